"""The formulations as methods of `solve`: the plain model, left to a MIP solver."""

import math
import tempfile
import time
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path

from lp2sp._solver.heuristics import ffdh
from lp2sp._solver.lp.engines import check_engine
from lp2sp._solver.lp.pulp_versions import write_mps
from lp2sp._solver.problem import Packing, Problem, require_plain
from lp2sp._solver.run import Run, Stop
from lp2sp._solver.staircase import area_bound, cut_bound

from .engines import solve_on_cbc, solve_on_highs
from .models import BUILDERS

# The solvers' tolerances are about 1e-6. Past these sizes they could hide a unit.
MAX_TRUSTED_SIZE = 10**5
MAX_TRUSTED_HEIGHT = 10**6


def solve(name: str, run: Run, *, engine: str = "cbc") -> None:
    problem = run.problem
    require_plain(problem, name)
    check_engine(engine)
    # What comes back if the solver has nothing at the time limit. The solver sees neither.
    run.offer(ffdh(problem))
    run.raise_bound(area_bound(problem))

    started = time.perf_counter()
    model = BUILDERS[name](problem, False, run.check)
    if run.seconds_left < time.perf_counter() - started:
        raise Stop("time_limit")  # writing takes as long as building, and cannot be stopped
    with tempfile.TemporaryDirectory(prefix="lp2sp-") as folder:
        path = Path(folder, "model.mps")
        names = write_mps(model.lp, path)
        run.stats["columns"] = len(names)
        run.check()
        solver = solve_on_cbc if engine == "cbc" else solve_on_highs
        outcome = solver(path, run.seconds_left, run.seed % (2**31 - 1), partial(_report, run))

    run.stats.update(nodes=outcome.nodes, iterations=outcome.iterations)
    if len(outcome.values) == len(names):
        packing = model.packing(dict(zip(names, outcome.values, strict=True)))
        if _is_cover(problem, packing):
            run.offer(packing)
    largest = max(problem.width, *problem.heights)
    trusted = largest <= MAX_TRUSTED_SIZE and run.height <= MAX_TRUSTED_HEIGHT
    if not trusted:
        run.raise_bound(cut_bound(problem))
    elif 0 < outcome.bound < run.height + 0.5:  # a bound above a packing is plainly wrong
        run.raise_bound(math.ceil(outcome.bound * (1 - 1e-7) - 0.01))
    if outcome.interrupted:
        raise KeyboardInterrupt
    # CBC may give up a little before its limit.
    out_of_time = run.seconds_left < 0.1 * (time.perf_counter() - started) + 0.1
    raise Stop("time_limit" if out_of_time else "solver_failure" if trusted else "precision")


def _report(run: Run) -> None:
    """Show progress, but leave the deadline to the solver, which has a solution to hand over."""
    with suppress(Stop):
        run.check()


def _is_cover(problem: Problem, packing: Packing) -> bool:
    """Check in whole numbers what the solver checked within its tolerances."""
    supplied: Counter[int] = Counter()
    for pattern, levels in packing.items():
        if sum(problem.widths[kind] * copies for kind, copies in pattern) > problem.width:
            return False
        supplied.update({kind: copies * levels for kind, copies in pattern})
    return all(supplied[kind] >= wanted for kind, wanted in enumerate(problem.quantities))
