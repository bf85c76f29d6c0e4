"""What is certain about a problem with unknown entries, and where an elicitation stands."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from milp_prefs.display import counted
from milp_prefs.elicitation.elicitation import ElicitationResult
from milp_prefs.elicitation.optima import Optima, OptimalityVerdict
from milp_prefs.elicitation.regret import RegretResult
from milp_prefs.models.tables.table import Point
from milp_prefs.status import Status

CHECK_FORMAT = "milp-prefs-certainties"
ELICITED_FORMAT = "milp-prefs-elicited"
VERSION = 1

_KINDS = ("necessarily optimal", "possibly optimal")


class Certainties(NamedTuple):
    unknown: int
    range: tuple[Any, Any] | None
    sets: list[tuple[list[dict[Any, Any]], bool]]
    """The first necessarily optimal assignments and the first possibly optimal ones, each with whether that is all."""
    verdicts: list[tuple[OptimalityVerdict, list[tuple[str, Any]]]]
    """Whether a given assignment is necessarily and possibly optimal, each with values of the unknown entries."""
    safest: RegretResult | None = None


def certainties(optima: Optima, most: int, assignment: Mapping[Any, Any] | None) -> Certainties:
    knowledge = optima.knowledge

    def first(points: Iterator[Point]) -> tuple[list[dict[Any, Any]], bool]:
        members = list(map(knowledge.assignment, itertools.islice(points, most + 1)))
        return members[:most], len(members) <= most

    def with_entries(verdict: OptimalityVerdict) -> tuple[OptimalityVerdict, list[tuple[str, Any]]]:
        return verdict, [(str(entry), value) for entry, value in verdict.entries.items()]

    judged = [] if assignment is None else [optima.judge_necessary(assignment), optima.judge_possible(assignment)]
    sets = [first(optima.necessary()), first(optima.possible())]
    return Certainties(int(knowledge.unknown.sum()), optima.range(), sets, list(map(with_entries, judged)))


def certainties_json(found: Certainties, read_as: list[str]) -> str:
    worst, best = map(_storable, found.range or (None, None))
    fields: dict[str, Any] = {"format": CHECK_FORMAT, "version": VERSION, "unknown": found.unknown}
    fields |= {"optimum_at_worst": worst, "optimum_at_best": best}
    for kind, (members, complete) in zip(_KINDS, found.sets, strict=True):
        fields[kind.replace(" ", "_")] = {"assignments": members, "complete": complete}
    for kind, (verdict, entries) in zip(_KINDS, found.verdicts, strict=False):
        evidence = {"completion": {entry: _storable(value) for entry, value in entries}, "rival": verdict.rival}
        fields[f"is_{kind.replace(' ', '_')}"] = {"holds": verdict.holds, "reason": verdict.reason, **evidence}
    if found.safest:
        names = ("status", "assignment", "regret", "bound", "rival")
        fields["least_regret"] = {name: _storable(getattr(found.safest, name)) for name in names}
    return json.dumps(fields | {"read_as": read_as})


def elicited_json(done: ElicitationResult) -> str:
    names = ("status", "assignment", "guaranteed", "best_possible", "bound", "elicited", "effort", "questions")
    return json.dumps(
        {"format": ELICITED_FORMAT, "version": VERSION} | {n: _storable(getattr(done, n)) for n in (*names, "regret")}
    )


def certainties_lines(found: Certainties) -> Iterator[str]:
    yield f"Unknown entries: {found.unknown}"
    if found.range is None:
        yield "No assignment meets the hard constraints."
        return
    yield f"Optimum: {found.range[0]} if they are all at their worst, {found.range[1]} if all at their best"
    for kind, (members, complete) in zip(_KINDS, found.sets, strict=True):
        yield f"{kind.capitalize()}: {(len(members) or 'none') if complete else f'more than {len(members)}'}"
        yield from (f"  {_in_brief(member)}" for member in members)
    for kind, (verdict, entries) in zip(_KINDS, found.verdicts, strict=False):
        yield f"The given assignment is {'' if verdict else 'not '}{kind}: {verdict.reason}."
        if verdict.rival is not None:
            yield f"  Rival: {_in_brief(verdict.rival)}"
            yield from (f"  with {entry} at {value}" for entry, value in entries)
    if (safest := found.safest) and safest.regret is not None:
        is_proven = safest.status is Status.OPTIMAL
        doubt = "" if is_proven else f" (not proven to be the least, which is at least {safest.bound})"
        yield f"Least regret: {_in_brief(safest.assignment)}"
        yield f"  Another solution can turn out better by at most {safest.regret}{doubt}."


def elicited_lines(done: ElicitationResult) -> Iterator[str]:
    if done.guaranteed is not None:
        is_known = done.guaranteed == done.best_possible
        yield f"{'Optimal' if done.status is Status.OPTIMAL else 'Best so far'}: {_in_brief(done.assignment)}"
        value = done.guaranteed if is_known else f"{done.guaranteed} at worst, {done.best_possible} at best"
        yield f"Value: {value}"
    if done.status is Status.INTERRUPTED:
        yield f"No assignment can be better than {done.bound}."
    if done.regret:
        yield f"Another solution can turn out better by at most {done.regret}."
    yield f"Status: {done.status}, after {counted(done.questions, 'question')}"
    yield f"Of the unknown entries, {done.elicited:.0%} were given and {done.effort:.0%} were considered."


def _in_brief(assignment: Mapping[Any, Any]) -> str:
    return ", ".join(f"{variable} = {value}" for variable, value in assignment.items())


def _storable(value: Any) -> Any:
    """JSON has no infinity, so it is written as "inf", as in problem files."""
    return str(value) if value in (math.inf, -math.inf) else value
