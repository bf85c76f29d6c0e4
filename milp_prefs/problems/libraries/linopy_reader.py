"""linopy models. Their variables and constraints are arrays of labels, in which -1 marks an entry that is masked."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from milp_prefs.arrays import ArrayEntry, Bools, Floats, Ints
from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.preferences import Sense
from milp_prefs.problems.libraries.reader import NamedExpression, Reader, checked_coefficients, foreign, is_instance


class LinopyReader(Reader):
    library = "linopy"

    @staticmethod
    def is_model(candidate: object) -> bool:
        return is_instance(candidate, "linopy", "Model")

    @staticmethod
    def is_expression(candidate: object) -> bool:
        return (
            isinstance(candidate, ArrayEntry)
            or is_instance(candidate, "linopy", "Variable", "LinearExpression", "QuadraticExpression", "Objective")
            or is_instance(candidate, "linopy.variables", "ScalarVariable")
            or is_instance(candidate, "linopy.expressions", "ScalarLinearExpression")
        )

    @staticmethod
    def name_of(expression: Any) -> str | None:
        if not is_instance(expression, "linopy", "Variable") or expression.ndim or expression.labels.item() < 0:
            return None
        return _names_by_label(expression.model, expression.labels.values.ravel())[0]

    @classmethod
    def by_name(cls, expression: Any, what: str) -> NamedExpression:
        model, terms = _over_labels(expression, what)
        names = _names_by_label(model, terms.columns)
        return NamedExpression(cls.name_of(expression), names, terms.coefficients, terms.constant)

    def has_objective(self) -> bool:
        return bool((self.problem.objective.vars.values >= 0).any())

    def read(self, expressions: Sequence[Any]) -> tuple[LinearModel, Linear | None, Sense]:
        self._refuse_other_parts()
        variables = [variable for _, variable in self.problem.variables.items()]
        labels = _joined([variable.labels.values for variable in variables], np.int64)
        is_used = labels >= 0
        self._columns = np.full(labels.max(initial=0) + 2, -1)
        """The column of each label. The last entry serves all labels that have none."""
        self._columns[labels[is_used]] = np.arange(is_used.sum())
        lower = _joined([_like(variable.labels, variable.lower) for variable in variables], np.float64)
        upper = _joined([_like(variable.labels, variable.upper) for variable in variables], np.float64)
        whole = {*self.problem.binaries, *self.problem.integers}
        integer = _joined([np.full(variable.shape, variable.name in whole) for variable in variables], bool)
        names = [name for variable in variables for name in _names(variable, variable.labels.values.ravel() >= 0)]
        matrix, row_lower, row_upper, row_names = self._rows(len(names))
        domains = lower[is_used], upper[is_used], integer[is_used]
        model = LinearModel(*domains, matrix, row_lower, row_upper, names, row_names)
        objective = self.linear(self.problem.objective, "the objective") if self.has_objective() else None
        return model, objective, Sense.parse(self.problem.objective.sense)

    def linear(self, expression: Any, what: str) -> Linear:
        model, terms = _over_labels(expression, what)
        columns = self._columns_of(terms.columns)
        if len(columns) and (model is not self.problem or columns.min() < 0):
            raise foreign(what, _names_by_label(model, terms.columns)[columns.argmin()])
        return Linear(columns, terms.coefficients, terms.constant)

    def publish(self, values: Floats | None) -> None:
        """linopy shows a solution only while the model's status is "ok". The result says what is proven of it."""
        model = self.problem
        model.reset_solution()
        model.status = "warning" if values is None else "ok"
        model.termination_condition = "unknown"
        model.objective.set_value(np.nan)
        if values is None:
            return
        padded = np.append(values, np.nan)
        for _, variable in model.variables.items():
            variable.solution = variable.labels.copy(data=padded[self._columns_of(variable.labels.values)])
        if self.has_objective():
            model.objective.set_value(self.linear(model.objective, "the objective").at(values))

    def _refuse_other_parts(self) -> None:
        model = self.problem
        for kind, names in (
            ("semi-continuous variable", model.semi_continuous),
            ("special ordered set (SOS) on", model.variables.sos),
            ("indicator constraint", model.indicator_constraints),
        ):
            for name in names:
                raise InputError(f"the model has the {kind} {name!r}; state it with binary variables")

    def _columns_of(self, labels: Ints) -> Ints:
        return self._columns[np.minimum(labels, len(self._columns) - 1)]

    def _rows(self, width: int) -> tuple[Any, Floats, Floats, list[str]]:
        """As in linopy's own `solve`, an entry whose variables are all masked is no constraint.

        `model.matrices` is of no use here, since it has the numbers after scaling.
        """
        blocks = [sparse.csr_array((0, width))]
        lower = []
        upper = []
        names = []
        for _, constraint in self.problem.constraints.items():
            labels = constraint.labels
            shape = labels.size, constraint.nterm
            columns = self._columns_of(constraint.vars.transpose(*labels.dims, ...).values).reshape(shape)
            coefficients = constraint.coeffs.transpose(*labels.dims, ...).values.reshape(shape)
            is_term = (columns >= 0) & ~np.isnan(coefficients)
            sides = _like(labels, constraint.rhs).ravel()
            is_row = (labels.values.ravel() >= 0) & is_term.any(axis=1) & ~np.isnan(sides)
            entries = coefficients[is_term], (is_term.nonzero()[0], columns[is_term])
            blocks.append(sparse.csr_array(entries, shape=(labels.size, width), dtype=np.float64)[is_row])
            signs = _like(labels, constraint.sign).ravel()
            lower.append(np.where(signs == "<=", -np.inf, sides)[is_row])
            upper.append(np.where(signs == ">=", np.inf, sides)[is_row])
            names += _names(constraint, is_row)
        matrix = sparse.vstack(blocks, format="csr")
        matrix.eliminate_zeros()
        return matrix, _joined(lower, np.float64), _joined(upper, np.float64), names


