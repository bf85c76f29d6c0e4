"""Leximin where each agent takes one option, so that "so many agents are below v" is one row with no new variables.

The tables of a soft CSP are such agents: each takes one of its tuples. The counts are those of rank-maximal and
generous matchings (Manlove, "Algorithmics of Matching under Preferences").
"""

import bisect
import math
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
        for rank in open_ranks(board, work):
            if board.best is None:
                _bisect(board, work, options, solver)
                continue
            # No optimum is worse than the incumbent, so its next level can be kept too.
            grades = _grades(work, options)[:rank].tolist()
            options.keep(work.program, grades, kept)
            kept = grades[-1]
            if rank > 1 and emptied < _MOST_EMPTY_LEVELS:
                solver.maximise(_fewest_on(options, kept))
                board.prove(int((_grades(work, options) <= kept).sum()))
            else:
                _bisect(board, work, options, solver)
            emptied = emptied + 1 if board.rank == rank else 0


@method("table-counts", Question, serves=[Leximin, WorstCase], needs=[SOFT_CSP, DISCRETE_TABLES])
def table_counts(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Like `option-counts`, with each table of a soft CSP in the place of an agent."""
    option_counts.function(question, board, work)


def _grades(work: Workspace, options: Options) -> Ints:
    return np.sort(options.grades(work.prover.solution()))


def _fewest_on(options: Options, grade: int) -> Goal:
    def measure(values: Floats) -> int:
        return -int((options.grades(values) == grade).sum())

    return Goal(-options.count(grade, grade + 1), measure, has_visible_steps=True)


def _bisect(board: LinearBoard, work: Workspace, options: Options, solver: LpFirst) -> None:
    """Prove the next level. LPs rule out what they can, and MILPs then try the others from the top down."""
    position = board.rank - 1

    def reached() -> int:
        return -1 if board.best is None else int(_grades(work, options)[position])

    first = max(reached(), 0)
    staying = int((_grades(work, options)[:position] == first).sum()) if position else 0
    end = bisect.bisect_right(options.levels, board.bound + board.stage.tolerance(board.bound))
    possible = first
    while (possible := max(possible, reached())) + 1 < end:
        wanted = (possible + end) // 2
        if solver.relax(-options.count(first, wanted)).bound < -staying:
            end = wanted
            board.tighten_bound(options.levels[end - 1])
        else:
            possible = wanted
    stride = 1 if work.settings.solver is None else end  # Other solvers have given no LP bound to start from.
    while reached() + 1 < end:
        wanted = max(end - stride, (reached() + end) // 2)
        stride *= 2
        if not _can_reach(board, work, options, solver, options.count(first, wanted) - staying, wanted):
            end = wanted
            board.tighten_bound(options.levels[end - 1])
    board.prove(position + 1)


def _can_reach(
    board: LinearBoard, work: Workspace, options: Options, solver: LpFirst, excess: Linear, grade: int
) -> bool:
    """Whether the next rank can be on this grade, which it is if `excess` is at most 0."""

    def reaches(values: Floats) -> bool:
        return bool(np.sort(options.grades(values))[board.rank - 1] >= grade)

    with work.program.temporary():
        row = work.program.add_row("below", excess, upper=0)
        solver.relax(-options.count(grade, grade + 1), -math.inf)
        board.catch_up()
        limit = row.upper
        row.upper = math.inf
        work.prover.solution()  # A run that is stopped during a hard question should have some solution.
        row.upper = limit
        return reaches(work.prover.solution()) or work.prover.find(reaches) is not None
