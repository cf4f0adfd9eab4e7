"""The sheets of an OpenDocument (ods) workbook as tables."""

import math
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, fromstring

from .cells import unit_named
from .tables import MAX_COLUMNS, Table, filled_rows

_OFFICE, _TABLE, _TEXT, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style")
)


def from_opendocument(content: bytes) -> dict[str, Table]:
    root = fromstring(content)
    struck = {
        style.get(f"{_STYLE}name")
        for style in root.iter(f"{_STYLE}style")
        if any(e.get(f"{_STYLE}text-line-through-style", "none") != "none" for e in style)
    }
    tables = {}
    for sheet in root.iter(f"{_TABLE}table"):
        table = tables[sheet.get(f"{_TABLE}name", "")] = Table([])
        table.rows = filled_rows(_rows(sheet, table, struck))
    return tables


def _rows(sheet: Element, table: Table, struck: set[Any]) -> Iterator[tuple[int, list[Any]]]:
    """Yield the rows. Equal rows and cells are stored once, the empty ones up to the last too."""
    line = 1
    for row in sheet.iter(f"{_TABLE}table-row"):
        cells: list[Any] = []
        crossed: list[int] = []
        column = 0
        for cell in row:
            end = column + _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
                columns = range(min(column, MAX_COLUMNS), min(end, MAX_COLUMNS + 1))
                cells += [""] * (columns.start - len(cells)) + [value] * len(columns)
                crossed += columns if cell.get(f"{_TABLE}style-name") in struck else ()
                if (span := _count(cell, "rows-spanned")) > 1:
                    table.merged.append((column, line, line + span - 1))
            column = end
        repeats = _count(row, "rows-repeated")
        for number in range(line, line + repeats) if cells else ():
            table.struck.update((number, column) for column in crossed)
            if row.get(f"{_TABLE}visibility", "visible") != "visible":
                table.hidden.add(number)
            yield number, cells
        line += repeats


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> Any:
    """Return a number as it is stored, but with the unit and the scale that it is shown in."""
    for space in cell.iter():
        if space.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            space.text = " "
    shown = "\n".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p"))
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("date", "time", "boolean"):
        return cell.get(f"{_OFFICE}{kind}-value", shown)
    stored = cell.get(f"{_OFFICE}value")
    if kind == "string" or stored is None or re.match("#.*[!?A0]$|Err:", shown):
        formula = cell.get(f"{_TABLE}formula", "") if kind != "string" else ""
        return shown or cell.get(f"{_OFFICE}string-value") or formula[formula.find("=") :]
    value = float(stored)
    if re.fullmatch(r"0\d+", shown):
        return shown
    number = re.fullmatch(r"(\d[\d.,/\s]*)(\D+)", shown)
    if not (number and value > 0 and (unit := unit_named(number[2]))):
        return int(value) if value.is_integer() else value
    # Either mark may set off decimals, so the stored number stands if any reading is near it.
    digits = re.sub(r"\s", "", number[1])
    readings = [re.sub(rf"[^\d{mark}]", "", digits).replace(mark, ".") for mark in ".,"]
    sizes = [float(text) for text in readings if text.count(".") < 2 and "/" not in digits]
    powers = [round(math.log10(size / value)) for size in sizes if size] or [0]
    if unit == "m" and -3 in powers:
        powers = [-3]  # 1500 shown as 1.500 m is no kilometre and a half.
    return f"{value * 10.0 ** min(powers, key=abs):.14e} {unit}"
