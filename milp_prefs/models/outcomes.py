"""Which outcomes each preference looks at, and in which direction."""

import operator
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import rational, recognise
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, combination, distinct_names
from milp_prefs.models.names import Names
from milp_prefs.preferences import OWA, Nash, Objective, Pareto, Partial, Preference, Sense, Sum, ValueOrder
from milp_prefs.preferences.base import entries_of
from milp_prefs.preferences.directions import DirectionEvidence, asking_for_sense, stated_senses
from milp_prefs.preferences.partial import Aggregate, aggregates_in, with_their_aggregates

_LARGEST_ROUNDED = 1e11
"""A weighted outcome with smaller numbers may be rounded to floats, since it loses only far-off decimals."""


class Vocabulary(Protocol):
    """The part of an encoding that gives a meaning to what users write: the names of outcomes, and expressions."""

    @property
    def outcomes(self) -> dict[Hashable, Linear]: ...

    @property
    def translate(self) -> Callable[[Any, str], Linear]: ...


@dataclass(frozen=True)
class Outcomes:
    """Expressions over the columns of the problem's own model."""

    expressions: dict[Hashable, Linear]
    sense: Sense
    factors: Sequence[Fraction] = ()
    """What turns each into a utility."""
    are_logarithms: bool = False
    """Whether they stand for factors, so that their sum is what counts."""
    are_tables: bool = False
    ranked_sums: Mapping[Hashable, "RankedSum"] = field(default_factory=dict)
    """The outcomes that are not linear. Each has an empty expression, until `add_ranked_sums` gives it a column."""

    def values_at(self, values: Floats) -> dict[Hashable, Fraction]:
        """Their exact values in a solution."""
        return {
            name: self.ranked_sums.get(name, expression).exactly_at(values)
            for name, expression in self.expressions.items()
        }

    def profile_at(self, values: Floats) -> list[Fraction]:
        """Their exact values in a solution, worst first."""
        exact = (expression.exactly_at(values) for expression in self.expressions.values())
        return sorted(exact, reverse=self.sense is Sense.MIN)


@dataclass(frozen=True)
class RankedSum:
    """The utilities of some outcomes, sorted worst first, weighted and added up, with the sign of the outcomes."""

    parts: Outcomes
    weights: Sequence[Fraction]

    def exactly_at(self, values: Floats) -> Fraction:
        parts = self.parts
        utilities = sorted(map(operator.mul, parts.values_at(values).values(), parts.factors))
        return parts.sense.sign * sum(map(operator.mul, self.weights, utilities), Fraction(0))


def mentioned(preferences: Sequence[Preference]) -> Iterator[Any]:
    """Everything that `preferences` were given as an outcome."""
    for preference in preferences:
        for entry in entries_of(preference):
            yield from entries_of(entry) if isinstance(entry, Aggregate) else [entry]


def resolve(preferences: Sequence[Preference], encoding: Encoding) -> list[Outcomes]:
    """The outcomes of each preference. If the problem has none of its own, those given first stand in for them."""
    flat = with_their_aggregates(preferences)
    resolved = dict(zip(map(id, flat), _resolve_each(flat, encoding), strict=True))
    return [_with_aggregates(preference, resolved) for preference in preferences]


def _with_aggregates(preference: Preference, resolved: Mapping[int, Outcomes]) -> Outcomes:
    """The outcomes of the preference, in which those that are aggregates are filled in."""
    outcomes = resolved[id(preference)]
    if not aggregates_in(preference):
        return outcomes
    expressions = dict(outcomes.expressions)
    factors = list(outcomes.factors)
    ranked_sums = {}
    for place, (label, entry) in enumerate(zip(outcomes.expressions, entries_of(preference), strict=True)):
        if not isinstance(entry, Aggregate):
            continue
        parts = resolved[id(entry)]
        factors[place] = Fraction(parts.sense.sign)
        if isinstance(entry, Sum):
            expressions[label] = combination([(part, Fraction(1)) for part in parts.expressions.values()]).as_floats()
        else:
            only_the_worst = [Fraction(rank == 0) for rank in range(len(parts.expressions))]
            ranked_sums[label] = RankedSum(parts, entry.weights if isinstance(entry, OWA) else only_the_worst)
    return replace(outcomes, expressions=expressions, factors=factors, ranked_sums=ranked_sums)


