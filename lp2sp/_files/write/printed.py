"""The object that `--json` prints."""

import json
import math
from collections.abc import Iterator
from fractions import Fraction

from lp2sp._files.stored import head
from lp2sp._model.sizes import Size
from lp2sp._model.strip_plan import StripPlan


def printed_json(result: StripPlan) -> Iterator[str]:
    """Yield, bit by bit, one object with an entry for each piece."""
    start = head(result)
    if result.status != "optimal" and float(result.lower_bound) == float(result.height):
        start["lower_bound"] = math.nextafter(float(result.height), 0)
    yield json.dumps(start, default=float)[:-1] + ', "pieces": ['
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
