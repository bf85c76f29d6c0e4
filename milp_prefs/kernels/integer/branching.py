"""Depth-first branch and bound, in which reduced costs fix most columns near the root.

All coefficients and bounds of a row are whole multiples of one power of two, and the sums of their products are exact
in floats. The column to branch on is chosen by pseudocosts (Achterberg, Koch and Martin, "Branching rules revisited"),
which are kept from one search to the next.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.integer.basis import FREE, WORK, Lp, add_column, is_out_of_work
from milp_prefs.kernels.integer.simplex import go_to_bounds, reprice, solve
from milp_prefs.kernels.integer.snapshots import restore, save

LEAD, UNIT, SURPLUS, NEEDED, GAP, ROOT_VALUE, BEST_VALUE, DRIFT = range(8)
"""Indices into `Tree.figures`. See `search`."""
_COLUMN, _SPLIT, _IS_UP, _BOUND, _DISTANCE = range(5)
"""Indices into `Tree.branch`: the column, its greatest value in the lower child, which child is meant, the parent's
bound, and how far the column has to move."""
_WHOLE = 1e-6
_MEMORY = 0.25
"""The share of the latest branch in a pseudocost."""
_LEAST_DISTANCE = 0.1
_LEAST_SHARE = 0.05


class Tree(NamedTuple):
    figures: Floats
    best: Floats
    branch: Floats
    """The one that leads to the current node."""
    stack: Floats
    """A snapshot of the root, and one for each node on the path whose second child is still to come."""
    pseudocosts: Floats
    """By column and direction, the share of a node's margin that a branch has lately taken for each unit moved."""
    priorities: Floats
    """By column, a factor for its pseudocosts."""


@kernel
def search(lp: Lp, tree: Tree, flag: Ints) -> bool:
    """Maximise the row LEAD, in multiples of its UNIT. Returns False if it was cut short. The LP ends at its root.

    The LP's objective must exceed that row by at least SURPLUS in each solution. A solution must reach NEEDED, which
    rises to within GAP of the row's ROOT_VALUE, and then above each solution that is found. Invariant: each solution
    that reaches NEEDED lies in the current node, or in the second child of a node on the stack.
    """
    tree.figures[DRIFT] = reprice(lp)
    lead = int(tree.figures[LEAD])
    lp.lower[lead] = tree.figures[NEEDED] * tree.figures[UNIT]
    bound = np.nan
    root = top = 0
    is_complete = False
    while not is_out_of_work(lp, flag):
        if np.isnan(bound) or (lp.places[lead] >= 0 and lp.values[lead] < lp.lower[lead]):
            bound = go_to_bounds(lp)
        bound, is_solved = solve(lp, bound, _cutoff(tree), flag)
        if root:
            _learn(tree, bound)
        else:
            _narrow_to_gap(lp, tree, is_solved)
            root = top = save(lp, tree.branch, tree.stack, 0)
        if _expand(lp, tree, bound, is_solved):
            top = save(lp, tree.branch, tree.stack, top)
            if top < 0:
                break
            tree.branch[_IS_UP] = 1 - tree.branch[_IS_UP]
        elif top > root:
            top = restore(lp, tree.branch, tree.stack, top)
        else:
            is_complete = True
            break
        bound = _descend(lp, tree)
    if root:
        restore(lp, tree.branch, tree.stack, root)
    return is_complete


@helper
def _cutoff(tree: Tree) -> float:
    return tree.figures[NEEDED] + tree.figures[SURPLUS]


@helper
def _require(lp: Lp, tree: Tree, needed: float) -> None:
    tree.figures[NEEDED] = max(tree.figures[NEEDED], needed)
    lp.lower[int(tree.figures[LEAD])] = tree.figures[NEEDED] * tree.figures[UNIT]


@helper
def _narrow_to_gap(lp: Lp, tree: Tree, is_solved: bool) -> None:
    tree.figures[ROOT_VALUE] = lp.values[int(tree.figures[LEAD])] / tree.figures[UNIT] + _WHOLE
    if is_solved:
        _require(lp, tree, np.floor(tree.figures[ROOT_VALUE] - tree.figures[GAP]) + 1)


@helper
def _descend(lp: Lp, tree: Tree) -> float:
    """Go to the child of `tree.branch`. Returns the bound at its prices, or NaN if it needs `go_to_bounds`."""
    column = int(tree.branch[_COLUMN])
    split = tree.branch[_SPLIT]
    if tree.branch[_IS_UP]:
        lp.lower[column] = split + 1
        tree.branch[_DISTANCE] = split + 1 - lp.values[column]
    else:
        lp.upper[column] = split
        tree.branch[_DISTANCE] = lp.values[column] - split
    lp.counts[WORK] += 100
    return tree.branch[_BOUND] if lp.places[column] >= 0 else np.nan


