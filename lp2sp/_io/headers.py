"""Find the header of a cut list, and decide which column is what."""
# ruff: noqa: RUF001

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from .._errors import InputError
from .cells import Cell, folded, is_numeric, unit_named
from .tables import Row, Table
from .vocabulary import SIZE_PAIRS, meaning_of, size_order

HEADER_WITHIN = 200
ROLES: tuple[str, ...] = ("width", "height", "length", "quantity", "label", "material", "thickness")
ROLES += ("rotate", "grain", "enabled", "disabled", "unit")
Named = Mapping[str, str | int | None]

_TIMES = re.compile(r"\s?[x×*]\s?", re.IGNORECASE)


@dataclass
class Columns:
    """A header and the rows below it. Of the `roles`, width runs across and height along."""

    header: Row
    body: list[Row]
    roles: dict[str, int]

    def name(self, column: int) -> str:
        heading = self.header.at(column)
        return f"{str(heading)!r:.40}" if heading != "" else str(column + 1)

    def get(self, row: Row, role: str) -> Cell:
        return row.at(self.roles[role]) if role in self.roles else ""

    def unused(self) -> list[int]:
        """The columns without a role that hold anything."""
        filled = {i for row in self.body for i, cell in enumerate(row.cells) if cell != ""}
        return sorted(filled - set(self.roles.values()))


def find_header(table: Table, named: Named) -> int | None:
    """Return the header's index among the rows, -1 if numbered columns need none, or None."""
    rows = table.rows[:HEADER_WITHIN]
    found = [index for index, row in enumerate(rows) if is_header(row, named)]
    # A line such as "Width, 1220, Length, 2440" describes the stock, and heads nothing.
    plain = [index for index in found if not any(map(is_numeric, rows[index].cells))]
    if found:
        return (plain or found)[0]
    sizes = [_position(named[role], None) for role in ROLES[:3] if named.get(role)]
    if len(sizes) == 2 and None not in sizes:
        for index, row in enumerate(rows):
            if any(column is not None and is_numeric(row.at(column)) for column in sizes):
                return index - 1 if len(row.cells) > 1 else None
    return None


def is_header(row: Row, named: Named) -> bool:
    if sum(map(is_numeric, row.cells)) * 2 > len(row.cells) and row.line:
        return False
    roles = set(_candidates(row))
    for role, heading in named.items():
        if heading and _position(heading, row) is not None and not str(heading).isdigit():
            roles.add(role)
    return len(roles & {"width", "height", "length", "depth"}) >= 2 or (
        "size" in roles and bool(roles & {"quantity", "label"})
    )


def assign(table: Table, at: int, named: Named, notes: list[str]) -> Columns:
    """Give columns their roles: first those the user named, then by their headings."""
    columns = Columns(table.rows[at] if at >= 0 else Row(0, []), table.rows[at + 1 :], {})
    roles = columns.roles
    for role, heading in named.items():
        if heading:
            column = _position(heading, columns.header)
            if column is None or all(column >= len(row.cells) for row in table.rows):
                raise InputError(f"there is no column {heading!r}; {_headings(columns.header)}")
            roles[role] = column
    offers = {
        role: free
        for role, ranked in _candidates(columns.header).items()
        if role not in named and (free := [(r, c) for r, c in ranked if c not in roles.values()])
    }
    _assign_sizes(columns, offers, notes)
    _check_offers(columns, offers)
    if "quantity" not in named:
        _offer_numbers(columns, offers)
    for role in ROLES[3:]:
        if role in offers:
            roles[role] = _best(columns, role, offers[role])
    return columns


def no_header(table: Table) -> InputError:
    if not table.rows:
        return InputError("there are no pieces to pack")
    return InputError(
        f"found no header that names a width and a height or length; "
        f"{_headings(max(table.rows[:10], key=lambda row: sum(c != '' for c in row.cells)))}. "
        "Name the columns by heading or by number, as in --columns width=2,height=3,quantity=4"
    )


def _headings(row: Row) -> str:
    return "the columns begin " + ", ".join(f"{str(cell)!r:.30}" for cell in row.cells[:12])


def _position(heading: str | int | None, header: Row | None) -> int | None:
    text = str(heading).strip()
    for same in (str, folded) if header and isinstance(heading, str) else ():
        for column, cell in enumerate(header.cells if header else ()):
            if same(str(cell)) == same(text):
                return column
    return int(text) - 1 if re.fullmatch("[1-9][0-9]{0,3}", text) else None


