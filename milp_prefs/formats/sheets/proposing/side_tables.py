"""Proposes the readings of the tables of items, agents and groups."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.formats.sheets.building.entries import Entries, rounds_in
from milp_prefs.formats.sheets.proposing import frame, people
from milp_prefs.formats.sheets.proposing.company import check_names_no_agents, mark_company
from milp_prefs.formats.sheets.proposing.facts import agent_fact, agent_measure, item_fact, role_of_quantity
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.reading import FIELD_ROLES, IDENTIFYING, MAIN
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.headings import role, says, words
from milp_prefs.formats.tabular.names import Register, folded

_AS_AGENT_LIMIT = {"capacity": "load", "minimum": "least load", "needed": "exact load"}


def is_budget_row(cells: Sequence[str]) -> bool:
    is_named = any(set(words(cell)) - {"total", "available"} == {"budget"} for cell in cells)
    return is_named and any(map(is_numeric, cells))


def propose_side(table: Table, entries: Entries) -> None:
    register: Register = getattr(entries, table.kind)
    first = table.rows[len(table.sheet.above)].texts
    has_names_down = any(map(register.knows, table.columns[0].texts))
    is_sideways = sum(map(register.knows, first[1:])) > 1 and not has_names_down
    are_numbers = bool(first[1:]) and all(map(is_numeric, first[1:]))
    is_data = are_numbers or any(register.knows(cell) and not role(cell) for cell in first)
    frame.mark_frame(table, has_header=is_sideways or not is_data)
    if is_sideways or table.having("header"):
        frame.turn(table)
    _mark_summaries(table, register)
    {"items": _mark_items, "agents": _mark_agents, "groups": _mark_groups}[table.kind](table, entries)


def _mark_summaries(table: Table, register: Register) -> None:
    """The rows with totals or the budget, and the headings of sections if the table starts with one."""
    has_sections = False
    for place, record in enumerate(table.across(table.fields)):
        filled = list(filter(None, record.cells))
        if record.role or any(register.knows(cell) for cell in filled if not is_numeric(cell)):
            continue
        is_alone = len(filled) == 1 < len(record.cells) and not register.knows(filled[0])
        has_sections = has_sections or (is_alone and not place and table.kind == "items")
        if is_budget_row(filled):
            record.role = "budget"
        elif is_named_total(next((cell for cell in filled if not is_numeric(cell)), "")):
            record.role = "total"
        elif is_alone and has_sections:
            record.role = "unused"
    table.refresh()


def _matches(column: Line, register: Register) -> int:
    return sum(map(register.knows, column.counts))


def _mark_names(table: Table, register: Register, topic: str, candidates: Sequence[Line]) -> None:
    """The column that names the rows is the one with most names that the problem has."""
    if not table.having(f"{topic} name") and candidates:
        best = max(candidates, key=lambda column: (_matches(column, register), column.has_text, column.topic == topic))
        best.role = f"{topic} name"


def _mark_items(table: Table, entries: Entries) -> None:
    plain = [
        column for column in table.free if not column.place or item_fact(column) in ("", "time", "end time", "group")
    ]
    _mark_names(table, entries.items, "item", plain)
    _mark_round_capacities(table, entries)
    for column in table.free:
        if column.says(known.KINDS) and column.says(known.LIMITS | known.TOPICS["needed"]) and column.has_counts():
            cause = "seems to limit one kind of agent. --mix states such a limit, as in --mix Level=senior:1+."
            raise column.doubt(cause, {"Go on without it": "unused"})
        if column.says(known.QUANTITIES) and column.has_counts():
            column.role = role_of_quantity(column)
        elif fact := item_fact(column):
            column.role = fact
        elif column.says(known.KEYS) or (column.topic == "item" and not column.has_text):
            is_key = column.is_distinct and column.says_only(known.KEYS | known.TOPICS["item"] - {"room"})
            column.role = "item key" if is_key and not table.having("item key") else "unused"
        elif column.has_text and column.says({"title", "name"}) and not column.says(known.TOPICS["group"]):
            column.role = "title"
    _check_repeated_items(table, entries)
    costs = [column for column in table.free if column.says(known.PRICES) and column.has_numbers]
    if costs and not table.having("capacity", "needed") and table.options.copies is None:
        cause = "has costs. To choose projects by their costs, say how much there is to spend, as in --budget 100000."
        raise costs[0].doubt(cause, {"The costs play no part": "unused"})
    _check_numbers_are_understood(table, ["cost"] if table.is_budget else ["capacity", "minimum"])


def _mark_round_capacities(table: Table, entries: Entries) -> None:
    """There may be a column for each round, with the places or with marks."""
    headed = [column for column in table.free if column.says(known.ROUNDS) or entries.round_called(column.heading)]
    columns = [column for column in headed if not column.has_rounds and column.counts and not column.has_text]
    if columns[1:] and not any(column.says(known.LEAST) for column in columns):
        give("round capacity", columns)


def _check_repeated_items(table: Table, entries: Entries) -> None:
    counts = Counter(zip(map(folded, table.texts("item name")), table.texts("item key"), strict=True))
    repeated = [name for (name, _), count in counts.items() if count > 1]
    times = [column for column in table.having("time") if not column.is_stated]
    if not repeated:
        of_rounds = (column for column in times if column.has_rounds)
        for column in (column for column in of_rounds if column.share(lambda cell: rounds_in(cell)[1:])):
            answers = {"It is offered in each of them": "round", "It lasts through all of them": "meeting"}
            raise column.doubt("has several rounds for one item. What does that mean?", answers)
        give("unused", [column for column in table.having("team") if not column.is_stated])
    elif len(times) == 1 and _has_rounds(times[0], entries) and not table.having("meeting", "sitting", "round"):
        times[0].role = "round"
    elif times and not table.having("team", "meeting", "sitting", "round"):
        answers = {
            "It meets at all these times": "meeting",
            "It is offered at each, and an agent needs only one": "sitting",
            "They are rounds, and an agent gets a different item in each": "round",
        }
        raise times[0].doubt(f"has several times for {repeated[0]!r}. What does that mean?", answers)


def _has_rounds(column: Line, entries: Entries) -> bool:
    """Whether its times are those for which there are choices, or are called rounds, periods or sessions."""
    if entries.rounds:
        return column.share(entries.round_called) == 1
    return column.has_rounds or column.share(lambda cell: says(cell, known.ROUNDS)) == 1


def _check_numbers_are_understood(table: Table, roles: list[str]) -> None:
    """Numbers that are left over may be the limits. With no header, a single column of them is."""
    numbers = [column for column in table.free if column.has_numbers or column.has_counts()]
    if not table.records_with("header"):
        if table.free[1:] or table.free != numbers:
            raise table.error("needs a row of headings above it, such as Name, Min, Max")
        give(roles[0], numbers)
        return
    limits = ("needed", "needed at least", "exact load", "least load", "least credits", "round capacity")
    is_understood = bool(table.having(*roles, *limits))
    for column in numbers:
        is_known = column.topic in ("remark", "item") or column.says(known.KEYS | known.DETAILS) or column.has_money
        if column.says(known.LIMITS) or (not is_known and (not is_understood or _may_be_minimum(table, column))):
            fitting = roles if column.has_counts() or "cost" in roles else []
            answers = {f"They are {FIELD_ROLES[MAIN][role]}": role for role in fitting} | {
                "They are left out": "unused"
            }
            raise column.doubt("has numbers, but does not say what they are.", answers)


def _may_be_minimum(table: Table, column: Line) -> bool:
    """Whether it has an unknown heading, and is below the capacities."""
    if table.having("minimum", "needed at least") or column.says(known.MEASURES | {"ects", "floor", "level"}):
        return False
    pairs = [pair for other in table.having("capacity") for pair in zip(column.cells, other.cells, strict=True)]
    numbers = [(float(low), float(high)) for low, high in pairs if low.isdecimal() and high.isdecimal()]
    return bool(numbers) and all(low <= high for low, high in numbers)


def _mark_agents(table: Table, entries: Entries) -> None:
    give("feature", table.named_in_mix(OPEN))
    for column in (column for column in table.free if not column.lists(entries.agents.aliases) or column.has_numbers):
        fact = agent_measure(column) or _AS_AGENT_LIMIT.get(column.topic) or agent_fact(column, entries.items.aliases)
        is_count = column.topic == "item" and column.has_counts() and not column.says({"id", "name"})
        if fact or (column.says(known.SHARES) and not column.has_text) or is_count:
            column.role = fact or ("load" if is_count else "entitlement")
    people.mark_identity(table)
    give("agent name", table.having("display name"))
    identifying = [cell for column in table.having(*IDENTIFYING) for cell in column.counts]
    if not any(map(entries.agents.knows, [*table.texts("agent name"), *identifying])):
        if any(_matches(column, entries.agents) for column in table.free):
            give("display name", table.having("agent name"))
        _mark_names(table, entries.agents, "agent", table.free)
    mark_company(table, frozenset(entries.agents.aliases))
    for column in table.free:
        if column.topic in ("conflict", "fixed"):
            column.role = column.topic
        else:
            check_names_no_agents(column)
    give("unused", table.having("agent detail", "timestamp"))
    _check_numbers_are_understood(table, ["load", "entitlement", "size", "most credits"])


def _mark_groups(table: Table, entries: Entries) -> None:
    for column in (column for column in table.fields[1:] if not column.role):
        are_names = column.has_text or (column.topic == "item" and not column.has_counts(9))
        if are_names and column.lists(entries.items.aliases) > 0.5:
            column.role = "items"
        elif item_fact(column) in ("capacity", "group capacity"):
            column.role = "group capacity"
    _mark_names(table, entries.groups, "group", table.free)
    _check_numbers_are_understood(table, ["group capacity"])
