"""Decide which column of a cut list is what."""
# ruff: noqa: RUF001

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from lp2sp._model.errors import InputError

from . import words
from .cells import Cell, folded, is_flag, is_numeric, sides, unit_named, value_of
from .headers import ROLES, Named, candidates, header_row, headings, position
from .tables import Row, Table
from .vocabulary import SIZE_PAIRS, heading_unit, meaning_of, role_of, size_order

SIZES = ("width", "height")
_THICKNESS_FIRST = re.compile(r"\b(t|d|s|e|th\w+|dicke|starke|e?sp\w*|ep\w*)\.? ?[x×*/]")


@dataclass
class Columns:
    """A header and the rows below it. Of the `roles`, width runs across and height along."""

    header: Row
    body: list[Row]
    roles: dict[str, int]
    others: dict[str, list[int]] = field(default_factory=dict)
    """The columns that have a known heading but no role, by what the heading means."""

    def name(self, column: int) -> str:
        heading = self.header.at(column)
        return f"{str(heading)!r:.40}" if heading != "" else str(column + 1)

    def meaning(self, column: int) -> str:
        return role_of(str(self.header.at(column)))

    def get(self, row: Row, role: str) -> Cell:
        return row.at(self.roles[role]) if role in self.roles else ""

    def unused(self) -> list[int]:
        """The columns without a role that hold anything."""
        return sorted(self._filled - set(self.roles.values()))

    @cached_property
    def _filled(self) -> set[int]:
        return {i for row in self.body for i, cell in enumerate(row.cells) if cell != ""}


def assign(table: Table, at: int, named: Named, notes: list[str], stock: bool = False) -> Columns:
    """Give columns their roles: first those the user named, then by their headings."""
    columns = Columns(header_row(table.rows, at), table.rows[at + 1 :], {})
    roles = columns.roles
    for role, heading in named.items():
        column = position(heading, columns.header) if heading else None
        if heading and (role, heading, column) != ("material", "titles", None):
            if column is None or all(column >= len(row.cells) for row in table.rows):
                raise InputError(f"there is no column {heading!r}; {headings(columns.header)}")
            roles[role] = column
    offers = {
        role: free
        for role, ranked in candidates(columns.header, stock).items()
        if role not in named and (free := [(r, c) for r, c in ranked if c not in roles.values()])
    }
    _assign_sizes(columns, offers, notes)
    _check_offers(columns, offers)
    if "quantity" not in named:
        _offer_numbers(columns, offers)
    offers.pop("size", None)
    if stock and "label" not in offers:  # "Board" heads the names of stock.
        sources = offers.get("source", [])
        if names := [o for o in sources if words.kind_of(str(columns.header.at(o[1])))]:
            offers["label"] = names
    for role in (
        "quantity",
        "label",
        "thickness",
        "rotate",
        "grain",
        "enabled",
        "disabled",
        "unit",
    ):
        if role in offers:
            roles[role] = _best(columns, role, offers[role])
    if "material" in offers:
        roles["material"] = min(offers["material"])[1]
    _check_quantities(columns, offers, notes)
    for role, ranked in offers.items():
        columns.others[role] = [column for _, column in ranked if column not in roles.values()]
    unheaded = columns.header.at(0) == "" and at >= 0 and 0 not in roles.values()
    if unheaded and "label" not in named and not all(map(is_numeric, filled(columns, 0))):
        roles.setdefault("label", 0)
    return columns


def likely_counts(columns: Columns, rows: list[Row]) -> list[int]:
    """Return the unused columns of whole numbers that are not known to be something else."""
    found = []
    for column in columns.unused():
        heading, meaning = str(columns.header.at(column)), columns.meaning(column)
        unknown = not meaning and not words.has(heading, words.ASIDE, words.NO_COUNT, words.REMARK)
        on_hand = meaning == "source" and words.kind_of(heading) in ("stock", "offcut")
        if not (unknown or on_hand or meaning in ("count", "available", "sets")):
            continue
        values = [value for row in rows if (value := value_of(row.at(column))) is not None]
        # Numbers that count the rows stand before the sizes.
        running = column < columns.roles["width"] and {b - a for a, b in pairwise(values)} == {1}
        whole = all(value.denominator == 1 for value in values) and not heading_unit(heading)
        if 2 * len(values) >= len(rows) > 0 and whole and set(values) != {1} and not running:
            found.append(column)
    return found


