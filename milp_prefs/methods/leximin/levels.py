"""The steps that leximin methods share. They prove the sorted outcomes one rank at a time, the worst first."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from milp_prefs.core.milp import Milp
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.level_counts import add_level_indicators
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst_utilities
from milp_prefs.formulations.rounded import RoundedUtilities
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear

Keep = Callable[[Workspace, Utilities, Sequence[Level], int], None]
"""It adds rows for the proven levels from a position on."""


def open_ranks(board: LinearBoard, work: Workspace, keep: Keep | None = None) -> Iterator[int]:
    """The next rank to prove, until none is left. Skips ranks at which the incumbent meets a trivial bound."""
    kept = 0
    while not board.done:
        work.deadline.check()
        board.catch_up()
        prove_levels_at_bounds(board, work.milp)
        if not board.done:
            if keep:
                keep(work, board.stage.utilities, board.stage.utilities.flattened(board.proven), kept)
                kept = len(board.proven)
            yield board.rank


def prove_levels_at_bounds(board: LinearBoard, milp: Milp) -> None:
    """Prove the next ranks as far as the incumbent meets the known bounds, and bound the one after them."""
    stage = board.stage
    utilities = board.stage.utilities
    is_single = len(utilities) == 1
    ceilings = (
        milp.upper_bounds(utilities) if is_single else milp.structure_of(utilities, stage.on_tables).sorted_ceilings
    )
    while not board.done:
        score = board.score
        end = len(board.proven)
        while end < len(score) and score[end] + stage.tolerance(score[end]) >= ceilings[end]:
            end += 1
        if end > len(board.proven):
            board.prove(end)
            continue
        board.tighten_bound(ceilings[end] + 2 * stage.tolerance(ceilings[end]))
        if board.averages and not is_single:
            known = np.array([utilities.for_solver(level - 2 * utilities.tolerance(level)) for level in board.proven])
            board.tighten_bound(utilities.at_most(min(bound.on_next_level(known) for bound in list(board.averages))))
        if not board.prove_if_bound_is_met():
            return


def best_score(board: LinearBoard, work: Workspace) -> list[Level]:
    """The incumbent's score. If there is no incumbent yet, one is found."""
    work.prover.solution()
    return board.score


def next_level(board: LinearBoard, work: Workspace) -> Level:
    """The incumbent's level at the rank to prove."""
    return best_score(board, work)[board.rank - 1]


def bound_by_lp(board: LinearBoard, work: Workspace) -> None:
    """Bound the next level by the LP's best sum of the worst outcomes up to it, less those that are proven."""
    with work.program.temporary():
        board.tighten_bound(board.stage.utilities.at_most(work.prover.relaxed_maximum(add_next_by_sums(board, work))))


def add_next_by_sums(board: LinearBoard, work: Workspace) -> Linear:
    """An expression whose maximum is the next level, while the proven levels are kept."""
    utilities = board.stage.utilities
    proven = sum(utilities.for_solver(level) for level in board.proven)
    return add_sum_of_worst_utilities(work.program, utilities, board.rank) - proven


def prove_next(board: LinearBoard, work: Workspace, formulate: Callable[[], Linear], *, duals: bool = False) -> None:
    """Prove the next level. `formulate` adds, for this solve, an expression whose maximum it is."""
    utilities = board.stage.utilities
    is_rounded_by_solver = len(utilities) == 1 and work.settings.solver == "cpsat"
    can_maximise = utilities.has_visible_steps or is_rounded_by_solver or not work.solver.integer_only
    is_proven = can_maximise and _maximise(board, work, formulate, duals)
    is_proven &= not isinstance(utilities, RoundedUtilities)  # Their expressions only lead near the optimum.
    if not is_proven or (utilities.has_visible_steps and not utilities.has_visible_steps_at(next_level(board, work))):
        _raise_exactly(board, work)
    board.prove(board.rank)


def _maximise(board: LinearBoard, work: Workspace, formulate: Callable[[], Linear], duals: bool) -> bool:
    utilities = board.stage.utilities
    position = board.rank - 1
    with work.program.temporary():
        goal = Goal(
            formulate(),
            measure=lambda values: utilities.for_solver(board.stage.score(values)[position]),
            has_visible_steps=utilities.has_visible_steps,
            is_estimate=utilities.is_discrete,
            on_bound=lambda bound: board.tighten_bound(utilities.at_most(bound)),
            duals=duals,
        )
        return work.prover.maximise(goal)


def _raise_exactly(board: LinearBoard, work: Workspace) -> None:
    """Where a solver cannot see a step in the objective, ask for ever higher levels in exact rows instead."""
    stride = 1
    while (found := can_reach(board, work, next_level(board, work) + stride)) or stride > 1:
        stride = stride * 4 if found else stride // 4


def can_reach(board: LinearBoard, work: Workspace, level: Level, after: Sequence[Level] | None = None) -> bool:
    """Whether a solution reaches `level` at the rank `after` these levels, by default the proven ones.

    If so, the incumbent now does.
    """
    settled = board.proven if after is None else after
    with work.program.temporary():
        add_level_indicators(work.program, board.stage.utilities, settled, level)
        return work.prover.find(lambda values: board.stage.score(values) >= [*settled, level]) is not None


def prove_next_with_big_m(board: LinearBoard, work: Workspace, formulate: Callable[[Level], Linear]) -> None:
    """As `prove_next`, for a formulation that takes a finite bound and needs a proven worst level."""
    if board.rank > 1:
        bound_by_lp(board, work)
        if board.prove_if_bound_is_met():
            return
    has_big_m = board.rank > 1 and board.bound < math.inf
    prove_next(board, work, lambda: formulate(board.bound) if has_big_m else add_next_by_sums(board, work))
