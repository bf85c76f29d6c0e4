"""A model in whole numbers, with identical agents merged, and the order of its solutions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Ints
from milp_prefs.core.question import Question
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.rounded import RoundedUtilities, unrounded
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.methods.leximin.constraint_search.whole_model import (
    LARGEST_LEVEL,
    LARGEST_SUM,
    WholeModel,
    as_upper_limits,
    whole_model,
)
from milp_prefs.models.linear.model import Linear, stack

Histogram = list[tuple[int, int]]
"""Each level of a score, the worst first, with minus the number of agents on it. A greater list is a better score."""


@dataclass(frozen=True)
class DecisionModel(WholeModel):
    """Its gains give the true levels, which `utilities` may round."""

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
    true = unrounded(question.stage.utilities)
    agents = true.multiplicities
    if isinstance(model := whole_model(question.milp, true, agents), str):
        return model
    counts = np.array(list(agents.values()), np.int64)
    return DecisionModel(**vars(model), multiplicities=counts, utilities=question.stage.utilities)


def rows_with_conditions(work: Workspace, model: DecisionModel) -> tuple[Any, Ints]:
    """The model's rows, and those of earlier preferences that are whole and have no variables of their own.

    The others are left to the check of each solution.
    """
    width = work.milp.model.width
    sizes = np.maximum(1, np.abs(work.milp.bounds).max(axis=0))

    def is_plain(terms: Linear) -> bool:
        is_whole = (terms.columns < width).all() and not (terms.coefficients % 1).any()
        return bool(is_whole and np.abs(terms.coefficients) @ sizes[terms.columns] < LARGEST_SUM)

    whole = dict.fromkeys(row.digit_of or row for row in work.program.rows if not row.elastic)
    added = [row for row in whole if is_plain(row.terms)]
    lower, upper = np.array([row.lower for row in added]), np.array([row.upper for row in added])
    rows, limits = as_upper_limits(stack([row.terms for row in added], width), lower, upper)
    return sparse.vstack([model.rows, rows], format="csr"), np.append(model.limits, limits)
