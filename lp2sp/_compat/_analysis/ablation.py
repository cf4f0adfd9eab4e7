"""The table, chart and findings of a copied `ablation` notebook."""

import pandas as pd
import seaborn as sns

from lp2sp.analysis._frames import SHIFT, by_method
from lp2sp.analysis._study import Study
from lp2sp.analysis._words import counted, listed

from .._report.display import note, show_figure, show_finding, show_table
from .page import chart, geometric_mean

_OPTIONS = ("branching", "search", "deletion", "rounding", "engine")
_ALIKE = 1.25  # times that are closer than this factor are called alike


def changes(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each method's rows, named by how it differs from the first, which is the baseline."""
    methods = by_method(runs)
    base_name, _, base_options = next(iter(methods)).partition(":")
    named = {"baseline": methods.pop(next(iter(methods)))}
    for method, rows in methods.items():
        name, _, options = method.partition(":")
        changed = ", ".join(one for one in options.split(",") if one not in base_options.split(","))
        named[changed if name == base_name and changed and changed not in named else method] = rows
    return named


def ratios(named: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return geometric means over the baseline: time on all instances, work where both prove."""
    base = named["baseline"]
    table = {}
    for change, rows in named.items():
        both = rows["proved"] & base["proved"]
        row = {"Proved": rows["proved"].sum(), "Mean gap (%)": rows["gap"].mean()}
        row["Time"] = geometric_mean((rows["spent"] + SHIFT) / (base["spent"] + SHIFT))
        for measure in ("nodes", "iterations", "columns"):
            known = both & (rows[measure] > 0) & (base[measure] > 0)
            row[measure.title()] = geometric_mean(rows[measure][known] / base[measure][known])
        table[change] = row
    return pd.DataFrame(table).T.rename_axis("Change")


def show_summary(study: Study, named: dict[str, pd.DataFrame]) -> None:
    base = named["baseline"]
    caption = (
        f"Each change beside {base['method'].iloc[0]}, with {base['time_limit'].max():g} s on each "
        f"of {study.subject}. The last four columns are ratios: below 1 is less than the baseline."
    )
    formats = dict.fromkeys(["Mean gap (%)", "Time", "Nodes", "Iterations", "Columns"], ".2f")
    show_table(ratios(named), "changes", caption, formats)


def show_chart(study: Study, named: dict[str, pd.DataFrame]) -> None:
    base, *others = named
    if not others:
        note("There is only the baseline, so nothing is compared.")
        return
    times = pd.DataFrame({change: rows["spent"] + SHIFT for change, rows in named.items()})
    relative = times[others].div(times[base], axis="index")
    points = relative.melt(var_name="change", value_name="ratio")
    figure, axes = chart("What each change costs", study.subject, height=1.9 + 0.4 * len(others))
    axes.set_xscale("log")
    sns.stripplot(points, x="ratio", y="change", jitter=False, alpha=0.4, s=7, ax=axes)
    means = relative.apply(geometric_mean)
    axes.plot(means, range(len(means)), "D", color="black", zorder=4, label="geometric mean")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.set(xlabel="Time + 0.01 s, as a multiple of the baseline's; a dot an instance", ylabel="")
    axes.legend()
    text = listed(f"{change} {mean:.2f}" for change, mean in means.items())
    show_figure(figure, f"Dot plot of time over the baseline's. Geometric means: {text}.")


def show_effect(named: dict[str, pd.DataFrame], option: str | None) -> None:
    """State what the changes of one option do; None stands for the methods that change none."""
    table = ratios(named)
    chosen = [
        change
        for change in table.index[1:]
        if next((one for one in _OPTIONS if change.startswith(f"{one}=")), None) == option
    ]
    if option and not chosen:
        note(f"No method changes {option}.")
    for change in chosen:
        row, base = table.loc[change], table.iloc[0]
        if not row["Proved"] and not base["Proved"]:
            note(f"Neither {change} nor the baseline reaches a proof: no times compare.")
            continue
        time = row["Time"]
        is_cut_short = row["Proved"] < base["Proved"] == len(named[change])
        speed = f"takes {'at least ' if is_cut_short else ''}{time:,.2f} times as long"
        if 1 / _ALIKE < time < _ALIKE and not is_cut_short:
            speed = f"takes about as long ({time:.2f} times)"
        nodes = f", with {row['Nodes']:.2f} times the nodes" if pd.notna(row["Nodes"]) else ""
        show_finding(
            f"{change} {speed}{nodes}. It proves {row['Proved']:.0f} of "
            f"{counted(len(named[change]))}, and the baseline {base['Proved']:.0f}."
        )


def show_rounding_at_root(named: dict[str, pd.DataFrame]) -> None:
    root = named["baseline"].dropna(subset=["root_upper", "ffdh"])
    if len(root):
        better = (root["root_upper"] < root["ffdh"]).sum()
        show_finding(f"The baseline's root beats FFDH on {better} of {counted(len(root))}.")
