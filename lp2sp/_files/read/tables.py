"""Delimited text, JSON records and data frames, each brought to rows of cells."""
# ruff: noqa: RUF001

import codecs
import csv
import io
import numbers
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

from lp2sp._model.errors import InputError
from lp2sp._model.instance import MAX_TYPES

from .cells import Cell, is_numeric

MAX_ROWS = MAX_TYPES + 1000
MAX_LINES = 2**20
MAX_COLUMNS = 1000
MAX_CELLS = 5_000_000
SEPARATORS = (",", ";", "\t", "|", " ")

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1252", "mac-roman", "cp850", "utf-8")
# Letters, and the signs that word processors type, each where it makes sense.
_WESTERN = re.compile(
    r"(?<!\d)[àáâäçèéêëìíîïñòóôöùúûüßÄÖÜÉ]|[°×½¼¾’]|(?<!\w)[“–—€]|[”–—€](?!\w)|(?<=\d)\xa0"
)
_BLANK = " \t\r\n\xa0\u202f\u200b\ufeff\u200e\u200f"


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass
class Table:
    """The rows that hold anything. `noun` is what messages call one of them."""

    rows: list[Row]
    noun: str = "line"
    separator: str = ""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """(column, first line, last line) of each cell that spans several rows."""


def decode(data: bytes, encoding: str | None, notes: list[str]) -> str:
    """Decode by the given encoding, a byte-order mark, or else what the bytes look like."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no text encoding called {encoding!r}") from None
    except ValueError:
        if encoding:
            raise InputError(f"this is not {encoding} text; name another --encoding") from None
        page = max(_CODE_PAGES, key=lambda page: _likeness(data[: 2**20].decode(page, "replace")))
        text = data.decode(page, "replace")
        notes.append(f"The file is not valid UTF-8; it was read as {page} (see --encoding).")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is neither text nor an xlsx workbook")
    if not text.strip(_BLANK):
        raise InputError("the file is empty")
    return text


def from_text(text: str, separator: str, lines: int | None = None) -> Table:
    """Split delimited text, or only its first `lines`."""
    source: Iterable[str] = islice(io.StringIO(text, newline=None), lines)
    delimiter = separator
    if separator == " ":
        # Columns aligned with runs of spaces may have single spaces inside their cells.
        gap = r"\s{2,}|\t" if re.search(r"\S  +\S", text) else r"\s"
        source, delimiter = (re.sub(gap, "\t", line.strip()) + "\n" for line in source), "\t"
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)

    def numbered() -> Iterator[tuple[int, list[str]]]:
        line = 1
        try:
            for cells in reader:
                if reader.line_num > line and lines is None:
                    _refuse_swallowed_rows(cells, line, delimiter)
                yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"line {line}: a cell is absurdly long, or a quote is open") from None

    return Table(filled_rows(numbered()), separator=separator)


def from_records(records: Any) -> Table:
    """Take JSON's ways to write a table: objects or lists in a list, or an object of either."""
    if isinstance(records, dict):
        records = _keyed_records(records)
    if not isinstance(records, list) or not records:
        raise InputError('expected a list of pieces, such as [{"width": 560, "height": 720}]')
    if all(isinstance(record, list) for record in records):
        return Table(filled_rows(enumerate(records, 1)), "item")
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict) or not record:
            raise InputError(f"item {number}: expected an object with the sizes of a piece")
    keys = list(dict.fromkeys(key for record in records for key in record))
    body = ((n, [record.get(key) for key in keys]) for n, record in enumerate(records, 1))
    return Table(filled_rows([(0, keys)]) + filled_rows(body), "item")


def from_frame(frame: Any) -> Table:
    """Take a data frame; an index of text, or one with a name, counts as a column."""
    if len(frame) > MAX_ROWS:
        raise _too_many_rows()
    if any(frame.index.names) or frame.index.inferred_type == "string":
        frame = frame.reset_index(allow_duplicates=True)
    # Column by column, so that each keeps its type: a float32 0.1 must stay 0.1.
    columns = [
        ["" if missing else value for value, missing in zip(c.array, c.isna(), strict=True)]
        for _, c in frame.items()
    ]
    header = [(0, [str(name) for name in frame.columns])]
    return Table(filled_rows(header) + filled_rows(enumerate(zip(*columns, strict=True), 1)), "row")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) / 3:
            return encoding
    return None


def _likeness(text: str) -> int:
    """Score a decoding: letters of the five languages speak for it, and other signs against."""
    return 2 * len(_WESTERN.findall(text)) - len(re.findall("[^\0-\x7f]", text))


def _refuse_swallowed_rows(cells: list[str], line: int, delimiter: str) -> None:
    for part in (part for cell in cells if "\n" in cell for part in cell.split("\n")):
        fields = part.split(delimiter)
        sized = len(fields) > 1 and any(re.match(r"[\d.,]+ ?[x×] ?\d", field) for field in fields)
        if sized or sum(map(is_numeric, fields)) >= 2:
            raise InputError(f'line {line}: a quote (") is left open, and swallows {part!r:.60}')


def _keyed_records(members: dict[str, Any]) -> Any:
    values = list(members.values())
    if all(isinstance(value, list) and len(value) == len(values[0]) for value in values):
        return [dict(zip(members, row, strict=True)) for row in zip(*values, strict=True)]
    if not all(isinstance(value, dict) for value in values):
        return None
    rows = dict.fromkeys(key for value in values for key in value)
    if all(key.isdigit() for key in rows) and len(rows) * len(values) <= MAX_CELLS:
        return [{name: column.get(key) for name, column in members.items()} for key in rows]
    return [{"id": key, **record} for key, record in members.items()]


def filled_rows(numbered: Iterable[tuple[int, Any]]) -> list[Row]:
    rows: list[Row] = []
    seen = 0
    for line, values in numbered:
        seen += len(values)
        if line > MAX_LINES or len(rows) > MAX_ROWS:
            raise _too_many_rows()
        if seen > MAX_CELLS:
            raise InputError(f"there are more cells than the limit of {MAX_CELLS:,}")
        if not values:
            continue
        cells = [_cell(value) for value in values]
        if any(cell != "" for cell in cells[MAX_COLUMNS:]):
            raise InputError(f"there are more columns than the limit of {MAX_COLUMNS:,}")
        # A rule drawn with dashes is as empty as a row of separators.
        if any(not isinstance(cell, str) or cell.strip("-=_:+") for cell in cells):
            rows.append(Row(line, cells[:MAX_COLUMNS]))
    return rows


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return value.strip(_BLANK)
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        return value  # type: ignore[return-value]
    if isinstance(value, list | dict):
        return "[...]"
    return "" if value is None else str(value)


def _too_many_rows() -> InputError:
    return InputError(
        f"there are more rows than the limit of {MAX_TYPES:,}; give equal pieces a quantity"
    )
