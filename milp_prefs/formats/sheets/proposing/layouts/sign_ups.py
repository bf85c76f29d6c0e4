"""The layout of a sign-up sheet, which has a row for each item and lists the agents who want it."""

from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.sheets.proposing.facts import item_fact
from milp_prefs.formats.sheets.proposing.frame import item_column
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_refusal, is_time, mentions
from milp_prefs.formats.tabular.names import split_names


def mark_sign_ups(evidence: Evidence) -> bool:
    """Returns whether the table has that layout."""
    names = next(iter(evidence.having("item name")), None) or item_column(evidence)
    others = [column for column in evidence.free if column is not names]
    facts = {column: item_fact(column, is_budget=evidence.options.budget is not None) for column in others}
    lists = [column for column in others if _lists_people(column)]
    if not evidence.having("agents"):
        has_values = any(column.counts and not (column.has_text or facts[column]) for column in others)
        are_items = names.is_distinct and (names.topic == "item" or names.share(is_time) > 0.5)
        if not lists or has_values or not are_items or evidence.options.transpose is False:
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


def _lists_people(column: Line) -> bool:
    is_asked = column.says({"who", "wer", "qui", "interested", "available"}) or mentions(column.heading, "agent")
    is_other = column.says(known.PAST | known.OTHER_PEOPLE) or mentions(column.heading, "fixed")
    has_lists = column.has_text and column.share(lambda cell: len(split_names(cell)) > 1) >= 0.5
    return is_asked and has_lists and not (is_other or is_refusal(column.heading))
