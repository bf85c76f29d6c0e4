"""Replaces each shared knapsack row over a few objects by a *slack agent*, which takes the objects that stay unused.

The slack agent must take enough weight for the rest to fit the row. Its bundles are whole sets of objects, so prices
reflect which sets really fit, whereas the row alone would let the LP take a fraction of each object.
"""

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.bundles.items import Packing

_MAX_OBJECTS = 16
"""A row with more objects stays as it is, since a slack agent's bundles grow exponentially in number."""


def with_slack_agents(packing: Packing) -> tuple[Packing, Floats]:
    """An equivalent packing with the slack agents' items last, and the value that each slack agent must reach.

    An object is a set of items that exclude each other and have the same coefficient in the row. Each object gets a new
    set-packing row, which contains those items and one item of the slack agent.
    """
    uses = packing.uses
    width = uses.shape[1]
    is_set_packing, is_shared = packing.row_kinds()
    kept = np.ones(len(is_set_packing), dtype=bool)
    row_of_item = _set_packing_row_of(packing, np.flatnonzero(is_set_packing & is_shared))
    rows: list[Ints] = []
    owners = list[int]()
    values = list[float]()
    needs = list[float]()
    for row in np.flatnonzero(~is_set_packing & is_shared):
        entries = slice(*uses.indptr[row : row + 2])
        members, amounts = uses.indices[entries], uses.data[entries]
        objects, which = np.unique(np.column_stack([-amounts, row_of_item[members]]), axis=0, return_inverse=True)
        if len(objects) > _MAX_OBJECTS or (amounts % 1).any():
            continue
        kept[row] = False
        for place, (amount, object_row) in enumerate(objects):
            items = members[which.ravel() == place]
            if object_row >= 0 and len(items) == np.diff(uses.indptr)[int(object_row)]:
                kept[int(object_row)] = False
            rows.append(np.append(items, width + len(values)))
            owners.append(packing.agents + len(needs))
            values.append(-amount)
        needs.append(-objects[:, 0].sum() - np.floor(packing.limits[row]))
    if not needs:
        return packing, np.zeros(0)
    old = uses[kept]
    old.resize(old.shape[0], width + len(values))
    starts = np.cumsum([0, *map(len, rows)])
    new = sparse.csr_array((np.ones(starts[-1]), np.concatenate(rows), starts))
    extended = Packing(
        sparse.vstack([old, new], format="csr"),
        np.append(packing.limits[kept], np.ones(len(rows))),
        np.append(packing.owners, owners),
        np.append(packing.values, values),
        packing.agents + len(needs),
    )
    return extended, np.array(needs)


def _set_packing_row_of(packing: Packing, rows: Ints) -> Ints:
    """For each item, the longest of `rows` that contains it, or else a negative number that no other item has."""
    uses = packing.uses
    row_of_item = -1 - np.arange(uses.shape[1])
    for row in rows[np.argsort(np.diff(uses.indptr)[rows], kind="stable")]:
        row_of_item[uses.indices[slice(*uses.indptr[row : row + 2])]] = row
    return row_of_item
