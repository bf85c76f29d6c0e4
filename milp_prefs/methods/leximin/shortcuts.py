"""The loop of the MILP methods, with two ways to prove many ranks at once.

A *plateau* is a run of ranks on one level. Once its first rank is proven, one more solve finds where it ends.

Where agents far outnumber the binaries that they depend on, the first few levels leave only a few solutions. Once
no-good cuts have shown that these are all known, the best of them is optimal at all the remaining ranks.
"""

import bisect
from collections.abc import Iterator

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.leximin import LeximinStage
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import fix_levels_without_big_m
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.level_counts import add_level_indicators
from milp_prefs.formulations.listed_points import exclude_point
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst_utilities
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.methods.leximin.levels import Keep, best_score, can_reach, next_level, open_ranks
from milp_prefs.methods.polishing import Polisher
from milp_prefs.models.linear.model import Linear

_AGENTS_PER_BINARY = 2
_MOST_SOLUTIONS = 4
"""While more solutions than this are known to keep the proven levels, no further one is sought."""


def first_ranks_of_levels(board: LinearBoard, work: Workspace, keep: Keep | None = None) -> Iterator[int]:
    """As `undecided_ranks`, but it proves the rest of each plateau by itself. It polishes the incumbent to see them."""
    stage = board.stage
    polisher = Polisher(board, work)
    for rank in undecided_ranks(board, work, keep):
        if board.proven:
            polisher.polish()
        if not board.proven or next_level(board, work) > board.proven[-1] + stage.tolerance(board.proven[-1]):
            yield rank
        elif stage.is_exact:
            _prove_count(board, work)
        else:
            with work.program.temporary():
                if not keep:
                    fix_levels_without_big_m(work, stage.utilities, stage.utilities.flattened(board.proven), 0)
                _prove_sum(board, work)


def undecided_ranks(board: LinearBoard, work: Workspace, keep: Keep | None = None) -> Iterator[int]:
    """As `open_ranks`, but it proves all that are left once it knows every solution that has the proven levels."""
    known: list[Floats] = []
    has_few_binaries = _has_few_binaries(board, work)
    for rank in open_ranks(board, work, keep):
        if has_few_binaries and _is_between_levels(board, work) and _finds_all_solutions(board, work, known):
            board.prove(optima=[values for values in known if board.stage.score(values) == board.score])
        else:
            yield rank


def _prove_count(board: LinearBoard, work: Workspace) -> None:
    """Minimise the number of outcomes on the last proven level."""
    stage = board.stage
    level = board.proven[-1]

    def count(values: Floats) -> int:
        return stage.utilities.levels(values).count(level)

    score = best_score(board, work)
    # If only some ranks count and the level fills them all, a tie is settled without knowing the least count.
    if stage.depth == len(stage.utilities) or score[-1] > level or can_reach(board, work, level + 1, score[:-1]):
        with work.program.temporary():
            settled = [lower for lower in best_score(board, work) if lower <= level]
            indicators = add_level_indicators(work.program, stage.utilities, settled, level + 1)
            on_the_level = Linear.total(of_outcome[-1][0] for of_outcome in indicators)
            work.prover.maximise(Goal(-on_the_level, measure=lambda values: -count(values), has_visible_steps=True))
    board.prove(bisect.bisect_right(board.score, level))


def _prove_sum(board: LinearBoard, work: Workspace) -> None:
    """Maximise the sum of the worst outcomes up to the plateau's end. If the plateau stays, all its ranks are proven.

    The program must keep the proven levels. Then none of these outcomes can fall, so one that rises adds to the sum.
    """
    stage = board.stage
    utilities = stage.utilities
    top = utilities.above(board.proven[-1])
    score = best_score(board, work)
    end = max(board.rank, bisect.bisect_right(score, top))
    before_last = sum(map(utilities.for_solver, [*board.proven, *score[len(board.proven) : end - 1]]))

    def measure(values: Floats) -> float:
        return sum(map(utilities.for_solver, stage.score(values)[:end])) - before_last

    work.prover.maximise(Goal(add_sum_of_worst_utilities(work.program, utilities, end) - before_last, measure, False))
    if end == board.rank or board.score[end - 1] <= utilities.above(top):
        board.prove(end)


def has_binary_outcomes(milp: Milp, utilities: Utilities) -> bool:
    """Whether the outcomes are discrete, and all their variables are binaries."""
    lower, upper = milp.bounds
    is_binary = milp.model.integer & (lower >= 0) & (upper <= 1)
    return unrounded(utilities).is_discrete and bool(is_binary[utilities.columns].all())


def _has_few_binaries(board: LinearBoard, work: Workspace) -> bool:
    if not (isinstance(board.stage, LeximinStage) and has_binary_outcomes(work.milp, board.stage.utilities)):
        return False
    return 0 < _AGENTS_PER_BINARY * len(board.stage.utilities.columns) <= len(board.stage.utilities)


def _is_between_levels(board: LinearBoard, work: Workspace) -> bool:
    """Whether the count on the last proven level is settled, and the incumbent has several levels after it."""
    if not (proven := board.proven):
        return False
    score = best_score(board, work)
    return proven[-1] < score[len(proven)] < score[-1]


def _finds_all_solutions(board: LinearBoard, work: Workspace, known: list[Floats]) -> bool:
    """Update `known` to solutions that are no worse than the incumbent up to the next rank. Returns whether it has all.

    They differ in the binaries of the outcomes. Each has been offered, so none is better than the incumbent.
    """
    stage = board.stage
    columns = board.stage.utilities.columns
    best = work.prover.solution()
    levels = stage.score(best)[: board.rank]

    def is_new(values: Floats) -> bool:
        return not any(np.array_equal(values[columns], other[columns]) for other in known)

    known[:] = [values for values in known if stage.score(values) >= levels]
    if is_new(best):
        known.append(best)
    if len(known) > _MOST_SOLUTIONS:
        return False
    with work.program.temporary():
        fix_levels_without_big_m(work, stage.utilities, levels, 0)
        excluded = 0
        while len(known) <= _MOST_SOLUTIONS:
            for solution in known[excluded:]:
                exclude_point(work.program, "known", columns, solution[columns])
            excluded = len(known)
            if (other := work.prover.find(lambda values: is_new(values) and stage.score(values) >= levels)) is None:
                return True
            known.append(other)
    return False
