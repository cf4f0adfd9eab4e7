"""What the solver asks of a branching rule, and the pieces that both work on."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from lp2sp._solver.lp.master import Floats
from lp2sp._solver.problem import Packing, Problem

from .knapsack import Flags

Level = Sequence[int]
"""The pieces of one level."""


class Pieces:
    """One entry for each copy, tallest first: the thesis has no quantities."""

    def __init__(self, problem: Problem) -> None:
        kinds = np.repeat(np.arange(problem.type_count), problem.quantities)
        self.count = len(kinds)
        self.strip = problem.width
        self.widths = np.array(problem.widths, np.int64)[kinds]
        self.heights = np.array(problem.heights, float)[kinds]
        self._kinds: list[int] = kinds.tolist()
        self._starts = [0, *accumulate(problem.quantities)]

    def copies(self, piece: int) -> range:
        """Return the pieces of the same size, itself included."""
        kind = self._kinds[piece]
        return range(self._starts[kind], self._starts[kind + 1])

    def levels(self, packing: Packing) -> list[list[int]]:
        copies: dict[int, list[int]] = {}
        for piece in reversed(range(self.count)):
            copies.setdefault(self._kinds[piece], []).append(piece)
        return [
            [copies[kind].pop() for kind, number in pattern for _ in range(number)]
            for pattern, repeats in packing.items()
            for _ in range(repeats)
        ]

    def packing(self, levels: Iterable[Level]) -> Packing:
        return Counter(
            tuple(Counter(self._kinds[piece] for piece in sorted(level)).items())
            for level in levels
        )


class Priced(NamedTuple):
    """A level of least reduced cost in a family of which a packing has at most `times`.

    A family that may stay unused reports a reduced cost of zero at most.
    """

    reduced_cost: float
    times: int
    level: Level


class Support(NamedTuple):
    """The columns that an LP solution uses, a row each, and their values."""

    columns: Flags
    values: Floats


class Decision(NamedTuple):
    """Says of `piece` whether it `holds` a level with `other`, or leads one if `other` is None."""

    piece: int
    other: int | None
    holds: bool


class Subproblem(Protocol):
    """A branching rule's view of one node, built from the decisions on the way to it."""

    @property
    def covered_once(self) -> Flags:
        """The pieces whose master rows are equations."""

    @property
    def second_phase(self) -> bool: ...

    def allows(self, columns: Flags) -> Flags: ...

    def price(self, duals: Floats) -> list[Priced]:
        """Price exactly, family by family. Between them the families hold every allowed level."""

    def branch(self, support: Support) -> tuple[int, int | None] | None:
        """Return the `piece` and `other` of the next decision; None if nothing is left open."""

    def settled_levels(self) -> Sequence[Level]:
        """Return the levels that the decisions spell out. They may leave pieces uncovered."""


def most_fractional(shares: Floats, undecided: Flags) -> tuple[int, ...]:
    """Return the first undecided index whose share is nearest one half; a one before a zero."""
    distance = np.abs(shares - 0.5).round(6)
    score = np.where(undecided, np.minimum(distance, 0.5) + (shares < 1e-6), np.inf)
    return tuple(map(int, np.unravel_index(score.argmin(), score.shape)))
