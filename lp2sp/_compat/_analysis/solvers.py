"""The tables and charts of a copied `solvers` notebook."""

import pandas as pd
import seaborn as sns

from lp2sp.analysis._frames import SHIFT, best_known, by_method, show_failures
from lp2sp.analysis._study import Limits, Methods
from lp2sp.analysis._words import counted, listed

from .._report.display import note, show_figure, show_finding, show_table
from .page import chart, draw_steps, geometric_mean
from .study import Study


def main_method(runs: pd.DataFrame) -> str:
    """The method that the others are set beside: `auto`, or else the first."""
    methods = by_method(runs)
    return "auto" if "auto" in methods else next(iter(methods))


def summary(runs: pd.DataFrame, base: str) -> pd.DataFrame:
    """Return a row for each method. `Time ratio` is its geometric mean over that of `base`."""
    table = pd.DataFrame(
        {
            "Method": method,
            "Limit (s)": rows["time_limit"].max(),
            "Proved": rows["proved"].sum(),
            "No packing": rows["height"].isna().sum(),
            "Geometric mean (s)": geometric_mean(rows["spent"] + SHIFT),
            "Mean gap (%)": rows["gap"].mean(),
            "Worst gap (%)": rows["gap"].max(),
            # A mean over fewer instances would not compare with the others.
            "Mean height": rows["height"].mean(skipna=False),
        }
        for method, rows in by_method(runs).items()
    ).set_index("Method")
    means = table["Geometric mean (s)"]
    table.insert(4, "Time ratio", means / means[base])
    return table


def show_summary(study: Study, runs: pd.DataFrame) -> None:
    base = main_method(runs)
    table = summary(runs, base)
    formats = dict.fromkeys(table.columns[3:], ",.3f") | {"Limit (s)": "g", "Time ratio": ",.2f"}
    show_table(table, "summary", f"Each method on {study.subject}.", formats)
    ours = table.loc[base]
    text = f"{base} proves {ours['Proved']:.0f} of {study.subject} in {ours['Limit (s)']:g} s each"
    if ours["Mean gap (%)"] > 0:
        text += f", with a mean gap of {ours['Mean gap (%)']:.3f} %"
        text += f" and a worst of {ours['Worst gap (%)']:.3f} %"
    height = ours["Mean height"]
    show_finding(f"{text}. The mean height is {height:,.3f}." if pd.notna(height) else f"{text}.")
    others = [
        f"{method} proves {row['Proved']:.0f} and takes {row['Time ratio']:,.1f} times as long"
        for method, row in table.drop(index=base).iterrows()
    ]
    if others:
        show_finding(f"Beside {base}, by geometric mean of time + 0.01 s: {'; '.join(others)}.")


def show_proved_chart(study: Study, runs: pd.DataFrame) -> None:
    times = _times_to_a_proof(runs)
    figure, axes = chart("Instances proved against time", study.subject)
    ends = runs.groupby("method")[["time_limit", "spent"]].max().max(axis="columns")
    draw_steps(axes, times, min(0.001, ends.max() / 10), ends.max())
    for line, method in zip(axes.lines, times, strict=True):
        line.set_xdata(line.get_xdata().clip(max=ends[method]))
    axes.set_xlabel("Time allowed for each instance (s)")
    counts = listed(f"{method} {count}" for method, count in times.count().items())
    show_figure(figure, f"Step chart of instances proved against time. At the limit: {counts}.")


def show_profile(study: Study, runs: pd.DataFrame) -> None:
    """Dolan and Moré's performance profile, on time + 0.01 s."""
    times = _times_to_a_proof(runs) + SHIFT
    if len(times.columns) < 2 or times.isna().all(axis=None):
        note("A profile needs two methods or more, and at least one proof.")
        return
    ratios = times.div(times.min(axis="columns"), axis="index")
    figure, axes = chart("Performance profile", study.subject)
    draw_steps(axes, ratios, 1, max(1.5 * ratios.max().max(), 10))
    axes.set_xlabel("Time, as a multiple of the fastest method's")
    wins = (ratios == 1).sum().sort_values(ascending=False, kind="stable")
    text = listed(f"{method} on {count}" for method, count in wins[wins > 0].items())
    show_figure(figure, f"Performance profile of the methods. The fastest is {text}.")
    note(f"The first to a proof is {text}.")


def _times_to_a_proof(runs: pd.DataFrame) -> pd.DataFrame:
    methods = by_method(runs)
    return pd.DataFrame({m: rows["seconds"].where(rows["proved"]) for m, rows in methods.items()})


def show_gaps(study: Study, runs: pd.DataFrame) -> None:
    left = runs[runs["gap"] > 0]
    if left.empty:
        note("Every packing that was found is proved, so no gap is left.")
        return
    methods = list(by_method(runs))
    best = left["instance"].map(best_known(runs)["height"])
    left = left.assign(excess=100 * (left["height"] / best - 1))
    measures = {"gap": "Gap to its own bound (%)"}
    if len(methods) > 1:
        measures["excess"] = "Height above the best found (%)"
    height = 1.7 + 0.45 * len(methods)
    figure, _ = chart("What the open runs leave", study.subject, len(measures), height)
    for axes, (measure, label) in zip(figure.axes, measures.items(), strict=True):
        sns.stripplot(left, x=measure, y="method", order=methods, jitter=False, alpha=0.5, ax=axes)
        axes.set(xlabel=label, ylabel="")
        axes.set_xlim(left=-0.03 * max(left[measure].max(), 1e-3))
        axes.tick_params(labelleft=axes is figure.axes[0])
    worst = left.groupby("method", sort=False)["gap"].max()
    text = listed(f"{method} {gap:.2f} %" for method, gap in worst.items())
    show_figure(figure, f"A dot for each run that ended without a proof. Worst gaps: {text}.")


