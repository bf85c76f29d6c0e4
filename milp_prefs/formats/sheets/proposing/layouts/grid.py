"""The layout of a grid, in which some rows and columns are neither agents nor items."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from milp_prefs.errors import Doubt, InputError
from milp_prefs.formats.sheets.evidence import with_common_labels
from milp_prefs.formats.sheets.proposing.facts import (
    agent_fact,
    gives_credits,
    item_fact,
    load_in,
    mark_other_columns,
    role_of_quantity,
)
from milp_prefs.formats.sheets.proposing.layouts.outliers import (
    check_agents_are_alike,
    has_usual_sum,
    is_off_the_scale,
    why_cells_are_apart,
    why_no_item,
)
from milp_prefs.formats.sheets.proposing.totals import mark_totals
from milp_prefs.formats.sheets.proposing.values.context import budget_named
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_OF_ROUND
from milp_prefs.formats.sheets.scores import GRADES, PAIR_MARKS, is_mark, is_number, is_scored, is_value
from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_a_person, is_time, says_only, words
from milp_prefs.formats.tabular.names import folded, is_a_count

_ABOUT_ITEMS = known.MEASURES | known.QUALIFIERS | known.NOUNS["item"] | known.TOPICS["remark"]
_MEASURING = known.MEASURES | known.SHARES | known.MERITS | known.PRICES | {"left", "remaining"}
_FREQUENCIES = known.QUANTITIES | known.QUALIFIERS | {"month", "day"}
_MEASURED = re.compile(rf"how many|(number|no|{'|'.join(sorted(known.MEASURES))}) (of|in|at|as|since|from)\b")
"""The start of a heading such as "Number of children" or "Years in the club"."""
_COMPOUND_MEASURES = ("wert", "preis", "kosten", "jahr", "gewicht", "waarde", "prijs", "varde")
_SURNAMES = {"price", "fee", "rate", "rank", "cost", "worth", "day", "point", "place"}
"""These words for a measure are people's names too."""
_COUNTABLE = {"section", "classe", "group", "position", "opening", "post"}
_PLAIN_GRADES = (None, GRADES["no"], GRADES["yes"])
"""Any question can be answered so. A column with another grade, such as "if needed", is on the scale of the grid."""
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}\b.*|\d{4}[-/.]\d\d?[-/.]\d\d?\b.*")
_EDGE = 200
"""Lines about the items stand before or after the agents, so only this many at each end are looked at."""
_LEFT_OUT = "It is left out"


def mark_grid(table: Table) -> None:
    _check_header(table)
    _mark_records(table)
    table.refresh()
    items = _candidates(table)
    mark_totals(items, "item")
    items = [column for column in items if column.role != "total"]
    if not table.is_form:
        records = [record for record in table.across(items) if record.role in (OPEN, "data")]
        mark_totals(records, "agent")
        if not table.having("agent address", "agent key"):
            check_agents_are_alike(table, records)
        table.refresh()
    for column in (column for column in items if not column.role):
        column.role = _role_among_items(table, column, items)
    if table.is_transposed:
        _mark_sections(table)
    if not table.having("item"):
        raise InputError("no column is recognised as an item or a choice; --treat or --reading can say what each is")
    mark_other_columns(table, {folded(column.label) for column in table.having("item")})


def _check_header(table: Table) -> None:
    headers = table.records_with("header")
    names = table.having("agent name")
    others = [column for column in table.free if column.heading]
    if len(headers) != 1 or headers[0].is_stated or not (names and others):
        return
    are_values = all(is_value(column.heading) and folded(column.heading) not in table.known for column in others)
    if are_values and names[0].heading and not names[0].topic and not names[0].says(known.KEYS | known.TOPICS["agent"]):
        answers = {"It is the header": "header", "It is an agent, and there is no header": "data"}
        raise headers[0].doubt("looks like values. What is it?", answers)


def _mark_records(table: Table) -> None:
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


def _is_like_a_number(cell: str) -> bool:
    """Whether it is a number or a faulty one, so that its line must not be left out as mere text."""
    is_faulty = any(map(str.isdigit, cell)) and sum(map(str.isalpha, cell)) < 5 and not _DATE.match(cell)
    return is_faulty or is_number(cell)


