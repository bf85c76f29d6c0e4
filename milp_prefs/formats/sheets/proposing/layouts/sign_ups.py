"""The layout of a sign-up sheet, which has a row for each item and lists the agents who want it."""

import itertools

from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.sheets.proposing.facts import item_fact
from milp_prefs.formats.sheets.proposing.frame import item_column
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import choice_in, is_refusal, is_time, mentions
from milp_prefs.formats.tabular.names import folded, split_names


def mark_sign_ups(evidence: Evidence) -> bool:
    """Returns whether the table has that layout."""
    names = next(iter(evidence.having("item name")), None) or item_column(evidence)
    others = [column for column in evidence.free if column is not names]
    facts = {column: item_fact(column, is_budget=evidence.options.budget is not None) for column in others}
    lists = [column for column in others if _lists_people(column)]
    if not evidence.having("agents"):
        has_values = any(column.counts and not (column.has_text or facts[column]) for column in others)
        are_items = names.is_distinct and (names.topic == "item" or names.share(is_time) > 0.5)
        has_agents = any(_names_agent_or_wish(column) and not facts[column] for column in others if column not in lists)
        if not lists or has_values or has_agents or not are_items or evidence.options.transpose is False:
            return False
    if further := lists if evidence.having("agents") else lists[1:]:
        answers = {"agents": "They want the item too", "conflict": "They must not get it", "unused": "It is left out"}
        first = {column.address: "agents" for column in lists if column not in further}
        choices = [
            (text, evidence.table.treating(first | {further[0].address: role})) for role, text in answers.items()
        ]
        raise further[0].doubt("is a further list of people. What does it say of them?", {}, choices)
    names.role = "item name"
    for column in others:
        if column in lists or facts[column]:
            column.role = "agents" if column in lists else str(facts[column])
        elif is_refusal(column.heading) and column.has_text:
            column.role = "conflict"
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
