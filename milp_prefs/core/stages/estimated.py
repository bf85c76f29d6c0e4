"""The base of the stages whose last figure a solver can only estimate, such as a product."""

from abc import abstractmethod
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Cutter
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.stages.linear import LinearStage, Optimum
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import Level, solver_tolerance


class Estimate(NamedTuple):
    goal: Goal
    """Its expression is about the figure, and never clearly below it."""
    cut_off: Callable[[Floats], None]
    """For discrete outcomes, it adds rows that remove a solution's signature, and only others that are no better."""
    level_at_most: Callable[[float], Level]
    """It turns a solver's bound on the expression into one on the level."""


class EstimatedStage(LinearStage):
    @abstractmethod
    def formulate(self, work: Workspace, known: Sequence[Level]) -> Estimate:
        """Add the rows for an estimate. `known` is the score of a solution that is optimal but for its last level."""

    @abstractmethod
    def signature(self, values: Floats) -> Hashable:
        """The part of the sorted levels on which the figure depends."""

    def keep(self, work: Workspace, optimum: Optimum) -> Cutter | None:
        def cutter(values: Floats) -> bool:
            if goal.refine(values):
                return True
            return is_discrete and work.add_cut_once(self.signature(values), lambda: cut_off(values))

        goal, cut_off, _ = self.formulate(work, optimum.levels)
        goal.refine(optimum.values)
        best = goal.measure(optimum.values)
        is_discrete = self.utilities.is_discrete
        room = 0.5 if goal.has_visible_steps else solver_tolerance(best) if is_discrete else 0
        work.program.add_row("keep", goal.expression, lower=best - room).elastic = not is_discrete
        return None if goal.has_visible_steps else cutter
