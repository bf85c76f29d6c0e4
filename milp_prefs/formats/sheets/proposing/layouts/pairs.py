"""The layout with a row for each pair of an agent and an item."""

from collections import defaultdict

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_mark
from milp_prefs.formats.sheets.proposing.facts import agent_fact, item_fact
from milp_prefs.formats.sheets.proposing.people import IDENTIFYING
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import mentions, says_only
from milp_prefs.formats.tabular.names import folded, parts_of

_SWAPPED = {"agent name": "item name", "agent key": "item key", "load": "capacity", "least load": "minimum"}
_SWAPPED |= {other: role for role, other in _SWAPPED.items()}
_SWAPPED |= {"needed": "exact load", "needed at least": "least load", "title": "display name", "display name": "title"}
_SWAPPED |= {"agent surname": "item name", "agent detail": "unused"}
_OF_ITEMS = ("capacity", "minimum", "needed", "needed at least", "group", "group capacity")


def mark_pairs(evidence: Evidence) -> bool:
    """Returns whether there is a column of items and one of values, by their headings or by what repeats."""
    agents = evidence.table.texts(evidence.body, *IDENTIFYING)
    do_agents_repeat = len(set(agents)) < len(agents)
    is_stated = bool(evidence.having("item name", "item key"))
    items = [] if is_stated else _item_columns(evidence, do_agents_repeat)
    if not (items or is_stated) or not any(agents) or evidence.having("item"):
        return False
    if not (
        is_stated
        or do_agents_repeat
        or any(column.has_text or column.topic for column in evidence.having(*IDENTIFYING))
    ):
        return False
    values = evidence.having("value") or _value_columns(evidence, items, do_agents_repeat)
    if not (values or is_stated):
        return False
    if not (is_stated or do_agents_repeat or _is_triple(evidence, items[0], values[0])):
        return False
    if values[1:]:
        answers = [
            (f"Those in {column.heading!r}", evidence.table.treating({column.address: "value"})) for column in values
        ]
        raise Doubt("several columns may say how much an agent wants an item. Which numbers count?", answers)
    for column in values:
        column.role = "value"
    _mark_items(items)
    return True


def _is_triple(evidence: Evidence, items: Line, values: Line) -> bool:
    """Where no agent has two rows, headings must speak of pairs, or there must be just two names and a number."""
    are_names = not items.share(lambda cell: evidence.has_score(cell) or is_mark(cell) or "," in cell or ";" in cell)
    return bool(items.topic or values.topic) or (len(evidence.columns) == 3 and are_names and values.has_numbers)


def _item_columns(evidence: Evidence, do_agents_repeat: bool) -> list[Line]:
    """Numbers are names only if a heading says so, and the rest of the table agrees."""
    free = [column for column in evidence.free if column.counts]
    headed = [column for column in free if column.topic == "item" or says_only(column.heading, known.SLOTS)]
    has_value = any(column.topic in ("value", "rank") for column in free)
    agreeing = [
        column
        for column in headed
        if column.has_text or column.says(known.KEYS) or evidence.are_known(column) or has_value or do_agents_repeat
    ]
    if agreeing:
        return agreeing
    others = [column for column in free if column.topic in (None, "agent", "group", "item")]
    texts = [
        column
        for column in others
        if column.has_text or (evidence.are_known(column) and folded(column.heading) not in evidence.known)
    ]
    if sum(map(evidence.are_known, texts)) > 1:
        return []
    if len(texts) > 1:
        texts = [column for column in texts if evidence.are_known(column)] or (
            texts[:1] if has_value and do_agents_repeat else []
        )
    is_chosen = evidence.options.agent_column is not None
    return texts or (others[:1] if do_agents_repeat and len(free) == 2 and (is_chosen or has_value) else [])


def _value_columns(evidence: Evidence, items: list[Line], do_agents_repeat: bool) -> list[Line]:
    options = evidence.options
    free = [column for column in evidence.free if column not in items and column.counts]
    if options.budget is not None:
        free = [column for column in free if not column.says(known.PRICES)]
    headed = [
        column
        for column in free
        if column.topic in ("value", "rank") or (says_only(column.heading, known.BURDENS) and column.has_numbers)
    ]
    unknown = [
        column
        for column in free
        if column not in headed and not column.topic and not column.has_text and not agent_fact(column, ())
    ]
    if unknown and items and len(items[0].counts) < len(items[0].cells):  # An item's own value is nobody's wish.
        headed = [
            column
            for column in headed
            if not (column.says(known.QUALIFIERS | known.PRICES) and _follows(column, list(items[0].cells)))
        ]
    is_named = any(column.topic == "agent" or column.has_emails for column in evidence.having(*IDENTIFYING))
    do_both_repeat = do_agents_repeat and not any(len(column.counts) == len(column.cells) for column in items)
    is_grid_likelier = not (do_both_repeat and (is_named or headed)) if unknown[1:] else headed and not is_named
    if unknown and is_grid_likelier and not (do_both_repeat and headed):
        return []
    graded = [column for column in headed if not column.has_text] or [
        column for column in headed if not evidence.are_known(column)
    ]
    if graded[1:] and options.ranks is not None:
        graded = [column for column in graded if (column.topic == "rank") == options.ranks] or graded
    if not graded and not do_agents_repeat and any(map(evidence.are_known, unknown)):
        return []
    return graded or unknown


