"""The rows and columns that state a limit or another fact about each item or each agent."""

import re
from collections.abc import Collection

from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_in
from milp_prefs.formats.tabular.headings import is_refusal, is_time, says_only
from milp_prefs.formats.tabular.names import folded

_WHEN = {"time", "times", "day", "days", "date", "when", "hour", "schedule", "start", "end", "from", "to", "zeit"}
_REVIEWS = {"review", "reviewer", "referee"}
_OTHER_MEASURES = known.MEASURES - {"size", "count"} | known.DETAILS - {"class"}
_COUNTING = known.LIMITS | known.TOPICS["needed"] | known.TOPICS["capacity"] | {"slot"}
_AS_ITEM_LIMIT = {"load": "capacity", "least load": "minimum"}
_UNITS_OF_WORK = known.NOUNS["item"] | known.COUNTED


def item_fact(line: Line, *, is_budget: bool) -> str | None:
    """What a line gives for each item, such as "capacity" or "time", if its heading and its cells agree."""
    if line.says(known.PRICES) and not line.has_text and (is_budget or not line.says(known.LIMITS)):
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
    has_times = line.says(_WHEN) and (line.share(is_time) > 0.5 or line.says({"start", "end"}))
    if has_times or line.says(known.SLOTS - {"week", "day"}):
        return "end time" if line.says({"end", "to"}) else "time"
    return None


def _item_limit(line: Line) -> str | None:
    topic = _AS_ITEM_LIMIT.get(line.topic or "", line.topic)
    if topic in ("capacity", "minimum", "needed"):
        return topic
    if line.says(_OTHER_MEASURES) or not (topic or line.says(_COUNTING)) or not line.may_be_limit:
        return None
    counts_agents = topic == "agent" and (line.says({"of"}) or not line.says(known.KEYS | {"name"}))
    if line.says(known.LEAST):
        return "minimum"
    if line.says(known.TOPICS["needed"]) or (counts_agents and line.says(_REVIEWS)):
        return "needed"
    counts_slots = line.heading.casefold() == "slots"
    return "capacity" if counts_agents or counts_slots or line.says(known.LIMITS | known.TOPICS["capacity"]) else None


def role_of_quantity(line: Line) -> str:
    """The role of a line such as "Quantity", which is plain only if there is one of everything."""
    if set(map(folded, line.counts)) <= {"1"}:
        return "unused"
    answers = {
        "pieces": "Each piece is an item, and has the value that is given",
        "unused": "The pieces stay together, and the value is for all of them",
        "capacity": "That many agents can get one each",
    }
    raise line.doubt("says that there are several of some items. How are they shared?", answers)


def agent_fact(column: Line, items: Collection[str]) -> str | None:
    """What a column says about each agent, if its heading and its cells agree. `items` are their folded names."""
    topic = column.topic
    if topic in ("load", "least load", "entitlement"):
        return topic
    if topic in ("conflict", "fixed") and (column.lists(items) or not column.has_numbers):
        return topic
    if is_refusal(column.heading) and column.lists(items):
        return "conflict"
    if column.says(known.SHARES) and column.share(_is_a_fraction) == 1:
        return "entitlement"
    is_counted = column.says({"many", "number", "viele", "combien", "cuantos"}) and column.may_be_limit
    is_of_items = column.says(_UNITS_OF_WORK | known.MOST | known.LEAST)
    if is_counted and is_of_items and not column.says(known.MEASURES | known.PAST - {"least"}):
        return "least load" if column.says(known.LEAST) else "load"
    return None


def _is_a_fraction(cell: str) -> bool:
    return unit_in(cell) == "%" or bool(re.fullmatch(r"\d+/\d+", cell))


def mark_other_columns(evidence: Evidence, items: Collection[str]) -> None:
    """Beside the wishes, a column may limit its agent. One that seems to state a rule is never dropped unasked."""
    names = {folded(cell) for column in evidence.having("agent name", "display name") for cell in column.counts}
    for column in (column for column in evidence.free if column.counts):
        fact = agent_fact(column, items)
        if fact and not says_only(column.heading, known.CAPACITIES):
            column.role = fact
        elif column.may_be_limit and (column.says(known.LIMITS) or column.topic in ("capacity", "needed")):
            limit = "least load" if column.says(known.LEAST) else "load"
            answers = {limit: "It limits how many items the agent of each row gets", "unused": "It is left out"}
            raise column.doubt("seems to be a limit. Limits of items belong in a table of items (--items).", answers)
        elif column.has_text and len(column.counts) > 1 and _names_others(evidence, column, names):
            cause = "names other agents, but wishes to be together or apart cannot be taken into account."
            raise column.doubt(cause, {"unused": "Go on without it"})


def _names_others(evidence: Evidence, column: Line, names: Collection[str]) -> bool:
    records = evidence.records([column]) if column.lists(names) > 0.5 else []
    return any(record.cells[0] and folded(record.cells[0]) != folded(record.heading) for record in records)
