"""A drawing through matplotlib: on axes, as PNG, and as the pages of a PDF."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import chain
from typing import Any, BinaryIO

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, fontManager

from .._result import Result
from .._summary import facts
from .layout import PAGE_HEIGHT, PAGE_WIDTH, Layout
from .shapes import FAINT, Drawing, Text, ems, stacked

_POINTS_PER_INCH = 72
_A4 = (842, 595)
_PNG_HEIGHT, _PLOT_HEIGHT = 2400, 900
# For labels in scripts that matplotlib's own font lacks.
_SPARE_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "Arial Unicode MS")


def plot(result: Result, ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        drawing = Layout(result, thickest=300).picture(_PLOT_HEIGHT)
        return _draw(drawing, _whole(plt.figure(), drawing))
    frame = ax.get_window_extent()
    width, height = (side * _POINTS_PER_INCH / ax.figure.dpi for side in frame.size)
    width, height = max(width, 100), max(height, 80)
    for bands in (1, 2, 3, 4):
        layout = Layout(result, width, thickest=max(height / bands - 37, 30))
        drawing = stacked(layout.sections(height))
        if layout.drawn == sum(level.count for level in result.levels):
            break
    ax.set_title(layout.title(), loc="left", fontsize=10, parse_math=False, usetex=False)
    return _draw(drawing, ax, min(1, height / drawing.height))


def write_png(result: Result, file: BinaryIO) -> None:
    drawing = Layout(result).picture(_PNG_HEIGHT)
    figure = Figure()
    _draw(drawing, _whole(figure, drawing))
    with _saving():
        figure.savefig(file, format="png", dpi=2 * _POINTS_PER_INCH)


def write_pdf(result: Result, file: BinaryIO) -> None:
    """Write landscape A4 pages: every band, the key, and the cuts."""
    from matplotlib.backends.backend_pdf import PdfPages

    layout = Layout(result)
    cuts = Drawing(0, 20, texts=[Text(16, 12, f"Cuts: {facts(result)['Cuts']}", 8, 0)])
    pages = [[heading := layout.heading()]]
    for part in chain(layout.sections(), layout.key(), [cuts]):
        if sum(other.height for other in pages[-1]) + part.height > PAGE_HEIGHT:
            pages.append([heading])
        pages[-1].append(part)
    with _saving(), PdfPages(file, metadata={"Title": layout.title()}) as document:
        for number, parts in enumerate(pages, 1):
            page = stacked(parts, (_A4[0] - PAGE_WIDTH) / 2)
            page.width, page.height = _A4
            folio = f"{number} / {len(pages)}"
            page.texts.append(Text(_A4[0] / 2, _A4[1] - 20, folio, colour=FAINT))
            figure = Figure()
            ax = _draw(Drawing(*_A4, page.boxes), _whole(figure, page))
            ax.add_artist(_QuickTexts(page))
            document.savefig(figure)


class _QuickTexts(Artist):
    """A PDF page's texts, placed by their estimated widths: measuring each takes far longer."""

    zorder = 3

    def __init__(self, page: Drawing) -> None:
        super().__init__()
        self._page = page

    def draw(self, renderer: Any) -> None:
        pen = renderer.new_gc()
        for text in self._page.texts:
            x, y = text.baseline
            back = text.align * text.size * ems(text.text)
            x, y = (x, y + back) if text.turned else (x - back, y)
            pen.set_foreground(text.colour)
            font = _font(round(text.size, 1), text.bold)
            renderer.draw_text(pen, x, self._page.height - y, text.text, font, 90 * text.turned)
        pen.restore()


@contextmanager
def _saving() -> Iterator[None]:
    """Save alike whatever the user's style is, and with text that a PDF viewer can search."""
    style: Any = {"pdf.fonttype": 42, "savefig.bbox": None, "savefig.facecolor": "white"}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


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
    ax.add_collection(shapes, autolim=False).set_clip_on(False)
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
