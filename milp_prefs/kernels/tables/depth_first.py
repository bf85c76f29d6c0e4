"""Depth-first search that maintains arc consistency.

It pauses at each solution, so the caller can tighten the bound.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop
from milp_prefs.kernels.tables.bounds import Bound, may_improve
from milp_prefs.kernels.tables.network import Network, State
from milp_prefs.kernels.tables.ordering import choose_variable, count_conflicts, order_values
from milp_prefs.kernels.tables.propagation import enqueue, has, propagate
from milp_prefs.runtime.deadline import Deadline


def solutions(
    network: Network, state: State, bound: Bound, first: Sequence[int], deadline: Deadline
) -> Iterator[list[int]]:
    """Yield each solution that the bound does not prune, branching on the variables `first` before the others.

    When the iterator ends, no other solution passes the bound.
    """
    point = np.zeros(len(network.sizes), np.int64)
    order = np.array(first, np.int64)
    while _next_solution(network, state, bound, order, point, deadline.flag):
        yield point.tolist()
    if state.position[0] >= 0:
        deadline.check()
        yield from solutions(network, state, bound, first, deadline)


@kernel
def _next_solution(network: Network, state: State, bound: Bound, first: Ints, point: Ints, flag: Ints) -> bool:
    """Whether a solution was written to `point`. If not, either the depth is -1 and the search is over, or `flag` is
    set.

    Depth 0 has a single branch, which fixes nothing and propagates everything. Invariant: each solution that is still
    wanted lies below a value that `state.choices` lists as untried at some depth of the current path.
    """
    depth = state.position[0]
    while depth >= 0 and not must_stop(flag, take_work(state)):
        if state.left[depth] == 0:
            depth -= 1
            continue
        descend(state, depth)
        consistent = True
        while consistent and state.queued[-1]:
            consistent = propagate(network, state, depth + 1) and may_improve(network, state, bound, depth + 1)
        if not consistent:
            continue
        state.chosen[depth + 1] = choose_variable(network, state, first, depth + 1)
        if state.chosen[depth + 1] < 0:
            read_point(network, state, depth + 1, point)
            state.position[0] = depth
            return True
        depth += 1
        if state.counts_conflicts:
            count_conflicts(network, state, bound.order, depth)
        order_values(network, state, bound.order, depth)
    state.position[0] = depth
    return False


@helper
def take_work(state: State) -> int:
    """About how many nanoseconds the last step of a search took."""
    work = 50 + 8 * len(state.queue) + state.work[0]
    state.work[0] = 0
    return work


@helper
def descend(state: State, depth: int) -> None:
    """Copy the domains one level down, and there give the chosen variable its next value."""
    chosen = state.chosen[depth]
    state.left[depth] -= 1
    for variable in range(len(state.queue)):
        state.counts[depth + 1, variable] = 1 if variable == chosen else state.counts[depth, variable]
        for word in range(state.domains.shape[2]):
            state.domains[depth + 1, variable, word] = (
                np.uint64(0) if variable == chosen else state.domains[depth, variable, word]
            )
        if variable == chosen or chosen < 0:
            enqueue(state, variable)
    if chosen >= 0:
        value = state.choices[depth, state.left[depth]]
        state.domains[depth + 1, chosen, value >> 6] = np.uint64(1) << np.uint64(value & 63)
        state.position[1] += 1


@helper
def read_point(network: Network, state: State, depth: int, point: Ints) -> None:
    for variable in range(len(point)):
        for value in range(network.sizes[variable]):
            if has(state, depth, variable, value):
                point[variable] = value