def _over_labels(expression: Any, what: str) -> tuple[Any, Linear]:
    """The model of a single expression, and its terms with labels in place of columns."""
    place: tuple[int, ...] = ()
    if isinstance(expression, ArrayEntry):
        place = expression.place
        expression = expression.array
    elif is_instance(expression, "linopy", "Objective"):
        expression = expression.expression
    elif not hasattr(expression, "coord_dims"):
        expression = expression.to_linexpr()
    if is_instance(expression, "linopy", "QuadraticExpression"):
        raise InputError(f"{what} is quadratic, and only linear expressions can be used")
    dimensions = expression.coord_dims
    if len(dimensions) > len(place):
        if expression.coord_sizes != dict.fromkeys(dimensions, 1):
            raise InputError(f"{what} must be one expression, but has the dimension {dimensions[0]!r}; select or sum")
        place = (0,) * len(dimensions)

    def entry(array: Any) -> Any:
        return array.variable[dict(zip(dimensions, place, strict=True))].values.ravel()

    if is_instance(expression, "linopy", "Variable"):
        labels = entry(expression.labels)
        coefficients = np.ones(1)
        constant = 0.0
    else:
        labels = entry(expression.vars)
        coefficients = entry(expression.coeffs)
        constant = float(np.nansum(entry(expression.const)))
    is_term = (labels >= 0) & ~np.isnan(coefficients)
    numbers = checked_coefficients(np.append(coefficients[is_term], constant), what)
    return expression.model, Linear(labels[is_term].astype(np.int64), numbers[:-1], constant)


def _like(labels: Any, array: Any) -> Any:
    return array.broadcast_like(labels).transpose(*labels.dims).values


def _joined(arrays: Sequence[Any], dtype: Any) -> Any:
    return np.concatenate([np.zeros(0, dtype), *(array.ravel() for array in arrays)], dtype=dtype)


def _names(array: Any, is_used: Bools) -> list[str]:
    """Those of some entries of a variable or a constraint, such as `demand[north,3]`."""
    labels = array.labels
    if not labels.dims:
        return [array.name] if is_used.any() else []
    places = np.nonzero(is_used.reshape(labels.shape))
    axes = (map(str, labels.get_index(axis)[indices]) for axis, indices in zip(labels.dims, places, strict=True))
    return [f"{array.name}[{','.join(place)}]" for place in zip(*axes, strict=True)]


def _names_by_label(model: Any, wanted: Ints) -> list[str]:
    names: dict[int, str] = {}
    for _, variable in model.variables.items():
        labels = variable.labels.values.ravel()
        if (is_wanted := np.isin(labels, wanted)).any():
            names |= zip(labels[is_wanted].tolist(), _names(variable, is_wanted), strict=True)
    return [names.get(label, "(removed)") for label in wanted.tolist()]
