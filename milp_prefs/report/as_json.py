"""Any result as one JSON object, which starts with the name and the version of its format."""

import json
import math
from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import Any

from milp_prefs.api.alternatives import DiverseSolutions
from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery, expected_solution
from milp_prefs.api.result import Result, Solution
from milp_prefs.comparison.result import Comparison
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.explanations.audit import Audit
from milp_prefs.explanations.conflict import Conflict
from milp_prefs.explanations.more import Alternative
from milp_prefs.explanations.price import PriceOfFairness
from milp_prefs.report.of_lotteries import conflict_of, stored
from milp_prefs.report.outcomes import entitlements_of, problem_behind

VERSION = 1
_CLAIM = ("status", "proof", "message", "directions")
_SOLUTION = ("outcomes", "profile", "total", "assignment", "details")
_POINT = (*_SOLUTION, "goals")


def as_json(thing: object, read_as: Sequence[str] | None = None) -> str:
    """`read_as` says how the problem's file was read. By default it comes from the problem behind a result."""
    name, content = _content(thing)
    content["read_as"] = list(getattr(problem_behind(thing), "read_as", ()) if read_as is None else read_as)
    return json.dumps(storable({"format": f"milp-prefs-{name}", "version": VERSION, **content}), allow_nan=False)


def _content(thing: object) -> tuple[str, dict[str, Any]]:
    match thing:
        case Result():
            head = _attributes(thing, *_CLAIM, *_SOLUTION, "method", "reason", "levels_proven", "bound", "nodes")
            head |= _attributes(thing, "pareto_optimal", "seed", "shuffle", "solves", "prices") | _entitlements(thing)
            return "result", head | {"stages": list(map(asdict, thing.stages)), "seconds": round(thing.seconds, 3)}
        case Solution():
            return "solution", _attributes(thing, *_SOLUTION)
        case Frontier():
            head = _attributes(thing, *_CLAIM, "complete", "method", "reason", "tolerance", "solves", "nodes")
            points = [_attributes(point, *_POINT) for point in thing]
            head |= _attributes(thing, "hypervolume_gap", "curve_gap", "rates") | {"segments": _segments(thing)}
            head |= {"unproven": [_attributes(point, *_POINT) for point in thing.unproven]}
            return "frontier", head | {"seconds": round(thing.seconds, 3), "points": points}
        case DiverseSolutions():
            solutions = [_attributes(solution, *_SOLUTION) for solution in thing]
            return "alternatives", _attributes(thing, "status", "message", "distances") | {"solutions": solutions}
        case Lottery():
            conflict = conflict_of(thing)
            content = stored(thing) | _entitlements(expected_solution(thing))
            return "lottery", content | ({"conflict": _content(conflict)[1]} if conflict else {})
        case Comparison():
            head = _attributes(thing, "complete", "time_limit", "disagreements")
            return "comparison", head | {"trials": list(map(asdict, thing))}
        case PriceOfFairness():
            results = {name: _content(result)[1] for name, result in thing.items()}
            return "price", _attributes(thing, "status", "price") | {"results": results}
        case Audit() | Conflict() | Alternative():
            return type(thing).__name__.lower(), _attributes(thing, *(field.name for field in fields(thing)))
    raise InputError(f"expected a problem or a result of milp_prefs, not a {type(thing).__name__}")


def _segments(points: Frontier) -> list[dict[str, Any]]:
    """An end that is one of the points has only its number, counted from 1, in place of its whole solution."""

    def end(solution: Solution) -> dict[str, Any]:
        if solution in numbers:
            return {"point": numbers[solution], "goals": solution.goals}
        return _attributes(solution, *_POINT)

    numbers = {point: number for number, point in enumerate(points, 1)}
    return [
        {"start": end(segment.start), "end": end(segment.end)}
        | _attributes(segment, "includes_start", "includes_end", "rate")
        for segment in points.segments
    ]


def _entitlements(solution: Solution) -> dict[str, Any]:
    stated = entitlements_of(solution).stated
    return {"entitlements": {name: plain(weight) for name, weight in stated.items()}} if stated else {}


def _attributes(thing: object, *names: str) -> dict[str, Any]:
    return {name: getattr(thing, name) for name in names}


def storable(value: Any) -> Any:
    """Convert a value for JSON. Keys become text, and infinity, such as a Nash product that overflows, becomes null."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key if isinstance(key, str | int | float) else str(key): storable(v) for key, v in value.items()}
    if isinstance(value, list | tuple):
        return [storable(part) for part in value]
    if isinstance(value, float) and math.isinf(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)
