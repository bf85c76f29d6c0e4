"""Depth-first search over the decisions, which pauses at each solution that matches or beats a profile."""

from typing import NamedTuple

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.decisions.agents import Agents, Profile, first_open_level, keep_full_levels, update_ranges
from milp_prefs.kernels.decisions.prices import Budgets, Needs, Prices, least_misses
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

DEPTH, NODES = range(2)
"""Indices into `Tree.position`."""


class Tree(NamedTuple):
    open_branches: Ints
    """By depth: the length of the trail, and the literal and the bound of the branch that is still to be tried."""
    position: Ints
    order: Ints
    """A literal for each variable, to be raised where prices give no hint. Those that count in no outcome come last."""


class Search(NamedTuple):
    store: Store
    agents: Agents
    budgets: Budgets
    needs: Needs
    prices: Prices
    tree: Tree


@kernel
def next_solution(search: Search, profile: Profile, last_node: int, flag: Ints) -> bool:
    """Returns True at a solution, and False at `last_node`, at the flag, or with depth -1 when the tree is exhausted.

    Invariant: each solution that is still wanted lies below the current node or in one of the open branches.
    """
    store = search.store
    position = search.tree.position
    branches = search.tree.open_branches
    while position[NODES] < last_node:
        _propagate(search, profile, flag)
        if must_stop(flag, 50 + len(search.tree.order)):
            return False
        if store.state[FAILED]:
            depth = position[DEPTH] = position[DEPTH] - 1
            if depth < 0:
                return False
            literal, bound = backtrack(store, branches, depth)
        else:
            literal = _choose(store, search.prices, search.tree.order)
            if literal < 0:
                return True
            bound = branch(store, branches, position[DEPTH], literal)
            position[DEPTH] += 1
        position[NODES] += 1
        tighten(store, literal, bound)
    return False


@helper
def _propagate(search: Search, profile: Profile, flag: Ints) -> None:
    """Each step runs only once the cheaper ones before it change nothing more."""
    store = search.store
    agents = search.agents
    changes = -1
    while changes != store.state[CHANGES]:
        propagate_rows(store, flag)
        if store.state[FAILED] or must_stop(flag, 5 * len(agents.literals) + 10 * len(store.low)):
            return
        changes = store.state[CHANGES]
        update_ranges(store, agents)
        open_level = first_open_level(agents, profile)
        if open_level < 0:
            store.state[FAILED] = 1
            return
        keep_full_levels(store, agents, profile, open_level)
        if changes == store.state[CHANGES]:
            _bound_counts(search, profile, open_level)


@helper
def _bound_counts(search: Search, profile: Profile, open_level: int) -> None:
    """Invariant: no solution below this node has fewer agents than the profile on any level before `level`."""
    store = search.store
    prices = search.prices
    changes = search.store.state[CHANGES]
    limit = profile.counts[:open_level].sum()
    for level in range(open_level, min(len(profile.counts), open_level + len(prices.multipliers))):
        limit += profile.counts[level]
        row = level % len(prices.multipliers)
        target = profile.tops[level] + 1
        misses = least_misses(store, search.agents, search.budgets, search.needs, prices, row, target, limit)
        store.state[FAILED] |= misses > limit
        if store.state[FAILED] or misses <= limit - 1 or changes != store.state[CHANGES]:
            return


@helper
def _choose(store: Store, prices: Prices, order: Ints) -> int:
    """The free literal with the most profit at stake, in the direction that its knapsack took. -1 if all are fixed."""
    chosen = -1
    most = -1.0
    for literal in order:
        width = high(store, literal) - store.low[literal]
        stake = prices.profits[literal] + prices.profits[literal ^ 1]
        if width and stake > most:
            chosen = literal ^ (stake > 0 and 2 * prices.taken[literal] < width)
            most = stake
    return chosen
