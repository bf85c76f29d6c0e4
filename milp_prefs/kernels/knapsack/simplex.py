"""The dual simplex method for a node's LP. It only supplies prices, so an inexact solution cannot change an answer.

Each row has a slack column that equals its sum, so the rows are `matrix @ x == 0`, and every variable has two bounds.
Any basis is then dual feasible, if each non-basic variable is at the bound that its reduced cost favours.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper

FEASIBLE, INFEASIBLE, GAVE_UP = range(3)

_ZERO_TOLERANCE = 1e-9
_RELATIVE_ERROR = 1e-12
"""Bounds a sum's rounding error, relative to its terms' total magnitude. No sum has more than a few thousand terms."""
_STEPS_FOR_EACH_ROW = 20


class Node(NamedTuple):
    """The LP of the current node, changed in place. Columns that are fixed and not basic are dropped.

    Columns change their *places*, so that those that have not been dropped come first, and loops run over them without
    gaps. The arrays from `lower` to `ratios` are indexed by place.
    """

    matrix: Floats
    """For each row and then for the objective, its coefficients by place."""
    sizes: Floats
    """For each row and for the objective, a bound on the total magnitude of its terms."""
    columns: Ints
    """The column in each place."""
    places: Ints
    """The place of each column."""
    fixed: Floats
    """By depth, the sum of the dropped columns, each times its value."""
    counts: Ints
    """By depth, the number of columns that have not been dropped."""
    bases: Ints
    """By depth, the basic columns."""
    inverses: Floats
    prices: Floats
    sums: Floats
    """Scratch, by row."""
    lower: Floats
    upper: Floats
    values: Floats
    reduced: Floats
    """The reduced costs."""
    slopes: Floats
    """How fast each column moves the basic variable that is to leave."""
    ratios: Floats
    work_left: Floats
    """One entry. It falls by about the number of coefficients that each step reads."""


@helper
def solve_relaxation(node: Node, depth: int, needed: float) -> tuple[int, float]:
    """Returns the LP's status, and by how much its bound exceeds `needed`. It stops as soon as that is negative.

    The bound is the Lagrangian bound at `prices`, plus a margin for rounding, so it is valid whatever the prices are.
    """
    rows = len(node.prices)
    steps_left = _STEPS_FOR_EACH_ROW * (rows + 1)
    while True:
        node.work_left[0] -= (rows + 2) * (node.counts[depth] + rows)
        margin = _price(node, depth) - needed
        if margin < 0:
            return INFEASIBLE, margin
        row, excess = _most_violated(node, depth)
        if row < 0 or not steps_left:
            return (FEASIBLE if row < 0 else GAVE_UP), margin
        entering = _entering(node, depth, row, excess)
        if entering < 0:
            return (INFEASIBLE if _proves_infeasibility(node, depth, row) else GAVE_UP), margin
        _pivot(node, depth, row, entering)
        steps_left -= 1


@helper
def _basic_place(node: Node, depth: int, position: int) -> int:
    return node.places[node.bases[depth, position]]


@helper
def _price(node: Node, depth: int) -> float:
    """Compute the prices, the reduced costs, and the values that these favour. Returns the bound."""
    rows = len(node.prices)
    count = node.counts[depth]
    for row in range(rows):
        node.prices[row] = 0
    for position in range(rows):
        cost = node.matrix[rows, _basic_place(node, depth, position)]
        for row in range(rows):
            node.prices[row] += cost * node.inverses[depth, position, row]
    bound = node.fixed[depth, rows]
    size = node.sizes[rows]
    for place in range(count):
        node.reduced[place] = node.matrix[rows, place]
    for row in range(rows):
        bound -= node.prices[row] * node.fixed[depth, row]
        size += abs(node.prices[row]) * node.sizes[row]
        _add_row(node, row, -node.prices[row], node.reduced, count)
    for place in range(count):
        reduced = node.reduced[place]
        lower = node.lower[place]
        upper = node.upper[place]
        bound += max(reduced * lower, reduced * upper)
        stays_up = (reduced >= -_ZERO_TOLERANCE) & (node.values[place] == upper)
        node.values[place] = upper if (reduced > _ZERO_TOLERANCE) | stays_up else lower
    return bound + _RELATIVE_ERROR * size


@helper
def _add_row(node: Node, row: int, factor: float, total: Floats, count: int) -> None:
    if factor:
        for place in range(count):
            total[place] += factor * node.matrix[row, place]


@helper
def _most_violated(node: Node, depth: int) -> tuple[int, float]:
    """Compute the basic values. Returns the position of the one furthest out of bounds, and its signed excess."""
    rows = len(node.prices)
    for position in range(rows):
        node.values[_basic_place(node, depth, position)] = 0
    for row in range(rows):
        total = node.fixed[depth, row]
        for place in range(node.counts[depth]):
            total += node.matrix[row, place] * node.values[place]
        node.sums[row] = total
    worst = -1
    worst_excess = 0.0
    worst_score = 0.0
    for position in range(rows):
        place = _basic_place(node, depth, position)
        value = 0.0
        norm = 0.0
        for row in range(rows):
            value -= node.inverses[depth, position, row] * node.sums[row]
            norm += node.inverses[depth, position, row] ** 2
        node.values[place] = value
        excess = max(value - node.upper[place], 0.0) + min(value - node.lower[place], 0.0)
        if abs(excess) > 1e-7 and excess * excess > worst_score * norm:
            worst = position
            worst_excess = excess
            worst_score = excess * excess / norm
    return worst, worst_excess


@helper
def _entering(node: Node, depth: int, leaving: int, excess: float) -> int:
    """The bound-flipping ratio test: flip columns, cheapest first, until one can absorb the rest of the excess.

    Returns that column's place, or -1 if there is none. Of equally cheap columns, the one with the largest slope wins.
    """
    count = node.counts[depth]
    sign = 1.0 if excess > 0 else -1.0
    for place in range(count):
        node.slopes[place] = 0
    for row in range(len(node.prices)):
        _add_row(node, row, node.inverses[depth, leaving, row], node.slopes, count)
    for place in range(count):
        slope = node.slopes[place] * (sign if node.values[place] == node.lower[place] else -sign)
        helps = (slope > _ZERO_TOLERANCE) & (node.lower[place] < node.upper[place])
        node.ratios[place] = (abs(node.reduced[place]) + _ZERO_TOLERANCE) / slope if helps else np.inf
    for position in range(len(node.prices)):
        node.ratios[_basic_place(node, depth, position)] = np.inf
    left = abs(excess)
    while True:
        best = _place_of_least(node.ratios, count)
        if best < 0:
            return -1
        left -= abs(node.slopes[best]) * (node.upper[best] - node.lower[best])
        if left <= 1e-8:
            place = _basic_place(node, depth, leaving)
            node.values[place] = node.upper[place] if excess > 0 else node.lower[place]
            return best
        node.ratios[best] = np.inf
        node.values[best] = node.lower[best] + node.upper[best] - node.values[best]
        node.work_left[0] -= count


@helper
def _place_of_least(ratios: Floats, count: int) -> int:
    best = -1
    least = np.inf
    for place in range(count):
        best = place if ratios[place] < least else best
        least = min(least, ratios[place])
    return best


@helper
def _proves_infeasibility(node: Node, depth: int, leaving: int) -> bool:
    """Whether the combination of rows at `leaving` differs from 0 beyond rounding error, for all values in bounds.

    `slopes` must hold that combination.
    """
    least = 0.0
    size = 0.0
    for row in range(len(node.prices)):
        least += node.inverses[depth, leaving, row] * node.fixed[depth, row]
        size += abs(node.inverses[depth, leaving, row]) * node.sizes[row]
    most = least
    for place in range(node.counts[depth]):
        slope = node.slopes[place]
        least += min(slope * node.lower[place], slope * node.upper[place])
        most += max(slope * node.lower[place], slope * node.upper[place])
    return least > _RELATIVE_ERROR * size or most < -_RELATIVE_ERROR * size


@helper
def _pivot(node: Node, depth: int, leaving: int, entering: int) -> None:
    """`entering` is a place."""
    rows = len(node.prices)
    for row in range(rows):
        node.inverses[depth, leaving, row] /= node.slopes[entering]
    for position in range(rows):
        if position != leaving:
            slope = 0.0
            for row in range(rows):
                slope += node.inverses[depth, position, row] * node.matrix[row, entering]
            for row in range(rows if slope else 0):
                node.inverses[depth, position, row] -= slope * node.inverses[depth, leaving, row]
    node.bases[depth, leaving] = node.columns[entering]
