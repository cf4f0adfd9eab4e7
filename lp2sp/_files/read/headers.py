"""Find the header of a cut list."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import zip_longest

from lp2sp._model.errors import InputError

from . import words
from .cells import folded, is_numeric
from .tables import Row, Table
from .vocabulary import meaning_of

HEADER_WITHIN = 200
ROLES: tuple[str, ...] = ("width", "height", "length", "quantity", "label", "material", "thickness")
ROLES += ("rotate", "grain", "enabled", "disabled", "unit", "size")
ROLES += ("kind", "allowance", "sets", "status")
Named = Mapping[str, str | int | None]


def find_header(table: Table, named: Named, stock: bool = False) -> int | None:
    """Return the header's index among the rows, -1 if numbered columns need none, or None."""
    rows = table.rows[:HEADER_WITHIN]
    found = [index for index, row in enumerate(rows) if is_header(row, named, stock)]
    # A line such as "Width, 1220, Length, 2440" describes the stock, and heads nothing.
    plain = [index for index in found if not any(map(is_numeric, rows[index].cells))]
    if found:
        first = (plain or found)[0]
        # Of a header in two rows, the lower one names the sizes.
        return first + (first + 1 in plain)
    sizes = [position(named[role], None) for role in ROLES[:3] if named.get(role)]
    sizes = [position(named["size"], None)] * 2 if named.get("size") else sizes
    if len(sizes) == 2 and rows and rows[0].line == 0:  # Keys and frame labels are a header.
        return 0
    if len(sizes) == 2 and None not in sizes:
        numbers = [*sizes, position(named.get("quantity"), None)]
        for index, row in enumerate(rows):
            if any(column is not None and is_numeric(row.at(column)) for column in numbers):
                return index - 1 if len(row.cells) > 1 or "size" in named else None
    return None


def is_header(row: Row, named: Named, stock: bool = False) -> bool:
    if sum(map(is_numeric, row.cells)) * 2 > len(row.cells) and row.line:
        return False
    roles = set(candidates(row, stock))
    for role, heading in named.items():
        if heading and position(heading, row) is not None and not str(heading).isdigit():
            roles.add(role)
    return len(roles & {"width", "height", "length", "depth"}) >= 2 or (
        "size" in roles
        and bool(roles & {"quantity", "label", *["cost", "material", "source"] * stock})
    )


def no_header(table: Table) -> InputError:
    if not table.rows:
        return InputError("there are no pieces to pack")
    return InputError(
        f"found no header that names a width and a height or length; "
        f"{headings(max(table.rows[:10], key=lambda row: sum(c != '' for c in row.cells)))}. "
        "Name the columns by heading or by number, as in --columns width=2,height=3,quantity=4"
    )


def header_row(rows: list[Row], at: int) -> Row:
    """Return the header, its gaps filled with headings from the line above, as merged cells are."""
    if at < 0:
        return Row(0, [])
    header, above = rows[at], rows[at - 1]
    if at == 0 or above.line != header.line - 1 or sum(cell != "" for cell in above.cells) < 2:
        return header
    upper = [cell if meaning_of(str(cell)) else "" for cell in above.cells]
    pairs = zip_longest(header.cells, upper, fillvalue="")
    return Row(header.line, [high if low == "" else low for low, high in pairs])


def headings(row: Row) -> str:
    return "the columns begin " + ", ".join(f"{str(cell)!r:.30}" for cell in row.cells[:12])


def position(heading: str | int | None, header: Row | None) -> int | None:
    text = str(heading).strip()
    for same in (str, folded) if header and isinstance(heading, str) else ():
        for column, cell in enumerate(header.cells if header else ()):
            if same(str(cell)) == same(text):
                return column
    return int(text) - 1 if re.fullmatch("[1-9][0-9]{0,3}", text) else None


def candidates(header: Row, stock: bool = False) -> dict[str, list[tuple[int, int]]]:
    """Return the (rank, column) of each heading that suits a role, among pieces or `stock`."""
    offers = defaultdict(list)
    initials = [str(cell)[:2].strip(" ([") for cell in header.cells]
    for column, cell in enumerate(header.cells):
        if isinstance(cell, str) and (meaning := meaning_of(cell)):
            # In French, L is the length and l the width.
            role = "width" if initials[column] == "l" and "L" in initials else meaning[0]
            rank = meaning[1]
            counted = role == "source" and words.has(cell, words.ON_HAND)
            if stock and (role == "available" or counted):
                role, rank = "quantity", 12
            elif stock:
                role = role.removeprefix("stock ")
            offers[role].append((rank, column))
    return offers
