"""A flow that minimises several costs in order of priority, by the primal-dual method in integer arithmetic.

After each cost, the arcs with a nonzero reduced cost are fixed. By complementary slackness, the flows that remain are
exactly the optimal ones. Arc a has the two residual edges 2a, which goes forwards, and 2a + 1.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.stopping import must_stop

_FAR = 2**60


class Residual(NamedTuple):
    """The residual graph. The edges that leave node v are `edges[starts[v]:ends[v]]`; fixed ones may be left out."""

    starts: Ints
    ends: Ints
    edges: Ints
    targets: Ints
    capacities: Ints
    base: Ints
    """The flow on an arc is this plus the capacity of its backward edge."""
    costs: Ints
    excess: Ints
    potentials: Ints

    @property
    def flows(self) -> Ints:
        return self.base + self.capacities[1::2]


class Costs(NamedTuple):
    """Cost number k is the sum of `weights * flows[arcs]` over the entries `starts[k]:starts[k + 1]`."""

    starts: Ints
    arcs: Ints
    weights: Ints


class Workspace(NamedTuple):
    labels: Ints
    """Each node's distance, or its layer in the breadth-first search."""
    queue: Ints
    """The queue of the breadth-first search, the edges of a path, or a heap of nodes."""
    places: Ints
    """Each node's next edge to try, or its place in the heap."""
    effort: Ints
    """One entry, which counts the edges that have been looked at."""
    flag: Ints


def new_residual(tails: Ints, heads: Ints, lower: Ints, upper: Ints, nodes: int) -> Residual:
    """The graph with each flow at its lower bound, so that nodes may be out of balance."""
    sources, targets = np.column_stack([tails, heads]).ravel(), np.column_stack([heads, tails]).ravel()
    capacities = np.column_stack([upper - lower, np.zeros_like(lower)]).ravel()
    limits = np.append(0, np.cumsum(np.bincount(sources, minlength=nodes)))
    excess, potentials = np.zeros((2, nodes), np.int64)
    np.add.at(excess, heads, lower)
    np.subtract.at(excess, tails, lower)
    edges = np.argsort(sources, kind="stable")
    costs = np.zeros_like(capacities)
    return Residual(limits[:-1], limits[1:].copy(), edges, targets, capacities, lower.copy(), costs, excess, potentials)


def new_workspace(nodes: int, flag: Ints) -> Workspace:
    labels, queue, places = np.zeros((3, nodes), np.int64)
    return Workspace(labels, queue, places, np.zeros(1, np.int64), flag)


@kernel
def minimise(graph: Residual, costs: Costs, work: Workspace, first: int, effort: int) -> int:
    """Minimise the costs from number `first` on, until `effort` is spent. Returns the number of the next one.

    It returns -1 if no flow is feasible, or if the flag was set. Otherwise all nodes are in balance afterwards.
    """
    number = first
    work.effort[0] = 0
    while number < len(costs.starts) - 1 and work.effort[0] < effort:
        begin, end = costs.starts[number], costs.starts[number + 1]
        for entry in range(begin, end):
            graph.costs[2 * costs.arcs[entry]] += costs.weights[entry]
            graph.costs[2 * costs.arcs[entry] + 1] -= costs.weights[entry]
        has_moved = _saturate(graph, costs.arcs[begin:end])
        repricings = _restore_balance(graph, work) if has_moved or number == 0 else 0
        if repricings < 0:
            return -1
        for arc in costs.arcs[begin:end]:
            _fix_if_priced(graph, arc)
        if repricings > 0:
            _fix_all(graph)
        for arc in costs.arcs[begin:end]:
            graph.costs[2 * arc] = graph.costs[2 * arc + 1] = 0
        number += 1
    return number


@helper
def _saturate(graph: Residual, arcs: Ints) -> bool:
    """Fill the edges with a negative cost, after which no reduced cost is negative. Returns whether any flow moved."""
    has_moved = False
    for arc in arcs:
        edge = 2 * arc + (graph.costs[2 * arc] > 0)
        if graph.costs[edge] < 0 and graph.capacities[edge] > 0:
            _push(graph, edge, graph.capacities[edge])
            has_moved = True
    return has_moved


@helper
def _push(graph: Residual, edge: int, amount: int) -> None:
    graph.capacities[edge] -= amount
    graph.capacities[edge ^ 1] += amount
    graph.excess[graph.targets[edge]] += amount
    graph.excess[graph.targets[edge ^ 1]] -= amount


@helper
def _reduced_cost(graph: Residual, node: int, edge: int) -> int:
    return graph.costs[edge] + graph.potentials[node] - graph.potentials[graph.targets[edge]]


@helper
def _restore_balance(graph: Residual, work: Workspace) -> int:
    """Send all excess along cheapest paths. Returns how often the potentials changed, or -1 on failure.

    Invariant: no edge with capacity has a negative reduced cost.
    """
    repricings = 0
    while not must_stop(work.flag, 10 * len(graph.excess) + 2 * len(graph.edges)):
        has_excess, has_path = _layer(graph, work)
        if not has_excess:
            return repricings
        if has_path:
            for node in range(len(graph.excess)):
                while graph.excess[node] > 0 and _augment(graph, work, node):
                    pass
        elif _reprice(graph, work):
            repricings += 1
        else:
            break
    return -1


