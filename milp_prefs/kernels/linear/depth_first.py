"""Depth-first search that bisects one variable's domain at each node, and pauses at each solution."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.linear.rankings import (
    Rankings,
    propagate_at_least,
    propagate_comparators,
    propagate_leximin,
    sort_upper_bounds,
)
from milp_prefs.kernels.linear.sorting import propagate_sort
from milp_prefs.kernels.linear.store import (
    CHANGES,
    FAILED,
    Store,
    backtrack,
    branch,
    high,
    propagate_rows,
    tighten,
)
from milp_prefs.kernels.stopping import must_stop
from milp_prefs.runtime.deadline import Deadline

DEPTH, NODES, GOAL, FLOOR = range(4)
"""Indices into `Tree.position`. The literal at GOAL must reach the value at FLOOR, which may rise between solutions."""


class Choices(NamedTuple):
    """The data of the branching heuristic. The upper half of a literal's domain is tried first."""

    utilities: Ints
    starts: Ints
    favourites: Ints
    """`favourites[starts[a]:starts[a + 1]]` are the literals that raise utility a, the most valuable first."""
    literals: Ints
    """One for each model variable. When no favourite is free, the least ratio of domain size to degree is chosen."""
    degrees: Floats


class Tree(NamedTuple):
    open_branches: Ints
    """By depth: the length of the trail, and the literal and the bound of the branch that is still to be tried."""
    position: Ints
    checks_only_leaves: bool
    """Whether the leximin constraint only tests complete solutions, and prunes nothing."""


def solutions(store: Store, rankings: Rankings, choices: Choices, tree: Tree, deadline: Deadline) -> Iterator[Ints]:
    """Yield the values of all variables for each solution. Raises `Stop` at the deadline."""
    while _next_solution(store, rankings, choices, tree, deadline.flag):
        yield store.low[::2].copy()
        store.state[FAILED] = 1
    while tree.position[DEPTH] >= 0:  # The flag is set just before `check` begins to raise.
        deadline.check()


@kernel
def _next_solution(store: Store, rankings: Rankings, choices: Choices, tree: Tree, flag: Ints) -> bool:
    """Returns True at a solution. Returns False if `flag` is set, or if the tree is exhausted and the depth is -1.

    Invariant: each solution that is still wanted lies below the current node or in one of the open branches.
    """
    position = tree.position
    branches = tree.open_branches
    while True:
        tighten(store, position[GOAL], position[FLOOR])
        _propagate(store, rankings, tree.checks_only_leaves, choices, flag)
        if must_stop(flag, 50 + len(choices.literals)):
            return False
        if store.state[FAILED]:
            depth = position[DEPTH] = position[DEPTH] - 1
            if depth < 0:
                return False
            literal, bound = backtrack(store, branches, depth)
        else:
            literal = _choose(store, choices)
            if literal < 0:
                return True
            bound = branch(store, branches, position[DEPTH], literal)
            position[DEPTH] += 1
        position[NODES] += 1
        tighten(store, literal, bound)


@helper
def _propagate(store: Store, rankings: Rankings, checks_only_leaves: bool, choices: Choices, flag: Ints) -> None:
    changes = -1
    while changes != store.state[CHANGES]:
        propagate_rows(store, flag)
        if store.state[FAILED] or must_stop(flag, 30 * len(choices.utilities)):
            return
        changes = store.state[CHANGES]
        order = rankings.scratch[0]
        sort_upper_bounds(store, rankings, order)
        propagate_at_least(store, rankings, order)
        propagate_comparators(store, rankings.comparators)
        if len(rankings.to_beat) and (not checks_only_leaves or _smallest_domain(store, choices) < 0):
            propagate_leximin(store, rankings.to_beat, order, checks_only_leaves)
        if len(rankings.in_order):
            propagate_sort(store, rankings)


@helper
def _choose(store: Store, choices: Choices) -> int:
    """The best free favourite of the worst-off agent that has one, or else the smallest domain. -1 if all are fixed."""
    chosen = -1
    worst = np.iinfo(np.int64).max
    for agent, utility in enumerate(choices.utilities):
        if store.low[utility] < min(worst, high(store, utility)):
            for literal in choices.favourites[choices.starts[agent] : choices.starts[agent + 1]]:
                if store.low[literal] < high(store, literal):
                    chosen = literal
                    worst = store.low[utility]
                    break
    return chosen if chosen >= 0 else _smallest_domain(store, choices)


@helper
def _smallest_domain(store: Store, choices: Choices) -> int:
    chosen = -1
    least = np.inf
    for variable, literal in enumerate(choices.literals):
        size = high(store, literal) - store.low[literal] + 1
        if size > 1 and size < least * choices.degrees[variable]:
            chosen = literal
            least = size / choices.degrees[variable]
    return chosen
