"""CP-SAT, for programs whose variables all take whole values. LPs still go to HiGHS."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints, dot
from milp_prefs.exact import LARGEST_WHOLE, common_step, rational, recognise
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import bounded_additions, implied_bounds
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.threads import watching
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.solvers.highs import HighsSolver

_ENDLESS = 2**62
_ROUNDED_OBJECTIVE = 2.0**46
"""An objective that has fractions is scaled to about this size, and then rounded."""
_WIDE_DOMAIN = 10**6
"""CP-SAT's newer propagation can creep through a wider domain for minutes, and heeds no time limit meanwhile."""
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
        objective = request.objective.merged()
        lower, upper = whole_bounds(self.program, linear)
        if (lower > upper).any():
            return Answer(Verdict.INFEASIBLE, exact=True)
        has_fractions = bool((objective.coefficients % 1).any())
        can_round = linear.integer[objective.columns].all()
        if (has_fractions and not can_round) or (factors := _whole_factors(linear)) is None:
            return Answer(Verdict.FAILED, message="the model has too many digits for CP-SAT")
        model, variables = _with_variables(cp_model, linear, lower, upper)
        if not _add_rows(model.proto, linear, factors, variables):
            return Answer(Verdict.INFEASIBLE, exact=True)
        if request.start is not None:
            model.clear_hints()
            model.proto.solution_hint.vars.extend(variables[: len(request.start)].tolist())
            model.proto.solution_hint.values.extend(request.start.astype(np.int64).tolist())
        error = 0.0
        costs = -objective.coefficients
        if has_fractions:
            reach = np.maximum(np.maximum(-lower, upper), 1)[objective.columns]
            unit = dot(np.abs(costs), reach) / _ROUNDED_OBJECTIVE
            error = unit * reach.sum()
            costs = np.rint(costs / unit)
            request = replace(request, on_bound=None)
        if len(costs):
            model.proto.objective.vars.extend(variables[objective.columns].tolist())
            model.proto.objective.coeffs.extend(costs.astype(np.int64).tolist())
        answer = self._run(cp_model, model, variables, request, is_wide=bool((upper - lower).max() > _WIDE_DOMAIN))
        return replace(answer, bound=answer.bound + error, exact=False) if error else answer

    def _run(self, cp_model: Any, model: Any, variables: Ints, request: Request, *, is_wide: bool) -> Answer:
        def values_in(response: Any) -> Floats:
            values = np.array(response.solution, dtype=np.float64)[variables]
            if others := self.program.base.global_constraints:
                others.note_solution(values)
            return values

        solver = cp_model.CpSolver()
        constant = request.objective.constant
        solver.parameters.num_workers = self._workers
        solver.parameters.max_time_in_seconds = self.deadline.remaining
        solver.parameters.catch_sigint_signal = False
        solver.parameters.absolute_gap_limit = 0
        solver.parameters.new_linear_propagation = not is_wide
        if self.deadline.counts_work:
            solver.parameters.interleave_search = True
            solver.parameters.max_deterministic_time = self.deadline.work_left / _SECONDS_A_UNIT
            request = replace(request, on_solution=None, on_bound=None)  # Their order depends on the threads.
        if on_bound := request.on_bound:
            solver.best_bound_callback = lambda bound: on_bound(constant - bound)

        class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
            def on_solution_callback(self) -> None:
                if request.on_solution:
                    request.on_solution(values_in(self.response_proto))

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
        values = values_in(solver.response_proto) if found else None
        if status == cp_model.OPTIMAL and values is not None:
            return Answer(Verdict.OPTIMAL, values, request.objective.at(values), exact=True)
        return Answer(
            Verdict.TIME_LIMIT if self.deadline.flag[0] or self.deadline.remaining < math.inf else Verdict.FAILED,
            values,
            message="CP-SAT gave up",
        )


def _with_variables(cp_model: Any, linear: LinearModel, lower: Floats, upper: Floats) -> tuple[Any, Ints]:
    """A model that lacks only the rows and the objective, and the index of each column's variable."""
    if linear.global_constraints:
        return linear.global_constraints.within(lower, upper)
    model = cp_model.CpModel()
    for domain in np.column_stack([lower, upper]).astype(np.int64).tolist():
        model.proto.variables.add().domain.extend(domain)
    return model, np.arange(linear.width)


def _whole_factors(model: LinearModel) -> Floats | None:
    """What makes the coefficients of each row whole, or None if they would be too large."""
    factors = np.ones(model.height)
    for row in np.flatnonzero(model.row_sums(model.matrix.data % 1 != 0)).tolist():
        factors[row] = 1 / common_step(rational(a) for a in model.row(row).coefficients.tolist())
    is_exact = np.abs(model.matrix.data * factors[model.entry_rows]).max(initial=0) <= LARGEST_WHOLE
    return factors if is_exact else None


def _add_rows(proto: Any, model: LinearModel, factors: Floats, variables: Ints) -> bool:
    """False if some row has no whole value."""
    coefficients = np.rint(model.matrix.data * factors[model.entry_rows]).astype(np.int64).tolist()
    limits = np.column_stack([np.ceil(model.row_lower * factors - 1e-9), np.floor(model.row_upper * factors + 1e-9)])
    columns = variables[model.matrix.indices].tolist()
    starts = model.matrix.indptr.tolist()
    for row, domain in enumerate(np.clip(limits, -_ENDLESS, _ENDLESS).astype(np.int64).tolist()):
        linear = proto.constraints.add().linear
        linear.vars.extend(columns[starts[row] : starts[row + 1]])
        linear.coeffs.extend(coefficients[starts[row] : starts[row + 1]])
        linear.domain.extend(domain)
    return bool((limits[:, 0] <= limits[:, 1]).all())
