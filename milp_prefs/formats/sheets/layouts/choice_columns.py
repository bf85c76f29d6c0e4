"""The layouts in which cells name the items that an agent wants. Each function returns None for any other sheet."""

import re
from collections import Counter, defaultdict

from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.layouts.agent_columns import with_agent_columns
from milp_prefs.formats.sheets.layouts.layout import Form, Layout, is_a_count
from milp_prefs.formats.sheets.scores import DENIALS, TICKS
from milp_prefs.formats.tabular.headings import choice_number, is_refusal, ordinal, words
from milp_prefs.formats.tabular.names import folded, split_names

_RESERVES = {"reserve", "backup", "alternative", "fallback"}
_NOT_WISHES = {"least", "last", "worst", "previous", "current"}
_MOST_REPEATS = 0.3
"""If more of the cells than this repeat another in their row, they are grades and not the names of choices."""


def headed_choices(columns: Columns) -> Layout | None:
    """Of several columns whose headings speak of the same choice, the one with the shortest holds it."""
    headings, numbered = columns.headings, defaultdict(list)
    for column, heading in enumerate(headings):
        if column != columns.agent and (rank := choice_number(heading)):
            numbered[rank].append(column)
    if 1 not in numbered or columns.share(numbered[1][0], _is_a_mark) > 0.5:
        return None
    entries: dict[int, int] = {}
    for rank, own in numbered.items():
        best = min(own, key=lambda k: (not columns.are_known(k), len(headings[k])))
        entries |= {k: rank for k in own if words(headings[k]) == words(headings[best])}
    for column in columns.all[max(entries) + 1 :]:
        if _RESERVES.intersection(words(headings[column])):
            entries[column] = max(entries.values()) + 1
    return with_agent_columns(columns, Form.CHOICES, entries)


def _is_a_mark(cell: str) -> bool:
    return not cell[0].isdigit() and cell.casefold() in TICKS | DENIALS


def unheaded_choices(columns: Columns) -> Layout | None:
    """Columns whose cells draw on the same names, and seldom repeat one within a row."""
    eligible = [k for k in columns.all if _may_hold_wishes(columns, k)]
    texts = [k for k in eligible if columns.has_names(k)]
    chosen = _with_known_names(columns, eligible, texts) if columns.known else _with_common_names(columns, texts)
    # In a short sheet, a column that belongs with the others may have only names of its own.
    stems = {re.sub(r"\d+", "", columns.headings[k]) for k in chosen}
    chosen = sorted({*chosen, *(k for k in texts if re.sub(r"\d+", "", columns.headings[k]) in stems)})
    rows = [[folded(cell) for k in chosen if (cell := row.cell(k))] for row in columns.body]
    if len(chosen) < 2 or sum(len(row) - len(set(row)) for row in rows) > _MOST_REPEATS * sum(map(len, rows)):
        return None
    has_header = not _are_headed_by_choices(columns, chosen)
    ordered = _in_order_of_headings(columns, chosen) if has_header else chosen
    layout = with_agent_columns(columns, Form.CHOICES, {column: rank for rank, column in enumerate(ordered, 1)})
    layout.has_header = has_header
    return layout


def _with_known_names(columns: Columns, eligible: list[int], texts: list[int]) -> list[int]:
    """Numbers are names of items only if the headings are not, as they are in a grid."""
    is_grid = any(folded(columns.headings[k]) in columns.known for k in eligible)
    return [k for k in texts if columns.are_known(k)] or [k for k in eligible if columns.are_known(k) and not is_grid]


def _with_common_names(columns: Columns, texts: list[int]) -> list[int]:
    seen = Counter(name for k in texts for name in set(map(folded, columns.cells(k))))
    chosen = [k for k in texts if columns.share(k, lambda cell: seen[folded(cell)] > 1) >= 0.5]
    return [k for k in texts if chosen and chosen[0] <= k <= chosen[-1]]


def _are_headed_by_choices(columns: Columns, chosen: list[int]) -> bool:
    """Whether the first row is an agent's too."""
    firsts = [folded(columns.headings[k]) for k in chosen if columns.headings[k]]
    if any(columns.roles) or is_a_count(firsts):
        return False
    names = {*columns.known, *(folded(cell) for k in chosen for cell in columns.cells(k))}
    return 2 * sum(own in names for own in firsts) > len(firsts)


def _in_order_of_headings(columns: Columns, chosen: list[int]) -> list[int]:
    """By the numbers in their headings if each has another, and otherwise from left to right."""
    numbers = {k: next(filter(None, map(ordinal, words(columns.headings[k]))), 0) for k in chosen}
    are_distinct = all(numbers.values()) and len(set(numbers.values())) == len(chosen)
    return sorted(chosen, key=numbers.__getitem__) if are_distinct else chosen


def lists_in_cells(columns: Columns) -> Layout | None:
    """A column whose cells each list several names, which recur from row to row."""
    numeric = [k for k in columns.all[1:] if not (columns.has_names(k) or columns.is_remark(k) or columns.roles[k])]
    for column in (k for k in columns.all if len(numeric) < 2 and _may_hold_wishes(columns, k)):
        lists = [split_names(cell, columns.known) for cell in columns.cells(column).elements()]
        counts = Counter(folded(name) for own in lists for name in own)
        recurring = sum(
            count for name, count in counts.items() if (name in columns.known if columns.known else count > 1)
        )
        has_lists = 5 * sum(len(own) > 1 for own in lists) > len(lists)
        if has_lists and 3 * recurring > counts.total() and (columns.has_names(column) or columns.known):
            return with_agent_columns(columns, Form.LISTS, {column: 1})
    return None


def _may_hold_wishes(columns: Columns, column: int) -> bool:
    heading = columns.headings[column]
    if column == columns.agent or (column == 0 and columns.agent is None and not columns.roles[0]):
        return False
    is_other = columns.roles[column] not in (None, "item", "rank", "value") or columns.is_timestamp(column)
    return not (is_other or is_refusal(heading) or _NOT_WISHES.intersection(words(heading)))
