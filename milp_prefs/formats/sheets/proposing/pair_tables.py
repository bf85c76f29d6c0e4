"""Proposes the reading of a table of the pairs that are forbidden or fixed, or of the items that clash."""

from collections.abc import Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing import frame
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.sheets.scores import DENIALS
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_time, words

_OF_AGENTS = ("agents", "agent", "agent name")


def propose_pairs(table: Table, entries: Entries, options: Options) -> None:
    """Each column has agents or items, by the names in it. Its heading settles a tie, or else the order does."""
    stated = dict(table.reading.roles)
    first = table.cells[len(table.sheet.above)]
    are_names = [entries.agents.knows(cell) or entries.items.knows(cell) for cell in first]
    across = _names_across(table, first, entries)
    frame.mark_frame(table, has_header=not are_names[0] and bool(across or not any(are_names)))
    evidence = Evidence(table, options, stated=stated)
    if across and not are_names[0]:
        for column in evidence.columns[1:]:
            column.role = column.role or across
    halves = [
        column
        for column in evidence.free
        if " ".join(words(column.heading)) in (*known.GIVEN_NAMES, *known.FAMILY_NAMES)
    ]
    if len(halves) == 2 and not any(column.share(entries.agents.knows) for column in halves):
        for column in halves:
            column.role = "agent name" if " ".join(words(column.heading)) in known.GIVEN_NAMES else "agent surname"
    flag = "fixed" if table.reading.kind == "fixed" else "conflict"
    for column in evidence.free:
        if side := flag if column.topic == flag and column.has_marks else _side(evidence, column, entries):
            column.role = side
    _prefer_identifiers(evidence)
    _mark_slots(evidence)
    _check_rows_count(evidence, flag)
    evidence.settle()


def _names_across(table: Table, first: Sequence[str], entries: Entries) -> str | None:
    """It is "item" or "agent" if the table is a grid with these along its first row."""
    if first[1:] and any(entries.items.knows(cells[0]) or entries.agents.knows(cells[0]) for cells in table.cells):
        for role, register in (("item", entries.items), ("agent", entries.agents)):
            if all(map(register.knows, first[1:])):
                return role
    return None


def _side(evidence: Evidence, column: Line, entries: Entries) -> str | None:
    if column.has_marks and is_time(column.heading):
        return None
    registers = {"agents": entries.agents, "items": entries.items}
    by_noun = [side for side, register in registers.items() if column.says({register.noun})]
    headed = by_noun[0] if len(by_noun) == 1 else {"agent": "agents", "item": "items"}.get(column.topic or "")
    hits = {side: column.lists(register.aliases) for side, register in registers.items()}
    side = max(hits, key=hits.__getitem__)
    if hits["agents"] == hits["items"]:
        side = headed or ("items" if evidence.having(*_OF_AGENTS) else "agents")
    has_rival = evidence.having(side) or any(other.lists(registers[side].aliases) for other in evidence.free)
    return side if hits[side] > 0.5 or (headed == side and (hits[side] or not has_rival)) else None


def _prefer_identifiers(evidence: Evidence) -> None:
    """Of the columns that say who or what is meant in a row, an identifier beats a name."""
    for side in ("agents", "items"):
        columns = evidence.having(side)
        keys = [column for column in columns if column.has_emails or column.says(known.KEYS) or column.has_numbers]
        for column in columns if keys and all(keys[0].cells) else ():
            is_name = column.says({"name", "title"}) or (column.topic in ("agent", "item") and column not in keys)
            if is_name and column is not keys[0] and column.address not in evidence.stated:
                column.role = "unused"


def _mark_slots(evidence: Evidence) -> None:
    """Beside one column of items and no agents, columns of marks are times."""
    items = evidence.having("items")
    if len(items) != 1 or evidence.having(*_OF_AGENTS):
        return
    for column in evidence.free:
        if column.has_marks:
            column.role = "slot"
    has_lists = any("," in cell or ";" in cell for cell in items[0].counts)
    if items[0].counts and not (has_lists or evidence.having("slot", "item")):
        raise InputError(f"{evidence.table.origin}: nothing is understood; it needs agents, further items or times")


def _check_rows_count(evidence: Evidence, flag: str) -> None:
    for column in evidence.free:
        has_denials = column.share(lambda cell: cell.casefold() in DENIALS | {"cleared", "resolved"})
        if has_denials or (column.has_marks and not all(column.cells)):
            answers = {flag: "A row counts only if it has something but 'no' here", "unused": "Every row counts"}
            raise column.doubt("may say whether a row counts. Which holds?", answers)
