"""The rows and columns that state a limit or another fact about each item or each agent."""

import re
from collections.abc import Collection

from milp_prefs.formats.sheets.proposing.company import check_names_no_agents
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_in
from milp_prefs.formats.tabular.headings import is_refusal, is_time
from milp_prefs.formats.tabular.names import folded

_WHEN = {"time", "times", "day", "days", "date", "when", "hour", "schedule", "start", "end", "from", "to", "zeit"}
_REVIEWS = {"review", "reviewer", "referee"}
_OTHER_MEASURES = known.MEASURES - {"size", "count"} | known.DETAILS - {"class"}
_COUNTING = known.LIMITS | known.TOPICS["needed"] | known.TOPICS["capacity"] | {"slot"}
_ABOUT_CREDITS = known.CREDITS | {"point", "per", "week", "weekly", "in", "length", "duration", "teaching", "contact"}
_ASKING_FOR_SIZE = {"size", "many", "number", "needed", "need", "required", "headcount"}
_COMING = {"coming", "come", "attending", "attend", "will", "be", "including", "yourself"}
_ABOUT_SIZE = known.PARTIES | _ASKING_FOR_SIZE | _COMING | {"how", "in", "are", "do", "you", "there", "total"}
_TAKING_ON = {"take", "handle", "teach", "cover", "manage"}
_DUE = {"needed", "need", "required"}
_AS_ITEM_LIMIT = {"load": "capacity", "least load": "minimum"}


def item_fact(line: Line) -> str:
    """What a line gives for each item, such as "capacity" or "time", if its heading and its cells agree."""
    is_budget = line.table.is_budget
    if line.says(known.PRICES) and not line.has_text and (is_budget or not line.says(known.LIMITS)):
        return "cost" if is_budget else ""
    if line.topic in ("conflict", "clash", "fixed", "group capacity"):
        return line.topic
    if (limit := _item_limit(line)) or is_budget:
        is_due = line.says(_REVIEWS | known.TOPICS["needed"]) and not line.says({"run"})
        return "needed at least" if limit == "minimum" and is_due else limit
    if line.topic == "group":
        return "group"
    if line.says_only({"team"}):
        return "teams" if "teams" in line.heading.casefold() else "team"
    has_times = line.says(_WHEN) and (line.share(is_time) > 0.5 or line.says({"start", "end"}))
    if has_times or line.says(known.SLOTS - {"week", "day"}):
        return "end time" if line.says({"end", "to"}) else "time"
    return "credits" if gives_credits(line) else ""


def gives_credits(line: Line) -> bool:
    return line.says_only(_ABOUT_CREDITS) and line.says(known.CREDITS) and line.has_numbers and not line.has_money


def _item_limit(line: Line) -> str:
    topic = _AS_ITEM_LIMIT.get(line.topic, line.topic)
    if line.says({"size"}) and (line.says(known.AREAS) or line.table.options.rent is not None):
        return ""
    if topic in ("capacity", "minimum", "needed"):
        return topic
    if line.says(_OTHER_MEASURES) or not (topic or line.says(_COUNTING)) or not line.may_be_limit:
        return ""
    counts_agents = topic == "agent" and (line.says({"of"}) or not line.says(known.KEYS | {"name"}))
    if line.says(known.LEAST):
        return "minimum"
    if line.says(known.TOPICS["needed"]) or (counts_agents and line.says(_REVIEWS)):
        return "needed"
    counts_slots = line.heading.casefold() == "slots"
    return "capacity" if counts_agents or counts_slots or line.says(known.LIMITS | known.TOPICS["capacity"]) else ""


def role_of_quantity(line: Line) -> str:
    """The role of a line such as "Quantity", which is plain only if there is one of everything."""
    if set(map(folded, line.counts)) <= {"1"}:
        return "unused"
    answers = {
        "Each piece is an item, and has the value that is given": "pieces",
        "The pieces stay together, and the value is for all of them": "unused",
        "That many agents can get one each": "capacity",
    }
    raise line.doubt("says that there are several of some items. How are they shared?", answers)


def agent_fact(column: Line, items: Collection[str] = ()) -> str:
    """What a column says about each agent, if its heading and its cells agree. `items` are their folded names."""
    topic = column.topic
    if measure := agent_measure(column):
        return measure
    is_of_pairs = topic in ("conflict", "fixed") and (column.lists(items) or not column.has_numbers)
    if is_of_pairs or topic in ("load", "least load", "entitlement"):
        return topic
    if is_refusal(column.heading) and column.lists(items):
        return "conflict"
    if (
        column.says(known.SHARES)
        and column.share(lambda cell: unit_in(cell) == "%" or re.fullmatch(r"\d+/\d+", cell)) == 1
    ):
        return "entitlement"
    is_counted = column.says({"many", "number", "viele", "combien", "cuantos"}) and column.may_be_limit
    is_of_items = column.says(known.NOUNS["item"] | known.COUNTED | known.MOST | known.LEAST | _TAKING_ON)
    is_load = is_counted and is_of_items and not column.says(known.MEASURES | known.PAST - {"least"})
    return load_in(column) if is_load else ""


def agent_measure(column: Line) -> str:
    """Whether a column gives each agent's size, or a limit on its credits."""
    if column.table.is_budget or not column.has_numbers:
        return ""
    if column.says_only(_ABOUT_SIZE) and column.says(_ASKING_FOR_SIZE) and column.says(known.PARTIES):
        return "size" if column.may_be_limit and not column.says_only({"number", "group", "team"}) else ""
    is_limit = column.says(known.LIMITS | _DUE | {"available", "wanted", "want", "can"})
    if column.says(known.CREDITS) and is_limit and not column.says(known.PAST - {"least"} | {"travel", "commute"}):
        return "least credits" if column.says(known.LEAST | _DUE) and not column.says(known.MOST) else "most credits"
    return ""


def load_in(column: Line) -> str:
    return "least load" if column.says(known.LEAST) else "load"


def mark_other_columns(table: Table, items: Collection[str]) -> None:
    """Beside the wishes, a column may limit its agent. One that seems to state a rule is never dropped unasked."""
    for column in (column for column in table.free if column.counts):
        if (fact := agent_fact(column, items)) and not column.says_only(known.CAPACITIES):
            column.role = fact
        elif column.may_be_limit and (_counts_people(column) or _is_headed_as_limit(column)):
            answers = {
                "It limits how many items the agent of each row gets": load_in(column),
                "It is the number of places that the agent takes": "size",
                "It is left out": "unused",
            }
            raise column.doubt("seems to be a limit. Limits of items belong in a table of items (--items).", answers)
        else:
            check_names_no_agents(column)


def _counts_people(column: Line) -> bool:
    return column.says({"many"}) and column.says({"people", "person", "guest", "seat", "place", "ticket"})


def _is_headed_as_limit(column: Line) -> bool:
    return column.says(known.LIMITS) or column.topic in ("capacity", "needed")