def heading_units(columns: Columns, above: Row) -> dict[str, str]:
    """Find the units in the header, in a row of their own, or in a "Size (cm)" over both sizes."""
    for row in columns.body[:1]:
        below = {role: unit_named(str(columns.get(row, role))) for role in SIZES}
        if all(below.values()):
            del columns.body[0]
            return below
    upper = {role: unit_named(str(columns.get(above, role))) for role in SIZES}
    if not all(upper.values()):
        over = str(above.at(min(columns.roles[role] for role in SIZES)))
        spans = meaning_of(over) == ("size", 0) and not any(map(is_numeric, above.cells))
        upper = dict.fromkeys(SIZES, heading_unit(over) if spans else "")
    return {role: heading_unit(columns.get(columns.header, role)) or upper[role] for role in SIZES}


def _check_quantities(
    columns: Columns, offers: dict[str, list[tuple[int, int]]], notes: list[str]
) -> None:
    """Refuse a second count that is as likely, as "Total qty" is beside "Qty"."""
    if "quantity" not in offers:
        return
    taken, loose = columns.roles["quantity"], min(offers["quantity"])[0] > 0
    for rank, other in offers["quantity"] + [(12, c) for _, c in offers.get("count", []) if loose]:
        if rank == 12 and any(row.at(other) not in ("", row.at(taken)) for row in columns.body):
            raise _rivals(columns, "quantity", taken, other)
        if other != taken:
            notes.append(_passed_over(columns, "quantity", taken, other))


def _rivals(columns: Columns, role: str, *both: int) -> InputError:
    first, second = (f"{column + 1} ({columns.name(column)})" for column in both)
    return InputError(
        f"columns {first} and {second} could both be the {role}; "
        f"choose one, as in --columns {role}={both[0] + 1}"
    )


def _passed_over(columns: Columns, role: str, taken: int, other: int) -> str:
    names = columns.name(taken), columns.name(other)
    return f"The {role} is taken from {names[0]}, not {names[1]}; --columns chooses another."


def _best(columns: Columns, role: str, ranked: list[tuple[int, int]]) -> int:
    if role == "label":
        # "Item" with 1, 2, 3 yields to "Description" with words.
        def merit(offer: tuple[int, int]) -> tuple[bool, bool, tuple[int, int]]:
            cells = filled(columns, offer[1])
            return not cells, offer[0] > 0 and all(str(c).isdigit() for c in cells), offer

        return min(ranked, key=merit)[1]
    best = [column for rank, column in ranked if rank == min(ranked)[0]]
    if len(best) > 1:
        raise _rivals(columns, role, *best[:2])
    return best[0]


def _assign_sizes(
    columns: Columns, offers: dict[str, list[tuple[int, int]]], notes: list[str]
) -> None:
    roles = columns.roles
    if "size" in roles:
        return _split_sizes(columns, roles.pop("size"))
    given = {role for role in ROLES[:3] if role in roles}
    pairs = [pair for pair in SIZE_PAIRS if given <= set(pair) <= given | set(offers)]
    if not pairs and not given and "size" in offers:
        return _split_sizes(columns, _best(columns, "size", offers["size"]))
    if not pairs:
        raise InputError("name exactly two sizes, as in --columns width=2,height=3")
    pair = min(pairs, key=lambda p: sum(min(offers[r])[0] > 1 for r in p if r in offers))
    chosen = [roles.pop(r) if r in given else _best(columns, r, offers[r]) for r in pair]
    if chosen[0] == chosen[1]:
        raise InputError("--columns names one column for both sizes")
    roles["width"], roles["height"] = chosen
    for role, column in zip(pair, chosen, strict=True):
        if others := [c for rank, c in offers.get(role, []) if c != column and rank <= 1]:
            notes.append(_passed_over(columns, role, column, others[0]))
    for role in ("height", "depth"):
        if given or role in pair or min(offers.get(role, [(9, 0)]))[0] > 3:
            continue
        third = min(offers[role])[1]
        rough = [[_leading(row.at(c)) for c in (third, *chosen)] for row in columns.body]
        if any(thickness > min(sizes) > 0 for thickness, *sizes in rough):
            raise InputError(
                f"there are three sizes, and {columns.name(third)} is no thickness; name the two "
                f"to cut, as in --columns width={chosen[0] + 1},height={chosen[1] + 1}"
            )
        offers.setdefault("thickness", [(0, third)])


