"""The formats of the literature's benchmark files.

Each reader takes the text and a name. `settings` go to `Instance`, and win over the file's own.
"""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.instance import MAX_TYPES, Instance, Item
from lp2sp._model.sizes import checked_count

_MAX_JSON_VALUES = 10_000_000


def strip_text(text: str, name: str, /, **settings: Any) -> Instance:
    """The number of pieces; the strip width; then `id width height` a line."""
    lines = _Lines(text)
    count = lines.count("the number of pieces")
    width = lines.take("the strip width", 1)[0]
    items = [lines.item(*lines.take("id, width and height", 3, 3)[1:]) for _ in range(count)]
    lines.require_end(count)
    return instance_with(width, items, name, settings)


def ins2d(text: str, name: str, /, **settings: Any) -> Instance:
    """The number of types; `W H`; then `id width height [demand max_copies profit]` a line."""
    lines = _Lines(text)
    count = lines.count("the number of types")
    width = lines.take("the strip width", 1)[0]
    items = []
    for _ in range(count):
        _, across, along, *more = lines.take("id, width and height", 3, 6)
        # Knapsack files ask for no copies, and give only the most that may be cut.
        copies = next((field for field in more[:2] if field != "0"), "0") if more else "1"
        items.append(lines.item(across, along, copies))
    lines.require_end(count)
    return instance_with(width, items, name, settings)


def two_bp(text: str, name: str, /, **settings: Any) -> list[Instance]:
    """Many instances, each of four header lines and its pieces, height before width."""
    return [
        instance_with(width, items, key, settings) for key, width, items in two_bp_parts(text, name)
    ]


def two_bp_parts(text: str, name: str) -> Iterator[tuple[str, str, list[Item]]]:
    """Yield the name, strip width and items of each instance in a 2bp file."""
    lines = _Lines(text)
    while True:
        lines.take("the problem class", 1)
        count = lines.count("the number of pieces")
        number = lines.count("the instance's number")
        width = lines.take("the bin's height and width", 2)[1]
        sizes = (lines.take("height and width", 2) for _ in range(count))
        yield f"{name}_{count:03}_{number:02}", width, [lines.item(s[1], s[0]) for s in sizes]
        if lines.ended:
            return


def or_json(text: str, name: str, /, **settings: Any) -> Instance:
    """One instance of the OR-Datasets collection. Its own `Name` wins over `name`."""
    document = parse_json(text)
    try:
        width = document["Objects"][0]["Length"]
        rows = [(row["Length"], row["Height"], row.get("Demand", 1)) for row in document["Items"]]
    except (LookupError, TypeError, AttributeError):
        raise InputError("expected Objects[0].Length, and Items with Length and Height") from None
    items = []
    for number, row in enumerate(rows, 1):
        with located(f"item {number}"):
            items.append(Item(*row))
    return instance_with(width, items, str(document.get("Name") or name), settings)


def packingsolver_csv(items_text: str, bins_text: str, name: str, /, **settings: Any) -> Instance:
    """`WIDTH,HEIGHT,COPIES` and perhaps `ORIENTED`; the first bin's `WIDTH` is the strip's."""
    bins = _records(bins_text, "the bins file", ["WIDTH"])
    items = []
    for line, row in _records(items_text, "the items file", ["WIDTH", "HEIGHT"]):
        with located(f"line {line}"):
            oriented = row.get("ORIENTED")
            if oriented not in (None, "0", "1"):
                raise InputError(f"ORIENTED must be 0 or 1, not {oriented!r:.60}")
            rotate = None if oriented is None else oriented == "0"
            items.append(Item(row["WIDTH"], row["HEIGHT"], row.get("COPIES", 1), rotate=rotate))
    return instance_with(bins[0][1]["WIDTH"], items, name, settings)


def parse_json(text: str) -> Any:
    """Parse JSON. Bad syntax, absurd size or nesting and repeated keys are input errors."""
    if text.count(",") > _MAX_JSON_VALUES:
        raise InputError(f"the JSON has more values than the limit of {_MAX_JSON_VALUES:,}")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("the JSON holds an absurdly large number") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place in front of any input error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise InputError(f"a JSON object has the key {key!r:.60} twice")
        members[key] = value
    return members


def instance_with(width: Any, items: list[Item], name: str, settings: dict[str, Any]) -> Instance:
    return Instance(**{"width": width, "items": items, "name": name, **settings})


def _records(text: str, what: str, needed: Sequence[str]) -> list[tuple[int, dict[str, Any]]]:
    reader = csv.DictReader(io.StringIO(text.lstrip("\ufeff"), newline=""), restval="")
    try:
        records = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise InputError(f"{what}, line {reader.line_num}: {error}") from None
    if not records or not set(needed) <= set(reader.fieldnames or ()):
        raise InputError(f"{what} needs a header with {' and '.join(needed)}, and a row below it")
    for line, row in records:
        if None in row:
            raise InputError(f"{what}, line {line}: there are more cells than headings")
    return records


class _Lines:
    """The lines of a text that hold anything, taken one at a time as lists of fields."""

    def __init__(self, text: str) -> None:
        # Old files may end with the DOS end-of-file mark.
        numbered = enumerate(io.StringIO(text.strip("\ufeff\x1a"), newline=None), 1)
        self._rest = ((number, line.split()) for number, line in numbered if line.strip())
        self._next = next(self._rest, None)
        self._line = 0

    @property
    def ended(self) -> bool:
        return self._next is None

    def take(self, what: str, least: int, most: int | None = None) -> list[Any]:
        if self._next is None:
            raise InputError(f"the file ends after line {self._line}, before {what}")
        (self._line, fields), self._next = self._next, next(self._rest, None)
        if not least <= len(fields) <= (most or len(fields)):
            raise InputError(f"line {self._line}: expected {what}, not {' '.join(fields)!r:.60}")
        return fields

    def count(self, what: str) -> int:
        field = self.take(what, 1)[0]
        with located(f"line {self._line}"):
            if (count := checked_count(field, what)) > MAX_TYPES:
                raise InputError(f"{what} is more than the limit of {MAX_TYPES:,}")
        return count

    def item(self, *fields: Any) -> Item:
        with located(f"line {self._line}"):
            return Item(*fields)

    def require_end(self, count: int) -> None:
        if self._next is not None:
            raise InputError(f"line {self._next[0]}: the file announces {count} rows, but has more")
