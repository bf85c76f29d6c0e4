"""How far the frontier of an LP can lie beyond the mixtures of its known corners.

The frontier lies between those mixtures and the planes on which the corners were found, as in Rennen, van Dam and
den Hertog, "Enhancement of sandwich algorithms for approximating higher-dimensional convex Pareto sets".
"""

import math
from collections.abc import Sequence

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.curve import WeightedBound
from milp_prefs.methods.frontier.continuous.weight_space import Ray
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request
from milp_prefs.solvers.highs import HighsSolver

_WORK = 3_000_000
_WORK_FOR_AN_LP = 3000
"""In planes. The run is over by now, so any rays beyond this work keep the looser ceilings that they have."""


def widest_gap(rays: Sequence[Ray], bounds: Sequence[WeightedBound], spans: Floats) -> float | None:
    """The most that a solution can gain at any of the rays, as a share of the `spans`. None if nothing limits that."""

    def gap(ray: Ray, ceiling: float) -> float:
        return (ceiling - ray.height) / float(ray.weights @ spans)

    if not rays:
        return 0.0
    planes = _Planes(bounds, spans)
    most_lps = _WORK // (_WORK_FOR_AN_LP + len(bounds))
    widest = 0.0
    for count, ray in enumerate(sorted(rays, key=lambda ray: -gap(ray, ray.ceiling))):
        if gap(ray, ray.ceiling) <= widest:
            break
        ceiling = planes.ceiling(ray.weights) if count < most_lps else math.inf
        widest = max(widest, gap(ray, min(ceiling, ray.ceiling)))
    return widest if math.isfinite(widest) else None


class _Planes:
    """An LP with a variable for each objective, which counts in its span, and a row for each bound."""

    def __init__(self, bounds: Sequence[WeightedBound], spans: Floats) -> None:
        program = Program()
        self._spans = spans
        self._columns = Linear.total(program.add_variable(f"objective{place}") for place in range(len(spans))).columns
        for bound in bounds:
            size = float(bound.weights @ spans)
            program.add_row("plane", Linear(self._columns, bound.weights * spans / size), upper=bound.most / size)
        self._solver = HighsSolver(Program(program.to_model()), Deadline())
        self._solver.tune_for_changing_objectives()

    def ceiling(self, weights: Floats) -> float:
        """The greatest weighted sum below all planes."""
        size = float(weights @ self._spans)
        return size * self._solver.solve(Request(Linear(self._columns, weights * self._spans / size))).bound
