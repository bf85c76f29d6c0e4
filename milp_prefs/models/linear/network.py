"""Recognises the integer models that are flows in a network, such as assignment and transportation problems.

Each row gets a variable for its sum, which makes it an equation. Where one row lies within another, as a project does
within its supervisor's projects, it is subtracted from that one. The model is a network if every variable then occurs
in at most two equations, and these can be turned so that it leaves one and enters the other.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints

_MOST_ROWS_PER_COLUMN = 12
_LARGEST_FLOW = 2.0**45


class Network(NamedTuple):
    """Arcs with bounds on their flows. The last node stands for everything outside, and all nodes are in balance."""

    tails: Ints
    heads: Ints
    lower: Ints
    upper: Ints
    nodes: int


def find_network(matrix: Any, limits: tuple[Floats, Floats], bounds: tuple[Floats, Floats]) -> Network | None:
    """The network with an arc for each integer variable and then one for the sum of each row, or None if there is none.

    `matrix` is a sparse matrix with no stored zeros, and the rows' `limits` are whole or infinite.
    """
    height = matrix.shape[0]
    if (np.abs(matrix.data) != 1).any() or np.bincount(matrix.indices, minlength=1).max() > _MOST_ROWS_PER_COLUMN:
        return None
    reach = np.maximum(*np.abs(bounds))
    if not reach.sum() < _LARGEST_FLOW:
        return None
    identity = sparse.eye_array(height, format="csr")
    equations = sparse.hstack([matrix, -identity], format="csr")
    if (ends := _arc_ends(equations) or _arc_ends((identity - _parents(matrix)) @ equations)) is None:
        return None
    sums = abs(matrix) @ reach
    lower = np.concatenate([bounds[0], np.clip(limits[0], -sums, sums + 1)]).astype(np.int64)
    upper = np.concatenate([bounds[1], np.clip(limits[1], -sums - 1, sums)]).astype(np.int64)
    return Network(*ends, lower, upper, height + 1)


def _parents(matrix: Any) -> Any:
    """A matrix with 1 or -1 at (parent, row), where the parent is the shortest row that contains the other.

    Rows that overlap with neither containing the other must lie on opposite sides of the network, so a parent is looked
    for only on a row's own side. A poor choice can hide a network, but never makes a false one.
    """
    height = matrix.shape[0]
    sizes = np.diff(matrix.indptr)
    overlaps = (abs(matrix) @ abs(matrix).T).tocoo()
    rows = overlaps.row
    others = overlaps.col
    common = overlaps.data
    crosses = (common < np.minimum(sizes[rows], sizes[others])) & (rows < others)
    sides = _two_sides(height, rows[crosses], others[crosses], np.ones(crosses.sum(), dtype=bool))
    is_later = (sizes[others] > sizes[rows]) | (others > rows)
    is_inside = (common == sizes[rows]) & is_later & (True if sides is None else sides[rows] == sides[others])
    rows = rows[is_inside]
    others = others[is_inside]
    order = np.lexsort((others, sizes[others], rows))
    first = order[np.unique(rows[order], return_index=True)[1]]
    rows = rows[first]
    parents = others[first]
    signs = np.sign((matrix @ matrix.T)[rows, parents]) if len(rows) else np.zeros(0)
    return sparse.csr_array((signs, (parents, rows)), shape=(height, height))


def _arc_ends(equations: Any) -> tuple[Ints, Ints] | None:
    """The tail and the head of each column, if the rows can be turned so that it has at most one 1 and one -1."""
    equations = sparse.csc_array(equations)
    equations.eliminate_zeros()
    height, width = equations.shape
    sizes = np.diff(equations.indptr)
    if (sizes > 2).any() or (np.abs(equations.data) != 1).any():
        return None
    rows = equations.indices
    is_plus = equations.data > 0
    first = equations.indptr[:-1][sizes == 2]
    if (is_turned := _two_sides(height, rows[first], rows[first + 1], is_plus[first] == is_plus[first + 1])) is None:
        return None
    ends = np.full((2, width), height, dtype=np.int64)
    ends[(is_plus != is_turned[rows]).astype(np.int64), np.repeat(np.arange(width), sizes)] = rows
    return ends[0], ends[1]


def _two_sides(size: int, first: Ints, second: Ints, are_opposite: Bools) -> Bools | None:
    """A side for each of `size` things, such that the pairs that are opposite differ and the other pairs agree."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    ends = np.append(first, first + size), np.append(second + size * are_opposite, second + size * ~are_opposite)
    graph = sparse.csr_array((np.ones(len(ends[0]), dtype=bool), ends), shape=(2 * size, 2 * size))
    labels = connected_components(graph, directed=False)[1]
    return None if (labels[:size] == labels[size:]).any() else labels[:size] < labels[size:]
