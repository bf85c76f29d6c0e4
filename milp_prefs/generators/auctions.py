"""Combinatorial auctions."""

from milp_prefs.checks import whole
from milp_prefs.generators.draws import check_size, count_of, numbered, source
from milp_prefs.problems.auction import Auction


def auction(agents: int = 20, items: int = 100, *, bids: int = 10, seed: int = 0) -> Auction:
    """A random auction. Each bid is on 2 to 14 goods, and larger bundles are worth a little extra.

    Args:
        agents: The number of bidders.
        items: The number of goods.
        bids: The number of bids that each bidder makes. It may win several.
        seed: The seed of the random numbers. The same arguments give the same problem.

    Example:
        >>> mp.generators.auction(3, 20, bids=4)
        Auction(3 bidders, 12 bids)
    """
    draw = source(seed)
    all_bids = count_of("bidder", agents) * whole(bids, "bids")
    check_size(names=agents + count_of("good", items) + all_bids, numbers=8 * all_bids)
    goods = numbered("good", items)
    worth = {good: draw.uniform(1, 100) for good in goods}
    problem = Auction(numbered("bidder", agents))
    for bidder in problem.bidders:
        for _ in range(whole(bids, "bids")):
            bundle = draw.sample(goods, min(len(goods), draw.randint(2, 14)))
            price = sum(worth[good] for good in bundle) * draw.uniform(0.75, 1.25) + len(bundle) ** 1.2
            problem.add_bid(bidder, bundle, round(price))
    return problem
