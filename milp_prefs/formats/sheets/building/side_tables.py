"""Reads the tables of items, agents and groups, and those of the pairs that are forbidden or fixed."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

from milp_prefs.display import counted, in_brief, plural
from milp_prefs.errors import InputError
from milp_prefs.formats.notes import note
from milp_prefs.formats.sheets.building.company import read_company_table
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.reading import AGENT_FACTS, ITEM_FACTS, PAIR_FACTS
from milp_prefs.formats.sheets.scores import BLANKS, DENIALS
from milp_prefs.formats.sheets.table import Cell, Line, Table
from milp_prefs.formats.tabular.headings import noun_in
from milp_prefs.formats.tabular.names import Register, folded, misspelt, nearest, parts_of, split_names
from milp_prefs.formats.tabular.vocabulary import WITHDRAWALS
from milp_prefs.formats.text import located

_UNMARKED = DENIALS | WITHDRAWALS


class _Mention(NamedTuple):
    """What a record says about who or what it is."""

    cell: Cell
    name: str
    keys: tuple[str, ...]


def read_side_table(table: Table, entries: Entries) -> None:
    readers = {"items": _read_items, "agents": _read_agents, "groups": _read_groups}
    readers |= dict.fromkeys(("together", "apart"), read_company_table)
    readers.get(table.kind, _read_pairs)(table, entries)


def _read_items(table: Table, entries: Entries) -> None:
    typed = list(entries.spellings)
    items = _matched(table, entries.items, "item name", ["item key"], checks_slips=not typed)
    listed = set(items.values())
    if missing := [item for item in typed if item not in listed]:
        hint = f"; did you mean {near!r}?" if (near := nearest(missing[0], items.values(), 0.6)) else "."
        more = f" Also unknown: {in_brief([repr(item) for item in missing[1:]])}." if missing[1:] else ""
        advice = "Correct it, or add it to that table, with 0 places if it does not run."
        cell = entries.first_cells[missing[0]]
        meanings = ({f"It is {near}": near} if near else {}) | {"It is no choice": "-"}
        answers = {words: cell.text.replace(missing[0], meant) for words, meant in meanings.items()}
        cause = f"{missing[0]!r} is not in {table.origin}{hint} {advice}{more}"
        raise cell.doubt(cause, answers) if missing[0] in cell.text and not cell.is_stated else cell.error(cause)
    facts = table.having(*ITEM_FACTS, *PAIR_FACTS, "title")
    for (record, item), text in zip(items.items(), table.texts("item name"), strict=True):
        entries.proper_names[item] = str(text) if folded(text) == folded(entries.labels.get(item, item)) else item
        entries.read_about_item(item, record, facts)
    for register, roles in ((entries.items, ["item name"]), (entries.agents, ["capacity", "minimum", "needed"])):
        if register.noun in ("agent", "item"):
            text = " ".join([*(field.heading for field in table.having(*roles)), table.sheet.title])
            register.noun = noun_in(text, register.noun) or register.noun


def _read_agents(table: Table, entries: Entries) -> None:
    agents = _matched(table, entries.agents, "agent name", ["agent key", "agent address"], checks_slips=True)
    facts = table.having(*AGENT_FACTS, *PAIR_FACTS)
    names = table.texts("display name" if table.having("display name") else "agent name")
    for (record, agent), name in zip(agents.items(), names, strict=True):
        entries.read_about_agent(agent, record, facts)
        if name and folded(name) != folded(agent):
            entries.display_names.setdefault(agent, str(name))


def _read_groups(table: Table, entries: Entries) -> None:
    if not entries.members and not table.having("items"):
        advice = "give the table of items a column 'Supervisor' or 'Group', or this one a column 'Items'"
        raise InputError(f"{table.origin}: nothing says which items belong to these groups; {advice}")
    groups = _matched(table, entries.groups, "group name", [], checks_slips=True)
    for record, group in groups.items():
        for field in table.having("group capacity"):
            entries.read_number(group, "group capacity", Cell(record, field))
        if items := _listed(record, table.having("items"), entries.items):
            entries.members[group] |= dict.fromkeys(items)


def _matched(
    table: Table, register: Register, name_role: str, key_roles: list[str], *, checks_slips: bool
) -> dict[Line, str]:
    """Whom each record is about. An identifier beats a name. Somebody who is new is added."""
    if not (fields := table.having(name_role) or table.having(*key_roles)):
        raise InputError(f"{table.prefix}no column has the role {name_role!r}")
    key_fields = table.having(*key_roles)
    mentions = [
        _Mention(Cell(record, fields[0]), name, tuple(record[field] for field in key_fields if record[field]))
        for record, name in zip(table.body, table.texts(name_role), strict=True)
    ]
    found = {mention: _by_key(register, mention) for mention in mentions}
    owners = {name: mention.keys for mention, name in found.items() if name}
    identified = set(owners)
    found = {mention: name or _by_name(register, mention, owners, identified) for mention, name in found.items()}
    before = list(register)
    if before and not owners:
        raise InputError(f"{table.origin}: has none of the {plural(register.noun)}, which are {in_brief(before)}")
    absent = [name for name in before if name not in owners]
    suspects = absent if checks_slips else []
    matched = {mention.cell.record: name or _added(register, mention, suspects) for mention, name in found.items()}
    if register.noun != "group" and (added := list(register)[len(before) :]):
        note(f"These {plural(register.noun)} occur only in {table.origin}: {in_brief(added)}.")
    if absent:
        note(f"{table.origin} has no row for {in_brief(absent)}.")
    return matched


def _by_key(register: Register, mention: _Mention) -> str | None:
    """An address that several share is no identifier."""
    cell, name, keys = mention
    found = next((named[0] for key in keys if len(named := register.fitting(key)) == 1), None)
    if found and register.knows(name) and found not in register.fitting(name):
        raise cell.error(f"names {name!r}, but the identifier beside it is that of {found!r}")
    return found


def _by_name(register: Register, mention: _Mention, owners: dict[str, Any], identified: set[str]) -> str | None:
    """`owners` has the identifiers in the record of each who has been found, and `identified` those found by them."""
    cell, name, keys = mention
    if keys and identified.issuperset(register.fitting(name)):
        return None
    with cell.located():
        found = register.find(name)
    if found and owners.setdefault(found, keys) != keys and keys and owners[found]:
        raise cell.error(f"there are several rows for {name!r}, and the main table does not say which is meant")
    return found


def _added(register: Register, mention: _Mention, absent: list[str]) -> str:
    """A new name that is like one of the `absent` may be a slip."""
    cell, name, keys = mention
    parts = parts_of(name)
    alike = (other for other in absent if parts and (parts <= parts_of(other) or parts >= parts_of(other)))
    if name not in absent and not cell.is_stated and (near := next(alike, None) or misspelt(name, absent)):
        cause = f"there is no {register.noun} called {name!r}; did you mean {near!r}?"
        answers = {f"It is {near}": near, f"It is a further {register.noun}": name}
        raise cell.doubt(cause, answers) if name == cell.text else cell.error(cause)
    if not (name or keys):
        raise cell.error(f"the {register.noun} has no name")
    if same := set(register.fitting(name or keys[0])).intersection(*map(register.fitting, keys)):
        return same.pop()
    return register.add(f"{name} ({keys[0]})" if keys and register.knows(name) else str(name or keys[0]), name, *keys)


def _listed(record: Line, fields: Sequence[Line], register: Register) -> list[str]:
    """Those whom the record names in these fields: in their cells, or by a mark under their headings."""
    names: list[str] = []
    for field in fields:
        if field.role in ("agent", "item"):
            texts = [field.label] if _is_marked(record, field) else []
        else:
            is_blank = record[field].casefold() in BLANKS and not register.knows(record[field])
            texts = [] if is_blank else split_names(record[field], register.aliases)
        for text in texts:
            with Cell(record, field).located():
                names.append(register.require(text))
    return list(dict.fromkeys(names))


def _read_pairs(table: Table, entries: Entries) -> None:
    """A record with agents and items gives pairs. One that has only items gives clashes between them."""
    role = "fixed" if table.kind == "fixed" else "conflict"
    pairs_before = len(entries.pairs[role])
    clashes_before = len(entries.clashes)
    agent_fields = table.having("agents", "agent")
    item_fields = table.having("items") + table.having("item")
    has_agents = bool(agent_fields or table.having("agent name"))
    if not item_fields or not (has_agents or role == "conflict"):
        wanted = f"a column of {plural(entries.agents.noun)} and one of {plural(entries.items.noun)}"
        raise InputError(f"{table.origin}: needs {wanted}, written as in the main table")
    flags = table.having(role)
    records = [record for record in table.body if all(_is_marked(record, flag) for flag in flags)]
    listed_items = {record: _listed(record, item_fields, entries.items) for record in records}
    for (record, items), name in zip(listed_items.items(), table.texts("agent name", of=records), strict=True):
        with Cell(record, table.fields[0]).located():
            agents = [entries.agents.require(name)] if name else []
        found = list(itertools.product(agents + _listed(record, agent_fields, entries.agents), items))
        entries.pairs[role] += found
        for pair, field in itertools.product(found, table.having("round")):
            entries.fixed_rounds[pair] += [Cell(record, field)] if record[field] else []
        if not has_agents:  # One cell lists items that all clash. Otherwise the first clashes with each of the others.
            for clash in [[items[0], item] for item in items] if item_fields[1:] else [items]:
                entries.add_clash(*clash)
    for field in table.having("slot"):
        entries.add_clash(*(item for record in records if _is_marked(record, field) for item in listed_items[record]))
    pairs = counted(len(entries.pairs[role]) - pairs_before, "fixed pair" if role == "fixed" else role)
    clashes = len(entries.clashes) - clashes_before
    note(f"{table.origin} gives {pairs}" + (f" and {counted(clashes, 'clash')} between items." if clashes else "."))


def members_in(table: Table, entries: Entries) -> list[str]:
    """The agents in a table of those who are fixed on a panel."""
    fields = table.having("agents")
    if not (fields or table.having("agent name")):
        raise InputError(f"{table.origin}: needs a column of volunteers, written as in the main table")
    records = [record for record in table.body if all(_is_marked(record, flag) for flag in table.having("fixed"))]
    members = [member for record in records for member in _listed(record, fields, entries.agents)]
    with located(table.origin):
        members += map(entries.agents.require, filter(None, table.texts("agent name", of=records)))
    return list(dict.fromkeys(members))


def _is_marked(record: Line, field: Line) -> bool:
    return record[field].casefold() not in _UNMARKED
