"""Experiment 2 of the thesis: tables 4.4 to 4.10, beside the published ones."""

import pandas as pd

from lp2sp._report.display import show_finding, show_table
from lp2sp._solver.heuristics import ffdh

from . import published
from .page import beside, counted, listed, show_note
from .study import Study, by_method

BEST, DEPTH, COMPACT, AUTO = "best-first", "depth-first", "compact", "auto"
Rows = dict[str, pd.DataFrame]

_HEADINGS = {
    "proved": "Proved",
    "open": "Open",
    "ffdh": "FFDH",
    "height": "Height",
    "lower_bound": "Bound",
    "gap": "Gap (%)",
    "seconds": "Seconds",
    "stopped": "Stopped by",
    "nodes": "Nodes",
    "max_open": "Most open",
    "depth": "Depth",
    "iterations": "Iterations",
    "columns": "Columns",
}
_FORMATS = {"Gap (%)": ".2f", "Seconds": ",.2f"}
_TREE = ["nodes", "max_open", "depth", "iterations", "columns"]
_ROOT = {"root_upper": "height", "root_lower": "lower_bound"}
_ROOT |= {f"root_{name}": name for name in ("gap", "seconds", "iterations", "columns")}
_LONGEST_LIST = 60  # roots that are listed one by one
_LISTINGS = {BEST: 6, DEPTH: 7, COMPACT: 8}


def roles(runs: pd.DataFrame) -> Rows:
    """Return each method's rows, under its part in the thesis's tables if that is still free."""
    rows: Rows = {}
    for method, frame in by_method(runs).items():
        name, _, options = method.replace(" ", "").partition(":")
        role = {"thesis": DEPTH if "search=depth" in options else BEST, COMPACT: COMPACT}.get(name)
        is_free = role not in rows and role not in set(runs["method"])
        rows[role if role and is_free else method] = frame
    return rows


def limit(rows: pd.DataFrame) -> float:
    return float(rows["time_limit"].max())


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
        published.show_misprints(5, root.index)
        _show_root_agreement(study, printed.loc[root.index], root)
    else:
        caption = f"The root node, as in table 4.5: {study.subject}."
        if len(root) > _LONGEST_LIST:
            root = (
                root.dropna().groupby(study.facts["group"], sort=False).mean().rename_axis("group")
            )
            caption += " Means by group, over the roots that were finished."
        table = root[measures].rename(columns=_HEADINGS).rename_axis(str(root.index.name).title())
        show_table(table, "root", caption, formats)
    if unfinished := list(rows[role].index[rows[role]["root_lower"].isna()]):
        show_note(f"The root was not finished on {counted(len(unfinished))}: {listed(unfinished)}.")


def _show_root_agreement(study: Study, printed: pd.DataFrame, root: pd.DataFrame) -> None:
    same = ((printed["lower_bound"] - root["lower_bound"]).dropna().abs() < 0.0101).astype(bool)
    if len(same):
        show_finding(
            f"Table 4.5: the root bound equals the published one, to two decimals, on {same.sum()} "
            f"of {counted(len(same))}.",
            bool(same.all()),
        )
    if other := list(root.index[(printed["ffdh"] - root["ffdh"]).abs() > 0]):
        problems = {name: published.in_thesis_order(study.instances[name]) for name in root.index}
        as_then = pd.Series({name: one.height(ffdh(one)) for name, one in problems.items()})
        equal = (as_then == published.table(6)["ffdh"].loc[root.index]).sum()
        show_note(
            f"FFDH differs on {listed(other, 12)}, and the root's height and gap follow it. Among "
            "equal heights, wider pieces go first here. In the reverse of the file's order, FFDH "
            f"gives the value of table 4.6 on {equal} of {counted(len(root))}."
        )


def show_instances(study: Study, rows: Rows, role: str) -> None:
    """Table 4.6, 4.7 or 4.8, with `auto` as one more column."""
    number = _LISTINGS[role]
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
        published.show_misprints(number, ours.index)
        _show_optima_agreement(number, printed.loc[ours.index], ours)


def _show_optima_agreement(number: int, printed: pd.DataFrame, ours: pd.DataFrame) -> None:
    then, now = printed["stopped"] == "proof", ours["proved"]
    same = (printed["height"] == ours["height"])[then & now]
    text = (
        f"Table 4.{number}: {same.sum()} of the {len(same)} optima proved both then and now agree."
    )
    if (then & ~now).any():
        text += f" Proved then in an hour, but not here in {limit(ours):g} s: "
        text += f"{listed(ours.index[then & ~now])}."
    if (now & ~then).any():
        text += f" Open then and proved here: {listed(ours.index[now & ~then])}."
    show_finding(text, bool(same.all()) if len(same) else None)


def proved_by_both(rows: Rows) -> pd.Index:
    """A tree that a limit cut short says nothing of its size."""
    both = rows[BEST]["proved"] & rows[DEPTH]["proved"]
    return both.index[both]


def show_search_orders(study: Study, rows: Rows) -> None:
    """Table 4.9."""
    if not {BEST, DEPTH} <= set(rows):
        return
    both = proved_by_both(rows)
    if both.empty:
        show_note("No instance was proved in both orders, so there are no whole trees to compare.")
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
        published.show_misprints(10, means.index.unique("Group"))


def is_run(rows: Rows, role: str) -> bool:
    """Say so on the page when a part needs a method that was not run."""
    if role not in rows:
        show_note(f"The {role} method is not among those run for this page.")
    return role in rows


def _beside(measures: list[str], sources: Rows) -> pd.DataFrame:
    return beside(measures, sources).rename(columns=_HEADINGS, level=0)


def _listing(study: Study, measures: list[str], sources: Rows) -> pd.DataFrame:
    table = _beside(measures, sources).rename_axis("Instance")
    table.insert(0, ("", "Pieces"), study.facts["pieces"])
    return table
