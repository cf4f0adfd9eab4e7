"""A DataFrame as an HTML table to read, and as a CSV file to compute with."""

import html
import itertools
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lp2sp._files.disk import defused

Format = str | Callable[[Any], str]
Formats = Format | Mapping[Any, Format] | None

_PROSE_LENGTH = 36  # a column with a longer text wraps
_MOST_DECIMALS = 4


def keep_units(text: str) -> str:
    """Keep a number and its unit on one line."""
    return re.sub(r"(?<=\d) (?=%|s\b)", "\N{NO-BREAK SPACE}", text)


def text_html(text: object) -> str:
    """Escape a text, and set the names of the bounds, such as L_CG, with their subscripts."""
    escaped = keep_units(html.escape(str(text)))
    return re.sub(r"\bL_(LP|CG|cut|counts|natural)\b", r"L<sub>\1</sub>", escaped)


def table_html(frame: pd.DataFrame, formats: Formats = None) -> str:
    depth = frame.columns.nlevels
    keys = _row_keys(frame)
    headers: list[tuple[Any, ...]] = [("",) * (depth - 1) + (key.name or "",) for key in keys]
    headers += [label if depth > 1 else (label,) for label in frame.columns]
    series = keys + [column for _, column in frame.items()]
    columns, classes = [], []
    for position, (header, values) in enumerate(zip(headers, series, strict=True)):
        texts = _column_texts(values, _chosen_format(formats, header, values))
        opens_group = position > 0 and header[:-1] != headers[position - 1][:-1]
        classes.append(f"{_alignment(values, texts)}{' first' * opens_group}".strip())
        tag, scope = ("th", ' scope="row"') if position < len(keys) else ("td", "")
        opening = f'<{tag}{scope} class="{classes[-1]}">' if classes[-1] or scope else "<td>"
        columns.append([f"{opening}{text_html(text)}</{tag}>" for text in texts])
    head = "".join(_header_row(headers, classes, level) for level in range(depth))
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"


def table_csv(frame: pd.DataFrame) -> str:
    """One header row, full precision, and no text that a spreadsheet would run as a formula."""
    series = _row_keys(frame) + [column for _, column in frame.items()]
    if not series:
        return ""
    names = [column.name if isinstance(column.name, tuple) else [column.name] for column in series]
    header = [" ".join(str(part) for part in name if part not in ("", None)) for name in names]
    columns = [one if pd.api.types.is_numeric_dtype(one) else one.map(defused) for one in series]
    flat = pd.concat([column.reset_index(drop=True) for column in columns], axis=1)
    return flat.to_csv(index=False, header=[*map(defused, header)], lineterminator="\n")


def _row_keys(frame: pd.DataFrame) -> list[pd.Series]:
    index = frame.index
    if index.names == [None] and (pd.api.types.is_integer_dtype(index) or index.empty):
        return []
    return [index.get_level_values(level).to_series() for level in range(index.nlevels)]


def _header_row(headers: list[tuple[Any, ...]], classes: list[str], level: int) -> str:
    cells = []
    last = bool(headers) and level == len(headers[0]) - 1
    for _, run in itertools.groupby(
        range(len(headers)),
        key=lambda position: position if last else headers[position][: level + 1],
    ):
        first, *others = run
        label = text_html(headers[first][level]).replace(":", ":<wbr>")  # a method's label may wrap
        style = classes[first] if last else "group first" if label else ""
        cells.append(f'<th scope="col" colspan="{1 + len(others)}" class="{style}">{label}</th>')
    return f"<tr>{''.join(cells)}</tr>"


def _chosen_format(formats: Formats, header: tuple[Any, ...], values: pd.Series) -> Format | None:
    if isinstance(formats, Mapping):
        return next((formats[key] for key in (header, *header[::-1]) if key in formats), None)
    return formats if pd.api.types.is_float_dtype(values) else None


def _column_texts(values: pd.Series, chosen: Format | None) -> list[str]:
    present = [abs(float(value)) for value in values.dropna() if _is_number(value)]
    default = f",.{_decimals(present)}f"
    return [_cell_text(value, chosen, default) for value in values]


def _decimals(sizes: list[float]) -> int:
    """A column that is whole or was rounded shows as it is; any other is rounded for reading."""
    for places in range(_MOST_DECIMALS + 1):
        if all(round(size, places) == size for size in sizes):
            return places
    return 3 if max(sizes) < (10 if min(filter(None, sizes)) < 0.1 else 1) else 2


def _cell_text(value: Any, chosen: Format | None, default: str) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "\N{EN DASH}"
    if callable(chosen):
        return str(chosen(value))
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, list) and len(str(value)) > _PROSE_LENGTH:
        return f"a list of {len(value):,}"
    if not _is_number(value):
        return str(value)
    if chosen:
        return chosen.format(value) if "{" in chosen else format(value, chosen)
    return format(float(value), f"z{default}")


def _alignment(values: pd.Series, texts: list[str]) -> str:
    if max(map(len, texts), default=0) > _PROSE_LENGTH:
        return "prose"
    return "" if any(_is_number(value) for value in values.dropna()) else "text"


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
