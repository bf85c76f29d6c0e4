"""The frame of a table: its title, its header and its footnotes, and which way round it is."""

import re
import statistics
from collections.abc import Iterable, Sequence

from milp_prefs.errors import Doubt
from milp_prefs.formats.sheets.evidence import with_common_labels
from milp_prefs.formats.sheets.reading import MAIN
from milp_prefs.formats.sheets.scores import BLANKS, is_number, is_value
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import unit_named
from milp_prefs.formats.tabular.headings import (
    are_dates,
    choice_in,
    is_a_person,
    is_time,
    mentions,
    rank_in_words,
    role,
    says,
    says_only,
    words,
)
from milp_prefs.formats.tabular.names import Register, folded, misspelt

_DECISIVE = 3
"""So many signs of which way round a grid is count for more than its corner."""


def mark_frame(table: Table, *, has_header: bool | None = None) -> None:
    """Give roles to the rows around the data."""
    rows = table.rows
    stated = table.records_with("header")
    start = stated[0].place if stated else len(table.sheet.above)
    while start < len(rows) - 1 and rows[start].role == "unused":
        start += 1
    if has_header is None:
        has_header = not _is_data(table, start)
    if not stated and (rows[start].role == "data" or not has_header):
        start = next((row.place for row in rows[:start] if sum(map(bool, row.texts)) > 1), start)
    elif not stated:
        for place, given in _header([row.texts for row in rows], start).items():
            rows[place].role = rows[place].role or given
    headers = [row.texts for row in table.records_with("header")]
    for row in table.records_with(OPEN):
        if row.place < start or row.texts in headers or _is_footnote(row.texts, table.kind):
            row.role = "unused"
    table.refresh()


def may_name(cell: str, register: Register) -> bool:
    """A misspelt name in the first row must not pass for a heading."""
    return register.knows(cell) or bool(cell and not role(cell) and misspelt(cell, register.aliases))


def _is_footnote(cells: Sequence[str], kind: str) -> bool:
    """In the main table, a long text whose words mostly have capitals may be a name, and is looked at later."""
    filled = list(filter(None, cells))
    if BLANKS.issuperset(filled) and not cells[0].isalpha():
        return True
    if len(filled) != 1 or len(cells) == 1:
        return False
    parts = filled[0].split()
    may_be_a_name = kind == MAIN and 2 * sum(part[0].isupper() for part in parts) > len(parts)
    is_aside = "=" in filled[0] or (filled[0].startswith("(") and filled[0].endswith(")") and bool(parts[1:]))
    is_sentence = len(parts) > 7 and not may_be_a_name
    return filled[0].startswith(("*", "Note:", "NB", "Source:")) or filled[0].endswith(":") or is_aside or is_sentence


def _is_data(table: Table, start: int) -> bool:
    """Whether the first row is like those below: it has their names, or it is a pair with a value."""
    first, *below = (row.texts for row in table.rows[start : start + 200])
    if not (below and first[0]) or any(map(_is_a_heading, first)):
        return False
    others = [cells for cells in below if cells != first]
    if len(first) > 2 and all(first[place] and first[place] in (cells[place] for cells in others) for place in (0, 1)):
        return True
    texts = [place for place, cell in enumerate(first) if cell and not is_value(cell)]
    if any(is_number(cells[place]) for place in texts for cells in below[:5]):
        return False
    seen = {*table.known, *(folded(cell) for cells in below for cell in cells[1:])}
    are_named = 2 * sum(folded(first[place]) in seen for place in texts[1:]) > len(texts[1:])
    return are_named or (len(first) == 3 and texts == [0, 1] and bool(first[2]))


def _header(cells: Sequence[Sequence[str]], start: int) -> dict[int, str]:
    """The rows of the header, by their positions. A further one needs evidence that one row is not enough."""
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
        all(map(unit_named, filled)) or (is_unnamed and (are_hints or 2 * sum(units) > len(units)))
    )


