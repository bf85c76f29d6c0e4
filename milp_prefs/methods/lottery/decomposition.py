"""The leximin optimum of the LP relaxation is at least as good as any lottery. Often it is a mixture of solutions.

If such a mixture is found, it is thereby proven optimal. If not, its solutions are a good start for column generation.
The idea is that of Bogomolnaia and Moulin, "Random matching under dichotomous preferences".
"""

from collections.abc import Iterable
from itertools import compress

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.board import LotteryBoard, LotteryQuestion
from milp_prefs.core.method import method
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.lottery.faces import walk_over_faces
from milp_prefs.methods.lottery.levels import LevelLp
from milp_prefs.methods.lottery.mixtures import fitted, with_small_support
from milp_prefs.methods.lottery.selections import Selections
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.preferences import Leximin
from milp_prefs.status import Status, Stop

_SAMPLES_PER_VARIABLE = (0.1, 0.9, 2, 3, 5, 8)
"""After each of these, the sample is weighted to fit."""


@method("decomposition", LotteryQuestion, serves=[Leximin], is_heuristic=True)
def decomposition(question: LotteryQuestion, board: LotteryBoard, work: Workspace) -> None:
    """Solve leximin with fractions allowed (the LP relaxation), then write that optimum as a lottery over solutions."""
    model = work.program.to_model()
    if question.milp.doubt or question.settings.solver is not None:
        raise Stop(Status.SOLVER_ERROR, "the LP relaxation is not trusted")
    target = _relaxed_optimum(question, board, work, model)
    if (selections := Selections.if_worthwhile(question.milp, work.deadline)) and selections.can_sample:
        _mix_samples(board, work, selections, target)
    else:
        _offer(board, work, walk_over_faces(model, target, work.deadline))
    if not board.done:
        raise Stop(Status.SOLVER_ERROR, "the optimum of the LP relaxation was not reached")


def _relaxed_optimum(question: LotteryQuestion, board: LotteryBoard, work: Workspace, model: LinearModel) -> Floats:
    lp = LevelLp(question, work.deadline, question.constants, model.row_lower, model.row_upper)
    added = model.width - question.matrix.shape[1]
    lp.add_columns(
        sparse.hstack([question.matrix, sparse.csr_array((len(question.constants), added))]),
        model.matrix,
        model.lower,
        model.upper,
    )
    while lp.is_free.any():
        level = lp.solve()
        board.bound = min(board.bound, level.height)
        lp.fix(lp.blocked(level), level)
    board.ideal = question.profile(lp.levels)
    board.compare_with_ideal()
    return level.values


def _offer(board: LotteryBoard, work: Workspace, parts: Iterable[tuple[Floats, float]]) -> None:
    if len(solutions := np.flatnonzero(weights := board.add_all(parts))):
        probabilities = weights[solutions] / weights.sum()
        board.offer(solutions, with_small_support(board.columns(solutions), probabilities, work.deadline))


def _mix_samples(board: LotteryBoard, work: Workspace, selections: Selections, target: Floats) -> None:
    """The mean of the samples comes close to the target, so that a small change of their weights meets it exactly."""
    samples = list[Floats]()
    source = selections.samples_around(target)
    for share in _SAMPLES_PER_VARIABLE:
        wanted = int(share * len(target)) + 10 * int(share)
        samples += [values for _, values in zip(range(len(samples), wanted), source, strict=False)]
        if len(samples) < wanted or not samples:
            break
        if share < 1:
            _offer(board, work, [(values, 1.0) for values in samples])
        elif (weights := fitted(sparse.csc_array(np.array(samples).T), target, work.deadline)) is not None:
            _offer(board, work, compress(zip(samples, weights.tolist(), strict=True), weights))
            return
    for values in samples[: 2 * len(target)]:
        board.add(values)
