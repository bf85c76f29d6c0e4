"""Facts that stand in brackets after a name, as in "Chess (max 12)", "Park (£30,000)" or "Ann (50%)".

A form has no other place for them. A table or an option that gives the same fact counts for more.
"""

import math
import re
from collections.abc import Iterator

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import Amounts, is_money, is_numeric, likely_mark, unit_in
from milp_prefs.formats.tabular.headings import says, says_only
from milp_prefs.formats.tabular.names import BRACKETS

_LIMITING = known.LIMITS | known.TOPICS["needed"] | {"up"}
_COUNTING = _LIMITING | known.TOPICS["capacity"] | known.TOPICS["agent"] | {"children", "available", "left", "only"}
_MINUTES = re.compile(r"\d ?min\b", re.IGNORECASE)
_SHARE = re.compile(r"(\d{1,3}(?:\.\d+)?) ?%|(\d{1,3})/([1-9]\d{0,2})")


def read_brackets(entries: Entries, *, is_budget: bool, are_ranks: bool) -> None:
    names = {item: entries.labels.get(item, item) for item in entries.first_cells}
    texts = {item: found[1] for item, name in names.items() if (found := BRACKETS.search(name))}
    if is_budget:
        _read_costs(entries, texts)
    else:
        _read_limits(entries, texts if are_ranks or not entries.labels else _without_descriptions(entries, texts))
        _read_entitlements(entries)


def _read_costs(entries: Entries, texts: dict[str, str]) -> None:
    costs = {item: text for item, text in texts.items() if is_numeric(text) and is_money(unit_in(text))}
    costs = {item: text for item, text in costs.items() if item not in entries.facts["cost"]}
    if costs:
        table = entries.first_cells[next(iter(costs))].table
        amounts = Amounts(costs.values, decimal=table.decimal or likely_mark(costs.values(), table.sheet.delimiter))
        entries.facts["cost"] |= {item: amounts.of(text, f"the cost of {item!r}") for item, text in costs.items()}
        entries.set_currency(amounts.unit)
        note(f"These names give their own costs: {in_brief(list(costs))}.")


def _without_descriptions(entries: Entries, texts: dict[str, str]) -> dict[str, str]:
    """In a grid of values, "Car (5 seats)" is one thing, unless every item has such a number."""
    if is_money(entries.unit):
        return {}
    limits = {item: text for item, text in texts.items() if any(_limits_in(text))}
    if len(limits) == len(entries.items):
        return limits
    limits = {item: text for item, text in limits.items() if says(text, _LIMITING)}
    kept = {cell: cell.text for item in limits if not (cell := entries.first_cells[item]).is_stated}
    bare = {cell: re.sub(r" ?[(\[][^()[\]]*[)\]](?=\]?$)", "", text) for cell, text in kept.items()}
    for item in limits:
        if (cell := entries.first_cells[item]) in kept:
            meanings = {"It limits how many get the item": kept, "It only describes the item": bare}
            answers = {words: cell.table.treating(texts) for words, texts in meanings.items()}
            raise cell.doubt(f"only some items have a number such as {limits[item]!r}. What is it?", answers)
    return limits


def _read_limits(entries: Entries, texts: dict[str, str]) -> None:
    limited = {}
    for item, text in texts.items():
        for role, count in _limits_in(text) if item not in entries.facts["capacity"] else ():
            entries.facts["capacity" if role == "needed" else role].setdefault(item, count)
            limited[item] = role
    entries.required |= {item: None for item, role in limited.items() if role == "needed"}
    if limited:
        note(f"These names give their own limits: {in_brief(list(limited))}.")


def _limits_in(text: str) -> Iterator[tuple[str, int]]:
    for part in re.split(r"[,;]", text):
        counts = list(map(int, re.findall(r"\b\d{1,6}\b", part)))
        is_count = part.strip()[:1].isdigit() or says(part, _LIMITING | known.TOPICS["capacity"])
        if not (is_count and says_only(part, _COUNTING)) or _MINUTES.search(part):
            continue
        if len(counts) == 2 and re.search(r"\d ?(-|\u2013|to) ?\d", part):
            yield from zip(("minimum", "capacity"), counts, strict=True)
        elif len(counts) == 1:
            is_needed = says(part, known.TOPICS["needed"])
            yield "minimum" if says(part, known.LEAST) else "needed" if is_needed else "capacity", counts[0]


def _read_entitlements(entries: Entries) -> None:
    """Shares count only if everybody has one and they make a whole, since a mark in an exam looks the same."""
    shares = {}
    for agent in entries.agents:
        if not ((text := BRACKETS.search(agent)) and (share := _SHARE.fullmatch(text[1]))):
            return
        shares[agent] = float(share[1]) / 100 if share[1] else int(share[2]) / int(share[3])
    is_whole = math.isclose(sum(shares.values()), 1, abs_tol=0.011)
    if is_whole and all(shares.values()) and not entries.facts["entitlement"]:
        entries.facts["entitlement"] = shares
        note("The agents' names give their entitlements.")
