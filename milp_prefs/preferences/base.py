"""What all preferences share: the outcomes they look at, a direction, and a way to compare vectors."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import StrEnum
from fractions import Fraction
from typing import Any, ClassVar

from milp_prefs.arrays import indexed_entries
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import rational

Outcomes = Mapping[Any, Any] | Iterable[Any]
"""Expressions, or names of the problem's own outcomes: a list of them, or a dict that labels them."""

Score = tuple[Any, ...]


class Sense(StrEnum):
    """Whether outcomes should be high or low. Each member equals its string, "max" or "min".

    Attributes:
        MAX: The outcomes are utilities, so higher is better.
        MIN: The outcomes are costs, so lower is better.

    Example:
        >>> mp.MatrixProblem("min").sense
        <Sense.MIN: 'min'>
    """

    MAX = "max"
    MIN = "min"

    @property
    def sign(self) -> int:
        """The factor that turns an outcome into a utility."""
        return 1 if self is Sense.MAX else -1

    @classmethod
    def parse(cls, sense: object) -> "Sense":
        """Turn a string into a `Sense`, or raise `InputError`.

        Args:
            sense: "max" or "min".

        Example:
            >>> mp.Sense.parse("min").sign
            -1
        """
        if sense not in ("max", "min"):
            raise InputError(f"sense must be 'max' (utilities) or 'min' (costs), not {sense!r}")
        return cls(str(sense))