def show_by_group(study: Study, runs: pd.DataFrame) -> None:
    if study.facts["group"].nunique() > 1:
        groups = {m: rows.groupby("group", sort=False) for m, rows in by_method(runs).items()}
        table = pd.DataFrame({("Proved", m): rows["proved"].sum() for m, rows in groups.items()})
        table.insert(0, ("", "Instances"), study.facts.groupby("group").size())
        caption = f"Proofs by group: {study.subject}."
        if study.facts["class"].notna().any():
            caption += " Classes carry the thesis's numbers."
        show_table(table.rename_axis("Group"), "by-group", caption)


def show_open(runs: pd.DataFrame) -> None:
    base = main_method(runs)
    left = by_method(runs)[base].query("not proved")
    if left.empty:
        note(f"{base} leaves no instance open.")
    else:
        show_table(_listing(left), "open", f"What {base} leaves open.", {"Gap (%)": ".3f"})


def show_longer(study: Study, runs: pd.DataFrame, longer_limit: float | None) -> None:
    """Run the main method again, from the start, on what it left open."""
    base = main_method(runs)
    first = by_method(runs)[base]
    left = list(first.index[~first["proved"]])
    if not left or not longer_limit:
        return
    again = study.run({base: study.methods[base]}, longer_limit, only=left)
    show_failures(again)
    table = _listing(again.set_index("instance"))
    show_table(table, "longer", f"The same, with {longer_limit:g} s each.", {"Gap (%)": ".3f"})
    best = best_known(pd.concat([first.reset_index(), again]))
    proved = first["proved"].sum() + again["proved"].sum()
    show_finding(
        f"With {longer_limit:g} s for those left open, {base} proves {proved} of {study.subject}, "
        f"and the mean height is {best['height'].mean(skipna=False):,.3f}."
    )


def with_rivals(study: Study, runs: pd.DataFrame, rivals: Methods, limit: Limits) -> pd.DataFrame:
    """Add runs of `rivals` where the main method has no proof: elsewhere they cannot be lower."""
    left = list(by_method(runs)[main_method(runs)].query("not proved").index)
    if not rivals or not left:
        return runs
    more = study.run(rivals, limit, only=left)
    more = more[~more["method"].isin(runs["method"])]
    show_failures(more)
    if names := list(more.query("status != 'absent'")["method"].unique()):
        note(
            f"{listed(names)} ran only on the {counted(len(left))} left open: no packing can be "
            "lower than a proved one."
        )
    return pd.concat([runs, more], ignore_index=True)


def show_losses(runs: pd.DataFrame, base: str) -> None:
    """List every instance on which another method found a lower packing than `base`."""
    methods = by_method(runs)
    own = methods.pop(base)
    ours = own["height"]
    if own["proved"].all() and not methods:
        note(f"Every height of {base} is proved optimal, so no method can be lower.")
        return
    if all(rows["height"].isna().all() for rows in methods.values()):
        note("There is no packing by another method to compare with.")
        return
    others = pd.concat(methods.values())
    others = others.assign(ours=ours.reindex(others.index))
    losses = others[others["height"] < others["ours"].fillna(float("inf"))]
    lower = others.index[others["height"] > others["ours"]].nunique()
    show_finding(
        f"Claim: {base} is never higher than another method. Against {listed(methods)}, it loses "
        f"on {counted(losses.index.nunique())}, and is lower than at least one on {lower}.",
        losses.empty,
    )
    if len(losses):
        headings = {"method": "Method", "height": "Its height", "ours": f"Height of {base}"}
        table = losses[list(headings)].rename(columns=headings).rename_axis("Instance")
        show_table(table, "losses", f"Where another method is lower than {base}.")


def show_all(study: Study, runs: pd.DataFrame) -> None:
    methods = by_method(runs)
    if len(methods) == 1:
        table = _listing(*methods.values())
    else:
        headings = {"height": "Height", "lower_bound": "Bound", "seconds": "Seconds"}
        table = pd.DataFrame(
            {(text, m): rows[key] for key, text in headings.items() for m, rows in methods.items()},
            index=study.facts.index.rename("Instance"),
        )
    formats = {"Gap (%)": ".3f", "Seconds": ",.3f"}
    show_table(table, "runs", f"Every run: {study.subject}.", formats)


def _listing(rows: pd.DataFrame) -> pd.DataFrame:
    headings = {"pieces": "Pieces", "status": "Status", "height": "Height"}
    headings |= {"lower_bound": "Bound", "gap": "Gap (%)", "seconds": "Seconds"}
    return rows[list(headings)].rename(columns=headings).rename_axis("Instance")
