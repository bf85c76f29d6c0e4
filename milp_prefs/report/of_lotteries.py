"""The documents of lotteries, and what a file keeps of one."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from milp_prefs.api.lottery_result import Lottery, are_chances, entries_of, expected_solution
from milp_prefs.display import counted, in_brief
from milp_prefs.exact import plain
from milp_prefs.explanations.conflict import Conflict, why_infeasible
from milp_prefs.formats.lotteries import RECORDED
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.aims import MostPlaced
from milp_prefs.problems.allocation.fields import rank_of_nothing
from milp_prefs.problems.base import unit_of
from milp_prefs.report.documents import Document, Quantity, Table, as_words, data, document, in_runs
from milp_prefs.report.of_allocations import money_tables
from milp_prefs.report.outcomes import display_names_of, entitlements_of, problem_behind
from milp_prefs.status import Status

_FEW_SOLUTIONS = 12
_SECONDS_TO_EXPLAIN = 10.0
_MANY_ENTRIES = 1_000_000
"""With more solutions times outcomes than this, a file leaves out zeros, and a report the chances of each item."""
_CONFLICTS: WeakKeyDictionary[Lottery, Conflict] = WeakKeyDictionary()


@document.register
def _of_lottery(lottery: Lottery) -> Document:
    if not lottery.probabilities:
        conflict = conflict_of(lottery)
        return Document("No lottery", [], [*_proof(lottery), *(document(conflict).lines if conflict else ())])
    is_short = len(lottery.probabilities) <= _FEW_SOLUTIONS or lottery.largest_change is not None
    tables = [_expectations(lottery), *([_solutions(lottery, share)] if is_short else ()), *_draw(lottery)]
    return Document("Lottery", tables, [*_figures(lottery), *_proof(lottery)])


@data.register
def _data_of_lottery(lottery: Lottery) -> list[Table]:
    """The numbered list comes first if there is one, and otherwise each one's chance."""
    heading = "chance" if are_chances(lottery) else "expected outcome"
    drawn = {} if lottery.seed is None or not lottery.probabilities else lottery.draw(lottery.seed).outcomes
    rows = [[name, expected] + ([drawn[name]] if drawn else []) for name, expected in lottery.outcomes.items()]
    header = ["name", heading, "in the draw"] if drawn else ["name", heading]
    tables = [_with_entitlements(Table("Expected", header, rows), lottery), _solutions(lottery, float)]
    return [*(tables if lottery.largest_change is None else tables[::-1]), *_draw(lottery)]


def conflict_of(lottery: Lottery) -> Conflict | None:
    """Why there is no solution, if that is so and the problem is at hand."""
    if lottery.status is Status.INFEASIBLE and lottery not in _CONFLICTS and (problem := problem_behind(lottery)):
        _CONFLICTS[lottery] = why_infeasible(problem, time_limit=_SECONDS_TO_EXPLAIN)
    return _CONFLICTS.get(lottery)


def _rounded(lottery: Lottery, value: float) -> Quantity:
    return share(value) if are_chances(lottery) else Quantity(_short(value), unit_of(problem_behind(lottery)))


def _short(value: float) -> Any:
    return plain(round(value, 2) if abs(value) > 1000 else float(f"{value:.6g}"))


def share(probability: float) -> Quantity:
    return Quantity(float(f"{probability:.4g}"), "%")


def _expectations(lottery: Lottery) -> Table:
    has_ranks = getattr(problem_behind(lottery), "ranks", False)
    title = "Chance" if are_chances(lottery) else "Expected rank" if has_ranks else "Expected outcome"
    header = ["Name", title]
    rows: list[list[Any]] = [[name, _rounded(lottery, expected)] for name, expected in lottery.outcomes.items()]
    if items := chances_of_items(lottery):
        header.append("Chance of each item")
        rows = [[*row, items.get(row[0], [])] for row in rows]
    return _with_entitlements(Table(f"{title}s", header, rows), lottery)


def _with_entitlements(table: Table, lottery: Lottery) -> Table:
    entitlements = entitlements_of(expected_solution(lottery))
    return entitlements.added_to(table, lottery.outcomes, unit_of(problem_behind(lottery)))


def chances_of_items(lottery: Lottery, shown: Callable[[list[Any]], Iterable[Any]] = list) -> dict[Any, list[str]]:
    """For each agent, the items that it may get, the likeliest first. `shown` names the items of a bundle."""
    entries = entries_of(lottery)
    first = entries.spell(0).assignment
    if entries.outcomes.size > _MANY_ENTRIES or not all(isinstance(first.get(name), list) for name in entries.names):
        return {}
    chances = defaultdict[Any, Counter[Any]](Counter)
    for row, probability in enumerate(lottery.probabilities):
        for agent, items in entries.spell(row).assignment.items():
            chances[agent].update(dict.fromkeys(shown(items), probability))
    return {
        agent: [f"{item} {as_words(share(chance))}" for item, chance in by_item.most_common()]
        for agent, by_item in chances.items()
    }


def _solutions(lottery: Lottery, shown: Callable[[float], Any]) -> Table:
    solutions = map(entries_of(lottery).spell, range(len(lottery.probabilities)))
    rows = [
        [number, shown(probability), in_short(solution.assignment, solution.details)]
        for number, (probability, solution) in enumerate(zip(lottery.probabilities, solutions, strict=True), 1)
    ]
    return Table("Solutions", ["Number", "Probability", "Solution"], rows)


