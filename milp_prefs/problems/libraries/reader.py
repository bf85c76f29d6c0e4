"""`Reader`: what the package needs to know of a modelling library."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, partial
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.encoding import Encoding, values_by_name
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.preferences import Sense


@dataclass(frozen=True, eq=False)
class NamedExpression:
    """An expression or a variable as plain data. It applies to any model that has variables of these names."""

    name: str | None
    variables: list[str]
    coefficients: Floats
    constant: float


class Reader(ABC):
    """An instance reads one model, and then knows the column of each of its variables.

    Results keep it, so it keeps no rows. A library is imported only by methods that get one of its objects.
    """

    library: ClassVar[str]
    usual_solver: ClassVar[str | None] = None

    def __init__(self, problem: Any) -> None:
        self.problem = problem

    @staticmethod
    @abstractmethod
    def is_model(candidate: object) -> bool: ...

    @staticmethod
    @abstractmethod
    def is_expression(candidate: object) -> bool:
        """A variable counts as an expression, and a constraint does not."""

    @staticmethod
    @abstractmethod
    def name_of(expression: Any) -> str | None:
        """The name that the user has given to an expression, if there is one."""

    @classmethod
    @abstractmethod
    def by_name(cls, expression: Any, what: str) -> NamedExpression:
        """`what` says in errors which expression this is."""

    @abstractmethod
    def has_objective(self) -> bool: ...

    @abstractmethod
    def read(self, expressions: Sequence[Any]) -> tuple[LinearModel, Linear | None, Sense]:
        """The model, its objective and its direction. Variables that only `expressions` use become columns too."""

    @abstractmethod
    def linear(self, expression: Any, what: str) -> Linear:
        """An expression over the columns of the model that was read."""

    @abstractmethod
    def publish(self, values: Floats | None) -> None:
        """Write a solution, or the lack of one, to the user's variables."""

    def encode(self, expressions: Iterable[Any] = ()) -> Encoding:
        """The problem's only outcome of its own is its objective, if it has one."""
        model, objective, sense = self.read(list(filter(self.is_expression, expressions)))
        _check_numbers(model)
        columns = _Columns(type(self), list(model.names), self)
        model = replace(model, names=distinct_names(model.names), row_names=distinct_names(model.row_names))
        outcomes: dict[Hashable, Linear] = {} if objective is None else {"objective": objective}
        return Encoding(
            model,
            outcomes,
            sense,
            assignment=partial(values_by_name, model.names),
            translate=columns.translate,
            name_of=columns.name_of,
            publish=columns.publish,
            is_from_library=True,
            states_sense=sense is Sense.MAX or (objective is not None and len(objective.columns) > 0),
        )


@dataclass(frozen=True, eq=False)
class _Columns:
    """Finds the columns of expressions. After pickling it has no `reader`, and knows variables only by their names."""

    kind: type[Reader]
    names: list[str]
    reader: Reader | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Some libraries' variables cannot be pickled, and copies of the others' would not be the user's variables."""
        return _Columns, (self.kind, self.names)

    def __deepcopy__(self, memo: object) -> "_Columns":
        return self

    def publish(self, values: Floats | None) -> None:
        if self.reader:
            self.reader.publish(values)

    def name_of(self, entry: Any) -> str | None:
        if isinstance(entry, NamedExpression):
            return entry.name
        return self.kind.name_of(entry) if self.kind.is_expression(entry) else None

    def translate(self, expression: Any, what: str) -> Linear:
        if isinstance(expression, Real | Decimal) and not isinstance(expression, bool):
            return Linear(constant=float(finite(expression, what)))
        if not isinstance(expression, NamedExpression):
            if not self.kind.is_expression(expression):
                wanted = f"a linear {self.kind.library} expression, a variable or a number"
                is_constraint = getattr(expression, "sense", None) is not None
                kind = "constraint" if is_constraint else type(expression).__name__
                raise InputError(f"{what} must be {wanted}, not a {kind}")
            if self.reader:
                return self.reader.linear(expression, what)
            expression = self.kind.by_name(expression, what)
        return Linear(self._called(expression.variables, what), expression.coefficients, expression.constant)

    def _called(self, names: Sequence[str], what: str) -> Ints:
        for name in names:
            if name not in self._by_name:
                raise foreign(what, name)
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


def is_instance(candidate: object, module: str, *classes: str) -> bool:
    """Nothing can be an instance of a library that has not been imported, so this imports nothing."""
    return isinstance(candidate, tuple(getattr(sys.modules.get(module), name, ()) for name in classes))


def foreign(what: str, name: str) -> InputError:
    return InputError(f"{what} uses variable {name!r}, which is not part of this model")


def checked_coefficients(coefficients: Any, what: str) -> Floats:
    numbers = np.array(coefficients, dtype=np.float64)
    for position in possibly_inexact(numbers):
        finite(coefficients[position], f"a coefficient in {what}")
    return numbers


def possibly_inexact(numbers: Floats) -> list[int]:
    """The positions of the numbers that are not finite, or are so large that they may have lost digits."""
    return np.flatnonzero(~(np.abs(numbers) < LARGEST_WHOLE)).tolist()


def _check_numbers(model: LinearModel) -> None:
    for kind, names, lower, upper in (
        ("variable", model.names, model.lower, model.upper),
        ("constraint", model.row_names, model.row_lower, model.row_upper),
    ):
        for place in np.flatnonzero(~((lower < math.inf) & (upper > -math.inf))).tolist():
            raise InputError(f"{kind} {names[place]!r} has the bounds {lower[place]} and {upper[place]}")
    for entry in np.flatnonzero(~np.isfinite(model.matrix.data)):
        variable = model.names[model.matrix.indices[entry]]
        row = model.row_names[model.entry_rows[entry]]
        finite(model.matrix.data[entry], f"the coefficient of {variable!r} in constraint {row!r}")
