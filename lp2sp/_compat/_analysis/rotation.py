"""The tables and charts of a copied `rotation` notebook."""

import pandas as pd

from lp2sp._api.results import Result
from lp2sp.analysis._frames import best_known
from lp2sp.analysis._study import Study
from lp2sp.analysis._words import counted, listed

from .._report.display import note, show_figure, show_finding, show_table
from .page import chart, draw_marks

_SAVING = {"saving": "Saving (%)", "least": "At least (%)", "most": "At most (%)"}


def savings(study: Study, fixed: pd.DataFrame, turned: pd.DataFrame) -> pd.DataFrame:
    """Return the saving in % for each instance, and the range in which the true one must lie."""
    sides = {"fixed": fixed, "turned": turned}
    table = study.facts[["group", "pieces"]].copy()
    for side, runs in sides.items():
        best = best_known(runs).assign(seconds=runs.groupby("instance")["spent"].min())
        table = table.join(best.add_prefix(f"{side}_"))
    # A packing without rotation is also one with it.
    lowest = table["turned_height"].clip(upper=table["fixed_height"])
    table["saving"] = 100 * (1 - lowest / table["fixed_height"])
    table["least"] = (100 * (1 - lowest / table["fixed_lower_bound"])).clip(lower=0)
    table["most"] = 100 * (1 - table["turned_lower_bound"] / table["fixed_height"])
    return table


def show_example(fixed: Result, turned: Result) -> None:
    figure, panels = chart("The same pieces, fixed and free to turn", "a made-up example", 2, 3.2)
    for axes, result in zip(panels, (fixed, turned), strict=True):
        result.plot(ax=axes)
    heights = f"{fixed.height} without rotation and {turned.height} with it"
    show_figure(figure, f"Two packings of the same pieces, of height {heights}.")


def show_savings(study: Study, table: pd.DataFrame) -> None:
    known = table.dropna(subset="saving")
    free = [n for n, one in study.instances.items() if any(map(one.may_rotate, one.items))]
    if free:
        note(f"In {listed(free)}, the file itself lets pieces turn; they do so on both sides.")
    if known.empty:
        note("No instance has a packing both with and without rotation.")
        return
    means = known.groupby("group", sort=False).agg(
        Instances=("saving", "size"),
        **{heading: (column, "mean") for column, heading in _SAVING.items()},
        **{"Largest (%)": ("saving", "max")},
    )
    caption = f"Mean saving by group, and the range that the bounds allow: {study.subject}."
    formats = dict.fromkeys(means.columns[1:], ".2f")
    show_table(means.rename_axis("Group"), "by-group", caption, formats)
    saving = known["saving"]
    text = f"Rotation saves {saving.mean():.2f} % of the height on average"
    if not (known["fixed_proved"] & known["turned_proved"]).all():
        text += (
            f" (at the optima, from {known['least'].mean():.2f} to {known['most'].mean():.2f} %)"
        )
    text += f". It lowers {(saving > 0).sum()} of {study.subject}"
    if saving.max() > 0:
        text += f", and {saving.idxmax()} most, by {saving.max():.1f} %"
    show_finding(f"{text}.")


def show_chart(study: Study, table: pd.DataFrame) -> None:
    known = table.dropna(subset="saving")
    if known.empty:
        return
    order = ["both heights proved", "a height is open"]
    proved = known["fixed_proved"] & known["turned_proved"]
    known = known.assign(state=proved.map(dict(zip([True, False], order, strict=True))))
    groups = known["group"].nunique()
    figure, axes = chart("What rotation saves", study.subject, height=1.9 + 0.33 * groups)
    draw_marks(axes, known, "saving", "group", "state", order)
    axes.set(xlabel="Height saved (%); a mark an instance", ylabel="", ylim=(groups - 0.5, -0.5))
    spread = f"{known['saving'].min():.1f} to {known['saving'].max():.1f} %"
    show_figure(figure, f"Dot plot of the saving on each instance, by group: from {spread}.")


def show_cost(study: Study, table: pd.DataFrame, limit: float) -> None:
    fixed, turned = (table[f"{side}_proved"].sum() for side in ("fixed", "turned"))
    text = f"In {limit:g} s each, {turned} of {counted(len(table))} are proved with rotation, "
    text += f"and {fixed} without."
    if turned < len(table):
        text += f" Open with rotation: {listed(table.index[~table['turned_proved']])}."
    show_finding(text)
    headings = {"height": "Height", "lower_bound": "Bound", "seconds": "Seconds"}
    listing = pd.DataFrame(
        {("", "Pieces"): table["pieces"], ("", "Saving (%)"): table["saving"]}
        | {
            (heading, side): table[f"{side}_{column}"]
            for column, heading in headings.items()
            for side in ("fixed", "turned")
        }
    )
    formats = {"Saving (%)": ".2f", "Seconds": ",.2f"}
    show_table(listing.rename_axis("Instance"), "runs", f"Every run: {study.subject}.", formats)
