"""Leximin where most variables only fill quotas, as when each paper must get three reviewers, whether they bid or not.

Without those variables and the quotas, the model is a far smaller relaxation. What is proven about it holds for the
whole model too, if its solution can be extended to one that meets the quotas. The idea is this package's own.
"""

import math
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Bools
from milp_prefs.core.board import Board
from milp_prefs.core.method import method
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.leximin.shortfalls import shortfalls
from milp_prefs.methods.needs import BOUNDED_INTEGERS, FIRST_PREFERENCE, ONLY_ROWS, VISIBLE_STEPS
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.preferences import Leximin

_SHARE_OF_THE_TIME = 0.75
"""The rest of a time limit is kept for extending the relaxation's solution."""


@method(
    "shortfalls:relaxed",
    Question,
    serves=[Leximin],
    needs=[ONLY_ROWS, VISIBLE_STEPS, BOUNDED_INTEGERS, FIRST_PREFERENCE],
)
def relaxed_shortfalls(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Run `shortfalls` first on a smaller model, without the variables that only serve to meet quotas."""
    board.start(shortfalls.name)
    work.prover.solution()
    stage = question.stage
    is_dropped = quota_variables(question)
    deadline = work.deadline
    milp = Milp.of(Presolved(_without(question.milp.model, is_dropped)), [stage.utilities])
    relaxed = Board(stage, milp.check)
    in_time = deadline.at_most(math.inf if deadline.counts_work else _SHARE_OF_THE_TIME * deadline.remaining)
    with Workspace(work, milp).on(milp, relaxed) as part, in_time:
        shortfalls.function(replace(question, milp=milp), relaxed, part)
    if (values := relaxed.best) is not None:
        kept = np.flatnonzero(~is_dropped)
        with work.program.narrowed(kept, values[kept], values[kept]):
            extended = work.prover.find(lambda found: np.array_equal(found[kept], values[kept]))
        if extended is not None:
            board.prove(len(relaxed.proven))
            board.tighten_bound(relaxed.bound)
    shortfalls.function(question, board, work)


def quota_variables(question: Question) -> Bools:
    """The binaries that count in no outcome and have no negative coefficient."""
    model = question.milp.model
    chosen = (model.lower == 0) & (model.upper == 1)
    chosen[Linear.total(question.stage.utilities.expressions).columns] = False
    chosen[model.matrix.indices[model.matrix.data < 0]] = False
    return chosen


def _without(model: LinearModel, is_dropped: Bools) -> LinearModel:
    """The model with these columns fixed at 0, and without the lower limits of the rows that they are in."""
    had_dropped = model.row_sums(is_dropped[model.matrix.indices]) > 0
    matrix = model.matrix.copy()
    matrix.data[is_dropped[matrix.indices]] = 0
    matrix.eliminate_zeros()
    upper = np.where(is_dropped, 0, model.upper)
    row_lower = np.where(had_dropped, -math.inf, model.row_lower)
    return replace(model, matrix=matrix, upper=upper, row_lower=row_lower)
