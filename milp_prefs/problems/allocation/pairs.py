"""The part that all allocation problems share: a binary variable for each pair of an agent and an item."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names, stack
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.preferences import Sense

_LEAST_SHARE = 1e-9
"""A smaller share of an item is a solver's noise."""


def value_table(values: Any, agents: Any, items: Any) -> tuple[Names, Names, Floats]:
    """Names and a matrix, from a DataFrame, a dict of dicts or lists, or a list of rows. A missing pair is 0."""
    if hasattr(values, "iloc") and hasattr(values, "columns"):
        agents, agent_rows = _picked("agent", values.index, agents)
        items, item_columns = _picked("item", values.columns, items)
        values = values.iloc[agent_rows, item_columns].to_numpy()
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"values must be a dict, a table or a DataFrame with a row for each agent, not {values!r}")
    values = values if isinstance(values, Mapping | np.ndarray) else list(values)
    if agents is None:
        agents = values if isinstance(values, Mapping) else _numbered("agent", len(values))
    agents = Names("agent", agents)
    if not agents:
        raise InputError("there must be at least one agent")
    rows = agents.spread(values, "values", {})
    for agent, row in zip(agents, rows, strict=True):
        if isinstance(row, str) or not hasattr(row, "__len__"):
            raise InputError(f"the values of {agent!r} must be a list or a dict, not {row!r}")
    if items is None:
        named = dict.fromkeys(item for row in rows if hasattr(row, "items") for item, _ in row.items())
        items = named or _numbered("item", len(rows[0]))
    items = Names("item", items)
    table = np.zeros((len(agents), len(items)))
    for numbers, agent, row in zip(table, agents, rows, strict=True):
        _fill(numbers, agent, items, row)
    return agents, items, table


def _picked(kind: str, labels: Any, wanted: Any) -> tuple[Any, Any]:
    """Names and positions along one axis of a DataFrame: `wanted` picks among its labels, or names unlabelled ones."""
    if wanted is None or (list(labels) == list(range(len(labels))) and not set(wanted) <= set(labels)):
        return labels if wanted is None else wanted, slice(None)
    return wanted, Names(kind, labels).positions(wanted)


def _numbered(kind: str, count: int) -> list[str]:
    return [f"{kind}{number}" for number in range(1, count + 1)]


def _fill(numbers: Floats, agent: Any, items: Names, row: Any) -> None:
    """Write the agent's row to `numbers`. Zeros are skipped, so that a sparse table takes little memory."""
    if type(row) is list and set(map(type, row)) <= {int, float}:
        row = plain_row if (plain_row := np.array(row)).shape == (len(items),) and _are_plain(plain_row) else row
    if isinstance(row, np.ndarray) and row.shape == (len(items),) and _are_plain(row):
        numbers[row != 0] = row[row != 0]
        return
    if hasattr(row, "items"):
        entries = [(items.position(item), value) for item, value in row.items()]
    else:
        entries = list(enumerate(items.spread(row, f"the row of {agent!r}", 0)))
    for position, value in entries:
        numbers[position] = finite(value, f"the value of {items[position]!r} to {agent!r}")


def _are_plain(row: np.ndarray) -> bool:
    return row.dtype.kind in "iuf" and bool((np.abs(row) < LARGEST_WHOLE).all())


class Bundles:
    """The set of `items` that each agent has, and the number of `takers` of each item."""

    def __init__(self, items: Mapping[Any, Iterable[Any]]) -> None:
        self.items = {agent: set(bundle) for agent, bundle in items.items()}
        self.takers = Counter(item for bundle in self.items.values() for item in bundle)
        self.shares: dict[tuple[Any, Any], Fraction] = {}
        """How much an agent has of a divisible item."""
        self.payments: dict[Any, Fraction] = {}


@dataclass(frozen=True, eq=False)
class PairColumns:
    """The agent and the item of each of a model's first columns. It translates solutions both ways."""

    agents: Names
    items: Names
    owners: Ints
    objects: Ints
    is_whole: Bools

    def assignment(self, values: Floats) -> dict[Any, list[Any]]:
        bundles: dict[Any, list[Any]] = {agent: [] for agent in self.agents}
        is_taken = values[: len(self.owners)] > np.where(self.is_whole, 0.5, _LEAST_SHARE)
        for agent, item in zip(self.owners[is_taken].tolist(), self.objects[is_taken].tolist(), strict=True):
            bundles[self.agents[agent]].append(self.items[item])
        return bundles

    def values(self, assignment: Mapping[Any, Iterable[Any]]) -> Floats:
        """An assignment does not say how much an agent has of a divisible item."""
        places = self.owners * len(self.items) + self.objects
        is_taken = np.isin(places, places_in(self.agents, self.items, assignment))
        return np.where(self.is_whole, is_taken, np.nan)


