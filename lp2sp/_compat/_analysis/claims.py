"""What section 4.2.2 of the thesis says about its search, each put to a test."""

import pandas as pd

from lp2sp._report.display import show_finding

from . import published
from .enumeration import BEST, COMPACT, DEPTH, Rows, is_run, limit, proved_by_both
from .page import SHIFT, counted, listed, show_note
from .study import Study, best_known

_SIMILAR = 0.1  # of the instances, in the number proved
_CLEARLY_FASTER = 5  # times; the thesis's CGCUT has 27, and its next group 2.3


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
        claim = f"branch-and-price proves {then} of the 500 instances in 100 s each"
        text = f"Claim: {claim}. {here}{'' if whole else ', which is no test of that count'}."
        is_decided = whole and (proved >= then or limit(ours) >= 100)
        if whole and not is_decided:
            text += " The shorter limit cannot refute the claim."
        show_finding(text, proved >= then if is_decided else None)
    elif study.is_second_dataset:
        then = published.table(6)["state"].dropna().index
        claim = f"in an hour each, only {len(then)} of the 38 stay open, all of them BENG"
        holds = set(left["group"]) <= {"BENG"} and len(left) <= len(then.intersection(ours.index))
        text = f"Claim: {claim}. {here}, and leaves open {listed(left.index, 12)}."
        if not holds and limit(ours) < 3600:
            show_finding(f"{text} So short a limit cannot refute the claim.")
        else:
            show_finding(text, holds)
    else:
        show_note(f"The thesis's counts are for its own datasets. {here}.")


def like_compact(rows: Rows) -> None:
    """Where the limits differ, both methods are held to the shorter."""
    if not {BEST, COMPACT} <= set(rows):
        return
    shorter = min(limit(rows[BEST]), limit(rows[COMPACT]))
    spent = pd.DataFrame({role: rows[role]["spent"] for role in (BEST, COMPACT)})
    proved = (spent < shorter).sum()
    if not proved.any():
        show_note(f"Neither method reaches a proof within {shorter:g} s, so they do not compare.")
        return
    show_finding(
        "Claim: branch-and-price and a MIP solver on the compact model behave much alike. Within "
        f"{shorter:g} s they prove {proved[BEST]} and {proved[COMPACT]} of {counted(len(spent))}.",
        abs(proved[BEST] - proved[COMPACT]) <= _SIMILAR * len(spent),
    )
    means = (spent.clip(upper=shorter) + SHIFT).groupby(rows[BEST]["group"], sort=False).mean()
    ratios = (means[COMPACT] / means[BEST]).sort_values(ascending=False)
    speeds = listed((f"{ratio:.1f} on {group}" for group, ratio in ratios.items()), 10)
    speeds = f"The compact model's mean time, over that of branch-and-price, is {speeds}."
    if "CGCUT" in ratios and len(ratios) > 1:
        holds = list(ratios.index[ratios >= _CLEARLY_FASTER]) == ["CGCUT"]
        show_finding(f"Claim: only on CGCUT is branch-and-price clearly superior. {speeds}", holds)
    else:
        show_note(speeds)


def ffdh_is_often_optimal(study: Study, rows: Rows) -> None:
    if BEST not in rows:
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
        f"Claim: FFDH is often optimal. It is on {optimal} of the {counted(len(known))} whose "
        f"optimum is known, and {excess.mean():.2f} % above it on average ({excess.max():.1f} % at "
        "worst)."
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
    if not {BEST, DEPTH} <= set(rows):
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
            f"Claim: best-first {claim}. On the {counted(len(both))} that both prove by "
            f"branching, it averages {ours.mean():,.1f} {unit} against {theirs.mean():,.1f}: "
            f"fewer on {(ours < theirs).sum()}, more on {(ours > theirs).sum()}.",
            sign * (ours.mean() - theirs.mean()) > 0,
        )
    if both.empty:
        show_note("No instance was proved by branching in both orders, so no trees are compared.")


def smaller_gaps(study: Study, rows: Rows) -> None:
    """Where the limits differ, the order that had longer runs again with the shorter."""
    if not {BEST, DEPTH} <= set(rows):
        return
    left = list(rows[BEST].index[(rows[BEST]["gap"] > 0) & (rows[DEPTH]["gap"] > 0)])
    if not left:
        show_note("No instance stayed open in both orders, so no gaps are compared.")
        return
    shorter = min(limit(rows[BEST]), limit(rows[DEPTH]))
    methods = [rows[role]["method"].iloc[0] for role in (BEST, DEPTH)]
    runs = study.run({label: study.methods[label] for label in methods}, shorter, only=left)
    ours, theirs = runs.pivot(index="instance", columns="method", values="gap").mean()[methods]
    show_finding(
        f"Claim: best-first leaves smaller gaps. On the {counted(len(left))} open in both orders, "
        f"it leaves {ours:.2f} % after {shorter:g} s, and depth-first {theirs:.2f} %.",
        ours < theirs,
    )
