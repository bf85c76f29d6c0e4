"""The tables that tell the people concerned about an allocation or a budget."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from milp_prefs.api.result import Solution
from milp_prefs.display import counted, in_brief, plural, with_unit
from milp_prefs.exact import plain
from milp_prefs.explanations.envy import envy_with_money
from milp_prefs.explanations.valuations import add_money
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.additive_envy import AdditiveEnvy
from milp_prefs.problems.allocation.fields import has_money, one_sided_wishes
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.placement import Placement
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.budget import Budget, supporters_of
from milp_prefs.report.documents import Document, Quantity, Table, nth
from milp_prefs.report.outcomes import entitlements_of, problem_behind, rounded

_MOST_LEVELS = 12


def of_allocation(problem: Allocation, solution: Solution) -> Document:
    placement = Placement(problem, solution.assignment)
    agent, item = problem.nouns
    tables = [_by_agent(problem, solution, placement), *money_tables(solution)]
    if entitlements := entitlements_of(solution):
        agents = Table("Entitlements", [agent.capitalize()], [[name] for name in problem.agents])
        tables.append(entitlements.added_to(agents, solution.outcomes, unit_of(problem)))
    places = by_item(problem, placement)
    tables += [_with_first_choices(places, problem) if problem.ranks else places, by_group(problem, placement)]
    lines: list[str] = []
    if problem.ranks:
        tables.append(by_rank(solution, placement))
        lines += _shortages(problem, solution, placement)
    tables.append(Table("Left out", [agent.capitalize(), "Why"], list(placement.left_out.items())))
    if placement.not_running:
        lines.append(f"These {plural(item)} do not run: {in_brief(placement.not_running)}.")
    if wishes := one_sided_wishes(problem):
        lines.append(
            f"One-sided wishes that are met: {len(wishes) - len(placement.unmet_wishes):,} of {len(wishes):,}."
        )
        tables.append(Table("Wishes that are not met", [agent.capitalize(), "Named"], placement.unmet_wishes))
    lines.append(_envy_verdict(problem, solution))
    return Document("Who gets what", [table for table in tables if table.rows], lines)


def _by_agent(problem: Allocation, solution: Solution, placement: Placement) -> Table:
    def outcome(agent: Any, items: list[Any]) -> Any:
        if not problem.ranks:
            return Quantity(rounded(solution, solution.outcomes[agent]), problem.unit)
        return [choice(agent, item) for item in items]

    def choice(agent: Any, item: Any) -> str:
        rank = int(placement.value(agent, item))
        return nth(rank) if rank else "fixed" if (agent, item) in fixed else "spare"

    def ordered(agent: Any, items: list[Any]) -> list[Any]:
        if problem.rounds:
            return sorted(items, key=lambda item: rounds.get(item, len(problem.rounds)))
        return sorted(items, key=lambda item: placement.value(agent, item)) if problem.ranks else items

    fixed = set(problem.fixed)
    rounds = {item: number for number, items in enumerate(problem.rounds.values()) for item in items}
    bundles = {agent: ordered(agent, items) for agent, items in solution.assignment.items()}
    measure = "Choice" if problem.ranks else "Cost" if problem.chores else "Value"
    if problem.rent is not None:
        measure += " with rent" if problem.chores else " less rent"
    rows = [[agent, bundle, outcome(agent, bundle)] for agent, bundle in bundles.items()]
    return Table("Who gets what", [problem.nouns[0].capitalize(), "Gets", measure], rows)


def money_tables(solution: Solution, person: Callable[[Any], Any] = lambda agent: agent) -> list[Table]:
    """The shares and the payments. A share has an amount only if all agree on it, so that nobody's value is shown."""
    problem = problem_behind(solution)
    unit = unit_of(problem)
    noun = getattr(problem, "nouns", ("agent",))[0].capitalize()
    tables = []
    for item, shares in solution.details.get("shares", {}).items():
        table = Table(
            f"Shares of {item}",
            [noun, "Share"],
            [[person(agent), Quantity(round(share, 6), "%")] for agent, share in shares.items()],
        )
        values = set(problem.values[:, problem.items.position(item)].tolist()) if problem else set()
        if len(values) == 1:
            amounts = _in_cents([share * min(values) for share in shares.values()])
            rows = [[*row, Quantity(amount, unit)] for row, amount in zip(table.rows, amounts, strict=True)]
            table = Table(table.title, [*table.header, "Amount"], rows)
        tables.append(table)
    if payments := solution.details.get("payments"):
        rounded_payments = zip(payments, _in_cents(list(payments.values())), strict=True)
        tables.append(
            Table(
                "Payments", [noun, "Pays"], [[person(agent), Quantity(paid, unit)] for agent, paid in rounded_payments]
            )
        )
    return tables


