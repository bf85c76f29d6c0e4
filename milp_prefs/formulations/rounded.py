"""Utilities that are rounded to the nearest multiple of a unit before they are compared.

Rounding is monotone, so "the rounded utility reaches a level" is one row on the true utility. That is all that the
exact rows of leximin need. No linear expression equals a rounded utility, so a solver sees the true one, and the
steps count as not visible: whatever is maximised with it gives a solution and a bound, but no proof.
"""

import math
from collections.abc import Hashable
from fractions import Fraction
from typing import Self

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.formulations.listed_points import exclude_point
from milp_prefs.formulations.utilities import Level, LevelIndicators, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program

_FEASIBILITY_TOLERANCE = 2e-7
"""A continuous utility that misses a level by no more than this, in the solver's units, has reached it."""
_LEAST_TOLERANCES = 20
"""Continuous utilities are rounded only to a unit of at least this many times their own tolerance."""
_LARGEST_COARSE_GAIN = 9000
"""This is below the size up to which a solver is trusted with the coefficients of outcomes."""
_ROUNDING_ERROR = 1e-6
"""Far more than the error of a coarse gain that is computed in floats."""


def rounded(utilities: Utilities, unit: Fraction) -> Utilities:
    """The utilities, rounded to multiples of `unit`. They stay as they are if no difference could be seen."""
    if utilities.is_discrete:
        return utilities if (utilities.unit / unit).denominator == 1 else RoundedUtilities(utilities, unit)
    is_too_fine = unit / utilities.unit < _LEAST_TOLERANCES * utilities.tolerance(utilities.shift)
    return utilities if is_too_fine else RoundedUtilities(utilities, unit)


def unrounded(utilities: Utilities) -> Utilities:
    return utilities.true if isinstance(utilities, RoundedUtilities) else utilities


class RoundedUtilities(Utilities):
    """A level is `floor(utility / unit + 1/2)`, and each of the `expressions` is at least `for_solver` of its level."""

    is_discrete = True
    has_visible_steps = False

    def __init__(self, true: Utilities, unit: Fraction) -> None:
        self.true = true
        self.unit = unit
        self._ratio = true.unit / unit
        """A true level times this is the utility in multiples of `unit`."""
        self.expressions = true.expressions
        self.shift = self.from_true(true.shift)

    def from_true(self, level: Level) -> int:
        """The level to which a true level is rounded."""
        ratio = self._ratio
        if self.true.is_discrete:
            return (2 * int(level) * ratio.numerator + ratio.denominator) // (2 * ratio.denominator)
        reached = level + _FEASIBILITY_TOLERANCE + 1e-12 * abs(level)
        return math.floor(Fraction(reached) * ratio + Fraction(1, 2))

    def least_true(self, level: Level) -> Level:
        """The lowest true level that is rounded to `level` or above."""
        if level in (math.inf, -math.inf):
            return level
        least = (math.ceil(level) - Fraction(1, 2)) / self._ratio
        return math.ceil(least) if self.true.is_discrete else float(least)

    def levels(self, values: Floats) -> list[Level]:
        return [self.from_true(level) for level in self.true.levels(values)]

    def total(self) -> Utilities:
        return self.true.total()

    def signature(self, outcome: int) -> Hashable:
        return self.true.signature(outcome)

    def single(self, outcome: int) -> Self:
        part = super().single(outcome)
        part.true = self.true.single(outcome)
        return part

    def tolerance(self, level: Level) -> Level:
        return 0

    def above(self, level: Level) -> Level:
        return level + 1

    def for_solver(self, level: Level) -> float:
        return self.true.for_solver(self.least_true(level))

    def at_most(self, bound: float) -> Level:
        return bound if math.isinf(bound) else self.from_true(self.true.at_most(bound))

    def at_least(self, bound: float) -> Level:
        return bound if math.isinf(bound) else self.from_true(self.true.at_least(bound))

    def require(self, program: Program, name: str, outcome: int, level: Level, unless: LevelIndicators = ()) -> None:
        lower_levels = [(indicator, self.least_true(lower)) for indicator, lower in unless]
        self.true.require(program, name, outcome, self.least_true(level), lower_levels)

    def gains(self, outcome: int) -> tuple[Ints, Floats]:
        return self.true.gains(outcome)

    def needed(self, outcome: int, level: Level) -> Level:
        return self.true.needed(outcome, self.least_true(level))

    def levels_for(self, outcome: int, sums: Floats) -> np.ndarray:
        return self._all_from_true(self.true.levels_for(outcome, sums))

    def option_levels(self, outcome: int) -> np.ndarray:
        return self._all_from_true(self.true.option_levels(outcome))

    def _all_from_true(self, true_levels: np.ndarray) -> np.ndarray:
        distinct, position = np.unique(true_levels, return_inverse=True)
        levels = [self.from_true(level) for level in distinct.tolist()]
        is_huge = max(map(abs, levels), default=0) >= LARGEST_WHOLE
        return np.array(levels, object if is_huge else np.int64)[position].reshape(true_levels.shape)


class CoarseUtilities(RoundedUtilities):
    """Rounded utilities over binaries, whose rows have such short coefficients that a solver can be trusted with them.

    Each coefficient is rounded up, so the rows cut off no solution, and "there is none" holds for the true outcomes.
    A solution that the rows overrate is put right by a cut, which says what level that very bundle has.
    """

    def __init__(self, utilities: RoundedUtilities) -> None:
        super().__init__(utilities.true, utilities.unit)
        self._overrated: dict[int, dict[tuple[float, ...], Level]] = {agent: {} for agent in self.multiplicities}
        """For each distinct outcome, the values of its binaries that were overrated, with their levels."""

    def require(self, program: Program, name: str, outcome: int, level: Level, unless: LevelIndicators = ()) -> None:
        needed = self._coarse_need(outcome, level)
        reliefs = (indicator * (needed - self._coarse_need(outcome, lower)) for indicator, lower in unless)
        program.add_row(name, Linear.total([self._coarse_gains(outcome), *reliefs]), lower=needed - 0.5)
        for point, reached in self._overrated[self.representatives[outcome]].items():
            if reached < level:
                excuses = Linear.total(indicator for indicator, lower in unless if lower <= reached)
                exclude_point(program, f"{name}_cut", self.gains(outcome)[0], np.array(point), unless=excuses)

    def correct(self, values: Floats) -> bool:
        """Make later rows exact for the bundles in this solution. Returns False if they were so already."""
        levels = self.levels(values)
        is_new = False
        for outcome, known in self._overrated.items():
            gains = self._coarse_gains(outcome)
            point = tuple(values[gains.columns].tolist())
            if point not in known and gains.at(values) >= self._coarse_need(outcome, levels[outcome] + 1):
                known[point] = levels[outcome]
                is_new = True
        return is_new

    def _divisor(self, outcome: int) -> int:
        return 1 + int(np.abs(self.gains(outcome)[1]).max(initial=0) / _LARGEST_COARSE_GAIN)

    def _coarse_gains(self, outcome: int) -> Linear:
        columns, gains = self.gains(outcome)
        divisor = self._divisor(outcome)
        return Linear(columns, gains if divisor == 1 else np.ceil(gains / float(divisor) + _ROUNDING_ERROR))

    def _coarse_need(self, outcome: int, level: Level) -> int:
        """It is kept within one of the sums that the outcome can have, so that no relief is huge."""
        gains = self._coarse_gains(outcome).coefficients
        needed = -(-self.needed(outcome, level) // self._divisor(outcome))
        return int(max(int(gains[gains < 0].sum()), min(needed, int(gains[gains > 0].sum()) + 1)))
