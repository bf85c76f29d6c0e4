"""The AtLeast constraint, for users' own PuLP models."""

import math
from collections.abc import Iterable
from typing import Any

from milp_prefs.checks import whole
from milp_prefs.errors import InputError
from milp_prefs.formulations import at_least
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.problems.libraries.pulp_reader import PulpReader
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver


def add_at_least(model: Any, constraints: Iterable[Any], count: int, *, name: str = "at_least") -> list[Any]:
    """Add to a PuLP model the requirement that at least `count` of some constraints hold.

    Each constraint gets a binary variable that can switch it off. The constant that does so (the "big-M") is derived
    from the variables' bounds and the model's present constraints, so add those first and do not loosen them later.

    Args:
        model: The `pulp.LpProblem`, which is changed in place.
        constraints: PuLP constraints, such as `x + y >= 2`, that have not been added to the model.
        count: How many of them must hold.
        name: The start of the names of the new variables and constraints.

    Returns:
        A 0-1 expression for each constraint. Where it is 1, the constraint holds.

    Example:
        >>> model = pulp.LpProblem("shifts")
        >>> x, y = (model.add_variable(name, 0, 10, "Integer") for name in "xy")
        >>> holds = mp.add_at_least(model, [x >= 8, y >= 5], 1)
        >>> mp.solve(model, mp.Minimize(x + y)).value(y)
        5
    """
    if not pulp_adapter.is_problem(model):
        raise InputError(f"add_at_least takes a pulp.LpProblem first, not a {type(model).__name__}")
    if pulp_adapter.is_constraint(constraints) or not isinstance(constraints, Iterable):
        raise InputError("add_at_least takes a list of constraints")
    constraints = list(constraints)
    count = whole(count, "count")
    for number, constraint in enumerate(constraints, 1):
        if not pulp_adapter.is_constraint(constraint):
            raise InputError(f"entry {number} of the list is not a PuLP constraint such as x + y >= 2")
    bodies = [pulp_adapter.body(constraint) for constraint in constraints]
    reader = PulpReader(model)
    encoding = reader.encode(bodies)
    program = Program(encoding.model)
    solver = HighsSolver(program, Deadline())
    bounds = implied_bounds(encoding.model)

    def with_big_m(side: Linear, number: int) -> tuple[Linear, float]:
        if (depth := -side.least(*bounds)) == math.inf:
            answer = solver.solve(Request(-side, relax=True))
            if answer.verdict is not Verdict.OPTIMAL:
                raise InputError(f"nothing limits by how much constraint {number} can fail; give its variables bounds")
            depth = answer.bound
        return side, depth

    conditions = []
    for number, (constraint, body) in enumerate(zip(constraints, bodies, strict=True), 1):
        expression = encoding.translate(body, f"constraint {number}")
        sides = zip((expression, -expression), pulp_adapter.limits(constraint), strict=True)
        conditions.append([with_big_m(side, number) for side, limit in sides if limit == 0])
    waivers = at_least.add_at_least(program, _unused_prefix(name, program), conditions, count)
    variables = _copy_additions(program, model, list(map(pulp_adapter.variable_of, reader.variables)))
    return [pulp_adapter.expression(-waiver + 1, variables) for waiver in waivers]


def _unused_prefix(name: str, program: Program) -> str:
    taken = [*program.base.names, *program.base.row_names]
    (stem,) = pulp_adapter.legal_names([str(name)[:60]])
    prefixes = (stem if number == 1 else f"{stem}{number}" for number in range(1, len(taken) + 2))
    return next(prefix for prefix in prefixes if not any(str(used).startswith(f"{prefix}_") for used in taken))


def _copy_additions(program: Program, model: Any, variables: list[Any]) -> list[Any]:
    """Add the program's own columns and rows to `model`. Returns all its variables, by column."""
    variables += [pulp_adapter.add_variable(model, c.name, c.lower, c.upper, c.integer) for c in program.columns]
    for name, row in zip(pulp_adapter.legal_names(row.name for row in program.rows), program.rows, strict=True):
        pulp_adapter.add_range(model, name, pulp_adapter.expression(row.terms, variables), row.lower, row.upper)
    return variables
