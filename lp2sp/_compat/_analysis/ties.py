"""Whether pieces of equal height are what makes the thesis's search slow."""

import random
from collections import defaultdict

import numpy as np
import pandas as pd

from lp2sp._model.instance import Instance, Item
from lp2sp._report.display import show_figure, show_finding, show_table
from lp2sp._solver.scaling import Scaling

from .enumeration import BEST, Rows, is_run, limit
from .page import SHIFT, chart, counted, draw_marks, legend_below, listed, show_note
from .study import Study, show_failures

_MOST_INSTANCES, _MOST_PIECES, _MOST_SECONDS = 7, 100, 10
_SIDES = ("tied", "untied")


def show_chart(study: Study, rows: Rows) -> None:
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
        draw_marks(axes, ours, cause, "time", "outcome", order)
        axes.set(xlabel=f"{label} (mean)", ylabel="Time + 0.01 s (s)", yscale="log")
    legend_below(figure, panels[0])
    ranks = ours[["time", "pieces", *causes]].corr("spearman")["time"].drop("time").dropna()
    names = {"pieces": "the number of pieces"} | {key: text.lower() for key, text in causes.items()}
    text = listed(f"{rank:.2f} with {names[str(cause)]}" for cause, rank in ranks.items())
    show_figure(figure, "Two scatter plots of solving time, against ties and against level size.")
    if len(ranks):
        show_note(f"The rank correlation of time is {text}.")


def twins(instance: Instance) -> tuple[Instance, Instance]:
    """Return two copies on a finer scale of heights: one keeps the ties, and one spreads them.

    A search gains much from rounding its bounds up to a coarse scale, so both must give that up.
    """
    problem = Scaling(instance).problem
    widths: dict[int, list[int]] = defaultdict(list)
    for kind, quantity in enumerate(problem.quantities):
        widths[problem.heights[kind]] += [problem.widths[kind]] * quantity
    scale = 2 * max(map(len, widths.values()))
    tied, untied = [], []
    shuffle = random.Random(0).random  # the same on every platform
    for height, group in widths.items():
        for rank, width in enumerate(sorted(group, key=lambda _: shuffle())):
            tied.append(Item(width, scale * height + 1))
            offset = (2 * rank + 1) * scale // (2 * len(group)) - scale // 2
            untied.append(Item(width, scale * height + 1 + offset))
    return Instance(problem.width, tied), Instance(problem.width, untied)


def show_experiment(study: Study, rows: Rows) -> None:
    """Solve twins of the most tied instances, picked by their shape and not by their times."""
    if BEST not in rows:
        return
    tied = rows[BEST].query(f"per_height >= 2 and pieces <= {_MOST_PIECES} and status != 'refused'")
    if is_beng := study.is_second_dataset and (tied["group"] == "BENG").any():
        tied = tied[tied["group"] == "BENG"]
    tied = tied[tied.index.isin(tied.nlargest(_MOST_INSTANCES, "per_height").index)]
    if tied.empty:
        show_note(f"No instance of up to {_MOST_PIECES} pieces has enough ties to test this.")
        return
    seconds = min(limit(tied), _MOST_SECONDS)
    instances = {
        f"{name} {side}": twin
        for name in tied.index
        for side, twin in zip(_SIDES, twins(study.instances[name]), strict=True)
    }
    runs = study.run_on(instances, [study.methods[tied["method"].iloc[0]]], seconds)
    show_failures(runs)
    runs = runs.set_index("instance").loc[list(instances)]
    runs.index = pd.MultiIndex.from_product([tied.index, _SIDES], names=["Instance", None])
    headings = {"proved": "Proved", "gap": "Gap (%)", "nodes": "Nodes"}
    table = pd.DataFrame(runs[list(headings)].rename(columns=headings).unstack())
    table = table.loc[tied.index].rename_axis("Instance")
    table.insert(0, ("", "Pieces a height"), tied["per_height"])
    caption = f"Generated twins of the most tied instances, with {seconds:g} s each."
    show_table(table, "ties", caption, {"Pieces a height": ".1f", "Gap (%)": ".2f"})
    _show_verdict(table, "BENG" if is_beng else "an instance")


def _show_verdict(table: pd.DataFrame, subject: str) -> None:
    """The easier twin has the smaller gap or, where both are proved, the smaller tree."""
    table = table.dropna(subset=[("Gap (%)", side) for side in _SIDES])
    if table.empty:
        return
    gaps, nodes = ([table[measure, side] for side in _SIDES] for measure in ("Gap (%)", "Nodes"))
    both = table["Proved", "tied"] & table["Proved", "untied"]
    lead = (nodes[0] - nodes[1]).where(both, gaps[0] - gaps[1])
    with_ties, without = table["Proved"].sum()
    text = (
        f"Claim: equal heights make {subject} hard. Of {counted(len(table), 'pair')} of twins, the "
        f"untied one is easier in {(lead > 0).sum()} and harder in {(lead < 0).sum()}. The search "
        f"proves {with_ties} with ties and {without} without"
    )
    if without < len(table):
        text += ", so taking the ties away is not enough"
    show_finding(f"{text}.", 3 * (lead > 0).sum() >= 2 * len(table))
