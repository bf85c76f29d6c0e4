"""PuLP models. They can have millions of terms, so no Python code runs for each term."""

import bisect
import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Sense
from milp_prefs.problems.libraries.reader import NamedExpression, Reader, foreign, possibly_inexact


class PulpReader(Reader):
    library = "PuLP"

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        self.variables: list[Any] = []
        """The handle of each column's variable."""
        self._identities = np.array([np.iinfo(np.int64).max])
        self._columns = np.array([-1])
        """Each variable's identity and column, sorted by identity. The last entry is a sentinel."""

    @staticmethod
    def is_model(candidate: object) -> bool:
        return pulp_adapter.is_problem(candidate)

    @staticmethod
    def is_expression(candidate: object) -> bool:
        return pulp_adapter.is_variable(candidate) or pulp_adapter.is_expression(candidate)

    @staticmethod
    def name_of(expression: Any) -> str | None:
        return expression.name

    @classmethod
    def by_name(cls, expression: Any, what: str) -> NamedExpression:
        variables, coefficients = pulp_adapter.terms(expression)
        numbers = _checked(variables, coefficients, what)
        return NamedExpression(expression.name, pulp_adapter.names(variables), numbers, _constant(expression, what))

    def has_objective(self) -> bool:
        return pulp_adapter.has_objective(self.problem)

    def read(self, expressions: Sequence[Any]) -> tuple[LinearModel, Linear | None, Sense]:
        problem = self.problem
        if pulp_adapter.has_special_ordered_sets(problem):
            raise InputError("the model has special ordered sets (SOS); state them with binary variables")
        constraints = list(pulp_adapter.named_constraints(problem))
        self._add(pulp_adapter.declared_variables(problem))
        objectives = [pulp_adapter.objective_of(problem)] if self.has_objective() else []
        entries = self._entries(constraints)
        if not pulp_adapter.VERSION_4:  # PuLP 4 has already listed every variable.
            terms = (pulp_adapter.terms(expression)[0] for expression in (*objectives, *expressions))
            self._add(list(itertools.chain.from_iterable(terms)))
        matrix = sparse.csr_array(entries, shape=(len(constraints), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        limits = np.array([pulp_adapter.limits(constraint) for _, constraint in constraints]).reshape(-1, 2)
        constants = np.array([_constant(constraint, f"constraint {name!r}") for name, constraint in constraints])
        model = LinearModel(
            *pulp_adapter.domains(self.variables),
            matrix,
            limits[:, 0] - constants,
            limits[:, 1] - constants,
            pulp_adapter.names(self.variables),
            [name for name, _ in constraints],
        )
        objective = self.linear(objectives[0], "the objective") if objectives else None
        return model, objective, pulp_adapter.sense_of(problem)

    def linear(self, expression: Any, what: str) -> Linear:
        variables, coefficients = pulp_adapter.terms(expression)
        columns = self._find(pulp_adapter.identities(variables))
        if variables and not (columns.min() >= 0 and pulp_adapter.belongs(variables[0], self.problem)):
            raise foreign(what, variables[int(columns.argmin())].name)
        return Linear(columns, _checked(variables, coefficients, what), _constant(expression, what))

    def publish(self, values: Floats | None) -> None:
        """The prices of an earlier solve are cleared, since they belong to another solution."""
        pulp_adapter.set_values(self.variables, values)
        pulp_adapter.set_prices(self.problem, None)

    def _entries(self, constraints: Sequence[tuple[str, Any]]) -> tuple[Floats, Ints, list[int]]:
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
        for entry in possibly_inexact(numbers):
            name, _ = constraints[bisect.bisect_right(starts, entry) - 1]
            _checked([variables[entry]], [coefficients[entry]], f"constraint {name!r}")
        return numbers, self._add(variables), starts

    def _add(self, variables: Sequence[Any]) -> Ints:
        """The variables' columns. Those that have none yet get the next ones."""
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

    def _find(self, identities: Ints) -> Ints:
        places = np.searchsorted(self._identities, identities)
        return np.where(self._identities[places] == identities, self._columns[places], -1)


def _checked(variables: Sequence[Any], coefficients: Sequence[Any], what: str) -> Floats:
    numbers = np.array(coefficients, dtype=np.float64)
    for position in possibly_inexact(numbers):
        if coefficients[position] != float(numbers[position]) or not math.isfinite(numbers[position]):
            finite(coefficients[position], f"the coefficient of {variables[position].name!r} in {what}")
    return numbers


def _constant(source: Any, what: str) -> float:
    return 0.0 if pulp_adapter.is_variable(source) else float(finite(source.constant, f"the constant of {what}"))
