"""What a notebook shows: tables, figures and findings, alike in JupyterLab and in a report.

Every text given here is plain text. Each output also carries a record under `MIME_TYPE`, from
which a report takes the table's CSV and the findings for its index.
"""

import base64
import html
import io
import re
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from PIL import Image

from lp2sp._model.errors import InputError
from lp2sp._model.extras import require

from .tables import Formats, table_csv, table_html, text_html

MIME_TYPE = "application/vnd.lp2sp.v1+json"
STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"
_CSS_PIXELS_PER_INCH = 96
_DOTS_PER_INCH = 168


def use_style() -> None:
    """Give figures one look, with colour-blind-safe colours and `$` as an ordinary character."""
    require("seaborn", "notebooks").set_theme(
        style="whitegrid",
        palette="colorblind",
        font="DejaVu Sans",  # ships with matplotlib, so figures are the same everywhere
        font_scale=0.85,
        rc={
            "figure.figsize": (8, 4),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.titleweight": "bold",
            "figure.titleweight": "bold",
            "grid.color": "#e6e9ed",
            "image.cmap": "viridis",
            "text.parse_math": False,
        },
    )


def show_table(frame: pd.DataFrame, name: str, caption: str, formats: Formats = None) -> None:
    """Show a table; a report also saves it, unrounded, as `name`.csv.

    `formats` is a format (`".2f"`, `"{:.1%}"` or a function) for all fractional columns, or a
    dictionary of them by column; under a header of several rows, any of a column's labels will do.
    The index is shown unless it merely numbers the rows.
    """
    if not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"the table name {name!r} must be usable as a file name")
    body = (
        f'<figure class="lp2sp-table {_NO_MATHJAX}"><figcaption>{text_html(caption)}</figcaption>'
        f'<div class="lp2sp-scroll" tabindex="0">{table_html(frame, formats)}</div></figure>'
    )
    _show(body, f"{caption}\n{frame}", kind="table", name=name, csv=table_csv(frame))


def show_figure(figure: Figure, alt: str) -> None:
    """Show a figure and close it. `alt` describes it to a reader who cannot see it."""
    _label_log_axes_plainly(figure)
    drawn, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(drawn, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight", facecolor="white")
    plt.close(figure)
    # A palette makes a chart a third of the size, and looks the same.
    image = Image.open(drawn).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    image.save(packed, format="png", optimize=True)
    width, height = (round(side * _CSS_PIXELS_PER_INCH / _DOTS_PER_INCH) for side in image.size)
    body = (
        f'<figure class="lp2sp-figure">'
        f'<img alt="{html.escape(alt)}" width="{width}" height="{height}" '
        f'src="data:image/png;base64,{base64.b64encode(packed.getvalue()).decode()}">'
        "</figure>"
    )
    _show(body, alt, kind="figure")


def show_finding(text: str, holds: bool | None = None) -> None:
    """Show a conclusion; `holds` is the verdict when it tests a claim. The index repeats it."""
    holds = None if holds is None else bool(holds)
    verdict = {None: "", True: "Holds: ", False: "Does not hold: "}[holds]
    _show(finding_html(text, holds), verdict + text, kind="finding", text=text, holds=holds)


def finding_html(text: str, holds: bool | None) -> str:
    tone, verdict = {
        None: ("", ""),
        True: ("holds", "<strong>✓ Holds</strong> "),
        False: ("fails", "<strong>✗ Does not hold</strong> "),
    }[holds]
    return f'<p class="lp2sp-finding {tone} {_NO_MATHJAX}">{verdict}{text_html(text)}</p>'


def _show(body: str, plain: str, **record: Any) -> None:
    bundle = {
        "text/html": f"<style>{STYLE}</style>{body}",
        "text/plain": plain,
        MIME_TYPE: {**record, "html": body},
    }
    require("IPython.display", "notebooks").display(bundle, raw=True)


def _label_log_axes_plainly(figure: Figure) -> None:
    """Matplotlib writes powers of ten as mathtext, which `use_style` has turned off."""
    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
                axis.set_major_formatter("{x:,.10g}")
            if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
                axis.set_minor_formatter(_PlainMinorLabels())


class _PlainMinorLabels(ticker.LogFormatter):
    """Labels the minor ticks that matplotlib would, on an axis too short for powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:,.10g}" if super().__call__(x, pos) else ""
