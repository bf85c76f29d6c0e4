"""Which pairs of a large allocation are worth a variable, and what all pairs together could achieve.

These functions read the dense table of values a block at a time, so they need little memory of their own.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.exact import as_decimals
from milp_prefs.problems.allocation.fields import AllocationFields, further_rules, places_of, required_items

_BLOCK = 1_000_000


def can_be_priced(problem: AllocationFields) -> bool:
    return not (problem.ranks or problem.fixed or any(problem.min_copies) or further_rules(problem))


class PairTable:
    """A set of pairs is a sorted array with the place of each in the flattened table."""

    def __init__(self, problem: AllocationFields) -> None:
        self._values = problem.values
        self.conflicts = places_of(problem, problem.conflicts)
        self._agents, self._items = problem.values.shape
        self._copies = np.array(problem.copies)
        self._is_required = required_items(problem)
        self._least = np.array(problem.min_items)
        self._most = np.array([self._items if most is None else min(most, self._items) for most in problem.max_items])

    @cached_property
    def valued(self) -> int:
        """How many pairs have a value other than 0."""
        return int(np.count_nonzero(self._values != 0))

    @cached_property
    def denominator(self) -> int | None:
        """A power of ten that makes all values whole, if they are short decimals."""
        blocks = map(as_decimals, np.array_split(self._values, 1 + self._values.size // _BLOCK))
        found = [block[1] if block else 0 for block in blocks]
        return max(found) if all(found) else None

    @property
    def size(self) -> int:
        """About how many variables the whole model has."""
        optional = (self._least == 0).sum() * (~self._is_required).sum()
        return int(min(self._values.size, self._values.size - optional + self.valued))

    @property
    def typical_bundle(self) -> int:
        return int(np.ceil(min(self._copies.clip(max=self._agents).sum(), self._most.sum()) / self._agents))

    def is_short_of_pairs(self) -> bool:
        """Whether counting alone shows that the lower limits cannot be met."""
        agents, items = np.divmod(self.conflicts, max(1, self._items))
        most = np.minimum(self._most, self._items - np.bincount(agents, minlength=self._agents))
        supply = np.minimum(self._copies, self._agents - np.bincount(items, minlength=self._items))
        demand = self._copies * self._is_required
        is_short = (most < self._least).any() or (supply < demand).any()
        return bool(is_short or most.sum() < demand.sum() or supply.sum() < self._least.sum())

    def valued_pairs(self) -> Ints:
        return np.flatnonzero(self._values != 0)

    def random_pairs(self, count: int, draw: np.random.Generator) -> Ints:
        """Pairs that spread evenly over agents and items. They let the lower limits be met."""
        agents, items = (draw.permutation(np.arange(count) % size) for size in self._values.shape)
        return np.unique(agents * self._items + items)

    def best_pairs(self, weights: Floats, prices: Floats, per_agent: int) -> Ints:
        """Each agent's pairs with most weighted value after the items' prices, and as many that are the items' best."""
        per_agent = min(per_agent, self._items)
        found = []
        per_item = min(self._agents, -(-per_agent * self._agents // self._items))
        surplus = np.full((0, self._items), -np.inf)
        agents = np.zeros((0, self._items), np.int64)
        for first, gains in self._gains(weights, prices):
            rows = first + np.arange(len(gains))[:, np.newaxis]
            best = np.argpartition(-gains, per_agent - 1, axis=1)[:, :per_agent]
            found.append((rows * self._items + best).ravel())
            # An item is worth most to the agents for whom it comes closest to their own best.
            margins = gains - np.nan_to_num(gains.max(axis=1, keepdims=True), neginf=0)
            surplus = np.vstack([surplus, margins])
            agents = np.vstack([agents, np.broadcast_to(rows, gains.shape)])
            kept = np.argpartition(-surplus, min(per_item, len(surplus)) - 1, axis=0)[:per_item]
            surplus = np.take_along_axis(surplus, kept, 0)
            agents = np.take_along_axis(agents, kept, 0)
        return np.unique(np.concatenate([*found, (agents * self._items + np.arange(self._items)).ravel()]))

    def best_bundles(self, weights: Floats, prices: Floats) -> Floats:
        """The most that each agent could gain if it were alone and paid these prices."""
        totals = np.zeros(self._agents)
        places = np.arange(self._most.max(initial=0))
        for first, gains in self._gains(weights, prices):
            agents = slice(first, first + len(gains))
            best = -np.sort(-gains, axis=1)[:, : len(places)]
            is_taken: Bools = (places < self._most[agents, np.newaxis]) & (
                (best > 0) | (places < self._least[agents, np.newaxis])
            )
            totals[agents] = np.where(is_taken, best, 0).sum(axis=1)
        return totals

    def bound(self, weights: Floats, prices: Floats) -> float:
        """The Lagrangian bound on the weighted sum of the outcomes. It holds at any prices."""
        prices = np.where(self._is_required, prices, np.maximum(prices, 0))
        terms = np.append(self.best_bundles(weights, prices), prices * self._copies)
        return float(terms.sum() + 1e-9 * np.abs(terms).sum()) if np.isfinite(terms).all() else np.inf

    def _gains(self, weights: Floats, prices: Floats) -> Iterator[tuple[int, Floats]]:
        """For each block of agents, the first one and the gain from each item. A conflict has minus infinity."""
        size = max(1, _BLOCK // max(1, self._items))
        for first in range(0, self._agents, size):
            gains = weights[first : first + size, np.newaxis] * self._values[first : first + size] - prices
            begin, end = np.searchsorted(self.conflicts, [first * self._items, (first + size) * self._items])
            np.put(gains, self.conflicts[begin:end] - first * self._items, -np.inf)
            yield first, gains
