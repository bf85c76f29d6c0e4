"""The lines of a grid that stand among the agents, and say something about the items."""

import re
from collections.abc import Sequence
from typing import Any

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.proposing.facts import (
    gives_credits,
    item_fact,
    role_of_quantity,
)
from milp_prefs.formats.sheets.proposing.layouts.outliers import (
    has_usual_sum,
    why_cells_are_apart,
)
from milp_prefs.formats.sheets.proposing.values.context import budget_named
from milp_prefs.formats.sheets.scores import PAIR_MARKS, is_mark, is_number, is_scored
from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_a_person, says_only, words
from milp_prefs.formats.tabular.names import folded, is_a_count

_ABOUT_ITEMS = known.MEASURES | known.QUALIFIERS | known.NOUNS["item"] | known.TOPICS["remark"]
_FREQUENCIES = known.QUANTITIES | known.QUALIFIERS | {"month", "day"}
_COMPOUND_MEASURES = ("wert", "preis", "kosten", "jahr", "gewicht", "waarde", "prijs", "varde")
_SURNAMES = {"price", "fee", "rate", "rank", "cost", "worth", "day", "point", "place"}
"""These words for a measure are people's names too."""
_COUNTABLE = {"section", "classe", "group", "position", "opening", "post"}
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b.*|\d{4}[-/.]\d\d?[-/.]\d\d?\b.*")
_EDGE = 200
"""Lines about the items stand before or after the agents, so only this many at each end are looked at."""
_LEFT_OUT = "It is left out"


def mark_records(table: Table) -> None:
    """A record with a timestamp or an address is somebody's answer. Any other may be about the items."""
    signed = table.texts("timestamp", "agent address")
    records = table.across(table.having(OPEN, "item"))
    unsigned = [record for record, sign in zip(records, signed, strict=True) if not (sign or record.role)]
    if len(unsigned) > 2 * _EDGE:
        unsigned = [*unsigned[:_EDGE], *unsigned[-_EDGE:]]
    has_numbers = any(record.has_numbers for record in records[:50] if not record.says(_ABOUT_ITEMS | known.LIMITS))
    for record in unsigned:
        if not record.counts:
            record.role = "unused" if record.says_only(_ABOUT_ITEMS - _SURNAMES | known.CAPACITIES) else OPEN
        elif record.has_rounds or (gives_credits(record) and not table.is_budget):
            record.role = "time" if record.has_rounds else "credits"
        elif _is_text(table, record, has_numbers):
            record.role = _role_of_text(table, record, records)
        else:
            record.role = _limit(table, record, records) or _measure(table, record, records)


def is_like_a_number(cell: str) -> bool:
    """Whether it is a number or a faulty one, so that its line must not be left out as mere text."""
    is_faulty = any(map(str.isdigit, cell)) and sum(map(str.isalpha, cell)) < 5 and not _DATE.match(cell)
    return is_faulty or is_number(cell)


def _is_text(table: Table, record: Line, has_numbers: bool) -> bool:
    if any(map(is_like_a_number, record.counts)) or is_a_person(record.heading) or has_labels(table, record):
        return False
    return has_numbers or not record.share(is_mark)


def has_labels(table: Table, line: Line) -> bool:
    """Whether it has a label that counts even among numbers."""
    return line.share(lambda cell: is_scored(cell, table.options.scores) or cell.casefold() in (*PAIR_MARKS, "x")) > 0


def _role_of_text(table: Table, record: Line, records: Sequence[Line]) -> str:
    fact = item_fact(record)
    if fact in ("group", "conflict", "clash", "fixed", "time"):
        return fact
    if record.lists({folded(other.heading) for other in records[:200] if other is not record}) > 0.5:
        answers = {
            "That agent must get the item": "fixed",
            "That agent must not get it": "conflict",
            _LEFT_OUT: "unused",
        }
        raise record.doubt("names agents. What does it say of them?", answers)
    shares_labels = any(set(record.counts) & set(other.counts) for other in records[:50] if other is not record)
    is_remark = record.topic == "remark" or record.says_only(_ABOUT_ITEMS | {"category", "type", "location"})
    return "unused" if is_remark or (table.is_transposed and not shares_labels) else OPEN


