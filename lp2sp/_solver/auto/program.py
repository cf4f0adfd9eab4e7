"""An integer program with every column written out, its parity cuts, and a safe bound on it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from operator import mul
from typing import NamedTuple

import numpy as np

from lp2sp._solver.lp.engines import new_master
from lp2sp._solver.lp.master import Column, Floats, Ints, Master

_DEAREST_COST = 1000.0
_VIOLATION_COST = 1000 * _DEAREST_COST
_ZERO = 1e-6
_CUTS_A_ROUND = 10
_LARGEST_COEFFICIENT = 1 << 10
_LARGEST_TARGET = 1 << 36


class Bound(NamedTuple):
    """scale * cost is at least `scaled`, plus `costs` for each step off the cheaper limit."""

    scaled: int
    scale: int
    costs: Ints

    @property
    def value(self) -> int:
        return -(-self.scaled // self.scale)


@dataclass(frozen=True)
class Program:
    """Minimise costs @ z subject to matrix @ z == targets, for whole z from 0 to `upper`."""

    costs: Ints
    matrix: Ints
    targets: Ints
    upper: Ints

    @property
    def unit(self) -> float:
        """The cost that the LP counts as 1."""
        return max(int(self.costs.max()), 1) / _DEAREST_COST

    def lp(self, engine: str) -> Master:
        """Return the relaxation. Costly columns after the program's own keep it feasible."""
        master = new_master(engine, self.targets, self.targets)
        columns, rows = np.nonzero(self.matrix.T)
        values = self.matrix[rows, columns].tolist()
        starts = np.searchsorted(columns, np.arange(len(self.costs) + 1)).tolist()
        row_list = rows.tolist()
        spans = zip((self.costs / self.unit).tolist(), pairwise(starts), strict=True)
        master.add_columns([Column(cost, row_list[a:b], values[a:b]) for cost, (a, b) in spans])
        signs = -1.0, 1.0
        master.add_columns(
            [
                Column(_VIOLATION_COST, [row], [sign])
                for row in range(len(self.targets))
                for sign in signs
            ]
        )
        return master

    def bound(self, duals: Floats, lower: Ints, upper: Ints) -> Bound:
        """Bound the cost within limits on z. Any duals will do: the arithmetic is exact."""
        duals = duals * self.unit
        largest = float(np.abs(duals) @ self._row_sizes) + float(self.costs.max()) + 1
        if largest >= 2.0**60:
            duals, largest = duals * 0, float(self.costs.max()) + 1
        scale = 1 << min(40, 61 - int(largest).bit_length())
        prices = (duals * float(scale)).astype(np.int64)
        costs = self.costs * scale - prices @ self.matrix
        cheapest = np.where(costs > 0, lower, upper)
        used = np.flatnonzero(cheapest)
        scaled = sum(map(mul, prices.tolist(), self.targets.tolist()))
        return Bound(
            scaled + sum(map(mul, costs[used].tolist(), cheapest[used].tolist())), scale, costs
        )

    @cached_property
    def _row_sizes(self) -> Ints:
        return np.maximum(np.abs(self.matrix).max(axis=1), 1)

    def with_parity_cuts(self, solution: Floats) -> "Program | None":
        """Cut a fractional solution off, if some rows add up to even terms and an odd target.

        Half that sum, rounded up on both sides, holds for all whole z (a Chvatal-Gomory cut).
        Each cut becomes an equation with a slack of its own, so that later cuts can build on it.
        """
        sums = _odd_sums(self.matrix[:, solution > _ZERO], self.targets)
        if not len(sums):
            return None
        cuts = np.array([(self.matrix[rows].sum(axis=0) + 1) // 2 for rows in sums])
        targets = (sums @ self.targets + 1) // 2
        most_slack = np.maximum(np.maximum(cuts, 0) @ self.upper - targets, 0)
        # Cuts on cuts can grow without end; small ones keep all sums far inside 64 bits.
        small = np.abs(cuts).max(axis=1) <= _LARGEST_COEFFICIENT
        small &= np.maximum(most_slack, np.abs(targets)) <= _LARGEST_TARGET
        if not small.any():
            return None
        cuts, targets, most_slack = cuts[small], targets[small], most_slack[small]
        slacks = np.vstack(
            (np.zeros((len(self.targets), len(cuts)), np.int64), -np.eye(len(cuts), dtype=np.int64))
        )
        return Program(
            np.append(self.costs, np.zeros(len(cuts), np.int64)),
            np.hstack((np.vstack((self.matrix, cuts)), slacks)),
            np.append(self.targets, targets),
            np.append(self.upper, most_slack),
        )


def _odd_sums(matrix: Ints, targets: Ints) -> Ints:
    """Find sets of rows whose sum is even in every column and odd in the target, as masks.

    This is Gaussian elimination modulo 2, with a Python integer as each row.
    """
    count = len(targets)
    bits = np.hstack((np.eye(count, dtype=bool), np.column_stack((targets, matrix)) % 2 == 1))
    pivots: dict[int, int] = {}
    found = []
    for packed in np.packbits(bits, axis=1, bitorder="little"):
        row = int.from_bytes(packed.tobytes(), "little")
        while row.bit_length() in pivots:
            row ^= pivots[row.bit_length()]
        if row.bit_length() > count + 1:
            pivots[row.bit_length()] = row
        elif row >> count:
            found.append(row)
    found.sort(key=int.bit_count)
    return np.array([[row >> at & 1 for at in range(count)] for row in found[:_CUTS_A_ROUND]], bool)
