"""How the preferences of a call take their outcomes: in which direction, and with which entitlements."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from milp_prefs.models.encoding import Encoding, no_entries
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.outcomes import Outcomes, is_own_name, resolve
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Pareto, Preference, Sense, ValueOrder
from milp_prefs.preferences.base import entries_of
from milp_prefs.preferences.directions import stated_senses
from milp_prefs.preferences.entitlements import entitlements_in
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.encoding import sense_of

Direction = str | dict[Hashable, str]
"""It is "max" or "min". Where the objectives of `Pareto` go different ways, it has that for each, by name."""


def directions(preferences: Sequence[Preference], problem: Encoding | TableModel | Allocation) -> list[Direction]:
    return list(map(_direction, resolve(preferences, _outline(preferences, problem))))


def goals_of(preferences: Sequence[Preference], problem: Encoding | TableModel) -> Outcomes | None:
    """The objectives of the first `Pareto`. On a soft CSP, their columns are the problem's own outcomes."""
    places = [place for place, preference in enumerate(preferences) if isinstance(preference, Pareto)]
    if not places:
        return None
    return resolve(preferences, problem if isinstance(problem, Encoding) else _outline(preferences, problem))[places[0]]


def entitlements(
    preferences: Sequence[Preference], problem: Encoding | TableModel | Allocation
) -> dict[Hashable, Fraction]:
    """What the first preference that has entitlements divides each outcome by, under the name that a solution shows."""
    if all(preference.entitlements is None for preference in preferences):
        return {}
    outline = _outline(preferences, problem)
    pairs = zip(preferences, resolve(preferences, outline), strict=True)
    preference, outcomes = next(pair for pair in pairs if pair[0].entitlements is not None)
    divisors = entitlements_in(preference, list(outcomes.expressions))
    entries = entries_of(preference)
    if entries and not outline.is_from_library and all(is_own_name(entry, outline) for entry in entries):
        return dict(zip(entries, divisors.values(), strict=True))
    return divisors


def _outline(preferences: Sequence[Preference], problem: Encoding | TableModel | Allocation) -> Encoding:
    """An encoding that has the problem's names and direction. It reads expressions only where they are evidence."""
    if isinstance(problem, Encoding):
        is_open = any(None in stated_senses(preference, 1) for preference in preferences)
        return problem if is_open else replace(problem, translate=lambda expression, what: Linear())
    if isinstance(problem, Allocation):
        empty = Encoding(Program().base, dict.fromkeys(problem.agents, Linear()), sense_of(problem), no_entries)
        return _outline(preferences, empty)
    unread: Any = problem.decode
    ranks = {order: [Linear()] for order in preferences if isinstance(order, ValueOrder)}
    outcomes = {name: Linear.of({column: 1}) for column, name in enumerate(problem.soft)}
    return Encoding(Program().base, outcomes, problem.rules.sense, unread, decode=unread, ranks=ranks)


def _direction(outcomes: Outcomes) -> Direction:
    senses = [str(Sense.MAX if factor > 0 else Sense.MIN) for factor in outcomes.factors]
    return senses[0] if len(set(senses)) == 1 else dict(zip(outcomes.expressions, senses, strict=True))
