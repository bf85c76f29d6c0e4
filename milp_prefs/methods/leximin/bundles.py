"""Leximin by branch and price: look for a better next level until that is infeasible, then fix it and go on.

The bundles are the configurations of Bansal and Sviridenko, "The Santa Claus problem". They are enumerated by reduced
cost as in Baldacci, Christofides and Mingozzi, "An exact algorithm for the vehicle routing problem based on the set
partitioning formulation with additional cuts".
"""

import math
from functools import partial
from typing import cast

import numpy as np

from milp_prefs.core.method import analysis_need, method
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import Level
from milp_prefs.kernels.bundles.items import NoBundles
from milp_prefs.methods.leximin.branch_and_price.next_level import NextLevel
from milp_prefs.methods.leximin.branch_and_price.results import NoSolution, TooManyBundles
from milp_prefs.methods.leximin.branch_and_price.structure import Structure, find_structure
from milp_prefs.methods.leximin.levels import open_ranks
from milp_prefs.methods.needs import FIRST_PREFERENCE
from milp_prefs.preferences import Leximin, WorstCase
from milp_prefs.status import Status, Stop

_GALLOP_EFFORT = 300_000
"""The work limit of each probe for a large improvement."""
_MAX_MINIMAL_IMPROVEMENTS = 2
"""After this many full solves for the smallest possible improvement, larger improvements are looked for too."""
_MAX_PROBES = 8
"""The same for probes, in a model that is no pure packing."""
_INITIAL_NODE_LIMIT = 20
_SECONDS_BEFORE_LP_BOUND = 0.3
"""A run that has lasted this long may be stopped early, so an LP bound on each level is worth its time."""


def _structure(question: Question) -> Structure | str:
    """How the model splits into agents with items of their own, or the reason why it does not."""
    utilities = question.stage.utilities
    try:
        return find_structure(question.milp.model, [utilities.gains(agent) for agent in range(len(utilities))])
    except NoBundles as reason:
        return str(reason)


def bundle_structure(question: Question) -> Structure:
    """The model must meet the method's needs."""
    return cast(Structure, question.analysis(_structure))


OWN_ITEMS = analysis_need("binary variables that each count for at most one agent", _structure)


@method("bundles", Question, serves=[Leximin, WorstCase], needs=[FIRST_PREFERENCE, OWN_ITEMS])
def bundles(question: Question, board: LinearBoard, work: Workspace) -> None:
    """Branch and price, in which each column is a bundle of items for one agent."""
    try:
        _LeximinSearch(board, work, bundle_structure(question)).run()
    except TooManyBundles:
        raise Stop(
            Status.SOLVER_ERROR, "there are too many bundles (sets of items) to fit in memory; use the method auto"
        ) from None


