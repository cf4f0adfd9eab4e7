"""The strip, the sheets and the settings that a cut list gives, where the user gave none."""

from lp2sp._model.errors import InputError

from . import cells, stock, words
from .cells import Measure, located
from .choices import Choices, Offer
from .columns import SIZES
from .context import DOUBTS, STOCK_SIZES, Context, Statement
from .rows import Sieve
from .tables import Row, listed
from .vocabulary import heading_unit, size_order

# The value that changes nothing, and what to do about any other.
NOT_APPLIED = {"allowance": (0, "add it to the sizes"), "sets": (1, "multiply the quantities")}


def take_settings(
    context: Context, choices: Choices, sieve: Sieve, stock_rows: list[Row]
) -> list[str]:
    """Fill in the choices from the context, and return notes on what was taken or passed over."""
    said, notes = context.said, []
    # A number without a unit is in the table's, even where --unit converts that.
    unit = sieve.units["width"] or context.unit
    for role, (harmless, remedy) in NOT_APPLIED.items():
        for statement in said[role] if role not in choices.columns else ():
            value = statement.values[0]
            if (cells.flag(value) if cells.is_flag(value) else cells.value_of(value)) != harmless:
                raise InputError(
                    f"lp2sp does not apply {_shown(statement)}; {remedy}, and ignore it with "
                    f"--columns {role}="
                )
    for name in DOUBTS:
        unsettled = name not in choices.settings and not said[name]
        strip = name == "first_cut" and "width" in choices.settings
        if said[f"{name}?"] and unsettled and not strip:
            raise InputError(
                f"{_shown(said[f'{name}?'][0])} may change the plan; say how with "
                f"--{name.replace('_', '-')}" + " (0 for none)" * (name in ("kerf", "trim"))
            )
    for name in ("kerf", "trim", "rotate"):
        if said[name] and name not in choices.settings:
            with located(f"{said[name][0].place} (or give --{name})"):
                values = {
                    cells.flag(value) if name == "rotate" else _size(statement, value, unit)
                    for statement in said[name]
                    for value in statement.values
                }
                if len(values) > 1:
                    raise InputError(f"there are several values for the {name}")
            choices.settings[name] = values.pop()
            notes.append(f"Taken from the file: {_shown(said[name][0])}.")
        elif said[name]:
            notes.append(f"--{name} wins over {_shown(said[name][0])}.")

    # A width alone is the strip's, but with other sizes it may be that of the thing to build.
    alone = not any(said[role] for role in ("length", "height", "depth", *STOCK_SIZES))
    if alone and not context.stock and not stock_rows:
        said["stock width"] = said["width"]
    places = [_shown(statement) for role in STOCK_SIZES for statement in said[role]]
    places += [f"{sieve.noun} {row.line}" for row in stock_rows]
    places += [table.title for table in context.stock]
    if not places:
        return notes
    if not choices.open:
        return [*notes, f"The option wins over the stock that the file names: {listed(places, 5)}."]
    widths, sheets = _stated_stock(said, unit, sieve)
    found = [stock.from_rows(sieve, stock_rows, choices.decimal)]
    found += [stock.from_table(table, choices.decimal, notes, unit) for table in context.stock]
    for more_widths, more_sheets in found:
        widths, sheets = widths + more_widths, sheets + more_sheets
    choices.adopt(widths, sheets)
    notes.append(f"The stock is taken from {listed(places, 5)}.")
    if sheets and choices.stock is None:
        notes.append("A strip has no end; --stock file cuts from the lengths that the file names.")
    return notes


def _stated_stock(
    said: dict[str, list[Statement]], unit: str, sieve: Sieve
) -> tuple[list[Measure], list[Offer]]:
    statements = [statement for role in STOCK_SIZES for statement in said[role]]
    if not statements:
        return [], []
    with located(f"{statements[0].place} (or give --width or --stock)"):
        across, along = (
            list(dict.fromkeys(_size(s, value, unit) for s in found for value in s.values))
            for found in (said["stock width"], said["stock length"] + said["stock height"])
        )
        if said["stock length"] and said["stock height"] and not across:
            across, along = along[:1], along[1:]
        for statement in said["stock size"]:
            parts = (
                statement.values
                if len(statement.values) > 1
                else cells.sides(str(statement.values[0]))[:2]
            )
            sizes = [_size(statement, part, unit) for part in parts]
            order = size_order(statement.key)
            # Over columns of length and then width, 2440 x 1220 is in that order too.
            width_column, height_column = (sieve.columns.roles[role] for role in SIZES)
            turned = height_column < width_column and sizes[0].value > sizes[-1].value
            if order[1] == "width" if order else turned:
                sizes.reverse()
            across, along = across + sizes[:1], along + sizes[1:]
        if not along:
            return across, []
        if len(set(across)) != 1 or len(set(along)) != 1:
            raise InputError("expected the width and the length of one sheet")
        counts, prices = said["available"] + said["quantity"], said["cost"]
        sheet = Offer(
            across[0],
            along[0],
            cells.quantity(counts[0].values[0]) if counts else None,
            cells.price(prices[0].values[0]) if prices else None,
        )
    return across * words.has(statements[0].key, words.ROLL), [sheet]


def _size(statement: Statement, value: cells.Cell, unit: str) -> Measure:
    size = cells.one_width(value)
    return Measure(size.value, size.unit or heading_unit(statement.key) or unit)


def _shown(statement: Statement) -> str:
    text = " ".join([statement.key, *map(cells.text_of, statement.values)]).strip()
    return f"{text!r:.60} in {statement.place}"
