"""Proofs by a solver whose word counts: its bound must match a solution that has been checked."""

import math
from collections.abc import Callable, Generator
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board
from milp_prefs.core.proofs.prover import Goal, Prover
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict
from milp_prefs.status import Status, Stop

_MOST_BRANCHES = 200
_LOOSENINGS = tuple(10.0**power for power in range(-15, -6))
"""The least that works is taken, since later outcomes may gain many times what the earlier ones are allowed to lose."""
_UNRELIABLE = (
    "the solver's answers do not survive an exact check; "
    "the model's coefficients may span too many orders of magnitude, or the solver is faulty. "
    "Try rounding or rescaling the coefficients, or another solver"
)


class SolverProver(Prover):
    def __init__(self, solver: Solver, board: Board[Any, Floats], exclude: Callable[[Floats], bool]) -> None:
        super().__init__(board)
        self.solver = solver
        self._program = solver.program
        self._exclude = exclude
        self._branches = 0
        self.was_exact = True
        """Set to false by each answer that is not `exact`."""

    def on(self, solver: Solver) -> "SolverProver":
        """A prover with another solver for the same program."""
        return SolverProver(solver, self._board, self._exclude)

    def find(self, wanted: Callable[[Floats], bool]) -> Floats | None:
        self._branches = 0
        return self._find(wanted, Linear())

    def maximise(self, goal: Goal) -> bool:
        self._branches = 0
        if self.solver.gives_bounds:
            return self._maximise(goal, root=not goal.partial) and goal.needs_proof
        return self._raise_in_steps(goal)

    def relaxed_maximum(self, expression: Linear) -> float:
        answer = self._ask(Request(expression, relax=True))
        return answer.bound if answer.verdict is Verdict.OPTIMAL else math.inf

    def stop_if_unbounded(self, expression: Linear) -> None:
        self.solution()
        if self.is_unbounded(expression):
            raise Stop(Status.UNBOUNDED)

    def is_unbounded(self, expression: Linear) -> bool:
        """A feasible MILP with rational data is unbounded exactly when its LP is. A new solver decides that."""
        if np.isfinite(implied_bounds(self._program.base)).all():
            return False
        return self.solver.for_lps().solve(Request(expression, relax=True)).verdict is Verdict.NO_OPTIMUM

    def _raise_in_steps(self, goal: Goal) -> bool:
        """A solver may stop short of the optimum and not say so. It is asked for one step more until there is none."""
        answer, candidate = self._attempt(goal, root=False)
        if answer.values is None:
            self.stop_if_unbounded(goal.expression)
        while candidate is not None and goal.refine(candidate):
            answer, candidate = self._attempt(goal, root=False)
        while goal.needs_proof and self._find_better(goal):
            self.duals = None
        return goal.needs_proof

    def _find_better(self, goal: Goal) -> bool:
        floor = goal.one_step_above(self.solution())
        half_way = (floor + goal.measure(self.solution())) / 2
        with self._program.temporary():
            self._program.add_row("one_step_more", goal.expression, lower=floor)
            found = self._find(lambda values: goal.measure(values) > half_way, goal.expression, goal.refine)
        if found is not None and goal.measure(self.solution()) <= half_way:
            self._board.adopt(found)
        return found is not None

    def _maximise(self, goal: Goal, root: bool) -> bool:
        loosenings = iter(_LOOSENINGS)
        while True:
            answer, candidate = self._attempt(goal, root)
            if answer.values is None:
                if not root and answer.verdict is Verdict.INFEASIBLE:
                    return True
                if answer.exact and answer.verdict is Verdict.INFEASIBLE and self._board.best is None:
                    raise Stop(Status.INFEASIBLE)
                self.stop_if_unbounded(goal.expression)
            elif self._exclude(answer.values) or (candidate is not None and goal.refine(candidate)):
                continue
            excess = self._excess(goal, answer)
            if excess == 0 or (excess < 0 and not root and answer.values is not None):
                return True
            if goal.is_estimate and answer.values is not None:
                return False
            if self.solver.tighten():
                continue
            if excess > 0 and answer.values is not None and self._program.integer.any():
                return all(self._maximise(goal, root=False) for _ in self._branch(answer.values))
            if not ((share := next(loosenings, 0)) and self._program.loosen(share)):
                raise Stop(Status.SOLVER_ERROR, _UNRELIABLE)

    def _attempt(self, goal: Goal, root: bool) -> tuple[Answer, Floats | None]:
        """One solve, and its solution if that passes the check."""
        board = self._board
        request = Request(goal.expression, 0.5 * goal.has_visible_steps, board.best, duals=goal.duals)
        on_bound = goal.on_bound if root else None
        answer = self._ask(replace(request, on_solution=board.offer, on_bound=on_bound))
        self.duals = answer.duals
        if answer.values is None or answer.verdict is not Verdict.OPTIMAL:
            return replace(answer, values=None), None
        polished = self._polished(answer.values, goal.expression)
        if request.start is not None and board.best is not request.start and not self._program.base.integer.all():
            board.adopt(request.start)  # Solutions met on the way may look better by leaning on the tolerance.
        return answer, board.offer(polished, final=True)

    def _excess(self, goal: Goal, answer: Answer) -> int:
        """1 if the solver claims more than the incumbent has, -1 if less, and 0 if the two match."""
        if self._board.best is None:
            return 1
        if answer.values is None:
            return -1
        value = goal.measure(self._board.best)
        if abs(answer.bound - value) <= goal.slack(value):
            return 0
        return -1 if answer.bound < value else 1

    def _find(
        self, wanted: Callable[[Floats], bool], guide: Linear, refine: Callable[[Floats], bool] = lambda values: False
    ) -> Floats | None:
        """The solver maximises `guide`, but any solution that is `wanted` will do."""
        while (answer := self._ask(Request(guide))).verdict is Verdict.OPTIMAL and answer.values is not None:
            candidate = self._board.offer(self._polished(answer.values, guide))
            if candidate is not None and wanted(candidate):
                return candidate
            is_cut_off = self._exclude(answer.values) or (candidate is not None and refine(candidate))
            if not (is_cut_off or self.solver.tighten()):
                branches = self._branch(answer.values)
                found = next((v for _ in branches if (v := self._find(wanted, guide, refine)) is not None), None)
                branches.close()
                return found
        return None

    def _ask(self, request: Request) -> Answer:
        """An answer that is optimal, with values, or says that there is no optimum."""
        while True:
            answer = self.solver.solve(request)
            self.was_exact &= answer.exact
            if answer.verdict in (Verdict.INFEASIBLE, Verdict.NO_OPTIMUM):
                return answer
            if answer.verdict is Verdict.OPTIMAL and answer.values is not None:
                return answer
            if answer.values is not None and not request.relax:
                self._board.offer(answer.values)
            if request.on_bound:
                request.on_bound(answer.bound)
            self.solver.deadline.check()
            if answer.verdict is Verdict.TIME_LIMIT:
                raise Stop(Status.TIME_LIMIT)
            if not self.solver.tighten():
                raise Stop(Status.SOLVER_ERROR, answer.message)

    def _polished(self, values: Floats, objective: Linear) -> Floats:
        """Continuous values that are right for the rounded integers, rather than for nearly whole ones."""
        integer = np.flatnonzero(self._program.integer)
        if self._program.base.integer.all() or not len(integer):
            return values
        whole = np.rint(values[integer])
        with self._program.narrowed(integer, whole, whole):
            answer = self._ask(Request(objective, relax=True))
        return answer.values if answer.verdict is Verdict.OPTIMAL and answer.values is not None else values

    def _branch(self, values: Floats) -> Generator[None, None, None]:
        """Split on the integer variable that is most likely to blame, with each part in force in turn.

        There are no parts if all variables are fixed: that one point has been checked.
        """
        model = self._program.to_model()
        free = model.integer & (model.lower < model.upper)
        self._branches += 1
        if self._branches > _MOST_BRANCHES or not (free.any() or self._program.base.integer.all()):
            raise Stop(Status.SOLVER_ERROR, _UNRELIABLE)
        if not free.any():
            return
        weight = np.ones(model.width)
        np.maximum.at(weight, model.matrix.indices, np.abs(model.matrix.data))
        column = np.argmax(np.where(free, weight * (np.abs(values - np.rint(values)) + 1e-12), -1), keepdims=True)
        whole = np.rint(values[column])
        for lower, upper in ((whole, whole), (whole + 1, math.inf), (-math.inf, whole - 1)):
            with self._program.narrowed(column, lower, upper):
                yield
