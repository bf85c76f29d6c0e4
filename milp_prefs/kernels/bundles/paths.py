"""Column enumeration for any signs and limits: the cheapest paths through each agent's decision diagram.

Dynamic programming over nodes and values bounds the cost of the rest of a path, the price of its level included. With
an exact diagram and small whole values the bound is exact, and the depth-first search meets no dead end.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.diagrams import Diagrams
from milp_prefs.kernels.bundles.heaps import record, sort_heap
from milp_prefs.kernels.bundles.items import Items
from milp_prefs.kernels.bundles.layouts import EnumeratedColumns, EnumerationRequest, Targets
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop

_MIN_CELLS = 16
_MAX_CELLS = 2048
_MAX_BOUNDS = 2_000_000
"""The value axis is cut into cells. There are fewer where an agent's table of bounds would be larger than this."""
_TIE = 1e-13
"""A path is dropped if its bound is this close to the limit, or else rounding errors would have all ties visited."""


class PathWorkspace(NamedTuple):
    diagrams: Diagrams
    forced: Bools
    """The items that every bundle of their agent must contain."""
    bounds: Floats
    """By node and cell: a lower bound on the further cost of a path that gets there with a value in that cell."""
    max_cells: int
    path: Ints
    use: Floats
    """Entry d is the use of the private rows by the first d items of `path`. Only relaxed diagrams need it."""
    open_arcs: Ints
    """The stack of arcs to try: the node that each leads to, the length of the path there, and the item taken or -1."""
    open_sums: Floats
    """For each of them, the path's value, its cost, and the bound on its final cost."""
    effort: Ints
    flag: Ints


class _Axis(NamedTuple):
    """Cell c has the values from `(first + c) * quantum` on. Lower values reach no level, and the last cell the top."""

    quantum: float
    first: int
    cells: int
    is_exact: bool
    """Whether all values are whole multiples of the quantum."""


