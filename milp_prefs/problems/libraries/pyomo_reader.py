"""Concrete Pyomo models. As for Pyomo's own solvers, a variable that nothing uses is left out, unless it is fixed."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.models.linear.model import Linear, LinearModel, stack
from milp_prefs.preferences import Sense
from milp_prefs.problems.libraries.reader import NamedExpression, Reader, checked_coefficients, foreign, is_instance

_UNDERSTOOD = {"Block", "Var", "Constraint", "Objective", "Expression", "Param", "Set", "RangeSet", "SetOf", "Suffix"}
_WITHOUT_EFFECT = {"BooleanVar", "BuildAction", "BuildCheck", "ContinuousSet", "ExternalFunction", "Port"}
_REMEDIES = {
    "SOSConstraint": "state it with binary variables",
    "Disjunct": "first apply a transformation such as 'gdp.bigm'",
    "Disjunction": "first apply a transformation such as 'gdp.bigm'",
    "LogicalConstraint": "first apply the transformation 'core.logical_to_linear'",
}


class _Terms(NamedTuple):
    variables: Sequence[Any]
    coefficients: Floats
    constant: float


class PyomoReader(Reader):
    library = "Pyomo"

    def __init__(self, problem: Any) -> None:
        super().__init__(problem)
        if not problem.is_constructed():
            raise InputError("the Pyomo model is abstract, so it has no data; pass the result of create_instance()")
        self._variables: list[Any] = []
        self._columns: dict[int, int] = {}
        self._fixed: dict[int, float] = {}
        """Both are by the `id` of a variable. These are the values to which they were fixed when they were read."""

    @staticmethod
    def is_model(candidate: object) -> bool:
        return is_instance(candidate, "pyomo.core.base.block", "BlockData")

    @staticmethod
    def is_expression(candidate: Any) -> bool:
        is_numeric = is_instance(candidate, "pyomo.core.expr.numvalue", "NumericValue")
        return is_numeric or is_instance(candidate, "pyomo.core.base", "Var", "Expression", "Objective")

    @staticmethod
    def name_of(expression: Any) -> str | None:
        return expression.name if expression.is_component_type() else None

    @staticmethod
    def sense_of(expression: Any) -> Sense | None:
        if not is_instance(expression, "pyomo.core.base.objective", "ObjectiveData"):
            return None
        return Sense.MIN if expression.is_minimizing() else Sense.MAX

    @classmethod
    def by_name(cls, expression: Any, what: str) -> NamedExpression:
        try:
            terms = _terms_given(lambda variable: None, expression, what)
        except InputError:  # It may be linear only because a factor is fixed.
            terms = _terms(expression, what)
        names = [variable.name for variable in terms.variables]
        return NamedExpression(cls.name_of(expression), names, terms.coefficients, terms.constant)

    def has_objective(self) -> bool:
        return bool(self._active("Objective"))

    def read(self, expressions: Sequence[Any]) -> tuple[LinearModel, Linear | None, Sense]:
        self._refuse_other_components()
        objectives = self._active("Objective")
        if len(objectives) > 1:
            raise InputError(
                f"the model has several active objectives, such as {objectives[0].name!r} and {objectives[1].name!r}; "
                "deactivate all but one at most, and pass them as outcomes"
            )
        constraints = self._active("Constraint")
        row_names = [constraint.name for constraint in constraints]
        rows = [_terms(row.body, f"constraint {name!r}") for row, name in zip(constraints, row_names, strict=True)]
        stated = [_terms(objective, f"the objective {objective.name!r}") for objective in objectives]
        outcomes = [_terms(expression, "an outcome") for expression in expressions]
        self._choose_columns([*rows, *stated], outcomes)
        limits = np.array([_limits(row.lb, row.ub) for row in constraints]).reshape(-1, 2)
        constants = np.array([row.constant for row in rows])
        model = LinearModel(
            *self._domains(),
            stack([self._over_columns(row, "a constraint") for row in rows], len(self._variables)),
            limits[:, 0] - constants,
            limits[:, 1] - constants,
            [variable.name for variable in self._variables],
            row_names,
        )
        if not objectives:
            return model, None, Sense.MIN
        return model, self._over_columns(stated[0], "the objective"), self.sense_of(objectives[0]) or Sense.MIN

    def linear(self, expression: Any, what: str) -> Linear:
        """Users fix and free variables between solves, which must not change what an earlier result says."""
        return self._over_columns(_terms_given(lambda variable: self._fixed.get(id(variable)), expression, what), what)

    def publish(self, values: Floats | None) -> None:
        for column, variable in enumerate(self._variables):
            if not variable.fixed:
                variable.set_value(None if values is None else plain(float(values[column])), skip_validation=True)

    def _active(self, kind: str) -> list[Any]:
        from pyomo import core

        return list(self.problem.component_data_objects(getattr(core, kind), active=True))

    def _refuse_other_components(self) -> None:
        for kind in sorted(self.problem.collect_ctypes(active=True), key=lambda kind: kind.__name__):
            if kind.__name__ not in _UNDERSTOOD | _WITHOUT_EFFECT:
                for component in self.problem.component_data_objects(kind, active=True):
                    remedy = _REMEDIES.get(kind.__name__, "first transform it into linear constraints")
                    raise InputError(f"the model has the {kind.__name__} {component.name!r}; {remedy}")

    def _choose_columns(self, stated: Sequence[_Terms], outcomes: Sequence[_Terms]) -> None:
        """They are in the order of their declaration. Only the model itself can bring in variables from elsewhere."""
        from pyomo.core import Var

        needed = {id(variable): variable for terms in stated for variable in terms.variables}
        wanted = needed.keys() | {id(variable) for terms in outcomes for variable in terms.variables}
        declared = self.problem.component_data_objects(Var)
        chosen = {id(each): each for each in declared if id(each) in wanted or (each.fixed and each.value is not None)}
        self._variables = list((chosen | needed).values())
        self._columns = {id(variable): column for column, variable in enumerate(self._variables)}
        self._fixed = {id(variable): variable.value for variable in self._variables if variable.fixed}

    def _domains(self) -> tuple[Floats, Floats, Any]:
        """A fixed variable takes the kind of the others if it can, so that an LP or an integer model stays one."""
        for variable in self._variables:
            if not (variable.fixed or variable.is_integer() or variable.is_continuous()):
                raise InputError(f"variable {variable.name!r} has a domain with gaps; state it with binary variables")
        has_integers = any(variable.is_integer() and not variable.fixed for variable in self._variables)
        bounds = [_limits(*((each.value, each.value) if each.fixed else each.bounds)) for each in self._variables]
        integer = [
            has_integers and each.value % 1 == 0 if each.fixed else each.is_integer() for each in self._variables
        ]
        lower, upper = np.array(bounds).reshape(-1, 2).T.copy()
        return lower, upper, np.array(integer, dtype=bool)

    def _over_columns(self, terms: _Terms, what: str) -> Linear:
        columns = [self._columns.get(id(variable), -1) for variable in terms.variables]
        if -1 in columns:
            variable = terms.variables[columns.index(-1)]
            if variable.model() is self.problem:
                raise InputError(f"{what} uses variable {variable.name!r}, which no constraint or outcome had used")
            raise foreign(what, variable.name)
        return Linear(np.array(columns, dtype=np.int64), terms.coefficients, terms.constant)


def _terms(expression: Any, what: str) -> _Terms:
    """Parameters and fixed variables count with their present values."""
    from pyomo.repn import generate_standard_repn

    _check_single(expression, what)
    try:
        form = generate_standard_repn(expression, quadratic=False)
    except (TypeError, ValueError, ArithmeticError) as error:
        raise InputError(f"{what} cannot be evaluated: {error}") from None
    if not form.is_linear():
        raise InputError(f"{what} is not linear: it has the term {str(form.nonlinear_expr)[:100]}")
    constant = float(finite(form.constant, f"the constant of {what}"))
    return _Terms(form.linear_vars, checked_coefficients(form.linear_coefs, what), constant)


def _terms_given(fixed_value: Callable[[Any], float | None], expression: Any, what: str) -> _Terms:
    """The terms if the variables were fixed as that function says. Free ones stand in for those that are fixed now."""
    from pyomo.core import Var
    from pyomo.core.expr import identify_variables, replace_expressions

    _check_single(expression, what)
    replacements = {}
    originals = {}
    for variable in identify_variables(expression):
        if (value := fixed_value(variable)) is not None:
            replacements[id(variable)] = value
        elif variable.fixed:
            stand_in = replacements[id(variable)] = Var(name=variable.name)
            stand_in.construct()
            originals[id(stand_in)] = variable
    terms = _terms(replace_expressions(expression, replacements) if replacements else expression, what)
    return terms._replace(variables=[originals.get(id(variable), variable) for variable in terms.variables])


def _check_single(expression: Any, what: str) -> None:
    if hasattr(expression, "is_indexed") and expression.is_indexed():
        raise InputError(f"{what} must be one expression, but {expression.name!r} is indexed; pick an entry or sum it")


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)
