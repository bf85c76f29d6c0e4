"""Propagators for the AtLeast, Leximin and comparator constraints on a vector of utilities.

They follow Bouveret and Lemaître, "Computing leximin-optimal solutions in constraint networks". Each removes only
values that are in no solution, and fails when fixed values violate its constraint.
"""

from typing import NamedTuple

from milp_prefs.arrays import Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.linear.store import FAILED, Store, high, tighten


class Rankings(NamedTuple):
    """The constraints on the utilities, any of which may be empty. Variables are given as literals."""

    utilities: Ints
    """The utilities that are constrained."""
    at_least: Ints
    """A row for each AtLeast constraint: a variable, and how many utilities must reach it."""
    comparators: Ints
    """A row for each comparator: two variables, their minimum, and their maximum."""
    in_order: Ints
    """The variables that the Sort constraint makes equal to the sorted utilities."""
    to_beat: Ints
    """A sorted profile that the utilities must beat in the leximin order."""
    scratch: Ints
    """Five rows, as long as `utilities`."""


@helper
def sort_upper_bounds(store: Store, rankings: Rankings, order: Ints) -> None:
    """Write the utilities to `order`, by rising upper bound."""
    for filled, literal in enumerate(rankings.utilities):
        place = filled
        while place and high(store, order[place - 1]) > high(store, literal):
            order[place] = order[place - 1]
            place -= 1
        order[place] = literal


@helper
def propagate_at_least(store: Store, rankings: Rankings, order: Ints) -> None:
    """Cap the variable by the utilities' upper bounds. If only just enough utilities can reach it, they all must."""
    for place in range(len(rankings.at_least)):
        level = rankings.at_least[place, 0]
        first = len(order) - rankings.at_least[place, 1]
        tighten(store, level ^ 1, -high(store, order[first]))
        if first == 0 or high(store, order[first - 1]) < store.low[level]:
            for literal in order[first:]:
                tighten(store, literal, store.low[level])


@helper
def propagate_leximin(store: Store, to_beat: Ints, order: Ints, only_check: bool) -> None:
    """Find the first rank at which the sorted upper bounds beat `to_beat`, and raise lower bounds to match.

    The utilities before that rank are fixed at their upper bounds. The others must reach the value of `to_beat` at that
    rank, and one may equal it only if the rest can then beat the later ranks.
    """
    first = _first_difference(store, to_beat, order, len(order) * 0, len(order))
    if first == len(order) or high(store, order[first]) < to_beat[first]:
        store.state[FAILED] = 1
        return
    for place in range(0 if only_check else len(order)):
        least = to_beat[min(place, first)]
        if place >= first and store.low[order[place]] <= least:
            rank = _first_difference(store, to_beat, order, first + 1, place)
            least += rank == len(order) or high(store, order[rank - (rank <= place)]) < to_beat[rank]
        tighten(store, order[place], least)


@helper
def _first_difference(store: Store, to_beat: Ints, order: Ints, rank: int, moved: int) -> int:
    """The first rank from `rank` on at which the sorted upper bounds differ from `to_beat`.

    If `moved` is a position in `order`, the utility there is taken to have dropped to the rank before `rank`.
    """
    while rank < len(order) and high(store, order[rank - (rank <= moved < len(order))]) == to_beat[rank]:
        rank += 1
    return rank


@helper
def propagate_comparators(store: Store, comparators: Ints) -> None:
    """Propagate each minimum, and each maximum as the minimum of the negated literals."""
    for place in range(2 * len(comparators)):
        row = comparators[place >> 1]
        sign = place & 1
        one = row[0] ^ sign
        other = row[1] ^ sign
        least = row[2 + sign] ^ sign
        tighten(store, least, min(store.low[one], store.low[other]))
        tighten(store, least ^ 1, -min(high(store, one), high(store, other)))
        for _ in range(2):
            tighten(store, one, store.low[least])
            if store.low[other] > high(store, least):
                tighten(store, one ^ 1, -high(store, least))
            one, other = other, one
