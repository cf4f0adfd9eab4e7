"""The set-covering master of section 3.1: one LP, kept for the whole tree."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lp2sp._solver.colgen.pool import ColumnPool
from lp2sp._solver.lp.engines import new_master
from lp2sp._solver.lp.master import Column, Floats, LpSolution

from .knapsack import Flags
from .rule import Level, Pieces, Priced, Subproblem, Support

_COST_BITS = 14  # taller pieces are scaled down, to suit the engines' absolute tolerances
_EXACT_BITS = 48  # leaves a float's 53 bits room for the sums and differences of pricing
_TOLERANCE = 1e-7


class Relaxation(NamedTuple):
    """An LP solution. Its `duals` are whole multiples of `grain`, so their sums are exact."""

    value: float
    duals: Floats
    grain: float
    solution: LpSolution

    def lagrangian_bound(self, priced: Iterable[Priced]) -> Fraction:
        """Return a bound that holds for any duals, and so whatever the LP's tolerances.

        A packing's height is the sum of all the duals plus its levels' reduced costs.
        """
        grains = int(self.duals.sum() / self.grain)
        grains += sum(int(family.reduced_cost / self.grain) * family.times for family in priced)
        return Fraction(grains, int(1 / self.grain))


class CoveringMaster:
    """A column's key is its row of flags, as bytes. Costly slacks keep every node feasible."""

    def __init__(self, pieces: Pieces, engine: str, slack_cost: int) -> None:
        self._pieces = pieces
        self._unit = 2.0 ** max(int(pieces.heights[0]).bit_length() - _COST_BITS, 0)
        self._ones = np.ones(pieces.count)
        self._equations = np.zeros(pieces.count, bool)
        self._lp = new_master(engine, self._ones, self._ones * np.inf)
        slacks = [Column(slack_cost / self._unit, [row], [1.0]) for row in range(pieces.count)]
        self._pool = ColumnPool(self._lp, self._column, slacks)

    def __len__(self) -> int:
        return len(self._pool.keys)

    def add(self, levels: Iterable[Level]) -> int:
        """Add the levels that are not there yet, and return their number."""
        keys = []
        for level in levels:
            flags = bytearray(self._pieces.count)
            for piece in level:
                flags[piece] = 1
            keys.append(bytes(flags))
        return self._pool.add(keys)

    def add_improving(self, priced: Iterable[Priced]) -> int:
        least = -_TOLERANCE * self._unit
        return self.add(family.level for family in priced if family.reduced_cost < least)

    def delete(self, positions: Iterable[int]) -> None:
        self._pool.delete(positions)

    def restrict(self, subproblem: Subproblem) -> None:
        upper = np.where(subproblem.allows(self._columns(self._pool.keys)), np.inf, 0.0)
        indices = np.arange(len(self)) + self._pool.offset
        self._lp.set_column_bounds(indices, np.zeros(len(self)), upper)
        self._equations = subproblem.covered_once
        rows = np.arange(self._pieces.count)
        self._lp.set_row_bounds(rows, self._ones, np.where(self._equations, 1.0, np.inf))

    def solve(self, seconds: float) -> Relaxation:
        solution = self._lp.solve(seconds)
        duals = solution.duals * self._unit
        np.maximum(duals, 0, out=duals, where=~self._equations)
        bits = math.frexp(np.abs(duals).sum() + self._pieces.heights[0])[1] - _EXACT_BITS
        if bits > 0:
            duals /= 2.0**bits  # a weaker bound, but heights stay whole numbers of grains
        grain = 2.0 ** min(bits, 0)
        duals = np.rint(duals / grain) * grain
        return Relaxation(solution.value * self._unit, duals, grain, solution)

    def support(self, relaxation: Relaxation) -> Support:
        used = self._pool.support(relaxation.solution)
        return Support(self._columns(used), np.array(list(used.values())))

    def reduced_costs(self, relaxation: Relaxation) -> Floats:
        columns = self._columns(self._pool.keys)
        earned = np.einsum("kj,j->k", columns, relaxation.duals)
        return self._pieces.heights[columns.argmax(axis=1)] - earned

    def _columns(self, keys: Iterable[bytes]) -> Flags:
        return np.frombuffer(b"".join(keys), bool).reshape(-1, self._pieces.count)

    def _column(self, key: bytes) -> Column:
        rows = np.frombuffer(key, bool).nonzero()[0].tolist()
        return Column(self._pieces.heights.item(rows[0]) / self._unit, rows, [1.0] * len(rows))
