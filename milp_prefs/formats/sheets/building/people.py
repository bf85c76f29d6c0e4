"""The names by which a problem knows the agents of its main table."""

from collections import Counter
from collections.abc import Sequence

from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.table import Identity, Table
from milp_prefs.formats.tabular.names import folded

_NAMING = ("agent name", "agent key", "agent address")


def one_agent_each(table: Table, records: Sequence[int], entries: Entries) -> dict[int, str]:
    """The agent of each record. Somebody who has replaced a submission keeps the place of the first one."""
    replaced = table.records_with("replaced")
    earliest: dict[tuple[str, ...], int] = {}
    for record, identity in zip(replaced, Identity.of(table, replaced), strict=True):
        earliest.setdefault(_signature(identity), record)
    identities = dict(zip(records, Identity.of(table, records), strict=True))
    if earliest:
        places = {record: min(record, earliest.get(_signature(identities[record]), record)) for record in records}
        identities = {record: identities[record] for record in sorted(records, key=places.__getitem__)}
    return _registered(table, identities, entries)


def agents_of_pairs(table: Table, records: Sequence[int], entries: Entries) -> dict[int, str]:
    """The agent of each record, where an agent has many. An identifier needs to be given only once."""
    identities = Identity.of(table, records)
    firsts = first_records(records, identities)
    people = {
        record: identity for record, identity in zip(records, identities, strict=True) if firsts[record] == record
    }
    names = _registered(table, people, entries)
    return {record: names[firsts[record]] for record in records}


def first_records(records: Sequence[int], identities: Sequence[Identity]) -> dict[int, int]:
    """For each record, the first one of the same agent."""
    by_signature: dict[tuple[str, ...], int] = {}
    by_name: dict[str, int] = {}
    firsts = {}
    for record, identity in zip(records, identities, strict=True):
        name = folded(identity.name)
        if name in by_name and not (identity.key or identity.address or identity.detail):
            firsts[record] = by_name[name]
        else:
            firsts[record] = by_name[name] = by_signature.setdefault(_signature(identity), record)
    return firsts


def _signature(identity: Identity) -> tuple[str, ...]:
    if identity.key:
        return (folded(identity.key),)
    return folded(identity.name), folded(identity.address or identity.detail)


def _registered(table: Table, identities: dict[int, Identity], entries: Entries) -> dict[int, str]:
    """Namesakes get an identifier after their name."""
    plain = {record: _plain_name(table, record, identity) for record, identity in identities.items()}
    counts = Counter(map(folded, plain.values()))
    marks = Counter((folded(plain[record]), folded(mark)) for record in plain for mark in identities[record][1:4])
    names = {}
    for record, identity in identities.items():
        name = plain[record]
        if counts[folded(name)] > 1:
            telling = (mark for mark in identity[1:4] if mark and marks[folded(name), folded(mark)] == 1)
            name = f"{name} ({next(telling, table.line(table.records[record]))})"
        shown = identity.display_name or plain[record]
        names[record] = entries.agents.add(name, plain[record], identity.key, identity.address, shown)
        if shown != name:
            entries.display_names[name] = shown
    return names


def _plain_name(table: Table, record: int, identity: Identity) -> str:
    if name := identity.name or identity.key or identity.address:
        return str(name)
    for field in table.fields_with(*_NAMING):
        raise table.error(record, field, "the agent has no name")
    return table.line(table.records[record])
