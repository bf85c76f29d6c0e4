"""The questions that methods ask of a linear model, and whose answers are proven."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.formulations.utilities import solver_tolerance
from milp_prefs.models.linear.model import Linear
from milp_prefs.status import Status, Stop


@dataclass(frozen=True)
class Goal:
    """Maximise `expression`. For a fixed solution, its maximum over the added variables is `measure(solution)`."""

    expression: Linear
    measure: Callable[[Floats], float]
    has_visible_steps: bool
    """Whether `measure` takes whole values only, and the solver can tell neighbouring ones apart."""
    is_estimate: bool = False
    """Whether `expression` is only approximate, and the caller proves the optimum in its own way if need be."""
    on_bound: Callable[[float], None] = lambda bound: None
    refine: Callable[[Floats], bool] = lambda values: False
    """Adds rows if `expression` can exceed `measure` at a solution, and says if it did."""
    duals: bool = False
    partial: bool = False
    """Whether the program holds only a part of the solutions, which may leave out the incumbent."""

    @property
    def needs_proof(self) -> bool:
        """If not, a solver cannot see the steps, and the caller is ready to prove the optimum in its own way."""
        return self.has_visible_steps or not self.is_estimate

    def slack(self, value: float) -> float:
        return 0.9 if self.has_visible_steps else solver_tolerance(value)

    def one_step_above(self, values: Floats) -> float:
        """A value of `expression` that separates the solutions that are better than this one from the others."""
        value = self.measure(values)
        return value + (0.5 if self.has_visible_steps else solver_tolerance(value))


class Prover(ABC):
    """Answers for the program as it stands. Each way of giving up raises `Stop`."""

    def __init__(self, board: Board[Any, Floats]) -> None:
        self._board = board
        self.duals: Floats | None = None
        """Those of the last optimum, if its goal asked for them and the solver gave them."""

    def solution(self) -> Floats:
        """The best solution so far, or else any."""
        if self._board.best is None:
            self.find(lambda values: True)
        if self._board.best is None:
            raise Stop(Status.INFEASIBLE)
        return self._board.best

    @abstractmethod
    def find(self, wanted: Callable[[Floats], bool]) -> Floats | None:
        """A solution that is `wanted`, which the program's rows should ensure, or None if there is none."""

    @abstractmethod
    def maximise(self, goal: Goal) -> bool:
        """Make the incumbent optimal for `goal`. Returns False if that is unproven, as it may be for an estimate."""

    @abstractmethod
    def relaxed_maximum(self, expression: Linear) -> float:
        """An upper bound on `expression` from the LP; infinite if the LP gives none."""

    @abstractmethod
    def stop_if_unbounded(self, expression: Linear) -> None:
        """End the run if there is no solution, or if solutions can raise `expression` without end."""
