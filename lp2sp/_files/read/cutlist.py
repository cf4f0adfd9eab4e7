"""From a table to a strip or a job, with a piece for each row."""

import math
import re

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance, Item, misfit
from lp2sp._model.job import Job
from lp2sp._model.sizes import exact

from . import cells, materials, measures, stock, words
from .cells import Measure, converted, is_numeric, located, text_of, value_of
from .choices import Choices
from .columns import SIZES, Columns, likely_counts
from .context import STOCK_SIZES, Context, Statement, without_context
from .rows import Sieve
from .settings import take_settings
from .tables import Row, Table, listed
from .vocabulary import is_cutting_size

_SHOWN_AS = {"width": "width (across the strip)", "height": "height (along the strip)"}
_FREE = re.compile(
    r"(free|any|either|liber[ao]|frei|egal|beliebig|libre|livre|dowoln\w+|люб\w+)$|(allow|can)rotat"
)
_FIXED = re.compile("fix|lock|fiss|fest|fij|(no|never|donot)rotat")
_GRAIN_DIRECTION = re.compile(
    f"{words.ALONG.pattern}|{words.ACROSS.pattern}|[hv]$|h?oriz|vert|short|larg|portr|landsc"
)
# MaxCut's ways to leave rotation to the material, and so to --rotate.
_UNDECIDED = re.compile("(n/a|2|default|auto|inherit|sameasmaterial|(allow)?ifnograin)?$")
_DEFAULTS = {
    "quantity": "An empty quantity counts as 1",
    "enabled": "A row marked neither on nor off is cut",
}


def cut_list(
    table: Table, choices: Choices, name: str, context: Context
) -> tuple[Instance | Job, str, list[str]]:
    """Return the strip or the job, which column was taken as what, and notes."""
    table = without_context(table, choices.columns, context)
    if context.stock and not any(is_numeric(cell) for row in table.rows for cell in row.cells):
        raise InputError(
            "there is stock, but there are no pieces to pack; --stock takes such a file, and "
            "pieces need no title or the title 'Parts'"
        )
    sieve = Sieve(table, choices.columns, unit=context.unit)
    columns = sieve.columns
    rows, stock_rows = stock.set_aside(sieve, sieve.wanted(choices.decimal == "."), choices.sides())
    taken = set(columns.roles.values())
    spare = ["" if i in taken else cell for i, cell in enumerate(columns.header.cells)]
    context.hear_columns(Row(0, spare), rows, (*STOCK_SIZES, "kerf"))
    _hear_unapplied(columns, rows, context)
    notes = take_settings(context, choices, sieve, stock_rows)
    material_of = materials.chosen(sieve, rows, choices.material, choices.stock)
    rows = [row for row in rows if row.line in material_of]
    if not rows:
        raise InputError(" ".join(["there are no pieces to pack.", *sieve.report()]))
    notes += _check_counts(sieve, rows)

    strict = bool(choices.decimal)
    widest = max(choices.sides(), default=0) or math.inf
    decimal = choices.decimal or measures.decimal_mark(sieve, rows, widest)
    sizes = [
        [measures.size_in(sieve, row, role, decimal, strict) for role in SIZES] for row in rows
    ]
    choices.adopt([], [])
    unit = choices.unit or measures.common_unit(sieve, rows, sizes)
    assumed = ""
    if not unit and (unit := choices.implied_unit()):
        assumed = f"The list names no unit and is taken to be in {unit}; --unit names another."
        notes.append(assumed)
    # An instance of one small piece checks the strip before any piece is blamed.
    strip = choices.build([Item(1e-20, 1)], unit) if choices.stock is None else None
    unused = [(text_of(columns.header.at(c)) or f"Column {c + 1}", c) for c in columns.unused()]
    items = []
    for row, pair in zip(rows, sizes, strict=True):
        details = [(heading, text_of(row.at(c))) for heading, c in unused if row.at(c) != ""]
        material = material_of[row.line]
        if strip and material:
            details, material = [("Material", material), *details], ""
        try:
            count = columns.get(row, "quantity")
            quantity = 1 if count == "" else cells.quantity(count, decimal, strict=strict)
        except InputError as error:
            raise sieve.fault(row, "quantity", error) from None
        allowed = {_may_turn(sieve, row, role) for role in ("rotate", "grain")} - {None}
        (width, height), written = pair, _written(columns, row, pair, unit)
        if _grain_runs_across(sieve, row):
            width, height, written = height, width, written and (written[1], written[0])
        with located(f"{sieve.noun} {row.line}"):
            item = Item(
                converted(width, unit),
                converted(height, unit),
                quantity,
                text_of(columns.get(row, "label")),
                all(allowed) if allowed else None,
                material=material,
                details=details,
                written=written,
            )
        if isinstance(strip, Instance):
            _check_fit(sieve, row, item, strip, assumed)
        items.append(item)
    notes += sieve.report() + _default_notes(sieve, rows)
    try:
        return choices.build(items, unit, name=name), _roles(columns, strip is None), notes
    except InputError as error:
        advice = _advice(str(error), choices, len(set(material_of.values()))) or assumed
        raise InputError(f"{error}. {advice}".removesuffix(". ")) from None


