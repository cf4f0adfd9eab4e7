"""A drawing through matplotlib: on axes, or as PNG."""

import warnings
from functools import cache
from typing import BinaryIO

from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager

from lp2sp._model.strip_plan import StripPlan

from .layout import Layout
from .shapes import Drawing, stacked

_POINTS_PER_INCH = 72
_PNG_HEIGHT, _PLOT_HEIGHT = 2400, 900
# For labels in scripts that matplotlib's own font lacks.
_SPARE_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


def plot(result: StripPlan, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        drawing = Layout(result, thickest=300).picture(_PLOT_HEIGHT)
        return _draw(drawing, _whole(plt.figure(), drawing))
    frame = ax.get_window_extent()
    width, height = (side * _POINTS_PER_INCH / ax.figure.dpi for side in frame.size)
    width, height = max(width, 100), max(height, 80)
    # Thinner bands until the plan fits; if it never does, its beginning at full size.
    for bands in (1, 2, 3, 4, 1):
        layout = Layout(result, width, thickest=max(height / bands - 37, 30), keyed=False)
        drawing = stacked(layout.sections(height))
        if layout.drawn == sum(level.count for level in result.levels):
            break
    title = layout.title() + " (not to scale)" * (not layout.to_scale)
    ax.set_title(title, loc="left", fontsize=10, parse_math=False, usetex=False)
    return _draw(drawing, ax, min(1, height / drawing.height))


def write_png(result: StripPlan, file: BinaryIO) -> None:
    drawing = Layout(result).picture(_PNG_HEIGHT)
    figure = Figure()
    _draw(drawing, _whole(figure, drawing))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format="png", dpi=2 * _POINTS_PER_INCH, facecolor="white")


@cache
def _font(size: float, bold: bool) -> FontProperties:
    installed = set(fontManager.get_font_names())
    family = ["DejaVu Sans", *(name for name in _SPARE_FONTS if name in installed)]
    return FontProperties(family=family, size=size, weight="bold" if bold else "normal")


def _whole(figure: Figure, drawing: Drawing) -> Axes:
    figure.set_layout_engine("none")
    figure.set_size_inches(drawing.width / _POINTS_PER_INCH, drawing.height / _POINTS_PER_INCH)
    return figure.add_axes((0, 0, 1, 1))


def _draw(drawing: Drawing, ax: Axes, text_scale: float = 1) -> Axes:
    boxes = drawing.boxes
    corners = [[(x, y), (x + w, y), (x + w, y + h), (x, y + h)] for x, y, w, h, *_ in boxes]
    fills, edges = [box.fill for box in boxes], [box.edge for box in boxes]
    shapes = PolyCollection(corners, facecolors=fills, edgecolors=edges, linewidths=0.5)
    shapes.set_clip_on(False)
    ax.add_collection(shapes, autolim=False)
    for text in drawing.texts:
        ax.text(
            *text.baseline,
            text.text,
            fontproperties=_font(round(text.size * text_scale, 1), text.bold),
            color=text.colour,
            ha=("left", "center", "right")[int(2 * text.align)],
            va="baseline",
            rotation=90 * text.turned,
            rotation_mode="anchor",
            parse_math=False,
            usetex=False,
        )
    ax.set(xlim=(0, drawing.width), ylim=(drawing.height, 0), aspect="equal", anchor="NW")
    ax.set_axis_off()
    return ax
