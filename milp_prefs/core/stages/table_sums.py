"""A chain of preferences on a soft CSP as a vector of sums over its tables, of which less is better.

The vector is cut into groups. Of two vectors, the one that dominates in the first group where they differ is better.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.core.stages.support import Sums, support_for
from milp_prefs.exact import common_step, rational
from milp_prefs.kernels.tables.network import too_large
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.outcomes import resolve
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table
from milp_prefs.preferences import Leximin, Partial, Preference, SortedPareto, Symmetric, ValueOrder
from milp_prefs.preferences.base import Tolerant

_LARGEST_SUM = 2**59
_MOST_AMOUNTS = 30_000_000

Terms = dict[int, Fraction]
"""A utility: what the value of each table, by its number, is multiplied by."""


class NoTableSums(Exception):
    """The message says why."""


class TableSums:
    """The last coordinate is in no group. It is the total, if the problem limits that."""

    def __init__(self, csp: TableModel, preferences: Sequence[Preference]) -> None:
        if not csp.domains or csp.has_functions():
            raise NoTableSums("it takes no global functions" if csp.domains else "there are no variables")
        self._sources = list(csp.soft.values())
        self._places: dict[tuple[int, bool], int] = {}
        self._ranked: list[list[Fraction]] = []
        self._blocks: list[list[tuple[int, np.ndarray]]] = []
        self._width = 0
        self.tables: list[Table] = []
        """Each value is replaced by its rank, 0 for the best."""
        self.group_ends: list[int] = []
        self.flags: list[int] = []
        """The coordinates that tell only whether their sum is above 0."""
        self._base: dict[int, int] = {}
        encoding = self._encoding(csp, preferences)
        for preference, outcomes in zip(preferences, resolve(preferences, encoding), strict=True):
            if outcomes.ranked_sums:
                raise NoTableSums("it takes no WorstCase or OWA as an objective of Pareto")
            pairs = zip(outcomes.expressions.values(), outcomes.factors, strict=True)
            self._add(preference, [_terms(expression, factor) for expression, factor in pairs])
        self.limit = self._add_limit(csp)
        """The last coordinate must stay below this."""
        self.row_starts = np.cumsum([0, *map(len, self._ranked)])
        self.amounts = self._amounts()
        """What each rank of each table adds to each coordinate."""
        self.base = np.array([self._base.get(coordinate, 0) for coordinate in range(self._width)], np.int64)
        used = {source for source, _ in self._places}
        self.hard = [*csp.hard, *(t.mapped(lambda _: 0) for k, t in enumerate(self._sources) if k not in used)]
        arity = max((len(table.scope) for table in (*self.hard, *self.tables)), default=0)
        if too_large(csp.sizes, arity, len(self.tables) + len(csp.sizes) * len(self.base)):
            raise NoTableSums("it would take too much memory")

    def vector(self, point: Point) -> Ints:
        vector = self.base + self.amounts[self.row_starts[:-1] + self._ranks(point)].sum(axis=0)
        vector[self.flags] = vector[self.flags] > 0
        return vector[:-1]

    def _ranks(self, point: Point) -> Ints:
        return np.array([table.at(point) for table in self.tables], np.int64)

    def _encoding(self, csp: TableModel, preferences: Sequence[Preference]) -> Encoding:
        """One in which each column stands for a table, so that outcomes are resolved as for every other method."""
        ranks = {}
        for order in preferences:
            if isinstance(order, ValueOrder):
                tables = csp.rank_tables(order)
                first = len(self._sources)
                ranks[order] = [Linear.of({first + place: 1}) for place in range(len(tables))]
                self._sources += tables
        outcomes = {name: Linear.of({source: 1}) for source, name in enumerate(csp.soft)}
        unread: Any = csp.decode
        return Encoding(Program().base, outcomes, csp.rules.sense, unread, decode=unread, ranks=ranks)

    def _add(self, preference: Preference, utilities: list[Terms]) -> None:
        first = self._width
        form = support_for(preference).sums
        if isinstance(preference, Tolerant) and preference.has_tolerance:
            raise NoTableSums("it takes no tolerances (abs_tol or rel_tol)")
        if isinstance(preference, Leximin) and (preference.abs_tol or (preference.levels or math.inf) < len(utilities)):
            raise NoTableSums("it takes leximin only without abs_tol and levels")
        if form is None:
            raise NoTableSums(f"it does not serve {preference.name}")
        if form is Sums.TOTAL or (len(utilities) == 1 and form is not Sums.EACH):
            self._add_sum(_total(utilities))
        elif form is Sums.EACH:
            for terms in utilities:
                self._add_sum(terms, by_rank=len(terms) == 1)
        else:
            self._add_credits(preference if isinstance(preference, Symmetric) else SortedPareto(), utilities)
            self.flags += range(first, self._width) if form is Sums.ANY_BELOW else ()
        ends = range(first + 1, self._width + 1)
        self.group_ends += ends[-1:] if isinstance(preference, Partial) else ends

    def _utilities(self, source: int, weight: Fraction) -> tuple[int, list[Fraction]]:
        """The place of the table that is ranked for this sign of `weight`, and the utility of each of its ranks."""
        if (source, weight > 0) not in self._places:
            table = self._sources[source]
            values = sorted(table.values() - {FORBIDDEN}, reverse=weight > 0) or [0]
            ranked = table.mapped({value: rank for rank, value in enumerate(values)}.__getitem__)
            self._places[source, weight > 0] = len(self.tables)
            self.tables.append(ranked if table.scope else Table((0,), {}, ranked.default))
            self._ranked.append(list(map(rational, values)))
            self._blocks.append([])
        place = self._places[source, weight > 0]
        return place, [weight * value for value in self._ranked[place]]

    def _add_sum(self, terms: Terms, *, by_rank: bool = False) -> tuple[Fraction, Fraction]:
        """Returns the utility for which 0 stands, and by how much it falls with each step."""
        parts = [self._utilities(source, weight) for source, weight in terms.items()]
        step = common_step(ranked[0] - utility for _, ranked in parts for utility in ranked) or Fraction(1)
        for place, ranked in parts:
            losses = range(len(ranked)) if by_rank else [int((ranked[0] - utility) / step) for utility in ranked]
            self._blocks[place].append((self._width, np.array(losses, object)[:, np.newaxis]))
        self._width += 1
        return sum((ranked[0] for _, ranked in parts), Fraction(0)), step

    def _add_credits(self, preference: Symmetric, utilities: list[Terms]) -> None:
        """A coordinate for each threshold, the lowest first."""
        if any(len(terms) != 1 for terms in utilities):
            raise NoTableSums("it can sort only outcomes that are single tables, not combinations of several")
        parts = [self._utilities(*term) for terms in utilities for term in terms.items()]
        distinct = sorted({utility for _, ranked in parts for utility in ranked})
        step = common_step(distinct) or Fraction(1)
        levels = {u: int(u / step) if preference.adds_outcomes else rank for rank, u in enumerate(distinct)}
        thresholds = np.array(list(levels.values())[1:], object)
        if len(thresholds) * sum(len(ranked) for _, ranked in parts) > _MOST_AMOUNTS:
            raise NoTableSums("the tables have too many distinct values")
        rows = {utility: -preference.credit(level, thresholds) for utility, level in levels.items()}
        for place, ranked in parts:
            self._blocks[place].append((self._width, np.array([rows[u] - rows[ranked[0]] for u in ranked])))
        if isinstance(preference, SortedPareto):  # so that each sum is the number of outcomes below its threshold
            self._base |= enumerate(sum(rows[ranked[0]] + 1 for _, ranked in parts), self._width)  # type: ignore[arg-type]
        self._width += len(thresholds)

    def _add_limit(self, csp: TableModel) -> int:
        sign = Fraction(csp.rules.sense.sign)
        best, step = self._add_sum(dict.fromkeys(range(len(csp.soft) * csp.limit_binds()), sign))
        room = math.ceil((best - sign * rational(csp.limit or 0)) / step) if csp.limit_binds() else 1
        return max(0, min(room, _LARGEST_SUM))

    def _amounts(self) -> Ints:
        if self.row_starts[-1] * self._width > _MOST_AMOUNTS:
            raise NoTableSums("there are too many outcomes")
        amounts = np.zeros((self.row_starts[-1], self._width), np.int64)
        most = np.zeros(self._width, object)
        for place, blocks in enumerate(self._blocks):
            for first, block in blocks:
                coordinates = slice(first, first + block.shape[1])
                most[coordinates] += block[-1]
                if most[coordinates].max(initial=0) >= _LARGEST_SUM:
                    raise NoTableSums("the costs span too many digits; round them")
                amounts[slice(*self.row_starts[place : place + 2]), coordinates] += block.astype(np.int64)
        return amounts


def _terms(expression: Linear, factor: Fraction) -> Terms:
    pairs = zip(expression.columns.tolist(), expression.coefficients.tolist(), strict=True)
    return {source: rational(weight) * factor for source, weight in pairs}


def _total(utilities: Sequence[Terms]) -> Terms:
    total: Terms = {}
    for terms in utilities:
        total |= {source: total.get(source, 0) + weight for source, weight in terms.items()}
    return {source: weight for source, weight in total.items() if weight}
