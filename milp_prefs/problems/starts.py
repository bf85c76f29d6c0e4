"""A solution that the user gives a run to start from, as values for the columns of the problem's linear model."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints, indexed_entries
from milp_prefs.checks import finite, listed
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.names import Names
from milp_prefs.problems.allocation.pairs import places_in
from milp_prefs.problems.base import agents_and_items
from milp_prefs.problems.soft_csp import SoftCSP, tables_of


@dataclass(frozen=True, eq=False)
class Start:
    columns: Callable[[Encoding], Floats]
    """The value of each column, or NaN where the start does not say."""
    point: list[int] | None = None
    """For a soft CSP whose variables all have values, the position of each."""
    pairs: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    """For an allocation, the places of its pairs in the flattened table of agents and items."""


def start_for(problem: object, assignment: Mapping[Any, Any], *, is_from_result: bool) -> Start:
    """An earlier result may be that of a problem which has changed since, so its unknown names are passed over."""
    known = partial(_known, is_from_result)
    if isinstance(problem, SoftCSP):
        return _of_values(problem, assignment, known)
    agents, items = agents_and_items(problem)
    if agents:
        return _of_bundles(Names("agent", agents), Names("item", items), assignment, known)
    return Start(partial(_of_variables, assignment, known))


_Known = Callable[[Names, Any], Iterator[tuple[Any, Any]]]


def _known(skips_unknown: bool, names: Names, entries: Any) -> Iterator[tuple[Any, Any]]:
    """The pairs of a name and a value, with the names as the problem has them. A file has turned them into text."""
    by_text = {str(name): name for name in names}
    for name, value in entries:
        if name in names or str(name) in by_text:
            yield name if name in names else by_text[str(name)], value
        elif not skips_unknown:
            names.position(name)  # It raises an error that suggests a like name.


def _named(known: _Known, names: Names, entries: Any) -> dict[Any, Any]:
    if not (found := dict(known(names, entries))) and entries and len(names):
        raise InputError(f"the start has no {names.kind} of this problem")
    return found


def _of_variables(assignment: Mapping[Any, Any], known: _Known, encoding: Encoding) -> Floats:
    """In these problems, the names of a solution's assignment are those of the first columns."""
    values = np.full(encoding.model.width, np.nan)
    names = Names("variable", encoding.assignment(np.zeros(len(values))))
    by_name = []
    for key, value in _single_entries(assignment):
        if value is None:
            continue
        if encoding.is_from_library and not isinstance(key, str):
            variable = encoding.translate(key, "a key of the start")
            if variable.coefficients.tolist() != [1] or variable.constant:
                raise InputError(f"the keys of a start must be variables or their names, not {key}")
            key = names[variable.columns[0]]
        by_name.append((key, value))
    for name, value in _named(known, names, by_name).items():
        number = int(value) if isinstance(value, bool | np.bool_) else value
        values[names.position(name)] = finite(number, f"the start's value of {name!r}")
    return values


def _single_entries(assignment: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """An indexed variable may have a dict of values by index, as `result.value` gives it."""
    for key, value in assignment.items():
        if (variables := indexed_entries(key)) is not None and hasattr(value, "items"):
            indices = Names("index", variables)
            yield from ((variables[indices.spelled(index)], entry) for index, entry in value.items())
        else:
            yield key, value


def _of_bundles(agents: Names, items: Names, assignment: Mapping[Any, Any], known: _Known) -> Start:
    given = _named(known, agents, assignment.items())
    takers = [(item, agent) for agent in given for item in listed(given[agent], f"the items of {agent!r}")]
    bundles: dict[Any, list[Any]] = {agent: [] for agent in given}
    for item, agent in known(items, takers):
        bundles[agent].append(item)
    return Start(partial(_by_encoding, bundles), pairs=places_in(agents, items, bundles))


def _of_values(csp: SoftCSP, assignment: Mapping[Any, Any], known: _Known) -> Start:
    domains = tables_of(csp).domains
    values = {
        variable: value
        for variable, given in _named(known, Names("variable", domains), assignment.items()).items()
        for value, _ in known(domains[variable], [(given, None)])
    }
    is_complete = len(values) == len(domains)
    point = [domain.position(values[variable]) for variable, domain in domains.items()] if is_complete else None
    return Start(partial(_by_encoding, values), point)


def _by_encoding(assignment: Mapping[Any, Any], encoding: Encoding) -> Floats:
    assert encoding.values_for is not None
    first = encoding.values_for(assignment)
    return np.append(first, np.full(encoding.model.width - len(first), np.nan))
