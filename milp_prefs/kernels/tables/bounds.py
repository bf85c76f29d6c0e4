"""The bounds that prune nodes which cannot beat the incumbent.

They also supply the costs by which values are ordered.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.tables.network import LEXICAL_AT_LEAVES, NONE, SUM, TOP, Network, State
from milp_prefs.kernels.tables.propagation import has, remove, scan


class Bound(NamedTuple):
    kind: int
    """NONE prunes nothing, SUM bounds the total cost, and LEXICAL compares the ranks of `variables` in order.

    LEXICAL_AT_LEAVES compares them only once all variables are fixed.
    """
    best: Ints
    """The total, or the rank of each of `variables`, to beat. The caller may improve it while a search is paused."""
    variables: Ints
    """The variables of a LEXICAL bound, the most important first."""
    value_costs: Ints
    """By variable and value. A SUM bound updates them at each node; otherwise they are ranks."""
    order: Ints
    """By variable and value: the least is tried first. It is `value_costs`, unless the caller replaces it."""
    lowest: Ints
    """The sum's lower bound at the root."""
    seen: Bits
    """The domains for which `projections` were computed."""
    owners: Ints
    """The variable onto which each soft table's costs are projected."""
    stale: Ints
    """For each soft table, whether its projection is out of date."""
    projections: Ints
    """For each soft table and each value of its owner, the least cost. `value_costs` is their sum by owner."""


def new_bound(network: Network, kind: int, variables: Sequence[int] = ()) -> Bound:
    count = len(network.sizes)
    widest = int(network.sizes.max())
    tables = network.soft_count if kind == SUM else 0
    value_costs = np.zeros((count, widest), np.int64)
    return Bound(
        kind=kind,
        best=np.full(max(1, len(variables)), TOP, np.int64),
        variables=np.array(variables, np.int64),
        value_costs=value_costs,
        order=value_costs,
        lowest=np.zeros(1, np.int64),
        seen=np.zeros((count, network.masks.shape[1]), np.uint64),
        owners=network.scopes[network.scope_starts[:tables]],
        stale=np.zeros(tables, np.int64),
        projections=np.zeros((tables, widest), np.int64),
    )


@helper
def may_improve(network: Network, state: State, bound: Bound, depth: int) -> bool:
    """False if nothing below this node beats `bound.best`. It may remove values, which the caller must propagate."""
    if bound.kind == SUM:
        return _sum_may_improve(network, state, bound, depth)
    for variable in range(len(network.sizes) if bound.kind == LEXICAL_AT_LEAVES else 0):
        if state.counts[depth, variable] > 1:
            return True
    if bound.kind != NONE:
        for place in range(len(bound.variables)):
            rank = least_cost(network, state, bound, depth, bound.variables[place])
            if rank != bound.best[place]:
                return rank < bound.best[place]
    return bound.kind == NONE


@helper
def least_cost(network: Network, state: State, bound: Bound, depth: int, variable: int) -> int:
    least = TOP
    for value in range(network.sizes[variable]):
        if has(state, depth, variable, value):
            least = min(least, bound.value_costs[variable, value])
    return least


@helper
def _sum_may_improve(network: Network, state: State, bound: Bound, depth: int) -> bool:
    """Each table is projected onto just one variable, so the variables' least costs add up to a lower bound."""
    mark_stale(network, state, bound, depth)
    for table in range(len(bound.owners)):
        if bound.stale[table]:
            update_projection(network, state, bound, depth, table)
    total = 0
    for variable in range(len(network.sizes)):
        total += least_cost(network, state, bound, depth, variable)
    if depth == 1:
        bound.lowest[0] = total
    if total >= bound.best[0]:
        return False
    for variable in range(len(network.sizes)):
        if state.counts[depth, variable] > 1:
            cutoff = bound.best[0] - total + least_cost(network, state, bound, depth, variable)
            for value in range(network.sizes[variable]):
                if bound.value_costs[variable, value] >= cutoff and has(state, depth, variable, value):
                    remove(state, depth, variable, value)
    return True


@helper
def mark_stale(network: Network, state: State, bound: Bound, depth: int) -> None:
    """Mark the soft tables of each variable whose domain has changed since the last call."""
    for variable in range(len(network.sizes)):
        changed = False
        for word in range(bound.seen.shape[1]):
            changed |= bound.seen[variable, word] != state.domains[depth, variable, word]
            bound.seen[variable, word] = state.domains[depth, variable, word]
        if changed:
            for place in range(network.table_starts[variable], network.table_starts[variable + 1]):
                if network.tables[place] < len(bound.owners):
                    bound.stale[network.tables[place]] = 1


@helper
def update_projection(network: Network, state: State, bound: Bound, depth: int, table: int) -> None:
    """Project the table onto its first variable that is not fixed. The domains must be arc consistent."""
    owner = bound.owners[table]
    for value in range(network.sizes[owner]):
        bound.value_costs[owner, value] -= bound.projections[table, value]
    first = network.scope_starts[table]
    place = 0
    while (
        first + place + 1 < network.scope_starts[table + 1] and state.counts[depth, network.scopes[first + place]] == 1
    ):
        place += 1
    scan(network, state, depth, table)
    owner = bound.owners[table] = network.scopes[first + place]
    for value in range(network.sizes[owner]):
        bound.projections[table, value] = state.min_costs[place, value] if has(state, depth, owner, value) else 0
        bound.value_costs[owner, value] += bound.projections[table, value]
    bound.stale[table] = 0