class Preference(ABC):
    """The base class of all preferences. A preference says which of two vectors of outcomes is better.

    You can derive a class with a `score` of your own. `best_of`, `key` and `compare` follow it, but `solve` and
    `frontier` refuse it.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless the
            class's name or the rest of the call shows their direction.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> class BestCase(mp.Preference):
        ...     def score(self, utilities):
        ...         return (max(utilities),)
        >>> mp.best_of([[3, 3], [1, 4]], BestCase(sense="max"))
        [[1, 4]]
    """

    name: ClassVar[str]
    natural_sense: ClassVar[Sense] = Sense.MAX
    name_states_sense: ClassVar[bool] = False
    """Whether whoever chooses this preference has thereby chosen its `natural_sense`, as with `Maximize`."""
    adds_outcomes: ClassVar[bool] = False
    """Whether it does arithmetic on outcomes, and so cannot take ordinal ones."""
    entitlements: dict[Any, Fraction] | list[Fraction] | None = None
    """The weights by which the outcomes are divided before they are compared, if there are any."""
    time_limit: float | None = None
    gap: float = 0
    only_breaks_ties: ClassVar[bool] = False
    """Whether a problem has added it after the user's preferences, so that it deserves less of a time limit."""
    _takes_any_factors: ClassVar[bool] = False
    """Whether the methods for it follow `factors`, so that a user's subclass may override that."""
    _takes_preferences: ClassVar[bool] = False
    """Whether other preferences can be among its outcomes."""

    def __init__(
        self,
        outcomes: Outcomes | None = None,
        *,
        sense: str | None = None,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        self.outcomes = None if outcomes is None else self._collect(outcomes)
        self.sense = None if sense is None else Sense.parse(sense)
        self.time_limit = None if time_limit in (None, math.inf) else finite(time_limit, "time_limit", at_least=0)
        self.gap = finite(gap or 0, "gap", at_least=0)
        if self.gap > 1:
            raise InputError(f"gap is a fraction of the value, so write {self.gap / 100:g} for {self.gap:g}%")

    @abstractmethod
    def score(self, utilities: Sequence[Any]) -> Score:
        """Define the preference: turn utilities into a tuple that is greater when they are better.

        Tuples are compared as in Python, except that `Pareto`, `SortedPareto` and `Lorenz` compare them entry by entry.

        Args:
            utilities: The outcomes, each multiplied by its entry in `factors`, so that higher is always better.

        Example:
            >>> mp.Leximin().score([3, 1, 2])
            (1, 2, 3)
        """

    def factors(self, names: Sequence[Hashable], sense: Sense) -> list[Fraction]:
        """The numbers by which the outcomes are multiplied to become utilities, for which higher is better.

        Args:
            names: The names of the outcomes, in order.
            sense: Whether the outcomes are utilities or costs.

        Example:
            >>> mp.Leximin(entitlements=[1, 2]).factors(["ann", "bo"], mp.Sense.MIN)
            [Fraction(-1, 1), Fraction(-1, 2)]
        """
        if self.entitlements is None:
            return [Fraction(sense.sign)] * len(names)
        return [sense.sign / weight for weight in _in_order(self.entitlements, names)]

    @property
    def needs_sizes(self) -> bool:
        """Whether the preference does arithmetic on outcomes, so that it cannot apply to labels such as "low"."""
        has_weights = any(isinstance(outcome, Mapping) for outcome in entries_of(self))
        return self.adds_outcomes or has_weights or self.entitlements is not None

    def check_ordinal(self, scale: Iterable[Any]) -> None:
        """Raise `InputError` if the preference cannot apply to outcomes that are ordered labels and not numbers.

        Args:
            scale: The labels, best first. The error message lists them.

        Example:
            >>> mp.WorstCase().check_ordinal(["low", "high"])
            >>> mp.Sum().check_ordinal(["low", "high"])
            Traceback (most recent call last):
            milp_prefs.errors.InputError: the costs low < high have an order but no size, ...
        """
        if self.needs_sizes:
            raise InputError(
                f"the costs {' < '.join(map(str, scale))} have an order but no size, so they cannot be added or "
                "divided; use SortedPareto, Leximin or WorstCase, or give the labels numbers"
            )

    def check(self, size: int, sense: Sense) -> None:  # noqa: B027 (most preferences apply to everything)
        """Raise `InputError` if the preference has no meaning for so many outcomes, or for their direction.

        Args:
            size: The number of outcomes.
            sense: Whether they are utilities or costs.

        Example:
            >>> mp.OWA([2, 1]).check(3, mp.Sense.MAX)
            Traceback (most recent call last):
            milp_prefs.errors.InputError: OWA has 2 weights for 3 outcomes
        """

    def key(self, vector: Outcomes) -> Score:
        """A sort key for a vector of numbers, which is greater for a better vector. The arithmetic is exact.

        Args:
            vector: The outcomes, as a list of numbers or a dict of them by name.

        Example:
            >>> max([(1, 9), (3, 2)], key=mp.Leximin().key)
            (3, 2)
        """
        named = dict(vector) if isinstance(vector, Mapping) else dict(enumerate(vector))
        sense = self.sense or self.natural_sense
        if not named:
            raise InputError("an outcome vector needs at least one number")
        self.check(len(named), sense)
        values = [rational(finite(value, f"outcome {name!r}")) for name, value in named.items()]
        return self.score([v * factor for v, factor in zip(values, self.factors(list(named), sense), strict=True)])

    def compare(self, first: Outcomes, second: Outcomes) -> int | None:
        """Compare two vectors of numbers, exactly and with no solver.

        Args:
            first: The outcomes of one solution, as a list of numbers or a dict of them by name.
            second: Those of another, in the same order.

        Returns:
            1 if `first` is better, -1 if `second` is, and 0 if they are equally good.

        Example:
            >>> mp.Leximin().compare([2, 2, 2], [1, 9, 9])
            1
        """
        first, second = self._collect(first), self._collect(second)
        if len(first) != len(second):
            raise InputError(f"cannot compare a vector of {len(first)} outcomes with one of {len(second)}")
        one, other = self.key(first), self.key(second)
        return (one > other) - (one < other)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'' if self.outcomes is None else f'<{len(self.outcomes)} outcomes>'})"

    def _collect(self, outcomes: Any) -> dict[Any, Any] | list[Any]:
        title = type(self).__name__
        if (entries := indexed_entries(outcomes)) is not None:
            outcomes = entries
        # A single expression of PuLP, Pyomo or linopy can be iterated over too.
        is_expression = any(hasattr(outcomes, mark) for mark in ("addInPlace", "is_indexed", "coord_dims"))
        if isinstance(outcomes, str) or is_expression or not isinstance(outcomes, Iterable):
            raise InputError(f"{title} takes a list or a dict of outcomes; put a single one in a list")
        collected = dict(outcomes.items()) if hasattr(outcomes, "items") else list(outcomes)
        if not collected:
            raise InputError(f"{title} was given no outcomes; leave the argument out to use the problem's own")
        listed = collected.values() if isinstance(collected, dict) else collected
        if not self._takes_preferences and any(isinstance(entry, Preference) for entry in listed):
            raise InputError(f"the outcomes of {title} cannot be preferences; only Pareto has those as its objectives")
        return collected


