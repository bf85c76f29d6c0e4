"""The branch-and-price tree: each node generates columns, enumerates and packs them, and branches if that fails."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.kernels.bundles.items import Packing
from milp_prefs.kernels.bundles.layouts import Targets
from milp_prefs.methods.leximin.branch_and_price.branching import Branch, branches, dives
from milp_prefs.methods.leximin.branch_and_price.column_pool import TOO_MANY_BUNDLES, ColumnPool, OutOfEffort, Prices
from milp_prefs.methods.leximin.branch_and_price.master import MasterSolution, RestrictedMaster
from milp_prefs.methods.leximin.branch_and_price.pricing import PATIENCE, generate_columns
from milp_prefs.methods.leximin.branch_and_price.slack_agents import with_slack_agents
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_PROBE_EFFORT = 1_000_000
_PROBE_COLUMNS = 400
"""The work limit, and the number of columns for each agent, of a probe. A node starts small too, and raises them."""
_EFFORT_BEFORE_BRANCHING = 64_000_000
"""A node branches once an attempt at packing has failed with this much effort."""
_MAX_DEPTH = 200
_WIDE_REACH = 0.5
"""Where the enumeration has covered this much of the budget, more columns are likely to settle a two-sided node."""
_ALMOST_ALL = 0.99
"""The most that an enumeration is said to cover if it left any bundle out, however the fraction is rounded."""
_DIVE_TRIES = 3
"""How many bundles a dive tries at each step before it gives up."""
_UNLIMITED_EFFORT = 2**62


class NoSolution(Enum):
    """Either it is proven that there is none, or the search reached a limit first."""

    INFEASIBLE = auto()
    UNKNOWN = auto()


class _DeadEnd(NamedTuple):
    """The last node of a dive that prices did not rule out."""

    master: RestrictedMaster
    node: tuple[Bools, Bools]
    """The items that are forbidden there, and those that are forced."""


class BranchAndPrice:
    """Solves a series of feasibility problems on one model. A solution is a mask of the items taken.

    Prices are kept from one problem to the next. Stale prices give weaker bounds, but never wrong ones.
    """

    def __init__(self, packing: Packing, deadline: Deadline) -> None:
        extended, self._slack_floors = with_slack_agents(packing) if packing.least is None else (packing, np.zeros(0))
        self._pool = ColumnPool(extended, packing.agents, deadline)
        self._real_items = len(packing.values)
        is_main = np.arange(self._pool.shares.shape[1]) < self._pool.priced.main
        self._prices = Prices(is_main / max(is_main.sum(), 1), np.zeros(1))
        self._nodes_left = 0.0
        self._last_master: RestrictedMaster | None = None
        self._dead_end: _DeadEnd | None = None

    def start_from(self, duals: Floats) -> None:
        """Take the prices from the duals of the packing's rows, if any of them is on a main side."""
        priced = self._pool.priced
        prices = np.maximum(duals[priced.rows] / priced.scales, 0) * (np.arange(len(priced.rows)) < priced.main)
        if 0 < prices.sum() < np.inf:
            self._prices = Prices(prices / prices.sum(), np.zeros(1))

    def refute(self, targets: Targets) -> NoSolution:
        """Only see whether the current prices leave a negative budget."""
        targets = self._prepare(targets)
        self._pool.effort[0] = _UNLIMITED_EFFORT
        budget = self._pool.budget(targets, self._prices, 1, PATIENCE)[1]
        return NoSolution.INFEASIBLE if budget < 0 else NoSolution.UNKNOWN

    def probe(self, targets: Targets, effort: int = _PROBE_EFFORT) -> Bools | NoSolution:
        """Make one short attempt at the current prices, with no LP and no branching."""
        return self._enumerate_and_pack(self._prepare(targets), _PROBE_COLUMNS, effort)[0]

    def solve(self, targets: Targets, nodes: float) -> Bools | NoSolution:
        """Run branch and price for up to `nodes` nodes. With 0, only try to prove infeasibility by prices."""
        targets = self._prepare(targets)
        self._nodes_left = nodes
        master = RestrictedMaster(targets, self._pool, None if self._pool.is_pure else self._last_master)
        self._last_master = master
        self._dead_end = None
        return self._solve_node(targets, master, 0)

    def resume_dive(self, targets: Targets) -> Bools | NoSolution:
        """If the last solve's dive failed, go on from its last node towards these looser targets."""
        if (dead_end := self._dead_end) is None:
            return NoSolution.UNKNOWN
        self._nodes_left = 1
        taken = self._dive(self._prepare(targets), dead_end.master, [dead_end.node])
        self._dead_end = dead_end
        return NoSolution.UNKNOWN if taken is None else taken

    def _prepare(self, targets: Targets) -> Targets:
        """Add the slack agents to the targets, all on the top level, and carry the levels' prices over to them."""
        level_prices = np.zeros(len(targets.capacities))
        known = min(len(level_prices), len(self._prices.levels)) - 1
        level_prices[:known] = self._prices.levels[:known]
        level_prices[(targets.required == 0) & (level_prices < 0)] = 0
        self._prices = Prices(self._prices.rows, level_prices)
        floors, ceilings = np.zeros((2, len(self._slack_floors), len(level_prices)))
        floors[:, -1], ceilings[:, -1] = self._slack_floors, np.inf
        floors, ceilings = np.vstack([targets.floors, floors]), np.vstack([targets.ceilings, ceilings])
        return Targets(floors, ceilings, np.append(targets.capacities[:-1], len(floors)), targets.required)

    def _solve_node(self, targets: Targets, master: RestrictedMaster, depth: int) -> Bools | NoSolution:
        budget, solution = self._generate_columns(targets, master)
        if budget < 0 or self._nodes_left <= 0:
            return NoSolution.INFEASIBLE if budget < 0 else NoSolution.UNKNOWN
        self._nodes_left -= 1
        if solution and (taken := master.rounded(solution)) is not None:
            return taken[: self._real_items]
        per_agent = _PROBE_COLUMNS
        effort = _PROBE_EFFORT * (1 if depth else 4)
        may_dive = not (depth or self._pool.is_pure)
        while True:
            result, reach = self._enumerate_and_pack(targets, per_agent, effort)
            complete = reach == 1
            if result is not NoSolution.UNKNOWN:
                return result
            if may_dive and solution:
                may_dive = False
                if (taken := self._dive(targets, master, dives(self._pool, master, solution, _DIVE_TRIES))) is not None:
                    return taken
                if self._nodes_left <= 0 and self._dead_end:
                    return NoSolution.UNKNOWN
            may_widen = (depth == 0 and per_agent == _PROBE_COLUMNS) or (not self._pool.is_pure and reach > _WIDE_REACH)
            if solution and (effort >= _EFFORT_BEFORE_BRANCHING or not (complete or may_widen)):
                if depth < _MAX_DEPTH and (children := branches(self._pool, targets, solution)):
                    return self._solve_children(children, targets, master, depth + 1)
                solution = None
            if not complete and per_agent >= self._pool.max_per_agent:
                raise Stop(Status.SOLVER_ERROR, TOO_MANY_BUNDLES)
            per_agent *= 1 if complete else 4
            effort = min(4 * effort, _UNLIMITED_EFFORT)

    def _solve_children(
        self, children: list[Branch], targets: Targets, master: RestrictedMaster, depth: int
    ) -> Bools | NoSolution:
        prices = self._prices
        for branch in children:
            if self._nodes_left <= 0:
                return NoSolution.UNKNOWN
            narrowed = targets._replace(ceilings=np.where(branch.levels, -np.inf, targets.ceilings))
            with self._pool.narrowed(branch.items, branch.forced):
                result = self._solve_node(narrowed, master, depth)
            self._prices = prices
            if result is not NoSolution.INFEASIBLE:
                return result
        return NoSolution.INFEASIBLE

    def _dive(self, targets: Targets, master: RestrictedMaster, steps: list[tuple[Bools, Bools]]) -> Bools | None:
        """Take one of these `steps`, and then give ever more agents bundles that the LP favours. It proves nothing."""
        at_root = self._prices
        taken = None
        while steps and taken is None:
            before = self._prices
            with self._pool.narrowed(*(node := steps.pop(0))):
                narrower = RestrictedMaster(targets, self._pool, master)
                budget, found = self._generate_columns(targets, narrower)
                if budget >= 0 and found and (taken := narrower.rounded(found)) is None:
                    result = self._enumerate_and_pack(targets, _PROBE_COLUMNS, _PROBE_EFFORT // 2)[0]
                    if result is NoSolution.UNKNOWN:
                        master = narrower
                        steps = dives(self._pool, master, found, _DIVE_TRIES)
                        self._dead_end = _DeadEnd(master, node)
                        continue
                    taken = None if isinstance(result, NoSolution) else result
            self._prices = before
        self._prices = at_root
        return taken

    def _enumerate_and_pack(self, targets: Targets, per_agent: int, effort: int) -> tuple[Bools | NoSolution, float]:
        """Search among each agent's `per_agent` cheapest bundles.

        Returns the result, and the fraction of the budget within which all bundles were enumerated.
        """
        pool = self._pool
        pool.effort[0] = effort
        per_agent = min(per_agent, pool.max_per_agent)
        reach = 1.0
        try:
            cheapest, budget = pool.budget(targets, self._prices, 1)
            if budget < 0:
                return NoSolution.INFEASIBLE, reach
            columns, reached = pool.cheaper_than(limits := cheapest.costs + budget, targets, self._prices, per_agent)
            if (reached < limits).any():
                reach = min(1 - float((limits - reached).max()) / budget, _ALMOST_ALL)
            taken = pool.find_packing(targets, self._prices, columns, budget)
        except OutOfEffort:
            return NoSolution.UNKNOWN, reach
        if taken is None:
            return NoSolution.INFEASIBLE if reach == 1 else NoSolution.UNKNOWN, reach
        return taken[: self._real_items], reach

    def _generate_columns(self, targets: Targets, master: RestrictedMaster) -> tuple[float, MasterSolution | None]:
        """Improve the prices by column generation. Returns the budget that they leave, and the LP's last solution."""
        pool = self._pool
        pool.effort[0] = _UNLIMITED_EFFORT
        only_refute = self._nodes_left <= 0 and not pool.is_pure
        self._prices, budget, solution = generate_columns(pool, targets, master, self._prices, only_refute=only_refute)
        return budget, solution
