"""Columns and tables that say who is to be with whom, and who is not."""

import re

from milp_prefs.formats.sheets.building.company import people_in
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing import frame
from milp_prefs.formats.sheets.scores import is_value
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import says, says_only
from milp_prefs.formats.tabular.names import folded, parts_of

_WITH = {"with", "mit", "avec", "con", "met"}
_JOINING = known.WISHES | {"work", "be", "sit", "share", "stay", "pair", "paired", "group", "grouped", "team", "room"}
_NEGATIONS = known.REFUSALS | {"no", "dont", "without", "kein", "keinen"}
_CAVEATS = known.PAST | {"before", "problem", "problems", "issue", "issues", "trouble", "difficult", "hard", "dislike"}
_DISCLAIMERS = {"guarantee", "guaranteed", "promise", "promised", "promises", "blank", "empty", "optional"}
_ANSWERS = {
    "They would like to be together": "friends",
    "They are to be kept apart": "apart",
    "It is left out": "unused",
}


def mark_company(table: Table, others: frozenset[str] = frozenset()) -> None:
    """Give roles to the columns whose headings speak of company, if they name agents. `others` are further names."""
    columns = [column for column in table.having(OPEN, "agent detail") if not (column.is_stated or table.is_budget)]
    columns = [column for column in columns if column.says(known.FRIENDS | known.APART | _WITH)]
    if not columns:
        return
    names = others | _names_in(table)
    words = {word for name in names for word in parts_of(name) if word.isalpha()}
    for column in (column for column in columns if not column.has_known_items):
        listed = {folded(name) for cell in column.counts for name in people_in(cell, names)}
        hits = sum(name in names or name.partition(" ")[0] in words for name in listed)
        has_names = not all(map(is_value, listed))
        is_asked = has_names and column.says(known.FRIENDS | _JOINING | known.APART)
        if (is_asked and hits) or (2 * hits > len(listed) and (has_names or table.having("agent key"))):
            column.role = _role_by_heading(column)


def check_names_no_agents(column: Line) -> None:
    """For a column that is left over."""
    table = column.table
    if not (column.has_text and len(column.counts) > 1 and column.lists(_names_in(table)) > 0.5):
        return
    writers = (map(folded, identity) for identity in table.identities(table.body).values())
    if any(cell and folded(cell) not in writer for cell, writer in zip(column.cells, writers, strict=True)):
        raise _doubt(column)


def _names_in(table: Table) -> frozenset[str]:
    roles = ("agent name", "display name", "agent key", "agent address")
    return frozenset(folded(name) for role in roles for name in table.texts(role) if name)


def _role_by_heading(column: Line) -> str:
    """A negation counts only in the question itself. One in a remark is a doubt, unless that is a disclaimer."""
    question = re.split(r"[?(.:]", column.heading)[0]
    remark = column.heading.removeprefix(question)
    heading = question if says(remark, _DISCLAIMERS) else column.heading
    is_negated = says(heading, _NEGATIONS | known.APART)
    if not says(heading, _CAVEATS | {"if"} if is_negated else _CAVEATS):
        if says(question, known.APART) != says(question, _NEGATIONS):
            return "apart"
        if not is_negated and (column.says(known.FRIENDS | _JOINING) or column.says_only(_WITH)):
            return "friends"
    raise _doubt(column)


def _doubt(column: Line) -> Exception:
    answers = {"Go on without it": "unused"} if column.table.is_budget else _ANSWERS
    return column.doubt("names other agents. What does it say of them?", answers)


def propose_company(table: Table, entries: Entries) -> None:
    """A row lists a group, unless one column names the agents and another their groups."""
    names = entries.agents.aliases

    def count(cell: str) -> int:
        return sum(map(entries.agents.knows, people_in(cell, names)))

    first = (name for cell in table.rows[len(table.sheet.above)].texts for name in people_in(cell, names))
    frame.mark_frame(table, has_header=not any(frame.may_name(name, entries.agents) for name in first))
    labels = known.PARTIES - {"people", "person", "member"} | {"set", "pair", "couple"}
    for column in table.free:
        is_headed = column.topic == "agent" or column.says(known.FRIENDS | known.APART | _WITH | known.NOUNS["agent"])
        is_named = column.share(count) > (0 if column.has_text else 0.5)
        if says_only(column.heading, labels) and not column.share(lambda cell: count(cell) > 1):
            column.role = "group name"
        elif is_named or ((is_headed or not column.heading) and column.has_text and column.is_distinct):
            column.role = "agents"
    columns = table.having("agents")
    if len(columns) != 1 or columns[0].share(lambda cell: count(cell) > 1):
        give("unused", [column for column in table.having("group name") if not column.is_stated])
    elif table.free and not table.having("group name"):
        answers = {"Those who have the same entry are a group": "group name", "It is left out": "unused"}
        raise table.free[0].doubt("may say which of these agents belong to one group. Which holds?", answers)
