"""Which records are one person's, and which of somebody's several submissions counts."""

import datetime
import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.building.people import first_records
from milp_prefs.formats.sheets.proposing.evidence import Evidence
from milp_prefs.formats.sheets.proposing.people import asks_for_name
from milp_prefs.formats.sheets.table import Identity, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.names import folded, parts_of

_MOST_TO_COMPARE = 30
_ZONES = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1}
_ZONES |= {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}


class Submissions:
    """In a table with a record for each agent. With `may_repeat`, it is known to be a form even without timestamps."""

    def __init__(self, evidence: Evidence, *, may_repeat: bool) -> None:
        self._evidence = evidence
        self._table = evidence.table
        self._may_repeat = may_repeat or evidence.is_form
        self._identities = dict(zip(evidence.body, Identity.of(self._table, evidence.body), strict=True))
        # Volunteers are numbered as they answer, so that two numbers do not show that they are two people.
        self._are_volunteers = self._table.reading.kind == "volunteers"

    def mark_replaced(self) -> None:
        roles = self._table.reading.roles
        people: list[list[int]] = []
        by_mark: dict[str, list[list[int]]] = defaultdict(list)
        for record, identity in self._identities.items():
            marks = {folded(mark) for mark in identity[:3] if mark}
            rivals = (
                []
                if self._table.records[record] in roles
                else [other for mark in marks for other in by_mark[mark][-_MOST_TO_COMPARE:]]
            )
            person = next((other for other in rivals if self._are_one(other[-1], record)), None)
            if person is None:
                people.append(person := [])
            person.append(record)
            for mark in marks:
                by_mark[mark].append(person)
        for records in (records for records in people if records[1:]):
            last = latest(self._table, records)
            roles |= {self._table.records[record]: "replaced" for record in records if record != last}

    def _are_one(self, earlier: int, later: int) -> bool:
        verdict = self._verdict(earlier, later)
        if verdict is False or (verdict and self._may_repeat):
            return verdict
        table = self._table
        first, second = table.records[earlier], table.records[later]
        names = dict.fromkeys(repr(next(filter(None, self._identities[record]))) for record in (earlier, later))
        answers = [
            (f"One, and {table.line(second)} counts", table.treating({first: "replaced"})),
            ("Two", table.treating({second: "data"})),
        ]
        lines = f"{table.line(first)} and {table.line(second)}"
        raise Doubt(f"{table.prefix}{lines} name {' and '.join(names)}. Is that one person or two?", answers)

    def _verdict(self, earlier: int, later: int) -> bool | None:
        """Whether they are one person. It is None if the evidence is mixed, or is only a likeness."""
        one, other = self._identities[earlier], self._identities[later]
        key, address, detail = (_agree(one[place], other[place]) for place in (1, 2, 3))
        names = [identity.name or identity.display_name for identity in (one, other)]
        name = parts_of(names[0]) == parts_of(names[1]) if all(names) else None
        if key:
            return True if name is not False else None
        if key is False or address is False:
            is_near = name and (address or (self._are_volunteers and detail))
            return None if is_near else False
        if address:
            return name is not False or self._verdict_on_names(one, other)
        if not name or detail is False:
            return False
        if self._are_volunteers and self._differ(earlier, later, "feature"):
            return None if detail else False
        columns = self._evidence.having("agent name", "agent surname")
        is_first_name = len(columns) == 1 and columns[0].says({"first", "given", "forename", "vorname", "prenom"})
        is_headed = self._evidence.options.agent_column is not None or any(map(asks_for_name, columns)) or columns[1:]
        is_clear = self._evidence.is_form and is_headed and not is_first_name
        return True if is_clear and not self._differ(earlier, later, None, "unused") else None

    def _differ(self, earlier: int, later: int, *roles: str | None) -> bool:
        """Whether they differ in what may tell namesakes apart: an early column of text, or one that many share."""
        cells = self._table.cells
        for field in self._table.fields_with(*roles):
            column = self._evidence.columns[field]
            is_trait = column.role == "feature" or (
                column.is_full and column.has_text and (field < 4 or not column.is_distinct)
            )
            if (
                is_trait
                and not column.says(known.EXPLANATIONS)
                and _agree(cells[earlier][field], cells[later][field]) is False
            ):
                return True
        return False

    def _verdict_on_names(self, one: Identity, other: Identity) -> bool | None:
        """Two names at one address are two people, unless they are alike and no other family shares an address."""
        are_alike = _are_alike(one.name or one.display_name, other.name or other.display_name)
        is_usual = bool(self._shared_addresses - {folded(one.address)})
        return None if are_alike and not is_usual and _agree(one.detail, other.detail) is not False else False

    @cached_property
    def _shared_addresses(self) -> set[str]:
        pairs = {(folded(identity.address), parts_of(identity.name)) for identity in self._identities.values()}
        counts = Counter(address for address, _ in pairs if address)
        return {address for address, count in counts.items() if count > 1}


