"""Chooses the targets that branch and price is to reach, until the next level and its number of agents are proven.

A loose target is often harder than a tight one: it leaves countless bundles within the budget, and the cheapest of them
do not fit together. So the search goes to the tightest target that prices cannot rule out, first for the level and then
for the number of agents on it. In a pure packing it does so only once small gains have become slow to come.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from functools import partial

from milp_prefs.formulations.utilities import Level
from milp_prefs.methods.leximin.branch_and_price.feasibility import BranchAndPrice, NoSolution
from milp_prefs.methods.leximin.branch_and_price.next_level import Attempt, NextLevel

_GALLOP_EFFORT = 300_000
"""The work limit of each probe for a large gain in a pure packing."""
_MAX_PROBES = 8
"""In any other model, larger gains are looked for after this many probes for the smallest gain."""
_MAX_SMALL_GAINS = 2
"""A pure packing is searched from the bound after this many full solves for the smallest gain."""
_NODES_FROM_THE_BOUND = 20
"""The least node limit of a pure packing's search from the bound."""
_SECONDS_BEFORE_LP_BOUND = 0.3
"""A call that has lasted this long may be stopped early, so an LP bound on each level is worth its time."""
_FAR = 1 / 8
"""An incumbent counts as poor if the gap is more than this fraction of its level."""


