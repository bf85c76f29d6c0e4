"""A Lagrangian bound on how many agents must miss a target level, since the budgets cannot serve them all.

Let y be how far each literal rises above its lower bound. An agent that still needs r misses the target unless
`sum(min(gain, r) / r * y) >= 1`. For any multipliers from 0 to 1, the number who miss it is therefore at least

    sum(multiplicity * multiplier * (1 - sum(share * y)))

and the least value of that under the budgets is a fractional knapsack problem for each budget. Each bound moves the
multipliers by one subgradient step, and they pass from node to node. Poor ones weaken the bound, but cannot make it
wrong.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.decisions.agents import Agents
from milp_prefs.kernels.linear.store import Store, high, tighten

_ROUNDING = 1e-9
"""A bound is lowered by this share of the sizes of its terms, which is far more than their rounding errors."""


class Budgets(NamedTuple):
    """Rows of the store that share no variable. `items` has a literal for each variable: the one with a cost."""

    rows: Ints
    """The last entry is -1, and stands for the variables that are in none of them."""
    starts: Ints
    items: Ints
    """Those of each row are kept in the order of falling profit for their cost."""
    costs: Floats
    """By variable."""


class Needs(NamedTuple):
    """The agents who may or may not reach the target, with the share of their need that each free literal meets."""

    agents: Ints
    starts: Ints
    literals: Ints
    shares: Floats
    slopes: Floats
    """The subgradient."""


class Prices(NamedTuple):
    """Apart from the multipliers, these are by literal."""

    multipliers: Floats
    """A row for each of several targets, with an entry for each agent."""
    sole: Floats
    """How many agents depend on this literal alone."""
    profits: Floats
    ratios: Floats
    reduced: Floats
    """By how much the bound rises for each step that the literal stays below its upper bound."""
    taken: Floats
    """The value of y in the knapsacks' solutions."""


def new_needs(agents: Agents) -> Needs:
    count = len(agents.most)
    terms = len(agents.literals)
    indices = (np.zeros(size, np.int64) for size in (count, count + 1, terms))
    return Needs._make([*indices, np.zeros(terms), np.zeros(count)])


def new_prices(agents: Agents, targets: int) -> Prices:
    return Prices(np.full((targets, len(agents.most)), 0.2), *np.zeros((5, len(agents.seen))))


@helper
def least_misses(
    store: Store, agents: Agents, budgets: Budgets, needs: Needs, prices: Prices, row: int, target: int, limit: int
) -> float:
    """A lower bound on the number of agents below `target`. Values with which it would exceed `limit` are removed."""
    count, others = _list_needs(store, agents, needs, prices, target)
    multipliers = prices.multipliers[row]
    bound = others + _set_profits(agents, needs, count, prices, multipliers)
    bound -= _most_profit(store, budgets, prices) + _ROUNDING * others
    if bound <= limit:
        _move_multipliers(agents, needs, count, prices, multipliers, limit + 1 - bound)
        _fix_by_reduced_profits(store, prices.reduced, limit - bound)
    return bound


@helper
def _list_needs(store: Store, agents: Agents, needs: Needs, prices: Prices, target: int) -> tuple[int, int]:
    """Returns the number of entries in `needs`, and how many other agents miss the target if no literal rises."""
    for literal in range(len(prices.sole)):
        prices.sole[literal] = 0
    count = others = 0
    for agent, least in enumerate(agents.least):
        if least >= target:
            continue
        if agents.most[agent] < target:
            others += agents.multiplicities[agent]
            continue
        first = end = needs.starts[count]
        for term in range(agents.starts[agent], agents.starts[agent + 1]):
            literal = agents.literals[term]
            if store.low[literal] < high(store, literal):
                needs.literals[end] = literal
                needs.shares[end] = min(1.0, agents.gains[term] / (target - least))
                end += 1
        literal = needs.literals[first]
        if end == first + 1 and high(store, literal) - store.low[literal] == 1:
            prices.sole[literal] += agents.multiplicities[agent]
            others += agents.multiplicities[agent]
        else:
            needs.agents[count] = agent
            needs.starts[count + 1] = end
            count += 1
    return count, others


