"""Combinatorial auctions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.names import Names
from milp_prefs.preferences import Sense
from milp_prefs.problems.base import Problem


@dataclass(frozen=True)
class Bid:
    name: Any
    bidder: Any
    goods: list[Any]
    price: Number
    exclusive: list[Any]


class Auction(Problem):
    """A combinatorial auction: bids on bundles of goods, where each good can be sold once.

    A bidder's outcome is the total price of its winning bids. The default preference is `Leximin()`, and `Sum()` gives
    the greatest revenue. A solution assigns each bidder its goods, and names the winning bids in
    `details["winning_bids"]`.

    Args:
        bidders: Names of bidders. A bidder is also added by its first bid, so this is needed only to fix their order
            or to include one that has no bid.

    Example:
        >>> sale = mp.Auction()
        >>> sale.add_bid("ann", ["lot1", "lot2"], 10)
        >>> sale.add_bid("bo", ["lot2"], 4)
        >>> mp.solve(sale, mp.Sum()).assignment
        {'ann': ['lot1', 'lot2'], 'bo': []}
    """

    def __init__(self, bidders: Iterable[Any] = ()) -> None:
        self._bidders = dict.fromkeys(Names("bidder", bidders))
        self._bids: dict[Hashable, Bid] = {}

    @property
    def bidders(self) -> list[Any]:
        """The bidders' names, in the order in which they were added."""
        return list(self._bidders)

    @property
    def bids(self) -> list[Bid]:
        """The bids so far. Each has a `name`, a `bidder`, `goods`, a `price` and its `exclusive` labels."""
        return list(self._bids.values())

    def add_bid(
        self, bidder: Any, goods: Iterable[Any], price: float, *, name: Any = None, exclusive: Any = ()
    ) -> None:
        """Add a bid, which wins all of its goods or none. A bidder can win several bids.

        Args:
            bidder: The name of the bidder, which may be new.
            goods: The names of the goods.
            price: What the bidder offers for all of them together.
            name: The name of the bid. The defaults are "bid1", "bid2" and so on.
            exclusive: A label, or a list of labels. Of a bidder's bids that share a label, at most one wins. So with
                `exclusive=True` on all its bids, a bidder wins at most one (XOR bids).

        Example:
            >>> sale = mp.Auction()
            >>> sale.add_bid("ann", ["lot1"], 3, name="small", exclusive=True)
            >>> sale.add_bid("ann", ["lot2"], 7, name="large", exclusive=True)
            >>> mp.solve(sale).details
            {'winning_bids': ['large']}
        """
        (bidder,) = Names("bidder", [bidder])
        (name,) = Names("bid", [f"bid{len(self._bids) + 1}" if name is None else name])
        if name in self._bids:
            raise InputError(f"there is more than one bid called {name!r}")
        if not isinstance(exclusive, list | tuple | set):
            exclusive = [] if exclusive is None or exclusive is False else [exclusive]
        price = finite(price, f"the price of bid {name!r}")
        self._bids[name] = Bid(name, bidder, list(Names("good", goods)), price, list(Names("label", exclusive)))
        self._bidders.setdefault(bidder)

    def __repr__(self) -> str:
        return f"Auction({len(self._bidders)} bidders, {len(self._bids)} bids)"

    def _encode(self, *, lean: bool) -> Encoding:
        if not self._bidders:
            raise InputError("the auction has no bidders")
        program = Program()
        bids = self.bids
        bidders = self.bidders
        prices: dict[Hashable, dict[int, float]] = {bidder: {} for bidder in bidders}
        competing: dict[tuple[Any, ...], dict[int, float]] = defaultdict(dict)
        for column, bid in enumerate(bids):
            program.add_binary(f"wins({bid.name})")
            prices[bid.bidder][column] = bid.price
            for resource in (*((good,) for good in bid.goods), *((bid.bidder, label) for label in bid.exclusive)):
                competing[resource][column] = 1
        for resource, terms in competing.items():
            if len(terms) > 1:
                program.add_row(f"once({','.join(map(str, resource))})", Linear.of(terms), upper=1)
        outcomes = {bidder: Linear.of(terms) for bidder, terms in prices.items()}
        return Encoding(
            program.to_model(),
            outcomes,
            Sense.MAX,
            partial(_goods_won, bidders, bids),
            partial(_details, bids),
            values_for=partial(_possible_wins, bids),
        )

    def _agents_and_items(self) -> tuple[list[Any], list[Any]]:
        return self.bidders, list(dict.fromkeys(good for bid in self.bids for good in bid.goods))


def _possible_wins(bids: list[Bid], goods: Mapping[Any, Iterable[Any]]) -> Floats:
    """A bid can win only if its bidder has all of its goods. Which of those bids do win is left open."""
    held = {bidder: set(bundle) for bidder, bundle in goods.items()}
    return np.array([np.nan if held.get(bid.bidder, set()).issuperset(bid.goods) else 0.0 for bid in bids])


def _winners(bids: list[Bid], values: Floats) -> list[Bid]:
    return [bid for bid, wins in zip(bids, values, strict=True) if wins]


def _goods_won(bidders: list[Any], bids: list[Bid], values: Floats) -> dict[Any, list[Any]]:
    goods: dict[Any, list[Any]] = {bidder: [] for bidder in bidders}
    for bid in _winners(bids, values):
        goods[bid.bidder] += bid.goods
    return goods


def _details(bids: list[Bid], values: Floats) -> dict[str, Any]:
    return {"winning_bids": [bid.name for bid in _winners(bids, values)]}
