"""The layouts in which each column is a list with nothing beside it: a person's wishes, or those who want an item."""

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular.headings import choice_in, is_a_person, rank_in_words
from milp_prefs.formats.tabular.names import folded

_MOST_LISTS = 200


def mark_lists_down(table: Table) -> bool:
    """Returns whether the table has such a layout. `transpose` says whether the people are in the header."""
    headers = table.records_with("header")
    columns = table.fields
    is_stated = any(line.is_stated and line.role != "unused" for line in (*columns, *table.body))
    if len(headers) != 1 or is_stated or len(columns) > _MOST_LISTS or table.options.agent_column is not None:
        return False
    if not all(_is_a_name(column.heading, column.topic) for column in columns) or len(columns) < 3:
        return False
    filled = [column for column in columns if column.counts]
    if not (filled and all(column.is_distinct and column.has_text for column in filled)):
        return False
    people_above = sum(is_a_person(column.heading) for column in columns) / len(columns)
    people_below = min(column.share(is_a_person) for column in filled)
    is_first_alike = columns[0].lists({folded(cell) for column in columns[1:] for cell in column.counts}) > 0
    is_ragged = len({column.counts.total() for column in columns}) > 1
    if not (is_first_alike or (people_below >= 0.5 and is_ragged)):
        return False
    are_wishes = table.options.transpose
    if are_wishes is None and (people_above >= 0.5) == (people_below >= 0.25):
        answers = [
            (f"The people, such as {columns[0].heading!r}, with their wishes below", {"transpose": True}),
            (f"The items, such as {columns[0].heading!r}, with those who want them below", {"transpose": False}),
        ]
        raise Doubt("each column seems to be a list. What are the headings?", answers)
    are_wishes = people_above >= 0.5 if are_wishes is None else are_wishes
    headers[0].role = "agent name" if are_wishes else "item name"
    for rank, row in enumerate(table.body, 1):
        row.role = f"choice {rank}" if are_wishes else "agents"
    table.is_transposed = True
    table.refresh()
    return True


def _is_a_name(heading: str, topic: str) -> bool:
    return bool(heading) and not (topic or choice_in(heading) or rank_in_words(heading))
