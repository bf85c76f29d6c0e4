"""Problems in a form that can go to another process. A user's model may not be able to."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any

from milp_prefs.api.arguments import encoded
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.outcomes import Outcomes, resolve
from milp_prefs.preferences import Objective, Pareto, Preference, Sense
from milp_prefs.preferences.base import entries_of
from milp_prefs.problems.base import Problem
from milp_prefs.problems.derived import Derived


def portable(problem: Any, preferences: Sequence[Preference]) -> tuple[Problem, Sequence[Preference]]:
    """The preferences' expressions become outcomes of the problem, to which they refer by name."""
    if isinstance(problem, Problem):
        return problem, preferences
    encoding = encoded(problem, preferences, lean=True)
    outcomes = dict[Hashable, Linear]()

    def renamed(preference: Preference, resolved: Outcomes) -> Preference:
        names: dict[Hashable, Any] = {}
        entries = dict(zip(resolved.expressions, entries_of(preference), strict=False))
        for label, expression in resolved.expressions.items():
            if ranked := resolved.ranked_sums.get(label):
                names[label] = renamed(entries[label], ranked.parts)
            else:
                names[label] = f"outcome {len(outcomes)}"
                outcomes[names[label]] = expression
        by_name = copy.copy(preference)
        by_name.outcomes = names
        by_name.sense = resolved.sense
        if isinstance(by_name, Objective):
            by_name.expression = None
        if isinstance(by_name, Pareto):
            by_name.directions = [Sense.MAX if factor > 0 else Sense.MIN for factor in resolved.factors]
        return by_name

    by_names = list(map(renamed, preferences, resolve(preferences, encoding)))
    return Derived(encoding.model, outcomes), by_names
