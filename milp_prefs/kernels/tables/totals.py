"""Lower and upper bounds on a vector of sums over the soft tables.

Here a table's costs are ranks. Each rank adds an amount to each coordinate, and the amounts never fall as the rank
rises.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.tables.bounds import Bound, mark_stale, update_projection
from milp_prefs.kernels.tables.network import TOP, Network, State
from milp_prefs.kernels.tables.propagation import has, max_remaining_cost


class Totals(NamedTuple):
    amounts: Ints
    """For each rank of each table, what it adds to each coordinate. Rank 0 adds nothing."""
    row_starts: Ints
    caps: Ints
    by_value: Ints
    """For each variable and value, the total amounts of the tables that are projected onto it."""
    by_variable: Ints
    """For each variable and coordinate, the least of `by_value` over its remaining values."""
    changed: Ints
    least: Ints
    """The sum of `by_variable`."""
    worst_ranks: Ints
    """For each table, the highest rank that is still possible."""
    most: Ints
    """The sum of the amounts of `worst_ranks`."""
    lower: Ints
    upper: Ints
    """`lower` and `upper` are `least` and `most`, limited to `caps`."""


def new_totals(network: Network, amounts: Ints, row_starts: Ints, base: Ints, flags: Sequence[int]) -> Totals:
    """The sums start at `base`, and the coordinates `flags` are capped at 1."""
    count = len(network.sizes)
    width = len(base)
    caps = np.full(width, TOP, np.int64)
    caps[list(flags)] = 1
    return Totals(
        amounts=amounts,
        row_starts=row_starts.astype(np.int64),
        caps=caps,
        by_value=np.zeros((count, int(network.sizes.max()), width), np.int64),
        by_variable=np.zeros((count, width), np.int64),
        changed=np.zeros(count, np.int64),
        least=base.copy(),
        worst_ranks=np.zeros(network.soft_count, np.int64),
        most=base.copy(),
        lower=base.copy(),
        upper=base.copy(),
    )


@helper
def update_totals(network: Network, state: State, bound: Bound, totals: Totals, depth: int, with_upper: bool) -> None:
    """Make `lower` and `upper` valid for all solutions below this node. At a leaf they are exact."""
    mark_stale(network, state, bound, depth)
    for table in range(network.soft_count):
        if bound.stale[table]:
            _charge(network, bound, totals, table, -1)
            update_projection(network, state, bound, depth, table)
            _charge(network, bound, totals, table, 1)
            if with_upper:
                _update_worst(totals, table, max_remaining_cost(network, state, depth, table))
    for variable in range(len(network.sizes)):
        if totals.changed[variable]:
            _update_least(network, state, totals, depth, variable)
    for place in range(len(totals.caps)):
        totals.lower[place] = min(totals.least[place], totals.caps[place])
        totals.upper[place] = min(totals.most[place], totals.caps[place])


@helper
def _charge(network: Network, bound: Bound, totals: Totals, table: int, sign: int) -> None:
    owner = bound.owners[table]
    totals.changed[owner] = 1
    for value in range(network.sizes[owner]):
        if bound.projections[table, value]:
            row = totals.row_starts[table] + bound.projections[table, value]
            for place in range(len(totals.caps)):
                totals.by_value[owner, value, place] += sign * totals.amounts[row, place]


@helper
def _update_least(network: Network, state: State, totals: Totals, depth: int, variable: int) -> None:
    least = totals.by_variable[variable]
    for place in range(len(least)):
        totals.least[place] -= least[place]
        least[place] = TOP
    for value in range(network.sizes[variable]):
        if has(state, depth, variable, value):
            for place in range(len(least)):
                least[place] = min(least[place], totals.by_value[variable, value, place])
    for place in range(len(least)):
        totals.least[place] += least[place]
    totals.changed[variable] = 0


@helper
def _update_worst(totals: Totals, table: int, rank: int) -> None:
    old, new = totals.row_starts[table] + totals.worst_ranks[table], totals.row_starts[table] + rank
    if old != new:
        totals.worst_ranks[table] = rank
        for place in range(len(totals.caps)):
            totals.most[place] += totals.amounts[new, place] - totals.amounts[old, place]
