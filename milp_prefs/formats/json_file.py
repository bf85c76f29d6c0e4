"""The package's own file form, which keeps everything about a problem."""

import inspect
import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from milp_prefs.checks import listed, whole
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.formats.base import Source
from milp_prefs.formats.lotteries import LOTTERY_FORMAT, sound_lottery_of
from milp_prefs.formats.sheets.panels import Panel
from milp_prefs.formats.text import DEEPEST, located
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.table import FORBIDDEN, UNKNOWN, Between, Table
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.auction import Auction
from milp_prefs.problems.base import Problem
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.logical import LogicalAllocation
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.problems.satellites import Limit, Satellites
from milp_prefs.problems.soft_csp import SoftCSP, tables_of

FORMAT = "milp-prefs"
VERSIONS = (1, 2, 3)
"""A file has the lowest version that can hold it, so that older releases read what they can."""

Fields = dict[str, Any]


class _Kind(NamedTuple):
    """How one type of problem is stored.

    A file has the constructor's arguments. `lists` maps each further field to a method, and each entry of that field
    has the arguments of one call.
    """

    type: Any
    fields: Callable[[Any], Fields]
    lists: dict[str, str]
    required: str | None = None
    """An argument whose default must not stand in for it, since it decides what the numbers mean."""


def _allocation(problem: Allocation) -> Fields:
    return {
        "agents": list(problem.agents),
        "items": list(problem.items),
        "values": _table(problem.values),
        "copies": _one_if_alike(problem.copies),
        "max_items": _one_if_alike(problem.max_items),
        "min_items": _one_if_alike(problem.min_items),
        "assign_all": len(problem.assign_all) == len(problem.items) or problem.assign_all or False,
        "conflicts": [list(pair) for pair in problem.conflicts],
        "exclusive": problem.exclusive,
        "chores": problem.chores,
        **_allocation_since_version_2(problem),
    }


def _allocation_since_version_2(problem: Allocation) -> Fields:
    """Only the fields that differ from their defaults."""
    if not all(isinstance(name, str) for name in problem.groups):
        raise InputError("in a file, the names of groups must be strings")
    fields = {
        "ranks": problem.ranks,
        "min_copies": _one_if_alike(problem.min_copies),
        "fixed": [list(pair) for pair in problem.fixed],
        "groups": problem.groups,
        "group_capacities": problem.group_capacities,
        "entitlements": problem.entitlements,
        "unit": problem.unit,
        "nouns": problem.nouns != ("agent", "item") and list(problem.nouns),
    }
    return {name: value for name, value in fields.items() if value}


def _budget(problem: Budget) -> Fields:
    if not all(isinstance(name, str) for name in (*problem.projects, *problem.votes, *problem.groups)):
        raise InputError("in a file, the names of a budget's projects, voters and groups must be strings")
    fields = {name: getattr(problem, name) for name in ("budget", "utility", "unit", "costs", "titles", "votes")}
    return fields | _budget_since_version_3(problem)


def _budget_since_version_3(problem: Budget) -> Fields:
    """Only the fields that differ from their defaults."""
    return {name: value for name in ("groups", "group_budgets", "excluded") if (value := getattr(problem, name))}


def _panel(panel: Panel) -> Fields:
    texts = (*panel.names, *(name for quota in panel.quotas for name in quota[:2]))
    if not all(isinstance(name, str) for name in texts):
        raise InputError("in a file, the names of a panel's volunteers, categories and features must be strings")
    quotas: Fields = {category: {} for category in next(iter(panel.people.values()))}
    for category, feature, *limits in panel.quotas:
        quotas[category][feature] = limits
    return {"size": panel.size, "quotas": quotas, "households": panel.households, "people": panel.people}


def _satellites(problem: Satellites) -> Fields:
    def amounts(limit: Limit) -> Any:
        by_name = all(isinstance(item, str) for item in problem.objects)  # JSON keys are strings
        return limit.amounts if by_name else [limit.amounts.get(item, 0) for item in problem.objects]

    return {
        "agents": list(problem.agents),
        "objects": list(problem.objects),
        "weights": _table(problem.weights),
        "volume_limits": [{"name": v.name, "volumes": amounts(v), "capacity": v.limit} for v in problem.volume_limits],
        "consumption_limits": [
            {"name": c.name, "agent": c.agent, "consumptions": amounts(c), "quota": c.limit}
            for c in problem.consumption_limits
        ],
    }


def _auction(problem: Auction) -> Fields:
    return {"bidders": problem.bidders, "bids": [vars(bid) for bid in problem.bids]}


def _logical(problem: LogicalAllocation) -> Fields:
    return {
        "agents": list(problem.agents),
        "items": list(problem.items),
        "copies": _one_if_alike(problem.copies),
        "goals": [vars(goal) for goal in problem.goals],
        "rules": [{"formula": rule} for rule in problem.rules],
    }


