"""The layout with a row for each pair of an agent and an item."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.proposing.facts import agent_fact, item_fact
from milp_prefs.formats.sheets.reading import IDENTIFYING
from milp_prefs.formats.sheets.scores import is_mark, is_scored
from milp_prefs.formats.sheets.table import Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import mentions
from milp_prefs.formats.tabular.names import folded, parts_of, split_names

_SWAPPED = {"agent name": "item name", "agent key": "item key", "load": "capacity", "least load": "minimum"}
_SWAPPED |= {other: role for role, other in _SWAPPED.items()}
_SWAPPED |= {"needed": "exact load", "needed at least": "least load", "title": "display name", "display name": "title"}
_SWAPPED |= {
    "agent surname": "item name",
    "agent detail": "unused",
    "feature": "unused",
    "credits": "unused",
    "agent address": "item key",
}
_UNSWAPPABLE = {"entitlement", "group", "group capacity", "size", "most credits", "least credits"}
_UNSWAPPABLE |= {"friends", "apart", "round"}
_OF_ITEMS = ("capacity", "minimum", "needed", "needed at least", "group", "group capacity", "credits")


def mark_pairs(table: Table) -> bool:
    """Returns whether there is a column of items and one of values, by their headings or by what repeats."""
    agents = table.texts(*IDENTIFYING)
    do_agents_repeat = len(set(agents)) < len(agents)
    is_stated = bool(table.having("item name", "item key"))
    _mark_rounds(table, agents)
    items = [] if is_stated else _item_columns(table, do_agents_repeat)
    are_named = any(column.has_text or column.topic for column in table.having(*IDENTIFYING))
    if not any(agents) or not (items or is_stated):
        return False
    values = table.having("value") or _value_columns(table, items, do_agents_repeat)
    if not (is_stated or (values and (do_agents_repeat or (are_named and _is_triple(table, items[0], values[0]))))):
        return False
    if values[1:]:
        answers = [(f"Those in {column.heading!r}", table.treating({column: "value"})) for column in values]
        raise Doubt("several columns may say how much an agent wants an item. Which numbers count?", answers)
    give("value", values)
    if items:
        _mark_items(items)
    return True


def _mark_rounds(table: Table, agents: Sequence[str]) -> None:
    """A column such as "Period" has the rounds if an agent's ranks start again in each."""
    rounds = [column for column in table.free if column.has_rounds and column.is_full]
    ranks = [column for column in table.free if column.topic == "rank" and column.has_numbers]
    if len(rounds) == len(ranks) == 1 and any(column.has_text for column in table.free if column is not rounds[0]):
        rows = zip(agents, rounds[0].cells, ranks[0].cells, strict=True)
        firsts = {(folded(agent), folded(name)) for agent, name, rank in rows if folded(rank) == "1"}
        if 2 * len(firsts) >= 3 * len(dict(firsts)) > 0:
            rounds[0].role = "round"


def _is_triple(table: Table, items: Line, values: Line) -> bool:
    """Where no agent has two rows, headings must speak of pairs, or there must be just two names and a number."""
    are_names = not items.share(
        lambda cell: is_scored(cell, table.options.scores) or is_mark(cell) or {",", ";"} & set(cell)
    )
    is_consent = values.says(known.EXPLANATIONS) or (values.has_marks and len(values.counts) == 1 and not values.topic)
    return (bool(items.topic or values.topic) and not is_consent) or (
        len(table.fields) == 3 and are_names and values.has_numbers
    )


def _item_columns(table: Table, do_agents_repeat: bool) -> list[Line]:
    """Numbers are names only if a heading says so, and the rest of the table agrees."""
    free = [column for column in table.free if column.counts]
    headed = [column for column in free if column.topic == "item" or column.says_only(known.SLOTS)]
    has_value = any(column.topic in ("value", "rank") for column in free)
    if not (has_value or do_agents_repeat):
        headed = [column for column in headed if column.has_text or column.says(known.KEYS) or column.has_known_items]
    if headed:
        return headed
    others = [column for column in free if column.topic in ("", "agent", "group", "item")]
    texts = [column for column in others if column.has_text or (column.has_known_items and not column.is_known_item)]
    texts = [column for column in texts if len(column.counts) > 1 or not do_agents_repeat] or texts
    of_items = [column for column in texts if column.has_known_items]
    if of_items[1:]:
        return []
    if texts[1:]:
        texts = of_items or (texts[:1] if has_value and do_agents_repeat else [])
    is_chosen = table.options.agent_column is not None
    return texts or (others[:1] if do_agents_repeat and len(free) == 2 and (is_chosen or has_value) else [])


