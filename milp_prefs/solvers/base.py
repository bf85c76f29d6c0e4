"""What every solver looks like from the inside of this package."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline


class Verdict(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()
    NO_OPTIMUM = auto()
    """Unbounded, or perhaps infeasible."""
    TIME_LIMIT = auto()
    FAILED = auto()


@dataclass(frozen=True)
class Request:
    """Maximise `objective` over the program as it stands."""

    objective: Linear
    gap: float = 0.0
    """An absolute gap that proves the optimum, because it is less than a step. The relative gap is always 0."""
    start: Floats | None = None
    """Values for the leading columns, from a known solution."""
    basis: object = None
    """For an LP, what `Solver.basis` has given for one of the same shape, as a place to start."""
    relax: bool = False
    """Ignore integrality."""
    duals: bool = False
    multipliers: bool = False
    on_solution: Callable[[Floats], object] | None = None
    on_bound: Callable[[float], object] | None = None
    """Gets upper bounds on the objective while the solve is under way."""


@dataclass(frozen=True)
class Answer:
    """What a solver claims. Nothing here has been checked."""

    verdict: Verdict
    values: Floats | None = None
    bound: float = math.inf
    """What the solver has shown of the optimum. A solver that gives no bounds leaves it infinite."""
    duals: Floats | None = None
    """For each of the program's added rows, the size of its dual value."""
    message: str = ""
    multipliers: Floats | None = None
    """For all rows, with their signs: the duals of an optimal LP, or the dual ray of an infeasible one."""
    exact: bool = False
    """Whether the claim was reached by arithmetic that rounding cannot mislead."""


class Solver(ABC):
    """Solves one program again and again, as it changes."""

    integer_only = False
    """Whether it takes every variable for an integer, and so no expression that is scaled down."""
    gives_bounds = True
    """Whether an optimal answer proves its bound. If not, it is merely a solution."""

    @property
    def is_exact(self) -> bool:
        """Whether its next answer is likely to be `exact`."""
        return False

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self.program = program
        self.deadline = deadline
        program.check_time = deadline.check_time

    def solve(self, request: Request) -> Answer:
        """Answer the request, and count that as one solve of the run."""
        if answer := self._plain_answer(request):
            return answer
        self.deadline.tally.solves += 1
        return self._solve(request, *self.program.bounds())

    def answer(self, request: Request) -> Answer:
        """Like `solve`, for a request that is a part of another solve and so is not counted."""
        return self._plain_answer(request) or self._solve(request, *self.program.bounds())

    def _plain_answer(self, request: Request) -> Answer | None:
        """The answer, if it needs no solver."""
        self.deadline.check()
        lower, upper = self.program.bounds()
        if (lower > upper).any():
            return Answer(Verdict.INFEASIBLE, exact=True)
        if self.program.width == 0:
            model = self.program.to_model()
            if (model.row_lower > 0).any() or (model.row_upper < 0).any():
                return Answer(Verdict.INFEASIBLE)
            return Answer(Verdict.OPTIMAL, np.zeros(0), request.objective.constant)
        return None

    @abstractmethod
    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        """Solve a program that has at least one column, and these bounds."""

    @abstractmethod
    def for_lps(self) -> "Solver":
        """A new solver for LP relaxations of the same program, which remembers no earlier solve."""

    def basis(self) -> object:
        """The basis of the last LP, if the solver has one."""
        return None

    def start_from(self, basis: object) -> None:  # noqa: B027 (most solvers start anew each time)
        """The next LP starts from what `basis` has given for an earlier one."""

    def tune_for_changing_objectives(self) -> None:  # noqa: B027 (most solvers start anew each time)
        """Many LPs are to come that differ only in their objectives, so that each basis stays feasible."""

    def tune_for_easy_solves(self) -> None:  # noqa: B027 (most solvers have nothing to leave out)
        """Many easy questions are to come, so leave out what pays only on hard ones."""

    def tune_for_large_lps(self) -> None:  # noqa: B027 (most solvers choose for themselves)
        """The MILPs to come have large and degenerate LPs, on which an interior point method is faster."""

    def tighten(self) -> bool:
        """Switch to more careful settings, after an answer that failed its check. False if there are none left."""
        return False