def _agree(one: str, other: str) -> bool | None:
    return folded(one) == folded(other) if one and other else None


def _are_alike(one: str, other: str) -> bool:
    """Whether one name could be a short or mistyped form of the other."""
    if not (one and other) or parts_of(one) <= parts_of(other) or parts_of(one) >= parts_of(other):
        return True
    first, second = (" ".join(sorted(parts_of(a) - parts_of(b))) for a, b in ((one, other), (other, one)))
    is_similar = difflib.SequenceMatcher(None, first, second).ratio() >= 0.6 or first[:2] == second[:2]
    return (is_similar or min(len(first), len(second)) == 1) and re.findall(r"\d+", one) == re.findall(r"\d+", other)


def mark_replaced_pairs(evidence: Evidence) -> None:
    """If the records of the last submission share a timestamp, it replaces the whole list, or else single pairs."""
    table = evidence.table
    firsts = first_records(evidence.body, Identity.of(table, evidence.body))
    items = table.texts(evidence.body, "item key" if evidence.having("item key") else "item name")
    stamps = dict(zip(evidence.body, table.texts(evidence.body, "timestamp"), strict=True))
    by_agent: dict[int, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for record, item in zip(evidence.body, items, strict=True):
        by_agent[firsts[record]][folded(item)].append(record)
    for by_item in (by_item for by_item in by_agent.values() if any(records[1:] for records in by_item.values())):
        records = sorted(record for same in by_item.values() for record in same)
        last = stamps[latest(table, records)]
        kept = {latest(table, same) for same in by_item.values()}
        if sum(stamps[record] == last for record in records) > 1:
            kept = {record for record in kept if stamps[record] == last}
        for record in set(records) - kept:
            table.reading.roles.setdefault(table.records[record], "replaced")


def latest(table: Table, records: Sequence[int]) -> int:
    """The last of these records by their timestamps, or without those by their order."""
    stamps = table.texts(records, "timestamp")
    if len(set(stamps)) == 1:
        return records[-1]
    winners = set()
    for is_day_first in _orders(table) if re.match(r"\d\d?\D", stamps[0]) else (False,):
        moments = [_moment(stamp, is_day_first) for stamp in stamps]
        is_clear = None not in moments
        winners.add(max(zip(moments, records, strict=True))[1] if is_clear else records[-1])
    if len(winners) == 1:
        return winners.pop()
    answers = [
        (
            f"That in {table.line(table.records[last])}",
            table.treating({table.records[other]: "replaced" for other in records if other != last}),
        )
        for last in sorted(winners)
    ]
    raise Doubt(
        f"the dates {stamps[0]!r} and {stamps[-1]!r} may start with the day or the month. Which is later?", answers
    )


def _orders(table: Table) -> tuple[bool, ...]:
    """Whether the day may come before the month, and whether it may come after it."""
    stamps = "\n".join(table.texts(range(len(table.records)), "timestamp"))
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
