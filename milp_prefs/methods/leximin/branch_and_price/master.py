"""The restricted master LP, which finds the prices of rows and levels that leave the smallest budget."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.layouts import EnumeratedColumns, Targets
from milp_prefs.methods.leximin.branch_and_price.column_pool import ColumnPool, Prices
from milp_prefs.solvers.base import Verdict
from milp_prefs.solvers.growing_lp import GrowingLp

_MAX_LEVEL_PRICE = 2.0
"""Keeps the LP bounded when the known bundles cannot meet the levels' capacities."""
_BUNDLES_PER_ROW = 7
"""A node starts with no more bundles than this. The others would only slow the simplex method down."""


class MasterSolution(NamedTuple):
    prices: Prices
    agent_duals: Floats
    """For each agent, the cost of its cheapest known bundle. A cheaper bundle is worth adding to the LP."""
    least_budget: float
    """A lower bound on the budget at any prices that the LP allows."""
    bundles: Floats
    """The fraction that is taken of each known bundle."""
    items: Floats
    """The fraction that is taken of each item."""
    levels: Floats
    """The fraction of each agent that is on each level."""

    def helpful(self, columns: EnumeratedColumns, costs: Floats) -> Ints:
        """The bundles that are worth adding to the LP, given their `costs` at its prices."""
        return np.flatnonzero(costs < self.agent_duals[columns.owners] - 1e-6)


