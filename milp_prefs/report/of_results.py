"""The documents of solutions, frontiers and comparisons."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

from milp_prefs.api.afterwards.ties import tied_agents
from milp_prefs.api.alternatives import DiverseSolutions
from milp_prefs.api.frontier_result import Frontier, coordinates, has_aggregates
from milp_prefs.api.result import Progress, Result, Solution, current, origin_of, solver_tolerance
from milp_prefs.comparison.result import COLUMNS, Comparison
from milp_prefs.core.stage import StageReport
from milp_prefs.display import counted, in_brief
from milp_prefs.exact import plain
from milp_prefs.preferences import Nash
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.aims import AIMS
from milp_prefs.problems.allocation.fields import rank_of_nothing
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.panel import BasePanel
from milp_prefs.report.documents import Document, Quantity, Table, as_words, data, document, in_runs
from milp_prefs.report.of_allocations import money_tables, of_allocation, of_budget, project_data, with_money
from milp_prefs.report.outcomes import (
    entitlements_of,
    is_by_agent,
    problem_behind,
    rounded,
    rounded_values,
    significant,
)
from milp_prefs.status import Status

_LONG = 30
_MOST_POINTS = 200
_MOST_COLUMNS = 12
_MOST_ENTRIES = 60


@document.register
def _of_result(result: Result) -> Document:
    content = _of_solution(result)
    used = ", then ".join(f"{stage.preference} by {stage.method}" for stage in result.stages if stage.method)
    status = f"Status: {result.status} ({result.message}; {used + ', ' if used else ''}{result.seconds:.2f} s)"
    tables = [*content.tables, *_preferences(result)]
    return Document(content.title, tables, [status, *content.lines, *_proof(result)], lead=1)


@document.register
def _of_solution(solution: Solution) -> Document:
    problem = problem_behind(solution)
    lines = list(_figures(solution))
    if solution.has_solution and isinstance(problem, Allocation | Budget):
        content = of_allocation(problem, solution) if isinstance(problem, Allocation) else of_budget(problem, solution)
        return content._replace(lines=[*content.lines, *lines])
    if isinstance(members := solution.details.get("panel"), list):
        people = problem.people if isinstance(problem, BasePanel) else {name: {} for name in members}
        header = ["Member", *next(iter(people.values()), ())]
        return Document("Panel", [Table("Panel", header, [[name, *people[name].values()] for name in members])], lines)
    entitlements = entitlements_of(solution)
    if is_by_agent(solution):
        rows = [[agent, solution.assignment[agent], Quantity(outcome)] for agent, outcome in solution.outcomes.items()]
        bundles = Table("Who gets what", ["Agent", "Gets", "Value"], rows)
        tables = [entitlements.added_to(bundles, solution.outcomes), *money_tables(solution)]
        return Document("Who gets what", tables, lines)
    outcomes = rounded_values(solution, solution.outcomes)
    table = entitlements.added_to(_by_name("", outcomes), outcomes) if entitlements else _grouped("", outcomes)
    values = {name: rounded(solution, value, is_outcome=False) for name, value in solution.assignment.items()}
    return Document("Solution", [table, listing("Variable", values)], lines)


def _preferences(result: Result) -> Iterator[Table]:
    """Where there are several: the value of each, and any outcomes of theirs that the result does not show already."""
    stages = [stage for stage in result.stages if stage.preference not in AIMS]
    if len(stages) < 2 or not result.has_solution:
        return
    rows = []
    for priority, stage in enumerate(stages, 1):
        outcomes = rounded_values(result, stage.outcomes)
        is_named = len(outcomes) == 1 and not str(*outcomes).startswith("objective")
        name = f"{stage.preference} {str(*outcomes)}" if is_named else stage.preference
        rows.append([priority, name, in_runs([rounded(result, value) for value in stage.reached]), _verdict(stage)])
        if len(outcomes) > 1 and not stage.outcomes.items() <= result.outcomes.items():
            yield _grouped(f"Outcomes of priority {priority}, {stage.preference}", outcomes)
    yield Table("Preferences", ["Priority", "Preference", "Reached", "Proof"], rows)


def _verdict(stage: StageReport) -> str:
    if stage.proven:
        optimum = in_runs(list(map(significant, stage.levels)))
        return f"within its tolerance of the proven {optimum}" if stage.is_relaxed else "proven"
    return "best, given those above" if stage.proven_given_earlier else "not proven" if stage.method else "not started"


def _by_name(title: str, outcomes: dict[Any, Any]) -> Table:
    return listing("Outcome", {name: Quantity(value) for name, value in outcomes.items()})._replace(title=title)


def _grouped(title: str, outcomes: dict[Any, Any]) -> Table:
    """In a long list, the outcomes that have the same value share a row."""
    names = defaultdict(list)
    for name, value in outcomes.items():
        names[value].append(name)
    if len(outcomes) <= _MOST_COLUMNS or len(names) == len(outcomes):
        return _by_name(title, outcomes)
    rows = [[alike, Quantity(len(alike)), Quantity(value)] for value, alike in names.items()]
    return Table(title, ["Outcomes", "Number", "Value"], rows)


@document.register
def _of_diverse_solutions(found: DiverseSolutions) -> Document:
    lines = [f"Status: {found.status} ({found.message}), {counted(len(found), 'solution')}"]
    if not found:
        return Document("Alternatives", [], lines)
    numbers = [f"Solution {number}" for number in range(1, len(found) + 1)]
    outcomes = [[name, *(Quantity(significant(one.outcomes.get(name))) for one in found)] for name in found[0].outcomes]
    distances = ["Distance from those before", None, *map(Quantity, map(significant, found.distances))]
    values = ([name, *(significant(one.assignment[name]) for one in found)] for name in found[0].assignment)
    changes = [row for row in values if any(value != row[1] for value in row[2:])]
    tables = [Table("", ["Outcome", *numbers], [*outcomes, distances]), Table("", ["What differs", *numbers], changes)]
    return Document("Alternatives", tables, lines, lead=1)


@data.register
def _data_of_solution(solution: Solution) -> list[Table]:
    problem = problem_behind(solution)
    unit = unit_of(problem)
    assignment = solution.assignment
    with_entitlements = partial(entitlements_of(solution).added_to, outcomes=solution.outcomes, unit=unit)
    if isinstance(problem, Budget) and solution.has_solution:
        rows = [[voter, Quantity(outcome, unit)] for voter, outcome in solution.outcomes.items()]
        voters = Table("Voters", ["voter", "outcome"], rows)
        return [project_data(problem, solution, has_votes=True), with_entitlements(voters)]
    if not is_by_agent(solution):
        variables = Table("Variables", ["variable", "value"], list(assignment.items()))
        return [variables, with_entitlements(Table("Outcomes", ["outcome", "value"], list(solution.outcomes.items())))]
    names = assignment if isinstance(problem, Allocation) else solution.outcomes
    outcomes = {agent: Quantity(solution.outcomes.get(agent), unit) for agent in names}
    pairs = [[agent, item, outcomes[agent]] for agent in outcomes for item in assignment[agent] or [None]]
    agents = [[agent, outcome, assignment[agent]] for agent, outcome in outcomes.items()]
    return [
        with_entitlements(with_money(Table("Allocation", ["agent", "item", "outcome"], pairs), pairs, solution)),
        with_entitlements(Table("Agents", ["agent", "outcome", "items"], agents)),
    ]


def listing(kind: str, values: dict[Any, Any]) -> Table:
    is_long = len(values) > _LONG
    rows = [[name, value] for name, value in values.items() if value not in (0, Quantity(0)) or not is_long]
    return Table("", [f"{kind} (if not 0)" if is_long else kind, "Value"], rows)


def _figures(solution: Solution) -> Iterator[str]:
    problem = origin_of(solution).problem
    are_alike = origin_of(solution).are_alike
    if not are_alike or isinstance(problem, Budget) or "panel" in solution.details:
        return
    if solution.profile:
        profile = [rounded(solution, value) for value in solution.profile]
        yield f"Worst first: {in_runs(profile, unit_of(problem))}"
    for stage in solution.stages if isinstance(solution, Result) else ():
        if stage.has_entitlements and stage.proven and not stage.is_relaxed:
            levels = [rounded(solution, level) for level in stage.levels]
            yield f"Divided by each one's entitlement (share), worst first: {in_runs(levels, unit_of(problem))}"
    if "value" in solution.details and solution.details["value"] != solution.total and solution.outcomes:
        yield f"Value: {as_words(Quantity(solution.details['value']))}"
    elif solution.total is not None and not (isinstance(problem, Allocation) and problem.ranks):
        yield f"Total: {as_words(Quantity(rounded(solution, solution.total), unit_of(problem)))}"


def _direction_line(preferences: list[str], directions: list[Any]) -> str:
    verbs = {"max": "maximised", "min": "minimised"}

    def spelled(preference: str, direction: Any) -> str:
        if preference in AIMS:
            return f"{AIMS[preference].subject} is maximised"
        if isinstance(direction, dict):
            return ", ".join(f"{name} is {verbs[sense]}" for name, sense in direction.items())
        return f"{'ranks' if preference == 'value-order' else 'outcomes'} are {verbs[direction]}"

    parts = [spelled(*pair) for pair in zip(preferences, directions, strict=True)]
    if len(set(parts)) > 1:
        parts = ["; ".join(f"for {name}, {part}" for name, part in zip(preferences, parts, strict=True))]
    return f"Direction: {parts[0]}"


def _proof(result: Result) -> Iterator[str]:
    if len(result.directions) == len(result.stages):  # The earliest saved results have none.
        yield _direction_line([stage.preference for stage in result.stages], result.directions)
    for stage in result.stages:
        yield from leximin_limits(stage)
    if result.seed is not None:
        yield f"Ties were broken by a shuffle with the seed {result.seed}."
    elif tied := tied_agents(result):
        advice = "A seed (--seed N, or seed=N in Python) breaks it at random instead, and a lottery gives fair chances."
        yield f"A tie between {in_brief(tied)} was broken by their order: another solution is just as good. {advice}"
    if result.status is Status.OPTIMAL and (tolerance := solver_tolerance(result.stages)):
        is_product = any(stage.preference == Nash.name and stage.tolerance == tolerance for stage in result.stages)
        yield f"The {'product of the outcomes' if is_product else 'optimum'} is right to within {tolerance:.1g}."
    elif result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED):
        yield from (f"{stage.preference}: {_stage_summary(stage)}" for stage in result.stages)
        if result.pareto_optimal:
            yield "The solution is Pareto optimal: nobody can be better off unless someone else is worse off."
        elif len(result.outcomes) > 1:
            yield "It is not proven that the solution is Pareto optimal."


def leximin_limits(stage: StageReport) -> Iterator[str]:
    """What `levels` and `abs_tol` leave out of the comparison."""
    if stage.is_truncated:
        worst = "worst outcome counts" if stage.size == 1 else f"{stage.size} worst outcomes count"
        yield f"Only the {worst} for {stage.preference}."
    if stage.is_rounded:
        yield f"For {stage.preference}, outcomes are rounded to multiples of {stage.tolerance:.12g}."


def _stage_summary(stage: StageReport) -> str:
    if stage.proven or not stage.method:
        return "proven" if stage.proven else "not started"
    if stage.proven_given_earlier:
        return "the best for what the earlier preferences have reached"
    parts = [f"{len(stage.levels)} of {stage.size} levels proven" if stage.size > 1 else "not proven"]
    which = "next" if stage.size > 1 else "best"
    parts.append("no solution yet" if stage.value is None else f"{which} at {as_words(stage.value)}")
    if stage.bound is not None:
        parts.append(f"cannot be better than {as_words(stage.bound)}")
    return ", ".join(parts)


def progress_line(progress: Progress) -> str:
    if not progress.stages:
        return f"{progress.seconds:.0f} s  by {progress.method or 'auto'}: {progress.points} points so far"
    stage = current(progress.stages)
    return f"{progress.seconds:.0f} s  {stage.preference} by {stage.method or 'auto'}: {_stage_summary(stage)}"


@document.register
def _of_frontier(points: Frontier) -> Document:
    shown = points[:_MOST_POINTS]
    lines = [f"... and {len(points) - len(shown)} more"] if len(points) > len(shown) else []
    if isinstance(problem := problem_behind(points), Allocation) and problem.ranks:
        lines.append(f"Going without an item counts as the rank {rank_of_nothing(problem)}.")
    if points.rates:
        given, gained = points[0].goals
        lines.append(f"Rate: what is given up in {given} for each unit gained in {gained}, from the point above.")
    lines.append(_direction_line(points.preferences, points.directions))
    count = f"{counted(len(points), 'point')}, {'complete' if points.complete else 'not complete'}"
    used = f"by {points.method}, " if points.method else ""
    lines.append(f"{count}. Status: {points.status} ({points.message}; {used}{points.seconds:.2f} s)")
    if points.tolerance:
        lines.append(f"The outcomes are right to within {points.tolerance:.1g}.")
    gap = points.hypervolume_gap
    if not points.complete and gap is not None and gap < 0.999 and points.curve_gap is None:
        share = math.ceil(1000 * gap) / 10
        lines.append(
            f"At most {share:g}% of the whole frontier's hypervolume is missing. "
            "That does not count points that are worse in some outcome than all that are listed."
        )
    tables = [_with_rates(_points("", shown, points.ties, points.tolerance), points)] if shown else []
    if points.segments and points.curve_gap is None:  # In an LP, they just join the points.
        tables.append(_segments(points))
    if others := points.unproven:
        title = "Further solutions, which are not proven to be on the frontier"
        tables.append(_points(title, others, points.ties, points.tolerance, first=len(points) + 1))
    if shown and (entitlements := entitlements_of(shown[0])):
        tables.append(entitlements.table())
    return Document("Frontier", tables, lines)


def _with_rates(table: Table, points: Frontier) -> Table:
    if not (rates := points.rates):
        return table
    rows = [[*row, _as_rate(rate)] for row, rate in zip(table.rows, [None, *rates], strict=False)]
    return Table(table.title, [*table.header, "Rate"], rows)


def _as_rate(rate: float | None) -> Quantity | None:
    return None if rate is None else Quantity(plain(float(f"{rate:.4g}")) if rate < 1000 else round(rate))


def _segments(points: Frontier) -> Table:
    names = list(points.segments[0].start.goals)
    header = [*(f"{word} {name}" for word in ("From", "To") for name in names), "Rate", "Ends included"]
    included = {(True, True): "both", (True, False): "the first", (False, True): "the last", (False, False): "neither"}
    rows = [
        [
            *(Quantity(significant(value)) for end in (segment.start, segment.end) for value in end.goals.values()),
            _as_rate(segment.rate),
            included[segment.includes_start, segment.includes_end],
        ]
        for segment in points.segments
    ]
    return Table("Segments", header, rows)


def _points(title: str, points: list[Solution], ties: bool, tolerance: float, first: int = 1) -> Table:
    """A column for each outcome if they are few, and otherwise the profile. Aggregates come before those."""

    def shown(value: Any) -> Quantity:
        return Quantity(significant(value) if tolerance else value, unit)

    names = list(points[0].outcomes)
    problem = origin_of(points[0]).problem
    are_alike = origin_of(points[0]).are_alike
    is_wide = len(names) > _MOST_COLUMNS and are_alike
    unit = unit_of(problem)
    goals = (
        [name for name in coordinates(points[0]) if name not in names or is_wide] if has_aggregates(points[0]) else []
    )
    header = ["Point", *goals, *(["Total", "Worst first"] if is_wide else names)]
    if ties:
        header.append("Solution")
    rows = []
    for number, point in enumerate(points, first):
        row: list[Any] = [number, *(shown(point.goals[name]) for name in goals)]
        if is_wide:
            row += [Quantity(point.total, unit), in_runs(point.profile, unit)]
        else:
            row += map(shown, point.outcomes.values())
        if ties:
            row.append(_in_brief(point.assignment))
        rows.append(row)
    return Table(title, header, rows)


def solutions_of(points: Frontier, assignments: list[dict[Any, Any]]) -> Table:
    """What each point that `document` lists consists of. The `assignments` of the unproven points come last."""
    places = [*range(min(len(points), _MOST_POINTS)), *range(len(points), len(assignments))]
    rows = [[place + 1, _in_brief(assignments[place], _MOST_ENTRIES)] for place in places]
    return Table("A solution for each point", ["Point", "Solution"], rows)


def _in_brief(assignment: dict[Any, Any], most: int | None = None) -> str:
    is_long = len(assignment) > _MOST_COLUMNS
    entries = [(name, value) for name, value in assignment.items() if not (is_long and value in (0, []))]
    rest = [f"and {len(entries) - most:,} more"] if most and len(entries) > most else []
    texts = (f"{name}{': ' if isinstance(value, list) else '='}{as_words(value)}" for name, value in entries[:most])
    return "; ".join([*texts, *rest])


@data.register
def _data_of_frontier(points: Frontier) -> list[Table]:
    found = [*points, *points.unproven]
    figures = [coordinates(point) | point.outcomes for point in found]
    tables = [point_data(points, figures, [point.assignment for point in found])]
    if points.segments:
        tables.append(_segments(points))
    if found and (entitlements := entitlements_of(found[0])):
        tables.append(entitlements.table())
    return tables


def point_data(points: Frontier, outcomes: list[dict[Any, Any]], assignments: list[dict[Any, Any]]) -> Table:
    """A row for each point: its outcomes, and then its assignment. If some are not proven, a last column says which."""
    goals = list(outcomes[0]) if outcomes else []
    variables = list(dict.fromkeys(name for assignment in assignments for name in assignment))
    header = [*goals, *(f"{name} (assignment)" if name in outcomes[0] else name for name in variables)]
    rows = [
        [*values.values(), *(assignment.get(name, 0) for name in variables)]
        for values, assignment in zip(outcomes, assignments, strict=True)
    ]
    if points.unproven:
        header.append("Proven")
        rows = [[*row, "yes" if place < len(points) else "no"] for place, row in enumerate(rows)]
    return Table("Points", header, rows)


@document.register
def _of_comparison(trials: Comparison) -> Document:
    rows = [[t.problem, t.method, t.status, round(t.seconds, 2), t.solves, t.nodes, round(t.megabytes)] for t in trials]
    totals = [[method, len(times), round(sum(times), 2)] for method, times in trials.proof_times().items()]
    refusals = dict.fromkeys(t.message for t in trials if t.status == "unsupported")
    lines = [*refusals, *(f"{t.problem}: {t.method} crashed: {t.message}" for t in trials if t.status == "crashed")]
    if not trials.complete:
        lines.append("The comparison was interrupted.")
    lines += [f"DISAGREEMENT: {text}" for text in trials.disagreements] or [
        "No two answers disagree." if any(t.answer for t in trials) else "No trial gave an answer."
    ]
    header = ["Problem", "Method", "Status", "Seconds", "Solves", "Nodes", "MB"]
    return Document(
        "Comparison", [Table("", header, rows), Table("", ["Method", "Proven", "In seconds"], totals)], lines
    )


@data.register
def _data_of_comparison(trials: Comparison) -> list[Table]:
    return [Table("Trials", COLUMNS, [[getattr(trial, name) for name in COLUMNS] for trial in trials])]
