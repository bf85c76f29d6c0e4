"""Which records are one person's, and which of somebody's several submissions counts."""

import datetime
import difflib
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.building.people import first_records
from milp_prefs.formats.sheets.proposing.people import asks_for_name
from milp_prefs.formats.sheets.table import OPEN, Identity, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.names import folded, parts_of

_MOST_TO_COMPARE = 30
_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1}
_ZONES |= {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}


def mark_replaced(table: Table, *, may_repeat: bool) -> None:
    """In a table with a record for each agent. Without `may_repeat`, even a clear repeat is asked about."""
    identities = table.identities(table.body)
    names_at = {(folded(identity.address), parts_of(identity.name)) for identity in identities.values()}
    families = {
        address for address, count in Counter(address for address, _ in names_at).items() if address and count > 1
    }

    def are_one(earlier: Line, later: Line) -> bool:
        verdict = _verdict(earlier, later, identities, families)
        if verdict is False or (verdict and may_repeat):
            return verdict
        names = " and ".join(dict.fromkeys(repr(next(filter(None, identities[line]))) for line in (earlier, later)))
        answers = [(f"One, and {later} counts", table.treating({earlier: "replaced"}))]
        answers.append(("Two", table.treating({later: "data"})))
        raise Doubt(f"{table.prefix}{earlier} and {later} name {names}. Is that one person or two?", answers)

    people: list[list[Line]] = []
    by_mark: dict[str, list[list[Line]]] = defaultdict(list)
    for record, identity in identities.items():
        marks = {folded(mark) for mark in identity[:3] if mark}
        rivals = (other for mark in marks for other in by_mark[mark][-_MOST_TO_COMPARE:])
        person = next((other for other in rivals if not record.role and are_one(other[-1], record)), [])
        if not person:
            people.append(person)
        person.append(record)
        for mark in marks:
            by_mark[mark].append(person)
    for records in (records for records in people if records[1:]):
        give("replaced", set(records) - {_latest(table, records)})


def _verdict(earlier: Line, later: Line, identities: Mapping[Line, Identity], families: set[str]) -> bool | None:
    """Whether they are one person. It is None if the evidence is mixed, or is only a likeness."""
    table = earlier.table
    one = identities[earlier]
    other = identities[later]
    key, address, detail = map(_agree, one[1:4], other[1:4])
    names = [identity.name or identity.display_name for identity in (one, other)]
    name = parts_of(names[0]) == parts_of(names[1]) if all(names) else None
    if key:
        return True if name is not False else None
    if key is False or address is False:  # Volunteers are numbered as they answer, so one may have two numbers.
        return None if name and (address or (table.kind == "volunteers" and detail)) else False
    if address and name is False:  # Two people, unless their names are alike and no other family shares an address.
        return None if _are_alike(*names) and families <= {folded(one.address)} and detail is not False else False
    if address or not name or detail is False:
        return bool(address)
    if _differ(earlier, later, table.having("feature")):
        return None if detail or table.kind != "volunteers" else False
    columns = table.having("agent name", "agent surname")
    is_first_name = len(columns) == 1 and columns[0].says({"first", "given", "forename", "vorname", "prenom"})
    is_headed = table.options.agent_column is not None or any(map(asks_for_name, columns)) or columns[1:]
    is_clear = table.is_form and is_headed and not is_first_name
    return True if is_clear and not _differ(earlier, later, filter(_is_a_trait, table.having(OPEN, "unused"))) else None


def _is_a_trait(column: Line) -> bool:
    """Whether it may tell namesakes apart, as an early column of text may, or one whose texts many share."""
    return column.is_full and column.has_text and (column.place < 4 or not column.is_distinct)


def _differ(one: Line, other: Line, columns: Iterable[Line]) -> bool:
    return any(_agree(one[column], other[column]) is False for column in columns if not column.says(known.EXPLANATIONS))


def _agree(one: str, other: str) -> bool | None:
    return folded(one) == folded(other) if one and other else None


def _are_alike(one: str, other: str) -> bool:
    """Whether one name could be a short or mistyped form of the other."""
    if parts_of(one) <= parts_of(other) or parts_of(one) >= parts_of(other):
        return True
    first, second = (" ".join(sorted(parts_of(a) - parts_of(b))) for a, b in ((one, other), (other, one)))
    is_similar = difflib.SequenceMatcher(None, first, second).ratio() >= 0.6 or first[:2] == second[:2]
    return (is_similar or min(len(first), len(second)) == 1) and re.findall(r"\d+", one) == re.findall(r"\d+", other)


def mark_replaced_pairs(table: Table) -> None:
    """If the records of the last submission share a timestamp, it replaces the whole list, or else single pairs."""
    firsts = first_records(table.identities(table.body))
    items = table.texts("item key" if table.having("item key") else "item name")
    stamps = dict(zip(table.body, table.texts("timestamp"), strict=True))
    by_agent: dict[Line, dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for record, item in zip(table.body, items, strict=True):
        by_agent[firsts[record]][folded(item)].append(record)
    for by_item in (by_item for by_item in by_agent.values() if any(records[1:] for records in by_item.values())):
        records = sorted(itertools.chain(*by_item.values()), key=lambda record: record.place)
        last = stamps[_latest(table, records)]
        kept = {_latest(table, same) for same in by_item.values()}
        if sum(stamps[record] == last for record in records) > 1:
            kept = {record for record in kept if stamps[record] == last}
        give("replaced", [record for record in records if record not in kept and not record.role])


def _latest(table: Table, records: Sequence[Line]) -> Line:
    """The last of these records by their timestamps, or without those by their order."""
    stamps = table.texts("timestamp", of=records)
    if len(set(stamps)) == 1:
        return records[-1]
    answers = {}
    for is_day_first in _orders(table) if re.match(r"\d\d?\D", stamps[0]) else (False,):
        moments = {record: _moment(stamp, is_day_first) for record, stamp in zip(records, stamps, strict=True)}
        last = records[-1] if None in moments.values() else max(reversed(records), key=moments.__getitem__)
        answers[f"That in {last}"] = table.treating({other: "replaced" for other in records if other is not last})
    if len(answers) == 1:
        return last
    question = f"the dates {stamps[0]!r} and {stamps[-1]!r} may start with the day or the month. Which is later?"
    raise Doubt(question, sorted(answers.items()))


def _orders(table: Table) -> tuple[bool, ...]:
    """Whether the day may come before the month, and whether it may come after it."""
    stamps = "\n".join(table.texts("timestamp", of=table.records))
    if re.search(r"(?m)^(1[3-9]|[23]\d)[-/]|^\d\d?\.", stamps):
        return (True,)
    return (False,) if re.search(r"(?m)^\d\d?[-/](1[3-9]|[23]\d)", stamps) else (True, False)


def _moment(text: str, is_day_first: bool) -> Any:
    """A number that sorts by time, or None."""
    from dateutil import parser

    if re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII):
        return float(text)
    # dateutil would read GMT+1 as an hour behind GMT.
    text = re.sub(r"(?:GMT|UTC) ?([-+])(\d\d?):?(\d\d)?", lambda zone: f"{zone[1]}{zone[2]:0>2}{zone[3] or '00'}", text)
    try:
        moment = parser.parse(text, dayfirst=is_day_first, tzinfos=_offset)
        return moment.replace(tzinfo=moment.tzinfo or datetime.UTC).timestamp()
    except (ValueError, OverflowError):
        return None


def _offset(zone: str | None, seconds: int | None) -> int:
    return 3600 * _ZONES.get(zone or "", 0) if seconds is None else seconds