def _value_columns(table: Table, items: list[Line], do_agents_repeat: bool) -> list[Line]:
    free = [column for column in table.free if column not in items and column.counts]
    free = [column for column in free if not (table.is_budget and column.says(known.PRICES))]
    free = [column for column in free if not column.has_text or column.share(lambda cell: split_names(cell)[2:]) < 0.5]
    headed = list(filter(_is_headed_as_values, free))
    unknown = [
        column for column in free if not (column in headed or column.topic or column.has_text or agent_fact(column))
    ]
    if unknown and items and len(items[0].counts) < len(items[0].cells):  # An item's own value is nobody's wish.
        prices = [column for column in headed if column.says(known.QUALIFIERS | known.PRICES)]
        headed = [column for column in headed if not (column in prices and _follows(column, items[0].cells))]
    is_named = any(column.topic == "agent" or column.has_emails for column in table.having(*IDENTIFYING))
    do_both_repeat = do_agents_repeat and not any(len(column.counts) == len(column.cells) for column in items)
    is_grid_likelier = not (do_both_repeat and (is_named or headed)) if unknown[1:] else headed and not is_named
    if unknown and is_grid_likelier and not (do_both_repeat and headed):
        return []
    graded = [column for column in headed if not column.has_text]
    graded = graded or [column for column in headed if not column.has_known_items]
    if graded[1:] and table.options.ranks is not None:
        graded = [column for column in graded if (column.topic == "rank") == table.options.ranks] or graded
    are_choices = not do_agents_repeat and any(column.has_known_items for column in unknown)
    return graded or ([] if are_choices else unknown)


def _is_headed_as_values(column: Line) -> bool:
    return column.topic in ("value", "rank") or (column.says_only(known.BURDENS) and column.has_numbers)


def _mark_items(columns: list[Line]) -> None:
    """The first column of text names the items. An identifier beside it tells those of the same name apart."""
    keys = [column for column in columns if column.says(known.KEYS) or not column.has_text]
    texts = [column for column in columns if column.has_text] or columns
    # Beside a column "Paper", one such as "Topic" has fewer different texts.
    name = next(column for column in texts if 2 * len(column.counts) > max(len(other.counts) for other in texts))
    give("title", [column for column in columns if column.says({"title", "name"}) and column.has_text])
    give("item key", [column for column in keys if column.is_full and name not in keys][:1])
    name.role = "item name"


def mark_pair_facts(table: Table) -> None:
    """The further columns of such a table may be about the agent, the item or the pair."""
    agents = table.texts(*IDENTIFYING)
    items = table.texts("item name", "item key")
    for column in table.having("agent detail"):
        combinations = len(set(zip(agents, column.cells, strict=True)))
        if _follows(column, items) or combinations > len(set(agents)) + max(1, len(set(agents)) // 10):
            column.role = "unused"
    _check_shared_addresses(table)
    for column in table.free:
        fact = item_fact(column)
        if column.topic in ("conflict", "fixed") or (mentions(column.heading, "conflict") and column.has_marks):
            column.role = "fixed" if column.topic == "fixed" else "conflict"
        elif column.says_only(known.LIMITS):
            column.role = _owner_of_limit(column, _follows(column, agents), _follows(column, items))
        elif (about_agent := agent_fact(column)) and not (about_agent == "size" and _follows(column, items)):
            column.role = about_agent
        elif (fact in _OF_ITEMS and _follows(column, items)) or fact == "cost" or column.topic == fact != "group":
            column.role = fact


def _follows(column: Line, names: Sequence[str]) -> bool:
    """Whether each of the names has just one text in the column."""
    pairs = {(name, cell) for name, cell in zip(names, column.cells, strict=True) if cell}
    return len(pairs) == len({name for name, _ in pairs})


def _owner_of_limit(column: Line, fits_agents: bool, fits_items: bool) -> str:
    """A column such as "Capacity" belongs to whichever side has the same number in all its rows."""
    of_agents, of_items = ("least load", "minimum") if column.says(known.LEAST) else ("load", "capacity")
    if fits_agents and fits_items and column.counts:
        answers = {"How many items an agent gets": of_agents, "How many agents an item takes": of_items}
        raise column.doubt("is ambiguous. What does it limit?", answers)
    return of_items if fits_items else of_agents


def _check_shared_addresses(table: Table) -> None:
    for column in [] if table.having("agent key") else table.having("agent address"):
        people = set(zip(map(folded, column.cells), map(parts_of, table.texts("agent name")), strict=True))
        counts = Counter(address for address, name in people if address and name)
        if shared := sorted(address for address, count in counts.items() if count > 1):
            answers = {"Different people": "agent detail", "One person, who is known by the address": "agent key"}
            raise column.doubt(f"has {shared[0]!r} for several names. Who are they?", answers)


def swap_sides(table: Table) -> None:
    """Make the items the agents. A reviewer's load then limits an item."""
    for column in table.fields:
        if column.role in _UNSWAPPABLE:
            cause = "cannot be used when the agents and the items are swapped."
            raise column.doubt(cause, {"Go on without it": "unused"})
        is_spare = column.role == "agent address" and table.having("item key")
        column.role = "unused" if is_spare else _SWAPPED.get(column.role, column.role)
