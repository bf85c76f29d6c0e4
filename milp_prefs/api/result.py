"""What `solve` hands back, and what it reports on the way."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from milp_prefs.api.directions import entitlements
from milp_prefs.arrays import indexed_entries
from milp_prefs.checks import finite
from milp_prefs.core.stage import StageReport
from milp_prefs.errors import InputError, MilpPrefsError
from milp_prefs.exact import Number, plain, rational
from milp_prefs.models.decoder import DeferredSolution
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.outcomes import Outcomes
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Objective, Pareto, Preference
from milp_prefs.presentation import Displayed, presenter
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.base import Problem
from milp_prefs.problems.libraries.registry import picklable
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.status import Status

_SMALL_MODEL = 120
"""A result keeps a model of up to this many columns, so that a report can look for other optima."""


@dataclass(frozen=True, eq=False)
class Origin:
    """What reports need to know about the question that a solution answers."""

    problem: Problem | None = None
    """It is None for a PuLP model."""
    are_alike: bool = True
    """Whether the outcomes are on one scale, so that it makes sense to sort them or add them up."""
    preferences: Sequence[Preference] = ()
    encoding: Encoding | None = None
    """The linear model, if there is one and it is small."""
    entitlements: Mapping[Hashable, Fraction] = field(default_factory=dict)
    """What each outcome was divided by before it was compared with the others."""
    has_ranks: bool = False
    goals: Outcomes | None = None
    """For a frontier, the objectives of its first `Pareto`."""

    @staticmethod
    def of(problem: object, preferences: Sequence[Preference], model: Encoding | TableModel | Allocation) -> "Origin":
        is_bare = not isinstance(problem, Problem) or isinstance(problem, MatrixProblem)
        are_apart = is_bare and all(isinstance(preference, Objective | Pareto) for preference in preferences)
        return Origin(
            problem if isinstance(problem, Problem) else None,
            not are_apart,
            preferences,
            model if isinstance(model, Encoding) and model.model.width <= _SMALL_MODEL else None,
            entitlements(preferences, model),
            isinstance(problem, Allocation) and problem.ranks,
        )

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"preferences": list(map(picklable, self.preferences))}


@dataclass(eq=False, repr=False)
class Solution(Displayed):
    """One solution, in the problem's own names and units. If none was found, it is empty and `total` is None.

    Each point of a frontier is a `Solution`. A `Result` is a `Solution` that also has a status. Like all that this
    package returns, it can be pickled.

    Example:
        >>> first = mp.frontier(mp.Allocation({"ann": {"car": 6}, "bo": {"car": 5}}))[0]
        >>> first.assignment, first.outcomes, first.total
        ({'ann': ['car'], 'bo': []}, {'ann': 6, 'bo': 0}, 6)
    """

    _source: DecodedSolution | Callable[[], DecodedSolution] | None
    """A frontier has many solutions, so each is decoded only when it is first looked at. No closure may do that."""
    _origin: Origin

    @cached_property
    def _decoded(self) -> DecodedSolution | None:
        return self._source() if callable(self._source) else self._source

    @cached_property
    def assignment(self) -> dict[Any, Any]:
        """The value of each variable, or the items of each agent."""
        return self._decoded.assignment if self._decoded else {}

    @cached_property
    def outcomes(self) -> dict[Hashable, Any]:
        """Numbers, or labels if they are ordinal."""
        scale, exact = (self._decoded.scale, self._decoded.outcomes) if self._decoded else (None, {})
        return {name: scale[int(value)] if scale else plain(value) for name, value in exact.items()}

    @cached_property
    def goals(self) -> dict[Hashable, Any]:
        """In a frontier under `Pareto`, the value of each objective. Anywhere else, they are the `outcomes`."""
        goals = self._origin.goals
        if goals is None or (decoded := self._decoded) is None:
            return self.outcomes
        columns = np.array(list(decoded.outcomes.values()), object) if decoded.columns is None else decoded.columns
        exact = goals.values_at(columns)
        return {name: decoded.scale[int(value)] if decoded.scale else plain(value) for name, value in exact.items()}

    @cached_property
    def profile(self) -> list[Any]:
        """The outcomes, worst first."""
        if (decoded := self._decoded) is None:
            return []
        if decoded.profile is not None:
            return list(map(plain, decoded.profile))
        names = sorted(decoded.outcomes, key=decoded.outcomes.__getitem__, reverse=decoded.sense.sign < 0)
        return [self.outcomes[name] for name in names]

    @cached_property
    def total(self) -> Number | None:
        """The sum of the `profile`, or None if the outcomes are ordinal."""
        if (decoded := self._decoded) is None or decoded.scale:
            return None
        return plain(sum(decoded.profile or decoded.outcomes.values()))

    @cached_property
    def details(self) -> dict[str, Any]:
        """What else the problem has to say, such as the winning bids of an auction."""
        return self._decoded.details if self._decoded else {}

    @property
    def has_solution(self) -> bool:
        """Whether a solution was found."""
        return self._decoded is not None

    def value(self, expression: Any) -> Any:
        """The value of something in this solution. Later solves do not change it.

        Args:
            expression: An expression or variable of your model, the name of an outcome, or a dict of weights by such
                names. An indexed Pyomo component or a linopy array gives a dict of values. After pickling, variables
                are recognised by their names.

        Example:
            >>> result = mp.solve(mp.Allocation({"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}))
            >>> result.value("bo"), result.value({"ann": 1, "bo": -1})
            (3, 3)
        """
        if self._decoded is None:
            raise MilpPrefsError("there is no solution to take a value from; the result's status says why")
        if isinstance(expression, str) and expression in self.outcomes:
            return self.outcomes[expression]
        if (entries := indexed_entries(expression)) is not None:
            return {label: self.value(entry) for label, entry in entries.items()}
        if self._decoded.evaluate:
            return plain(self._decoded.evaluate(expression))
        if type(expression) is dict and not self._decoded.scale and expression.keys() <= self.outcomes.keys():
            exact = self._decoded.outcomes
            return plain(sum(exact[name] * rational(finite(w, "a weight")) for name, w in expression.items()))
        if not isinstance(expression, Hashable) or expression not in self.outcomes:
            raise InputError(f"the problem has no outcome {expression!r}")
        return self.outcomes[expression]

    def to_dataframe(self) -> Any:
        """The solution as a pandas DataFrame, with the rows and columns that a CSV file of it has.

        For items that go to agents, there is a row for each `agent` and `item`, with the agent's `outcome`. An agent
        that gets nothing has a row with no item. A budget has a row for each project, and any other problem one
        for each variable.

        Example:
            >>> result = mp.solve(mp.Allocation({"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}))
            >>> result.to_dataframe().values.tolist()
            [['ann', 'car', 6], ['bo', 'cat', 3]]
        """
        return presenter().as_dataframe(self)

    def __repr__(self) -> str:
        return f"Solution({self.outcomes})"


def decoded_solution(solution: Solution) -> DecodedSolution | None:
    """The exact figures behind a solution, for the package's own modules."""
    return solution._decoded


def mixture(first: Solution, second: Solution, share: float) -> Solution:
    """The point that lies this share of the way from one end of a segment to the other."""
    assert isinstance(first._source, DeferredSolution)
    assert isinstance(second._source, DeferredSolution)
    return Solution(first._source.towards(second._source, share), first._origin)


def origin_of(solution: Solution) -> Origin:
    return solution._origin


@dataclass(frozen=True)
class Progress:
    """What the `progress` function of `solve` or `frontier` receives.

    Attributes:
        seconds: The time since the call.
        stages: What is known about each preference.
        stages_proven: How many of the preferences are proven.
        method: The method that is at work.
        levels_proven: How many values of the current preference are proven. Leximin has one for each outcome, from the
            worst up, Nash has two, and a single objective has one.
        value: The first value that is not yet proven, in the best solution so far, if there is a solution.
        bound: The best that this value could be in any solution, if that is known.
        points: How many points of a frontier are proven.

    Example:
        >>> seen = []
        >>> result = mp.solve(mp.Allocation([[6, 2], [5, 3]]), progress=seen.append)
        >>> seen[-1].levels_proven
        2
    """

    seconds: float
    stages: list[StageReport] = field(repr=False)
    stages_proven: int
    method: str
    levels_proven: int
    value: Number | None
    bound: Number | None
    points: int = 0


def current(stages: list[StageReport]) -> StageReport:
    """The first stage that is not proven, or else the last."""
    return next((stage for stage in stages if not stage.proven), stages[-1])


def solver_tolerance(stages: list[StageReport]) -> float:
    """By how much the stages' figures may be off, apart from the rounding that was asked for."""
    return max((stage.tolerance for stage in stages if not stage.is_rounded), default=0.0)


@dataclass(eq=False, repr=False, kw_only=True)
class Result(Solution):
    """The best solution that `solve` found, and what is proven about it. It has all the attributes of a `Solution`.

    Attributes:
        status: How the run ended.
        proof: It is "full", or "confirmed" if the status rests only on two floating-point solves that agree. It is None
            if the run stopped before a proof.
        message: The status in words.
        pareto_optimal: True if it is proven that no agent can be better off unless another is worse off, and otherwise
            None. It refers to the first `Leximin`, `WorstCase`, `Nash` or `OWA`, given the preferences before that.
        reason: Which methods were chosen, and why.
        stages: What is known about each preference.
        directions: For each preference, "max" or "min". Where the objectives of `Pareto` differ, it is a dict by name.
        seconds: How long the run took.
        solves: How often a MILP or LP solver was called.
        nodes: How many values a search on tables, `decisions` or a `cp-` method tried.
        seed: The seed that was passed to `solve`, or None.
        shuffle: With a seed, the names of the outcomes in the order in which the methods saw them.
        prices: For a model of your own or a `MatrixProblem`, the shadow price of each constraint by its name: by how
            much the first preference's value changes if the right-hand side rises by one, with the integer variables
            fixed. Leximin's value is its worst outcome. It is empty if that value is not linear, or time ran out.

    Example:
        >>> result = mp.solve(mp.Allocation([[6, 2], [5, 3]]), mp.Sum())
        >>> print(result.status, result.total)
        optimal 9
        >>> print(result.reason)
        'single-solve' runs because there is one linear objective.
    """

    status: Status
    proof: str | None
    message: str
    pareto_optimal: bool | None = None
    reason: str
    stages: list[StageReport]
    directions: list[Any]
    seconds: float
    solves: int
    nodes: int
    seed: int | None = None
    shuffle: list[Hashable] | None = None
    prices: dict[str, float] = field(default_factory=dict)

    @property
    def stages_proven(self) -> int:
        """How many of the preferences are proven."""
        return sum(stage.proven for stage in self.stages)

    @property
    def levels_proven(self) -> int:
        """How many figures are proven of the stage at which the run ended."""
        return len(current(self.stages).levels)

    @property
    def bound(self) -> Number | None:
        """After an early stop, a bound on the next figure, if one is known."""
        return current(self.stages).bound

    @property
    def method(self) -> str:
        """The method that was used; with several preferences, that of each."""
        return ", ".join(stage.method for stage in self.stages if stage.method)

    @property
    def tolerance(self) -> float:
        """By how much a proven figure may be off; 0 for discrete outcomes, unless leximin has an `abs_tol`."""
        return max(stage.tolerance for stage in self.stages)

    def __repr__(self) -> str:
        figures = f"profile={self.profile}, method='{self.method}', directions={self.directions}"
        return f"Result(status='{self.status}', {figures})"