def _candidates(header: Row) -> dict[str, list[tuple[int, int]]]:
    """Return the (rank, column) of every heading that suits a role."""
    offers = defaultdict(list)
    initials = [str(cell)[:2].strip(" ([") for cell in header.cells]
    for column, cell in enumerate(header.cells):
        if isinstance(cell, str) and (meaning := meaning_of(cell)):
            # In French, L is the length and l the width.
            role = "width" if initials[column] == "l" and "L" in initials else meaning[0]
            offers[role].append((meaning[1], column))
    return offers


def _best(columns: Columns, role: str, ranked: list[tuple[int, int]]) -> int:
    if role == "label":
        # "Item" with 1, 2, 3 yields to "Description" with words.
        def merit(offer: tuple[int, int]) -> tuple[bool, bool, tuple[int, int]]:
            filled = _filled(columns, offer[1])
            return not filled, offer[0] > 0 and all(str(c).isdigit() for c in filled), offer

        return min(ranked, key=merit)[1]
    best = [column for rank, column in ranked if rank == min(ranked)[0]]
    if len(best) > 1:
        first, second = (f"{column + 1} ({columns.name(column)})" for column in best[:2])
        raise InputError(
            f"columns {first} and {second} could both be the {role}; "
            f"choose one, as in --columns {role}={best[0] + 1}"
        )
    return best[0]


def _assign_sizes(
    columns: Columns, offers: dict[str, list[tuple[int, int]]], notes: list[str]
) -> None:
    roles = columns.roles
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
            notes.append(
                f"The {role} is taken from {columns.name(column)}, not {columns.name(others[0])}; "
                "--columns chooses another."
            )
    if not given and pair == ("width", "length") and min(offers.get("height", [(9, 0)]))[0] <= 3:
        third = min(offers["height"])[1]
        rough = [[_leading(row.at(c)) for c in (third, *chosen)] for row in columns.body]
        if any(height > min(sizes) > 0 for height, *sizes in rough):
            raise InputError(
                "there is a length, a width and a height, and the height is no thickness; "
                "name the two sizes, as in --columns width=Width,height=Length"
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
        parts = [part.strip() for part in _TIMES.split(str(row.at(column)), 2)]
        unit = unit_named(re.sub(r".*\d", "", parts[-1][-30:]))
        sized: list[Cell] = [f"{p} {unit}".strip() if p[-1:].isdigit() else p for p in parts]
        columns.body[index] = widened(row, sized)
    columns.header = widened(columns.header, [heading] * 3)
    across = 0 if order in SIZE_PAIRS else 1
    columns.roles.update(width=end + across, height=end + 1 - across)
    if any(row.at(end + 2) != "" for row in columns.body):
        columns.roles.setdefault("thickness", end + 2)


def _filled(columns: Columns, column: int) -> list[Cell]:
    return [row.at(column) for row in columns.body if row.at(column) != ""]


def _check_offers(columns: Columns, offers: dict[str, list[tuple[int, int]]]) -> None:
    """Go by the cells where a heading is loose: "Units" may be mm, and "Pieces" may be names."""
    units, counts = offers.pop("unit", []), offers.pop("quantity", [])
    for offer in units + counts:
        filled = [str(cell) for cell in _filled(columns, offer[1])]
        if offer in counts and (offer[0] == 0 or any(re.match(r"x? ?\d", c) for c in filled)):
            offers.setdefault("quantity", []).append(offer)
        elif filled and unit_named(filled[0]):
            offers.setdefault("unit", []).append(offer)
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
            counting = len(values) > 2 and values == list(range(1, len(values) + 1))
            if "quantity" in offers or 2 * len(values) <= len(cells) or counting:
                names = folded(str(columns.header.at(column))) == "nombre"
                offer = "label", 0 if names else 10
            elif role == "number":
                offer = "quantity", 0
            elif rising:
                offer = "label", 10
            else:
                raise InputError(
                    f"column {columns.name(column)} may hold quantities or part numbers; say which "
                    f"with --columns quantity={column + 1} or --columns label={column + 1}"
                )
            if offer[0] not in columns.roles:
                offers.setdefault(offer[0], []).append((offer[1], column))
