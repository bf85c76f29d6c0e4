"""The names by which a problem knows the agents of its main table."""

from collections import Counter
from collections.abc import Mapping

from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.reading import IDENTIFYING
from milp_prefs.formats.sheets.table import Cell, Identity, Line, Table
from milp_prefs.formats.tabular.names import folded


def one_agent_each(table: Table, entries: Entries) -> dict[Line, str]:
    """The agent of each record. Somebody who has replaced a submission keeps the place of the first one."""
    replaced = table.identities(table.records_with("replaced")[::-1])
    earliest = {_signature(identity): record.place for record, identity in replaced.items()}
    identities = table.identities(table.body)
    places = {line: min(line.place, earliest.get(_signature(identities[line]), line.place)) for line in table.body}
    return _registered({record: identities[record] for record in sorted(places, key=places.__getitem__)}, entries)


def agents_of_pairs(table: Table, entries: Entries) -> dict[Line, str]:
    """The agent of each record, where an agent has many. An identifier needs to be given only once."""
    identities = table.identities(table.body)
    firsts = first_records(identities)
    names = _registered({first: identities[first] for first in firsts.values()}, entries)
    return {record: names[first] for record, first in firsts.items()}


def first_records(identities: Mapping[Line, Identity]) -> dict[Line, Line]:
    """For each record, the first one of the same agent."""
    by_signature: dict[tuple[str, ...], Line] = {}
    by_name: dict[str, Line] = {}
    firsts = {}
    for record, identity in identities.items():
        name = folded(identity.name)
        if name not in by_name or identity.key or identity.address or identity.detail:
            by_name[name] = by_signature.setdefault(_signature(identity), record)
        firsts[record] = by_name[name]
    return firsts


def _signature(identity: Identity) -> tuple[str, ...]:
    if identity.key:
        return (folded(identity.key),)
    return folded(identity.name), folded(identity.address or identity.detail)


def _registered(identities: dict[Line, Identity], entries: Entries) -> dict[Line, str]:
    """Namesakes get an identifier after their name."""
    plain = {record: _plain_name(record, identity) for record, identity in identities.items()}
    counts = Counter(map(folded, plain.values()))
    marks = Counter((folded(plain[record]), folded(mark)) for record in plain for mark in identities[record][1:4])
    names = {}
    for record, identity in identities.items():
        name = plain[record]
        if counts[folded(name)] > 1:
            telling = (mark for mark in identity[1:4] if mark and marks[folded(name), folded(mark)] == 1)
            name = f"{name} ({next(telling, record)})"
        shown = identity.display_name or plain[record]
        names[record] = entries.agents.add(name, plain[record], identity.key, identity.address, shown)
        if shown != name:
            entries.display_names[name] = shown
    return names


def _plain_name(record: Line, identity: Identity) -> str:
    name = identity.name or identity.key or identity.address
    if not name and (fields := record.table.having(*IDENTIFYING)):
        raise Cell(record, fields[0]).error("the agent has no name")
    return str(name or record)
