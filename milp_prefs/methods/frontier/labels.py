"""The frontier of the paths between two places, by the label setting of Martins, "On a multicriteria shortest path
problem", with the estimates and the reduced comparisons of Pulido, Mandow and Pérez-de-la-Cruz, "Dimensionality
reduction in multiobjective shortest path search".

A *label* is a path from the source, with its cost in each goal. Labels are taken in the lexicographic order of their
costs plus the least that remains, so no later one can dominate an earlier one at the same node.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import analysis_need, method
from milp_prefs.core.stages.orders import ParetoOrder
from milp_prefs.core.workspace import Workspace
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.methods.needs import ONLY_ROWS
from milp_prefs.models.linear.network import find_network
from milp_prefs.preferences import Pareto
from milp_prefs.status import Status, Stop

_MOST_LABELS = 3_000_000
"""Those that are kept and those that wait take about 150 bytes each."""
_LABELS_A_STEP = 2000
_SECONDS_A_LABEL = 2e-6
_NO_PATH = "its constraints do not describe one path through a network"


class _Graph(NamedTuple):
    """Each solution is a path from the source to the sink, and perhaps some cycles, which gain nothing."""

    tails: list[int]
    heads: list[int]
    costs: Ints
    """A row for each goal, and a column for each arc."""
    columns: Ints
    """The variable that each arc raises by 1, or -1 for an arc that only uses the slack of a constraint."""
    source: int
    sink: int
    nodes: int


def _graph_of(question: FrontierQuestion) -> _Graph | str:
    model = question.milp.model
    lower, upper = question.milp.bounds
    order = question.order
    if question.milp.conditions or not (isinstance(order, ParetoOrder) and order.is_exact):
        return "it needs discrete outcomes, with no step and no earlier preference"
    if not (model.width and model.integer.all() and np.isfinite(lower).all() and (lower <= upper).all()):
        return _NO_PATH
    sums = model.matrix @ lower
    nearest = np.clip(sums, model.row_lower, model.row_upper)
    if not 0 < np.abs(nearest - sums).sum() <= 2 or (model.row_lower > model.row_upper).any():
        return _NO_PATH
    if not (network := find_network(model.matrix, (model.row_lower, model.row_upper), (lower, lower))):
        return _NO_PATH
    flows = np.append(lower, nearest)
    surplus = np.bincount(network.heads, flows, network.nodes) - np.bincount(network.tails, flows, network.nodes)
    if np.abs(surplus).sum() != 2:
        return _NO_PATH
    forwards = np.flatnonzero(flows < np.append(upper, model.row_upper))
    backwards = np.flatnonzero(flows > np.append(lower, model.row_lower))
    costs = np.zeros((len(order.scales), len(flows)))
    for goal, scale in enumerate(order.scales):
        columns, gains = scale.gains(0)
        costs[goal, columns] = -gains
    costs = costs[:, np.append(forwards, backwards)]
    if (costs < 0).any() or costs.sum() >= LARGEST_WHOLE:
        return "it needs goals that are the costs of the path, with none below zero"
    return _Graph(
        np.append(network.tails[forwards], network.heads[backwards]).tolist(),
        np.append(network.heads[forwards], network.tails[backwards]).tolist(),
        costs.astype(np.int64),
        np.append(np.where(forwards < model.width, forwards, -1), np.full(len(backwards), -1)),
        int(surplus.argmax()),
        int(surplus.argmin()),
        network.nodes,
    )


ONE_PATH = analysis_need(
    "constraints that describe one path through a network, and goals that are its costs; "
    "no step and no earlier preference",
    _graph_of,
)


@method("labels", FrontierQuestion, serves=[Pareto], needs=[ONLY_ROWS, ONE_PATH])
def labels(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Extend all undominated paths from the start at once, the most promising first."""
    graph = question.analysis(_graph_of)
    assert not isinstance(graph, str)
    for arcs in _undominated_paths(graph):
        work.deadline.check()
        if arcs is None:
            work.deadline.charge(_LABELS_A_STEP * _SECONDS_A_LABEL)
        elif (values := question.milp.check(_solution(graph, arcs, question.milp.bounds[0]))) is None:
            raise Stop(Status.SOLVER_ERROR, "the search for paths gave a solution that fails the check")
        else:
            board.add(values)
        yield


