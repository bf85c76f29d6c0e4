"""Reads the tables of items, agents and groups, and those of the pairs that are forbidden or fixed."""

import itertools
from collections.abc import Sequence

from milp_prefs.display import counted, in_brief, plural
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.entries import Entries, facts_in
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_FACTS, PAIR_FACTS
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS
from milp_prefs.formats.sheets.table import Cell, Table
from milp_prefs.formats.tabular.headings import noun_in
from milp_prefs.formats.tabular.names import Register, folded, misspelt, nearest, parts_of, split_names


def read_side_table(table: Table, entries: Entries) -> None:
    readers = {"items": _read_items, "agents": _read_agents, "groups": _read_groups}
    readers.get(table.reading.kind, _read_pairs)(table, entries)


def _read_items(table: Table, entries: Entries) -> None:
    typed = list(entries.spellings)
    items = _matched(table, entries.items, "item name", ["item key"], checks_slips=not typed)
    _check_all_are_listed(table, entries, [item for item in typed if item not in set(items.values())], items)
    facts = table.fields_with(*ITEM_FACTS, *PAIR_FACTS, "title")
    for (record, item), text in zip(items.items(), table.texts(items, "item name"), strict=True):
        entries.proper_names[item] = str(text) if folded(text) == folded(entries.labels.get(item, item)) else item
        entries.read_about_item(item, facts_in(table, record, facts))
    headings = table.headings()
    for register, roles in ((entries.items, ["item name"]), (entries.agents, ["capacity", "minimum", "needed"])):
        if register.noun in ("agent", "item"):
            text = " ".join([*(headings[field].text for field in table.fields_with(*roles)), table.sheet.title])
            register.noun = noun_in(text, register.noun) or register.noun


def _check_all_are_listed(table: Table, entries: Entries, missing: list[str], listed: dict[int, str]) -> None:
    """What an agent has typed must be in the table of items."""
    if missing:
        hint = f"; did you mean {near!r}?" if (near := nearest(missing[0], listed.values())) else "."
        more = f" Also unknown: {in_brief([repr(item) for item in missing[1:]])}." if missing[1:] else ""
        advice = "Correct it, or add it to that table, with 0 places if it does not run."
        raise entries.first_cells[missing[0]].error(f"{missing[0]!r} is not in {table.origin}{hint} {advice}{more}")


def _read_agents(table: Table, entries: Entries) -> None:
    agents = _matched(table, entries.agents, "agent name", ["agent key", "agent address"], checks_slips=True)
    facts = table.fields_with(*AGENT_FACTS, *PAIR_FACTS)
    names = table.texts(agents, "display name" if table.fields_with("display name") else "agent name")
    for (record, agent), name in zip(agents.items(), names, strict=True):
        entries.read_about_agent(agent, facts_in(table, record, facts))
        if name and folded(name) != folded(agent):
            entries.display_names.setdefault(agent, str(name))


def _read_groups(table: Table, entries: Entries) -> None:
    if not entries.members and not table.fields_with("items"):
        advice = "give the table of items a column 'Supervisor' or 'Group', or this one a column 'Items'"
        raise InputError(f"{table.origin}: nothing says which items belong to these groups; {advice}")
    groups = _matched(table, entries.groups, "group name", [], checks_slips=True)
    for record, group in groups.items():
        for field in table.fields_with("group capacity"):
            entries.read_number(group, "group capacity", Cell(table, record, field))
        if items := _listed(table, record, table.fields_with("items"), entries.items):
            entries.members[group] |= dict.fromkeys(items)


def _matched(
    table: Table, register: Register, name_role: str, key_roles: Sequence[str], *, checks_slips: bool
) -> dict[int, str]:
    """Whom each record is about. An identifier beats a name. Somebody who is new is added."""
    records = table.records_with("data")
    if not (fields := table.fields_with(name_role) or table.fields_with(*key_roles)):
        raise InputError(f"{table.prefix}no column has the role {name_role!r}")
    key_fields = table.fields_with(*key_roles)
    keys = {record: [key for field in key_fields if (key := table.cells[record][field])] for record in records}
    names = dict(zip(records, table.texts(records, name_role), strict=True))
    found = {
        record: _by_key(register, keys[record], names[record], Cell(table, record, fields[0])) for record in records
    }
    owners = {name: keys[record] for record, name in found.items() if name}
    identified = set(owners)
    for record in (record for record in records if not found[record]):
        with table.at(record, fields[0]):
            found[record] = _by_name(register, names[record], keys[record], owners, identified)
    if len(register) and not any(found.values()):
        raise InputError(
            f"{table.origin}: has none of the {plural(register.noun)}, which are {in_brief(list(register))}"
        )
    absent = [name for name in register if name not in owners]
    before = len(register)
    matched = {}
    for record, name in found.items():
        cell = Cell(table, record, fields[0])
        if name is None and checks_slips and not cell.is_stated:
            _check_for_slip(cell, names[record], absent, register.noun)
        matched[record] = name or _added(register, names[record], keys[record], cell)
    if register.noun != "group" and len(register) > before:
        note(f"These {plural(register.noun)} occur only in {table.origin}: {in_brief(list(register)[before:])}.")
    if absent:
        note(f"{table.origin} has no row for {in_brief(absent)}.")
    return matched


