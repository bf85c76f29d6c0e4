"""Any PuLP solver. Each solve gets a fresh `pulp.LpProblem`.

The solver may have a gap or a limit under any name, and PuLP often reports "optimal" all the same. So an answer from
here is only a solution, never a bound. Bounds come from the built-in HiGHS, which also solves all LP relaxations.
"""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Sense
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.threads import run_unstoppable
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.solvers.cpsat import whole_bounds
from milp_prefs.solvers.highs import HighsSolver, scheduler
from milp_prefs.status import Stop

_SECOND_OPINION = 1.0
"""Seconds in which HiGHS looks for a solution that the user's solver denies."""
_PRINTED_ERROR = 1e-7
"""CBC prints only eight digits of each value."""
_SECONDS_A_SOLVE = 0.05
_SECONDS_AN_ENTRY = 2e-5
_OVERHEAD = 0.1
"""Seconds for the way to the solver and back, which its own time limit does not count."""


class PulpSolver(Solver):
    gives_bounds = False

    def __init__(self, program: Program, deadline: Deadline, solver: Any) -> None:
        """It works on a copy of `solver`, since solvers write to their own attributes."""
        super().__init__(program, deadline)
        self._solver = copy.copy(solver)
        self._solver.optionsDict = dict(getattr(solver, "optionsDict", {}))
        self._solver.mip = True
        self._users_limit = getattr(solver, "timeLimit", None) or math.inf
        self._highs = HighsSolver(program, deadline)
        self._is_refuted = False
        self.integer_only = pulp_adapter.takes_only_integers(solver)

    def for_lps(self) -> Solver:
        return HighsSolver(self.program, self.deadline)

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        if request.relax:
            return self._by_highs(request, math.inf)
        model = self._anonymous_model()
        costs = -(request.objective - request.objective.constant)
        # Minimising is the one direction that all of PuLP's interfaces pass on faithfully.
        problem, variables = pulp_adapter.build(model, costs, Sense.MIN, "milp_prefs")
        for variable, value in zip(variables, () if request.start is None else request.start, strict=False):
            variable.varValue = float(value) if self._solver.optionsDict.get("warmStart") else None
        limit = self._set_time_limit()
        started = self.deadline.elapsed
        spent_before = self.deadline.spent
        self.deadline.charge(_SECONDS_A_SOLVE + _SECONDS_AN_ENTRY * model.matrix.nnz)
        try:
            verdict = run_unstoppable(lambda: self._run(problem), self.deadline)
        except (Stop, MemoryError):
            raise
        except Exception as error:  # third-party solvers raise what they like
            if self._by_highs(request, _SECOND_OPINION).verdict is Verdict.INFEASIBLE:
                return Answer(Verdict.INFEASIBLE)  # CBC can crash on a model that is plainly infeasible
            return Answer(Verdict.FAILED, message=f"{self._name()} failed: {error}")

        values = _values(model, variables, costs.merged().columns) if verdict in ("optimal", "solution") else None
        seconds = self.deadline.spent - spent_before
        if self.deadline.elapsed - started >= 0.95 * limit:  # solvers stop a little early
            return Answer(Verdict.TIME_LIMIT, values)
        if values is None:
            return self._without_solution(request, verdict, seconds)
        values = self._with_all_digits(values, request)
        if not _meets_rows(model, values):  # a wide tolerance lets the last solution pass for one step more
            answer = self._without_solution(request, "stopped", seconds)
            return Answer(Verdict.OPTIMAL, values) if answer.verdict is Verdict.FAILED else answer
        return Answer(
            Verdict.OPTIMAL, values, duals=self._duals(problem) if request.duals and verdict == "optimal" else None
        )

    def _run(self, problem: Any) -> pulp_adapter.Verdict:
        with scheduler(None):  # the solver may be HiGHS too
            return pulp_adapter.run(problem, self._solver)

    def _name(self) -> str:
        return f"the solver {type(self._solver).__name__}"

    def _set_time_limit(self) -> float:
        """The seconds that the solver gets. GLPK takes only whole ones, and gives nothing before they are over."""
        limit = min(self._users_limit, max(self.deadline.remaining - _OVERHEAD, self.deadline.remaining / 2))
        if limit < self._users_limit and any("GLPK" in kind.__name__ for kind in type(self._solver).__mro__):
            limit = max(1, math.floor(limit))
        self._solver.timeLimit = limit if limit < math.inf else None
        return limit

    def _anonymous_model(self) -> LinearModel:
        """It has at least one row, since PuLP 4 does not call GLPK otherwise."""
        with self.program.temporary():
            if not (self.program.base.height or self.program.rows):
                self.program.add_row("", self.program.add_variable("", 0, 0, integer=self.integer_only), upper=0)
            model = self.program.to_model()
        lower, upper = whole_bounds(self.program, model) if self.integer_only else (model.lower, model.upper)
        names = [f"x{column}" for column in range(model.width)]
        row_names = [f"r{row}" for row in range(model.height)]
        return replace(model, lower=lower, upper=upper, names=names, row_names=row_names)

    def _without_solution(self, request: Request, verdict: pulp_adapter.Verdict, seconds: float) -> Answer:
        """HiGHS gets a moment to decide. If it cannot, a plain "infeasible" stands, unless an earlier one was false."""
        answer = self._by_highs(request, _SECOND_OPINION if verdict == "no optimum" else max(_SECOND_OPINION, seconds))
        if answer.values is not None and answer.verdict in (Verdict.OPTIMAL, Verdict.TIME_LIMIT):
            self._is_refuted |= verdict == "no optimum"
            return Answer(Verdict.OPTIMAL, answer.values)
        if answer.verdict in (Verdict.INFEASIBLE, Verdict.NO_OPTIMUM):
            return Answer(answer.verdict)
        if verdict == "no optimum" and not self._is_refuted:
            return Answer(Verdict.NO_OPTIMUM if len(request.objective.columns) else Verdict.INFEASIBLE)
        return Answer(Verdict.FAILED, message=f"{self._name()} stopped before it had proven an optimum")

    def _with_all_digits(self, values: Floats, request: Request) -> Floats:
        """Where values may have lost digits in print, HiGHS finds the best solution that prints the same."""
        values = values[: self.program.width]
        integer = self.program.integer
        if integer.all() and np.abs(values).max() * _PRINTED_ERROR < 1:
            return values
        centre = np.where(integer, np.rint(values), values)
        room = np.where(integer, np.floor(np.abs(values) * _PRINTED_ERROR), 10 * _PRINTED_ERROR * (1 + np.abs(values)))
        with self.program.narrowed(np.arange(len(values)), centre - room, centre + room):
            answer = self._by_highs(Request(request.objective), _SECOND_OPINION)
        return answer.values if answer.verdict is Verdict.OPTIMAL and answer.values is not None else values

    def _by_highs(self, request: Request, seconds: float) -> Answer:
        with self.deadline.at_most(seconds):
            return self._highs.answer(replace(request, on_bound=None))
        return Answer(Verdict.TIME_LIMIT)

    def _duals(self, problem: Any) -> Floats | None:
        prices = {name: constraint.pi for name, constraint in pulp_adapter.named_constraints(problem)}
        if None in prices.values():
            return None
        first = self.program.base.height
        return np.abs([prices.get(f"r{first + row}", 0.0) for row in range(len(self.program.rows))])


def _meets_rows(model: LinearModel, values: Floats) -> bool:
    """To the tolerance of HiGHS, with the integer variables rounded."""
    values = np.append(values, np.zeros(model.width - len(values)))
    sums = model.matrix @ np.where(model.integer, np.rint(values), values)
    room = 1e-6 + 1e-12 * (model.magnitudes @ np.abs(values))
    return bool(((model.row_lower - room <= sums) & (sums <= model.row_upper + room)).all())


def _values(model: LinearModel, variables: list[Any], in_objective: np.ndarray) -> Floats | None:
    """The solver's values, or None if it gave none. It never sees a variable that occurs nowhere."""
    values = np.array([variable.varValue for variable in variables], dtype=float)
    unseen = ~np.isin(np.arange(model.width), np.concatenate([model.matrix.indices, in_objective]))
    values[unseen] = np.clip(0, model.lower, model.upper)[unseen]
    missing = ~np.isfinite(values)
    if missing.any() and missing[~unseen].all():
        return None
    values[missing] = np.clip(0, model.lower, model.upper)[missing]  # in rows without limits only
    return values
