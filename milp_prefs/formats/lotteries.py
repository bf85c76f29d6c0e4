"""A saved lottery, which is read back to be audited or drawn from."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.api.lottery_result import Entries, Lottery, entries_of
from milp_prefs.api.result import Origin
from milp_prefs.checks import finite
from milp_prefs.display import in_brief
from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.formats.json_values import Shape, check_shape
from milp_prefs.formats.text import located
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Sense
from milp_prefs.problems.allocation.aims import MostPlaced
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
_REQUIRED = {"sense": str, "outcomes": dict, "probabilities": list, "solutions": list}
_OPTIONAL = {"defaults": dict | None, "entitlements": dict, "display_names": dict}
_SOLUTION = {"assignment": dict, "outcomes": dict, "details": dict}
_CHOSEN = ("panel", "funded")
"""The details that list the names which have 1 in a solution's assignment."""


def sound_lottery_of(fields: dict[str, Any]) -> Lottery:
    """The saved lottery. Raises `InputError` if the file contradicts itself."""
    lottery = lottery_of(fields)
    if faults := entries_of(lottery).faults:
        raise InputError(f"the saved lottery is not sound: {faults[0]}; compute it again from the problem")
    return lottery


def lottery_of(fields: dict[str, Any]) -> Lottery:
    """The saved lottery for an audit, which reports as its `faults` where the file contradicts itself."""
    _check_fields(fields)
    names = list(fields["outcomes"])
    solutions = fields["solutions"]
    sense = Sense.parse(fields["sense"])
    probabilities = [finite(p, "a probability") for p in fields["probabilities"]]
    spell = partial(_spelled, solutions, fields.get("defaults") or {}, sense)
    entries = Entries(names, sense, _outcomes(solutions, names), probabilities, spell, [])
    has_ranks = MostPlaced.name in fields.get("preferences", ())
    lottery = Lottery(
        entries,
        Origin(entitlements=divisors_in(fields, names, has_ranks), has_ranks=has_ranks),
        status=Status(fields["status"]),
        display_names=fields.get("display_names", {}),
        **{name: fields[name] for name in RECORDED if name in fields},
    )
    entries.faults.extend(list(_contradictions(lottery, fields)))
    return lottery


def _spelled(solutions: list[dict[str, Any]], defaults: dict[str, Any], sense: Sense, row: int) -> DecodedSolution:
    return DecodedSolution(defaults | solutions[row]["assignment"], {}, sense, solutions[row].get("details", {}))


def divisors_in(fields: dict[str, Any], names: list[Any], has_ranks: bool) -> dict[Any, Fraction]:
    """What the outcomes were divided by. Ranked choices are multiplied by their entitlements instead."""
    stated = fields.get("entitlements") or {}
    weights = {name: rational(finite(stated[name], "an entitlement")) for name in names if name in stated}
    if any(weight <= 0 for weight in weights.values()):
        raise InputError("an entitlement must be above 0")
    return {name: 1 / weight if has_ranks else weight for name, weight in weights.items()}


def check_fields(fields: dict[str, Any], kind: str, required: Shape, optional: Shape) -> None:
    """Check the version, the status, and that the fields have these types."""
    if fields.get("version") != 1:
        raise InputError(f"has format version {fields.get('version')!r}; this release reads {kind} of version 1")
    check_shape(fields, {"status": tuple(Status), **required, **optional}, ["status", *required])


def _check_fields(fields: dict[str, Any]) -> None:
    check_fields(fields, "lotteries", _REQUIRED, RECORDED | _OPTIONAL)
    if len(fields["solutions"]) != len(fields["probabilities"]):
        raise InputError("must have as many probabilities as solutions")
    for number, solution in enumerate(fields["solutions"], 1):
        with located(f"solution {number}"):
            check_shape(solution, _SOLUTION, ["assignment", "outcomes"])
    if not all(isinstance(name, str) for name in fields.get("display_names", {}).values()):
        raise InputError('"display_names" must have a name for each key')


def _outcomes(solutions: list[dict[str, Any]], names: list[Any]) -> Any:
    places = {name: place for place, name in enumerate(names)}
    matrix = np.zeros((len(solutions), len(names)))
    for row, solution in enumerate(solutions):
        for name, value in solution["outcomes"].items():
            if name not in places:
                raise InputError(f"solution {row + 1} has an outcome {name!r}, which the lottery does not have")
            matrix[row, places[name]] = finite(value, "an outcome")
    return matrix


def _contradictions(lottery: Lottery, fields: dict[str, Any]) -> Iterator[str]:
    if not lottery.probabilities:
        if lottery.status is Status.OPTIMAL or fields["outcomes"]:
            yield "it states a result, but has no solutions"
        return
    if min(lottery.probabilities) < 0:
        yield "a probability is negative"
    elif abs((total := math.fsum(lottery.probabilities)) - 1) > 1e-9:
        yield f"the probabilities add up to {total:.12g}"
    else:
        yield from _wrong_figures(lottery, fields)
        yield from _wrong_solutions(lottery)


def _wrong_figures(lottery: Lottery, fields: dict[str, Any]) -> Iterator[str]:
    # Another machine may add in another order, and the error of that grows with the largest outcome.
    noise = 1e-12 + 2e-11 * np.abs(entries_of(lottery).outcomes).max(initial=0)

    def agree(stated: Any, found: float) -> bool:
        return isinstance(stated, int | float) and math.isclose(stated, found, rel_tol=1e-8, abs_tol=noise)

    wrong = [name for name, expected in lottery.outcomes.items() if not agree(fields["outcomes"][name], expected)]
    profile = fields.get("profile", lottery.profile)
    has_same_length = isinstance(profile, list) and len(profile) == len(lottery.profile)
    if wrong:
        yield f"the solutions and probabilities do not give the expected outcome that is stated for {in_brief(wrong)}"
    elif not (has_same_length and all(map(agree, profile, lottery.profile))):
        yield "the profile is not that of the expected outcomes"
    if lottery.seed is not None:
        number = lottery.draw(lottery.seed).details["number"]
        if fields.get("draw") != fields["solutions"][number - 1]:
            yield f"the seed {lottery.seed} draws solution {number}, which is not the draw that is stated"


def _wrong_solutions(lottery: Lottery) -> Iterator[str]:
    """What can be seen without the problem. Whether a solution meets its constraints is for an audit to say."""
    spell = entries_of(lottery).spell
    names = spell(0).assignment.keys()
    for row in range(len(lottery.probabilities)):
        solution = spell(row)
        if solution.assignment.keys() != names:
            yield f"solution {row + 1} does not have the same names in its assignment as solution 1"
        for key in solution.details.keys() & _CHOSEN:
            stated = solution.details[key]
            chosen = sorted(name for name, value in solution.assignment.items() if value == 1)
            if not isinstance(stated, list) or sorted(map(str, stated)) != chosen:
                yield f'in solution {row + 1}, the list "{key}" does not agree with the assignment'
