"""The LP over single items that maximises the worst utility. It suggests first prices and a first good solution.

Nothing is proven from it, so its accuracy does not matter.
"""

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.kernels.bundles.items import Packing
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

_MANY_ITEMS = 500
"""With fewer, branch and price finds a good solution sooner than rounding does."""
_ROUNDING_GAP = 0.1
"""Rounding stops within this fraction of the best that it could reach."""
_ROUNDING_SECONDS = 0.5
"""It also stops after this long, plus the time that the LP took."""


class Relaxation:
    """An agent's utility is its offset plus its scale times the value of its items."""

    def __init__(self, packing: Packing, offsets: Floats, scales: Floats, deadline: Deadline) -> None:
        assert packing.least is not None
        self._size = len(packing.values)
        self._height = len(packing.limits)
        ones = np.ones(self._size)
        names = [""] * self._size, [""] * self._height
        program = Program(LinearModel(0 * ones, ones, ones > 0, packing.uses, packing.least, packing.limits, *names))
        self._worst = program.add_variable("worst")
        starts = np.searchsorted(packing.owners, range(packing.agents + 1))
        for agent, (offset, scale) in enumerate(zip(offsets, scales, strict=True)):
            items = np.arange(starts[agent], starts[agent + 1])
            program.add_row("agent", Linear(items, scale * packing.values[items], offset) - self._worst, lower=0)
        self._solver = HighsSolver(program, deadline)
        started = deadline.spent
        self._answer = self._solver.solve(Request(self._worst, relax=True, multipliers=True))
        self._seconds = _ROUNDING_SECONDS + deadline.spent - started

    def duals(self) -> Floats | None:
        """For each row of the packing: positive at its upper limit, and negative at its lower one."""
        duals = self._answer.multipliers
        return duals[: self._height] if self._answer.verdict is Verdict.OPTIMAL and duals is not None else None

    def rounded(self) -> Bools | None:
        """Keep the items that the LP takes whole, and let a short MILP add the others. The result is unchecked."""
        if self._size < _MANY_ITEMS or self._answer.verdict is not Verdict.OPTIMAL or self._answer.values is None:
            return None
        whole = np.flatnonzero(self._answer.values[: self._size] > 1 - 1e-6)
        values = None
        with self._solver.program.narrowed(whole, 1, 1), self._solver.deadline.at_most(self._seconds):
            values = self._solver.solve(Request(self._worst, gap=_ROUNDING_GAP * abs(self._answer.bound))).values
        return None if values is None else values[: self._size] > 0.5
