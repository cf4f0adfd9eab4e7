"""What section 4.2.1 of the thesis says about its bounds, each put to a test.

`values` and `shares` have a row for each instance and a column for each bound.
"""

import numpy as np
import pandas as pd

from lp2sp._report.display import finding, note
from lp2sp._solver.bounds import lp_bound

from . import _printed as printed
from ._frames import TOLERANCE
from ._study import Study
from ._words import counted, listed

_OF_THESIS = ["L_LP", "L_cut", "L_CG"]
_PRINTED = 0.011  # what two printed decimals can hide
_FAR_WEAKER = 10  # points


def table_agrees(study: Study, shares: pd.DataFrame, number: int) -> None:
    """Say how close the means come to table 4.1, 4.2 or 4.3, where it is on these instances."""
    if not (study.is_second_dataset if number == 3 else study.is_first_dataset):
        return
    keys = study.facts[{1: "class", 2: "pieces", 3: "group"}[number]]
    means = shares.groupby(keys if number == 3 else keys.astype(int).astype(str)).mean()
    if cells := _agreement(means, number):
        show = note if study.generated or study.is_sample else finding
        show(f"Table 4.{number}: {cells}. {_reason(study)}")


def claim_tightest(shares: pd.DataFrame) -> None:
    claim = "L_CG is the tightest of the three bounds on average"
    if len(rows := complete(shares, _OF_THESIS, claim)):
        holds = rows["L_CG"].mean() >= rows.mean().max()
        text = f"Claim: {claim}. Over {counted(len(rows))}: {means_text(rows)}."
        finding(text, holds)


def claim_complementary(study: Study, shares: pd.DataFrame) -> None:
    claim = "L_CG and L_cut are strong on different classes"
    rows = complete(shares, ["L_CG", "L_cut"], claim)
    lead = rows["L_CG"] - rows["L_cut"]
    by_group = lead.groupby(study.facts["group"], sort=False).mean()
    if len(by_group) > 1:
        cg, cut = by_group.index[by_group > 0], by_group.index[by_group < 0]
        finding(
            f"Claim: {claim}. L_CG leads on {listed(cg, 10)}; L_cut on {listed(cut, 10)}.",
            len(cg) > 0 and len(cut) > 0,
        )
    elif len(rows):
        finding(
            f"With one group, classes cannot be compared. Of {counted(len(rows))}, L_CG is the "
            f"tighter on {(lead > 0).sum()} and L_cut on {(lead < 0).sum()}."
        )


def claim_dominance(values: pd.DataFrame) -> None:
    claim = "L_LP is never tighter than L_CG"
    if len(rows := complete(values.rename(columns=printed.BOUNDS), ["L_LP", "L_CG"], claim)):
        above, below = _exceeds(rows["L_LP"], rows["L_CG"]), _exceeds(rows["L_CG"], rows["L_LP"])
        finding(
            f"Claim: {claim}. Before rounding it is lower on {below.sum()} of "
            f"{counted(len(rows))}, and higher on {above.sum()}.",
            not above.any(),
        )


def claim_steady(study: Study, shares: pd.DataFrame) -> None:
    claim = "L_cut and L_CG swing by less than one point with the size"
    rows = complete(shares, ["L_cut", "L_CG"], claim)
    means = rows.groupby(study.facts["size"], observed=True).mean()
    if len(means) < 2:
        note(f"Not tested, as it takes several sizes: {claim}.")
        return
    swing = (means - means.mean()).abs().max()
    parts = [
        f"{name} runs from {means[name].min():.2f} to {means[name].max():.2f} %, at most "
        f"{swing[name]:.2f} from its mean"
        for name in means.columns
    ]
    finding(f"Claim: {claim}. {'; '.join(parts)}.", swing.max() < 1)


def claim_natural_is_weak(shares: pd.DataFrame) -> None:
    claim = "the natural relaxation is far weaker than the other three"
    if len(rows := complete(shares, ["L_natural", *_OF_THESIS], claim)):
        natural, weakest = rows["L_natural"].mean(), rows[_OF_THESIS].mean().min()
        finding(
            f"Claim: {claim}. It averages {natural:.2f} %, and their weakest {weakest:.2f} %.",
            weakest - natural >= _FAR_WEAKER,
        )


def table_3_as_then(study: Study, values: pd.DataFrame) -> None:
    """Test the reasons given for table 4.3, by taking both of them away."""
    if not study.is_second_dataset or study.is_sample:
        return
    lp = {n: lp_bound(printed.in_thesis_order(one), "highs") for n, one in study.instances.items()}
    bounds = values.rename(columns=printed.BOUNDS).assign(L_LP=pd.Series(lp))[_OF_THESIS]
    heights = printed.table(6)["height"].clip(upper=printed.table(8)["height"])
    scores = 100 * (bounds - TOLERANCE).apply(np.ceil).div(heights.loc[bounds.index], axis="index")
    means = scores.groupby(study.facts["group"]).mean()
    finding(
        "With equal heights in the reverse of the file's order, and the best heights of tables 4.6 "
        f"and 4.8 to divide by, {_agreement(means, 3)}."
    )


def _agreement(means: pd.DataFrame, number: int) -> str:
    then = printed.table(number).rename(columns=printed.BOUNDS)
    distances = (means[_OF_THESIS] - then[_OF_THESIS]).abs().drop(index="Avg.")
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


def means_text(shares: pd.DataFrame) -> str:
    means = shares.mean().dropna().sort_values(ascending=False)
    return listed(f"{name} {mean:.2f} %" for name, mean in means.items())


def complete(shares: pd.DataFrame, names: list[str], claim: str) -> pd.DataFrame:
    """A claim is tested on the instances that have all the bounds that it compares."""
    rows = shares[names].dropna()
    if rows.empty:
        note(f"Not tested, as no instance has {listed(names)}: {claim}.")
    return rows


def _exceeds(first: pd.Series, second: pd.Series) -> pd.Series:
    return first > second + TOLERANCE + 1e-6 * second
