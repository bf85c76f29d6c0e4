"""One HiGHS model for a whole run, edited in place."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program, Row
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.solvers.highs_work import run_counted

_Status = highspy.HighsModelStatus
_VERDICTS = {
    _Status.kOptimal: Verdict.OPTIMAL,
    _Status.kInfeasible: Verdict.INFEASIBLE,
    _Status.kUnbounded: Verdict.NO_OPTIMUM,
    _Status.kUnboundedOrInfeasible: Verdict.NO_OPTIMUM,
    _Status.kTimeLimit: Verdict.TIME_LIMIT,
    _Status.kInterrupt: Verdict.TIME_LIMIT,
}
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "small_matrix_value": 1e-12,
    # It costs milliseconds at every solve, and leaves values at the edge of tolerance.
    "mip_heuristic_run_feasibility_jump": False,
    # The rule "enumeration" calls some feasible systems of equations infeasible, even with one-digit coefficients.
    "presolve_rule_off": 1 << 16,
}
WITHOUT_PRESOLVE: dict[str, Any] = {"presolve": "off", "random_seed": 1}
TIGHT_TOLERANCES: dict[str, Any] = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
_OPTIONS_FOR_EASY_SOLVES = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}
_OPTIONS_FOR_COUNTED_WORK = {
    "threads": 1,
    "presolve_rule_off": 1 << 16 | 1 << 10,  # The rule "dependent equations" gives up by the clock.
}

_pools = threading.local()


@contextmanager
def scheduler(threads: int | None) -> Iterator[None]:
    """HiGHS keeps a pool of workers for each calling thread, and fails if a model wants another size.

    The package's own threads keep their pool from one solve to the next. Any other thread is left with none, so that
    the user's own HiGHS models can have as many workers as they like. With None, the block makes its own choice.
    """
    is_ours = threading.current_thread().name.startswith("milp_prefs") and threads is not None
    if not is_ours or getattr(_pools, "threads", None) != threads:
        highspy.Highs.resetGlobalScheduler(True)
    _pools.threads = threads
    try:
        yield
    finally:
        if not is_ours:
            highspy.Highs.resetGlobalScheduler(True)


def _objective_unit(costs: Floats) -> float:
    """What an objective that takes only whole values is divided by.

    HiGHS finds the step, and drops a node whose bound is a millionth below the next one. With large costs, the error of
    an LP is more than that, and the optimum is missed by one. In a larger unit, a millionth is a thousandth of a step.
    With huge costs, an irrational unit hides the step, so that only the gap of half a step applies.
    """
    largest = np.abs(costs).max()
    return 1.0 if largest <= 256 else 1024.0 if largest <= 1e6 else 1000 * math.pi


class HighsSolver(Solver):
    """Before each solve, sends HiGHS only what has changed in the program since the last one."""

    def __init__(self, program: Program, deadline: Deadline, threads: int = 1, options: Mapping[str, Any] = {}) -> None:
        super().__init__(program, deadline)
        self._options: dict[str, Any] = {**_OPTIONS, **options, "threads": threads}
        if deadline.counts_work:
            self._options |= _OPTIONS_FOR_COUNTED_WORK
        self._threads = self._options["threads"]
        self._highs: Any = None
        self._careful = [TIGHT_TOLERANCES, WITHOUT_PRESOLVE]
        # What HiGHS holds now.
        self._unit = 1.0
        self._rows: list[Row] = []
        self._limits = np.zeros((0, 2))
        self._lower, self._upper, self._integer = program.base.lower, program.base.upper, program.base.integer

    def for_lps(self) -> Solver:
        return HighsSolver(self.program, self.deadline, self._threads, self._options)

    def tune_for_easy_solves(self) -> None:
        self._keep(_OPTIONS_FOR_EASY_SOLVES)

    def tune_for_large_lps(self) -> None:
        self._keep({"mip_lp_solver": "ipm"})

    def tighten(self) -> bool:
        if self._highs is None or not self._careful:
            return False
        self._set(self._careful.pop(0))
        self._highs.clearSolver()
        return True

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        integer = self.program.integer
        if not self._update(lower, upper, integer):
            return Answer(Verdict.FAILED, message="HiGHS refused the model; its coefficients may be too large")
        highs = self._highs
        is_mip = bool(integer.any()) and not request.relax
        objective = request.objective
        costs = np.bincount(objective.columns, objective.coefficients, minlength=len(lower)).astype(np.float64)
        self._unit = _objective_unit(costs) if is_mip and request.gap else 1.0
        highs.changeColsCost(len(lower), np.arange(len(lower)), costs / self._unit)
        # The limit counts from the start of each MIP run, but over all LP runs together.
        time_limit = self.deadline.remaining + (0 if is_mip else highs.getRunTime())
        gap = request.gap / self._unit or 1e-9
        self._set({"time_limit": time_limit, "mip_abs_gap": gap, "solve_relaxation": request.relax})
        if is_mip and request.start is not None:  # last, since every edit discards it
            highs.setSolution(len(request.start), np.arange(len(request.start)), request.start)
        if is_mip:
            self._listen(request)
        with scheduler(self._threads):
            run_counted(highs, self.deadline, is_mip)
            return self._answer(request, is_mip)

    def _keep(self, options: Mapping[str, Any]) -> None:
        self._options |= options
        if self._highs is not None:
            self._set(options)

    def _set(self, options: Mapping[str, Any]) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _update(self, lower: Floats, upper: Floats, integer: Bools) -> bool:
        """Make HiGHS hold the program. False if it refuses some part."""
        if self._highs is None and not self._load_base():
            self._highs = None
            return False
        self._drop_stale_rows()
        self._update_columns(lower, upper, integer)
        return self._add_new_rows()

    def _load_base(self) -> bool:
        base = self.program.base
        matrix = self.program.base.matrix
        self._highs = highspy.Highs()
        self._set(self._options)
        shape = (base.width, base.height, matrix.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMaximize)
        limits = (base.lower, base.upper, base.row_lower, base.row_upper)
        entries = (matrix.indptr, matrix.indices, matrix.data)
        status = self._highs.passModel(*shape, 0.0, np.zeros(base.width), *limits, *entries, base.integer)
        self._highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
        return status != highspy.HighsStatus.kError

    def _drop_stale_rows(self) -> None:
        """Rows come and go like a stack, so those that stay are a common prefix."""
        first = self.program.base.height
        kept = 0
        for held, wanted in zip(self._rows, self.program.rows, strict=False):
            if held is not wanted:
                break
            kept += 1
        if kept < len(self._rows):
            self._highs.deleteRows(len(self._rows) - kept, first + np.arange(kept, len(self._rows)))
            del self._rows[kept:]
        limits = np.array([(row.lower, row.upper) for row in self._rows]).reshape(-1, 2)
        for row in np.flatnonzero((limits != self._limits[:kept]).any(axis=1)):
            self._highs.changeRowBounds(first + row, *limits[row])
        self._limits = limits

    def _update_columns(self, lower: Floats, upper: Floats, integer: Bools) -> None:
        held = len(self._lower)
        wanted = len(lower)
        if wanted < held:
            self._highs.deleteCols(held - wanted, np.arange(wanted, held))
        elif wanted > held:
            self._highs.addVars(wanted - held, lower[held:], upper[held:])
        shared = slice(min(held, wanted))
        same = np.zeros(wanted, dtype=bool)
        same[shared] = (lower[shared] == self._lower[shared]) & (upper[shared] == self._upper[shared])
        same[shared] &= integer[shared] == self._integer[shared]
        changed = np.flatnonzero(~same)
        if len(changed):
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
            if integer.any() or self._integer.any():
                self._highs.changeColsIntegrality(len(changed), changed, integer[changed].astype(np.uint8))
        self._lower, self._upper, self._integer = lower, upper, integer

    def _add_new_rows(self) -> bool:
        new = self.program.rows[len(self._rows) :]
        if not new:
            return True
        terms = Linear.total(row.terms for row in new)
        starts = np.cumsum([0, *(len(row.terms.columns) for row in new[:-1])])
        limits = np.array([(row.lower, row.upper) for row in new], dtype=float)
        entries = (len(terms.columns), starts, terms.columns, terms.coefficients)
        if self._highs.addRows(len(new), *limits.T.copy(), *entries) == highspy.HighsStatus.kError:
            return False
        self._rows += new
        self._limits = np.vstack([self._limits, limits])
        return True

    def _listen(self, request: Request) -> None:
        """Pass on a MIP's solutions and bounds."""

        def pass_bound(event: Any) -> None:
            if request.on_bound and math.isfinite(bound := event.data_out.mip_dual_bound):
                request.on_bound(bound * self._unit + request.objective.constant)

        # HiGHS completes a start that leaves integer variables open by a MIP of its own, with the same callbacks.
        # The bounds of that MIP hold only for the start, and cannot be told from the true ones.
        is_completed = request.start is not None and self._integer[len(request.start) :].any()
        if request.on_bound and not is_completed:
            self._highs.cbMipInterrupt.subscribe(pass_bound)
        if on_solution := request.on_solution:
            self._highs.cbMipImprovingSolution.subscribe(
                lambda event: on_solution(np.array(event.data_out.mip_solution))
            )

    def _answer(self, request: Request, is_mip: bool) -> Answer:
        highs = self._highs
        status = highs.getModelStatus()
        solution = highs.getSolution()
        verdict = _VERDICTS.get(status, Verdict.FAILED)
        bound = math.inf
        if is_mip and verdict in (Verdict.OPTIMAL, Verdict.TIME_LIMIT):
            bound = highs.getInfoValue("mip_dual_bound")[1]
        elif verdict is Verdict.OPTIMAL:
            bound = highs.getObjectiveValue()
        return Answer(
            verdict,
            np.array(solution.col_value) if solution.value_valid else None,
            bound * self._unit + request.objective.constant,
            np.abs(solution.row_dual[self.program.base.height :]) if request.duals and solution.dual_valid else None,
            f"HiGHS ended with the status '{highs.modelStatusToString(status)}'",
            self._multipliers(verdict, solution) if request.multipliers else None,
        )

    def _multipliers(self, verdict: Verdict, solution: Any) -> Floats | None:
        if verdict is Verdict.INFEASIBLE:
            _, has_ray, ray = self._highs.getDualRay()
            return np.array(ray) if has_ray else None
        return np.array(solution.row_dual) if verdict is Verdict.OPTIMAL and solution.dual_valid else None
