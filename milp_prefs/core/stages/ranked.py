"""The stage that ranks the outcomes worst first, and the rows that keep its proven levels.

`WorstCase` has only the first level, and a sum or an objective is a single outcome. Leximin's stage derives from it.
"""

import bisect
import itertools
import math
import operator
from collections.abc import Sequence
from fractions import Fraction

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.linear import LinearOutcomes, LinearStage, Optimum
from milp_prefs.core.workspace import Workspace
from milp_prefs.exact import rational
from milp_prefs.formulations.at_least import require_count
from milp_prefs.formulations.ordered_outcomes import add_shortfall_from_level
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import combination
from milp_prefs.preferences.base import Tolerant


class RankedStage(LinearStage):
    def score(self, values: Floats) -> list[Level]:
        return sorted(self.utilities.levels(values))[: self.depth]

    def is_kept(self, optimum: Optimum, values: Floats) -> bool:
        score = self.score(values)
        is_as_good = self.compare(score, self.allowed(optimum.levels)) >= 0
        return is_as_good and (optimum.is_proven or self.depth == 1 or self._meets_the_rows(score, optimum.levels))

    def _meets_the_rows(self, score: Sequence[Level], levels: Sequence[Level]) -> bool:
        """Whether a score that is at least as good as `levels` is one that `fix_levels_without_big_m` allows."""
        if _needs_counts(self.utilities):
            return all(map(operator.ge, score, levels))
        reached, kept = [0, *itertools.accumulate(score)], [0, *itertools.accumulate(levels)]
        for k in _rises(levels, 0):
            below = bisect.bisect_left(score, levels[k])
            excess = (below * levels[k] - reached[below]) - (k * levels[k] - kept[k])
            if excess > self.depth * self.tolerance(levels[k]):
                return False
        return True

    def keep(self, work: Workspace, optimum: Optimum) -> None:
        if (
            optimum.is_proven
            and self.depth > 1
            and (options := work.milp.structure_of(self.utilities, self.on_tables).options)
        ):
            options.keep(work.program, sorted(options.grades(optimum.values).tolist())[: self.depth])
        else:
            fix_levels_without_big_m(work, self.utilities, self.allowed(optimum.levels), 0)

    def allowed(self, levels: list[Level]) -> list[Level]:
        """The proven levels, less what the preference lets later stages take."""
        if not (isinstance(self.preference, Tolerant) and self.preference.has_tolerance):
            return levels
        allowance = min(self.preference.allowance(rational(levels[0]) * self.unit) / self.unit, Fraction(10**19))
        return [levels[0] - (math.floor(allowance) if self.utilities.is_discrete else float(allowance))]


def total_stage(outcomes: LinearOutcomes) -> LinearStage:
    """The stage for the sum of the outcomes."""
    total = combination([(outcome, Fraction(1)) for outcome in outcomes.expressions])
    return RankedStage.of(
        outcomes._replace(expressions=[total], factors=[Fraction(outcomes.sense.sign)], are_tables=False)
    )


def _rises(levels: Sequence[Level], start: int) -> list[int]:
    """The positions from `start` on at which the sorted `levels` take a new value."""
    return [k for k in range(start, len(levels)) if k == 0 or levels[k] > levels[k - 1]]


def fix_outcomes(work: Workspace, utilities: Utilities, values: Floats) -> None:
    """Keep each outcome where an optimum has it. Over a convex set, all leximin or Nash optima agree on these."""
    for outcome, level in enumerate(utilities.levels(values)):
        utilities.require(work.program, f"keep{outcome}", outcome, level)


def fix_levels_by_counts(work: Workspace, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep the proven `levels` from position `start` on, with AtLeast constraints."""
    size = len(utilities)
    for k in _rises(levels, start):
        require_count(work.program, f"keep{k + 1}", utilities, size - k, levels[k], [levels[0]] * size)


def fix_levels_by_shortfalls(work: Workspace, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep the proven `levels` from position `start` on, with no binaries: the shortfall from each may not grow."""
    first = _count_at_ceilings(work, utilities, levels[:-1])
    if start <= first < len(levels):
        _require_ceilings(work, utilities, levels[first], has_any_below=first > 0)
    for k in _rises(levels, max(start, first + 1)):
        shortfall = add_shortfall_from_level(work.program, f"keep{k + 1}", utilities, levels[k])
        utilities.keep_at_least(
            work.program, f"keep{k + 1}", -shortfall, sum(level - levels[k] for level in levels[:k])
        )


def _count_at_ceilings(work: Workspace, utilities: Utilities, levels: Sequence[Level]) -> int:
    """How many of the first `levels` are as high as the outcomes' own ceilings allow."""
    if not (levels and utilities.is_discrete):
        return 0
    pairs = zip(levels, work.milp.structure_of(utilities).sorted_ceilings, strict=False)
    return sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))


def _require_ceilings(work: Workspace, utilities: Utilities, level: Level, *, has_any_below: bool) -> None:
    """If all who are below `level` are at their ceilings, it is known who they are, so each outcome needs one row."""
    ceilings = work.milp.structure_of(utilities).ceilings if has_any_below else [level] * len(utilities)
    for outcome in utilities.multiplicities:
        utilities.require(work.program, f"keep1_{outcome}", outcome, min(level, ceilings[outcome]))


def fix_levels_without_big_m(work: Workspace, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep them by shortfalls, unless the steps are so fine that only the rows of AtLeast are exact."""
    add_rows = fix_levels_by_counts if _needs_counts(utilities) else fix_levels_by_shortfalls
    add_rows(work, utilities, levels, start)


def _needs_counts(utilities: Utilities) -> bool:
    return utilities.is_discrete and not utilities.has_visible_steps
