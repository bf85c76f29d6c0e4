"""Augmenting paths: a breadth-first search for a chain of any length that raises one agent and leaves nobody below it.

A node of the search tree is a flip, and stands for the chain that leads to it. Its children repair a row that this
chain violates. Each variable enters the tree once, so a search takes about linear time but may miss a chain.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.local_search.chains import Matrix, State, end_chain, flip, violated_row
from milp_prefs.kernels.random_numbers import uniform

_MOST_VIOLATIONS = 3
_SHARED_DEPTH = 2
"""Up to this depth a variable may enter the tree again, since these flips decide whether the agent gains."""


class Tree(NamedTuple):
    columns: Ints
    parents: Ints
    is_entered: Bools
    effort: Ints
    """One entry, which counts down the flips that may still be looked at."""


def new_tree(width: int) -> Tree:
    columns, parents = np.zeros((2, 2 * width + 1000), np.int64)
    return Tree(columns, parents, np.zeros(width, dtype=bool), np.zeros(1, np.int64))


@kernel
def raise_agents(matrix: Matrix, state: State, tree: Tree, agents: Ints, gain: float, failures: Floats) -> None:
    """Try to raise each of these agents by `gain`, until the effort runs out, and count the failures.

    Invariant: whoever loses by a chain stays above the agent's old outcome, so each chain is a leximin improvement.
    """
    for agent in agents:
        if tree.effort[0] <= 0:
            return
        target = state.sums[agent] + gain
        for other in range(matrix.agents):
            matrix.lower[other] = min(state.sums[other], target)
        matrix.lower[agent] = target
        tree.effort[0] -= matrix.agents // 16
        failures[agent] += not _search(matrix, state, tree, agent)


@helper
def _search(matrix: Matrix, state: State, tree: Tree, agent: int) -> bool:
    """Apply the shortest chain that is found, and return whether there is one."""
    node = size = agent * 0
    size = size + 1
    is_found = False
    while node < size and not is_found:
        length = _replay(matrix, state, tree, node)
        if length < len(state.chain):
            size, is_found = _expand(matrix, state, tree, (node, size, length), agent)
        end_chain(matrix, state, length + is_found, is_found)
        node += 1
    for column in tree.columns[1:size]:
        tree.is_entered[column] = False
    return is_found


@helper
def _replay(matrix: Matrix, state: State, tree: Tree, node: int) -> int:
    """Make the chain that leads to `node` the one that is tried. Returns its length."""
    length = node * 0
    ancestor = node
    while ancestor > 0:
        length = length + 1
        ancestor = tree.parents[ancestor]
    for place in range(length - 1, -1, -1):
        flip(matrix, state, place, tree.columns[node])
        node = tree.parents[node]
    tree.effort[0] -= length
    return length


@helper
def _count_violations(matrix: Matrix, state: State, length: int, agent: int) -> tuple[int, int]:
    """How many constraints the chain violates, and how many agents it leaves too low."""
    broken = 0
    short = int(state.trial[agent] < matrix.lower[agent])
    visit = state.visits[-1] = state.visits[-1] + 1
    state.visits[agent] = visit
    for column in state.chain[:length]:
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            row = matrix.rows[entry]
            if state.visits[row] != visit and not matrix.lower[row] <= state.trial[row] <= matrix.upper[row]:
                state.visits[row] = visit
                broken = broken + (row >= matrix.agents)
                short = short + (row < matrix.agents)
    return broken, short


@helper
def _expand(matrix: Matrix, state: State, tree: Tree, place: tuple[int, int, int], agent: int) -> tuple[int, bool]:
    """Add the node's children, in a random order. If one completes the chain, flip it and stop.

    `place` has the node, the tree's size and the chain's length. Returns the new size, and whether it stopped.
    """
    node, size, length = place
    broken, short = _count_violations(matrix, state, length, agent)
    row, must_rise = violated_row(matrix, state, length)
    if row < 0:
        row = agent
        must_rise = True
    begin = state.splits[row] if must_rise else state.row_starts[row]
    count = (state.row_starts[row + 1] if must_rise else state.splits[row]) - begin
    offset = int(uniform(state.random) * count)
    tree.effort[0] -= count
    for step in range(count):
        column = matrix.columns[state.slots[begin + (offset + step) % count]]
        if tree.is_entered[column] or state.in_chain[column]:
            continue
        more_broken, more_short = _new_violations(matrix, state, column)
        if broken + more_broken == 0 and short + more_short == 0:
            flip(matrix, state, length, column)
            return size, True
        # An agent may lose only if the next flip makes up for it.
        is_hopeless = (short > 0 and short + more_short > 0) or broken + more_broken > _MOST_VIOLATIONS
        if not is_hopeless and size < len(tree.columns):
            tree.columns[size] = column
            tree.parents[size] = node
            tree.is_entered[column] = length >= _SHARED_DEPTH
            size += 1
    return size, False


@helper
def _new_violations(matrix: Matrix, state: State, column: int) -> tuple[int, int]:
    """What flipping `column` adds to the violated constraints, and to the agents that are too low."""
    broken = short = 0
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        row = matrix.rows[entry]
        before = state.trial[row]
        lower = matrix.lower[row]
        upper = matrix.upper[row]
        after = before + state.signs[column] * matrix.coefficients[entry]
        more = int((after < lower) | (after > upper)) - int((before < lower) | (before > upper))
        broken = broken + more * (row >= matrix.agents)
        short = short + more * (row < matrix.agents)
    return broken, short
