"""Who has filled in each row of a form, and which of somebody's several submissions counts."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from milp_prefs.display import in_brief
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.agent_columns import asks_for_name
from milp_prefs.formats.tabular.cells import Row
from milp_prefs.formats.tabular.headings import is_identifier, words
from milp_prefs.formats.tabular.names import folded

_CLASSES = [{"class"}, {"form"}, {"year"}, {"grade"}, {"klasse"}, {"classe"}, {"tutor", "group"}, {"homeroom"}]


class Submission(NamedTuple):
    name: str
    row: Row
    address: str = ""
    """An e-mail address, which a family may share."""
    number: str = ""
    """An identifier that is one person's only, such as a student number."""
    group: str = ""
    """What tells namesakes apart if there is nothing better, such as their class."""


def name_in(row: Row, columns: Sequence[int]) -> str:
    return " ".join(filter(None, map(row.cell, columns))) if columns else f"row {row.number}"


class Submissions:
    """With `is_named_by_user`, the names alone tell people apart."""

    def __init__(self, columns: Columns, names: Sequence[int], *, is_named_by_user: bool) -> None:
        self._columns, self._names = columns, names
        others = [] if is_named_by_user else [k for k in columns.all if k not in names]
        mine = [k for k in others if columns.roles[k] in ("remark", "agent") or "your" in words(columns.headings[k])]
        self._address = next((k for k in mine if columns.has_emails(k)), None)
        numbered = (k for k in mine if columns.roles[k] == "agent" and is_identifier(columns.headings[k]))
        self._number = next((k for k in numbered if "name" not in words(columns.headings[k])), None)
        self._group = next((k for k in others if set(words(columns.headings[k])) - {"your"} in _CLASSES), None)
        self._are_names = is_named_by_user or any(
            asks_for_name(columns.headings[k]) or columns.has_emails(k) or is_identifier(columns.headings[k])
            for k in names
        )
        """If not, the column was only the likeliest, and rows that agree in it may well be different people's."""
        self.timestamp = next((k for k in columns.all if columns.is_timestamp(k) and columns.cells(k)), None)

    def latest(self, rows: Sequence[Row]) -> list[Submission]:
        """The last submission of each person, in the order in which people first appear."""
        people: list[list[Submission]] = []
        by_key: dict[str, list[list[Submission]]] = defaultdict(list)
        for own in map(self._submission, rows):
            keys = [folded(key) for key in (own.number, own.address, own.name) if key]
            earlier = next((other for key in keys for other in by_key[key] if _are_one_person(own, other[-1])), None)
            if earlier is None:
                people.append(earlier := [])
            earlier.append(own)
            for key in keys:
                by_key[key].append(earlier)
        kept = [own[self.last_of([each.row for each in own])] for own in people]
        if repeated := [
            f"{last.name} (row {last.row.number})" for last, own in zip(kept, people, strict=True) if own[1:]
        ]:
            note(f"A later submission replaces an earlier one for {in_brief(repeated)}.")
        return _told_apart(kept)

    def last_of(self, rows: Sequence[Row]) -> int:
        """The position of the latest of these rows: by their timestamps if those are clear, or else the lowest."""
        winners = set()
        for is_day_first in self._orders if len(rows) > 1 and self.timestamp is not None else ():
            moments = [_moment(row.cell(self.timestamp or 0), is_day_first) for row in rows]
            if len(set(map(type, moments))) == 1 and moments[0] is not None:
                winners.add(max(range(len(rows)), key=lambda place: (moments[place], place)))
        if len(winners) > 1:
            numbers = " and ".join(str(row.number) for row in rows)
            warn(f"The dates in rows {numbers} may start with the day or the month, so the last row counts.")
        return winners.pop() if len(winners) == 1 else len(rows) - 1

    @cached_property
    def _orders(self) -> set[bool]:
        """Whether the day may come before the month, and whether it may come after it."""
        cells = () if self.timestamp is None else self._columns.cells(self.timestamp)
        dates = [found for cell in cells if (found := re.match(r"(\d\d?)([-/.])(\d\d?)\2", cell))]
        if any(int(own[1]) > 12 or own[2] == "." for own in dates):
            return {True}
        return {True, False} if dates and all(int(own[3]) <= 12 for own in dates) else {False}

    def _submission(self, row: Row) -> Submission:
        address, number = ("" if column is None else row.cell(column) for column in (self._address, self._number))
        if not (name := name_in(row, self._names) or address or number):
            raise self._columns.sheet.error(row, self._names[0], "the agent has no name")
        group = "" if self._group is None else row.cell(self._group)
        return Submission(
            name, row, address * ("@" in address), number, group if self._are_names else f"row {row.number}"
        )


def _are_one_person(one: Submission, other: Submission) -> bool:
    if one.number and other.number:
        return folded(one.number) == folded(other.number)
    if not (one.address and other.address):
        is_same_group = folded(one.group) == folded(other.group) or not (one.group and other.group)
        return is_same_group and folded(one.name) == folded(other.name)
    return folded(one.address) == folded(other.address) and (
        one.address in (one.name, other.name) or _are_forms_of_one_name(folded(one.name), folded(other.name))
    )


def _are_forms_of_one_name(one: str, other: str) -> bool:
    """As with Rob Lee, Robert Lee and "Lee, Robert", but not Ann Lee."""
    if (first := re.findall(r"\w+", one) or [one]) == (second := re.findall(r"\w+", other) or [other]):
        return True
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    is_alike = difflib.SequenceMatcher(None, first[0], second[0]).ratio() >= 0.75
    return is_alike or set(first) == set(second) or first[0].startswith(second[0]) or second[0].startswith(first[0])


def _told_apart(people: list[Submission]) -> list[Submission]:
    names, addresses = Counter(folded(own.name) for own in people), Counter(folded(own.address) for own in people)
    advice = "If they are one person, delete the earlier row, or say with --agent-column what tells people apart."
    if namesakes := [own.name for own in people if names[folded(own.name)] > 1]:
        warn(f"These rows have the same name, but count as different people: {in_brief(namesakes)}. {advice}")
    if sharing := [own.name for own in people if own.address and addresses[folded(own.address)] > 1]:
        warn(f"These have the same address but another name, and count as two: {in_brief(sharing)}. {advice}")
    return [
        own._replace(name=f"{own.name} ({own.number or own.address or own.group})")
        if names[folded(own.name)] > 1
        else own
        for own in people
    ]


def _moment(text: str, is_day_first: bool) -> Any:
    """Something that sorts by time, or None."""
    from dateutil import parser

    if re.fullmatch(r"\d+(\.\d+)?", text, re.ASCII):
        return float(text)
    try:
        return parser.parse(
            re.sub(r" ?(GMT|UTC).*", "", text), dayfirst=is_day_first and not text[:4].isdigit(), ignoretz=True
        )
    except (ValueError, OverflowError):
        return None
