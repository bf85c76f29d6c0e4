"""Proposes the reading of the table that says what each agent wants."""

import re
from collections.abc import Collection

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.proposing import frame, people
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_a_person
from milp_prefs.formats.sheets.proposing.facts import mark_other_columns
from milp_prefs.formats.sheets.proposing.layouts import choices, pairs
from milp_prefs.formats.sheets.proposing.layouts.grid import mark_grid
from milp_prefs.formats.sheets.proposing.layouts.sign_ups import mark_sign_ups
from milp_prefs.formats.sheets.proposing.numbers import propose_decimal, propose_numbers
from milp_prefs.formats.sheets.proposing.submissions import Submissions, mark_replaced_pairs
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.reading import Reading
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import words
from milp_prefs.formats.tabular.names import folded

_SECTIONS = known.DETAILS | known.TIMES | known.SLOTS | {"group", "team", "track", "gruppe", "groupe"}


def propose_main(table: Table, reading: Reading, options: Options, items: Collection[str]) -> None:
    """`items` are the folded names in the table of items, if there is one."""
    if len(table.fields) < 2:
        raise InputError("needs a header that names the items, then a row for each agent: its name and its values")
    stated = dict(table.reading.roles)
    frame.mark_frame(table, items)
    evidence = Evidence(table, options, items, stated)
    if not evidence.body:
        raise table.error(0, 0, "there is a header, but no row of values")
    if not mark_sign_ups(evidence):
        _mark_wishes_of_agents(evidence)
    evidence.settle()
    evidence.refresh()
    propose_decimal(table)
    if evidence.body:
        propose_numbers(evidence, reading)


def _mark_wishes_of_agents(evidence: Evidence) -> None:
    table = evidence.table
    if frame.is_transposed(evidence):
        frame.turn(evidence)
    framed = dict(table.reading.roles)
    if not _mark_named_items(evidence):
        _reset(table, framed)
        if not table.reading.transposed and frame.has_items_down(evidence):
            frame.turn(evidence)
        _mark_agents(evidence)
        mark_grid(evidence)
    _mark_closing_total(table)
    _mark_lone_records(evidence)
    evidence.refresh()
    _check_nobody_has_left(evidence)
    if not evidence.having("item name", "item key"):
        Submissions(evidence, may_repeat=not evidence.having("item")).mark_replaced()
    elif evidence.is_form:
        mark_replaced_pairs(evidence)


def _reset(table: Table, roles: dict[str, str]) -> None:
    table.reading.roles.clear()
    table.reading.roles.update(roles)


def _mark_agents(evidence: Evidence, *, may_swap: bool = False) -> bool:
    """Returns whether the user has chosen the items of a table of pairs as its agents."""
    chosen = evidence.options.agent_column
    column = None if chosen is None else people.named_column(evidence, chosen)
    has_people = any(other.topic == "agent" or other.has_emails for other in evidence.columns)
    is_swapped = may_swap and column is not None and column.topic == "item" and has_people
    if column is not None and not is_swapped:
        column.role = "agent name"
    people.mark_identity(evidence)
    people.mark_unheaded_names(evidence, is_grid=not may_swap)
    return is_swapped


def _mark_named_items(evidence: Evidence) -> bool:
    """Returns whether there is evidence of a layout whose cells name the items."""
    if evidence.having("item"):
        return False
    is_swapped = _mark_agents(evidence, may_swap=True)
    is_stated = bool(evidence.having("list", "list by heading"))
    layouts = (
        choices.mark_headed_choices,
        pairs.mark_pairs,
        choices.mark_days,
        choices.mark_unheaded_choices,
        choices.mark_lists,
        choices.mark_single_wishes,
    )
    if not is_stated and not any(mark(evidence) for mark in layouts):
        return False
    if evidence.having("item name", "item key"):
        pairs.mark_pair_facts(evidence)
        if is_swapped:
            pairs.swap_sides(evidence)
        return True
    names = choices.listed_names(evidence)
    _check_no_second_table(evidence, names)
    mark_other_columns(evidence, names)
    choices.check_no_wishes_are_left(evidence, names)
    return not is_swapped


