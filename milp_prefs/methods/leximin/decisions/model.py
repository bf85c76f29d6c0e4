"""A model in whole numbers, with identical agents merged, and the order of its solutions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.question import Question
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.rounded import RoundedUtilities, unrounded
from milp_prefs.formulations.utilities import DiscreteUtilities, Utilities
from milp_prefs.models.linear.model import Linear, stack

LARGEST_LEVEL = 2**59
_LARGEST_SUM = 2.0**52
_TOO_LONG = "its numbers have too many digits"

Histogram = list[tuple[int, int]]
"""Each level of a score, the worst first, with minus the number of agents on it. A greater list is a better score."""


@dataclass(frozen=True)
class DecisionModel:
    """`rows @ x <= limits` and `lower <= x <= upper`. The true levels are `gains @ x + constants`."""

    lower: Ints
    upper: Ints
    rows: Any
    limits: Ints
    gains: Any
    constants: Ints
    multiplicities: Ints
    utilities: Utilities

    def histogram(self, point: Ints, depth: int) -> Histogram:
        """That of the `depth` worst agents."""
        levels, position = np.unique(self.gains @ point + self.constants, return_inverse=True)
        if isinstance(self.utilities, RoundedUtilities):
            rounded = np.array([self.utilities.from_true(level) for level in levels.tolist()], object)
            levels, merged = np.unique(rounded, return_inverse=True)
            position = merged[position]
        up_to = np.minimum(np.cumsum(np.bincount(position, self.multiplicities).astype(np.int64)), depth)
        counts = np.diff(up_to, prepend=0)
        return list(zip(levels[counts > 0].tolist(), (-counts[counts > 0]).tolist(), strict=True))

    def least_true(self, levels: list[int]) -> Ints:
        """The lowest true level that counts as each of these."""
        if not isinstance(self.utilities, RoundedUtilities):
            return np.array(levels, np.int64)
        least = (self.utilities.least_true(level) for level in levels)
        return np.array([max(-2 * LARGEST_LEVEL, min(level, 2 * LARGEST_LEVEL)) for level in least], np.int64)


def decision_model(question: Question) -> DecisionModel | str:
    """The model, or the reason why there is none. Its variables must be integer, and have bounds."""
    true, width = unrounded(question.stage.utilities), question.milp.model.width
    if not (isinstance(true, DiscreteUtilities) and question.milp.presolved.whole_rows.all()):
        return "it needs coefficients that are decimals"
    agents, sizes = true.multiplicities, np.maximum(1, np.abs(question.milp.bounds).max(axis=0))
    at_zero = true.levels(np.zeros(width))
    steps, constants = [true.step(agent) for agent in agents], [at_zero[agent] for agent in agents]
    if max(*steps, *map(abs, constants)) >= LARGEST_LEVEL:
        return _TOO_LONG
    gains = stack([Linear(*true.gains(agent)) for agent in agents], width)
    sums = abs(gains) @ sizes
    if np.concatenate([sums, sizes, question.milp.model.magnitudes @ sizes]).max() >= _LARGEST_SUM:
        return _TOO_LONG
    if (sums * steps + np.abs(constants)).max() >= LARGEST_LEVEL:
        return _TOO_LONG
    gains = gains.astype(np.int64)
    gains.data *= np.repeat(np.array(steps, np.int64), np.diff(gains.indptr))
    lower, upper = (bounds.astype(np.int64) for bounds in question.milp.bounds)
    rows, limits = _as_upper_limits(
        question.milp.model.matrix, question.milp.model.row_lower, question.milp.model.row_upper
    )
    counts = np.array(list(agents.values()), np.int64)
    return DecisionModel(
        lower, upper, rows, limits, gains, np.array(constants, np.int64), counts, question.stage.utilities
    )


def rows_with_conditions(work: Workspace, model: DecisionModel) -> tuple[Any, Ints]:
    """The model's rows, and those of earlier preferences that are whole and have no variables of their own.

    The others are left to the check of each solution.
    """
    width, sizes = work.milp.model.width, np.maximum(1, np.abs(work.milp.bounds).max(axis=0))

    def is_plain(terms: Linear) -> bool:
        is_whole = (terms.columns < width).all() and not (terms.coefficients % 1).any()
        return bool(is_whole and np.abs(terms.coefficients) @ sizes[terms.columns] < _LARGEST_SUM)

    whole = dict.fromkeys(row.digit_of or row for row in work.program.rows if not row.elastic)
    added = [row for row in whole if is_plain(row.terms)]
    lower, upper = np.array([row.lower for row in added]), np.array([row.upper for row in added])
    rows, limits = _as_upper_limits(stack([row.terms for row in added], width), lower, upper)
    return sparse.vstack([model.rows, rows], format="csr"), np.append(model.limits, limits)


def _as_upper_limits(matrix: Any, lower: Floats, upper: Floats) -> tuple[Any, Ints]:
    """No row can add up to the largest sum, so limits beyond it are dropped or clipped."""
    limits = np.floor(np.append(upper, -lower))
    binding = np.flatnonzero(limits < _LARGEST_SUM)
    rows = sparse.vstack([matrix, -matrix], format="csr")[binding]
    return rows.astype(np.int64), np.maximum(limits[binding], -_LARGEST_SUM).astype(np.int64)
