"""A user's PuLP model, read into arrays. The model itself is left as it is, values aside.

Models have millions of terms, so no Python code runs for each of them.
"""

import bisect
import copy
import itertools
import math
import operator
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.encoding import Encoding, values_by_name
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.preferences import Objective, Preference, Sense
from milp_prefs.preferences.base import entries_of


def encode_pulp(problem: Any, expressions: Iterable[Any] = ()) -> Encoding:
    """Read `problem`. Variables that occur only in `expressions` become columns too.

    The problem's one own outcome is its objective, if it has one.
    """
    return encode_with_handles(problem, expressions)[0]


def encode_with_handles(problem: Any, expressions: Iterable[Any]) -> tuple[Encoding, list[Any]]:
    """The encoding, and the handle of each column's variable."""
    if pulp_adapter.has_special_ordered_sets(problem):
        raise InputError("the model has special ordered sets (SOS); state them with binary variables")
    constraints = list(pulp_adapter.named_constraints(problem))
    columns = _Columns(problem)
    columns.add(pulp_adapter.declared_variables(problem))
    objectives = [pulp_adapter.objective_of(problem)] if pulp_adapter.has_objective(problem) else []
    entries = _entries(constraints, columns)
    if not pulp_adapter.VERSION_4:  # PuLP 4 has already listed every variable
        terms = (
            pulp_adapter.terms(expression)[0] for expression in (*objectives, *expressions) if _is_linear(expression)
        )
        columns.add(list(itertools.chain.from_iterable(terms)))
    names = columns.names = pulp_adapter.names(columns.variables)
    lower, upper, integer = pulp_adapter.domains(columns.variables)
    for column in np.flatnonzero(~((lower < math.inf) & (upper > -math.inf))):
        raise InputError(f"variable {names[column]!r} has the bounds {lower[column]} and {upper[column]}")
    matrix = sparse.csr_array(entries, shape=(len(constraints), len(names)))
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    limits = np.array([pulp_adapter.limits(constraint) for _, constraint in constraints]).reshape(-1, 2)
    limits -= np.array([_constant(constraint, f"constraint {name!r}") for name, constraint in constraints]).reshape(
        -1, 1
    )
    row_names = [name for name, _ in constraints]
    model = LinearModel(lower, upper, integer, matrix, *limits.T.copy(), distinct_names(names), row_names)  # type: ignore[call-arg]
    outcomes: dict[Hashable, Linear] = {}
    if objectives:
        outcomes["objective"] = columns.translate(objectives[0], "the objective")
    has_variable_objective = any(len(objective.columns) for objective in outcomes.values())
    encoding = Encoding(
        model,
        outcomes,
        pulp_adapter.sense_of(problem),
        assignment=partial(values_by_name, model.names),
        translate=columns.translate,
        publish=columns.publish,
        is_pulp=True,
        states_sense=has_variable_objective or pulp_adapter.sense_of(problem) is Sense.MAX,
    )
    return encoding, columns.variables


@dataclass(frozen=True, eq=False)
class _NamedExpression:
    """A PuLP expression or variable as plain data. It applies to any model that has variables of these names."""

    name: str | None
    variables: list[str]
    coefficients: Floats
    constant: float


def without_pulp(preference: Preference) -> Preference:
    """A preference that means the same and can be pickled, because it knows PuLP's variables only by their names."""
    entries = entries_of(preference)
    named = list(map(_by_name, entries))
    if all(map(operator.is_, entries, named)):
        return preference
    plain = copy.copy(preference)
    plain.outcomes = dict(zip(plain.outcomes, named, strict=True)) if isinstance(plain.outcomes, dict) else named
    if isinstance(plain, Objective):
        (plain.expression,) = named
    return plain


