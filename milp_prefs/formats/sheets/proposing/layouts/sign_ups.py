"""The layout of a sign-up sheet, which has a row for each item and lists the agents who want it."""

import itertools

from milp_prefs.formats.sheets.proposing.facts import item_fact
from milp_prefs.formats.sheets.proposing.frame import item_column
from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, is_time, mentions
from milp_prefs.formats.tabular.names import folded, split_names


def mark_sign_ups(table: Table) -> bool:
    """Returns whether the table has that layout."""
    names = (table.having("item name") or [item_column(table)])[0]
    others = [column for column in table.free if column is not names]
    facts = {column: item_fact(column) for column in others}
    lists = [column for column in others if _lists_people(column)]
    if not table.having("agents"):
        has_values = any(column.counts and not (column.has_text or facts[column]) for column in others)
        are_items = names.is_distinct and (names.topic == "item" or names.share(is_time) > 0.5)
        has_agents = any(_names_agent_or_wish(column) and not facts[column] for column in others if column not in lists)
        if not lists or has_values or has_agents or not are_items or table.options.transpose is False:
            return False
    if further := lists if table.having("agents") else lists[1:]:
        roles = {"They want the item too": "agents", "They must not get it": "conflict", "It is left out": "unused"}
        first = {column: "agents" for column in lists if column not in further}
        answers = {text: table.treating(first | {further[0]: role}) for text, role in roles.items()}
        raise further[0].doubt("is a further list of people. What does it say of them?", answers)
    names.role = "item name"
    for column in others:
        is_refused = is_refusal(column.heading) and column.has_text
        column.role = "agents" if column in lists else facts[column] or ("conflict" if is_refused else OPEN)
    return True


def _names_agent_or_wish(column: Line) -> bool:
    return column.topic in ("agent", "timestamp") or column.has_emails or bool(choice_in(column.heading))


def _lists_people(column: Line) -> bool:
    """Names that recur show a list, unless each cell has two parts, as "Lee, Ann" has."""
    asks_who = column.says({"who", "wer", "qui", "interested", "available"})
    is_other = column.says(known.PAST | known.OTHER_PEOPLE) or mentions(column.heading, "fixed")
    if not (asks_who or mentions(column.heading, "agent")) or is_other or is_refusal(column.heading):
        return False
    lists = [split_names(cell) for cell in itertools.islice(column.counts, 200)] if column.has_text else []
    names = [folded(name) for listed in lists for name in listed]
    are_long = 2 * sum(len(listed) > 1 for listed in lists) >= len(lists) > 0
    return are_long and (asks_who or (len(set(names)) < len(names) and max(map(len, lists)) > 2))