class Tolerant(Preference):
    """A preference that optimises one number, which later ones may worsen by `max(abs_tol, rel_tol * abs(optimum))`."""

    def __init__(
        self,
        outcomes: Outcomes | None = None,
        *,
        sense: str | None = None,
        abs_tol: float = 0,
        rel_tol: float = 0,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(outcomes, sense=sense, time_limit=time_limit, gap=gap)
        self.abs_tol = finite(abs_tol, "abs_tol", at_least=0)
        self.rel_tol = finite(rel_tol, "rel_tol", at_least=0)

    @property
    def has_tolerance(self) -> bool:
        """Whether `abs_tol` or `rel_tol` is above 0."""
        return bool(self.abs_tol or self.rel_tol)

    @property
    def needs_sizes(self) -> bool:
        return self.has_tolerance or super().needs_sizes

    def allowance(self, optimum: Fraction) -> Fraction:
        """By how much later preferences may worsen this one's optimum.

        Args:
            optimum: The best value under this preference.

        Example:
            >>> print(mp.Sum(abs_tol=3, rel_tol=0.1).allowance(50))
            5
        """
        return max(rational(self.abs_tol), rational(self.rel_tol) * abs(optimum))


def entries_of(preference: Preference) -> list[Any]:
    """What the preference was given as its outcomes, without their labels."""
    given = preference.outcomes or []
    return list(given.values()) if isinstance(given, dict) else given


def _in_order(weights: dict[Any, Fraction] | list[Fraction], names: Sequence[Hashable]) -> list[Fraction]:
    if isinstance(weights, list):
        if len(weights) != len(names):
            raise InputError(f"there are {len(weights)} entitlements for {len(names)} outcomes")
        return weights
    if unknown := weights.keys() - set(names):
        raise InputError(f"there is an entitlement for {unknown.pop()!r}, which is not an outcome")
    if missing := [name for name in names if name not in weights]:
        raise InputError(f"outcome {missing[0]!r} has no entitlement")
    return [weights[name] for name in names]


def overridden(preference: Preference, *methods: str) -> str | None:
    """The first of `methods` that a user's subclass has overridden, or None."""
    modules = ((name, getattr(getattr(preference, name, None), "__module__", __name__)) for name in methods)
    return next((name for name, module in modules if not str(module).startswith("milp_prefs.")), None)


def check_solvable(preference: Preference) -> None:
    """Raise `InputError` for a subclass that changes what is better.

    Each solution method is written for one of the package's own definitions, and would ignore the change.
    """
    title = type(preference).__name__
    parents = type(preference).__mro__[:-1]
    definitions = [parent for parent in parents if "score" in vars(parent) and parent is not Preference]
    fixed = ["score", "key", "compare", "credit"] + ([] if preference._takes_any_factors else ["factors"])
    if method := overridden(preference, *fixed):
        raise InputError(
            f"{title} has a `{method}` of its own, but only the package's built-in preferences can be optimised. "
            "Use OWA or a chain of preferences, or list the candidates and choose among them with best_of"
        )
    if len(definitions) > 1:
        raise InputError(
            f"{title} is both a {definitions[0].__name__} and a {definitions[1].__name__}; "
            "pass them as separate preferences"
        )


def refuse_limits(preferences: Iterable[Preference], where: str) -> None:
    """Raise `InputError` for a `time_limit` or a `gap`, which would otherwise be ignored."""
    for preference in preferences:
        if preference.time_limit is not None or preference.gap:
            raise InputError(f"{where} takes no time_limit or gap in a preference; pass time_limit= to the whole call")


def checked_chain(preferences: Sequence[Any]) -> list[Preference]:
    """Check that each is a preference. The last one loses its tolerance, since no later preference could use it."""
    for preference in preferences:
        if isinstance(preference, type) and issubclass(preference, Preference):
            raise InputError(f"a preference needs its brackets: write {preference.__name__}()")
        if not isinstance(preference, Preference):
            raise InputError(f"expected a preference such as Leximin() or Minimize(cost), not {preference!r}")
    if not (preferences and isinstance(preferences[-1], Tolerant) and preferences[-1].has_tolerance):
        return list(preferences)
    strict = copy.copy(preferences[-1])
    strict.abs_tol = strict.rel_tol = 0
    return [*preferences[:-1], strict]
