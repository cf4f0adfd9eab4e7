"""A drawing as SVG, with its text as text. It needs no plotting library, and is quick."""

import base64
from html import escape

from lp2sp._model.strip_plan import StripPlan

from .layout import Layout
from .shapes import Box, Drawing, Text
from .summary import summarize

_NOTEBOOK_HEIGHT = 900


def svg(result: StripPlan, most_height: float = float("inf")) -> str:
    layout = Layout(result)
    return _document(layout.picture(most_height), layout.title())


def html(result: StripPlan) -> str:
    """Return the summary and the picture, for a notebook."""
    layout = Layout(result, thickest=300)
    image = _document(layout.picture(_NOTEBOOK_HEIGHT), layout.title())
    text = summarize(result, result.instance.notes)
    return (
        f'<pre style="white-space:pre-wrap">{escape(text)}</pre>'
        f'<img alt="{escape(layout.title())}" style="max-width:100%" '
        f'src="data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()}">'
    )


def _document(drawing: Drawing, title: str) -> str:
    width, height = f"{drawing.width:.0f}", f"{drawing.height:.0f}"
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}pt" height="{height}pt" '
        f'viewBox="0 0 {width} {height}" stroke-width="0.5" '
        'font-family="DejaVu Sans, Verdana, sans-serif" xml:space="preserve">',
        f"<title>{escape(title, quote=False)}</title>",
        f'<rect width="{width}" height="{height}" fill="white"/>',
        *map(_box, drawing.boxes),
        *map(_text, drawing.texts),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _box(box: Box) -> str:
    tip = f"<title>{escape(box.tip, quote=False)}</title>" if box.tip else ""
    return (
        f'<rect x="{box.x:.2f}" y="{box.y:.2f}" width="{max(box.width, 0.01):.2f}" '
        f'height="{max(box.height, 0.01):.2f}" fill="{box.fill}" stroke="{box.edge}">{tip}</rect>'
    )


def _text(text: Text) -> str:
    x, y = text.baseline
    anchor = ("start", "middle", "end")[int(2 * text.align)]
    extra = f' transform="rotate(-90 {x:.2f} {y:.2f})"' * text.turned
    extra += ' font-weight="bold"' * text.bold
    return (
        f'<text x="{x:.2f}" y="{y:.2f}" font-size="{text.size:.1f}" text-anchor="{anchor}" '
        f'fill="{text.colour}"{extra}>{escape(text.text, quote=False)}</text>'
    )
