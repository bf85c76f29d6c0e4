"""CP-SAT models. Plain linear constraints and clauses become rows, and all others are kept as global constraints."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.linear.global_constraints import GlobalConstraints, kind_of
from milp_prefs.models.linear.model import Linear, LinearModel, stack
from milp_prefs.preferences import Sense
from milp_prefs.problems.libraries.reader import NamedExpression, Reader, checked_coefficients, foreign, is_instance

_MODULE = "ortools.sat.python.cp_model"
_TRUE_LITERALS = {"bool_or": (1, math.inf), "at_most_one": (-math.inf, 1), "exactly_one": (1, 1)}
"""How many of its literals each kind of clause allows to be true."""
_ENDLESS = 2**62


class CpSatReader(Reader):
    library = "CP-SAT"
    usual_solver = "cpsat"

    @staticmethod
    def is_model(candidate: object) -> bool:
        return is_instance(candidate, _MODULE, "CpModel")

    @staticmethod
    def is_expression(candidate: object) -> bool:
        return is_instance(candidate, _MODULE, "LinearExpr")

    @staticmethod
    def name_of(expression: Any) -> str | None:
        return expression.name or None if is_instance(expression, _MODULE, "IntVar") else None

    @classmethod
    def by_name(cls, expression: Any, what: str) -> NamedExpression:
        variables, coefficients, constant = _terms(expression, what)
        names = [_name(variable, variable.index) for variable in variables]
        return NamedExpression(cls.name_of(expression), names, coefficients, constant)

    def has_objective(self) -> bool:
        return self.problem.proto.has_objective() or self.problem.proto.has_floating_point_objective()

    def read(self, expressions: Sequence[Any]) -> tuple[LinearModel, Linear | None, Sense]:
        if fault := self.problem.validate():
            raise InputError(f"CP-SAT finds the model invalid: {' '.join(fault.split())[:300]}")
        rest = self.problem.clone()
        proto = rest.proto
        names = [_name(variable, index) for index, variable in enumerate(proto.variables)]
        self._width = len(names)
        rows = [(f"assumption{place}", _literals([each]), 1.0, 1.0) for place, each in enumerate(proto.assumptions)]
        kept = {}
        for index, constraint in enumerate(proto.constraints):
            kind = kind_of(constraint)
            name = constraint.name or f"{kind}{index}"
            if row := _as_row(constraint, kind):
                rows.append((name, *row))
                getattr(constraint, f"clear_{kind}")()
            else:
                kept[index] = name
        bounds = []
        for index, variable in enumerate(proto.variables):
            domain = list(variable.domain)
            bounds.append([finite(end, f"a bound of variable {names[index]!r}") for end in (domain[0], domain[-1])])
            if len(domain) > 2:
                kept[len(proto.constraints)] = f"domain({names[index]})"
                linear = proto.constraints.add().linear
                linear.vars.append(index)
                linear.coeffs.append(1)
                linear.domain.extend(domain)
        objective, sense = _objective(proto)
        rest.clear_objective()
        rest.clear_assumptions()
        lower, upper = np.array(bounds, dtype=np.float64).reshape(-1, 2).T.copy()
        model = LinearModel(
            lower,
            upper,
            np.ones(len(names), dtype=bool),
            stack([terms for _, terms, _, _ in rows], len(names)),
            np.array([least - terms.constant for _, terms, least, _ in rows], dtype=np.float64),
            np.array([most - terms.constant for _, terms, _, most in rows], dtype=np.float64),
            names,
            [name for name, *_ in rows],
            GlobalConstraints(rest, kept, np.arange(len(names))) if kept else None,
        )
        return model, objective, sense

    def linear(self, expression: Any, what: str) -> Linear:
        variables, coefficients, constant = _terms(expression, what)
        for variable in variables:
            if variable.model_proto is not self.problem.proto or variable.index >= self._width:
                raise foreign(what, _name(variable, variable.index))
        return Linear(np.array([variable.index for variable in variables], dtype=np.int64), coefficients, constant)

    def publish(self, values: Floats | None) -> None:
        """CP-SAT keeps values in its solver, and a model has no place for them."""


def _name(variable: Any, index: int) -> str:
    return variable.name or f"variable{index}"


def _terms(expression: Any, what: str) -> tuple[list[Any], Floats, float]:
    from ortools.sat.python import cp_model

    flat = (cp_model.FlatIntExpr if expression.is_integer() else cp_model.FlatFloatExpr)(expression)
    return flat.vars, checked_coefficients(flat.coeffs, what), float(finite(flat.offset, f"the constant of {what}"))


def _as_row(constraint: Any, kind: str) -> tuple[Linear, float, float] | None:
    """Its terms and its limits, or None if it is no single row whose numbers floats can hold."""
    if len(constraint.enforcement_literal):
        return None
    if kind in _TRUE_LITERALS:
        return _literals(list(getattr(constraint, kind).literals)), *_TRUE_LITERALS[kind]
    if kind != "linear" or len(constraint.linear.domain) != 2:
        return None
    linear = constraint.linear
    lower, upper = (math.copysign(math.inf, end) if abs(end) >= _ENDLESS else end for end in linear.domain)
    if any(LARGEST_WHOLE <= abs(number) < math.inf for number in (lower, upper, *linear.coeffs)):
        return None
    return _sum_of(linear), lower, upper


def _sum_of(terms: Any, factor: float = 1.0, constant: float = 0.0) -> Linear:
    """A negative reference -i-1 stands for minus variable i."""
    references = np.array(list(terms.vars), dtype=np.int64)
    coefficients = checked_coefficients(list(terms.coeffs), "the model") * np.where(references < 0, -factor, factor)
    return Linear(np.maximum(references, ~references), coefficients, factor * constant)


def _literals(literals: Sequence[int]) -> Linear:
    """How many are true. A negative literal -i-1 is the negation of variable i."""
    references = np.array(literals, dtype=np.int64)
    is_negated = references < 0
    return Linear(np.maximum(references, ~references), np.where(is_negated, -1.0, 1.0), float(is_negated.sum()))


def _objective(proto: Any) -> tuple[Linear | None, Sense]:
    """A maximum of whole numbers is stored as the minimum of their negatives, with a negative scaling factor."""
    if proto.has_floating_point_objective():
        objective = proto.floating_point_objective
        return _sum_of(objective, 1.0, objective.offset), Sense.MAX if objective.maximize else Sense.MIN
    if not proto.has_objective():
        return None, Sense.MIN
    objective = proto.objective
    if len(objective.domain):
        raise InputError("the model's objective has a domain; state that as a constraint")
    factor = objective.scaling_factor or 1.0
    return _sum_of(objective, factor, objective.offset), Sense.MAX if factor < 0 else Sense.MIN
