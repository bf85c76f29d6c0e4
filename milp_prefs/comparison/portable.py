"""Problems in a form that can go to another process. A user's model may not be able to."""

import copy
from collections.abc import Hashable, Sequence
from typing import Any

from milp_prefs.api.arguments import encoded
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.outcomes import resolve
from milp_prefs.preferences import Objective, Preference
from milp_prefs.problems.base import Problem
from milp_prefs.problems.derived import Derived


def portable(problem: Any, preferences: Sequence[Preference]) -> tuple[Problem, Sequence[Preference]]:
    """The preferences' expressions become outcomes of the problem, to which they refer by name."""
    if isinstance(problem, Problem):
        return problem, preferences
    encoding = encoded(problem, preferences, lean=True)
    outcomes = dict[Hashable, Linear]()
    renamed = []
    for preference, resolved in zip(preferences, resolve(preferences, encoding), strict=True):
        names = {label: f"outcome {number}" for number, label in enumerate(resolved.expressions, len(outcomes))}
        outcomes |= zip(names.values(), resolved.expressions.values(), strict=True)
        renamed.append(by_name := copy.copy(preference))
        by_name.outcomes = names
        by_name.sense = resolved.sense
        if isinstance(by_name, Objective):
            by_name.expression = None
    return Derived(encoding.model, outcomes), renamed
