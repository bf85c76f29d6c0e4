"""Pabulib's .pb files, in which towns publish the projects and the votes of a participatory budget."""

import csv
import io
from collections.abc import Iterator
from typing import NamedTuple

from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Source
from milp_prefs.formats.notes import note, warn
from milp_prefs.formats.tabular.amounts import Amounts, amount_in
from milp_prefs.formats.text import located, number
from milp_prefs.models.names import Names
from milp_prefs.problems.budget import Budget

_TITLES = ("META", "PROJECTS", "VOTES")
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "scoring", "ordinal")
_FURTHER_LIMITS = ("budget_per_category", "budget_per_neighborhood", "min_project_score_threshold")


class _Line(NamedTuple):
    number: int
    cells: list[str]


def parse(source: Source) -> Budget:
    tables = _tables(source.text)
    meta = {line.cells[0].casefold(): ";".join(line.cells[1:]).rstrip(";") for line in tables["META"]}
    costs, titles = _projects(tables["PROJECTS"])
    vote_type = meta.get("vote_type", "approval").casefold()
    if vote_type not in _VOTE_TYPES:
        raise InputError(f"has the vote_type {vote_type!r}; these are read: {', '.join(_VOTE_TYPES)}")
    note(f"It is a Pabulib file with {vote_type} ballots.")
    votes = _votes(tables["VOTES"], Names("project", costs), vote_type)
    for key, count in (("num_projects", len(costs)), ("num_votes", len(votes))):
        if meta.get(key, "").isdecimal() and int(meta[key]) != count:
            warn(f"Its {key} is {meta[key]}, but it has {count}; is it cut short?")
    if unused := [key for key in _FURTHER_LIMITS if meta.get(key)]:
        warn(f"These limits are not applied: {', '.join(unused)}.")
    if (budget := source.options.budget) is None and "budget" not in meta:
        raise InputError("has no budget under META; give it with --budget")
    if budget is None:
        budget = number(meta["budget"].replace(",", "."), "the budget")
    budget = amount_in(budget, "the budget")[0]
    return Budget(costs, votes, budget, utility=source.options.utility, titles=titles, unit=meta.get("currency", ""))


def _tables(text: str) -> dict[str, list[_Line]]:
    tables: dict[str, list[_Line]] = {}
    reader, lines = csv.reader(io.StringIO(text), delimiter=";", skipinitialspace=True), None
    try:
        for cells in ([cell.strip() for cell in own] for own in reader):
            if cells and cells[0].upper() in _TITLES and not any(cells[1:]):
                lines = tables.setdefault(cells[0].upper(), [])
            elif any(cells):
                if lines is None:
                    raise InputError(f"line {reader.line_num}: expected META, PROJECTS or VOTES")
                lines.append(_Line(reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}; is a quotation mark left open?") from None
    if missing := [title for title in _TITLES if not tables.get(title)]:
        raise InputError(f"has no table {missing[0]}; is it cut short?")
    return tables


def _records(lines: list[_Line], needed: tuple[str, ...], optional: str) -> Iterator[tuple[str, dict[str, str]]]:
    """The place of each line, and its cells by their headings."""
    headings = [cell.casefold() for cell in lines[0].cells]
    if missing := [name for name in needed if name not in headings]:
        raise InputError(f"line {lines[0].number}: the table needs a column {missing[0]!r}")
    if unused := [name for name in headings if name and name not in (*needed, optional)]:
        (warn if "weight" in unused else note)(f"These columns are not used: {', '.join(unused)}.")
    for line in lines[1:]:
        if any(line.cells[len(headings) :]) or len(line.cells) <= max(map(headings.index, needed)):
            raise InputError(f"line {line.number}: has {len(line.cells)} cells under {len(headings)} headings")
        yield f"line {line.number}", dict(zip(headings, line.cells, strict=False))


def _projects(lines: list[_Line]) -> tuple[dict[str, Number], dict[str, str]]:
    records, costs, titles = list(_records(lines, ("project_id", "cost"), "name")), {}, {}
    amounts = Amounts(lambda: (own["cost"] for _, own in records), ",")
    for place, own in records:
        with located(place):
            if (name := own["project_id"]) in costs or not name:
                raise InputError(
                    f"there is more than one project {name!r}" if name else "the project has no project_id"
                )
            costs[name], titles[name] = amounts.of(own["cost"], f"the cost of {name!r}"), own.get("name", "")
    return costs, titles


def _votes(lines: list[_Line], projects: Names, vote_type: str) -> dict[str, dict[str, Number]]:
    """On an ordinal ballot, the last place of the longest one has 1 point, and each place before it has one more."""
    has_points = vote_type in ("cumulative", "scoring")
    records = list(_records(lines, ("voter_id", "vote", *["points"] * has_points), ""))
    longest, votes, repeaters = max((own["vote"].count(",") + 1 for _, own in records), default=1), {}, []
    for place, own in records:
        with located(place):
            chosen = [projects[projects.position(name.strip())] for name in own["vote"].split(",") if name.strip()]
            points: list[Number] = (
                list(range(longest, longest - len(chosen), -1)) if vote_type == "ordinal" else [1] * len(chosen)
            )
            if has_points:
                points = [number(text.strip(), "points") for text in own["points"].split(",") if text.strip()]
            if len(points) != len(chosen):
                raise InputError(f"has {len(points)} points for {len(chosen)} projects")
            if (voter := own["voter_id"]) in votes:
                raise InputError(f"there is more than one voter {voter!r}")
            ballot = votes[voter] = dict[str, Number]()
            for name, given in zip(chosen, points, strict=True):
                ballot[name] = ballot.get(name, 0) + given if has_points else ballot.get(name, given)
            repeaters += [voter] * (len(ballot) < len(chosen))
    if repeaters:
        effect = "has its points added" if has_points else "counts once"
        note(f"A project that is named twice {effect}. That concerns {in_brief(repeaters)}.")
    if vote_type == "ordinal":
        note(f"A first choice has {longest} points, and each later one has one less.")
    return votes