class LevelSearch:
    """Works on one level. Its steps return None if they have found a better solution."""

    def __init__(self, goal: NextLevel, search: BranchAndPrice) -> None:
        self._goal = goal
        self._search = search
        self._board = goal.board
        self._utilities = goal.board.stage.utilities
        self._solves = 0
        self._nodes = 1.0
        """The node limit of the next solve."""
        self._not_refuted: Level = -math.inf
        """The highest value of the level that prices alone failed to rule out."""
        self._fewest: dict[Level, int] = {}
        """For a level, a number of agents that is proven to stay on it or below it, beyond the proven ranks."""

    def prove(self) -> None:
        for probes in itertools.count(1):
            self._board.catch_up()
            if self._goal.is_pure:
                self._gallop()
            level, multiplicity = self._goal.of_incumbent()
            if self._least(level) >= multiplicity:
                break
            result = self._goal.try_count(level, multiplicity - 1, self._search.probe)
            if self._goal.is_pure:
                result = self._improve_packing(level, multiplicity, result)
            elif result is NoSolution.UNKNOWN or (result is None and probes > _MAX_PROBES):
                level, multiplicity = self._goal.of_incumbent()
                result = self._improve_two_sided(level, multiplicity)
            if result is NoSolution.INFEASIBLE:
                break
        self._board.prove(len(self._board.proven) + multiplicity)

    def _gallop(self) -> None:
        """Probe for large gains, in strides that double after a success and shrink after a failure."""
        level, _ = self._goal.of_incumbent()
        assert self._board.best is not None
        stride = (max(self._utilities.levels(self._board.best)) - level) / 16
        min_stride = stride / 4
        probe = partial(self._search.probe, effort=_GALLOP_EFFORT)
        while level + stride > self._utilities.above(level) and stride >= min_stride:
            is_reached = self._goal.try_level(level + self._goal.round_up(stride), probe) is None
            level, _ = self._goal.of_incumbent()
            stride *= 2 if is_reached else 1 / 4

    def _improve_packing(self, level: Level, multiplicity: int, result: NoSolution | None) -> NoSolution | None:
        """Go on from a probe's `result`. The smallest gain comes first, since greedy completion often enlarges it."""
        if result is NoSolution.UNKNOWN:
            if not self._solves and self._goal.deadline.spent > _SECONDS_BEFORE_LP_BOUND:
                self._goal.bound_by_lp()
            is_last = self._board.bound <= self._utilities.above(level)
            result = self._goal.try_count(level, multiplicity - 1, self._within(math.inf if is_last else self._nodes))
            self._solves += 1
        if result is NoSolution.UNKNOWN or (result is None and self._solves > _MAX_SMALL_GAINS):
            self._nodes = max(self._nodes, _NODES_FROM_THE_BOUND)
            if not self._raise_level(self._goal.of_incumbent()[0]) and result is NoSolution.UNKNOWN:
                self._nodes *= 4
        return result

    def _improve_two_sided(self, level: Level, multiplicity: int) -> NoSolution | None:
        if self._least(level) >= multiplicity:
            return NoSolution.INFEASIBLE
        try_smallest_gain = partial(self._goal.try_count, level, multiplicity - 1)
        self._solves += 1
        if self._solves == 1:
            if not self._board.proven and self._start_from_the_lp(level):
                return None
            may_be_optimal = self._board.proven or not self._is_far_from_bound(level)
            if may_be_optimal and try_smallest_gain(self._within(0)) is NoSolution.INFEASIBLE:
                return NoSolution.INFEASIBLE
        self._bisect(level, self._search.refute, math.inf)
        if self._raise_level(level) or self._lower_count(level, multiplicity):
            return None
        is_last = self._board.bound <= self._utilities.above(level) and self._least(level) >= multiplicity - 1
        result = try_smallest_gain(self._within(math.inf if is_last else self._nodes))
        if result is NoSolution.UNKNOWN:
            self._nodes *= 4
        return result

    def _start_from_the_lp(self, level: Level) -> bool:
        """Get first prices and a bound. Returns whether a poor incumbent was improved by rounding."""
        relaxation = self._goal.relaxation()
        if (duals := relaxation.duals()) is not None:
            self._search.start_from(duals)
        self._bisect(level, self._search.refute, math.inf)
        if self._is_far_from_bound(level) and (taken := relaxation.rounded()) is not None:
            self._goal.offer(taken)
        return self._goal.of_incumbent()[0] > level

    def _is_far_from_bound(self, level: Level) -> bool:
        return self._board.bound - level > _FAR * abs(level)

    def _raise_level(self, level: Level) -> bool:
        """Try levels from the bound downwards, in strides that double. Returns whether one was reached."""
        above = self._utilities.above(level)
        if not above < self._board.bound < math.inf:
            return False
        gap = self._board.bound - level
        stride = max(abs(level) / 8, gap / 64) if self._goal.is_pure else self._first_stride(level)
        self._not_refuted = self._bisect(level, self._within(0), stride)
        targets = [self._board.bound]
        stride = self._first_stride(level)
        while targets[-1] - stride > above:
            targets.append(targets[-1] - stride)
            stride *= 2
        return targets[0] >= above and self._reach_any([partial(self._goal.try_level, target) for target in targets])

    def _bisect(self, level: Level, refute: Attempt, stride: float) -> Level:
        """Lower the bound as far as `refute` allows. Returns the highest level that it has failed to rule out.

        The first targets lie near the bound, in strides that double. In a pure packing they lie near `level` instead,
        since enumeration is slow there for a level that is far too high.
        """
        low = max(self._not_refuted, level)
        while self._precision(level) < (gap := self._board.bound - low) < math.inf:
            if self._goal.is_pure:
                target = low + self._goal.round_up(min(stride, gap / 2))
            else:
                near_bound = self._board.bound - stride + self._utilities.is_discrete
                target = max(low + self._goal.round_up(gap / 2), near_bound)
            if self._goal.try_level(target, refute) is not NoSolution.INFEASIBLE:
                low = target
            stride *= 2
        return low

    def _lower_count(self, level: Level, multiplicity: int) -> bool:
        """Try numbers of agents on `level`, from the least that prices allow. Returns whether one was reached."""
        not_refuted = multiplicity - 1
        while (least := self._least(level)) < not_refuted:
            count = (least + not_refuted) // 2
            if self._try_count(level, count, self._within(0)) is not NoSolution.INFEASIBLE:
                not_refuted = count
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
            resumed = (looser(self._search.resume_dive) for looser in goals[place:])
            if result is NoSolution.UNKNOWN and None in resumed:
                return True
        return False

    def _least(self, level: Level) -> int:
        return self._fewest.get(level, int(self._board.bound < self._utilities.above(level)))

    def _first_stride(self, level: Level) -> Level:
        return self._goal.round_up(max(self._precision(level), (self._board.bound - level) / 4096))

    def _precision(self, level: Level) -> float:
        """The gap at which bisection ends."""
        gap = max(self._board.bound - level, 0)
        enough = gap / 16 if self._goal.is_pure else min(abs(self._board.bound), gap) / 128
        return max(self._utilities.tolerance(level), enough)

    def _within(self, nodes: float) -> Attempt:
        return partial(self._search.solve, nodes=nodes)
