"""Who would rather have whose items.

With entitlements, the other agent's items are first scaled by the ratio of the two entitlements. That is the weighted
envy of Chakraborty, Igarashi, Suksompong and Zick, "Weighted envy-freeness in indivisible item allocation".
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.exact import Number, plain
from milp_prefs.explanations.valuations import Valuation, error_from_money, worth_with_money
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import gains
from milp_prefs.problems.allocation.pairs import Bundles

_BLOCK = 2_000_000
_ROUNDING = 1e-12
"""Sums of values that are not whole may be off by this share."""


class Envy(NamedTuple):
    """One agent would rather have another's items than its own. `Audit.envy` lists such cases, as named tuples.

    Attributes:
        agent: The agent that envies.
        other: The agent whose items it would rather have.
        amount: How much better its outcome would be with those items, scaled to its own entitlement.
        up_to_one_item: Whether the envy would end if a single item were taken away from one of the two agents.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 1], "bo": [4, 3]}, items=["car", "cat"])
        >>> mp.check(estate, {"ann": ["car"], "bo": ["cat"]}).envy
        [Envy(agent='bo', other='ann', amount=1, up_to_one_item=True)]
    """

    agent: Any
    other: Any
    amount: Number
    up_to_one_item: bool


def envy_by_definition(
    utility: Valuation, bundles: Bundles, agents: list[Any], entitlements: Mapping[Any, Fraction] = {}
) -> Iterator[Envy]:
    for agent in agents:
        mine = bundles.items[agent]
        level = utility(agent, mine)
        without_one = max((utility(agent, mine - {item}) for item in mine), default=level)
        for other in agents:
            theirs = bundles.items[other]
            ratio = _ratio(entitlements, agent, other)
            if (envied := ratio * utility(agent, theirs)) > level:
                ends_with_theirs = any(ratio * utility(agent, theirs - {item}) <= level for item in theirs)
                yield Envy(agent, other, plain(envied - level), without_one >= envied or ends_with_theirs)


def envy_with_money(problem: Allocation, bundles: Bundles, entitlements: Mapping[Any, Fraction]) -> Iterator[Envy]:
    """Shares and payments count too, but only an indivisible item can be taken away."""

    def whole_gains(agent: Any, holder: Any) -> list[float]:
        items = problem.items.positions(bundles.items[holder].difference(problem.divisible))
        return [0.0, *table[problem.agents.position(agent), items].tolist()]

    table = gains(problem)
    error = error_from_money(problem)
    for agent, other in itertools.permutations(problem.agents, 2):
        ratio = _ratio(entitlements, agent, other)
        gap = ratio * worth_with_money(problem, bundles, agent, other) - worth_with_money(
            problem, bundles, agent, agent
        )
        amount = float(-gap if problem.chores else gap)
        if (excess := amount - (1 + ratio) * error) > 0:
            relief = max(ratio * max(whole_gains(agent, other)), -min(whole_gains(agent, agent)))
            yield Envy(agent, other, plain(round(amount, 6)), excess <= relief)


def _ratio(entitlements: Mapping[Any, Fraction], agent: Any, other: Any) -> Fraction | int:
    return entitlements[agent] / entitlements[other] if entitlements else 1


class AdditiveEnvy:
    """Where values add up, each agent is compared with all the distinct bundles at once.

    Ranks have no size that could be scaled, so entitlements play no part in the envy of ranked choices.
    """

    def __init__(self, problem: Allocation, bundles: Bundles, entitlements: Mapping[Any, Fraction] = {}) -> None:
        self._problem = problem
        self._bundles = bundles
        self._entitlements = {} if problem.ranks else entitlements
        self._weights = np.array([float(self._entitlements.get(agent, 1)) for agent in problem.agents])
        holders = defaultdict(list)
        for place, agent in enumerate(problem.agents):
            holders[frozenset(bundles.items[agent]), self._weights[place]].append(place)
        self._holders = list(holders.values())
        self._bundle_of = np.zeros(len(problem.agents), np.int64)
        for bundle, places in enumerate(self._holders):
            self._bundle_of[places] = bundle
        # An empty bundle holds a further item that is worth nothing, since `reduceat` cannot take an empty slice.
        contents = [problem.items.positions(items) or [len(problem.items)] for items, _ in holders]
        self._holder_weights = np.array([weight for _, weight in holders])
        self._items = np.concatenate(contents)
        self._starts = np.cumsum([0, *map(len, contents[:-1])])

    def envious(self) -> tuple[list[Any], list[Any]]:
        """The agents that envy somebody, and those of them whose envy does not always end with one item."""
        found = [(agent, is_beyond.any()) for agent, envies, is_beyond in self._by_agent() if envies.any()]
        return [agent for agent, _ in found], [agent for agent, is_beyond in found if is_beyond]

    def cases(self, utility: Valuation, agents: list[Any]) -> Iterator[Envy]:
        """Each case among these `agents`, with its exact amount."""
        names = self._problem.agents
        items = self._bundles.items
        included = set(agents)

        @cache
        def gap(agent: Any, bundle: int) -> Number:
            other = names[self._holders[bundle][0]]
            envied = _ratio(self._entitlements, agent, other) * utility(agent, items[other])
            return plain(envied - utility(agent, items[agent]))

        for agent, envies, is_beyond in self._by_agent():
            for other in np.flatnonzero(envies[self._bundle_of]).tolist() if agent in included else ():
                bundle = int(self._bundle_of[other])
                if names[other] in included and gap(agent, bundle) > 0:
                    yield Envy(agent, names[other], gap(agent, bundle), not is_beyond[bundle])

    def _by_agent(self) -> Iterator[tuple[Any, Bools, Bools]]:
        """For each bundle, whether the agent envies it, and whether it still does when any one item is taken out."""
        table = gains(self._problem)
        size = max(1, _BLOCK // max(len(self._items), len(self._problem.items)))
        for first in range(0, len(table), size):
            block: Floats = np.pad(table[first : first + size], ((0, 0), (0, 1)))
            worth = block[:, self._items]
            held = self._bundle_of[first : first + size, np.newaxis]
            totals, best, worst = (
                how.reduceat(worth, self._starts, axis=1) for how in (np.add, np.maximum, np.minimum)
            )
            ratios = self._weights[first : first + size, np.newaxis] / self._holder_weights
            is_inexact = (block % 1 != 0).any(axis=1, keepdims=True) | (ratios != 1)
            noise = _ROUNDING * np.abs(block).sum(axis=1, keepdims=True) * np.maximum(ratios, 1) * is_inexact
            gaps = ratios * totals - np.take_along_axis(totals, held, 1) - noise
            is_beyond = gaps > np.maximum(np.maximum(ratios * best, -np.take_along_axis(worst, held, 1)), 0)
            yield from zip(self._problem.agents[first : first + size], gaps > 0, is_beyond, strict=True)