def _leading(cell: Cell) -> float:
    match = re.match(r"(\d{1,9})(?![\d/])", str(cell))
    return float(match[1]) if match else 0


def _split_sizes(columns: Columns, column: int) -> None:
    """Make cells such as "560 x 720 x 18 mm" into three columns, each under the same heading."""
    heading = columns.header.at(column)
    order = tuple(size_order(str(heading))) or SIZE_PAIRS[1]
    end = max(len(row.cells) for row in [columns.header, *columns.body])

    def widened(row: Row, parts: list[Cell]) -> Row:
        return Row(row.line, [*(row.at(i) if i != column else "" for i in range(end)), *parts])

    for index, row in enumerate(columns.body):
        cell = row.at(column)
        columns.body[index] = widened(row, [*sides(str(cell))] if is_numeric(cell) else [cell])
    columns.header = widened(columns.header, [f"{n} of {heading}" for n in ("1st", "2nd", "3rd")])
    triples = [row.cells[end:] for row in columns.body if is_numeric(row.at(end + 2))]
    # Woodworkers put the thickness first: 3/4 x 23 x 30.
    first = bool(triples) and all(_leading(t) < min(map(_leading, rest)) for t, *rest in triples)
    if size_order(str(heading)):  # A heading that gives the order wins.
        first = bool(triples) and bool(_THICKNESS_FIRST.search(folded(str(heading))))
    across = 0 if order in SIZE_PAIRS else 1
    columns.roles.update(width=end + first + across, height=end + first + 1 - across)
    if any(row.at(end + 2) != "" for row in columns.body):
        columns.roles.setdefault("thickness", end if first else end + 2)


def filled(columns: Columns, column: int) -> list[Cell]:
    return [row.at(column) for row in columns.body if row.at(column) != ""]


def _check_offers(columns: Columns, offers: dict[str, list[tuple[int, int]]]) -> None:
    """Go by the cells where a heading is loose: "Units" may be mm, and "Pieces" may be names."""
    units, counts = offers.pop("unit", []), offers.pop("quantity", [])
    for offer in units + counts:
        cells = [str(cell) for cell in filled(columns, offer[1])]
        heading = str(columns.header.at(offer[1]))
        if offer in counts and (offer[0] == 0 or any(re.match(r"x? ?\d", c) for c in cells)):
            offers.setdefault("quantity", []).append(offer)
        elif cells and unit_named(cells[0]):
            offers.setdefault("unit", []).append(offer)
        elif cells and all(map(is_flag, cells)) and words.has(heading, words.ON_HAND):
            offers.setdefault("enabled", []).append(offer)
        elif offer in counts and cells and all(len(c) > 1 and is_flag(c) for c in cells):
            offers.setdefault("status", []).append(offer)
        elif offer in counts and "label" not in columns.roles:
            offers.setdefault("label", []).append((9, offer[1]))


def _offer_numbers(columns: Columns, offers: dict[str, list[tuple[int, int]]]) -> None:
    """Tell from its cells whether a column such as "No." counts pieces or names them."""
    sized = [row for row in columns.body if is_numeric(columns.get(row, "width"))]
    for role in ("number", "serial"):
        for _, column in offers.get(role, []):
            cells = [str(row.at(column)) for row in sized if row.at(column) != ""]
            values = [int(c) for c in cells if re.fullmatch("[0-9]{1,9}", c)]
            rising = all(a < b for a, b in pairwise(values))
            counting = len(values) > 1 and all(b - a == 1 for a, b in pairwise(values))
            # "Nombre" is a name in Spanish and a count in French, but never a running number.
            nombre = folded(str(columns.header.at(column))) == "nombre"
            running = counting and len(values) > 2 and not nombre
            coded = rising and len(values) > 1 and values[0] > 100
            if "quantity" in offers or 2 * len(values) <= len(cells) or running:
                offer = "label", 0 if nombre else 10
            elif role == "number" and not counting and not coded:
                offer = "quantity", 0
            elif role == "serial" and rising:
                offer = "label", 10
            else:
                raise InputError(
                    f"column {columns.name(column)} may hold quantities or part numbers; say which "
                    f"with --columns quantity={column + 1} or --columns label={column + 1}"
                )
            if offer[0] not in columns.roles:
                offers.setdefault(offer[0], []).append((offer[1], column))
