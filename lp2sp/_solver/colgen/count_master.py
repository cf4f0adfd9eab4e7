"""The master LP on level counts, its column generation, and a bound that needs no trust in it.

N[t] is the number of levels at least as tall as class t, and carries the whole objective.
There is a covering row for each type, and a row for each class that keeps the patterns which
reach the class within N[t].
"""

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import mul
from typing import NamedTuple

import numpy as np

from lp2sp._solver import jit
from lp2sp._solver.effort import Effort
from lp2sp._solver.heuristics import bfdh
from lp2sp._solver.lp.master import Column, Floats, Ints, LpSolution
from lp2sp._solver.lp.tree_master import TreeMaster
from lp2sp._solver.problem import Pattern, Problem
from lp2sp._solver.run import Run
from lp2sp._solver.staircase import height_steps, staircase

from .pool import Catalogue, ColumnPool
from .pricing import Pricer

_TALLEST_COST = 1000.0
_EXTRA_LEVEL_COST = 1000 * _TALLEST_COST
_LEAST_GAIN = 1e-6
_COLUMNS_A_ROUND = 30
_MOST_TYPES_SWAPPED = 1_500
_PRICING_STEPS = 5_000
_COLUMNS_KEPT_A_ROW = 8


class Valuation(NamedTuple):
    """Integer prices. No level of class t holds more than `level_values[t]` in `type_values`."""

    type_values: Ints
    level_values: Ints
    scale: int
    """The value of one unit of height."""


class Relaxation(NamedTuple):
    value: float
    counts: Floats
    solution: LpSolution
    valuation: Valuation
    bound: int
    """Proven for all packings whose counts are within the limits."""
    scaled_bound: int
    count_costs: list[int]
    """What one more in each count adds to `scaled_bound`."""

    def allowance(self, best: int) -> int:
        """Return what a packing lower than `best` can add to `scaled_bound`."""
        return (best - 1) * self.valuation.scale - self.scaled_bound


