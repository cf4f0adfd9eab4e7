"""A heuristic on the master: fix patterns that the LP uses, and price the rest again."""

from collections import Counter

import numpy as np

from .._colgen.count_master import CountMaster, Relaxation
from .._colgen.master import Ints
from .._problem import Packing
from .._run import Run
from .._staircase import staircase

_WHOLE = 1e-6


def dive(run: Run, master: CountMaster, lower: Ints, upper: Ints, rng: np.random.Generator | None) -> None:
    """Offer `run` a packing with at least the `lower` counts, unless the LP rules out a gain."""
    problem = run.problem
    wanted = list(problem.quantities)
    fixed: Packing = Counter()
    opened = np.zeros(len(lower), np.int64)
    try:
        while any(wanted):
            least = np.maximum(lower, opened + staircase(problem, wanted))
            relaxation = _settled(run, master, least - opened, np.maximum(upper, least) - opened, wanted, int(opened @ master.steps))
            if relaxation is None:
                return
            used = master.pool.support(relaxation.solution)
            noise = rng.random(len(used)) * 0.3 if rng else np.zeros(len(used))
            score = {pattern: x + n for (pattern, x), n in zip(used.items(), noise.tolist())}
            progress = False
            for pattern in sorted(used, key=score.__getitem__, reverse=True):
                levels = int(used[pattern] + _WHOLE) or int(not progress)
                kept = problem.clipped(pattern, wanted)
                if levels and kept:
                    levels = min(levels, problem.repeats(kept, wanted))
                    problem.take(kept, levels, wanted)
                    fixed[kept] += levels
                    opened[problem.pattern_class(kept) :] += levels
                    progress = True
            if not progress:
                return
        run.offer(fixed)
    finally:
        master.set_demand(problem.quantities)


def _settled(run, master, lower, upper, wanted, height) -> Relaxation | None:
    master.set_demand(wanted)
    floor = int(lower @ master.steps)
    for relaxation in master.rounds_of(lower, upper):
        if height + max(floor, relaxation.bound) >= run.height:
            return None
        if relaxation.value <= floor + 1e-6:
            break
    return relaxation
