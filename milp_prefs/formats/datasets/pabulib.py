"""Pabulib's .pb files, in which towns publish the projects and the votes of a participatory budget."""

from collections import Counter
from collections.abc import Iterator

from milp_prefs.display import in_brief, with_unit
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, rational
from milp_prefs.formats.base import Source
from milp_prefs.formats.notes import note
from milp_prefs.formats.tabular.amounts import Amounts, amount_in
from milp_prefs.formats.tabular.cells import Row, csv_rows
from milp_prefs.formats.text import located, number
from milp_prefs.models.names import Names
from milp_prefs.problems.budget import Budget

_TITLES = ("META", "PROJECTS", "VOTES")
_VOTE_TYPES = ("approval", "choose-1", "cumulative", "scoring", "ordinal")
_WITH_POINTS = ("cumulative", "scoring")
_GROUPINGS = {"category": "categories", "neighborhood": "neighborhoods"}
"""The columns by which projects can have budgets of their own, each with the key under META that lists its values."""

_Record = tuple[str, dict[str, str]]
"""The place of a line, and its cells by their headings."""
_Votes = dict[str, dict[str, Number]]


def parse(source: Source) -> Budget:
    tables = _tables(source.text)
    meta = {_key(line.cells[0]): ";".join(line.cells[1:]).rstrip(";") for line in tables["META"]}
    vote_type = _vote_type(meta, source.options.utility)
    groupings = [column for column in _GROUPINGS if meta.get(f"budget_per_{column}")]
    threshold = meta.get("min_project_score_threshold")
    optional = ["name", "score"] if threshold else ["name"]
    projects = list(_records(tables["PROJECTS"], ["project_id", "cost", *groupings], optional))
    costs, titles = _projects(projects)
    needed = ["voter_id", "vote", "points"] if vote_type in _WITH_POINTS else ["voter_id", "vote"]
    voters = list(_records(tables["VOTES"], needed, ["weight"]))
    votes = _votes(voters, Names("project", costs), vote_type)
    if vote_type == "scoring" and (default := _decimal(meta.get("default_score") or "0", "default_score")):
        note(f"A project that a ballot does not list has {default} points from that voter.")
        votes = {voter: dict.fromkeys(costs, default) | ballot for voter, ballot in votes.items()}
    weights = _weights(voters)
    _check_count(meta, "num_projects", len(costs))
    _check_count(meta, "num_votes", len(votes), total_weight=round(sum(weights.values())))
    limits = {
        f"{name} ({column})" if groupings[1:] else name: limit
        for column in groupings
        for name, limit in _partial_budgets(meta, projects, column).items()
    }
    return Budget(
        costs,
        votes,
        _budget(meta, source.options.budget),
        utility=source.options.utility,
        weights=weights or None,
        groups={name: members for name, (_, members) in limits.items()},
        group_budgets={name: amount for name, (amount, _) in limits.items()},
        excluded=_below_threshold(threshold, projects, votes, weights) if threshold else (),
        titles=titles,
        unit=meta.get("currency", ""),
    )


def _key(cell: str) -> str:
    return cell.casefold().replace("neighbourhood", "neighborhood")


def _decimal(text: str, what: str) -> Number:
    return number(text.replace(",", "."), what)


def _entries(cell: str) -> list[str]:
    return [entry.strip() for entry in cell.split(",") if entry.strip()]


def _vote_type(meta: dict[str, str], utility: str | None) -> str:
    vote_type = meta.get("vote_type", "approval").casefold()
    if vote_type not in _VOTE_TYPES:
        raise InputError(f"has the vote_type {vote_type!r}; these are read: {', '.join(_VOTE_TYPES)}")
    scoring = meta.get("scoring_fn") or "Borda"
    if vote_type == "ordinal" and scoring.casefold() != "borda" and utility in (None, "points"):
        raise InputError(
            f"has the scoring_fn {scoring[:40]!r}, but only Borda's points are known; delete that line to use those, "
            "or pass --utility projects or --utility money"
        )
    note(f"It is a Pabulib file with {vote_type} ballots.")
    return vote_type


def _budget(meta: dict[str, str], given: float | str | None) -> Number:
    if given is not None:
        return amount_in(given, "budget")[0]
    if "budget" not in meta:
        raise InputError("has no budget under META; give it with --budget")
    return _decimal(meta["budget"], "the budget")


def _check_count(meta: dict[str, str], key: str, found: int, total_weight: int = 0) -> None:
    if not meta.get(key, "").isdecimal() or (stated := number(meta[key], key)) in (found, total_weight):
        return
    if found < stated:
        raise InputError(f"its {key} is {stated}, but it has only {found}; is it cut short? If not, correct {key}")
    note(f"Its {key} is {stated}, but it has {found}, and all of them count.")


def _tables(text: str) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    rows = None
    for row in csv_rows(text, ";"):
        cells = [cell.strip() for cell in row.cells]
        if cells and cells[0].upper() in _TITLES and not any(cells[1:]):
            rows = tables.setdefault(cells[0].upper(), [])
        elif any(cells):
            if rows is None:
                raise InputError(f"line {row.line}: expected META, PROJECTS or VOTES")
            rows.append(row._replace(cells=cells))
    if missing := [title for title in _TITLES if not tables.get(title)]:
        raise InputError(f"has no table {missing[0]}; is it cut short?")
    return tables