class CountMaster:
    def __init__(self, run: Run, engine: str = "highs", effort: Effort | None = None) -> None:
        self._run, self.engine = run, engine
        self.problem = problem = run.problem
        self.pricer = Pricer(problem)
        self.steps = height_steps(problem)
        self._types, self._classes = problem.type_count, len(self.steps)
        self.unit = problem.class_heights[0] / _TALLEST_COST
        demand = np.array([*problem.quantities, *[0] * self._classes], float)
        self._effort = effort or Effort()
        # Without an `effort` the LP's value is wanted, to its last digit.
        sizes = 4 * sum(problem.quantities) + 10, problem.class_heights[0] if effort else 1 << 62
        self.lp = TreeMaster(engine, demand, np.full(len(demand), np.inf), self._effort, *sizes)
        self.pool = ColumnPool(
            self.lp, self.column, [*self._fixed_columns(), *self._swap_columns()]
        )
        self._columns_a_round = max(_COLUMNS_A_ROUND, self._classes // 3)
        self._last: LpSolution | None = None
        self._count_columns = np.arange(self._classes)

    def _fixed_columns(self) -> Iterator[Column]:
        rows = range(self._types, self._types + self._classes)
        for index, step in enumerate(self.steps):
            pair = list(rows[index : index + 2])
            yield Column(step / self.unit, pair, [1.0, -1.0][: len(pair)])
        # A level may take the pattern of a shorter class.
        for row in rows[:-1]:
            yield Column(0.0, [row, row + 1], [-1.0, 1.0])
        # A costly level beyond the counts keeps every node's LP feasible.
        yield Column(_EXTRA_LEVEL_COST, [rows[0]], [1.0])

    def _swap_columns(self) -> Iterator[Column]:
        """Let a piece give its place to the largest smaller one.

        The LP would come to such prices anyway, in many more rounds.
        """
        problem, count = self.problem, self._types
        if count > _MOST_TYPES_SWAPPED or problem.upright_types or "swaps" in self._effort.without:
            return
        widths, heights = np.array(problem.widths[:count]), np.array(problem.heights[:count])
        kinds = np.arange(count)
        areas = (heights[:, None] >= heights) * (widths * heights.astype(float))
        areas[kinds, kinds] = 0
        first = (areas * (widths[:, None] >= widths)).argmax(axis=1)
        fits = (widths >= widths[first]) & (areas[kinds, first] > 0)
        for kind, other in zip(kinds[fits].tolist(), first[fits].tolist(), strict=True):
            yield Column(0.0, [kind, other], [-1.0, 1.0])

    def column(self, pattern: Pattern) -> Column:
        copies = self.problem.copies_by_type(pattern)
        row = self._types + self.problem.pattern_class(pattern)
        return Column(0.0, [*copies, row], [*copies.values(), -1.0])

    def add(self, patterns: Iterable[Pattern]) -> int:
        added = self.pool.add(patterns)
        self._run.stats["columns"] += added
        return added

    def rounds_of(
        self, lower: Ints, upper: Ints, budget: int = _PRICING_STEPS
    ) -> Iterator[Relaxation]:
        """Generate columns within limits on the counts, and yield the state after each round."""
        self.pool.shed(self._last, _COLUMNS_KEPT_A_ROW * (self._types + self._classes))
        self.lp.set_column_bounds(self._count_columns, lower, upper)
        limits = lower.tolist(), upper.tolist()
        while True:
            self._run.check()
            jit.load_if_due(self._run.seconds_left)
            self._last = solution = self.lp.solve(self._run.seconds_left)
            self._run.stats["iterations"] += 1
            duals = np.maximum(solution.duals, 0.0) * self.unit
            scale = self._scale(duals)
            values = (duals * float(scale)).astype(np.int64)
            type_values, level_values = values[: self._types], values[self._types :]
            margin = int(_LEAST_GAIN * self.unit * scale) + 1
            prices = self.pricer.price(
                type_values, level_values + margin, self._columns_a_round, budget
            )
            self._effort.add(25_000 + self.pricer.work)
            valuation = Valuation(type_values, np.maximum(level_values, prices.upper), scale)
            yield self._relaxation(solution, valuation, *limits)
            if not self.add(prices.patterns):
                return

    def list_all(self, relaxation: Relaxation, target: int, most: int) -> Catalogue | None:
        """Return all that a packing lower than `target` could use, if `most` patterns will do."""
        type_values, level_values, _ = relaxation.valuation
        patterns = self.pricer.list_within(
            type_values, level_values, relaxation.allowance(target), most
        )
        self._effort.add(self.pricer.work)
        if patterns is None:
            return None
        wanted = list(self.problem.quantities)
        return Catalogue(
            self.steps,
            [*islice(self._fixed_columns(), self._classes), *map(self.column, patterns)],
            [self.problem.repeats(pattern, wanted) for pattern in patterns],
            wanted + [0] * self._classes,
            lambda used: {patterns[at]: levels for at, levels in used.items()},
        )

    def _scale(self, duals: Floats) -> int:
        """Return the largest power of two at which no sum of prices can overflow."""
        largest = self.pricer.largest_sum(duals) + float(duals.max()) + self.unit + 1
        if largest >= 2.0**61:
            duals *= 2.0**60 / largest  # any prices give a valid bound
            return 1
        return 1 << min(40, int(61 - math.log2(largest)))

    def _relaxation(
        self, solution: LpSolution, valuation: Valuation, lower: list[int], upper: list[int]
    ) -> Relaxation:
        # The pieces are worth no more than the levels that hold them, so for every packing
        # scale * height >= the pieces' value + sum(count_costs * N), in Python's exact integers.
        type_values, level_values, scale = valuation
        worth = level_values.tolist()
        costs = [
            step * scale - this + following
            for step, this, following in zip(self.steps, worth, [*worth[1:], 0], strict=True)
        ]
        total = sum(map(mul, type_values.tolist(), self.problem.quantities)) + sum(
            cost * (least if cost > 0 else most)
            for cost, least, most in zip(costs, lower, upper, strict=True)
        )
        value, counts = solution.value * self.unit, solution.primal[: self._classes]
        return Relaxation(value, counts, solution, valuation, -(-total // scale), total, costs)


def root_bound(problem: Problem, engine: str, with_staircase: bool) -> float:
    """Return L_CG, or the stronger value of the master with the staircase bounds on its counts."""
    master = CountMaster(Run(problem), engine)
    master.add(bfdh(problem))
    lower = np.array(staircase(problem)) * with_staircase
    upper = np.full(len(lower), sum(problem.quantities))
    proven, whole = 0.0, 0
    for relaxation in master.rounds_of(lower, upper, budget=1_000_000):
        proven = max(proven, relaxation.scaled_bound / relaxation.valuation.scale)
        whole = max(whole, relaxation.bound)
    # The LP's value is no bound where a pricing search gave up, or its tolerances span whole units.
    return min(relaxation.value, whole) if relaxation.value <= proven * (1 + 1e-5) else proven
