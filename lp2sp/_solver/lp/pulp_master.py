"""The master LP as a PuLP model, which CBC solves from scratch each time."""

import math
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pulp
from numpy.typing import ArrayLike

from .master import Column, LpFailure, LpSolution
from .pulp_versions import cbc_relaxation, linear, write_mps


class PulpMaster:
    def __init__(self, row_lower: ArrayLike, row_upper: ArrayLike) -> None:
        self._row_bounds = np.array([row_lower, row_upper], float)
        self._column_bounds = np.zeros((2, 0))
        self._columns: list[Column] = []

    def add_columns(self, columns: Sequence[Column]) -> None:
        self._columns += columns
        bounds = np.repeat([[0.0], [np.inf]], len(columns), axis=1)
        self._column_bounds = np.hstack([self._column_bounds, bounds])

    def delete_columns(self, indices: ArrayLike) -> None:
        kept = np.delete(np.arange(len(self._columns)), np.asarray(indices, int))
        self._columns = [self._columns[index] for index in kept]
        self._column_bounds = self._column_bounds[:, kept]

    def set_column_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._column_bounds[:, np.asarray(indices, int)] = np.array([lower, upper], float)

    def set_row_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._row_bounds[:, np.asarray(indices, int)] = np.array([lower, upper], float)

    def solve(self, seconds: float) -> LpSolution:
        model, rows = self._model()
        with tempfile.TemporaryDirectory(prefix="lp2sp-") as folder:
            path = Path(folder, "master.mps")
            names = write_mps(model, path)
            output = cbc_relaxation(path, seconds)
        if output is None:
            raise LpFailure("CBC found no optimal solution of the master")
        primal = np.zeros(len(self._columns))
        primal[[int(name[1:]) for name in names]] = output.primal
        duals = np.bincount(rows, output.duals, self._row_bounds.shape[1])
        return LpSolution(output.value, primal, duals.astype(float))

    def _model(self) -> tuple[pulp.LpProblem, list[int]]:
        """Return the model and the row behind each constraint, as a ranged row takes two."""
        model = pulp.LpProblem("master")
        costs = []
        terms: list[list[tuple[pulp.LpVariable, float]]] = [[] for _ in self._row_bounds[0]]
        for index, (lower, upper) in enumerate(self._column_bounds.T.tolist()):
            if lower or upper:
                column = self._columns[index]
                variable = model.add_variable(f"z{index}", _finite(lower), _finite(upper))
                costs.append((variable, float(column.cost)))
                for row, value in zip(column.rows, column.values, strict=True):
                    terms[row].append((variable, float(value)))
        model += linear(costs)
        rows = []
        for row, (lower, upper) in enumerate(self._row_bounds.T.tolist()):
            if not terms[row] and lower <= 0 <= upper:
                continue
            if lower > -math.inf:
                total = linear(terms[row])
                model += total == lower if lower == upper else total >= lower
                rows.append(row)
            if lower < upper < math.inf:
                model += linear(terms[row]) <= upper
                rows.append(row)
        return model, rows


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None
