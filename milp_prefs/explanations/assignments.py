"""Evaluate an assignment that the user supplies: which constraints it breaks, and what its outcomes are."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.api.result import Solution
from milp_prefs.checks import finite, flag, listed
from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.explanations.outcomes import ExactOutcomes
from milp_prefs.explanations.panels import violations_of
from milp_prefs.explanations.rules import Sharing, budget_violations, violations_by
from milp_prefs.explanations.valuations import add_money, valuation_of, worth_with_money
from milp_prefs.explanations.wording import limit_text, range_text, restrictions, row_text
from milp_prefs.models.encoding import no_expressions
from milp_prefs.models.names import Names
from milp_prefs.models.tables.table import FORBIDDEN
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import has_money
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.base import agents_and_items
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.derived import Derived
from milp_prefs.problems.panel import BasePanel
from milp_prefs.problems.soft_csp import SoftCSP, tables_of


class Assessment(NamedTuple):
    violations: list[str]
    outcomes: ExactOutcomes
    bundles: Bundles | None = None


def assess(problem: Any, base: Derived, solution: Any) -> Assessment:
    """Evaluate `solution`, a result or an assignment, on the outcomes that `base` has."""
    if isinstance(solution, Solution) and not solution.has_solution:
        raise InputError("the result has no solution")
    assignment = solution.assignment if isinstance(solution, Solution) else solution
    if not isinstance(assignment, Mapping):
        raise InputError(f"a solution is a result, or a dict like its assignment, not a {type(solution).__name__}")
    if isinstance(problem, SoftCSP):
        found = _of_tables(problem, assignment)
    elif isinstance(problem, Budget):
        found = _of_projects(problem, base, assignment)
    elif isinstance(problem, BasePanel):
        found = _of_members(problem, assignment)
    elif isinstance(problem, Sharing):
        found = _of_bundles(problem, assignment, solution.details if isinstance(solution, Solution) else {})
    else:
        found = _of_columns(base, assignment)
    if found.outcomes and not base.outcomes.keys() <= found.outcomes.keys() and base.outcomes.keys() != {"nothing"}:
        raise InputError("for this kind of problem, outcomes= must be a list of names of its own outcomes")
    return found._replace(outcomes={name: found.outcomes[name] for name in base.outcomes if name in found.outcomes})


def _of_bundles(problem: Sharing, assignment: Mapping[Any, Any], details: Mapping[str, Any]) -> Assessment:
    """An agent that is left out gets nothing."""
    everyone, everything = agents_and_items(problem)
    agents = Names("agent", everyone)
    items = Names("item", everything)
    given = dict[Any, list[Any]]()
    for name, bundle in assignment.items():
        agent = agents.spelled(name)
        given[agent] = [*given.get(agent, []), *map(items.spelled, listed(bundle, f"the items of {name!r}"))]
    bundles = Bundles({agent: given.get(agent, []) for agent in agents})
    violations = [f"{agent} gets an item twice" for agent, bundle in given.items() if len(bundle) > len(set(bundle))]
    if isinstance(problem, Allocation) and has_money(problem):
        add_money(problem, bundles, assignment, details)
        outcomes = {agent: worth_with_money(problem, bundles, agent, agent) for agent in agents}
    else:
        worth = valuation_of(problem, bundles)
        outcomes = {agent: worth(agent, bundle) for agent, bundle in bundles.items.items()}
    return Assessment([*violations, *violations_by(problem, bundles)], outcomes, bundles)


def _of_projects(problem: Budget, base: Derived, assignment: Mapping[Any, Any]) -> Assessment:
    """A project that is left out is not funded."""
    values = np.zeros(base.model.width)
    for name, is_funded in assignment.items():
        values[problem.projects.position(problem.projects.spelled(name))] = flag(is_funded, f"the entry for {name!r}")
    funded = {name for name, is_funded in zip(problem.projects, values, strict=True) if is_funded}
    violations = list(budget_violations(problem, funded))
    return Assessment(violations, {name: outcome.exactly_at(values) for name, outcome in base.outcomes.items()})


def _of_members(panel: BasePanel, assignment: Mapping[Any, Any]) -> Assessment:
    """A volunteer who is left out is not on the panel."""
    members = []
    for name, entry in assignment.items():
        if entry != 0 or name not in panel.people:
            volunteer = panel.names.spelled(name)
            if flag(entry, f"the entry for {name!r}"):
                members.append(volunteer)
    outcomes = dict.fromkeys(panel.names, Fraction(0)) | dict.fromkeys(members, Fraction(1))
    return Assessment(list(violations_of(panel, list(dict.fromkeys(members)))), outcomes)


def _of_columns(base: Derived, assignment: Mapping[Any, Any]) -> Assessment:
    """A variable that is left out is 0. Values that are not whole get a solver's tolerance."""
    model = base.model
    names = Names("variable", base.model.names)
    values = np.zeros(base.model.width)
    for name, value in assignment.items():
        values[_column_of(name, names, base)] = finite(value, f"the value of {name!r}")
    values = np.where(model.integer & (np.abs(values - np.rint(values)) <= 1e-6), np.rint(values), values)
    violations = [
        f"{names[k]} is whole, but it is {values[k]}" for k in np.flatnonzero(model.integer & (values % 1 != 0))
    ]
    room = (1e-6 + 1e-7 * np.abs(values)) * ~model.integer
    for k in np.flatnonzero((values < model.lower - room) | (values > model.upper + room)):
        violations.append(f"{range_text(names[k], model.lower[k], model.upper[k])}, but it is {plain(values[k])}")
    if (others := model.global_constraints) and not violations:
        violations = [f"{others.text(place)} does not hold" for place in others.broken_by(values)]
    sums = model.matrix @ values
    room = model.magnitudes @ (room + 4e-15 * np.abs(values))
    is_broken = (sums < model.row_lower - room) | (sums > model.row_upper + room)
    for row in np.flatnonzero(model.whole_rows & (room > 0.1)).tolist():  # where that room could hide a whole unit
        is_broken[row] = not model.holds_exactly(row, values)
    for row in np.flatnonzero(is_broken).tolist():
        total = plain(model.row(row).exactly_at(values)) if model.whole_rows[row] else f"{sums[row]:.12g}"
        violations.append(f"{model.row_names[row]}: {row_text(model, row)}, but it is {total}")
    return Assessment(violations, {name: outcome.exactly_at(values) for name, outcome in base.outcomes.items()})


