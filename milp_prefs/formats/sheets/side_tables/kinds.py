"""What a side table is about, and what its columns mean."""

from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.columns import Columns
from milp_prefs.formats.sheets.entries import Entries
from milp_prefs.formats.sheets.scores import Values
from milp_prefs.formats.tabular.cells import Sheet
from milp_prefs.formats.tabular.headings import (
    AGENT_LIMITS,
    AS_ITEM_LIMIT,
    ITEM_LIMITS,
    choice_number,
    is_refusal,
    mentions,
    role,
    words,
)
from milp_prefs.formats.tabular.names import folded

_KINDS = {"item": "items", "agent": "agents", "group": "groups", "conflict": "conflicts", "fixed": "fixed"}
_COSTS = {"cost", "price", "amount", "budget", "estimate", "requested", "funding"}
_TIMES = {"time", "times", "day", "days", "date", "when", "hour", "schedule", "start", "end", "from", "to"}
_SLOTS = {"slot", "timeslot", "period", "block", "session"}
_SHARES = {"share", "shares", "weight", "fte", "fraction", "percentage"}
_AS_AGENT_LIMIT = {"copies": "max_items", "min_copies": "min_items"}


def columns_of(sheet: Sheet) -> Columns:
    return Columns(sheet, Values(sheet, Options()))


def is_side_table(sheet: Sheet) -> bool:
    """Whether a sheet of a workbook has limits or names, and nobody's wishes."""
    if not sheet.rows or _kind_by_title(sheet) in ("conflicts", "fixed"):
        return bool(sheet.rows)
    columns = columns_of(sheet)
    is_long = {"agent", "item"} <= {role(own) for own in columns.headings if words(own) != ("name",)}
    if is_long or any(map(choice_number, columns.headings)) or columns.is_timestamp(0):
        return False
    facts = [k for k in columns.all[1:] if item_fact(columns, k) or agent_fact(columns, k)]
    numbers = [k for k in columns.all[1:] if k not in facts and not (columns.has_names(k) or columns.is_remark(k))]
    signs = bool(facts) + (_kind_by_title(sheet) in ("items", "groups")) + (len(columns.all) == 1)
    return len(numbers) < signs + bool(facts)


def kind_of(sheet: Sheet, entries: Entries | None = None) -> str | None:
    """The option, such as "items", that a side table stands for: by its title, its names or its first heading."""
    if kind := _kind_by_title(sheet):
        return kind
    registers = {"groups": entries.groups, "agents": entries.agents, "items": entries.items} if entries else {}
    by_names = (kind for kind, own in registers.items() if any(own.find(row.cell(0)) for row in sheet.rows))
    return next(by_names, None) or _KINDS.get(role(sheet.rows[0].cell(0)) or "")


def _kind_by_title(sheet: Sheet) -> str | None:
    if {"no", "not", "cleared", "old"}.intersection(words(sheet.title)):
        return None
    is_about_conflicts = mentions(sheet.title, "conflict") or mentions(sheet.title, "clash")
    return "conflicts" if is_about_conflicts else _KINDS.get(role(sheet.title) or "")


def names_in(items: Sheet) -> set[str]:
    """Whatever may name an item in a table of items, folded."""
    columns = columns_of(items)
    plain = [k for k in columns.all[1:] if item_fact(columns, k) in (None, "title")]
    kept = [0, *(k for k in plain if columns.has_names(k) or columns.roles[k] in ("item", "remark"))]
    if len(items.rows) > 1 and all(
        role(row.cell(0)) not in (None, "item") for row in items.rows[1:]
    ):  # It lies sideways.
        return set(map(folded, items.rows[0].cells[1:]))
    return {folded(cell) for row in items.rows[any(columns.roles) :] for k in kept if (cell := row.cell(k))}


def is_budget_row(name: str) -> bool:
    return set(words(name)) - {"total", "available"} == {"budget"}


def item_fact(columns: Columns, column: int) -> str | None:
    """What a column of a table of items gives, such as "copies" or "time"."""
    kind, own, has_names = columns.roles[column], set(words(columns.headings[column])), columns.has_names(column)
    if kind in (*AGENT_LIMITS, *ITEM_LIMITS, "group_capacity", "group", "conflict", "clash", "fixed"):
        return AS_ITEM_LIMIT.get(kind, kind)
    if own - {"number", "of", "no"} == {"team"}:
        return "teams" if "teams" in columns.headings[column].casefold() else "team"
    if own & _SLOTS:
        return "time"
    if has_names:
        return "time" if own & _TIMES else "title" if own & {"title", "name"} else None
    if kind == "agent" and not own & {"id", "name"}:  # as in "Number of students"
        return "needed" if own & {"reviewer", "referee"} else "copies"
    return "cost" if own & _COSTS else "time" if own & {"start", "end"} else None


def agent_fact(columns: Columns, column: int) -> str | None:
    """What a column of a table of agents gives, such as "max_items"."""
    kind, heading, has_names = columns.roles[column], columns.headings[column], columns.has_names(column)
    if kind in (*AGENT_LIMITS, *ITEM_LIMITS, "entitlement", "conflict", "fixed"):
        return _AS_AGENT_LIMIT.get(kind, kind)
    if _SHARES.intersection(words(heading)):
        return "entitlement"
    if (
        kind == "item" and not has_names and not {"id", "name"}.intersection(words(heading))
    ):  # as in "Number of courses"
        return "max_items"
    return "conflict" if is_refusal(heading) and has_names else None
