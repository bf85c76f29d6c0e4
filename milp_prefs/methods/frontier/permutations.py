"""Sorted-Pareto and Lorenz on a few outcomes, through the Pareto frontier, whose questions need no new binaries.

A point rules out what any permutation of it dominates. Those that are left at the end are filtered. The orders are
those of Kostreva and Ogryczak, "Linear optimization with multiple equitable criteria".
"""

import itertools
from collections.abc import Iterator

from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import SymmetricOrder
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.boxes import epsilon
from milp_prefs.preferences import Symmetric

_MOST_OUTCOMES = 5


def _has_few_outcomes(question: FrontierQuestion) -> bool:
    return (
        isinstance(question.order, SymmetricOrder)
        and len(question.order.scales) <= _MOST_OUTCOMES
        and question.order.is_exact
    )


FEW_OUTCOMES = Need(f"up to {_MOST_OUTCOMES} discrete linear outcomes, with no step", _has_few_outcomes)


@method("permutations", FrontierQuestion, serves=[Symmetric], needs=[FEW_OUTCOMES])
def permutations(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Like `epsilon`, but each point also rules out whatever a reordering of its outcomes would beat."""
    order = question.order
    assert isinstance(order, SymmetricOrder)
    pareto = FrontierBoard(order.as_pareto(question.milp.model.integer), work, {})
    yield from epsilon.explore(pareto, work, lambda vector: set(itertools.permutations(vector)))
    for solution in sorted(pareto.solutions, key=lambda solution: order.vector(solution.unpacked()), reverse=True):
        if not board.reaches(order.vector(values := solution.unpacked())):  # whatever dominates it has come before
            board.add(values)
    yield
