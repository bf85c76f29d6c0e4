"""Any frontier by no-good cuts, each of which removes a known point and all that it dominates.

This is the method of Sylva and Crema, "A method for finding the set of non-dominated vectors for multiple objective
integer linear programs".
"""

import math
from collections.abc import Iterator

from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import method
from milp_prefs.core.stages.orders import SymmetricOrder
from milp_prefs.core.stages.partial import NotDominated
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.frontier.boxes import epsilon
from milp_prefs.preferences import Partial


@method("no-good", FrontierQuestion, serves=[Partial])
def no_good(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Repeatedly find the best total among the solutions that are better than each known point in some respect."""
    order = question.order
    stages = order.ascent()
    if not board.vectors and not board.add(board.best(work, stages)):
        return
    yield
    lower_bounds = order.lower_bounds(work)
    if -math.inf in lower_bounds and isinstance(order, SymmetricOrder):
        lower_bounds = _nadir(FrontierBoard(order.as_pareto(question.milp.model.integer), work, {}), work)
    elif -math.inf in lower_bounds:  # there is no big-M, and boxes are the same disjunctions without one
        yield from epsilon.explore(board, work)
        return
    while board.add(board.best(work, stages, NotDominated(order, list(board.vectors), lower_bounds))):
        yield


def _nadir(pareto: FrontierBoard, work: Workspace) -> list[Level]:
    """A level for each outcome that it reaches all over the Pareto frontier."""
    for _ in epsilon.explore(pareto, work):
        pass
    least = tuple(map(min, zip(*pareto.vectors, strict=True)))
    return [level - stride for level, stride in zip(least, pareto.order.strides(least), strict=True)]