def places_in(agents: Names, items: Names, assignment: Mapping[Any, Iterable[Any]]) -> Ints:
    """The places of an assignment's pairs in the flattened table of agents and items, in order."""
    pairs = ((agent, item) for agent, bundle in assignment.items() for item in bundle)
    return np.unique(np.array([agents.position(a) * len(items) + items.position(i) for a, i in pairs], np.int64))


class Pairs:
    """A program that starts with a variable for some pairs: whether the agent gets the item, or how much of it."""

    def __init__(self, agents: Names, items: Names, places: Ints, is_divisible: Bools | None = None) -> None:
        """`places` has the place of each pair in the flattened table of agents and items, in order."""
        self._agents = agents
        self._items = items
        self._places = np.append(places, np.iinfo(np.int64).max)
        self._owners, self._objects = np.divmod(places, max(1, len(items)))
        self._by_item = np.argsort(self._objects, kind="stable")
        self._item_starts = np.searchsorted(self._objects[self._by_item], np.arange(len(items) + 1))
        size = len(places)
        nothing = np.zeros(0)
        is_whole = np.ones(size, dtype=bool) if is_divisible is None else ~is_divisible[self._objects]
        self._whole_columns = np.flatnonzero(is_whole)
        self._agent_starts = np.searchsorted(self._owners[is_whole], np.arange(len(agents) + 1)).tolist()
        domains = (np.zeros(size), np.ones(size), is_whole)
        self.program = Program(LinearModel(*domains, stack([], size), nothing, nothing, [""] * size, []))
        self.columns = PairColumns(agents, items, self._owners, self._objects, is_whole)
        """It does not keep the program alive."""

    def encoding(self, outcomes: dict[Hashable, Linear], sense: Sense) -> Encoding:
        """The pairs get their names only now, since a check of a solution needs none."""
        columns = self.columns
        agents = list(self._agents)
        items = list(self._items)
        pairs = zip(self._owners.tolist(), self._objects.tolist(), strict=True)
        names = distinct_names(f"gets({agents[agent]},{items[item]})" for agent, item in pairs)
        model = self.program.to_model()
        model = replace(model, names=[*names, *model.names[len(names) :]])
        return Encoding(model, outcomes, sense, columns.assignment, values_for=columns.values)

    def total(self, agent: int | None, items: Any, weights: Any = 1.0) -> Linear:
        """The weighted sum of the binaries of one item or a list of them, for one agent or with None for all."""
        agents = np.arange(len(self._agents))[:, np.newaxis] if agent is None else agent
        wanted = np.atleast_1d(agents * len(self._items) + np.asarray(items, dtype=np.int64))
        columns = np.searchsorted(self._places, wanted)
        coefficients = np.broadcast_to(np.asarray(weights, dtype=np.float64), columns.shape)
        used = (self._places[columns] == wanted) & (coefficients != 0)
        return Linear(columns[used], coefficients[used])

    def count(self, agent: int) -> Linear:
        """The number of the agent's items, apart from those that are divisible."""
        columns = self._whole_columns[self._agent_starts[agent] : self._agent_starts[agent + 1]]
        return Linear(columns, np.ones(len(columns)))

    def utilities(self, values: Floats) -> dict[Hashable, Linear]:
        worth = values[self._owners, self._objects].astype(np.float64)
        columns = np.flatnonzero(worth)
        parts = np.split(columns, np.searchsorted(self._owners[columns], np.arange(1, len(self._agents))))
        return {agent: Linear(part, worth[part]) for agent, part in zip(self._agents, parts, strict=True)}

    def takers(self, item: int) -> Linear:
        """The number of agents that get the item."""
        columns = self._by_item[slice(*self._item_starts[item : item + 2])]
        return Linear(columns, np.ones(len(columns)))

    def limit_copies(self, copies: Sequence[int | None]) -> None:
        """Limit the number of agents that get each item to its `copies`."""
        for position, (item, count) in enumerate(zip(self._items, copies, strict=True)):
            if count is not None:
                self.program.add_row(f"copies({item})", self.takers(position), upper=count)
