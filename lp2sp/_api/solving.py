"""`solve`: pick a method, run it within its limit, and verify what it found."""

import math
import numbers
import sys
import time
from fractions import Fraction
from functools import partial
from typing import Any

from lp2sp._model.errors import InputError
from lp2sp._model.instance import Instance
from lp2sp._model.sizes import checked_count, plain
from lp2sp._model.strip_plan import Progress
from lp2sp._model.verify import verify
from lp2sp._solver.methods import find_method
from lp2sp._solver.run import Run, Stop
from lp2sp._solver.scaling import Scaling

from .results import Result

# Methods record these statistics in the problem's units; users get them in the instance's.
_HEIGHT_STATS = ("ffdh", "root_lower", "root_upper")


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
    algorithm = find_method(method, options)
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

    height, bound = plain(scaling.length(run.height)), plain(_length(scaling, run.bound))
    stats = {**run.stats, "stopped": stopped}
    for name in filter(stats.get, _HEIGHT_STATS):
        length = max(scaling.length(Fraction(stats[name])), Fraction(0))
        stats[name] = int(length) if length.denominator == 1 else float(length)
    levels = scaling.levels(run.packing)
    history = tuple(
        Progress(
            round(at - started, 6), plain(scaling.length(best)), plain(_length(scaling, least))
        )
        for at, best, least in run.history()
    )
    seconds = time.perf_counter() - started
    result = Result(instance, levels, height, bound, method, seconds, stats, history)
    verify(result)
    return result


def checked_time_limit(time_limit: object) -> float:
    if time_limit is None:
        return math.inf
    if not isinstance(time_limit, numbers.Real) or not float(time_limit) >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {time_limit!r}")
    return float(time_limit)


def _length(scaling: Scaling, bound: int) -> Fraction:
    return max(scaling.length(bound), Fraction(0))


def _print_progress(scaling: Scaling, started: float, run: Run) -> None:
    height, bound = scaling.length(run.height), _length(scaling, run.bound)
    print(
        f"{time.perf_counter() - started:6.0f} s  height {plain(height)}  bound {plain(bound)}  "
        f"gap {float(1 - bound / height):.2%}  nodes {run.stats['nodes']}",
        file=sys.stderr,
        flush=True,
    )
