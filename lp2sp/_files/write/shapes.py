"""What a drawing is made of. Sizes are in points, and y runs down the page."""
# ruff: noqa: RUF001

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

INK = "#1f2933"
FAINT = "#66727f"


class Box(NamedTuple):
    """A rectangle, or with no width or height a line. `tip` shows where a pointer can hover."""

    x: float
    y: float
    width: float
    height: float
    fill: str = "none"
    edge: str = FAINT
    tip: str = ""


class Text(NamedTuple):
    """One line, centred on `y`. `align` is the share of it that lies before `x`."""

    x: float
    y: float
    text: str
    size: float = 7
    align: float = 0.5
    turned: bool = False
    colour: str = INK
    bold: bool = False

    @property
    def baseline(self) -> tuple[float, float]:
        drop = 0.35 * self.size
        return (self.x + drop, self.y) if self.turned else (self.x, self.y + drop)


@dataclass
class Drawing:
    width: float
    height: float
    boxes: list[Box] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)


def stacked(parts: Iterable[Drawing], margin: float = 0) -> Drawing:
    """Put drawings one below another."""
    whole = Drawing(0, margin)
    for part in parts:
        whole.boxes += [b._replace(x=b.x + margin, y=b.y + whole.height) for b in part.boxes]
        whole.texts += [t._replace(x=t.x + margin, y=t.y + whole.height) for t in part.texts]
        whole.width = max(whole.width, part.width + 2 * margin)
        whole.height += part.height
    whole.height += margin
    return whole


def ems(text: str) -> float:
    """Estimate a text's width in DejaVu Sans, a wide font, in units of the font's size."""
    narrow = sum(map(text.count, " .,:;'/|()-ijlftrI"))
    wide = sum(map(text.count, "mwMW×%@#=+<>&")) + sum(c > "\u2e7f" for c in text)
    return 0.65 * len(text) - 0.29 * narrow + 0.33 * wide


def shortened(text: str, most_ems: float) -> str:
    if ems(text) <= most_ems:
        return text
    text = text[: int(3 * most_ems)]
    while text and ems(text) + 1 > most_ems:
        text = text[:-1]
    return text + "…"
