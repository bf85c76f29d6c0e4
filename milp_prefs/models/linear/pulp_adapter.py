"""All access to PuLP, which hides the differences between its versions 3 and 4.

Variables are read as *handles*: in PuLP 3 the variables themselves, and in PuLP 4 the compiled objects behind them.
"""

import math
import re
from collections.abc import Iterable, Sequence
from operator import attrgetter, itemgetter
from typing import Any, Literal

import numpy as np
import pulp

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.preferences import Sense

VERSION_4 = int(pulp.__version__.split(".")[0]) >= 4

Verdict = Literal["optimal", "solution", "no optimum", "stopped"]


def is_problem(candidate: object) -> bool:
    return isinstance(candidate, pulp.LpProblem)


def is_variable(candidate: object) -> bool:
    return isinstance(candidate, pulp.LpVariable)


def is_constraint(candidate: Any) -> bool:
    """In PuLP 4, `x >= 1` is an expression that has a sense."""
    return isinstance(candidate, pulp.LpConstraint) or (
        isinstance(candidate, pulp.LpAffineExpression) and getattr(candidate, "sense", None) is not None
    )


def is_expression(candidate: object) -> bool:
    return isinstance(candidate, pulp.LpAffineExpression) and not is_constraint(candidate)


def is_solver(candidate: object) -> bool:
    return isinstance(candidate, pulp.LpSolver)


def takes_only_integers(solver: object) -> bool:
    """Whether the solver is CP-SAT, to which PuLP 4 silently passes every variable as an integer."""
    return isinstance(solver, getattr(pulp, "CPSAT", ()))


def objective_of(problem: Any) -> Any:
    """In a PuLP 3 model that was built by columns, the objective is wrapped in a constraint."""
    objective = problem.objective
    return objective.expr if isinstance(objective, pulp.LpConstraint) else objective


def terms(source: Any) -> tuple[list[Any], list[Any]]:
    """The handles and the coefficients of a variable, an expression or a constraint."""
    if is_variable(source):
        return [source._var if VERSION_4 else source], [1.0]
    if VERSION_4 and isinstance(source, pulp.LpConstraint):
        pairs = source._constr.items()
        return list(map(itemgetter(0), pairs)), list(map(itemgetter(1), pairs))
    expression = source._expr if VERSION_4 else getattr(source, "expr", source)
    return list(expression.keys()), list(expression.values())


def identities(handles: Sequence[Any]) -> Ints:
    """Numbers that tell a problem's variables apart. Names do not, and in PuLP 4 neither do the Python objects."""
    return np.fromiter(map(pulp._rustcore.Variable.id if VERSION_4 else id, handles), np.int64, len(handles))


def belongs(handle: Any, problem: Any) -> bool:
    """Whether the variable belongs to the problem.

    A PuLP 3 variable belongs to any problem that uses it. In PuLP 4, all of an expression's variables belong to one.
    """
    if not VERSION_4:
        return True
    model = problem._model
    return model.num_variables > 0 and model.get_variable(0).model_identity() == handle.model_identity()


def declared_variables(problem: Any) -> list[Any]:
    """The handles that the problem knows of. PuLP 3's `variables()` would add to the problem and reorder it."""
    return problem._model.list_variables() if VERSION_4 else list(problem._variables)


def variable_of(handle: Any) -> Any:
    return pulp.LpVariable(handle) if VERSION_4 else handle


def names(handles: Sequence[Any]) -> list[str]:
    return list(map(str, map(attrgetter("name"), handles)))


def domains(handles: Sequence[Any]) -> tuple[Floats, Floats, Bools]:
    """Lower bounds, upper bounds, and which variables are integer."""
    if VERSION_4:
        lower, upper = (np.array(list(map(attrgetter(end), handles)), dtype=np.float64) for end in ("lb", "ub"))
        categories = list(map(attrgetter("category"), handles))
        known = [getattr(pulp._rustcore.Category, name) for name in ("Continuous", "Integer", "Binary")]
    else:
        lower = np.array(
            [-math.inf if handle.lowBound is None else handle.lowBound for handle in handles], dtype=np.float64
        )
        upper = np.array(
            [math.inf if handle.upBound is None else handle.upBound for handle in handles], dtype=np.float64
        )
        categories = list(map(attrgetter("cat"), handles))
        known = [pulp.LpContinuous, pulp.LpInteger, pulp.LpBinary]
    try:
        kinds = np.fromiter(map(known.index, categories), np.int64, len(handles))
    except ValueError:
        name, category = next((handle.name, c) for handle, c in zip(handles, categories, strict=True) if c not in known)
        raise InputError(
            f"variable {name!r} has category {category!r}; use 'Continuous', 'Integer' or 'Binary'"
        ) from None
    return (
        np.where(kinds == 2, np.maximum(lower, 0), lower),
        np.where(kinds == 2, np.minimum(upper, 1), upper),
        kinds > 0,
    )


