"""Leximin where each agent takes one option, so that "so many agents are below v" is one row with no new variables.

The tables of a soft CSP are such agents: each takes one of its tuples. The counts are those of rank-maximal and
generous matchings (Manlove, "Algorithmics of Matching under Preferences").
"""

import bisect
from contextlib import nullcontext

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.method import SOFT_CSP, Need, method
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.option_counts import Options
from milp_prefs.methods.leximin.levels import open_ranks
from milp_prefs.methods.leximin.lp_first import LpFirst
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin, WorstCase

_MOST_EMPTY_LEVELS = 2
"""After so many levels in a row that nobody needs, the next one is found by bisection."""
_FEW_LEVELS, _LARGE_MODEL, _STEEPNESS = 8, 3000, 4.0
"""A large model with so few levels starts from a solution in which each level costs so many times the next better one.

A solver finds that far sooner than just any solution, for which it has no objective to guide it.
"""

ONE_OPTION = Need("agents that each take at most one option", lambda question: question.structure.options is not None)
DISCRETE_TABLES = Need(
    "discrete outcomes that are single tables",
    lambda question: question.stage.on_tables and question.stage.utilities.is_discrete,
)


@method("option-counts", Question, serves=[Leximin, WorstCase], needs=[ONE_OPTION])
def option_counts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """For each outcome value (level), from the worst up, minimise the number of agents at it. It adds no variables."""
    options = question.structure.options
    assert options is not None
    stage = question.stage
    work = work.without_outcomes_in_rows()
    # Counts leave no room for a tolerance, so solutions are compared by their grades.
    exactly = board.ranked_by(lambda values: np.sort(options.grades(values))[: stage.depth].tolist())
    with nullcontext() if stage.is_exact else exactly, LpFirst(board, work) as solver:
        emptied = kept = 0
        if has_few_levels := is_large_with_few_levels(question):
            counts = [options.count(grade, grade + 1) for grade in reversed(range(len(options.levels)))]
            costs = Linear.total(count * _STEEPNESS**place for place, count in enumerate(counts))
            solver.start_near(-costs, len(board.stage.utilities) / 10)
        for rank in open_ranks(board, work):
            # No optimum is worse than the incumbent, so its next level can be kept too.
            grades = _grades(work, options)[:rank].tolist()
            options.keep(work.program, grades, kept)
            kept = grades[-1]
            if has_few_levels or (rank > 1 and emptied < _MOST_EMPTY_LEVELS):
                solver.maximise(_fewest_on(options, kept))
                board.prove(int((_grades(work, options) <= kept).sum()))
            else:
                _bisect(board, work, options, solver)
            emptied = emptied + 1 if board.rank == rank else 0


@method("table-counts", Question, serves=[Leximin, WorstCase], needs=[SOFT_CSP, DISCRETE_TABLES])
def table_counts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Like `option-counts`, with each table of a soft CSP in the place of an agent."""
    option_counts.function(question, board, work)


def is_large_with_few_levels(question: Question) -> bool:
    options = question.structure.options if question.milp.model.width >= _LARGE_MODEL else None
    return options is not None and len(options.levels) <= _FEW_LEVELS


def _grades(work: Workspace, options: Options) -> Ints:
    return np.sort(options.grades(work.prover.solution()))


def _fewest_on(options: Options, grade: int) -> Goal:
    def measure(values: Floats) -> int:
        return -int((options.grades(values) == grade).sum())

    return Goal(-options.count(grade, grade + 1), measure, has_visible_steps=True)


def _bisect(board: LinearBoard, work: Workspace, options: Options, solver: LpFirst) -> None:
    """Prove the next level, among all that the agents can have."""
    stage = board.stage
    position = board.rank - 1
    first = int(_grades(work, options)[position])
    staying = int((_grades(work, options)[:position] == first).sum())
    end = bisect.bisect_right(options.levels, board.bound + stage.tolerance(board.bound))
    while (reached := int(_grades(work, options)[position])) + 1 < end:
        wanted = (reached + end) // 2
        below = options.count(first, wanted)
        if -solver.bound(-below) > staying or not _can_reach(board, work, options, below - staying, wanted):
            end = wanted
            board.tighten_bound(options.levels[wanted - 1])
    board.prove(position + 1)


def _can_reach(board: LinearBoard, work: Workspace, options: Options, excess: Linear, grade: int) -> bool:
    """Whether the next rank can be on this grade, which it is if `excess` is at most 0."""

    def reaches(values: Floats) -> bool:
        return bool(np.sort(options.grades(values))[board.rank - 1] >= grade)

    with work.program.temporary():
        work.program.add_row("below", excess, upper=0)
        return reaches(work.prover.solution()) or work.prover.find(reaches) is not None
