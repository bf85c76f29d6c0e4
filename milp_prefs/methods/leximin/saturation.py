"""Leximin for LPs by progressive filling (Nace and Pióro, "Max-min fairness and its applications to routing and
load-balancing in communication networks").

With integer variables, optima may differ in who is on a level. The filling is then valid only as long as a further
solve shows that they do not.
"""

import math
from functools import partial

from milp_prefs.arrays import Floats
from milp_prefs.core.method import Need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.level_counts import level_counts
from milp_prefs.methods.leximin.levels import open_ranks, prove_next
from milp_prefs.methods.leximin.ordered_outcomes import ordered_outcomes
from milp_prefs.methods.needs import NOT_ROUNDED
from milp_prefs.methods.polishing import Polisher
from milp_prefs.models.linear.model import Linear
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
    utilities = board.stage.utilities
    program = work.program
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


VISIBLE_GAINS = Need(
    "outcomes that are continuous, or whose coefficients are at most a million times their common divisor",
    lambda question: question.stage.utilities.has_visible_steps or not question.stage.is_exact,
)


@method("saturation:integer", Question, serves=[Leximin, WorstCase], needs=[NOT_ROUNDED, VISIBLE_GAINS])
def integer_saturation(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Like `saturation`, with a MILP that shows which outcomes can rise no further. Once optima differ in that,
    `level-counts` or `ordered-outcomes` takes over.
    """
    utilities = board.stage.utilities
    polisher = Polisher(board, work)
    filling = work
    if work.settings.solver is None and not utilities.is_discrete:
        # The LPs are large and the trees small, so the solver's own heuristics cost more than they gain.
        filling = work.using(work.solver.for_lps())
        filling.solver.tune_for_easy_solves()
    # A method that is started again goes on with the same outcomes, which are in the order of the proven levels.
    saturated: list[int] = work.notes.setdefault("saturated", [])
    for _ in open_ranks(board, work):
        free = sorted(set(range(len(utilities))).difference(saturated))
        floors = board.proven[: len(saturated) + 1]
        with work.program.temporary():
            for outcome, floor in zip([*saturated, *free], floors + floors[-1:] * len(free), strict=False):
                utilities.require(work.program, f"floor{outcome}", outcome, floor)
            if len(saturated) == len(board.proven):
                expressions = [utilities.expressions[outcome] for outcome in free]
                prove_next(board, filling, partial(add_sum_of_worst, work.program, expressions, 1))
            elif "has ties" in work.notes:
                successor = level_counts if utilities.is_discrete else ordered_outcomes
                board.start(board.method.replace(integer_saturation.name, successor.name))
                successor.function(question, board, work)
            elif (stuck := _stuck_on_level(question, board, filling, free, polisher)) is None:
                work.notes["has ties"] = True
            else:
                saturated += stuck
                board.prove(len(saturated))


def _stuck_on_level(
    question: Question, board: LinearBoard, work: Workspace, free: list[int], polisher: Polisher
) -> list[int] | None:
    """Those of the `free` outcomes that are on their lowest level in every optimum, or None if optima differ in that.

    That level must be proven, and the program must keep all of them on it or above it.
    """
    stage = board.stage
    utilities = stage.utilities
    level = board.proven[len(utilities) - len(free)]
    least_gain = 2 * stage.tolerance(level) or 1
    most = len(free) + 1
    polisher.polish()
    while True:
        best = work.prover.solution()
        levels = utilities.levels(best)
        lowest = [outcome for outcome in free if levels[outcome] <= level + stage.tolerance(level)]
        if not 0 < len(lowest) < most:
            return None
        most = len(lowest)
        total = Linear.total(utilities.expressions[outcome] for outcome in lowest)
        is_capped = all(question.structure.ceilings[outcome] <= levels[outcome] for outcome in lowest)
        if is_capped or (other := _gaining(work, total - total.at(best), least_gain)) is None:
            return sorted(lowest, key=levels.__getitem__)
        polisher.polish(other)


def _gaining(work: Workspace, gain: Linear, least: float) -> Floats | None:
    with work.program.temporary():
        work.program.add_row("gain", gain, lower=least)
        return work.prover.find(lambda values: gain.at(values) > least / 2)
