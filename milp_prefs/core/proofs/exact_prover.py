"""Proofs for models whose numbers are too large or too uneven to take a floating-point solver's word.

A solver's solutions are still welcome, since they are checked. Its claim that there are none, or none better, is proven
by the exact search or by CP-SAT. If both take too long, two solves with different settings must agree, and the result
says that this is all the proof there is.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.core.proofs.prover import Goal, Prover
from milp_prefs.core.proofs.solver_prover import SolverProver
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.extras import is_installed
from milp_prefs.solvers import cpsat
from milp_prefs.solvers.base import Solver
from milp_prefs.solvers.highs import TIGHT_TOLERANCES, WITHOUT_PRESOLVE, HighsSolver
from milp_prefs.status import Status, Stop
from milp_prefs.verify.evidence import Evidence
from milp_prefs.verify.search import ExactSearch
from milp_prefs.verify.trust import Doubt

_BRIEF = 0.15
"""Seconds for the exact search before any solver is asked. That settles small models."""
_PATIENCE = 1.5
"""Seconds for exact proofs in a whole run, beyond twice the time that the floating-point solver has taken."""
_FREE = 0.1
"""Seconds. A quicker exact proof does not count against that, since a solve and its confirmation cost about as much."""
_LAST_RESORT = 20.0
"""Seconds for an exact proof of one claim, if floating-point solves cannot confirm it."""
_TINY = 20
_FEW_VARIABLES = 60
_MOST_NONZEROS = 200_000
"""In a larger model, one node of the exact search takes too long."""


@dataclass
class _Query:
    """A solver's claim about it is a number: the most that `objective` reaches, or minus infinity for no solution."""

    maximum: Callable[[SolverProver], float] | None
    """It is None if the query is for a solution that is `wanted`."""
    objective: Linear = field(default_factory=Linear)
    floor: Callable[[], float] = lambda: -math.inf
    """What `objective` must reach in an improving solution."""
    slack: Callable[[float], float] = lambda claim: 0
    wanted: Callable[[Floats], bool] = lambda values: False
    found: Floats | None = None
    """A checked solution that is `wanted`. It leaves no claim to prove."""
    search: ExactSearch | None = None

    @property
    def is_answered(self) -> bool:
        return self.found is not None


class ExactResources:
    """What the exact provers of one workspace share."""

    def __init__(self, program: Program, deadline: Deadline) -> None:
        self._program = program
        self._deadline = deadline
        self.seconds_left = _PATIENCE

    @cached_property
    def other_solvers(self) -> list[Solver]:
        """HiGHS under other settings. Most of its false claims come from its presolve, or from its tolerances."""
        settings = (WITHOUT_PRESOLVE, TIGHT_TOLERANCES)
        return [HighsSolver(self._program, self._deadline, options=options) for options in settings]


