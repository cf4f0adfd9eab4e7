"""The master LP on HiGHS, which restarts from its last basis."""

from collections.abc import Sequence

import highspy
import numpy as np
from numpy.typing import ArrayLike

from lp2sp._solver.run import Stop

from .master import Column, LpFailure, LpSolution

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_DEVEX = 1


class HighsMaster:
    def __init__(self, row_lower: ArrayLike, row_upper: ArrayLike) -> None:
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("presolve", "off")
        # Steepest-edge weights would be rebuilt after every change, at more cost than they save.
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", _DEVEX)
        lower, upper = np.asarray(row_lower, float), np.asarray(row_upper, float)
        no_entries = np.zeros(0, np.int32)
        starts = np.zeros(len(lower), np.int32)
        self._highs.addRows(len(lower), lower, upper, 0, starts, no_entries, np.zeros(0))
        self._bounds_changed = True

    def add_columns(self, columns: Sequence[Column]) -> None:
        starts: list[int] = []
        rows: list[int] = []
        values: list[float] = []
        for column in columns:
            starts.append(len(rows))
            rows += column.rows
            values += column.values
        count = len(columns)
        self._highs.addCols(
            count,
            np.array([column.cost for column in columns], float),
            np.zeros(count),
            np.full(count, np.inf),
            len(rows),
            np.array(starts, np.int32),
            np.array(rows, np.int32),
            np.array(values, float),
        )

    def delete_columns(self, indices: ArrayLike) -> None:
        columns = np.asarray(indices, np.int32)
        self._highs.deleteCols(len(columns), columns)

    def set_column_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        columns = np.asarray(indices, np.int32)
        bounds = np.asarray(lower, float), np.asarray(upper, float)
        self._highs.changeColsBounds(len(columns), columns, *bounds)
        self._bounds_changed = True

    def set_row_bounds(self, indices: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        rows = np.asarray(indices, np.int32)
        bounds = np.asarray(lower, float), np.asarray(upper, float)
        self._highs.changeRowsBounds(len(rows), rows, *bounds)  # type: ignore[attr-defined]
        self._bounds_changed = True

    def solve(self, seconds: float) -> LpSolution:
        highs = self._highs
        # New columns leave the basis primal feasible, new bounds leave it dual feasible.
        warm = _DUAL_SIMPLEX if self._bounds_changed else _PRIMAL_SIMPLEX
        self._bounds_changed = False
        # HiGHS counts its time limit over all the runs of one object.
        highs.setOptionValue("time_limit", highs.getRunTime() + max(seconds, 0.0))
        for strategy in (warm, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            highs.setOptionValue("simplex_strategy", strategy)
            highs.run()
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                solution = highs.getSolution()
                primal, duals = np.array(solution.col_value), np.array(solution.row_dual)
                return LpSolution(
                    highs.getObjectiveValue(), primal, duals, np.array(solution.col_dual)
                )
            if status == highspy.HighsModelStatus.kTimeLimit:
                raise Stop("time_limit")
            # A warm start can fail where a cold one works.
            highs.clearSolver()
        raise LpFailure(f"HiGHS ended with {highs.modelStatusToString(status)}")
