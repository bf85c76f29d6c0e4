"""The search for a better next level in a model that is no pure packing.

Where rows must be filled exactly, a loose target is harder than a tight one: it leaves countless bundles within the
budget, and the cheapest of them do not fit together. So this search starts at the tightest target that prices cannot
rule out, first for the level and then for the number of agents on it.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial

from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.branch_and_price.feasibility import BranchAndPrice
from milp_prefs.methods.leximin.branch_and_price.next_level import Attempt, NextLevel
from milp_prefs.methods.leximin.branch_and_price.results import NoSolution

_INITIAL_NODE_LIMIT = 1
_FAR = 1 / 8
"""An incumbent counts as poor if the gap is more than this fraction of its level."""
_PRECISION = 128
"""Bisection ends at this fraction of the bound, or of the gap if that is less."""


class Descent:
    """Works on one rank."""

    def __init__(self, goal: NextLevel, search: BranchAndPrice) -> None:
        self._goal, self._stage, self._board = goal, goal.stage, goal.board
        self._search = search
        self._nodes, self._is_new = float(_INITIAL_NODE_LIMIT), True
        self._not_refuted: Level = -math.inf
        """The highest value of the next level that prices alone failed to rule out."""
        self._fewest: dict[Level, int] = {}
        """For a level, a number of agents that is proven to stay on it or below it, beyond the proven ranks."""

    def improve(self, level: Level, multiplicity: int) -> NoSolution | None:
        """Try to beat an incumbent with `multiplicity` agents on `level`. Returns None on success."""
        if self._least(level) >= multiplicity:
            return NoSolution.INFEASIBLE
        try_smallest_gain = partial(self._goal.try_count, level, multiplicity - 1)
        is_new, self._is_new = self._is_new, False
        if is_new and not self._board.proven and self._start_from_the_lp(level):
            return None
        may_be_optimal = is_new and (self._board.proven or not self._is_far_from_bound(level))
        if may_be_optimal and try_smallest_gain(self._within(0)) is NoSolution.INFEASIBLE:
            return NoSolution.INFEASIBLE
        if self._raise_level(level) or self._lower_count(level, multiplicity):
            return None
        is_last = self._board.bound <= self._stage.utilities.above(level) and self._least(level) >= multiplicity - 1
        result = try_smallest_gain(self._within(math.inf if is_last else self._nodes))
        self._nodes *= 4 if result is NoSolution.UNKNOWN else 1
        return result

    def _start_from_the_lp(self, level: Level) -> bool:
        """Get first prices and a bound. Returns whether a poor incumbent was improved by rounding."""
        relaxation = self._goal.relaxation()
        if (duals := relaxation.duals()) is not None:
            self._search.start_from(duals)
        self._bound_by_known_prices(level)
        if self._is_far_from_bound(level) and relaxation.is_large and (taken := relaxation.rounded()) is not None:
            self._goal.suggest(taken)
        return self._goal.of_incumbent()[0] > level

    def _is_far_from_bound(self, level: Level) -> bool:
        return self._board.bound - level > _FAR * abs(level)

    def _bound_by_known_prices(self, level: Level) -> None:
        """Lower the bound by bisection, with no LP."""
        low = max(self._not_refuted, level)
        while self._precision(level) < self._board.bound - low < math.inf:
            target = low + self._goal.round_up((self._board.bound - low) / 2)
            if self._goal.try_level(target, self._search.refute) is NoSolution.UNKNOWN:
                low = target

    def _raise_level(self, level: Level) -> bool:
        """Try levels from the bound downwards, in strides that double. Returns whether one was reached."""
        stage = self._stage
        if not stage.utilities.above(level) < self._board.bound < math.inf:
            return False
        self._bound_by_known_prices(level)
        self._bound_by_prices(level)
        targets, stride = [self._board.bound], self._first_stride(level)
        while (target := targets[-1] - stride) > stage.utilities.above(level):
            targets, stride = [*targets, target], 2 * stride
        return self._reach_any([partial(self._goal.try_level, target) for target in targets])

    def _bound_by_prices(self, level: Level) -> None:
        """Lower the bound in strides that double, and then by bisection."""
        stage, round_up = self._stage, self._goal.round_up
        self._not_refuted, stride = max(self._not_refuted, level), self._first_stride(level)
        while self._board.bound - self._not_refuted > self._precision(level):
            middle = self._not_refuted + round_up((self._board.bound - self._not_refuted) / 2)
            target = max(middle, self._board.bound - stride + stage.utilities.is_discrete)
            if self._goal.try_level(target, self._within(0)) is not NoSolution.INFEASIBLE:
                self._not_refuted = target
            stride *= 2

    def _lower_count(self, level: Level, multiplicity: int) -> bool:
        """Try numbers of agents on `level` from the least upwards. Returns whether one was reached."""
        least = self._bound_count(level, multiplicity)
        counts = [least + 2**power - 1 for power in range((multiplicity - 1 - least).bit_length())]
        return self._reach_any([partial(self._try_count, level, count) for count in counts])

    def _try_count(self, level: Level, count: int, attempt: Attempt) -> NoSolution | None:
        if (result := self._goal.try_count(level, count, attempt)) is NoSolution.INFEASIBLE:
            self._fewest[level] = count + 1
        return result

    def _reach_any(self, goals: Sequence[Callable[[Attempt], NoSolution | None]]) -> bool:
        """Try ever looser goals. A dive that fails to reach one often ends close to a solution for the next."""
        for place, goal in enumerate(goals, 1):
            if (result := goal(self._within(self._nodes))) is None:
                return True
            if result is NoSolution.UNKNOWN and any(
                looser(self._search.resume_dive) is None for looser in goals[place:]
            ):
                return True
        return False

    def _bound_count(self, level: Level, multiplicity: int) -> int:
        """The least number of agents on `level` that prices allow, found by bisection."""
        not_refuted = multiplicity - 1
        while (least := self._least(level)) < not_refuted:
            count = (least + not_refuted) // 2
            if self._try_count(level, count, self._within(0)) is not NoSolution.INFEASIBLE:
                not_refuted = count
        return least

    def _least(self, level: Level) -> int:
        return self._fewest.get(level, int(self._board.bound < self._stage.utilities.above(level)))

    def _first_stride(self, level: Level) -> Level:
        return self._goal.round_up(max(self._precision(level), (self._board.bound - level) / 4096))

    def _precision(self, level: Level) -> float:
        bound = self._board.bound
        return max(self._stage.utilities.tolerance(level), min(abs(bound), max(bound - level, 0)) / _PRECISION)

    def _within(self, nodes: float) -> Attempt:
        return lambda targets: self._search.solve(targets, nodes)
