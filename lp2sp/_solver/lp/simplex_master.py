"""The master LP on the package's own simplex method, which a tree can call at little cost."""

import time
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike

from lp2sp._solver.effort import Effort
from lp2sp._solver.run import Stop

from . import simplex_kernel as kernel
from .master import Column, Floats, Ints, LpFailure, LpSolution, Sparse

_PIVOTS_A_PROBE = 8
_PIVOTS_A_CALL = 300
_PIVOTS_AN_INVERSE = 2_000
_PERTURBATION = 1e-6


class SimplexMaster:
    """No variable that lacks an upper bound may need to exceed `largest`."""

    def __init__(
        self, row_lower: ArrayLike, row_upper: ArrayLike, largest: float, effort: Effort
    ) -> None:
        self._effort = effort
        lower = np.asarray(row_lower, float)
        self._size = size = len(lower)
        self._largest, self._count = largest, 0
        self._columns, self._places = np.zeros((6, 0)), np.zeros((4, 1), np.int64)
        self._rows, self._entries = np.zeros(0, np.int64), np.zeros(0)
        self._rng = np.random.default_rng(0)
        self._basis = np.arange(size)
        self._inverse, self._work = -np.eye(size), np.ones((4, size))
        self._status = np.zeros(5)
        self._inverted_at = 0.0
        self._add(np.zeros(size), np.ones(size, np.int64), self._basis, -np.ones(size))
        self._columns[kernel.COST] = 0
        self._places[kernel.ROW, :size] = self._basis
        self.set_row_bounds(self._basis, lower, row_upper)

    @property
    def pivots(self) -> int:
        return int(self._status[kernel.PIVOTS])

    @property
    def basis(self) -> Ints:
        """The basic columns. A row's own variable stands as -1 - row."""
        return np.where(self._basis < self._size, -1 - self._basis, self._basis - self._size)

    def start_with(self, columns: Sparse, basis: Ints | None) -> None:
        self._add(*columns)
        if basis is not None:
            self._set_basis(np.where(basis < 0, -1 - basis, basis + self._size))

    def add_columns(self, columns: Sequence[Column]) -> None:
        costs, rows, values = zip(*columns, strict=True)
        self._add(
            np.array(costs),
            np.fromiter(map(len, rows), np.int64),
            np.fromiter(chain.from_iterable(rows), np.int64),
            np.fromiter(chain.from_iterable(values), float),
        )

    def _add(self, costs: Floats, lengths: Ints, rows: Ints, values: Floats) -> None:
        first, end = self._count, self._count + len(costs)
        if end > self._columns.shape[1]:
            more = (0, 0), (0, 2 * end - self._columns.shape[1])
            self._columns, self._places = np.pad(self._columns, more), np.pad(self._places, more)
        new = self._columns[:, first:end]
        new[:] = 0
        # Distinct costs keep the method from stalling among ties.
        new[kernel.COST] = costs + _PERTURBATION * (1 + self._rng.random(len(costs)))
        new[kernel.UPPER] = self._largest
        self._places[kernel.START, first + 1 : end + 1] = len(self._rows) + lengths.cumsum()
        self._places[kernel.ROW, first:end] = -1
        self._rows = np.concatenate((self._rows, rows))
        self._entries = np.concatenate((self._entries, values))
        self._count = end

    def delete_columns(self, indices: ArrayLike) -> None:
        kept = np.ones(self._count, bool)
        kept[np.asarray(indices, int) + self._size] = False
        lengths = np.diff(self._places[kernel.START, : self._count + 1])
        entries = np.repeat(kept, lengths)
        self._rows, self._entries = self._rows[entries], self._entries[entries]
        old = np.flatnonzero(kept)
        self._count = len(old)
        self._columns[:, : len(old)] = self._columns[:, old]
        self._places[kernel.START, 1 : len(old) + 1] = lengths[old].cumsum()
        self._places[kernel.ROW, : len(old)] = self._places[kernel.ROW, old]
        if kept[self._basis].all():
            self._basis = kept.cumsum()[self._basis] - 1
        else:
            self._forget_basis()

    def set_column_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at = np.asarray(indices, int) + self._size
        self._columns[kernel.LOWER, at] = lower
        self._columns[kernel.UPPER, at] = np.minimum(upper, self._largest)

    def set_row_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        at = np.asarray(indices, int)
        self._columns[kernel.LOWER, at] = np.maximum(lower, -self._largest)
        self._columns[kernel.UPPER, at] = np.minimum(upper, self._largest)

    def solve(self, seconds: float, cutoff: float = np.inf) -> LpSolution:
        self._status[kernel.CUTOFF] = cutoff
        deadline, status = time.perf_counter() + seconds, self._status
        failures, give_up_at = 0, self.pivots + 200 * self._size + 5_000
        while True:
            invert = self.pivots > self._inverted_at + _PIVOTS_AN_INVERSE
            outcome = self._run(_PIVOTS_A_CALL, invert)
            if outcome == kernel.FAILED or (status[kernel.RESIDUAL] > 1e-5 and not invert):
                self._inverted_at = -np.inf
            elif outcome in (kernel.OPTIMAL, kernel.CUT_OFF):
                break
            failures += outcome == kernel.FAILED
            if failures > 6 or self.pivots > give_up_at:
                self._forget_basis()
                raise LpFailure("the simplex method found no optimal solution")
            if failures == 3 and outcome == kernel.FAILED:
                self._forget_basis()
            if time.perf_counter() >= deadline:
                raise Stop("time_limit")
        own = self._columns[:, self._size : self._count]
        duals = self._work[kernel.DUAL].copy()
        value = float(status[kernel.OBJECTIVE])
        return LpSolution(value, own[kernel.VALUE].copy(), duals, own[kernel.REDUCED].copy())

    def probe(self, trials: Sequence[tuple[int, float, float]], cutoff: float) -> list[float]:
        """Estimate the value with each of some (column, lower, upper) in turn."""
        state = (
            self._columns[kernel.LOWER : kernel.REDUCED, : self._count],
            self._places[kernel.ROW, : self._count],
            self._basis,
            self._inverse,
            self._work,
        )
        saved = [array.copy() for array in state]
        values = []
        self._status[kernel.CUTOFF] = cutoff
        for column, *bounds in trials:
            self._columns[kernel.LOWER : kernel.VALUE, self._size + column] = bounds
            pivots = self.pivots
            self._run(_PIVOTS_A_PROBE, invert=False)
            self._inverted_at += self.pivots - pivots
            values.append(float(self._status[kernel.OBJECTIVE]))
            for array, copy in zip(state, saved, strict=True):
                array[...] = copy
        return values

    def fractional_rows(self) -> Floats:
        """Return the rows of the inverse basis whose variables are not whole."""
        values = self._columns[kernel.VALUE, self._basis]
        return self._inverse[np.abs(values - np.round(values)) > 1e-3]

    def _run(self, most_pivots: int, invert: bool) -> int:
        self._status[kernel.STEPS] = 0
        if invert:
            self._inverted_at = self.pivots
        outcome = kernel.solve(
            self._count, self._columns, self._places, self._rows, self._entries, self._basis,
            self._inverse, self._work, self._status, most_pivots, int(invert),
        )  # fmt: skip
        self._effort.add(4_000 + int(self._status[kernel.STEPS]))
        return outcome

    def _forget_basis(self) -> None:
        self._set_basis(np.arange(self._size))

    def _set_basis(self, basis: Ints) -> None:
        self._basis = basis
        self._places[kernel.ROW] = -1
        self._places[kernel.ROW, basis] = np.arange(self._size)
        self._inverted_at = -np.inf