def new_path_workspace(items: Items, diagrams: Diagrams, forced: Bools, effort: Ints, flag: Ints) -> PathWorkspace:
    depths = int(np.diff(items.starts).max()) + 2
    nodes = max(1, int(np.diff(diagrams.starts).max()))
    cells = int(np.clip(_MAX_BOUNDS // nodes, _MIN_CELLS, _MAX_CELLS))
    return PathWorkspace(
        diagrams=diagrams,
        forced=forced,
        bounds=np.empty(nodes * cells),
        max_cells=cells,
        path=np.zeros(depths, np.int64),
        use=np.zeros((depths, items.private.shape[1])),
        open_arcs=np.zeros((depths, 3), np.int64),
        open_sums=np.zeros((depths, 3)),
        effort=effort,
        flag=flag,
    )


@kernel
def enumerate_paths(
    items: Items, targets: Targets, request: EnumerationRequest, workspace: PathWorkspace, out: EnumeratedColumns
) -> None:
    """Write the requested bundles to `out`, whether they are minimal or not.

    Invariant: on return, every bundle that costs less than its agent's limit is in `out`, because the limit is lowered
    where bundles were left out. This is not guaranteed if the effort has run out.
    """
    starts = workspace.diagrams.starts
    for agent in range(len(request.limits)):
        out.starts[agent + 1] = out.starts[agent]
        if must_stop(workspace.flag, 100):
            workspace.effort[0] = 0
        if starts[agent] < starts[agent + 1] and workspace.effort[0] > 0:
            axis = _value_axis(items, targets, request, workspace.max_cells, agent)
            must_stop(workspace.flag, (starts[agent + 1] - starts[agent]) * (20 + axis.cells))
            _bound_ends(targets, request, workspace.bounds, agent, axis)
            _bound_nodes(items, request, workspace, agent, axis)
            _search(items, targets, request, workspace, out, agent, axis)
            sort_heap(out, out.starts[agent], out.starts[agent + 1] - out.starts[agent])


@helper
def _value_axis(items: Items, targets: Targets, request: EnumerationRequest, max_cells: int, agent: int) -> _Axis:
    """Cells for the values that a path can have while its level is open. The quantum is a power of two."""
    gains = 0.0
    losses = 0.0
    is_whole = True
    for item in range(items.starts[agent], items.starts[agent + 1]):
        value = items.values[item] if request.item_costs[item] < np.inf else 0.0
        gains = gains + max(value, 0)
        losses = losses + min(value, 0)
        is_whole = is_whole and value == np.floor(value)
    lowest = top = targets.floors[agent, -1]
    for level in range(len(request.level_costs) - 1):
        lowest = min(lowest, targets.floors[agent, level])
        top = max(top, targets.ceilings[agent, level])
    margin = 0.0 if is_whole else 1e-9 * (gains - losses)
    low = min(max(lowest - gains, losses), 0.0) - margin
    high = max(min(top - losses, gains + 1), 1.0) + margin
    quantum = 1.0 if is_whole else 2.0**-10
    while (high - low) / quantum > max_cells - 3:
        quantum *= 2
    first = int(np.floor(low / quantum))
    return _Axis(quantum, first, int(np.ceil(high / quantum)) - first + 1, is_whole and quantum == 1)


@helper
def _bound_ends(targets: Targets, request: EnumerationRequest, bounds: Floats, agent: int, axis: _Axis) -> None:
    """At node 0, a cell costs as much as the cheapest level that it overlaps."""
    for cell in range(axis.cells):
        start = (axis.first + cell) * axis.quantum
        bounds[cell] = np.inf
        end = np.inf if cell == axis.cells - 1 else start if axis.is_exact else start + axis.quantum
        for level in range(len(request.level_costs)):
            if targets.floors[agent, level] <= end and start < targets.ceilings[agent, level]:
                bounds[cell] = min(bounds[cell], request.level_costs[level])


@helper
def _bound_nodes(items: Items, request: EnumerationRequest, workspace: PathWorkspace, agent: int, axis: _Axis) -> None:
    """Invariant: the bounds of all lower nodes hold. On an inexact axis, an item leads to either of two cells."""
    diagrams = workspace.diagrams
    bounds = workspace.bounds
    cells = axis.cells
    nodes = diagrams.nodes[diagrams.starts[agent] : diagrams.starts[agent + 1]]
    for node in range(1, len(nodes)):
        without = nodes[node, 0]
        within = nodes[node, 1]
        item = items.starts[agent] + nodes[node, 2]
        here = bounds[node * cells : (node + 1) * cells]
        cost = request.item_costs[item]
        if without < 0 or workspace.forced[item]:
            for cell in range(cells):
                here[cell] = np.inf
        else:
            after = bounds[without * cells : (without + 1) * cells]
            for cell in range(cells):
                here[cell] = after[cell]
        if within >= 0 and cost < np.inf:
            shift = int(np.floor(items.values[item] / axis.quantum))
            for extra in range(1 if axis.is_exact else 2):
                _lower_to(here, bounds[within * cells : (within + 1) * cells], shift + extra, cost)


@helper
def _lower_to(here: Floats, after: Floats, shift: int, cost: float) -> None:
    """Lower each cell's bound to `cost` plus that of `shift` cells further on. No path leaves the last cell."""
    last = len(here) - 1
    begin, end = min(max(-shift, 0), last), min(max(last - shift, 0), last)
    inner = here[begin:end]
    moved = after[max(begin + shift, 0) :]
    for cell in range(len(inner)):
        through = cost + moved[cell]
        inner[cell] = through if through < inner[cell] else inner[cell]
    for cell in range(end, last + 1):
        here[cell] = min(here[cell], cost + after[last])


@helper
def _search(
    items: Items,
    targets: Targets,
    request: EnumerationRequest,
    workspace: PathWorkspace,
    out: EnumeratedColumns,
    agent: int,
    axis: _Axis,
) -> None:
    """Add the agent's bundles to `out`, following the arc with the lower bound first.

    Invariant: each path that is still to be visited continues an open arc, and `path` has the items before that arc.
    """
    diagrams = workspace.diagrams
    arcs = workspace.open_arcs
    sums = workspace.open_sums
    first = items.starts[agent]
    nodes = diagrams.nodes[diagrams.starts[agent] : diagrams.starts[agent + 1]]
    zero = agent * 0  # a plain 0 would make numba compile each helper twice
    top = _open(workspace, axis, zero, len(nodes) - 1, zero, zero - 1, 0.0, 0.0)
    last_effort = workspace.effort[0] - request.patience
    while top > 0 and workspace.effort[0] > 0:
        if workspace.effort[0] < last_effort and out.starts[agent] < out.starts[agent + 1]:
            for arc in range(top):
                request.limits[agent] = min(request.limits[agent], sums[arc, 2])
            return
        workspace.effort[0] = 0 if must_stop(workspace.flag, 30) else workspace.effort[0] - 2
        top -= 1
        if sums[top, 2] >= request.limits[agent] - _TIE:
            continue
        node, length, taken, value, cost = arcs[top, 0], arcs[top, 1], arcs[top, 2], sums[top, 0], sums[top, 1]
        if taken >= 0:
            workspace.path[length - 1] = taken
        if not (diagrams.is_exact[agent] or _can_fit(items, workspace, agent, length, taken, nodes[node, 2])):
            continue
        if node == 0:
            _record_on_level(targets, request, out, agent, value, cost, workspace.path[:length])
            continue
        item = nodes[node, 2]
        before = top
        if not workspace.forced[first + item]:
            top = _open(workspace, axis, top, nodes[node, 0], length, zero - 1, value, cost)
        value = value + items.values[first + item]
        cost = cost + request.item_costs[first + item]
        top = _open(workspace, axis, top, nodes[node, 1], length + 1, item, value, cost)
        if top == before + 2 and sums[before, 2] < sums[before + 1, 2]:
            _swap_arcs(workspace, before)


@helper
def _open(
    workspace: PathWorkspace, axis: _Axis, top: int, node: int, length: int, taken: int, value: float, cost: float
) -> int:
    """Push an arc on the stack unless it is a dead end, and return the new height."""
    cell = min(int(np.floor(value / axis.quantum)) - axis.first, axis.cells - 1)
    if node < 0 or cell < 0:
        return top
    arcs = workspace.open_arcs
    sums = workspace.open_sums
    bound = cost + workspace.bounds[node * axis.cells + cell]
    arcs[top, 0], arcs[top, 1], arcs[top, 2] = node, length, taken
    sums[top, 0], sums[top, 1], sums[top, 2] = value, cost, bound
    return top + int(bound < np.inf)


@helper
def _swap_arcs(workspace: PathWorkspace, lower: int) -> None:
    arcs = workspace.open_arcs
    sums = workspace.open_sums
    for entry in range(3):
        arcs[lower, entry], arcs[lower + 1, entry] = arcs[lower + 1, entry], arcs[lower, entry]
        sums[lower, entry], sums[lower + 1, entry] = sums[lower + 1, entry], sums[lower, entry]


@helper
def _can_fit(items: Items, workspace: PathWorkspace, agent: int, length: int, taken: int, following: int) -> bool:
    """Count the item `taken`, if any. False if a private row fails whatever is done from the item `following` on."""
    use = workspace.use
    first = items.starts[agent]
    fits = True
    for row in range(use.shape[1]):
        if taken >= 0:
            use[length, row] = use[length - 1, row] + items.private[first + taken, row]
        fall = workspace.diagrams.falls[first + following, row] if following >= 0 else 0.0
        fits &= use[length, row] + fall <= items.private_limits[agent, row]
    workspace.effort[0] -= use.shape[1] // 4
    return fits


@helper
def _record_on_level(
    targets: Targets,
    request: EnumerationRequest,
    out: EnumeratedColumns,
    agent: int,
    value: float,
    cost: float,
    path: Ints,
) -> None:
    for level in range(len(request.level_costs)):
        if targets.floors[agent, level] <= value < targets.ceilings[agent, level]:
            record(out, request, agent, level, cost + request.level_costs[level], path)
