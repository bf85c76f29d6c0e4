"""Partial orders on a linear model. Each is Pareto dominance on a vector of levels that it derives from a solution."""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.owa import OwaStage
from milp_prefs.core.stages.ranked import RankedStage, fix_levels_by_counts
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.no_good import exclude_lorenz, exclude_sorted, reach_one
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import DiscreteUtilities, Level, Utilities, as_utilities, solver_tolerance
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import OWA, Sense, Sum, WorstCase

Vector = tuple[Level, ...]

_LEAST_STRIDE = 4
"""In tolerances. Continuous levels that are closer than this cannot be told apart for certain."""
_LARGEST_WEIGHTED = 10**8
_MOST_ENDS = 8


class Order(ABC):
    """More is better in each coordinate."""

    def __init__(self, scales: Sequence[Utilities], steps: Sequence[Fraction] | None) -> None:
        """`scales` are the utilities in whose levels each coordinate counts. `steps` are in the user's units."""
        self.scales = scales
        ratios = [step / scale.unit for step, scale in zip(steps or [Fraction(0)] * len(scales), scales, strict=True)]
        self._strides = [
            max(1, math.ceil(r)) if s.is_discrete else float(r) for r, s in zip(ratios, scales, strict=True)
        ]
        self.continuous = [place for place, scale in enumerate(scales) if not scale.is_discrete]
        self.stepless = [place for place in self.continuous if not ratios[place]]
        """The coordinates that are continuous and were given no step."""
        self.is_thinned = any(
            ratio and (not scale.is_discrete or ratio > 1) for ratio, scale in zip(ratios, scales, strict=True)
        )
        """Whether a step leaves points out, so that the order of the search decides which."""
        self.is_exact = not self.continuous and max(self._strides) == 1

    @abstractmethod
    def vector(self, values: Floats) -> Vector: ...

    @abstractmethod
    def ascent(self) -> list[LinearStage]:
        """A monotone scalarisation: new stages under which a solution is better than each one that it dominates."""

    @abstractmethod
    def ends(self) -> list[list[LinearStage]]:
        """New stages that lead to far ends of the frontier."""

    @abstractmethod
    def leads(self) -> Sequence[int | None]:
        """For each of the `ends`, the coordinate in which no solution is better, if there is one."""

    @abstractmethod
    def ceiling(self, work: Workspace, *, by_lp: bool = False) -> list[Level]:
        """An upper bound on each coordinate, from the variables' bounds or from an LP for each outcome."""

    @abstractmethod
    def towards(self, near: Vector, far: Vector) -> list[LinearStage]:
        """An ascent that favours what `near` is better at. Its first coordinate is no worse than that of `far`."""

    @abstractmethod
    def require(self, work: Workspace, floor: Vector) -> None:
        """Add rows that make each coordinate reach its `floor`."""

    @abstractmethod
    def lower_bounds(self, work: Workspace) -> list[Level]:
        """A lower bound on each outcome, which `exclude` needs to be finite."""

    @abstractmethod
    def exclude(self, work: Workspace, vectors: Sequence[Vector], lower_bounds: Sequence[Level]) -> None:
        """Add rows that make some coordinate reach what is `above` it, for each of `vectors`."""

    def cut_off(self, work: Workspace, values: Floats) -> bool:
        """Where those rows are not exact, remove a solution that they wrongly let through. False if there is no way."""
        return False

    def tolerances(self, vector: Vector) -> list[Level]:
        return [scale.tolerance(level) for scale, level in zip(self.scales, vector, strict=True)]

    def plus_tolerance(self, vector: Vector) -> Vector:
        """The vector with its tolerances added, for a comparison with a lower bound."""
        return tuple(map(sum, zip(vector, self.tolerances(vector), strict=True))) if self.continuous else vector

    def strides(self, vector: Vector) -> list[Level]:
        """For each coordinate, the least gain that counts as an improvement."""
        if not self.continuous:
            return self._strides
        return [max(s, _LEAST_STRIDE * t) for s, t in zip(self._strides, self.tolerances(vector), strict=True)]

    def above(self, vector: Vector) -> Vector:
        """The least value of each coordinate that counts as better."""
        return tuple(level + stride for level, stride in zip(vector, self.strides(vector), strict=True))

    def accuracy(self, vector: Vector) -> float:
        """By how much a coordinate may be off, in the user's units."""
        tolerances = self.tolerances(vector) if self.continuous else []
        return max((float(_LEAST_STRIDE * tolerances[k] * self.scales[k].unit) for k in self.continuous), default=0.0)


