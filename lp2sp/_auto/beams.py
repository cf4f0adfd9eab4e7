"""The search for better packings: beams of growing width, and the LP's solution rounded down."""

from collections import Counter
from dataclasses import replace

import numpy as np

from .._colgen.count_master import Certificate
from .._colgen.master import Ints
from .._heuristics import bfdh
from .._problem import Pattern
from .._run import Run
from .._staircase import staircase
from .effort import Effort
from .nodes import CountNode
from .sweep import Sweeper
from .turns import Turns
from .knobs import E

MOST_PIECES_IN_A_BEAM = 20_000
_FIRST_WIDTH = 30
_WIDEST = 1 << 20
_ROUNDING_WIDTH = 100


class Beams:
    def __init__(self, run: Run, effort: Effort, sweeper: Sweeper) -> None:
        self._run, self._effort, self._sweeper = run, effort, sweeper
        self._rng = np.random.default_rng(run.seed)
        self._pieces = sum(run.problem.quantities)
        self._width = int(E("W0",_FIRST_WIDTH))
        self._roundings = 0

    @property
    def next_cost(self) -> int:
        return self._sweeper.cost(min(self._pieces, 3 * MOST_PIECES_IN_A_BEAM), self._width)

    def search(self, node: CountNode, certificate: Certificate) -> None:
        """Run the next beam, twice as wide as the last, within a node."""
        if self._pieces > MOST_PIECES_IN_A_BEAM:
            self._complete(Counter(), certificate, self._width)
        else:
            self._sweeper.settle(node, certificate, self._width, "drop")
        self._width = min(2 * self._width, _WIDEST)

    def round(
        self, used: dict[Pattern, float], certificate: Certificate, counts: Ints | None, boost: int
    ) -> None:
        """Keep the whole levels of an LP solution, and pack the rest, within `counts` if given.

        After the first time, some levels are given up at random; more of them with `boost`.
        """
        slack = self._rng.random() * (1 + boost) if self._roundings else 0.0
        self._roundings += 1
        kept = np.array(list(used.values())) - slack * self._rng.random(len(used)) + 1e-6
        cover = dict(zip(used, np.maximum(kept, 0).astype(int).tolist(), strict=True))
        self._effort.add(2_000 * len(used))
        if fixed := Counter(self._run.problem.without_surplus(cover)):
            self._complete(fixed, certificate, _ROUNDING_WIDTH << min(boost, 6), counts)

    def _complete(
        self, fixed: Counter[Pattern], certificate: Certificate, width: int, counts: Ints | None = None
    ) -> None:
        run, problem = self._run, self._run.problem
        wanted = list(problem.quantities)
        opened = np.zeros(len(problem.class_heights), np.int64)
        for pattern, levels in fixed.items():
            problem.take(pattern, levels, wanted)
            opened[problem.pattern_class(pattern)] += levels
        if fixed and sum(wanted) > MOST_PIECES_IN_A_BEAM:
            run.offer(fixed + Counter(bfdh(replace(problem, quantities=tuple(wanted)))))
            counts = None
        while any(wanted):
            # Of too many pieces for one beam, pack a sample, and repeat its levels.
            repeats = min(-(-sum(wanted) // MOST_PIECES_IN_A_BEAM), max(wanted))
            sample = [quantity // repeats for quantity in wanted]
            lower = np.array(staircase(problem, sample))
            upper = np.full(len(lower), sum(sample)) if counts is None else counts - opened.cumsum()
            guide = Turns(problem, sample).guide(lower, np.maximum(lower, upper), certificate)
            most = (run.height - 1 - problem.height(fixed)) // repeats
            packing = self._sweeper.sweep(guide, most, width, "drop").packing
            if packing is None:
                return
            for pattern, levels in packing.items():
                problem.take(pattern, levels * repeats, wanted)
                fixed[pattern] += levels * repeats
        run.offer(fixed)
