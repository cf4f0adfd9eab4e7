"""The experiment on equal heights in a copied `enumeration` notebook."""

import numpy as np
import pandas as pd

from lp2sp.analysis._frames import SHIFT
from lp2sp.analysis._printed import BEST
from lp2sp.analysis._search_claims import Rows, is_run, limit
from lp2sp.analysis._ties import run_twins, ties_are_hard
from lp2sp.analysis._words import listed

from .._report.display import note, show_figure, show_table
from .page import chart, draw_marks
from .study import Study

_MOST_INSTANCES, _MOST_PIECES, _MOST_SECONDS = 7, 100, 10


def show_chart(study: Study, rows: Rows) -> None:
    if not is_run(rows, BEST):
        return
    ours = rows[BEST].dropna(subset="height")
    if len(ours) < 3:
        note("There are too few runs to relate time to the shape of an instance.")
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
    panels[1].get_legend().remove()
    ranks = ours[["time", "pieces", *causes]].corr("spearman")["time"].drop("time").dropna()
    names = {"pieces": "the number of pieces"} | {key: text.lower() for key, text in causes.items()}
    text = listed(f"{rank:.2f} with {names[str(cause)]}" for cause, rank in ranks.items())
    show_figure(figure, "Two scatter plots of solving time, against ties and against level size.")
    if len(ranks):
        note(f"The rank correlation of time is {text}.")


def show_experiment(study: Study, rows: Rows) -> None:
    """Solve twins of the most tied instances, picked by their shape and not by their times."""
    if BEST not in rows:
        return
    tied = rows[BEST].query(f"per_height >= 2 and pieces <= {_MOST_PIECES} and status != 'refused'")
    if study.is_second_dataset and (tied["group"] == "BENG").any():
        tied = tied[tied["group"] == "BENG"]
    tied = tied[tied.index.isin(tied.nlargest(_MOST_INSTANCES, "per_height").index)]
    if tied.empty:
        note(f"No instance of up to {_MOST_PIECES} pieces has enough ties to test this.")
        return
    seconds = min(limit(tied), _MOST_SECONDS)
    runs = run_twins(study, tied.index, tied["method"].iloc[0], seconds)
    headings = {"proved": "Proved", "gap": "Gap (%)", "nodes": "Nodes"}
    table = pd.DataFrame(
        runs.set_index(["instance", "twin"])[list(headings)].rename(columns=headings).unstack()
    )
    table = table.loc[tied.index].rename_axis("Instance")
    table.insert(0, ("", "Pieces a height"), tied["per_height"])
    caption = f"Generated twins of the most tied instances, with {seconds:g} s each."
    show_table(table, "ties", caption, {"Pieces a height": ".1f", "Gap (%)": ".2f"})
    ties_are_hard(study, runs)
