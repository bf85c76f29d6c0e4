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
from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.levels import add_next_by_sums, best_score, prove_next
from milp_prefs.methods.leximin.shortcuts import undecided_ranks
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
        else:
            takes_two = is_large and len(board.stage.utilities) == board.stage.depth <= _MOST_AGENTS_FOR_TWO_LEVELS
            _prove_counts(board, work, levels[-1], [len(board.stage.utilities), 1] if takes_two else [1])
        emptied = emptied + 1 if board.rank == rank else 0


def _prove_counts(board: LinearBoard, work: Workspace, level: Level, weights: list[int]) -> None:
    """Leave as few outcomes as possible on `level`, perhaps none. With a second weight, then on the next level too."""
    utilities = board.stage.utilities
    program = work.program
    targets = {level + place: weight for place, weight in enumerate(weights, 1)}

    def measure(values: Floats) -> float:
        return -sum(max(0, at - reached) * targets[at] for reached in utilities.levels(values) for at in targets)

    with program.temporary():
        total = Linear.total(
            add_shortfall_from_level(program, "shortfall", utilities, at) * targets[at] for at in targets
        )
        is_open = True
        if len(score := board.score) < len(utilities) and score[-1] == level:
            # Only some ranks count and the level fills them all, so a tie is settled without knowing the least count.
            program.add_row("fewer", total, upper=sum(level + 1 - reached for reached in score) - 0.5)
            is_open = work.prover.find(lambda values: board.stage.score(values) > score) is not None
        if is_open:
            work.prover.maximise(Goal(-total, measure, has_visible_steps=True))
    board.prove(bisect.bisect_left(board.score, max(targets)))
