"""Leximin for LPs by progressive filling (Nace and Pióro, "Max-min fairness and its applications to routing and
load-balancing in communication networks").
"""

import math
from functools import partial

from milp_prefs.core.method import Need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.levels import prove_next
from milp_prefs.methods.leximin.ordered_outcomes import ordered_outcomes
from milp_prefs.methods.needs import NOT_ROUNDED
from milp_prefs.preferences import Leximin, WorstCase
from milp_prefs.solvers.base import Request

_CLOSE = 1e-4
"""A ceiling is met if it is missed by no more than this share of the tolerance."""
_CLEAR_PRICE = 1e-4
"""A price below this share of the highest may be noise. If it is not, its outcome is caught in a later round."""

NO_INTEGERS = Need("a model without integer variables", lambda question: not question.has_integers)


@method("saturation", Question, serves=[Leximin, WorstCase], needs=[NO_INTEGERS, NOT_ROUNDED])
def saturation(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Progressive filling: raise all outcomes together by an LP, fix those that can rise no further, and repeat."""
    utilities, program = board.stage.utilities, work.program
    free = list(range(len(utilities)))
    while not board.done:
        first_row = len(program.rows)
        expressions = [utilities.expressions[outcome] for outcome in free]
        prove_next(board, work, partial(add_sum_of_worst, program, expressions, 1), duals=True)
        if board.done:
            return
        if work.prover.duals is None or not (prices := work.prover.duals[first_row:]).any():
            board.start(f"{board.method}, then {ordered_outcomes.name} for want of duals")
            ordered_outcomes.function(question, board, work)
            return
        saturated = {free[row] for row, price in enumerate(prices) if price >= _CLEAR_PRICE * prices.max()}
        level = board.proven[-1]
        for outcome in saturated:
            utilities.require(program, f"saturated{outcome}", outcome, level)
        board.prove(len(board.proven) + len(saturated) - 1)
        free = [outcome for outcome in free if outcome not in saturated]
        if any(question.structure.ceilings[outcome] <= utilities.above(level) for outcome in saturated):
            free = _without_those_at_ceilings(board, work, free, question.structure.ceilings)


def _without_those_at_ceilings(
    board: LinearBoard, work: Workspace, free: list[int], ceilings: list[Level]
) -> list[int]:
    """Fix as many outcomes as possible at their own ceilings, the lowest first, in batches that double or halve."""
    utilities = board.stage.utilities
    free = sorted(free, key=ceilings.__getitem__)
    size = 2
    most = sum(ceilings[outcome] < math.inf for outcome in free)
    while (size := min(size, most)) and not board.done:
        top = ceilings[free[size - 1]]
        if not _can_meet(board, work, {outcome: min(ceilings[outcome], top) for outcome in free}):
            size, most = size // 2, size - 1
            continue
        for outcome in free[:size]:
            utilities.require(work.program, f"saturated{outcome}", outcome, ceilings[outcome])
        board.prove(len(board.proven) + size)
        free = free[size:]
        most = most - size
        size = 2 * size if most >= 4 * size else (most + 1) // 2
    return free


def _can_meet(board: LinearBoard, work: Workspace, floors: dict[int, Level]) -> bool:
    """Whether a solution is found in which these outcomes reach their floors. A failure proves nothing."""
    utilities = board.stage.utilities
    margins = [utilities.expressions[outcome] - utilities.for_solver(floor) for outcome, floor in floors.items()]
    with work.program.temporary():
        answer = work.solver.solve(Request(add_sum_of_worst(work.program, margins, 1)))
    if answer.values is None or (solution := board.offer(answer.values)) is None:
        return False
    levels = utilities.levels(solution)
    return all(levels[outcome] + _CLOSE * utilities.tolerance(floor) >= floor for outcome, floor in floors.items())
