"""LP relaxations that guide the search. They give solutions to round, reduced costs, and bounds on all levels."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.structure import AverageBound
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.methods.heuristics.submodel import Submodel
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.verify.relaxation import DualBound
from milp_prefs.verify.rounding import finite_sizes, row_errors

_LEAST_GAIN = 1e-7
_MANY_ROWS = 3000
"""With more rows, the interior point method finds the best sum faster than the simplex method."""
_SMALL_LP = 200_000
"""With up to this many variables, the LP for the best sum is solved in one piece."""


class Relaxed(NamedTuple):
    """The optimum of an LP."""

    values: Floats
    average: AverageBound
    reduced_costs: Floats
    prices: Floats
    """What each variable pays for its use of the rows, at their dual prices."""


class Relaxations:
    def __init__(self, work: Workspace, whole: Submodel) -> None:
        self._work = work
        self._whole = whole
        model = whole.model
        self._lower, self._upper = model.lower.copy(), model.upper.copy()
        self._lower[: work.milp.model.width], self._upper[: work.milp.model.width] = work.milp.bounds
        self._dual_bound = DualBound(model, row_errors(model, finite_sizes(self._lower, self._upper)))

    def first_core(self) -> tuple[Bools, Floats]:
        """The variables that the first LP starts with, and values for the others."""
        whole = self._whole
        if whole.model.width <= _SMALL_LP:
            return np.ones(whole.model.width, dtype=bool), whole.rest
        values = whole.padded(self._work.prover.solution())
        is_best = whole.places_in_outcomes < _SMALL_LP / len(whole.constants) / 2
        return is_best | (values != whole.model.lower) | (np.arange(len(values)) >= self._work.milp.model.width), values

    def solve(self, weights: Floats, is_free: Bools, rest: Floats) -> Iterator[Relaxed]:
        """Maximise a weighted sum of the outcomes by sifting, and yield the result of each round.

        What the `weights` lack to add up to 1 goes to the worst outcome.

        A round solves the LP over the free variables, while the others stay at `rest`. Those that would gain most by
        moving are then set free. The last result is optimal for all variables, unless the solver has failed.
        """
        while relaxed := self._solve_part(weights, is_free, rest):
            yield relaxed
            can_move = np.where(relaxed.reduced_costs > 0, rest < self._upper, rest > self._lower)
            gains = np.abs(relaxed.reduced_costs) * can_move
            wanted = np.flatnonzero((gains > _LEAST_GAIN * np.abs(relaxed.reduced_costs).max(initial=0)) & ~is_free)
            if not len(wanted):
                return
            is_free = is_free.copy()
            is_free[wanted[np.argsort(-gains[wanted])[: 1000 + is_free.sum() // 2]]] = True

    def _solve_part(self, weights: Floats, is_free: Bools, rest: Floats) -> Relaxed | None:
        """The bound and the reduced costs hold for all variables. Returns None if the LP has no optimum."""
        part = self._whole.restricted(is_free, rest)
        size = len(part.constants)
        program = Program(part.model)
        share_of_worst = round(1 - weights.sum(), 9)
        if size == 1:
            weights = np.ones(1)
            share_of_worst = 0
        objective = Linear(np.arange(part.model.width), size * weights @ part.outcomes)
        if share_of_worst:
            objective += add_sum_of_worst(program, part.expressions(), 1) * (share_of_worst * size)
        options = {"solver": "ipm"} if part.model.height > _MANY_ROWS and not share_of_worst else {}
        solver = HighsSolver(program, self._work.deadline, options=options)
        answer = solver.solve(Request(objective, relax=True, multipliers=True))
        if answer.verdict is not Verdict.OPTIMAL or answer.values is None or answer.multipliers is None:
            return None
        multipliers = np.zeros(self._whole.model.height)
        multipliers[part.rows], of_outcomes = np.split(answer.multipliers / size, [len(part.rows)])
        weights = weights + (np.abs(of_outcomes) if share_of_worst else 0)
        multipliers = multipliers / weights.sum()
        weights = weights / weights.sum()
        costs = weights @ self._whole.outcomes
        bound = self._dual_bound(costs, multipliers, self._lower, self._upper).bound + weights @ self._whole.constants
        prices = multipliers @ self._whole.model.matrix
        average = AverageBound(weights, float(bound), multipliers)
        return Relaxed(part.extended(answer.values), average, costs - prices, prices)
