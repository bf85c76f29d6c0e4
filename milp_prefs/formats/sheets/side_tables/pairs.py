"""Reads a table of the pairs that are forbidden or fixed, or of the items that clash."""

import itertools

from milp_prefs.display import counted, plural
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.entries import Entries
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS
from milp_prefs.formats.sheets.side_tables.kinds import columns_of
from milp_prefs.formats.tabular.cells import Row, Sheet
from milp_prefs.formats.tabular.headings import words
from milp_prefs.formats.tabular.names import Register, split_names


def read_pairs(kind: str, sheet: Sheet, entries: Entries) -> None:
    """`kind` is "conflict" or "fixed". Each row has an agent and items, or only items, or it is a row of a grid."""

    def is_known(text: str) -> bool:
        return bool(entries.agents.find(text) or entries.items.find(text))

    before, (corner, *others) = (len(entries.pairs[kind]), len(entries.clashes)), sheet.rows[0].cells
    is_headed_by_names = bool(others) and any(all(map(own.find, others)) for own in (entries.items, entries.agents))
    if is_headed_by_names and not is_known(corner) and any(is_known(row.cell(0)) for row in sheet.rows):
        _read_grid(kind, sheet, entries)
    elif any(map(is_known, sheet.rows[0].cells)):
        _read_rows(kind, columns_of(sheet), (sheet := sheet.without_header()).rows, entries)
    else:
        _read_rows(kind, columns_of(sheet), sheet.rows[1:], entries)
    sheet.note_title()
    pairs, clashes = len(entries.pairs[kind]) - before[0], len(entries.clashes) - before[1]
    more = f" and {counted(clashes, 'clash')} between items" * bool(clashes)
    note(f"In {sheet.origin}, the rows give {counted(pairs, 'fixed pair' if kind == 'fixed' else kind)}{more}.")


def _read_grid(kind: str, sheet: Sheet, entries: Entries) -> None:
    header, *body = sheet.rows
    across = entries.items if all(map(entries.items.find, header.cells[1:])) else entries.agents
    has_agents_down = across is entries.items and any(entries.agents.find(row.cell(0)) for row in body)
    for row in body:
        with sheet.at(row, 0) as text:
            own = (entries.agents if has_agents_down else entries.items).require(text)
        marked = (name for k, name in enumerate(header.cells) if k and row.cell(k).casefold() not in DENIALS)
        for other in map(across.require, marked):
            if across is entries.items and not has_agents_down:
                entries.add_clash(own, other)
            else:
                entries.pairs[kind].append((own, other) if has_agents_down else (other, own))


def _read_rows(kind: str, columns: Columns, rows: list[Row], entries: Entries) -> None:
    sheet, (agents, items) = columns.sheet, _sides(columns, rows, entries)
    flags = [k for k in columns.all if k not in (*agents, *items) and columns.roles[k] == kind]
    if rows and (not items or (not agents and kind == "fixed")):
        wanted = f"a column of {plural(entries.agents.noun)} and one of {plural(entries.items.noun)}"
        raise InputError(f"{sheet.origin}: needs {wanted}, written as in the main table")
    for row in (row for row in rows if not any(row.cell(k).casefold() in DENIALS for k in flags)):
        own = _names(sheet, row, items, entries.items)
        entries.pairs[kind] += itertools.product(_names(sheet, row, agents, entries.agents), own)
        if not agents:  # One cell lists items that all clash. Otherwise, the first clashes with each of the others.
            for group in [own] if len(items) == 1 else [[own[0], other] for other in own]:
                entries.add_clash(*group)
    if unused := [k for k in columns.all if k not in (*agents, *items, *flags) and columns.cells(k)]:
        say = note if all(columns.roles[k] or "reason" in words(columns.headings[k]) for k in unused) else warn
        say(
            f"In {sheet.origin}, every row counts, whatever these columns say: {', '.join(map(columns.label, unused))}."
        )


def _sides(columns: Columns, rows: list[Row], entries: Entries) -> tuple[list[int], list[int]]:
    """The columns of agents and those of items, by the names in them. The headings settle a tie, or else the order."""
    sides, registers = (list[int](), list[int]()), (entries.agents, entries.items)
    for column in columns.all:
        cells = [cell for row in rows if (cell := row.cell(column)).casefold() not in BLANKS]
        if columns.roles[column] in ("conflict", "fixed") and set(cells) <= {"0", "1"}:
            continue
        headed = _headed_side(columns, column, registers)
        hits = [sum(any(map(own.find, split_names(cell, own.keys))) for cell in cells) for own in registers]
        side = int(hits[1] > hits[0]) if hits[0] != hits[1] else int(bool(sides[0])) if headed is None else headed
        if 2 * hits[side] > len(cells) or (headed == side and not sides[side]):
            sides[side].append(column)
    return sides


def _headed_side(columns: Columns, column: int, registers: tuple[Register, Register]) -> int | None:
    """0 if the heading speaks of the agents, and 1 if it speaks of the items."""
    by_noun = [side for side, own in enumerate(registers) if own.noun in words(columns.headings[column])]
    return by_noun[0] if len(by_noun) == 1 else {"agent": 0, "item": 1}.get(columns.roles[column] or "")


def _names(sheet: Sheet, row: Row, columns: list[int], register: Register) -> list[str]:
    names: list[str] = []
    for column in columns:
        with sheet.at(row, column) as text:
            names += map(register.require, () if text.casefold() in BLANKS else split_names(text, register.keys))
    return list(dict.fromkeys(names))
