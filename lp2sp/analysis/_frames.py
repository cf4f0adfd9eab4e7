"""Frames of runs and of bounds: their columns, what follows from them, and what they lack."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._report.display import finding
from lp2sp.experiments._batch import SHEET_COLUMNS

from ._words import counted, listed

SHIFT = 0.01  # seconds added to every time, so that the fastest runs do not decide a mean
TOLERANCE = 1e-4  # on the value of a linear program

_PACKED = ("optimal", "feasible")
_FAILURES = {"absent": "is absent", "overrun": "overran its limit", "unsolved": "found no packing"}
_FAILURES |= {"invalid": "gave an invalid answer", "refused": "refused the work"}
_STATS = ["nodes", "iterations", "columns", "max_open", "depth", "ffdh"]
_STATS += [f"root_{name}" for name in ("lower", "upper", "seconds", "iterations", "columns")]
_NUMBERS = ["height", "lower_bound", "seconds", "time_limit", *_STATS]
COLUMNS = ["instance", "method", "status", *_NUMBERS, "stopped", "message", "history", "stale"]


def measured(found: pd.DataFrame) -> pd.DataFrame:
    """Give every table the same columns, whichever methods ran. A failed run has no height."""
    further = [name for name in found if name not in ("dataset", "pieces")]
    runs = found.reindex(columns=list(dict.fromkeys([*COLUMNS, *further])))
    value = _objective(runs)
    for name in runs.columns.intersection(_NUMBERS + SHEET_COLUMNS):
        runs[name] = pd.to_numeric(runs[name], errors="coerce")
    # The runner refutes bounds within one batch; here there is a batch for each limit.
    packed = runs["status"].isin(_PACKED)
    best = runs[value].where(packed).groupby(runs["instance"]).transform("min")
    refuted = packed & (runs["lower_bound"] > best)
    runs.loc[refuted, "status"] = "invalid"
    runs["message"] = runs["message"].astype(object).mask(refuted, "a packing beats its bound")
    for name in runs.columns.intersection(["height", "lower_bound", *SHEET_COLUMNS]):
        runs[name] = runs[name].where(packed & ~refuted)
    runs["stopped"] = runs["stopped"].astype(object).mask(refuted).fillna(runs["status"])
    runs["proved"] = runs["status"] == "optimal"
    runs["gap"] = 100 * (runs[value] - runs["lower_bound"]) / runs[value].replace(0, 1)
    runs["root_gap"] = 100 * (1 - runs["root_lower"] / runs["root_upper"])
    # A run with no proof counts for its whole limit, however early it gave up.
    runs["spent"] = runs["seconds"].where(runs["proved"], runs["time_limit"])
    return runs


def best_known(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the lowest height and the highest bound that any run found for each instance."""
    value = _objective(runs)
    best = runs.groupby("instance", sort=False).agg({value: "min", "lower_bound": "max"})
    return best.assign(proved=best[value] == best["lower_bound"])


def history(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each moment at which a run's height or bound moved, and one for its end.

    `seconds`, `height` and `lower_bound` are those of the moment; other columns are the run's.
    """
    moving = ["seconds", _objective(runs), "lower_bound"]
    packed = runs.dropna(subset=_objective(runs)).reset_index(drop=True)
    moments = [
        (row, *point)
        for row, points, *end in packed[["history", *moving]].itertuples()
        for point in [*points, end]
    ]
    steps = pd.DataFrame(moments, columns=["row", *moving]).astype(float).astype({"row": int})
    return steps.join(packed.drop(columns=["history", *moving]), on="row").drop(columns="row")


def by_method(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each method's rows by instance, without the methods that are not installed."""
    present = runs[runs["status"] != "absent"]
    if present.empty:
        raise InputError(f"there is nothing to analyse: {runs['message'].iloc[0]}")
    groups = present.groupby("method", sort=False)
    return {str(method): rows.set_index("instance") for method, rows in groups}


def rounded_up(values: pd.DataFrame, instances: Mapping[str, Instance]) -> pd.DataFrame:
    """Round the bounds of an instance up if all its heights are whole."""
    whole = [_has_whole_heights(instances[name]) for name in values.index]
    rounded = values.astype(float)
    rounded.loc[whole] = np.ceil(rounded.loc[whole] - TOLERANCE)
    return rounded


def show_failures(runs: pd.DataFrame, setting: str = "") -> None:
    """Name the runs that gave no packing. Nothing is shown when there are none."""
    failed = runs[runs[_objective(runs)].isna()]
    for (method, status), rows in failed.groupby(["method", "status"], sort=False):
        reason = "".join(f": {message}" for message in rows["message"].dropna()[:1]).rstrip(".")
        if status == "absent":
            finding(f"{method} is absent{reason}. It is left out of the comparisons.")
        else:
            finding(
                f"{method} {_FAILURES.get(str(status), status)}{setting} on {counted(len(rows))} "
                f"({listed(rows['instance'], 4)}){reason}. Such a run counts as not proved."
            )


def show_missing_bounds(table: pd.DataFrame) -> None:
    for status, rows in table[table["status"] != "done"].groupby("status"):
        finding(
            f"No bounds for {counted(len(rows))} ({listed(rows.index, 4)}), status {status}: "
            f"{rows['message'].iloc[0]}. They are left out of every mean."
        )


def _objective(runs: pd.DataFrame) -> str:
    return "cost" if "cost" in runs else "height"


def _has_whole_heights(instance: Instance) -> bool:
    sizes = [item.height for item in instance.items]
    sizes += [item.width for item in instance.items if instance.may_rotate(item)]
    return all(size % 1 == 0 for size in [instance.kerf, *sizes])
