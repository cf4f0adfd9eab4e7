"""The instances of one page, and the runs on them."""

import numbers
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from lp2sp import datasets
from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._report.display import show_finding, use_style
from lp2sp.experiments import run, run_bounds
from lp2sp.experiments._batch import select
from lp2sp.experiments._methods import Spec, parse_methods

from . import published
from .page import counted, listed, show_note

Methods = Spec | Sequence[Spec] | Mapping[str, Spec]
Limits = float | str | Mapping[str, float]
Patterns = str | Sequence[str] | None

_PACKED = ("optimal", "feasible")
_FAILURES = {"absent": "is absent", "overrun": "overran its limit", "unsolved": "found no packing"}
_FAILURES |= {"invalid": "gave an invalid answer", "refused": "refused the work"}
_STATS = ["nodes", "iterations", "columns", "max_open", "depth", "ffdh"]
_STATS += [f"root_{name}" for name in ("lower", "upper", "seconds", "iterations", "columns")]


class Study:
    """`instances` are names or patterns; without them, all are taken, or `sample` of `generated`.

    `also` maps further datasets to their patterns. `facts` has a row for each instance.
    """

    def __init__(
        self,
        dataset: str,
        instances: Patterns = None,
        results: str | None = None,
        jobs: int = 1,
        scheduler: str | None = None,
        solve_missing: bool = True,
        seed: int = 0,
        *,
        sample: Patterns = None,
        also: Mapping[str, Patterns] | None = None,
    ) -> None:
        use_style()
        self.dataset, self.seed = dataset, seed
        self.generated = dataset == "generated"
        # By the dataset, never by an instance's name: a user's BENG01 is not the thesis's.
        self.is_first_dataset = dataset in published.FIRST_DATASET
        self.is_second_dataset = dataset in published.SECOND_DATASET
        self.is_sample = False
        self.instances: dict[str, Instance] = {}
        self.methods: dict[str, Spec] = {}  # those run so far, by label
        self._remarks: list[str] = []
        self._names: list[str] = []
        sources = {dataset: sample if instances is None and self.generated else instances}
        sources |= {name: one for name, one in (also or {}).items() if name != dataset}
        rows = [row for pair in sources.items() for row in self._add(*pair)]
        facts = pd.DataFrame(rows).set_index("instance")
        self.facts = facts.sort_values(["class", "size"], kind="stable", na_position="first")
        self.subject = f"{counted(len(facts))} of {listed(self._names)}"
        if self._names == ["generated"]:
            self.subject = counted(len(facts), "generated instance")
        self.label = "generated" if self.generated else "here"
        self._scratch = tempfile.TemporaryDirectory() if results is None else None
        self._where: dict[str, Any] = {
            "out": self._scratch.name if self._scratch else results,
            "jobs": jobs,
            "scheduler": scheduler,
            "solve_missing": solve_missing,
        }

    def _add(self, dataset: str, patterns: Patterns) -> list[dict[str, Any]]:
        about, everything = datasets.describe(dataset), datasets.load(dataset)
        chosen = {name: one for (_, name), one in select(everything, patterns, False).items()}
        rows = []
        for name, instance in chosen.items():
            key = f"{about.name}/{name}" if name in self.instances else name
            self.instances[key] = instance
            rows.append({"instance": key, **_facts(dataset, about.name, name, instance)})
        self.is_sample |= len(rows) < len(everything)
        share = "all" if len(rows) == len(everything) else f"{len(rows)} of the"
        remark = f"This page uses {share} {len(everything)} "
        if about.generated:
            remark += "generated instances, which are not those that the thesis solved. "
        else:
            remark += f"instances of {about.name}. "
        self._remarks.append(f"{remark}Source: {about.credit}.")
        self._names.append(about.name)
        return rows

    def show(self) -> None:
        """Say what the page is about."""
        for remark in self._remarks:
            show_note(remark)

    def run(
        self,
        methods: Methods,
        time_limit: Limits,
        *,
        only: Sequence[str] | None = None,
        rotate: bool = False,
    ) -> pd.DataFrame:
        """Return a row for each instance and method. A failed run has no height and no bound.

        `time_limit` is seconds, "thesis" for the thesis's own limit, or seconds by method, where
        a method that is not listed gets the longest.
        """
        chosen = {name: self.instances[name] for name in only or self.facts.index}
        runs = self.run_on(chosen, methods, time_limit, rotate)
        facts = self.facts.loc[runs["instance"]].reset_index(drop=True)
        return runs.drop(columns=facts.columns, errors="ignore").join(facts)

    def run_on(
        self, chosen: Mapping[str, Instance], methods: Methods, limits: Limits, rotate: bool = False
    ) -> pd.DataFrame:
        specs = _labelled(methods)
        self.methods |= specs
        seconds = {label: self._seconds(label, limits) for label in specs}
        tables = [
            run(
                chosen,
                {label: spec for label, spec in specs.items() if seconds[label] == limit},
                time_limit=limit,
                seed=self.seed,
                rotate=rotate,
                **self._where,
            )
            for limit in dict.fromkeys(seconds.values())
        ]
        runs = pd.concat(tables, ignore_index=True).drop(columns="dataset")
        runs = runs.sort_values("method", key=lambda m: m.map(list(specs).index), kind="stable")
        runs = runs.reindex(columns=list(dict.fromkeys([*runs, *_STATS, "stopped"])))
        runs[_STATS] = runs[_STATS].apply(pd.to_numeric, errors="coerce")
        runs.loc[~runs["status"].isin(_PACKED), ["height", "lower_bound"]] = float("nan")
        # The runner refutes bounds within one batch; here there is a batch for each limit.
        refuted = runs["lower_bound"] > runs.groupby("instance")["height"].transform("min")
        runs.loc[refuted, "status"] = "invalid"
        runs["message"] = runs["message"].astype(object).mask(refuted, "a packing beats its bound")
        runs.loc[refuted, ["height", "lower_bound"]] = float("nan")
        runs["proved"] = runs["status"] == "optimal"
        runs["gap"] = 100 * (1 - runs["lower_bound"] / runs["height"])
        # A run with no proof counts for its whole limit, however early it gave up.
        runs["spent"] = runs["seconds"].where(runs["proved"], runs["time_limit"])
        return runs.reset_index(drop=True)

    def run_bounds(self, engine: str, time_limit: float | None) -> pd.DataFrame:
        """Return the lower bounds, with a row for each instance."""
        table = run_bounds(self.instances, engine=engine, time_limit=time_limit, **self._where)
        return table.drop(columns="dataset").set_index("instance").loc[self.facts.index]

    def _seconds(self, label: str, limits: Limits) -> float:
        if limits == "thesis":
            return 100 if self.is_first_dataset else 3600
        given = list(limits.values()) if isinstance(limits, Mapping) else [limits]
        if not given or not all(_is_positive(value) for value in given):
            raise InputError(
                f'time_limit must be seconds above zero, "thesis", or seconds by method, '
                f"not {limits!r:.80}"
            )
        values: list[Any] = given
        return limits.get(label, max(values)) if isinstance(limits, Mapping) else values[0]


