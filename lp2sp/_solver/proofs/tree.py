"""The search for a tree whose leaves the checker's own rules close."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from lp2sp import checker
from lp2sp._solver.lp.master import LpFailure
from lp2sp._solver.run import Run, Stop
from lp2sp._solver.search.branching import WHOLE, PseudoCosts
from lp2sp._solver.search.nodes import CountNode
from lp2sp._solver.search.tree import BestFirst
from lp2sp.checker import Part, Prices

from .master import ProofMaster, Round

Step = dict[str, Any]

# Work is counted in table entries, not by a clock, so that certificates repeat.
_WORK_A_CALL = 2_000
_WORK_OF_A_FIRST_TRY = 1 << 24
_WORK_AT_WHOLE_COUNTS = 1 << 21
_SECONDS_OF_GRACE = 2.0


@dataclass
class _Node:
    limits: CountNode
    bound: int
    leaf: Step
    """What proves `bound` here without any split."""
    split: Step = field(default_factory=dict)
    children: list["_Node"] = field(default_factory=list)

    @property
    def depth(self) -> int:
        return self.limits.depth


class _Guard:
    """Holds one of the checker's rules to its cap on memory, to some work, and to the deadline."""

    def __init__(self, run: Run, most_work: float = math.inf, late: bool = False) -> None:
        self._run, self._most_work, self._grace = run, most_work, late * _SECONDS_OF_GRACE
        self.work = 0

    def __call__(self, entries: int) -> None:
        checker.require(entries <= checker.MOST_ENTRIES, "it takes too much memory")
        self.work += entries + _WORK_A_CALL
        checker.require(self.work <= self._most_work, "it takes too much work")
        if self._run.seconds_left + self._grace < 0:
            raise Stop("time_limit")