class _LeximinSearch:
    """Proves the levels in turn, worst first, by choosing the targets that branch and price is to reach."""

    def __init__(self, board: LinearBoard, work: Workspace, structure: Structure) -> None:
        from milp_prefs.methods.leximin.branch_and_price.feasibility import BranchAndPrice

        self._board, self._work, self._stage = board, work, board.stage
        self._structure = structure
        self._feasibility = BranchAndPrice(structure.packing, work.deadline)
        self._goal = NextLevel(board, work, structure)
        self._not_refuted: Level = -math.inf
        """The highest value of the next level that prices alone failed to rule out."""
        self._solves, self._nodes = 0, 1.0
        """The full solves so far at this rank of a pure packing, and the node limit of the next."""

    def run(self) -> None:
        if self._structure.is_pure:
            self._goal.offer(np.zeros(len(self._structure.columns), dtype=bool))
        for _ in open_ranks(self._board, self._work):
            self._prove_next_level()

    def _prove_next_level(self) -> None:
        """Prove the next level, and how many agents are on it."""
        from milp_prefs.methods.leximin.branch_and_price.descent import Descent

        self._not_refuted = -math.inf
        self._solves, self._nodes = 0, 1.0
        is_pure = self._structure.is_pure
        probes = 0
        improve = self._improve_packing if is_pure else Descent(self._goal, self._feasibility).improve
        while True:
            self._board.catch_up()
            self._gallop()
            level, multiplicity = self._goal.of_incumbent()
            if level == self._board.bound and multiplicity == 1:
                break
            result = self._goal.try_count(level, multiplicity - 1, self._feasibility.probe)
            probes += 1
            if result is None and not is_pure and probes > _MAX_PROBES:
                result, (level, multiplicity) = NoSolution.UNKNOWN, self._goal.of_incumbent()
            if result is NoSolution.UNKNOWN:
                result = improve(level, multiplicity)
            elif result is None and self._solves > _MAX_MINIMAL_IMPROVEMENTS:
                self._look_further(result)
            if result is NoSolution.INFEASIBLE:
                break
        self._board.prove(len(self._board.proven) + multiplicity)

    def _improve_packing(self, level: Level, multiplicity: int) -> NoSolution | None:
        """Solve for the smallest improvement, which greedy completion often turns into a larger one."""
        if not self._solves and self._work.deadline.spent > _SECONDS_BEFORE_LP_BOUND:
            self._goal.bound_by_lp()
        nodes = math.inf if self._board.bound <= self._stage.utilities.above(level) else self._nodes
        result = self._goal.try_count(level, multiplicity - 1, partial(self._feasibility.solve, nodes=nodes))
        self._solves += 1
        if result is NoSolution.UNKNOWN or (result is None and self._solves > _MAX_MINIMAL_IMPROVEMENTS):
            self._look_further(result)
        return result

    def _look_further(self, result: NoSolution | None) -> None:
        """Search from the bound. If that fails as the last `result` did, allow more nodes from now on."""
        self._nodes = max(self._nodes, _INITIAL_NODE_LIMIT)
        self._nodes *= 1 if self._search_down_from_bound(self._nodes) or result is None else 4

    def _gallop(self) -> None:
        """Probe for large improvements, in strides that double after a success and shrink after a failure."""
        utilities = self._stage.utilities
        level, _ = self._goal.of_incumbent()
        stride = (max(utilities.levels(self._work.prover.solution())) - level) / 16
        min_stride = stride / 4
        probe = partial(self._feasibility.probe, effort=_GALLOP_EFFORT)
        while level + stride > utilities.above(level) and stride >= min_stride:
            if self._goal.try_level(level + self._goal.round_up(stride), probe) is None:
                level, stride = self._goal.of_incumbent()[0], stride * 2
            else:
                stride /= 4

    def _search_down_from_bound(self, nodes: float) -> bool:
        """Look for a better level from the bound downwards, since prices prune best where the budget is small."""
        level, _ = self._goal.of_incumbent()
        self._bound_by_prices(level)
        target = self._board.bound
        stride = self._goal.round_up((target - level) / 16)
        while target > self._stage.utilities.above(level):
            if self._goal.try_level(target, partial(self._feasibility.solve, nodes=nodes)) is None:
                return True
            target, stride = target - stride, 2 * stride
        return False

    def _bound_by_prices(self, level: Level) -> None:
        """Lower the bound by bisection. It starts from below, since enumeration is slow for a level far too high."""
        stage, board = self._stage, self._board
        stride = max(abs(level) / 8, (self._board.bound - level) / 64)
        self._not_refuted = max(self._not_refuted, level)
        while board.bound - self._not_refuted > max(stage.utilities.tolerance(level), (board.bound - level) / 16):
            target = self._not_refuted + self._goal.round_up(min(stride, (board.bound - self._not_refuted) / 2))
            if self._goal.try_level(target, partial(self._feasibility.solve, nodes=0)) is NoSolution.UNKNOWN:
                self._not_refuted, stride = target, 2 * stride
