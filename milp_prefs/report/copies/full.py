"""The organiser's copy, which has everything."""

from typing import Any

from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Result, Solution, origin_of
from milp_prefs.explanations.more import Alternative
from milp_prefs.formats.solutions import FRONTIER_FORMAT
from milp_prefs.problems.allocation import Allocation
from milp_prefs.report import plots
from milp_prefs.report.copies.claims import claim_about
from milp_prefs.report.copies.copy import Copy, Picture
from milp_prefs.report.copies.disclosure import Roster
from milp_prefs.report.copies.draws import Listing
from milp_prefs.report.documents import Table, data, document
from milp_prefs.report.of_results import solutions_of
from milp_prefs.report.outcomes import problem_behind
from milp_prefs.status import Status


def full_copy(thing: object) -> Copy:
    content = document(thing)
    tables = list(content.tables)
    sheets = list(data(thing))
    if isinstance(thing, Solution) and isinstance(problem_behind(thing), Allocation) and thing.has_solution:
        sheets += tables[1:]
    if isinstance(thing, Frontier) and not thing.ties:
        tables.append(solutions_of(thing, [point.assignment for point in (*thing, *thing.unproven)]))
    keys = _keys_to_the_public_copy(thing)
    return Copy(
        content.title,
        content.lines,
        tables=[*tables, *keys],
        sheets=[*sheets, *keys],
        pictures=pictures_of(thing),
        solution=_solution(thing),
        claim=claim_about(thing, has_figures=True),
        is_proven=getattr(thing, "status", None) is Status.OPTIMAL,
        starts_with_tables=isinstance(thing, Result) and bool(tables[0].title),
        reading=getattr(problem_behind(thing), "read_as", ()),
        is_full=True,
    )


def pictures_of(thing: object) -> list[Picture]:
    if isinstance(thing, Solution) and not origin_of(thing).are_alike:
        return []
    kinds = plots.kinds_for(thing)
    count = 1 if {"parallel", "choices"}.intersection(kinds) else 2
    return [Picture.of(thing, kind) for kind in kinds[:count]]


def kept_points(assignments: list[dict[Any, Any]]) -> dict[str, Any]:
    """What the page of a frontier keeps for `check`."""
    return {"format": FRONTIER_FORMAT, "points": [{"assignment": assignment} for assignment in assignments]}


def _solution(thing: object) -> dict[str, object] | None:
    if isinstance(thing, Frontier):
        return kept_points([point.assignment for point in thing])
    if isinstance(thing, Solution | Alternative) and thing.assignment:
        details = getattr(thing, "details", {})
        money = {name: details[name] for name in ("shares", "payments") if name in details}
        return {"assignment": thing.assignment} | ({"details": money} if money else {})
    return None


def _keys_to_the_public_copy(thing: object) -> list[Table]:
    """Who is behind each name that goes round, and what opens each sealed solution."""
    if not isinstance(thing, Solution | Frontier | Lottery):
        return []
    roster = Roster(thing)
    tables = [Table("Names that go round", ["In the problem", "Shown as"], list(roster.renamed.items()))]
    if isinstance(thing, Lottery) and thing.probabilities and (listing := Listing(thing, roster)).is_sealed:
        tables.append(listing.keys())
    return [table for table in tables if table.rows]
