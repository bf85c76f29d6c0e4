"""Turns questions about the next level into feasibility problems, and their answers into solutions and bounds."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.stages.ranked import fix_levels_by_shortfalls
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.kernels.bundles.filling import fill
from milp_prefs.kernels.bundles.layouts import Targets
from milp_prefs.methods.leximin.branch_and_price.feasibility import NoSolution
from milp_prefs.methods.leximin.branch_and_price.relaxation import Relaxation
from milp_prefs.methods.leximin.branch_and_price.structure import Structure
from milp_prefs.methods.leximin.levels import best_score, bound_by_lp
from milp_prefs.status import Status, Stop

Attempt = Callable[[Targets], Bools | NoSolution]


class NextLevel:
    """The first level on a board that is not proven yet."""

    def __init__(self, board: LinearBoard, work: Workspace, structure: Structure) -> None:
        self.board = board
        self.deadline = work.deadline
        self.is_pure = structure.is_pure
        self._work = work
        self._structure = structure
        self._utilities = utilities = board.stage.utilities
        self._needed = cache(partial(_needed_for, utilities, structure))
        gains = [utilities.gains(agent)[1] for agent in range(len(utilities))]
        pairs = zip(utilities.expressions, gains, strict=True)
        self._scales = np.array([terms.coefficients[0] / values[0] if len(values) else 1.0 for terms, values in pairs])
        self._offsets = np.array([expression.at(structure.fixed) for expression in utilities.expressions])

    def of_incumbent(self) -> tuple[Level, int]:
        """The incumbent's next level, and how many of its unproven ranks are on it."""
        rest = best_score(self.board, self._work)[len(self.board.proven) :]
        above = self._utilities.above(rest[0])
        return rest[0], sum(level < above for level in rest)

    def try_level(self, target: Level, attempt: Attempt) -> NoSolution | None:
        """Try to raise the next level to `target`, and update the incumbent or the bound. Returns None on success."""
        return self._try([], target, attempt)

    def try_count(self, level: Level, count: int, attempt: Attempt) -> NoSolution | None:
        """Likewise, try to leave at most `count` more agents on `level`, and have the others above it."""
        return self._try([level] * count, self._utilities.above(level), attempt)

    def round_up(self, stride: float) -> Level:
        return math.ceil(stride) if self._utilities.is_discrete else stride

    def bound_by_lp(self) -> None:
        with self._work.program.temporary():
            fix_levels_by_shortfalls(self._work, self._utilities, self.board.proven[:1], 0)
            bound_by_lp(self.board, self._work)

    def relaxation(self) -> Relaxation:
        return Relaxation(self._structure.packing, self._offsets, self._scales, self.deadline)

    def offer(self, taken: Bools) -> bool:
        """Returns whether these items are a solution. Those of a pure packing are completed greedily first."""
        if self.is_pure:
            fill(self._structure.items, taken, self._offsets, self._scales)
        return self.board.offer(self._structure.solution(taken), final=True) is not None

    def _try(self, optional: Sequence[Level], top: Level, attempt: Attempt) -> NoSolution | None:
        if not isinstance(result := attempt(self._targets(optional, top)), NoSolution):
            if not self.offer(result):
                raise Stop(Status.SOLVER_ERROR, "the bundle search gave a solution that breaks a constraint")
            return None
        if result is NoSolution.INFEASIBLE:
            self.board.tighten_bound(top - self._utilities.is_discrete)
        return result

    def _targets(self, optional: Sequence[Level], top: Level) -> Targets:
        """Each agent must reach `top`, except for one agent for each entry of the proven levels and of `optional`.

        The proven levels must all be occupied, since a solution that left one empty would be better than the proven
        optimum.
        """
        utilities = self._utilities
        proven = Counter(self.board.proven)
        counts = proven + Counter(optional)
        floors = [self._needed(level) for level in (*counts, top)]
        ceilings = [*(self._needed(utilities.above(level)) for level in counts), np.full(len(utilities), np.inf)]
        capacities = np.array([*counts.values(), len(utilities)])
        required = np.array([*(count * (count == proven[level]) for level, count in counts.items()), 0])
        return Targets(np.column_stack(floors), np.column_stack(ceilings), capacities, required)


def _needed_for(utilities: Utilities, structure: Structure, level: Level) -> Floats:
    """For each agent, the value that its bundle must have for it to reach `level`."""
    return [float(utilities.needed(agent, level)) for agent in range(len(utilities))] - structure.fixed_gains
