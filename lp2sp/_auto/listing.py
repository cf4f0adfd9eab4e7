"""Settle a node by listing every pattern that a better packing could use.

Where levels hold few pieces the list is short, whatever the quantities. It makes an ordinary
integer program, which parity cuts and branching on single patterns then solve.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from .._colgen.count_master import CountMaster, Relaxation
from .._colgen.master import Floats, Ints, LpFailure
from .._problem import Pattern
from .._run import Run, Stop
from .._search.tree import BestFirst, explore
from .branching import WHOLE
from .effort import Effort
from .nodes import CountNode
from .program import Bound, Program

_MOST_CELLS = 8_000_000
_STEPS_A_PATTERN = 100


@dataclass
class _Node:
    limits: tuple[tuple[int, int, int], ...]
    """(column, least, most) for each branch so far."""
    bound: int
    value: float

    @property
    def depth(self) -> int:
        return len(self.limits)


def settle_by_listing(
    run: Run,
    effort: Effort,
    master: CountMaster,
    node: CountNode,
    relaxation: Relaxation,
    most_patterns: int,
    most_nodes: int,
) -> None:
    """Raise a node's bound, and offer its packings, as far as the two limits allow."""
    type_values, level_values, scale = relaxation.certificate
    # A level that holds less than its worth lifts the bound by the difference.
    allowance = min((run.height - 1) * scale - relaxation.scaled_bound, int(level_values.max()))
    most_patterns = min(most_patterns, _MOST_CELLS // (len(type_values) + len(level_values)))
    budget = _STEPS_A_PATTERN * most_patterns
    effort.add(30_000 + budget // 4)
    patterns = master.pricer.list_all(
        type_values, level_values - allowance - 1, most_patterns, budget
    )
    if patterns is not None:
        with suppress(LpFailure):
            _Listing(run, effort, master, node, patterns).solve(most_nodes)


class _Listing:
    """The program's columns are the counts beyond the node's least, the patterns, and slacks."""

    def __init__(
        self,
        run: Run,
        effort: Effort,
        master: CountMaster,
        node: CountNode,
        patterns: list[Pattern],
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

    def solve(self, most_nodes: int) -> None:
        node = self._node
        values = []
        while True:
            self._lp = self.program.lp(self._engine)
            self._effort.add(200_000 + self.program.matrix.size * 3)
            solution, bound, value = self._relax(self.program.upper * 0, self.program.upper)
            node.bound = max(node.bound, min(self._least_height + bound.value, self._run.height))
            if node.bound >= self._run.height:
                return
            values.append(value)
            # Cuts go on while three rounds of them close a tenth of the gap.
            gap = max(self._run.height - 1 - value, 0.0)
            stalled = len(values) > 3 and value - values[-4] <= gap / 10 + WHOLE
            tighter = None if stalled else self.program.with_parity_cuts(solution)
            if tighter is None:
                break
            self._keep_useful(tighter, bound)
        # A run of its own holds the bound, which is the node's and not the whole problem's.
        self._local = Run(self._run.problem, self._run.deadline)
        self._local.offer(self._run.packing)
        try:
            explore(
                _Node((), node.bound, value),
                self._expand,
                BestFirst(lambda n: round(n.value, 4)),
                self._local,
                most_nodes,
            )
        except Stop:
            self._run.check()
        node.bound = max(node.bound, self._local.bound)

    def _keep_useful(self, program: Program, bound: Bound) -> None:
        """Drop the patterns whose first use would lift the bound to the best height."""
        allowance = (self._run.height - 1 - self._least_height) * bound.scale - bound.scaled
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
        self._effort.add(40_000 + program.matrix.size // 2)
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
        lower, upper = self.program.upper * 0, self.program.upper.copy()
        for column, least, most in node.limits:
            lower[column], upper[column] = least, most
        solution, bound, value = self._relax(lower, upper)
        if self._run.height < self._local.height:
            self._local.offer(self._run.packing)
        free = np.flatnonzero(lower < upper)
        if not len(free):
            return []
        doubt = np.abs(solution - np.round(solution))[free]
        doubt *= (doubt > WHOLE) * (1 + 2 * self.program.costs[free])
        column = int(free[np.argmax(doubt)])
        least, most = int(lower[column]), int(upper[column])
        split = min(int(solution[column]), most - 1)
        proven = max(node.bound, self._least_height + bound.value)
        return [
            _Node((*node.limits, (column, *limits)), proven, value)
            for limits in ((split + 1, most), (least, split))
        ]
