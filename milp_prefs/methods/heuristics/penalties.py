"""Each preference as a sum of one penalty over the agents, which is right near the incumbent and easy to minimise."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.nash import NashStage
from milp_prefs.core.stages.owa import OwaStage

_STEEPEST, _FLATTEST = 3, 30
"""Leximin's penalty is exponential from this many widths below the level in question to this many above it."""


class Penalty(NamedTuple):
    """A function that falls as an outcome rises. It is linear outside the range from `lowest` to `highest`."""

    function: Callable[[Floats], Floats]
    lowest: float
    highest: float
    level: float = -math.inf
    """For leximin, the level to raise. Agents below it must keep what they have."""

    def at(self, points: Floats) -> Floats:
        inside = np.clip(points, self.lowest, self.highest)
        step = (self.highest - self.lowest) / 10_000
        towards = np.where(points < inside, step, -step)
        slopes = (self.function(inside + towards) - self.function(inside)) / towards
        return self.function(inside) + slopes * (points - inside)


def penalty_for(stage: LinearStage, outcomes: Floats, rank: int, width: float) -> Penalty:
    """`outcomes` are the incumbent's, on the solver's scale. Leximin's penalty falls by a factor e over `width`."""
    ordered = np.sort(outcomes)
    if isinstance(stage, NashStage):
        return _logarithm(stage.utilities.for_solver(0), ordered, width)
    if isinstance(stage, OwaStage):
        return _ranked_weights(np.array(stage.solver_weights, dtype=np.float64), ordered, width)
    level = float(ordered[rank - 1])

    def exponential(points: Floats) -> Floats:
        return width * np.exp((level - points) / width)

    return Penalty(exponential, level - _STEEPEST * width, level + _FLATTEST * width, level)


def _logarithm(zero: float, ordered: Floats, width: float) -> Penalty:
    span = 2 * max(ordered[-1] - zero, width)
    return Penalty(lambda points: -np.log(points - zero), zero + span / 10_000, zero + span)


def _ranked_weights(weights: Floats, ordered: Floats, width: float) -> Penalty:
    """An outcome gets the weight of the rank that it would have among the incumbent's."""
    knots = np.concatenate([[ordered[0] - width], (ordered[1:] + ordered[:-1]) / 2, [ordered[-1] + width]])
    heights = np.append(0, -np.cumsum(weights * np.diff(knots)))
    return Penalty(lambda points: np.interp(points, knots, heights), knots[0], knots[-1])
