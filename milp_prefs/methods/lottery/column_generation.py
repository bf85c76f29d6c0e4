"""Column generation: a master problem mixes the known solutions, and its prices lead to further ones.

For leximin, this is the algorithm of Flanigan and others, "Fair algorithms for selecting citizens' assemblies".
"""

import math
from functools import partial

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.core.lottery.board import PRECISION, LotteryBoard, LotteryQuestion
from milp_prefs.core.method import method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stage import Stage
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.lottery.levels import LevelLp
from milp_prefs.methods.lottery.nash import Improve, maximise_product
from milp_prefs.methods.lottery.selections import Selections
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin, Nash
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.status import Status, Stop

_OBJECTIVE_SIZE = 1e4
"""A solver's tolerances are absolute, so a weighted sum is scaled up to about this size."""


@method("column-generation", LotteryQuestion, serves=[Leximin, Nash])
def column_generation(question: LotteryQuestion, board: LotteryBoard, work: Workspace) -> None:
    """Find the best lottery over the solutions known so far, use its dual prices to look for a solution that improves
    it, and repeat.
    """
    improve = partial(_improve, board, work, Selections.if_worthwhile(question.milp, work.deadline))
    if isinstance(question.preference, Nash):
        maximise_product(question, board, work, improve)
    else:
        _raise_levels(question, board, work, improve)


def _raise_levels(question: LotteryQuestion, board: LotteryBoard, work: Workspace, improve: Improve) -> None:
    lp = LevelLp(question, work.deadline, np.zeros(len(question.constants)), np.ones(1), np.ones(1))
    size = 0
    while lp.is_free.any() and not board.done:
        if new := range(size, len(board.solutions)):
            lp.add_columns(board.columns(new), np.ones((1, len(new))), 0, np.inf)
        size = len(board.solutions)
        level = lp.solve()
        board.offer(np.arange(size), level.values)
        if not (agents := lp.at_ceiling(level)).any():
            reached = float(level.weights @ np.where(lp.is_free, level.height, lp.levels))
            if (bound := improve(level.weights, reached + 2 * PRECISION * level.weights.sum())) is not None:
                # No lottery lifts all free agents higher than the level plus the best gain at these prices.
                if question.multiplicities[~lp.is_free].sum() == board.proven:
                    board.bound = min(board.bound, level.height + bound - reached)
                continue
            agents = lp.blocked(level)
        lp.fix(agents, level)
        if (count := int(question.multiplicities[~lp.is_free].sum())) > board.proven:
            board.offer(np.arange(size), level.values, final=True)
            board.prove(max(count, board.proven))


def _improve(
    board: LotteryBoard, work: Workspace, selections: Selections | None, weights: Floats, threshold: float
) -> float | None:
    """Add a solution whose weighted sum is above `threshold`, and return a bound on that sum, or else None.

    A local search is tried first, then the LP, then a MILP that may stop early, and last an exact one.
    """

    def is_found() -> bool:
        return any(weights @ vector > threshold for vector in board.vectors[known:])

    question = board.question
    known = len(board.solutions)
    bound = math.inf
    for values in selections.good_for(weights @ question.matrix) if selections else ():
        if weights @ question.utilities_at(values) > threshold:
            board.add(values)
    unit = _OBJECTIVE_SIZE / np.abs(weights).sum()
    costs = weights @ question.matrix * unit
    objective = Linear(np.flatnonzero(costs), costs[costs != 0], float(weights @ question.constants * unit))
    if not is_found() and question.settings.solver is None:
        answer = work.solver.solve(Request(objective, relax=True))
        if answer.verdict is Verdict.OPTIMAL and answer.values is not None:
            bound = math.inf if question.milp.doubt else answer.bound / unit
            board.add(answer.values)
            if not is_found() and bound > threshold:
                rough = Request(objective, max(answer.bound - threshold * unit, 0) / 2, on_solution=board.add)
                if (found := work.solver.solve(rough).values) is not None:
                    board.add(found)
    if not is_found() and bound > threshold:
        board.add(best := _maximum(objective, max(board.solutions, key=objective.at), work))
        bound = objective.at(best) / unit
    if not is_found() and bound > threshold + 100 * PRECISION * weights.sum():
        raise Stop(Status.SOLVER_ERROR, "the LP that sets the probabilities was not solved exactly enough to go on")
    return bound if is_found() else None


class _WeightedSum(Stage):
    def __init__(self, objective: Linear) -> None:
        self._objective = objective

    def score(self, values: Floats) -> list[float]:
        return [self._objective.at(values)]


def _maximum(objective: Linear, start: Floats, work: Workspace) -> Floats:
    with work.on(work.milp, Board(_WeightedSum(objective), work.milp.check, start)) as pricing:
        try:
            pricing.prover.maximise(Goal(objective, objective.at, has_visible_steps=False))
        except Stop as stop:
            if stop.status is not Status.UNBOUNDED:
                raise
            raise Stop(Status.SOLVER_ERROR, "some outcomes can grow without end; give their variables bounds") from None
        return pricing.prover.solution()
