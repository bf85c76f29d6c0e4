"""`Step`: one MILP as a PuLP model, and the way from a solver's answer to checked values."""

import os
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pulp

from milp_prefs.api.arguments import encoded
from milp_prefs.api.result import Origin, Solution
from milp_prefs.api.solve import solve
from milp_prefs.arrays import Floats
from milp_prefs.errors import InputError
from milp_prefs.formats.files import as_path, write_problem
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Sense
from milp_prefs.problems.derived import Derived
from milp_prefs.status import Status

SOLVER_ERROR = 1e-5
"""By how much a solver may miss a whole number, a bound or a row. This is the widest of the usual tolerances."""
PRINTED_ERROR = 1e-6
"""The relative error of a continuous value, of which some solvers print only a few digits."""
_SECOND_OPINION = 5.0
"""Seconds in which the package looks for a solution that the user's solver denies."""

_Claim = Literal["optimal", "no optimum", "stopped", "infeasible"]
"""Solvers confuse infeasible and unbounded, so "no optimum" becomes "infeasible" only after a second opinion."""


class StepError(InputError):
    """A step has no answer on which the next could build."""

    def __init__(self, message: str, status: Status = Status.SOLVER_ERROR) -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class WayBack:
    """What turns the values of a step's first `width` columns into a solution of the user's problem."""

    width: int
    decoder: Decoder
    origin: Origin


