"""Which rows of a cut list are pieces to cut. Every row left out is counted in a note."""

import re
from collections import defaultdict
from typing import NamedTuple

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import Exact

from . import cells, headers, shifts, words
from .cells import Cell, folded, is_numeric, value_of
from .columns import SIZES, assign, heading_units
from .headers import Named
from .tables import Row, Table, listed
from .vocabulary import role_of
from .workbooks import fill_merged

_TOTAL = re.compile(
    r"\b((sub|sous|grand)?total(s|e|es|i)?|totaux|tot|sum|suma|somm[ae]|(zwischen|gesamt)?summe"
    r"|(ins)?gesamt\w*|razem|lacznie|soma|итого?|всего)\b"
)
# A whole row in one cell, because it was typed with another separator.
_RUN_TOGETHER = re.compile(r"\d\"? ?([;|\t]) ?\"?\d|\d, ?[\d.]+,|,[\d. ]+, ?\d|\s[\d.]+\s+[\d.]+$")
_COMMENT = re.compile(r"//|/\*|;|(--+|%) ?\w|REM |#(?!###|N/[AD]|NV$|\S+[!?]$)")  # But not #REF!.
_TIMES_OVER = re.compile(
    r"(?i)[^\d\s] ?[ (][x\xd7] ?[2-9]\)?$|^[2-9] ?[x\xd7] [^\W\d]|\([2-9] ?[x\xd7]\)"
    r"|\b[2-9] (off\b|of each)|\w\W+(qty|quantity)\W*[2-9]\W*$"
)
_NUMBERED = re.compile(r"#[A-Za-z]{0,2}\d")
_LABEL_OR_COMMENT = re.compile(r"%|--|# ?\d+\W+\w")


class Title(NamedTuple):
    """A line over some rows. It is `certain` to be of a `material`, or even `stated` to be."""

    line: int
    material: str
    certain: bool = False
    stated: bool = False