def _resolve_each(preferences: Sequence[Preference], encoding: Encoding) -> list[Outcomes]:
    given = _given_outcomes([p for p in preferences if p.outcomes is not None], encoding)
    stand_ins = [given[id(p)] for p in preferences if id(p) in given and _lists_outcomes_in_one_direction(p)]
    defaults = [Outcomes(encoding.outcomes, encoding.sense)] if encoding.outcomes else []
    are_constant = not any(len(terms.columns) for terms in encoding.outcomes.values())
    if (encoding.is_from_library and are_constant) or not defaults:
        defaults = stand_ins + defaults
    if encoding.decode and not encoding.outcomes:  # a CSP with hard constraints only
        defaults = [Outcomes({"nothing": Linear()}, encoding.sense)]
    return [_with_factors(p, _resolved(p, given.get(id(p)), defaults, encoding), encoding) for p in preferences]


def _lists_outcomes_in_one_direction(preference: Preference) -> bool:
    is_mixed = isinstance(preference, Pareto) and len(set(preference.directions)) > 1
    return not (is_mixed or isinstance(preference, Objective) or aggregates_in(preference))


def _with_factors(preference: Preference, outcomes: Outcomes, encoding: Encoding) -> Outcomes:
    names = list(outcomes.expressions)
    factors = preference.factors(names, outcomes.sense)
    if isinstance(preference, Pareto) and preference.sense is None:
        opposed = {id(encoding.outcomes[name]) for name in encoding.opposed}
        entries = zip(factors, outcomes.expressions.values(), preference.directions or [None] * len(names), strict=True)
        factors = [
            -factor if id(expression) in opposed and not direction else factor
            for factor, expression, direction in entries
        ]
    return replace(outcomes, factors=factors)


def _resolved(preference: Preference, given: Outcomes | None, defaults: list[Outcomes], encoding: Encoding) -> Outcomes:
    if isinstance(preference, ValueOrder):
        if preference not in encoding.ranks:
            raise InputError(
                "ValueOrder ranks the values of a SoftCSP; for other problems, chain Minimize and Maximize"
            )
        return Outcomes(dict(enumerate(encoding.ranks[preference] or [Linear()])), Sense.MIN)
    if given is None and not defaults:
        raise InputError(f"the problem has no outcomes of its own; give {type(preference).__name__} a list of them")
    if given is None and encoding.undirected and preference.sense is None:
        _check_against_file(preference, encoding)
    outcomes = given or Outcomes(
        defaults[0].expressions, preference.sense or defaults[0].sense, are_tables=encoding.has_tables
    )
    preference.check(len(outcomes.expressions), outcomes.sense)
    if isinstance(preference, Nash) and encoding.logarithms and given is None:
        return Outcomes(encoding.logarithms, Sense.MAX, are_logarithms=True)
    return outcomes


def reported(preferences: Sequence[Preference], resolved: Sequence[Outcomes], encoding: Encoding) -> Outcomes:
    """The outcomes that a solution shows.

    For a user's model, these are the ones that the first preference lists, and those of all partial orders; failing
    that, the expressions of all objectives.
    """
    if not encoding.is_from_library and encoding.outcomes:
        return Outcomes(encoding.outcomes, encoding.sense)
    wishes = zip(preferences, resolved, strict=True)
    lists = [(p, outcomes) for p, outcomes in wishes if p.outcomes is not None and not isinstance(p, Objective)]
    shown = [outcomes for place, (p, outcomes) in enumerate(lists) if not place or isinstance(p, Partial)] or resolved
    if len(shown) == 1:
        return shown[0]
    distinct = {
        (name, _identity(expression)): (name, expression, outcomes.ranked_sums.get(name))
        for outcomes in shown
        for name, expression in outcomes.expressions.items()
    }.values()
    named = dict(zip(distinct_names(name for name, _, _ in distinct), distinct, strict=True))
    expressions = {name: expression for name, (_, expression, _) in named.items()}
    ranked_sums = {name: ranked for name, (_, _, ranked) in named.items() if ranked}
    return Outcomes(expressions, shown[0].sense, ranked_sums=ranked_sums)


def judged(preferences: Sequence[Preference], resolved: Sequence[Outcomes], encoding: Encoding) -> Outcomes | None:
    """Where the problem's own outcomes may be of different kinds, those of them that make up a solution's profile.

    They are the ones that the first preference lists which compares outcomes with each other.
    """
    if encoding.are_alike:
        return None
    for preference, outcomes in zip(preferences, resolved, strict=True):
        if not isinstance(preference, Objective | Pareto):
            return outcomes
    return None


def _identity(expression: Linear) -> Hashable:
    merged = expression.merged()
    return merged.columns.tobytes(), merged.coefficients.tobytes(), merged.constant


