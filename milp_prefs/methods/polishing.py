"""Polishing: keep the integer variables of a solution, and give the continuous ones their best values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.leximin import LeximinStage
from milp_prefs.core.stages.linear import LinearBoard, LinearStage
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.status import Status, Stop


def can_polish(milp: Milp, stage: LinearStage) -> bool:
    """Whether the model has integer variables to decide, and the outcomes have continuous ones."""
    model = milp.model
    has_decisions = (model.integer & (model.lower < model.upper)).any()
    return bool(has_decisions and not model.integer.all() and not model.integer[stage.utilities.columns].all())


def polished(values: Floats, stages: Sequence[LinearStage], milp: Milp, worker: Worker) -> Floats:
    """The best solution that agrees with `values` on the integer variables, or `values` if the solver fails."""
    fixed = milp.fixing(milp.model.integer, values)
    model, whole_rows = fixed.reduced
    lp = replace(fixed, reduced=(replace(model, integer=np.zeros_like(model.integer)), whole_rows))
    work = Workspace(worker.aside(named=None, solver=None, workers=1), lp)
    try:
        found = best_under(stages, lp, work, values)
    except Stop as stop:
        if stop.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
            raise
        return values
    return values if found is None else found


class Polisher:
    """It remembers its last result, since a solver often returns the same integer values again."""

    def __init__(self, board: LinearBoard, work: Workspace) -> None:
        self._board = board
        self._work = work
        stage = board.stage
        self._is_useful = isinstance(stage, LeximinStage) and not stage.is_exact and can_polish(work.milp, stage)
        self._last: Floats | None = None

    def polish(self, values: Floats | None = None) -> None:
        """Offer the polished form of a solution, by default the board's best."""
        values = self._board.best if values is None else values
        if not self._is_useful or values is None:
            return
        milp = self._work.milp
        if self._last is None or (self._last != values)[milp.model.integer].any():
            self._last = polished(values, [self._board.stage], milp, self._work)
        self._board.offer(self._last)