class Step(pulp.LpProblem):  # type: ignore[misc]
    """One of the MILPs that `linearize` yields. It is a `pulp.LpProblem` with variables of its own.

    Attributes:
        name: Its number and its subject, such as "step2_rank2".
        sense: `pulp.LpMaximize` for utilities, and `pulp.LpMinimize` for costs.
        goal: What its objective is, in words.
        is_point: Whether its solution, if it has one, is a point of a frontier.

    Example:
        >>> step = next(mp.linearize(mp.Allocation({"ann": [5, 4], "bo": [2, 3]})))
        >>> step.name, step.goal
        ('step1_rank1', 'maximise the worst outcome')
        >>> step.solution().outcomes, step.objective.value()
        ({'ann': 5, 'bo': 3}, 3.0)
    """

    def __init__(
        self, name: str, goal: str, model: LinearModel, objective: Linear, sense: Sense, way_back: WayBack
    ) -> None:
        super().__init__(name, pulp.LpMaximize if sense is Sense.MAX else pulp.LpMinimize)
        self.goal = goal
        self.is_point = False
        self._as_built = model
        self._way_back = way_back
        self._claim: _Claim | None = None
        self._is_with_solver = False
        self._is_used = np.isin(np.arange(model.width), np.append(model.matrix.indices, objective.columns))
        domains = zip(model.names, model.lower, model.upper, model.integer, strict=True)
        self._by_column = [pulp_adapter.add_variable(self, *domain) for domain in domains]
        self.setObjective(pulp_adapter.expression(objective, self._by_column))
        for row, label in enumerate(model.row_names):
            body = pulp_adapter.expression(model.row(row), self._by_column)
            is_automatic = pulp_adapter.VERSION_4 and label.startswith("_")  # PuLP 4 gives the same name again
            pulp_adapter.add_range(
                self, "" if is_automatic else label, body, model.row_lower[row], model.row_upper[row]
            )

    @cached_property
    def outcomes(self) -> dict[Hashable, Any]:
        """The PuLP expression of each outcome in this step's variables, by name."""
        shown = self._way_back.decoder.shown.expressions
        return {name: pulp_adapter.expression(outcome, self._by_column) for name, outcome in shown.items()}

    def solve(self, solver: Any = None, **options: Any) -> Any:
        """Solve the step as PuLP does. The next step builds on the values that the solver gives.

        Args:
            solver: Any PuLP solver.
            **options: They are passed to the solver.

        Example:
            >>> step = next(mp.linearize(mp.Allocation({"ann": [5, 4], "bo": [2, 3]})))
            >>> status = step.solve(pulp.HiGHS(msg=False, gapRel=0))
            >>> step.objective.value()
            3.0
        """
        self._claim = "stopped"  # It stays so if the solver raises an exception.
        self._is_with_solver = True
        try:
            outcome = super().solve(solver, **options)
        finally:
            self._is_with_solver = False
        self._claim = _claim_in(outcome) if pulp_adapter.VERSION_4 else _claim_on(self) or "stopped"
        return outcome

    def solution(self, *, time_limit: float | None = None) -> Solution | None:
        """The step's solution in the problem's own terms, or None if it is infeasible.

        If nobody has solved the step, the package does. `InputError` says what is wrong if the step is unbounded, or
        if its solver has stopped early, has failed, or has given values that break it.

        Args:
            time_limit: Seconds in which the package must have solved the step.

        Example:
            >>> *_, last = mp.linearize(mp.Allocation({"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}))
            >>> last.solution().assignment
            {'ann': ['car'], 'bo': ['cat']}
        """
        if (values := checked_values(self, time_limit)) is None:
            return None
        way_back = self._way_back
        return Solution(way_back.decoder.decode(values[: way_back.width]), way_back.origin)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the step as it stands, with all digits, and with names that CBC, GLPK and HiGHS all accept.

        Args:
            path: A file whose name ends in .lp or .mps. In MPS, a maximum is the minimum of the negated objective.

        Example:
            >>> next(mp.linearize(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))).write("first.lp")
            >>> mp.solve(mp.read("first.lp")).outcomes
            {'objective': 3}
        """
        if as_path(path).suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{path}: a step can be written as .lp or .mps")
        encoding = encoded(self, [], lean=True)
        problem = Derived(encoding.model, encoding.outcomes or {"objective": Linear()}, encoding.sense)
        write_problem(problem, as_path(path))

    def writeMPS(self, filename: str, *arguments: Any, **options: Any) -> Any:
        """Write MPS as PuLP does. By default a maximum is negated, since other solvers would minimise it otherwise.

        Args:
            filename: The file.
            *arguments: As in PuLP. With any of them, the direction is left to PuLP.
            **options: Likewise.

        Example:
            >>> names = next(mp.linearize(mp.Allocation({"ann": [5, 4], "bo": [2, 3]}))).writeMPS("first.mps")
            >>> mp.solve(mp.read("first.mps")).total
            -3
        """
        if arguments or options or self._is_with_solver or pulp_adapter.sense_of(self) is Sense.MIN:
            return super().writeMPS(filename, *arguments, **options)
        objective = self.objective
        self.sense = pulp.LpMinimize
        self.setObjective(-objective)
        try:
            return super().writeMPS(filename)
        finally:
            self.sense = pulp.LpMaximize
            self.setObjective(objective)


def _claim_in(statistics: Any) -> _Claim:
    """A gap that the user has allowed counts as optimal, as it does in PuLP 3."""
    statuses = pulp.LpSolveStatus
    if statistics.status in (statuses.Infeasible, statuses.Unbounded):
        return "no optimum"
    is_optimal = statistics.has_solution and statistics.status in (statuses.Optimal, statuses.GapLimit)
    return "optimal" if is_optimal else "stopped"


def _claim_on(problem: Any) -> _Claim | None:
    """PuLP 3 keeps the status on the problem. It calls a solution optimal even if the solver was stopped."""
    if problem.status in (pulp.LpStatusInfeasible, pulp.LpStatusUnbounded):
        return "no optimum"
    if problem.sol_status == pulp.LpSolutionOptimal:
        return "optimal"
    return None if problem.status == pulp.LpStatusNotSolved else "stopped"


def checked_values(step: Step, time_limit: float | None = None) -> Floats | None:
    """The value of each column, or None if the step is infeasible. The package solves it if nobody has."""
    claim = step._claim or (None if pulp_adapter.VERSION_4 else _claim_on(step))
    if claim == "stopped":
        raise StepError(
            f"the solver of {step.name} failed, or stopped before it had proven an optimum; solve the step again with "
            "more time or another solver"
        )
    if claim == "no optimum" or (claim is None and np.isnan(_values(step)).any()):
        claim = _solve_by_package(step, _SECOND_OPINION if claim else time_limit, is_denied=bool(claim))
        step._claim = claim
    if claim == "infeasible":
        return None
    model = step._as_built
    values = _values(step)
    if fault := _fault(model, values):
        raise StepError(
            f"the values of {step.name} break the model: {fault}. Either its solver has erred, or the step was "
            "loosened, on which no later step can build"
        )
    return _rounded(model, values)


def _solve_by_package(step: Step, time_limit: float | None, *, is_denied: bool) -> _Claim:
    """If a solver has denied that there is an optimum, its word stands unless the package finds otherwise."""
    result = solve(step, time_limit=time_limit)
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status is Status.UNBOUNDED:
        raise StepError(f"{step.name} is unbounded: {result.message}", result.status)
    if is_denied and result.has_solution:
        step._claim = "stopped"
        raise StepError(f"the solver of {step.name} says that it has no solution, but it has one; try another solver")
    if is_denied or result.status is Status.INFEASIBLE:
        return "infeasible"
    if result.status is not Status.OPTIMAL:
        for variable in step._by_column:
            variable.varValue = None
        raise StepError(f"{step.name} is not solved: {result.message}", result.status)
    return "optimal"


def _values(step: Step) -> Floats:
    """A value that is missing is NaN, unless the variable occurs nowhere, so that no solver has seen it."""
    model = step._as_built
    values = np.array([variable.varValue for variable in step._by_column], dtype=np.float64)
    lower = np.where(model.integer, np.ceil(model.lower), model.lower)
    upper = np.where(model.integer, np.floor(model.upper), model.upper)
    return np.where(step._is_used | np.isfinite(values), values, np.clip(0, lower, upper))


def _rounded(model: LinearModel, values: Floats) -> Floats:
    return np.where(model.integer, np.rint(values), np.clip(values, model.lower, model.upper))


def _fault(model: LinearModel, values: Floats) -> str | None:
    """The first thing that is wrong with the values. A row over integers must hold after they are rounded."""
    for column in np.flatnonzero(~np.isfinite(values)).tolist():
        return f"the variable {model.names[column]} has no value"
    room = SOLVER_ERROR + np.where(model.integer, 0, PRINTED_ERROR * np.abs(values))
    rounded = _rounded(model, values)
    is_outside = (values < model.lower - room) | (values > model.upper + room)
    for column in np.flatnonzero(is_outside | (np.abs(values - rounded) > room)).tolist():
        return f"the variable {model.names[column]} cannot be {values[column]:.12g}"
    sums = np.where(model.continuous_rows, model.matrix @ values, model.matrix @ rounded)
    excess = np.maximum(model.row_lower - sums, sums - model.row_upper)
    sizes = model.magnitudes @ np.abs(values)
    scales = np.minimum(1, model.row_maxima(np.abs(model.matrix.data), 1))
    room = np.where(model.continuous_rows, SOLVER_ERROR + PRINTED_ERROR * sizes, SOLVER_ERROR * scales + 1e-14 * sizes)
    for row in np.flatnonzero(excess > room).tolist():
        return f"the constraint {model.row_names[row]} is missed by {excess[row]:.6g}"
    return None
