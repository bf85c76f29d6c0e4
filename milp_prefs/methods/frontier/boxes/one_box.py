"""The solve for one box, which maximises the *lead* coordinate among the solutions that reach the box's corner."""

import math
from typing import NamedTuple

from milp_prefs.arrays import Floats
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.models.linear.model import Linear, Terms
from milp_prefs.solvers.search import SearchSolver


class Finding(NamedTuple):
    empty: Vector
    """No solution reaches this corner."""
    values: Floats | None = None
    vector: Vector = ()
    is_undominated: bool = False
    """If not, a solution that is as good in the lead coordinate may be better in another."""


class BoxSolver:
    """The built-in search proves just what the box needs. Any other solver is asked for an undominated solution."""

    def __init__(self, order: ParetoOrder, work: Workspace) -> None:
        self.order = order
        self._work = work
        self.lead = (order.stepless or order.continuous or [0])[0]
        self._stages = order.led_by(work.milp, self.lead)
        self._goals = [Terms.of(Linear(*scale.gains(0))) for scale in order.scales]

    def by_search(self, corner: Vector) -> Finding | None:
        """None if the workspace has no search, or that gives up."""
        order = self.order
        work = self._work
        if not (isinstance(work.solver, SearchSolver) and work.solver.is_exact and order.is_exact):
            return None
        work.deadline.check()
        floors: dict[Terms, float] = {}
        for goal, scale, level in zip(self._goals, order.scales, corner, strict=True):
            floors[goal] = max(floors.get(goal, -math.inf), level if level == -math.inf else scale.needed(0, level))
        if not (answer := work.solver.search(self._goals[self.lead], floors)):
            return None
        work.deadline.tally.solves += 1
        if answer.values is None:
            return Finding(corner)
        return None if (values := work.milp.check(answer.values)) is None else self._finding(corner, values, False)

    def by_solver(self, corner: Vector, start: Floats | None, unfinished: list[Floats]) -> Finding:
        floor = self.floor(corner)
        milp = self._work.milp.given(AtOrAbove(self.order, floor))
        values = best_under(self._stages, milp, self._work, start, unfinished.append)
        return Finding(floor) if values is None else self._finding(floor, values, True)

    def floor(self, corner: Vector) -> Vector:
        """The corner with no limit on the lead coordinate."""
        return with_level(corner, self.lead, -math.inf)

    def _finding(self, corner: Vector, values: Floats, is_undominated: bool) -> Finding:
        vector = self.order.vector(values)
        empty = with_level(corner, self.lead, self.order.scales[self.lead].above(vector[self.lead]))
        return Finding(empty, values, vector, is_undominated)


def with_level(vector: Vector, coordinate: int, level: float) -> Vector:
    return (*vector[:coordinate], level, *vector[coordinate + 1 :])
