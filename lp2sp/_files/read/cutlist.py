"""From a table to an instance: decimal marks, units, and a piece for each row."""

import re
import statistics
from dataclasses import replace

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance, Item, misfit
from lp2sp._model.job import Job
from lp2sp._model.sizes import Exact, exact, plain

from . import cells, headers
from .cells import Measure, converted, is_numeric, located
from .choices import Choices
from .columns import Columns, assign
from .rows import Sieve, listed
from .tables import Row, Table
from .vocabulary import heading_unit, meaning_of
from .workbooks import fill_merged

_SIZES = ("width", "height")
_SHOWN_AS = {"width": "width (across the strip)", "height": "height (along the strip)"}
_FREE = re.compile(r"(free|any|either|liber[ao]|frei|egal|beliebig|libre)$")
_FIXED = re.compile("fix|lock|fiss|fest|fij")
_GRAIN_DIRECTION = re.compile(
    r"[lwhvbq]$|l[ae]ng|l[ou]ng|along|wid|a?cross|short|h?oriz|vert|larg|quer|trav|anch|portrait"
    r"|landscape"
)
_OUT_OF_SCALE = 4
_DEFAULTS = {
    "quantity": "An empty quantity counts as 1",
    "enabled": "A row marked neither on nor off is cut",
}


def cut_list(table: Table, choices: Choices, name: str) -> tuple[Instance | Job, str, list[str]]:
    """Return the strip or the job, which column was taken as what, and notes."""
    at = headers.find_header(table, choices.columns)
    if at is None:
        raise headers.no_header(table)
    notes: list[str] = []
    columns = assign(table, at, choices.columns, notes)
    fill_merged(table, columns.body, [columns.roles[role] for role in _SIZES])
    sieve = Sieve(columns, table.noun)
    for row in table.rows[: max(at, 0)]:
        sieve.leave_out(Row(row.line, [" ".join(map(str, row.cells)).strip()]), "above the header")
    units = _heading_units(columns, table.rows[at - 1] if at > 0 else Row(0, []))
    rows = sieve.pieces(choices.columns)
    if table.separator and at >= 0:
        _refuse_shifted_cells(columns, rows, table, headers.header_row(table.rows, at))
    rows, materials = sieve.of_material(rows, choices.material, choices.stock is not None)
    if not rows:
        raise InputError(" ".join(["there are no pieces to pack.", *sieve.report()]))
    choices.adopt([], [])

    decimal = choices.decimal or _decimal_mark(sieve, rows, table.separator, choices.widest())
    strict = bool(choices.decimal)
    sizes = [[_size(sieve, row, r, decimal, strict, units[r]) for r in _SIZES] for row in rows]
    unit = choices.unit or _common_unit(sieve, rows, sizes)
    assumed = ""
    if not unit and (unit := choices.implied_unit()):
        assumed = f"The list names no unit and is taken to be in {unit}; --unit names another."
        notes.append(assumed)
    # An instance of one small piece checks the strip before any piece is blamed.
    strip = choices.build([Item(1e-20, 1)], unit) if choices.stock is None else None
    unused = [(column, str(columns.header.at(column))) for column in columns.unused()]
    items = []
    for row, pair, material in zip(rows, sizes, materials, strict=True):
        item = _item(
            sieve, row, [converted(s, unit) for s in pair], decimal, strict, strip, assumed
        )
        details = [(heading, _text(row.at(c))) for c, heading in unused if row.at(c) != ""]
        if strip and material:
            details, material = [("Material", material), *details], ""
        written = None
        if all(size.unit in ("", unit) for size in pair):
            written = (
                cells.spelling(columns.get(row, "width")),
                cells.spelling(columns.get(row, "height")),
            )
        written = written if written and all(written) else None
        items.append(replace(item, material=material, details=details, written=written))
    notes += sieve.report() + _default_notes(sieve, rows) + _quantity_notes(columns, rows)
    return choices.build(items, unit, name=name), _roles(columns), notes


def _text(cell: cells.Cell) -> str:
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _heading_units(columns: Columns, above: Row) -> dict[str, str]:
    """Find the units in the header, in a row of their own, or in a "Size (cm)" over both sizes."""
    for row in columns.body[:1]:
        below = {role: cells.unit_named(str(columns.get(row, role))) for role in _SIZES}
        if all(below.values()):
            del columns.body[0]
            return below
    upper = {role: cells.unit_named(str(columns.get(above, role))) for role in _SIZES}
    if not all(upper.values()):
        over = str(above.at(min(columns.roles[role] for role in _SIZES)))
        spans = meaning_of(over) == ("size", 0) and not any(map(is_numeric, above.cells))
        upper = dict.fromkeys(_SIZES, heading_unit(over) if spans else "")
    return {role: heading_unit(columns.get(columns.header, role)) or upper[role] for role in _SIZES}


