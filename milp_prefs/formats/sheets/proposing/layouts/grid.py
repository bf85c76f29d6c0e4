"""The layout of a grid, in which some rows and columns are neither agents nor items."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.sheets.proposing.evidence import (
    DATE,
    Evidence,
    Line,
    is_a_count,
    is_a_person,
    is_like_a_number,
    is_mark,
    is_value,
)
from milp_prefs.formats.sheets.proposing.facts import agent_fact, item_fact, mark_other_columns, role_of_quantity
from milp_prefs.formats.sheets.proposing.layouts.outliers import (
    check_agents_are_alike,
    has_usual_sum,
    why_cells_are_apart,
)
from milp_prefs.formats.sheets.proposing.totals import mark_totals, number_in
from milp_prefs.formats.sheets.scores import PAIR_MARKS
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_time, says_only, words
from milp_prefs.formats.tabular.names import folded

_ABOUT_ITEMS = known.MEASURES | known.QUALIFIERS | known.NOUNS["item"] | known.TOPICS["remark"]
_MEASURING = known.MEASURES | known.SHARES | known.MERITS | known.PRICES | {"left", "remaining"}
_FREQUENCIES = known.QUANTITIES | known.QUALIFIERS | {"month", "day"}
_COUNTING = (("number", "of"), ("no", "of"), ("how", "many"))
_SURNAMES = {"price", "fee", "rate", "rank", "cost", "worth", "day", "point", "place"}
"""These words for a measure are people's names too."""
_EDGE = 200
"""Lines about the items stand before or after the agents, so only this many at each end are looked at."""
_LEFT_OUT = "It is left out"


def mark_grid(evidence: Evidence) -> None:
    _check_header(evidence)
    _mark_records(evidence)
    evidence.refresh()
    items = _candidates(evidence)
    mark_totals(items, "item", "item")
    items = [column for column in items if column.role != "total"]
    if not evidence.is_form:
        records = [record for record in evidence.records(items) if record.role in (None, "data")]
        mark_totals(records, "data", "agent")
        if not evidence.having("agent address", "agent key"):
            check_agents_are_alike(evidence, records)
        evidence.refresh()
        items = [column for column in evidence.columns if column.address in {item.address for item in items}]
    for column in (column for column in items if column.role is None):
        column.role = _role_among_items(evidence, column, items)
    if evidence.table.reading.transposed:
        _mark_sections(evidence)
    if not evidence.having("item"):
        raise InputError("no column is recognised as an item or a choice; --treat or --reading can say what each is")
    mark_other_columns(evidence, {folded(column.label) for column in evidence.having("item")})


def _check_header(evidence: Evidence) -> None:
    table = evidence.table
    headers = table.records_with("header")
    names = evidence.having("agent name")
    others = [column for column in evidence.free if column.heading]
    if len(headers) != 1 or table.records[headers[0]] in evidence.stated or not (names and others):
        return
    are_values = all(is_value(column.heading) and folded(column.heading) not in evidence.known for column in others)
    if are_values and names[0].heading and not names[0].topic and not names[0].says(known.KEYS | known.TOPICS["agent"]):
        answers = {"header": "It is the header", "data": "It is an agent, and there is no header"}
        raise table.doubt(table.records[headers[0]], "looks like values. What is it?", answers)


def _mark_records(evidence: Evidence) -> None:
    """A record with a timestamp or an address is somebody's answer. Any other may be about the items."""
    signed = evidence.table.texts(evidence.body, "timestamp", "agent address")
    records = evidence.records(evidence.having(None, "item"))
    unsigned = [record for record, sign in zip(records, signed, strict=True) if not (sign or record.role)]
    if len(unsigned) > 2 * _EDGE:
        unsigned = [*unsigned[:_EDGE], *unsigned[-_EDGE:]]
    has_numbers = any(record.has_numbers for record in records[:50] if not record.says(_ABOUT_ITEMS | known.LIMITS))
    for record in unsigned:
        if not record.counts:
            role = "unused" if says_only(record.heading, _ABOUT_ITEMS - _SURNAMES | known.CAPACITIES) else None
        elif _is_text(evidence, record, has_numbers):
            role = _role_of_text(evidence, record, records)
        else:
            role = _limit(evidence, record, records) or _measure(evidence, record, records)
        if role:
            record.role = role


