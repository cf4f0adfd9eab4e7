"""What a drawing is made of, in any format. Sizes are in points, and y runs down the page."""
# ruff: noqa: RUF001

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

INK = "#000000"
FAINT = "#555555"
PALE = "#b4b4b4"
WHITE = "#ffffff"
NONE = "none"
LEADING = 1.25  # From one line of text to the next, in units of the font's size.


class Box(NamedTuple):
    """A rectangle. `tip` shows where a pointer can hover."""

    x: float
    y: float
    width: float
    height: float
    fill: str = NONE
    edge: str = INK
    tip: str = ""

    def overlaps(self, other: "Box") -> bool:
        across = self.x < other.x + other.width and other.x < self.x + self.width
        return across and self.y < other.y + other.height and other.y < self.y + self.height


class Line(NamedTuple):
    """A line from (x, y) that runs `width` to the right and `height` down."""

    x: float
    y: float
    width: float
    height: float
    edge: str = INK


class Text(NamedTuple):
    """One line, centred on `y`. `align` is the share of it that lies before `x`.

    Text that is `turned` reads upwards.
    """

    x: float
    y: float
    text: str
    size: float = 7.5
    align: float = 0.5
    turned: bool = False
    colour: str = INK
    bold: bool = False

    @property
    def baseline(self) -> tuple[float, float]:
        drop = 0.35 * self.size
        return (self.x + drop, self.y) if self.turned else (self.x, self.y + drop)

    def patch(self, fill: str = NONE, edge: str = NONE, pad: float = 0) -> Box:
        """Return a box around the text."""
        long, thick = ems(self.text, self.bold) * self.size + 2 * pad, self.size + pad
        before = self.align * (long - 2 * pad) + pad
        if self.turned:
            return Box(self.x - thick / 2, self.y + before - long, thick, long, fill, edge)
        return Box(self.x - before, self.y - thick / 2, long, thick, fill, edge)


@dataclass
class Drawing:
    """`marks` are painted in their order, and `texts` over them."""

    width: float
    height: float
    marks: list[Box | Line] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)

    def place(self, part: "Drawing", x: float, y: float) -> None:
        self.marks += [mark._replace(x=mark.x + x, y=mark.y + y) for mark in part.marks]
        self.texts += [text._replace(x=text.x + x, y=text.y + y) for text in part.texts]


def stacked(parts: Iterable[Drawing], margin: float = 0) -> Drawing:
    """Put drawings one below another."""
    whole = Drawing(0, margin)
    for part in parts:
        whole.place(part, margin, whole.height)
        whole.width = max(whole.width, part.width + 2 * margin)
        whole.height += part.height
    whole.height += margin
    return whole


def paragraph(
    text: str, width: float, size: float, bold: bool = False, colour: str = INK, most: int = 12
) -> Drawing:
    """Return text wrapped to a width, in at `most` so many lines."""
    pitch, lines = LEADING * size, wrapped(text, width / size, most, bold)
    texts = [
        Text(0, (n + 0.5) * pitch, line, size, 0, False, colour, bold)
        for n, line in enumerate(lines)
    ]
    return Drawing(width, len(lines) * pitch, texts=texts)


def ems(text: str, bold: bool = False) -> float:
    """Estimate a text's width in DejaVu Sans, a wide font, in units of the font's size."""
    return sum(map(_em, text)) * (1.12 if bold else 1)


def wrapped(text: str, room: float, most: int = 1, bold: bool = False) -> list[str]:
    """Break text into lines of `room` ems, at spaces if it can. What is left out ends in "…"."""
    lines: list[str] = []
    text, room = text.strip(), room / (1.12 if bold else 1)
    while text and len(lines) < most:
        if ems(text[: int(8 * room) + 8]) <= room:
            return [*lines, text]
        last = len(lines) == most - 1
        end, used = 1, _em(text[0]) + last
        while end < len(text) and (used := used + _em(text[end])) <= room:
            end += 1
        if not last and (space := text.rfind(" ", 0, end + 1)) > 0:
            end = space
        lines.append(text[:end].rstrip() + "…" * last)
        text = text[end:].lstrip()
    return lines


@lru_cache(maxsize=4096)
def _em(character: str) -> float:
    if unicodedata.category(character) in ("Mn", "Cf"):
        return 0
    if character in " .,:;'/|()-ijlftrI":
        return 0.36
    if character in "mwMW×%@#=+<>&…↻ЖШЩЮМжшщю":
        return 0.92
    return 1 if character > "\u2e7f" else 0.71 if character.isupper() else 0.635
