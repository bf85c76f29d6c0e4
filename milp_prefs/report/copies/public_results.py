"""What everybody may see of a solution or a frontier."""

from collections.abc import Iterator
from typing import Any

from milp_prefs.api.afterwards.ties import tied_agents
from milp_prefs.api.alternatives import DiverseSolutions
from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.result import Result, Solution
from milp_prefs.display import alphabetical, counted, in_brief, plural
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.placement import Placement
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.budget import Budget
from milp_prefs.report import of_allocations, of_results
from milp_prefs.report.copies.copy import Copy, Picture
from milp_prefs.report.copies.disclosure import CROWD, Roster, hides_its_parts
from milp_prefs.report.copies.full import kept_points, pictures_of
from milp_prefs.report.documents import Quantity, Table, as_words, document
from milp_prefs.report.outcomes import are_goals, entitlements_of, is_by_agent, problem_behind
from milp_prefs.status import Status


def of_solution(solution: Solution, roster: Roster) -> Copy:
    if not solution.has_solution:
        return Copy("No solution", list(_proof(solution)))
    copy = what_is_decided(solution, roster)
    return copy._replace(
        lines=document(solution).lines if are_goals(solution) else [*copy.lines, *_proof(solution)],
        solution={
            "assignment": roster.assignment(solution.assignment, solution.details),
            **roster.money(solution.details),
        },
        starts_with_tables=isinstance(solution, Result) and bool(copy.tables[0].title),
    )


def of_diverse_solutions(found: DiverseSolutions) -> Copy:
    """Of each solution, the table that says what is decided."""
    tables = [
        what_is_decided(solution, Roster(solution)).sheets[0]._replace(title=f"Solution {number}")
        for number, solution in enumerate(found, 1)
    ]
    return Copy("Alternatives", document(found).lines, tables, tables)


def what_is_decided(solution: Solution, roster: Roster) -> Copy:
    """The tables and totals of a solution. The first table says who gets what."""
    problem = problem_behind(solution)
    assignment = roster.assignment(solution.assignment, solution.details)
    if "panel" in solution.details:
        members = Table("Panel", ["Member"], [[name] for name in assignment])
        return Copy("Panel", tables=[members], sheets=[members])
    if isinstance(problem, Budget):
        return _of_budget(problem, solution, roster)
    if not is_by_agent(solution):
        return _of_model(solution, assignment, roster)
    copy = _of_bundles(solution, roster)
    return _with_places(copy, problem, solution, roster) if isinstance(problem, Allocation) else copy


def entitlements_table(solution: Solution, roster: Roster) -> list[Table]:
    """Entitlements are rules that the organiser has set, and nobody's answers. Voters and volunteers stay unnamed."""
    if "panel" in solution.details or "funded" in solution.details:
        return []
    table = entitlements_of(solution).table()
    rows = [[roster.person(name), entitlement] for name, entitlement in table.rows]
    return [table._replace(rows=rows)] if rows else []


def _of_model(solution: Solution, assignment: dict[Any, Any], roster: Roster) -> Copy:
    tables = [of_results.listing("Variable", assignment), *entitlements_table(solution, roster)]
    sheets = [Table("Variables", ["variable", "value"], list(assignment.items())), *tables[1:]]
    if not are_goals(solution):
        return Copy("Solution", list(_total(solution)), tables, sheets)
    goals = {name: Quantity(value) for name, value in solution.outcomes.items()}
    return Copy(
        "Solution",
        tables=[of_results.listing("Outcome", goals), *tables],
        sheets=[*sheets, Table("Outcomes", ["outcome", "value"], list(solution.outcomes.items()))],
    )


def _of_bundles(solution: Solution, roster: Roster) -> Copy:
    noun = getattr(problem_behind(solution), "nouns", ("agent",))[0]
    bundles = [[roster.person(agent), roster.things(items)] for agent, items in solution.assignment.items()]
    pairs = [(agent, item) for agent, items in solution.assignment.items() for item in alphabetical(items) or [None]]
    rows = [[roster.person(agent), roster.thing(item)] for agent, item in pairs]
    tables = [Table("Who gets what", [noun.capitalize(), "Gets"], bundles)]
    tables += [*of_allocations.money_tables(solution, roster.person), *entitlements_table(solution, roster)]
    sheets = [of_allocations.with_money(Table("Allocation", ["agent", "item"], rows), pairs, solution), *tables]
    return Copy("Who gets what", list(_total(solution)), tables, sheets)


