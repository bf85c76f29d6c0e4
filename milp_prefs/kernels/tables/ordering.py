"""The variable and value ordering heuristics."""

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.tables.network import FF2, TOP, WEIGHTED_DEGREE, Network, State
from milp_prefs.kernels.tables.propagation import has, scan


@helper
def choose_variable(network: Network, state: State, first: Ints, depth: int) -> int:
    """The first free variable of `first`, or else the likeliest to fail by `state.ordering`, or -1 if none is."""
    for variable in first:
        if state.counts[depth, variable] > 1:
            return variable
    best = -1
    least = np.inf
    for variable in range(len(state.weights)):
        if state.counts[depth, variable] > 1:
            slack = _slack(network, state, depth, variable)
            if best < 0 or slack < least:
                best = variable
                least = slack
    return best


@helper
def _slack(network: Network, state: State, depth: int, variable: int) -> float:
    """The domain's size, by default over the weighted degree (dom/wdeg), which is dom/deg until a table has failed.

    For FF2 it is minus the logarithm of the chance that every value lacks support in a table with other free variables.
    """
    size = state.counts[depth, variable]
    if state.ordering != FF2:
        return size / (state.weights[variable] if state.ordering == WEIGHTED_DEGREE else 1)
    supported = 0.0
    for place in range(network.table_starts[variable], network.table_starts[variable + 1]):
        table = network.tables[place]
        free = 0
        for other in range(network.scope_starts[table], network.scope_starts[table + 1]):
            free += state.counts[depth, network.scopes[other]] > 1
        supported += np.log1p(-state.no_support[table]) if free > 1 else 0.0
    return -size * np.log(-np.expm1(supported))


@helper
def count_conflicts(network: Network, state: State, conflicts: Ints, depth: int) -> None:
    """For each value of the chosen variable, count the forbidden tuples that it forms with the remaining values.

    The tables must be hard. Where one lists its allowed tuples, all counts are too low by the same number.
    """
    variable = state.chosen[depth]
    for value in range(network.sizes[variable]):
        conflicts[variable, value] = 0
    for table in network.tables[network.table_starts[variable] : network.table_starts[variable + 1]]:
        first = network.scope_starts[table]
        place = 0
        while network.scopes[first + place] != variable:
            place += 1
        masks = network.mask_starts[first + place]
        if masks < 0:
            scan(network, state, depth, table)
            sign = -1 if network.defaults[table] == TOP else 1
            for value in range(network.sizes[variable]):
                conflicts[variable, value] += sign * state.listed[place, value]
            continue
        neighbour = network.scopes[first + 1 - place]
        for value in range(network.sizes[variable]):
            for word in range(network.masks.shape[1]):
                unsupported = state.domains[depth, neighbour, word] & ~network.masks[masks + value, word]
                while unsupported:
                    unsupported &= unsupported - np.uint64(1)
                    conflicts[variable, value] += 1
        state.work[0] += 10 * network.sizes[variable]


@helper
def order_values(network: Network, state: State, costs: Ints, depth: int) -> None:
    """List the values of the chosen variable by falling cost, so that the cheapest is tried first."""
    variable = state.chosen[depth]
    choices = state.choices[depth]
    count = 0
    for value in range(network.sizes[variable] - 1, -1, -1):
        if has(state, depth, variable, value):
            place = count
            while place and costs[variable, choices[place - 1]] < costs[variable, value]:
                choices[place] = choices[place - 1]
                place -= 1
            choices[place] = value
            count += 1
    state.left[depth] = count
