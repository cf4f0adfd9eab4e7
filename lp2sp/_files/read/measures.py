"""The sizes in a table's rows: their decimal mark and their units."""

import re
import statistics

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import Exact

from . import cells
from .cells import Measure
from .columns import SIZES, Columns
from .rows import Sieve
from .tables import Row

_OUT_OF_SCALE = 4


def decimal_mark(sieve: Sieve, rows: list[Row], strip_width: Exact | float) -> str:
    """Return the mark that settles numbers such as 1,200, or "" if the file does not show it."""
    get, separator = sieve.columns.get, sieve.table.separator
    numbers = [(row, get(row, role)) for row in rows for role in (*SIZES, "quantity")]
    doubtful = [(row, cell) for row, cell in numbers if cells.doubtful_mark(cell)]
    if not doubtful:
        return ""
    marks = cells.decimal_marks(cell for _, cell in numbers)
    used = {cells.doubtful_mark(cell) for _, cell in doubtful}
    if not marks and len(used) == 1 and separator not in used:
        # Nobody means 23.875 as 23875 on a strip 48 wide.
        across = (get(row, "width") for row in rows if cells.doubtful_mark(get(row, "width")))
        if any(int(re.sub(r"\D", "", str(cell))) > 10 * strip_width for cell in across):
            return used.pop()
        marks = {"."} if separator == "," else marks
    elif marks == used and len(marks) == 1:
        return marks.pop()
    if len(marks) != 1:
        return ""
    (mark,), (row, cell) = marks, doubtful[0]
    sieve.notes.append(
        f"{cell!r} in {sieve.noun} {row.line} is read with {mark!r} as the decimal mark; "
        "--decimal names the other."
    )
    return mark


def size_in(sieve: Sieve, row: Row, role: str, decimal: str, strict: bool) -> Measure:
    cell = sieve.columns.get(row, role)
    try:
        size = cells.measure(cell, decimal, strict=strict)
    except InputError as error:
        raise sieve.fault(row, role, error) from None
    if not size.value:
        raise sieve.fault(row, role, f"a size must be greater than zero, not {cell}")
    if cells.doubtful_slash(cell):
        cause = f"{cell!r} may be two sizes; write a fraction as in 3/4 or 11 3/16"
        raise sieve.fault(row, role, cause)
    unit = size.unit or sieve.units[role] or _unit_beside(sieve.columns, row, role)
    return Measure(size.value, unit or sieve.stated_unit)


def _unit_beside(columns: Columns, row: Row, role: str) -> str:
    """Take the unit from a column such as "Length unit" right after the size, or from the row's."""
    after = columns.roles[role] + 1
    heading = str(columns.header.at(after))
    own = not heading or re.search(r"(?i)unit|uom|\bu\.?m\b|einheit|unidad", heading)
    next_cell = row.at(after) if own and columns.header.cells else ""
    return cells.unit_named(str(next_cell)) or cells.unit_named(str(columns.get(row, "unit")))


def common_unit(sieve: Sieve, rows: list[Row], sizes: list[list[Measure]]) -> str:
    lines: dict[str, int] = {}
    for row, pair in zip(rows, sizes, strict=True):
        for size in pair:
            lines.setdefault(size.unit, row.line)
    named = [unit for unit in lines if unit]
    mixed = len(named) > 1
    if len(named) == 1 and "" in lines:
        # A unit on some sizes goes for all, unless they are on another scale: 56 cm beside 720.
        bare = statistics.median(float(s.value) for pair in sizes for s in pair if not s.unit)
        marked = [s.value for pair in sizes for s in pair if s.unit]
        small, large = bare > _OUT_OF_SCALE * max(marked), _OUT_OF_SCALE * bare < min(marked)
        mixed = {"mm": large, "in": small and bare > 100}.get(named[0], small or large)
        sieve.notes.append(f"Sizes without a unit are taken as {named[0]}, like the others.")
    if mixed:
        found = ", ".join(f"{u or 'none'} in {sieve.noun} {line}" for u, line in lines.items())
        raise InputError(
            f"the sizes are in mixed units ({found}); --unit converts them all, as in --unit mm, "
            "and is then also the unit of --width and of sizes that have none"
        )
    return named[0] if named else ""
