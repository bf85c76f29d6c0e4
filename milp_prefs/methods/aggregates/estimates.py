"""How a figure that a solver can only estimate is proven exactly."""

from collections.abc import Callable
from dataclasses import replace

from milp_prefs.arrays import Floats
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.estimated import EstimatedStage
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import solver_tolerance
from milp_prefs.methods.leximin.levels import best_score


def prove_by_estimate(board: LinearBoard, work: Workspace, stage: EstimatedStage) -> None:
    """Prove the stage's last level."""
    with work.program.temporary():
        goal, cut_off, level_at_most = stage.formulate(work, best_score(board, work))
        goal = replace(goal, on_bound=lambda bound: board.tighten_bound(level_at_most(bound)))
        if not work.prover.maximise(goal) and stage.utilities.is_discrete:
            _compare_close_solutions(work, stage, goal, cut_off)
    board.prove()


def _compare_close_solutions(
    work: Workspace, stage: EstimatedStage, goal: Goal, cut_off: Callable[[Floats], None]
) -> None:
    """Find every signature whose estimate is close to the incumbent's. The board compares them exactly."""
    close = work.program.add_row("close", goal.expression)
    seen = set()
    candidate: Floats | None = work.prover.solution()
    while candidate is not None:
        seen.add(stage.signature(candidate))
        goal.refine(candidate)
        cut_off(candidate)
        best = goal.measure(work.prover.solution())
        close.lower = best - solver_tolerance(best) - goal.expression.constant
        candidate = work.prover.find(lambda values: stage.signature(values) not in seen)
