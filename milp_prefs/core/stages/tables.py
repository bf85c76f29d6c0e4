"""Stages on the tables of a soft CSP. Each turns its preference into whole costs, of which less is better."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from fractions import Fraction

from milp_prefs.core.stage import Stage
from milp_prefs.exact import Number, plain, rational
from milp_prefs.formulations.utilities import Level
from milp_prefs.models.tables.cost_network import cost_network
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table
from milp_prefs.preferences import Nash, Preference, ValueOrder


class TableStage(Stage):
    """Its levels are the negated costs."""

    trivial_bound = 0
    tables: list[Table]

    @abstractmethod
    def level_at_most(self, bound: Number) -> Level:
        """Turn a bound on the next figure, as the linear model has proven it, into one on the level."""


class TotalStage(TableStage):
    """The sum of the tables. For a product, the figures are logarithms."""

    def __init__(self, csp: TableModel, preference: Preference) -> None:
        self.name = preference.name
        self.network = cost_network(csp, csp.logarithms() if isinstance(preference, Nash) else None)
        self.tables = self.network.soft
        self._sign = -csp.rules.sense.sign

    def score(self, point: Point) -> list[Level]:
        return [-self.network.cost(point)]

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        return [plain(self._sign * (self.network.offset - self.network.unit * level)) for level in levels]

    def errors(self, levels: Sequence[Level]) -> list[float]:
        return [self.network.tolerance] * len(levels)

    def level_at_most(self, bound: Number) -> Level:
        network = self.network
        return math.ceil((network.offset - self._sign * rational(bound) + Fraction(network.tolerance)) / network.unit)


class WorstStage(TableStage):
    """The worst value of any table. A value's cost is its place among all values, best first."""

    def __init__(self, csp: TableModel, preference: Preference) -> None:
        self.name = preference.name
        self._sign = csp.rules.sense.sign
        values = set().union(*(table.values() for table in csp.soft.values())) - {FORBIDDEN}
        self._values = sorted(values, reverse=self._sign > 0) or [0]
        places = {value: place for place, value in enumerate(self._values)}
        self.tables = [table.mapped(places.__getitem__) for table in csp.soft.values()]
        self.highest_cost = len(self._values) - 1

    def score(self, point: Point) -> list[Level]:
        return [-max((table.at(point) for table in self.tables), default=0)]

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        return [self._values[int(-level)] for level in levels]

    def level_at_most(self, bound: Number) -> Level:
        return -min(self.highest_cost, sum(self._sign * (value - bound) > 0 for value in self._values))


class RanksStage(TableStage):
    """A value order. The costs are the ranks of the values, the most important variable first."""

    def __init__(self, csp: TableModel, order: Preference) -> None:
        assert isinstance(order, ValueOrder)
        self.name = order.name
        self.tables = csp.rank_tables(order)
        self.depth = len(self.tables)

    def score(self, point: Point) -> list[Level]:
        return [-table.at(point) for table in self.tables]

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        return [-level for level in levels]

    def level_at_most(self, bound: Number) -> Level:
        return -bound