def _mark_items(columns: list[Line]) -> None:
    """The first column of text names the items. An identifier beside it tells those of the same name apart."""
    if not columns:
        return
    keys = [column for column in columns if column.says(known.KEYS) or not column.has_text]
    texts = [column for column in columns if column.has_text] or columns
    # Beside a column "Paper", one such as "Topic" has fewer different texts.
    name = next(column for column in texts if 2 * len(column.counts) > max(len(other.counts) for other in texts))
    name.role = "item name"
    for column in (column for column in columns if column is not name):
        if (
            column in keys
            and name not in keys
            and column.is_full
            and not any(column.role == "item key" for column in keys)
        ):
            column.role = "item key"
        elif column.says({"title", "name"}) and column.has_text:
            column.role = "title"


def mark_pair_facts(evidence: Evidence) -> None:
    """The further columns of such a table may be about the agent, the item or the pair."""
    agents = evidence.table.texts(evidence.body, *IDENTIFYING)
    items = evidence.table.texts(evidence.body, "item name", "item key")
    for column in evidence.having("agent detail"):
        combinations = len(set(zip(agents, column.cells, strict=True)))
        if _follows(column, items) or combinations > len(set(agents)) + max(1, len(set(agents)) // 10):
            column.role = "unused"
    _check_shared_addresses(evidence)
    for column in evidence.free:
        fact = item_fact(column, is_budget=evidence.options.budget is not None)
        if column.topic in ("conflict", "fixed") or (mentions(column.heading, "conflict") and column.has_marks):
            column.role = "fixed" if column.topic == "fixed" else "conflict"
        elif says_only(column.heading, known.LIMITS):
            column.role = _owner_of_limit(column, _follows(column, agents), _follows(column, items))
        elif about_agent := agent_fact(column, ()):
            column.role = about_agent
        elif fact and (
            (fact in _OF_ITEMS and _follows(column, items)) or fact == "cost" or column.topic == fact != "group"
        ):
            column.role = fact


def _follows(column: Line, names: list[str]) -> bool:
    """Whether each of the names has just one text in the column."""
    pairs = {(name, cell) for name, cell in zip(names, column.cells, strict=True) if cell}
    return len(pairs) == len({name for name, _ in pairs})


def _owner_of_limit(column: Line, fits_agents: bool, fits_items: bool) -> str:
    """A column such as "Capacity" belongs to whichever side has the same number in all its rows."""
    of_agents, of_items = ("least load", "minimum") if column.says(known.LEAST) else ("load", "capacity")
    if fits_agents and fits_items and column.counts:
        answers = {of_agents: "How many items an agent gets", of_items: "How many agents an item takes"}
        raise column.doubt("is ambiguous. What does it limit?", answers)
    return of_items if fits_items else of_agents


def _check_shared_addresses(evidence: Evidence) -> None:
    names = evidence.having("agent name")
    by_address = defaultdict(set)
    for column in evidence.having("agent address") if names and not evidence.having("agent key") else ():
        for address, name in set(zip(column.cells, evidence.table.texts(evidence.body, "agent name"), strict=True)):
            by_address[folded(address)].add(parts_of(name))
        if shared := sorted(
            address for address, spellings in by_address.items() if address and len(spellings - {frozenset()}) > 1
        ):
            roles = {column.address: "agent key"}
            one = [("One person, who is known by the address", evidence.table.treating(roles))]
            raise column.doubt(
                f"has {shared[0]!r} for several names. Who are they?", {"agent detail": "Different people"}, one
            )


def swap_sides(evidence: Evidence) -> None:
    """Make the items the agents. A reviewer's load then limits an item."""
    for column in evidence.columns:
        role = column.role or ""
        if role == "agent address":
            column.role = "item key" if not evidence.having("item key") else "unused"
        elif role in ("entitlement", "group", "group capacity"):
            raise column.doubt(
                "cannot be used when the agents and the items are swapped.", {"unused": "Go on without it"}
            )
        elif role:
            column.role = _SWAPPED.get(role, role)
