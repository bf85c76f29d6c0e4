"""One branch and bound over the decisions, as in Algorithm 1 of Bouveret and Lemaître, "Computing leximin-optimal
solutions in constraint networks", but on counts of agents and with Lagrangian bounds.
"""

import itertools
import math
from typing import cast

import numpy as np

from milp_prefs.core.method import Need, analysis_need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.leximin.decisions.leaders import Leaders
from milp_prefs.methods.leximin.decisions.model import DecisionModel, decision_model
from milp_prefs.methods.needs import BOUNDED_INTEGERS, ONLY_ROWS
from milp_prefs.preferences import Leximin

_MOST_POINTS = 4096


def count_points(question: Question) -> int:
    """How many points lie within the variables' bounds, which must be finite."""
    return math.prod(max(0, int(size) + 1) for size in question.milp.bounds[1] - question.milp.bounds[0])


WHOLE_NUMBERS = analysis_need("coefficients that are decimals", decision_model)
FEW_POINTS = Need(
    f"at most {_MOST_POINTS} combinations of values", lambda question: count_points(question) <= _MOST_POINTS
)


@method("decisions", Question, serves=[Leximin], needs=[ONLY_ROWS, BOUNDED_INTEGERS, WHOLE_NUMBERS])
def decisions(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One branch and bound over the variables, which compares solutions by how many agents have each outcome value. It
    suits many agents and few variables.
    """
    from milp_prefs.methods.leximin.decisions.tree import TreeSearch

    if decisions not in work.notes:  # In a later turn, it goes on with the same tree.
        model = cast(DecisionModel, question.analysis(decision_model))
        work.notes[decisions] = TreeSearch(work, model, Leaders(question, board, model, work.deadline))
    search = work.notes[decisions]
    try:
        search.finish()
    finally:
        search.leaders.offer()
    search.leaders.prove()


@method("decisions:all", Question, serves=[Leximin], needs=[ONLY_ROWS, BOUNDED_INTEGERS, FEW_POINTS, WHOLE_NUMBERS])
def all_decisions(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Like `decisions`, but it tries every combination of the variables' values, which needs no setting up."""
    model = cast(DecisionModel, question.analysis(decision_model))
    leaders = Leaders(question, board, model, work.deadline)
    points = np.array(list(itertools.product(*map(range, model.lower, model.upper + 1))), np.int64)
    for point in points.reshape(len(points), question.milp.model.width):
        work.deadline.check()
        is_feasible = (model.rows @ point <= model.limits).all()
        if is_feasible and model.histogram(point, board.stage.depth) >= leaders.histogram:
            leaders.add(point)
            leaders.exchange()
    leaders.prove()
