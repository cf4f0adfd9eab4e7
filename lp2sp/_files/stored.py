"""Results as JSON: the versioned file that loads back, and the object that `--json` prints."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from lp2sp._model.errors import InputError, VerificationError
from lp2sp._model.instance import Instance, Item
from lp2sp._model.sizes import Size, checked_count, checked_size
from lp2sp._model.strip_plan import Block, Level, Progress, StripPlan
from lp2sp._model.verify import verify

FORMAT = "lp2sp-result"
VERSION = 1
_SETTINGS = ("width", "kerf", "trim", "rotate", "max_per_level", "name", "unit", "notes")


def stored_json(result: StripPlan) -> str:
    """Return the file's text. It holds groups of levels, so it does not grow with quantities."""
    instance = result.instance
    document = {
        "format": FORMAT,
        "version": VERSION,
        **_head(result),
        "method": result.method,
        "history": result.history,
        "instance": {
            **{name: getattr(instance, name) for name in _SETTINGS},
            "items": [asdict(item) for item in instance.items],
        },
        "levels": [
            {**vars(level), "blocks": [block._asdict() for block in level.blocks]}
            for level in result.levels
        ],
    }
    # A size that no float stands for is a Fraction, and is written as text.
    return json.dumps(document, default=str, indent=1) + "\n"


def printed_json(result: StripPlan) -> Iterator[str]:
    """Yield, bit by bit, one object with an entry for each piece."""
    head = _head(result)
    if result.status != "optimal" and float(result.lower_bound) == float(result.height):
        head["lower_bound"] = math.nextafter(float(result.height), 0)
    yield json.dumps(head, default=float)[:-1] + ', "pieces": ['
    labels = {item.label: json.dumps(item.label) for item in result.instance.items}
    comma = ""
    for label, level, x, y, width, height, rotated in result.pieces():
        yield (
            f'{comma}\n{{"label": {labels[label]}, "level": {level}, "x": {as_number(x)}, '
            f'"y": {as_number(y)}, "width": {as_number(width)}, "height": {as_number(height)}, '
            f'"rotated": {"true" if rotated else "false"}}}'
        )
        comma = ","
    yield "\n]}\n"


def as_number(size: Size) -> int | float:
    return float(size) if type(size) is Fraction else size  # type: ignore[return-value]


def plan_of(document: Any) -> StripPlan:
    """Return the verified plan in a stored result."""
    instance = instance_of(document)
    try:
        result = StripPlan(
            instance,
            tuple(map(_level, document["levels"])),
            checked_size(document["height"], "the height"),
            checked_size(document["lower_bound"], "the lower bound", zero_allowed=True),
            str(document["method"]),
            float(document["seconds"]),
            dict(document["stats"]),
            tuple(map(_progress, document.get("history", ()))),
        )
        verify(result)
        if document["status"] != result.status:
            raise VerificationError("its status does not follow from its height and bound")
    except VerificationError as error:
        raise InputError(f"the stored packing is not valid: {error}") from None
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise _damaged(error) from None
    return result


def instance_of(document: Any) -> Instance:
    """Return the instance in a stored result."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("this is not a result saved by lp2sp")
    version = checked_count(document.get("version"), "the format's version")
    if version > VERSION:
        raise InputError(
            f"its format is version {version}, and this lp2sp reads up to {VERSION}; upgrade lp2sp"
        )
    try:
        saved = document["instance"]
        settings = {name: saved[name] for name in _SETTINGS}
        settings["notes"] = [str(note) for note in settings["notes"]]
        return Instance(items=[Item(**item) for item in saved["items"]], **settings)
    except (LookupError, TypeError, RecursionError) as error:
        raise _damaged(error) from None


def _head(result: StripPlan) -> dict[str, Any]:
    return {
        "name": result.instance.name,
        "status": result.status,
        "height": result.height,
        "lower_bound": result.lower_bound,
        "seconds": result.seconds,
        "stats": {name: _plain_stat(value) for name, value in result.stats.items()},
    }


def _plain_stat(value: Any) -> Any:
    value = value.item() if hasattr(value, "item") else value
    value = float(value) if isinstance(value, Fraction) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _level(saved: Any) -> Level:
    def size(record: Any, name: str) -> Size:
        return checked_size(record[name], f"a level's {name}", zero_allowed=True)

    blocks = tuple(
        Block(
            checked_count(block["item"], "a block's item", least=0),
            checked_count(block["copies"], "a block's copies"),
            size(block, "x"),
            size(block, "width"),
            size(block, "height"),
            block["rotated"] is True,
        )
        for block in saved["blocks"]
    )
    count = checked_count(saved["count"], "a level's count")
    return Level(size(saved, "y"), size(saved, "height"), count, blocks)


def _progress(saved: Any) -> Progress:
    seconds, *sizes = saved
    height, bound = (checked_size(size, "the history", zero_allowed=True) for size in sizes)
    return Progress(float(seconds), height, bound)


def _damaged(error: Exception) -> InputError:
    cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
    return InputError(f"the stored result is damaged: {cause:.100}")
