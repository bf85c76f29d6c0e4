"""Two searches that solve the same problem many times, with different integer costs on its slots."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.kernels.tables.network import SUM, TOP, new_network, new_state, restrict
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table
from milp_prefs.runtime.deadline import Deadline

_SLICE = 0.1
"""Ctrl-C is noticed between slices of this much work."""
_LARGEST_BATCH = 256
Domains = Mapping[int, Sequence[int]]
"""The values to which some variables are restricted."""
UNRESTRICTED: Domains = {}


class Order(NamedTuple):
    """The order in which a depth-first search meets the solutions."""

    variables: list[int]
    ranks: Ints
    """For each variable and value. The lowest is tried first."""


class ExhaustiveSearch:
    """Keeps all solutions in an array, for problems too small to be worth compiling the search for."""

    MOST_CELLS = 100_000

    def __init__(self, knowledge: Knowledge) -> None:
        points = list(filter(knowledge.allows, itertools.product(*map(range, knowledge.sizes))))
        self._points = np.array(points, np.int64).reshape(len(points), len(knowledge.sizes))
        self._slots = np.array(list(map(knowledge.slots, points)), np.int64).reshape(len(points), len(knowledge.tables))

    def cheapest(self, costs: Ints, limit: int, order: Order | None, deadline: Deadline) -> Point | None:
        return next(self.each(costs, min(limit, int(self._totals(costs).min(initial=TOP - 1)) + 1, TOP), order), None)

    def each(self, costs: Ints, limit: int, order: Order | None, domains: Domains = UNRESTRICTED) -> Iterator[Point]:
        points = self._points[self._totals(costs) < limit]
        for variable, values in domains.items():
            points = points[np.isin(points[:, variable], values)]
        if order is not None and points.size:
            points = points[np.lexsort(order.ranks[order.variables, points[:, order.variables]].T[::-1])]
        return (point.tolist() for point in points)

    def _totals(self, costs: Ints) -> Ints:
        parts = costs[self._slots]
        return np.where((parts == TOP).any(axis=1), TOP, (parts % TOP).sum(axis=1))


class CompiledSearch:
    """The compiled table search, on one network whose costs are overwritten."""

    def __init__(self, knowledge: Knowledge) -> None:
        def with_a_variable(table: Table) -> Table:
            return table if table.scope else Table((0,), {}, table.at([]))

        hard = [with_a_variable(table) for table in knowledge.hard if FORBIDDEN in table.values()]
        self._network = network = new_network(knowledge.sizes, list(map(with_a_variable, knowledge.tables)), hard)
        self._entries = network.costs[: network.entry_starts[network.soft_count]].copy()
        self._defaults = network.defaults[: network.soft_count].copy()
        self._runs = np.array([table.default for table in knowledge.tables], np.int64)
        self._weights: Ints | None = None
        # Compile now, so that no time limit is spent on it.
        self.cheapest(np.zeros(len(knowledge.low), np.int64), 0, None, Deadline())

    def cheapest(self, costs: Ints, limit: int, order: Order | None, deadline: Deadline) -> Point | None:
        """Return the cheapest solution under `limit`. Ties go to the first in `order`, if that is given."""
        best = None
        for batch in self._batches(costs, limit, order, UNRESTRICTED, deadline, improving=True):
            best = batch[-1] if batch else best
        return best

    def each(self, costs: Ints, limit: int, order: Order | None, domains: Domains = UNRESTRICTED) -> Iterator[Point]:
        batches = self._batches(costs, limit, order, domains, Deadline(counts_work=True), improving=False)
        return itertools.chain.from_iterable(batches)

    def _batches(
        self, costs: Ints, limit: int, order: Order | None, domains: Domains, deadline: Deadline, *, improving: bool
    ) -> Iterator[list[Point]]:
        """Yield solutions in batches, which may be empty. Several calls may be under way."""
        from milp_prefs.kernels.tables.bounds import new_bound
        from milp_prefs.kernels.tables.depth_first import solutions

        given = self._network
        network = given._replace(
            costs=np.append(costs[self._entries], given.costs[len(self._entries) :]),
            defaults=np.append(costs[self._defaults], given.defaults[given.soft_count :]),
            dearest=np.append(np.maximum.reduceat(costs, self._runs), given.dearest[given.soft_count :]),
        )
        state = new_state(network, self._weights)
        bound = new_bound(network, SUM)
        size = 1
        if not all(domains.values()):
            return
        for variable, values in domains.items():
            restrict(state, variable, values)
        bound.best[0] = limit
        self._weights = state.weights
        first = [] if order is None else order.variables
        if order is not None:
            bound = bound._replace(order=order.ranks)
        while state.position[0] >= 0:
            batch: list[Point] = []
            deadline.check()
            with deadline.at_most(_SLICE):
                for point in itertools.islice(
                    solutions(network, state, bound, first, deadline), None if improving else size
                ):
                    batch.append(point)
                    if improving:
                        bound.best[0] = sum(bound.value_costs[range(len(point)), point])
            size = min(2 * size, _LARGEST_BATCH)
            yield batch
