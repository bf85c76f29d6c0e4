"""`Stage`: how one preference of a chain ranks solutions."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from milp_prefs.exact import Number
from milp_prefs.formulations.utilities import Level
from milp_prefs.preferences import Preference


@dataclass(frozen=True)
class StageReport:
    """What a run has proven about one of its preferences. `Result.stages` has one report for each preference.

    A preference is optimised as a sequence of values: leximin's outcomes from the worst up, Nash's number of positive
    outcomes and then their product, or a single optimum. They are in the problem's units, divided by any entitlements.

    Attributes:
        preference: The name of the preference.
        method: The method that worked on it. It is empty if the run did not get that far.
        proven: Whether all of its values are proven optimal.
        levels: The values that are proven so far.
        size: How many values there are to prove.
        value: The first value after `levels`, in the best solution found.
        bound: The best that this next value could be in any solution that achieves `levels`.
        tolerance: By how much `levels` may be off. It is 0 for discrete outcomes, unless leximin has an `abs_tol`.
        tolerances: The same for each of the `levels` by itself. `tolerance` is the largest.
        has_entitlements: Whether the outcomes were divided by entitlements.
        is_relaxed: Whether later preferences were allowed to worsen it.
        is_truncated: Whether `levels=` leaves out some of leximin's outcomes.
        is_rounded: Whether leximin's outcomes were rounded to multiples of `abs_tol`, as the values here then are.
        reached: All of its values in the solution that is returned, whether they are proven or not.
        proven_given_earlier: Whether no solution does better among those that tie with this one under the earlier
            preferences. If one of those is not proven, then this is all that can be said, and `proven` is False.
        outcomes: The outcomes that the preference was given, by name, in the solution that is returned. It is empty if
            the preference judges the problem's own outcomes.

    Example:
        >>> result = mp.solve(mp.Allocation([[6, 2], [5, 3]]), mp.Leximin(), mp.Sum())
        >>> [(stage.preference, stage.levels) for stage in result.stages]
        [('leximin', [3, 6]), ('sum', [9])]
    """

    preference: str
    method: str
    proven: bool
    levels: list[Number]
    size: int
    value: Number | None
    bound: Number | None
    tolerance: float
    has_entitlements: bool = False
    is_relaxed: bool = False
    is_truncated: bool = False
    is_rounded: bool = False
    tolerances: list[float] = field(default_factory=list)
    reached: list[Number] = field(default_factory=list)
    proven_given_earlier: bool = False
    outcomes: dict[Hashable, Number] = field(default_factory=dict)


class Stage(ABC):
    """A preference gives each solution a score with `depth` entries, called levels, which are compared in order.

    Greater is better. The levels of the optimum are proven one after the other. A stage never changes.
    """

    depth = 1
    trivial_bound: Level = math.inf
    """No level can be above this."""
    is_exact = True
    """Whether levels are compared without a tolerance."""
    name = ""

    @abstractmethod
    def score(self, solution: Any) -> list[Level]: ...

    def long_score(self, solution: Any) -> list[Level]:
        """The score, followed by any further levels that decide which of two equally good solutions is kept."""
        return self.score(solution)

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        """The first levels of a score, in the user's units and direction."""
        return list(levels)

    def errors(self, levels: Sequence[Level]) -> list[float]:
        """By how much the figure of each of these proven levels may be off."""
        return [0.0] * len(levels)

    def tolerance(self, level: Level) -> Level:
        """Levels that are no further than this from `level` tie with it."""
        return 0

    def compare(self, first: Sequence[Level], second: Sequence[Level]) -> int:
        """1 if the score `first` is better, -1 if `second` is, and 0 if they tie as far as both go."""
        for one, other in zip(first, second, strict=False):
            if abs(one - other) > self.tolerance(other):
                return 1 if one > other else -1
        return 0

    def report(
        self, method: str, proven: list[Level], score: list[Level], bound: Level, best: Any, least_error: float
    ) -> StageReport:
        """What a board says in the user's terms."""
        is_open = bool(method) and len(proven) < self.depth
        upcoming = score[len(proven) :][:1]
        errors = [max(error, least_error) for error in self.errors(proven)]
        return StageReport(
            preference=self.name,
            method=method,
            proven=len(proven) == self.depth,
            levels=self.figures(proven),
            size=self.depth,
            value=self.figures(proven + upcoming)[-1] if is_open and upcoming else None,
            bound=self.figures([*proven, max([bound, *upcoming])])[-1] if is_open and bound < math.inf else None,
            tolerance=max(errors, default=least_error),
            tolerances=errors,
            reached=self.figures(score),
            proven_given_earlier=len(proven) == self.depth,
        )


def unstarted(preference: Preference) -> StageReport:
    return StageReport(preference.name, "", False, [], 1, None, None, 0.0)
