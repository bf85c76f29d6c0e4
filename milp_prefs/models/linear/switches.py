"""Recognises the binary models in which a few leading decisions switch on the options of many small choices.

Depots are the usual example. Each town is served from one of them, and only from one that is open. Once the depots are
decided, the rest of the model falls apart into one choice for each town.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.models.linear.model import LinearModel


class Switches(NamedTuple):
    leaders: Ints
    """The columns that are no options."""
    starts: Ints
    """Choice c has the options from `starts[c]` to `starts[c + 1]`, and takes exactly one."""
    options: Ints
    """The column of each, or -1 for the option of taking none."""
    switches: Ints
    """For each option, the place among the `leaders` of the one that must be 1. It is `len(leaders)` if none must."""
    may_take_more: bool
    """Whether some choice could take several options. That is of no use if each is a loss."""
    rows: Any
    limits: Floats
    """The other constraints are `rows @ values >= limits`."""


def find_switches(model: LinearModel, lower: Floats, upper: Floats) -> Switches | None:
    """The variables must be integer, and have these bounds."""
    if (lower < 0).any() or (upper > 1).any() or not model.whole_rows.all():
        return None
    origins = np.tile(np.arange(model.height), 2)
    limits = np.ceil(np.append(model.row_lower, -model.row_upper) - 1e-9)
    sides = sparse.vstack([model.matrix, -model.matrix], format="csr")
    is_binding = sides.minimum(0).sum(axis=1) < limits
    sides, limits, origins = sides[is_binding], limits[is_binding], origins[is_binding]
    is_link, switch_of = _links(sides, limits)
    if switch_of is None:
        return None
    is_switch = np.isin(np.arange(model.width), switch_of)
    columns = model.matrix.indices
    is_choice = model.row_sums((model.matrix.data != 1) | is_switch[columns] | (lower[columns] > 0)) == 0
    least, most = np.ceil(model.row_lower - 1e-9), np.floor(model.row_upper + 1e-9)
    is_choice &= (
        (model.row_sums(switch_of[columns] >= 0) > 0) & (least <= 1) & (most >= 1) & ((least == 1) | (most == 1))
    )
    choices = model.matrix[is_choice]
    uses = np.bincount(choices.indices, minlength=model.width)
    if (uses > 1).any() or (uses[switch_of >= 0] == 0).any():
        return None
    leaders = np.flatnonzero(uses == 0)
    is_possible = upper[choices.indices] > 0
    optional = np.flatnonzero(least[is_choice] < 1)
    owners = np.append(np.repeat(np.arange(choices.shape[0]), np.diff(choices.indptr))[is_possible], optional)
    options = np.append(choices.indices[is_possible], np.full(len(optional), -1))[np.argsort(owners, kind="stable")]
    places = np.append(np.where(switch_of >= 0, np.searchsorted(leaders, switch_of), len(leaders)), len(leaders))
    starts = np.append(0, np.bincount(owners, minlength=choices.shape[0]).cumsum())
    if not np.diff(starts).all():
        return None
    is_other = ~is_link & ~is_choice[origins]
    may_take_more = bool((most[is_choice] > 1).any())
    return Switches(leaders, starts, options, places[options], may_take_more, sides[is_other], limits[is_other])


def _links(sides: Any, limits: Floats) -> tuple[Any, Ints | None]:
    """Which of the rows `sides @ values >= limits` say just that one column switches others, and each column's switch.

    That is -1 for a column that has none. No switch has one itself. There are no switches if some column has two.
    """
    positive, negative = sides > 0, sides < 0
    is_link = (limits == 0) & (positive.sum(axis=1) == 1) & (sides.sum(axis=1) >= 0)
    is_switch = positive[is_link].sum(axis=0) > 0
    is_link &= negative @ is_switch.astype(np.int64) == 0
    followers = negative[is_link]
    switches = np.repeat(positive[is_link].indices, np.diff(followers.indptr))
    switch_of = np.full(sides.shape[1], -1)
    switch_of[followers.indices] = switches
    return is_link, switch_of if len(switches) and (switch_of[followers.indices] == switches).all() else None
