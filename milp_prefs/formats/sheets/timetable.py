"""Which items clash, given the times at which they take place."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from milp_prefs.formats.tabular.names import folded

_DAYS = r"\b(mon|tue|wed|thu|fri|sat|sun)(?:day|s|sday|nesday|r|rs|rsday|urday)?\b\.?"
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d))?(?::\d\d)? ?(am|pm|h)?"
_SPAN = re.compile(rf"(?:(.*?)[ ,]+)??{_CLOCK}(?: ?(?:-|\u2013|to) ?{_CLOCK})?")


def clashes(times: Mapping[str, Iterable[str]]) -> list[list[str]]:
    """Groups of items that take place at once.

    Times overlap as "Mon 9-11" and "Mon/Wed 10:30" do, or else by being the same text.
    """
    by_day = defaultdict(list)
    for item, texts in times.items():
        for day, start, end in itertools.chain.from_iterable(map(_meetings, texts)):
            by_day[day].append((start, end, item))
    groups: dict[frozenset[str], list[str]] = {}
    for meetings in by_day.values():
        for moment in {start for start, _, _ in meetings}:
            items = list(dict.fromkeys(item for start, end, item in meetings if start <= moment < end))
            groups.setdefault(frozenset(items), items)
    return [items for group, items in groups.items() if len(group) > 1 and not any(group < other for other in groups)]


def _meetings(text: str) -> Iterator[tuple[str, int, int]]:
    """The day, and the first minute and the one after the last. What is not understood counts as a day of its own."""
    text = folded(text)
    if len(parts := re.split(r";|(?<=[\dm]), (?=[a-z]{3})", text)) > 1:
        yield from itertools.chain.from_iterable(map(_meetings, filter(None, map(str.strip, parts))))
        return
    if not (span := _SPAN.fullmatch(text)):
        yield text, 0, 1
        return
    start = _minute(span[2], span[3], span[4] or span[7])
    end = _minute(*span.group(5, 6, 7)) if span[5] else start + 1
    if start > end:  # as in 11-1pm, or 11-1
        start, end = (start - 720, end) if span[7] and not span[4] else (start, end + 720)
    rest = " ".join(re.sub(rf"{_DAYS}|[,/&]|\band\b", " ", span[1] or "").split())
    for day in re.findall(_DAYS, span[1] or "") or [""]:
        yield f"{day} {rest}", start, end


def _minute(hour: str, minute: str | None, half: str | None) -> int:
    hours = int(hour) % 12 + 12 * (half == "pm") if half in ("am", "pm") else int(hour)
    return 60 * hours + int(minute or 0)


def joined_time(parts: list[str], *, has_end: bool) -> str:
    """One text from the cells that give the day, the start and perhaps the end, in any order."""
    hours = [part for part in parts if _SPAN.fullmatch(folded(part)) and part[0].isdigit() and part.count("-") < 2]
    return " ".join([*(part for part in parts if part not in hours), ("-" if has_end else " ").join(hours)]).strip()
