"""The state of the search that a strategy works on. It learns more only by yielding a `Query`."""

from collections.abc import Generator, Sequence
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.optimiser import Optimiser
from milp_prefs.elicitation.questions import Query
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.models.tables.table import Point

Queries = Generator[Query, Any, None]


class SearchState:
    def __init__(self, knowledge: Knowledge, optimiser: Optimiser, question_costs: Floats) -> None:
        self.question_costs = question_costs
        """For each slot, what it costs to have the user think about it."""
        self.knowledge = knowledge
        self.optimiser = optimiser
        self.valuation = knowledge.valuation
        self.incumbent: Point | None = None
        """The solution with the best worst case so far. Ties go to the better best case."""
        self.tried: set[tuple[int, int]] = set()
        """The variables and values that `BranchAndBound` has tried, which Figure 18 of Gelain et al. counts."""

    @property
    def guaranteed(self) -> Penalty:
        """The incumbent's worst-case penalty, which another solution has to beat."""
        point = self.incumbent
        return self.valuation.worst if point is None else self.knowledge.penalty(self.knowledge.high, point)

    def offer(self, point: Point | None) -> None:
        """Make `point` the incumbent if it is better."""
        if point is not None and (self.incumbent is None or self._rank(point) < self._rank(self.incumbent)):
            self.incumbent = list(point)

    def lower_bound(self, slots: Sequence[int]) -> Penalty:
        """Return the least penalty that these slots can have together."""
        return self.valuation.combine(self.knowledge.low[list(slots)])

    def _rank(self, point: Point) -> tuple[Penalty, Penalty]:
        knowledge = self.knowledge
        return knowledge.penalty(knowledge.high, point), knowledge.penalty(knowledge.low, point)