@helper
def _set_profits(agents: Agents, needs: Needs, count: int, prices: Prices, multipliers: Floats) -> float:
    """Returns the sum of the agents' weights, from which a literal takes its profit with each step that it rises."""
    for literal, sole in enumerate(prices.sole):
        prices.profits[literal] = sole
    total = 0.0
    for place, agent in enumerate(needs.agents[:count]):
        weight = agents.multiplicities[agent] * multipliers[agent]
        if weight:
            total += weight
            for term in range(needs.starts[place], needs.starts[place + 1]):
                prices.profits[needs.literals[term]] += weight * needs.shares[term]
    return total * (1 - _ROUNDING) - _ROUNDING


@helper
def _most_profit(store: Store, budgets: Budgets, prices: Prices) -> float:
    """An upper bound on the total profit. It is the dual's value, and so holds for any price that a budget gets."""
    total = size = 0.0
    for place, row in enumerate(budgets.rows):
        items = budgets.items[budgets.starts[place] : budgets.starts[place + 1]]
        slack = float(store.slack[row]) if row >= 0 else 0.0
        if row >= 0:
            _sort_by_ratio(items, budgets.costs, prices)
        price = _fill_knapsack(store, items, budgets.costs, slack, prices)
        total = total + price * slack
        size = size + price * slack
        for item in items:
            width = high(store, item) - store.low[item]
            charge = price * budgets.costs[item >> 1]
            taken = prices.profits[item] - charge
            left = prices.profits[item ^ 1]
            prices.reduced[item], prices.reduced[item ^ 1] = taken - left, left - taken
            total = total + width * max(taken, left)
            size = size + width * (prices.profits[item] + charge + left)
    return total + _ROUNDING * size


@helper
def _sort_by_ratio(items: Ints, costs: Floats, prices: Prices) -> None:
    """By insertion, since the order changes little from one call to the next."""
    for filled in range(len(items)):
        item = items[filled]
        place = filled
        prices.ratios[item] = (prices.profits[item] - prices.profits[item ^ 1]) / costs[item >> 1]
        while place and prices.ratios[items[place - 1]] < prices.ratios[item]:
            items[place] = items[place - 1]
            place -= 1
        items[place] = item


@helper
def _fill_knapsack(store: Store, items: Ints, costs: Floats, slack: float, prices: Prices) -> float:
    """Take the items in order. Returns the ratio of the first that does not fit, or 0."""
    price = 0.0
    for item in items:
        width = high(store, item) - store.low[item]
        cost = costs[item >> 1]
        taken = float(width) if prices.profits[item] > prices.profits[item ^ 1] else 0.0
        if taken * cost > slack:
            taken = slack / cost
            price = max(price, prices.ratios[item])
        slack = max(0.0, slack - taken * cost)
        prices.taken[item], prices.taken[item ^ 1] = taken, width - taken
    return price


@helper
def _move_multipliers(
    agents: Agents, needs: Needs, count: int, prices: Prices, multipliers: Floats, gap: float
) -> None:
    """Take the step that would raise the bound by `gap` if it were linear."""
    norm = _ROUNDING
    for place, agent in enumerate(needs.agents[:count]):
        slope = 1.0
        for term in range(needs.starts[place], needs.starts[place + 1]):
            slope -= needs.shares[term] * prices.taken[needs.literals[term]]
        is_blocked = multipliers[agent] >= 1 if slope > 0 else multipliers[agent] <= 0
        needs.slopes[place] = slope = 0.0 if is_blocked else slope
        norm += agents.multiplicities[agent] * slope * slope
    stride = min(1.0, gap / norm)
    for place, agent in enumerate(needs.agents[:count]):
        multipliers[agent] = min(1.0, max(0.0, multipliers[agent] + stride * needs.slopes[place]))


@helper
def _fix_by_reduced_profits(store: Store, reduced: Floats, room: float) -> None:
    for literal, loss in enumerate(reduced):
        if loss * (high(store, literal) - store.low[literal]) > room:
            tighten(store, literal, high(store, literal) - int(room / loss * (1 + _ROUNDING)))
