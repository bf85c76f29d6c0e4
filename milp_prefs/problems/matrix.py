"""A linear model with several outcomes, built without PuLP."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import partial

from milp_prefs.checks import finite, flag
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.models.encoding import Encoding, values_by_name
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Column, Program
from milp_prefs.preferences import Maximize, Minimize, Preference, Sense
from milp_prefs.problems.base import Problem, Unstated


@dataclass(frozen=True)
class Constraint:
    name: str
    terms: dict[str, Number]
    lower: float
    upper: float


@dataclass(frozen=True)
class Outcome:
    terms: dict[str, Number]
    constant: Number
    priority: Number | None
    weight: Number
    abs_tol: Number
    rel_tol: Number


class MatrixProblem(Problem):
    """A linear model with named variables, constraints and several outcomes, built from plain dicts.

    The default preference is `Leximin()`, unless an outcome has a priority, a weight or a tolerance.

    Args:
        sense: "max" if higher outcomes are better, or "min" if lower ones are.

    Example:
        >>> plan = mp.MatrixProblem("max")
        >>> for name in ("x", "y"):
        ...     plan.add_variable(name, integer=True)
        ...     plan.add_outcome(name, {name: 1})
        >>> plan.add_constraint({"x": 2, "y": 1}, upper=9)
        >>> mp.solve(plan).assignment
        {'x': 3, 'y': 3}
    """

    def __init__(self, sense: str = "max") -> None:
        self.sense = Sense.parse(sense)
        self.variables: dict[str, Column] = {}
        self.constraints: list[Constraint] = []
        self.outcomes: dict[str, Outcome] = {}
        self.undirected: list[str] = []
        """Outcomes that were added after the problem was read. The direction in its file says nothing about them."""

    def add_variable(
        self, name: str, lower: float | None = 0, upper: float | None = None, *, integer: bool = False
    ) -> None:
        """Add a variable.

        Args:
            name: A name that no other variable has.
            lower: Its least value, or None for no limit.
            upper: Its greatest value, or None for no limit.
            integer: Whether it must be a whole number.

        Example:
            >>> plan = mp.MatrixProblem()
            >>> plan.add_variable("build", 0, 1, integer=True)
            >>> list(plan.variables)
            ['build']
        """
        _check_new("variable", name, self.variables)
        self.variables[name] = Column(*_limits(lower, upper, f"variable {name!r}"), flag(integer, "integer"), name)

    def add_constraint(
        self,
        terms: Mapping[str, float],
        lower: float | None = None,
        upper: float | None = None,
        *,
        name: str | None = None,
    ) -> None:
        """Add limits on a weighted sum of variables. For an equation, make both limits the same.

        Args:
            terms: The coefficients, by the names of variables that have been added.
            lower: The least value of the sum, or None for no limit.
            upper: The greatest value of the sum, or None for no limit.
            name: What explanations and files call the constraint. The defaults are "row1", "row2" and so on.

        Example:
            >>> plan = mp.MatrixProblem()
            >>> plan.add_variable("x", integer=True)
            >>> plan.add_constraint({"x": 2}, upper=9, name="budget")
            >>> plan.add_outcome("profit", {"x": 1})
            >>> mp.solve(plan).assignment
            {'x': 4}
        """
        name = str(name or f"row{len(self.constraints) + 1}")
        what = f"constraint {name!r}"
        self.constraints.append(Constraint(name, self._checked(terms, what), *_limits(lower, upper, what)))

    def add_outcome(
        self,
        name: str,
        terms: Mapping[str, float],
        constant: float = 0,
        *,
        priority: float | None = None,
        weight: float = 1,
        abs_tol: float = 0,
        rel_tol: float = 0,
    ) -> None:
        """Add an outcome: a weighted sum of variables, plus a constant.

        If any outcome has a priority, a weight or a tolerance, the default preference optimises the highest priority
        first, then the next, and so on. Outcomes of equal priority are added up by weight, and the greatest of their
        tolerances applies.

        Args:
            name: A name that no other outcome has.
            terms: The coefficients, by the names of variables that have been added.
            constant: A number that is added to the sum.
            priority: Its priority. None counts as 0.
            weight: Its factor in the sum of the outcomes of its priority.
            abs_tol: By how much lower priorities may worsen the optimum of its priority.
            rel_tol: The same as a fraction of that optimum. The larger of the two amounts applies.

        Example:
            >>> plan = mp.MatrixProblem("max")
            >>> plan.add_variable("x", 0, 10, integer=True)
            >>> plan.add_outcome("profit", {"x": 1}, priority=2, abs_tol=3)
            >>> plan.add_outcome("leisure", {"x": -1}, 10, priority=1)
            >>> mp.solve(plan).outcomes
            {'profit': 7, 'leisure': 3}
        """
        _check_new("outcome", name, self.outcomes)
        what = f"outcome {name!r}"
        self.outcomes[name] = Outcome(
            self._checked(terms, what),
            finite(constant, f"the constant of {what}"),
            None if priority is None else finite(priority, f"the priority of {what}"),
            finite(weight, f"the weight of {what}"),
            finite(abs_tol, f"abs_tol of {what}", at_least=0),
            finite(rel_tol, f"rel_tol of {what}", at_least=0),
        )
        if self.read_as:
            self.undirected.append(name)

    @property
    def has_priorities(self) -> bool:
        """Whether any outcome was given a priority, or a weight or a tolerance, which imply the priority 0."""
        return any(
            outcome.priority is not None or outcome.weight != 1 or outcome.abs_tol or outcome.rel_tol
            for outcome in self.outcomes.values()
        )

    def _by_priority(self) -> list[dict[str, Outcome]]:
        """The outcomes of each priority, highest first."""
        groups: dict[Number, dict[str, Outcome]] = {}
        for name, outcome in self.outcomes.items():
            groups.setdefault(outcome.priority or 0, {})[name] = outcome
        return [groups[priority] for priority in sorted(groups, reverse=True)]

    def _default_preferences(self) -> tuple[Preference, ...]:
        if not self.has_priorities:
            return super()._default_preferences()
        return tuple(map(self._blend, self._by_priority()))

    def _beyond_outcomes(self) -> Unstated | None:
        if len(self._by_priority()) > 1:
            return Unstated("several priorities", "pass a Maximize or Minimize for each priority, highest first")
        return None

    def _with_objective(self, encoding: Encoding) -> tuple[LinearModel, Linear]:
        first = self._by_priority()[0]
        weighted = (encoding.outcomes[name] * outcome.weight for name, outcome in first.items())
        return encoding.model, Linear.exact_total(weighted)

    def _blend(self, group: dict[str, Outcome]) -> Preference:
        return (Maximize if self.sense is Sense.MAX else Minimize)(
            {name: outcome.weight for name, outcome in group.items()},
            abs_tol=max(outcome.abs_tol for outcome in group.values()),
            rel_tol=max(outcome.rel_tol for outcome in group.values()),
        )

    def __repr__(self) -> str:
        sizes = f"{len(self.outcomes)} outcomes, {len(self.variables)} variables, {len(self.constraints)} constraints"
        return f"MatrixProblem({sizes})"

    def _checked(self, terms: Mapping[str, float], what: str) -> dict[str, Number]:
        if not isinstance(terms, Mapping):
            raise InputError(f"the terms of {what} must be a dict from variable names to coefficients")
        if unknown := [name for name in terms if name not in self.variables]:
            raise InputError(f"{what} uses {unknown[0]!r}, which is not a variable")
        checked = {name: finite(factor, f"the coefficient of {name!r} in {what}") for name, factor in terms.items()}
        return {name: factor for name, factor in checked.items() if factor}

    def _encode(self, *, lean: bool) -> Encoding:
        if not self.outcomes:
            raise InputError("the problem has no outcomes")
        program = Program()
        columns = {name: column for column, name in enumerate(self.variables)}
        program.columns += self.variables.values()

        def linear(terms: Mapping[str, Number], constant: Number = 0) -> Linear:
            return Linear.of({columns[name]: factor for name, factor in terms.items()}, constant)

        for constraint in self.constraints:
            program.add_row(constraint.name, linear(constraint.terms), constraint.lower, constraint.upper)
        outcomes: dict[Hashable, Linear] = {name: linear(o.terms, o.constant) for name, o in self.outcomes.items()}
        return Encoding(
            program.to_model(),
            outcomes,
            self.sense,
            assignment=partial(values_by_name, list(columns)),
            opposed=[name for name, outcome in self.outcomes.items() if outcome.weight < 0],
            undirected=self.undirected,
            are_alike=False,
        )


def _check_new(kind: str, name: object, known: Mapping[str, object]) -> None:
    if not isinstance(name, str):
        raise InputError(f"the name of a {kind} must be a string, not {name!r}")
    if name in known:
        raise InputError(f"there is more than one {kind} called {name!r}")


def _limits(lower: float | None, upper: float | None, what: str) -> tuple[float, float]:
    return (
        -math.inf if lower is None or lower == -math.inf else finite(lower, f"the lower limit of {what}"),
        math.inf if upper is None or upper == math.inf else finite(upper, f"the upper limit of {what}"),
    )
