"""Leximin by AtLeast, from Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks"."""

from milp_prefs.core.method import method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import fix_levels_by_counts
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.at_least import add_ranked_value
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.levels import next_level, prove_next_with_big_m
from milp_prefs.methods.leximin.shortcuts import first_ranks_of_levels
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin, WorstCase


@method("at-least", Question, serves=[Leximin, WorstCase])
def at_least(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Maximise the worst outcome, then the second worst, and so on, by one MILP each. Binary variables choose which
    outcomes may stay lower.
    """
    utilities = board.stage.utilities
    hides_steps = utilities.is_discrete and not utilities.has_visible_steps
    floors = question.milp.lower_bounds(utilities)

    def formulate(bound: Level) -> Linear:
        # Tight big-Ms: nobody is below the worst level, and the next one is not above the LP's bound.
        raised = [max(floor, board.proven[0]) for floor in floors]
        lowest = next_level(board, work)
        lowest -= utilities.tolerance(lowest) + (utilities.scale if hides_steps else 0)
        return add_ranked_value(work.program, utilities, board.rank, raised, lowest, bound)

    for _ in first_ranks_of_levels(board, work, fix_levels_by_counts):
        prove_next_with_big_m(board, work, formulate)