def _by_name(entry: Any) -> Any:
    if type(entry) is dict:
        return {_by_name(part): weight for part, weight in entry.items()}
    if not _is_linear(entry):
        return entry
    variables, coefficients = pulp_adapter.terms(entry)
    numbers = _checked(variables, coefficients, "an outcome")
    return _NamedExpression(entry.name, pulp_adapter.names(variables), numbers, _constant(entry, "an outcome"))


class _NamedColumns:
    """Finds the columns of an expression's variables by their names, which is all that survives pickling."""

    def __init__(self, names: list[str]) -> None:
        self.names = names

    def publish(self, values: Floats | None) -> None:
        """There are no variables to write to."""

    def translate(self, expression: Any, what: str) -> Linear:
        if isinstance(expression, Real | Decimal) and not isinstance(expression, bool):
            return Linear(constant=float(finite(expression, what)))
        if isinstance(expression, _NamedExpression):
            return Linear(self._called(expression.variables, what), expression.coefficients, expression.constant)
        if not _is_linear(expression):
            kind = "constraint" if pulp_adapter.is_constraint(expression) else type(expression).__name__
            raise InputError(f"{what} must be a linear PuLP expression, a variable or a number, not a {kind}")
        variables, coefficients = pulp_adapter.terms(expression)
        columns = self._columns_of(variables, what)
        return Linear(columns, _checked(variables, coefficients, what), _constant(expression, what))

    def _columns_of(self, variables: Sequence[Any], what: str) -> Ints:
        return self._called(pulp_adapter.names(variables), what)

    def _called(self, names: Sequence[str], what: str) -> Ints:
        for name in names:
            if name not in self._by_name:
                raise _foreign(what, name)
            if self._by_name[name] is None:
                raise InputError(
                    f"{what} uses variable {name!r}, but the model has several of that name. A result that was "
                    "pickled knows variables only by their names, so give each a name of its own"
                )
        return np.array([self._by_name[name] for name in names], dtype=np.int64)

    @cached_property
    def _by_name(self) -> dict[str, int | None]:
        """A name that several variables share has no column."""
        columns: dict[str, int | None] = {}
        for column, name in enumerate(self.names):
            columns[name] = None if name in columns else column
        return columns


class _Columns(_NamedColumns):
    """The column of each of a model's variables, in the order in which they were added. It tells namesakes apart."""

    def __init__(self, problem: Any) -> None:
        super().__init__([])
        self._problem = problem  # in PuLP 4, variables are valid only while their problem exists
        self.variables: list[Any] = []
        self._identities = np.array([np.iinfo(np.int64).max])
        self._columns = np.array([-1])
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

    def publish(self, values: Floats | None) -> None:
        pulp_adapter.set_values(self.variables, values)

    def __reduce__(self) -> tuple[Any, ...]:
        """PuLP 4's variables cannot be pickled, and copies of PuLP 3's would not be the user's variables."""
        return _NamedColumns, (self.names,)

    def __deepcopy__(self, memo: object) -> "_Columns":
        return self

    def _columns_of(self, variables: Sequence[Any], what: str) -> Ints:
        columns = self._find(pulp_adapter.identities(variables))
        if variables and not (columns.min() >= 0 and pulp_adapter.belongs(variables[0], self._problem)):
            raise _foreign(what, variables[int(columns.argmin())].name)
        return columns

    def _find(self, identities: Ints) -> Ints:
        places = np.searchsorted(self._identities, identities)
        return np.where(self._identities[places] == identities, self._columns[places], -1)


def _foreign(what: str, name: str) -> InputError:
    return InputError(f"{what} uses variable {name!r}, which is not part of this model")


def _entries(constraints: Sequence[tuple[str, Any]], columns: _Columns) -> tuple[Floats, Ints, list[int]]:
    """The data, the column indices and the row starts of the constraints' CSR matrix."""
    variables = list[Any]()
    coefficients = list[Any]()
    starts = [0]
    for _, constraint in constraints:
        row_variables, row_coefficients = pulp_adapter.terms(constraint)
        variables += row_variables
        coefficients += row_coefficients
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
