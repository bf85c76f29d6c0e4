"""Lines of a grid that are unlike their peers, and so may be neither agents nor items.

Most of the signs are in the cells and in the layout, so they hold in any language.
"""

import math
import re
import statistics
from collections import Counter
from collections.abc import Callable, Sequence

from milp_prefs.formats.sheets.table import OPEN, Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import number_in, unit_in
from milp_prefs.formats.tabular.cells import column_of
from milp_prefs.formats.tabular.headings import is_a_person
from milp_prefs.formats.tabular.names import BRACKETS

_EDGE = 3
"""A line that is about the others stands before or after them, so only this many at each end are suspected."""
_SAMPLE = 60
"""So many peers are compared."""
_TERMS = known.QUALIFIERS.union(known.VALUERS, known.DETAILS, known.BURDENS, known.MERITS, known.SHARES)
"""A heading that has only such words is unlikely to be a name."""
_UNLIKE_A_NAME = re.compile(r"[A-Z]\S* (.* )?[a-z]+|.*\w['\u2019]s")
_SUMMARIES: dict[str, Callable[[list[float]], float]] = {"mean": statistics.fmean, "highest": max, "lowest": min}


def check_agents_are_alike(table: Table, records: Sequence[Line]) -> None:
    records = [record for record in records if record.role in (OPEN, "data") and record.counts and record.heading]
    for record in dict.fromkeys([*records[:_EDGE], *records[-_EDGE:]]):
        peers = [other for other in records[:_SAMPLE] if other is not record]
        if record.role or is_a_person(record.heading) or len(peers) < 2:
            continue
        reason = why_cells_are_apart(record, peers) or _why_name_is_apart(record, peers)
        if reason := reason or _why_derived(record, peers) or _why_no_person(table, record, peers):
            answers = {"It is a person": "data", "It says something about the items, and is left out": "unused"}
            if record.has_counts(len(records)):
                answers |= {"It says how many an item must get": "needed", "It says how many it can take": "capacity"}
            raise record.doubt(f"{reason}. What is it?", answers)


def why_no_item(column: Line, items: Sequence[Line], others: Sequence[Line]) -> str | None:
    """`items` are all the columns that may be items, and `others` some of them to compare this one with."""
    if (reason := why_cells_are_apart(column, others)) or column not in (*items[:_EDGE], *items[-_EDGE:]):
        return reason
    if column.table.is_transposed or len(others) < 3:
        return None
    is_numbered = any(map(str.isdigit, column.heading))
    if not is_numbered and all(other.stem == others[0].stem != column.stem for other in others):
        return "is not numbered like the others"
    rows = [sorted(row) for row in zip(*(other.numbers for other in others), strict=True) if any(row)]
    totals = {round(sum(row), 6) for row in rows}
    is_spread = len(rows) > 2 and len(totals) == 1 and (not min(totals) % 10 or rows.count(rows[0]) == len(rows))
    if is_spread and len(set(column.numbers)) > 1:
        return "is no part of the points or ranks that everybody spreads over the others"
    return _why_derived(column, others)


def _crossings(line: Line, peers: Sequence[Line]) -> list[tuple[float, list[float]]]:
    """Each of its numbers that is not 0, with those of its peers beside it."""
    rows = zip(*(other.numbers for other in (line, *peers)), strict=True)
    return [(number, beside) for number, *beside in rows if number]


def _why_derived(line: Line, peers: Sequence[Line]) -> str | None:
    """Small whole numbers may agree with a formula by chance."""
    crossings = _crossings(line, peers)
    numbers = {number for number, _ in crossings}
    if len(numbers) < 3 or numbers <= set(range(11)) or any(line.numbers == peer.numbers for peer in peers):
        return None
    for name, summary in _SUMMARIES.items():
        if all(math.isclose(number, summary(beside), abs_tol=0.051, rel_tol=0.005) for number, beside in crossings):
            return f"always has the {name} of the numbers beside it"
    return None


