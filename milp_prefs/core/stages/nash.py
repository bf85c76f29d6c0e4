"""The stage of the Nash product. It has two levels: the number of positive utilities, and then their product."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction
from operator import mul

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Cutter
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.estimated import Estimate, EstimatedStage
from milp_prefs.core.stages.linear import NOT_IN_INTEGERS, LinearOutcomes, LinearStage, Optimum
from milp_prefs.core.stages.ranked import fix_outcomes, total_stage
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.formulations.nash import MAGNIFIED, LogProduct, log_product
from milp_prefs.formulations.no_good import exclude_lorenz, exclude_sorted
from milp_prefs.formulations.utilities import ContinuousUtilities, Level
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Sum

_NEEDS_BOUNDS = "Nash needs bounded utilities when not all can be positive at once; give the variables bounds"


class NashStage(EstimatedStage):
    """For continuous outcomes, the score has the magnified logarithm in place of the product."""

    depth = 2
    _log_units: Sequence[float] = ()
    """Each continuous utility is counted in a unit of its own. These are their magnified logarithms."""

    @classmethod
    def of(cls, outcomes: LinearOutcomes) -> LinearStage:
        """Where the problem states the logarithms of its outcomes, the product is their sum."""
        if outcomes.are_logarithms:
            return total_stage(outcomes._replace(preference=Sum()))
        if (stage := super().of(outcomes)).is_exact:
            return stage
        units = [
            float(np.abs(outcome.coefficients).max(initial=0)) or abs(outcome.constant) or 1.0
            for outcome in outcomes.expressions
        ]
        utilities = [
            outcome.as_floats() * (1 / unit) for outcome, unit in zip(outcomes.expressions, units, strict=True)
        ]
        scaled = cls(outcomes.preference, outcomes.sense, ContinuousUtilities(utilities, outcomes.integer))
        scaled._log_units = [MAGNIFIED * math.log(unit) for unit in units]
        return scaled

    def why_not_in_integers(self) -> str:
        return NOT_IN_INTEGERS

    def score(self, values: Floats) -> list[Level]:
        positive = [level for level in self._counted(values) if level]
        return [len(positive), math.prod(positive) if self.utilities.is_discrete else self._logarithm(values)]

    def _logarithm(self, values: Floats) -> float:
        """The magnified logarithm of the product of the positive utilities, on the solver's scale."""
        levels = self._positive_levels(values)
        units = sum(unit for unit, level in zip(self._log_units, levels, strict=False) if level)
        return log_product(self.utilities, sorted(filter(None, levels))) + units

    def tolerance(self, level: Level) -> Level:
        return 0 if self.utilities.is_discrete else min(0.5, 2e-5 * len(self.utilities))

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        if len(levels) < 2:
            return list(levels)
        count, level = levels
        try:
            product = Fraction(level if self.utilities.is_discrete else math.exp(level / MAGNIFIED))
            return [count, plain(product * self.unit ** int(count))]
        except OverflowError:
            return [count, math.inf]

    def errors(self, levels: Sequence[Level]) -> list[float]:
        if self.utilities.is_discrete or len(levels) < 2:
            return [0.0] * len(levels)
        return [1e-6 * len(self.utilities) * self.figures(levels)[1]] * 2

    def signature(self, values: Floats) -> Hashable:
        return tuple(self._counted(values))

    def formulate(self, work: Workspace, known: Sequence[Level]) -> Estimate:
        def cut_off(values: Floats) -> None:
            if utilities.has_visible_steps:
                exclude_lorenz(work.program, product.factors, self._counted(values), 0)
            else:
                exclude_sorted(work.program, utilities, dict(enumerate(self._counted(values), 1)), floors)

        def level_at_most(bound: float) -> Level:
            logarithm = bound / MAGNIFIED + 1e-6 + count * math.log(utilities.scale)
            if not utilities.is_discrete:
                return bound
            return math.ceil(math.exp(logarithm)) if logarithm < 700 else math.inf

        utilities = self.utilities
        count = int(known[0])
        ceilings = work.upper_bounds(utilities)
        floors = [utilities.least_positive] * count if count == len(utilities) else self.finite_floors(work)
        if any(floor < 0 and ceiling == math.inf for floor, ceiling in zip(floors, ceilings, strict=True)):
            raise InputError(_NEEDS_BOUNDS)
        product = LogProduct(work.program, utilities, count, floors, ceilings)
        goal = Goal(
            Linear.total([product.expression, *map(mul, product.counted, self._log_units)]),
            measure=self._logarithm,
            has_visible_steps=False,
            is_estimate=utilities.is_discrete,
            refine=lambda values: product.refine(utilities.levels(values)),
        )
        return Estimate(goal, cut_off, level_at_most)

    def keep(self, work: Workspace, optimum: Optimum) -> Cutter | None:
        if optimum.is_proven and optimum.levels[0] == len(self.utilities) and not work.program.integer.any():
            fix_outcomes(work, self.utilities, optimum.values)
            return None
        return super().keep(work, optimum) if optimum.levels[0] else None

    def _counted(self, values: Floats) -> list[Level]:
        """The sorted levels, with 0 for those that are not positive."""
        return sorted(self._positive_levels(values))

    def _positive_levels(self, values: Floats) -> list[Level]:
        least = self.utilities.least_positive - 2 * self.utilities.tolerance(0)
        return [level if level >= least else 0 for level in self.utilities.levels(values)]

    def finite_floors(self, work: Workspace) -> list[Level]:
        floors = work.lower_bounds(self.utilities)
        if -math.inf in floors:
            raise InputError(_NEEDS_BOUNDS)
        return floors
