"""The dense arrays and the priced rows of a model that is no pure packing.

A shared row is *counted* if its coefficients are 1 and no bundle can have two of its items, so that a bit says whether
a bundle uses it. Private rows become upper limits with coefficients of any sign.
"""

from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.items import Items, Packing, PricedRows, as_bits, check_size, private_tables
from milp_prefs.kernels.bundles.layouts import Quotas


def two_sided_items(packing: Packing) -> tuple[Items, PricedRows, Quotas]:
    """No shared row may have a negative coefficient. Raises `NoBundles` if the model is too large."""
    uses, limits, owners, values, agents, least = packing
    assert least is not None
    is_shared = packing.row_kinds()[1]
    rows = np.repeat(np.arange(len(limits)), np.diff(uses.indptr))
    by_agent = sparse.csr_array((uses.data, (rows, owners[uses.indices])), shape=(len(limits), agents))
    has_ones = np.bincount(rows, uses.data != 1, len(limits)) == 0
    is_counted = is_shared & has_ones & ((limits < 2) | (np.diff(by_agent.indptr) == np.diff(uses.indptr)))
    counted, weighted = np.flatnonzero(is_counted), np.flatnonzero(is_shared & ~is_counted)

    upper, lower = ~is_shared & (limits < np.inf), ~is_shared & (least > -np.inf)
    implied, implied_limits = _agents_parts(packing, by_agent, is_shared)
    private = sparse.vstack([uses[upper], -uses[lower], implied], format="csr")
    private_limits = np.concatenate([limits[upper], -least[lower], implied_limits])
    check_size(packing, private, len(counted), len(weighted))
    items = Items(
        np.searchsorted(owners, np.arange(agents + 1)),
        values,
        as_bits(uses[counted]),
        np.ascontiguousarray(uses[weighted].T.toarray()),
        limits[weighted],
        *private_tables(packing, private, private_limits),
    )
    fewest, most = (np.clip(side[counted], 0, agents + 1).astype(np.int64) for side in (least, limits))
    return items, _priced_rows(packing, least, np.append(counted, weighted)), Quotas(fewest, most, least[weighted])


def _agents_parts(packing: Packing, by_agent: Any, is_shared: Bools) -> tuple[Any, Floats]:
    """As private rows, each agent's part of the shared upper limits that it could break alone."""
    parts = by_agent.tocoo()
    binds = is_shared[parts.row] & (parts.data > packing.limits[parts.row])
    entries = packing.uses.tocoo()
    keys = parts.row[binds].astype(np.int64) * packing.agents + parts.col[binds]
    keys.sort()
    entry_keys = entries.row.astype(np.int64) * packing.agents + packing.owners[entries.col]
    kept = np.isin(entry_keys, keys)
    places = np.searchsorted(keys, entry_keys[kept]), entries.col[kept]
    matrix = sparse.csr_array((entries.data[kept], places), shape=(len(keys), len(packing.owners)))
    return matrix, packing.limits[keys // packing.agents]


def _priced_rows(packing: Packing, least: Floats, shared: Ints) -> PricedRows:
    """First the side of each `shared` row that the agents press against, then the other sides that may matter.

    A side does not matter if a solution that breaks it can be mended at nobody's expense.
    """
    uses = packing.uses
    limits = packing.limits
    values = packing.values
    is_capped, is_needed = (limits < np.inf).astype(float), (least > -np.inf).astype(float)
    plus = (uses > 0).T
    minus = (uses < 0).T
    cannot_drop = (values > 0) | (plus @ is_needed > 1) | (minus @ is_capped > 0)
    cannot_add = (values < 0) | (plus @ is_capped > 1) | (minus @ is_needed > 0)
    uses = uses[shared]
    limits = limits[shared]
    least = least[shared]
    is_cover = (least > 0) & ((limits == np.inf) | (uses @ (values > 0) < least))
    has_other = np.where(is_cover, (limits < np.inf) & (uses @ cannot_drop > 0), (least > 0) & (uses @ cannot_add > 0))
    rows = np.append(np.arange(len(shared)), np.flatnonzero(has_other))
    is_lower = np.append(is_cover, ~is_cover[has_other])
    sides = np.where(is_lower, least[rows], limits[rows])
    uses = uses[rows]
    largest = np.abs(sides)
    np.maximum.at(largest, uses.tocoo().row, uses.tocoo().data)
    scales = np.where(is_lower, -1, 1) / largest
    return PricedRows(sparse.csr_array((uses * scales[:, None]).T), sides * scales, scales, shared[rows], len(shared))
