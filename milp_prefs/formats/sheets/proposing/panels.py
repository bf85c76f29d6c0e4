"""Proposes the readings of a panel's two tables: the quotas, and the volunteers."""

from collections.abc import Collection, Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.sheets.proposing.frame import mark_frame
from milp_prefs.formats.sheets.proposing.people import mark_identity
from milp_prefs.formats.sheets.proposing.submissions import mark_replaced
from milp_prefs.formats.sheets.table import OPEN, Line, Table, give
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import says_only, words
from milp_prefs.formats.tabular.names import folded, nearest


def limit_in(heading: str) -> str:
    """Which of the four limits of a quota a heading speaks of."""
    for limit, spellings in (("min", known.LEAST), ("max", known.MOST)):
        if says_only(heading, spellings | {"flex", "seat", "member"}) and spellings.intersection(words(heading)):
            return f"{limit} flex" if "flex" in words(heading) else limit
    return OPEN


def is_household(heading: str) -> bool:
    return says_only(heading, {"household"})


def propose_quotas(table: Table) -> None:
    mark_frame(table, has_header=True)
    for column in table.free:
        column.role = limit_in(column.heading)
    for role, headings in (("category", ["category", "feature"]), ("feature", ["feature", "name", "value"])):
        named = (column for heading in headings for column in table.free if words(column.heading) == (heading,))
        if not table.having(role) and table.free:
            next(named, table.free[0]).role = role


def propose_volunteers(table: Table, categories: Collection[str], households: Sequence[str] | None) -> None:
    """`households` are the headings that the user has named, if any."""
    mark_frame(table, has_header=True)
    for name in households or ():
        column = _headed(table, name)
        column.role = column.role or "household"
    for name in categories:
        _headed(table, name).role = "feature"
    for column in table.free:
        is_key = column.says({"id"}) and column.is_distinct and not column.says(known.DETAILS)
        if households is None and is_household(column.heading) and not table.having("household"):
            column.role = "household"
        elif is_key and not table.having("agent key"):
            column.role = "agent key"
    mark_identity(table)
    give("agent name", table.having("display name"))
    give("agent detail", [column for column in table.free if column.says({"address", "adresse", "anschrift"})])
    mark_replaced(table, may_repeat=table.is_form)


def _headed(table: Table, name: str) -> Line:
    for column in table.fields:
        if folded(column.heading) == folded(name):
            return column
    near = nearest(name, [column.heading for column in table.fields])
    raise InputError(f"{table.origin}: has no column {name!r}; did you mean {near!r}?")
