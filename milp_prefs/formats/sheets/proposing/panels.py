"""Proposes the readings of a panel's two tables: the quotas, and the volunteers."""

from collections.abc import Collection, Sequence

from milp_prefs.errors import InputError
from milp_prefs.formats.base import Options
from milp_prefs.formats.sheets.proposing.evidence import Evidence, Line
from milp_prefs.formats.sheets.proposing.frame import mark_frame
from milp_prefs.formats.sheets.proposing.people import mark_identity
from milp_prefs.formats.sheets.proposing.submissions import Submissions
from milp_prefs.formats.sheets.table import Table
from milp_prefs.formats.tabular import vocabulary as known
from milp_prefs.formats.tabular.headings import says_only, words
from milp_prefs.formats.tabular.names import folded, nearest


def limit_in(heading: str) -> str | None:
    """Which of the four limits of a quota a heading speaks of."""
    for limit, spellings in (("min", known.LEAST), ("max", known.MOST)):
        if says_only(heading, spellings | {"flex", "seat", "member"}) and spellings.intersection(words(heading)):
            return f"{limit} flex" if "flex" in words(heading) else limit
    return None


def is_household(heading: str) -> bool:
    return says_only(heading, {"household"})


def propose_quotas(table: Table) -> None:
    mark_frame(table, has_header=True)
    evidence = Evidence(table, Options())
    for column in evidence.free:
        if limit := limit_in(column.heading):
            column.role = limit
    for role, headings in (("category", ["category", "feature"]), ("feature", ["feature", "name", "value"])):
        named = (column for heading in headings for column in evidence.free if words(column.heading) == (heading,))
        if not evidence.having(role) and evidence.free:
            next(named, evidence.free[0]).role = role
    evidence.settle()


def propose_volunteers(table: Table, categories: Collection[str], households: Sequence[str] | None) -> None:
    """`households` are the headings that the user has named, if any."""
    mark_frame(table, has_header=True)
    evidence = Evidence(table, Options())
    for name in households or ():
        column = _headed(evidence, name)
        column.role = column.role or "household"
    for name in categories:
        _headed(evidence, name).role = "feature"
    for column in evidence.free:
        if households is None and is_household(column.heading) and not evidence.having("household"):
            column.role = "household"
        elif (
            column.says({"id"})
            and column.is_distinct
            and not (column.says(known.DETAILS) or evidence.having("agent key"))
        ):
            column.role = "agent key"
    mark_identity(evidence)
    for column in evidence.having("display name"):
        column.role = "agent name"
    for column in evidence.free:
        if column.says({"address", "adresse", "anschrift"}):
            column.role = "agent detail"
    Submissions(evidence, may_repeat=False).mark_replaced()
    evidence.settle()


def _headed(evidence: Evidence, name: str) -> Line:
    for column in evidence.columns:
        if folded(column.heading) == folded(name):
            return column
    near = nearest(name, [column.heading for column in evidence.columns])
    raise InputError(f"{evidence.table.origin}: has no column {name!r}; did you mean {near!r}?")
