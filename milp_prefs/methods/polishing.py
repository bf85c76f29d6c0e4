"""Polishing: keep the integer variables of a solution, and give the continuous ones their best values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.status import Status, Stop
from milp_prefs.verify.evidence import Evidence


def can_polish(milp: Milp, stage: LinearStage) -> bool:
    """Whether the model has integer variables to decide, and the outcomes have continuous ones."""
    model = milp.model
    has_decisions = (model.integer & (model.lower < model.upper)).any()
    return bool(has_decisions and not model.integer[stage.utilities.columns].all())


class Polisher:
    """It remembers its last result, since a solver often returns the same integer values again."""

    def __init__(self, stages: Sequence[LinearStage], milp: Milp, worker: Worker) -> None:
        self._stages = stages
        self._milp = milp
        self._settings = replace(worker.settings, named=None, solver=None, workers=1)
        self._deadline = worker.deadline
        self._last: Floats | None = None

    def polished(self, values: Floats) -> Floats:
        """The best solution that agrees with `values` on the integer variables, or `values` if the solver fails."""
        is_integer = self._milp.model.integer
        if self._last is not None and np.array_equal(self._last[is_integer], values[is_integer]):
            return self._last
        fixed = self._milp.fixing(is_integer, values)
        reduced, whole_rows = fixed.reduced
        lp = replace(fixed, reduced=(replace(reduced, integer=np.zeros_like(is_integer)), whole_rows))
        work = Workspace(Worker(self._settings, self._deadline, Evidence(is_quiet=True)), lp)
        try:
            found = best_under(self._stages, lp, work, values)
        except Stop as stop:
            if stop.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
                raise
            found = None
        self._last = values if found is None else found
        return self._last
