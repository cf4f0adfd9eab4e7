"""The tables and charts of a copied `bounds` notebook."""

from typing import Any

import pandas as pd
import seaborn as sns

from lp2sp._report.display import show_frame
from lp2sp.analysis import caption, thesis
from lp2sp.analysis._bound_claims import (
    claim_complementary,
    claim_dominance,
    claim_natural_is_weak,
    claim_steady,
    claim_tightest,
    complete,
    means_text,
    table_agrees,
)
from lp2sp.analysis._bound_claims import table_3_as_then as show_as_then
from lp2sp.analysis._frames import best_known, rounded_up, show_missing_bounds
from lp2sp.analysis._printed import BOUNDS as NAMES
from lp2sp.analysis._words import counted, listed

from .._report.display import note, show_figure, show_finding, show_table
from .page import DASHES, MARKERS, chart, draw_marks
from .study import Study

__all__ = ["claim_complementary", "claim_dominance", "claim_natural_is_weak", "claim_steady"]
__all__ += ["claim_tightest", "show_as_then"]

_DRAWN = ["L_LP", "L_cut", "L_CG", "L_counts"]


def yardstick(study: Study) -> list[str]:
    """The thesis divides by the BFDH height on its first dataset, and else by the optimum."""
    return ["bfdh" if study.is_first_dataset else "auto"]


def shares(study: Study, values: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return each bound in % of the best height, rounded up first where heights are whole."""
    bounds = rounded_up(values[list(NAMES)].rename(columns=NAMES), study.instances)
    return 100 * bounds.div(best_known(runs)["height"], axis="index").loc[bounds.index]


def show_basis(values: pd.DataFrame, runs: pd.DataFrame) -> None:
    """Say what the bounds are divided by, and which of them are missing."""
    best = best_known(runs)
    note(
        f"Bounds are in % of the height found by {listed(runs['method'].unique())}, which "
        f"those runs themselves prove optimal on {best['proved'].sum()} of {counted(len(best))}."
    )
    show_missing_bounds(values)


def show_by_group(study: Study, shares: pd.DataFrame) -> None:
    """Table 4.1 or 4.3, or the same for a dataset that the thesis does not have."""
    _show_means(study, shares, "group", "group", 1, 3)


def show_by_size(study: Study, shares: pd.DataFrame) -> None:
    _show_means(study, shares, "size", "pieces", 2)


def _show_means(study: Study, shares: pd.DataFrame, by: str, word: str, *numbers: int) -> None:
    groups = shares.groupby(study.facts[by], sort=by == "size", observed=True)
    means = groups.mean().assign(instances=groups.size())[["instances", *shares]]
    if len(means) > 1:  # as in the thesis, the last row gives each row the same weight
        means.loc["Avg."] = means.mean().to_dict() | {"instances": len(shares)}
    caption(f"Mean bound by {word}, in % of the height: {study.subject}.", f"by-{word}")
    show_frame(thesis.beside(study, means, *(f"4.{number}" for number in numbers)))
    for number in numbers:
        table_agrees(study, shares, number)


def show_group_chart(study: Study, shares: pd.DataFrame) -> None:
    """A row for each group, or for each of a few instances where there is one group."""
    groups = study.facts["group"]
    if groups.nunique() == 1 and len(groups) <= 25:
        groups = groups.index.to_series()
    means = shares[_DRAWN].groupby(groups.rename("row"), sort=False).mean()
    points = means.reset_index().melt("row", var_name="bound", value_name="share").dropna()
    if points.empty:
        return
    figure, axes = chart("How tight each bound is", study.subject, height=1.9 + 0.3 * len(means))
    draw_marks(axes, points, "share", "row", "bound", _DRAWN)
    axes.set(xlabel="Mean bound (% of the height; further right is tighter)", ylabel="")
    axes.set_ylim(points["row"].nunique() - 0.5, -0.5)
    show_figure(
        figure, f"Dot plot of the four bounds by group. Means: {means_text(shares[_DRAWN])}."
    )


def show_size_chart(study: Study, shares: pd.DataFrame) -> None:
    sizes = study.facts["size"]
    points = shares[_DRAWN].assign(size=sizes).melt("size", var_name="bound", value_name="share")
    if sizes.nunique() < 2 or points["share"].isna().all():
        return
    figure, axes = chart("Tightness against size", study.subject, height=3.8)
    look: dict[str, Any] = {"markers": list(MARKERS[:4]), "linestyles": DASHES, "linewidth": 1.8}
    sns.pointplot(points, x="size", y="share", hue="bound", errorbar=None, ax=axes, **look)
    axes.set(xlabel="Pieces in the instance", ylabel="Mean bound (% of the height)")
    show_figure(figure, "Line chart of the mean of each bound against the number of pieces.")


def show_counts_gain(shares: pd.DataFrame) -> None:
    if len(rows := complete(shares, ["L_cut", "L_CG", "L_counts"], "the gain of L_counts")):
        better = rows[["L_cut", "L_CG"]].max(axis="columns")
        counts = rows["L_counts"]
        show_finding(
            f"L_counts averages {counts.mean():.2f} %, against {better.mean():.2f} % for the "
            f"better of L_cut and L_CG. It beats both on {(counts > better + 1e-6).sum()} of "
            f"{counted(len(rows))}, and meets the height on {(counts > 100 - 1e-6).sum()}."
        )


def show_cost(study: Study, values: pd.DataFrame) -> None:
    seconds = pd.DataFrame({name: values[f"{key}_seconds"] for key, name in NAMES.items()})
    table = seconds.agg(["count", "mean", "max"]).T.rename_axis("Bound")
    table.columns = ["Instances", "Mean (s)", "Longest (s)"]
    formats = {"Mean (s)": ".3f", "Longest (s)": ".3f"}
    show_table(table, "seconds", f"Time to compute each bound: {study.subject}.", formats)
