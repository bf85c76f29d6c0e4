"""Partial orders. Each is Pareto dominance on a vector that it derives from the utilities: its `score`."""

import copy
import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.preferences.aggregates import OWA, Sum, WorstCase
from milp_prefs.preferences.base import Outcomes, Preference, Score, Sense, check_solvable, entries_of, refuse_limits
from milp_prefs.preferences.objectives import Objective

Aggregate = Sum | WorstCase | OWA
"""The preferences that turn several outcomes into one number, which can be an objective of `Pareto`."""


class Partial(Preference):
    """A vector is at least as good as another if no entry of its score is lower.

    Keys are equal for equally good vectors, and the greatest key is that of an undominated one.
    """

    def __init__(
        self,
        outcomes: Outcomes | None = None,
        *,
        sense: str | None = None,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(outcomes, sense=sense, time_limit=time_limit, gap=gap)
        if self.gap:
            raise InputError(f"{type(self).__name__} has no single value, and so takes no gap")

    def compare(self, first: Outcomes, second: Outcomes) -> int | None:
        """Compare two vectors of numbers, exactly and with no solver. It may be that neither is as good as the other.

        Args:
            first: The outcomes of one solution, as a list of numbers or a dict of them by name.
            second: Those of another, in the same order.

        Returns:
            1 if `first` is better, -1 if `second` is, 0 if they are equally good, and otherwise None.

        Example:
            >>> mp.Pareto().compare([2, 3], [2, 1])
            1
            >>> print(mp.Pareto().compare([2, 3], [3, 2]))
            None
        """
        if not (verdict := super().compare(first, second)):
            return verdict
        pairs = zip(self.key(first), self.key(second), strict=True)
        return verdict if all(verdict * (one - other) >= 0 for one, other in pairs) else None


class Pareto(Partial):
    """One solution beats another if it is better in some objective and worse in none.

    Usually many solutions are unbeaten. `frontier` lists them, and `solve` returns one.

    Args:
        objectives: A list, or a dict that labels them. Each is a `Minimize`, `Maximize`, `Sum`, `WorstCase` or `OWA`
            with no tolerance, a PuLP expression, or the name of one of the problem's outcomes. By default they are the
            problem's own outcomes.
        sense: "max" or "min", for the objectives that state no direction themselves. By default they are
            maximised or minimised as the problem's own outcomes are, or as a PuLP model's objective is.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: It must be 0, since a partial order has no single value to compare with a bound.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> sorted(mp.frontier(estate, mp.Pareto()).to_array().tolist())
        [[0, 5], [5, 3], [9, 0]]
        >>> [point.goals for point in mp.frontier(estate, mp.Pareto([mp.Sum(), mp.WorstCase()]))]
        [{'sum': 9, 'worst-case': 0}, {'sum': 8, 'worst-case': 3}]
    """

    name = "pareto"
    _takes_any_factors = True
    _takes_preferences = True

    def __init__(
        self,
        objectives: Outcomes | None = None,
        *,
        sense: str | None = None,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(objectives, sense=sense, time_limit=time_limit, gap=gap)
        given = self.outcomes
        entries = [
            directed(entry, self.sense) if self.sense and isinstance(entry, Aggregate) else entry
            for entry in entries_of(self)
        ]
        self.directions = [_direction(entry) for entry in entries]
        """The direction of each objective, or None for one that states none."""
        if given is not None:
            bare = [entry.expression if isinstance(entry, Objective) else entry for entry in entries]
            self.outcomes = dict(zip(given, bare, strict=True)) if isinstance(given, dict) else bare
        if len(set(self.directions)) == 1:
            self.sense = self.directions[0] or self.sense

    @property
    def needs_sizes(self) -> bool:
        return super().needs_sizes or any(goal.needs_sizes for goal in aggregates_in(self))

    def key(self, vector: Outcomes) -> Score:
        """A sort key for a vector of numbers, which is greater for a better vector. The arithmetic is exact.

        Args:
            vector: The value of each objective, as a list or a dict. If an objective is a `Sum`, a `WorstCase` or an
                `OWA`, it has the outcomes that the objectives name instead.

        Example:
            >>> print(*mp.Pareto([mp.Sum(), mp.WorstCase()]).key([1, 9]))
            10 1
        """
        if not aggregates_in(self):
            return super().key(vector)
        named = dict(vector) if isinstance(vector, Mapping) else dict(enumerate(vector))
        sense = self.sense or self.natural_sense
        return super().key([_value_of(entry, named, sense) for entry in entries_of(self)])

    def score(self, utilities: Sequence[Any]) -> Score:
        return tuple(utilities)

    def factors(self, names: Sequence[Hashable], sense: Sense) -> list[Fraction]:
        return [Fraction((direction or sense).sign) for direction in self.directions or [None] * len(names)]

    def check(self, size: int, sense: Sense) -> None:
        if self.directions and len(self.directions) != size:
            raise InputError(f"Pareto has {len(self.directions)} objectives for {size} outcomes")


class Symmetric(Partial):
    """A partial order that does not depend on who has which outcome.

    One vector is at least as good as another exactly if, at every threshold, the sum of `credit` over its utilities
    is at least that of the other.
    """

    @staticmethod
    def credit(utility: Any, threshold: Any) -> Any:
        """What one utility counts for at a threshold.

        A vector is at least as good as another exactly if its credits add up to no less at every threshold.

        Args:
            utility: An outcome for which higher is better, so a cost is negated.
            threshold: The utility that it is measured against.

        Example:
            >>> mp.SortedPareto.credit(3, 5), mp.Lorenz.credit(3, 5)
            (0, -2)
        """
        raise NotImplementedError


class SortedPareto(Symmetric):
    """Sort each solution's outcomes, and then compare them as `Pareto` does. Who has which outcome does not count.

    Only the order of the values matters, so this also applies to costs that are labels, such as "low" and "high".

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless another
            preference of the call states their direction or the model minimises its objective.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: It must be 0, since a partial order has no single value to compare with a bound.

    Example:
        >>> mp.best_of([[1, 3], [4, 1], [2, 2]], mp.SortedPareto(sense="min"))
        [[1, 3], [2, 2]]
    """

    name = "sorted-pareto"
    natural_sense = Sense.MIN

    def score(self, utilities: Sequence[Any]) -> Score:
        return tuple(sorted(utilities))

    @staticmethod
    def credit(utility: Any, threshold: Any) -> Any:
        return (utility >= threshold) * 1


class Lorenz(Symmetric):
    """One solution is at least as good as another if, for every k, its k worst outcomes have a total that is no worse.

    A solution therefore gets better if an outcome improves. It also gets better if an amount is moved from a better
    outcome to a worse one so that the gap between them narrows.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless another
            preference of the call states their direction or the model maximises its objective.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: It must be 0, since a partial order has no single value to compare with a bound.

    Example:
        >>> mp.best_of([[1, 5], [3, 3], [0, 9]], mp.Lorenz(sense="max"))
        [[3, 3], [0, 9]]
    """

    name = "lorenz"
    adds_outcomes = True

    def score(self, utilities: Sequence[Any]) -> Score:
        return tuple(itertools.accumulate(sorted(utilities)))

    @staticmethod
    def credit(utility: Any, threshold: Any) -> Any:
        return (utility - threshold) * (utility < threshold)


def aggregates_in(preference: Preference) -> list[Aggregate]:
    """Those among the objectives of a `Pareto`. Any other preference has none."""
    entries = entries_of(preference) if isinstance(preference, Pareto) else []
    return [entry for entry in entries if isinstance(entry, Aggregate)]


def with_their_aggregates(preferences: Sequence[Preference]) -> list[Preference]:
    return [part for preference in preferences for part in (preference, *aggregates_in(preference))]


def changing_aggregates(preference: Preference, change: Callable[[Any], Preference]) -> Preference:
    """The preference, with each of its aggregates changed."""
    if not (isinstance(preference, Pareto) and aggregates_in(preference)):
        return preference
    entries = [change(entry) if isinstance(entry, Aggregate) else entry for entry in entries_of(preference)]
    changed = copy.copy(preference)
    given = preference.outcomes
    changed.outcomes = dict(zip(given, entries, strict=True)) if isinstance(given, dict) else entries
    changed.directions = [
        entry.sense if isinstance(entry, Aggregate) else direction
        for entry, direction in zip(entries, preference.directions, strict=True)
    ]
    return changed


def directed(goal: Preference, sense: Sense) -> Preference:
    """The goal, with this direction unless it has one."""
    with_sense = copy.copy(goal)
    with_sense.sense = goal.sense or sense
    return with_sense


def _value_of(entry: Any, named: Mapping[Any, Any], sense: Sense) -> Any:
    if isinstance(entry, Aggregate):
        parts = [_value_of(part, named, sense) for part in entries_of(entry)] or named
        return (entry.sense or sense).sign * directed(entry, sense).key(parts)[0]
    if not (isinstance(entry, Hashable) and entry in named):
        raise InputError(f"the vector has no outcome {entry!r}; pass a dict with the outcomes that the objectives name")
    return named[entry]


def _direction(entry: object) -> Sense | None:
    if isinstance(entry, type) and issubclass(entry, Preference):
        raise InputError(f"an objective of Pareto needs its brackets: write {entry.__name__}()")
    if not isinstance(entry, Preference):
        return None
    if not isinstance(entry, Objective | Aggregate):
        raise InputError(f"Pareto takes Minimize, Maximize, Sum, WorstCase, OWA, expressions or names, not {entry!r}")
    if getattr(entry, "has_tolerance", False):
        raise InputError("an objective of Pareto takes no tolerance; for a coarser frontier, pass step=")
    refuse_limits([entry], "an objective of Pareto")
    if isinstance(entry, Aggregate):
        check_solvable(entry)
    return entry.sense
