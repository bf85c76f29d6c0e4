"""The stage of an ordered weighted average."""

import math
from collections.abc import Hashable, Sequence
from fractions import Fraction

from milp_prefs.arrays import Floats
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.estimated import Estimate, EstimatedStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, plain
from milp_prefs.formulations.no_good import exclude_sorted
from milp_prefs.formulations.owa import NEEDS_BOUNDS, add_owa, rises
from milp_prefs.formulations.utilities import DiscreteUtilities, Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import OWA, Sense

_LARGEST_VISIBLE_TOTAL = 10**7


class OwaStage(EstimatedStage):
    """The score counts in `_weight_unit`, which makes the weights whole for discrete outcomes, and else their sum 1."""

    def __init__(self, preference: OWA, sense: Sense, utilities: Utilities) -> None:
        super().__init__(preference, sense, utilities)
        total = sum(preference.weights) or Fraction(1)
        self._weight_unit = (common_step(preference.weights) or total) if utilities.is_discrete else total
        self._weights = [plain(weight / self._weight_unit) for weight in preference.weights]
        self.has_visible_steps = isinstance(utilities, DiscreteUtilities) and utilities.has_visible_steps
        if isinstance(utilities, DiscreteUtilities) and sum(self._weights) * utilities.largest > _LARGEST_VISIBLE_TOTAL:
            self.has_visible_steps = False
        self._weight_scale = 1 if self.has_visible_steps else sum(self._weights) or 1
        self.solver_weights = [weight / self._weight_scale for weight in self._weights]

    def score(self, values: Floats) -> list[Level]:
        return [sum(w * level for w, level in zip(self._weights, sorted(self.utilities.levels(values)), strict=True))]

    @property
    def unit(self) -> Fraction:
        return self.utilities.unit * self._weight_unit

    def why_not_in_integers(self) -> str | None:
        too_long = "the weights or the values of the OWA have too many digits"
        return super().why_not_in_integers() or (None if self.has_visible_steps else too_long)

    def signature(self, values: Floats) -> Hashable:
        return tuple(self._weighted_ranks(values).values())

    def formulate(self, work: Workspace, known: Sequence[Level]) -> Estimate:
        def cut_off(values: Floats) -> None:
            if -math.inf in floors:
                raise InputError(NEEDS_BOUNDS)
            exclude_sorted(work.program, self.utilities, self._weighted_ranks(values), floors)

        if (ranges := self.ranges(work, known[0])) is None:
            raise InputError(NEEDS_BOUNDS)
        floors, ceilings = ranges
        expression = add_owa(work.program, self.utilities, self.solver_weights, floors, ceilings)
        return Estimate(self.goal(expression), cut_off, self._level_at_most)

    def ranges(self, work: Workspace, known: Level) -> tuple[list[Level], list[Level]] | None:
        """Bounds on the outcomes of each solution that reaches `known`, or None if a big-M lacks a finite one."""
        utilities = self.utilities
        weights = self._weights
        floors, ceilings = work.lower_bounds(utilities), work.upper_bounds(utilities)
        others = sum(w * ceiling for w, ceiling in zip(weights[1:], sorted(ceilings)[1:], strict=True) if w)
        if weights[0] and others < math.inf:
            floors = [max(floor, (known - others) // weights[0] - 1) for floor in floors]
        if weights[-1] and -math.inf not in floors and math.inf in ceilings:
            work.prover.stop_if_unbounded(utilities.expressions[ceilings.index(math.inf)])
        needed = [ceiling for rise, ceiling in zip(rises(self.solver_weights), sorted(ceilings), strict=True) if rise]
        return (floors, ceilings) if not needed or all(map(math.isfinite, [*needed, *floors])) else None

    def _weighted_ranks(self, values: Floats) -> dict[int, Level]:
        ranked = zip(self._weights, sorted(self.utilities.levels(values)), strict=True)
        return {rank: level for rank, (weight, level) in enumerate(ranked, 1) if weight}

    def goal(self, expression: Linear) -> Goal:
        utilities = self.utilities
        total = sum(self._weights)

        def measure(values: Floats) -> float:
            return (self.score(values)[0] - total * utilities.shift) / (self._weight_scale * utilities.scale)

        return Goal(expression, measure, self.has_visible_steps, is_estimate=utilities.is_discrete)

    def _level_at_most(self, bound: float) -> Level:
        """An average of levels lies between steps, so a bound on one may not be rounded down to a step."""
        utilities = self.utilities
        level = utilities.at_most(bound + 1 if utilities.is_discrete and not self.has_visible_steps else bound)
        return sum(self._weights) * utilities.shift + self._weight_scale * (level - utilities.shift)
