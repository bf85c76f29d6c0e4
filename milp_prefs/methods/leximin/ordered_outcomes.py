"""Leximin by sums of the worst outcomes, which need no binaries.

This is the ordered outcomes approach of Ogryczak and Śliwiński, "On direct methods for lexicographic min-max
optimization".
"""

from milp_prefs.core.method import method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import fix_levels_without_big_m
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.leximin.levels import add_next_by_sums, prove_next
from milp_prefs.methods.leximin.shortcuts import first_ranks_of_levels
from milp_prefs.preferences import Leximin, WorstCase


@method("ordered-outcomes", Question, serves=[Leximin, WorstCase])
def ordered_outcomes(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One MILP or LP for each agent: maximise the worst outcome, then the sum of the two worst, and so on."""
    for _ in first_ranks_of_levels(board, work, fix_levels_without_big_m):
        prove_next(board, work, lambda: add_next_by_sums(board, work))
