"""What section 4.2.2 of the thesis says about its search, each put to a test."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import seaborn as sns

from ..._instance import Instance, Item
from ..._numbers import exact, plain
from .._report.display import show_figure, show_finding, show_table
from . import published
from .enumeration import BEST, COMPACT, DEPTH, Rows, is_run, limit, proved_by_both
from .page import SHIFT, chart, counted, legend_below, listed, show_note
from .study import Study, best_known, show_failures

_SIMILAR = 0.1  # of the instances, in the number proved
_CLEARLY_FASTER = 5  # times; the thesis's CGCUT has 27, and its next group 2.3
_TWINS, _TWIN_PIECES, _TWIN_SECONDS = 10, 200, 10


def proved_count(study: Study, rows: Rows) -> None:
    if not is_run(rows, BEST):
        return
    ours = rows[BEST]
    proved, left = ours["proved"].sum(), ours[~ours["proved"]]
    here = f"Here it proves {proved} of {study.subject} in {limit(ours):g} s each"
    if study.is_first_dataset:
        then = published.table(4)["proved"].sum()
        # A sample, or generated instances, cannot confirm or refute a count.
        whole = not study.generated and len(ours) == 500
        claim = f"Branch-and-price proves {then} of the 500 instances in 100 s each"
        text = f"“{claim}.” {here}{'' if whole else ', which is no test of that count'}."
        show_finding(text, proved >= then if whole else None)
    elif study.is_second_dataset:
        then = published.table(6)["state"].dropna().index
        claim = f"In an hour each, only {len(then)} of the 38 stay open, all of them BENG"
        holds = (left["group"] == "BENG").all() and len(left) <= then.isin(ours.index).sum()
        text = f"“{claim}.” {here}, and leaves open {listed(left.index, 12)}."
        if not holds and limit(ours) < 3600:
            show_finding(f"{text} So short a limit cannot refute the claim.")
        else:
            show_finding(text, holds)
    else:
        show_note(f"The thesis's counts are for its own datasets. {here}.")


def like_compact(rows: Rows) -> None:
    """Where the limits differ, both methods are held to the shorter."""
    if not is_run(rows, BEST, COMPACT):
        return
    shorter = min(limit(rows[BEST]), limit(rows[COMPACT]))
    spent = pd.DataFrame({role: rows[role]["spent"] for role in (BEST, COMPACT)})
    proved = (spent < shorter).sum()
    show_finding(
        "“Branch-and-price and a MIP solver on the compact model behave much alike.” Within "
        f"{shorter:g} s they prove {proved[BEST]} and {proved[COMPACT]} of {counted(len(spent))}.",
        abs(proved[BEST] - proved[COMPACT]) <= _SIMILAR * len(spent),
    )
    means = (spent.clip(upper=shorter) + SHIFT).groupby(rows[BEST]["group"], sort=False).mean()
    ratios = (means[COMPACT] / means[BEST]).sort_values(ascending=False)
    speeds = listed((f"{ratio:.1f} on {group}" for group, ratio in ratios.items()), 10)
    speeds = f"The compact model's mean time, over that of branch-and-price, is {speeds}."
    if "CGCUT" in ratios and len(ratios) > 1:
        holds = list(ratios.index[ratios >= _CLEARLY_FASTER]) == ["CGCUT"]
        show_finding(f"“Only on CGCUT is branch-and-price clearly superior.” {speeds}", holds)
    else:
        show_note(speeds)


def ffdh_is_often_optimal(study: Study, rows: Rows) -> None:
    if not is_run(rows, BEST):
        return
    best = best_known(pd.concat(rows.values()).reset_index())
    best = best.join(rows[BEST]["ffdh"]).dropna(subset="ffdh")
    known = best[best["proved"]]
    if known.empty:
        show_note("No optimum is known beside an FFDH height, so FFDH cannot be judged.")
        return
    optimal = (known["ffdh"] == known["height"]).sum()
    excess = 100 * (known["ffdh"] / known["height"] - 1)
    text = (
        f"“FFDH is often optimal.” It is on {optimal} of the {counted(len(known))} whose optimum "
        f"is known: {excess.mean():.2f} % above it on average, and {excess.max():.1f} % at worst."
    )
    if study.is_second_dataset:
        printed = published.table(6)
        equal = printed["ffdh"] == printed["height"]
        proved = equal & printed["state"].isna()
        text += (
            " The thesis's text counts 29 of 38 as equal to its best height and at least 23 as "
            f"optimal; its table 4.6 has {equal.sum()} and {proved.sum()}."
        )
    show_finding(text, 2 * optimal >= len(known))


def search_orders(rows: Rows) -> None:
    if not is_run(rows, BEST, DEPTH):
        return
    best, depth = rows[BEST], rows[DEPTH]
    both = proved_by_both(rows)
    both = both[best.loc[both, "nodes"] > 1]
    tests = [
        ("needs fewer nodes than depth-first", "nodes", "nodes", -1),
        ("stays shallower", "depth", "levels of depth", -1),
        ("needs more memory", "max_open", "nodes open at once", 1),
    ]
    for claim, column, unit, sign in tests if len(both) else []:
        ours, theirs = best.loc[both, column], depth.loc[both, column]
        show_finding(
            f"“Best-first {claim}.” On the {counted(len(both))} that both prove by branching, it "
            f"averages {ours.mean():,.1f} {unit} against {theirs.mean():,.1f}: fewer on "
            f"{(ours < theirs).sum()}, more on {(ours > theirs).sum()}.",
            sign * (ours.mean() - theirs.mean()) > 0,
        )
    if both.empty:
        show_note("No instance was proved by branching in both orders, so no trees are compared.")
    gaps = pd.DataFrame({BEST: best["gap"], DEPTH: depth["gap"]}).dropna()
    gaps = gaps[(gaps > 0).all(axis="columns")]
    if gaps.empty:
        show_note("No instance stayed open in both orders, so no gaps are compared.")
        return
    ours, theirs = gaps.mean()
    text = (
        f"“Best-first leaves smaller gaps.” On the {counted(len(gaps))} open in both orders, it "
        f"leaves {ours:.2f} % after {limit(best):g} s, and depth-first {theirs:.2f} % after "
        f"{limit(depth):g} s."
    )
    if limit(best) == limit(depth):
        show_finding(text, ours < theirs)
    else:
        show_finding(f"{text} The limits differ, so the test is not even.", ours < theirs)


def show_hardness_chart(study: Study, rows: Rows) -> None:
    if not is_run(rows, BEST):
        return
    ours = rows[BEST].dropna(subset="height")
    if len(ours) < 3:
        show_note("There are too few runs to relate time to the shape of an instance.")
        return
    ours = ours.assign(
        time=ours["spent"] + SHIFT, outcome=np.where(ours["proved"], "proved", "open at the limit")
    )
    causes = {"per_height": "Pieces per distinct height", "per_level": "Pieces that fit a level"}
    figure, panels = chart("What makes branch-and-price slow", study.subject, columns=2)
    order = ["proved", "open at the limit"]
    for axes, (cause, label) in zip(panels, causes.items(), strict=True):
        look = {"hue": "outcome", "style": "outcome", "hue_order": order, "style_order": order}
        sns.scatterplot(ours, x=cause, y="time", alpha=0.8, ax=axes, **look)
        axes.set(xlabel=f"{label} (mean)", ylabel="Time + 0.01 s (s)", yscale="log")
    legend_below(figure, panels[0])
    ranks = ours[["time", "pieces", *causes]].corr("spearman")["time"].drop("time").dropna()
    names = {"pieces": "the number of pieces"} | {key: text.lower() for key, text in causes.items()}
    text = listed(f"{rank:.2f} with {names[cause]}" for cause, rank in ranks.items())
    show_figure(figure, "Two scatter plots of solving time, against ties and against level size.")
    if len(ranks):
        show_note(f"The rank correlation of time is {text}.")


def untied(instance: Instance) -> Instance:
    """Return a twin with the same widths, where equal heights are spread out below their value."""
    by_height = defaultdict(list)
    for item in instance.items:
        by_height[exact(item.height)] += [item.width] * item.quantity
    most = max(map(len, by_height.values()))
    heights = sorted(by_height)
    # Scaled by the largest tie, whole heights stay whole.
    items = [
        Item(width, plain(most * height - rank * most // len(by_height[height]) * (height - below)))
        for below, height in zip([0, *heights], heights, strict=False)
        for rank, width in enumerate(by_height[height])
    ]
    return replace(instance, items=items, name=f"{instance.name} untied")


def equal_heights(study: Study, rows: Rows) -> None:
    """Solve the most tied instances again without their ties. They are picked before any run."""
    tied = study.facts.query(f"per_height >= 2 and pieces <= {_TWIN_PIECES}")
    if study.is_second_dataset and (tied["group"] == "BENG").any():
        tied = tied[tied["group"] == "BENG"]
    names = tied.index[tied.index.isin(tied.nlargest(_TWINS, "per_height").index)]
    if not is_run(rows, BEST):
        return
    if names.empty:
        show_note(f"No instance of up to {_TWIN_PIECES} pieces has two pieces a height to untie.")
        return
    original = rows[BEST].loc[names]
    seconds = min(limit(original), _TWIN_SECONDS)
    twins = {name: untied(study.instances[name]) for name in names}
    runs = study.run_on(twins, [study.methods[original["method"].iloc[0]]], seconds)
    show_failures(runs)
    sides = {"as given": original, "untied": runs.set_index("instance")}
    sides = {side: one.assign(proved=one["spent"] < seconds) for side, one in sides.items()}
    columns = {"proved": f"Proved in {seconds:g} s", "nodes": "Nodes to a proof"}
    table = pd.DataFrame(
        {
            (heading, side): one[column] if column == "proved" else one[column][one["proved"]]
            for column, heading in columns.items()
            for side, one in sides.items()
        },
        index=names.rename("Instance"),
    )
    table.insert(0, ("", "Pieces a height"), original["per_height"])
    caption = "The most tied instances, and their generated twins with no two heights equal."
    show_table(table, "untied", caption, {"Pieces a height": ".1f"})
    before, after = (int(one["proved"].sum()) for one in sides.values())
    nodes = table[columns["nodes"]].dropna()
    text = f"Of {counted(len(names))}, {before} are proved with their ties and {after} without"
    easier = after > before
    if len(nodes):
        ratio = float(np.exp(np.log(nodes["untied"] / nodes["as given"]).mean()))
        text += f"; where both are, the twin takes {ratio:.2f} times the nodes"
        easier = easier or (after == before and ratio <= 0.5)
    subject = "BENG" if (original["group"] == "BENG").all() else "an instance"
    show_finding(f"“Equal heights make {subject} hard.” {text}.", easier)
