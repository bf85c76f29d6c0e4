"""The package's own file form, which keeps everything about a problem."""

import inspect
import json
import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from milp_prefs.checks import listed, whole
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.formats.base import Source
from milp_prefs.formats.json_values import Fields, check_shape, check_storable, load
from milp_prefs.formats.lotteries import LOTTERY_FORMAT, sound_lottery_of
from milp_prefs.formats.results import RESULT_FORMAT, result_of
from milp_prefs.formats.sheets.panels import Panel
from milp_prefs.formats.text import located
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.table import FORBIDDEN, UNKNOWN, Between, Table
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import FURTHER_RULES, further_rules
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
_LATER_IN_ALLOCATIONS = ("ranks", "min_copies", "fixed", "groups", "group_capacities", "entitlements", "unit", "nouns")
_LATER_IN_BUDGETS = ("groups", "group_budgets", "excluded")

_RESULT_READERS: dict[str, Callable[[Fields], Any]] = {LOTTERY_FORMAT: sound_lottery_of, RESULT_FORMAT: result_of}


class _Kind(NamedTuple):
    """How one type of problem is stored.

    A file has the constructor's arguments. `lists` are its further fields. Each entry of one such as "bids" has the
    arguments for one call of a method such as `add_bid`.
    """

    type: Any
    fields: Callable[[Any], Fields]
    lists: tuple[str, ...] = ()
    required: str | None = None
    """An argument whose default must not stand in for it, since it decides what the numbers mean."""
    version: int = 1
    later: Mapping[str, int] = {}
    """The fields that later versions have added, with those versions. They are written only if they are used."""


def _allocation(problem: Allocation) -> Fields:
    return {
        "agents": list(problem.agents),
        "items": list(problem.items),
        "values": _table(problem.values),
        **{name: _one_if_alike(getattr(problem, name)) for name in ("copies", "max_items", "min_items")},
        "assign_all": len(problem.assign_all) == len(problem.items) or problem.assign_all or False,
        "conflicts": [list(pair) for pair in problem.conflicts],
        **_attributes(problem, "exclusive", "chores", "ranks"),
        "min_copies": _one_if_alike(problem.min_copies),
        "fixed": [list(pair) for pair in problem.fixed],
        **_attributes(problem, "groups", "group_capacities", "entitlements", "unit"),
        "nouns": problem.nouns != ("agent", "item") and list(problem.nouns),
        **further_rules(problem),
    }


def _budget(problem: Budget) -> Fields:
    return _attributes(problem, "budget", "utility", "unit", "costs", "titles", "votes", *_LATER_IN_BUDGETS)


def _attributes(problem: Problem, *names: str) -> Fields:
    return {name: getattr(problem, name) for name in names}


def _panel(panel: Panel) -> Fields:
    quotas: Fields = {category: {} for category in next(iter(panel.people.values()))}
    for category, feature, *limits in panel.quotas:
        quotas[category][feature] = limits
    return {"size": panel.size, "quotas": quotas, **_attributes(panel, "households", "people", "fixed")}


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
        "undirected": problem.undirected,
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

    def constraint(table: Table | Function, *, is_soft: bool) -> Fields:
        scope = [names[variable] for variable in table.scope]
        if isinstance(table, Function):
            parameters = table.with_costs(lambda cost: "inf" if cost == FORBIDDEN else cost)
            return {"type": table.kind, "scope": scope, "parameters": parameters, "symbols": table.symbols}
        if is_soft:
            pairs = [[labelled(table, case), stored(value)] for case, value in table.entries.items()]
            return {"scope": scope, "default": stored(table.default), "table": pairs}
        key = "allowed" if table.default == FORBIDDEN else "forbidden"
        return {"scope": scope, key: [labelled(table, case) for case in table.entries]}

    return {
        "semiring": csp.semiring,
        "scale": csp.scale and list(csp.scale),
        "limit": csp.limit,
        "variables": [{"name": name, "values": list(domain)} for name, domain in csp.domains.items()],
        "hard": [constraint(table, is_soft=False) for table in tables_of(csp).hard],
        "soft": [{"name": name, **constraint(table, is_soft=True)} for name, table in tables_of(csp).soft.items()],
    }


