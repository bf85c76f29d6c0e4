"""Leximin on an LP, level by level: raise all free utilities together, and fix those whose rows have a price."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.lottery.board import PRECISION, LotteryQuestion
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Verdict
from milp_prefs.solvers.growing_lp import GrowingLp
from milp_prefs.status import Status, Stop

_LEAST_PRICE = 1e-4
"""A price counts from this share of the highest. A lower one may be an error, so its agent is fixed later."""
_LOOSENINGS = (1e-10, 1e-9, 1e-8)
"""By how much the fixed levels are lowered if rounding errors have made the LP infeasible."""


class Level(NamedTuple):
    height: float
    """What all free agents can have at once."""
    values: Floats
    weights: Floats
    """The price of each agent's utility. Those of the free agents add up to 1."""


class LevelLp:
    """Its first rows say that each utility reaches the level. Columns add to the utilities and to the further rows."""

    def __init__(
        self, question: LotteryQuestion, deadline: Deadline, constants: Floats, row_lower: Floats, row_upper: Floats
    ) -> None:
        self._ceilings = question.ceilings
        self._constants = constants
        agents = len(constants)
        self._lp = GrowingLp(np.append(-constants, row_lower), np.append(np.full(agents, np.inf), row_upper), deadline)
        self._lp.add_columns(np.append(-np.ones(agents), np.zeros(len(row_lower)))[:, np.newaxis], -np.inf, np.inf, 1.0)
        self.is_free: Bools = np.ones(agents, dtype=bool)
        self.levels = np.full(agents, np.inf)
        """Those of the agents that are fixed."""

    def add_columns(self, utilities: Any, rows: Any, lower: Floats | float, upper: Floats | float) -> None:
        self._lp.add_columns(sparse.vstack([utilities, sparse.csc_array(rows)]), lower, upper)

    def solve(self) -> Level:
        fixed = np.flatnonzero(~self.is_free)
        agents = len(self.is_free)
        for loosening in (*_LOOSENINGS, None):
            verdict, values, duals = self._lp.solve()
            if verdict is Verdict.OPTIMAL:
                return Level(float(values[0]), values[1:], np.maximum(-duals[:agents], 0))
            if verdict is Verdict.NO_OPTIMUM:
                raise Stop(Status.UNBOUNDED)
            if loosening:
                self._lp.set_lower_limits(fixed, (self.levels - self._constants)[fixed] - loosening)
        raise Stop(Status.SOLVER_ERROR, "an LP of the lottery could not be solved to the precision that it needs")

    def at_ceiling(self, level: Level) -> Bools:
        """The free agents that no solution would take above this level."""
        return self.is_free & (self._ceilings <= level.height + PRECISION)

    def blocked(self, level: Level) -> Bools:
        """The free agents that cannot rise above this level unless another falls, if no column is missing."""
        prices = level.weights * self.is_free
        return (prices >= _LEAST_PRICE * prices.max()) & self.is_free | self.at_ceiling(level)

    def fix(self, agents: Bools, level: Level) -> None:
        rows = np.flatnonzero(agents)
        self.is_free[rows] = False
        self.levels[rows] = level.height
        self._lp.remove_from_rows(0, rows)
        self._lp.set_lower_limits(rows, level.height - self._constants[rows])
