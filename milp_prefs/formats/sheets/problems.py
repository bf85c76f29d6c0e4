"""From the entries of the sheets to an `Allocation` or a `Budget`."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Options, check_pairs
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.doubts import check_limits, check_names, check_values
from milp_prefs.formats.sheets.entries import UNLIMITED, Entries, Team
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.sheets.timetable import clashes
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.budget import Budget


def allocation_of(entries: Entries, values: Values, options: Options) -> Allocation:
    agents, facts, names = list(entries.agents), entries.facts, _item_names(entries)
    copies_of = {item: _instances(entries, item, name) for item, name in names.items()}
    items = [name for own in copies_of.values() for name in own]
    check_pairs(len(agents), len(items))

    def instances(own: Iterable[str]) -> list[str]:
        return [name for item in own for name in copies_of[item]]

    limits = {
        name: _limits(entries, item, team, options) for item, own in copies_of.items() for name, team in own.items()
    }
    check_limits(entries, options)
    check_values(entries, options)
    are_ranks = entries.are_ranks and values.rank_scores is None
    unlimited = len(items) if are_ranks else None
    clashing = [*entries.clashes, *clashes(entries.times), *([item] for item in entries.teams if entries.teams[item])]
    return Allocation(
        _table(entries, values, [item for item, own in copies_of.items() for _ in own]),
        agents=agents,
        items=items,
        copies={name: len(agents) if most == UNLIMITED else most for name, (_, most) in limits.items()},
        min_copies={name: least for name, (least, _) in limits.items()},
        max_items={agent: unlimited if most == UNLIMITED else most for agent, most in facts["max_items"].items()},
        min_items=facts["min_items"],
        assign_all=instances(entries.required),
        conflicts=[
            (agent, name) for agent, item in dict.fromkeys(entries.pairs["conflict"]) for name in copies_of[item]
        ],
        fixed=[(agent, next(iter(copies_of[item]))) for agent, item in dict.fromkeys(entries.pairs["fixed"])],
        exclusive=list(map(instances, clashing)),
        groups={group: instances(own) for group, own in entries.members.items()},
        group_capacities={
            name: most
            for name, most in facts["group_capacity"].items()
            if name in entries.members and most != UNLIMITED
        },
        entitlements=_entitlements(entries),
        ranks=are_ranks,
        unit=entries.unit,
        nouns=(entries.agents.noun, entries.items.noun),
    )


def budget_of(entries: Entries, values: Values, budget: Number, unit: str, options: Options) -> Budget:
    names, costs = _item_names(entries), entries.facts["cost"]
    if missing := [name for item, name in names.items() if item not in costs]:
        advice = "give the costs in a row 'Cost', or in a table of the projects with a column 'Cost' (--items)"
        raise InputError(f"no cost is given for {in_brief(missing)}; {advice}")
    if ignored := [
        kind for kind, own in (entries.facts | entries.pairs).items() if own and kind not in ("cost", "title")
    ]:
        warn(f"A budget has no use for this, so it is left out: {', '.join(ignored)}.")
    if 0 < sum(costs.values()) <= budget:
        warn("The budget covers all projects together. Are the costs in another unit, such as thousands?")
    votes = {agent: _scored(entries, values, agent) for agent in entries.agents}
    if entries.are_ranks and values.rank_scores is None:
        first = max((rank for own in votes.values() for rank in own.values()), default=1)
        votes = {agent: {item: first + 1 - rank for item, rank in own.items() if rank} for agent, own in votes.items()}
        note(f"A first choice has {first} points, and each later one has one less.")
    return Budget(
        {name: costs[item] for item, name in names.items()},
        {agent: {names[item]: points for item, points in own.items()} for agent, own in votes.items()},
        budget,
        utility=options.utility,
        titles={names[item]: title for item, title in entries.facts["title"].items()},
        unit=entries.currency or unit,
    )


def _item_names(entries: Entries) -> dict[str, str]:
    """Each item's final name: that in the table of items, in that table's order, or else its commonest spelling."""
    items = entries.items
    names = entries.proper_names if len(set(entries.proper_names.values())) == len(entries.proper_names) else {}
    names = names | {item: items.spellings(item).most_common(1)[0][0] for item in items if item not in names}
    if variants := [
        f"{own!r} as {name!r}" for item, name in names.items() for own in items.spellings(item) if own != name
    ]:
        note(f"These are read as the same {items.noun}: {in_brief(variants)}.")
    check_names(entries)
    return names


def _instances(entries: Entries, item: str, name: str) -> dict[str, Team]:
    teams = entries.teams.get(item)
    if teams and len({team.label for team in teams}) < len(teams):
        raise InputError(f"{name!r} has two teams of the same name")
    return {f"{name} (team {team.label})": team for team in teams} if teams else {name: Team("")}


def _limits(entries: Entries, item: str, team: Team, options: Options) -> tuple[int, float]:
    """An item that has only a least number is unlimited, unless that many are simply required."""
    least = entries.facts["min_copies"].get(item, 0) if team.least is None else team.least
    most = entries.facts["copies"].get(item) if team.most is None else team.most
    if most is None:
        most = 1 if not least else least if item in entries.required else math.inf
    return least, most if options.copies is None else max(least, options.copies)


def _entitlements(entries: Entries) -> Any:
    given = entries.facts["entitlement"]
    if given and (missing := [agent for agent in entries.agents if agent not in given]):
        if any(weight < 1 for weight in given.values()) and math.isclose(sum(given.values()), 1, abs_tol=0.02):
            raise InputError(f"the entitlements are shares, but there is none for {in_brief(missing)}")
        warn(f"These have no entitlement in the file, and so have 1: {in_brief(missing)}.")
    return given or None


def _scored(entries: Entries, values: Values, agent: str) -> dict[str, Number]:
    own = entries.values[agent]
    return dict(zip(own, values.scored(list(own.values()), agent, are_ranks=entries.are_ranks), strict=True))


def _table(entries: Entries, values: Values, columns: list[str]) -> Any:
    """A pair with a conflict has no value, so that nobody envies what they may not have."""
    places = {item: place for place, item in enumerate(entries.items)}
    rows = {agent: row for row, agent in enumerate(entries.agents)}
    table = np.zeros((len(rows), len(places)))
    for agent, row in rows.items():
        own = _scored(entries, values, agent)
        table[row, [places[item] for item in own]] = list(own.values())
    for agent, item in () if entries.are_ranks else entries.pairs["conflict"]:
        table[rows[agent], places[item]] = 0
    order = [places[item] for item in columns]
    return table if order == list(range(len(places))) else table[:, order]
