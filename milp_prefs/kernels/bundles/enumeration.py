"""Column enumeration for pure packings: a depth-first search for cheap minimal bundles, pruned by a knapsack bound."""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Floats, Ints
from milp_prefs.kernels.bundles.heaps import record, sort_heap
from milp_prefs.kernels.bundles.items import Items
from milp_prefs.kernels.bundles.layouts import EnumeratedColumns, EnumerationRequest, Targets
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop

_QUANTA_PER_ITEM = 24
_MAX_QUANTA = 1024
"""The knapsack bound measures value in quanta. More quanta tighten the bound, but its table takes longer to fill."""


class Workspace(NamedTuple):
    """The state of the search over one agent's items. Entry d is the state after the first d items of `path`."""

    path: Ints
    value: Floats
    cost: Floats
    bits: Bits
    use: Floats
    cost_bounds: Floats
    """`cost_bounds[i, q]` is a lower bound on the cost of gaining q quanta of value from items i and later."""
    effort: Ints
    """One entry: the work that may still be done. The search counts it down, and stops at 0."""
    flag: Ints


def new_workspace(items: Items, effort: Ints, flag: Ints) -> Workspace:
    depths = int(np.diff(items.starts).max()) + 1
    return Workspace(
        path=np.zeros(depths, np.int64),
        value=np.zeros(depths),
        cost=np.zeros(depths),
        bits=np.zeros((depths, items.bits.shape[1]), np.uint64),
        use=np.zeros((depths, items.shared.shape[1] + items.private.shape[1])),
        cost_bounds=np.empty((depths, min(_MAX_QUANTA, _QUANTA_PER_ITEM * depths) + 2)),
        effort=effort,
        flag=flag,
    )


@kernel
def enumerate_bundles(
    items: Items, targets: Targets, request: EnumerationRequest, workspace: Workspace, out: EnumeratedColumns
) -> None:
    """Write the requested bundles to `out`.

    Invariant: on return, every bundle that costs less than its agent's limit is in `out`, because the limit is lowered
    where bundles were left out. This is not guaranteed if the effort has run out.
    """
    for agent in range(len(request.limits)):
        must_stop(workspace.flag, (items.starts[agent + 1] - items.starts[agent]) * workspace.cost_bounds.shape[1])
        quantum = _tabulate_cost_bounds(
            items, agent, request.item_costs, targets.floors[agent, -1], workspace.cost_bounds
        )
        out.starts[agent + 1] = out.starts[agent]
        for level in range(len(request.level_costs) - 1, -1, -1):
            if max(targets.floors[agent, level], 0.0) < targets.ceilings[agent, level]:
                _enumerate_level(items, targets, request, workspace, out, agent, level, quantum)
        sort_heap(out, out.starts[agent], out.starts[agent + 1] - out.starts[agent])


@helper
def _tabulate_cost_bounds(items: Items, agent: int, costs: Floats, highest: float, cost_bounds: Floats) -> float:
    """Fill `cost_bounds` by dynamic programming for gains up to `highest`, and return the size of a quantum.

    Values are rounded up to whole quanta, so the costs are lower bounds.
    """
    first = items.starts[agent]
    size = items.starts[agent + 1] - items.starts[agent]
    quanta = cost_bounds.shape[1] - 1
    quantum = max(highest / quanta, 1e-9)
    if highest <= quanta and _all_whole(items.values[first : first + size]):
        quanta = max(int(np.ceil(highest)), 0)
        quantum = 1.0
    for need in range(quanta + 1):
        cost_bounds[size, need] = np.inf if need else 0.0
    for item in range(size - 1, -1, -1):
        gain = int(min(np.ceil(items.values[first + item] / quantum), quanta))
        cost = costs[first + item]
        for need in range(quanta + 1):
            cost_bounds[item, need] = min(
                cost_bounds[item + 1, need], cost + cost_bounds[item + 1, max(need - gain, 0)]
            )
    return quantum


@helper
def _all_whole(values: Floats) -> bool:
    whole = True
    for value in values:
        whole &= value == np.floor(value)
    return whole


@helper
def _enumerate_level(
    items: Items,
    targets: Targets,
    request: EnumerationRequest,
    workspace: Workspace,
    out: EnumeratedColumns,
    agent: int,
    level: int,
    quantum: float,
) -> None:
    """Add the agent's bundles on one level to `out`.

    Invariant: `path[:depth]` is a feasible set worth less than the floor, and `item` is the next to try. Items come
    most valuable first, so a set that has just reached the floor is minimal.
    """
    first = items.starts[agent]
    size = items.starts[agent + 1] - items.starts[agent]
    floor, ceiling = targets.floors[agent, level], targets.ceilings[agent, level]
    path = workspace.path
    value = workspace.value
    cost = workspace.cost
    cost[0] = request.level_costs[level]
    if floor <= 0:
        record(out, request, agent, level, cost[0], path[:0])
        return
    depth = item = size * 0
    while depth >= 0 and workspace.effort[0] > 0:
        workspace.effort[0] = 0 if must_stop(workspace.flag, 15) else workspace.effort[0] - 2
        need = int(np.ceil((floor - value[depth]) / quantum - 1e-9))
        if item == size or cost[depth] + workspace.cost_bounds[item, need] >= request.limits[agent]:
            depth -= 1
            item = path[depth] + 1
            continue
        worth = value[depth] + items.values[first + item]
        if worth < ceiling and _extend(items, agent, first + item, workspace.bits, workspace.use, depth):
            path[depth] = item
            price = cost[depth] + request.item_costs[first + item]
            if worth >= floor:
                record(out, request, agent, level, price, path[: depth + 1])
            else:
                depth += 1
                value[depth] = worth
                cost[depth] = price
        item += 1


@helper
def _extend(items: Items, agent: int, item: int, bits: Bits, use: Floats, depth: int) -> bool:
    """Write to `depth + 1` the state at `depth` with `item` added. Returns False if that violates a row."""
    fits = True
    counted = items.shared.shape[1]
    for word in range(bits.shape[1]):
        fits &= (bits[depth, word] & items.bits[item, word]) == 0
        bits[depth + 1, word] = bits[depth, word] | items.bits[item, word]
    for row in range(counted):
        use[depth + 1, row] = use[depth, row] + items.shared[item, row]
        fits &= use[depth + 1, row] <= items.shared_limits[row]
    for row in range(items.private.shape[1]):
        use[depth + 1, counted + row] = use[depth, counted + row] + items.private[item, row]
        fits &= use[depth + 1, counted + row] <= items.private_limits[agent, row]
    return fits


@kernel
def add_row_usage(items: Items, columns: EnumeratedColumns, bits: Bits, shared: Floats) -> None:
    """Add each bundle's use of the set-packing rows to `bits`, and of the other shared rows to `shared`."""
    for agent in range(len(columns.starts) - 1):
        for bundle in range(columns.starts[agent], columns.starts[agent + 1]):
            for position in range(items.starts[agent + 1] - items.starts[agent]):
                if columns.members[bundle, position >> 6] >> np.uint64(position & 63) & np.uint64(1):
                    item = items.starts[agent] + position
                    for word in range(bits.shape[1]):
                        bits[bundle, word] |= items.bits[item, word]
                    for row in range(shared.shape[1]):
                        shared[bundle, row] += items.shared[item, row]
