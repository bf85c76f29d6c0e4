"""A saved result, which is read back to be looked at, checked or started from."""

from dataclasses import fields as fields_of
from typing import Any

from milp_prefs.api.result import Origin, Result
from milp_prefs.checks import finite
from milp_prefs.core.stage import StageReport
from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.formats.lotteries import check_fields, divisors_in
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Maximize, Minimize, Pareto, Sense
from milp_prefs.problems.allocation.aims import MostPlaced
from milp_prefs.status import Status

RESULT_FORMAT = "milp-prefs-result"
_REQUIRED = {"assignment": dict, "outcomes": dict, "profile": list, "stages": list}
_DEFAULTS: dict[str, Any] = {
    "proof": None,
    "message": "",
    "pareto_optimal": None,
    "reason": "",
    "directions": [],
    "seconds": 0.0,
    "solves": 0,
    "nodes": 0,
    "seed": None,
    "shuffle": None,
    "prices": {},
}
"""The attributes that a file keeps as they are. Those that an earlier release did not write get these values."""
_TYPES = {"details": dict, "entitlements": dict, "directions": list, "prices": dict, "seconds": int | float}


def result_of(fields: dict[str, Any]) -> Result:
    """Its status and its figures are those that the file states. Only `check` compares them with the problem."""
    check_fields(fields, "results", _REQUIRED, _TYPES)
    if not fields["stages"]:
        raise InputError('"stages" is empty')
    stages = list(map(_stage, fields["stages"]))
    kinds = {stage.preference for stage in stages}
    has_ranks = MostPlaced.name in kinds
    are_apart = kinds <= {Minimize.name, Maximize.name, Pareto.name}
    divisors = divisors_in(fields, list(fields["outcomes"]), has_ranks)
    recorded = {name: fields.get(name, default) for name, default in _DEFAULTS.items()}
    return Result(
        _solution(fields) if fields["assignment"] or fields["outcomes"] else None,
        Origin(are_alike=not are_apart, entitlements=divisors, has_ranks=has_ranks),
        status=Status(fields["status"]),
        stages=stages,
        **recorded,
    )


def _stage(entry: Any) -> StageReport:
    try:
        entry = {"reached": entry.get("levels"), "proven_given_earlier": entry.get("proven")} | entry
        return StageReport(**{field.name: entry[field.name] for field in fields_of(StageReport) if field.name in entry})
    except (TypeError, AttributeError):
        raise InputError('an entry of "stages" lacks some of its fields') from None


def _solution(fields: dict[str, Any]) -> DecodedSolution:
    """The saved profile gives the order of the outcomes, so no direction is needed."""
    outcomes, profile, details = fields["outcomes"], fields["profile"], fields.get("details", {})
    if fields.get("total") is None and all(label in profile for label in outcomes.values()):
        places = {name: rational(profile.index(label)) for name, label in outcomes.items()}
        return DecodedSolution(fields["assignment"], places, Sense.MAX, details, scale=profile)
    exact = {name: rational(finite(value, f"the outcome {name!r}")) for name, value in outcomes.items()}
    worst_first = [rational(finite(value, "an entry of the profile")) for value in profile]
    return DecodedSolution(fields["assignment"], exact, Sense.MAX, details, profile=worst_first)
