"""The layout of a sign-up sheet, which has a row for each item and lists the agents who want it."""

import itertools
from collections.abc import Sequence

from milp_prefs.formats.sheets.proposing.facts import item_fact
from milp_prefs.formats.sheets.proposing.frame import item_column
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.scores import is_mark, is_scored
from milp_prefs.formats.sheets.table import OPEN, Answers, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import choice_in, is_a_person, is_refusal, is_time, mentions, words
from milp_prefs.formats.tabular.names import folded, split_names

_WHO = {"who", "wer", "qui", "interested", "available"}


def mark_sign_ups(table: Table) -> bool:
    """Returns whether the table has that layout."""
    names = (table.having("item name") or [item_column(table)])[0]
    others = [column for column in table.free if column is not names]
    facts = {column: item_fact(column) for column in others}
    if _are_ranks_of_items(names, others) and not table.having("agents"):
        give("agents", [column for column in others if choice_in(column.heading)])
    blocks = [block for block in _blocks(others) if _lists_people(block)]
    lists = list(itertools.chain(*blocks))
    if not table.having("agents"):
        numeric = [column for column in others if column.counts and not (column.has_text or facts[column])]
        has_values = any(not column.says(known.KEYS | known.QUALIFIERS) for column in numeric)
        has_agents = any(_names_agent_or_wish(column) and not facts[column] for column in others if column not in lists)
        if not lists or has_values or has_agents or table.options.transpose is False:
            return False
        if not _are_items(names, lists, [column for column in others if column not in lists]):
            return False
        if blocks[0][1:] and not _has_first_names(blocks[0]):
            if table.options.transpose:
                return False
            answers: Answers = {
                "They are people who want the item": table.treating(dict.fromkeys(blocks[0], "agents")),
                "They say how much the person in the heading wants it": {"transpose": True},
            }
            raise lists[0].doubt("and the next have words. What are they?", answers)
    if further := blocks if table.having("agents") else blocks[1:]:
        roles = {"They want the item too": "agents", "They must not get it": "conflict", "It is left out": "unused"}
        first = dict.fromkeys(() if table.having("agents") else blocks[0], "agents")
        answers = {text: table.treating(first | dict.fromkeys(further[0], role)) for text, role in roles.items()}
        raise further[0][0].doubt("is a further list of people. What does it say of them?", answers)
    names.role = "item name"
    for column in others:
        is_refused = is_refusal(column.heading) and column.has_text
        if not column.role:
            column.role = "agents" if column in lists else facts[column] or ("conflict" if is_refused else OPEN)
    unwanted = (row for row, people in zip(table.body, table.texts("agents"), strict=True) if not (people or row.role))
    give("total", [row for row in unwanted if any(map(is_named_total, row.texts[:2]))])
    table.refresh()
    return True


def _are_ranks_of_items(names: Line, others: Sequence[Line]) -> bool:
    """Whether the columns are "First choice of", "Second choice of" and so on."""
    ranked = {column: found[0] for column in others if (found := choice_in(column.heading))}
    name_people = all(words(column.heading)[-1] in ("of", "by", "for") and column.has_text for column in ranked)
    is_in_order = list(ranked.values()) == list(range(1, len(ranked) + 1))
    return bool(ranked) and name_people and is_in_order and names.topic != "agent"


def _blocks(columns: Sequence[Line]) -> list[list[Line]]:
    """A list may go on in the next columns, if they have no heading or are numbered, as "Helper 2" is."""
    blocks: list[list[Line]] = []
    for column in columns:
        if blocks and column.stem in ("", blocks[-1][0].stem):
            blocks[-1].append(column)
        else:
            blocks.append([column])
    return blocks


def _names_agent_or_wish(column: Line) -> bool:
    return column.topic in ("agent", "timestamp") or column.has_emails or bool(choice_in(column.heading))


def _are_items(names: Line, lists: Sequence[Line], rest: Sequence[Line]) -> bool:
    """Under an unknown heading they are if they are no people, and no teams whose wishes follow their members."""
    are_people = names.says(known.TOPICS["agent"] | known.PARTIES) or names.share(is_a_person) or not names.has_text
    has_wishes = any(block[1:] or block[0].says(known.TOPICS["item"] | known.WISHES) for block in _blocks(rest))
    is_likely = not (are_people or has_wishes) and (mentions(lists[0].heading, "agent") or _has_first_names(lists))
    return names.is_distinct and (names.topic == "item" or names.share(is_time) > 0.5 or is_likely)


def _has_first_names(columns: Sequence[Line]) -> bool:
    names = {name for column in columns for cell in itertools.islice(column.counts, 200) for name in split_names(cell)}
    return 4 * sum(map(is_a_person, names)) >= len(names) > 0


def _lists_people(block: Sequence[Line]) -> bool:
    """Names that recur show a list, unless each cell has two parts, as "Lee, Ann" has. Grades recur within a row."""
    first = block[0]
    is_other = first.says(known.PAST | known.OTHER_PEOPLE | known.CHOICES | known.TOPICS["group"])
    if is_other or mentions(first.heading, "fixed") or is_refusal(first.heading) or not first.has_text:
        return False
    is_headed = first.says(_WHO) or mentions(first.heading, "agent")
    rows = itertools.islice(zip(*(column.cells for column in block), strict=True), 200)
    filled = ([cell for cell, column in zip(row, block, strict=True) if cell in column.counts] for row in rows)
    lists = [[folded(name) for cell in cells for name in split_names(cell)] for cells in filled if cells]
    names = list(itertools.chain(*lists))
    if block[1:]:
        has_labels = any(is_mark(name) or is_scored(name, first.table.options.scores) for name in names)
        are_grades = has_labels or any(len(set(listed)) < len(listed) for listed in lists)
        is_likely = bool(first.heading) and not mentions(first.heading, "item") and _has_first_names(block)
        return not are_grades and (is_headed or is_likely)
    are_long = 2 * sum(len(listed) > 1 for listed in lists) >= len(lists)
    do_recur = len(set(names)) < len(names) and max(map(len, lists)) > 2
    is_claimed = first.says({"by"}) and first.says({"wanted", "requested", "claimed", "chosen"})
    return (
        is_claimed or first.says({"who", "wer", "qui"}) or (is_headed and are_long and (first.says(_WHO) or do_recur))
    )
