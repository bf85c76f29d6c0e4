"""A series of goals, each of whose optima is kept, on a model whose LP relaxation is nearly exact."""

import math
from contextlib import ExitStack

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.verify.relaxation import SafeBound, safe_bound

_MOST_ROUNDS_OF_CUTS = 8
_LEAST_VIOLATION = 1e-3


class LpFirst(ExitStack):
    """Within its block, variables that a goal's reduced costs rule out stay fixed. Goals need visible steps."""

    def __init__(self, board: LinearBoard, work: Workspace) -> None:
        super().__init__()
        self._board = board
        self._work = work
        self._charges = _FixedCharges(work.milp)

    def maximise(self, goal: Goal) -> None:
        """Make the incumbent optimal for `goal`, with a MILP only if the LP leaves a step open."""
        work = self._work
        relaxed = self.relax(goal.expression, goal.measure(work.prover.solution()) + 1)
        if relaxed.bound >= goal.measure(work.prover.solution()) + 1:
            self._fix(relaxed, goal)
            work.prover.maximise(goal)
        self._fix(relaxed, goal)

    def relax(self, objective: Linear, enough: float = math.inf) -> SafeBound:
        """An upper bound from the LP, whose solution is offered too. Cuts are added until it is below `enough`."""
        work = self._work
        if work.settings.solver is not None:
            return SafeBound(math.inf)
        for rounds_left in reversed(range(1 + _MOST_ROUNDS_OF_CUTS)):
            answer = work.solver.solve(Request(objective, relax=True, multipliers=True))
            if answer.verdict is not Verdict.OPTIMAL or answer.values is None or answer.multipliers is None:
                return SafeBound(math.inf)
            values = answer.values
            multipliers = answer.multipliers
            if not (rounds_left and answer.bound >= enough - 1e-6 and self._charges.cut(values, work.program)):
                break
        self._board.offer(values)
        return safe_bound(work.program.to_model(), work.milp.model, objective, multipliers)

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


class _FixedCharges:
    """Rows such as `x1 + ... + x9 <= 5 y`, in which a binary x can be 1 only if some y is positive.

    An LP lets x be 1 with a fifth of y. The cut `x <= y` forbids that, but only few of these cuts are ever needed.
    """

    def __init__(self, milp: Milp) -> None:
        model = milp.model
        lower, upper = milp.bounds
        is_plain = model.whole_rows & (model.row_sums(lower[model.matrix.indices] < 0) == 0)
        matrix = sparse.vstack([model.matrix, -model.matrix], format="csr")
        limits = np.where(np.tile(is_plain, 2), np.append(model.row_upper, -model.row_lower), np.inf)
        self._openers = sparse.csr_array(matrix < 0)
        entries = matrix.tocoo()
        needs_opening = (entries.data > np.maximum(limits[entries.row], 0)) & (upper[entries.col] == 1)
        self._rows = entries.row[needs_opening]
        self._columns = entries.col[needs_opening]

    def cut(self, values: Floats, program: Program) -> bool:
        """Add the cuts that an LP's solution violates. Returns whether there are any."""
        opened = self._openers @ values[: self._openers.shape[1]]
        is_violated = values[self._columns] > opened[self._rows] + _LEAST_VIOLATION
        starts = self._openers.indptr
        for row, column in zip(self._rows[is_violated].tolist(), self._columns[is_violated].tolist(), strict=True):
            openers = self._openers.indices[starts[row] : starts[row + 1]].tolist()
            program.add_row("opened", Linear.of({column: 1} | dict.fromkeys(openers, -1)), upper=0)
        return bool(is_violated.any())
