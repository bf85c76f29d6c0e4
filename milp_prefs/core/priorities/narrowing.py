"""Good solutions for a later stage, from a narrower model in which the earlier ones are easy to keep.

To keep a sorted profile takes extra variables, and if the profile was hard to reach, few solutions have it. In the
narrower model, each outcome simply stays as good as it is. Where outcomes have many possible values, even that is a
hard puzzle, so their integer variables are fixed, unless this leaves the later stage nothing to decide.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milp_prefs.core.board import Board
from milp_prefs.core.question import ask
from milp_prefs.core.stages.linear import LinearBoard, LinearStage, NobodyWorse
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.status import Status, Stop


def improve(board: LinearBoard, earlier: Sequence[LinearStage], work: Workspace, seconds: float) -> None:
    """Offer the board the best solution of the narrower model. Nothing that is proven there holds for the board."""
    milp = work.milp
    values = work.prover.solution()
    kept = [unrounded(stage.utilities) for stage in earlier]
    is_fixed = np.zeros(milp.model.width, dtype=bool)
    for utilities in kept:
        is_puzzle = len(utilities) > 1 and not utilities.has_few_steps
        if is_puzzle and not np.isin(board.stage.utilities.columns, utilities.columns).all():
            is_fixed[utilities.columns] = True
    narrow = replace(milp, conditions=()).fixing(is_fixed & milp.model.integer, values)
    narrow = narrow.given(*(NobodyWorse(utilities, values) for utilities in kept))
    attempt = Board(board.stage, narrow.check, values)
    try:
        with work.deadline.at_most(seconds), Workspace(work.aside(), narrow).on(narrow, attempt) as view:
            ask(attempt, view, is_kept=False)
    except Stop as stop:
        if stop.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            raise
    finally:
        board.start(attempt.method)
        if attempt.best is not None:
            board.offer(attempt.best)
