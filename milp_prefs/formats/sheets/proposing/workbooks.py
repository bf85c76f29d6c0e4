"""What each sheet of a workbook is about, and what can be seen in a table before the main one has been read."""

from collections.abc import Iterator

from milp_prefs.errors import Doubt
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.building.entries import Entries
from milp_prefs.formats.sheets.proposing.facts import agent_fact, item_fact
from milp_prefs.formats.sheets.proposing.frame import mark_frame
from milp_prefs.formats.sheets.proposing.people import is_timestamp, mark_identity
from milp_prefs.formats.sheets.proposing.side_tables import is_budget_row
from milp_prefs.formats.sheets.reading import TableReading
from milp_prefs.formats.sheets.table import Line, Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.amounts import is_numeric
from milp_prefs.formats.tabular.cells import Row, Sheet, letters_of, sheet_of
from milp_prefs.formats.tabular.headings import choice_in, mentions, role, says, says_only, words
from milp_prefs.formats.tabular.names import folded, split_names

_MOST_ITEMS = 500
_FOR_READERS = {"read", "readme", "instructions", "note", "info"}
_KINDS = {"item": "items", "agent": "agents", "group": "groups", "conflict": "conflicts", "fixed": "fixed"}


def _first_look(sheet: Sheet, *, is_budget: bool = False) -> Table:
    table = Table(sheet, TableReading(""), Options())
    table.is_budget = is_budget
    mark_frame(table, has_header=True)
    return table


def main_sheet(sheets: list[Sheet]) -> Sheet:
    """The first that says what agents want. A later one with the same headings may hold further people."""
    wishes = [sheet for sheet in sheets if not is_side_table(sheet)] if sheets[1:] else []
    wishes = [sheet for sheet in wishes if not says(sheet.title, _FOR_READERS)] or wishes
    headers = [list(filter(None, sheet.rows[0].cells)) for sheet in wishes]
    alike = [sheet for sheet, header in zip(wishes, headers, strict=True) if header == headers[0]]
    if alike[1:]:
        answers = [(f"Only {sheet.title!r}", {"sheet": sheet.title}) for sheet in alike]
        raise Doubt("several sheets have the same headings. To use all, copy them into one. Which counts?", answers)
    return (wishes or sheets)[0]


def split_off_items(sheet: Sheet) -> tuple[Sheet, Sheet | None]:
    """The main table, and a table of its items that an empty row or column sets apart from it, if there is one."""
    for parts in _cuts([*sheet.above, *sheet.rows]):
        for main, other in (parts, parts[::-1]):
            if 1 < len(other) <= _MOST_ITEMS and _describes_items(items := sheet_of(other), main):
                column = next(place for place, cell in enumerate(items.rows[0].cells) if cell)
                corner = f"{letters_of(column)}{items.rows[0].number}"
                kept = sheet_of(main)
                return sheet._replace(rows=kept.rows, above=kept.above), items._replace(title=corner)
    return sheet, None


def _cuts(rows: list[Row]) -> Iterator[tuple[list[Row], list[Row]]]:
    gaps = [place for place in range(1, len(rows)) if rows[place].number > rows[place - 1].number + 1]
    for place in dict.fromkeys([*gaps[:3], *gaps[-3:]]):
        yield rows[:place], rows[place:]
    is_used = [any(row.cell(column) for row in rows) for column in range(max(len(row.cells) for row in rows[:50]))]
    for column in [column for column in range(2, len(is_used)) if is_used[column] and not is_used[column - 1]][:3]:
        left = [row._replace(cells=row.cells[:column]) for row in rows]
        right = [row._replace(cells=[""] * column + row.cells[column:]) for row in rows]
        yield [row for row in left if any(row.cells)], [row for row in right if any(row.cells)]


def _describes_items(table: Sheet, main: list[Row]) -> bool:
    """Whether it has a heading for a limit or a cost, and starts with names that recur among the wishes in `main`."""
    if len(table.rows) < 3 or not is_side_table(table):
        return False
    names, *facts = _first_look(table, is_budget=True).columns
    has_facts = any(item_fact(fact) in ("capacity", "minimum", "needed", "cost") for fact in facts)
    named = {folded(name) for row in main[:300] for cell in row.cells[1:] for name in split_names(cell)}
    return has_facts and names.topic != "agent" and names.has_text and names.lists(named) > 0.5


