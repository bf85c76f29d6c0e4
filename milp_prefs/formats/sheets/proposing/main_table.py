"""Proposes the reading of the table that says what each agent wants."""

import re
from collections.abc import Collection

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.proposing import frame, people
from milp_prefs.formats.sheets.proposing.company import mark_company
from milp_prefs.formats.sheets.proposing.facts import mark_other_columns
from milp_prefs.formats.sheets.proposing.layouts import choices, pairs, rounds
from milp_prefs.formats.sheets.proposing.layouts.grid import mark_grid
from milp_prefs.formats.sheets.proposing.layouts.lists_down import mark_lists_down
from milp_prefs.formats.sheets.proposing.layouts.sign_ups import mark_sign_ups
from milp_prefs.formats.sheets.proposing.submissions import mark_replaced, mark_replaced_pairs
from milp_prefs.formats.sheets.proposing.totals import is_named_total
from milp_prefs.formats.sheets.reading import IDENTIFYING
from milp_prefs.formats.sheets.table import OPEN, Answers, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import is_a_person, says, words
from milp_prefs.formats.tabular.names import folded

_SECTIONS = known.DETAILS | known.TIMES | known.SLOTS | {"group", "set", "team", "track", "gruppe", "groupe"}


def propose_main(table: Table) -> None:
    if len(table.fields) < 2:
        raise InputError("needs a header that names the items, then a row for each agent: its name and its values")
    frame.mark_frame(table)
    if table.body and not (mark_lists_down(table) or mark_sign_ups(table)):
        _mark_wishes_of_agents(table)


def _mark_wishes_of_agents(table: Table) -> None:
    if frame.is_transposed(table):
        frame.turn(table)
    free = table.free
    if not _mark_named_items(table):
        give(OPEN, free)
        if not table.is_transposed and frame.has_items_down(table):
            frame.turn(table)
        _mark_agents(table)
        mark_grid(table)
        rounds.mark_rounds_of_grids(table)
    choices.check_no_choices_are_left(table)
    _mark_closing_total(table)
    _mark_lone_records(table)
    table.refresh()
    _check_nobody_has_left(table)
    _check_no_examples(table)
    if table.having("item name", "item key"):
        if table.is_form:
            mark_replaced_pairs(table)
    elif not table.having("round"):
        mark_replaced(table, may_repeat=table.is_form or not table.having("item"))


def _mark_agents(table: Table, *, may_swap: bool = False) -> bool:
    """Returns whether the user has chosen the items of a table of pairs as its agents."""
    chosen = table.options.agent_column
    column = None if chosen is None else people.named_column(table, chosen)
    has_people = any(other.topic == "agent" or other.has_emails for other in table.fields)
    is_swapped = may_swap and column is not None and column.topic == "item" and has_people
    if column is not None and not is_swapped:
        column.role = "agent name"
    people.mark_identity(table)
    people.mark_unheaded_names(table, is_grid=not may_swap)
    give("feature", table.named_in_mix(OPEN))
    mark_company(table)
    return is_swapped


def _mark_named_items(table: Table) -> bool:
    """Returns whether there is evidence of a layout whose cells name the items."""
    if table.having("item"):
        return False
    is_swapped = _mark_agents(table, may_swap=True)
    is_stated = bool(table.having("list", "list by heading"))
    layouts = (
        choices.mark_headed_choices,
        pairs.mark_pairs,
        choices.mark_days,
        choices.mark_unheaded_choices,
        choices.mark_lists,
        choices.mark_single_wishes,
    )
    if not is_stated and not any(mark(table) for mark in layouts):
        return False
    if table.having("item name", "item key"):
        pairs.mark_pair_facts(table)
        if is_swapped:
            pairs.swap_sides(table)
        return True
    names = choices.listed_names(table)
    _check_no_second_table(table, names)
    rounds.mark_round_of_choices(table)
    mark_other_columns(table, names)
    choices.check_no_wishes_are_left(table, names)
    return not is_swapped


