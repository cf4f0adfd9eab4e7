"""Which rows of a cut list are pieces to cut. Every row left out is counted in a note."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import Exact, plain

from . import cells
from .cells import Cell, folded, is_numeric
from .columns import Columns
from .headers import Named, is_header
from .tables import Row

_TOTAL = re.compile(
    r"\b((sub|sous|grand)?total(s|e|es|i)?|totaux|tot|sum|suma|somm[ae]|(zwischen|gesamt)?summe"
    r"|(ins)?gesamt\w*)\b"
)
# A whole row in one cell, because it was typed with another separator.
_RUN_TOGETHER = re.compile(r"\d\"? ?([;|\t]) ?\"?\d|\d, ?[\d.]+,|,[\d. ]+, ?\d|\s[\d.]+\s+[\d.]+$")
_COMMENT = re.compile(r"//|#(?!\d|##|N/[AD]|NV$|\S+[!?]$)")  # But not #REF! and its like.
_STOCK = re.compile(r"(available )?stock( sheets| panels| boards)?:?")


class Sieve:
    """Sorts the rows below a header, and keeps track of why some are left out."""

    def __init__(self, columns: Columns, noun: str) -> None:
        self.columns = columns
        self.noun = noun
        self.notes: list[str] = []
        self._left_out: dict[str, list[Row]] = defaultdict(list)
        self._sums: dict[str, list[Exact]] = defaultdict(lambda: [0])  # Running, by role.

    def fault(self, row: Row, role: str, cause: object) -> InputError:
        column = self.columns.name(self.columns.roles[role])
        return InputError(f"{self.noun} {row.line}, column {column}: {cause}")

    def flag(self, row: Row, role: str) -> bool | None:
        try:
            return cells.flag(self.columns.get(row, role))
        except InputError as error:
            raise self.fault(row, role, f"{error}; --columns {role}= ignores the column") from None

    def leave_out(self, row: Row, reason: str) -> None:
        self._left_out[reason].append(row)

    def report(self) -> list[str]:
        """Return the notes, with one for each reason to leave rows out."""
        notes = []
        for reason, rows in self._left_out.items():
            first = (next(str(cell) for cell in row.cells if cell != "") for row in rows)
            labels = (self.columns.get(row, "label") for row in rows)
            places = (
                f"{self.noun} {row.line} ({str(label or text)!r:.40})"
                for row, label, text in zip(rows, labels, first, strict=True)
            )
            count = f"{len(rows):,} row{'s' * (len(rows) > 1)}"
            notes.append(f"Left out {count} {reason}: {listed(places, 5)}.")
        return notes + self.notes

    def pieces(self, named: Named) -> list[Row]:
        """Drop repeated headers, totals, remarks and rows that are switched off."""
        get = self.columns.get
        kept: list[Row] = []
        start = 0  # Where the rows that a subtotal adds up begin.
        for row in self.columns.body:
            sizes = [get(row, "width"), get(row, "height")]
            sized = sum(map(is_numeric, sizes))
            if not sized and is_header(row, named):
                if _headings(row) != _headings(self.columns.header):
                    raise InputError(
                        f"{self.noun} {row.line}: a second table begins, with other columns; "
                        "keep one table in a file or sheet"
                    )
                self.leave_out(row, "repeating the header")
            elif self._is_total(row, sized, kept, start):
                self.leave_out(row, "of totals")
                start = len(kept)
            elif not sized and self._is_remark(row, sizes):
                self.leave_out(row, "without sizes or a quantity")
            else:
                kept.append(row)
        self._refuse_stock()
        wanted = []
        for row in kept:
            if self.flag(row, "enabled") is False or self.flag(row, "disabled"):
                self.leave_out(row, "marked as disabled")
            elif _value(get(row, "quantity")) == 0:
                self.leave_out(row, "with a quantity of 0")
            else:
                wanted.append(row)
        return wanted

    def of_material(
        self, rows: list[Row], wanted: str | None, several: bool
    ) -> tuple[list[Row], list[str]]:
        """Return the rows to cut and their materials, of which the thickness is a part."""
        if wanted is not None and not {"material", "thickness"} & set(self.columns.roles):
            raise InputError("--material needs a material column; name it: --columns material=...")
        kinds = self._kinds(rows)
        if wanted is not None:
            key = folded(wanted)
            suits = {k: key in map(folded, (*k, " ".join(k))) for k in dict.fromkeys(kinds)}
            if rows and not any(suits.values()):
                raise InputError(f"no piece is of {wanted!r}; --material takes {_choices(kinds)}")
            for row, kind in zip(rows, kinds, strict=True):
                if not suits[kind]:
                    self.leave_out(row, "of other materials" if any(kind) else "without a material")
            rows = [row for row, kind in zip(rows, kinds, strict=True) if suits[kind]]
            kinds = self._kinds(rows)
        if len(set(kinds)) > 1 and not several:
            message = f"the list has several materials: {_choices(kinds)}; choose with --material"
            if len({name for name, _ in kinds}) == 1:
                message += ", or ignore the thickness with --columns thickness="
            raise InputError(message)
        return rows, [" ".join(kind).strip() for kind in kinds]

    def _refuse_stock(self) -> None:
        """The sheets to cut from, listed under the same headings, would pass for pieces."""
        if "repeating the header" in self._left_out:
            for row in (row for rows in self._left_out.values() for row in rows):
                if _STOCK.fullmatch(" ".join(_headings(row))):
                    raise InputError(
                        f"{self.noun} {row.line}: a table of stock begins; "
                        "keep only the pieces in a file or sheet"
                    )

    def _kinds(self, rows: list[Row]) -> list[tuple[str, str]]:
        names, thicknesses = (self._spellings(rows, role) for role in ("material", "thickness"))
        return list(zip(names, thicknesses, strict=True))

    def _spellings(self, rows: list[Row], role: str) -> list[str]:
        """Spell each value one way. Where the column has one value, empty cells have it too."""
        written = [self.columns.get(row, role) for row in rows]
        first: dict[str, str] = {}
        spelling = {}
        for cell in dict.fromkeys(written):
            value = _value(cell) if role == "thickness" else None
            text = str(cell if value is None else plain(value))
            spelling[cell] = first.setdefault(folded(text), text)
        only = [text for text in first.values() if text]
        return only * len(rows) if len(only) == 1 else [spelling[cell] for cell in written]

    def _is_remark(self, row: Row, sizes: list[Cell]) -> bool:
        filled = [str(cell) for cell in row.cells if cell != ""]
        if _COMMENT.match(filled[0]):
            return True
        if len(filled) == 1 and _RUN_TOGETHER.search(filled[0][:200]):
            raise InputError(
                f"{self.noun} {row.line}: {filled[0]!r:.60} looks like a piece, "
                "but is not split into columns as the header is"
            )
        quantity = self.columns.get(row, "quantity")
        counted = is_numeric(quantity) or (quantity != "" and len(filled) > 1)
        # A record in JSON or a data frame is never a remark.
        return self.noun == "line" and not counted and (sizes == ["", ""] or len(filled) == 1)

    def _is_total(self, row: Row, sized: int, above: list[Row], start: int) -> bool:
        """Go by the sums too: a piece may be called "Total gym", and a total may have no name."""
        get = self.columns.get
        label = str(get(row, "label"))
        texts = [cell for cell in row.cells if isinstance(cell, str) and cell[:1].isalpha()]
        words = [folded(text).strip(":. ") for text in ([label, *texts[:1]] if label else texts)]
        called = any(map(_TOTAL.search, words))
        only_called = any(map(_TOTAL.fullmatch, words))

        def adds_up(*roles: str) -> bool:
            return all(self._adds_up(row, role, above, start) for role in roles)

        if not called:
            if label or not sized:
                return not label and len(above) > 1 and adds_up("quantity")
            last = row is self.columns.body[-1] and len(above) > 1
            named_above = last and all(get(other, "label") != "" for other in above)
            return named_above and adds_up("width", "height", "quantity")
        if sized == 2:
            if only_called and adds_up("quantity") and len(above) > 1:
                return True
            if only_called and not adds_up("width", "height"):
                self.notes.append(
                    f"The total in {self.noun} {row.line} does not add up the rows above it, "
                    "so it is taken as a piece."
                )
            return adds_up("width", "height")
        if is_numeric(get(row, "quantity")) and not adds_up("quantity"):
            if sized and not only_called:
                return False
            self.notes.append(
                f"The total of {get(row, 'quantity')} in {self.noun} {row.line} "
                "is not the sum of the quantities above it."
            )
        return True

    def _adds_up(self, row: Row, role: str, above: list[Row], start: int) -> bool:
        """Whether a cell is the sum of those above it: of all, or of those from `start` on."""
        sums = self._sums[role]
        for other in above[len(sums) - 1 :]:
            sums.append(sums[-1] + (_value(self.columns.get(other, role)) or 0))
        value = _value(self.columns.get(row, role))
        return bool(value) and value in (sums[-1], sums[-1] - sums[start])


def listed(texts: Iterable[str], most: int) -> str:
    """Join texts with commas, and count those beyond `most`."""
    texts = list(texts)
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def _choices(kinds: list[tuple[str, str]]) -> str:
    """List the materials, with their thicknesses if one comes in several."""
    names = dict.fromkeys(name for name, _ in kinds)
    full = dict.fromkeys(" ".join(kind).strip() for kind in kinds)
    return listed(map(repr, full if len(full) > len(names) else names), 20)


def _headings(row: Row) -> list[str]:
    return [folded(str(cell)) for cell in row.cells if cell != ""]


def _value(cell: Cell) -> Exact | None:
    if cell == "":
        return None
    with suppress(InputError):
        return cells.quantity(cell)
    with suppress(InputError):
        return cells.measure(cell, cells.doubtful_mark(cell)).value
    return None