def _matrix(problem: MatrixProblem) -> Fields:
    def without_infinity(fields: Fields) -> Fields:
        return {key: None if value in (math.inf, -math.inf) else value for key, value in fields.items()}

    return {
        "sense": str(problem.sense),
        "variables": [without_infinity({"name": name, **vars(column)}) for name, column in problem.variables.items()],
        "constraints": [without_infinity(vars(constraint)) for constraint in problem.constraints],
        "outcomes": [
            {"name": name, **(vars(o) if problem.has_priorities else {"terms": o.terms, "constant": o.constant})}
            for name, o in problem.outcomes.items()
        ],
        **({"undirected": problem.undirected} if problem.undirected else {}),
    }


def _soft_csp(csp: SoftCSP) -> Fields:
    names = list(csp.domains)

    def labelled(table: Table, case: tuple[int, ...]) -> list[Any]:
        return [csp.domains[names[variable]][value] for variable, value in zip(table.scope, case, strict=True)]

    def stored(value: Any) -> Any:
        if value is UNKNOWN:
            if UNKNOWN.value in (csp.scale or ()):
                raise InputError("in a file, '?' marks an unknown entry; give the scale's label another name")
            return UNKNOWN.value
        if isinstance(value, Between):
            return {"between": [without_infinity(value.low), without_infinity(value.high)]}
        return without_infinity(tables_of(csp).label(value))

    def without_infinity(label: Any) -> Any:
        return str(label) if label in (math.inf, -math.inf) else label

    def function(own: Function) -> Fields:
        parameters = own.with_costs(lambda cost: "inf" if cost == FORBIDDEN else cost)
        return {
            "type": own.kind,
            "scope": [names[v] for v in own.scope],
            "parameters": parameters,
            "symbols": own.symbols,
        }

    def hard(table: Table | Function) -> Fields:
        if isinstance(table, Function):
            return function(table)
        key = "allowed" if table.default == FORBIDDEN else "forbidden"
        return {"scope": [names[v] for v in table.scope], key: [labelled(table, case) for case in table.entries]}

    def soft(name: Any, table: Table | Function) -> Fields:
        if isinstance(table, Function):
            return {"name": name, **function(table)}
        pairs = [[labelled(table, case), stored(value)] for case, value in table.entries.items()]
        return {
            "name": name,
            "scope": [names[v] for v in table.scope],
            "default": stored(table.default),
            "table": pairs,
        }

    return {
        "semiring": csp.semiring,
        "scale": csp.scale and list(csp.scale),
        "limit": csp.limit,
        "variables": [{"name": name, "values": list(domain)} for name, domain in csp.domains.items()],
        "hard": [hard(table) for table in tables_of(csp).hard],
        "soft": [soft(name, table) for name, table in tables_of(csp).soft.items()],
    }


_KINDS = {
    "soft-csp": _Kind(
        SoftCSP, _soft_csp, {"variables": "add_variable", "hard": "add_hard", "soft": "add_soft"}, "semiring"
    ),
    "allocation": _Kind(Allocation, _allocation, {}),
    "budget": _Kind(Budget, _budget, {}),
    "panel": _Kind(Panel, _panel, {}),
    "satellites": _Kind(
        Satellites, _satellites, {"volume_limits": "add_volume_limit", "consumption_limits": "add_consumption_limit"}
    ),
    "auction": _Kind(Auction, _auction, {"bids": "add_bid"}),
    "logical": _Kind(LogicalAllocation, _logical, {"goals": "add_goal", "rules": "add_rule"}),
    "matrix": _Kind(
        MatrixProblem,
        _matrix,
        {"variables": "add_variable", "constraints": "add_constraint", "outcomes": "add_outcome"},
        "sense",
    ),
}


def _table(values: Any) -> list[list[float]]:
    return [[plain(value) for value in row] for row in values.tolist()]


def _one_if_alike(entries: list[Any]) -> Any:
    return entries[0] if len(set(entries)) == 1 else entries


def dump(problem: Problem) -> str:
    name, kind = next((name, kind) for name, kind in _KINDS.items() if isinstance(problem, kind.type))
    fields = {"format": FORMAT, "version": _version(problem), "kind": name, **kind.fields(problem)}
    if problem.display_names:
        fields["display_names"] = [list(pair) for pair in problem.display_names.items()]
    check_storable(fields)
    return "{\n" + ",\n".join(_lines(fields)) + "\n}\n"


def _version(problem: Problem) -> int:
    if problem.display_names or (isinstance(problem, Budget) and _budget_since_version_3(problem)):
        return 3
    if isinstance(problem, MatrixProblem):
        return 3 if problem.undirected else 1
    if isinstance(problem, Allocation):
        return 2 if _allocation_since_version_2(problem) else 1
    if isinstance(problem, SoftCSP):
        return 2 if tables_of(problem).has_functions() or _has_ranges(problem) else 1
    return 2 if isinstance(problem, Budget | Panel) else 1


