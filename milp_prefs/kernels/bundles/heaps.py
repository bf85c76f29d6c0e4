"""Keeps each agent's cheapest bundles in a heap while they are enumerated."""

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.bundles.layouts import EnumeratedColumns, EnumerationRequest
from milp_prefs.kernels.compiler import helper


@helper
def record(
    out: EnumeratedColumns, request: EnumerationRequest, agent: int, level: int, cost: float, path: Ints
) -> None:
    """Add a bundle to the agent's max-heap by cost. Once the heap is full, lower the limit to its top's cost."""
    limits = request.limits
    per_agent = request.per_agent
    if cost >= limits[agent]:
        return
    root = out.starts[agent]
    size = out.starts[agent + 1] - out.starts[agent]
    slot = root if size == per_agent else root + size
    out.costs[slot] = cost
    out.levels[slot] = level
    for word in range(out.members.shape[1]):
        out.members[slot, word] = 0
    for item in path:
        out.members[slot, item >> 6] |= np.uint64(1) << np.uint64(item & 63)
    if size == per_agent:
        _sift_down(out, root, size)
    else:
        out.starts[agent + 1] += 1
        _sift_up(out, root, size)
    if size + 1 >= per_agent:
        limits[agent] = out.costs[root]


@helper
def _sift_up(out: EnumeratedColumns, root: int, position: int) -> None:
    while position > 0 and out.costs[root + position] > out.costs[root + (position - 1) // 2]:
        _swap(out, root + position, root + (position - 1) // 2)
        position = (position - 1) // 2


@helper
def _sift_down(out: EnumeratedColumns, root: int, size: int) -> None:
    position = 0
    child = 1
    while child < size:
        if child + 1 < size and out.costs[root + child + 1] > out.costs[root + child]:
            child += 1
        if out.costs[root + child] <= out.costs[root + position]:
            return
        _swap(out, root + position, root + child)
        position = child
        child = 2 * child + 1


@helper
def sort_heap(out: EnumeratedColumns, root: int, size: int) -> None:
    for last in range(size - 1, 0, -1):
        _swap(out, root, root + last)
        _sift_down(out, root, last)


@helper
def _swap(out: EnumeratedColumns, one: int, other: int) -> None:
    out.costs[one], out.costs[other] = out.costs[other], out.costs[one]
    out.levels[one], out.levels[other] = out.levels[other], out.levels[one]
    for word in range(out.members.shape[1]):
        out.members[one, word], out.members[other, word] = out.members[other, word], out.members[one, word]
