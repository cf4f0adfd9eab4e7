"""Charts and measures that several copied notebooks use."""

import textwrap
from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from lp2sp.analysis import _printed as published

from .._report.display import note

MARKERS = "osD^vPX<>*"
DASHES = ["-", "--", "-.", ":"]


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def chart(title: str, subject: str, columns: int = 1, height: float = 4) -> tuple[Figure, Any]:
    """Start a figure. Its title names the data, as a picture may be copied out of its page."""
    figure, axes = plt.subplots(1, columns, figsize=(8, height), layout="constrained")
    figure.suptitle(textwrap.fill(f"{title}: {subject}", 80))
    return figure, axes


def legend_below(figure: Figure, axes: Axes, columns: int = 3) -> None:
    handles, labels = axes.get_legend_handles_labels()
    for one in figure.axes:
        if legend := one.get_legend():
            legend.remove()
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)


def draw_marks(axes: Axes, rows: pd.DataFrame, x: str, y: str, kind: str, order: list[str]) -> None:
    """Draw a mark for each row, whose `kind` sets both its colour and its shape."""
    look: dict[str, Any] = {"hue": kind, "style": kind, "hue_order": order, "style_order": order}
    look["markers"] = dict(zip(order, MARKERS, strict=False))
    sns.scatterplot(rows, x=x, y=y, s=60, alpha=0.8, ax=axes, **look)


def draw_steps(axes: Axes, curves: dict[str, pd.Series], start: float, end: float) -> None:
    """Draw, for each curve, how many of its values are at most x. Dashes back the colours up."""
    colours = sns.color_palette("colorblind", len(curves))
    for position, (label, values) in enumerate(curves.items()):
        reached = np.sort(values.dropna().clip(start, end).to_numpy(float))
        axes.step(
            [start, *reached, end],
            [0, *range(1, len(reached) + 1), len(reached)],
            where="post",
            label=f" {label}",  # matplotlib drops a label that starts with an underscore
            color=colours[position],
            linestyle=DASHES[position % len(DASHES)],
            linewidth=2,
        )
    most = max(map(len, curves.values()))
    axes.set(xscale="log", xlim=(start, end), ylim=(0, 1.04 * most))
    tick_log_axis(axes)
    axes.yaxis.set_major_locator(plt.MaxNLocator(integer=True))


def tick_log_axis(axes: Axes) -> None:
    """Powers of ten alone are too few on a short axis."""
    left, right = axes.get_xlim()
    axes.xaxis.set_major_locator(plt.LogLocator(subs=(1, 2, 5) if right < 2000 * left else (1,)))
    axes.xaxis.set_major_formatter("{x:,.10g}")
    axes.xaxis.set_minor_locator(plt.NullLocator())


def show_misprints(number: int, rows: pd.Index) -> None:
    misprints = published.table(number)["misprint"].dropna()
    if notes := [f"{row}: {text}" for row, text in misprints.items() if row in rows]:
        note(f"Misprints in table 4.{number}, shown above as printed. {' '.join(notes)}")


def beside(measures: Sequence[str], sources: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return published.side_by_side(measures, sources, list(sources.values())[-1].index)
