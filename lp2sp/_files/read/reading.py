"""`read`: tell what kind of file this is, and hand it to the right reader."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lp2sp._files import stored
from lp2sp._files.disk import SourceNote, read_bytes
from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.sizes import Size

from . import benchmarks, headers, tables
from .benchmarks import located
from .cells import MILLIMETRES, folded, unit_named
from .cutlist import Choices, common_unit, cut_list, in_unit, strip_measures
from .rows import listed
from .tables import Table
from .workbooks import from_workbook

if TYPE_CHECKING:
    import pandas as pd

_DECIMAL_MARKS = {None: "", ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_PIECE_KEYS = ("items", "pieces", "parts", "cutlist", "cuts", "rows", "data", "panels")
_SETTING_KEYS = {
    **{name: name for name in ("width", "kerf", "trim", "rotate", "name", "unit")},
    "stripwidth": "width",
    "rollwidth": "width",
    "cutwidth": "kerf",
    "maxperlevel": "max_per_level",
    "units": "unit",
}


def read(
    source: "str | os.PathLike[str] | pd.DataFrame",
    width: Size | str | None = None,
    *,
    kerf: Size | str | None = None,
    trim: Size | str | None = None,
    rotate: bool | None = None,
    max_per_level: int | None = None,
    name: str | None = None,
    material: str | None = None,
    sheet: str | int | None = None,
    instance: str | int | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a cut list (CSV, TSV, xlsx, JSON or a data frame) or a benchmark file.

    `width` to `name` are those of `Instance`, and win over what the file says. The rest settle
    what a file leaves open: which `material`, workbook `sheet` or 2bp `instance` to take; the
    `columns`, as {"width": "Larghezza", "quantity": 4}; the `unit` to convert to; the `decimal`
    mark, `separator` and `encoding`. What the reader assumed or left out is in `Instance.notes`.
    """
    given = {"width": width, "kerf": kerf, "trim": trim, "rotate": rotate}
    given |= {"max_per_level": max_per_level, "name": name}
    if decimal not in _DECIMAL_MARKS:
        raise InputError(f"the decimal mark must be point or comma, not {decimal!r}")
    choices = Choices(
        {key: value for key, value in given.items() if value is not None},
        _checked_columns(columns),
        None if material is None else str(material),
        _DECIMAL_MARKS[decimal],
        _checked_unit(unit),
    )
    if hasattr(source, "columns") and hasattr(source, "iloc"):
        # Where a frame's labels are numbers, they are what the user means.
        labels = list(source.columns)
        choices.columns = {r: str(c) if c in labels else c for r, c in choices.columns.items()}
        return _from_table(tables.from_frame(source), choices, [], [])
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"read needs a path or a pandas DataFrame, not {source!r:.60}")

    path = Path(os.path.expanduser(source))
    notes: list[str] = []
    with located(str(path)):
        data = read_bytes(path)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError("old (.xls) and locked workbooks cannot be read; save it as xlsx")
        if data.startswith(b"PK\x03\x04"):
            table = _sheet(from_workbook(data), sheet, choices, notes)
            return _from_table(table, choices, [path], notes)
        if sheet is not None:
            raise InputError("--sheet is for xlsx workbooks, and this is none")
        text = tables.decode(data, encoding, notes)
        if re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]])', text) or path.suffix.lower() == ".json":
            return _from_json(text, choices, path, notes)
        if (benchmark := _from_benchmark(text, instance, choices, path)) is not None:
            return benchmark
        paths = [path]
        bins = path.with_name(re.sub(r"items(?=\.csv$)", "bins", path.name))
        if bins != path and bins.is_file():
            paths.append(bins)
            choices.settings.setdefault("name", path.stem.removesuffix("_items"))
            if width is None:
                choices.settings["width"] = _bin_width(bins)
        return _from_table(_delimited(text, separator, choices.columns), choices, paths, notes)


def _checked_columns(columns: Any) -> headers.Named:
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f'columns must be like {{"width": "Larghezza"}}, not {columns!r:.60}')
    for role in columns or {}:
        if role not in headers.ROLES:
            raise InputError(f"a column cannot be {role!r}; it can be {', '.join(headers.ROLES)}")
    return dict(columns or {})


def _checked_unit(unit: object) -> str:
    if unit and not unit_named(str(unit)):
        raise InputError(f"the unit must be one of {', '.join(MILLIMETRES)}, not {unit!r:.60}")
    return unit_named(str(unit or ""))


def _from_table(table: Table, choices: Choices, paths: list[Path], notes: list[str]) -> Instance:
    settings, columns, more = cut_list(table, choices)
    settings.setdefault("name", paths[0].stem if paths else "")
    return Instance(**settings, notes=[SourceNote.of(columns, paths), *notes, *more])


def _delimited(text: str, separator: str | None, named: headers.Named) -> Table:
    """Split with the separator that brings out a header."""
    if hint := re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[hint.end() :], separator or hint[1]
    if separator is not None:
        separator = _SEPARATOR_NAMES.get(separator, separator)
        if len(separator) != 1 or separator in '"\r\n':
            raise InputError(f"the separator must be one character or tab, not {separator!r}")
        return tables.from_text(text, separator)

    def merit(candidate: str) -> tuple[bool, bool, int]:
        with suppress(InputError):
            sample = tables.from_text(text[: 2**18], candidate, 5 * headers.HEADER_WITHIN)
            at = headers.find_header(sample, named)
            rows = sample.rows[max(at or 0, 0) :][:20]
            split = sum(len(row.cells) > 1 for row in rows)
            # Where both split every row, the commas are decimal marks.
            return at is not None, candidate != " " and split > 0, 2 * split - (candidate == ",")
        return False, True, 99  # If no other finds a header, this one's fault is the one to name.

    return tables.from_text(text, max(tables.SEPARATORS, key=merit))


