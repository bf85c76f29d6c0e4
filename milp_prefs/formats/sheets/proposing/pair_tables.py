"""Proposes the reading of a table of the pairs that are forbidden or fixed, or of the items that clash."""

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing import frame
from milp_prefs.formats.sheets.proposing.people import is_identifier
from milp_prefs.formats.sheets.scores import DENIALS
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_time, words

_PARTS_OF_NAMES = (*known.GIVEN_NAMES, *known.FAMILY_NAMES)
_OF_AGENTS = ("agents", "agent", "agent name")


def propose_pairs(table: Table, entries: Entries) -> None:
    """Each column has agents or items, by the names in it. Its heading settles a tie, or else the order does."""

    def is_name(cell: str) -> bool:
        return entries.agents.knows(cell) or entries.items.knows(cell)

    corner, *top = table.rows[len(table.sheet.above)].texts
    sides = [side for side, names in (("item", entries.items), ("agent", entries.agents)) if all(map(names.knows, top))]
    is_grid = bool(top and sides) and any(map(is_name, table.columns[0].texts)) and not is_name(corner)
    has_names = any(frame.may_name(cell, entries.agents) or entries.items.knows(cell) for cell in (corner, *top))
    frame.mark_frame(table, has_header=is_grid or not has_names)
    if is_grid:
        give(sides[0], [column for column in table.free if column.place])
    halves = [column for column in table.free if " ".join(words(column.heading)) in _PARTS_OF_NAMES]
    if len(halves) == 2 and not any(column.share(entries.agents.knows) for column in halves):
        for column in halves:
            column.role = "agent name" if " ".join(words(column.heading)) in known.GIVEN_NAMES else "agent surname"
    flag = "fixed" if table.kind == "fixed" else "conflict"
    if flag == "fixed" and entries.has_rounds:
        give("round", [column for column in table.free if is_time(column.heading) and not column.has_marks][:1])
    for column in table.free:
        column.role = flag if column.topic == flag and column.has_marks else _side(table, column, entries)
    _prefer_identifiers(table)
    _mark_slots(table)
    _check_rows_count(table, flag)


def _side(table: Table, column: Line, entries: Entries) -> str:
    if column.has_marks and is_time(column.heading):
        return OPEN
    registers = {"agents": entries.agents, "items": entries.items}
    by_noun = [side for side, register in registers.items() if column.says({register.noun})]
    headed = by_noun[0] if len(by_noun) == 1 else {"agent": "agents", "item": "items"}.get(column.topic)
    hits = {side: column.lists(register.aliases) for side, register in registers.items()}
    side = max(hits, key=hits.__getitem__)
    if hits["agents"] == hits["items"]:
        side = headed or ("items" if table.having(*_OF_AGENTS) else "agents")
    has_rival = table.having(side) or any(other.lists(registers[side].aliases) for other in table.free)
    is_named = hits[side] > (0.5 if table.fields[1:] else 0)
    return side if is_named or (headed == side and (hits[side] or not has_rival)) else OPEN


def _prefer_identifiers(table: Table) -> None:
    """Of the columns that say who or what is meant in a row, an identifier beats a name."""
    for side in ("agents", "items"):
        columns = table.having(side)
        keys = list(filter(is_identifier, columns))
        for column in columns if keys and all(keys[0].cells) else ():
            is_name = column.says({"name", "title"}) or (column.topic in ("agent", "item") and column not in keys)
            if is_name and column is not keys[0] and not column.is_stated:
                column.role = "unused"


def _mark_slots(table: Table) -> None:
    """Beside one column of items and no agents, columns of marks are times."""
    items = table.having("items")
    if len(items) != 1 or table.having(*_OF_AGENTS):
        return
    give("slot", [column for column in table.free if column.has_marks])
    has_lists = any("," in cell or ";" in cell for cell in items[0].counts)
    if items[0].counts and not (has_lists or table.having("slot", "item")):
        raise InputError(f"{table.origin}: nothing is understood; it needs agents, further items or times")


def _check_rows_count(table: Table, flag: str) -> None:
    for column in table.free:
        has_denials = column.share(
            lambda cell: cell.casefold() in DENIALS | known.WITHDRAWALS | {"cleared", "resolved"}
        )
        if has_denials or (column.has_marks and not all(column.cells)):
            answers = {"A row counts only if it has something but 'no' here": flag, "Every row counts": "unused"}
            raise column.doubt("may say whether a row counts. Which holds?", answers)
