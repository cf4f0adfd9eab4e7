"""Packings for large quantities: repeat some levels many times, and sweep the pieces left."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .._colgen.count_master import Certificate
from .._colgen.master import Ints
from .._heuristics import bfdh
from .._problem import Pattern, Problem
from .._run import Run
from .._staircase import staircase
from .sweep import Sweeper
from .turns import Turns

MOST_PIECES_SWEPT = 20_000


def rounded_down(problem: Problem, used: dict[Pattern, float]) -> Counter[Pattern]:
    """Return the whole levels of a fractional packing, without surplus."""
    wanted = list(problem.quantities)
    fixed: Counter[Pattern] = Counter()
    for pattern in sorted(used, key=problem.level_height, reverse=True):
        levels = int(used[pattern] + 1e-6)
        while levels > 0 and (kept := problem.clipped(pattern, wanted)):
            repeats = min(levels, problem.repeats(kept, wanted))
            problem.take(kept, repeats, wanted)
            fixed[kept] += repeats
            levels -= repeats
    return fixed


def complete(
    run: Run,
    sweeper: Sweeper,
    fixed: Counter[Pattern],
    certificate: Certificate,
    width: int,
    counts: Ints | None = None,
) -> None:
    """Offer `fixed` with a beam search's packing of the rest, within `counts` if given."""
    problem = run.problem
    wanted = list(problem.quantities)
    opened = np.zeros(len(problem.class_heights), np.int64)
    for pattern, levels in fixed.items():
        problem.take(pattern, levels, wanted)
        opened[problem.pattern_class(pattern)] += levels
    if sum(wanted) > MOST_PIECES_SWEPT:
        run.offer(fixed + Counter(bfdh(replace(problem, quantities=tuple(wanted)))))
        counts = None
    while any(wanted):
        # Too many pieces for one sweep: pack a sample of them, and repeat its levels.
        repeats = min(-(-sum(wanted) // MOST_PIECES_SWEPT), max(wanted))
        sample = [quantity // repeats for quantity in wanted]
        lower = np.array(staircase(problem, sample))
        upper = np.full(len(lower), sum(sample)) if counts is None else counts - opened.cumsum()
        guide = Turns(problem, sample).guide(lower, np.maximum(lower, upper), certificate)
        packing = sweeper.sweep(guide, (run.height - 1 - problem.height(fixed)) // repeats + 1, width).packing
        if packing is None:
            return
        for pattern, levels in packing.items():
            problem.take(pattern, levels * repeats, wanted)
            fixed[pattern] += levels * repeats
    run.offer(fixed)