class RestrictedMaster:
    """The master problem tightens all shared rows by one margin, as far as fractional bundles allow.

    Its rows are the shared ones, those of the levels, and one for each agent. Its columns are the greatest load of a
    shared row, the excess and the lack on each level, and then the known bundles. If the least load is above 1 with all
    bundles known, the targets are infeasible. The prices of the shared rows add up to 1, or to less in a pure packing.
    """

    def __init__(self, targets: Targets, pool: ColumnPool, earlier: "RestrictedMaster | None") -> None:
        """It starts with those bundles of an `earlier` LP's last solution that are still of use."""
        self._targets = targets
        self._pool = pool
        rows = self._row_count = pool.shares.shape[1]
        levels = self._level_count = len(targets.capacities)
        self._least = 1 - pool.priced.capacities
        self._is_priced = np.ones(rows, dtype=bool)
        on_levels = np.append(-targets.capacities[:-1], -np.inf)
        lower = np.concatenate([self._least, on_levels, np.ones(pool.agents)])
        is_equation = np.concatenate([np.zeros(rows), targets.required, np.ones(pool.agents)]) > 0
        self._lp = GrowingLp(lower, np.where(is_equation, lower, np.inf), pool.deadline)
        load = np.arange(len(lower))[:, np.newaxis] < rows
        self._lp.add_columns(load.astype(float), -np.inf if rows and not pool.is_pure else 0, np.inf, -1)
        excess = sparse.eye_array(len(lower), levels, k=-rows)
        self._lp.add_columns(sparse.hstack([excess, -excess]), 0, np.inf, -_MAX_LEVEL_PRICE)
        self._first_bundle = 1 + 2 * levels
        self._contents = sparse.csr_array((0, len(pool.owners)))
        self._agent_levels: Ints = np.zeros(0, np.int64)
        """For each bundle, its agent and level as a flat index."""
        self._reduced_costs = np.zeros(0)
        self._in_use: tuple[Any, Ints] = self._contents, self._agent_levels
        """The contents and the agents of the bundles that the last solution takes."""
        if earlier:
            self._inherit(*earlier._in_use)

    @property
    def owners(self) -> Ints:
        """The agent of each known bundle."""
        return self._agent_levels // self._level_count

    def items_of(self, bundles: Ints) -> Bools:
        taken: Bools = self._contents[bundles].sum(axis=0) > 0
        return taken

    def add_bundles(self, columns: EnumeratedColumns, bundles: Ints) -> None:
        self._add(self._pool.contents(columns, bundles), columns.owners[bundles], columns.levels[bundles])

    def _inherit(self, contents: Any, agents: Ints) -> None:
        """Add these bundles, as far as they are on a level here and are still allowed."""
        pool = self._pool
        values = (contents @ pool.items.values)[:, None]
        is_on = (self._targets.floors[agents] <= values) & (values < self._targets.ceilings[agents])
        kept = np.flatnonzero(is_on.any(axis=1) & ~self._breaks(contents, agents, pool.forbidden, pool.forced))
        if len(kept):
            self._add(contents[kept], agents[kept], is_on[kept].argmax(axis=1))

    def _breaks(self, contents: Any, agents: Ints, forbidden: Bools, forced: Bools) -> Bools:
        needed = np.bincount(self._pool.owners, forced, self._pool.agents)[agents]
        breaks: Bools = (contents @ forbidden > 0) | (contents @ forced < needed)
        return breaks

    def _add(self, contents: Any, agents: Ints, levels: Ints) -> None:
        count = len(agents)
        entries = np.tile([-1.0, 1.0], count), np.column_stack([levels, self._level_count + agents]).ravel()
        shape = count, self._level_count + self._pool.agents
        others = sparse.csr_array((*entries, np.arange(0, 2 * count + 1, 2)), shape)
        self._lp.add_columns(sparse.hstack([-(contents @ self._pool.shares), others], format="csr").T, 0, np.inf)
        self._contents = sparse.vstack([self._contents, contents], format="csr")
        self._agent_levels = np.append(self._agent_levels, agents * self._level_count + levels)
        self._reduced_costs = np.append(self._reduced_costs, np.zeros(count))

    def enter_node(self, targets: Targets) -> None:
        """Drop the dearest bundles if there are many, and allow only those that fit the pool and these targets."""
        pool = self._pool
        most = _BUNDLES_PER_ROW * (self._row_count + pool.agents)
        if len(self._reduced_costs) > most:
            is_kept = self._reduced_costs <= np.partition(self._reduced_costs, most)[most] + 1e-9
            self._lp.remove_columns(self._first_bundle + np.flatnonzero(~is_kept))
            self._contents = self._contents[np.flatnonzero(is_kept)]
            self._agent_levels = self._agent_levels[is_kept]
            self._reduced_costs = self._reduced_costs[is_kept]
        is_barred = self._breaks(self._contents, self.owners, pool.forbidden, pool.forced)
        is_barred |= targets.ceilings.ravel()[self._agent_levels] == -np.inf
        self._lp.set_upper_bounds(self._first_bundle + np.arange(len(is_barred)), np.where(is_barred, 0, np.inf))

    def solve(self, *, both_sides: bool = False) -> MasterSolution | None:
        """Unless `both_sides` is set, only the main side of each row has a price. Returns None if the solver fails."""
        pool = self._pool
        is_priced = ~pool.settled_rows()
        is_priced[pool.priced.main :] &= both_sides
        changed = np.flatnonzero(is_priced != self._is_priced)
        self._lp.set_lower_limits(changed, np.where(is_priced, self._least, -np.inf)[changed])
        self._is_priced = is_priced
        answer = self._lp.solve()
        if answer.verdict is not Verdict.OPTIMAL:
            return None
        rows, levels, agent_duals = np.split(-answer.duals, np.cumsum([self._row_count, self._level_count]))
        is_free = self._targets.required > 0
        levels = np.append(np.where(is_free, levels, np.maximum(levels, 0))[:-1], 0)
        prices = Prices(np.maximum(rows, 0), levels)
        load, misfits, taken = np.split(answer.values, [1, self._first_bundle])
        costs = self._contents @ (pool.shares @ prices.rows) + levels[self._agent_levels % self._level_count]
        self._reduced_costs = costs - agent_duals[self.owners]
        floors = self._targets.floors
        on_levels = np.bincount(self._agent_levels, taken, floors.size).reshape(floors.shape).astype(np.float64)
        if not pool.is_pure:
            self._in_use = self._contents[used := np.flatnonzero(taken)], self.owners[used]
        least_budget = 1 - load[0] - _MAX_LEVEL_PRICE * misfits.sum()
        return MasterSolution(prices, agent_duals, least_budget, taken, taken @ self._contents, on_levels)

    def rounded(self, solution: MasterSolution) -> Bools | None:
        """Give each agent the bundle that the LP uses most. Returns the items if that is feasible, or else None."""
        heaviest_first = np.argsort(-solution.bundles, kind="stable")
        _, firsts = np.unique(self.owners[heaviest_first], return_index=True)
        taken = self.items_of(chosen := heaviest_first[firsts])
        occupancy = np.bincount(self._agent_levels[chosen] % self._level_count, minlength=self._level_count)
        return taken if (occupancy <= self._targets.capacities).all() and self._pool.allows(taken) else None