def _is_text(table: Table, record: Line, has_numbers: bool) -> bool:
    if any(map(_is_like_a_number, record.counts)) or is_a_person(record.heading) or _has_labels(table, record):
        return False
    return has_numbers or not record.share(is_mark)


def _has_labels(table: Table, line: Line) -> bool:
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
        if (is_headed and not record.has_money) or (record.address == "A" and _is_numbering(record)):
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


def _is_numbering(line: Line) -> bool:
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


def _candidates(table: Table) -> list[Line]:
    """The columns whose cells are on the grid's scale, which is one of numbers or one of labels."""
    columns = [column for column in table.free if not _is_remark(column)]
    names = {folded(column.label) for column in columns}
    are_percentages = all(column.share(lambda cell: "%" in cell) for column in columns)
    for column in columns:
        fact = agent_fact(column, names)
        is_on_the_scale = column.has_money or (are_percentages and fact == "entitlement" and not column.topic)
        column.role = OPEN if is_on_the_scale or column.says_only(known.LIMITS) else fact
    columns = _of_one_question(table, [column for column in columns if not column.role])
    numeric = [column for column in columns if column.share(_is_like_a_number)]
    labelled = with_common_labels([column for column in columns if column not in numeric])
    marked = [column for column in columns if column not in numeric and column.share(is_mark) >= 0.5]
    starts = tuple(column.heading for column in numeric if column.heading)
    companions = [column for column in marked if column.heading.startswith(starts)]
    chosen = {*numeric, *(column for column in columns if _has_labels(table, column))}
    if not numeric or len(numeric) < len({*marked, *labelled}) - len(companions):
        seen = Counter(cell for column in columns for cell in set(map(folded, column.counts)))
        chosen |= {*marked, *(column for column in columns if column.share(lambda cell: seen[folded(cell)] > 1) >= 0.5)}
    blank = {column for column in columns if not column.counts and _may_be_unwanted(column)}
    chosen = (chosen or set(columns)) | blank
    return [column for column in table.fields if column in chosen or column.role == "item"]


def _may_be_unwanted(column: Line) -> bool:
    """Whether an empty column may be an item. A form leaves some of its own empty, before the name."""
    table = column.table
    is_about_agent = column.topic == "agent" or any(column.place < name.place for name in table.having("agent name"))
    is_question = "?" in column.heading and column.question is None
    return bool(column.heading) and not is_question and (table.is_transposed or not is_about_agent)


def _is_remark(column: Line) -> bool:
    if column.says({"consent", "agree", "confirm"}):
        return not column.has_numbers
    return (column.topic == "remark" and not column.has_money) or (column.says(known.EXPLANATIONS) and column.has_text)


def _of_one_question(table: Table, columns: list[Line]) -> list[Line]:
    """Beside the grid of a form, its other questions are no items."""
    groups = defaultdict(list)
    for column in (column for column in columns if column.question is not None):
        groups[column.question].append(column)
    grids = [group for group in groups.values() if group[1:]]
    if not grids or all(is_time(str(question)) for question in groups) or table.having("item"):
        plain = [column for column in columns if not column.heading.endswith("?")]
        scale = {cell for column in plain for cell in column.counts}
        alike = [column for column in columns if column.counts.keys() & scale and len(words(column.heading)) > 2]
        return [*{*plain, *alike}] if len(plain) > 1 and not table.is_transposed else columns
    if not grids[1:] and (table.is_form or table.having("agent address") or "[" in grids[0][0].heading):
        return grids[0]
    if len(named := [grid for grid in grids if any(column.is_known_item for column in grid)]) == 1:
        return named[0]
    if not table.is_form:
        return columns
    ranges = [f"{grid[0].address}-{grid[-1].address}" for grid in grids]
    answers = [("All of them", table.treating(dict.fromkeys(ranges, "item")))]
    rounds = {span: f"{ITEM_OF_ROUND}{grid[0].question}" for span, grid in zip(ranges, grids, strict=True)}
    answers.append(("All of them, and everybody gets one item from each grid", table.treating(rounds)))
    for kept in grids:
        roles = {column: "item" if grid is kept else "unused" for grid in grids for column in grid}
        answers.append((f"Those under {kept[0].question!r}", table.treating(roles)))
    raise Doubt("the form has several grids. Which columns are the items?", answers)


