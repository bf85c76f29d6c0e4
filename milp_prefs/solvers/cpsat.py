"""CP-SAT, for programs whose variables all take whole values. LPs still go to HiGHS."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.exact import LARGEST_WHOLE, common_step, rational, recognise
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import bounded_additions, implied_bounds
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.threads import watching
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.solvers.highs import HighsSolver

_ENDLESS = 2**62
_SET_UP_SECONDS = 0.01
_SECONDS_A_UNIT = 3.0
"""About how long a unit of CP-SAT's deterministic time takes."""
_DEFAULT_WORKERS = 8
"""With fewer, CP-SAT leaves out its strongest strategies. That loses more than it saves, even on two cores."""


def why_unsupported(model: LinearModel) -> str | None:
    if not model.integer.all():
        return "CP-SAT takes only integer variables"
    if not np.isfinite(implied_bounds(model)).all():
        return "CP-SAT needs bounds on all variables"
    if not all(map(recognise, np.unique(model.matrix.data).tolist())):
        return "CP-SAT takes only coefficients that are decimals or simple fractions"
    return None


def takes_as_it_is(program: Program) -> bool:
    """Whether CP-SAT's answer holds for `program` with nothing assumed about its formulations."""
    model = program.to_model()
    return bool(model.integer.all() and model.whole_rows.all() and np.isfinite(implied_bounds(program.base)).all())


def whole_bounds(program: Program, model: LinearModel) -> tuple[Floats, Floats]:
    """Finite, whole bounds for all columns of `model`, which is a snapshot of `program`."""
    base = slice(program.base.width)
    lower = model.lower.copy()
    upper = model.upper.copy()
    implied = implied_bounds(program.base)
    lower[base], upper[base] = np.maximum(lower[base], implied[0]), np.minimum(upper[base], implied[1])
    lower, upper = np.clip(bounded_additions(model, program.base.width, lower, upper), -LARGEST_WHOLE, LARGEST_WHOLE)
    return np.ceil(lower), np.floor(upper)


class CpSatSolver(Solver):
    """The continuous variables of formulations are whole at an optimum when outcomes are discrete."""

    integer_only = True

    def __init__(self, program: Program, deadline: Deadline, workers: int | None) -> None:
        super().__init__(program, deadline)
        self._workers = _DEFAULT_WORKERS if deadline.counts_work else workers or _DEFAULT_WORKERS
        self._lp = HighsSolver(program, deadline)

    @property
    def is_exact(self) -> bool:
        return True

    def for_lps(self) -> Solver:
        return self._lp.for_lps()

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        if request.relax:
            return self._lp.answer(request)
        from ortools.sat.python import cp_model

        linear = self.program.to_model()
        model = cp_model.CpModel()
        objective = request.objective.merged()
        if (objective.coefficients % 1).any() or np.abs(linear.matrix.data).max(initial=0) > LARGEST_WHOLE:
            return Answer(Verdict.FAILED, message="the model has too many digits for CP-SAT")
        lower, upper = whole_bounds(self.program, linear)
        if (lower > upper).any() or not _add_model(model.proto, linear, lower, upper):
            return Answer(Verdict.INFEASIBLE, exact=True)
        if len(objective.columns):
            model.proto.objective.vars.extend(objective.columns.tolist())
            model.proto.objective.coeffs.extend((-objective.coefficients).astype(np.int64).tolist())
        if request.start is not None:
            model.proto.solution_hint.vars.extend(range(len(request.start)))
            model.proto.solution_hint.values.extend(request.start.astype(np.int64).tolist())
        return self._run(cp_model, model, request)

    def _run(self, cp_model: Any, model: Any, request: Request) -> Answer:
        solver = cp_model.CpSolver()
        constant = request.objective.constant
        solver.parameters.num_workers = self._workers
        solver.parameters.max_time_in_seconds = self.deadline.remaining
        solver.parameters.catch_sigint_signal = False
        solver.parameters.absolute_gap_limit = 0
        if self.deadline.counts_work:
            solver.parameters.interleave_search = True
            solver.parameters.max_deterministic_time = self.deadline.work_left / _SECONDS_A_UNIT
            request = replace(request, on_solution=None, on_bound=None)  # Their order depends on the threads.
        if on_bound := request.on_bound:
            solver.best_bound_callback = lambda bound: on_bound(constant - bound)

        class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
            def on_solution_callback(self) -> None:
                if request.on_solution:
                    request.on_solution(np.array(self.response_proto.solution, dtype=np.float64))

        with watching(lambda: self.deadline.flag[0], solver.stop_search):
            status = solver.solve(model, Reporter())
        is_cut_short = status in (cp_model.FEASIBLE, cp_model.UNKNOWN) and self.deadline.work_left < math.inf
        seconds = _SET_UP_SECONDS + _SECONDS_A_UNIT * solver.deterministic_time
        self.deadline.charge(self.deadline.work_left if is_cut_short else seconds)
        if status == cp_model.INFEASIBLE:
            return Answer(Verdict.INFEASIBLE, exact=True)
        if status == cp_model.MODEL_INVALID:
            return Answer(Verdict.FAILED, message=f"CP-SAT refused the model: {model.validate()[:200]}")
        found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        values = np.array(solver.response_proto.solution, dtype=np.float64) if found else None
        if status == cp_model.OPTIMAL and values is not None:
            return Answer(Verdict.OPTIMAL, values, request.objective.at(values), exact=True)
        return Answer(
            Verdict.TIME_LIMIT if self.deadline.flag[0] or self.deadline.remaining < math.inf else Verdict.FAILED,
            values,
            message="CP-SAT gave up",
        )


def _add_model(proto: Any, model: LinearModel, lower: Floats, upper: Floats) -> bool:
    """False if some row has no whole value."""
    for domain in np.column_stack([lower, upper]).astype(np.int64).tolist():
        proto.variables.add().domain.extend(domain)
    factors = np.ones(model.height)
    for row in np.flatnonzero(model.row_sums(model.matrix.data % 1 != 0)).tolist():
        factors[row] = 1 / common_step(rational(a) for a in model.row(row).coefficients.tolist())
    coefficients = np.rint(model.matrix.data * factors[model.entry_rows]).astype(np.int64).tolist()
    limits = np.column_stack([np.ceil(model.row_lower * factors - 1e-9), np.floor(model.row_upper * factors + 1e-9)])
    columns = model.matrix.indices.tolist()
    starts = model.matrix.indptr.tolist()
    for row, domain in enumerate(np.clip(limits, -_ENDLESS, _ENDLESS).astype(np.int64).tolist()):
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[starts[row] : starts[row + 1]])
        linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
        linear.domain.extend(domain)
    return bool((limits[:, 0] <= limits[:, 1]).all())