class Sieve:
    """Finds a table's header, sorts the rows below it, and keeps track of those left out."""

    def __init__(self, table: Table, named: Named, *, stock: bool = False, unit: str = "") -> None:
        at = headers.find_header(table, named, stock)
        if at is None:
            raise headers.no_header(table)
        self.table, self.named, self.noun, self.stated_unit = table, named, table.noun, unit
        self.of_stock = stock
        self.notes: list[str] = []
        self.titles: list[Title] = []
        self._title_ends = False  # "Oak doors" says nothing of the rows under the next title.
        self.columns = assign(table, at, named, self.notes, stock)
        fill_merged(table, self.columns.body, [self.columns.roles[role] for role in SIZES])
        self.units = heading_units(self.columns, table.rows[at - 1] if at > 0 else Row(0, []))
        self._header = headers.header_row(table.rows, at)
        self._typed = {row.line: row for row in table.rows}  # As before a size cell was split.
        self._left_out: dict[str, list[Row]] = defaultdict(list)
        self._sums: dict[str, list[Exact]] = defaultdict(lambda: [0])  # Running, by role.
        above = table.rows[: max(at, 0)]
        for row in above:
            numbers = [self.columns.get(row, role) for role in (*SIZES, "quantity")]
            if all(map(is_numeric, numbers)) and not _COMMENT.match(row.texts()[0]):
                raise InputError(
                    f"{self.noun} {row.line} looks like a piece, but is above the header; "
                    "move it below, or begin it with # if it is none"
                )
            self._hear_title(row)
            self.leave_out(Row(row.line, [" ".join(row.texts())]), "above the header")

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

    def wanted(self, point: bool = False) -> list[Row]:
        """Drop repeated headers, totals, remarks and rows switched off.

        `point` says that no number has a decimal comma.
        """
        get = self.columns.get
        kept: list[Row] = []
        start = 0  # Where the rows that a subtotal adds up begin.
        commented = self._commented()
        for row in self.columns.body:
            sizes = [get(row, "width"), get(row, "height")]
            sized = sum(map(is_numeric, sizes))
            if row.line in commented:
                self.leave_out(row, "commented out")
                if sized < 2:
                    self._hear_title(row)
            elif not sized and headers.is_header(typed := self._typed[row.line], self.named):
                if _headings(typed) != _headings(self._header):
                    raise InputError(
                        f"{self.noun} {row.line}: a second table begins, with other columns; "
                        "keep one table of pieces in a file or sheet"
                    )
                self.leave_out(row, "repeating the header")
            elif self._is_total(row, sized, kept, start):
                self.leave_out(row, "of totals")
                if kept[start:] and (
                    name := words.material_part(
                        " ".join(t for t in row.texts() if not is_numeric(t)), only=True
                    )
                ):
                    self.titles.append(Title(kept[start].line - 1, name, True))  # "Total oak"
                start = len(kept)
            elif sized < 2 and self._is_remark(row, sizes):
                self.leave_out(row, "without sizes or a quantity")
                self._hear_title(row)
            else:
                kept.append(row)
        if self.table.separator and self._header.cells:
            rows = [self._typed[row.line] for row in kept]
            shifts.refuse_shifted_cells(self.columns, rows, self._header, self.table.separator)
            if self.table.separator == "," and not point:
                shifts.refuse_decimal_commas(self.columns, rows, self._header)
        wanted = []
        for row in kept:
            if self.flag(row, "enabled") is False or self.flag(row, "disabled"):
                self.leave_out(row, "marked as disabled")
            elif value_of(get(row, "quantity")) == 0:
                self.leave_out(row, "with a quantity of 0")
            elif self.table.struck and self._is_struck(row):
                self.leave_out(row, "struck through")
            else:
                wanted.append(row)
        if "status" not in self.named:
            self._refuse_unwanted(wanted)
        if hidden := [str(row.line) for row in wanted if row.line in self.table.hidden]:
            self.notes.append(f"Hidden rows count like the others: line {listed(hidden, 5)}.")
        return wanted

    def _refuse_unwanted(self, rows: list[Row]) -> None:
        """Stop at a status, a remark or a title that may take rows out of the list."""
        ignore = "remove those words" if self.of_stock else "cut all with --columns status="
        for column in self.columns.others.get("status", []):
            texts = {cells.text_of(row.at(column)) for row in rows}
            flags = all(map(cells.is_flag, texts - {""}))
            if len(texts) > 1 and (flags or any(words.has(text, words.SETTLED) for text in texts)):
                remedy = f"give --columns enabled={column + 1} or disabled={column + 1}"
                raise InputError(
                    f"column {self.columns.name(column)} may say that some rows do not count; "
                    f"{remedy if flags and not self.of_stock else 'remove them'}, or {ignore}"
                )
        titles = self._left_out.get("without sizes or a quantity", [])
        for row in [*rows, *(title for title in titles if rows and title.line < rows[-1].line)]:
            for cell in row.cells:
                if isinstance(cell, str) and len(cell) > 6 and words.UNWANTED.search(cell[-40:]):
                    raise InputError(
                        f"{self.noun} {row.line} says {cell!r:.60}; remove the rows that do not "
                        f"count, or {ignore}"
                    )

    def _commented(self) -> set[int]:
        """Return the lines that begin as comments do, unless the mark is part of a label."""
        typed = (self._typed[row.line] for row in self.columns.body)
        first = {row.line: next(str(cell) for cell in row.cells if cell != "") for row in typed}
        marked = {line for line, text in first.items() if _COMMENT.match(text)}
        for column in self.columns.others.get("kind", []):  # "#Part", wherever its column is.
            kinds = ((row.line, str(row.at(column))) for row in self.columns.body)
            marked |= {line for line, kind in kinds if kind[:1] == "#" and words.kind_of(kind)}
        if not marked:
            return marked
        block: list[int] = []
        for row in self.columns.body:
            block += [row.line] if block or first[row.line].startswith("/*") else []
            if block and self._typed[row.line].texts()[-1].endswith("*/"):
                marked, block = marked | set(block), []
        sized = [row.line for row in self.columns.body if sum(map(is_numeric, row.cells)) > 0]
        others = [first[line] for line in sized if line not in marked]
        if not others and "label" in self.columns.roles:
            return marked - set(sized)
        label = self.columns.roles.get("label")
        numbered = all(is_numeric(text) or _NUMBERED.match(f"#{text}") for text in others)
        for row in (row for row in self.columns.body if row.line in marked):
            text = first[row.line]
            named = label is not None and row.at(label) == text
            piece = named and all(is_numeric(self.columns.get(row, role)) for role in SIZES)
            # "#3" is a part's number, unless the other rows have theirs without the mark.
            if _NUMBERED.match(text) and not numbered:
                marked.remove(row.line)
            elif piece and _LABEL_OR_COMMENT.match(text):
                if "status" not in self.named and (text[0] != "#" or all(map(is_numeric, others))):
                    raise InputError(
                        f"{self.noun} {row.line}: {text!r:.60} may be a piece or a comment; begin "
                        "it with // to leave it out, or cut it with --columns status="
                    )
                marked.remove(row.line)
        return marked

    def _is_struck(self, row: Row) -> bool:
        typed = self._typed[row.line].cells
        struck = [(row.line, c) in self.table.struck for c, cell in enumerate(typed) if cell != ""]
        if any(struck) and 2 * sum(struck) <= len(struck):
            raise InputError(
                f"line {row.line} is partly struck through; strike the whole row to leave it out, "
                "or none of it"
            )
        return any(struck)

    def _hear_title(self, row: Row) -> None:
        texts = self._typed[row.line].texts()
        text = " ".join(texts).strip("#/*;%-=[]: ")
        if _TIMES_OVER.search(text) and "sets" not in self.named:
            raise InputError(
                f"{self.noun} {row.line}: lp2sp does not apply the count in {text!r:.60}; see that "
                "the quantities include it, and give --columns sets="
            )
        key, _, value = text.partition(":") if ":" in text else text.partition(" ")
        if value.strip() and role_of(key) == "material":
            self.titles.append(Title(row.line, value.strip(), True, ":" in text or len(texts) > 1))
        elif (
            [str(self.columns.get(row, "material"))] == texts
            and row.line > self._header.line
            and self.columns.roles["material"]
        ):
            self.titles.append(Title(row.line, text, True))
        elif words.names_material(text):
            self.titles.append(Title(row.line, words.material_part(text), True))
            narrow = words.names_furniture(text) or bool(_COMMENT.match(texts[0]))
            self._title_ends = narrow and row.line > self._header.line
        else:
            number = is_numeric(text) and len(text) < 5 and row.line > self._header.line
            harmless = words.names_no_material(text) or _COMMENT.match(texts[0])
            if number or self._title_ends or not harmless:
                self.titles.append(Title(row.line, text))

    def _is_remark(self, row: Row, sizes: list[Cell]) -> bool:
        filled = self._typed[row.line].texts()
        if len(filled) == 1 and _RUN_TOGETHER.search(filled[0][:200]):
            raise InputError(
                f"{self.noun} {row.line}: {filled[0]!r:.60} looks like a piece, "
                "but is not split into columns as the header is"
            )
        if self.noun != "line":  # A record in JSON or a data frame is never a remark.
            return False
        if len(filled) == 1 and is_numeric(filled[0]):
            in_number = any(self.columns.get(row, role) != "" for role in (*SIZES, "quantity"))
            return bool(words.materials_in(filled[0])) or not in_number
        if role_of(filled[0]) == "material" and len(filled) == 2:
            return True
        quantity = self.columns.get(row, "quantity")
        counted = is_numeric(quantity) or (quantity != "" and len(filled) > 1)
        return not counted and (sizes == ["", ""] or len(filled) == 1)

    def _is_total(self, row: Row, sized: int, above: list[Row], start: int) -> bool:
        """Go by the sums too: a piece may be called "Total gym", and a total may have no name."""
        get = self.columns.get
        label = str(get(row, "label"))
        texts = [cell for cell in row.cells if isinstance(cell, str) and cell[:1].isalpha()]
        names = [folded(text).strip(":. ") for text in ([label, *texts[:1]] if label else texts)]
        called = any(map(_TOTAL.search, names))
        only_called = any(map(_TOTAL.fullmatch, names))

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
            if only_called and above and not adds_up("width", "height"):
                raise InputError(
                    f"{self.noun} {row.line} is called a total, but does not add up the rows above "
                    "it; remove it, or give it another name if it is a piece"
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
            sums.append(sums[-1] + (value_of(self.columns.get(other, role)) or 0))
        value = value_of(self.columns.get(row, role))
        return bool(value) and value in (sums[-1], sums[-1] - sums[start])


def _headings(row: Row) -> list[str]:
    return [folded(str(cell)) for cell in row.cells if cell != ""]