def set_values(handles: Sequence[Any], values: Floats | None) -> None:
    for handle, value in zip(handles, [None] * len(handles) if values is None else values.tolist(), strict=False):
        if VERSION_4:
            handle.set_value(value)
        else:
            handle.varValue = value


def set_prices(problem: Any, prices: Sequence[float] | None) -> None:
    """Give each constraint its `pi`, in their order. PuLP 4 cannot forget one, so there it is cleared to NaN."""
    for row, (_, constraint) in enumerate(named_constraints(problem)):
        if prices is not None:
            constraint.pi = prices[row]
        elif constraint.pi is not None:
            constraint.pi = math.nan if VERSION_4 else None


def named_constraints(problem: Any) -> Iterable[tuple[str, Any]]:
    if VERSION_4:
        return ((constraint.name, constraint) for constraint in problem.constraints())
    return problem._constraints.items()


def has_objective(problem: Any) -> bool:
    """An objective of 0 is how PuLP's users say that they have none."""
    objective = objective_of(problem)
    return objective is not None and bool(len(objective) or objective.constant)


def has_special_ordered_sets(problem: Any) -> bool:
    return problem.has_sos() if VERSION_4 else bool(problem.sos1 or problem.sos2)


def sense_of(problem: Any) -> Sense:
    return Sense.MAX if problem.sense == pulp.LpMaximize else Sense.MIN


def limits(constraint: Any) -> tuple[float, float]:
    """The range in which a constraint's expression, constant included, must lie."""
    return (
        -math.inf if constraint.sense == pulp.LpConstraintLE else 0.0,
        math.inf if constraint.sense == pulp.LpConstraintGE else 0.0,
    )


def body(constraint: Any) -> Any:
    """A constraint's expression, constant included, as one that has no sense."""
    return _affine(list(constraint.items()), constraint.constant)


def expression(linear: Linear, variables: Sequence[Any]) -> Any:
    merged = linear.merged()
    pairs = [(variables[c], a) for c, a in zip(merged.columns.tolist(), merged.coefficients.tolist(), strict=True)]
    return _affine(pairs, merged.constant)


def _affine(pairs: list[tuple[Any, float]], constant: float) -> Any:
    return (pulp.LpAffineExpression.from_list if VERSION_4 else pulp.LpAffineExpression)(pairs, constant)


def add_variable(problem: Any, name: str, lower: float, upper: float, integer: bool) -> Any:
    return problem.add_variable(
        name,
        None if lower == -math.inf else float(lower),
        None if upper == math.inf else float(upper),
        pulp.LpInteger if integer else pulp.LpContinuous,
    )


def add_range(problem: Any, name: str, body: Any, lower: float, upper: float) -> None:
    """Add `lower <= body <= upper`. If that takes two constraints, the second is called `name.upper`."""
    if lower == upper:
        problem.addConstraint(body == float(lower), name)
        return
    if lower > -math.inf:
        problem.addConstraint(body >= float(lower), name)
        name += ".upper"
    if upper < math.inf:
        problem.addConstraint(body <= float(upper), name)


def legal_names(names: Iterable[str]) -> list[str]:
    """Distinct names that PuLP leaves alone and that fit LP and MPS files."""
    return distinct_names(re.sub(r"[^\w(),#]", "_", name).lstrip("_")[:80] or "unnamed" for name in names)


def build(model: LinearModel, objective: Linear, sense: Sense, title: str) -> tuple[Any, list[Any]]:
    """A new PuLP problem, and its variables in the order of the model's columns."""
    if model.global_constraints:
        raise model.global_constraints.refusal("a PuLP model")
    problem = pulp.LpProblem(title, pulp.LpMaximize if sense is Sense.MAX else pulp.LpMinimize)
    domains = zip(legal_names(model.names), model.lower, model.upper, model.integer, strict=True)
    variables = [add_variable(problem, *column) for column in domains]
    problem.setObjective(expression(objective, variables))
    for row, name in enumerate(legal_names(model.row_names)):
        add_range(problem, name, expression(model.row(row), variables), model.row_lower[row], model.row_upper[row])
    return problem, variables


def run(problem: Any, solver: Any) -> Verdict:
    """Solve, and return the solver's unchecked claim.

    Solvers confuse infeasible and unbounded: both are "no optimum".
    """
    outcome = problem.solve(solver)
    if VERSION_4:
        is_optimal = outcome.status == pulp.LpSolveStatus.Optimal
        has_solution = outcome.has_solution
        has_no_optimum = outcome.status in (pulp.LpSolveStatus.Infeasible, pulp.LpSolveStatus.Unbounded)
    else:
        is_optimal = problem.sol_status == pulp.LpSolutionOptimal
        has_solution = problem.sol_status == pulp.LpSolutionIntegerFeasible
        has_no_optimum = outcome in (pulp.LpStatusInfeasible, pulp.LpStatusUnbounded)
    return "no optimum" if has_no_optimum else "optimal" if is_optimal else "solution" if has_solution else "stopped"