def _by_key(register: Register, keys: list[str], name: str, cell: Cell) -> str | None:
    """An address that several share is no identifier."""
    fitting = (named[0] for key in keys if len(named := register.aliases.get(folded(key), [])) == 1)
    found = next(fitting, None)
    if found and register.knows(name) and found not in register.aliases[folded(name)]:
        raise cell.error(f"names {name!r}, but the identifier beside it is that of {found!r}")
    return found


def _by_name(
    register: Register, name: str, keys: list[str], owners: dict[str, list[str]], identified: set[str]
) -> str | None:
    """`owners` has the identifiers in the record of each who has been found, and `identified` those found by them."""
    if keys and identified.issuperset(register.aliases.get(folded(name), [])):
        return None
    found = register.find(name)
    if found and owners.setdefault(found, keys) != keys and keys and owners[found]:
        raise InputError(f"there are several rows for {name!r}, and the main table does not say which is meant")
    return found


def _check_for_slip(cell: Cell, name: str, absent: list[str], noun: str) -> None:
    """A new name that is like one with no row may be the same."""
    parts = parts_of(name)
    alike = (other for other in absent if parts and (parts <= parts_of(other) or parts >= parts_of(other)))
    if name not in absent and (near := next(alike, None) or misspelt(name, absent)):
        if name != cell.text:
            raise cell.error(f"there is no {noun} called {name!r}; did you mean {near!r}?")
        meanings = {near: f"It is {near}", name: f"It is a further {noun}"}
        raise cell.doubt(f"there is no {noun} called {name!r}; did you mean {near!r}?", meanings)


def _added(register: Register, name: str, keys: list[str], cell: Cell) -> str:
    if not (name or keys):
        raise cell.error(f"the {register.noun} has no name")
    same = set(register.aliases.get(folded(name or keys[0]), []))
    for key in keys:
        same &= set(register.aliases.get(folded(key), []))
    if same:
        return same.pop()
    return register.add(f"{name} ({keys[0]})" if keys and register.knows(name) else str(name or keys[0]), name, *keys)


def _listed(table: Table, record: int, fields: Sequence[int], register: Register) -> list[str]:
    names: list[str] = []
    for field in fields:
        if (text := table.cells[record][field]).casefold() not in BLANKS:
            with table.at(record, field):
                names += map(register.require, split_names(text, register.aliases))
    return list(dict.fromkeys(names))


def _read_pairs(table: Table, entries: Entries) -> None:
    """A record with agents and items gives pairs. One that has only items gives clashes between them."""
    role = "fixed" if table.reading.kind == "fixed" else "conflict"
    pairs_before = len(entries.pairs[role])
    clashes_before = len(entries.clashes)
    has_agents = bool(table.fields_with("agents", "agent", "agent name"))
    if not table.fields_with("items", "item") or not (has_agents or role == "conflict"):
        wanted = f"a column of {plural(entries.agents.noun)} and one of {plural(entries.items.noun)}"
        raise InputError(f"{table.origin}: needs {wanted}, written as in the main table")
    flags = table.fields_with(role)
    item_fields = table.fields_with("items")
    marked_agents = _marked(table, "agent", entries.agents)
    marked_items = _marked(table, "item", entries.items)
    records = [
        record for record in table.records_with("data") if all(_is_marked(table, record, flag) for flag in flags)
    ]
    agent_fields = table.fields_with("agents")
    listed_items = {record: _listed(table, record, item_fields, entries.items) for record in records}
    for record, name in zip(records, table.texts(records, "agent name"), strict=True):
        with table.at(record, 0):
            agents = [entries.agents.require(name)] if name else []
        agents += _listed(table, record, agent_fields, entries.agents) + marked_agents.get(record, [])
        items = listed_items[record] + marked_items.get(record, [])
        entries.pairs[role] += itertools.product(agents, items)
        if not has_agents:  # One cell lists items that all clash. Otherwise the first clashes with each of the others.
            for clash in (
                [items] if len(item_fields) == 1 and not marked_items else [[items[0], item] for item in items]
            ):
                entries.add_clash(*clash)
    for field in table.fields_with("slot"):
        marked = [record for record in records if _is_marked(table, record, field)]
        entries.add_clash(*(item for record in marked for item in listed_items[record]))
    pairs = counted(len(entries.pairs[role]) - pairs_before, "fixed pair" if role == "fixed" else role)
    clashes = len(entries.clashes) - clashes_before
    note(f"{table.origin} gives {pairs}" + (f" and {counted(clashes, 'clash')} between items." if clashes else "."))


def _is_marked(table: Table, record: int, field: int) -> bool:
    return table.cells[record][field].casefold() not in DENIALS


def _marked(table: Table, role: str, register: Register) -> dict[int, list[str]]:
    """For each record of a grid, the headings under which it has a mark."""
    marked: dict[int, list[str]] = {}
    headings = table.headings()
    for field in table.fields_with(role):
        with table.at(next(iter(table.records_with("header")), 0), field):
            name = register.require(headings[field].label)
        for record in table.records_with("data"):
            if _is_marked(table, record, field):
                marked.setdefault(record, []).append(name)
    return marked
