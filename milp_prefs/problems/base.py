"""What `solve` needs from a problem."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Leximin, Preference


class PulpFormulation(NamedTuple):
    """A problem written as a PuLP model, as `to_pulp` returns it. It is a named tuple.

    Attributes:
        model: The `pulp.LpProblem`. Its objective is the total of the outcomes. For a `SoftCSP` it is the combined
            value of the soft constraints, or the logarithm of that value if it is a product. For a `MatrixProblem`
            with priorities or weights it is the weighted sum of the outcomes of the highest priority.
        outcomes: The PuLP expression of each outcome, by name.
        variables: The PuLP variables, by name.

    Example:
        >>> model, outcomes, variables = mp.Allocation({"ann": [5], "bo": [2]}, items=["car"]).to_pulp()
        >>> list(outcomes), list(variables)
        (['ann', 'bo'], ['gets(ann,car)', 'gets(bo,car)'])
    """

    model: Any
    outcomes: dict[Hashable, Any]
    variables: dict[str, Any]


class Unstated(NamedTuple):
    """A part of a problem that a linear model with outcomes cannot hold, in words."""

    subject: str
    remedy: str
    """How to state it as a preference."""


class Problem(ABC):
    """A set of feasible solutions, each with named outcomes."""

    read_as: Sequence[str] = ()
    """If `read` made the problem, sentences that say how it understood the file."""
    reading: dict[str, Any] | None = None
    """If `read` made the problem from sheets, the role of each row and column. It can be passed to `read` again."""
    display_names: Mapping[Hashable, str] = MappingProxyType({})
    """The plain names of people whom the problem knows by an identifier, such as an e-mail address. They may repeat."""

    @abstractmethod
    def _encode(self, *, lean: bool) -> Encoding:
        """Build the linear model. A `lean` one may leave out variables that change no outcome and can always be 0."""

    def _default_preferences(self) -> tuple[Preference, ...]:
        return (Leximin(),)

    def _check(self, preference: Preference) -> None:  # noqa: B027 (most problems take every preference)
        """Raise `InputError` if `preference` has no meaning for this problem."""

    def _completed(self, preferences: Sequence[Preference]) -> Sequence[Preference]:
        """The preferences, with whatever the problem itself says about what is better."""
        return preferences

    def _tie_breakers(self) -> Sequence[Preference]:
        """What the problem asks for among the solutions that are equally good under all preferences."""
        return ()

    def _agents_and_items(self) -> tuple[list[Any], list[Any]]:
        """They are empty unless a solution gives each agent a list of items."""
        return [], []

    def _unit(self) -> str:
        return ""

    def _with_objective(self, encoding: Encoding) -> tuple[LinearModel, Linear]:
        """The model with one objective, for other tools. The encoding's columns come first."""
        return encoding.model, Linear.exact_total(encoding.outcomes.values())

    def _beyond_outcomes(self) -> Unstated | None:
        """What the problem says about which solutions are better that its outcomes alone do not say."""
        *earlier, last = self._completed([Leximin()])
        if isinstance(last, Leximin) and last.entitlements is not None:
            return Unstated("the entitlements", "pass entitlements= to Leximin or Leximax")
        if earlier:
            return Unstated("the aim of filling as many places as possible", "maximise the number of places first")
        if self._tie_breakers():
            return Unstated("the aims of filling spare places and meeting one-sided wishes", "state them as last goals")
        return None

    def to_pulp(self, *, bare: bool = False) -> PulpFormulation:
        """Build a new `pulp.LpProblem` for this problem, to inspect, extend or write out.

        Args:
            bare: Whether to leave out what a PuLP model cannot hold: entitlements, several priorities, or the aim of
                filling as many places as possible. Otherwise a problem that has any of these raises `InputError`.

        Returns:
            The `model`, with its `outcomes` and its `variables` by name.

        Example:
            >>> model, outcomes, variables = mp.Allocation({"ann": [5, 4], "bo": [2, 3]}).to_pulp()
            >>> model += outcomes["ann"] <= 4
            >>> mp.solve(model, mp.Leximin(outcomes)).outcomes
            {'ann': 4, 'bo': 2}
        """
        if not bare and (lost := self._beyond_outcomes()):
            raise InputError(
                f"a PuLP model cannot hold {lost.subject}; call to_pulp(bare=True), and when you solve the model, "
                f"{lost.remedy}"
            )
        encoding = self._encode(lean=False)
        linear, objective = self._with_objective(encoding)
        model, variables = pulp_adapter.build(linear, objective, encoding.sense, type(self).__name__)
        outcomes = {name: pulp_adapter.expression(outcome, variables) for name, outcome in encoding.outcomes.items()}
        return PulpFormulation(model, outcomes, dict(zip(linear.names, variables, strict=True)))


def encode(problem: Problem, *, lean: bool) -> Encoding:
    """The problem's linear model. A `lean` one may leave out variables that change no outcome and can always be 0."""
    return problem._encode(lean=lean)


def with_one_objective(problem: Problem, encoding: Encoding) -> tuple[LinearModel, Linear]:
    """The model with a single objective, for other tools. The encoding's columns come first."""
    return problem._with_objective(encoding)


def beyond_outcomes(problem: Problem) -> Unstated | None:
    """What the problem says about which solutions are better that its outcomes alone do not say."""
    return problem._beyond_outcomes()


def tie_breakers_of(problem: object) -> Sequence[Preference]:
    return problem._tie_breakers() if isinstance(problem, Problem) else ()


def agents_and_items(problem: object) -> tuple[list[Any], list[Any]]:
    """They are empty unless a solution of the problem gives each agent a list of items."""
    return problem._agents_and_items() if isinstance(problem, Problem) else ([], [])


def unit_of(problem: object) -> str:
    """The currency or other unit of the problem's outcomes, if it has one."""
    return problem._unit() if isinstance(problem, Problem) else ""


def preferences_for(problem: Problem, preferences: Sequence[Preference]) -> Sequence[Preference]:
    """The preferences, or the problem's default if there are none. Raises `InputError` if one has no meaning here."""
    preferences = preferences or problem._default_preferences()
    for preference in preferences:
        problem._check(preference)
    return problem._completed(preferences)