@helper
def _learn(tree: Tree, bound: float) -> None:
    """Update the pseudocost of the branch that has led to a node with this bound."""
    branch = tree.branch
    if _WHOLE < branch[_DISTANCE] < 1 - _WHOLE and branch[_BOUND] > _cutoff(tree):
        share = min(1.0, max(0.0, branch[_BOUND] - bound) / (branch[_BOUND] - _cutoff(tree)))
        costs = tree.pseudocosts[int(branch[_COLUMN])]
        side = int(branch[_IS_UP])
        costs[side] += _MEMORY * (share / max(branch[_DISTANCE], _LEAST_DISTANCE) - costs[side])


@helper
def _expand(lp: Lp, tree: Tree, bound: float, is_solved: bool) -> bool:
    """Set `tree.branch` to the node's second child. Returns False if the node can hold no further solution."""
    if bound < _cutoff(tree):
        return False
    column, is_whole = _fix_and_choose(lp, tree, bound - _cutoff(tree))
    if (is_whole and is_solved) or column < 0:
        _try_rounding(lp, tree)
    lead = int(tree.figures[LEAD])
    if column < 0 or bound < _cutoff(tree) or lp.lower[lead] > lp.upper[lead]:
        return False
    split = min(_within_bounds(lp, column, np.floor(lp.values[column])), lp.upper[column] - 1)
    tree.branch[_COLUMN] = column
    tree.branch[_SPLIT] = split
    tree.branch[_IS_UP] = lp.values[column] < split + 0.5
    tree.branch[_BOUND] = bound
    return True


@helper
def _fix_and_choose(lp: Lp, tree: Tree, margin: float) -> tuple[int, bool]:
    """Narrow the columns by their reduced costs. Returns the one to branch on, or -1, and whether all are whole."""
    chosen = -1
    best_score = -1.0
    for place in range(lp.counts[FREE] - 1, -1, -1):
        column = lp.free[place]
        _narrow(lp, column, margin)
        if lp.lower[column] < lp.upper[column]:
            score = _score(lp, tree, column) if lp.places[column] >= 0 else -0.5
            if score > best_score:
                chosen = column
                best_score = score
        elif lp.places[column] < 0:
            _drop(lp, place)
    return chosen, best_score <= 0


@helper
def _score(lp: Lp, tree: Tree, column: int) -> float:
    """It is 0 for a column whose value is whole."""
    fraction = lp.values[column] - np.floor(lp.values[column])
    if not _WHOLE < fraction < 1 - _WHOLE:
        return 0.0
    down = min(1.0, max(fraction, _LEAST_DISTANCE) * tree.pseudocosts[column, 0])
    up = min(1.0, max(1 - fraction, _LEAST_DISTANCE) * tree.pseudocosts[column, 1])
    return tree.priorities[column] * (_LEAST_SHARE + down) * (_LEAST_SHARE + up)


@helper
def _narrow(lp: Lp, column: int, margin: float) -> None:
    """Each step away from the favoured bound lowers the LP bound by the reduced cost, and only `margin` is to spare."""
    cost = abs(lp.reduced[column])
    if cost * (lp.upper[column] - lp.lower[column]) > margin:
        steps = np.floor(margin / cost)
        if lp.reduced[column] > 0:
            lp.lower[column] = lp.upper[column] - steps
        else:
            lp.upper[column] = lp.lower[column] + steps


@helper
def _drop(lp: Lp, place: int) -> None:
    column = lp.free[place]
    last = lp.counts[FREE] = lp.counts[FREE] - 1
    lp.free[place], lp.free[last] = lp.free[last], column
    if lp.lower[column]:
        add_column(lp.matrix, column, lp.lower[column], lp.dropped)
        lp.dropped[-1] += lp.costs[column] * lp.lower[column]


@helper
def _try_rounding(lp: Lp, tree: Tree) -> None:
    """If the rounded values meet all rows exactly, and so reach NEEDED, they become the best solution."""
    sums = lp.row_rates
    for column in range(len(lp.costs)):
        value = _within_bounds(lp, column, np.rint(lp.values[column]))
        if value:
            add_column(lp.matrix, column, value, sums)
    total = sums[int(tree.figures[LEAD])] / tree.figures[UNIT]
    is_better = True
    for row in range(len(lp.costs), len(lp.values)):
        is_better &= lp.lower[row] <= sums[row] <= lp.upper[row]
        sums[row] = 0
    lp.counts[WORK] += 2 * len(lp.values)
    if is_better:
        for column in range(len(lp.costs)):
            tree.best[column] = _within_bounds(lp, column, np.rint(lp.values[column]))
        tree.figures[BEST_VALUE] = total
        _require(lp, tree, total + 1)


@helper
def _within_bounds(lp: Lp, column: int, value: float) -> float:
    """The nearest value that the column can take. It is the lower bound if `value` is not a number."""
    return min(value, lp.upper[column]) if value > lp.lower[column] else lp.lower[column]
