"""The stage that ranks the outcomes worst first, and the rows that keep its proven levels.

`WorstCase` has only the first level, and a sum or an objective is a single outcome. Leximin's stage derives from it.
"""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.stages.linear import LinearOutcomes, LinearStage
from milp_prefs.exact import rational
from milp_prefs.formulations.at_least import require_count
from milp_prefs.formulations.ordered_outcomes import add_shortfall_from_level
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import combination
from milp_prefs.preferences.base import Tolerant


class RankedStage(LinearStage):
    def score(self, values: Floats) -> list[Level]:
        return sorted(self.utilities.levels(values))[: self.depth]

    def accuracy(self) -> float:
        return max(self.accuracies(self.proven), default=0.0)

    def accuracies(self, levels: Sequence[Level]) -> list[float]:
        if self.exact_errors is not None and not self.is_exact:
            return self.exact_errors[: len(levels)]
        return [float(2 * self.utilities.unit * self.tolerance(level)) for level in levels]

    def is_met_by(self, values: Floats) -> bool:
        return self.compare(self.score(values), self._allowed()) >= 0

    def add_rows(self, run: Milp) -> None:
        if self.depth > 1 and (options := run.structure_of(self.utilities, self.on_tables).options):
            options.keep(run.program, sorted(options.grades(run.prover.solution()).tolist())[: self.depth])
        else:
            fix_levels_without_big_m(run, self.utilities, self._allowed(), 0)

    def _allowed(self) -> list[Level]:
        """The proven levels, less what the preference lets later stages take."""
        if not isinstance(self.preference, Tolerant):
            return self.proven
        unit = self.utilities.unit
        allowance = min(self.preference.allowance(rational(self.proven[0]) * unit) / unit, Fraction(10**19))
        return [self.proven[0] - (math.floor(allowance) if self.utilities.is_discrete else float(allowance))]


def total_stage(outcomes: LinearOutcomes) -> LinearStage:
    """The stage for the sum of the outcomes."""
    total = combination([(own, Fraction(1)) for own in outcomes.expressions])
    return RankedStage.of(
        outcomes._replace(expressions=[total], factors=[Fraction(outcomes.sense.sign)], are_tables=False)
    )


def _rises(levels: Sequence[Level], start: int) -> list[int]:
    """The positions from `start` on at which the sorted `levels` take a new value."""
    return [k for k in range(start, len(levels)) if k == 0 or levels[k] > levels[k - 1]]


def fix_outcomes(run: Milp, utilities: Utilities) -> None:
    """Keep each outcome where the incumbent has it. Over a convex set, all leximin or Nash optima agree on these."""
    for outcome, level in enumerate(utilities.levels(run.prover.solution())):
        utilities.require(run.program, f"keep{outcome}", outcome, level)


def fix_levels_by_counts(run: Milp, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep the proven `levels` from position `start` on, with AtLeast constraints."""
    size = len(utilities)
    for k in _rises(levels, start):
        require_count(run.program, f"keep{k + 1}", utilities, size - k, levels[k], [levels[0]] * size)


def fix_levels_by_shortfalls(run: Milp, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep the proven `levels` from position `start` on, with no binaries: the shortfall from each may not grow."""
    first = _count_at_ceilings(run, utilities, levels[:-1])
    if start <= first < len(levels):
        _require_ceilings(run, utilities, levels[first], has_any_below=first > 0)
    for k in _rises(levels, max(start, first + 1)):
        shortfall = add_shortfall_from_level(run.program, f"keep{k + 1}", utilities, levels[k])
        utilities.keep_at_least(run.program, f"keep{k + 1}", -shortfall, sum(level - levels[k] for level in levels[:k]))


def _count_at_ceilings(run: Milp, utilities: Utilities, levels: Sequence[Level]) -> int:
    """How many of the first `levels` are as high as the outcomes' own ceilings allow."""
    if not (levels and utilities.is_discrete):
        return 0
    pairs = zip(levels, run.structure_of(utilities, are_tables=False).sorted_ceilings, strict=False)
    return sum(1 for _ in itertools.takewhile(lambda pair: pair[0] == pair[1], pairs))


def _require_ceilings(run: Milp, utilities: Utilities, level: Level, *, has_any_below: bool) -> None:
    """If all who are below `level` are at their ceilings, it is known who they are, so each outcome needs one row."""
    ceilings = run.structure_of(utilities, are_tables=False).ceilings if has_any_below else [level] * len(utilities)
    for outcome in utilities.multiplicities:
        utilities.require(run.program, f"keep1_{outcome}", outcome, min(level, ceilings[outcome]))


def fix_levels_without_big_m(run: Milp, utilities: Utilities, levels: Sequence[Level], start: int) -> None:
    """Keep them by shortfalls, unless the steps are so fine that only the rows of AtLeast are exact."""
    add_rows = (
        fix_levels_by_counts if utilities.is_discrete and not utilities.has_visible_steps else fix_levels_by_shortfalls
    )
    add_rows(run, utilities, levels, start)
