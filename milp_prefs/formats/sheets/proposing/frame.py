"""The frame of a table: its title, its header and its footnotes, and which way round it is."""

import re
import statistics
from collections.abc import Collection, Sequence

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line, is_a_count, is_a_person, is_number, is_value
from milp_prefs.formats.sheets.proposing.totals import number_in
from milp_prefs.formats.sheets.reading import MAIN
from milp_prefs.formats.sheets.scores import BLANKS
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_named
from milp_prefs.formats.tabular.headings import choice_in, is_time, mentions, role, says, says_only, words
from milp_prefs.formats.tabular.names import folded

_DECISIVE = 3
"""So many signs of which way round a grid is count for more than its corner."""
_HEADING_TOPICS = ("agent", "item", "timestamp", "rank", "value", "remark")


def mark_frame(table: Table, names: Collection[str] = (), *, has_header: bool | None = None) -> None:
    """Give roles to the rows around the data. `names` are folded names that can only be data, and no headings."""
    roles = table.reading.roles
    stated = table.records_with("header")
    if table.reading.transposed or not table.records:
        return
    start = stated[0] if stated else len(table.sheet.above)
    while start < len(table.records) - 1 and roles.get(table.records[start]) == "unused":
        start += 1
    if has_header is None:
        has_header = not _is_data(table, start, names)
    if not stated and (roles.get(table.records[start]) == "data" or not has_header):
        start = next((record for record in range(start) if sum(map(bool, table.cells[record])) > 1), start)
    elif not stated:
        for record, given in _header(table, start).items():
            roles.setdefault(table.records[record], given)
    headers = [table.cells[record] for record in table.records_with("header")]
    for record in table.records_with(None):
        if record < start or table.cells[record] in headers or _is_footnote(table.cells[record]):
            roles[table.records[record]] = "unused"


def _is_footnote(cells: Sequence[str]) -> bool:
    filled = list(filter(None, cells))
    if BLANKS.issuperset(filled) and not cells[0].isalpha():
        return True
    if len(filled) != 1 or len(cells) == 1:
        return False
    return filled[0].startswith(("*", "Note:", "NB", "Source:")) or filled[0].endswith(":") or filled[0].count(" ") > 6


def _is_data(table: Table, start: int, names: Collection[str]) -> bool:
    """Whether the first row is like those below: it has their names, or it is a pair with a value."""
    first, *below = table.cells[start : start + 200]
    if not (below and first[0]) or any(role(cell) in _HEADING_TOPICS or choice_in(cell) for cell in first):
        return False
    texts = [place for place, cell in enumerate(first) if cell and not is_value(cell)]
    if any(is_number(cells[place]) for place in texts for cells in below[:5]):
        return False
    seen = {*names, *(folded(cell) for cells in below for cell in cells[1:])}
    are_named = 2 * sum(folded(first[place]) in seen for place in texts[1:]) > len(texts[1:])
    return are_named or (len(first) == 3 and texts == [0, 1] and bool(first[2]))


def _header(table: Table, start: int) -> dict[int, str]:
    """The rows of the header, by their positions. A further one needs evidence that one row is not enough."""
    cells = table.cells
    if start + 2 < len(cells) and cells[start + 2][0].startswith('{"ImportId"'):  # Qualtrics adds rows of its codes.
        return {start: "unused", start + 1: "header", start + 2: "unused"}
    found = {start: "header"}
    last = start
    while last + 2 < len(cells) and last < start + 3:
        if _are_units(cells[last + 1]):
            found[last + 1] = "units"
            break
        if not _continues(cells[last], cells[last + 1], cells[last + 2 : last + 8]):
            break
        last += 1
        found[last] = "header"
    while start > 0 and not cells[start - 1][0] and _has_repeats(cells[start : last + 1]):
        start -= 1
        found[start] = "header"
    return found


def _are_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells[1:] if cell]
    is_unnamed = cells[0] in ("", "-") or says(cells[0], {"unit", "units", "currency", "einheit"})
    units = [bool(cell in BLANKS or unit_named(cell) or says_only(cell, {"unit", "units"})) for cell in filled]
    are_hints = all(cell.startswith("(") and not is_value(cell) for cell in filled)
    return bool(filled) and (
        (is_unnamed and 2 * sum(units) > len(units)) or all(map(unit_named, filled)) or (is_unnamed and are_hints)
    )