def _advice(error: str, choices: Choices, material_count: int) -> str:
    """Say how the files may have been meant, where the pieces and the stock do not go together."""
    if error.startswith("there is no stock for '"):
        ignore = ", or give --columns material=,thickness=" * (material_count == 1)
        return f"If two of these are the same, spell them alike{ignore}"
    wide = [offer for offer in choices.stock or () if offer.width.value > offer.length.value]
    if wide and "would fit turned" in error:
        return f"A sheet's width comes first: did you mean {wide[0].length}x{wide[0].width}?"
    return ""


def _written(columns: Columns, row: Row, pair: list[Measure], unit: str) -> tuple[str, str] | None:
    width, height = (cells.spelling(columns.get(row, role)) for role in SIZES)
    unconverted = all(size.unit in ("", unit) for size in pair)
    return (width, height) if width and height and unconverted else None


def _check_fit(sieve: Sieve, row: Row, item: Item, strip: Instance, hint: str) -> None:
    if reason := misfit(item, exact(strip.usable_width), strip.may_rotate(item)):
        piece = repr(item.label[:60]) if item.label else f"the piece {item.width} x {item.height}"
        raise sieve.fault(row, "width", f"{piece} {reason}" + (f". {hint}" if hint else ""))


def _may_turn(sieve: Sieve, row: Row, role: str) -> bool | None:
    if role not in sieve.columns.roles:
        return None
    word = cells.folded(text_of(sieve.columns.get(row, role))).removesuffix(".0")
    if word.isdigit():
        # The heading may explain its codes, as in "Rotate (0 = yes, 1 = no)".
        heading = cells.folded(str(sieve.columns.get(sieve.columns.header, role)))
        code = re.search(rf"\b{word} ?[=:] ?([^\W\d]+( [^\W\d]+)*)", heading)
        if code and (word not in "01" or cells.is_flag(code[1])):
            word = code[1]
    joined = word.replace(" ", "")
    if _UNDECIDED.match(joined) and (role, word) != ("grain", "2"):
        return None
    if _FREE.match(joined):
        return True
    if _FIXED.match(joined) or (role == "grain" and _GRAIN_DIRECTION.match(word)):
        return False
    flag = cells.flag(word) if cells.is_flag(word) else sieve.flag(row, role)
    return flag == (role == "rotate")


def _grain_runs_across(sieve: Sieve, row: Row) -> bool:
    return bool(words.ACROSS.match(cells.folded(str(sieve.columns.get(row, "grain")))))


def _default_notes(sieve: Sieve, rows: list[Row]) -> list[str]:
    notes = []
    for role, default in _DEFAULTS.items():
        empty = [str(row.line) for row in rows if sieve.columns.get(row, role) == ""]
        if empty and role in sieve.columns.roles:
            notes.append(f"{default}: {sieve.noun} {listed(empty, 5)}.")
    if across := [str(row.line) for row in rows if _grain_runs_across(sieve, row)]:
        notes.append(
            "A piece whose grain runs across it is turned, so that its grain follows the stock's "
            f"length: {sieve.noun} {listed(across, 5)}."
        )
    return notes


def _hear_unapplied(columns: Columns, rows: list[Row], context: Context) -> None:
    """Record the values of columns that would change the pieces, or may be the trim."""
    roles = {"trim": "trim?", "sets": "sets" * ("quantity" in columns.roles)}
    if is_cutting_size(str(columns.get(columns.header, "width"))):  # They include any allowance.
        context.said["allowance"].clear()
    else:
        roles["allowance"] = "allowance"
    for role, heard in roles.items():
        for column in columns.others.get(role, []) if heard else ():
            for cell in dict.fromkeys(row.at(column) for row in rows):
                if value_of(cell) if role == "trim" else cell != "":
                    place = f"column {columns.name(column)}"
                    context.said[heard].append(Statement(place, "", [cell]))


def _check_counts(sieve: Sieve, rows: list[Row]) -> list[str]:
    """Without a quantity, stop at a column that may be it."""
    columns = sieve.columns
    if "quantity" in columns.roles or "quantity" in sieve.named:
        return []
    if not (counts := likely_counts(columns, rows)):
        return []
    doubt = (
        f"column is named as the quantity, which may be in {listed(map(columns.name, counts), 5)}; "
        f"name it, as in --columns quantity={counts[0] + 1}"
    )
    if columns.header.cells:
        raise InputError(f"no {doubt}, or cut each row once with --columns quantity=")
    return [f"No {doubt}. Each row is cut once."]


def _roles(columns: Columns, sheets: bool) -> str:
    taken = ", ".join(
        f"{columns.name(column)} as {_SHOWN_AS.get(role, role)}"
        for role, column in sorted(columns.roles.items(), key=lambda entry: entry[1])
    )
    taken = taken.replace(" the strip)", " the sheet)") if sheets else taken
    unused = listed(map(columns.name, columns.unused()), 12)
    return f"Columns: {taken}" + (f"; copied to the parts list: {unused}." if unused else ".")
