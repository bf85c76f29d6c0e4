"""A problem that is made from the linear model of another."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.models.encoding import Encoding, accept_all, no_entries, no_expressions
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Preference, Sense
from milp_prefs.preferences.entitlements import with_entitlements
from milp_prefs.problems.base import Problem


@dataclass(frozen=True)
class Derived(Problem):
    """Solving it leaves the variables of a user's model alone."""

    model: LinearModel
    outcomes: dict[Hashable, Linear]
    sense: Sense = Sense.MAX
    assignment: Callable[[Floats], dict[Any, Any]] = no_entries
    confirms: Callable[[Floats], bool] = accept_all
    entitlements: dict[Hashable, Fraction] = field(default_factory=dict)
    """What each outcome is divided by before it is compared with the others. It is empty if all count alike."""
    translate: Callable[[Any, str], Linear] = no_expressions

    def _completed(self, preferences: Sequence[Preference]) -> Sequence[Preference]:
        return [with_entitlements(preference, self.entitlements) for preference in preferences]

    def _encode(self, *, lean: bool) -> Encoding:
        return Encoding(
            self.model, self.outcomes, self.sense, self.assignment, translate=self.translate, confirms=self.confirms
        )
