"""Limits that a title or a footnote states in words. They are asked about, since nothing else would apply them."""

import re

from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import mentions, says

_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_COUNT = rf"(?P<count>\d{{1,3}}|{'|'.join(_NUMBERS)})\b"
_AT_MOST = r"(?:max\w*\.?|up to|at most|no more than)(?: of)?"
_PER = r"(?:per|pro|par|por|in each) (?P<owner>\w+)"
_VERB = "(?:takes|gets|does|teaches|reviews|needs|works)(?: up to)?"
_LIMITS = [
    re.compile(rf"{_AT_MOST} {_COUNT} (?P<counted>\w* ?)(?:{_PER}|each)"),
    re.compile(rf"\b{_COUNT} (?P<counted>\w+) {_PER}"),
    re.compile(rf"(?:each (?P<owner>\w+)|everyone|everybody) {_VERB} {_COUNT} (?P<counted>\w+)"),
]
_NOT_SHARED = known.CHOICES | known.MEASURES | {"dot", "dots", "tick", "ticks", "stars", "token", "tokens", "answer"}


def check_stated_limits(table: Table, entries: Entries) -> None:
    options = table.options
    is_limited = {
        "copies": options.copies is not None or any(entries.facts[role] for role in ("capacity", "needed")),
        "max_items": options.max_items is not None or bool(entries.facts["load"] or entries.rounds),
    }
    for row in (row for row in table.rows if row.role == "unused" and not row.is_stated):
        text = " ".join(dict.fromkeys(filter(None, row.texts))).casefold()[:500]
        for found in (found for limit in _LIMITS for found in limit.finditer(text)):
            count = int(found["count"]) if found["count"].isdecimal() else _NUMBERS.index(found["count"]) + 1
            option = "max_items" if _is_agent(found["owner"], entries) else "copies"
            is_default = count == 1 and (option == "copies" or bool(table.choices))
            if not count or is_default or is_limited[option] or says(found["counted"], _NOT_SHARED):
                continue
            meanings = {"copies": f"Each item takes at most {count}", "max_items": f"Each agent gets at most {count}"}
            answers = {meanings[name]: {name: count} for name in (option, *meanings) if not is_limited[name]}
            raise row.doubt("seems to state a limit. Which holds?", {**answers, "It is left out": "unused"})


def _is_agent(owner: str | None, entries: Entries) -> bool:
    """A limit with no owner, as in "two each", is that of the agents."""
    return owner is None or mentions(owner, "agent") or owner in (entries.agents.noun, "family", "household")