class ExactProver(Prover):
    def __init__(
        self,
        prover: SolverProver,
        board: Board[Any, Floats],
        doubt: Doubt,
        evidence: Evidence,
        resources: ExactResources,
    ) -> None:
        super().__init__(board)
        self._prover = prover
        self._doubt = doubt
        self._evidence = evidence
        self._program = prover.solver.program
        self._deadline = prover.solver.deadline
        self._resources = resources

    def find(self, wanted: Callable[[Floats], bool]) -> Floats | None:
        self._prove(query := _Query(None, wanted=wanted))
        return query.found

    def maximise(self, goal: Goal) -> bool:
        def maximum(prover: SolverProver) -> float:
            # The bounds that a solver reports on the way are not passed on, since nothing checks them.
            prover.maximise(replace(goal, on_bound=lambda bound: None, is_estimate=not goal.needs_proof))
            return goal.measure(prover.solution())

        def floor() -> float:
            """Where steps are too small to show in the objective, all solutions that come close are compared."""
            if (best := self._board.best) is None:
                return -math.inf
            return (
                goal.one_step_above(best) if goal.needs_proof else goal.measure(best) - goal.slack(goal.measure(best))
            )

        query = _Query(maximum, goal.expression, floor, goal.slack)
        self._prover.duals = None
        if goal.needs_proof:
            self._prove(query)
        elif not self._search_first(query) and (claims := self._claim_or_search(query)):
            if claims[0] == math.inf:
                self.stop_if_unbounded(goal.expression)
            return False
        if self._board.best is None:
            raise Stop(Status.INFEASIBLE)
        self.duals = self._prover.duals
        return True

    def relaxed_maximum(self, expression: Linear) -> float:
        bound = ExactSearch(self._program, expression, lambda: -math.inf).root_bound(self._deadline)
        if bound < math.inf:
            return math.inf if bound == -math.inf else bound + expression.constant
        if (bound := max(prover.relaxed_maximum(expression) for prover in (self._prover, self._others[0]))) < math.inf:
            self._evidence.note_confirmed(self._doubt.reason)
        return bound

    def stop_if_unbounded(self, expression: Linear) -> None:
        self.solution()
        if all(prover.is_unbounded(expression) for prover in (self._prover, self._others[0])):
            self._evidence.note_confirmed(self._doubt.reason)
            raise Stop(Status.UNBOUNDED)

    @property
    def _others(self) -> list[SolverProver]:
        return list(map(self._prover.on, self._resources.other_solvers))

    def _prove(self, query: _Query) -> None:
        """Return once the query has its answer, or it is proven that no solution reaches its floor."""
        if self._search_first(query):
            return
        if query.search and query.search.is_stuck and not self._doubt.can_confirm:
            self._prove_or_give_up(query)  # no solver can do better, and HiGHS may crash on such numbers
            return
        started = self._deadline.spent
        claims = self._claim_or_search(query)
        self._resources.seconds_left += 2 * (self._deadline.spent - started)
        if not claims:
            return
        if claims[0] == math.inf:
            self.stop_if_unbounded(query.objective)
        if query.is_answered or (claims[0] is not None and self._prover.was_exact):
            return
        if self._prove_exactly(query, self._resources.seconds_left):
            return
        for other in self._others if self._doubt.can_confirm else ():
            claims.append(self._claim(query, other))
            if query.is_answered:
                return
            if _two_agree(query, claims):
                self._evidence.note_confirmed(self._doubt.reason)
                return
        self._prove_or_give_up(query)

    def _prove_or_give_up(self, query: _Query) -> None:
        if not self._prove_exactly(query, _LAST_RESORT):
            message = f"nothing is proven: {self._doubt.reason}, and a search in exact arithmetic could not decide"
            raise Stop(Status.SOLVER_ERROR, message)

    def _claim_or_search(self, query: _Query) -> list[float | None]:
        """The solver's claim, or none if the exact search is done first.

        On a few variables, either can be a thousand times faster than the other, so they take ever longer turns.
        """
        solver = self._prover.solver
        base = self._program.base
        seconds = 4 * _BRIEF
        while base.width <= _FEW_VARIABLES and base.integer.all() and not solver.is_exact:
            with self._deadline.at_most(seconds):
                return [self._claim(query)]
            if self._search(query, seconds):
                return []
            seconds *= 3
        return [self._claim(query)]

    def _claim(self, query: _Query, prover: SolverProver | None = None) -> float | None:
        """What the run's own solver, or else `prover`, makes of the query. None if it fails."""
        prover = prover or self._prover
        prover.was_exact = True
        try:
            if query.maximum:
                return query.maximum(prover)
            query.found = prover.find(query.wanted)
            return 0
        except Stop as stop:
            if stop.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
                raise
            return {Status.INFEASIBLE: -math.inf, Status.UNBOUNDED: math.inf}.get(stop.status)

    def _search_first(self, query: _Query) -> bool:
        """An LP is the solver's to solve, and an exact solver needs no help beyond tiny models."""
        base = self._program.base
        is_worth_it = bool(base.integer.any()) and (base.width <= _TINY or not self._prover.solver.is_exact)
        return is_worth_it and self._resources.seconds_left > 0 and self._search(query, _BRIEF)

    def _prove_exactly(self, query: _Query, seconds: float) -> bool:
        if seconds <= 0:
            return False
        has_cpsat = not self._deadline.counts_work and is_installed("cpsat") and cpsat.takes_as_it_is(self._program)
        if self._search(query, seconds / (1 + has_cpsat)):
            return True
        return has_cpsat and self._ask_cpsat(query, seconds / 2)

    def _search(self, query: _Query, seconds: float) -> bool:
        """Whether the exact search settles the query in that time. It goes on from where it last was."""
        if self._program.base.matrix.nnz > _MOST_NONZEROS:
            return False
        search = query.search = query.search or ExactSearch(self._program, query.objective, query.floor)
        with self._exact_effort(seconds):
            for values in search.candidates(self._deadline):
                solution = self._board.offer(values)
                if solution is not None and query.wanted(solution) and search.admits(solution):
                    query.found = solution
                    break
        return query.is_answered or search.is_finished

    def _ask_cpsat(self, query: _Query, seconds: float) -> bool:
        with self._exact_effort(seconds):
            prover = self._prover.on(cpsat.CpSatSolver(self._program, self._deadline, None))
            return self._claim(query, prover) is not None and prover.was_exact
        return False

    @contextmanager
    def _exact_effort(self, seconds: float) -> Iterator[None]:
        """A block of at most `seconds`, whose time counts against the run's allowance for exact proofs."""
        started = self._deadline.spent
        try:
            with self._deadline.at_most(seconds):
                yield
        finally:
            taken = self._deadline.spent - started
            self._resources.seconds_left -= taken if taken > _FREE else 0


def _two_agree(query: _Query, claims: list[float | None]) -> bool:
    """Whether two solvers agree on the highest of the claimed optima, and no solution beats it."""
    made = [claim for claim in claims if claim is not None and claim < math.inf]
    best = max(made, default=math.inf)
    tolerance = query.slack(best) if math.isfinite(best) else 0
    return sum(claim >= best - tolerance for claim in made) > 1 and query.floor() <= best + 2 * tolerance