def is_side_table(sheet: Sheet) -> bool:
    """Whether it has limits, names or mere text, and nobody's wishes."""
    by_title = _kind_by_title(sheet)
    if by_title in ("conflicts", "fixed", "together", "apart") or not sheet.rows[1:]:
        return True
    table = _first_look(sheet)
    columns = table.columns
    is_long = {"agent", "item"} <= {column.topic for column in columns if words(column.heading) != ("name",)}
    if is_long or any(choice_in(column.heading) for column in columns) or is_timestamp(columns[0]):
        return False
    facts = list(filter(_may_state_facts, columns[1:]))
    mark_identity(table)
    others = [column for column in table.free if column.place and column not in facts]
    numbers = [column for column in others if not column.has_text and column.topic != "remark"]
    signs = 2 * bool(facts) + (by_title in ("items", "groups")) + (len(columns) == 1)
    return len(numbers) < signs or (by_title == "agents" and not numbers and not table.free)


def _may_state_facts(column: Line) -> bool:
    return bool(item_fact(column) or column.says(known.PRICES | known.SHARES) or agent_fact(column))


def kind_of(sheet: Sheet, entries: Entries | None = None) -> str | None:
    """The option, such as "items", that a side table stands for: by its title, its names or its first heading."""
    if not is_side_table(sheet) or not sheet.rows:
        return None
    if (kind := _kind_by_title(sheet)) and (kind not in ("groups", "agents") or entries is None):
        return kind
    if entries is None:
        return _KINDS.get(role(next(filter(None, sheet.rows[0].cells))) or "")
    names, *others = _first_look(sheet, is_budget=True).columns
    if kind:  # Supervisors are the items if the agents choose among them.
        are_chosen = names.share(entries.items.knows) >= 0.5 and not names.share(getattr(entries, kind).knows)
        return "items" if are_chosen else kind
    has_facts = any(item_fact(column) or column.topic or column.says(known.SHARES) for column in others)
    for kind, register in (("groups", entries.groups), ("agents", entries.agents), ("items", entries.items)):
        if has_facts and names.share(register.knows) >= 0.5:
            return kind
    return _KINDS.get(names.topic)


def _kind_by_title(sheet: Sheet) -> str | None:
    if says(sheet.title, {"no", "not", "cleared", "old"}):
        return None
    if says_only(sheet.title, {"together", "apart", "keep", "stay"}) and says(sheet.title, {"together", "apart"}):
        return "apart" if says(sheet.title, {"apart"}) else "together"
    is_about_conflicts = mentions(sheet.title, "conflict") or mentions(sheet.title, "clash")
    return "conflicts" if is_about_conflicts else _KINDS.get(role(sheet.title) or "")


def names_in(items: Sheet) -> set[str]:
    """Whatever may name an item in a table of items, folded."""
    columns = _first_look(items).columns
    if columns[0].counts and all(role(cell) not in (None, "item") for cell in columns[0].counts):  # It lies sideways.
        return {folded(column.heading) for column in columns[1:]}
    kept = [columns[0], *filter(_may_name_items, columns[1:])]
    headings = [] if any(column.topic for column in columns) else [column.heading for column in kept]
    return {folded(cell) for cell in (*headings, *(cell for column in kept for cell in column.counts)) if cell}


def _may_name_items(column: Line) -> bool:
    is_key = column.says(known.KEYS) and not column.says({"of"} | known.LIMITS)
    is_text = column.has_text and item_fact(column) in ("", "time")
    return is_key or is_text or column.topic in ("item", "remark")


def budget_in(items: Sheet) -> str | None:
    """A table of projects may have a row for the budget, which can also stand above it."""
    rows = (row.cells for row in (*items.above, *items.rows) if is_budget_row(row.cells))
    return next((cell for cells in rows for cell in cells if is_numeric(cell)), None)