def in_short(assignment: Mapping[Any, Any], details: Mapping[str, Any]) -> list[Any]:
    """A panel's members, or else whatever is not zero or empty."""
    if isinstance(members := details.get("panel"), list):
        return members
    given = ((name, value) for name, value in assignment.items() if value not in (0, []))
    return [f"{name}{': ' if isinstance(value, list) else '='}{as_words(value)}" for name, value in given]


def _draw(lottery: Lottery) -> Iterator[Table]:
    if lottery.seed is not None and lottery.probabilities:
        tables = document(drawn := lottery.draw(lottery.seed)).tables
        yield next((table for table in tables if table.title), tables[-1])._replace(title="The draw")
        yield from money_tables(drawn)


def worst_first(lottery: Lottery) -> str:
    profile = [_rounded(lottery, expected) for expected in lottery.profile]
    return f"Worst first: {in_runs([figure.value for figure in profile], profile[0].unit)}"


def _figures(lottery: Lottery) -> Iterator[str]:
    yield worst_first(lottery)
    if isinstance(problem := problem_behind(lottery), Allocation) and problem.ranks:
        if entries_of(lottery).outcomes.max() >= rank_of_nothing(problem):
            yield f"Going without an item counts as the rank {rank_of_nothing(problem)}."
    elif (never := lottery.never_drawn) and entries_of(lottery).sense.sign > 0 and are_chances(lottery):
        is_proven = lottery.status is Status.OPTIMAL and lottery.largest_change is None
        yield f"{'These can never be drawn' if is_proven else 'These are in none of its solutions'}: {as_words(never)}."
    yield from list_and_draw(lottery)
    if lottery.largest_change is not None and not are_chances(lottery):
        yield f"Rounding moved no expected outcome by more than {lottery.largest_change:.3g}."


def list_and_draw(lottery: Lottery) -> Iterator[str]:
    size = len(lottery.probabilities)
    if lottery.largest_change is None:
        yield f"The lottery has {counted(size, 'solution')}."
    else:
        yield f"The solutions are numbered from 1 to {size:,}, and are equally likely."
        if are_chances(lottery):
            yield f"Rounding moved no chance by more than {100 * lottery.largest_change:.2g} percentage points."
    if lottery.seed is not None:
        yield f"The seed {lottery.seed} draws solution {lottery.draw(lottery.seed).details['number']}."


def _proof(lottery: Lottery) -> Iterator[str]:
    *earlier, last = [name for name in lottery.preferences if name != MostPlaced.name] or [""]
    if lottery.probabilities:
        better = "more" if entries_of(lottery).sense.sign > 0 else "less"
        kept = f" Every solution is best under {in_brief(earlier)}." if earlier else ""
        yield f"The expected outcomes are judged by {last}, and {better} is better.{kept}"
    used = f"by {lottery.method}, " if lottery.method else ""
    yield f"Status: {lottery.status} ({lottery.message}; {used}{lottery.seconds:.2f} s)"
    if lottery.status is Status.OPTIMAL:
        yield f"The expected outcomes are right to within {lottery.tolerance:.2g}."
    elif lottery.probabilities:
        yield "The lottery is valid, but it is not proven that none is fairer."
        if last != "nash":
            yield f"The {lottery.levels_proven:,} worst of {len(lottery.outcomes):,} expected outcomes are proven."
        if lottery.bound is not None:
            subject = "The geometric mean" if last == "nash" else "The next one"
            yield f"{subject} cannot be better than {as_words(_short(lottery.bound))}."


def stored(lottery: Lottery) -> dict[str, Any]:
    """The fields of the JSON format."""
    entries = entries_of(lottery)
    is_sparse = entries.outcomes.size > _MANY_ENTRIES
    solutions = [_stored_solution(lottery, row, is_sparse) for row in range(len(lottery.probabilities))]
    fields = {name: getattr(lottery, name) for name in ("status", *RECORDED, "outcomes", "profile", "probabilities")}
    fields |= {"seconds": round(lottery.seconds, 3), "sense": entries.sense, "never_drawn": lottery.never_drawn}
    if names := display_names_of(lottery):
        fields["display_names"] = dict(names)
    if is_sparse:
        fields["defaults"] = {name: _blank(value) for name, value in entries.spell(0).assignment.items()}
    if lottery.seed is not None and solutions:
        fields["draw"] = solutions[lottery.draw(lottery.seed).details["number"] - 1]
    return fields | {"solutions": solutions}


def _blank(value: Any) -> Any:
    return [] if isinstance(value, list) else 0


def _stored_solution(lottery: Lottery, row: int, is_sparse: bool) -> dict[str, Any]:
    entries = entries_of(lottery)
    solution = entries.spell(row)
    outcomes = entries.outcomes[row]
    places = np.flatnonzero(outcomes).tolist() if is_sparse else range(len(outcomes))
    return {
        "assignment": {
            name: value for name, value in solution.assignment.items() if not (is_sparse and value in (0, []))
        },
        "outcomes": {entries.names[place]: plain(float(outcomes[place])) for place in places},
        "details": solution.details | {"number": row + 1},
    }
