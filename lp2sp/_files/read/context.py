"""What a file says around its pieces: tables of stock, and lines such as "Kerf: 3"."""

import operator
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lp2sp._model.errors import InputError
from lp2sp._model.sizes import Exact

from . import words
from .cells import TIMES, Cell, folded, is_flag, is_numeric, sides, unit_named, value_of
from .headers import Named, candidates, is_header
from .tables import Row, Table
from .vocabulary import role_of

STOCK_SIZES = ("stock width", "stock length", "stock height", "stock size")
# Among pieces, "Trim" or "Width" may be a label.
_ANYWHERE = (*STOCK_SIZES, "kerf", "rotate")
_DIMENSIONS = ("width", "length", "height", "depth")
_ABOVE = (*_ANYWHERE, *_DIMENSIONS, "trim", "sets", "allowance", "available", "cost", "quantity")
# What may stand for an option, but is not clear enough to be taken for it.
DOUBTS = {
    "kerf": r".*\bkerf|saw|cut width|((part|piece|item|min\w*) )?(gap|spacing)( between \w+)?",
    "trim": r"((sheet|roll|edge|side|left|right|top|bottom) )*(trim|margin|selv[ae]d?ge)s?",
    "max_per_level": r".*\b(knives|slits|per level)",
    "first_cut": r"first cut( direction)?",
    "sets": r"qty|quantity|(number|no) of (cabinets|units|sets)",
}
_BREAK = re.compile(r"[;|:=]|,\s*(?=[^\W\d])|\s[-\u2013]\s")
_ALL_SIZES_IN = re.compile(
    r"\b(?:dimens|size|measure|unit|mass|einheit|misur|medida|cote|wymiar|размер)\w*"
    r"(?: are| sind)?(?: ?[:=]| in| en| em| w| в|(?<=unit)|(?<=units)) (\w+)\W*$"
)


class Statement(NamedTuple):
    place: str
    key: str
    values: list[Cell]


@dataclass
class Context:
    stock: list[Table] = field(default_factory=list)
    said: dict[str, list[Statement]] = field(default_factory=lambda: defaultdict(list))
    unit: str = ""

    def hear(self, row: Row, place: str, roles: Sequence[str] = _ABOVE) -> bool:
        """Record what a row says in pairs of key and value, and return whether it says anything."""
        if match := _ALL_SIZES_IN.search(folded(" ".join(row.texts())[:200])):
            self.unit = self.unit or unit_named(match[1])
        heard = False
        for key, values in _pairs(row):
            role, pair = role_of(key), len(TIMES.split(str(values[0]))) > 1
            if role == "source" and "trim" in roles and words.kind_of(key):
                # Outside the table: "Sheet 2440 x 1220" and "Roll: 1000", not "Sheet 2".
                if len(values) > 1 or pair:
                    role = "stock size"
                elif words.has(key, words.ROLL):
                    role = "stock width"
            if role == "rotate":
                valid = is_flag(values[0])
            elif role in ("quantity", "cost"):  # They are the stock's only beside its size.
                sheet = heard or self.said["stock size"] or self.said["stock length"]
                valid = bool(sheet) and is_numeric(values[0])
            else:
                valid = is_numeric(values[0]) and not (role == "kerf" and pair)
            if not (valid and role in roles) or folded(key) == "cut width":
                role = _doubt(key, values[0], DOUBTS if "trim" in roles else ["kerf"])
            if role:
                self.said[role].append(Statement(place, key, values))
                heard = True
        return heard

    def hear_columns(self, header: Row, rows: Sequence[Row], roles: Sequence[str]) -> None:
        """Record each different value in columns such as "Kerf"."""
        for role, ranked in candidates(header).items():
            for _, column in ranked if role in roles else ():
                key = str(header.at(column))
                for cell in filter(is_numeric, dict.fromkeys(row.at(column) for row in rows)):
                    self.said[role].append(Statement(f"column {key!r:.40}", key, [cell]))

    def hear_above(self, rows: list[Row], noun: str, roles: Sequence[str] = _ABOVE) -> list[Row]:
        """Hear rows that are in no table, and return those that say nothing."""
        rest: list[Row] = []
        keys = None
        for row in rows:
            if self.hear(row, f"{noun} {row.line}", roles):
                keys = None
            elif not any(map(is_numeric, row.cells)):
                keys = row
                rest.append(row)
            elif keys and set(candidates(keys)) & {*STOCK_SIZES, "kerf"}:
                self.hear_columns(keys, [row], (*STOCK_SIZES, "kerf", "trim"))
            else:
                rest.append(row)
        return rest

    def hear_other_sheet(self, name: str, table: Table) -> None:
        self.hear_above(table.rows[:200], f"sheet {name!r:.40}, line", _ANYWHERE)


def _doubt(key: str, value: Cell, options: Iterable[str]) -> str:
    name = " ".join(word for word in words.split(key) if not unit_named(word))
    for option in options:
        said = option == "first_cut" or (value_of(value) or 0) > (option == "sets")
        if said and re.fullmatch(DOUBTS[option], name):
            return option if option == "sets" else f"{option}?"
    return ""


