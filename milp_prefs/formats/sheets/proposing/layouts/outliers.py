"""Lines of a grid that are unlike their peers, and so may be neither agents nor items."""

import re
from collections import Counter
from collections.abc import Sequence

from milp_prefs.formats.sheets.proposing.totals import number_in
from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_in
from milp_prefs.formats.tabular.headings import is_a_person
from milp_prefs.formats.tabular.names import BRACKETS

_EDGE = 3
"""Lines about the items stand before or after the agents, so only this many at each end are suspected."""
_TERMS = known.QUALIFIERS.union(known.VALUERS, known.DETAILS, known.BURDENS, known.MERITS, known.SHARES)
"""A heading that has only such words is unlikely to be a name."""
_UNLIKE_A_NAME = re.compile(r"[A-Z]\S* (.* )?[a-z]+|.*\w['\u2019]s")


def check_agents_are_alike(table: Table, records: Sequence[Line]) -> None:
    records = [record for record in records if record.role in (OPEN, "data") and record.counts and record.heading]
    for record in dict.fromkeys([*records[:_EDGE], *records[-_EDGE:]]):
        peers = [other for other in records[:60] if other is not record]
        if record.role or is_a_person(record.heading) or len(peers) < 2:
            continue
        reason = why_cells_are_apart(record, peers) or _why_name_is_apart(record, peers)
        if not reason and table.is_transposed and has_usual_sum(record, peers) is False:
            reason = "has another total than the others"
        if reason:
            answers = {"It is a person": "data", "It says something about the items, and is left out": "unused"}
            raise record.doubt(f"{reason}. What is it?", answers)


def _why_name_is_apart(record: Line, peers: Sequence[Line]) -> str | None:
    def is_unlike_a_name(line: Line) -> bool:
        return bool(_UNLIKE_A_NAME.fullmatch(BRACKETS.sub("", line.heading[:100])))

    are_names = 4 * sum(map(is_unlike_a_name, peers)) <= len(peers) and any(is_a_person(peer.heading) for peer in peers)
    is_a_term = record.says_only(_TERMS) and not all(peer.says_only(_TERMS) for peer in peers)
    return "is not headed like the people beside it" if is_a_term or (are_names and is_unlike_a_name(record)) else None


def has_usual_sum(line: Line, peers: Sequence[Line]) -> bool | None:
    """Whether it spreads as many points or ranks as most of its peers do. It is None if that tells nothing."""

    def total(other: Line) -> float:
        return round(sum(number_in(cell) or 0 for cell in other.cells[:200]), 6)

    usual, count = Counter(map(total, peers)).most_common(1)[0] if peers else (0, 0)
    if not usual or count < 3 or 2 * count <= len(peers) or line.counts.total() < max(3, len(line.cells) - 1):
        return None
    return True if total(line) == usual else False if abs(total(line) - usual) > abs(usual) / 4 else None


def why_cells_are_apart(line: Line, others: Sequence[Line]) -> str | None:
    if line.has_numbers and not any(other.has_numbers for other in others):
        return "has numbers, while the others have labels"
    if line.share(unit_in) == 1 and len(others) > 1 and not any(other.share(unit_in) for other in others):
        return "is the only one with a unit"
    tops = sorted(max((abs(number_in(cell) or 0) for cell in list(other.counts)[:50]), default=0) for other in others)
    largest = tops[(3 * len(tops)) // 4 - (len(tops) > 3)]  # One or two of the others may be outliers as well.
    is_small_scale = len(others) > 1 and 0 < largest <= 10 < len(line.cells) * len(others) * 2
    is_larger = line.share(lambda cell: (number_in(cell) or 0) > max(10, largest)) > 0.5
    return "has far larger numbers than the others" if is_small_scale and is_larger else None