def _in_cents(amounts: Sequence[float]) -> list[Any]:
    """Each is rounded up or down, so that they keep their total."""
    totals = [round(100 * total) for total in itertools.accumulate(amounts, initial=0.0)]
    return [plain((later - earlier) / 100) for earlier, later in itertools.pairwise(totals)]


def with_money(table: Table, pairs: Sequence[Sequence[Any]], solution: Solution) -> Table:
    """The table has a row for each of the `pairs` of an agent and an item. It gets the columns that `check` reads."""
    columns = {}
    if shares := solution.details.get("shares"):
        columns["share"] = [shares.get(item, {}).get(agent) for agent, item, *_ in pairs]
    if payments := solution.details.get("payments"):
        columns["payment"] = [payments.get(agent) for agent, *_ in pairs]
    rows = [[*row, *cells] for row, *cells in zip(table.rows, *columns.values(), strict=True)]
    return Table(table.title, [*table.header, *columns], rows)


def by_item(problem: Allocation, placement: Placement) -> Table:
    takers = list(placement.takers.values())
    columns: dict[str, list[Any]] = {"Goes to": takers}
    if set(problem.copies) != {1}:
        columns["Places"] = [Quantity(count) for count in problem.copies]
    columns["Free"] = [
        Quantity(count - placement.seats[item]) for item, count in zip(problem.items, problem.copies, strict=True)
    ]
    noun = problem.nouns[1]
    rows = [list(row) for row in zip(problem.items, *columns.values(), strict=True)]
    return Table(f"By {noun}", [noun.capitalize(), *columns], rows)


def _with_first_choices(places: Table, problem: Allocation) -> Table:
    counts = (problem.values == 1).sum(axis=0).tolist()
    rows = [[*row, Quantity(count)] for row, count in zip(places.rows, counts, strict=True)]
    return Table(places.title, [*places.header, "First choice of"], rows)


def by_group(problem: Allocation, placement: Placement) -> Table:
    rows = [
        [name, Quantity(size := placement.group_sizes[name]), Quantity(capacity), Quantity(capacity - size)]
        for name, capacity in problem.group_capacities.items()
    ]
    return Table("By group", ["Group", "Taken", "Capacity", "Free"], rows)


def by_rank(solution: Solution, placement: Placement) -> Table:
    longest_list = int(problem_behind(solution).values.max(initial=0))
    ranks = sorted({*placement.rank_counts, *range(1, min(3, longest_list) + 1)})
    counts = {nth(rank): placement.rank_counts.get(rank, 0) for rank in ranks}
    if without := list(solution.assignment.values()).count([]):
        counts["none"] = without
    total = max(1, sum(counts.values()))
    rows = [[choice, Quantity(count), Quantity(round(count / total, 3), "%")] for choice, count in counts.items()]
    return Table("Choices received", ["Choice", "Number", "Share"], rows)


def how_many_are_placed(problem: Allocation, unplaced: list[Any]) -> str:
    agent = problem.nouns[0]
    if not unplaced:
        return f"Every {agent} is placed."
    placed = len(problem.agents) - len(unplaced)
    return f"{placed:,} of {counted(len(problem.agents), agent)} are placed. Not placed: {in_brief(unplaced)}."


def _shortages(problem: Allocation, solution: Solution, placement: Placement) -> Iterator[str]:
    yield how_many_are_placed(problem, [agent for agent, items in solution.assignment.items() if not items])
    if short := [agent for agent in placement.left_out if solution.assignment[agent]]:
        yield f"These get fewer {plural(problem.nouns[1])} than their limit allows: {in_brief(short)}."
    if full := placement.oversubscribed:
        yield f"These {plural(problem.nouns[1])} are over-subscribed: {', '.join(map(str, full))}."
        yield "They are full, and are wanted by those who are left out or by others who could make room for them."