def _role_among_items(table: Table, column: Line, items: Sequence[Line]) -> str:
    """A column is an item unless its heading or its cells set it apart from the others."""
    if column.is_known_item or not column.counts:
        return "item"
    if column is table.fields[0] and _is_numbering(column):
        return "unused"
    others = [other for other in items[:60] if other is not column and other.counts]
    if is_off_the_scale(column, others):
        return "unused"
    if not (reason := others and (_why_heading_is_apart(table, column, others) or why_no_item(column, items, others))):
        return "item"
    answers = {"It is an item": "item", _LEFT_OUT: "unused"}
    if column.has_counts(len(items)):
        answers[f"It is {AGENT_FACTS[load_in(column)]}"] = load_in(column)
    if column.says(known.SHARES) and all(column.numbers):
        answers["It has the agents' entitlements"] = "entitlement"
    raise column.doubt(f"{reason}. What is it?", answers)


def _why_heading_is_apart(table: Table, column: Line, others: Sequence[Line]) -> str | None:
    heading = column.heading
    if 2 * sum(other.is_known_item for other in others) > len(others):
        return "is not in the table of items"
    are_times = [is_time(f"{line.question} {line.heading}") for line in (column, *others)]
    is_of_their_question = column.question is not None and column.question == others[0].question
    grades = {cell for other in others for cell in other.counts if GRADES.get(cell.casefold()) not in _PLAIN_GRADES}
    is_like_them = is_of_their_question or not grades.isdisjoint(column.counts)
    if sum(are_times) > max(1, len(are_times) / 2) and not (are_times[0] or is_like_them):
        return "names no time, while most others do"
    if heading.endswith("?") and not (table.is_transposed or others[0].heading.endswith("?")):
        return "is a question"
    if any(map(str.isdigit, heading)) or (column.has_money and not column.says({"budget"})):
        return None
    is_plural = heading.casefold().endswith("s")
    is_outer = sum(other.place < column.place for other in others) in (0, 1, len(others))
    is_counter = is_outer and is_plural and says_only(heading, known.COUNTED | known.NOUNS["item"] | known.QUANTITIES)
    is_limit = column.says(known.LIMITS) and says_only(heading, known.LIMITS | known.MEASURES | known.QUALIFIERS)
    is_limit = is_limit or column.topic in ("capacity", "needed")
    if (is_counter and column.has_counts(len(others))) or (is_limit and column.has_counts()):
        return "may be a limit"
    is_measure = says_only(heading, _MEASURING) and heading.casefold() != "shares"
    if is_of_their_question and table.is_form:
        return None
    return "is headed like a measure" if is_measure or _MEASURED.match(" ".join(words(heading))) else None


def _mark_sections(table: Table) -> None:
    """Where the items are rows, one with no values may head a section, or be a remark below a total or a gap."""
    items = table.having("item", "total")
    empty = [column for column in items if not any(column.cells) and not column.is_stated]
    end = max((place for place, column in enumerate(items, 1) if column not in empty), default=0)
    texts = " ".join(column.heading for column in table.having("total")).casefold()
    for column in (column for column in empty if not column.is_known_item):
        is_capital = column.heading.isupper() and not all(item.heading.isupper() for item in items)
        is_heading = column is not items[-1] and (items[0] in empty or is_capital or column.heading.casefold() in texts)
        is_below = column in items[end:]
        is_set_off = is_below and int(column.address) - int(items[end - 1].address) > items.index(column) - end + 1
        must_be_given = table.options.assign_all or table.options.chores
        is_remark = is_set_off and len(words(column.heading)) > 3 and not must_be_given
        if is_heading or (is_below and items[end - 1].role == "total") or is_remark:
            column.role = "unused"
        elif must_be_given:
            answers = {"It is an item": "item", "It is a heading or a remark": "unused"}
            raise column.doubt("has no values. What is it?", answers)