def _is_text(evidence: Evidence, record: Line, has_numbers: bool) -> bool:
    if any(map(is_like_a_number, record.counts)) or is_a_person(record.heading) or _has_labels(evidence, record):
        return False
    return has_numbers or not record.share(is_mark)


def _has_labels(evidence: Evidence, line: Line) -> bool:
    """Whether it has a label that counts even among numbers."""
    return line.share(lambda cell: evidence.has_score(cell) or cell.casefold() in (*PAIR_MARKS, "x")) > 0


def _role_of_text(evidence: Evidence, record: Line, records: Sequence[Line]) -> str | None:
    fact = item_fact(record, is_budget=evidence.options.budget is not None)
    if fact in ("group", "conflict", "clash", "fixed", "time"):
        return fact
    if record.lists({folded(other.heading) for other in records[:200] if other is not record}) > 0.5:
        answers = {
            "fixed": "That agent must get the item",
            "conflict": "That agent must not get it",
            "unused": _LEFT_OUT,
        }
        raise record.doubt("names agents. What does it say of them?", answers)
    shares_labels = any(set(record.counts) & set(other.counts) for other in records[:50] if other is not record)
    is_remark = record.topic == "remark" or says_only(record.heading, _ABOUT_ITEMS | {"category", "type", "location"})
    return "unused" if is_remark or (evidence.table.reading.transposed and not shares_labels) else None


def _limit(evidence: Evidence, record: Line, records: Sequence[Line]) -> str | None:
    """A line of limits says so in a way that no name does, or else it is asked about."""
    heading = record.heading
    if record.says(known.QUANTITIES) and says_only(heading, _FREQUENCIES) and record.has_counts():
        return role_of_quantity(record)
    is_budget = evidence.options.budget is not None
    fact = item_fact(record, is_budget=is_budget)
    is_limit = fact in ("capacity", "minimum", "needed", "needed at least")
    if fact is None or not is_limit or record.has_money or record.topic == "agent":
        return None
    is_name = folded(heading) in ("max", "min", "cap", "place", "stock", "máximo", "massimo")
    if record.topic and not is_name:
        return fact
    counts_agents = record.says(known.KEYS | known.NOUNS["agent"]) or "." in heading
    is_full_name = record.says({"max", "min"}) and not (is_name or counts_agents)
    ends = [other for other in (*records[:2], *records[-2:]) if other is not record]
    is_given_elsewhere = fact in {item_fact(other, is_budget=is_budget) for other in ends}
    is_given_elsewhere |= is_name and (bool(evidence.known) or evidence.options.copies is not None)
    cells_agree = record.is_full and record.has_counts(max(30, len(records))) and record not in records[2:-2]
    is_like_the_agents = evidence.options.chores or has_usual_sum(record, _peers(record, records))
    if is_full_name or is_given_elsewhere or not cells_agree or (is_name and is_like_the_agents):
        return None
    raise record.doubt("may be a person, or a limit on the items. Which?", {"data": "A person", fact: "A limit"})


def _measure(evidence: Evidence, record: Line, records: Sequence[Line]) -> str | None:
    """The role of a line of numbers that says something about the items, such as their cost or their number."""
    heading = record.heading
    if evidence.table.reading.transposed:
        is_headed = record.topic == "item" or (
            record.says(known.KEYS) and says_only(heading, known.KEYS | _ABOUT_ITEMS)
        )
        if (is_headed and not record.has_money) or (record.address == "A" and _is_numbering(record)):
            return "item key" if record.is_distinct else "unused"
        if record.share(DATE.fullmatch) > 0.5:
            return "unused"
    is_cost = _has_prices(record)
    if is_cost and evidence.options.budget is not None:
        return _role_of_prices(evidence, record, records)
    if not _measures_in(record) or record.says(known.TOTALS | {"count", "vote"}):
        return None
    peers = _peers(record, records)
    verdict = _is_a_measure(record, peers)
    if verdict is None and words(heading)[-1] not in _SURNAMES and peers and why_cells_are_apart(record, peers):
        verdict = True
    if verdict is False or (verdict and (evidence.table.reading.transposed or not is_cost)):
        return "unused" if verdict else None
    advice = " For costs of projects, pass --budget AMOUNT." if is_cost else ""
    cause = f"may be a person, or say something about the items.{advice} Which?"
    raise record.doubt(cause, {"data": "A person", "unused": _LEFT_OUT})


