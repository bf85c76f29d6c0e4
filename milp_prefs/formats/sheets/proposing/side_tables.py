"""Proposes the readings of the tables of items, agents and groups."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing import frame, people
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.sheets.proposing.facts import agent_fact, item_fact, role_of_quantity
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_FACTS
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.headings import role, says_only, words
from milp_prefs.formats.tabular.names import Register, folded

_AS_AGENT_LIMIT = {"capacity": "load", "minimum": "least load", "needed": "exact load"}


def is_budget_row(cells: Sequence[str]) -> bool:
    is_named = any(set(words(cell)) - {"total", "available"} == {"budget"} for cell in cells)
    return is_named and any(map(is_numeric, cells))


def propose_side(table: Table, entries: Entries, options: Options) -> None:
    kind = table.reading.kind
    register: Register = getattr(entries, kind)
    stated = dict(table.reading.roles)
    first = table.cells[len(table.sheet.above)]
    has_names_down = any(register.knows(cells[0]) for cells in table.cells)
    is_sideways = sum(map(register.knows, first[1:])) > 1 and not has_names_down
    are_numbers = bool(first[1:]) and all(map(is_numeric, first[1:]))
    is_data = are_numbers or any(register.knows(cell) and not role(cell) for cell in first)
    frame.mark_frame(table, has_header=is_sideways or not is_data)
    evidence = Evidence(table, options, stated=stated)
    if is_sideways or evidence.having("header"):
        frame.turn(evidence)
    _mark_summaries(evidence, register)
    {"items": _mark_items, "agents": _mark_agents, "groups": _mark_groups}[kind](evidence, entries)
    evidence.settle()


def _mark_summaries(evidence: Evidence, register: Register) -> None:
    """The rows with totals or the budget, and the headings of sections if the table starts with one."""
    has_sections = False
    for place, record in enumerate(evidence.records(evidence.columns)):
        filled = list(filter(None, record.cells))
        if record.role or any(register.knows(cell) for cell in filled if not is_numeric(cell)):
            continue
        is_alone = len(filled) == 1 < len(record.cells) and not register.knows(filled[0])
        has_sections = has_sections or (is_alone and not place and evidence.table.reading.kind == "items")
        if is_budget_row(filled):
            record.role = "budget"
        elif any(map(is_named_total, filled)):
            record.role = "total"
        elif is_alone and has_sections:
            record.role = "unused"
    evidence.refresh()


def _matches(column: Line, register: Register) -> int:
    return sum(map(register.knows, column.counts))


def _mark_names(evidence: Evidence, register: Register, topic: str, candidates: Sequence[Line]) -> None:
    """The column that names the rows is the one with most names that the problem has."""
    if not evidence.having(f"{topic} name") and candidates:
        fitness = {
            column: (_matches(column, register), column.has_text, column.topic == topic) for column in candidates
        }
        max(candidates, key=fitness.__getitem__).role = f"{topic} name"


def _mark_items(evidence: Evidence, entries: Entries) -> None:
    is_budget = evidence.options.budget is not None
    facts = {column: item_fact(column, is_budget=is_budget) for column in evidence.free}
    first = evidence.columns[0]
    others = [
        column for column in evidence.free if column is first or facts[column] in (None, "time", "end time", "group")
    ]
    _mark_names(evidence, entries.items, "item", others)
    names = evidence.table.texts(evidence.body, "item name")
    for column in evidence.free:
        if column.says(known.QUANTITIES) and column.has_counts():
            column.role = role_of_quantity(column)
        elif fact := facts[column]:
            column.role = fact
        elif column.says(known.KEYS) or (column.topic == "item" and not column.has_text):
            is_key = column.is_distinct and says_only(column.heading, known.KEYS | known.TOPICS["item"] - {"room"})
            column.role = "item key" if is_key and not evidence.having("item key") else "unused"
        elif column.has_text and column.says({"title", "name"}) and not column.says(known.TOPICS["group"]):
            column.role = "title"
    _check_repeated_items(evidence, names)
    costs = [column for column in evidence.free if column.says(known.PRICES) and column.has_numbers]
    if costs and not evidence.having("capacity", "needed") and evidence.options.copies is None:
        cause = "has costs. To choose projects by their costs, say how much there is to spend, as in --budget 100000."
        raise costs[0].doubt(cause, {"unused": "The costs play no part"})
    roles = ["cost"] if is_budget else ["capacity", "minimum"]
    _check_numbers_are_understood(evidence, {role: ITEM_FACTS[role] for role in roles})


def _check_repeated_items(evidence: Evidence, names: Sequence[str]) -> None:
    keys = evidence.table.texts(evidence.body, "item key")
    repeated = [name for (name, _), count in Counter(zip(map(folded, names), keys, strict=True)).items() if count > 1]
    for column in evidence.having("team") if not repeated else ():
        column.role = "unused" if column.address not in evidence.stated else "team"
    times = [column for column in evidence.having("time") if column.address not in evidence.stated]
    if repeated and times and not evidence.having("team", "meeting", "sitting"):
        answers = {
            "meeting": "It meets at all these times",
            "sitting": "It is offered at each, and an agent needs only one",
        }
        raise times[0].doubt(f"has several times for {repeated[0]!r}. What does that mean?", answers)


def _check_numbers_are_understood(evidence: Evidence, meanings: dict[str, str]) -> None:
    """Numbers that are left over may be the limits. With no header, a single column of them is."""
    numbers = [column for column in evidence.free if column.has_numbers or column.has_counts()]
    if not evidence.table.records_with("header"):
        if evidence.free[1:] or evidence.free != numbers:
            raise evidence.table.error(0, 0, "needs a row of headings above it, such as Name, Min, Max")
        for column in numbers:
            column.role = next(iter(meanings))
        return
    is_understood = bool(evidence.having(*meanings, "needed", "needed at least", "exact load", "least load"))
    for column in numbers:
        is_known = column.topic in ("remark", "item") or column.says(known.KEYS | known.DETAILS) or column.has_money
        if column.says(known.LIMITS) or (not is_known and (not is_understood or _may_be_minimum(evidence, column))):
            fitting = meanings if column.has_counts() or "cost" in meanings else {}
            answers = {role: f"They are {meaning}" for role, meaning in fitting.items()}
            raise column.doubt(
                "has numbers, but does not say what they are.", answers | {"unused": "They are left out"}
            )


def _may_be_minimum(evidence: Evidence, column: Line) -> bool:
    """Whether it has an unknown heading, and is below the capacities."""
    if evidence.having("minimum", "needed at least") or column.says(known.MEASURES | {"ects", "floor", "level"}):
        return False
    pairs = [pair for other in evidence.having("capacity") for pair in zip(column.cells, other.cells, strict=True)]
    numbers = [(float(low), float(high)) for low, high in pairs if low.isdecimal() and high.isdecimal()]
    return bool(numbers) and all(low <= high for low, high in numbers)


def _mark_agents(evidence: Evidence, entries: Entries) -> None:
    for column in evidence.free:
        fact = _AS_AGENT_LIMIT.get(column.topic or "") or agent_fact(column, entries.items.aliases)
        is_count = column.topic == "item" and column.has_counts() and not column.says({"id", "name"})
        if fact or (column.says(known.SHARES) and not column.has_text) or is_count:
            column.role = fact or ("load" if is_count else "entitlement")
    people.mark_identity(evidence)
    for column in evidence.having("display name"):
        column.role = "agent name"
    names = evidence.table.texts(evidence.body, "agent name")
    is_matched = any(map(entries.agents.knows, names))
    is_matched = is_matched or any(_matches(column, entries.agents) for column in evidence.having(*people.IDENTIFYING))
    if not is_matched:
        for column in (
            evidence.having("agent name") if any(_matches(column, entries.agents) for column in evidence.free) else ()
        ):
            column.role = "display name"
        _mark_names(evidence, entries.agents, "agent", evidence.free)
    for column in evidence.having("agent detail", "timestamp"):
        column.role = "unused"
    _check_numbers_are_understood(evidence, {role: AGENT_FACTS[role] for role in ("load", "entitlement")})


def _mark_groups(evidence: Evidence, entries: Entries) -> None:
    for column in (column for column in evidence.columns[1:] if not column.role):
        are_names = column.has_text or (column.topic == "item" and not column.has_counts(9))
        if are_names and column.lists(entries.items.aliases) > 0.5:
            column.role = "items"
        elif item_fact(column, is_budget=False) in ("capacity", "group capacity"):
            column.role = "group capacity"
    _mark_names(evidence, entries.groups, "group", evidence.free)
    _check_numbers_are_understood(evidence, {"group capacity": ITEM_FACTS["group capacity"]})
