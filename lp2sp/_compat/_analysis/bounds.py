"""Experiment 1 of the thesis: how close each lower bound comes to a packing's height."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns

from lp2sp._model.instance import Instance
from lp2sp._report.display import show_figure, show_finding, show_table
from lp2sp._solver.bounds import lp_bound

from . import published
from .page import (
    DASHES,
    MARKERS,
    beside,
    chart,
    counted,
    draw_marks,
    legend_below,
    listed,
    show_note,
)
from .study import Study, best_known

NAMES = {"natural": "L_natural", "lp": "L_LP", "cut": "L_cut", "cg": "L_CG", "counts": "L_counts"}
_OF_THESIS = ["L_LP", "L_cut", "L_CG"]
_ORDER = [*_OF_THESIS, "L_natural", "L_counts"]
_MEAN = "Avg."
_TOLERANCE = 1e-4  # on the value of a linear program
_PRINTED = 0.011  # what two printed decimals can hide
_FAR_WEAKER = 10  # points


def yardstick(study: Study) -> list[str]:
    """The thesis divides by the BFDH height on its first dataset, and else by the optimum."""
    return ["bfdh" if study.is_first_dataset else "auto"]


def shares(study: Study, values: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """Return each bound in % of the best height, rounded up first where heights are whole."""
    bounds = values[list(NAMES)].rename(columns=NAMES)
    whole = [_has_whole_heights(study.instances[name]) for name in bounds.index]
    bounds.loc[whole] = np.ceil(bounds.loc[whole] - _TOLERANCE)
    return 100 * bounds.div(best_known(runs)["height"], axis="index").loc[bounds.index]


def _has_whole_heights(instance: Instance) -> bool:
    sizes = [item.height for item in instance.items]
    sizes += [item.width for item in instance.items if instance.may_rotate(item)]
    return all(size % 1 == 0 for size in [instance.kerf, *sizes])


def show_basis(values: pd.DataFrame, runs: pd.DataFrame) -> None:
    """Say what the bounds are divided by, and which of them are missing."""
    best = best_known(runs)
    show_note(
        f"Bounds are in % of the height found by {listed(runs['method'].unique())}, which "
        f"those runs themselves prove optimal on {best['proved'].sum()} of {counted(len(best))}."
    )
    for status, rows in values[values["status"] != "done"].groupby("status"):
        show_finding(
            f"No bounds for {counted(len(rows))} ({listed(rows.index, 4)}), status {status}: "
            f"{rows['message'].iloc[0]}. They are left out of every mean."
        )


def show_by_group(study: Study, shares: pd.DataFrame) -> None:
    """Table 4.1 or 4.3, or the same for a dataset that the thesis does not have."""
    if study.is_first_dataset:
        _show_means(study, shares, study.facts["class"].astype(int), "Class", 1)
    else:
        number = 3 if study.is_second_dataset else None
        _show_means(study, shares, study.facts["group"], "Group", number)


def show_by_size(study: Study, shares: pd.DataFrame) -> None:
    """Table 4.2."""
    _show_means(study, shares, _sizes(study), "Pieces", 2 if study.is_first_dataset else None)


def _sizes(study: Study) -> pd.Series:
    """Return the number of pieces, or the quartile of it where there are many."""
    pieces = study.facts["pieces"]
    if pieces.nunique() <= 6:
        return pieces
    quartiles = pieces.groupby(pd.qcut(pieces, 4, labels=False, duplicates="drop"))
    names = quartiles.transform("min").astype(str) + " to " + quartiles.transform("max").astype(str)
    return names.astype(pd.CategoricalDtype(list(names[pieces.sort_values().index].unique())))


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
    published.show_misprints(number, means.index)
    if cells := _agreement(means, printed):
        show = show_note if study.generated or study.is_sample else show_finding
        show(f"Table 4.{number}: {cells}. {_reason(study)}")


def _agreement(means: pd.DataFrame, printed: pd.DataFrame) -> str:
    distances = (means[_OF_THESIS] - printed[_OF_THESIS]).abs().drop(index=_MEAN)
    cells = distances.melt(ignore_index=False).dropna()
    apart = cells[cells["value"] > _PRINTED].sort_values("value", kind="stable")
    parts = []
    if 2 * len(apart) <= len(cells):
        parts.append(f"{len(cells) - len(apart)} of {len(cells)} cells agree to the last digit")
    else:
        parts.append(f"the cells differ by {cells['value'].mean():.2f} points on average")
    if len(apart):
        row, (bound, distance) = apart.index[-1], apart.iloc[-1]
        misprint = ", a misprint" if (row, bound) == ("CGCUT", "L_LP") else ""
        parts.append(f"the largest difference is {distance:.2f} ({bound}, row {row}{misprint})")
    return ", and ".join(parts) if len(cells) else ""


def _reason(study: Study) -> str:
    if study.generated:
        return "These are other instances, generated by the same rules: only the pattern carries."
    if study.is_sample:
        return "The published means are over all the instances, and these over a sample."
    if study.is_second_dataset:
        return "L_LP depends on the order among equal heights, and seven BENG optima were unknown."
    return (
        "BFDH and L_LP depend on the order among equal heights, which the thesis does not give. "
        "It also seems to have divided by the root's packing where that beat BFDH."
    )


def show_as_then(study: Study, values: pd.DataFrame) -> None:
    """Test the reasons given for table 4.3, by taking both of them away."""
    if not study.is_second_dataset or study.is_sample:
        return
    lp = {
        n: lp_bound(published.in_thesis_order(one), "highs") for n, one in study.instances.items()
    }
    bounds = values.assign(lp=pd.Series(lp)).rename(columns=NAMES)[_OF_THESIS]
    heights = published.table(6)["height"].clip(upper=published.table(8)["height"])
    scores = 100 * (bounds - _TOLERANCE).apply(np.ceil).div(heights.loc[bounds.index], axis="index")
    means = scores.groupby(study.facts["group"]).mean()
    show_finding(
        "With equal heights in the reverse of the file's order, and the best heights of tables 4.6 "
        f"and 4.8 to divide by, {_agreement(means, published.table(3).rename(columns=NAMES))}."
    )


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
        figure, f"Dot plot of the four bounds by group. Means: {_means_text(shares[shown])}."
    )


def show_size_chart(study: Study, shares: pd.DataFrame) -> None:
    shown = [*_OF_THESIS, "L_counts"]
    sizes = _sizes(study)
    points = shares[shown].assign(size=sizes).melt("size", var_name="bound", value_name="share")
    if sizes.nunique() < 2 or points["share"].isna().all():
        return
    figure, axes = chart("Tightness against size", study.subject, height=3.8)
    look: dict[str, Any] = {"markers": list(MARKERS[:4]), "linestyles": DASHES, "linewidth": 1.8}
    sns.pointplot(points, x="size", y="share", hue="bound", errorbar=None, ax=axes, **look)
    axes.set(xlabel="Pieces in the instance", ylabel="Mean bound (% of the height)")
    legend_below(figure, axes, 4)
    show_figure(figure, "Line chart of the mean of each bound against the number of pieces.")


def _means_text(shares: pd.DataFrame) -> str:
    means = shares.mean().dropna().sort_values(ascending=False)
    return listed(f"{name} {mean:.2f} %" for name, mean in means.items())


def _complete(shares: pd.DataFrame, names: list[str], claim: str) -> pd.DataFrame:
    """A claim is tested on the instances that have all the bounds that it compares."""
    rows = shares[names].dropna()
    if rows.empty:
        show_note(f"Not tested, as no instance has {listed(names)}: {claim}.")
    return rows


def claim_tightest(shares: pd.DataFrame) -> None:
    claim = "L_CG is the tightest of the three bounds on average"
    if len(rows := _complete(shares, _OF_THESIS, claim)):
        holds = rows["L_CG"].mean() >= rows.mean().max()
        text = f"Claim: {claim}. Over {counted(len(rows))}: {_means_text(rows)}."
        show_finding(text, holds)


def claim_complementary(study: Study, shares: pd.DataFrame) -> None:
    claim = "L_CG and L_cut are strong on different classes"
    rows = _complete(shares, ["L_CG", "L_cut"], claim)
    lead = rows["L_CG"] - rows["L_cut"]
    by_group = lead.groupby(study.facts["group"], sort=False).mean()
    if len(by_group) > 1:
        cg, cut = by_group.index[by_group > 0], by_group.index[by_group < 0]
        show_finding(
            f"Claim: {claim}. L_CG leads on {listed(cg, 10)}; L_cut on {listed(cut, 10)}.",
            len(cg) > 0 and len(cut) > 0,
        )
    elif len(rows):
        show_finding(
            f"With one group, classes cannot be compared. Of {counted(len(rows))}, L_CG is the "
            f"tighter on {(lead > 0).sum()} and L_cut on {(lead < 0).sum()}."
        )


def claim_dominance(values: pd.DataFrame) -> None:
    claim = "L_LP is never tighter than L_CG"
    if len(rows := _complete(values.rename(columns=NAMES), ["L_LP", "L_CG"], claim)):
        above, below = _exceeds(rows["L_LP"], rows["L_CG"]), _exceeds(rows["L_CG"], rows["L_LP"])
        show_finding(
            f"Claim: {claim}. Before rounding it is lower on {below.sum()} of "
            f"{counted(len(rows))}, and higher on {above.sum()}.",
            not above.any(),
        )


def claim_steady(study: Study, shares: pd.DataFrame) -> None:
    claim = "L_cut and L_CG swing by less than one point with the size"
    rows = _complete(shares, ["L_cut", "L_CG"], claim)
    means = rows.groupby(_sizes(study), observed=True).mean()
    if len(means) < 2:
        show_note(f"Not tested, as it takes several sizes: {claim}.")
        return
    swing = (means - means.mean()).abs().max()
    parts = [
        f"{name} runs from {means[name].min():.2f} to {means[name].max():.2f} %, at most "
        f"{swing[name]:.2f} from its mean"
        for name in means.columns
    ]
    show_finding(f"Claim: {claim}. {'; '.join(parts)}.", swing.max() < 1)


def claim_natural_is_weak(shares: pd.DataFrame) -> None:
    claim = "the natural relaxation is far weaker than the other three"
    if len(rows := _complete(shares, ["L_natural", *_OF_THESIS], claim)):
        natural, weakest = rows["L_natural"].mean(), rows[_OF_THESIS].mean().min()
        show_finding(
            f"Claim: {claim}. It averages {natural:.2f} %, and their weakest {weakest:.2f} %.",
            weakest - natural >= _FAR_WEAKER,
        )


def show_counts_gain(shares: pd.DataFrame) -> None:
    if len(rows := _complete(shares, ["L_cut", "L_CG", "L_counts"], "the gain of L_counts")):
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


def _exceeds(first: pd.Series, second: pd.Series) -> pd.Series:
    return first > second + _TOLERANCE + 1e-6 * second
