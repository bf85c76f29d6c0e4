"""A saved lottery, which is read back to be audited or drawn from."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from milp_prefs.api.lottery_result import Entries, Lottery
from milp_prefs.api.result import Origin
from milp_prefs.checks import finite
from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Sense
from milp_prefs.status import Status

LOTTERY_FORMAT = "milp-prefs-lottery"
RECORDED: dict[str, Any] = {
    "proof": str | None,
    "message": str,
    "preferences": list,
    "tolerance": int | float,
    "levels_proven": int,
    "bound": int | float | None,
    "largest_change": int | float | None,
    "method": str,
    "reason": str,
    "seconds": int | float,
    "solves": int,
    "seed": int | str | None,
}
"""The attributes that a file keeps as they are, with their types."""
_REQUIRED = {"status": str, "sense": str, "outcomes": dict, "probabilities": list, "solutions": list}


def lottery_of(fields: dict[str, Any]) -> Lottery:
    """What the file says twice is compared. A file that contradicts itself is read, but cannot be drawn from."""
    _check_fields(fields)
    names, solutions, defaults = list(fields["outcomes"]), fields["solutions"], fields.get("defaults") or {}
    sense, probabilities = Sense.parse(fields["sense"]), [finite(p, "a probability") for p in fields["probabilities"]]

    def spell(row: int) -> DecodedSolution:
        return DecodedSolution(defaults | solutions[row]["assignment"], {}, sense, solutions[row].get("details", {}))

    entries = Entries(names, sense, _outcomes(solutions, names), probabilities, spell, [])
    lottery = Lottery(entries, Origin())
    lottery.status = Status(fields["status"])
    vars(lottery).update({name: fields[name] for name in RECORDED if name in fields})
    entries.faults.extend(list(_contradictions(lottery, fields)))
    return lottery


def _check_fields(fields: dict[str, Any]) -> None:
    if fields.get("version") != 1:
        raise InputError(f"has format version {fields.get('version')!r}; this release reads lotteries of version 1")
    for name, kind in (_REQUIRED | RECORDED | {"defaults": dict | None}).items():
        if (name in fields or name in _REQUIRED) and not isinstance(fields.get(name), kind):
            raise InputError(f'"{name}" is missing, or is not of the right type')
    if fields["status"] not in list(Status):
        raise InputError(f'"status" must be one of {", ".join(Status)}')
    if len(fields["solutions"]) != len(fields["probabilities"]):
        raise InputError("must have as many probabilities as solutions")
    for number, own in enumerate(fields["solutions"], 1):
        parts = (own.get("assignment"), own.get("outcomes"), own.get("details", {})) if isinstance(own, dict) else [0]
        if not all(isinstance(part, dict) for part in parts):
            raise InputError(f'solution {number} must be an object with an "assignment" and its "outcomes"')


def _outcomes(solutions: list[dict[str, Any]], names: list[Any]) -> Any:
    places, matrix = {name: place for place, name in enumerate(names)}, np.zeros((len(solutions), len(names)))
    for row, own in enumerate(solutions):
        for name, value in own["outcomes"].items():
            if name not in places:
                raise InputError(f"solution {row + 1} has an outcome {name!r}, which the lottery does not have")
            matrix[row, places[name]] = finite(value, "an outcome")
    return matrix


def _contradictions(lottery: Lottery, fields: dict[str, Any]) -> Iterator[str]:
    if not lottery.probabilities:
        return
    if min(lottery.probabilities) < 0 or abs((total := math.fsum(lottery.probabilities)) - 1) > 1e-9:
        yield (
            "a probability is negative"
            if min(lottery.probabilities) < 0
            else f"the probabilities add up to {total:.9g}"
        )
        return
    if wrong := [name for name, own in lottery.outcomes.items() if not _agree(fields["outcomes"][name], own)]:
        yield f"the solutions and probabilities do not give the expected outcome that is stated for {in_brief(wrong)}"
    profile = fields.get("profile", lottery.profile)
    is_alike = isinstance(profile, list) and len(profile) == len(lottery.profile)
    if not (wrong or (is_alike and all(map(_agree, profile, lottery.profile)))):
        yield "the profile is not that of the expected outcomes"
    if lottery.seed is not None:
        number = lottery.draw(lottery.seed).details["number"]
        if fields.get("draw") != fields["solutions"][number - 1]:
            yield f"the seed {lottery.seed} draws solution {number}, which is not the draw that is stated"


def _agree(stated: Any, found: float) -> bool:
    return isinstance(stated, int | float) and math.isclose(stated, found, rel_tol=1e-8, abs_tol=1e-12)
