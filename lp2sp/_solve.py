"""`solve`: pick a method, run it within its limit, and verify what it found."""

import importlib
import inspect
import math
import numbers
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ._errors import InputError
from ._heuristics import HEURISTICS
from ._instance import Instance
from ._numbers import checked_count, plain
from ._problem import Problem
from ._result import Result
from ._run import Run, Stop
from ._scaling import Scaling
from ._staircase import cut_bound
from ._verify import verify

# Each is a `function(run, *, options...)` in a module that is imported on first use.
_EXACT_METHODS = {
    "auto": ("._auto.solver", "solve"),
    "thesis": ("._thesis.solver", "solve"),
    "compact": (".formulations._methods", "compact"),
    "natural": (".formulations._methods", "natural"),
    "cclp": (".formulations._methods", "cclp"),
    "partitioning": (".formulations._methods", "partitioning"),
}
# Methods record these statistics in the problem's units; users get them in the instance's.
_HEIGHT_STATS = ("ffdh", "root_lower", "root_upper")
METHODS = (*_EXACT_METHODS, *HEURISTICS)


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = 60,
    seed: int = 0,
    *,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Pack an instance and return a verified `Result`.

    At `time_limit` seconds (None for no limit) or on Ctrl-C, the best packing so far comes back
    with a valid bound, and `stats["stopped"]` says why. `progress` prints a line to standard error
    every two seconds; by default it does so in a terminal or a notebook. `options` belong to the
    method, such as `engine="highs"`; None stands for an option's default.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"solve needs an Instance (see lp2sp.read), not {instance!r:.60}")
    options = {name: value for name, value in options.items() if value is not None}
    algorithm = _algorithm(method, options)
    started = time.perf_counter()
    deadline = started + checked_time_limit(time_limit)
    scaling = Scaling(instance)
    # Laying the packing out and verifying it takes about three times as long as scaling did.
    deadline -= 3 * (time.perf_counter() - started)
    if progress is None:
        progress = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    report = partial(_print_progress, scaling, started) if progress else None
    run = Run(scaling.problem, deadline, checked_count(seed, "the seed", least=0), report)

    stopped = "finished"
    try:
        algorithm(run, **options)
    except Stop as stop:
        stopped = stop.reason
    except KeyboardInterrupt:
        if not run.packing:
            raise
        stopped = "interrupted"
    if run.proved and stopped != "interrupted":
        stopped = "optimal"

    height, bound = plain(scaling.length(run.height)), plain(_bound(scaling, run))
    stats = {**run.stats, "stopped": stopped}
    for name in filter(stats.get, _HEIGHT_STATS):
        length = max(scaling.length(Fraction(stats[name])), Fraction(0))
        stats[name] = int(length) if length.denominator == 1 else float(length)
    levels = scaling.levels(run.packing)
    result = Result(instance, levels, height, bound, method, time.perf_counter() - started, stats)
    verify(result)
    return result


def checked_time_limit(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if not isinstance(time_limit, numbers.Real) or not float(time_limit) >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {time_limit!r}")
    return float(time_limit)


def require_plain(problem: Problem, method: str) -> None:
    """Refuse, by name, the features that the thesis's models do not have."""
    if problem.upright_types:
        raise InputError(f"method {method!r} does not support rotation; use 'auto'")
    if problem.max_per_level is not None:
        raise InputError(f"method {method!r} does not support max_per_level; use 'auto'")


def _algorithm(method: str, options: dict[str, Any]) -> Callable[..., None]:
    algorithm: Callable[..., None]
    if method not in METHODS:
        raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    if method in HEURISTICS:
        algorithm = partial(_run_heuristic, method)
    else:
        module, function = _EXACT_METHODS[method]
        algorithm = getattr(importlib.import_module(module, __package__), function)
    if options:
        known = list(inspect.signature(algorithm).parameters)[1:]
        if unknown := [name for name in options if name not in known]:
            offered = f"its options are {', '.join(known)}" if known else "it takes none"
            raise InputError(f"method {method!r} has no option {unknown[0]!r}; {offered}")
    return algorithm


def _run_heuristic(name: str, run: Run) -> None:
    run.offer(HEURISTICS[name](run.problem))
    run.raise_bound(cut_bound(run.problem))


def _bound(scaling: Scaling, run: Run) -> Fraction:
    return max(scaling.length(run.bound), Fraction(0))


def _print_progress(scaling: Scaling, started: float, run: Run) -> None:
    height, bound = scaling.length(run.height), _bound(scaling, run)
    print(
        f"{time.perf_counter() - started:6.0f} s  height {plain(height)}  bound {plain(bound)}  "
        f"gap {float(1 - bound / height):.2%}  nodes {run.stats['nodes']}",
        file=sys.stderr,
        flush=True,
    )