def _limit(table: Table, record: Line, records: Sequence[Line]) -> str:
    """A line of limits says so in a way that no name does, or else it is asked about."""
    heading = record.heading
    if record.says(known.QUANTITIES) and says_only(heading, _FREQUENCIES) and record.has_counts():
        return role_of_quantity(record)
    is_counter = heading.casefold().endswith("s") and heading.casefold().removesuffix("s") in _COUNTABLE
    is_stock = record.says_only({"available", "free", "in", "verfugbar", "disponibles"}) and record.has_counts()
    fact = item_fact(record) or ("capacity" if is_counter or is_stock else "")
    is_limit = fact in ("capacity", "minimum", "needed", "needed at least")
    if not is_limit or record.has_money or record.topic == "agent":
        return OPEN
    is_name = folded(heading) in ("max", "min", "cap", "place", "stock", "máximo", "massimo")
    stands_out = record.has_counts() and not any(other.has_numbers for other in _peers(record, records))
    if (record.topic or stands_out) and not is_name:
        return fact
    counts_agents = record.says(known.KEYS | known.NOUNS["agent"]) or "." in heading
    is_full_name = record.says({"max", "min"}) and not (is_name or counts_agents)
    ends = [other for other in (*records[:2], *records[-2:]) if other is not record]
    is_given_elsewhere = fact in {item_fact(other) for other in ends}
    is_given_elsewhere |= is_name and (bool(table.known) or table.options.copies is not None)
    cells_agree = record.is_full and record.has_counts(max(30, len(records))) and record not in records[2:-2]
    is_like_the_agents = table.options.chores or has_usual_sum(record, _peers(record, records))
    if is_full_name or is_given_elsewhere or not cells_agree or (is_name and is_like_the_agents):
        return OPEN
    raise record.doubt("may be a person, or a limit on the items. Which?", {"A person": "data", "A limit": fact})


def _measure(table: Table, record: Line, records: Sequence[Line]) -> str:
    """The role of a line of numbers that says something about the items, such as their cost or their number."""
    heading = record.heading
    if table.is_transposed:
        is_headed = record.topic == "item" or (record.says(known.KEYS) and record.says_only(known.KEYS | _ABOUT_ITEMS))
        is_headed = is_headed and not (any(map(str.isdigit, heading)) or record.share(is_mark))
        if (is_headed and not record.has_money) or (record.address == "A" and is_numbering(record)):
            return "item key" if record.is_distinct else "unused"
        if record.share(_DATE.fullmatch) > 0.5:
            return "unused"
    is_cost = _has_prices(record)
    if is_cost and table.is_budget:
        return _role_of_prices(table, record, records)
    if not _measures_in(record) or record.says(known.TOTALS | {"count", "vote"}):
        return OPEN
    peers = _peers(record, records)
    verdict = _is_a_measure(record, peers)
    if verdict is None and words(heading)[-1] not in _SURNAMES and peers and why_cells_are_apart(record, peers):
        verdict = True
    if verdict is False or (verdict and (table.is_transposed or not is_cost)):
        return "unused" if verdict else OPEN
    answers: dict[str, Any] = {"A person": "data", _LEFT_OUT: "unused"}
    if is_cost and (budget := budget_named(table)):
        answers = {f"The costs of projects, and there is {budget} to spend": {"budget": budget}, **answers}
    advice = " For costs of projects, pass --budget AMOUNT." if is_cost and len(answers) == 2 else ""
    raise record.doubt(f"may be a person, or say something about the items.{advice} Which?", answers)


def _peers(record: Line, records: Sequence[Line]) -> list[Line]:
    return [other for other in records[:50] if other is not record and not other.role and other.heading]


def _has_prices(line: Line) -> bool:
    return line.says(known.PRICES) and line.has_numbers and not is_a_person(line.heading)


def _role_of_prices(table: Table, record: Line, records: Sequence[Line]) -> str:
    """A budget takes its costs from one line."""
    if table.records_with("cost"):
        return "unused"
    if rivals := [other for other in _peers(record, records) if _has_prices(other) and other.counts.total() > 1]:
        answers = [(line.heading, table.treating({line: "cost"})) for line in (record, *rivals)]
        raise Doubt("the projects have several amounts. Which is paid out of the budget?", answers)
    return "cost"


def is_numbering(line: Line) -> bool:
    numbers = list(line.counts.elements())
    return len(numbers) > 2 and is_a_count(numbers) and not is_a_person(line.heading)


def _is_a_measure(record: Line, peers: Sequence[Line]) -> bool | None:
    """It is None if that is unclear. Among "Ann's value" and "Bo's value", each is an agent."""
    parts = words(record.heading)
    if len(parts) == 1 or record.says_only(_ABOUT_ITEMS | known.QUANTITIES):
        return None if len(parts) == 1 and parts[0] in _SURNAMES else bool(peers)
    if all(map(_measures_in, peers)):
        firsts = [other for other in peers if words(other.heading)[0] == parts[0] and other.place < record.place]
        return None if any(_measures_in(other) != _measures_in(record) for other in firsts) else False
    is_full_name = parts[-1] in _SURNAMES and all(len(words(other.heading)) > 1 for other in peers)
    if is_full_name or is_a_person(record.heading):
        return False
    is_alone = sum(not _measures_in(other) for other in peers) > 1 and "'s" not in record.heading
    return True if is_alone and record.says({"value", "valuation", "estimate", "appraisal", "balance"}) else None


def _measures_in(line: Line) -> set[str]:
    parts = words(re.sub(r"(?<![\d ])%|^%| %", " percent ", line.heading))
    return {word for word in parts if word in known.MEASURES or word.endswith(_COMPOUND_MEASURES)}
