"""Depth-first search over the leaders. All numbers of the model are whole, and their sums are exact in floats."""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop
from milp_prefs.kernels.switches.relaxation import Choices, Node, Rows, least_slack, set_level

UNDECIDED = 0.5
_ROUNDS_AT_THE_ROOT = 40
_ROUNDS = 8


class Tree(NamedTuple):
    decisions: Floats
    """For each node on the stack, a row with 0, 1 or UNDECIDED for each leader."""
    levels: Floats
    """For each node on the stack, the levels to start from. A last row keeps those of the root."""
    best: Floats
    work: Ints
    """The nanoseconds that have not been charged yet, and those that are allowed."""


@kernel
def search(choices: Choices, rows: Rows, node: Node, tree: Tree, lead: int, flag: Ints) -> bool:
    """Raise the limit of the row `lead` above each solution that is found. Returns False if it was cut short.

    Invariant: each solution that meets the rows lies in a node on the stack.
    """
    top = 0
    rounds = _ROUNDS_AT_THE_ROOT
    while top >= 0:
        tree.work[1] -= tree.work[0]
        if must_stop(flag, tree.work[0]) or tree.work[1] <= 0:
            return False
        tree.work[0] = 100 + 2 * len(choices.losses)
        count = _enter(choices, rows, node, tree.decisions[top], tree.levels[top])
        slack = least_slack(choices, rows, node, count, rounds, tree.work) if count > 0 else float(count)
        if slack < 0:
            top -= 1
            continue
        if count:
            _copy(node.best_levels, tree.levels[top])
        if rounds == _ROUNDS_AT_THE_ROOT:
            _copy(tree.levels[top], tree.levels[-1])
            rounds = _ROUNDS
        if _try_rounding(choices, rows, node, tree, lead):
            continue
        leader = _fix_and_choose(node, tree.decisions[top], count, slack)
        if leader >= 0:
            _copy(tree.decisions[top], tree.decisions[top + 1])
            _copy(tree.levels[top], tree.levels[top + 1])
            tree.decisions[top, leader] = node.averages[leader] <= 0.5
            tree.decisions[top + 1, leader] = node.averages[leader] > 0.5
            top += 1
    return True


@helper
def _copy(source: Floats, target: Floats) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@helper
def _enter(choices: Choices, rows: Rows, node: Node, decisions: Floats, levels: Floats) -> int:
    """Set the node up. Returns the number of free leaders, or -1 if some row cannot be met even on its own."""
    least_loss = _find_ranges(choices, node, decisions)
    if least_loss == np.inf:
        return -1
    for choice in range(len(levels)):
        set_level(node, choice, levels[choice])
        node.directions[choice] = 0
    count = 0
    for leader in range(len(decisions)):
        node.values[leader] = node.averages[leader] = decisions[leader]
        node.free[count] = leader
        count += decisions[leader] == UNDECIDED
    for row in range(len(rows.limits)):
        node.sums[row] = most = 0.0
        for leader in range(len(decisions)):
            node.sums[row] += rows.gains[row, leader] if decisions[leader] == 1 else 0.0
        for place in range(count):
            node.orders[row, place] = node.free[place]
            most += max(0.0, rows.gains[row, node.free[place]])
        if node.sums[row] + most - rows.weights[row] * least_loss < rows.limits[row]:
            return -1
    return count


@helper
def _find_ranges(choices: Choices, node: Node, decisions: Floats) -> float:
    """Returns the total loss if all free leaders are 1."""
    total = 0.0
    for choice in range(len(node.levels)):
        lowest = highest = np.inf
        for option in range(choices.starts[choice], choices.starts[choice + 1]):
            decision = decisions[choices.switches[option]]
            lowest = min(lowest, choices.losses[option]) if decision else lowest
            if decision == 1:
                highest = choices.losses[option]
                break
        node.lowest[choice], node.highest[choice] = lowest, highest
        total += lowest
    return total


@helper
def _try_rounding(choices: Choices, rows: Rows, node: Node, tree: Tree, lead: int) -> bool:
    """If the rounded averages meet all rows, they become the best solution."""
    for leader in range(len(node.values)):
        node.values[leader] = node.averages[leader] > 0.5
    loss = _find_ranges(choices, node, node.values)
    if loss == np.inf:
        return False
    reached = 0.0
    for row in range(len(rows.limits)):
        total = -rows.weights[row] * loss
        for leader in range(len(node.values)):
            total += rows.gains[row, leader] * node.values[leader]
        if total < rows.limits[row]:
            return False
        reached = total if row == lead else reached
    rows.limits[lead] = reached + 1
    _copy(node.values, tree.best)
    return True


@helper
def _fix_and_choose(node: Node, decisions: Floats, count: int, slack: float) -> int:
    """Decide the leaders whose other value would cost more than the slack. Returns the one to branch on, or -1."""
    chosen = -1
    best_score = 0.0
    for leader in node.free[:count]:
        score = (0.02 + min(node.averages[leader], 1 - node.averages[leader])) * (1 + node.savings[leader])
        if abs(node.best_reduced[leader]) > slack:
            decisions[leader] = node.best_reduced[leader] > 0
        elif chosen < 0 or score > best_score:
            chosen = leader
            best_score = score
    return chosen