class Prover:
    """Raises one part's `bound` towards a goal. `steps` proves it, wherever the search stops."""

    def __init__(self, part: Part, goal: int, run: Run, most_values: int) -> None:
        self._part, self._goal, self._run = part, goal, run
        least = sum(cost * count for cost, count in zip(part.costs, part.lower, strict=True))
        limits = CountNode(np.array(part.lower), np.array(part.upper), 0)
        self._root = _Node(limits, max(least, part.area_bound), {"rule": "limits"})
        self._open: BestFirst[_Node] = BestFirst(lambda node: node.limits.value)
        self._open.push([self._root])
        self._current: _Node | None = None
        self._weights: Any = np.maximum(np.array(part.costs, float), 1)
        self._pseudo_costs = PseudoCosts(self._weights)
        self._credit, self._stake = 0, _WORK_OF_A_FIRST_TRY
        """The work that sweeps may lose, and the least with which one is worth starting."""
        self._patience = _WORK_AT_WHOLE_COUNTS
        values_a_leaf = len(part.quantities) + 2 * len(part.costs) + 20
        self._splits_left = most_values // values_a_leaf - 1

    @cached_property
    def _master(self) -> ProofMaster:
        return ProofMaster(self._part, self._run)

    @property
    def bound(self) -> int:
        least = self._open.least_bound() if self._open else self._goal
        return min(self._goal, least, self._current.bound if self._current else least)

    def steps(self) -> list[Step]:
        bound, steps, nodes = self.bound, [], [self._root]
        while nodes:
            node = nodes.pop()
            steps.append(node.leaf if node.bound >= bound else node.split)
            nodes += [] if node.bound >= bound else node.children[::-1]
        return steps

    def advance(self) -> bool:
        """Work on the node with the least bound. Say whether there was one."""
        if self.bound >= self._goal:
            return False
        self._current = node = self._open.pop()
        with suppress(LpFailure, checker.Refused):
            self._expand(node)
        if not node.children:
            self._goal = min(self._goal, node.bound)
        self._open.push(node.children[::-1])
        self._current = None
        return True

    def _expand(self, node: _Node) -> None:
        part, limits = self._part, node.limits
        lower, upper = limits.lower.tolist(), limits.upper.tolist()
        if checker.tighten(part, lower, upper, self._goal - 1):
            node.bound, node.leaf = self._goal, {"rule": "limits"}
            return
        limits.lower[:], limits.upper[:] = lower, upper
        solved = self._relax(node, lower, upper)
        if node.bound >= self._goal:
            return
        counts = np.clip(solved.counts, lower, upper)
        fractional = np.abs(counts - np.round(counts)) > WHOLE
        if self._sweep(node, solved.prices, not fractional.any()):
            return
        self._splits_left -= 1
        if self._splits_left < 0 or 2 * (node.depth + 2) * len(lower) > checker.MOST_ENTRIES:
            return
        if fractional.any():
            # Totals come first, then sheets, then levels.
            groups = [0, part.classes, part.classes + len(part.kinds)]
            first = max(start for start in groups if fractional[start:].any())
            counts[:first] = np.round(counts[:first])
            more, fewer = self._pseudo_costs.branch(limits, counts)
            assert fewer.origin
            count = fewer.origin.height_class
        elif lower != upper:
            count = int(((limits.upper - limits.lower) * self._weights).argmax())
            fewer, more = limits.split(count, min(round(counts[count]), upper[count] - 1))
        else:
            return
        node.split = {"rule": "split", "count": count, "at": int(fewer.upper[count])}
        node.children = [_Node(child, node.bound, node.leaf) for child in (fewer, more)]

    def _relax(self, node: _Node, lower: list[int], upper: list[int]) -> Round:
        """Solve a node's LP, and keep its best prices, even if time runs out."""
        best, estimate = None, node.bound
        try:
            for solved in self._master.rounds(lower, upper):
                self._credit += 30_000 + 10 * (len(lower) + len(solved.prices.pieces)) ** 2
                bound = checker.priced_bound(self._part, solved.prices, lower, upper)
                if bound > estimate:
                    best, estimate = solved.prices, bound
                if estimate >= self._goal:
                    break
        finally:
            if best:
                leaf = self._leaf("prices", best)
                prices = checker.valid_prices(self._part, leaf, _Guard(self._run, late=True))
                if (bound := checker.priced_bound(self._part, prices, lower, upper)) > node.bound:
                    node.bound, node.leaf = bound, leaf
        value = min(solved.value, self._goal)
        if node.limits.origin:
            self._pseudo_costs.learn(node.limits.origin, value - node.limits.value)
        node.limits.value = value
        return solved

    def _sweep(self, node: _Node, prices: Prices, is_whole: bool) -> bool:
        """Try a sweep where no fraction is left to split, or the LP has paid for one to fail."""
        part, lower, upper = self._part, node.limits.lower.tolist(), node.limits.upper.tolist()
        if len(part.frames) > 1 or not (is_whole or self._credit >= self._stake):
            return False
        allowance: float = self._credit
        if is_whole:
            # Counts that rest on their lower limits leave the prices arbitrary, and often zero.
            *_, solved = self._master.rounds([0] * part.classes + lower[part.classes :], upper)
            prices = solved.prices
            allowance = math.inf if lower == upper else max(allowance, self._patience)
        leaf, guard = self._leaf("sweep", prices), _Guard(self._run, allowance)
        with suppress(checker.Refused):
            prices = checker.valid_prices(part, leaf, guard)
            if checker.sweep(part, prices, lower, upper, self._goal - 1, guard):
                node.bound, node.leaf = self._goal, leaf
                self._credit += guard.work
                return True
        if is_whole:
            self._patience += self._patience // 2
        else:
            self._credit -= guard.work
            self._stake = max(self._stake, guard.work * 3 // 2)
        return False

    def _leaf(self, rule: str, prices: Prices) -> Step:
        names = ["scale", "pieces", "levels"] + ["slots", "totals"] * (not self._part.on_strip)
        return {"rule": rule} | {name: getattr(prices, name) for name in names}
