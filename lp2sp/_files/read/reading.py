"""`read`: tell what kind of file this is, and hand it to the right reader."""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from lp2sp._files import stored
from lp2sp._files.disk import SourceNote, read_bytes
from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.job import Job, Stock, cautions
from lp2sp._model.sizes import Size

from . import benchmarks, headers, tables
from .benchmarks import Benchmark
from .cells import MILLIMETRES, folded, located, unit_named
from .choices import Choices, Offer
from .cutlist import cut_list
from .rows import listed
from .stock import offers
from .tables import Table
from .workbooks import from_workbook

if TYPE_CHECKING:
    import pandas as pd

StockLike = Stock | str | os.PathLike[str]

_DECIMAL_MARKS = {None: "", ".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SAVED_SETTINGS = ("kerf", "trim", "rotate", "max_per_level", "name")
# Two lines of numbers, one of them alone on its line.
_ONE, _TWO = r"\s*[\d.]+[ \t]*(?![^\r\n])", r"\s*[\d.]+[ \t]+-?[\d.]+[ \t]*(?![^\r\n])"
_NUMBERS = re.compile(f"{_ONE}({_ONE}|{_TWO})|{_TWO}{_ONE}")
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
    stock: StockLike | Sequence[StockLike] | None = None,
    first_cut: str | None = None,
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
) -> Any:
    """Read a cut list (CSV, TSV, xlsx, JSON or a data frame) or a benchmark file.

    It gives an `Instance`, or with `stock` a `Job`: that takes a `Stock`, text such as
    "1220x2440:5:38.50", or a list of them.

    `width` to `name` are those of these classes, and win over what the file says. The rest settle
    what a file leaves open: which `material`, workbook `sheet` or 2bp `instance` to take; the
    `columns`, as {"width": "Larghezza", "quantity": 4}; the `unit` to convert to; the `decimal`
    mark, `separator` and `encoding`. What the reader assumed or left out is in `Instance.notes`.
    """
    given = {"width": width, "kerf": kerf, "trim": trim, "rotate": rotate}
    given |= {"max_per_level": max_per_level, "name": name, "first_cut": first_cut}
    if width is not None and stock is not None:
        raise InputError("--width asks for a strip and --stock for sheets; give one of them")
    if decimal not in _DECIMAL_MARKS:
        raise InputError(f"the decimal mark must be point or comma, not {decimal!r}")
    choices = Choices(
        {key: value for key, value in given.items() if value is not None},
        _checked_columns(columns),
        None if material is None else str(material),
        _DECIMAL_MARKS[decimal],
        _checked_unit(unit),
    )
    if stock is not None:
        _offer(stock, choices)
    found = _read(source, choices, sheet, instance, separator, encoding)
    if isinstance(found, Job) and (more := [n for n in cautions(found) if n not in found.notes]):
        return replace(found, notes=[*found.notes, *more])
    return found


def read_stock(stock: StockLike | Sequence[StockLike], unit: str = "") -> list[Stock]:
    """Return what `read` takes as its `stock`, converted to `unit` where it names its own."""
    choices = Choices({})
    _offer(stock, choices)
    if choices.own_stock:
        raise InputError("the stock 'file' is that of an instance's own file, and here is none")
    unit = _checked_unit(unit) or choices.implied_unit()
    return [offer.stock(unit) for offer in choices.stock or ()]


def _offer(stock: Any, choices: Choices) -> None:
    entries = list(stock) if isinstance(stock, list | tuple) else [stock]
    given = [entry for entry in entries if not (isinstance(entry, str) and entry == "file")]
    choices.stock, choices.own_stock = offers(given, choices.decimal), len(given) < len(entries)
    if not entries:
        raise InputError("there is no stock to cut from")


def _read(
    source: Any, choices: Choices, sheet: Any, instance: Any, separator: Any, encoding: Any
) -> Instance | Job:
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
        if (benchmark := _from_benchmark(text, instance, choices, path, notes)) is not None:
            return benchmark
        paths = [path]
        bins = path.with_name(re.sub(r"items(?=\.csv$)", "bins", path.name))
        if bins != path and bins.is_file():
            paths.append(bins)
            choices.settings.setdefault("name", path.stem.removesuffix("_items"))
            if "width" not in choices.settings and choices.stock is None:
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


def _from_table(
    table: Table, choices: Choices, paths: list[Path], notes: list[str]
) -> Instance | Job:
    found, columns, more = cut_list(table, choices, paths[0].stem if paths else "")
    return replace(found, notes=[SourceNote.of(columns, paths), *notes, *more])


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


def _from_json(text: str, choices: Choices, path: Path, notes: list[str]) -> Instance | Job:
    document = benchmarks.parse_json(text)
    if isinstance(document, dict):
        if document.get("format") == stored.FORMAT:
            return _from_saved(stored.instance_of(document), choices, path)
        if "Objects" in document and "Items" in document:
            return _built(benchmarks.or_json(document, path.stem), choices, path, notes)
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


def _from_saved(saved: Instance | Job, choices: Choices, path: Path) -> Instance | Job:
    """Take the strip or the job of a saved plan, as far as the options do not replace it."""
    _refuse_columns(choices)
    known = saved.unit in MILLIMETRES
    if known and choices.unit not in ("", saved.unit):
        raise InputError(f"the file says that it is in {saved.unit}; leave out --unit")
    own = {name: getattr(saved, name) for name in _SAVED_SETTINGS}
    if isinstance(saved, Job):
        choices.own_stock |= choices.stock is None and "width" not in choices.settings
        choices.adopt([], [Offer.of(sheet) for sheet in saved.stock])
        own |= {} if choices.stock is None else {"first_cut": saved.first_cut}
    else:
        choices.adopt([saved.width], [])
    unit = saved.unit if known else choices.unit or choices.implied_unit()
    note = SourceNote.of(f"Read from {path.name}.", [path])
    return replace(choices.build(saved.items, unit, **own), unit=unit or saved.unit, notes=[note])


def _from_benchmark(
    text: str, wanted: str | int | None, choices: Choices, path: Path, notes: list[str]
) -> Instance | Job | None:
    """Read a benchmark in plain text, known by its extension or its first two lines."""
    suffix = path.suffix.lower()
    if suffix == ".2bp" or re.match(r"\s*\d+\s+PROBLEM CLASS", text):
        found = list(benchmarks.two_bp(text, path.stem))
        names = [one.name for one in found]
        if len(set(names)) < len(names):
            names = [f"{name}_{number}" for number, name in enumerate(names, 1)]
        name = _chosen(names, wanted, "instance")
        return _built(replace(found[names.index(name)], name=name), choices, path, notes)
    if wanted is not None:
        raise InputError("--instance is for 2bp files, and this is none")
    if suffix != ".ins2d" and not _NUMBERS.match(re.sub("#.*", "", text[:5000])):
        return None
    named, choices.columns = choices.columns, {}
    one = benchmarks.numbers(text, path.stem, named, ids=suffix == ".ins2d")
    return _built(one, choices, path, notes)


def _built(found: Benchmark, choices: Choices, path: Path, notes: list[str]) -> Instance | Job:
    _refuse_columns(choices)
    choices.adopt(found.widths, [Offer.of(sheet) for sheet in found.stock])
    notes = [SourceNote.of(f"Read from {path.name}.", [path]), *notes, *found.notes]
    unit = choices.unit or choices.implied_unit()
    return choices.build(found.items, unit, name=found.name, notes=notes)


def _refuse_columns(choices: Choices) -> None:
    if choices.columns or choices.material is not None:
        raise InputError("--columns and --material are for cut lists, and this is none")