def _peers(record: Line, records: Sequence[Line]) -> list[Line]:
    return [other for other in records[:50] if other is not record and not other.role and other.heading]


def _has_prices(line: Line) -> bool:
    return line.says(known.PRICES) and line.has_numbers and not is_a_person(line.heading)


def _role_of_prices(evidence: Evidence, record: Line, records: Sequence[Line]) -> str:
    """A budget takes its costs from one line."""
    if evidence.table.records_with("cost"):
        return "unused"
    if rivals := [other for other in _peers(record, records) if _has_prices(other) and other.counts.total() > 1]:
        answers = [(line.heading, evidence.table.treating({line.address: "cost"})) for line in (record, *rivals)]
        raise Doubt("the projects have several amounts. Which is paid out of the budget?", answers)
    return "cost"


def _is_numbering(line: Line) -> bool:
    numbers = list(line.counts.elements())
    return len(numbers) > 2 and is_a_count(numbers) and not is_a_person(line.heading)


def _is_a_measure(record: Line, peers: Sequence[Line]) -> bool | None:
    """It is None if that is unclear. Among "Ann's value" and "Bo's value", each is an agent."""
    parts = words(record.heading)
    if len(parts) == 1 or says_only(record.heading, _ABOUT_ITEMS | known.QUANTITIES):
        return None if len(parts) == 1 and parts[0] in _SURNAMES else bool(peers)
    if all(map(_measures_in, peers)):
        firsts = [other for other in peers if words(other.heading)[0] == parts[0] and other.address < record.address]
        return None if any(_measures_in(other) != _measures_in(record) for other in firsts) else False
    is_full_name = parts[-1] in _SURNAMES and all(len(words(other.heading)) > 1 for other in peers)
    if is_full_name or is_a_person(record.heading):
        return False
    is_alone = sum(not _measures_in(other) for other in peers) > 1 and "'s" not in record.heading
    return True if is_alone and record.says({"value", "valuation", "estimate", "appraisal", "balance"}) else None


def _measures_in(line: Line) -> set[str]:
    parts = words(re.sub(r"(?<![\d ])%|^%| %", " percent ", line.heading))
    return {word for word in parts if word in known.MEASURES or word.endswith("wert")}


def _candidates(evidence: Evidence) -> list[Line]:
    """The columns whose cells are on the grid's scale, which is one of numbers or one of labels."""
    columns = [column for column in evidence.free if not _is_remark(column)]
    names = {folded(column.label) for column in columns}
    for column in columns:
        fact = agent_fact(column, names)
        are_all_shares = (
            fact == "entitlement"
            and not column.topic
            and all(column.share(lambda cell: "%" in cell) for column in columns)
        )
        if fact and not (says_only(column.heading, known.LIMITS) or are_all_shares or column.has_money):
            column.role = fact
    columns = _of_one_question(evidence, [column for column in columns if not column.role])
    numeric = [column for column in columns if column.share(is_like_a_number)]
    marked = [column for column in columns if column not in numeric and column.share(is_mark) >= 0.5]
    companions = [
        column
        for column in marked
        if any(other.heading and column.heading.startswith(other.heading) for other in numeric)
    ]
    chosen = {*numeric, *(column for column in columns if _has_labels(evidence, column))}
    if not numeric or len(numeric) < len(marked) - len(companions):
        seen = Counter(cell for column in columns for cell in set(map(folded, column.counts)))
        chosen |= {*marked, *(column for column in columns if column.share(lambda cell: seen[folded(cell)] > 1) >= 0.5)}
    blank = {column for column in columns if not column.counts and column.heading and "?" not in column.heading}
    chosen = (chosen or set(columns)) | blank
    return [column for column in evidence.columns if column in chosen or column.role == "item"]


def _is_remark(column: Line) -> bool:
    if column.says({"consent", "agree", "confirm"}):
        return not column.has_numbers
    return (column.topic == "remark" and not column.has_money) or (column.says(known.EXPLANATIONS) and column.has_text)


