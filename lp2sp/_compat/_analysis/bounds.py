"""The tables and charts of a copied `bounds` notebook."""

from typing import Any

import pandas as pd
import seaborn as sns

from lp2sp.analysis import _printed as published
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
from .page import DASHES, MARKERS, beside, chart, draw_marks, legend_below, show_misprints
from .study import Study

__all__ = ["claim_complementary", "claim_dominance", "claim_natural_is_weak", "claim_steady"]
__all__ += ["claim_tightest", "show_as_then"]

_OF_THESIS = ["L_LP", "L_cut", "L_CG"]
_ORDER = [*_OF_THESIS, "L_natural", "L_counts"]
_MEAN = "Avg."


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
    if study.is_first_dataset:
        _show_means(study, shares, study.facts["class"].astype(int), "Class", 1)
    else:
        number = 3 if study.is_second_dataset else None
        _show_means(study, shares, study.facts["group"], "Group", number)


def show_by_size(study: Study, shares: pd.DataFrame) -> None:
    """Table 4.2."""
    _show_means(study, shares, study.facts["size"], "Pieces", 2 if study.is_first_dataset else None)


def _show_means(
    study: Study, shares: pd.DataFrame, keys: pd.Series, key: str, number: int | None
) -> None:
    groups = shares.groupby(keys, observed=True)
    means = groups.mean().assign(Instances=groups.size())
    means.index = pd.Index(means.index.astype(str), name=key)
    if len(means) > 1:  # as in the thesis, the last row gives each row the same weight
        means.loc[_MEAN] = means.mean().to_dict() | {"Instances": len(shares)}
    caption = f"Mean bound by {key.lower()}, in % of the height: {study.subject}."
    if number is None:
        table = means[["Instances", *_ORDER]]
        show_table(table, f"by-{key.lower()}", caption, dict.fromkeys(_ORDER, ".2f"))
        return
    printed = published.table(number).rename(columns=NAMES)
    table = beside(_ORDER, {published.LABEL: printed, study.label: means})
    table.insert(0, ("", "Instances"), means["Instances"])
    caption = f"Table 4.{number}. {caption}"
    show_table(table, f"table-4.{number}", caption, dict.fromkeys(_ORDER, ".2f"))
    show_misprints(number, means.index)
    table_agrees(study, shares, number)


def show_group_chart(study: Study, shares: pd.DataFrame) -> None:
    """A row for each group, or for each of a few instances where there is one group."""
    groups = study.facts["group"]
    if groups.nunique() == 1 and len(groups) <= 25:
        groups = groups.index.to_series()
    shown = [*_OF_THESIS, "L_counts"]
    means = shares[shown].groupby(groups.rename("row"), sort=False).mean()
    points = means.reset_index().melt("row", var_name="bound", value_name="share").dropna()
    if points.empty:
        return
    figure, axes = chart("How tight each bound is", study.subject, height=1.9 + 0.3 * len(means))
    draw_marks(axes, points, "share", "row", "bound", shown)
    axes.set(xlabel="Mean bound (% of the height; further right is tighter)", ylabel="")
    axes.set_ylim(points["row"].nunique() - 0.5, -0.5)
    legend_below(figure, axes, 4)
    show_figure(
        figure, f"Dot plot of the four bounds by group. Means: {means_text(shares[shown])}."
    )


def show_size_chart(study: Study, shares: pd.DataFrame) -> None:
    shown = [*_OF_THESIS, "L_counts"]
    sizes = study.facts["size"]
    points = shares[shown].assign(size=sizes).melt("size", var_name="bound", value_name="share")
    if sizes.nunique() < 2 or points["share"].isna().all():
        return
    figure, axes = chart("Tightness against size", study.subject, height=3.8)
    look: dict[str, Any] = {"markers": list(MARKERS[:4]), "linestyles": DASHES, "linewidth": 1.8}
    sns.pointplot(points, x="size", y="share", hue="bound", errorbar=None, ax=axes, **look)
    axes.set(xlabel="Pieces in the instance", ylabel="Mean bound (% of the height)")
    legend_below(figure, axes, 4)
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
