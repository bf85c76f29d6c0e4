"""The column pool: enumerates the bundles that are cheap at given prices, and looks for a solution among them."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.diagrams import new_diagrams
from milp_prefs.kernels.bundles.enumeration import add_row_usage, enumerate_bundles, new_workspace
from milp_prefs.kernels.bundles.items import Items, NoBundles, Packing, pure_items
from milp_prefs.kernels.bundles.layouts import Candidates, EnumeratedColumns, EnumerationRequest, Targets
from milp_prefs.kernels.bundles.packing import new_stack, pack
from milp_prefs.kernels.bundles.paths import enumerate_paths, new_path_workspace
from milp_prefs.kernels.bundles.quotas import new_tally
from milp_prefs.kernels.bundles.two_sided import two_sided_items
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

MAX_BYTES = 1_000_000_000
"""The memory that the columns of one feasibility problem may take."""
TOO_MANY_BUNDLES = "there are too many bundles (sets of items) to fit in memory; use the method auto"
_ENDLESS = 2**62
_SECONDS_PER_ENUMERATION = 0.001
"""The work that is counted for the Python around each enumeration, which includes building the LP."""
_BUDGET_MARGIN = 1e-9
"""Added to every budget, so that a rounding error in a sum of prices cannot drop a bundle."""


class Prices(NamedTuple):
    """Dual prices. Whatever they are, the bundles of a solution cost at most the price of all capacity."""

    rows: Floats
    """The price of each of the `PricedRows`, which is not negative."""
    levels: Floats
    """The price for one agent to be on each level. It can be negative only for a level that must be full."""


class OutOfEffort(Exception):
    """A kernel reached its work limit."""


class ColumnPool:
    """Enumerates and packs the bundles of one model. The first `real_agents` agents are real; the rest are slack."""

    def __init__(self, packing: Packing, real_agents: int, deadline: Deadline) -> None:
        self.packing = packing
        self.is_pure = packing.least is None
        try:
            self.items, self.priced, self._quotas = (pure_items if self.is_pure else two_sided_items)(packing)
        except NoBundles:
            raise Stop(Status.SOLVER_ERROR, TOO_MANY_BUNDLES) from None
        self.agents = packing.agents
        self.owners = packing.owners
        self.real_agents = real_agents
        self.deadline = deadline
        self.shares = self.priced.shares
        self.bit_rows = self.priced.main - len(self.items.shared_limits)
        """The number of shared rows that have a bit, which are the leading columns of `shares`."""
        self.forbidden = np.zeros(len(packing.values), dtype=bool)
        """The items that branching has forbidden. No bundle that contains one is enumerated."""
        self.forced = np.zeros_like(self.forbidden)
        """The items that branching has put in every bundle of their agent. A pure packing has none."""
        self.effort = np.zeros(1, np.int64)
        """One entry: the work that the kernels may still do. The caller sets it, and they count it down."""
        self._symmetry_classes = _symmetry_classes(self.items)
        self._failures = np.zeros(self.agents)
        self._words = int(np.diff(self.items.starts).max()) // 64 + 1
        words = 4 + self._words + self.items.bits.shape[1] + self.items.shared.shape[1]
        bytes_per_bundle = 8 * words + (4 if self.is_pure else 8) * self.agents + 24
        self.max_per_agent = max(1, MAX_BYTES // bytes_per_bundle // self.agents)
        self._positive_uses = packing.uses.maximum(0)
        self._entries = self._positive_uses.tocoo()
        self._greatest_room = packing.limits - packing.uses.minimum(0).sum(axis=1)
        self._enumerate = self._new_enumerator()

    @contextmanager
    def narrowed(self, forbidden: Bools, forced: Bools) -> Iterator[None]:
        """Within the block, these items are forbidden or forced too. The kernels see `forced` change in place."""
        before = self.forbidden, self.forced.copy()
        self.forbidden = self.forbidden | forbidden
        self.forced |= forced
        yield
        self.forbidden, self.forced[:] = before

    def budget(
        self, targets: Targets, prices: Prices, per_agent: int, patience: int = _ENDLESS
    ) -> tuple[EnumeratedColumns, float]:
        """Each agent's `per_agent` cheapest bundles, and the capacity's price less the cost of each one's cheapest.

        If an agent takes more effort than `patience`, its bundles may be merely cheap, and the budget too large.
        """
        columns, reached = self.cheaper_than(np.full(self.agents, np.inf), targets, prices, per_agent, patience)
        if not np.diff(columns.starts).all():
            return columns, -math.inf
        capacity = (prices.rows * self.priced.capacities).sum() + prices.levels @ targets.capacities
        return columns, float(capacity - np.minimum(columns.costs[columns.starts[:-1]], reached).sum()) + _BUDGET_MARGIN

    def cheaper_than(
        self, limits: Floats, targets: Targets, prices: Prices, per_agent: int, patience: int = _ENDLESS
    ) -> tuple[EnumeratedColumns, Floats]:
        """Up to `per_agent` bundles below each agent's limit, and the costs below which those are all.

        Raises `OutOfEffort`.
        """
        size = per_agent * self.agents
        starts = np.zeros(self.agents + 1, np.int64)
        members = np.empty((size, self._words), np.uint64)
        out = EnumeratedColumns(starts, np.empty(size), np.empty(size, np.int64), members)
        item_costs = np.where(self.forbidden, np.inf, self.shares @ prices.rows)
        request = EnumerationRequest(item_costs, prices.levels, limits.copy(), per_agent, patience)
        self.deadline.charge(_SECONDS_PER_ENUMERATION)
        self._enumerate(targets, request, out)
        self._check_effort()
        used = slice(starts[-1])
        return EnumeratedColumns(starts, out.costs[used], out.levels[used], members[used]), request.limits

    def find_packing(self, targets: Targets, prices: Prices, columns: EnumeratedColumns, budget: float) -> Bools | None:
        """The items of a solution made of these columns, or None if there is none. Raises `OutOfEffort`."""
        candidates = self._candidates(targets, prices, columns)
        self._failures *= 0.5
        stack = new_stack(candidates, budget, self._failures)
        tally = None if self.is_pure else new_tally(candidates, self.agents + 1)
        chosen = np.zeros(self.agents, np.int64)
        if pack(candidates, stack, tally, chosen, self.effort, self.deadline.flag):
            return self.contents(columns, chosen).sum(axis=0) > 0
        self._check_effort()
        return None

    def contents(self, columns: EnumeratedColumns, bundles: Ints) -> Any:
        """A sparse matrix of the items in each of these bundles."""
        members = columns.members[bundles].astype("<u8").view(np.uint8)
        rows, positions = np.unpackbits(members, axis=1, bitorder="little").nonzero()
        items = self.items.starts[columns.owners[bundles]][rows] + positions
        starts = np.searchsorted(rows, np.arange(len(bundles) + 1))
        return sparse.csr_array((np.ones(len(rows)), items, starts), shape=(len(bundles), len(self.forbidden)))

    def costs(self, columns: EnumeratedColumns, prices: Prices) -> Floats:
        """What the bundles cost at other prices."""
        contents = self.contents(columns, np.arange(len(columns.costs)))
        costs: Floats = contents @ (self.shares @ prices.rows) + prices.levels[columns.levels]
        return costs

    def allows(self, taken: Bools) -> bool:
        """Whether these items keep all rows."""
        packing = self.packing
        use = self.packing.uses @ taken
        return bool((use <= packing.limits).all() and (packing.least is None or (use >= packing.least).all()))

    def settled_rows(self) -> Bools:
        """The priced rows that hold whatever is still chosen. A price on one that is full would hide all the others."""
        if not self.forced.any():
            return np.zeros(self.shares.shape[1], dtype=bool)
        is_fixed = ~(self.forbidden | self.forced) @ self.shares == 0
        is_settled: Bools = is_fixed & (self.forced @ self.shares <= self.priced.capacities + _BUDGET_MARGIN)
        return is_settled

    def excluded_by(self, taken: Bools) -> Bools:
        """The other items that no longer fit beside these."""
        entries = self._entries
        room = self._greatest_room - self._positive_uses @ taken
        return (np.bincount(entries.col, entries.data > room[entries.row], len(taken)) > 0) & ~taken

    def _check_effort(self) -> None:
        self.deadline.check()
        if self.effort[0] <= 0:
            raise OutOfEffort

    def _new_enumerator(self) -> Callable[[Targets, EnumerationRequest, EnumeratedColumns], None]:
        items = self.items
        flag = self.deadline.flag
        if self.is_pure:
            workspace = new_workspace(items, self.effort, flag)
            return lambda targets, request, out: enumerate_bundles(items, targets, request, workspace, out)
        paths = new_path_workspace(items, new_diagrams(items, flag), self.forced, self.effort, flag)
        self.deadline.check()
        return lambda targets, request, out: enumerate_paths(items, targets, request, paths, out)

    def _candidates(self, targets: Targets, prices: Prices, columns: EnumeratedColumns) -> Candidates:
        items = self.items
        owners = columns.owners
        bits = np.zeros((len(owners), items.bits.shape[1]), np.uint64)
        shared = np.zeros((len(owners), items.shared.shape[1]))
        add_row_usage(items, columns, bits, shared)
        first = self._symmetry_classes
        is_alike = ((targets.floors == targets.floors[first]) & (targets.ceilings == targets.ceilings[first])).all(1)
        is_alike &= not (self.forbidden | self.forced).any()
        return Candidates(
            starts=columns.starts,
            agents=owners,
            reduced_costs=columns.costs - columns.costs[columns.starts[owners]],
            levels=columns.levels,
            bits=bits,
            shared=shared,
            shared_limits=items.shared_limits,
            quotas=self._quotas,
            bit_prices=(prices.rows * self.priced.scales)[: self.bit_rows],
            capacities=targets.capacities,
            required=targets.required,
            real_agents=self.real_agents,
            symmetry_classes=np.where(is_alike, first, np.arange(self.agents)),
        )


def _symmetry_classes(items: Items) -> Ints:
    """For each agent, the first agent whose items and limits are identical to its own."""
    first: dict[tuple[bytes, ...], int] = {}
    symmetry_classes = []
    for agent, limits in enumerate(items.private_limits):
        places = slice(*items.starts[agent : agent + 2])
        tables = (items.values[places], items.bits[places], items.shared[places], items.private[places], limits)
        symmetry_classes.append(first.setdefault(tuple(table.tobytes() for table in tables), agent))
    return np.array(symmetry_classes, dtype=np.int64)
