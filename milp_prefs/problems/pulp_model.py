"""A user's PuLP model, read into arrays. The model itself is left as it is, values aside.

Models have millions of terms, so no Python code runs for each of them.
"""

import bisect
import itertools
import math
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE, plain
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.preferences import Sense


def encode_pulp(problem: Any, expressions: Iterable[Any] = ()) -> Encoding:
    """Read `problem`. Variables that occur only in `expressions` become columns too.

    The problem's one own outcome is its objective, if it has one.
    """
    if pulp_adapter.has_special_ordered_sets(problem):
        raise InputError("the model has special ordered sets (SOS); state them with binary variables")
    constraints, columns = list(pulp_adapter.named_constraints(problem)), _Columns(problem)
    columns.add(pulp_adapter.declared_variables(problem))
    objectives = [pulp_adapter.objective_of(problem)] * pulp_adapter.has_objective(problem)
    entries = _entries(constraints, columns)
    if not pulp_adapter.VERSION_4:  # PuLP 4 has already listed every variable
        terms = (pulp_adapter.terms(own)[0] for own in (*objectives, *expressions) if _is_linear(own))
        columns.add(list(itertools.chain.from_iterable(terms)))
    names, (lower, upper, integer) = pulp_adapter.names(columns.variables), pulp_adapter.domains(columns.variables)
    for column in np.flatnonzero(~((lower < math.inf) & (upper > -math.inf))):
        raise InputError(f"variable {names[column]!r} has the bounds {lower[column]} and {upper[column]}")
    matrix = sparse.csr_array(entries, shape=(len(constraints), len(names)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    limits = np.array([pulp_adapter.limits(constraint) for _, constraint in constraints]).reshape(-1, 2)
    limits -= np.array([_constant(own, f"constraint {name!r}") for name, own in constraints]).reshape(-1, 1)
    row_names = [name for name, _ in constraints]
    model = LinearModel(lower, upper, integer, matrix, *limits.T.copy(), distinct_names(names), row_names)  # type: ignore[call-arg]
    outcomes: dict[Hashable, Linear] = {}
    if objectives:
        outcomes["objective"] = columns.translate(objectives[0], "the objective")
    has_variable_objective = any(len(objective.columns) for objective in outcomes.values())
    return Encoding(
        model,
        outcomes,
        pulp_adapter.sense_of(problem),
        assignment=lambda values: dict(zip(model.names, map(plain, values.tolist()), strict=True)),
        translate=columns.translate,
        publish=lambda values: pulp_adapter.set_values(columns.variables, values),
        variables=columns.variables,
        states_sense=has_variable_objective or pulp_adapter.sense_of(problem) is Sense.MAX,
    )


class _Columns:
    """The column of each variable, in the order in which they were added."""

    def __init__(self, problem: Any) -> None:
        self._problem = problem  # in PuLP 4, variables are valid only while their problem exists
        self.variables: list[Any] = []
        self._identities, self._columns = np.array([np.iinfo(np.int64).max]), np.array([-1])
        """Each variable's identity and column, sorted by identity. The last entry is a sentinel."""

    def add(self, variables: Sequence[Any]) -> Ints:
        identities = pulp_adapter.identities(variables)
        unknown = np.flatnonzero((columns := self._find(identities)) < 0)
        if not len(unknown):
            return columns
        new = unknown[np.sort(np.unique(identities[unknown], return_index=True)[1])]
        order = np.argsort(everything := np.append(self._identities, identities[new]))
        self._identities = everything[order]
        self._columns = np.append(self._columns, len(self.variables) + np.arange(len(new)))[order]
        self.variables += map(variables.__getitem__, new.tolist())
        return self._find(identities)

    def translate(self, expression: Any, what: str) -> Linear:
        if isinstance(expression, Real | Decimal) and not isinstance(expression, bool):
            return Linear(constant=float(finite(expression, what)))
        if not _is_linear(expression):
            kind = "constraint" if pulp_adapter.is_constraint(expression) else type(expression).__name__
            raise InputError(f"{what} must be a linear PuLP expression, a variable or a number, not a {kind}")
        variables, coefficients = pulp_adapter.terms(expression)
        columns = self._find(pulp_adapter.identities(variables))
        if variables and not (columns.min() >= 0 and pulp_adapter.belongs(variables[0], self._problem)):
            raise InputError(
                f"{what} uses variable {variables[columns.argmin()].name!r}, which is not part of this model"
            )
        return Linear(columns, _checked(variables, coefficients, what), _constant(expression, what))

    def _find(self, identities: Ints) -> Ints:
        places = np.searchsorted(self._identities, identities)
        return np.where(self._identities[places] == identities, self._columns[places], -1)


def _entries(constraints: Sequence[tuple[str, Any]], columns: _Columns) -> tuple[Floats, Ints, list[int]]:
    """The data, the column indices and the row starts of the constraints' CSR matrix."""
    variables, coefficients, starts = list[Any](), list[Any](), [0]
    for _, constraint in constraints:
        own_variables, own_coefficients = pulp_adapter.terms(constraint)
        variables += own_variables
        coefficients += own_coefficients
        starts.append(len(variables))
    numbers = np.array(coefficients, dtype=np.float64)
    for entry in _possibly_inexact(numbers):
        name, _ = constraints[bisect.bisect_right(starts, entry) - 1]
        _checked([variables[entry]], [coefficients[entry]], f"constraint {name!r}")
    return numbers, columns.add(variables), starts


def _is_linear(candidate: object) -> bool:
    return pulp_adapter.is_variable(candidate) or pulp_adapter.is_expression(candidate)


def _checked(variables: Sequence[Any], coefficients: Sequence[Any], what: str) -> Floats:
    numbers = np.array(coefficients, dtype=np.float64)
    for position in _possibly_inexact(numbers):
        if coefficients[position] != float(numbers[position]) or not math.isfinite(numbers[position]):
            finite(coefficients[position], f"the coefficient of {variables[position].name!r} in {what}")
    return numbers


def _possibly_inexact(numbers: Floats) -> list[int]:
    """The positions of the numbers that are not finite, or are so large that they may have lost digits."""
    return np.flatnonzero(~(np.abs(numbers) < LARGEST_WHOLE)).tolist()


def _constant(source: Any, what: str) -> float:
    return 0.0 if pulp_adapter.is_variable(source) else float(finite(source.constant, f"the constant of {what}"))
