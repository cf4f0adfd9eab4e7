"""Charts and measures that several copied notebooks use."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.figure import Figure

MARKERS = "osD^vPX<>*"
DASHES = ["-", "--", "-.", ":"]


def geometric_mean(values: pd.Series) -> float:
    return float(np.exp(np.log(values).mean()))


def chart(title: str, subject: str, columns: int = 1, height: float = 4) -> tuple[Figure, Any]:
    """Start a figure. Its title names the data, as a picture may be copied out of its page."""
    figure, axes = plt.subplots(1, columns, figsize=(8, height), layout="constrained")
    figure.suptitle(textwrap.fill(f"{title}: {subject}", 80))
    return figure, axes


def draw_marks(axes: Axes, rows: pd.DataFrame, x: str, y: str, kind: str, order: list[str]) -> None:
    """Draw a mark for each row, whose `kind` sets both its colour and its shape."""
    look: dict[str, Any] = {"hue": kind, "style": kind, "hue_order": order, "style_order": order}
    look["markers"] = dict(zip(order, MARKERS, strict=False))
    sns.scatterplot(rows, x=x, y=y, s=60, alpha=0.8, ax=axes, **look)


def draw_steps(axes: Axes, values: pd.DataFrame, start: float, end: float) -> None:
    """Draw, for each column, how many of its values are at most x."""
    for number, (label, column) in enumerate(values.items()):
        steps = [start, *np.sort(column.dropna().clip(start, end)), end]
        counts = np.arange(len(steps)).clip(max=column.count())
        # Matplotlib drops a label that starts with an underscore.
        axes.step(steps, counts, DASHES[number % len(DASHES)], where="post", label=f" {label}")
    axes.set(xscale="log", xlim=(start, end), ylim=(0, 1.04 * len(values)))
    axes.set_ylabel("Instances proved")
    axes.locator_params("y", integer=True)
    axes.legend()
