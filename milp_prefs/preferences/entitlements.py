"""A problem's own entitlements, which every preference that weighs agents against each other must respect."""

import copy
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step
from milp_prefs.preferences.aggregates import OWA, Nash, WorstCase
from milp_prefs.preferences.base import Preference, Sense, entries_of
from milp_prefs.preferences.leximin import Leximin
from milp_prefs.preferences.partial import Symmetric, aggregates_in, changing_aggregates

_MOST_EXTRA_FACTORS = 500


def with_entitlements(preference: Preference, entitlements: Mapping[Hashable, Fraction]) -> Preference:
    """The preference, for agents with these entitlements. A total and Pareto dominance do not depend on them.

    It stays as it is if it has entitlements of its own, or if its outcomes are not all those of single agents.
    """
    if aggregates_in(preference):
        return changing_aggregates(preference, lambda goal: with_entitlements(goal, entitlements))
    agents = entries_of(preference) or list(entitlements)
    are_agents = all(isinstance(agent, Hashable) and agent in entitlements for agent in agents)
    if preference.entitlements is not None or not are_agents:
        return preference
    weights = [entitlements[agent] for agent in agents]
    if len(set(weights)) < 2 or not isinstance(preference, Leximin | WorstCase | OWA | Symmetric | Nash):
        return preference
    entitled = copy.copy(preference)
    if isinstance(preference, Nash):
        entitled.outcomes = _repeated(agents, weights)
    else:
        entitled.entitlements = weights
    return entitled


def entitlements_in(preference: Preference, names: Sequence[Hashable]) -> dict[Hashable, Fraction]:
    """What the preference divides each of its outcomes by, which have these names. It is empty if it divides none."""
    if preference.entitlements is None:
        return {}
    return {name: 1 / factor for name, factor in zip(names, preference.factors(names, Sense.MAX), strict=True)}


def suit_nash(weights: Sequence[Fraction]) -> bool:
    """Whether the weighted Nash product has few enough factors."""
    return sum(weights) <= common_step(weights) * (len(weights) + _MOST_EXTRA_FACTORS)


def _repeated(agents: list[Hashable], weights: list[Fraction]) -> dict[Hashable, Hashable]:
    """The weighted Nash product raises each outcome to the power of its entitlement, so each is listed that often."""
    if not suit_nash(weights):
        raise InputError(
            "Nash needs entitlements in the ratio of small whole numbers, such as 1, 2 and 5; "
            "round them, or use Leximin"
        )
    step = common_step(weights)
    counts = [int(weight / step) for weight in weights]
    return {(place, repeat): agent for place, agent in enumerate(agents) for repeat in range(counts[place])}
