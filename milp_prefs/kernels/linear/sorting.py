"""Bound consistency for the Sort constraint, by matching the utilities to the ranks that their domains overlap.

The ranks that a utility overlaps form an interval, since the bounds of the ranks never decrease.
"""

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.linear.rankings import Rankings
from milp_prefs.kernels.linear.store import FAILED, Store, high, tighten


@helper
def propagate_sort(store: Store, rankings: Rankings) -> None:
    """Narrow the bounds in two passes. The second mirrors the first, with literals negated and ranks reversed."""
    ranks = rankings.scratch[1]
    matched = rankings.scratch[2]
    for sign in range(2):
        for place in range(len(ranks)):
            ranks[place] = rankings.in_order[len(ranks) - 1 - place if sign else place] ^ sign
            matched[place] = rankings.utilities[place] ^ sign
        for place in range(1, len(ranks)):
            tighten(store, ranks[place], store.low[ranks[place - 1]])
            tighten(store, ranks[-1 - place] ^ 1, -high(store, ranks[-place]))
        _match(store, ranks, matched)
        if store.state[FAILED]:
            return
        _narrow(store, ranks, matched, rankings.scratch[3], rankings.scratch[4])


@helper
def _match(store: Store, ranks: Ints, matched: Ints) -> None:
    """Match each rank in turn to a utility that can be as low as it, choosing the one with the least upper bound.

    That upper bound then applies to the rank too.
    """
    for place, rank in enumerate(ranks):
        best = -1
        for other in range(place, len(ranks)):
            is_low_enough = store.low[matched[other]] <= high(store, rank)
            if is_low_enough and (best < 0 or high(store, matched[other]) < high(store, matched[best])):
                best = other
        if best < 0:
            store.state[FAILED] = 1
            return
        matched[place], matched[best] = matched[best], matched[place]
        tighten(store, rank ^ 1, -high(store, matched[place]))


@helper
def _narrow(store: Store, ranks: Ints, matched: Ints, firsts: Ints, lasts: Ints) -> None:
    """Raise each utility's lower bound to that of the lowest rank that it has in some perfect matching.

    A utility can move to a rank if an alternating path leads from that rank to the one that it leaves.
    `firsts[p]:lasts[p] + 1` are the ranks that the utility at p overlaps.
    """
    for place, literal in enumerate(matched):
        first = last = place
        while first and high(store, ranks[first - 1]) >= store.low[literal]:
            first -= 1
        while last + 1 < len(ranks) and store.low[ranks[last + 1]] <= high(store, literal):
            last += 1
        firsts[place], lasts[place] = first, last
    for place, literal in enumerate(matched):
        lowest = firsts[place]
        while not _reaches(firsts, lasts, lowest, place):
            lowest += 1
        tighten(store, literal, store.low[ranks[lowest]])


@helper
def _reaches(firsts: Ints, lasts: Ints, start: int, goal: int) -> bool:
    """Whether an alternating path leads from `start` up to `goal`.

    The reachable ranks form the interval `first:last + 1`, of which `left:right + 1` have been expanded.
    """
    left = start
    right = start
    first = firsts[start]
    last = lasts[start]
    while last < goal and (first < left or right < last):
        left, right = (left - 1, right) if first < left else (left, right + 1)
        first, last = min(first, firsts[left], firsts[right]), max(last, lasts[left], lasts[right])
    return last >= goal