def _bin_width(bins: Path) -> Any:
    with located(bins.name):
        table = _delimited(tables.decode(read_bytes(bins), None, []), None, {})
        for header, row in zip(table.rows, table.rows[1:], strict=False):
            if "width" in (headings := [folded(str(cell)) for cell in header.cells]):
                return row.at(headings.index("width"))
        raise InputError("it needs a WIDTH column and a row below it; or give --width")


def _sheet(
    sheets: dict[str, Table], wanted: str | int | None, choices: Choices, notes: list[str]
) -> Table:
    filled = [name for name, table in sheets.items() if table.rows]
    if wanted is not None:
        name = _chosen(list(sheets), wanted, "sheet")
    else:
        lists = [n for n in filled if headers.find_header(sheets[n], choices.columns) is not None]
        if not filled:
            raise InputError("the workbook is empty")
        name = _chosen(lists or filled, None, "sheet")
    if others := [repr(other) for other in filled if other != name]:
        notes.append(f"Read sheet {name!r}, and not {listed(others, 10)}; --sheet chooses another.")
    return sheets[name]


def _chosen(names: list[str], wanted: str | int | None, what: str) -> str:
    """Pick by name, or by number from 1."""
    if wanted is None and len(names) == 1:
        return names[0]
    by_name = {folded(name): name for name in names} if isinstance(wanted, str) else {}
    choices = {str(number): name for number, name in enumerate(names, 1)} | by_name
    if wanted is not None and folded(str(wanted)) in choices:
        return choices[folded(str(wanted))]
    cause = f"there are several {what}s" if wanted is None else f"there is no {what} {wanted!r}"
    raise InputError(f"{cause}; choose with --{what} from {listed(map(repr, names), 12)}")


def _from_json(text: str, choices: Choices, path: Path, notes: list[str]) -> Instance:
    document = benchmarks.parse_json(text)
    if isinstance(document, dict):
        if document.get("format") == stored.FORMAT:
            saved = stored.instance_of(document)
            choices.unit = saved.unit if saved.unit in MILLIMETRES else choices.unit
            return replace(saved, **_settings(choices, path))
        if "Objects" in document and "Items" in document:
            return benchmarks.or_json(text, path.stem, **_settings(choices, path))
        keys = {re.sub(r"[\W_]", "", folded(key)): key for key in document}
        lists = [keys[k] for k in _PIECE_KEYS if isinstance(document.get(keys.get(k)), list | dict)]
        if lists:
            own = {_SETTING_KEYS[k]: key for k, key in keys.items() if k in _SETTING_KEYS}
            settings = {name: document[key] for name, key in own.items()}
            own_unit = _checked_unit(settings.pop("unit", None))
            if own_unit and choices.unit not in ("", own_unit):
                raise InputError(f"the file says that it is in {own_unit}; leave out --unit")
            choices.unit = choices.unit or own_unit
            choices.settings = {
                k: v for k, v in settings.items() if v is not None
            } | choices.settings
            if unused := [repr(key) for key in document if key not in [lists[0], *own.values()]]:
                notes.append(f"Read the pieces in {lists[0]!r}; not used: {listed(unused, 10)}.")
            records = document[lists[0]]
            if isinstance(document.get("columns"), list) and isinstance(records, list):
                records = [document["columns"], *records]
            document = records
    return _from_table(tables.from_records(document), choices, [path], notes)


def _from_benchmark(
    text: str, wanted: str | int | None, choices: Choices, path: Path
) -> Instance | None:
    """Read a benchmark in plain text, known by its extension or its first two lines."""
    suffix = path.suffix.lower()
    if suffix == ".2bp" or re.match(r"\s*\d+\s+PROBLEM CLASS", text):
        found = list(benchmarks.two_bp_parts(text, path.stem))
        names = [name for name, _, _ in found]
        if len(set(names)) < len(names):
            names = [f"{name}_{number}" for number, name in enumerate(names, 1)]
        name = _chosen(names, wanted, "instance")
        _, width, items = found[names.index(name)]
        return benchmarks.instance_with(width, items, name, _settings(choices, path))
    if wanted is not None:
        raise InputError("--instance is for 2bp files, and this is none")
    head = re.match(r"\s*\d+[ \t]*[\r\n]\s*[\d.]+([ \t]+-?[\d.]+)?[ \t]*([\r\n]|$)", text)
    if suffix == ".ins2d" or (head and head[1]):
        return benchmarks.ins2d(text, path.stem, **_settings(choices, path))
    return benchmarks.strip_text(text, path.stem, **_settings(choices, path)) if head else None


def _settings(choices: Choices, path: Path) -> dict[str, Any]:
    """The arguments for a file whose format fixes its columns."""
    if choices.columns or choices.material is not None:
        raise InputError("--columns and --material are for cut lists, and this is none")
    strip = strip_measures(choices.settings, choices.decimal)
    unit = choices.unit or common_unit(strip)
    note = SourceNote.of(f"Read from {path.name}.", [path])
    settings = {**choices.settings, **in_unit(strip, unit), "notes": [note]}
    return settings | ({"unit": unit} if unit else {})
