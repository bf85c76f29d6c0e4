"""Depth-first branch and bound with reduced-cost fixing, for integer programs with a few rows.

All coefficients and bounds are integers, and small enough for the sums of their products to be exact in floats.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.knapsack.simplex import FEASIBLE, INFEASIBLE, Node, solve_relaxation
from milp_prefs.kernels.stopping import must_stop

_SPARE_DEPTHS = 200
"""A path has a depth for each variable, and this many more for those that are branched on again."""


class Tree(NamedTuple):
    """The path from the root to the current node, and the incumbent."""

    trail: Floats
    """For each change of bounds on the path: the column, and the lower and upper bound that it had before."""
    heights: Ints
    """By depth, the number of changes up to and including those of that depth. It is 0 below the path."""
    branch_columns: Ints
    """By depth, the column that is branched on."""
    splits: Floats
    """By depth, the greatest value of that column in the lower child."""
    up_first: Ints
    """By depth, 1 if the upper child is tried first."""
    tried: Ints
    """By depth, the number of children that have been tried."""
    best: Floats
    """The best solution so far."""
    figures: Floats
    """Two entries: the objective value to beat, and the LP bound at the root."""


class OutOfWork(Exception):
    """The search reached its limit on work or depth, or was told to stop."""


class Knapsack:
    """Solves a series of programs, and learns the usual gap between their LP bounds and their optima."""

    def __init__(self, flag: Ints) -> None:
        self._flag = flag
        self._usual_gap = 0.0

    def maximise(self, matrix: Floats, lower: Floats, upper: Floats, known: float, work: float) -> Floats | None:
        """The optimal solution if its value is more than `known`, or else None. Raises `OutOfWork`.

        The last row of `matrix` is the objective. `lower` and `upper` bound the variables and then the other rows. At
        first only solutions close to the LP bound are looked for, which lets reduced costs fix most variables. That gap
        is widened until a solution is found.
        """
        count = matrix.shape[1]
        ends = matrix * lower[:count], matrix * upper[:count]
        least, most = np.minimum(*ends).sum(axis=1), np.maximum(*ends).sum(axis=1)
        lower = np.concatenate([lower[:count], np.maximum(lower[count:], least[:-1])])
        upper = np.concatenate([upper[:count], np.minimum(upper[count:], most[:-1])])
        if (lower > upper).any():
            return None
        node, tree = _new_search(matrix, lower, upper, work)
        known = max(known, least[-1] - 1)
        gap = max(1.0, 0.7 * self._usual_gap)
        growth = 1.3
        while True:
            if not _search(node, tree, known, gap, self._flag):
                raise OutOfWork
            value, bound = tree.figures
            guess = max(known, np.floor(bound - gap))
            if value > guess or guess == known:
                self._usual_gap += (min(bound - value, gap) - self._usual_gap) * (0.3 if self._usual_gap else 1)
                return tree.best if value > guess else None
            gap = gap * growth
            growth = growth**1.2


def _new_search(matrix: Floats, lower: Floats, upper: Floats, work: float) -> tuple[Node, Tree]:
    rows = len(matrix) - 1
    count = matrix.shape[1]
    width = count + rows
    depths = count + _SPARE_DEPTHS
    slacks = -np.eye(rows + 1, rows)
    node = Node(
        matrix=np.concatenate([matrix, slacks], axis=1, out=np.empty((rows + 1, width))),
        sizes=2 * (np.abs(matrix) * np.maximum(-lower, upper)[:count]).sum(axis=1) + 1,
        columns=np.arange(width),
        places=np.arange(width),
        fixed=np.empty((depths, rows + 1)),
        counts=np.empty(depths, np.int64),
        bases=np.empty((depths, rows), np.int64),
        inverses=np.empty((depths, rows, rows)),
        prices=np.zeros(rows),
        sums=np.zeros(rows),
        lower=lower,
        upper=upper,
        values=np.zeros(width),
        reduced=np.zeros(width),
        slopes=np.zeros(width),
        ratios=np.zeros(width),
        work_left=np.array([work], np.float64),
    )
    node.fixed[0] = 0
    node.counts[0] = width
    node.bases[0] = node.columns[count:]
    node.inverses[0] = slacks[:rows]
    most_changes = int((upper - lower)[:count].sum())  # Each takes at least one value away.
    heights, branch_columns, up_first, tried = np.zeros((4, depths), np.int64)
    trail = np.empty((most_changes, 3))
    splits = np.empty(depths)
    return node, Tree(trail, heights, branch_columns, splits, up_first, tried, np.zeros(count), np.zeros(2))


@kernel
def _search(node: Node, tree: Tree, known: float, gap: float, flag: Ints) -> bool:
    """Search all solutions that beat `known` and are within `gap` of the LP bound. Returns False if cut short.

    Depth 0 is the root's LP, and has one child that changes nothing. Invariant: each depth on the current path keeps
    its own basis, from which its children start, and its columns are in the first `node.counts[depth]` places.
    """
    status, margin = solve_relaxation(node, 0, known + 1)
    tree.figures[1] = known if status == INFEASIBLE else known + 1 + margin
    tree.figures[0] = max(known, np.floor(tree.figures[1] - gap))
    depth = -1 if status == INFEASIBLE else 0
    tree.tried[0] = 1
    while 0 <= depth < len(tree.tried) - 1 and node.work_left[0] > 0:
        if must_stop(flag, 20 + len(node.prices) * (40 + 3 * node.counts[depth])):
            break
        _undo(node, tree, depth + 1)
        if tree.tried[depth] == 2:
            depth -= 1
            continue
        _descend(node, tree, depth)
        status, margin = solve_relaxation(node, depth + 1, tree.figures[0] + 1)
        if status != INFEASIBLE and _expand(node, tree, depth + 1, margin, status == FEASIBLE):
            depth += 1
    return depth < 0


@helper
def _undo(node: Node, tree: Tree, depth: int) -> None:
    """Take back the changes of bounds that were made at `depth`."""
    for change in range(tree.heights[depth] - 1, tree.heights[depth - 1] - 1, -1):
        place = node.places[int(tree.trail[change, 0])]
        node.lower[place], node.upper[place] = tree.trail[change, 1], tree.trail[change, 2]
    tree.heights[depth] = 0


@helper
def _descend(node: Node, tree: Tree, depth: int) -> None:
    """Create the next child of the node at `depth`."""
    _copy_basis_to_child(node, depth)
    tree.heights[depth + 1] = tree.heights[depth]
    if depth:
        place = node.places[tree.branch_columns[depth]]
        split = tree.splits[depth]
        is_up = tree.up_first[depth] != tree.tried[depth]
        lower, upper = (split + 1, node.upper[place]) if is_up else (node.lower[place], split)
        _narrow(node, tree, depth + 1, place, lower, upper)
    tree.tried[depth] += 1


@helper
def _copy_basis_to_child(node: Node, depth: int) -> None:
    rows = len(node.prices)
    child = depth + 1
    node.counts[child] = node.counts[depth]
    node.fixed[child, rows] = node.fixed[depth, rows]
    for position in range(rows):
        node.bases[child, position] = node.bases[depth, position]
        node.fixed[child, position] = node.fixed[depth, position]
        for row in range(rows):
            node.inverses[child, position, row] = node.inverses[depth, position, row]


@helper
def _narrow(node: Node, tree: Tree, depth: int, place: int, lower: float, upper: float) -> None:
    change = tree.heights[depth]
    tree.trail[change, 0] = node.columns[place]
    tree.heights[depth] = change + 1
    tree.trail[change, 1], tree.trail[change, 2] = node.lower[place], node.upper[place]
    node.lower[place], node.upper[place] = lower, upper


@helper
def _expand(node: Node, tree: Tree, depth: int, margin: float, is_solved: bool) -> bool:
    """Narrow the columns by their reduced costs, and choose the most fractional to branch on. False if none is free."""
    chosen = -1
    best_score = -1.0
    is_whole = is_solved
    for place in range(node.counts[depth] - 1, -1, -1):
        if node.columns[place] >= len(tree.best):
            continue
        _narrow_by_reduced_cost(node, tree, depth, place, margin)
        if node.lower[place] < node.upper[place]:
            score = abs(node.values[place] - np.rint(node.values[place]))
            is_whole &= score < 1e-6
            if chosen < 0 or score > best_score:
                chosen = node.columns[place]
                best_score = score
        elif not _is_basic(node, depth, place):
            _drop(node, depth, place)
    if is_whole or chosen < 0:
        _update_incumbent(node, tree)
    if chosen >= 0:
        place = node.places[chosen]
        split = min(_within_bounds(node, place, np.floor(node.values[place])), node.upper[place] - 1)
        tree.branch_columns[depth] = chosen
        tree.splits[depth] = split
        tree.tried[depth] = 0
        tree.up_first[depth] = node.values[place] >= split + 0.5
    return chosen >= 0


@helper
def _narrow_by_reduced_cost(node: Node, tree: Tree, depth: int, place: int, margin: float) -> None:
    """Each step away from the favoured bound lowers the LP bound by the reduced cost, and only `margin` is to spare."""
    cost = abs(node.reduced[place])
    lower = node.lower[place]
    upper = node.upper[place]
    if cost * (upper - lower) > margin:
        steps = min(np.floor(margin / cost), upper - lower - 1)
        lower, upper = (upper - steps, upper) if node.reduced[place] > 0 else (lower, lower + steps)
        _narrow(node, tree, depth, place, lower, upper)


@helper
def _is_basic(node: Node, depth: int, place: int) -> bool:
    is_basic = False
    for position in range(len(node.prices)):
        is_basic |= node.bases[depth, position] == node.columns[place]
    return is_basic


@helper
def _drop(node: Node, depth: int, place: int) -> None:
    """Move a fixed column behind the others, and add its contribution to `node.fixed`."""
    last = node.counts[depth] = node.counts[depth] - 1
    for row in range(len(node.matrix)):
        node.fixed[depth, row] += node.matrix[row, place] * node.lower[place]
        node.matrix[row, place], node.matrix[row, last] = node.matrix[row, last], node.matrix[row, place]
    _swap(node.lower, place, last)
    _swap(node.upper, place, last)
    _swap(node.values, place, last)
    _swap(node.columns, place, last)
    node.places[node.columns[place]], node.places[node.columns[last]] = place, last


@helper
def _swap(entries: Floats | Ints, one: int, other: int) -> None:
    entries[one], entries[other] = entries[other], entries[one]


@helper
def _update_incumbent(node: Node, tree: Tree) -> None:
    """Check the rounded LP solution against all rows, and keep it if it is the best so far."""
    count = len(tree.best)
    rows = len(node.prices)
    total = 0.0
    for row in range(rows + 1):
        total = 0.0
        for column in range(count):
            total += node.matrix[row, node.places[column]] * _rounded(node, node.places[column])
        if row < rows and not node.lower[node.places[count + row]] <= total <= node.upper[node.places[count + row]]:
            return
    if total > tree.figures[0]:
        tree.figures[0] = total
        for column in range(count):
            tree.best[column] = _rounded(node, node.places[column])


@helper
def _rounded(node: Node, place: int) -> float:
    return _within_bounds(node, place, np.rint(node.values[place]))


@helper
def _within_bounds(node: Node, place: int, value: float) -> float:
    """The nearest value that the column can take. It is the lower bound if `value` is not a number."""
    return min(value, node.upper[place]) if value > node.lower[place] else node.lower[place]
