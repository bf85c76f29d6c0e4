"""What belongs to one thread: its deadline and, for a linear model, its program, its solver and its prover."""

import copy
import logging
import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.core.milp import Condition, Cutter, Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.proofs.exact_prover import ExactProver, ExactResources
from milp_prefs.core.proofs.prover import Prover
from milp_prefs.core.proofs.solver_prover import SolverProver
from milp_prefs.core.stage import Stage
from milp_prefs.formulations.digits import program_in_digits
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Solver
from milp_prefs.solvers.cpsat import CpSatSolver
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.solvers.pulp_solver import PulpSolver
from milp_prefs.verify.evidence import Evidence
from milp_prefs.verify.trust import Doubt


@dataclass(eq=False)
class Worker:
    """One thread of a call. It is all the workspace that a method needs if it has no linear model."""

    settings: Settings
    deadline: Deadline
    evidence: Evidence = field(default_factory=Evidence)
    reasons: dict[str, None] = field(default_factory=dict)
    """The sentences that tell the user how the problem was solved. All threads share these and the evidence."""

    def explain(self, reason: str) -> None:
        if reason not in self.reasons:
            self.reasons[reason] = None
            logging.getLogger("milp_prefs").info(reason)

    def aside(self, **settings: Any) -> "Worker":
        """One for work that proves nothing, so that its reasons and doubts do not reach the user."""
        return Worker(replace(self.settings, **settings), self.deadline, Evidence(is_quiet=True))

    def fork(self, settings: Settings, deadline: Deadline, board: Any) -> AbstractContextManager["Worker"]:
        """A workspace for the same question on another thread."""
        return nullcontext(Worker(settings, deadline, self.evidence, self.reasons))

    def scope(self) -> AbstractContextManager[object]:
        """A block for one method, at whose end its changes to the workspace are undone."""
        return nullcontext()


class _AnySolution(Stage):
    depth = 0

    def score(self, solution: Floats) -> list[Level]:
        return []


class Workspace(Worker):
    """A program with the rows of `milp`, a solver for it, and a prover that offers its solutions to one board.

    Its views, such as those from `on`, share the program, and so keep the solver warm.
    """

    def __init__(self, worker: Worker, milp: Milp) -> None:
        """The conditions of `milp` are left out until `on` imposes them."""
        super().__init__(settings_on(milp.model, worker.settings), worker.deadline, worker.evidence, worker.reasons)
        self.milp = replace(milp, conditions=())
        self.program = program_in_digits(*milp.reduced)
        self.solver = _new_solver(self.program, self.settings, self.deadline)
        self.notes: dict[Hashable, Any] = {}
        """What a method keeps from one of its turns to the next."""
        self._board: Board[Any, Floats] = Board(_AnySolution(), self.milp.check)
        self._cutters: list[tuple[Condition, Cutter]] = []
        self._exact = ExactResources(self.program, self.deadline)
        self.prover = self.prover_despite(None)

    @contextmanager
    def on(self, milp: Milp, board: Board[Any, Floats] | None = None, start: Floats | None = None) -> Iterator[Self]:
        """The view for a model with further conditions. With no `board`, its prover takes any solution, or `start`."""
        view = self._view(milp=milp, notes={}, _board=board or Board(_AnySolution(), milp.check, start))
        count = len(self._cutters)
        try:
            with self.program.temporary():
                for condition in milp.conditions[len(self.milp.conditions) :]:
                    if cutter := condition.add_rows(view):
                        self._cutters.append((condition, cutter))
                yield view
        finally:
            del self._cutters[count:]
            view.notes.clear()

    def using(self, solver: Solver) -> Self:
        """The view with another solver for the same program."""
        return self._view(solver=solver)

    def without_outcomes_in_rows(self) -> Self:
        """The view for solves that never see the outcomes' coefficients, so that these raise no doubt."""
        return self._view(milp=self.milp.without_outcomes_in_rows())

    def prover_despite(self, doubt: Doubt | None) -> Prover:
        """A prover that does not take a solver's word, if there is this `doubt` or one about the model itself."""
        prover = SolverProver(self.solver, self._board, partial(_cut_off, self.milp, self._cutters))
        doubt = doubt or self.milp.doubt
        if not doubt or self.milp.model.global_constraints:  # CP-SAT is exact, and the exact search knows only rows.
            return prover
        return ExactProver(prover, self._board, doubt, self.evidence, self._exact)

    def fork(self, settings: Settings, deadline: Deadline, board: Any) -> AbstractContextManager["Workspace"]:
        return Workspace(Worker(settings, deadline, self.evidence, self.reasons), self.milp).on(self.milp, board)

    def scope(self) -> AbstractContextManager[object]:
        return self.program.temporary()

    def add_cut_once(self, signature: Hashable, add_rows: Callable[[], None]) -> bool:
        """Add a cut. Returns False if it is there already, which means that the solver has ignored it."""
        marker = f"excluded {signature}"
        if any(row.name == marker for row in self.program.rows):
            return False
        add_rows()
        self.program.rows[-1].name = marker
        return True

    def upper_bounds(self, utilities: Utilities) -> list[Level]:
        """An upper bound on each outcome: from the variables' bounds, or from an LP where those give none."""
        return [utilities.at_most(self._most(expression)) for expression in utilities.expressions]

    def lower_bounds(self, utilities: Utilities) -> list[Level]:
        return [utilities.at_least(-self._most(-expression)) for expression in utilities.expressions]

    def _most(self, expression: Linear) -> float:
        most = -(-expression).least(*self.milp.bounds)
        return self.prover.relaxed_maximum(expression) if most == math.inf else most

    def _view(self, **changes: Any) -> Self:
        view = copy.copy(self)
        vars(view).update(changes)
        view.prover = view.prover_despite(None)
        return view


def settings_on(model: LinearModel, settings: Settings) -> Settings:
    """Only CP-SAT can solve a model that has global constraints."""
    if not model.global_constraints:
        return settings
    if settings.solver not in (None, "cpsat"):
        raise model.global_constraints.refusal("a solver other than CP-SAT")
    return replace(settings, solver="cpsat")


def _cut_off(milp: Milp, cutters: list[tuple[Condition, Cutter]], values: Floats) -> bool:
    """Have a condition that a solver's answer violates cut it off. False if none does."""
    candidate = milp.presolved.rounded(values) if cutters else values
    return any(not condition.is_met_by(candidate) and cutter(candidate) for condition, cutter in cutters)


def _new_solver(program: Program, settings: Settings, deadline: Deadline) -> Solver:
    if settings.solver is None:
        return HighsSolver(program, deadline, settings.workers or 1, trial=settings.trial)
    if settings.solver == "cpsat":
        return CpSatSolver(program, deadline, settings.workers)
    return PulpSolver(program, deadline, settings.solver)