@helper
def _layer(graph: Residual, work: Workspace) -> tuple[bool, bool]:
    """Search breadth first from the nodes with excess, along edges whose reduced cost is 0, as in Dinic's algorithm.

    Returns whether there is any excess, and whether some can reach a deficit.
    """
    size = position = reached = supply = 0
    for node in range(len(graph.excess)):
        work.labels[node] = -1
        work.places[node] = graph.starts[node]
        if graph.excess[node] > 0:
            work.labels[node] = 0
            work.queue[size] = node
            size = size + 1
            supply = supply + graph.excess[node]
    work.effort[0] += len(graph.excess)
    while position < size and reached < supply:
        node = work.queue[position]
        position += 1
        work.effort[0] += graph.ends[node] - graph.starts[node]
        for edge in graph.edges[graph.starts[node] : graph.ends[node]]:
            target = graph.targets[edge]
            if work.labels[target] < 0 and graph.capacities[edge] > 0 and _reduced_cost(graph, node, edge) == 0:
                work.labels[target] = work.labels[node] + 1
                work.queue[size] = target
                size = size + 1
                reached = reached - min(graph.excess[target], 0)
    return supply > 0, reached > 0


@helper
def _augment(graph: Residual, work: Workspace, source: int) -> bool:
    """Send flow from `source` to a deficit along a path that goes up the layers. False if there is no such path.

    Invariant: no such path uses an edge before `places[v]`.
    """
    node = source
    depth = 0
    while graph.excess[node] >= 0:
        if work.places[node] < graph.ends[node]:
            edge = graph.edges[work.places[node]]
            is_up = work.labels[graph.targets[edge]] == work.labels[node] + 1
            if is_up and graph.capacities[edge] > 0 and _reduced_cost(graph, node, edge) == 0:
                work.queue[depth] = edge
                node = graph.targets[edge]
                depth = depth + 1
                continue
        elif depth == 0:
            return False
        else:
            depth -= 1
            node = graph.targets[work.queue[depth] ^ 1]
        work.places[node] += 1
    amount = min(graph.excess[source], -graph.excess[node])
    for edge in work.queue[:depth]:
        amount = min(amount, graph.capacities[edge])
    for edge in work.queue[:depth]:
        _push(graph, edge, amount)
    return True


@helper
def _reprice(graph: Residual, work: Workspace) -> bool:
    """Dijkstra's algorithm: bring the nearest deficit to distance 0 by new potentials. False if there is no path."""
    size = len(graph.excess) * 0
    for node in range(len(graph.excess)):
        work.labels[node] = _FAR
        work.places[node] = -1
        if graph.excess[node] > 0:
            work.labels[node] = 0
            work.places[node] = size
            work.queue[size] = node
            size += 1
    while size > 0 and graph.excess[work.queue[0]] >= 0:
        node = work.queue[0]
        size = size - 1
        _sift_down(work, work.queue[size], size)
        work.effort[0] += graph.ends[node] - graph.starts[node]
        for edge in graph.edges[graph.starts[node] : graph.ends[node]]:
            target = graph.targets[edge]
            distance = work.labels[node] + _reduced_cost(graph, node, edge)
            if graph.capacities[edge] > 0 and distance < work.labels[target]:
                if work.labels[target] == _FAR:
                    work.places[target] = size
                    size = size + 1
                work.labels[target] = distance
                _sift_up(work, target)
    if size > 0:
        nearest = work.labels[work.queue[0]]
        for node in range(len(graph.excess)):
            graph.potentials[node] += min(work.labels[node], nearest)
    return size > 0


@helper
def _sift_up(work: Workspace, node: int) -> None:
    place = work.places[node]
    while place > 0 and work.labels[work.queue[(place - 1) // 2]] > work.labels[node]:
        parent = work.queue[(place - 1) // 2]
        work.queue[place] = parent
        work.places[parent] = place
        place = (place - 1) // 2
    work.queue[place] = node
    work.places[node] = place


@helper
def _sift_down(work: Workspace, node: int, size: int) -> None:
    """Put `node` in the place of the heap's top."""
    place = 0
    child = 1
    while child < size:
        if child + 1 < size and work.labels[work.queue[child + 1]] < work.labels[work.queue[child]]:
            child += 1
        if work.labels[work.queue[child]] >= work.labels[node]:
            break
        work.queue[place] = work.queue[child]
        work.places[work.queue[child]] = place
        place = child
        child = 2 * child + 1
    work.queue[place] = node
    work.places[node] = place


@helper
def _fix_if_priced(graph: Residual, arc: int) -> None:
    if _reduced_cost(graph, graph.targets[2 * arc + 1], 2 * arc) != 0:
        graph.base[arc] += graph.capacities[2 * arc + 1]
        graph.capacities[2 * arc] = graph.capacities[2 * arc + 1] = 0


@helper
def _fix_all(graph: Residual) -> None:
    """Fix all arcs with a nonzero reduced cost, drop their edges, and set the potentials back to 0."""
    for node in range(len(graph.excess)):
        kept = graph.starts[node]
        for edge in graph.edges[graph.starts[node] : graph.ends[node]]:
            _fix_if_priced(graph, edge >> 1)
            if graph.capacities[edge] > 0 or graph.capacities[edge ^ 1] > 0:
                graph.edges[kept] = edge
                kept += 1
        graph.ends[node] = kept
    for node in range(len(graph.excess)):
        graph.potentials[node] = 0
