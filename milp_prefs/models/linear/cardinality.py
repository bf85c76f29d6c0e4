"""How many of its variables each outcome can have, as in "three reviewers a paper" or "one room each"."""

from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.propagation import least_terms

_LARGEST_EXACT_SUM = 1e12


def cardinalities(model: LinearModel, bounds: tuple[Floats, Floats], outcomes: Any) -> tuple[Floats, Floats]:
    """The least and the greatest sum of each outcome's variables. `outcomes` is a sparse matrix with a row for each.

    The limits come from the variables' bounds, and from each row in which they all have the coefficient 1, or all -1.
    """
    lower, upper = bounds
    matrix = model.matrix
    members = sparse.csr_array((np.ones(outcomes.nnz), outcomes.indices, outcomes.indptr), shape=outcomes.shape)
    least, most = members @ lower, members @ upper
    units = sparse.csr_array((matrix.data * (np.abs(matrix.data) == 1), matrix.indices, matrix.indptr), matrix.shape)
    overlaps = (members @ units.T).tocoo()
    contains_all = np.abs(overlaps.data) == np.diff(members.indptr)[overlaps.row]
    # A row with a continuous variable holds only to a tolerance, which could hide a whole step of an integer outcome.
    contains_all &= model.whole_rows[overlaps.col] | ((members @ ~model.integer) > 0)[overlaps.row]
    agents = overlaps.row[contains_all]
    rows = overlaps.col[contains_all]
    is_plus = overlaps.data[contains_all] > 0
    room_above, room_below = (_room(model, bounds, sign)[rows] for sign in (1, -1))
    with np.errstate(invalid="ignore"):  # An infinite bound gives no limit.
        highest = least[agents] + np.where(is_plus, room_above, room_below)
        lowest = most[agents] - np.where(is_plus, room_below, room_above)
    np.fmin.at(most, agents, highest)
    np.fmax.at(least, agents, lowest)
    return least, most


def _room(model: LinearModel, bounds: tuple[Floats, Floats], sign: int) -> Floats:
    """How far each row can rise from its least sum to its upper limit, or with `sign` -1 fall from its greatest."""
    terms = least_terms(model, sign * model.matrix.data, *bounds)
    is_usable = (model.whole_rows | model.continuous_rows) & (model.row_sums(np.abs(terms)) < _LARGEST_EXACT_SUM)
    limits = model.row_upper if sign > 0 else -model.row_lower
    return np.where(is_usable, limits - np.where(is_usable, model.row_sums(terms), 0), np.inf)
