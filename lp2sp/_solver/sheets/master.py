"""The master LP for sheets, its column generation, and a bound that needs no trust in it.

The counts are the sheets in all, of each stock (which carry the cost) and of each kind, and then
each frame's N. Level columns cover the pieces and use up N; sheet columns supply it.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import pairwise
from operator import mul, neg
from typing import NamedTuple

import numpy as np

from lp2sp._solver import jit
from lp2sp._solver.colgen.pool import Catalogue, ColumnPool
from lp2sp._solver.colgen.pricing import Pricer
from lp2sp._solver.effort import Effort
from lp2sp._solver.lp.master import Column, Floats, Ints, LpSolution
from lp2sp._solver.lp.tree_master import TreeMaster
from lp2sp._solver.problem import Pattern, Problem
from lp2sp._solver.run import BaseRun
from lp2sp._solver.search.nodes import CountNode
from lp2sp._solver.staircase import staircase

from .greedy import dealt, queues_by_height
from .problem import Cutting, Frame, SheetProblem

_DEAREST_COST = 1000.0
_LEAST_GAIN = 1e-6
_COLUMNS_A_ROUND = 30
_COLUMNS_A_ROW = 6
_PRICING_STEPS = 5_000

Key = tuple[int, Pattern]
"""A layer, and a pattern of its problem."""


class Layer(NamedTuple):
    """One family of columns: the levels of a frame, or the sheets of a kind.

    Both are patterns of a `problem`. For sheets, its pieces are the frame's classes of level.
    """

    problem: Problem
    pricer: Pricer
    supplies: Ints
    """The row of each type."""
    uses: Ints
    """The row of each class."""


class SheetRelaxation(NamedTuple):
    value: float
    counts: Floats
    solution: LpSolution
    prices: Ints
    """Integer duals, under which no pattern supplies more than it uses."""
    scale: Fraction
    scaled_bound: int
    count_costs: list[int]

    @property
    def bound(self) -> int:
        """Proven for all plans whose counts are within the limits."""
        return math.ceil(self.scaled_bound / self.scale)

    def allowance(self, best: int) -> int:
        return math.floor((best - 1) * self.scale) - self.scaled_bound


def lp_rows(problem: SheetProblem) -> int:
    classes = sum(len(frame.problem.class_heights) for frame in problem.frames)
    return len(problem.sizes) + 2 * classes + len(problem.kinds)


class SheetMaster:
    """Its rows are the types, a row for each count of sheets, and two for each N."""

    def __init__(self, run: BaseRun, effort: Effort, problem: SheetProblem, engine: str) -> None:
        self._run, self._effort, self.problem, self.engine = run, effort, problem, engine
        types, stocks = len(problem.sizes), len(problem.costs)
        self.stock_counts = slice(1, 1 + stocks)
        self.kind_counts = slice(1 + stocks, 1 + stocks + len(problem.kinds))
        self.first = slice(0, 1), self.stock_counts, self.kind_counts
        """The counts of sheets, in the order to branch on them."""
        sheet_counts = self.kind_counts.stop
        ends = np.cumsum([sheet_counts, *(len(f.problem.class_heights) for f in problem.frames)])
        self.level_counts = [slice(*pair) for pair in pairwise(ends.tolist())]
        self._classes = int(ends[-1]) - sheet_counts
        self.layers: list[Layer] = []
        """First the frames, then the kinds."""
        self.layer_of_kind: dict[int, int] = {}
        rows = [types + np.arange(span.start, span.stop) for span in self.level_counts]
        for frame, level_rows in zip(problem.frames, rows, strict=True):
            self._add_layer(frame.problem, np.array(frame.types), level_rows)
        for frame, level_rows in zip(problem.frames, rows, strict=True):
            for kind in frame.kinds:
                if slots := _slots(frame, problem.kinds[kind].length):
                    self.layer_of_kind[kind] = len(self.layers)
                    slot_rows = level_rows[-slots.type_count :] + self._classes
                    kind_row = types + self.kind_counts.start + kind
                    self._add_layer(slots, slot_rows, np.full(slots.type_count, kind_row))

        self.costs = [0, *problem.costs] + [0] * (int(ends[-1]) - 1 - stocks)
        self.count_columns = list(self._count_columns(rows))
        self.demand = np.array([*problem.quantities, *[0] * (int(ends[-1]) + self._classes)])
        self._equations = slice(types, types + 1 + stocks)
        most = np.full(len(self.demand), np.inf)
        most[self._equations] = 0
        self.unit = max(*problem.costs, 1) / _DEAREST_COST
        sizes = 4 * sum(problem.quantities) + 10, max(problem.costs)
        self.lp = TreeMaster(engine, self.demand, most, effort, *sizes)
        self._last: LpSolution | None = None
        self._counts = [
            Column(cost / self.unit, list(entries), list(entries.values()))
            for cost, entries in zip(self.costs, self.count_columns, strict=True)
        ]
        self.pool = ColumnPool(self.lp, self.column, [*self._counts, *self._slack_columns(rows)])
        effort.add(100_000 * len(self.layers))

    def _add_layer(self, problem: Problem, supplies: Ints, uses: Ints) -> None:
        self.layers.append(Layer(problem, Pricer(problem), supplies, uses))

    def _count_columns(self, level_rows: list[Ints]) -> Iterator[dict[int, int]]:
        total = len(self.problem.sizes)
        yield {total: 1}
        for stock in range(len(self.problem.costs)):
            yield {total + 1 + stock: 1, total: -1}
        for row, kind in enumerate(self.problem.kinds, total + self.kind_counts.start):
            yield {row: 1, total + 1 + kind.stock: -1}
        for rows in level_rows:
            for row in rows.tolist():
                entries = {row: 1, row + self._classes: -1}
                yield entries | {at + 1: -sign for at, sign in entries.items() if row < rows[-1]}

    def _slack_columns(self, level_rows: list[Ints]) -> Iterator[Column]:
        # Both layers may hand a level down to a shorter class.
        for rows in level_rows:
            for row in [*rows[:-1].tolist(), *(rows[:-1] + self._classes).tolist()]:
                yield Column(0.0, [row, row + 1], [-1.0, 1.0])
        # Costly pieces, levels and sheets from nowhere keep every node's LP feasible.
        cost = _DEAREST_COST * 1000
        for row in [*range(self._equations.stop), *(r[0] + self._classes for r in level_rows)]:
            yield Column(cost, [row], [1.0])
        for row in range(self._equations.start, self._equations.stop):
            yield Column(cost, [row], [-1.0])

    def column(self, key: Key) -> Column:
        problem, _, supplies, uses = self.layers[key[0]]
        copies = problem.copies_by_type(key[1])
        rows = [*supplies[list(copies)].tolist(), int(uses[problem.pattern_class(key[1])])]
        return Column(0.0, rows, [*copies.values(), -1])

    def add(self, keys: Iterable[Key]) -> int:
        added = self.pool.add(keys)
        self._run.stats["columns"] += added
        return added

    def add_cutting(self, cutting: Cutting) -> None:
        """Add the columns of some sheets, as far as their pieces are this problem's."""
        keys = []
        for at, frame in enumerate(self.problem.frames):
            for layout in cutting:
                if layout.kind in frame.kinds and (layer := self.layer_of_kind.get(layout.kind)):
                    heights = self.layers[layer].problem.heights
                    slots: Counter[int] = Counter()
                    for pattern, count in layout.levels:
                        for own in frame.inward([pattern]):
                            keys.append((at, own))
                            slots[heights.index(frame.problem.level_height(own))] += count
                    keys += [(layer, tuple(sorted(slots.items())))] * bool(slots)
        self.add(keys)

    def inherit(self, larger: "SheetMaster", solution: LpSolution) -> None:
        """Start from the columns that the LP of more pieces uses, or nearly uses."""
        duals, frames = solution.duals, len(larger.problem.frames)
        frame_of = {
            kind: at for at, frame in enumerate(self.problem.frames) for kind in frame.kinds
        }
        kind_of = {layer: kind for kind, layer in larger.layer_of_kind.items()}
        keys = []
        for layer, pattern in larger.pool.cheapest(solution, 3 * len(duals) // 2):
            if layer < frames:
                frame = larger.problem.frames[layer]
                for at in {frame_of[kind] for kind in frame.kinds if kind in frame_of}:
                    keys += [
                        (at, p) for p in self.problem.frames[at].inward([frame.outward(pattern)])
                    ]
            elif (own := self.layer_of_kind.get(kind_of[layer])) is not None:
                problem, slots = self.layers[own].problem, Counter[int]()
                for at, count in pattern:
                    height = larger.layers[layer].problem.heights[at]
                    if (
                        lower := bisect_left(problem.heights, -height, key=neg)
                    ) < problem.type_count:
                        slots[lower] += count
                keys += [(own, tuple(sorted(slots.items())))] * bool(slots)
        self.add(keys)

    def root(self, bound: int) -> CountNode:
        problem = self.problem
        pieces = sum(problem.quantities)
        lower = np.zeros(len(self.costs), np.int64)
        upper = np.full_like(lower, pieces)
        upper[self.stock_counts] = problem.limits
        upper[self.kind_counts] *= [
            kind in self.layer_of_kind for kind in range(len(problem.kinds))
        ]
        takers = Counter(piece for frame in problem.frames for piece in frame.types)
        for frame, span in zip(problem.frames, self.level_counts, strict=True):
            # The staircase counts the pieces that no other frame takes.
            own = [problem.quantities[piece] * (takers[piece] == 1) for piece in frame.types]
            lower[span] = staircase(frame.problem, own)
            upper[span] = np.minimum(np.cumsum(_leaders(frame.problem)), pieces)
        return CountNode(lower, upper, bound)

    def tighten(self, node: CountNode, most_cost: int) -> bool:
        """Draw out what the limits imply. Say whether a plan up to a cost is possible."""
        problem, lower, upper = self.problem, node.lower, node.upper
        least = sum(map(mul, problem.costs, lower[self.stock_counts].tolist()))
        if least > most_cost:
            return False
        for at, cost in enumerate(problem.costs, 1):
            if cost:
                upper[at] = min(int(upper[at]), int(lower[at]) + (most_cost - least) // cost)
        upper[0] = min(upper[0], upper[self.stock_counts].sum())
        sheets = upper[self.kind_counts]
        np.minimum(sheets, upper[[1 + kind.stock for kind in problem.kinds]], out=sheets)
        for frame, span in zip(problem.frames, self.level_counts, strict=True):
            lengths = np.array([problem.kinds[kind].length for kind in frame.kinds])
            each = lengths // np.array(frame.problem.class_heights)[:, None]
            most = np.minimum(each, upper[span, None]) @ sheets[frame.kinds]
            upper[span] = np.minimum.accumulate(np.minimum(upper[span], most)[::-1])[::-1]
            lower[span] = np.maximum.accumulate(lower[span])
        return bool((lower <= upper).all())

    def rounds_of(self, node: CountNode) -> Iterator[SheetRelaxation]:
        """Generate columns within a node's limits, and yield the state after each round."""
        run = self._run
        self.pool.shed(self._last, _COLUMNS_A_ROW * len(self.demand))
        self.lp.set_column_bounds(np.arange(len(self.costs)), node.lower, node.upper)
        limits = node.lower.tolist(), node.upper.tolist()
        while True:
            run.check()
            jit.load_if_due(run.seconds_left)
            self._last = solution = self.lp.solve(run.seconds_left)
            run.stats["iterations"] += 1
            self._effort.add(15_000)
            duals = np.maximum(solution.duals, 0.0)
            duals[self._equations] = solution.duals[self._equations]
            scale = self._scale(duals * self.unit)
            prices = (duals * (self.unit * float(scale))).astype(np.int64)
            keys = self._price(prices, int(_LEAST_GAIN * self.unit * scale) + 1)
            yield self._relaxation(solution, prices, scale, *limits)
            if not self.add(keys):
                return

    def list_all(self, relaxation: SheetRelaxation, target: int, most: int) -> Catalogue | None:
        """Return all that a plan cheaper than `target` could use, if `most` patterns will do."""
        prices, allowance = relaxation.prices, relaxation.allowance(target)
        keys: list[Key] = []
        uses = []
        for at, (problem, pricer, supplied, used) in enumerate(self.layers):
            found = pricer.list_within(prices[supplied], prices[used], allowance, most - len(keys))
            self._effort.add(pricer.work)
            if found is None:
                return None
            wanted = list(problem.quantities)
            keys += [(at, pattern) for pattern in found]
            uses += [problem.repeats(pattern, wanted) for pattern in found]
        return Catalogue(
            self.costs,
            [*self._counts, *map(self.column, keys)],
            uses,
            self.demand.tolist(),
            lambda used: self._cutting({keys[at]: count for at, count in used.items()}),
            self.first if len(self.problem.costs) > 1 else (),
        )

    def _cutting(self, used: dict[Key, int]) -> Cutting:
        """Deal levels to sheets that have exactly one slot for each."""
        cutting: Cutting = Counter()
        for at, frame in enumerate(self.problem.frames):
            levels = frame.lifted({p: n for (layer, p), n in used.items() if layer == at})
            queues = queues_by_height(self.problem, levels)
            for kind in frame.kinds:
                if layer := self.layer_of_kind.get(kind):
                    sheets = {p: n for (own, p), n in used.items() if own == layer}
                    heights = self.layers[layer].problem.heights
                    cutting.update(dealt(kind, sheets, [queues.get(h, []) for h in heights]))
        return cutting

    def _scale(self, duals: Floats) -> Fraction:
        """Return a power of two at which no sum of prices can overflow."""
        frames = len(self.problem.frames)
        level = max(each.pricer.largest_sum(duals[each.supplies]) for each in self.layers[:frames])
        slots = max(e.pricer.largest_sum(np.ones(len(e.supplies))) for e in self.layers[frames:])
        largest = (level + float(np.abs(duals).max()) + self.unit) * (slots + 1)
        return Fraction(2) ** math.floor(60 - math.log2(largest))

    def _price(self, prices: Ints, margin: int) -> list[Key]:
        """Find columns that pay, and raise `prices` until none would."""
        keys = []
        for at, (problem, pricer, supplies, uses) in enumerate(self.layers):
            self._run.check()
            most = max(_COLUMNS_A_ROUND, len(problem.class_heights) // 3)
            found = pricer.price(prices[supplies], prices[uses] + margin, most, _PRICING_STEPS)
            self._effort.add(10_000 + pricer.work)
            keys += [(at, pattern) for pattern in found.patterns]
            rise = np.maximum(found.upper - prices[uses], 0)
            if at < len(self.problem.frames):
                # Slots rise with their levels, so the sheets answer for both layers.
                prices[uses] += rise
                prices[uses + self._classes] += rise
            else:
                prices[uses[0]] += rise[0]
        return keys

    def _relaxation(
        self,
        solution: LpSolution,
        prices: Ints,
        scale: Fraction,
        lower: list[int],
        upper: list[int],
    ) -> SheetRelaxation:
        # No pattern pays, so scale * cost >= the pieces' value + sum(count_costs * counts).
        duals = prices.tolist()
        costs = [
            (cost and math.floor(cost * scale))
            - sum([duals[row] * n for row, n in entries.items()])
            for cost, entries in zip(self.costs, self.count_columns, strict=True)
        ]
        total = sum(map(mul, duals, self.problem.quantities)) + sum(
            cost * (least if cost > 0 else most)
            for cost, least, most in zip(costs, lower, upper, strict=True)
        )
        counts = solution.primal[: len(costs)]
        value = solution.value * self.unit
        return SheetRelaxation(value, counts, solution, prices, scale, total, costs)


def _leaders(problem: Problem) -> Ints:
    """Return how many pieces could be the tallest in a level of each class."""
    copies = np.array(problem.quantities)[list(problem.type_of)]
    return np.bincount(problem.class_of, copies).astype(np.int64)


def _slots(frame: Frame, length: int) -> Problem | None:
    """Return the knapsack whose pieces are a frame's levels, and whose patterns are sheets."""
    heights = tuple(height for height in frame.problem.class_heights if height <= length)
    if not heights:
        return None
    return Problem(
        length, heights, heights, tuple(_leaders(frame.problem)[-len(heights) :].tolist())
    )
