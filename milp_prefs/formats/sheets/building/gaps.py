"""What the tables leave open, or state and the problem cannot take. It is asked about, and never filled in."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from milp_prefs.display import in_brief
from milp_prefs.errors import Doubt, InputError
from milp_prefs.exact import Number, plain
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.company import people_in
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_FACTS, MAIN, PAIR_FACTS, Reading
from milp_prefs.formats.sheets.scores import BLANK
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.names import BRACKETS, misspelt, parts_of

_MOST_NAMES_TO_COMPARE = 1000
_MANY_LISTS = 5
_LIMITS = (AGENT_FACTS | ITEM_FACTS | PAIR_FACTS).keys() - {"cost", "group", "credits"}
_THOUSANDS = re.compile(r"(?i)000|\b(k|m|thousands?|millions?|tsd|mio)\b|\bk[€£$]")


def unstated_pairs(entries: Entries) -> Iterator[tuple[str, str]]:
    marked = {*entries.pairs["conflict"], *entries.pairs["fixed"]}
    for agent in entries.agents:
        valued = {item for item, _ in entries.values[agent]}
        yield from ((agent, item) for item in entries.items if item not in valued and (agent, item) not in marked)


def check_typed_names(entries: Entries, *, are_ranks: bool) -> None:
    """With no table of items, a rare name may be a slip for a commoner one, several in one cell, or a remark."""
    counts = {item: spellings.total() for item, spellings in entries.spellings.items()}
    if entries.proper_names or len(counts) > _MOST_NAMES_TO_COMPARE:
        return
    confirmed = {item for item, count in counts.items() if count <= 2 and entries.first_cells[item].is_stated}
    lists = [{item for item, _ in listed} for listed in entries.values.values() if listed]
    remarks = _possible_remarks(lists, are_ranks)
    for item in (item for item, count in counts.items() if (count <= 2 or item in remarks) and item not in confirmed):
        cell = entries.first_cells[item]
        distinct = confirmed.union([item], *(listed for listed in lists if item in listed))
        commoner = [other for other in counts if counts[other] >= counts[item] and other not in distinct]
        near = next((other for other in commoner if _is_longer_form(item, other)), None) or misspelt(item, commoner)
        parts = people_in(item, ())
        if near:
            question, meanings = f"is much like {near!r}. Is it a slip?", {f"It is {near}": near}
        elif parts[1:] and all(map(entries.items.knows, parts)):
            question, meanings = "names several. Which counts?", {f"It is {part}": part for part in parts}
        elif item in remarks and cell.field.role != "item name":
            question, meanings = "is unlike the other answers. What is it?", {"It is a remark, and no choice": "-"}
        else:
            continue
        if item in cell.text and not cell.is_stated:
            meanings[f"It is another {entries.items.noun}"] = item
            answers = {words: cell.text.replace(item, meant) for words, meant in meanings.items()}
            raise cell.doubt(f"{item!r} {question}", answers)


def _possible_remarks(lists: Sequence[set[str]], are_ranks: bool) -> set[str]:
    """Names in brackets, and the few that one agent has each while all the others are on many lists.

    Two lists are enough if such a name is its agent's only choice, and everybody else makes several.
    """
    counts = Counter(itertools.chain(*lists))
    unique = {item for item, count in counts.items() if count == 1}
    usual = [count for count in counts.values() if count > 1]
    found = {item for item in counts if BRACKETS.fullmatch(item)}
    if len(usual) <= len(unique):
        return found
    singles = [item for listed in lists if len(listed) == 1 for item in listed]
    is_menu = min(usual) >= _MANY_LISTS and 4 * len(unique) <= len(lists)
    return found | (unique if is_menu else set(singles) if are_ranks and unique.issuperset(singles) else set())


def _is_longer_form(name: str, other: str) -> bool:
    """As "Chess (Fridays)" and "the chess club" are of "Chess"."""
    parts = parts_of(name.partition("(")[0])
    others = parts_of(other)
    return bool(others) and others <= parts <= others | known.NOUNS["item"] | {"the", "class", "team"}


def check_allocation(entries: Entries, reading: Reading, options: Options) -> None:
    _check_entitlements(entries)
    _check_sizes(entries, options)
    if reading.numbers == "ranks" and not (entries.rounds or entries.facts["load"] or options.max_items is not None):
        _check_periods(entries)
    lists = [list(numbers.values()) for numbers in entries.values.values() if numbers]
    if reading.numbers == "ranks":
        if not lists:
            raise InputError("nobody has listed any choice")
        if all(ranks.count(0) == 1 for ranks in lists) and max(map(len, lists)) > 2:
            advice = "add 1 to each rank, or leave those cells empty if they are no choices"
            raise InputError(f"everybody gives one item the rank 0, but ranks start at 1; {advice}")
    elif reading.numbers == "costs":
        _check_costs_are_given(entries, reading)
    elif options.assign_all is None and any(min(numbers) < 0 for numbers in lists):
        _check_debts(entries)
    unlimited = [group for group in entries.members if group not in entries.facts["group capacity"]]
    if unlimited and (empty := [group for group in entries.facts["group capacity"] if group not in entries.members]):
        cause = f"the group {empty[0]!r} has a capacity and no items, while {unlimited[0]!r} has items and no capacity"
        raise InputError(f"{cause}; write each group alike in both tables, with 'unlimited' if it has no capacity")


def _check_sizes(entries: Entries, options: Options) -> None:
    """A size counts against the capacities only if each agent fits somewhere."""
    capacities = [
        *entries.facts["capacity"].values(),
        *(team.most for teams in entries.teams.values() for team in teams),
    ]
    room = options.copies if isinstance(options.copies, int) else max(filter(None, capacities), default=1)
    for agent, cell in entries.cells["size"]:
        if entries.facts["size"].get(agent, 1) > room and not cell.field.is_stated:
            answers = {f"It is {AGENT_FACTS[role]}": role for role in ("size", "load")} | {"It is left out": "unused"}
            raise cell.field.doubt(f"has more for {agent} than any item has places. What is it?", answers)


def _check_periods(entries: Entries) -> None:
    fields = {cell.field for _, cell in entries.cells["time"]}
    for field in fields if len(fields) == 1 else ():
        if field.has_rounds and len(field.counts) > 1 and not field.is_stated:
            answers = {"One item in each of these": "round", "One item in all": "time"}
            raise field.doubt("says when the items take place. What does each agent get?", answers)


def _check_costs_are_given(entries: Entries, reading: Reading) -> None:
    if BLANK not in reading.scores and (pairs := [f"{item} for {agent}" for agent, item in unstated_pairs(entries)]):
        meanings = {"conflict": "They cannot do it", 0: "It costs them nothing"}
        answers = [(words, {"scores": reading.scores | {BLANK: score}}) for score, words in meanings.items()]
        raise Doubt(f"no cost is given for {in_brief(pairs)}. What does an empty cell mean?", answers)


def _check_debts(entries: Entries) -> None:
    for item in entries.items:
        values = [numbers[item, ""] for numbers in entries.values.values() if (item, "") in numbers]
        burdened = sum(value < 0 for value in values)
        is_debt = burdened == len(entries.agents) or (burdened and entries.unit and max(values) <= 0)
        if is_debt and item not in entries.required:
            answers = {"Everything is given out": {"assign_all": True}, "It goes to nobody": {"assign_all": False}}
            raise entries.first_cells[item].doubt(f"{item!r} is a burden to all. Must somebody take it?", answers)


def _check_entitlements(entries: Entries) -> None:
    given = entries.facts["entitlement"]
    if not given or not (missing := [agent for agent in entries.agents if agent not in given]):
        return
    cells = dict(reversed(entries.cells["entitlement"]))
    field = cells[next(iter(given))].field
    answers: dict[str, Any] = {"Everybody is due the same": "unused"}
    if all(agent in cells for agent in missing):
        rest = 1 - math.fsum(given.values())
        usual = rest / len(missing) if rest > 0 else min(given.values()) if max(given.values()) < 1 else 1
        texts = {cells[agent]: f"{usual:.6g}" for agent in missing}
        answers[f"It is {usual:.4g}"] = field.table.treating(texts)
    raise field.doubt(f"gives no entitlement for {in_brief(missing)}. Fill that in, or choose:", answers)


def check_has_no_limits(tables: Sequence[Table]) -> None:
    """A budget has costs and votes, and no other limits."""
    for table in tables:
        if table.kind not in (MAIN, "items", "agents"):
            raise InputError(f"{table.origin}: a budget cannot have {table.kind}; leave that table out")
        for line in table.having(*_LIMITS) + table.records_with(*_LIMITS):
            raise line.doubt("has limits, which a budget cannot take into account.", {"Go on without them": "unused"})


def check_budget(entries: Entries, tables: Sequence[Table], budget: Number) -> None:
    for role, pairs in entries.pairs.items():
        for agent, item in pairs:
            raise InputError(f"{agent!r} marks {item!r} as {role}, which a budget cannot take into account")
    if entries.rounds:
        raise InputError("the choices are for several rounds, which a budget cannot take into account")
    costs = entries.facts["cost"]
    if missing := [item for item in entries.items if item not in costs]:
        advice = "give the costs in a row 'Cost', or in a table of the projects with a column 'Cost' (--items)"
        cause = f"no cost is given for {in_brief(missing)}; {advice}"
        if not costs or missing[0] not in entries.labels:
            raise InputError(cause)
        raise entries.first_cells[missing[0]].field.doubt(f"has no cost: {cause}.", {"It is no project": "unused"})
    total = plain(math.fsum(costs.values()))
    for line in (line for table in tables for line in table.having("cost") + table.records_with("cost")):
        if budget > total and (found := _THOUSANDS.search(line.caption)):
            factor = 10**6 if found[0].casefold().startswith("m") else 1000
            answers = {"The budget is in single units": {"budget": min(total, plain(budget / factor))}}
            answers["The budget covers everything"] = {"budget": total}
            raise line.doubt("seems to be in a larger unit than the budget. Which holds?", answers)
