"""What a notebook shows, alike in JupyterLab and in a report.

Every text given here is plain text. An output also carries a record under `MIME_TYPE`, from which
a report takes the CSV of a table, the caption of what follows, and the findings for its index.
"""

import base64
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from lp2sp._model.errors import InputError
from lp2sp._model.extras import require

from . import figures
from .tables import Formats, table_csv, table_html, text_html

MIME_TYPE = "application/vnd.lp2sp.v1+json"
STYLE = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
_NO_MATHJAX = "tex2jax_ignore mathjax_ignore"
_MOST_ROWS = 1000  # that are shown; the CSV has all


def use_style() -> None:
    """Give tables and figures one look, with colour-blind-safe colours and a plain `$`.

    From then on a DataFrame, a Series or a figure shows in a notebook as it does on a page.
    """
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
    if shell := require("IPython", "notebooks").get_ipython():
        formatter = shell.display_formatter.ipython_display_formatter
        formatter.for_type(pd.DataFrame, show_frame)
        formatter.for_type(pd.Series, lambda series: show_frame(series.to_frame(series.name or "")))
        formatter.for_type(Figure, show_chart)


def caption(text: str, name: str | None = None) -> None:
    """Say what the cell's next table or figure is. A report saves a table as `name`.csv."""
    if name is not None and not re.fullmatch(r"\w[\w .-]*", name):
        raise InputError(f"the table name {name!r} must be usable as a file name")
    _show(_paragraph("caption", text), text, kind="caption", text=str(text), name=name)


def note(text: str) -> None:
    """Show a computed remark that is not a finding."""
    _show(_paragraph("note", text), text, kind="note")


def finding(text: str, holds: bool | None = None) -> None:
    """Show a conclusion; `holds` is the verdict when it tests a claim."""
    holds = None if holds is None else bool(holds)
    verdict = {None: "", True: "Holds: ", False: "Does not hold: "}[holds]
    _show(
        finding_html(text, holds), f"{verdict}{text}", kind="finding", text=str(text), holds=holds
    )


def headline(value: object, text: str) -> None:
    """Show a number in large type, and the words that follow it. A report's index opens with it."""
    body = (
        f'<p class="lp2sp-headline {_NO_MATHJAX}">'
        f"<strong>{text_html(value)}</strong> {text_html(text)}</p>"
    )
    _show(body, f"{value} {text}", kind="headline", value=str(value), text=str(text))


def show_stale(versions: Iterable[str]) -> None:
    """Say that stored results are those of other versions of the solver."""
    names = sorted(set(versions))
    _show(stale_html(names), _stale_text(names), kind="stale", versions=names)


def show_frame(frame: pd.DataFrame, formats: Formats = None) -> None:
    """Show a table. The index is shown unless it merely numbers the rows.

    `formats` is a format (`".2f"`, `"{:.1%}"` or a function) for all fractional columns, or a
    dictionary of them by column; under a header of several rows, any of a column's labels will do.
    """
    if len(frame) == 0:
        _show_nothing("There are no rows.")
        return
    shown = frame.head(_MOST_ROWS)
    body = f'<div class="lp2sp-scroll" tabindex="0">{table_html(shown, formats)}</div>'
    if len(frame) > len(shown):
        body += _paragraph("note", f"These are the first {len(shown):,} of {len(frame):,} rows.")
    body = f'<figure class="lp2sp-table {_NO_MATHJAX}">{body}</figure>'
    _show(body, str(frame), kind="table", csv=table_csv(frame))


def show_chart(figure: Figure, alt: str = "") -> None:
    """Show a figure and close it. `alt` describes it to a reader who cannot see it."""
    if not alt and figures.is_blank(figure):
        plt.close(figure)
        _show_nothing("There is nothing to draw.")
        return
    alt = alt or figures.title(figure)
    png, width, height = figures.picture(figure)
    bundle = {"image/png": base64.b64encode(png).decode(), "text/plain": alt}
    _display(bundle, {"image/png": {"width": width, "height": height, "alt": alt}})


def finding_html(text: str, holds: bool | None) -> str:
    tone, verdict = {
        None: ("", ""),
        True: ("holds", "<strong>✓ Holds</strong> "),
        False: ("fails", "<strong>✗ Does not hold</strong> "),
    }[holds]
    return f'<p class="lp2sp-finding {tone} {_NO_MATHJAX}">{verdict}{text_html(text)}</p>'


def stale_html(versions: list[str]) -> str:
    return _paragraph("stale", _stale_text(versions))


def _stale_text(versions: list[str]) -> str:
    return (
        "This draws on results that another version of the solver stored "
        f"({', '.join(versions)}). The present one may take other times, and leave other gaps."
    )


def _show_nothing(text: str) -> None:
    _show(_paragraph("note", text), text, kind="nothing", text=text)


def _paragraph(kind: str, text: str) -> str:
    return f'<p class="lp2sp-{kind} {_NO_MATHJAX}">{text_html(text)}</p>'


def _show(body: str, plain: str, **record: Any) -> None:
    html = f"<style>{STYLE}</style>{body}"
    _display({"text/html": html, "text/plain": str(plain), MIME_TYPE: {**record, "html": body}})


def _display(bundle: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    require("IPython.display", "notebooks").display(bundle, metadata=metadata, raw=True)
