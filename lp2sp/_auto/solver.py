"""The default method: branch-and-price on level counts, with sweeps to find and to prove."""

from collections import Counter

import numpy as np

from .._colgen.count_master import CountMaster, Relaxation
from .._heuristics import bfdh
from .._run import Run
from .._search.tree import BestFirst, explore
from .._staircase import cut_bound, staircase
from .branching import WHOLE, PseudoCosts, E
from .listing import Lister
from .nodes import CountNode
from .sweeps import Sweeps


def solve(run: Run, *, engine: str = "highs") -> None:
    problem = run.problem
    first = bfdh(problem)
    run.offer(first)
    run.raise_bound(cut_bound(problem))
    if run.proved:
        return
    most_levels = np.minimum(run.height // np.array(problem.class_heights), sum(problem.quantities))
    root = CountNode(np.array(staircase(problem)), most_levels, run.bound)
    sweeps = Sweeps(run, root)
    sweeps.improve()
    if run.proved:
        return
    master = CountMaster(run, engine)
    sweeps.lister = Lister(run, master, engine)
    master.add([*first, *run.packing])
    explore(root, _Search(run, master, sweeps).expand, BestFirst(lambda node: node.value), run)


class _Search:
    def __init__(self, run: Run, master: CountMaster, sweeps: Sweeps) -> None:
        self._run, self._master, self._sweeps = run, master, sweeps
        self._steps = np.array(master.steps)
        self._pseudo_costs = PseudoCosts(self._steps)

    def expand(self, node: CountNode) -> list[CountNode]:
        run = self._run
        relaxation = self._evaluate(node)
        if relaxation is None:
            return []
        counts = np.clip(relaxation.counts, node.lower, node.upper)
        is_whole = bool((np.abs(counts - np.round(counts)) <= WHOLE).all())
        whole = np.round(counts).astype(np.int64) if is_whole else None
        node.fix_by_costs(relaxation, run.height)
        used = self._master.pool.support(relaxation.solution)
        if not node.tighten(self._steps, run.height) or self._sweeps.settle(node, relaxation, used, whole):
            return []
        if whole is None:
            trial = self._evaluate if run.stats["nodes"] > E("SB", 1e9) else None
            return self._pseudo_costs.branch(node, counts, run.height, trial)
        node.attempts += 1
        node.value += 0.5
        return [node]

    def _evaluate(self, node: CountNode) -> Relaxation | None:
        """Solve a node's LP and raise its bound. Return None if that rules the node out."""
        run = self._run
        if not node.tighten(self._steps, run.height):
            return None
        least_height = int(node.lower @ self._steps)
        for relaxation in self._master.rounds_of(node.lower, node.upper):
            node.bound = max(node.bound, relaxation.bound)
            if node.depth == 0:
                run.raise_bound(node.bound)
                self._sweeps.improve()
            if node.bound >= run.height or run.proved or relaxation.value <= least_height + WHOLE:
                break
        value = min(relaxation.value, run.height)
        if node.origin:
            self._pseudo_costs.learn(node.origin, value - node.value)
        node.value, node.origin = value, None
        return relaxation if node.bound < run.height and not run.proved else None
