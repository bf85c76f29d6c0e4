"""Proposes the readings of the tables of items, agents, groups and pairs."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing import frame, people
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_mark
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_FACTS
from milp_prefs.formats.sheets.scores import DENIALS
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.headings import is_time, mentions, role, says_only, words
from milp_prefs.formats.tabular.names import Register, folded

_LIMITS = known.MOST | known.LEAST | known.CAPACITIES
_WHEN = {"time", "times", "day", "days", "date", "when", "hour", "schedule", "start", "end", "from", "to", "zeit"}
_REVIEWS = {"review", "reviewer", "referee"}
_OTHER_MEASURES = known.MEASURES - {"size", "count"} | known.DETAILS - {"class"}
_COUNTING = _LIMITS | known.TOPICS["needed"] | known.TOPICS["capacity"] | {"slot"}
_AS_ITEM_LIMIT = {"load": "capacity", "least load": "minimum"}
_AS_AGENT_LIMIT = {"capacity": "load", "minimum": "least load", "needed": "exact load"}


def item_fact(line: Line, *, is_budget: bool) -> str | None:
    """What a line gives for each item, such as "capacity" or "time", if its heading and its cells agree."""
    if line.says(known.PRICES) and not line.has_text and (is_budget or not line.says(_LIMITS)):
        return "cost" if is_budget else None
    if line.topic in ("conflict", "clash", "fixed", "group capacity"):
        return line.topic
    if limit := _item_limit(line):
        is_due = line.says(_REVIEWS | known.TOPICS["needed"]) and not line.says({"run"})
        return "needed at least" if limit == "minimum" and is_due else limit
    if is_budget:
        return None
    if line.topic == "group":
        return "group"
    if says_only(line.heading, {"team"}):
        return "teams" if "teams" in line.heading.casefold() else "team"
    if line.says(known.SLOTS - {"week", "day"}) or (
        line.says(_WHEN) and (line.share(is_time) > 0.5 or line.says({"start", "end"}))
    ):
        return "end time" if line.says({"end", "to"}) else "time"
    return None


def _item_limit(line: Line) -> str | None:
    topic = _AS_ITEM_LIMIT.get(line.topic or "", line.topic)
    if topic in ("capacity", "minimum", "needed"):
        return topic
    if line.says(_OTHER_MEASURES) or not (topic or line.says(_COUNTING)) or not line.may_be_limit:
        return None
    if line.says(known.LEAST):
        return "minimum"
    if line.says(known.TOPICS["needed"]) or (
        topic == "agent" and line.says(_REVIEWS) and not line.says(known.KEYS - {"number", "no"})
    ):
        return "needed"
    is_count = topic == "agent" and not line.says({"id", "name"}) and (line.says({"of"}) or not line.says(known.KEYS))
    is_plural = says_only(line.heading, {"slot"}) and line.heading.casefold().endswith("s")
    return "capacity" if is_count or is_plural or line.says(_LIMITS | known.TOPICS["capacity"]) else None


def quantity_doubt(line: Line) -> str:
    """The role of a line such as "Quantity", which is plain only if there is one of everything."""
    if set(map(folded, line.counts)) <= {"1"}:
        return "unused"
    answers = {
        "pieces": "Each piece is an item, and has the value that is given",
        "unused": "The pieces stay together, and the value is for all of them",
        "capacity": "That many agents can get one each",
    }
    raise line.doubt("says that there are several of some items. How are they shared?", answers)


def is_budget_row(cells: Sequence[str]) -> bool:
    return any(set(words(cell)) - {"total", "available"} == {"budget"} for cell in cells) and any(
        map(is_numeric, cells)
    )


def propose_side(table: Table, entries: Entries, options: Options) -> None:
    kind = table.reading.kind
    register = {"items": entries.items, "agents": entries.agents, "groups": entries.groups}.get(kind)
    stated = dict(table.reading.roles)
    first = table.cells[len(table.sheet.above)]
    if register is None:
        is_named = [entries.agents.knows(cell) or entries.items.knows(cell) for cell in first]
        has_header = not is_named[0] and (not any(is_named) or _is_grid(table, first, entries))
    else:
        is_sideways = sum(map(register.knows, first[1:])) > 1 and not any(
            register.knows(cells[0]) for cells in table.cells
        )
        are_numbers = bool(first[1:]) and all(map(is_numeric, first[1:]))
        has_header = is_sideways or not (are_numbers or any(register.knows(cell) and not role(cell) for cell in first))
    frame.mark_frame(table, has_header=has_header)
    evidence = Evidence(table, options, stated=stated)
    if register is None:
        _mark_pairs(evidence, entries)
    else:
        if is_sideways or evidence.having("header"):
            frame.turn(evidence)
        _mark_summaries(evidence, register)
        {"items": _mark_items, "agents": _mark_agents, "groups": _mark_groups}[kind](evidence, entries)
    evidence.settle()


def _mark_summaries(evidence: Evidence, register: Register) -> None:
    """The rows with totals or the budget, and the headings of sections."""
    table = evidence.table
    for record in table.records_with(None):
        filled = [cell for cell in table.cells[record] if cell]
        if any(register.knows(cell) for cell in filled if not is_numeric(cell)) or not filled:
            continue
        if is_budget_row(filled):
            table.reading.roles[table.records[record]] = "budget"
        elif any(map(is_named_total, filled)):
            table.reading.roles[table.records[record]] = "total"
        elif (
            len(filled) == 1
            and len(table.fields) > 1
            and not register.knows(filled[0])
            and register.noun != "group"
            and table.reading.kind == "items"
        ):
            table.reading.roles[table.records[record]] = "unused"
    evidence.refresh()


def _matches(column: Line, register: Register) -> int:
    return sum(map(register.knows, column.counts))


def _mark_names(evidence: Evidence, register: Register, topic: str, candidates: Sequence[Line]) -> None:
    """The column that names the rows is the one with most names that the problem has."""
    if not evidence.having(f"{topic} name") and candidates:
        fitness = {k: (_matches(k, register), k.has_text, k.topic == topic) for k in candidates}
        max(candidates, key=fitness.__getitem__).role = f"{topic} name"


def _mark_items(evidence: Evidence, entries: Entries) -> None:
    is_budget = evidence.options.budget is not None
    facts = {column: item_fact(column, is_budget=is_budget) for column in evidence.free}
    first = evidence.columns[0]
    others = [k for k in evidence.free if k is first or facts[k] in (None, "time", "end time", "group")]
    _mark_names(evidence, entries.items, "item", others)
    names = evidence.table.texts(evidence.body, "item name")
    for column in evidence.free:
        if column.says(known.QUANTITIES) and column.has_counts():
            column.role = quantity_doubt(column)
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
    usual = "cost" if is_budget else "capacity"
    _check_numbers_are_understood(
        evidence, {usual: ITEM_FACTS[usual]} | ({} if is_budget else {"minimum": ITEM_FACTS["minimum"]})
    )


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
    for column in numbers:
        is_known = column.topic in ("remark", "item") or column.says(known.KEYS | known.DETAILS) or column.has_money
        if (
            column.says(_LIMITS)
            or (not is_known and _may_be_minimum(evidence, column))
            or not (is_known or evidence.having(*meanings, "needed", "needed at least", "exact load", "least load"))
        ):
            answers = (
                {role: f"They are {meaning}" for role, meaning in meanings.items()}
                if column.has_counts() or "cost" in meanings
                else {}
            )
            raise column.doubt(
                "has numbers, but does not say what they are.", answers | {"unused": "They are left out"}
            )


def _may_be_minimum(evidence: Evidence, column: Line) -> bool:
    """Whether it has an unknown heading, and is below the capacities."""
    if evidence.having("minimum", "needed at least") or column.says(known.MEASURES | {"ects", "floor", "level"}):
        return False
    pairs = [pair for other in evidence.having("capacity") for pair in zip(column.cells, other.cells, strict=True)]
    return bool(pairs) and all(
        low.isdecimal() and high.isdecimal() and float(low) <= float(high) for low, high in pairs
    )


def _mark_agents(evidence: Evidence, entries: Entries) -> None:
    for column in evidence.free:
        fact = _AS_AGENT_LIMIT.get(column.topic or "") or people.agent_fact(column, entries.items.aliases)
        is_count = column.topic == "item" and column.has_counts() and not column.says({"id", "name"})
        if fact or (column.says(known.SHARES) and not column.has_text) or is_count:
            column.role = fact or ("load" if is_count else "entitlement")
    people.mark_identity(evidence)
    for column in evidence.having("display name"):
        column.role = "agent name"
    identities = evidence.table.texts(evidence.body, "agent name") + [
        cell for k in evidence.having(*people.IDENTIFYING) for cell in k.counts
    ]
    if not any(map(entries.agents.knows, identities)) and any(_matches(k, entries.agents) for k in evidence.free):
        for column in evidence.having("agent name"):
            column.role = "display name"
    if not evidence.having("agent name") and (
        not evidence.having(*people.IDENTIFYING) or evidence.having("display name")
    ):
        _mark_names(evidence, entries.agents, "agent", evidence.free)
    for column in evidence.having("agent detail", "timestamp"):
        column.role = "unused"
    _check_numbers_are_understood(evidence, {role: AGENT_FACTS[role] for role in ("load", "entitlement")})


def _mark_groups(evidence: Evidence, entries: Entries) -> None:
    for column in evidence.columns[1:]:
        if (
            column.role is None
            and column.lists(entries.items.aliases) > 0.5
            and (column.has_text or (column.topic == "item" and not column.has_counts(9)))
        ):
            column.role = "items"
        elif column.role is None and (column.topic == "group capacity" or _item_limit(column) == "capacity"):
            column.role = "group capacity"
    _mark_names(evidence, entries.groups, "group", evidence.free)
    _check_numbers_are_understood(evidence, {"group capacity": ITEM_FACTS["group capacity"]})


def _is_grid(table: Table, first: Sequence[str], entries: Entries) -> bool:
    is_named = any(all(map(register.knows, first[1:])) for register in (entries.items, entries.agents))
    return is_named and any(entries.items.knows(cells[0]) or entries.agents.knows(cells[0]) for cells in table.cells)


def _mark_pairs(evidence: Evidence, entries: Entries) -> None:
    """Each column has agents or items, by the names in it. Its heading settles a tie, or else the order does."""
    flag = "fixed" if evidence.table.reading.kind == "fixed" else "conflict"
    headings = [column.label for column in evidence.columns]
    if evidence.table.records_with("header") and evidence.columns[1:] and _is_grid(evidence.table, headings, entries):
        across = "item" if all(map(entries.items.knows, headings[1:])) else "agent"
        for column in evidence.columns[1:]:
            column.role = column.role or across
    halves = [
        column
        for column in evidence.free
        if " ".join(words(column.heading)) in (*known.GIVEN_NAMES, *known.FAMILY_NAMES)
    ]
    for column in halves if len(halves) == 2 and not any(_matches(k, entries.agents) for k in halves) else ():
        column.role = "agent name"
    for column in evidence.free:
        is_flag = column.topic == flag and column.share(lambda cell: is_mark(cell) or cell in ("0", "1")) == 1
        if side := flag if is_flag else _side(evidence, column, entries):
            column.role = side
    _prefer_identifiers(evidence)
    _mark_remaining_marks(evidence, flag)


def _side(evidence: Evidence, column: Line, entries: Entries) -> str | None:
    by_noun = [
        side
        for side, register in (("agents", entries.agents), ("items", entries.items))
        if column.says({register.noun})
    ]
    headed = by_noun[0] if len(by_noun) == 1 else {"agent": "agents", "item": "items"}.get(column.topic or "")
    hits = {"agents": column.lists(entries.agents.aliases), "items": column.lists(entries.items.aliases)}
    if column.share(lambda cell: is_mark(cell) or cell in ("0", "1")) == 1 and is_time(column.heading):
        return None
    side = max(hits, key=hits.__getitem__)
    if hits["agents"] == hits["items"]:
        side = headed or ("items" if evidence.having("agents", "agent", "agent name") else "agents")
    is_wanted = (
        headed == side
        and not evidence.having(side)
        and not any(k.lists(getattr(entries, side).aliases) for k in evidence.free)
    )
    return side if hits[side] > 0.5 or (hits[side] and headed == side) or is_wanted else None


def _prefer_identifiers(evidence: Evidence) -> None:
    """Of the columns that say who or what is meant in a row, an identifier beats a name."""
    for side in ("agents", "items"):
        columns = evidence.having(side)
        keys = [column for column in columns if column.has_emails or column.says(known.KEYS) or column.has_numbers]
        for column in columns if keys and all(keys[0].cells) else ():
            is_name = column.says({"name", "title"}) or (column.topic in ("agent", "item") and column not in keys)
            if is_name and column is not keys[0] and column.address not in evidence.stated:
                column.role = "unused"


def _mark_remaining_marks(evidence: Evidence, flag: str) -> None:
    """Beside items alone, columns of marks are times. Beside pairs, they may say whether a row counts."""
    marks = [k for k in evidence.free if k.counts and k.share(lambda cell: is_mark(cell) or cell in ("0", "1")) == 1]
    if not evidence.having("agents", "agent", "agent name") and len(evidence.having("items")) == 1:
        for column in marks:
            column.role = "slot"
        items = evidence.having("items")[0]
        if (
            not evidence.having("slot", "item")
            and not any("," in cell or ";" in cell for cell in items.counts)
            and items.counts
        ):
            raise InputError(
                f"{evidence.table.origin}: nothing in it is understood; it needs agents, further items or times"
            )
    for column in evidence.free:
        if column.share(lambda cell: cell.casefold() in DENIALS | {"cleared", "resolved"}) or (
            column in marks and not all(column.cells)
        ):
            answers = {flag: "A row counts only if it has something but 'no' here", "unused": "Every row counts"}
            raise column.doubt("may say whether a row counts. Which holds?", answers)


def may_name_items(column: Line) -> bool:
    is_text = column.has_text and (
        item_fact(column, is_budget=False) in (None, "time") or mentions(column.heading, "item")
    )
    return (
        is_text or column.topic in ("item", "remark") or (column.says(known.KEYS) and not column.says({"of"} | _LIMITS))
    )
