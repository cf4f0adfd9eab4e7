"""Save a result in the format that the file's extension names."""

import csv
import importlib
import io
import os
from pathlib import Path
from typing import Any, BinaryIO

from lp2sp._files.disk import check_writable, replacing
from lp2sp._files.stored import stored_json
from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.strip_plan import Piece, StripPlan

from .printed import as_number
from .summary import facts, level_groups, printable

_MOST_SHEET_ROWS = 2**20 - 1
_LONGEST_CELL = 32_767
# Each is a `function(result, file)`, in a module that is imported on first use.
_WRITERS = {
    ".json": (".saving", "write_json"),
    ".csv": (".saving", "write_csv"),
    ".xlsx": (".saving", "write_xlsx"),
    ".svg": (".saving", "write_svg"),
    ".png": (".figures", "write_png"),
    ".pdf": (".pdf", "write_pdf"),
    ".dxf": (".dxf", "write_dxf"),
}


def checked_output(name: str | os.PathLike[str], instance: Instance) -> Path:
    """Return the path, or refuse it if a plan of this instance could not be saved there."""
    path = Path(os.path.expanduser(name))
    if path.suffix.lower() not in _WRITERS:
        raise InputError(f"cannot write {path}: the name must end in {', '.join(_WRITERS)}")
    if path.suffix.lower() == ".xlsx" and instance.piece_count > _MOST_SHEET_ROWS:
        raise InputError(f"cannot write {path}: a sheet holds {_MOST_SHEET_ROWS:,} pieces; use CSV")
    check_writable(path, instance)
    return path


def save(result: StripPlan, name: str | os.PathLike[str]) -> None:
    path = checked_output(name, result.instance)
    module, function = _WRITERS[path.suffix.lower()]
    write = getattr(importlib.import_module(module, __package__), function)
    with replacing(path) as file:
        write(result, file)


def write_json(result: StripPlan, file: BinaryIO) -> None:
    file.write(stored_json(result).encode())


def write_svg(result: StripPlan, file: BinaryIO) -> None:
    from .svg import svg

    file.write(svg(result).encode())


def write_csv(result: StripPlan, file: BinaryIO) -> None:
    # An apostrophe stops a spreadsheet from running a label as a formula.
    labels = {
        label: "'" * label.lstrip().startswith(("=", "+", "-", "@")) + label
        for label in (item.label for item in result.instance.items)
    }
    # Excel takes a file for UTF-8 only if it has a byte-order mark.
    encoding = "utf-8" if all(map(str.isascii, labels)) else "utf-8-sig"
    stream = io.TextIOWrapper(file, encoding=encoding, errors="replace", newline="")
    writer = csv.writer(stream)
    writer.writerow(Piece._fields)
    writer.writerows(
        (labels[label], level, *map(as_number, sizes), "true" if rotated else "false")
        for label, level, *sizes, rotated in result.pieces()
    )
    stream.detach()


def write_xlsx(result: StripPlan, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)

    def sheet(title: str, header: tuple[str, ...], widths: dict[str, int]) -> Any:
        new = book.create_sheet(title)
        new.freeze_panes = "A2"
        for column, width in widths.items():
            new.column_dimensions[column].width = width
        new.append(header)
        return new

    def text(value: str) -> Any:
        cell = WriteOnlyCell(pieces, printable(value)[:_LONGEST_CELL])
        cell.data_type = "s"  # Left alone, "=1+1" would be a formula and "#N/A" an error.
        return cell

    pieces = sheet("Pieces", Piece._fields, {"A": 28})
    for label, level, *sizes, rotated in result.pieces():
        pieces.append([text(label), level, *map(as_number, sizes), rotated])
    levels = sheet("Levels", ("levels", "height", "from", "pieces"), {"D": 100})
    for y, count, height, contents in level_groups(result):
        levels.append([count, as_number(height), as_number(y), text(", ".join(contents))])
    summary = sheet("Summary", ("fact", "value"), {"B": 100})
    notes = [("Note", note) for note in result.instance.notes]
    for name, value in [("Name", result.instance.name), *facts(result).items(), *notes]:
        summary.append([name, text(value)])
    book.save(file)
