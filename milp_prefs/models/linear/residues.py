"""Coefficients that are only what rounding has left of a 0, such as `sin(pi)` or `0.1 + 0.2 - 0.3`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Bools, Ints
from milp_prefs.exact import recognise
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.propagation import implied_bounds

_RESIDUE = 1e-12
"""A residue is below this share of its row's largest coefficient, and is no number that somebody would type."""
_NEGLIGIBLE = 1e-9
"""Terms that add up to less than this share of a row's smallest other term cannot matter."""


def without_residues(model: LinearModel, priced: Ints) -> tuple[LinearModel, str]:
    """The model without such coefficients, and words that tell the user of them, which are empty if there are none.

    A residue stays if its variable could grow large enough to make it count. That is ruled out by the variable's
    bounds, or else if it has ordinary coefficients in other rows and is among the `priced` columns of the outcomes.
    """
    sizes = np.abs(model.matrix.data)
    rows = model.entry_rows
    columns = model.matrix.indices
    is_residue = sizes < _RESIDUE * model.row_maxima(sizes, 0)[rows]
    is_residue[is_residue] = [recognise(size) is None for size in sizes[is_residue].tolist()]
    if not is_residue.any():
        return model, ""
    is_anchored = np.isin(columns, np.intersect1d(priced, columns[~is_residue]))
    is_residue &= _are_negligible(model, is_residue) | is_anchored
    if not is_residue.any():
        return model, ""
    matrix = model.matrix.copy()
    matrix.data[is_residue] = 0
    matrix.eliminate_zeros()
    return replace(model, matrix=matrix), _in_words(model, np.flatnonzero(is_residue).tolist())


def _are_negligible(model: LinearModel, is_residue: Bools) -> Bools:
    sizes = np.abs(model.matrix.data)
    reach = np.abs(implied_bounds(model)).max(axis=0)[model.matrix.indices]
    others = np.where(is_residue | (reach == 0), np.inf, sizes * np.minimum(reach, 1))
    smallest = np.minimum(-model.row_maxima(-others, 0), model.row_maxima(sizes, 0))
    return (model.row_sums(np.where(is_residue, sizes * reach, 0)) <= _NEGLIGIBLE * smallest)[model.entry_rows]


def _in_words(model: LinearModel, entries: Sequence[int]) -> str:
    first = entries[0]
    variable = model.names[model.matrix.indices[first]]
    row = model.row_names[model.entry_rows[first]]
    example = f"the coefficient {model.matrix.data[first]:.1e} of {variable!r} in constraint {row!r}"
    if len(entries) == 1:
        return f"{example} is a rounding error, and counts as 0"
    return f"{example} and {len(entries) - 1} like it are rounding errors, and count as 0"
