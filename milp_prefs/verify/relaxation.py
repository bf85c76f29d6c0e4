"""LP bounds that hold whatever errors the LP solver makes.

The solver only supplies a multiplier for each row. Any multipliers give a valid bound, which is worked out here with a
margin for rounding. This follows Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming".
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, dot
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import bounded_additions
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import WITHOUT_PRESOLVE, HighsSolver
from milp_prefs.status import Status, Stop
from milp_prefs.verify.rounding import finite_sizes, relative_error


class SafeBound(NamedTuple):
    bound: float
    """No point within the rows and the bounds has a higher objective. Minus infinity proves that there is none."""
    values: Floats | None = None
    """The solver's solution, which has not been checked."""
    reduced_costs: Floats | None = None
    """The least that the bound falls for each unit that a variable moves: up if negative, and down if positive."""


class DualBound:
    """Turns any multipliers of a model's rows into a bound, which also holds if each row is violated by its `room`."""

    def __init__(self, model: LinearModel, room: Floats | float = 0) -> None:
        self._row_lower, self._row_upper = model.row_lower - room, model.row_upper + room
        self._transposed = model.matrix.T.tocsr()
        self._magnitudes = model.magnitudes.T.tocsr()
        self._error = relative_error(model.width + model.height)

    def __call__(self, costs: Floats, multipliers: Floats, lower: Floats, upper: Floats) -> SafeBound:
        """Write `costs @ x` as `multipliers @ rows + reduced @ x`, and add up the greatest value of each term."""
        limits = np.where(multipliers > 0, self._row_upper, self._row_lower)
        multipliers, limits = (np.where(np.isfinite(limits), entries, 0) for entries in (multipliers, limits))
        reduced = costs - self._transposed @ multipliers
        errors = self._error * (np.abs(costs) + self._magnitudes @ np.abs(multipliers))
        if ((reduced + errors > 0) & (upper == math.inf)).any() or ((reduced < errors) & (lower == -math.inf)).any():
            return SafeBound(math.inf)
        favoured = np.where(reduced > 0, upper, np.where(reduced < 0, lower, 0))
        margin = 2 * (dot(errors, finite_sizes(lower, upper)) + self._error * dot(np.abs(multipliers), np.abs(limits)))
        bound = float(dot(multipliers, limits) + dot(reduced, favoured) + margin)
        reduced_costs = np.sign(reduced) * np.maximum(np.abs(reduced) - errors, 0)
        return SafeBound(bound, reduced_costs=reduced_costs) if math.isfinite(bound) else SafeBound(math.inf)


def safe_bound(model: LinearModel, base: LinearModel, objective: Linear, multipliers: Floats) -> SafeBound:
    """From the multipliers of an LP on `model`, which is `base` with further rows and columns.

    It is infinite if a row of `base` is not whole, since such rows hold only to a tolerance.
    """
    if not model.whole_rows[: base.height].all():
        return SafeBound(math.inf)
    costs = np.bincount(objective.columns, objective.coefficients, model.width).astype(np.float64)
    safe = DualBound(model)(costs, multipliers, *bounded_additions(model, base.width, model.lower, model.upper))
    return safe._replace(bound=safe.bound + objective.constant)


class Relaxation:
    """The LP relaxation of a model, which gives a safe upper bound on `costs @ x` for any bounds on the variables."""

    def __init__(self, model: LinearModel, costs: Floats, room: Floats | float = 0) -> None:
        """The bounds also hold for points that violate each row by up to its `room`."""
        self._bound = DualBound(model, room)
        self._costs = costs
        self._row_units = model.row_maxima(np.abs(model.matrix.data), 1)
        self._cost_unit = max(1.0, np.abs(costs).max(initial=0) / 1e4)
        scaled = replace(
            model,
            matrix=sparse.csr_array(sparse.diags_array(1 / self._row_units) @ model.matrix),
            row_lower=model.row_lower / self._row_units,
            row_upper=model.row_upper / self._row_units,
            integer=np.zeros_like(model.integer),
        )
        self._solver = HighsSolver(Program(scaled), Deadline(), options=WITHOUT_PRESOLVE)
        self._columns = np.arange(model.width)
        self._request = Request(Linear(self._columns, costs / self._cost_unit), relax=True, multipliers=True)

    def solve(self, lower: Floats, upper: Floats, deadline: Deadline) -> SafeBound:
        """Raises `Stop` at the deadline."""
        self._solver.deadline = deadline
        with self._solver.program.narrowed(self._columns, lower, upper):
            answer = self._solver.answer(self._request)
        if answer.verdict is Verdict.TIME_LIMIT:
            raise Stop(Status.TIME_LIMIT)
        if answer.multipliers is None:
            return SafeBound(math.inf)
        multipliers = answer.multipliers / self._row_units
        if answer.verdict is Verdict.INFEASIBLE:
            is_proven = self._bound(0 * self._costs, -multipliers, lower, upper).bound < 0
            return SafeBound(-math.inf if is_proven else math.inf)
        return self._bound(self._costs, multipliers * self._cost_unit, lower, upper)._replace(values=answer.values)


def with_integers_fixed(model: LinearModel, values: Floats) -> tuple[LinearModel, Floats]:
    """The model with its integer variables fixed at `values`, and the rounding error in each row's new limits.

    The terms of the integer variables are moved into the limits, so their size no longer troubles a solver.
    """
    is_fixed = model.integer[model.matrix.indices]
    terms = np.where(is_fixed, model.matrix.data * np.where(model.integer, values, 0)[model.matrix.indices], 0)
    sums = model.row_sums(terms)
    sizes = model.row_sums(np.abs(terms))
    is_exact = (model.row_sums(terms % 1 != 0) == 0) & (sizes < LARGEST_WHOLE)
    limits = finite_sizes(model.row_lower, model.row_upper)
    is_exact &= limits % 1 == 0
    errors = np.where(is_exact, 0, relative_error(np.diff(model.matrix.indptr)) * (sizes + limits))
    matrix = model.matrix.copy()
    matrix.data[is_fixed] = 0
    matrix.eliminate_zeros()
    rest = replace(model, matrix=matrix, row_lower=model.row_lower - sums, row_upper=model.row_upper - sums)
    return rest, errors
