"""A model and its levels in 64-bit integers, for the searches that use no solver."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.milp import Milp
from milp_prefs.formulations.utilities import DiscreteUtilities, Utilities
from milp_prefs.models.linear.model import Linear, stack

LARGEST_LEVEL = 2**59
LARGEST_SUM = 2.0**52
_TOO_LONG = "its numbers have too many digits"


@dataclass(frozen=True)
class WholeModel:
    """`rows @ x <= limits` and `lower <= x <= upper`. The levels are `gains @ x + constants`."""

    lower: Ints
    upper: Ints
    rows: Any
    limits: Ints
    gains: Any
    constants: Ints


def whole_model(milp: Milp, utilities: Utilities, agents: Collection[int]) -> WholeModel | str:
    """The model with these agents' levels, or the reason why there is none. The variables must be bounded integers."""
    model = milp.model
    if not (isinstance(utilities, DiscreteUtilities) and milp.presolved.whole_rows.all()):
        return "it needs coefficients that are decimals"
    at_zero = utilities.levels(np.zeros(model.width))
    constants = [at_zero[agent] for agent in agents]
    steps = [utilities.step(agent) for agent in agents]
    if max(*steps, *map(abs, constants)) >= LARGEST_LEVEL:
        return _TOO_LONG
    gains = stack([Linear(*utilities.gains(agent)) for agent in agents], model.width)
    sizes = np.maximum(1, np.abs(milp.bounds).max(axis=0))
    sums = abs(gains) @ sizes
    largest_sum = np.concatenate([sums, sizes, model.magnitudes @ sizes]).max()
    if largest_sum >= LARGEST_SUM or (sums * steps + np.abs(constants)).max() >= LARGEST_LEVEL:
        return _TOO_LONG
    gains = gains.astype(np.int64)
    gains.data *= np.repeat(np.array(steps, np.int64), np.diff(gains.indptr))
    lower, upper = (bounds.astype(np.int64) for bounds in milp.bounds)
    rows, limits = as_upper_limits(model.matrix, model.row_lower, model.row_upper)
    return WholeModel(lower, upper, rows, limits, gains, np.array(constants, np.int64))


def as_upper_limits(matrix: Any, lower: Floats, upper: Floats) -> tuple[Any, Ints]:
    """No row can add up to the largest sum, so limits beyond it are dropped or clipped."""
    limits = np.floor(np.append(upper, -lower))
    binding = np.flatnonzero(limits < LARGEST_SUM)
    rows = sparse.vstack([matrix, -matrix], format="csr")[binding]
    return rows.astype(np.int64), np.maximum(limits[binding], -LARGEST_SUM).astype(np.int64)
