"""Lagrangian bounds, after Cornuéjols, Fisher and Nemhauser, "Location of bank accounts to optimize float".

Each choice takes its option of least loss among those that are switched on. Given any *level* for each choice, the
total loss is at least the sum of the levels, less the *saving* of each leader that is 1, which is by how much its
options stay below their levels. That makes every row linear in the leaders. If a sum of the rows, with prices that are
not negative, cannot be met, the node has no solution. The levels follow subgradients, and each price is the best one
given the others.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Indices, Ints
from milp_prefs.kernels.compiler import helper

_RELATIVE_ERROR = 1e-11
_FIRST_STEP = 1.5
_SHRINKING = 0.8
_DEFLECTION = 0.5
_LEAST_AVERAGING = 0.15


class Choices(NamedTuple):
    """Choice c has the options from `starts[c]` to `starts[c + 1]`, by rising loss. No loss is negative."""

    starts: Indices
    losses: Floats
    switches: Indices


class Rows(NamedTuple):
    """`gains @ leaders - weights * total loss >= limits`. The first row has a weight, and always the price 1."""

    gains: Floats
    weights: Floats
    limits: Floats
    prices: Floats


class Node(NamedTuple):
    free: Indices
    """The leaders that are not decided. Functions are told how many there are."""
    sums: Floats
    """By row, the gains of the leaders that are decided."""
    lowest: Floats
    highest: Floats
    """By choice, the loss of the best option that is not switched off, and of the best that is switched on."""
    levels: Floats
    directions: Floats
    savings: Floats
    reduced: Floats
    """By leader, what it adds to the sum of the rows."""
    values: Floats
    """The leaders in the solution of the relaxation."""
    averages: Floats
    """Their recent average, which is close to a solution of the LP."""
    orders: Indices
    breakpoints: Floats
    """Scratch: the prices of a row at which the free leaders turn over, and for each row their order by those."""
    best_levels: Floats
    best_reduced: Floats


@helper
def least_slack(choices: Choices, rows: Rows, node: Node, count: int, rounds: int, work: Ints) -> float:
    """An upper bound on the slack of a sum of the rows, which is negative only if the node has no solution.

    It leaves the levels and the reduced costs that belong to it in `best_levels` and `best_reduced`.
    """
    least = np.inf
    factor = _FIRST_STEP
    for turn in range(rounds):
        total = _find_savings(choices, node, work)
        _find_reduced(rows, node, count)
        critical, share = -1, 0.0
        for other in range(1, len(rows.limits)):
            row = 1 + (other + turn) % (len(rows.limits) - 1)
            critical, share = _best_price(rows, node, count, row, total, critical, share)
        slack, weight = _slack(rows, node, count, total)
        _find_values(node, count, critical, share, max(1 / (turn + 1), _LEAST_AVERAGING))
        work[0] += 25 * count * len(rows.limits)
        if slack < least:
            least = slack
            _copy(node.levels, node.best_levels)
            _copy(node.reduced, node.best_reduced)
        else:
            factor *= _SHRINKING
        if slack < 0 or not _step(choices, node, factor * (slack / weight + 0.5 + 1e-3 * total)):
            break
    return least


@helper
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@helper
def _find_savings(choices: Choices, node: Node, work: Ints) -> float:
    """Returns the sum of the levels. No level is above `highest`, so a leader that is on saves nothing."""
    total = 0.0
    for leader in range(len(node.savings)):
        node.savings[leader] = 0
    for choice in range(len(node.levels)):
        level = node.levels[choice]
        total += level
        option = choices.starts[choice]
        while option < choices.starts[choice + 1] and choices.losses[option] < level:
            node.savings[choices.switches[option]] += level - choices.losses[option]
            option += np.uint32(1)
        work[0] += 10 + 3 * (option - choices.starts[choice])
    return total


@helper
def _gain(rows: Rows, node: Node, row: int, leader: int) -> float:
    return rows.gains[row, leader] + rows.weights[row] * node.savings[leader]


@helper
def _excess(rows: Rows, node: Node, row: int, total: float) -> float:
    """By how much the row is met if all free leaders are 0."""
    return node.sums[row] - rows.weights[row] * total - rows.limits[row]


@helper
def _find_reduced(rows: Rows, node: Node, count: int) -> None:
    for leader in node.free[:count]:
        reduced = 0.0
        for row in range(len(rows.limits)):
            reduced += rows.prices[row] * _gain(rows, node, row, leader)
        node.reduced[leader] = reduced


@helper
def _best_price(
    rows: Rows, node: Node, count: int, row: int, total: float, critical: int, share: float
) -> tuple[int, float]:
    """Raise the row's price from 0, and turn leaders over, until the row is met.

    Returns the last one that was turned and the share of it that just meets the row, or else the pair passed in.
    """
    excess = _excess(rows, node, row, total)
    for leader in node.free[:count]:
        gain = _gain(rows, node, row, leader)
        reduced = node.reduced[leader] = node.reduced[leader] - rows.prices[row] * gain
        excess += gain if reduced > 0 or (reduced == 0 and gain > 0) else 0.0
        node.breakpoints[leader] = -reduced / gain if reduced * gain < 0 else np.inf
    order = node.orders[row, :count]
    _sort(order, node.breakpoints)
    rows.prices[row] = 0
    for leader in order:
        if excess >= 0 or node.breakpoints[leader] == np.inf:
            break
        gain = _gain(rows, node, row, leader)
        rows.prices[row] = node.breakpoints[leader]
        excess += abs(gain)
        spare = min(1.0, max(0.0, excess / abs(gain)))
        critical, share = leader, spare if gain < 0 else 1 - spare
    for leader in node.free[:count]:
        node.reduced[leader] += rows.prices[row] * _gain(rows, node, row, leader)
    return critical, share


@helper
def _sort(order: Indices, keys: Floats) -> None:
    """Insertion sort, since the order changes little. Invariant: the first `count` are in order."""
    for count in range(1, len(order)):
        moving = order[count]
        place = count
        while place and keys[order[place - 1]] > keys[moving]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = moving


@helper
def _slack(rows: Rows, node: Node, count: int, total: float) -> tuple[float, float]:
    """The slack at the present levels and prices, with a margin for rounding, and the weight of the loss in it."""
    _find_reduced(rows, node, count)
    slack = size = weight = 0.0
    for row in range(len(rows.limits)):
        price = rows.prices[row]
        slack += price * _excess(rows, node, row, total)
        weight += price * rows.weights[row]
        size += price * (abs(node.sums[row]) + abs(rows.limits[row]) + rows.weights[row] * total * (count + 1))
        for leader in node.free[:count]:
            size += price * abs(rows.gains[row, leader])
    for leader in node.free[:count]:
        slack += max(0.0, node.reduced[leader])
    return slack + _RELATIVE_ERROR * size, weight


@helper
def _find_values(node: Node, count: int, critical: int, share: float, averaging: float) -> None:
    for leader in node.free[:count]:
        node.values[leader] = share if leader == critical else node.reduced[leader] > 0
        node.averages[leader] += averaging * (node.values[leader] - node.averages[leader])


@helper
def _step(choices: Choices, node: Node, distance: float) -> bool:
    """Raise the levels of the choices that take too few options, and lower the others. False if none can move."""
    norm = 0.0
    for choice in range(len(node.levels)):
        level = node.levels[choice]
        direction = 1 + _DEFLECTION * node.directions[choice]
        option = choices.starts[choice]
        while option < choices.starts[choice + 1] and choices.losses[option] < level:
            direction -= node.values[choices.switches[option]]
            option += np.uint32(1)
        is_stuck = level >= node.highest[choice] if direction > 0 else level <= node.lowest[choice]
        node.directions[choice] = 0.0 if is_stuck else direction
        norm += node.directions[choice] ** 2
    if norm < 1e-9:
        return False
    for choice in range(len(node.levels)):
        set_level(node, choice, node.levels[choice] + distance / norm * node.directions[choice])
    return True


@helper
def set_level(node: Node, choice: int, level: float) -> None:
    """The nearest level that is of use. It is the lowest if `level` is not a number."""
    node.levels[choice] = min(level, node.highest[choice], 1e15) if level > node.lowest[choice] else node.lowest[choice]
