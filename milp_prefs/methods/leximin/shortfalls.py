"""Leximin by shortfalls, for many agents on few levels.

The shortfalls are the ordered values of Ogryczak and Śliwiński, "On direct methods for lexicographic min-max
optimization".
"""

import bisect

from milp_prefs.arrays import Floats
from milp_prefs.core.method import method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import fix_levels_by_shortfalls
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_shortfall_from_level
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.methods.leximin.few_solutions import undecided_ranks
from milp_prefs.methods.leximin.levels import add_next_by_sums, best_score, prove_next
from milp_prefs.methods.needs import VISIBLE_STEPS
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin, WorstCase

_LARGE_MODEL = 5000
"""From this many variables on, the first LP of each MILP takes most of the time."""
_MOST_AGENTS_FOR_TWO_LEVELS = 10_000
"""One level outweighs the next by the number of agents, which must stay a safe coefficient."""


@method("shortfalls", Question, serves=[Leximin, WorstCase], needs=[VISIBLE_STEPS])
def shortfalls(question: Question, board: LinearBoard, work: Workspace) -> None:
    """One MILP for each outcome value (level), which minimises the total by which the outcomes fall short of that
    value. It adds no binary variables.
    """
    kept: list[Level] = []
    emptied = 0
    is_large = question.milp.model.width >= _LARGE_MODEL and board.stage.utilities.has_few_steps
    if is_large:
        work.solver.tune_for_large_lps()
    for rank in undecided_ranks(board, work):
        # No optimum is worse than the incumbent, so its next level can be kept too.
        levels = best_score(board, work)[:rank]
        fix_levels_by_shortfalls(work, board.stage.utilities, levels, len(kept) - (levels[: len(kept)] != kept))
        kept = levels
        if rank == 1 or emptied > 1:  # the next level may be far off, or unbounded
            prove_next(board, work, lambda: add_next_by_sums(board, work))
        elif is_large and len(board.stage.utilities) == board.stage.depth <= _MOST_AGENTS_FOR_TWO_LEVELS:
            _prove_two_counts(board, work, levels[-1])
        else:
            _prove_count(board, work, levels[-1])
        emptied = emptied + 1 if board.rank == rank else 0


def _prove_count(board: LinearBoard, work: Workspace, level: Level) -> None:
    """Leave as few outcomes as possible on `level`, perhaps none."""
    utilities = board.stage.utilities

    def measure(values: Floats) -> float:
        return -_shortfall(utilities, values, level + 1)

    with work.program.temporary():
        shortfall = add_shortfall_from_level(work.program, "shortfall", utilities, level + 1)
        score, is_open = best_score(board, work), True
        if len(score) < len(utilities) and score[-1] == level:
            # Only some ranks count and the level fills them all, so a tie is settled without knowing the least count.
            work.program.add_row("fewer", shortfall, upper=sum(level + 1 - below for below in score) - 0.5)
            is_open = work.prover.find(lambda values: board.stage.score(values) > score) is not None
        if is_open:
            work.prover.maximise(Goal(-shortfall, measure, has_visible_steps=True))
    board.prove(bisect.bisect_right(board.score, level))


def _prove_two_counts(board: LinearBoard, work: Workspace, level: Level) -> None:
    """Leave as few outcomes as possible on `level`, and then on the next one, in one solve."""
    utilities = board.stage.utilities
    weights = {level + 1: len(utilities), level + 2: 1}

    def measure(values: Floats) -> float:
        return -sum(weight * _shortfall(utilities, values, target) for target, weight in weights.items())

    with work.program.temporary():
        parts = [add_shortfall_from_level(work.program, "shortfall", utilities, at) * weights[at] for at in weights]
        work.prover.maximise(Goal(-Linear.total(parts), measure, has_visible_steps=True))
    board.prove(bisect.bisect_right(board.score, level + 1))


def _shortfall(utilities: Utilities, values: Floats, target: Level) -> Level:
    return sum(max(0, target - level) for level in utilities.levels(values))
