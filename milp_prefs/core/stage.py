"""`Stage`: one preference of a chain, and what has been proven about its optimum."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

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


class Stage(ABC):
    """A preference gives each solution a score with `depth` entries, called levels, which are compared in order.

    Greater is better. The levels of the optimum are proven one after the other.
    """

    depth = 1
    trivial_bound: Level = math.inf
    """No level can be above this."""
    is_exact = True
    """Whether levels are compared without a tolerance."""

    def __init__(self, preference: Preference) -> None:
        self.preference = preference
        self.question = object()
        """Copies of a stage share this while they have the same optimum. Only then may they share bounds and proofs."""
        self.method = ""
        self.proven: list[Level] = []
        """The first levels of the optimum. The list is replaced and never changed, since other threads read it."""
        self.bound = self.trivial_bound
        """No solution that has the proven levels beats this in the next one."""

    @abstractmethod
    def score(self, solution: Any) -> list[Level]: ...

    @abstractmethod
    def figure(self, entry: int, level: Level) -> Number:
        """An entry of the score in the user's units and direction."""

    @abstractmethod
    def accuracy(self) -> float:
        """By how much a proven figure may be off, in the user's units; 0 if it is exact."""

    def accuracies(self, levels: Sequence[Level]) -> list[float]:
        """The same for the figure of each of these proven levels."""
        return [self.accuracy()] * len(levels)

    def long_score(self, solution: Any) -> list[Level]:
        """The score, followed by any further levels that decide which of two equally good solutions is kept."""
        return self.score(solution)

    def tolerance(self, level: Level) -> Level:
        """Levels that are no further than this from `level` tie with it."""
        return 0

    @property
    def done(self) -> bool:
        return len(self.proven) == self.depth

    @property
    def rank(self) -> int:
        """The position of the level to prove next, counted from 1."""
        return len(self.proven) + 1

    def prove(self, levels: Sequence[Level]) -> None:
        """Record that these are the next levels of the optimum. The best solution so far must have them."""
        self.bound = self.trivial_bound
        self.proven = [*self.proven, *levels][: self.depth]

    def tighten_bound(self, bound: Level) -> None:
        self.bound = min(self.bound, bound)

    def fresh_copy(self) -> Self:
        """A copy with nothing proven, to be solved under other conditions."""
        stage = copy.copy(self)
        stage.question, stage.method = object(), ""
        stage.proven, stage.bound = [], self.trivial_bound
        return stage

    def compare(self, first: Sequence[Level], second: Sequence[Level]) -> int:
        """1 if the score `first` is better, -1 if `second` is, and 0 if they tie as far as both go."""
        for one, other in zip(first, second, strict=False):
            if abs(one - other) > self.tolerance(other):
                return 1 if one > other else -1
        return 0

    def report(self, solution: Any) -> StageReport:
        """The state of the stage, given the best solution or None. The work may go on meanwhile on another thread."""
        proven, bound = self.proven, self.bound
        is_under_way = bool(self.method) and len(proven) < self.depth
        value = self.score(solution)[len(proven)] if is_under_way and solution is not None else None
        has_bound = is_under_way and proven is self.proven and bound < math.inf
        return StageReport(
            preference=self.preference.name,
            method=self.method,
            proven=len(proven) == self.depth,
            levels=[self.figure(entry, level) for entry, level in enumerate(proven)],
            size=self.depth,
            value=None if value is None else self.figure(len(proven), value),
            bound=self.figure(len(proven), bound if value is None else max(bound, value)) if has_bound else None,
            tolerance=self.accuracy(),
            tolerances=self.accuracies(proven),
        )
