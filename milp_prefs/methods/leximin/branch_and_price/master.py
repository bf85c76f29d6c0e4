"""The restricted master LP, which finds the prices of rows and levels that leave the smallest budget."""

import itertools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.kernels.bundles.layouts import EnumeratedColumns, Targets
from milp_prefs.methods.leximin.branch_and_price.column_pool import ColumnPool, Prices
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program, Row
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

_MAX_LEVEL_PRICE = 2.0
"""Keeps the LP bounded when the known bundles cannot meet the levels' capacities."""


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

    The LP is written as its dual, so each known bundle is a row. The prices of the shared rows add up to 1, or to less
    in a pure packing, and each agent's dual is at most the cost of each of its bundles. The LP maximises 1 plus the
    agents' duals, less the price of all capacity. If that exceeds 1 with all bundles known, the targets are infeasible.
    """

    def __init__(self, targets: Targets, pool: ColumnPool, earlier: "RestrictedMaster | None") -> None:
        """It starts with those bundles of an `earlier` LP's last solution that are still of use."""
        program = self._program = Program()
        self._targets = targets
        self._pool = pool
        self._row_count = pool.shares.shape[1]
        self._level_count = len(targets.capacities)
        prices = [program.add_variable("row", lower=0) for _ in range(self._row_count)]
        program.add_row("total", Linear.total(prices), 1 if prices and not pool.is_pure else -math.inf, 1)
        level_terms = [
            program.add_variable("level", -_MAX_LEVEL_PRICE * bool(must_fill), _MAX_LEVEL_PRICE) * -float(capacity)
            for must_fill, capacity in zip(targets.required[:-1], targets.capacities[:-1], strict=True)
        ]
        program.add_variable("top", 0, 0)
        row_terms = Linear(np.arange(self._row_count), 1 - pool.priced.capacities)
        agent_terms = [program.add_variable("agent") for _ in targets.floors]
        self._objective = Linear.total([row_terms, *level_terms, *agent_terms])
        self._solver = HighsSolver(program, pool.deadline)
        self._contents = sparse.csr_array((0, len(pool.owners)))
        self._agent_levels: Ints = np.zeros(0, np.int64)
        """For each bundle, its agent and level as a flat index."""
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
        entries = np.tile([1.0, -1.0], count), np.column_stack([levels, self._level_count + agents]).ravel()
        others = sparse.csr_array((*entries, np.arange(0, 2 * count + 1, 2)))
        matrix = sparse.hstack([contents @ self._pool.shares, others], format="csr")
        starts, indices = matrix.indptr.tolist(), matrix.indices.astype(np.int64)
        self._program.rows += [
            Row(Linear(indices[begin:end], matrix.data[begin:end]), 0, math.inf, "bundle")
            for begin, end in itertools.pairwise(starts)
        ]
        self._contents = sparse.vstack([self._contents, contents], format="csr")
        self._agent_levels = np.append(self._agent_levels, agents * self._level_count + levels)

    @contextmanager
    def without(self, items: Bools, levels: Bools, forced: Bools) -> Iterator[None]:
        """Within the block, drop the bundles that have one of `items`, are on one of `levels` or lack a `forced` item.

        Bundles that are added within the block are removed at its end.
        """
        contents, places = self._contents, self._agent_levels
        forbidden = np.flatnonzero(self._breaks(contents, self.owners, items, forced) | levels.ravel()[places])
        rows = [row for bundle in forbidden if (row := self._program.rows[1 + bundle]).lower == 0]
        for row in rows:
            row.lower = -math.inf
        with self._program.temporary():
            yield
        for row in rows:
            row.lower = 0
        self._contents, self._agent_levels = contents, places

    def solve(self, *, both_sides: bool = False) -> MasterSolution | None:
        """Unless `both_sides` is set, only the main side of each row has a price. Returns None if the solver fails."""
        has_no_price = self._pool.settled_rows()
        has_no_price[self._pool.priced.main :] |= not both_sides
        with self._program.narrowed(np.flatnonzero(has_no_price), 0, 0):
            answer = self._solver.solve(Request(self._objective, duals=True))
        if answer.verdict is not Verdict.OPTIMAL or answer.values is None or answer.duals is None:
            return None
        values = np.clip(answer.values, *self._program.bounds())
        rows, levels, agent_duals = np.split(values, np.cumsum([self._row_count, self._level_count]))
        taken = answer.duals[1:]
        floors = self._targets.floors
        on_levels = np.bincount(self._agent_levels, taken, floors.size).reshape(floors.shape).astype(np.float64)
        if not self._pool.is_pure:
            self._in_use = self._contents[used := np.flatnonzero(taken)], self.owners[used]
        prices = Prices(rows, levels)
        return MasterSolution(prices, agent_duals, 1 - answer.bound, taken, taken @ self._contents, on_levels)

    def rounded(self, solution: MasterSolution) -> Bools | None:
        """Give each agent the bundle that the LP uses most. Returns the items if that is feasible, or else None."""
        heaviest_first = np.argsort(-solution.bundles, kind="stable")
        _, firsts = np.unique(self.owners[heaviest_first], return_index=True)
        taken = self.items_of(chosen := heaviest_first[firsts])
        occupancy = np.bincount(self._agent_levels[chosen] % self._level_count, minlength=self._level_count)
        return taken if (occupancy <= self._targets.capacities).all() and self._pool.allows(taken) else None
