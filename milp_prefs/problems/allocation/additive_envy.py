"""Finds the envy in a solution of an allocation without money, for thousands of agents too."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.problems.allocation.fields import AllocationFields, gains
from milp_prefs.problems.allocation.pairs import Bundles

_BLOCK = 2_000_000
_ROUNDING = 1e-12
"""Sums of values that are not whole may be off by this share."""


class AdditiveEnvy:
    """Where values add up, each agent is compared with all the distinct bundles at once.

    Ranks have no size that could be scaled, so entitlements play no part in the envy of ranked choices.
    """

    def __init__(self, problem: AllocationFields, bundles: Bundles, entitlements: Mapping[Any, Any] = {}) -> None:
        self._problem = problem
        self._weights = np.array(
            [1 if problem.ranks else float(entitlements.get(agent, 1)) for agent in problem.agents]
        )
        holders = defaultdict(list)
        for place, agent in enumerate(problem.agents):
            holders[frozenset(bundles.items[agent]), self._weights[place]].append(place)
        self.bundle_of = np.zeros(len(problem.agents), np.int64)
        """Agents with the same items and the same entitlement have the same number."""
        for bundle, places in enumerate(holders.values()):
            self.bundle_of[places] = bundle
        # An empty bundle holds a further item that is worth nothing, since `reduceat` cannot take an empty slice.
        contents = [problem.items.positions(items) or [len(problem.items)] for items, _ in holders]
        self._holder_weights = np.array([weight for _, weight in holders])
        self._items = np.concatenate(contents)
        self._starts = np.cumsum([0, *map(len, contents[:-1])])

    def envious(self) -> tuple[list[Any], list[Any]]:
        """The agents that envy somebody, and those of them whose envy does not always end with one item."""
        by_agent = zip(self._problem.agents, self._by_agent(), strict=True)
        found = [(agent, is_beyond.any()) for agent, (envies, is_beyond) in by_agent if envies.any()]
        return [agent for agent, _ in found], [agent for agent, is_beyond in found if is_beyond]

    def cases(self) -> Iterator[tuple[int, int, bool]]:
        """The positions of each agent that envies and of the other, and whether the envy ends with one item."""
        for agent, (envies, is_beyond) in enumerate(self._by_agent()):
            others = np.flatnonzero(envies[self.bundle_of])
            ends = ~is_beyond[self.bundle_of[others]]
            yield from ((agent, other, end) for other, end in zip(others.tolist(), ends.tolist(), strict=True))

    def _by_agent(self) -> Iterator[tuple[Bools, Bools]]:
        """For each bundle, whether the agent envies it, and whether it still does when any one item is taken out."""
        table = gains(self._problem)
        size = max(1, _BLOCK // max(len(self._items), len(self._problem.items)))
        for first in range(0, len(table), size):
            block: Floats = np.pad(table[first : first + size], ((0, 0), (0, 1)))
            worth = block[:, self._items]
            held = self.bundle_of[first : first + size, np.newaxis]
            totals, best, worst = (
                how.reduceat(worth, self._starts, axis=1) for how in (np.add, np.maximum, np.minimum)
            )
            ratios = self._weights[first : first + size, np.newaxis] / self._holder_weights
            is_inexact = (block % 1 != 0).any(axis=1, keepdims=True) | (ratios != 1)
            noise = _ROUNDING * np.abs(block).sum(axis=1, keepdims=True) * np.maximum(ratios, 1) * is_inexact
            gaps = ratios * totals - np.take_along_axis(totals, held, 1) - noise
            is_beyond = gaps > np.maximum(np.maximum(ratios * best, -np.take_along_axis(worst, held, 1)), 0)
            yield from zip(gaps > 0, is_beyond, strict=True)
