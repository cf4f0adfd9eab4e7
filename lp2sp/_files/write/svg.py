"""A drawing as SVG, with its text as text. It needs no plotting library, and is quick."""

import base64
from html import escape

from .overview import picture, title
from .shapes import Box, Drawing, Line, Text
from .summary import summarize
from .view import View

_NOTEBOOK_HEIGHT = 2000


def svg(view: View) -> str:
    return _document(picture(view), title(view))


def html(view: View) -> str:
    """Return the summary and the picture, for a notebook."""
    image = _document(picture(view, _NOTEBOOK_HEIGHT), title(view))
    return (
        f'<pre style="white-space:pre-wrap">{escape(summarize(view, view.instance.notes))}</pre>'
        f'<img alt="{escape(title(view))}" style="max-width:100%" '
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
        *map(_mark, drawing.marks),
        *map(_text, drawing.texts),
        "</svg>\n",
    ]
    return "\n".join(lines)


def _mark(box: Box | Line) -> str:
    if isinstance(box, Line):
        path = f"M{box.x:.2f} {box.y:.2f}l{box.width:.2f} {box.height:.2f}"
        return f'<path d="{path}" stroke="{box.edge}"/>'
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
