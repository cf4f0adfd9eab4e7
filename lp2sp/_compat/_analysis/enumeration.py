"""The tables of a copied `enumeration` notebook."""

import pandas as pd

from lp2sp.analysis import _printed as published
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
from lp2sp.analysis.thesis import _HEADINGS

from .._report.display import note, show_finding, show_table
from .page import beside, show_misprints
from .study import Study

__all__ = ["roles"]

AUTO = "auto"
_FORMATS = {"Gap (%)": ".2f", "Seconds": ",.2f"}
_TREE = ["nodes", "max_open", "depth", "iterations", "columns"]
_ROOT = {"root_upper": "height", "root_lower": "lower_bound"}
_ROOT |= {f"root_{name}": name for name in ("gap", "seconds", "iterations", "columns")}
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
    """Table 4.4. As there, the mean time includes the runs that the limit ended."""
    facts = study.facts
    keys = [facts["group"].rename("Group")]
    if study.is_first_dataset:
        keys = [facts["class"].astype(int).rename("Class"), facts["pieces"].rename("Pieces")]
    measures = {"proved": "sum", "seconds": "mean", "nodes": "mean"}
    sources = {role: one.loc[facts.index].groupby(keys).agg(measures) for role, one in rows.items()}
    caption = f"Instances proved, mean time and mean nodes: {study.subject}."
    if study.is_first_dataset:
        sources = {published.LABEL: published.table(4), **sources}
        caption = f"Table 4.4. {caption} The columns of {published.LABEL} are over ten instances."
    table = _beside(list(measures), sources)
    table.insert(0, ("", "Instances"), facts.groupby(keys).size())
    name = "table-4.4" if study.is_first_dataset else "by-group"
    show_table(table, name, caption, _FORMATS | {"Nodes": ",.1f"})


def show_root(study: Study, rows: Rows) -> None:
    """Table 4.5."""
    role = DEPTH if DEPTH in rows and BEST not in rows else BEST
    if not is_run(rows, role):
        return
    root = rows[role][["ffdh", *(name for name in _ROOT if name != "root_gap")]]
    root = root.rename(columns=_ROOT)
    root["gap"] = 100 * (1 - root["lower_bound"] / root["height"])
    measures = ["ffdh", *_ROOT.values()]
    formats = _FORMATS | {"Bound": ",.2f", "Gap (%)": "z.2f"}
    if study.is_second_dataset:
        printed = published.table(5).rename(columns=_ROOT)
        table = _listing(study, measures, {published.LABEL: printed, study.label: root})
        show_table(table, "table-4.5", f"Table 4.5. The root node: {study.subject}.", formats)
        show_misprints(5, root.index)
    else:
        caption = f"The root node, as in table 4.5: {study.subject}."
        if len(root) > _LONGEST_LIST:
            root = (
                root.dropna().groupby(study.facts["group"], sort=False).mean().rename_axis("group")
            )
            caption += " Means by group, over the roots that were finished."
        table = root[measures].rename(columns=_HEADINGS).rename_axis(str(root.index.name).title())
        show_table(table, "root", caption, formats)
    roots_agree(study, rows)


def show_instances(study: Study, rows: Rows, role: str) -> None:
    """Table 4.6, 4.7 or 4.8, with `auto` as one more column."""
    number = LISTINGS[role]
    if not is_run(rows, role):
        return
    ours = rows[role].copy()
    ours["stopped"] = ours["stopped"].astype(object).fillna(ours["status"])
    ours["stopped"] = ours["stopped"].str.removesuffix("_limit").replace("optimal", "proof")
    sources = {study.label if study.is_second_dataset else role: ours}
    if AUTO in rows:
        sources[AUTO] = rows[AUTO][["height", "lower_bound", "seconds"]]
    caption = f"{ours['method'].iloc[0]} with a limit of {limit(ours):g} s: {study.subject}."
    name = role
    if study.is_second_dataset:
        printed = published.table(number)
        printed["stopped"] = printed["state"].map({"a": "memory", "b": "time"}).fillna("proof")
        printed["lower_bound"] = printed["lower_bound"].fillna(printed["height"])
        sources = {published.LABEL: printed, **sources}
        name, caption = f"table-4.{number}", f"Table 4.{number}. {caption}"
    measures = ["height", "lower_bound", "gap", "seconds", "stopped"]
    if role != COMPACT:
        measures = ["ffdh", *measures, "nodes", "iterations", "columns"]
    show_table(_listing(study, measures, sources), name, caption, _FORMATS)
    if study.is_second_dataset:
        show_misprints(number, ours.index)
    optima_agree(study, rows, role)


def show_search_orders(study: Study, rows: Rows) -> None:
    """Table 4.9."""
    if not {BEST, DEPTH} <= set(rows):
        return
    both = proved_by_both(rows)
    if both.empty:
        note("No instance was proved in both orders, so there are no whole trees to compare.")
        return
    trees = pd.concat({role: rows[role].loc[both] for role in (BEST, DEPTH)}, names=["Search"])
    groups = trees.rename(columns={"group": "Group"}).groupby(["Group", "Search"], sort=False)
    means = groups[_TREE].mean().loc[trees["group"].unique()]
    sources, name = {study.label: means}, "search-orders"
    caption = f"Mean size of the tree, where both orders reach a proof: {study.subject}."
    if study.is_second_dataset:
        printed = published.table(9).rename(index={"best": BEST, "depth": DEPTH}).swaplevel()
        sources, name = {published.LABEL: printed, **sources}, "table-4.9"
        caption = f"Table 4.9. {caption} The thesis has whole groups, and leaves BENG out."
    table = _beside(_TREE, sources)
    table.insert(0, ("", "Instances"), groups.size())
    show_table(table, name, caption, {_HEADINGS[measure]: ",.1f" for measure in _TREE})


def show_summary(study: Study, rows: Rows) -> None:
    """Table 4.10: the mean gap of the open instances, and the mean time of the proved ones."""
    runs = pd.concat(rows, names=["Method"]).rename(columns={"group": "Group"})
    runs = runs.assign(
        open=~runs["proved"],
        gap=runs["gap"].mask(runs["proved"]),
        seconds=runs["seconds"].where(runs["proved"]),
    )
    measures = {"open": "sum", "gap": "mean", "seconds": "mean"}
    means = runs.groupby(["Group", "Method"], sort=False).agg(measures).loc[runs["Group"].unique()]
    sources, name = {study.label: means}, "summary"
    caption = f"Instances left open, their mean gap, and the others' mean time: {study.subject}."
    if study.is_second_dataset:
        printed = {
            role: published.table(10).rename(columns={f"{key}_{one}": one for one in measures})
            for role, key in ((BEST, "thesis"), (COMPACT, "compact"))
        }
        sources = {published.LABEL: pd.concat(printed).swaplevel(), **sources}
        name, caption = "table-4.10", f"Table 4.10. {caption} The thesis has whole groups."
    show_table(_beside(list(measures), sources), name, caption, _FORMATS)
    if study.is_second_dataset:
        show_misprints(10, means.index.unique("Group"))


def _beside(measures: list[str], sources: Rows) -> pd.DataFrame:
    return beside(measures, sources).rename(columns=_HEADINGS, level=0)


def _listing(study: Study, measures: list[str], sources: Rows) -> pd.DataFrame:
    table = _beside(measures, sources).rename_axis("Instance")
    table.insert(0, ("", "Pieces"), study.facts["pieces"])
    return table
