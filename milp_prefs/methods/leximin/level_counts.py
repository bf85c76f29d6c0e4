"""Leximin by counting the outcomes on each distinct level.

This is the ordered values approach of Ogryczak and Śliwiński, "On direct methods for lexicographic min-max
optimization".
"""

from collections.abc import Sequence
from functools import partial

from milp_prefs.core.method import Need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.level_counts import add_level_indicators, add_next_level
from milp_prefs.formulations.rounded import CoarseUtilities, RoundedUtilities
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.levels import (
    best_score,
    bound_by_lp,
    can_reach,
    next_level,
    open_ranks,
    prove_next_with_big_m,
)
from milp_prefs.methods.leximin.shortcuts import first_ranks_of_levels, has_binary_outcomes
from milp_prefs.preferences import Leximin, WorstCase


@method("level-counts", Question, serves=[Leximin, WorstCase])
def level_counts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Two MILPs for each distinct outcome value (level), from the worst up: one raises the level, and one leaves as few
    outcomes at it as possible.
    """
    utilities = board.stage.utilities
    for _ in first_ranks_of_levels(board, work):
        with work.program.temporary():
            proven = utilities.flattened(board.proven)
            indicators = (
                add_level_indicators(work.program, utilities, proven, next_level(board, work)) if proven else []
            )
            prove_next_with_big_m(board, work, partial(add_next_level, work.program, utilities, indicators))


ROUNDED_BINARIES = Need(
    "outcomes that depend on binary variables and are rounded to abs_tol",
    lambda question: (
        isinstance(question.stage.utilities, RoundedUtilities)
        and has_binary_outcomes(question.milp, question.stage.utilities)
    ),
)


@method("level-counts:coarse", Question, serves=[Leximin], needs=[ROUNDED_BINARIES])
def coarse_level_counts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Like `level-counts`, but by feasibility problems whose coefficients have fewer digits, so that the solver's
    rounding errors cannot change the answer.
    """
    stage = board.stage
    assert isinstance(stage.utilities, RoundedUtilities)
    coarse = CoarseUtilities(stage.utilities)
    for _ in open_ranks(board, work):
        if board.proven and next_level(board, work) == board.proven[-1]:
            settled = [level for level in best_score(board, work) if level <= board.proven[-1]]
            if not _can_reach_coarsely(board, work, coarse, settled[-1] + 1, settled[:-1]):
                board.prove(len(settled))
            continue
        board.tighten_bound(question.structure.sorted_ceilings[board.rank - 1])
        bound_by_lp(board, work)
        while (level := next_level(board, work)) < board.bound:
            # A failure is the dearer answer, so the target stays nearer to the incumbent than to the bound.
            target = level + 1 + (board.bound - level) // 4
            if not _can_reach_coarsely(board, work, coarse, target, board.proven):
                board.tighten_bound(target - 1)
        board.prove_if_bound_is_met()


def _can_reach_coarsely(
    board: LinearBoard, work: Workspace, coarse: CoarseUtilities, level: Level, after: Sequence[Level]
) -> bool:
    """As `can_reach`, which takes over if the solver returns a solution that even the coarse rows should rule out."""
    while True:
        with work.program.temporary():
            add_level_indicators(work.program, coarse, after, level)
            if (found := work.without_outcomes_in_rows().prover.find(lambda values: True)) is None:
                return False
        if board.stage.score(found) >= [*after, level]:
            return True
        if not coarse.correct(found):
            return can_reach(board, work, level, after)
