"""Column generation, which alternates between the master LP and the enumeration of each agent's cheapest bundles."""

from typing import NamedTuple

import numpy as np

from milp_prefs.kernels.bundles.layouts import Targets
from milp_prefs.methods.leximin.branch_and_price.column_pool import ColumnPool, Prices
from milp_prefs.methods.leximin.branch_and_price.master import MasterSolution, RestrictedMaster

_FIRST_COLUMNS = 12
_COLUMNS_PER_ROUND = 6
_COLUMNS_PER_SMOOTHED_ROUND = 3
"""The most columns that are added for an agent at the start, and in each round."""
PATIENCE = 100_000
"""The effort that is spent on one agent's cheapest bundles in a round."""
_ATTEMPTS = ((0.75, 1), (0.4, 1), (0.0, 1), (0.0, 100))
"""The weight of the best known prices against the LP's, and a factor of patience. A round goes on until one helps."""
_GOOD_ENOUGH = 1.1
"""Prices are not improved once their budget is within this factor of the least possible."""
_LP_TOLERANCE = 1e-7


class Priced(NamedTuple):
    """The best prices found, the budget that they leave, and the LP's last solution."""

    prices: Prices
    budget: float
    solution: MasterSolution | None


def generate_columns(
    pool: ColumnPool, targets: Targets, master: RestrictedMaster, prices: Prices, *, only_refute: bool
) -> Priced:
    """Improve on `prices`. With `only_refute`, it may stop as soon as the LP is known to be feasible."""
    if (is_settled := pool.settled_rows()).any() and (total := prices.rows[~is_settled].sum()) > _LP_TOLERANCE:
        prices = Prices(np.where(is_settled, 0, prices.rows / total), prices.levels / total)
    columns, budget = pool.budget(targets, prices, _FIRST_COLUMNS, PATIENCE)
    best = Priced(prices, budget, None)
    master.enter_node(targets)
    wanted = np.arange(len(columns.costs))
    attempts = ((0.0, 1),) if pool.is_pure else _ATTEMPTS
    count = _COLUMNS_PER_ROUND if pool.is_pure else _COLUMNS_PER_SMOOTHED_ROUND
    while best.budget >= 0 and len(wanted):
        master.add_bundles(columns, wanted)
        best = best._replace(solution=(solution := master.solve()))
        if solution is None or (only_refute and solution.least_budget > 0):
            break
        for weight, patience in attempts:
            pairs = zip(best.prices, solution.prices, strict=True)
            prices = Prices(*(weight * known + (1 - weight) * new for known, new in pairs))
            columns, budget = pool.budget(targets, prices, count, patience * PATIENCE)
            if budget < best.budget:
                best = Priced(prices, budget, solution)
            if best.budget < 0 or best.budget <= _GOOD_ENOUGH * solution.least_budget + _LP_TOLERANCE:
                return _on_both_sides(pool, targets, master, best)
            costs = pool.costs(columns, solution.prices) if weight else columns.costs
            if len(wanted := solution.helpful(columns, costs)):
                break
    return _on_both_sides(pool, targets, master, best)


def _on_both_sides(pool: ColumnPool, targets: Targets, master: RestrictedMaster, best: Priced) -> Priced:
    """Go on until the LP keeps both limits of every row, or until a negative budget shows that it cannot.

    These prices are not kept: on a feasible LP those of the two sides cancel out, and tell no bundle from another.
    """
    if best.budget < 0 or best.solution is None or pool.priced.main == len(best.prices.rows):
        return best
    while (solution := master.solve(both_sides=True)) and solution.least_budget < -_LP_TOLERANCE:
        columns, budget = pool.budget(targets, solution.prices, _COLUMNS_PER_ROUND, PATIENCE)
        if budget < 0:
            return best._replace(budget=budget)
        if not len(wanted := solution.helpful(columns, columns.costs)):
            break
        master.add_bundles(columns, wanted)
    return best._replace(solution=solution or best.solution)