def show_failures(runs: pd.DataFrame, setting: str = "") -> None:
    """Name the runs that gave no packing. Nothing is shown when there are none."""
    failed = runs[runs["height"].isna()]
    for (method, status), rows in failed.groupby(["method", "status"], sort=False):
        reason = "".join(f": {message}" for message in rows["message"].dropna()[:1]).rstrip(".")
        if status == "absent":
            show_finding(f"{method} is absent{reason}. It is left out of the comparisons.")
        else:
            show_finding(
                f"{method} {_FAILURES.get(str(status), status)}{setting} on {counted(len(rows))} "
                f"({listed(rows['instance'], 4)}){reason}. Such a run counts as not proved."
            )


def by_method(runs: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Return each method's rows by instance, without the methods that are not installed."""
    present = runs[runs["status"] != "absent"]
    if present.empty:
        raise InputError(f"there is nothing to analyse: {runs['message'].iloc[0]}")
    groups = present.groupby("method", sort=False)
    return {str(method): rows.set_index("instance") for method, rows in groups}


def best_known(runs: pd.DataFrame) -> pd.DataFrame:
    """Return the lowest height and the highest bound that any run found for each instance."""
    best = runs.groupby("instance", sort=False).agg({"height": "min", "lower_bound": "max"})
    return best.assign(proved=best["height"] == best["lower_bound"])


def _labelled(methods: Methods) -> dict[str, Spec]:
    labels = [method.label for method in parse_methods(methods)]
    if isinstance(methods, Mapping):
        return dict(zip(labels, methods.values(), strict=True))
    specs = [methods] if isinstance(methods, str) or callable(methods) else methods
    return dict(zip(labels, dict.fromkeys(specs), strict=True))


def _is_positive(value: object) -> bool:
    return isinstance(value, numbers.Real) and 0 < float(value) < float("inf")


def _facts(dataset: str, label: str, name: str, instance: Instance) -> dict[str, Any]:
    number = published.thesis_class(name) if dataset in published.FIRST_DATASET else None
    if dataset in published.SECOND_DATASET:
        label = name.rstrip("0123456789")
    total_width = sum(float(item.width) * item.quantity for item in instance.items)
    pieces = instance.piece_count
    return {
        "group": f"class {number}" if number else label,
        "class": number or float("nan"),
        "size": pieces if number else float("nan"),
        "pieces": pieces,
        "per_height": pieces / len({item.height for item in instance.items}),
        "per_level": pieces * float(instance.usable_width) / total_width,
    }