def _of_one_question(evidence: Evidence, columns: list[Line]) -> list[Line]:
    """Beside the grid of a form, its other questions are no items."""
    groups = defaultdict(list)
    for column in (column for column in columns if column.question is not None):
        groups[column.question].append(column)
    grids = [group for group in groups.values() if group[1:]]
    if not grids or all(is_time(str(question)) for question in groups) or evidence.having("item"):
        plain = [column for column in columns if not column.heading.endswith("?")]
        scale = {cell for column in plain for cell in column.counts}
        alike = [
            column
            for column in columns
            if column in plain or (column.counts.keys() & scale and len(words(column.heading)) > 2)
        ]
        return alike if len(plain) > 1 and not evidence.table.reading.transposed else columns
    if not grids[1:] and (evidence.is_form or evidence.having("agent address") or "[" in grids[0][0].heading):
        return grids[0]
    if len(named := [grid for grid in grids if any(folded(column.label) in evidence.known for column in grid)]) == 1:
        return named[0]
    if not evidence.is_form:
        return columns
    answers = [
        ("All of them", evidence.table.treating({f"{grid[0].address}-{grid[-1].address}": "item" for grid in grids}))
    ]
    for kept in grids:
        roles = {column.address: "item" if grid is kept else "unused" for grid in grids for column in grid}
        answers.append((f"Those under {kept[0].question!r}", evidence.table.treating(roles)))
    raise Doubt("the form has several grids. Which columns are the items?", answers)


def _role_among_items(evidence: Evidence, column: Line, items: Sequence[Line]) -> str:
    """A column is an item unless its heading or its cells set it apart from the others."""
    if folded(column.label) in evidence.known or not column.counts:
        return "item"
    if column is evidence.columns[0] and _is_numbering(column):
        return "unused"
    others = [other for other in items[:60] if other is not column and other.counts]
    reason = (
        (_why_heading_is_apart(evidence, column, others) or why_cells_are_apart(column, others)) if others else None
    )
    if reason is None:
        return "item"
    answers = {"item": "It is an item", "unused": _LEFT_OUT}
    if column.has_counts(len(items)):
        limit = "least load" if column.says(known.LEAST) else "load"
        answers[limit] = f"It is the {'fewest' if column.says(known.LEAST) else 'most'} items that each agent gets"
    if column.says(known.SHARES) and all(number_in(cell, None) for cell in column.cells):
        answers["entitlement"] = "It has the agents' entitlements"
    raise column.doubt(f"{reason}. What is it?", answers)


def _why_heading_is_apart(evidence: Evidence, column: Line, others: Sequence[Line]) -> str | None:
    heading = column.heading
    if 2 * sum(folded(other.label) in evidence.known for other in others) > len(others):
        return "is not in the table of items"
    are_times = [is_time(f"{line.question} {line.heading}") for line in (column, *others)]
    if sum(are_times) > max(1, len(are_times) / 2) and not are_times[0]:
        return "names no time, while most others do"
    if heading.endswith("?") and not (evidence.table.reading.transposed or others[0].heading.endswith("?")):
        return "is a question"
    if any(map(str.isdigit, heading)) or (column.has_money and not column.says({"budget"})):
        return None
    is_plural = heading.casefold().endswith("s")
    is_counter = is_plural and says_only(heading, known.COUNTED | known.NOUNS["item"] | known.QUANTITIES)
    is_limit = column.says(known.LIMITS) and says_only(heading, known.LIMITS | known.MEASURES | known.QUALIFIERS)
    is_limit = is_limit or column.topic in ("capacity", "needed")
    if (is_counter and column.has_counts(len(others))) or (is_limit and column.has_counts()):
        return "may be a limit"
    is_measure = says_only(heading, _MEASURING) and heading.casefold() != "shares"
    return "is headed like a measure" if is_measure or words(heading)[:2] in _COUNTING else None


def _mark_sections(evidence: Evidence) -> None:
    """Where the items are rows, one with no values may head a section, or be a remark below the total."""
    items = evidence.having("item", "total")
    empty = [column for column in items if not any(column.cells) and column.address not in evidence.stated]
    end = max((place for place, column in enumerate(items, 1) if column not in empty), default=0)
    texts = " ".join(column.heading for column in evidence.having("total")).casefold()
    for column in (column for column in empty if folded(column.label) not in evidence.known):
        is_capital = column.heading.isupper() and not all(item.heading.isupper() for item in items)
        is_heading = column is not items[-1] and (items[0] in empty or is_capital or column.heading.casefold() in texts)
        if is_heading or (column in items[end:] and items[end - 1].role == "total"):
            column.role = "unused"
        elif evidence.options.assign_all or evidence.options.chores:
            raise column.doubt(
                "has no values. What is it?", {"item": "It is an item", "unused": "It is a heading or a remark"}
            )