def _solution(graph: _Graph, arcs: list[int], lower: Floats) -> Floats:
    values = np.append(lower, 0)
    values[graph.columns[arcs]] += 1
    return values[:-1]


def _undominated_paths(graph: _Graph) -> Iterator[list[int] | None]:
    """The arcs of each, with a None now and then.

    All costs of a label are fields of one integer, with the first goal's the highest. A spare bit tops each field, so
    one subtraction compares them all. The first goal needs no comparison, because it never falls from label to label.
    """
    bits = int(2 * graph.costs.sum(axis=1).max()).bit_length() + 1
    later_goals = (1 << bits * (len(graph.costs) - 1)) - 1
    spare_bits = later_goals // ((1 << bits) - 1) << (bits - 1)
    steps = _steps(graph, bits)
    fronts: list[list[int]] = [[] for _ in range(graph.nodes)]
    """By node, the later goals of its labels, without those that a later label is as good as."""

    def is_beaten(costs: int, front: list[int]) -> bool:
        padded = costs & later_goals | spare_bits
        for other in front:  # noqa: SIM110 (a generator would take twice as long)
            if (padded - other) & spare_bits == spare_bits:
                return True
        return False

    arcs: list[int] = []
    parents: list[int] = []
    waiting = [(0, graph.source, -1, -1)]
    while waiting:
        costs, node, arc, parent = heapq.heappop(waiting)
        if is_beaten(costs, fronts[node]) or is_beaten(costs, fronts[graph.sink]):
            continue
        kept = costs & later_goals
        fronts[node] = [
            kept,
            *(other for other in fronts[node] if ((other | spare_bits) - kept) & spare_bits != spare_bits),
        ]
        label = len(arcs)
        arcs.append(arc)
        parents.append(parent)
        if node == graph.sink:
            yield list(_path_to(label, arcs, parents))
            continue
        for head, arc, change in steps[node]:
            if not is_beaten(costs + change, fronts[head]):
                heapq.heappush(waiting, (costs + change, head, arc, label))
        if label % _LABELS_A_STEP == 0:
            if label + len(waiting) > _MOST_LABELS:
                raise Stop(Status.SOLVER_ERROR, "there are too many partial paths to keep in memory")
            yield None


def _path_to(label: int, arcs: list[int], parents: list[int]) -> Iterator[int]:
    while label:
        yield arcs[label]
        label = parents[label]


def _steps(graph: _Graph, bits: int) -> list[list[tuple[int, int, int]]]:
    """By node, the head of each arc that leads on to the sink, the arc, and by how much it raises the estimates."""
    changes = [0] * len(graph.tails)
    for costs in graph.costs.tolist():
        remaining = _distances_to_sink(graph, costs)
        for arc, (tail, head) in enumerate(zip(graph.tails, graph.heads, strict=True)):
            if head in remaining:
                changes[arc] = changes[arc] << bits | costs[arc] + remaining[head] - remaining[tail]
    steps: list[list[tuple[int, int, int]]] = [[] for _ in range(graph.nodes)]
    for arc, (tail, head) in enumerate(zip(graph.tails, graph.heads, strict=True)):
        if head in remaining:
            steps[tail].append((head, arc, changes[arc]))
    return steps


def _distances_to_sink(graph: _Graph, costs: list[int]) -> dict[int, int]:
    """Dijkstra's algorithm, for the nodes that lead there."""
    arriving: list[list[tuple[int, int]]] = [[] for _ in range(graph.nodes)]
    for tail, head, cost in zip(graph.tails, graph.heads, costs, strict=True):
        arriving[head].append((tail, cost))
    distances: dict[int, int] = {}
    waiting = [(0, graph.sink)]
    while waiting:
        distance, node = heapq.heappop(waiting)
        if node not in distances:
            distances[node] = distance
            for tail, cost in arriving[node]:
                heapq.heappush(waiting, (distance + cost, tail))
    return distances
