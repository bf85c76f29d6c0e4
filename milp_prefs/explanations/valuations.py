"""What any bundle would be worth to an agent, by the problem's definition."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from milp_prefs.api.solve import solve
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.explanations.rules import Sharing
from milp_prefs.preferences import Sum
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import gains, rank_of_nothing, wanted_counts
from milp_prefs.problems.allocation.holdings import PAYMENT_ERROR, SHARE_ERROR
from milp_prefs.problems.allocation.pairs import Bundles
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
    share = sum((worth(agent, group) * min(count * part, Fraction(1)) for count, group in groups.items()), Fraction(0))
    if isinstance(problem, Satellites) or problem.rent is None:
        return share
    return share + part * rational(problem.rent if problem.chores else -problem.rent)


def add_money(problem: Allocation, bundles: Bundles, assignment: Mapping[Any, Any], details: Mapping[str, Any]) -> None:
    """Take the shares and payments from a solution's `details`, and the shares also from bundles that are dicts.

    Those who are not given a share divide the rest equally. Without payments, the fairest for these bundles count.
    """
    agents = problem.agents
    items = problem.items
    stated = {(agent, item): share for agent, held in assignment.items() for item, share in _entries(held)}
    stated |= {
        (agent, item): share for item, held in _entries(details.get("shares")) for agent, share in _entries(held)
    }
    shares = {(agents.spelled(agent), items.spelled(item)): share for (agent, item), share in stated.items()}
    for (agent, item), share in shares.items():
        what = f"the share of {agent!r} in {item!r}"
        if not (0 <= finite(share, what) <= 1 if item in problem.divisible else share == 1):
            raise InputError(f"{what} is {share}, but it must be {'from 0 to 1' if item in problem.divisible else 1}")
    for item in problem.divisible:
        pairs = [(agent, item) for agent in agents if item in bundles.items[agent]]
        known = {pair: rational(finite(shares[pair], "a share")) for pair in pairs if pair in shares}
        rest = max(Fraction(0), 1 - sum(known.values()))
        bundles.shares |= {pair: known[pair] if pair in known else rest / (len(pairs) - len(known)) for pair in pairs}
    if problem.rent is not None:
        given = _entries(details.get("payments")) or _fairest_payments(problem, bundles).items()
        payments = {agents.spelled(agent): finite(paid, f"the payment of {agent!r}") for agent, paid in given}
        bundles.payments = {agent: rational(payments.get(agent, 0)) for agent in agents}


def _entries(given: Any) -> list[tuple[Any, Any]]:
    return list(given.items()) if isinstance(given, Mapping) else []


def _fairest_payments(problem: Allocation, bundles: Bundles) -> dict[Any, Any]:
    """If none remove all envy, they are equal."""
    held = [(agent, item) for agent, items in bundles.items.items() for item in items if item not in problem.divisible]
    others = [(agent, item) for agent in problem.agents for item in problem.items if item not in bundles.items[agent]]
    result = solve(problem.replace(fixed=held, conflicts=others))
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    return result.details.get("payments") or dict.fromkeys(problem.agents, (problem.rent or 0) / len(problem.agents))


def worth_with_money(problem: Allocation, bundles: Bundles, agent: Any, holder: Any) -> Fraction:
    """The outcome that the agent would have with the items, the shares and the payment of the `holder`."""
    values = problem.values[problem.agents.position(agent)].tolist()
    parts = ((problem.items.position(item), bundles.shares.get((holder, item), 1)) for item in bundles.items[holder])
    payment = bundles.payments.get(holder, Fraction(0))
    return sum((rational(values[item]) * share for item, share in parts), payment if problem.chores else -payment)


def error_from_money(problem: object) -> float:
    """By how much an outcome may be off because of its shares and its payment."""
    if not isinstance(problem, Allocation):
        return 0
    divisible = np.abs(problem.values[:, problem.items.positions(problem.divisible)]).sum(axis=1).max()
    return float(SHARE_ERROR * divisible + (0 if problem.rent is None else PAYMENT_ERROR))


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