def _with_places(copy: Copy, problem: Allocation, solution: Solution, roster: Roster) -> Copy:
    placement = Placement(problem, solution.assignment)
    places = of_allocations.by_item(problem, placement)
    by_name = {roster.thing(item): [roster.people(takers), *counts] for item, takers, *counts in places.rows}
    rows = [[item, *by_name[item]] for item in roster.things(problem.items)]
    tables = [places._replace(rows=rows), of_allocations.by_group(problem, placement)]
    lines = []
    pictures = []
    if problem.ranks:
        unplaced = roster.people(agent for agent, items in solution.assignment.items() if not items)
        lines.append(of_allocations.how_many_are_placed(problem, unplaced))
        # If all got the same choice, the counts would tell everybody's rank.
        ranked = [agent for agent, items in solution.assignment.items() if items and solution.outcomes.get(agent)]
        if len(ranked) >= CROWD and len(placement.rank_counts) > 1:
            tables.append(of_allocations.by_rank(solution, placement))
            pictures.append(Picture.of(solution, "choices"))
    if placement.not_running:
        lines.append(f"These {plural(problem.nouns[1])} do not run: {in_brief(roster.things(placement.not_running))}.")
    tables = [table for table in tables if table.rows]
    return Copy(copy.title, [*lines, *copy.lines], [*copy.tables, *tables], [*copy.sheets, *tables], pictures)


def _of_budget(problem: Budget, solution: Solution, roster: Roster) -> Copy:
    """No voter is named, so that the counts of votes and outcomes point to nobody."""
    has_crowd = len(problem.votes) >= CROWD
    tables = of_allocations.projects(problem, solution, has_votes=has_crowd)
    projects = of_allocations.project_data(problem, solution, has_votes=has_crowd)
    sheets = [projects._replace(rows=[[roster.thing(name), *cells] for name, *cells in projects.rows])]
    lines = [of_allocations.what_is_spent(problem, solution)]
    if not has_crowd:
        return Copy("What is funded", lines, tables, sheets)
    outcomes = of_allocations.by_outcome(problem, solution)
    picture = Picture.of(solution, "profile", has_names=False)
    return Copy("What is funded", lines, [*tables, outcomes], [*sheets, outcomes], [picture])


def _total(solution: Solution) -> Iterator[str]:
    are_ranks = "choices" in solution.details
    if hides_its_parts(solution) and not are_ranks:
        yield f"Total: {as_words(Quantity(solution.total, unit_of(problem_behind(solution))))}"


def _proof(result: Solution) -> Iterator[str]:
    """The message and the figures of the proof are left out, since they may be about one person."""
    if not isinstance(result, Result):
        return
    yield f"Status: {result.status}"
    for stage in result.stages:
        yield from of_results.leximin_limits(stage)
    if result.seed is not None:
        yield f"Ties were broken by a shuffle with the seed {result.seed}."
    elif result.status is Status.OPTIMAL and tied_agents(result):
        yield "Another solution is just as good. The tie was broken by the order in which people are listed."


def of_frontier(points: Frontier, roster: Roster) -> Copy:
    """People's outcomes are left out even as totals, since two points can differ in what a single person gets."""
    found = [*points, *points.unproven]
    assignments = [roster.assignment(point.assignment, point.details) for point in found]
    solutions = of_results.solutions_of(points, assignments)
    kept = kept_points(assignments[: len(points)])
    if found and are_goals(found[0]):
        content = document(points)
        tables = content.tables if points.ties else [*content.tables, solutions]
        sheet = of_results.point_data(points, [point.outcomes for point in found], assignments)
        return Copy(content.title, content.lines, tables, [sheet], pictures_of(points), kept)
    completeness = "complete" if points.complete else "not complete"
    lines = [f"{counted(len(points), 'point')}, {completeness}. Status: {points.status}"]
    if points.unproven:
        lines.append(f"The solutions from number {len(points) + 1} on are not proven to be on the frontier.")
    if len(solutions.rows) < len(found):
        lines.append(f"A page lists {len(solutions.rows)} of the solutions, and a workbook lists all.")
    numbers = [{"Point": number} for number in range(1, len(found) + 1)]
    sheet = of_results.point_data(points, numbers, assignments)
    entitlements = entitlements_table(found[0], roster) if found else []
    return Copy("Frontier", lines, [solutions, *entitlements], [sheet, *entitlements], solution=kept)