def _has_ranges(csp: SoftCSP) -> bool:
    return any(isinstance(value, Between) for table in tables_of(csp).soft.values() for value in table.values())


def check_storable(value: Any) -> None:
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            check_storable(part)
    elif not (value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))):
        raise InputError(f"the name {value!r} would not survive in a file; use strings or numbers as names")


def _lines(fields: Fields) -> Iterator[str]:
    """Yield a line for each field, or for each entry of a field that is a list of lists or objects."""
    for key, value in fields.items():
        if isinstance(value, list) and value and isinstance(value[0], list | dict):
            entries = ",\n".join(f"    {json.dumps(entry, ensure_ascii=False)}" for entry in value)
            yield f'  "{key}": [\n{entries}\n  ]'
        else:
            yield f'  "{key}": {json.dumps(value, ensure_ascii=False)}'


def parse(source: Source) -> Any:
    fields = load(source.text)
    if isinstance(fields, dict) and fields.get("format") == LOTTERY_FORMAT:
        return sound_lottery_of(fields)
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise InputError(f'is not a problem file: it lacks "format": "{FORMAT}"')
    if (version := fields.pop("version", None)) not in VERSIONS:
        raise InputError(f"has format version {version!r}; this release reads versions up to {VERSIONS[-1]}")
    if not isinstance(name := fields.pop("kind", None), str) or name not in _KINDS:
        raise InputError(f'"kind" must be one of {", ".join(_KINDS)}, not {name!r}')
    kind = _KINDS[name]
    if kind.required and fields.get(kind.required) is None:
        raise InputError(f'"{kind.required}" is missing')
    if kind.type is Panel and not all(isinstance(fields.get(key), dict) for key in ("people", "quotas")):
        raise InputError('"people" and "quotas" must be objects in braces')
    lists = {key: fields.pop(key, []) for key in kind.lists}
    display_names = _display_names(fields.pop("display_names", []))
    undirected = listed(fields.pop("undirected", []), '"undirected"') if kind.type is MatrixProblem else []
    problem = _call(kind.type, fields)
    if undirected:
        problem.undirected = list(map(str, undirected))
    if display_names:
        problem.display_names = display_names
    for key, entries in lists.items():
        if not isinstance(entries, list):
            raise InputError(f'"{key}" must be a list')
        for position, entry in enumerate(entries, 1):
            with located(f'entry {position} of "{key}"'):
                is_function = (
                    kind.type is SoftCSP and key != "variables" and isinstance(entry, dict) and "type" in entry
                )
                _call(partial(_add_function, problem, key) if is_function else getattr(problem, kind.lists[key]), entry)
    return problem


def _display_names(pairs: Any) -> dict[Any, str]:
    names = {}
    for pair in listed(pairs, '"display_names"'):
        match pair:
            case [str() | int() | float() as identifier, str() as name]:
                names[identifier] = name
            case _:
                raise InputError('each entry of "display_names" must be a pair of an identifier and a name')
    return names


def _add_function(
    csp: SoftCSP, key: str, type: Any, scope: Any, parameters: Any, symbols: Any = None, name: Any = None
) -> None:
    tables = tables_of(csp)
    if not isinstance(parameters, dict):
        raise InputError('"parameters" must be an object in braces')
    numbers = symbols and [
        [whole(own, "a symbol") for own in listed(row, "symbols")] for row in listed(symbols, "symbols")
    ]
    function = Function(str(type), tables.places(tables.scope(scope)), parameters, tables.sizes, numbers or None)
    tables.add_function(function, tables.new_name(name) if key == "soft" else None)


def load(text: str) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> Fields:
        fields: Fields = {}
        for key, value in pairs:
            if key in fields:
                raise InputError(f'"{key}" is given twice in one object')
            fields[key] = value
        return fields

    try:
        return _checked_depth(json.loads(text, object_pairs_hook=without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _checked_depth(value: Any) -> Any:
    level = [value]
    for _ in range(DEEPEST):
        parts = (own.values() if isinstance(own, dict) else own for own in level if isinstance(own, dict | list))
        if not (level := [part for own in parts for part in own if isinstance(part, dict | list)]):
            return value
    raise InputError("is nested too deeply")


def _call(function: Callable[..., Any], fields: Any) -> Any:
    if not isinstance(fields, dict):
        raise InputError("must be an object in braces")
    parameters = inspect.signature(function).parameters
    if unknown := [key for key in fields if key not in parameters]:
        raise InputError(f'"{unknown[0]}" is not a field here; expected {", ".join(parameters)}')
    for key, parameter in parameters.items():
        if parameter.default is parameter.empty and key not in fields:
            raise InputError(f'"{key}" is missing')
    return function(**fields)
