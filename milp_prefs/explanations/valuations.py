"""What any bundle would be worth to an agent, by the problem's definition."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from milp_prefs.api.solve import solve
from milp_prefs.exact import rational
from milp_prefs.explanations.rules import Bundles, Sharing
from milp_prefs.preferences import Sum
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import gains, rank_of_nothing, wanted_counts
from milp_prefs.problems.auction import Auction, Bid
from milp_prefs.problems.logical import LogicalAllocation, formula_holds
from milp_prefs.problems.satellites import Satellites
from milp_prefs.status import Status

Valuation = Callable[[Any, set[Any]], Fraction]


def valuation_of(problem: Sharing, bundles: Bundles) -> Valuation:
    """A function that gives the value of a set of items to an agent. It ignores limits and conflicts."""
    if isinstance(problem, Auction):
        return _by_bids(problem)
    if isinstance(problem, LogicalAllocation):
        return _by_goals(problem, bundles)
    if isinstance(problem, Allocation) and problem.ranks:
        return _by_ranks(problem)
    table, items = (
        (problem.values, problem.items) if isinstance(problem, Allocation) else (problem.weights, problem.objects)
    )
    row_of = cache(lambda agent: dict(zip(items, table[problem.agents.position(agent)].tolist(), strict=True)))

    def worth(agent: Any, bundle: set[Any]) -> Fraction:
        values = [value for value in map(row_of(agent).__getitem__, bundle) if value]
        return Fraction(sum(int(value) if value.is_integer() else rational(value) for value in values))

    return worth


def fair_share(problem: Sharing, worth: Valuation, agent: Any, items: list[Any], part: Fraction) -> Fraction:
    """This `part` of the agent's value for all items. Each copy counts, but the agent is due at most one of an item."""
    if not isinstance(problem, Allocation | Satellites):
        return worth(agent, set(items)) * part
    copies = problem.copies if isinstance(problem, Allocation) else [1] * len(items)
    groups = {
        count: {item for item, available in zip(items, copies, strict=True) if available == count}
        for count in set(copies)
    }
    return sum((worth(agent, group) * min(count * part, Fraction(1)) for count, group in groups.items()), Fraction(0))


def _by_ranks(problem: Allocation) -> Valuation:
    """The sum of the ranks, in which each item that the agent goes without counts as one more than the worst rank."""
    table = gains(problem)
    without = wanted_counts(problem) * rank_of_nothing(problem)

    def worth(agent: Any, bundle: set[Any]) -> Fraction:
        row = problem.agents.position(agent)
        return Fraction(int(without[row] - sum(table[row, problem.items.position(item)] for item in bundle)))

    return worth


def _by_goals(problem: LogicalAllocation, bundles: Bundles) -> Valuation:
    """A bundle is worth the weight of the goals that it meets, while the other agents keep their `bundles`."""

    def worth(agent: Any, bundle: set[Any]) -> Fraction:
        goals = (goal for goal in problem.goals if goal.agent == agent)
        held = bundles.items | {agent: bundle}
        return sum((rational(g.weight) for g in goals if formula_holds(problem, g.formula, agent, held)), Fraction(0))

    return worth


def _by_bids(problem: Auction) -> Valuation:
    """A bundle is worth the best set of the bidder's own bids that its goods allow."""
    bids: dict[Any, dict[Any, Bid]] = {bidder: {} for bidder in problem.bidders}
    for bid in problem.bids:
        if bid.price > 0:
            bids[bid.bidder][bid.name] = bid

    @cache
    def best_of(bidder: Any, names: tuple[Any, ...]) -> Fraction:
        chosen = [bids[bidder][name] for name in names]
        part = Auction([bidder])
        if len(chosen) < 2:
            return sum((rational(bid.price) for bid in chosen), Fraction(0))
        for bid in chosen:
            part.add_bid(bidder, bid.goods, bid.price, name=bid.name, exclusive=bid.exclusive)
        if (result := solve(part, Sum())).status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        return rational(result.total or 0)

    return lambda bidder, goods: best_of(
        bidder, tuple(n for n, bid in bids[bidder].items() if goods.issuperset(bid.goods))
    )