def _envy_verdict(problem: Allocation, solution: Solution) -> str:
    entitlements = entitlements_of(solution)
    bundles = Bundles(solution.assignment)
    if has_money(problem):
        add_money(problem, bundles, solution.assignment, solution.details)
        cases = list(envy_with_money(problem, bundles, entitlements.stated))
        envious = list(dict.fromkeys(case.agent for case in cases))
        beyond_one = list(dict.fromkeys(case.agent for case in cases if not case.up_to_one_item))
    else:
        envious, beyond_one = AdditiveEnvy(problem, bundles, entitlements.stated).envious()
    agent, item = problem.nouns
    aside = ""
    if entitlements:
        aside = " Entitlements play no part in this." if problem.ranks else " Items are compared per entitlement."
    if not envious:
        return f"Envy: none. Nobody would rather have what somebody else gets.{aside}"
    verdict = f"Envy: {counted(len(envious), agent)} would rather have what somebody else gets ({in_brief(envious)})."
    if max(map(len, solution.assignment.values())) < 2:
        return verdict + aside
    if beyond_one:
        return f"{verdict} For {in_brief(beyond_one)}, the difference is more than any one {item}.{aside}"
    return f"{verdict} The difference is never more than one {item}.{aside}"


def of_budget(problem: Budget, solution: Solution) -> Document:
    lines = [what_is_spent(problem, solution), _voters_left_out(problem, set(solution.details["funded"]))]
    tables = [*projects(problem, solution, has_votes=True), by_outcome(problem, solution)]
    return Document("What is funded", tables, lines)


def projects(problem: Budget, solution: Solution, *, has_votes: bool) -> list[Table]:
    """The projects that are funded, and those that are not. With their votes, the most wanted come first."""
    supporters = supporters_of(problem) if has_votes else Counter[Any]()
    columns: dict[str, Callable[[Any], Any]] = {"Project": lambda name: name}
    if problem.titles:
        columns["Title"] = problem.titles.get
    columns["Cost"] = lambda name: Quantity(problem.costs[name], problem.unit)
    if has_votes:
        columns["Voters"] = lambda name: Quantity(supporters[name])
    rows: dict[str, list[list[Any]]] = {"Funded": [], "Not funded": []}
    for name in sorted(problem.projects, key=lambda name: -supporters[name]):
        rows["Funded" if solution.assignment[name] else "Not funded"].append([cell(name) for cell in columns.values()])
    return [Table(title, list(columns), rows[title]) for title in rows if rows[title]]


def what_is_spent(problem: Budget, solution: Solution) -> str:
    spent = solution.details["spent"]
    amounts = (spent, problem.budget, problem.budget - spent)
    money = [with_unit(plain(round(amount, 6)), problem.unit) for amount in amounts]
    return "{} of {} is spent, and {} is left.".format(*money)


def by_outcome(problem: Budget, solution: Solution) -> Table:
    levels = sorted(Counter(solution.profile).items())
    unit = unit_of(problem)
    rows: list[list[Any]] = [[Quantity(level, unit), Quantity(count)] for level, count in levels[:_MOST_LEVELS]]
    if rest := sum(count for _, count in levels[_MOST_LEVELS:]):
        rows.append([Quantity("more"), Quantity(rest)])
    return Table("What voters get", [problem.utility.capitalize(), "Voters"], rows)


def _voters_left_out(problem: Budget, funded: set[Any]) -> str:
    ballots = [[name for name, points in ballot.items() if points > 0] for ballot in problem.votes.values()]
    if not (unmet := [ballot for ballot in ballots if funded.isdisjoint(ballot)]):
        return "Every voter gets at least one of their projects."
    wishes = [name for name, _ in Counter(name for ballot in unmet for name in ballot).most_common()]
    blank = f" Of these, {count:,} voted for nothing." if (count := unmet.count([])) else ""
    noun = "project" if len(wishes) == 1 else "projects"
    wanted = f" They voted for the {noun} {in_brief(wishes)}." if wishes else ""
    return f"{len(unmet):,} of {counted(len(ballots), 'voter')} get none of their projects.{wanted}{blank}"


def project_data(problem: Budget, solution: Solution, *, has_votes: bool) -> Table:
    supporters = supporters_of(problem) if has_votes else dict.fromkeys(problem.projects)
    rows = [
        [name, solution.assignment[name], Quantity(cost, problem.unit), supporters[name], problem.titles.get(name)]
        for name, cost in problem.costs.items()
    ]
    return Table("Projects", ["project", "funded", "cost", "voters", "title"], rows)