def _check_no_second_table(table: Table, items: Collection[str]) -> None:
    """Below the choices, there may be totals or a list of the items."""
    if table.is_form and all(table.texts("timestamp")):
        return
    for record in table.across([]):
        is_item = folded(record.heading) in items and not record.heading.isdecimal() and not is_a_person(record.heading)
        if not record.role and (is_item or record.topic in ("item", "capacity") or is_named_total(record.heading)):
            rest = table.treating({f"{record.address}-{table.records[-1].address}": "unused"})
            answers: Answers = {"It is a person": "data", "The answers end before it": rest}
            raise record.doubt("does not look like somebody's answer. Which holds?", answers)


def _check_nobody_has_left(table: Table) -> None:
    for column in table.free:
        gone = [record for record in table.body if record[column].casefold() in known.WITHDRAWALS]
        if gone and not gone[0].is_stated:
            answers: Answers = {
                "They count": "unused",
                "They are left out": table.treating(dict.fromkeys(gone, "unused")),
            }
            raise column.doubt(f"seems to rule out {gone[0]}. Do such rows count?", answers)


def _check_no_examples(table: Table) -> None:
    """A template shows how it is to be filled in, and the author of a form tries it out."""
    names = dict(zip(table.body, table.texts("agent name"), strict=True))
    examples = [record for record, name in names.items() if says(name.replace("e.g", "eg"), known.EXAMPLES)]
    for record in examples if 2 * len(examples) < len(names) else ():
        if not record.role:
            same = [other for other in examples if names[other] == names[record]]
            roles = {"It is left out": "unused", "It is a person": "data"}
            answers = {text: table.treating(dict.fromkeys(same, role)) for text, role in roles.items()}
            raise record.doubt("looks like an example or a trial. What is it?", answers)


def _mark_closing_total(table: Table) -> None:
    """A last row that is named like a total is one if it lacks the name or the item that every other row has."""
    for record in table.records_with(OPEN)[-1:]:
        lacks_item = table.having("item name", "item key") and not any(
            table.texts("item name", "item key", of=[record])
        )
        if is_named_total(record.texts[0]) and (lacks_item or not any(table.texts(*IDENTIFYING, of=[record]))):
            record.role = "total"


def _mark_lone_records(table: Table) -> None:
    """A record with only a name is somebody who chose nothing, unless it is written like a heading or a remark."""
    lone = dict.fromkeys(record for record in table.records_with(OPEN) if sum(map(bool, record.texts)) == 1)
    if not lone:
        return
    table.refresh()
    answering = [record for record in table.across([]) if record not in lone][:200]
    wishes = [field for field in table.fields if field.role.startswith(("choice", "list", "item", "value"))]
    starts_sections = table.body[0] in lone and len(lone) > 1 and not _is_section(table.body[0], answering)
    for record in lone:
        if not record.heading and any(record[field] for field in wishes) and not table.is_form:
            continue
        is_unusual = all(_style(other.heading) != _style(record.heading) for other in answering)
        is_set_off = record is table.body[-1] and _follows_a_gap(record)
        is_remark = is_set_off and is_unusual and len(words(record.heading)) > 3 and not is_a_person(record.heading)
        if not record.heading or is_remark or _is_section(record, answering):
            record.role = "unused"
        elif (starts_sections or is_unusual) and not is_a_person(record.heading):
            answers = {"It is a person": "data", "It is a heading or a remark": "unused"}
            raise record.doubt("has no answers. What is it?", answers)


def _follows_a_gap(record: Line) -> bool:
    before = record.table.records[record.place - 1].address
    return record.address.isdigit() and int(record.address) > int(before) + 1


def _is_section(line: Line, answering: list[Line]) -> bool:
    """As "Class 5A" is, among names that are not like it."""
    first, *rest = words(line.heading) or ("",)
    is_usual = any(words(other.heading)[:1] == (first,) for other in answering)
    is_numbered = bool(rest) and all(len(word) == 1 or not word.isalpha() or word in _SECTIONS for word in rest)
    return first in _SECTIONS and is_numbered and not is_usual


def _style(name: str) -> tuple[bool, ...]:
    return name.isupper(), any(map(str.isdigit, name)), bool(re.search(r" [a-z]{4}", name)), name.count(" ") > 6
