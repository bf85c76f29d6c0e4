"""A value order by MILP: a stage for each variable, or one weighted objective.

These are the staged search and the weighted CSP of Freuder, Heffernan, Wallace and Wilson, "Lexicographically-ordered
constraint satisfaction problems".
"""

import math

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.method import SOFT_CSP, Need, method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import ValueOrder

_SAFE_WEIGHT = 10**6
"""A binary that is 1e-6 off a whole number must not be worth a step of the least important variable."""

SAFE_WEIGHTS = Need("weights of at most a million", lambda question: math.prod(_spans(question)) <= _SAFE_WEIGHT)


@method("weighted", Question, serves=[ValueOrder], needs=[SOFT_CSP, SAFE_WEIGHTS])
def weighted(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One MILP, in which each variable outweighs all less important ones together."""
    spans = _spans(question)
    _maximise(board, work, {place: math.prod(spans[place + 1 :]) for place in range(board.stage.depth)})
    board.prove()


@method("staged-milp", Question, serves=[ValueOrder], needs=[SOFT_CSP])
def staged_milp(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One MILP for each variable, the most important first."""
    for place in range(board.stage.depth):
        if place == len(board.proven):
            board.tighten_bound(0)
            if board.best is None or board.score[place] < 0:
                _maximise(board, work, {place: 1})
            board.prove(place + 1)
        board.stage.utilities.require(work.program, f"keep{place}", place, board.proven[place])


def _spans(question: Question) -> list[int]:
    """How many levels each utility can have. At most one of its binaries is 1."""
    return [int(np.ptp(np.append(utility.coefficients, 0))) + 1 for utility in question.stage.utilities.expressions]


def _maximise(board: LinearBoard, work: Workspace, weights: dict[int, int]) -> None:
    utilities = board.stage.utilities

    def measure(values: Floats) -> float:
        levels = board.stage.score(values)
        return sum(weight * utilities.for_solver(levels[place]) for place, weight in weights.items())

    objective = Linear.total(utilities.expressions[place] * weight for place, weight in weights.items())
    work.prover.maximise(Goal(objective, measure, has_visible_steps=True))
