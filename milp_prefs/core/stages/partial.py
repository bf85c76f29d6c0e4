"""A partial order as a stage of a run, and the conditions that it can set."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Condition, Cutter
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearOutcomes, LinearStage, Optimum
from milp_prefs.core.stages.orders import LorenzOrder, Order, ParetoOrder, SortedOrder, Vector
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import DiscreteUtilities, Level, Utilities, as_utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Lorenz, Preference, Sense, Symmetric

_MOST_THRESHOLD_TERMS = 5_000_000


@dataclass(frozen=True)
class AtOrAbove(Condition):
    """Each coordinate reaches its floor. For the vector of an undominated solution, those are the equally good ones."""

    order: Order
    floor: Vector

    def add_rows(self, work: Workspace) -> Cutter:
        self.order.require(work, self.floor)
        return partial(self.order.cut_off, work)

    def is_met_by(self, values: Floats) -> bool:
        return all(map(operator.ge, self.order.plus_tolerance(self.order.vector(values)), self.floor))


@dataclass(frozen=True)
class NotDominated(Condition):
    """Better than each of `vectors` in some coordinate."""

    order: Order
    vectors: Sequence[Vector]
    lower_bounds: Sequence[Level]

    def add_rows(self, work: Workspace) -> Cutter:
        self.order.exclude(work, self.vectors, self.lower_bounds)
        return partial(self.order.cut_off, work)

    def is_met_by(self, values: Floats) -> bool:
        reached = self.order.plus_tolerance(self.order.vector(values))
        return all(any(map(operator.ge, reached, self.order.above(vector))) for vector in self.vectors)


class PartialStage(LinearStage):
    """It has no figure to prove. `solve` chooses one undominated point, and `frontier` imposes each in turn."""

    def __init__(self, preference: Preference, sense: Sense, utilities: Utilities, order: Order) -> None:
        super().__init__(preference, sense, utilities)
        self.order = order

    @classmethod
    def of(cls, outcomes: LinearOutcomes) -> "PartialStage":
        utilities = outcomes._replace(exact=True).utilities()
        return cls(outcomes.preference, outcomes.sense, utilities, _order(outcomes, utilities))

    def solver_utilities(self) -> Sequence[Utilities]:
        return list(dict.fromkeys(self.order.scales))

    def why_not_in_integers(self) -> str | None:
        return next(filter(None, (stage.why_not_in_integers() for stage in self.order.ascent())), None)

    def report(self, method: str, proven: list[Level], score: Any, bound: Any, best: Floats, error: Any) -> StageReport:
        tolerance = self.order.accuracy(self.order.vector(best)) if proven else 0.0
        return StageReport(
            self.name, method, bool(proven), [], 0, None, None, tolerance, proven_given_earlier=bool(proven)
        )

    def score(self, values: Floats) -> list[Level]:
        return [0]

    def keep(self, work: Workspace, optimum: Optimum) -> Cutter:
        return AtOrAbove(self.order, self.order.vector(optimum.values)).add_rows(work)

    def is_kept(self, optimum: Optimum, values: Floats) -> bool:
        return AtOrAbove(self.order, self.order.vector(optimum.values)).is_met_by(values)


def _order(outcomes: LinearOutcomes, utilities: Utilities) -> Order:
    def single(expression: Linear, factor: Fraction) -> Utilities:
        return as_utilities([expression], [factor], outcomes.integer, exact=True)

    preference = outcomes.preference
    step = outcomes.steps[0] if outcomes.steps else None
    if not isinstance(preference, Symmetric):
        return ParetoOrder(list(map(single, outcomes.expressions, outcomes.factors)), outcomes.steps, outcomes.integer)
    if outcomes.are_tables and step is None and (sums := _threshold_sums(preference, utilities)):
        return ParetoOrder(sums, None, outcomes.integer)
    if isinstance(preference, Lorenz):
        return LorenzOrder(utilities, step)
    if isinstance(utilities, DiscreteUtilities):
        return SortedOrder(utilities, step, utilities.total())
    return SortedOrder(utilities, step, single(Linear.total(utilities.expressions).merged(), Fraction(1)))


def _threshold_sums(preference: Symmetric, utilities: Utilities) -> list[Utilities]:
    """On tables, the total credit at each threshold is linear. None are made if there would be too many."""
    if not isinstance(utilities, DiscreteUtilities):
        return []
    thresholds = utilities.single_levels()[1:] or [0]
    if len(thresholds) * sum(len(utility.columns) for utility in utilities.expressions) > _MOST_THRESHOLD_TERMS:
        return []
    return [utilities.sum_of_credits(partial(preference.credit, threshold=threshold)) for threshold in thresholds]
