"""What the packing search does about lower limits, and about counted rows with room for several agents."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from milp_prefs.arrays import Bits, Floats, Ints
from milp_prefs.kernels.bundles.layouts import Candidates
from milp_prefs.kernels.compiler import helper

_CAN, _MUST, _BUNDLES = range(3)


class Tally(NamedTuple):
    """How far the counted rows are filled at each depth of the search, and what the remaining agents can add."""

    takers: Ints
    support: Ints
    """Scratch, by row: how many agents can use it, how many must, and how many bundles do."""
    reach: Floats
    """Scratch, by weighted row: the most that it can get in all, and from the agent at hand."""


def new_tally(candidates: Candidates, depths: int) -> Tally:
    rows = len(candidates.quotas.least)
    reach = np.zeros((2, len(candidates.quotas.weighted_least)))
    return Tally(np.zeros((depths, rows), np.int64), np.zeros((4, rows), np.int64), reach)


@helper
def has_bit(bits: Bits, row: int) -> bool:
    return bool(bits[row >> 6] >> np.uint64(row & 63) & np.uint64(1))


@helper
def count_takers(candidates: Candidates, tally: Tally, depth: int, bundle: int, full: Bits) -> None:
    """Write the takers after `bundle` to `depth + 1`, and clear the bits in `full` of the rows that still have room."""
    for row in range(tally.takers.shape[1]):
        tally.takers[depth + 1, row] = tally.takers[depth, row] + has_bit(candidates.bits[bundle], row)
        has_room = tally.takers[depth + 1, row] < candidates.quotas.most[row]
        full[row >> 6] &= ~(np.uint64(has_room) << np.uint64(row & 63))


@helper
def clear_support(tally: Tally, used: Floats) -> None:
    for row in range(tally.support.shape[1]):
        tally.support[_CAN, row] = tally.support[_MUST, row] = tally.support[_BUNDLES, row] = 0
    for row in range(tally.reach.shape[1]):
        tally.reach[0, row] = used[row]


@helper
def add_support(candidates: Candidates, tally: Tally, domain: Ints) -> None:
    """Count what an agent with these bundles can add. The last line of each scratch table is zero between calls."""
    support = tally.support
    reach = tally.reach
    for bundle in domain:
        for word in range(candidates.bits.shape[1]):
            bits = candidates.bits[bundle, word]
            while bits:
                support[-1, 64 * word + np.int64(trailing_zeros(bits))] += 1
                bits &= bits - np.uint64(1)
        for row in range(reach.shape[1]):
            reach[1, row] = max(reach[1, row], candidates.shared[bundle, row])
    for row in range(support.shape[1]):
        count = support[-1, row]
        support[-1, row] = 0
        support[_CAN, row] += count > 0
        support[_MUST, row] += count == len(domain)
        support[_BUNDLES, row] += count
    for row in range(reach.shape[1]):
        reach[0, row] = reach[0, row] + reach[1, row]
        reach[1, row] = 0


@helper
def least_waste(candidates: Candidates, tally: Tally, depth: int) -> float:
    """The price of the room, or of the excess, that is sure to be left in counted rows. Infinite if a row must fail."""
    quotas = candidates.quotas
    waste = 0.0
    for row in range(tally.reach.shape[1]):
        if tally.reach[0, row] < quotas.weighted_least[row]:
            return np.inf
    for row in range(len(quotas.least)):
        takers = tally.takers[depth, row]
        price = candidates.bit_prices[row]
        fewest, most = takers + tally.support[_MUST, row], takers + tally.support[_CAN, row]
        if most < quotas.least[row] or fewest > quotas.most[row]:
            return np.inf
        waste += max(price, 0) * max(quotas.most[row] - most, 0) - min(price, 0) * max(fewest - quotas.least[row], 0)
    return waste


@helper
def scarcest_row(candidates: Candidates, tally: Tally, depth: int, size: float) -> int:
    """The row with the fewest bundles for each taker that it lacks, if that is less than `size`, or else -1."""
    best = -1
    for row in range(tally.takers.shape[1]):
        lack = candidates.quotas.least[row] - tally.takers[depth, row]
        if lack > 0 and tally.support[_BUNDLES, row] < size * lack:
            size = tally.support[_BUNDLES, row] / lack
            best = row
    return best
