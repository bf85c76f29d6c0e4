"""The variables in which the rules of an allocation state their rows."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.problems.allocation.fields import AllocationFields, divisible_items, sizes_of
from milp_prefs.problems.allocation.pairs import Bundles, Pairs, places_in

_ROUNDING = 1e-12
"""Sums of numbers that are not whole may be off by this share."""
SHARE_ERROR, PAYMENT_ERROR = 1e-6, 0.01
"""A share comes from a solver, and a payment may have been rounded to cents."""


class Holdings(Pairs):
    """The pairs, the payments, and further variables whose values follow from the pairs.

    Those of a solution have only its pairs, and know each variable's value. So the same rows serve to check it.
    """

    def __init__(self, problem: AllocationFields, places: Ints) -> None:
        super().__init__(problem.agents, problem.items, places, divisible_items(problem))
        self._problem = problem
        self._sizes = np.array(sizes_of(problem), dtype=np.float64)
        self._values = np.zeros(len(places) + len(problem.agents))
        self._errors = np.zeros(len(self._values))
        self._runs: dict[int, Linear] = {}
        self._in_use: dict[int, Linear] = {}
        self.payments = [] if problem.rent is None else self._add_payments(problem.rent)

    @staticmethod
    def having(problem: AllocationFields, places: Ints) -> "Holdings":
        """Those of the solution that consists of these pairs."""
        holdings = Holdings(problem, places)
        holdings._values[: len(places)] = 1
        return holdings

    @staticmethod
    def of(problem: AllocationFields, bundles: Bundles) -> "Holdings":
        holdings = Holdings.having(problem, places_in(problem.agents, problem.items, bundles.items))
        for (agent, item), share in bundles.shares.items():
            columns = holdings.pair(problem.agents.position(agent), problem.items.position(item)).columns
            holdings._values[columns] = share
            holdings._errors[columns] = SHARE_ERROR
        for agent, payment in bundles.payments.items():
            columns = holdings.payments[problem.agents.position(agent)].columns
            holdings._values[columns] = payment
            holdings._errors[columns] = PAYMENT_ERROR
        return holdings

    def level(self, expression: Linear) -> float:
        """Its value in the solution. Without a solution, all pairs count as 0."""
        return expression.at(self._values)

    def error_in(self, expression: Linear) -> float:
        """By how much that value may be off."""
        sizes = np.abs(expression.coefficients)
        rounding = _ROUNDING * (sizes % 1 != 0).any() * np.abs(self._values[expression.columns])
        return float(sizes @ (self._errors[expression.columns] + rounding))

    def pair(self, agent: int, item: int) -> Linear:
        """It has no column if the model lacks that pair."""
        place = agent * len(self._items) + item
        column = self._places.searchsorted(place)
        return Linear(np.array([column]), np.ones(1)) if self._places[column] == place else Linear()

    def among(self, agent: int, items: Ints) -> Linear:
        """The number of these items that the agent gets."""
        places = items + agent * len(self._items)
        columns = self._places.searchsorted(places)
        columns = columns[self._places[columns] == places]
        return Linear(columns, np.ones(len(columns)))

    def items_of(self, agent: int) -> list[int]:
        """The indivisible items that the agent can get."""
        return self._objects[self.count(agent).columns].tolist()

    def seats(self, item: int, counts: Floats | None = None) -> Linear:
        """How many of the item's places are taken, by all agents or by those for whom `counts` has a 1."""
        columns = self.takers(item).columns
        sizes = self._sizes if counts is None else self._sizes * counts
        return Linear(columns, sizes[self._owners[columns]])

    def add_count(self, name: str, most: float, value: float) -> Linear:
        """A whole variable from 0 to `most`, which has this value in the solution. Rows must allow it no other."""
        variable = self.program.add_variable(name, 0, most, integer=True)
        if self.program.width > len(self._values):
            self._values = np.pad(self._values, (0, len(self._values)))
            self._errors = np.pad(self._errors, (0, len(self._errors)))
        self._values[variable.columns] = value
        return variable

    def any_of(self, name: str, binaries: Sequence[Linear]) -> Linear:
        """It is 1 if any of these is."""
        binaries = [binary for binary in binaries if len(binary.columns) or binary.constant]
        total = Linear.total(binaries)
        if len(binaries) < 2:
            return total
        found = self.add_count(name, 1, self.level(total) > 0)
        self.program.add_row(f"needs_{name}", total - found, lower=0)
        for number, binary in enumerate(binaries, 1):
            self.program.add_row(f"sets{number}_{name}", found - binary, lower=0)
        return found

    def add_unions(self, names: Sequence[str], firsts: Ints, seconds: Ints) -> Ints:
        """`any_of` for many pairs of columns at once, in a model. Returns the columns of the new variables."""
        model = self.program.to_model()
        count = len(names)
        unions = model.width + np.arange(count)
        columns = np.column_stack([firsts, seconds, unions, firsts, unions, seconds, unions]).ravel()
        starts = np.cumsum(np.append(0, np.tile([3, 2, 2], count)))
        entries = np.tile([1.0, 1, -1, -1, 1, -1, 1], count), columns, starts
        rows = sparse.csr_array(entries, shape=(3 * count, model.width + count)).sorted_indices()
        row_names = [f"{part}_{name}" for name in names for part in ("needs", "sets1", "sets2")]
        self.program = Program(model.with_binaries(names, rows, row_names))
        return unions

    def in_use(self, item: int) -> Linear:
        """It is 1 if anybody gets the item."""
        if item not in self._in_use:
            pairs = [Linear.of({column: 1}) for column in self.takers(item).columns.tolist()]
            self._in_use[item] = self.any_of(f"used({self._items[item]})", pairs)
        return self._in_use[item]

    def runs(self, item: int) -> Linear:
        """The same for an item that has a least number. The rows of its two limits define it."""
        if item not in self._runs:
            self._runs[item] = self.add_count(f"runs({self._items[item]})", 1, self.level(self.takers(item)) > 0)
        return self._runs[item]

    def _add_payments(self, rent: float) -> list[Linear]:
        """Envy keeps any two payments within one agent's values of each other, and a chain has all agents at most."""
        reach = abs(rent) + len(self._agents) * np.abs(self._problem.values).sum(axis=1).max()
        return [self.program.add_variable(f"pays({agent})", -reach, reach) for agent in self._agents]
