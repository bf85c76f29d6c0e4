"""From the entries of the tables to an `Allocation` or a `Budget`."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.display import alphabetical, in_brief, plural
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Options, check_pairs
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.building.entries import UNLIMITED, Entries, Team, rounds_in
from milp_prefs.formats.sheets.building.further_rules import credits_in, features_in
from milp_prefs.formats.sheets.building.gaps import unstated_pairs
from milp_prefs.formats.sheets.reading import Reading
from milp_prefs.formats.sheets.scores import BLANK
from milp_prefs.formats.sheets.timetable import clashes
from milp_prefs.formats.tabular.names import folded
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.budget import Budget


class _Offer(NamedTuple):
    """An item of the problem. An item of the sheets makes several if it has rounds, teams or pieces."""

    name: str
    item: str
    round_name: str
    team: Team


def allocation_of(entries: Entries, reading: Reading, options: Options) -> Allocation:
    agents = list(entries.agents)
    facts = entries.facts
    offers = [offer for item, name in _item_names(entries).items() for offer in _offers(entries, item, name)]
    check_pairs(len(agents), len(offers))
    _fill_blanks(entries, reading)
    by_item: dict[str, list[str]] = defaultdict(list)
    rounds: dict[str, list[str]] = defaultdict(list)
    round_names: dict[str, str] = {}
    for offer in offers:
        by_item[offer.item].append(offer.name)
        if name := offer.round_name or offer.team.round_name:
            rounds[round_names.setdefault(folded(name), name)].append(offer.name)

    def named(items: Iterable[str]) -> list[str]:
        return [name for item in items for name in by_item[item]]

    are_numbered = all(name[-1].isdigit() for name in rounds)
    are_ranks = reading.numbers == "ranks" and reading.rank_scores is None
    limits = {offer.name: _limits(entries, offer, options) for offer in offers}
    everybody = sum(facts["size"].get(agent, 1) for agent in agents)
    unlimited = len(offers) if are_ranks else None
    times = {offer.name: [offer.team.time] if offer.team.time else entries.times[offer.item] for offer in offers}
    credits: dict[str, Any] = credits_in(entries, options)
    if credits:
        credits["credits"] = {offer.name: credits["credits"].get(offer.item) for offer in offers}
    capacities = {group: most for group, most in facts["group capacity"].items() if group in entries.members}
    _note_missing_limits(entries, options)
    problem = Allocation(
        _table(entries, reading, offers),
        agents=agents,
        items=[offer.name for offer in offers],
        copies={name: max(least, everybody) if most == UNLIMITED else most for name, (least, most) in limits.items()},
        min_copies={name: least for name, (least, _) in limits.items()},
        max_items={agent: unlimited if most == UNLIMITED else most for agent, most in facts["load"].items()},
        min_items=facts["least load"],
        assign_all=True if reading.numbers == "costs" else named(entries.required),
        conflicts=[(agent, name) for agent, item in dict.fromkeys(entries.pairs["conflict"]) for name in by_item[item]],
        fixed=list(_fixed(entries, offers)),
        exclusive=[*map(named, entries.clashes), *clashes(times), *_taken_once(entries, by_item, options.once)],
        groups={group: named(items) for group, items in entries.members.items()},
        group_capacities={group: most for group, most in capacities.items() if most != UNLIMITED},
        entitlements=facts["entitlement"] or None,
        chores=reading.numbers == "costs",
        ranks=are_ranks,
        unit="" if reading.numbers == "ranks" else entries.unit,
        nouns=(entries.agents.noun, entries.items.noun),
        together=entries.company["together"],
        apart=entries.company["apart"],
        friends=entries.company["friends"],
        rounds={name: rounds[name] for name in (alphabetical(rounds) if are_numbered else rounds)},
        features=features_in(entries, options.mix),
        mix=options.mix,
        sizes=facts["size"],
        **credits,
    )
    problem.display_names = entries.display_names
    return problem


def budget_of(entries: Entries, reading: Reading, budget: Number, unit: str, options: Options) -> Budget:
    names = _item_names(entries)
    _fill_blanks(entries, reading)
    votes = {agent: _scored(entries, reading, agent) for agent in entries.agents}
    if reading.numbers == "ranks" and reading.rank_scores is None:
        first = max((rank for ballot in votes.values() for rank in ballot.values()), default=1)
        votes = {agent: {key: first + 1 - rank for key, rank in votes[agent].items() if rank} for agent in votes}
        note(f"A first choice has {first} points, and each later one has one less.")
    problem = Budget(
        {name: entries.facts["cost"][item] for item, name in names.items()},
        {agent: {names[item]: points for (item, _), points in ballot.items()} for agent, ballot in votes.items()},
        budget,
        utility=options.utility,
        titles={names[item]: title for item, title in entries.facts["title"].items()},
        unit=entries.currency or unit,
    )
    problem.display_names = entries.display_names
    return problem


def _item_names(entries: Entries) -> dict[str, str]:
    """Each item's final name: that in the table of items, in that table's order, or else its commonest spelling."""
    usual = {item: str(max(counts, key=counts.__getitem__)) for item, counts in entries.spellings.items()}
    others = {item: usual.get(item, item) for item in entries.items if item not in entries.proper_names}
    names = entries.proper_names | others
    variants = [
        f"{text!r} as {names[item]!r}" for item in usual for text in entries.spellings[item] if text != names[item]
    ]
    if variants:
        note(f"These are read as the same {entries.items.noun}: {in_brief(variants)}.")
    return names


def _teams(entries: Entries, item: str) -> list[Team]:
    count = min(entries.facts["teams"].get(item, 1), len(entries.agents))
    numbered = [Team(f"team {number}") for number in range(1, count + 1)]
    return entries.teams.get(item) or numbered or [Team(most=0)]


def _offers(entries: Entries, item: str, name: str) -> Iterator[_Offer]:
    rounds = list(entries.rounds.get(item, [""]))
    teams = _teams(entries, item)
    pieces = entries.facts["pieces"].get(item, 1)
    check_pairs(len(entries.agents), pieces * len(entries.items))
    if len({team.label for team in teams}) < len(teams):
        raise InputError(f"{name!r} has two teams of the same name, or two rows for the same round")
    instances = list(itertools.product(rounds, teams))
    if entries.rounds and teams[0].round_name:
        instances = [(_round_of_choices(entries, team.round_name), team) for team in teams]
        if lost := [chosen for chosen in rounds if chosen and chosen not in dict(instances)]:
            warn(f"{name} is chosen for {in_brief(lost)}, but is not offered then.")
        rounds = []
    for (round_name, team), piece in itertools.product(instances, range(1, pieces + 1)):
        parts = ((round_name, len(rounds)), (team.label, len(teams)), (f"{piece} of {pieces}", pieces))
        details = ", ".join(text for text, count in parts if count > 1)
        yield _Offer(f"{name} ({details})" if details else name, item, round_name, team)


def _round_of_choices(entries: Entries, name: str) -> str:
    """The round of the main table that the table of items calls so."""
    if (found := entries.round_called(name)) is None:
        raise InputError(
            f"the table of items has the round {name!r}, but the choices are for {in_brief(entries.round_names)}"
        )
    return found


def _taken_once(entries: Entries, by_item: dict[str, list[str]], once: bool | None) -> Iterator[list[str]]:
    """Nobody gets two teams of an item. Nor do they get it in two rounds, unless each round has its own choices."""
    in_rounds = {item for item in by_item if item in entries.rounds or _teams(entries, item)[0].round_name}
    if once is not None and not in_rounds:
        raise InputError("--once applies only to items that are offered in rounds")
    if once is None and any(rounds[1:] for rounds in map(list, entries.rounds.values())):
        note("Whoever lists an item for two rounds may get it in both. --once prevents that.")
    is_once = not entries.rounds if once is None else once
    for item, names in by_item.items():
        if names[1:] and (is_once if item in in_rounds else len(_teams(entries, item)) > 1):
            yield names


def _limits(entries: Entries, offer: _Offer, options: Options) -> tuple[int, float]:
    """An item that has only a least number is unlimited, unless that many are simply required."""
    least = entries.facts["minimum"].get(offer.item, 0) if offer.team.least is None else offer.team.least
    most = entries.facts["capacity"].get(offer.item) if offer.team.most is None else offer.team.most
    if most is None:
        most = 1 if not least else least if offer.item in entries.required else UNLIMITED
    return least, most if options.copies is None else max(least, options.copies)


def _fixed(entries: Entries, offers: Sequence[_Offer]) -> Iterator[tuple[str, str]]:
    """An agent who is fixed to an item with several teams is in the first."""
    for agent, item in dict.fromkeys(entries.pairs["fixed"]):
        offered = [offer for offer in offers if offer.item == item]
        by_round = {offer.round_name or offer.team.round_name: offer.name for offer in reversed(offered)}
        for cell in (cells := entries.fixed_rounds[agent, item]):
            written = ", ".join(rounds_in(cell.text, cell.field.heading))
            meant = (folded(written), folded(entries.round_called(written) or written))
            if (name := next((name for name in by_round if folded(name) in meant), None)) is None:
                raise cell.error(f"{item} is not offered in {written}, but in {in_brief(alphabetical(by_round))}")
            yield agent, by_round[name]
        if not cells and (len(by_round) > 1 or entries.facts["pieces"].get(item, 1) > 1):
            names = in_brief([offer.name for offer in offered])
            advice = "; say which in a column 'Round' of the table of fixed pairs" if len(by_round) > 1 else ""
            raise InputError(f"{agent!r} is fixed to {item!r}, which may be any of {names}{advice}")
        if not cells:
            yield agent, offered[0].name


def _fill_blanks(entries: Entries, reading: Reading) -> None:
    meaning = reading.scores.get(BLANK, 0)
    for agent, item in list(unstated_pairs(entries)) if meaning else ():
        if isinstance(meaning, str):
            entries.pairs[meaning].append((agent, item))
        else:
            entries.values[agent][item, ""] = meaning


def _scored(entries: Entries, reading: Reading, agent: str) -> dict[tuple[str, str], Number]:
    numbers = entries.values[agent]
    if reading.rank_scores is None:
        return numbers
    scores = dict(enumerate(reading.rank_scores, 1))
    return {key: scores.get(int(rank), 0) for key, rank in numbers.items()}


def _table(entries: Entries, reading: Reading, offers: Sequence[_Offer]) -> Any:
    """A pair with a conflict has no value, so that nobody envies what they may not have."""
    columns: dict[tuple[str, str], list[int]] = defaultdict(list)
    for column, offer in enumerate(offers):
        columns[offer.item, offer.round_name].append(column)
    rows = {agent: row for row, agent in enumerate(entries.agents)}
    table = np.zeros((len(rows), len(offers)))
    for agent, row in rows.items():
        numbers = _scored(entries, reading, agent)
        places = [column for key in numbers for column in columns[key]]
        table[row, places] = [number for key, number in numbers.items() for _ in columns[key]]
    for agent, item in () if reading.numbers == "ranks" else entries.pairs["conflict"]:
        for column in columns[item, ""]:
            table[rows[agent], column] = 0
    return table


def _note_missing_limits(entries: Entries, options: Options) -> None:
    facts = entries.facts
    limited = {*facts["capacity"], *(item for item, least in facts["minimum"].items() if least), *entries.teams}
    blank = [item for item in entries.items if item not in limited]
    if blank and facts["capacity"] and options.copies is None:
        note(f"These {plural(entries.items.noun)} have no capacity, and so have one place: {in_brief(blank)}.")
    if open_groups := [group for group in entries.members if group not in facts["group capacity"]]:
        note(f"These groups have no capacity: {in_brief(open_groups)}. To give them one, pass --groups FILE.")