def steps_for(preference: Preference, outcomes: Outcomes, step: Any) -> list[Fraction] | None:
    """The resolution of each outcome, from one number, a list, or a dict by name that may leave some out."""
    if step is None:
        return None
    names = Names("objective", outcomes.expressions)
    entries = names.spread(step, "step", None)
    for entry in entries:
        if entry is not None and finite(entry, "step") <= 0:
            raise InputError(f"step must be above 0, not {entry}")
    if len(set(entries)) > 1 and not isinstance(preference, Pareto):
        raise InputError(f"{preference.name} compares different outcomes with each other, so step must be one number")
    return [rational(entry or 0) for entry in entries]


def is_own_name(candidate: object, encoding: Vocabulary) -> bool:
    is_pulp = pulp_adapter.is_variable(candidate) or pulp_adapter.is_expression(candidate)
    return not is_pulp and isinstance(candidate, Hashable) and candidate in encoding.outcomes


def evaluate(encoding: Vocabulary, values: Floats, expression: Any) -> Fraction:
    return as_linear(expression, encoding, "the expression").exactly_at(values)


def as_linear(entry: Any, encoding: Vocabulary, what: str) -> Linear:
    """An expression, the name of one of the problem's outcomes, or a plain dict of weights by such names."""
    if is_own_name(entry, encoding):
        return encoding.outcomes[entry]
    if isinstance(entry, str):
        known = ", ".join(map(repr, list(encoding.outcomes)[:8])) or "none"
        raise InputError(f"the problem has no outcome {entry!r}; it has {known}")
    if type(entry) is dict:
        weights = {name: finite(weight, f"the weight of {name!r}") for name, weight in entry.items()}
        total = combination([(as_linear(name, encoding, what), rational(weight)) for name, weight in weights.items()])
        is_huge = np.abs(total.coefficients).max(initial=abs(total.constant)) >= _LARGEST_ROUNDED
        if total.has_fractions and is_huge and all(map(recognise, weights.values())):
            raise InputError(f"with these weights, {what} has numbers with more digits than a float can hold")
        return total.as_floats()
    return encoding.translate(entry, what)


def _given_outcomes(preferences: Sequence[Preference], encoding: Encoding) -> dict[int, Outcomes]:
    """The outcomes that each of these preferences lists, with their direction, by the `id` of the preference."""
    expressions = {id(preference): _expressions(preference, encoding) for preference in preferences}
    keys = {owner: list(map(_identity, listed.values())) for owner, listed in expressions.items()}
    totals = {owner: _identity(Linear.total(listed.values())) for owner, listed in expressions.items()}
    by_problem = {id(preference): _sense_by_problem(preference, encoding) for preference in preferences}
    evidence = DirectionEvidence(encoding.sense if encoding.states_sense else None)
    for preference in preferences:
        if by_problem[id(preference)] is None:
            identities = keys[id(preference)]
            evidence.add(identities, stated_senses(preference, len(identities)), totals[id(preference)])
    return {
        id(preference): Outcomes(
            expressions[id(preference)],
            by_problem[id(preference)] or evidence.sense_for(preference, keys[id(preference)], totals[id(preference)]),
            are_tables=encoding.has_tables and all(is_own_name(entry, encoding) for entry in entries_of(preference)),
        )
        for preference in preferences
    }


def _expressions(preference: Preference, encoding: Encoding) -> dict[Hashable, Linear]:
    entries = entries_of(preference)
    if isinstance(preference.outcomes, dict):
        labels = list(preference.outcomes)
    else:
        labels = distinct_names(_labels(preference, encoding))
    return {
        label: Linear() if isinstance(entry, Aggregate) else as_linear(entry, encoding, f"outcome {label!r}")
        for label, entry in zip(labels, entries, strict=True)
    }


def _sense_by_problem(preference: Preference, encoding: Encoding) -> Sense | None:
    """The problem's direction, if the preference has no `sense` and names only outcomes that have that direction."""
    entries = entries_of(preference)
    if preference.sense or not all(is_own_name(entry, encoding) for entry in entries):
        return None
    if not any(entry in encoding.undirected for entry in entries):
        return encoding.sense
    _check_against_file(preference, encoding)
    return None


def _check_against_file(preference: Preference, encoding: Encoding) -> None:
    """For outcomes that were added to a file's problem, its direction must not contradict the preference's name."""
    if preference.name_states_sense and preference.natural_sense is not encoding.sense:
        raise asking_for_sense(preference, "its name and the objective in the problem's file point opposite ways")


def _labels(preference: Preference, encoding: Encoding) -> Iterator[Hashable]:
    for position, entry in enumerate(entries_of(preference), 1):
        unnamed = "objective" if isinstance(preference, Objective) else f"outcome_{position}"
        if isinstance(entry, Aggregate):
            yield entry.name
        else:
            yield entry if is_own_name(entry, encoding) else encoding.name_of(entry) or unnamed
