"""Reads a model that is no pure packing: its items may harm their agents, and its rows may have lower limits."""

from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.kernels.bundles.items import NoBundles, Packing, check_size
from milp_prefs.models.linear.model import LinearModel

_ROW_TOLERANCE = 1e-9
"""Widens the rows whose coefficients are not whole, so that a rounding error cannot exclude a solution."""
_ADOPTION_ROUNDS = 3
_MAX_ADOPTION_CELLS = 2_000_000
_LOCAL_ROW = 0.5
"""A private row with more than this fraction of its agent's items says nothing about which belong together."""


def two_sided_packing(model: LinearModel, owner: Ints, worth: Floats, agents: int) -> tuple[Packing, Ints]:
    """The packing, and the model's column of each item. `owner` is -1 for the columns that are in no outcome."""
    columns = np.flatnonzero(model.lower < model.upper)
    uses, least, limits, _ = binding_rows(model, columns)
    columns = columns[_may_help(uses, least, limits, worth[columns])]
    uses, least, limits, rows = binding_rows(model, columns)
    packing = Packing(uses, limits, _with_adopted(uses, owner[columns], agents), worth[columns], agents, least)
    is_shared = packing.row_kinds()[1]
    if (mixed := rows[is_shared & ((uses < 0).sum(axis=1) > 0)]).size:
        name = model.row_names[mixed[0]]
        raise NoBundles(f"constraint {name!r} links several agents, and has both positive and negative coefficients")
    check_size(packing, private := uses[~is_shared], 0, 0)
    order = _item_order(packing, private)
    packing = packing._replace(uses=uses[:, order], owners=packing.owners[order], values=packing.values[order])
    return packing, columns[order]


def binding_rows(model: LinearModel, columns: Ints) -> tuple[Any, Floats, Floats, Ints]:
    """The rows that limit `columns` while the others are at their lower bounds: matrix, limits and places in the model.

    A limit that cannot be broken is infinite. Every row has a positive coefficient.
    """
    uses = model.matrix[:, columns]
    spent = model.matrix @ model.lower
    if (model.magnitudes @ model.upper >= LARGEST_WHOLE).any():
        raise NoBundles("the constraints have too many digits")
    least, limits = model.row_lower - spent - _ROW_TOLERANCE, model.row_upper - spent + _ROW_TOLERANCE
    whole = model.whole_rows
    least, limits = np.where(whole, np.ceil(least), least), np.where(whole, np.floor(limits), limits)
    positive, negative = uses.maximum(0).sum(axis=1), uses.minimum(0).sum(axis=1)
    least[least <= negative] = -np.inf
    limits[limits >= positive] = np.inf
    rows = np.flatnonzero((np.isfinite(least) | np.isfinite(limits)) & (positive > negative))
    uses = uses[rows]
    least = least[rows]
    limits = limits[rows]
    turned = positive[rows] == 0
    uses.data *= np.repeat(np.where(turned, -1, 1), np.diff(uses.indptr))
    return uses, np.where(turned, -limits, least), np.where(turned, -least, limits), rows


def _may_help(uses: Any, least: Floats, limits: Floats, worth: Floats) -> Bools:
    """The columns that fit, and that either have a positive value or help to meet some row."""
    entries = uses.tocoo()
    helps = np.where(entries.data > 0, least[entries.row] > -np.inf, limits[entries.row] < np.inf)
    too_big = entries.data > (limits - uses.minimum(0).sum(axis=1))[entries.row]
    is_helpful, is_too_big = (np.bincount(entries.col, marks, len(worth)) > 0 for marks in (helps, too_big))
    return (is_helpful | (worth > 0)) & ~is_too_big


def _with_adopted(uses: Any, owners: Ints, agents: int) -> Ints:
    """Give an owner to each column that has none. Any choice is right, but a good one keeps private rows private.

    A column goes to the agent that has rows with it to itself, or else to the one with the fewest items in its rows.
    """
    owners = owners.copy()
    pattern = (uses != 0).astype(float)
    for rounds_left in range(_ADOPTION_ROUNDS, -1, -1):
        orphans, owned = np.flatnonzero(owners < 0), np.flatnonzero(owners >= 0)
        if not len(orphans):
            break
        counts = pattern @ sparse.csr_array((np.ones(len(owned)), (owned, owners[owned])), (len(owners), agents))
        rows_of = sparse.csr_array(pattern[:, orphans].T)
        if rounds_left:
            alone = np.flatnonzero(np.diff(counts.indptr) == 1)
            votes = (rows_of[:, alone] @ counts[alone]).tocoo()
            order = np.argsort(votes.data, kind="stable")
            owners[orphans[votes.row[order]]] = votes.col[order]
        elif len(orphans) * agents > _MAX_ADOPTION_CELLS:
            raise NoBundles("too many variables count in no outcome")
        else:
            owners[orphans] = (rows_of @ counts).toarray().argmin(axis=1)
    return owners


def _item_order(packing: Packing, private: Any) -> Ints:
    """By agent, and then so that the items of a private row are close together, which keeps decision diagrams narrow.

    The choice is between the model's order and that of Cuthill and McKee. Without such rows, large values come first.
    """
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # slow to import

    owners = packing.owners
    lengths = np.diff(private.indptr)
    sizes = np.bincount(owners, minlength=packing.agents)[owners[private.indices[private.indptr[:-1]]]]
    local = (private[(lengths > 1) & (lengths <= _LOCAL_ROW * sizes)] != 0).astype(np.int8)
    if not local.shape[0]:
        return np.lexsort((-np.abs(packing.values), owners))
    graph = sparse.csr_array(sparse.bmat([[None, local.T], [local, None]]))
    places = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))[: len(owners)]
    orders = np.argsort(owners, kind="stable"), np.lexsort((places, owners))
    return min(orders, key=lambda order: _total_span(local, order))


def _total_span(rows: Any, order: Ints) -> int:
    places = np.argsort(order)[rows.indices]
    return int((np.maximum.reduceat(places, rows.indptr[:-1]) - np.minimum.reduceat(places, rows.indptr[:-1])).sum())