def _column_of(variable: Any, names: Names, base: Derived) -> int:
    """A variable of the user's model is known by itself, since it may share its name or have none."""
    if isinstance(variable, str) or base.translate is no_expressions:
        return names.position(getattr(variable, "name", variable))
    terms = base.translate(variable, "a key of the solution")
    if terms.coefficients.tolist() == [1] and not terms.constant:
        return int(terms.columns[0])
    return names.position(getattr(variable, "name", str(variable)))


def spelled_assignment(csp: SoftCSP, assignment: Mapping[Any, Any]) -> dict[Any, Any]:
    """The assignment in the problem's own names and values. In a file, those that are numbers may have become text."""
    variables = Names("variable", csp.domains)
    return {(name := variables.spelled(key)): csp.domains[name].spelled(value) for key, value in assignment.items()}


def _of_tables(csp: SoftCSP, assignment: Mapping[Any, Any]) -> Assessment:
    tables = tables_of(csp)
    point = tables.point(spelled_assignment(csp, assignment))
    if violations := [
        f"{text} rules it out" for _, text, constraint in restrictions(tables) if constraint.at(point) == FORBIDDEN
    ]:
        return Assessment(violations, {})
    outcomes = {name: rational(table.at(point)) for name, table in tables.soft.items()}
    return Assessment(
        [] if tables.allows(point) else [f"{limit_text(tables)}, but it is {plain(sum(outcomes.values()))}"], outcomes
    )
