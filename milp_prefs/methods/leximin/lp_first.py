"""A series of goals, each of whose optima is kept, on a model whose LP relaxation is nearly exact."""

import math
from contextlib import ExitStack

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.propagation import bounded_additions
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.verify.relaxation import DualBound, SafeBound


class LpFirst(ExitStack):
    """Within its block, variables that a goal's reduced costs rule out stay fixed. Goals need visible steps."""

    def __init__(self, board: LinearBoard, work: Workspace) -> None:
        super().__init__()
        self._board, self._work = board, work

    def maximise(self, goal: Goal) -> None:
        """Make the incumbent optimal for `goal`, with a MILP only if the LP leaves a step open."""
        work = self._work
        relaxed = self._relax(goal.expression)
        if relaxed.bound >= goal.measure(work.prover.solution()) + 1:
            self._fix(relaxed, goal)
            work.prover.maximise(goal)
        self._fix(relaxed, goal)

    def start_near(self, objective: Linear, gap: float) -> None:
        """Offer a solution that is within `gap` of the maximum of `objective`."""
        board, work = self._board, self._work
        if work.settings.solver is None and (values := work.solver.solve(Request(objective, gap)).values) is not None:
            board.offer(values)

    def bound(self, objective: Linear) -> float:
        """An upper bound from the LP, whose solution is offered too."""
        return self._relax(objective).bound

    def _relax(self, objective: Linear) -> SafeBound:
        board, work = self._board, self._work
        if work.settings.solver is not None:
            return SafeBound(math.inf)
        answer = work.solver.solve(Request(objective, relax=True, multipliers=True))
        if answer.verdict is not Verdict.OPTIMAL or answer.values is None or answer.multipliers is None:
            return SafeBound(math.inf)
        board.offer(answer.values)
        model = work.program.to_model()
        if not model.whole_rows[: work.milp.model.height].all():  # Such rows hold only to a tolerance.
            return SafeBound(math.inf)
        costs: Floats = np.bincount(objective.columns, objective.coefficients, model.width).astype(np.float64)
        bounds = bounded_additions(model, work.milp.model.width, model.lower, model.upper)
        safe = DualBound(model)(costs, answer.multipliers, *bounds)
        return safe._replace(bound=safe.bound + objective.constant)

    def _fix(self, relaxed: SafeBound, goal: Goal) -> None:
        """Fix each integer variable that cannot leave its bound in a solution that is as good as the incumbent."""
        work = self._work
        lower, upper = work.program.bounds()
        if relaxed.reduced_costs is None:
            return
        width = work.milp.model.width
        gap = max(relaxed.bound - goal.measure(work.prover.solution()) + 1e-6, 0)
        reduced = relaxed.reduced_costs[:width]
        columns = np.flatnonzero((np.abs(reduced) > gap) & work.milp.model.integer & (lower < upper)[:width])
        values = np.where(reduced[columns] > 0, upper[columns], lower[columns])
        agrees = work.prover.solution()[columns] == values  # It may not, if an earlier preference has a tolerance.
        columns, values = columns[agrees], values[agrees]
        self.enter_context(work.program.narrowed(columns, values, values))