def _continues(upper: Sequence[str], lower: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether `lower` names columns that `upper` leaves open or names alike."""
    has_values = any(map(is_value, lower))
    stands_out = not has_values and any(is_value(cell) for cells in below for cell in cells)
    has_gaps = any(lower[place] and upper[place] in ("", upper[place - 1]) for place in range(1, len(upper)))
    if lower[0] in ("", upper[0]) and any(cells[0] for cells in below):
        return has_gaps or stands_out or (any(lower[1:]) and all(map(is_time, filter(None, lower[1:]))))
    is_headed = role(lower[0]) in ("agent", "item", "timestamp") and not has_values
    return (is_headed and has_gaps and not role(upper[0])) if upper[0] else is_headed or (has_gaps and stands_out)


def _has_repeats(headers: Sequence[Sequence[str]]) -> bool:
    """Whether two columns have the same headings, if an empty cell of an upper row continues the one on its left."""
    stacks: list[tuple[str, ...]] = []
    for texts in (texts for texts in zip(*headers, strict=True) if texts[-1]):
        left = stacks[-1] if stacks else texts
        stacks.append(tuple(text or other for text, other in zip(texts, left, strict=True)))
    return len(set(stacks)) < len(stacks)


def turn(table: Table) -> None:
    """Transpose the table. Its old header names the rows, unless it is one of several fields that have headings."""
    has_ranks = table.kind == MAIN and _has_ranks_down(table)
    is_form = table.kind == MAIN and _is_sideways(table) and not has_ranks
    usual = item_column(table) if table.kind == MAIN and not (is_form or has_ranks) else table.fields[0]
    names = (table.having("header") or [usual])[0]
    naming = {"items": "item name", "groups": "group name"}.get(table.kind, "agent name")
    give(OPEN if is_form else naming, table.records_with("header"))
    names.role = "header"
    if names.share(is_time) == 1:  # as with a date and a time of day
        give("header", [column for column in table.free if column.has_text and column.share(is_time) == 1])
    for rank, row in enumerate(table.body if has_ranks else (), 1):
        row.role = row.role or f"choice {rank}"
    table.is_transposed = True
    table.refresh()


def item_column(table: Table) -> Line:
    """In a grid whose rows are items, the column that names them."""

    def fitness(column: Line) -> tuple[bool, ...]:
        has_names = column.has_text and column.is_full and column.is_distinct
        is_headed = column.topic == "item" or column.says({"description", "name", "bezeichnung"})
        is_title = has_names and is_headed and not column.says(known.KEYS)
        return column.has_known_items, is_title, has_names, column.topic == "item"

    return max((table.free or table.fields)[:5], key=fitness)


def _is_sideways(table: Table) -> bool:
    """Whether the first column has the headings of a form or of a table of pairs."""

    def count(texts: Iterable[str]) -> int:
        return sum(map(_is_a_heading, set(texts)))

    first = table.fields[0]
    rows = (record.texts for record in table.body[:50])
    has_texts = any(_is_a_heading(name) and any(cells) and not any(map(is_value, cells)) for name, *cells in rows)
    down = count([first.heading, *first.cells[:50]])
    return has_texts and down > count(column.heading for column in table.fields) and 3 * down > len(first.cells[:50])


def _has_ranks_down(table: Table) -> bool:
    """Whether each column is somebody's list of choices, with 1st, 2nd and so on beside them."""
    first, *others = table.fields
    ranks = (
        rank_in_words(cell) or (first.topic == "rank" and cell.isdecimal() and int(cell[:9])) for cell in first.cells
    )
    are_ranks = len(first.cells) > 1 and all(rank == place for place, rank in enumerate(ranks, 1))
    return are_ranks and all(column.is_distinct and column.has_text for column in others if column.counts)


def _is_a_heading(text: str) -> bool:
    return bool(choice_in(text)) or role(text) in ("agent", "item", "timestamp", "rank", "value", "remark")


def is_transposed(table: Table) -> bool:
    """Whether that is stated, or the headings run down the first column."""
    if table.options.transpose is not None:
        return table.options.transpose
    return bool(table.having("header")) or _is_sideways(table) or _has_ranks_down(table)


def has_items_down(table: Table) -> bool:
    """Whether the rows of a grid are its items. The corner says so, unless the names and numbers speak against it."""
    for column in table.fields:
        if column.has_emails or column.topic == "timestamp" or column.heading[-1:] == "]":
            return False
    if table.options.transpose is not None or table.having("item", "agent name"):
        return False
    names = item_column(table)
    labelled = with_common_labels(table.free)
    others = [column for column in table.free if column is not names and (column in labelled or not column.has_text)]
    across = [column.label for column in others if not column.says_only(known.KEYS) or column.heading[-1].isdigit()]
    down = list(names.counts)[:200]
    signs = _signs(table, across, down) - _signs(table, down, across)
    corner = _corner(table, names)
    if abs(signs) >= _DECISIVE or (corner * signs >= 0 and (corner or signs)):
        return corner + signs > 0
    if corner:
        is_upright = corner < 0 and not any(map(is_a_person, across))
    else:
        hint = _by_numbers([column for column in others if not column.topic])
        if hint >= _DECISIVE:
            return True
        is_upright = hint < 0 or (not hint and _is_by_convention(table, names, [*across, *down]))
    if is_upright or not (across and down):
        return False
    answers = [(f"The rows, such as {down[0]!r}", {"transpose": False})]
    answers.append((f"The columns, such as {across[len(across) // 2]!r}", {"transpose": True}))
    raise Doubt("the headings do not show which way round the grid is. Which are the people?", answers)


def _corner(table: Table, names: Line) -> int:
    """1 if the headings call the rows items, -1 if they call them agents, and otherwise 0."""
    first = table.fields[0]
    for column in table.fields:
        is_named = column.topic == "agent" or " ".join(words(column.heading)) in known.GIVEN_NAMES
        leads = column is first and (column.has_text or names.topic != "item")
        if is_named and (leads or (column.is_distinct and column.has_text and first.topic != "item")):
            return -1
    for text in (names.heading, first.heading):
        start = re.split(r"[/\\]", text)[0]
        if mentions(start, "item") != mentions(start, "agent"):
            return 1 if mentions(start, "item") else -1
    are_people = names.says_only(known.DETAILS) or not known.ROLES.isdisjoint(words(names.heading)[-1:])
    return 1 if names.says({"description", "bezeichnung"}) else -1 if are_people else 0


def _signs(table: Table, agents: Sequence[str], items: Sequence[str]) -> int:
    """How many kinds of evidence there are that these are the agents, and those the items."""

    def most(names: Sequence[str], wanted: frozenset[str]) -> bool:
        return 2 * sum(says(name, wanted) for name in names) > len(names)

    signs = [
        (4 * sum(map(is_a_person, agents)) >= len(agents) > 0 and not _are_days(agents))
        or most(agents, known.NOUNS["agent"]),
        4 * sum(says(name, known.THINGS | known.CHORES) for name in items) >= len(items) > 0,
        most(items, known.TOPICS["item"] - {"good"}) or 2 * sum(map(is_time, items)) > len(items) or _are_days(items),
    ]
    signs.append(any(role(name) in ("capacity", "needed") for name in agents))
    signs.append(table.is_budget and any(says(name, known.PRICES) for name in agents))
    return sum(signs) + _DECISIVE * (2 * sum(folded(name) in table.known for name in items) > len(items))


def _are_days(names: Sequence[str]) -> bool:
    """Without a figure, the short name of a day or a month in some language may well be a person's."""
    return are_dates([name if any(map(str.isdigit, name)) else "" for name in names])


def _by_numbers(columns: Sequence[Line]) -> int:
    """People spread the same points or ranks, and they agree more on one item than an item does with another."""
    table = [column.numbers for column in columns]
    if len(table) < 2 or len(table[0]) < 2:
        return 0
    rows = list(zip(*table, strict=True))
    down, across = (len({round(sum(line), 6) for line in lines}) == 1 for lines in (table, rows))
    if down != across:
        is_round_sum = len(table) > 2 and sum(table[0]) in (100, 1000)
        return (_DECISIVE if is_round_sum else 1) if down else -1
    within_rows, within_columns = (statistics.fmean(map(statistics.pstdev, lines)) for lines in (rows, table))
    return 1 if 2 * within_rows < within_columns else 0


def _is_by_convention(table: Table, corner: Line, names: Sequence[str]) -> bool:
    """With nothing in the corner, the rows of a DataFrame or of a matrix of codes are the agents."""
    are_codes = all(len(name) < 3 or any(map(str.isdigit, name)) for name in names)
    is_plain = not corner.heading or corner.says(known.KEYS)
    has_numbers = not corner.has_text or is_number(names[0] if names else "0")
    return has_numbers or (is_plain and (are_codes or table.sheet.is_dataframe))