def _upper_bounds(work: Workspace, utilities: Utilities, by_lp: bool) -> list[Level]:
    if not by_lp:
        return work.milp.upper_bounds(utilities)
    return [utilities.at_most(work.prover.relaxed_maximum(outcome)) for outcome in utilities.expressions]


def sum_stage(utility: Utilities) -> LinearStage:
    return RankedStage(Sum(), Sense.MAX, utility)


def _total(parts: Sequence[Utilities], integer: Bools) -> Utilities:
    """One utility, from the solver's expressions of single ones. Terms that cancel leave no rounding error behind."""
    total = Linear.total(part.expressions[0] for part in parts)
    sizes = np.bincount(total.columns, np.abs(total.coefficients))
    merged = total.merged()
    kept = np.abs(merged.coefficients) > 1e-11 * sizes[merged.columns]
    return as_utilities([Linear(merged.columns[kept], merged.coefficients[kept])], [Fraction(1)], integer)


def _totals(parts: Sequence[Utilities], integer: Bools) -> list[Utilities]:
    """The continuous ones are added up apart, or their tolerance could hide a step of the others."""
    discrete = [part for part in parts if isinstance(part, DiscreteUtilities)]
    continuous = [part for part in parts if not part.is_discrete]
    totals = [_total(continuous, integer)] if continuous else []
    return [*totals, DiscreteUtilities.blend(discrete, [1] * len(discrete))] if discrete else totals


class ParetoOrder(Order):
    """Each coordinate is a single utility with a unit of its own."""

    def __init__(self, parts: Sequence[Utilities], steps: Sequence[Fraction] | None, integer: Bools) -> None:
        super().__init__(parts, steps)
        self._integer = integer
        self._totals = _totals(parts, integer)

    def vector(self, values: Floats) -> Vector:
        return tuple(part.levels(values)[0] for part in self.scales)

    def ascent(self) -> list[LinearStage]:
        return [sum_stage(total) for total in self._totals]

    def ends(self) -> list[list[LinearStage]]:
        return [[sum_stage(self.scales[place]), *self.ascent()] for place in self.leads()]

    def leads(self) -> list[int]:
        return np.linspace(0, len(self.scales) - 1, min(len(self.scales), _MOST_ENDS)).round().astype(int).tolist()

    def ceiling(self, work: Workspace, *, by_lp: bool = False) -> list[Level]:
        return [_upper_bounds(work, part, by_lp)[0] for part in self.scales]

    def towards(self, near: Vector, far: Vector) -> list[LinearStage]:
        favoured = [part for part, one, other in zip(self.scales, near, far, strict=True) if one > other]
        return [*map(sum_stage, _totals(favoured, self._integer)), *self.ascent()]

    def led_by(self, milp: Milp, lead: int) -> list[LinearStage]:
        """An ascent that puts one coordinate first: in a single stage, where a weight for that is safe."""
        parts = [part for part in self.scales if isinstance(part, DiscreteUtilities)]
        if len(self.scales) == 1:
            return self.ascent()
        if self.continuous:
            return [sum_stage(self.scales[lead]), *self.ascent()[self.continuous == [lead] :]]
        others = parts[:lead] + parts[lead + 1 :]
        weight = 1 + sum((milp.upper_bounds(part)[0] - milp.lower_bounds(part)[0]) / part.step(0) for part in others)
        if weight * np.abs(parts[lead].gains(0)[1]).max(initial=1) <= _LARGEST_WEIGHTED:
            return [sum_stage(DiscreteUtilities.blend([parts[lead], *others], [math.ceil(weight), *[1] * len(others)]))]
        return [sum_stage(parts[lead]), sum_stage(DiscreteUtilities.blend(others, [1] * len(others)))]

    def require(self, work: Workspace, floor: Vector) -> None:
        for place, (part, level) in enumerate(zip(self.scales, floor, strict=True)):
            if level > -math.inf:
                part.require(work.program, f"floor{place}", 0, level)

    def lower_bounds(self, work: Workspace) -> list[Level]:
        return [work.lower_bounds(part)[0] for part in self.scales]

    def exclude(self, work: Workspace, vectors: Sequence[Vector], lower_bounds: Sequence[Level]) -> None:
        ceilings = self.ceiling(work)
        for vector in vectors:
            cases = zip(self.scales, self.above(vector), lower_bounds, ceilings, strict=True)
            reach_one(work.program, [(part, target, low) for part, target, low, high in cases if target <= high])


