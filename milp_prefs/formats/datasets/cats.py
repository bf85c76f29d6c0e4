"""Combinatorial auctions as the CATS generator writes them."""

from typing import NamedTuple

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.formats.base import Source
from milp_prefs.formats.text import count, lines_of, number
from milp_prefs.problems.auction import Auction


class _Bid(NamedTuple):
    price: Number
    goods: list[int]
    dummies: list[int]


def parse(source: Source) -> Auction:
    """Bids that share a dummy good, directly or through other bids, are one bidder's."""
    from scipy.cluster.hierarchy import DisjointSet  # slow to import

    sizes: dict[str, int] = {}
    bids: dict[int, _Bid] = {}
    with lines_of(source.text) as lines:
        for tokens in filter(None, (line.partition("%")[0].replace("#", " # ").split() for line in lines)):
            if (keyword := tokens[0].lower()) not in ("goods", "bids", "dummy"):
                _add_bid(bids, tokens, sizes)
            elif len(tokens) != 2 or keyword in sizes or bids:
                raise InputError(f"'{keyword} N' must stand once, before the bids")
            else:
                sizes[keyword] = count(tokens[1], f"the number of {keyword}")
    if not bids:
        raise InputError("has no bids")
    if len(bids) != sizes.get("bids", len(bids)):
        raise InputError(f"declares {sizes['bids']} bids but has {len(bids)}; is it cut short?")
    linked = DisjointSet(bids)
    first_with = dict[int, int]()
    for name, bid in bids.items():
        for dummy in bid.dummies:
            linked.merge(name, first_with.setdefault(dummy, name))
    auction = Auction()
    bidders = dict[int, str]()
    for name, bid in bids.items():
        bidder = bidders.setdefault(linked[name], f"bidder{len(bidders) + 1}")
        auction.add_bid(bidder, bid.goods, bid.price, name=name, exclusive=bid.dummies)
    return auction


def _add_bid(bids: dict[int, _Bid], tokens: list[str], sizes: dict[str, int]) -> None:
    if (real := sizes.get("goods")) is None:
        raise InputError("expected 'goods N' before the first bid")
    if len(tokens) < 3 or tokens[-1] != "#":
        raise InputError("a bid is its number, its price and its goods, and ends with '#'")
    if (name := count(tokens[0], "the number of a bid")) in bids:
        raise InputError(f"there is more than one bid {name}")
    goods = list(dict.fromkeys(count(token, "a good") for token in tokens[2:-1]))
    if max(goods, default=-1) >= (declared := real + sizes.get("dummy", 0)):
        raise InputError(f"there is no good {max(goods)}: with the dummies, they run from 0 to {declared - 1}")
    price = finite(number(tokens[1], "the price"), "the price")
    bids[name] = _Bid(price, [g for g in goods if g < real], [g for g in goods if g >= real])
