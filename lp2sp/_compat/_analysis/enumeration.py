"""The tables of a copied `enumeration` notebook."""

import pandas as pd

from lp2sp._report.display import show_frame
from lp2sp.analysis import caption, thesis
from lp2sp.analysis._printed import BEST, COMPACT, DEPTH
from lp2sp.analysis._search_claims import (
    LISTINGS,
    Rows,
    is_run,
    limit,
    optima_agree,
    proved_by_both,
    roles,
    roots_agree,
)
from lp2sp.analysis._words import listed

from .._report.display import show_finding, show_table
from .study import Study

__all__ = ["roles"]

_LONGEST_LIST = 60  # roots that are listed one by one


def show_overview(study: Study, rows: Rows) -> None:
    table = pd.DataFrame(
        {
            "Name": role,
            "Method": frame["method"].iloc[0],
            "Limit (s)": limit(frame),
            "Proved": frame["proved"].sum(),
            "Mean gap (%)": frame["gap"].mean(),
            "Total (s)": frame["seconds"].sum(),
        }
        for role, frame in rows.items()
    )
    formats = {"Limit (s)": "g", "Mean gap (%)": ".2f", "Total (s)": ",.1f"}
    show_table(table.set_index("Name"), "methods", f"The methods on {study.subject}.", formats)
    counts = [
        f"{role} {one['proved'].sum()} (limit {limit(one):g} s)" for role, one in rows.items()
    ]
    show_finding(f"Proofs on {study.subject}: {listed(counts)}.")


def show_by_group(study: Study, rows: Rows) -> None:
    """As in table 4.4, the mean time includes the runs that the limit ended."""
    keys = ["group", "size"] if study.is_first_dataset else ["group"]
    measures = {"instances": ("proved", "size"), "proved": ("proved", "sum")}
    measures |= {name: (name, "mean") for name in ("seconds", "nodes")}
    means = {
        role: one.groupby(keys, sort=False, observed=True).agg(**measures)
        for role, one in rows.items()
    }
    caption(f"Instances proved, mean time and mean nodes: {study.subject}.", "by-group")
    show_frame(thesis.beside(study, means, "4.4"))


def show_root(study: Study, rows: Rows) -> None:
    role = DEPTH if DEPTH in rows and BEST not in rows else BEST
    if not is_run(rows, role):
        return
    measures = ("upper", "lower", "gap", "seconds", "iterations", "columns")
    root = rows[role][["pieces", "ffdh", *(f"root_{name}" for name in measures)]]
    caption(f"The root node: {study.subject}.", "root")
    if len(root) > _LONGEST_LIST:
        root = root.dropna().groupby(study.facts["group"], sort=False).mean()
        caption("Means by group, over the roots that were finished.")
    show_frame(thesis.beside(study, root, "4.5"))
    roots_agree(study, rows)


def show_instances(study: Study, rows: Rows, role: str) -> None:
    """Table 4.6, 4.7 or 4.8, with `auto` as one more column."""
    if not is_run(rows, role):
        return
    ours, measures = rows[role], ["height", "lower_bound", "gap", "seconds", "stopped"]
    if role != COMPACT:
        measures = ["ffdh", *measures, "nodes", "iterations", "columns"]
    sources = {role: ours[["pieces", *measures]]}
    if "auto" in rows:
        sources["auto"] = rows["auto"][["height", "lower_bound", "seconds"]]
    caption(f"{ours['method'].iloc[0]} with a limit of {limit(ours):g} s: {study.subject}.", role)
    show_frame(thesis.beside(study, sources, f"4.{LISTINGS[role]}"))
    optima_agree(study, rows, role)


def show_search_orders(study: Study, rows: Rows) -> None:
    if not {BEST, DEPTH} <= set(rows):
        return
    both = proved_by_both(rows)
    trees = pd.concat({role: rows[role].loc[both] for role in (BEST, DEPTH)}, names=["name"])
    groups = trees.groupby(["group", "name"])
    means = groups[["nodes", "max_open", "depth", "iterations", "columns"]].mean()
    text = f"Mean size of the tree, where both orders reach a proof: {study.subject}."
    caption(text, "search-orders")
    show_frame(thesis.beside(study, means.assign(instances=groups.size()), "4.9"))


def show_summary(study: Study, rows: Rows) -> None:
    runs = pd.concat(rows, names=["name"])
    runs = runs.assign(
        open=~runs["proved"],
        gap=runs["gap"].mask(runs["proved"]),
        seconds=runs["seconds"].where(runs["proved"]),
    )
    measures = {"open": "sum", "gap": "mean", "seconds": "mean"}
    means = runs.groupby(["group", "name"], sort=False).agg(measures).loc[runs["group"].unique()]
    text = f"Instances left open, their mean gap, and the others' mean time: {study.subject}."
    caption(text, "summary")
    show_frame(thesis.beside(study, means, "4.10"))
