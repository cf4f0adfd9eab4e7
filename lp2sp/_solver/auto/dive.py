"""A dive: keep the LP's tall and much-used levels, solve the LP of the rest, and so on.

The mistakes fall on the short levels, where they cost least, and a beam packs those.
"""

from collections import Counter

import numpy as np

from lp2sp._solver.colgen.count_master import CountMaster
from lp2sp._solver.heuristics import bfdh
from lp2sp._solver.problem import Pattern
from lp2sp._solver.run import Run
from lp2sp._solver.search.effort import Effort, lp_round_cost
from lp2sp._solver.search.sweep import Sweeper

from .beams import Fractional
from .parts import Part

_SHARE_KEPT = 0.2
_PIECES_LEFT_TO_THE_BEAM = 45
_WIDTH = 2_000


def dive(
    run: Run, effort: Effort, sweeper: Sweeper, used: Fractional, rng: np.random.Generator
) -> None:
    problem = run.problem
    left = list(problem.quantities)
    fixed: Counter[Pattern] = Counter()
    while True:
        to_keep = _SHARE_KEPT * sum(used.values())
        scores = {
            p: min(x, 1) * problem.level_height(p) ** 2 * (1 + 0.2 * rng.random())
            for p, x in used.items()
        }
        for pattern in sorted(used, key=scores.__getitem__, reverse=True):
            if to_keep > 0 and (
                levels := min(max(1, int(used[pattern])), problem.repeats(pattern, left))
            ):
                problem.take(pattern, levels, left)
                fixed[pattern] += levels
                to_keep -= levels
        if not any(left):
            break
        rest = Part(problem, Counter(dict(enumerate(left))))
        master = CountMaster(Run(rest.problem, run.deadline))
        master.add([*bfdh(rest.problem), *rest.inward(used)])
        most = run.height - 1 - problem.height(fixed)
        for relaxation in master.rounds_of(rest.lower, rest.upper):
            effort.add(lp_round_cost(rest.problem))
            run.check()
            if relaxation.bound > most:
                return
        if sum(left) <= _PIECES_LEFT_TO_THE_BEAM:
            guide = rest.guide(relaxation.valuation, 2)
            if not (last := rest.lifted(sweeper.sweep(guide, most, _WIDTH, "drop").packing)):
                return
            fixed += last
            break
        used = {rest.outward(p): x for p, x in master.pool.support(relaxation.solution).items()}
    run.offer(fixed)