def _records(rows: list[Row], needed: list[str], optional: list[str]) -> Iterator[_Record]:
    headings = [_key(cell) for cell in rows[0].cells]
    if "category" not in headings and "category" in needed:
        headings = ["category" if heading == "categories" else heading for heading in headings]
    if missing := [name for name in needed if name not in headings]:
        raise InputError(f"line {rows[0].line}: the table needs a column {missing[0]!r}")
    if unused := [name for name in headings if name and name not in (*needed, *optional)]:
        note(f"These columns are not used: {', '.join(unused)}.")
    for row in rows[1:]:
        if any(row.cells[len(headings) :]) or len(row.cells) <= max(map(headings.index, needed)):
            raise InputError(f"line {row.line}: has {len(row.cells)} cells under {len(headings)} headings")
        yield f"line {row.line}", dict(zip(headings, row.cells, strict=False))


def _projects(records: list[_Record]) -> tuple[dict[str, Number], dict[str, str]]:
    """The cost and the title of each project."""
    costs: dict[str, Number] = {}
    titles: dict[str, str] = {}
    amounts = Amounts(lambda: (cells["cost"] for _, cells in records), ",")
    for place, cells in records:
        with located(place):
            if not (name := cells["project_id"]):
                raise InputError("the project has no project_id")
            if name in costs:
                raise InputError(f"there is more than one project {name!r}")
            costs[name] = amounts.of(cells["cost"], f"the cost of {name!r}")
            titles[name] = cells.get("name", "")
    return costs, titles


def _partial_budgets(meta: dict[str, str], projects: list[_Record], column: str) -> dict[str, tuple[Number, list[str]]]:
    """The budget and the projects of each category or neighbourhood. A project counts in full in each that it is in."""
    key = f"budget_per_{column}"
    names = _entries(meta.get(_GROUPINGS[column], ""))
    amounts = [number(entry, f"each entry of {key}") for entry in _entries(meta[key])]
    members: dict[str, list[str]] = {name.casefold(): [] for name in names}
    if not len(amounts) == len(names) == len(members):
        raise InputError(
            f"{key} has {len(amounts)} amounts, so META needs a line {_GROUPINGS[column]} with as many different "
            f"names, separated by commas; it has {len(members)}"
        )
    outside = []
    for _, cells in projects:
        found = members.keys() & _entries(cells[column].casefold())
        for name in found:
            members[name].append(cells["project_id"])
        if not found:
            outside.append(cells["project_id"])
    if outside and (empty := [name for name in names if not members[name.casefold()]]):
        raise InputError(
            f"no project has the {column} {empty[0]!r}, while the projects {in_brief(outside)} have none with a "
            f"budget; spell the names under PROJECTS as under META, or take {empty[0]!r} and its amount out of META"
        )
    shown = [f"{name} ({with_unit(amount)})" for name, amount in zip(names, amounts, strict=True)]
    note(f"Each {column} has a budget of its own: {in_brief(shown)}.")
    if outside:
        note(f"These projects are in no such {column}, so none of those budgets limits them: {in_brief(outside)}.")
    return {name: (amount, members[name.casefold()]) for name, amount in zip(names, amounts, strict=True)}


def _below_threshold(threshold: str, projects: list[_Record], votes: _Votes, weights: dict[str, Number]) -> list[str]:
    """The projects whose score is too low for them to be funded. A score that the file states is taken as it is."""
    least = _decimal(threshold, "min_project_score_threshold")
    scores = Counter[str]()
    for voter, ballot in votes.items():
        weight = rational(weights[voter]) if weights else 1
        scores.update({name: weight * rational(points) for name, points in ballot.items()})
    below = []
    for place, cells in projects:
        score = _decimal(cells["score"], f"{place}: the score") if cells.get("score") else scores[cells["project_id"]]
        if rational(score) < rational(least):
            below.append(cells["project_id"])
    note(f"A project needs a score of {least} to be funded, which rules out {in_brief(below) or 'none'}.")
    return below


def _weights(voters: list[_Record]) -> dict[str, Number]:
    """The weight of each voter, or nothing if the file gives no weights."""
    if not any(cells.get("weight") for _, cells in voters):
        return {}
    note("Each ballot counts as a number of voters that is in proportion to its weight.")
    return {
        cells["voter_id"]: _decimal(cells.get("weight", ""), f"{place}: the voter's weight") for place, cells in voters
    }


def _votes(voters: list[_Record], projects: Names, vote_type: str) -> _Votes:
    """On an ordinal ballot, the last place of the longest one has 1 point, and each place before it has one more."""
    has_points = vote_type in _WITH_POINTS
    longest = max((len(_entries(cells["vote"])) for _, cells in voters), default=1)
    votes: _Votes = {}
    repeaters = []
    for place, cells in voters:
        with located(place):
            chosen = [projects[projects.position(name)] for name in _entries(cells["vote"])]
            points: list[Number] = [1] * len(chosen)
            if vote_type == "ordinal":
                points = list(range(longest, longest - len(chosen), -1))
            elif has_points:
                points = [number(text, "points") for text in _entries(cells["points"])]
            if len(points) != len(chosen):
                raise InputError(f"has {len(points)} points for {len(chosen)} projects")
            if (voter := cells["voter_id"]) in votes:
                raise InputError(f"there is more than one voter {voter!r}")
            ballot = votes[voter] = dict[str, Number]()
            for name, given in zip(chosen, points, strict=True):
                ballot[name] = ballot.get(name, 0) + given if has_points else ballot.get(name, given)
            if len(ballot) < len(chosen):
                repeaters.append(voter)
    if repeaters:
        effect = "has its points added" if has_points else "counts once"
        note(f"A project that is named twice {effect}. That concerns {in_brief(repeaters)}.")
    if vote_type == "ordinal":
        note(f"A first choice has {longest} points, and each later one has one less.")
    return votes
