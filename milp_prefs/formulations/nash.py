"""An outer approximation of the logarithm of the Nash product, by tangent and secant cuts."""

import math
from collections.abc import Sequence

import numpy as np

from milp_prefs.formulations.at_least import require_count
from milp_prefs.formulations.utilities import DiscreteUtilities, Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program, Row

MAGNIFIED = 1000.0
"""Logarithms are multiplied by this, so that a solver's absolute tolerance costs fewer digits."""

_INITIAL_CUTS = 40
"""The cuts for each outcome before the first solve. More make the model larger, but save rounds of refinement."""


def log_product(utilities: Utilities, levels: Sequence[Level]) -> float:
    """The magnified logarithm of the product of positive `levels`, in the solver's scale."""
    return sum(MAGNIFIED * math.log(level / utilities.scale) for level in levels)


class LogProduct:
    """Requires exactly `count` utilities to be positive. `expression` can then reach at least their `log_product`.

    No solution may have more than `count` positive utilities. If `count` leaves some out, `floors` must be finite, and
    so must the `ceilings` of those outcomes that can be negative.
    """

    def __init__(
        self, program: Program, utilities: Utilities, count: int, floors: Sequence[Level], ceilings: Sequence[Level]
    ) -> None:
        self._program = program
        self._utilities = utilities
        self._least = utilities.least_positive
        relaxations = require_count(program, "positive", utilities, count, self._least, floors)
        if count < len(utilities):
            program.add_row("positive_exactly", Linear.total(relaxations), lower=len(utilities) - count)
        self.counted = [-relaxed + 1 for relaxed in relaxations]
        """For each utility, 1 if it is among the positive ones and otherwise 0."""
        self.factors = [self._factor(i, floors[i], ceilings[i], relaxed) for i, relaxed in enumerate(relaxations)]
        """Each utility in the solver's scale, or 0 where it is not counted."""
        self._logs = [program.add_variable(f"log{outcome}") for outcome in range(len(utilities))]
        self.expression = Linear.total(self._logs)
        self._cuts: dict[Row, tuple[int, float, float]] = {}
        for outcome, ceiling in enumerate(ceilings):
            for level in sorted(set(self._initial_levels(outcome, ceiling))):
                self._add_cut(outcome, level)

    def refine(self, levels: Sequence[Level]) -> bool:
        """Add cuts that make `expression` exact at `levels`. Returns False if it already is."""
        utilities = self._utilities
        estimates = [math.inf] * len(levels)
        for row in self._program.rows:  # Cuts that were added in a temporary block may be gone.
            if row in self._cuts:
                outcome, slope, intercept = self._cuts[row]
                estimates[outcome] = min(estimates[outcome], slope * (levels[outcome] / utilities.scale) + intercept)
        inexact = [
            (outcome, level)
            for outcome, level in enumerate(levels)
            if level > self._least / 2 and estimates[outcome] > log_product(utilities, [level]) + 1e-8
        ]
        for outcome, level in inexact:
            self._add_cut(outcome, level)
        return bool(inexact)

    def _factor(self, outcome: int, floor: Level, ceiling: Level, relaxed: Linear) -> Linear:
        program = self._program
        utilities = self._utilities
        utility = utilities.expressions[outcome] - utilities.for_solver(0)
        if not len(relaxed.columns) or (floor >= 0 and (utilities.is_discrete or math.isinf(ceiling))):
            return utility
        factor = program.add_variable(f"factor{outcome}", lower=0)
        program.add_row(f"factor{outcome}_on", utility - factor - relaxed * (min(floor, 0) / utilities.scale), lower=0)
        program.add_row(f"factor{outcome}_off", self.counted[outcome] * (ceiling / utilities.scale) - factor, lower=0)
        return factor

    def _initial_levels(self, outcome: int, ceiling: Level) -> list[Level]:
        utilities = self._utilities
        highest = float(max(ceiling, self._least)) if ceiling < math.inf else 1000.0 * utilities.scale
        levels = np.geomspace(max(self._least, highest / 1000), highest, _INITIAL_CUTS).tolist()
        if isinstance(utilities, DiscreteUtilities):
            return [utilities.round_up(outcome, math.ceil(level)) for level in levels]
        return levels

    def _add_cut(self, outcome: int, level: Level) -> None:
        """Add the secant from `level` to the next level of a discrete outcome, or else the tangent at `level`."""
        utilities = self._utilities
        point = level / utilities.scale
        step = utilities.step(outcome) / utilities.scale if isinstance(utilities, DiscreteUtilities) else 0
        slope = MAGNIFIED * (math.log1p(step / point) / step if step else 1 / point)
        intercept = log_product(utilities, [level]) - slope * point
        line = self.factors[outcome] * slope + self.counted[outcome] * intercept
        row = self._program.add_row(f"log{outcome}_line", line - self._logs[outcome], lower=0)
        self._cuts[row] = (outcome, slope, intercept)
