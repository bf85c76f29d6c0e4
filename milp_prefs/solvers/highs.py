"""One HiGHS model for a whole run, edited in place."""

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import highspy
import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program, Row
from milp_prefs.runtime.deadline import STOP, Deadline
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.solvers.highs_child import IdleChildren, Mip, solve_in_child
from milp_prefs.solvers.highs_work import REFUSED, Ending, Listener, ending_of, run_counted, run_mip

_Status = highspy.HighsModelStatus
_VERDICTS = {
    _Status.kOptimal.value: Verdict.OPTIMAL,
    _Status.kInfeasible.value: Verdict.INFEASIBLE,
    _Status.kUnbounded.value: Verdict.NO_OPTIMUM,
    _Status.kUnboundedOrInfeasible.value: Verdict.NO_OPTIMUM,
    _Status.kTimeLimit.value: Verdict.TIME_LIMIT,
    _Status.kInterrupt.value: Verdict.TIME_LIMIT,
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

_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
"""It goes on fastest from a basis that is still feasible, as after a change of the objective."""
_FEW_ITERATIONS = 0.25
"""For each row. A basis that took fewer is worth less than a new start with presolve, once rows are added."""

_LARGE_MIP = 100_000
"""From this many nonzeros on, HiGHS can overshoot its time limit by a second, so a MIP runs in a child process."""
_SMALL_MIP = 3_000
"""The same for a method that races, and so must stop at any moment."""
_TRIAL_SECONDS = 0.3
_HUGE_MIP = 500_000
"""A child takes about that long to start. So a MIP that is not huge is first tried here, in case it is easy."""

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

    def __init__(
        self,
        program: Program,
        deadline: Deadline,
        threads: int = 1,
        options: Mapping[str, Any] = {},
        trial: float | None = None,
    ) -> None:
        super().__init__(program, deadline)
        self._trial = _TRIAL_SECONDS if trial is None else trial
        self._options: dict[str, Any] = {**_OPTIONS, **options, "threads": threads}
        if deadline.counts_work:
            self._options |= _OPTIONS_FOR_COUNTED_WORK
        self._threads = self._options["threads"]
        self._highs: Any = None
        self._careful = [TIGHT_TOLERANCES, WITHOUT_PRESOLVE]
        self._tightened: dict[str, Any] = {}
        self._has_solved = False
        self._next_basis: object = None
        self._changes_objectives = False
        self._bounds_have_changed = False
        self._iterations = 0
        """Those of the simplex method, in all LPs so far."""
        # What HiGHS holds now.
        self._rows: list[Row] = []
        self._limits = np.zeros((0, 2))
        self._lower = program.base.lower
        self._upper = program.base.upper
        self._integer = program.base.integer

    def for_lps(self) -> Solver:
        return HighsSolver(self.program, self.deadline, self._threads, self._options)

    def basis(self) -> object:
        return basis if self._highs is not None and (basis := self._highs.getBasis()).valid else None

    def start_from(self, basis: object) -> None:
        self._next_basis = basis

    def tune_for_changing_objectives(self) -> None:
        self._changes_objectives = True

    def tune_for_easy_solves(self) -> None:
        self._keep(_OPTIONS_FOR_EASY_SOLVES)

    def tune_for_large_lps(self) -> None:
        self._keep({"mip_lp_solver": "ipm"})

    def tighten(self) -> bool:
        if not (self._has_solved and self._careful):
            return False
        self._tightened |= self._careful.pop(0)
        if self._highs is not None:
            self._set(self._tightened)
            self._highs.clearSolver()
        return True

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        self._has_solved = True
        integer = self.program.integer
        objective = request.objective
        costs = np.bincount(objective.columns, objective.coefficients, minlength=len(lower)).astype(np.float64)
        if request.relax or not integer.any():
            if not self._update(lower, upper, integer):
                return Answer(Verdict.FAILED, message=REFUSED.message)
            return self._solve_lp(request, costs)
        unit = _objective_unit(costs) if request.gap else 1.0
        ending = self._solve_mip(request, costs / unit, unit)
        verdict = _VERDICTS.get(ending.status, Verdict.FAILED)
        bound = ending.bound if verdict in (Verdict.OPTIMAL, Verdict.TIME_LIMIT) else math.inf
        return Answer(verdict, ending.values, bound * unit + objective.constant, message=ending.message)

    def _solve_lp(self, request: Request, costs: Floats) -> Answer:
        highs = self._highs
        highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
        # The limit counts from the start of each MIP run, but over all LP runs together.
        self._set({"time_limit": self.deadline.remaining + highs.getRunTime(), "solve_relaxation": request.relax})
        if (basis := request.basis or self._next_basis) is not None:
            highs.setBasis(basis)  # HiGHS refuses one that does not fit.
        self._next_basis = None
        is_primal = self._changes_objectives and not self._bounds_have_changed and self.basis() is not None
        self._bounds_have_changed = False
        self._set({"simplex_strategy": _PRIMAL_SIMPLEX if is_primal else _DUAL_SIMPLEX})
        with scheduler(self._threads):
            run_counted(highs, self.deadline, is_mip=False)
            self._set({"simplex_strategy": _DUAL_SIMPLEX})
            self._iterations += highs.getInfoValue("simplex_iteration_count")[1]
            ending = ending_of(highs, highs.getObjectiveValue())
            verdict = _VERDICTS.get(ending.status, Verdict.FAILED)
            duals = self._duals() if request.duals else None
            return Answer(
                verdict,
                ending.values,
                ending.bound + request.objective.constant if verdict is Verdict.OPTIMAL else math.inf,
                None if duals is None else np.abs(duals[self.program.base.height :]),
                ending.message,
                self._multipliers(verdict) if request.multipliers else None,
            )

    def _solve_mip(self, request: Request, costs: Floats, unit: float) -> Ending:
        """Here, or in a child process if it might not stop in time."""

        def pass_bound(bound: float) -> None:
            if request.on_bound:
                request.on_bound(bound * unit + request.objective.constant)

        def solve_here(seconds: float) -> Ending:
            if not self._update(*self.program.bounds(), integer):
                return REFUSED
            self._highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
            self._set({"time_limit": min(seconds, self.deadline.remaining), "solve_relaxation": False, **gap})
            with scheduler(self._threads):
                return run_mip(self._highs, self.deadline, request.start, listener)

        integer = self.program.integer
        # HiGHS completes a start that leaves integer variables open by a MIP of its own, with the same callbacks.
        # The bounds of that MIP hold only for the start, and cannot be told from the true ones.
        are_bounds_valid = request.start is None or not integer[len(request.start) :].any()
        listener = Listener(request.on_solution, pass_bound if request.on_bound and are_bounds_valid else None)
        gap = {"mip_abs_gap": request.gap / unit or 1e-9}
        if seconds := self._seconds_here():
            is_trial = seconds < self.deadline.remaining
            ending = solve_here(seconds)
            if not is_trial or ending.status != _Status.kTimeLimit.value or self.deadline.flag[STOP]:
                return ending
        options = self._options | self._tightened | gap
        mip = Mip(_as_arguments(self.program.to_model(), costs), options, request.start, are_bounds_valid)
        return solve_in_child(mip, self.deadline, listener) or solve_here(math.inf)

    def _seconds_here(self) -> float:
        """How long a MIP may run in this process, before it starts anew in a child."""
        deadline = self.deadline
        nonzeros = self.program.base.matrix.nnz + sum(len(row.terms.columns) for row in self.program.rows)
        is_racing = deadline.has_parent and not deadline.counts_work
        if nonzeros < (_SMALL_MIP if is_racing else _LARGE_MIP):
            return math.inf
        if deadline.counts_work or deadline.session.part(IdleChildren):
            return 0
        if nonzeros < _LARGE_MIP:
            return self._trial
        seconds = _TRIAL_SECONDS * nonzeros / _LARGE_MIP
        may_overshoot = not is_racing and nonzeros < _HUGE_MIP and deadline.remaining > 10 * seconds
        return seconds if may_overshoot else 0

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
        self._highs = highspy.Highs()
        self._set(self._options | self._tightened)
        status = self._highs.passModel(*_as_arguments(base, np.zeros(base.width)))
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
            self._bounds_have_changed = True
            self._highs.changeColsBounds(len(changed), changed, lower[changed], upper[changed])
            if integer.any() or self._integer.any():
                self._highs.changeColsIntegrality(len(changed), changed, integer[changed].astype(np.uint8))
        self._lower = lower
        self._upper = upper
        self._integer = integer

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
        if self._changes_objectives and self._iterations < _FEW_ITERATIONS * self.program.base.height:
            self._highs.clearSolver()
        self._rows += new
        self._limits = np.vstack([self._limits, limits])
        return True

    def _duals(self) -> Floats | None:
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) if solution.dual_valid else None

    def _multipliers(self, verdict: Verdict) -> Floats | None:
        if verdict is Verdict.INFEASIBLE:
            _, has_ray, ray = self._highs.getDualRay()
            return np.array(ray) if has_ray else None
        return self._duals() if verdict is Verdict.OPTIMAL else None


def _as_arguments(model: LinearModel, costs: Floats) -> tuple[Any, ...]:
    """The arguments of `Highs.passModel`."""
    matrix = model.matrix
    shape = (model.width, model.height, matrix.nnz)
    kinds = (highspy.MatrixFormat.kRowwise.value, highspy.ObjSense.kMaximize.value)
    limits = (model.lower, model.upper, model.row_lower, model.row_upper)
    return (*shape, *kinds, 0.0, costs, *limits, matrix.indptr, matrix.indices, matrix.data, model.integer)
