"""The question for the undominated points of one partial order on a linear model, and the board of those points."""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.frontier.collector import FrontierOptions
from milp_prefs.core.frontier.curve import Curve, WeightedBound
from milp_prefs.core.frontier.vectors import Vectors
from milp_prefs.core.milp import Condition, Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.models.linear.program import Program

_Finding = TypeVar("_Finding")


@dataclass(frozen=True, eq=False)
class FrontierQuestion:
    commands: ClassVar = ("frontier",)

    milp: Milp
    order: Order
    options: FrontierOptions
    settings: Settings
    program: Program
    """A copy of what a solver gets for `milp`."""

    def analysis(self, analyse: Callable[[Self], _Finding]) -> _Finding:
        """What a function finds in the model and the order. It is called once."""
        return self.milp.once((analyse, self.order, bool(self.milp.conditions)), lambda: analyse(self))


class SparseSolution:
    """A solution without its zeros, since a frontier keeps many."""

    __slots__ = ("_columns", "_values", "_width")

    def __init__(self, values: Floats) -> None:
        self._width = len(values)
        self._columns: Ints = values.nonzero()[0]
        self._values = values[self._columns]

    def unpacked(self) -> Floats:
        values = np.zeros(self._width)
        values[self._columns] = self._values
        return values


class FrontierBoard:
    """A method calls `best` on regions of the outcome space, and `add` with each point that it finds.

    If a region contains all that dominates its members, then its best solution under `order.ascent()` is undominated.
    """

    def __init__(self, order: Order, work: Workspace, methods: dict[str, None]) -> None:
        self.order = order
        self._methods = methods
        self.vectors: list[Vector] = []
        self.solutions: list[SparseSolution] = []
        self.empty_regions: list[Vector] = []
        """Vectors that no solution reaches in all coordinates."""
        self.bounds: list[WeightedBound] = []
        self.curve: Callable[[], Curve[Floats]] = Curve
        """For a continuous frontier, it gives what lies between the points. It is called when the run is over."""
        self.ceiling = order.ceiling(work)
        """No solution has more in any coordinate."""
        self.unproven: list[Callable[[], Iterable[Floats]]] = []
        """Functions that give good solutions for a run that is stopped. They need not have been checked."""
        self.unfinished: list[Floats] = []
        """The best solution of each call of `best` that was stopped."""
        self._reached = Vectors(len(order.scales))
        self._above = Vectors(len(order.scales))
        self._seen: set[Vector] = set()
        self._ideal: Vector = (-math.inf,) * len(order.scales)

    def start(self, method: str) -> None:
        self._methods[method] = None

    def best(self, work: Workspace, stages: Sequence[LinearStage], region: Condition | None = None) -> Floats | None:
        """The best solution under `stages` in the `region`, or None if it has none."""
        start = self.known_solution(region.floor) if isinstance(region, AtOrAbove) else None
        return best_under(stages, work.milp.given(region) if region else work.milp, work, start, self.unfinished.append)

    def add(self, values: Floats | None, vector: Vector | None = None) -> bool:
        """Keep an undominated solution, unless a known one stands for it. Pass its `vector` if that is at hand."""
        if values is None:
            return False
        vector = vector or self.order.vector(values)
        if self._is_known(vector):
            return False
        plus_tolerance = self.order.plus_tolerance(vector)
        self.vectors.append(vector)
        self.solutions.append(SparseSolution(values))
        self._reached.append(plus_tolerance)
        self._ideal = tuple(map(max, self._ideal, plus_tolerance))
        return True

    def reaches(self, vector: Vector) -> bool:
        """Whether a known point is at least as good."""
        return bool(self._reached.where(operator.ge, vector))

    def next_level(self, coordinate: int, least: float) -> Any:
        """The lowest level from `least` on that a known point has in `coordinate`, or infinity."""
        levels = self._reached.columns[coordinate]
        lowest = levels[levels >= least].min(initial=math.inf)
        return int(lowest) if lowest < math.inf else lowest

    def _is_known(self, vector: Vector) -> bool:
        """Whether a known point stands for this vector. If not, the vector counts as known from now on."""
        if self.order.is_exact:
            is_known = vector in self._seen
            self._seen.add(vector)
        elif not (is_known := bool(self._above.where(operator.gt, self.order.plus_tolerance(vector)))):
            self._above.append(self.order.above(vector))
        return is_known

    def known_solution(self, floor: Vector) -> Floats | None:
        """Of the known solutions that reach `floor`, the best in the coordinate in which `floor` is lowest."""
        if any(map(operator.gt, floor, self._ideal)):
            return None
        fitting = self._reached.where(operator.ge, floor)
        if not fitting:
            return None
        return self.solutions[fitting[self._reached.columns[floor.index(min(floor)), fitting].argmax()]].unpacked()
