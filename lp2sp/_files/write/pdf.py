"""A plan on landscape A4 pages. ReportLab draws them, as matplotlib is slow over many pages."""

import re
from functools import cache
from itertools import chain, groupby
from pathlib import Path
from typing import BinaryIO

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from lp2sp._model.strip_plan import StripPlan

from .layout import PAGE_WIDTH, Layout
from .shapes import FAINT, Drawing, Text, stacked
from .summary import facts

_WIDTH, _HEIGHT = 842, 595
_MARGIN = (_WIDTH - PAGE_WIDTH) / 2
# Scripts that DejaVu lacks, and the fonts that PDF viewers supply for them.
_ASIAN_FONTS = {
    "HYGothic-Medium": re.compile("[\uac00-\ud7af]"),
    "HeiseiKakuGo-W5": re.compile("[\u3040-\u30ff]"),
    "STSong-Light": re.compile("[\u3400-\u9fff]"),
}


def write_pdf(result: StripPlan, file: BinaryIO) -> None:
    layout = Layout(result)
    heading = layout.heading()
    cuts = Drawing(0, 20, texts=[Text(16, 12, f"Cuts: {facts(result)['Cuts']}", 8, 0)])
    canvas = Canvas(file, pagesize=(_WIDTH, _HEIGHT), initialFontName=_font("DejaVuSans"))
    canvas.setTitle(layout.title())
    canvas.setCreator("lp2sp")
    page = [heading]
    for part in chain(layout.sections(), layout.key(), [cuts]):
        if sum(other.height for other in page) + part.height > _HEIGHT - 2 * _MARGIN:
            _draw_page(canvas, page)
            page = [heading]
        page.append(part)
    _draw_page(canvas, page)
    canvas.save()


def _draw_page(canvas: Canvas, parts: list[Drawing]) -> None:
    page = stacked(parts, _MARGIN)
    page.texts.append(Text(_WIDTH / 2, _HEIGHT - 18, str(canvas.getPageNumber()), colour=FAINT))
    canvas.setLineWidth(0.5)
    for (fill, edge), boxes in groupby(page.boxes, lambda box: (box.fill, box.edge)):
        filled, edged = fill != "none", edge != "none"
        canvas.setFillColor(fill if filled else "white")
        canvas.setStrokeColor(edge if edged else "white")
        for box in boxes:
            canvas.rect(box.x, _HEIGHT - box.y, box.width, -box.height, edged, filled)
    pen, colour = canvas.beginText(), ""
    for text in page.texts:
        asian = (name for name, script in _ASIAN_FONTS.items() if script.search(text.text))
        font = _font(next(asian, "DejaVuSans-Bold" if text.bold else "DejaVuSans"))
        if text.colour != colour:
            pen.setFillColor(colour := text.colour)
        pen.setFont(font, text.size)
        x, y = text.baseline
        back = text.align * pdfmetrics.stringWidth(text.text, font, text.size)
        if text.turned:
            pen.setTextTransform(0, 1, -1, 0, x, _HEIGHT - y - back)
        else:
            pen.setTextTransform(1, 0, 0, 1, x - back, _HEIGHT - y)
        pen.textLine(text.text)
    canvas.drawText(pen)
    canvas.showPage()


@cache
def _font(name: str) -> str:
    file = Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf")
    pdfmetrics.registerFont(UnicodeCIDFont(name) if name in _ASIAN_FONTS else TTFont(name, file))
    return name