def _continues(upper: Sequence[str], lower: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether `lower` names columns that `upper` leaves open or names alike."""
    has_values = any(map(is_value, lower))
    stands_out = not has_values and any(is_value(cell) for cells in below for cell in cells)
    has_gaps = any(lower[place] and upper[place] in ("", upper[place - 1]) for place in range(1, len(upper)))
    if lower[0] in ("", upper[0]) and any(cells[0] for cells in below):
        return has_gaps or stands_out or (any(lower[1:]) and all(map(is_time, filter(None, lower[1:]))))
    is_headed = role(lower[0]) in ("agent", "item", "timestamp") and not has_values
    return (is_headed and has_gaps and not role(upper[0])) or (
        not upper[0] and (is_headed or (has_gaps and stands_out))
    )


def _has_repeats(headers: Sequence[Sequence[str]]) -> bool:
    """Whether two columns have the same headings, if an empty cell of an upper row continues the one on its left."""
    stacks: list[tuple[str, ...]] = []
    for texts in (texts for texts in zip(*headers, strict=True) if texts[-1]):
        left = stacks[-1] if stacks else texts
        stacks.append(tuple(text or other for text, other in zip(texts, left, strict=True)))
    return len(set(stacks)) < len(stacks)


def turn(evidence: Evidence) -> None:
    """Transpose the table. Its old header names the rows, unless it is one of several fields that have headings."""
    table = evidence.table
    roles = table.reading.roles
    is_sideways = _is_sideways(evidence)
    is_main = table.reading.kind == MAIN
    usual = item_column(evidence) if is_main and not is_sideways else evidence.columns[0]
    names = next(iter(evidence.having("header")), usual)
    for address in (table.records[record] for record in table.records_with("header")):
        if is_main and is_sideways:
            del roles[address]
        else:
            roles[address] = {"items": "item name", "groups": "group name"}.get(table.reading.kind, "agent name")
    names.role = "header"
    for column in evidence.free if names.share(is_time) == 1 else ():
        if column.has_text and column.share(is_time) == 1:  # as with a date and a time of day
            column.role = "header"
    table.transpose()
    evidence.refresh()


def item_column(evidence: Evidence) -> Line:
    """In a grid whose rows are items, the column that names them."""

    def fitness(column: Line) -> tuple[bool, ...]:
        is_text = column.has_text and column.is_full
        is_key = column.says(known.KEYS)
        is_headed = column.topic == "item" or column.says({"description", "name", "bezeichnung"})
        is_candidate = is_text and column.is_distinct
        return (
            evidence.are_known(column),
            is_candidate and is_headed and not is_key,
            is_candidate,
            column.topic == "item",
        )

    return max((evidence.free or evidence.columns)[:5], key=fitness)


def _is_sideways(evidence: Evidence) -> bool:
    """Whether the first column has the headings of a form or of a table of pairs."""

    def count(texts: Sequence[str]) -> int:
        return sum(bool(choice_in(text)) or role(text) in _HEADING_TOPICS for text in set(texts))

    first = evidence.columns[0]
    rows = (evidence.table.cells[record] for record in evidence.body[:50])
    has_texts = any(count(cells[:1]) and not any(map(is_value, cells[1:])) and any(cells[1:]) for cells in rows)
    down = count([first.heading, *first.cells[:50]])
    return (
        has_texts and down > count([column.heading for column in evidence.columns]) and 3 * down > len(first.cells[:50])
    )


def is_transposed(evidence: Evidence) -> bool:
    """Whether that is stated, or the headings run down the first column."""
    if evidence.options.transpose is not None:
        return evidence.options.transpose
    return bool(evidence.having("header")) or (bool(evidence.body) and _is_sideways(evidence))


def has_items_down(evidence: Evidence) -> bool:
    """Whether the rows of a grid are its items. The corner says so, unless the names and numbers speak against it."""
    is_form = any(
        column.has_emails or column.topic == "timestamp" or column.heading.endswith("]") for column in evidence.columns
    )
    if evidence.options.transpose is not None or evidence.having("item", "agent name") or is_form:
        return False
    names = item_column(evidence)
    others = [column for column in evidence.free if column is not names and not column.has_text]
    across = [column.label for column in others]
    down = list(names.counts)[:200]
    signs = _signs(evidence, across, down) - _signs(evidence, down, across)
    corner = _corner(evidence, names)
    if abs(signs) >= _DECISIVE or (corner * signs >= 0 and (corner or signs)):
        return corner + signs > 0
    if corner:
        is_upright = corner < 0 and not any(map(is_a_person, across))
    else:
        hint = _by_numbers([column for column in others if not column.topic])
        is_upright = hint < 0 or (not hint and _is_by_convention(evidence, names, [*across, *down]))
    if is_upright or not (across and down):
        return False
    answers = [(f"The rows, such as {down[0]!r}", {"transpose": False})]
    answers.append((f"The columns, such as {across[0]!r}", {"transpose": True}))
    raise Doubt("the headings do not show which way round the grid is. Which are the people?", answers)


def _corner(evidence: Evidence, names: Line) -> int:
    """1 if the headings call the rows items, -1 if they call them agents, and otherwise 0."""
    first = evidence.columns[0]
    for column in evidence.columns[:4]:
        is_named = column.topic == "agent" or " ".join(words(column.heading)) in known.GIVEN_NAMES
        leads = column is first and (column.has_text or names.topic != "item")
        if is_named and (leads or (column.is_distinct and column.has_text and first.topic != "item")):
            return -1
    for text in (names.heading, first.heading):
        start = re.split(r"[/\\]", text)[0]
        if mentions(start, "item") != mentions(start, "agent"):
            return 1 if mentions(start, "item") else -1
    return 1 if names.says({"description", "bezeichnung"}) else -1 if says_only(names.heading, known.DETAILS) else 0


def _signs(evidence: Evidence, agents: Sequence[str], items: Sequence[str]) -> int:
    """How many kinds of evidence there are that these are the agents, and those the items."""

    def most(names: Sequence[str], wanted: frozenset[str]) -> bool:
        return 2 * sum(says(name, wanted) for name in names) > len(names)

    signs = [
        4 * sum(map(is_a_person, agents)) >= len(agents) > 0 or most(agents, known.NOUNS["agent"]),
        4 * sum(says(name, known.THINGS | known.CHORES) for name in items) >= len(items) > 0,
        most(items, known.TOPICS["item"] - {"good"}) or 2 * sum(map(is_time, items)) > len(items),
    ]
    signs.append(any(role(name) in ("capacity", "needed") for name in agents))
    signs.append(evidence.options.budget is not None and any(says(name, known.PRICES) for name in agents))
    return sum(signs) + _DECISIVE * (2 * sum(folded(name) in evidence.known for name in items) > len(items))


def _by_numbers(columns: Sequence[Line]) -> int:
    """People spread the same points or ranks, and they agree more on one item than an item does with another."""
    table = [[number_in(cell, None) or 0 for cell in column.cells[:200]] for column in columns]
    if len(table) < 2 or len(table[0]) < 2:
        return 0
    rows = list(zip(*table, strict=True))
    down, across = (len({round(sum(line), 6) for line in lines}) == 1 for lines in (table, rows))
    if down != across:
        return 1 if down else -1
    within_rows, within_columns = (statistics.fmean(map(statistics.pstdev, lines)) for lines in (rows, table))
    return 1 if 2 * within_rows < within_columns else 0


def _is_by_convention(evidence: Evidence, corner: Line, names: Sequence[str]) -> bool:
    """With nothing in the corner, the rows of a DataFrame or of a matrix of codes are the agents."""
    are_codes = all(len(name) < 3 or any(map(str.isdigit, name)) for name in names)
    is_plain = not corner.heading or corner.says(known.KEYS)
    has_numbers_down = not corner.has_text or is_a_count(corner.cells)
    return (
        has_numbers_down
        or is_number(names[0] if names else "0")
        or (is_plain and (are_codes or evidence.table.sheet.is_dataframe))
    )
