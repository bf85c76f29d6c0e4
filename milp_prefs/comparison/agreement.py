"""Whether the claims of two trials on one problem can both be true."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

from milp_prefs.comparison.trial import Trial


def disagreements(trials: Sequence[Trial]) -> Iterator[str]:
    by_problem: dict[str, list[Trial]] = {}
    for trial in trials:
        by_problem.setdefault(trial.problem, []).append(trial)
    for name, on_problem in by_problem.items():
        for one, other in itertools.combinations((trial for trial in on_problem if trial.answer), 2):
            if conflict := _conflict(one, other) or _conflict(other, one):
                yield f"{name}: {conflict}"


def _conflict(one: Trial, other: Trial) -> str | None:
    """What `other` has that `one` rules out."""
    claim = one.answer
    theirs = other.answer
    room = claim["tolerance"] + theirs["tolerance"]
    if one.is_proven and other.is_proven and one.status != other.status:
        return f"{one.method} says {one.status}, but {other.method} says {other.status}"
    if one.status == "infeasible" and (theirs.get("points") or theirs.get("levels") or theirs.get("value") is not None):
        return f"{one.method} says infeasible, but {other.method} has a solution"
    if "points" not in claim:
        return _conflict_of_levels(one, other, room)
    if one.is_proven and (missed := _missed(claim["points"], theirs["points"], room)):
        return f"{other.method} has the point {missed}, which the complete frontier of {one.method} lacks"
    return None


def _conflict_of_levels(one: Trial, other: Trial, room: float) -> str | None:
    levels = one.answer["levels"]
    theirs = other.answer
    for place, (level, their_level) in enumerate(zip(levels, theirs["levels"], strict=False), 1):
        if not _is_close(level, their_level, room):
            return f"level {place} is {level} by {one.method}, but {their_level} by {other.method}"
    place = len(theirs["levels"])
    ends = [theirs["value"], theirs["bound"]]
    if place < len(levels) and all(map(_is_number, [level := levels[place], *ends])):
        low, high = sorted(ends)
        if not low - room <= level <= high + room:
            return f"level {place + 1} is {level} by {one.method}, but from {low} to {high} by {other.method}"
    return None


def _missed(complete: list[list[Any]], points: list[list[Any]], room: float) -> list[Any] | None:
    known = set(map(tuple, complete))
    for point in points:
        if tuple(point) in known:
            continue
        if not any(all(_is_close(*pair, room) for pair in zip(point, listed, strict=True)) for listed in complete):
            return point
    return None


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _is_close(one: Any, other: Any, room: float) -> bool:
    return one == other or (_is_number(one) and _is_number(other) and abs(one - other) <= room)
