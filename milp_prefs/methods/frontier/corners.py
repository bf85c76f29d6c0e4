"""The corners of the frontier of an LP with two objectives, by Aneja and Nair, "Bicriteria transportation problem"."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import ParetoOrder, Vector, sum_stage, weighted
from milp_prefs.core.workspace import Workspace
from milp_prefs.preferences import Pareto


def _is_lp_with_two_objectives(question: FrontierQuestion) -> bool:
    order = question.order
    has_two = isinstance(order, ParetoOrder) and len(order.scales) == len(order.stepless) == 2
    return has_two and not question.program.integer.any()


TWO_OBJECTIVE_LP = Need("two objectives of an LP, with no step", _is_lp_with_two_objectives)


@method("corners", FrontierQuestion, serves=[Pareto], needs=[TWO_OBJECTIVE_LP])
def corners(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Optimise weighted sums of the objectives, each to look for a corner of the frontier between two known ones."""
    collector = question.options.collector
    collector.remark_if_complete = "these are the corners; the lines between neighbours belong to the frontier too"
    order = question.order
    first, second = map(sum_stage, order.scales)
    for stages in ([first, second], [second, first]):
        board.add(board.best(work, stages))
        yield
    if len(board.vectors) < 2:
        return
    known = sorted(board.vectors, reverse=True)
    spans = np.abs(np.subtract(known[0], known[-1]))
    gaps: list[tuple[float, Vector, Vector]] = [(0.0, *pair) for pair in reversed(list(itertools.pairwise(known)))]
    while gaps:
        _, right, left = heapq.heappop(gaps)
        normal = np.array([left[1] - right[1], right[0] - left[0]]) / np.abs(np.subtract(left, right)).max()
        push = sum_stage(weighted(order.scales, normal.tolist(), question.milp.model.integer))
        values = board.best(work, [push, first])  # the second stage goes to the end of an edge
        if values is not None:
            found = order.vector(values)
            if normal @ np.subtract(found, left) > normal @ order.tolerances(found) and board.add(values):
                for pair in ((right, found), (found, left)):
                    heapq.heappush(gaps, (-float((np.abs(np.subtract(*pair)) / spans).sum()), *pair))
        yield
