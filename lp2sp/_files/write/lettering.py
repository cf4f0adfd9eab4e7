"""Fit a piece's number, label and sizes into its rectangle."""

from collections.abc import Iterable

from .shapes import INK, LEADING, Box, Text, ems, wrapped
from .wording import joined

_SMALLEST_TEXT = 5


def dimensioned(number: str, label: str, top: str, left: str, box: Box) -> list[Text]:
    """Return the sizes along the top and left edges, and the name; or nothing if they don't fit."""
    width, height = box.width, box.height
    for size in (8, 6.5, 5.5):
        edge = size + 2
        if ems(top) * size >= width - edge - 1 or ems(left) * size >= height - 3:
            continue
        spare = edge if min(width, height) > 6 * edge else 1
        room = Box(edge, edge, width - edge - spare, height - edge - spare)
        # In a narrow piece the name runs beside the size of the long edge, or before it.
        rooms = room, _before(room, width, height, size * max(ems(top), ems(left)))
        if name := max((_name(number, label, place) for place in rooms), key=_worth):
            x = max(width / 2, edge + ems(top) * size / 2)
            inset = 0.5 + edge / 2
            return [
                Text(x, inset, top, size),
                Text(inset, height / 2, left, size, turned=True),
                *name,
            ]
    return []


def first_fitting(options: Iterable[list[str]], box: Box) -> list[Text]:
    """Return the first of some lists of lines that fits a box, centred in it."""
    return next(filter(None, (_centred(lines, box) for lines in options)), [])


def _before(room: Box, width: float, height: float, taken: float) -> Box:
    """Return the part of a piece between its corner and the size on its long edge."""
    if width > height:
        return Box(room.x + 1, 0.5, (width - taken) / 2 - room.x - 4, height - 1)
    return Box(0.5, room.y + 1, width - 1, (height - taken) / 2 - room.y - 4)


def _worth(texts: list[Text]) -> float:
    return sum(len(text.text.replace(" ", "").rstrip("…")) * min(text.size, 7) for text in texts)


def _name(number: str, label: str, box: Box) -> list[Text]:
    """Return a piece's number in a box, with as much of its label as fits."""
    if min(box.width, box.height) < _SMALLEST_TEXT:
        return []
    if label:
        for size, whole in ((8, True), (6.5, True), (5.5, True), (6, False)):
            for long, thick in ((box.width, box.height), (box.height, box.width)):
                most = min(4, int(thick / (LEADING * size)) - 1)
                lines = wrapped(label, (long - 3) / size, most)
                intact = " ".join(lines).split() == label.split()
                if lines and (intact or (not whole and long >= thick and long > 40)):
                    return _lines([number, *lines], box, size, long != box.width, bold=1)
            line = joined(" ", number, label)
            long = max(box.width, box.height) - 3
            if not whole and long > 50:
                line = wrapped(line, long / size)[0]
            if ems(line) * size <= long and size <= min(box.width, box.height):
                return _lines([line], box, size, box.height > box.width)
    return _centred([number], box, bold=1)


def _centred(lines: list[str], box: Box, bold: int = 0) -> list[Text]:
    """Centre lines in a box, upright if they fit; return nothing if they would be too small."""
    longest = max(ems(line, bool(bold)) for line in lines)
    upright, sideways = (
        min(8, (long - 2) / longest, (thick - 0.6) / (LEADING * len(lines) - 0.25))
        for long, thick in [(box.width, box.height), (box.height, box.width)]
    )
    turned = upright < min(6.5, sideways)
    size = sideways if turned else upright
    return _lines(lines, box, size, turned, bold) if size >= _SMALLEST_TEXT else []


def _lines(lines: list[str], box: Box, size: float, turned: bool, bold: int = 0) -> list[Text]:
    """Return lines around a box's centre, of which the first so many are `bold`."""
    x, y = box.x + box.width / 2, box.y + box.height / 2
    steps = [LEADING * size * (n - (len(lines) - 1) / 2) for n in range(len(lines))]
    return [
        Text(x + step * turned, y + step * (not turned), line, size, 0.5, turned, INK, n < bold)
        for n, (line, step) in enumerate(zip(lines, steps, strict=True))
    ]
