"""Generalised arc consistency: each remaining value has, in each table, an allowed tuple of remaining values."""

import numpy as np

from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.tables.network import TOP, Network, State

_MAX_TUPLE_COUNT = 2**40
"""Counts of possible tuples are capped at this, to avoid overflow. No table lists so many."""


@helper
def has(state: State, depth: int, variable: int, value: int) -> bool:
    return state.domains[depth, variable, value >> 6] >> np.uint64(value & 63) & np.uint64(1) != 0


@helper
def remove(state: State, depth: int, variable: int, value: int) -> None:
    state.domains[depth, variable, value >> 6] ^= np.uint64(1) << np.uint64(value & 63)
    state.counts[depth, variable] -= 1
    enqueue(state, variable)


@helper
def enqueue(state: State, variable: int) -> None:
    size = len(state.queue)
    if not state.queued[variable]:
        state.queued[variable] = 1
        state.queue[(state.queued[size] + state.queued[size + 1]) % size] = variable
        state.queued[size + 1] += 1


@helper
def propagate(network: Network, state: State, depth: int) -> bool:
    """Revise the tables of the queued variables until none is left. False if a domain runs empty."""
    size = len(state.queue)
    consistent = True
    while state.queued[size + 1]:
        variable = state.queue[state.queued[size]]
        state.queued[size] = (state.queued[size] + 1) % size
        state.queued[size + 1] -= 1
        state.queued[variable] = 0
        place, end = network.table_starts[variable], network.table_starts[variable + 1]
        consistent &= state.counts[depth, variable] > 0
        if state.checks_forward and state.counts[depth, variable] > 1 and depth > 1:
            continue
        while consistent and place < end:
            table = network.tables[place]
            place += 1
            if network.mask_starts[network.scope_starts[table]] >= 0:
                consistent = _revise_pair(network, state, depth, table, variable)
            elif network.scope_starts[table + 1] - network.scope_starts[table] > 1 or depth == 1:
                consistent = _revise(network, state, depth, table)
            if not consistent:
                for other in range(network.scope_starts[table], network.scope_starts[table + 1]):
                    state.weights[network.scopes[other]] += 1
    return consistent


@helper
def _revise_pair(network: Network, state: State, depth: int, table: int, changed: int) -> bool:
    place = network.scope_starts[table]
    place += network.scopes[place] == changed
    variable = network.scopes[place]
    state.work[0] += 10 + 3 * network.sizes[variable]
    for value in range(network.sizes[variable]):
        if has(state, depth, variable, value):
            support = np.uint64(0)
            for word in range(network.masks.shape[1]):
                support |= network.masks[network.mask_starts[place] + value, word] & state.domains[depth, changed, word]
            if support == 0:
                remove(state, depth, variable, value)
    return state.counts[depth, variable] > 0


@helper
def _revise(network: Network, state: State, depth: int, table: int) -> bool:
    if network.dearest[table] <= network.caps[table]:
        return True
    scan(network, state, depth, table)
    first = network.scope_starts[table]
    for place in range(network.scope_starts[table + 1] - first):
        variable = network.scopes[first + place]
        for value in range(network.sizes[variable]):
            if state.min_costs[place, value] > network.caps[table] and has(state, depth, variable, value):
                remove(state, depth, variable, value)
        if state.counts[depth, variable] == 0:
            return False
    return True


@helper
def scan(network: Network, state: State, depth: int, table: int) -> None:
    """Fill `state.min_costs` for `table`. The default cost counts where fewer tuples are listed than are possible."""
    first = network.scope_starts[table]
    arity = network.scope_starts[table + 1] - network.scope_starts[table]
    possible = 1
    for place in range(arity):
        possible = min(possible * state.counts[depth, network.scopes[first + place]], _MAX_TUPLE_COUNT)
        for value in range(network.sizes[network.scopes[first + place]]):
            state.min_costs[place, value], state.listed[place, value] = TOP, 0
    case = network.tuple_starts[table]
    state.work[0] += 40 + 4 * (network.tuple_starts[table + 1] - case)
    for entry in range(network.entry_starts[table], network.entry_starts[table + 1]):
        if _is_possible(network, state, depth, first, arity, case):
            for place in range(arity):
                value = network.tuples[case + place]
                state.min_costs[place, value] = min(state.min_costs[place, value], network.costs[entry])
                state.listed[place, value] += 1
        case += arity
    for place in range(arity):
        variable = network.scopes[first + place]
        for value in range(network.sizes[variable]):
            if state.listed[place, value] * state.counts[depth, variable] < possible or possible >= _MAX_TUPLE_COUNT:
                state.min_costs[place, value] = min(state.min_costs[place, value], network.defaults[table])


@helper
def max_remaining_cost(network: Network, state: State, depth: int, table: int) -> int:
    """The highest cost of a tuple that is allowed and still possible."""
    first = network.scope_starts[table]
    arity = network.scope_starts[table + 1] - network.scope_starts[table]
    unlisted = 1
    highest = 0
    case = network.tuple_starts[table]
    for place in range(arity):
        unlisted = min(unlisted * state.counts[depth, network.scopes[first + place]], _MAX_TUPLE_COUNT)
    for entry in range(network.entry_starts[table], network.entry_starts[table + 1]):
        if _is_possible(network, state, depth, first, arity, case):
            unlisted -= 1
            highest = max(highest, network.costs[entry] % TOP)
        case += arity
    return max(highest, network.defaults[table] % TOP) if unlisted else highest


@helper
def _is_possible(network: Network, state: State, depth: int, first: int, arity: int, case: int) -> bool:
    place = 0
    while place < arity and has(state, depth, network.scopes[first + place], network.tuples[case + place]):
        place += 1
    return place == arity