def _why_no_person(table: Table, line: Line, peers: Sequence[Line]) -> str | None:
    """People agree roughly on what things are worth, and their columns stand together."""
    ratios = [number / mean for number, beside in _crossings(line, peers) if (mean := statistics.fmean(beside))]
    is_complete = len(ratios) > 2 and 2 * len(ratios) > len(line.numbers)
    if is_complete and (min(ratios) > 5 or max(ratios) < 0.2) and all(peer.is_full for peer in peers):
        return "has numbers of another size than the others"
    details = table.having("agent detail", "load", "least load", "entitlement")
    have_details = len(details) > 1 and all(peer[field] for peer in peers for field in details)
    if have_details and not any(line[field] for field in details):
        return "lacks the details that all the others have"
    rankings = {tuple(sorted(peer.numbers)) for peer in peers}
    is_ranking = rankings == {tuple(range(1, len(line.numbers) + 1))} and len(peers) > 2
    if is_ranking and all(line.numbers) and len(set(line.numbers)) < len(line.numbers):
        return "repeats a number, while all the others rank the items"
    if not table.is_transposed:
        return None
    if has_usual_sum(line, peers) is False:
        return "has another total than the others"
    places = [column_of(peer.address) for peer in peers]
    are_together = places[-1] - places[0] < len(places) < _SAMPLE - 1
    is_apart = are_together and not places[0] - 1 <= column_of(line.address) <= places[-1] + 1
    return "stands apart from the people" if is_apart else None


def _why_name_is_apart(record: Line, peers: Sequence[Line]) -> str | None:
    def is_unlike_a_name(line: Line) -> bool:
        return bool(_UNLIKE_A_NAME.fullmatch(BRACKETS.sub("", line.heading[:100])))

    are_names = 4 * sum(map(is_unlike_a_name, peers)) <= len(peers) and any(is_a_person(peer.heading) for peer in peers)
    is_a_term = record.says_only(_TERMS) and not all(peer.says_only(_TERMS) for peer in peers)
    return "is not headed like the people beside it" if is_a_term or (are_names and is_unlike_a_name(record)) else None


def has_usual_sum(line: Line, peers: Sequence[Line]) -> bool | None:
    """Whether it spreads as many points or ranks as most of its peers do. It is None if that tells nothing."""
    total, *totals = (round(sum(other.numbers), 6) for other in (line, *peers))
    usual, count = Counter(totals).most_common(1)[0] if peers else (0, 0)
    is_complete = line.has_numbers and line.counts.total() >= max(3, len(line.cells) - 1)
    if not usual or count < 3 or 2 * count <= len(peers) or not is_complete:
        return None
    return True if total == usual else False if abs(total - usual) > abs(usual) / 4 else None


def why_cells_are_apart(line: Line, others: Sequence[Line]) -> str | None:
    if line.has_numbers and not any(other.has_numbers for other in others):
        return "has numbers, while the others have labels"
    with_unit = line.share(unit_in)
    if others[1:] and with_unit == 1 and not any(other.share(unit_in) for other in others):
        return "is the only one with a unit"
    if others[1:] and line.has_numbers and not with_unit and all(other.share(unit_in) == 1 for other in others):
        return "is the only one without a unit" if any(line.numbers) else None
    if _has_years(line) and not any(map(_has_years, others)):
        return "has numbers that look like years"
    tops = sorted(max(map(abs, other.numbers), default=0) for other in others)
    largest = tops[(3 * len(tops)) // 4 - (len(tops) > 3)]  # One or two of the others may be outliers as well.
    is_small_scale = len(others) > 1 and 0 < largest <= 10 < len(line.cells) * len(others) * 2
    is_larger = line.share(lambda cell: (number_in(cell) or 0) > max(10, largest)) > 0.5
    return "has far larger numbers than the others" if is_small_scale and is_larger else None


def is_off_the_scale(line: Line, others: Sequence[Line]) -> bool:
    """Years beside ranks, grades or labels are no values, and no limits either."""
    return _has_years(line) and len(others) > 1 and max(max(other.numbers, default=0) for other in others) <= 20


def _has_years(line: Line) -> bool:
    """Prices of that size are mostly round."""
    are_years = line.share(lambda cell: re.fullmatch(r"(18|19|20)\d\d", cell) and not unit_in(cell)) == 1
    return are_years and len(line.counts) > 1 and not all(cell.endswith("0") for cell in line.counts)