def _refuse_shifted_cells(columns: Columns, rows: list[Row], table: Table, header: Row) -> None:
    """A separator too many or too few moves numbers under the wrong headings."""
    lines = {row.line for row in rows}
    typed = [row for row in table.rows if row.line in lines]  # As before a size cell was split.
    end = len(header.cells)
    even = len({len(row.cells) for row in typed}) == 1
    # Where blanks line the columns up, an empty cell leaves no trace.
    aligned = table.separator == " " or (table.separator == "\t" and "" in header.cells)
    numbers = {i for row in typed if aligned for i, c in enumerate(row.cells) if is_numeric(c)}
    numbers |= {columns.roles.get("quantity", -1)} if aligned else set()
    # A shift would push the last column's number out, so text after it is only a remark.
    ends_in_number = end - 1 in map(columns.roles.get, (*_SIZES, "quantity"))
    for row in typed:
        extra = [c for c in row.cells[end:] if c != "" and (is_numeric(c) or not ends_in_number)]
        # The last heading may be of a column left empty, such as "Notes".
        spare = end - 1 not in columns.roles.values() and is_numeric(row.at(end - 1))
        pushed = spare and not even and (len(row.cells) > end or header.cells[-1] == "")
        if extra or pushed or len(row.cells) in numbers:
            raise InputError(
                f"line {row.line} has {len(row.cells)} cells, and the header {end}; give each "
                'heading one cell, with quotes around any that holds the separator, as in "56,4"'
            )


def _decimal_mark(sieve: Sieve, rows: list[Row], separator: str, strip_width: Exact) -> str:
    """Return the mark that settles numbers such as 1,200, or "" if the file does not show it."""
    get = sieve.columns.get
    numbers = [(row, get(row, role)) for row in rows for role in (*_SIZES, "quantity")]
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


def _size(sieve: Sieve, row: Row, role: str, decimal: str, strict: bool, unit: str) -> Measure:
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
    return Measure(size.value, size.unit or unit or _unit_beside(sieve.columns, row, role))


def _unit_beside(columns: Columns, row: Row, role: str) -> str:
    """Take the unit from a column such as "Length unit" right after the size, or from the row's."""
    after = columns.roles[role] + 1
    heading = str(columns.header.at(after))
    own = not heading or re.search(r"(?i)unit|uom|\bu\.?m\b|einheit|unidad", heading)
    next_cell = row.at(after) if own and columns.header.cells else ""
    return cells.unit_named(str(next_cell)) or cells.unit_named(str(columns.get(row, "unit")))


def _common_unit(sieve: Sieve, rows: list[Row], sizes: list[list[Measure]]) -> str:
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


def _item(
    sieve: Sieve,
    row: Row,
    sizes: list[Exact],
    decimal: str,
    strict: bool,
    strip: Instance | Job | None,
    hint: str,
) -> Item:
    get = sieve.columns.get
    try:
        count = get(row, "quantity")
        quantity = 1 if count == "" else cells.quantity(count, decimal, strict=strict)
    except InputError as error:
        raise sieve.fault(row, "quantity", error) from None
    # The apostrophe is what keeps a spreadsheet from running a label as a formula.
    label = re.sub("^'(?=[-=+@])", "", _text(get(row, "label")))
    allowed = {_may_turn(sieve, row, role) for role in ("rotate", "grain")} - {None}
    rotate = all(allowed) if allowed else None
    with located(f"{sieve.noun} {row.line}"):
        item = Item(sizes[0], sizes[1], quantity, label, rotate)
    if isinstance(strip, Instance) and (
        reason := misfit(item, exact(strip.usable_width), strip.may_rotate(item))
    ):
        piece = repr(label[:60]) if label else f"the piece {plain(sizes[0])} x {plain(sizes[1])}"
        raise sieve.fault(row, "width", f"{piece} {reason}" + (f". {hint}" if hint else ""))
    return item


def _may_turn(sieve: Sieve, row: Row, role: str) -> bool | None:
    word = cells.folded(str(sieve.columns.get(row, role)))
    if word in ("", "n/a"):
        return None
    if _FREE.match(word):
        return True
    if _FIXED.match(word) or (role == "grain" and _GRAIN_DIRECTION.match(word)):
        return False
    return sieve.flag(row, role) == (role == "rotate")


def _default_notes(sieve: Sieve, rows: list[Row]) -> list[str]:
    notes = []
    for role, default in _DEFAULTS.items():
        empty = [str(row.line) for row in rows if sieve.columns.get(row, role) == ""]
        if empty and role in sieve.columns.roles:
            notes.append(f"{default}: {sieve.noun} {listed(empty, 5)}.")
    return notes


def _quantity_notes(columns: Columns, rows: list[Row]) -> list[str]:
    if "quantity" in columns.roles:
        return []
    numeric = [
        c for c in columns.unused() if 2 * sum(is_numeric(row.at(c)) for row in rows) >= len(rows)
    ]
    if not numeric:
        return []
    return [
        f"No column is named as the quantity, so each row is one piece. If it is in "
        f"{' or '.join(map(columns.name, numeric[:5]))}, "
        f"name the column, as in --columns quantity={numeric[0] + 1}."
    ]


def _roles(columns: Columns) -> str:
    taken = ", ".join(
        f"{columns.name(column)} as {_SHOWN_AS.get(role, role)}"
        for role, column in sorted(columns.roles.items(), key=lambda entry: entry[1])
    )
    unused = listed(map(columns.name, columns.unused()), 12)
    return f"Columns: {taken}" + (f"; not used: {unused}." if unused else ".")
