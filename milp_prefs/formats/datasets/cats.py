"""Combinatorial auctions as the CATS generator writes them."""

from typing import NamedTuple

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Source
from milp_prefs.formats.text import count, each_line, number
from milp_prefs.problems.auction import Auction


class _Bid(NamedTuple):
    price: Number
    goods: list[int]
    dummies: list[int]


def parse(source: Source) -> Auction:
    """Bids that share a dummy good, directly or through other bids, are one bidder's."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    reader = _Reader()
    each_line(source.text, reader.take)
    if not reader.bids:
        raise InputError("has no bids")
    if len(reader.bids) != reader.sizes.get("bids", len(reader.bids)):
        raise InputError(f"declares {reader.sizes['bids']} bids but has {len(reader.bids)}; is it cut short?")
    linked = DisjointSet(reader.bids)
    first_with = dict[int, int]()
    for name, bid in reader.bids.items():
        for dummy in bid.dummies:
            linked.merge(name, first_with.setdefault(dummy, name))
    auction = Auction()
    bidders = dict[int, str]()
    for name, bid in reader.bids.items():
        bidder = bidders.setdefault(linked[name], f"bidder{len(bidders) + 1}")
        auction.add_bid(bidder, bid.goods, bid.price, name=name, exclusive=bid.dummies)
    return auction


class _Reader:
    def __init__(self) -> None:
        self.sizes: dict[str, int] = {}
        self.bids: dict[int, _Bid] = {}

    def take(self, line: str) -> None:
        tokens = line.partition("%")[0].replace("#", " # ").split()
        if not tokens:
            return
        keyword = tokens[0].lower()
        if keyword not in ("goods", "bids", "dummy"):
            self._take_bid(tokens)
        elif len(tokens) != 2 or keyword in self.sizes or self.bids:
            raise InputError(f"'{keyword} N' must stand once, before the bids")
        else:
            self.sizes[keyword] = count(tokens[1], f"the number of {keyword}")

    def _take_bid(self, tokens: list[str]) -> None:
        if "goods" not in self.sizes:
            raise InputError("expected 'goods N' before the first bid")
        if len(tokens) < 3 or tokens[-1] != "#":
            raise InputError("a bid is its number, its price and its goods, and ends with '#'")
        name = count(tokens[0], "the number of a bid")
        real = self.sizes["goods"]
        if name in self.bids:
            raise InputError(f"there is more than one bid {name}")
        goods = list(dict.fromkeys(count(token, "a good") for token in tokens[2:-1]))
        if max(goods, default=-1) >= (declared := real + self.sizes.get("dummy", 0)):
            raise InputError(f"there is no good {max(goods)}: with the dummies, they run from 0 to {declared - 1}")
        price = finite(number(tokens[1], "the price"), "the price")
        self.bids[name] = _Bid(price, [g for g in goods if g < real], [g for g in goods if g >= real])