class SymmetricOrder(Order):
    def __init__(self, utilities: Utilities, step: Fraction | None) -> None:
        super().__init__([utilities] * len(utilities), None if step is None else [step] * len(utilities))
        self._utilities = utilities

    def strides(self, vector: Vector) -> list[Level]:
        """They are equal in all coordinates, so that a cut needs only one case for each run of equal levels."""
        return [max(super().strides(vector))] * len(vector)

    def ends(self) -> list[list[LinearStage]]:
        return [self.ascent(), [RankedStage(WorstCase(), Sense.MAX, self._utilities), *self.ascent()]]

    def leads(self) -> list[int | None]:
        return [None, 0]

    def ceiling(self, work: Workspace, *, by_lp: bool = False) -> list[Level]:
        return sorted(_upper_bounds(work, self._utilities, by_lp))

    def towards(self, near: Vector, far: Vector) -> list[LinearStage]:
        return self.ends()[near[0] > far[0]]

    def lower_bounds(self, work: Workspace) -> list[Level]:
        return work.lower_bounds(self._utilities)

    def as_pareto(self, integer: Bools) -> "ParetoOrder":
        """Pareto on the same outcomes, whose frontier includes this one's."""
        parts = [self._utilities.single(outcome) for outcome in range(len(self._utilities))]
        return ParetoOrder(parts, [Fraction(self._strides[0]) * self._utilities.unit] * len(parts), integer)


class SortedOrder(SymmetricOrder):
    def __init__(self, utilities: Utilities, step: Fraction | None, total: Utilities) -> None:
        super().__init__(utilities, step)
        self._total = total

    def vector(self, values: Floats) -> Vector:
        return tuple(sorted(self._utilities.levels(values)))

    def ascent(self) -> list[LinearStage]:
        return [sum_stage(self._total)]

    def require(self, work: Workspace, floor: Vector) -> None:
        fix_levels_by_counts(work, self._utilities, floor, 0)

    def exclude(self, work: Workspace, vectors: Sequence[Vector], lower_bounds: Sequence[Level]) -> None:
        for vector in vectors:
            exclude_sorted(
                work.program, self._utilities, dict(enumerate(vector, 1)), lower_bounds, self.strides(vector)[0]
            )


class LorenzOrder(SymmetricOrder):
    """Where a step is too small for a solver to see, the rows are a little loose, and `cut_off` does the rest."""

    def vector(self, values: Floats) -> Vector:
        return tuple(itertools.accumulate(sorted(self._utilities.levels(values))))

    def ceiling(self, work: Workspace, *, by_lp: bool = False) -> list[Level]:
        return list(itertools.accumulate(super().ceiling(work, by_lp=by_lp)))

    def tolerances(self, vector: Vector) -> list[Level]:
        return list(itertools.accumulate(map(self._utilities.tolerance, _profile(vector))))

    def ascent(self) -> list[LinearStage]:
        return [OwaStage(OWA(range(len(self._utilities), 0, -1)), Sense.MAX, self._utilities)]

    def require(self, work: Workspace, floor: Vector) -> None:
        utilities = self._utilities
        for count, level in enumerate(floor, 1):
            target = utilities.for_solver(level - (count - 1) * utilities.shift)
            worst = add_sum_of_worst(work.program, utilities.expressions, count)
            utilities.keep_at_least(work.program, f"floor{count}", worst, target - self._room(target))

    def exclude(self, work: Workspace, vectors: Sequence[Vector], lower_bounds: Sequence[Level]) -> None:
        utilities = self._utilities
        for vector in vectors:
            profile = [utilities.for_solver(level) for level in _profile(vector)]
            by = self.strides(vector)[0] / utilities.scale
            by -= 0.1 if utilities.has_visible_steps else self._room(sum(map(abs, profile)))
            exclude_lorenz(work.program, utilities.expressions, profile, utilities.for_solver(min(lower_bounds)), by)

    def cut_off(self, work: Workspace, values: Floats) -> bool:
        utilities = self._utilities
        profile = dict(enumerate(sorted(self._utilities.levels(values)), 1))
        if not utilities.is_discrete or -math.inf in (lower_bounds := self.lower_bounds(work)):
            return False
        return work.add_cut_once(
            tuple(profile.values()), lambda: exclude_sorted(work.program, utilities, profile, lower_bounds)
        )

    def _room(self, size: float) -> float:
        return solver_tolerance(size) if self._utilities.is_discrete and not self._utilities.has_visible_steps else 0


def _profile(sums: Vector) -> list[Level]:
    return [later - earlier for earlier, later in itertools.pairwise((0, *sums))]