def _pairs(row: Row) -> Iterator[tuple[str, list[Cell]]]:
    """Yield each text in a row with the numbers that follow it, or else with the next text."""
    tokens: list[Cell] = []
    for cell in row.cells[:50]:
        if not isinstance(cell, str):
            tokens.append(cell)
            continue
        for part in _BREAK.split(cell[:200].strip("#/ ").removesuffix(" wide")):
            key_and_value = re.split(r"(?=\.?\d)", part, maxsplit=1)
            if tokens and is_numeric(tokens[-1]) and unit_named(part):
                tokens[-1] = f"{tokens[-1]} {part}"
            else:
                tokens += filter(None, map(str.strip, key_and_value))
    for index, key in enumerate(tokens[:-1]):
        if isinstance(key, str) and not is_numeric(key):
            end = next(
                (i for i in range(index + 1, len(tokens)) if not is_numeric(tokens[i])), None
            )
            yield key, tokens[index + 1 : end] or [tokens[index + 1]]


@dataclass
class _Section:
    """Rows under one title or header.

    The `kind` is that of `words.kind_of`, or "other" where it at least does not go on with stock.
    """

    kind: str
    header: Row | None = None
    rows: list[Row] = field(default_factory=list)
    sized: bool = False


def without_context(table: Table, named: Named, context: Context) -> Table:
    """Return the table of pieces, and move its stock and its settings to the context."""
    sections = _sections(table, named, context)
    filled = [section for section in sections if section.sized]
    pieces = [section for section in filled if section.kind in ("piece", "other", "")]
    rows: list[Row] = []
    header: Row | None = None
    stock_above = False
    for section in sections:
        is_stock, doubt = section.kind in ("stock", "offcut"), False
        if section.sized and section.kind == "sheet" and pieces and "kind" not in named:
            headed = section.header is not None and not is_header(section.header, named)
            titled = any(other.kind == "piece" for other in pieces)
            rest = [row.cells for other in pieces for row in other.rows]
            is_stock = headed or (titled and holds([row.cells for row in section.rows], rest))
            doubt = not is_stock
        elif section.sized and stock_above and section.kind == "":
            doubt = len(pieces) > 1 or not section.header
        if doubt:
            raise InputError(
                f"{table.noun} {section.rows[0].line}: the rows from here on may be stock or "
                "pieces; give them the title 'Stock' or 'Parts'"
            )
        lent = [header] if header and not section.header else []
        if is_stock and section.sized:
            own = section.rows[section.rows.index(section.header) if section.header else 1 :]
            title = table.title or f"{table.noun} {own[0].line} on"
            context.stock.append(replace(table, rows=[*lent, *own], title=title))
            context.hear_columns(section.header or Row(0, []), own, ("kerf", "trim"))
        else:
            unheaded = section.sized and stock_above and not any(row is header for row in rows)
            rows += [*lent, *section.rows] if unheaded else section.rows
        header = section.header or header
        stock_above = is_stock if section.sized else stock_above
    return replace(table, rows=rows)


def holds(stock: Sequence[Sequence[Cell]], pieces: Sequence[Sequence[Cell]]) -> bool:
    """Whether the first rows are large enough to be the stock of the second, by their numbers."""

    def largest(rows: Sequence[Sequence[Cell]]) -> list[Exact]:
        parts = ([p for cell in row if is_numeric(cell) for p in sides(str(cell))] for row in rows)
        sizes = [sorted([0, 0, *(value_of(part) or 0 for part in row)]) for row in parts]
        return [max((size[side] for size in sizes), default=0) for side in (-2, -1)]

    return all(map(operator.ge, largest(stock), largest(pieces)))


def _sections(table: Table, named: Named, context: Context) -> list[_Section]:
    sections = [_Section("")]
    headed = next((i for i, row in enumerate(table.rows[:200]) if _heads(row, named)), 0)
    above = context.hear_above(table.rows[:headed], table.noun)
    header = None
    for index, row in enumerate([*above, *table.rows[headed:]]):
        last, texts = sections[-1], row.texts()
        in_table = index >= len(above)
        short = in_table and len(texts) <= 2 and table.noun == "line" and not is_numeric(texts[0])
        if short and context.hear(row, f"line {row.line}", _ANYWHERE):
            continue
        if any(map(is_numeric, row.cells)):
            last.sized |= in_table
        elif _heads(row, named):
            if last.sized:
                sections.append(last := _Section(""))
            if last.kind in ("", "other") or not is_header(row, named):
                changed = header and texts != header.texts()
                last.kind = _header_kind(row, named) or ("other" if changed else last.kind)
            last.header = header = row
        elif len(texts) == 1 and table.noun == "line":
            kind = words.kind_of_title(texts[0])
            if last.sized or kind not in ("", "other"):
                sections.append(_Section(kind))
        sections[-1].rows.append(row)
    return sections


def _heads(row: Row, named: Named) -> bool:
    return not any(map(is_numeric, row.cells)) and (
        is_header(row, named) or is_header(row, {}, stock=True)
    )


def _header_kind(header: Row, named: Named) -> str:
    kind = words.kind_of(header.texts()[0])
    offers = candidates(header)
    # A first heading of "Stock" or "Board" may be the material of pieces.
    counted = "available" in offers and "quantity" not in offers
    if kind in ("stock", "offcut", "sheet") or counted or not is_header(header, named):
        return "sheet"
    return kind
