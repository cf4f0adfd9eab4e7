"""Settle a node by listing every pattern that a better packing could use.

Where levels hold few pieces the list is short, whatever the quantities. It makes an ordinary
integer program, which parity cuts and branching on single patterns then solve.
"""

from dataclasses import dataclass, replace

import numpy as np

from lp2sp._solver.colgen.count_master import CountMaster, Relaxation
from lp2sp._solver.lp.master import Floats, Ints, LpFailure
from lp2sp._solver.problem import Pattern
from lp2sp._solver.run import Run
from lp2sp._solver.search.branching import WHOLE
from lp2sp._solver.search.effort import Effort
from lp2sp._solver.search.nodes import CountNode
from lp2sp._solver.search.tree import BestFirst, explore

from .program import Bound, Program

_MOST_CELLS = 8_000_000
_STEPS_A_PATTERN = 100


class _Pause(Exception):
    pass


@dataclass
class _Node:
    limits: tuple[tuple[int, int, int], ...]
    """(column, least, most) for each branch so far."""
    bound: int
    value: float

    @property
    def depth(self) -> int:
        return len(self.limits)


def list_node(
    run: Run,
    effort: Effort,
    master: CountMaster,
    node: CountNode,
    relaxation: Relaxation,
    most_patterns: int,
    target: int,
) -> "Listing | None":
    """Return a node's packings lower than `target` as a program, if `most_patterns` are enough."""
    type_values, level_values, scale = relaxation.valuation
    # A level that holds less than its worth lifts the bound by the difference.
    allowance = min((target - 1) * scale - relaxation.scaled_bound, int(level_values.max()))
    most_patterns = min(most_patterns, _MOST_CELLS // (len(type_values) + len(level_values)))
    budget = _STEPS_A_PATTERN * most_patterns
    effort.add(30_000 + budget // 4)
    to_beat = level_values - allowance - 1
    patterns = master.pricer.list_all(type_values, to_beat, most_patterns, budget)
    return None if patterns is None else Listing(run, effort, master, node, patterns, target)


class Listing:
    """The program's columns are the counts beyond the node's least, the patterns, and slacks."""

    def __init__(
        self,
        run: Run,
        effort: Effort,
        master: CountMaster,
        node: CountNode,
        patterns: list[Pattern],
        target: int,
    ) -> None:
        problem, steps = run.problem, master.steps
        self._run, self._effort, self._node, self._engine = run, effort, node, master.engine
        self._least_height = int(node.lower @ steps)
        types, classes = problem.type_count, len(steps)
        matrix = np.zeros((types + classes, classes + len(patterns)), np.int64)
        matrix[types:, :classes] = np.eye(classes) - np.eye(classes, k=-1)
        upper = (node.upper - node.lower).tolist()
        wanted = list(problem.quantities)
        for column, pattern in enumerate(patterns, classes):
            for shape, copies in pattern:
                matrix[problem.type_of[shape], column] += copies
            matrix[types + problem.pattern_class(pattern), column] = -1
            upper.append(problem.repeats(pattern, wanted))
        targets = np.append(problem.quantities, -np.diff(node.lower, prepend=0))
        self.program = Program(
            np.array(steps + [0] * len(patterns)), matrix, targets, np.array(upper)
        )
        self._patterns: list[Pattern] = [()] * classes + patterns
        self._classes = classes
        effort.add(500 * len(patterns))
        # A run of its own holds the bound, which is the node's and not the whole problem's.
        self._local = Run(problem, run.deadline)
        self._local.offer(run.packing)
        self._frontier = BestFirst[_Node](lambda node: round(node.value, 4))
        self._nodes_left, self._target = 0, target
        self.is_open = True
        """False once the node's bound has reached the target, or an LP has failed."""

    @property
    def _ceiling(self) -> int:
        """The program holds every packing of the node that is lower than this."""
        return min(self._target, self._run.height)

    def search(self, most_nodes: int) -> None:
        """Go on for some branches. Raise the node's bound, and offer its packings."""
        self._nodes_left = most_nodes
        try:
            if not self._frontier:
                self._cut()
            if self._frontier:
                explore(self._frontier.pop(), self._expand, self._frontier, self._local)
        except _Pause:
            pass
        except LpFailure:
            self.is_open = False
        self._node.bound = max(self._node.bound, min(self._local.bound, self._ceiling))
        self.is_open &= self._node.bound < self._ceiling

    def _cut(self) -> None:
        """Add rounds of cuts, and start the tree unless they close the node."""
        node = self._node
        values = []
        while True:
            self._lp = self.program.lp(self._engine)
            self._effort.add(200_000 + self.program.matrix.size * 3)
            solution, bound, value = self._relax(self.program.upper * 0, self.program.upper)
            node.bound = max(node.bound, min(self._least_height + bound.value, self._ceiling))
            if node.bound >= self._ceiling:
                return
            values.append(value)
            # Cuts go on while three rounds of them close a tenth of the gap.
            gap = max(self._ceiling - 1 - value, 0.0)
            stalled = len(values) > 3 and value - values[-4] <= gap / 10 + WHOLE
            tighter = None if stalled else self.program.with_parity_cuts(solution)
            if tighter is None:
                break
            self._keep_useful(tighter, bound)
        self._frontier.push([_Node((), node.bound, value)])

    def _keep_useful(self, program: Program, bound: Bound) -> None:
        """Drop the patterns whose first use would lift the bound to the ceiling."""
        allowance = (self._ceiling - 1 - self._least_height) * bound.scale - bound.scaled
        keep = np.ones(len(program.costs), bool)
        keep[self._classes : len(bound.costs)] = bound.costs[self._classes :] <= min(
            allowance, 1 << 62
        )
        self._patterns = [p for p, kept in zip(self._patterns, keep.tolist(), strict=False) if kept]
        self.program = replace(
            program,
            costs=program.costs[keep],
            matrix=program.matrix[:, keep],
            upper=program.upper[keep],
        )

    def _relax(self, lower: Ints, upper: Ints) -> tuple[Floats, Bound, float]:
        run, program = self._run, self.program
        run.check()
        self._lp.set_column_bounds(np.arange(len(lower)), lower, upper)
        answer = self._lp.solve(run.seconds_left)
        self._effort.add(50_000 + program.matrix.size)
        solution = np.clip(answer.primal[: len(lower)], lower, upper)
        rounded = np.round(solution).astype(np.int64)
        used = np.flatnonzero(rounded)
        if np.array_equal(program.matrix[:, used] @ rounded[used], program.targets):
            run.offer(
                {self._patterns[at]: int(rounded[at]) for at in used[used < len(self._patterns)]}
            )
        return (
            solution,
            program.bound(answer.duals, lower, upper),
            self._least_height + answer.value * program.unit,
        )

    def _expand(self, node: _Node) -> list[_Node]:
        if not self._nodes_left:
            self._frontier.push([node])
            raise _Pause
        self._nodes_left -= 1
        lower, upper = self.program.upper * 0, self.program.upper.copy()
        for column, least, most in node.limits:
            lower[column], upper[column] = least, most
        solution, bound, value = self._relax(lower, upper)
        if self._run.height < self._local.height:
            self._local.offer(self._run.packing)
        free = np.flatnonzero(lower < upper)
        proven = max(node.bound, self._least_height + bound.value)
        if proven >= self._ceiling or not len(free):
            return []
        doubt = np.abs(solution - np.round(solution))[free]
        doubt *= (doubt > WHOLE) * (1 + 2 * self.program.costs[free])
        column = int(free[np.argmax(doubt)])
        least, most = int(lower[column]), int(upper[column])
        split = min(int(solution[column]), most - 1)
        return [
            _Node((*node.limits, (column, *limits)), proven, value)
            for limits in ((split + 1, most), (least, split))
        ]
