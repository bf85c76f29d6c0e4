"""Who would rather have whose items.

With entitlements, the other agent's items are first scaled by the ratio of the two entitlements. That is the weighted
envy of Chakraborty, Igarashi, Suksompong and Zick, "Weighted envy-freeness in indivisible item allocation".
"""

import itertools
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.exact import Number, plain
from milp_prefs.explanations.valuations import Valuation, error_from_money, worth_with_money
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.additive_envy import AdditiveEnvy
from milp_prefs.problems.allocation.fields import gains
from milp_prefs.problems.allocation.pairs import Bundles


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


def envy_by_sums(
    problem: Allocation,
    utility: Valuation,
    bundles: Bundles,
    agents: list[Any],
    entitlements: Mapping[Any, Fraction] = {},
) -> Iterator[Envy]:
    """The same cases as by the definition, for values that add up. Entitlements play no part with ranks."""
    found = AdditiveEnvy(problem, bundles, entitlements)
    included = set(agents)
    amounts: dict[tuple[Any, int], Number] = {}
    for first, second, is_up_to_one_item in found.cases():
        agent, other = problem.agents[first], problem.agents[second]
        if agent in included and other in included:
            if (key := (agent, found.bundle_of[second])) not in amounts:
                ratio = 1 if problem.ranks else _ratio(entitlements, agent, other)
                amounts[key] = plain(
                    ratio * utility(agent, bundles.items[other]) - utility(agent, bundles.items[agent])
                )
            if amounts[key] > 0:
                yield Envy(agent, other, amounts[key], is_up_to_one_item)
