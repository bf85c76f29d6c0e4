"""Weighted sums of the objectives as stages, and the ends of a frontier, at which one objective has all the weight."""

import math
from collections.abc import Generator, Sequence
from fractions import Fraction

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard
from milp_prefs.core.frontier.curve import WeightedBound
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Order, Vector, sum_stage
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import ContinuousUtilities, DiscreteUtilities, Utilities
from milp_prefs.methods.frontier.continuous.lanes import Lanes
from milp_prefs.models.linear.model import Linear, LinearModel, stack

_CANCELLED = 1e-11


class WeightedSums:
    def __init__(self, order: Order, model: LinearModel) -> None:
        matrix = stack([scale.expressions[0] for scale in order.scales], model.width)
        self._columns = np.unique(matrix.indices).astype(np.int64)
        self._coefficients = matrix[:, self._columns].toarray()
        self._integer = model.integer

    def stage(self, weights: Sequence[float] | Floats) -> LinearStage:
        return sum_stage(self._utility(weights))

    def expression(self, weights: Sequence[float] | Floats) -> Linear:
        """The sum, on a scale that suits a solver."""
        return self._utility(weights).expressions[0]

    def _utility(self, weights: Sequence[float] | Floats) -> Utilities:
        """Terms that cancel leave no rounding error behind."""
        terms = self._coefficients * np.reshape(weights, (-1, 1))
        sums = terms.sum(axis=0)
        kept = np.abs(sums) > _CANCELLED * np.abs(terms).sum(axis=0)
        total = Linear(self._columns[kept], sums[kept])
        return ContinuousUtilities([total], self._integer) if kept.any() else DiscreteUtilities([total], [Fraction(1)])


def tie_breaking_weights(size: int) -> Floats:
    """Their ratios are irrational, so that no edge of a frontier is level under them, and the optimum is a corner."""
    return np.exp(np.arange(size) / size)


def bound_everywhere(weights: Floats, most: float) -> WeightedBound:
    return WeightedBound((-math.inf,) * len(weights), tuple(weights.tolist()), most)


def find_ends(board: FrontierBoard, sums: WeightedSums, lanes: Lanes) -> Generator[None, None, dict[Vector, object]]:
    """Add a point for each continuous objective at which that is best, unless the board has it from an earlier run.

    Returns the solver's basis for each end that needed no second stage, since the row of that stage spoils it.
    """

    def end(work: Workspace, lead: int) -> tuple[Floats | None, object]:
        if (first := board.best(work, [sum_stage(order.scales[lead])])) is None:
            return None, None
        basis = work.solver.basis()
        vector = order.vector(first)
        kept = AtOrAbove(order, tuple(level if place == lead else -math.inf for place, level in enumerate(vector)))
        others = sums.stage(tie_breaking_weights(len(units)) * (1 - units[lead]))
        best = best_under([others], work.milp.given(kept), work, first, board.unfinished.append)
        return best, basis if best is not None and are_level(order, order.vector(best), vector) else None

    order = board.order
    units = np.eye(len(order.scales))
    known = {bound.weights for bound in board.bounds if max(bound.floor) == -math.inf and board.vectors}
    leads = [lead for lead in order.continuous if tuple(units[lead]) not in known]
    bases = {}
    for lead, (values, basis) in zip(leads, lanes.map(end, leads), strict=True):
        if values is None:
            break
        board.add(values)
        yield
        vector = order.vector(values)
        bases[vector] = basis
        board.ceiling[lead] = vector[lead]
        board.bounds.append(bound_everywhere(units[lead], vector[lead]))
    return bases


def are_level(order: Order, one: Vector, other: Vector) -> bool:
    return bool((np.abs(np.subtract(one, other)) <= order.tolerances(other)).all())