_KINDS = {
    "soft-csp": _Kind(SoftCSP, _soft_csp, ("variables", "hard", "soft"), "semiring"),
    "allocation": _Kind(
        Allocation, _allocation, later=dict.fromkeys(_LATER_IN_ALLOCATIONS, 2) | dict.fromkeys(FURTHER_RULES, 3)
    ),
    "budget": _Kind(Budget, _budget, version=2, later=dict.fromkeys(_LATER_IN_BUDGETS, 3)),
    "panel": _Kind(Panel, _panel, version=2, later={"fixed": 3}),
    "satellites": _Kind(Satellites, _satellites, ("volume_limits", "consumption_limits")),
    "auction": _Kind(Auction, _auction, ("bids",)),
    "logical": _Kind(LogicalAllocation, _logical, ("goals", "rules")),
    "matrix": _Kind(MatrixProblem, _matrix, ("variables", "constraints", "outcomes"), "sense", later={"undirected": 3}),
}


def _table(values: Any) -> list[list[float]]:
    return [[plain(value) for value in row] for row in values.tolist()]


def _one_if_alike(entries: list[Any]) -> Any:
    return entries[0] if len(set(entries)) == 1 else entries


def dump(problem: Problem) -> str:
    name, kind = next((name, kind) for name, kind in _KINDS.items() if isinstance(problem, kind.type))
    later = {**kind.later, "display_names": 3}
    fields = kind.fields(problem) | {"display_names": [list(pair) for pair in problem.display_names.items()]}
    fields = {key: value for key, value in fields.items() if value or key not in later or key == "rent"}
    least = 2 if isinstance(problem, SoftCSP) and _has_more_than_tables(problem) else kind.version
    version = max(later.get(key, least) for key in fields)
    check_storable(fields)
    return "{\n" + ",\n".join(_lines({"format": FORMAT, "version": version, "kind": name, **fields})) + "\n}\n"


def _has_more_than_tables(csp: SoftCSP) -> bool:
    values = (value for table in tables_of(csp).soft.values() for value in table.values())
    return tables_of(csp).has_functions() or any(isinstance(value, Between) for value in values)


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
    if isinstance(fields, dict) and (reader := _RESULT_READERS.get(str(fields.get("format")))):
        return reader(fields)
    if not isinstance(fields, dict) or fields.pop("format", None) != FORMAT:
        raise InputError(f'is not a problem file: it lacks "format": "{FORMAT}"')
    if (version := fields.pop("version", None)) not in VERSIONS:
        raise InputError(f"has format version {version!r}; this release reads versions up to {VERSIONS[-1]}")
    check_shape(fields, {"kind": tuple(_KINDS), "display_names": list, "undirected": list}, ["kind"])
    kind = _KINDS[fields.pop("kind")]
    check_shape(fields, dict.fromkeys(kind.lists, list))
    if kind.required and fields.get(kind.required) is None:
        raise InputError(f'"{kind.required}" is missing')
    if kind.type is Panel:  # It would take text for the path of a table.
        check_shape(fields, {"people": dict, "quotas": dict, "fixed": list})
    lists = {key: fields.pop(key, []) for key in kind.lists}
    display_names = _display_names(fields.pop("display_names", []))
    undirected = fields.pop("undirected", []) if kind.type is MatrixProblem else []
    problem = _call(kind.type, fields)
    if undirected:
        problem.undirected = list(map(str, undirected))
    if display_names:
        problem.display_names = display_names
    for key, entries in lists.items():
        for position, entry in enumerate(entries, 1):
            with located(f'entry {position} of "{key}"'):
                is_function = key in ("hard", "soft") and isinstance(entry, dict) and "type" in entry
                method = getattr(problem, f"add_{key.removesuffix('s')}")
                _call(partial(_add_function, problem, key) if is_function else method, entry)
    return problem


def _display_names(pairs: Any) -> dict[Any, str]:
    names = {}
    for pair in pairs:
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
    check_shape({"parameters": parameters}, {"parameters": dict})
    rows = [listed(row, "symbols") for row in listed(symbols or [], "symbols")]
    numbers = [[whole(symbol, "a symbol") for symbol in row] for row in rows]
    function = Function(str(type), tables.places(tables.scope(scope)), parameters, tables.sizes, numbers or None)
    tables.add_function(function, tables.new_name(name) if key == "soft" else None)


def _call(function: Callable[..., Any], fields: Any) -> Any:
    parameters = inspect.signature(function).parameters
    required = [key for key, parameter in parameters.items() if parameter.default is parameter.empty]
    check_shape(fields, dict.fromkeys(parameters, object), required, is_closed=True)
    return function(**fields)
