"""The one protocol behind which the master LP is solved."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


class Column(NamedTuple):
    cost: float
    rows: Sequence[int]
    values: Sequence[float]


class Sparse(NamedTuple):
    """Many columns at once: the number of entries of each, and then all the entries."""

    costs: Floats
    lengths: Ints
    rows: Ints
    values: Floats

    def columns(self) -> list[Column]:
        rows, values = self.rows.tolist(), self.values.tolist()
        spans = pairwise([0, *self.lengths.cumsum().tolist()])
        return [
            Column(cost, rows[start:end], values[start:end])
            for cost, (start, end) in zip(self.costs.tolist(), spans, strict=True)
        ]


class LpSolution(NamedTuple):
    value: float
    primal: Floats
    duals: Floats
    reduced_costs: Floats | None = None


class LpFailure(RuntimeError):
    """The engine gave no optimal solution. Masters are built feasible, so this is numerical."""


class Master(Protocol):
    """A minimising LP with fixed rows. New columns range from zero to infinity."""

    def add_columns(self, columns: Sequence[Column]) -> None: ...

    def delete_columns(self, indices: ArrayLike) -> None:
        """Delete columns by ascending index; the later ones move up."""

    def set_column_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def set_row_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None: ...

    def solve(self, seconds: float) -> LpSolution:
        """Return an optimal solution; raise `Stop` when `seconds` run out, or `LpFailure`."""