def _check_no_second_table(evidence: Evidence, items: Collection[str]) -> None:
    """Below the choices, there may be totals or a list of the items."""
    if evidence.is_form and all(evidence.table.texts(evidence.body, "timestamp")):
        return
    for record in evidence.records(evidence.having(None, "unused")):
        is_item = folded(record.heading) in items and not record.heading.isdecimal() and not is_a_person(record.heading)
        is_heading = record.topic in ("item", "capacity") or is_named_total(record.heading)
        if not record.role and (is_item or is_heading):
            rest = f"{record.address}-{evidence.table.records[-1]}"
            below = [("The answers end before it", evidence.table.treating({rest: "unused"}))]
            raise record.doubt("does not look like somebody's answer. Which holds?", {"data": "It is a person"}, below)


def _check_nobody_has_left(evidence: Evidence) -> None:
    table = evidence.table
    for column in evidence.free:
        cells = zip(evidence.body, column.cells, strict=True)
        gone = [table.records[record] for record, cell in cells if cell.casefold() in known.WITHDRAWALS]
        if gone and gone[0] not in evidence.stated:
            answers = [("They are left out", table.treating(dict.fromkeys(gone, "unused")))]
            raise column.doubt(
                f"seems to rule out {table.line(gone[0])}. Do such rows count?", {"unused": "They count"}, answers
            )


def _mark_closing_total(table: Table) -> None:
    """A last row that is named like a total is one if it lacks the name or the item that every other row has."""
    for record in table.records_with(None)[-1:]:
        names = [table.texts([record], *roles)[0] for roles in (people.IDENTIFYING, ("item name", "item key"))]
        is_pair = bool(table.fields_with("item name", "item key"))
        if is_named_total(table.cells[record][0]) and not all(names if is_pair else names[:1]):
            table.reading.roles[table.records[record]] = "total"


def _mark_lone_records(evidence: Evidence) -> None:
    """A record with only a name is somebody who chose nothing, unless it is written like a heading or a remark."""
    table = evidence.table
    lone = {record for record in table.records_with(None) if sum(map(bool, table.cells[record])) == 1}
    if not lone:
        return
    evidence.refresh()
    records = dict(zip(evidence.body, evidence.records([]), strict=True))
    answering = [line for record, line in records.items() if record not in lone][:200]
    roles = map(table.role_of_field, range(len(table.fields)))
    wishes = [field for field, role in enumerate(roles) if role.startswith(("choice", "list", "item", "value"))]
    first = records[evidence.body[0]]
    starts_sections = evidence.body[0] in lone and len(lone) > 1 and not _is_section(first, answering)
    for record in sorted(lone):
        line = records[record]
        if not line.heading and any(table.cells[record][field] for field in wishes) and not evidence.is_form:
            continue
        if not line.heading or _is_section(line, answering):
            line.role = "unused"
        elif _may_be_section(line, answering, starts_sections=starts_sections):
            raise line.doubt(
                "has no answers. What is it?", {"data": "It is a person", "unused": "It is a heading or a remark"}
            )


def _is_section(line: Line, answering: list[Line]) -> bool:
    """As "Class 5A" is, among names that are not like it."""
    first, *rest = words(line.heading) or ("",)
    is_usual = any(words(other.heading)[:1] == (first,) for other in answering)
    is_numbered = bool(rest) and all(len(word) == 1 or not word.isalpha() or word in _SECTIONS for word in rest)
    return first in _SECTIONS and is_numbered and not is_usual


def _may_be_section(line: Line, answering: list[Line], *, starts_sections: bool) -> bool:
    if is_a_person(line.heading):
        return False

    def style(text: str) -> tuple[bool, ...]:
        return text.isupper(), any(map(str.isdigit, text)), bool(re.search(r" [a-z]{4}", text))

    return starts_sections or all(style(other.heading) != style(line.heading) for other in answering)
