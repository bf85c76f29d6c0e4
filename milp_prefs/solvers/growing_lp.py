"""An LP in HiGHS that gains columns between solves, and keeps its basis."""

from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Verdict
from milp_prefs.solvers.highs import scheduler
from milp_prefs.solvers.highs_work import run_counted

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
    "small_matrix_value": 1e-12,
}
_CHOOSE, _DUAL, _PRIMAL = 0, 1, 4
"""Simplex methods. The primal one goes on from a basis that new columns leave feasible."""
_VERDICTS = {
    highspy.HighsModelStatus.kOptimal: Verdict.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Verdict.NO_OPTIMUM,
}


class LpAnswer(NamedTuple):
    verdict: Verdict
    values: Floats
    duals: Floats
    """By how much the maximum would rise with each row's limit."""


class GrowingLp:
    """It is maximised. Its rows are there from the start."""

    def __init__(self, row_lower: Floats, row_upper: Floats, deadline: Deadline) -> None:
        self._highs = highspy.Highs()
        self._deadline = deadline
        self._strategy = _PRIMAL
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        self._highs.addRows(len(row_lower), row_lower, row_upper, 0, np.zeros(len(row_lower), np.int32), [], [])

    def add_columns(
        self, matrix: Any, lower: Floats | float, upper: Floats | float, cost: Floats | float = 0.0
    ) -> None:
        columns = sparse.csc_array(matrix)
        count = columns.shape[1]
        costs, lower, upper = (np.broadcast_to(given, count).astype(np.float64) for given in (cost, lower, upper))
        self._highs.addCols(count, costs, lower, upper, columns.nnz, columns.indptr, columns.indices, columns.data)

    def remove_columns(self, columns: Ints) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def set_upper_bounds(self, columns: Ints, upper: Floats) -> None:
        """Their lower bounds become 0. From now on, HiGHS chooses the simplex method that suits its basis."""
        self._strategy = _CHOOSE
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), np.zeros(len(columns)), upper)

    def set_costs(self, costs: Floats) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def remove_from_rows(self, column: int, rows: Ints) -> None:
        for row in rows.tolist():
            self._highs.changeCoeff(row, column, 0.0)

    def set_lower_limits(self, rows: Ints, limits: Floats) -> None:
        for row, limit in zip(rows.tolist(), limits.tolist(), strict=True):
            self._highs.changeRowBounds(row, limit, np.inf)

    def solve(self) -> LpAnswer:
        """After a failure, it is tried once more from scratch. Raises `Stop` at the deadline."""
        highs = self._highs
        self._deadline.tally.solves += 1
        for is_retry in (False, True):
            self._deadline.check()
            highs.setOptionValue("time_limit", self._deadline.remaining + highs.getRunTime())
            highs.setOptionValue("simplex_strategy", _DUAL if is_retry else self._strategy)
            with scheduler(1):
                run_counted(highs, self._deadline, is_mip=False)
            if (verdict := _VERDICTS.get(highs.getModelStatus(), Verdict.FAILED)) is Verdict.OPTIMAL:
                break
            self._deadline.check()
            highs.clearSolver()
        solution = highs.getSolution()
        return LpAnswer(verdict, np.array(solution.col_value), np.array(solution.row_dual))
