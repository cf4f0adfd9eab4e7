"""The sheets of an xlsx workbook as tables, and what its merged cells mean."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lp2sp._files.disk import MAX_BYTES
from lp2sp._model.errors import InputError

from .cells import unit_named
from .tables import MAX_CELLS, Row, Table, filled_rows

_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')


def from_workbook(data: bytes) -> dict[str, Table]:
    """Return every sheet of an xlsx workbook by name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"unpacked, it is larger than the limit of {MAX_BYTES >> 20} MB")
            if "content.xml" in archive.namelist():
                raise InputError("OpenDocument files cannot be read; save it as xlsx or CSV")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            formulas, values = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only)
                for data_only in (False, True)
            )
            return {
                sheet.title: Table(
                    filled_rows(enumerate(_sheet_rows(sheet, values[sheet.title]), 1)),
                    merged=_merged(data, sheet),
                )
                for sheet in formulas.worksheets
            }
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in any way, in zip, zlib or XML.
        raise InputError(f"this is not a readable xlsx workbook ({error!s:.80})") from None


def fill_merged(table: Table, rows: list[Row], size_columns: list[int]) -> None:
    """Repeat a merged cell in the rows that it spans, if they have a size of their own.

    A row without one only continues the piece above it.
    """
    pieces = [row for row in rows if any(row.at(column) != "" for column in size_columns)]
    lines, by_line = [row.line for row in pieces], {row.line: row for row in rows}
    budget = MAX_CELLS
    for column, first, last in table.merged:
        if first not in by_line or (value := by_line[first].at(column)) == "":
            continue
        for row in pieces[bisect_left(lines, first + 1) : bisect_right(lines, last)]:
            missing = max(column + 1 - len(row.cells), 0)
            if (budget := budget - missing - 1) < 0:
                raise InputError(f"there are more merged cells than the limit of {MAX_CELLS:,}")
            row.cells.extend([""] * missing)
            row.cells[column] = value


def _merged(data: bytes, sheet: Any) -> list[tuple[int, int, int]]:
    """openpyxl leaves merged cells out in read-only mode, the one mode that large files allow."""
    from openpyxl.utils import column_index_from_string

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        found = _MERGED.findall(archive.read(sheet._worksheet_path))
    return [(column_index_from_string(c.decode()) - 1, int(a), int(b)) for c, a, b in found]


def _sheet_rows(formulas: Any, values: Any) -> Iterator[list[Any]]:
    """Yield values; a formula that was never computed stays a formula, and not an empty cell."""
    for sheet in (formulas, values):
        sheet.reset_dimensions()  # Some programs state too few rows.
    computed, done = values.iter_rows(), 0
    for number, row in enumerate(formulas.iter_rows(), 1):
        if not row:
            yield []
            continue
        results = row
        if any(cell.data_type == "f" for cell in row):
            results, done = next(islice(computed, number - done - 1, None)), number
        yield [
            cell.value if result.value is None and result.data_type == "n" else _shown(result)
            for cell, result in zip(row, results, strict=True)
        ]


def _shown(cell: Any) -> Any:
    """Keep the unit of a number format such as 0.0 "cm", and the zeros of one such as 000."""
    if type(cell.value) not in (int, float) or cell.number_format == "General":
        return cell.value
    if re.fullmatch("00+", cell.number_format) and isinstance(cell.value, int):
        return str(cell.value).zfill(len(cell.number_format))
    literals = re.findall(r'"([^"]*)"|\\(.)', cell.number_format.partition(";")[0])
    if unit := unit_named("".join(quoted + escaped for quoted, escaped in literals)):
        return f"{cell.value:.14e} {unit}"
    return cell.value
