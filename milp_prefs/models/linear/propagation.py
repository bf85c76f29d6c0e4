"""Bound propagation: the bounds on variables that follow from the rows."""

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.models.linear.model import LinearModel

_PROPAGATION_ROUNDS = 3


def implied_bounds(model: LinearModel) -> tuple[Floats, Floats]:
    """Valid bounds at least as tight as the declared ones: each row limits each variable, given the others' bounds."""
    lower, upper = model.lower.copy(), model.upper.copy()
    if (model.integer & (upper - lower <= 1)).all():
        return lower, upper
    for _ in range(_PROPAGATION_ROUNDS):
        tighten_bounds(model, lower, upper)
    return lower, upper


def tighten_bounds(model: LinearModel, lower: Floats, upper: Floats) -> bool:
    """Tighten `lower` and `upper` in place by one pass over the rows, and say whether that changed any."""
    before = lower.copy(), upper.copy()
    _tighten(model, model.matrix.data, model.row_upper, lower, upper)
    _tighten(model, -model.matrix.data, -model.row_lower, lower, upper)
    return bool((lower != before[0]).any() or (upper != before[1]).any())


def enough(model: LinearModel, lower: Floats, upper: Floats) -> Floats:
    """For each integer variable, a value at which it alone meets each row that it helps to meet. It may be infinite.

    A solution stays one if a variable above that value is lowered to it.
    """
    needed = lower.copy()
    rows, columns = model.entry_rows, model.matrix.indices
    for entries, limits in ((model.matrix.data, model.row_lower), (-model.matrix.data, -model.row_upper)):
        helps = (entries > 0) & np.isfinite(limits[rows])
        lacking = limits[rows[helps]] - model.row_sums(least_terms(model, entries, lower, upper))[rows[helps]]
        np.maximum.at(needed, columns[helps], lower[columns[helps]] + np.ceil(lacking / entries[helps]))
    return needed


def bounded_additions(model: LinearModel, base_width: int, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds, made finite for the columns from `base_width` on, if those before them are all bounded.

    The later columns were added by formulations. None of them ever needs a magnitude of more than a few times that of
    the other terms in one of its rows.
    """
    is_bounded = np.isfinite(lower) & np.isfinite(upper)
    if is_bounded.all() or not is_bounded[:base_width].all():
        return lower, upper

    def size(limits: Floats) -> Floats:
        return np.abs(np.nan_to_num(limits, posinf=0, neginf=0))

    reach = model.magnitudes @ np.maximum(size(lower), size(upper))
    cap = np.ceil(4 * (reach + size(model.row_lower) + size(model.row_upper)).max(initial=0) + 4)
    return np.nan_to_num(lower, neginf=-cap), np.nan_to_num(upper, posinf=cap)


def least_terms(model: LinearModel, entries: Floats, lower: Floats, upper: Floats) -> Floats:
    """The smallest value of each term within the bounds, if the matrix's coefficients are replaced by `entries`."""
    columns = model.matrix.indices
    return entries * np.where(entries > 0, lower[columns], upper[columns])


def _tighten(model: LinearModel, entries: Floats, limits: Floats, lower: Floats, upper: Floats) -> None:
    """Tighten `lower` and `upper` in place, from the rows `entries @ x <= limits`."""
    rows, columns = model.entry_rows, model.matrix.indices
    least = least_terms(model, entries, lower, upper)
    unbounded = np.isinf(least)
    least[unbounded] = 0
    others = model.row_sums(least)[rows] - least
    usable = (model.row_sums(unbounded)[rows] == unbounded) & np.isfinite(limits[rows])
    rounding = 1e-12 * (np.abs(limits) + model.row_sums(np.abs(least)))[rows]
    columns = columns[usable]
    entries = entries[usable]
    bound = (limits[rows][usable] - others[usable] + rounding[usable]) / entries
    above = entries > 0
    bound = np.where(model.integer[columns], np.where(above, np.floor(bound + 1e-6), np.ceil(bound - 1e-6)), bound)
    np.minimum.at(upper, columns[above], bound[above])
    np.maximum.at(lower, columns[~above], bound[~above])
