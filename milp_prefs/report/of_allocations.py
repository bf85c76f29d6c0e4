"""The tables that tell the people concerned about an allocation or a budget."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from milp_prefs.api.result import Solution
from milp_prefs.display import counted, in_brief, plural, with_unit
from milp_prefs.exact import plain
from milp_prefs.explanations.envy import AdditiveEnvy
from milp_prefs.explanations.rules import Bundles
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.placement import Placement
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.budget import Budget, supporters_of
from milp_prefs.report.documents import Document, Quantity, Table, nth

_MOST_LEVELS = 12


def of_allocation(problem: Allocation, solution: Solution) -> Document:
    placement, (agent, item) = Placement(problem, solution.assignment), problem.nouns
    left_out = [[name, reason] for name, reason in placement.left_out.items()]
    tables = [
        _by_agent(problem, solution, placement),
        _by_item(problem, placement),
        _by_group(problem, placement),
        _by_rank(problem, solution, placement),
        Table("Left out", [agent.capitalize(), "Why"], left_out),
    ]
    lines = list(_shortages(problem, solution, placement)) if problem.ranks else []
    if placement.not_running:
        lines.append(f"These {plural(item)} do not run: {in_brief(placement.not_running)}.")
    return Document("Who gets what", [own for own in tables if own.rows], [*lines, _envy_verdict(problem, solution)])


def _by_agent(problem: Allocation, solution: Solution, placement: Placement) -> Table:
    def outcome(agent: Any, items: list[Any]) -> Any:
        if not problem.ranks:
            return Quantity(solution.outcomes[agent], problem.unit)
        return [nth(rank) if (rank := int(placement.value(agent, own))) else "fixed" for own in items]

    def ordered(agent: Any, items: list[Any]) -> list[Any]:
        return sorted(items, key=lambda own: placement.value(agent, own)) if problem.ranks else items

    bundles = {agent: ordered(agent, items) for agent, items in solution.assignment.items()}
    header = [
        problem.nouns[0].capitalize(),
        "Gets",
        "Choice" if problem.ranks else "Cost" if problem.chores else "Value",
    ]
    return Table("Who gets what", header, [[agent, own, outcome(agent, own)] for agent, own in bundles.items()])


def _by_item(problem: Allocation, placement: Placement) -> Table:
    takers = list(placement.takers.values())
    columns: dict[str, list[Any]] = {"Goes to": takers}
    if set(problem.copies) != {1}:
        columns["Places"] = [Quantity(count) for count in problem.copies]
    columns["Free"] = [Quantity(count - len(own)) for count, own in zip(problem.copies, takers, strict=True)]
    if problem.ranks:
        columns["First choice of"] = [Quantity(count) for count in (problem.values == 1).sum(axis=0).tolist()]
    noun = problem.nouns[1]
    rows = [list(row) for row in zip(problem.items, *columns.values(), strict=True)]
    return Table(f"By {noun}", [noun.capitalize(), *columns], rows)


def _by_group(problem: Allocation, placement: Placement) -> Table:
    rows = [
        [name, Quantity(size := placement.group_sizes[name]), Quantity(capacity), Quantity(capacity - size)]
        for name, capacity in problem.group_capacities.items()
    ]
    return Table("By group", ["Group", "Taken", "Capacity", "Free"], rows)


def _by_rank(problem: Allocation, solution: Solution, placement: Placement) -> Table:
    if not problem.ranks:
        return Table("", [], [])
    ranks = sorted({*placement.rank_counts, *range(1, min(3, int(problem.values.max(initial=0))) + 1)})
    counts = {nth(rank): placement.rank_counts.get(rank, 0) for rank in ranks}
    if without := list(solution.assignment.values()).count([]):
        counts["none"] = without
    total = max(1, sum(counts.values()))
    rows = [[choice, Quantity(count), Quantity(round(count / total, 3), "%")] for choice, count in counts.items()]
    return Table("Choices received", ["Choice", "Number", "Share"], rows)


def _shortages(problem: Allocation, solution: Solution, placement: Placement) -> Iterator[str]:
    (agent, item), placed = problem.nouns, sum(map(bool, solution.assignment.values()))
    if placed == len(problem.agents):
        yield f"Every {agent} is placed."
    else:
        without = [name for name, own in solution.assignment.items() if not own]
        yield f"{placed:,} of {counted(len(problem.agents), agent)} are placed. Not placed: {in_brief(without)}."
    if full := placement.oversubscribed:
        yield f"These {plural(item)} are over-subscribed: {', '.join(map(str, full))}."
        yield "They are full, and are wanted by those who are left out or by others who could make room for them."


def _envy_verdict(problem: Allocation, solution: Solution) -> str:
    envious, beyond_one = AdditiveEnvy(problem, Bundles(solution.assignment)).envious()
    (agent, item), aside = problem.nouns, " Entitlements play no part in this." * bool(problem.entitlements)
    if not envious:
        return f"Envy: none. Nobody would rather have what somebody else gets.{aside}"
    verdict = f"Envy: {counted(len(envious), agent)} would rather have what somebody else gets ({in_brief(envious)})."
    if max(map(len, solution.assignment.values())) < 2:
        return verdict + aside
    if beyond_one:
        return f"{verdict} For {in_brief(beyond_one)}, the difference is more than any one {item}.{aside}"
    return f"{verdict} The difference is never more than one {item}.{aside}"


def of_budget(problem: Budget, solution: Solution) -> Document:
    supporters, funded, spent = supporters_of(problem), solution.details["funded"], solution.details["spent"]

    def projects(title: str, names: list[Any]) -> Table:
        rows = [
            [
                name,
                *[problem.titles.get(name)] * bool(problem.titles),
                Quantity(problem.costs[name], problem.unit),
                Quantity(supporters[name]),
            ]
            for name in sorted(names, key=lambda own: -supporters[own])
        ]
        return Table(title, ["Project", *["Title"] * bool(problem.titles), "Cost", "Voters"], rows)

    others = [name for name in problem.projects if not solution.assignment[name]]
    money = [with_unit(plain(round(own, 6)), problem.unit) for own in (spent, problem.budget, problem.budget - spent)]
    lines = ["{} of {} is spent, and {} is left.".format(*money), _voters_left_out(problem, set(funded))]
    tables = [projects("Funded", funded), projects("Not funded", others), _by_outcome(problem, solution)]
    return Document("What is funded", [own for own in tables if own.rows], lines)


def _by_outcome(problem: Budget, solution: Solution) -> Table:
    levels, unit = sorted(Counter(solution.profile).items()), unit_of(problem)
    rows: list[list[Any]] = [[Quantity(level, unit), Quantity(count)] for level, count in levels[:_MOST_LEVELS]]
    if rest := sum(count for _, count in levels[_MOST_LEVELS:]):
        rows.append([Quantity("more"), Quantity(rest)])
    return Table("What voters get", [problem.utility.capitalize(), "Voters"], rows)


def _voters_left_out(problem: Budget, funded: set[Any]) -> str:
    ballots = [[name for name, points in own.items() if points > 0] for own in problem.votes.values()]
    if not (unmet := [own for own in ballots if funded.isdisjoint(own)]):
        return "Every voter gets at least one of their projects."
    wishes = [name for name, _ in Counter(name for own in unmet for name in own).most_common()]
    blank = f" Of these, {count:,} voted for nothing." if (count := unmet.count([])) else ""
    wanted = f" They voted for the {'project' if len(wishes) == 1 else 'projects'} {in_brief(wishes)}." * bool(wishes)
    return f"{len(unmet):,} of {counted(len(ballots), 'voter')} get none of their projects.{wanted}{blank}"


def budget_data(problem: Budget, solution: Solution) -> list[Table]:
    supporters, unit = supporters_of(problem), unit_of(problem)
    projects = [
        [name, solution.assignment[name], Quantity(cost, problem.unit), supporters[name], problem.titles.get(name)]
        for name, cost in problem.costs.items()
    ]
    return [
        Table("Projects", ["project", "funded", "cost", "voters", "title"], projects),
        Table(
            "Voters", ["voter", "outcome"], [[voter, Quantity(own, unit)] for voter, own in solution.outcomes.items()]
        ),
    ]
