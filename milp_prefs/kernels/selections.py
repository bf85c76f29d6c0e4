"""A tabu search for a selection of fixed size, in which each row limits how many are taken from a set.

Each swap drops the member that is missed least, and adds the one that helps most. A row that stays violated gets an
ever higher penalty, and all penalties fall again while none is violated.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bits, Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.random_numbers import uniform

_FIRST_PENALTY = 0.3
_RISE = 1.08
_FALL = 0.85
_NOISE = 0.15
_TENURE = 7


class Pool(NamedTuple):
    """Variable j counts in the rows `rows[starts[j]:starts[j + 1]]`, and all variables together add up to `size`."""

    starts: Ints
    rows: Ints
    lower: Ints
    upper: Ints
    size: int


class Aim(NamedTuple):
    """Raising variable j from k gains `gains[j] - curvature * k`. With curvature, the first solution is taken."""

    gains: Floats
    curvature: float
    row_lower: Floats
    row_upper: Floats


class Search(NamedTuple):
    """Invariant: `sums` are the rows' sums at `counts`."""

    counts: Ints
    sums: Ints
    penalties: Floats
    costs: Floats
    """Scratch: what one step up or down adds to each row's penalty."""
    free_from: Ints
    """The swap from which each variable may change again."""
    best: Ints
    random: Bits


def new_search(width: int, height: int, seed: int) -> Search:
    counts, free_from, best = np.zeros((3, width), np.int64)
    penalties = np.full(height, _FIRST_PENALTY)
    random = np.array([seed], np.uint64)
    return Search(counts, np.zeros(height, np.int64), penalties, np.zeros(height), free_from, best, random)


@kernel
def select(pool: Pool, aim: Aim, search: Search, swaps: int) -> bool:
    """Returns whether a solution has been put in `search.best`."""
    missing = pool.size
    for column in range(len(search.counts)):
        _change(pool, search, column, pool.lower[column])
        missing -= pool.lower[column]
    for _ in range(missing):
        if not _step(pool, aim, search, 1, -_TENURE - 1):
            return False
    highest = -np.inf
    for swap in range(swaps):
        if _adjust_penalties(aim, search):
            highest = _keep_if_best(aim, search, highest)
            if aim.curvature > 0:
                break
        if _step(pool, aim, search, -1, swap) and not _step(pool, aim, search, 1, swap):
            break
    return highest > -np.inf


@helper
def _step(pool: Pool, aim: Aim, search: Search, direction: int, swap: int) -> bool:
    """Raise or lower the best variable by 1. One that is tabu is taken only if no other can move."""
    for row in range(len(search.sums)):
        before, after = search.sums[row], search.sums[row] + direction
        search.costs[row] = search.penalties[row] * (_violation(aim, row, after) - _violation(aim, row, before))
    chosen = -1
    least = np.inf
    for column in range(len(search.counts)):
        count = search.counts[column]
        if pool.lower[column] <= count + direction <= pool.upper[column]:
            cost = -direction * (aim.gains[column] - aim.curvature * min(count, count + direction))
            cost += 1e9 * (search.free_from[column] > max(swap, 0))
            for entry in range(pool.starts[column], pool.starts[column + 1]):
                cost += search.costs[pool.rows[entry]]
            if cost < least:
                cost += _NOISE * uniform(search.random)
                if cost < least:
                    chosen = column
                    least = cost
    if chosen >= 0:
        _change(pool, search, chosen, direction)
        search.free_from[chosen] = swap + 1 + int(_TENURE * uniform(search.random))
    return chosen >= 0


@helper
def _change(pool: Pool, search: Search, column: int, amount: int) -> None:
    search.counts[column] += amount
    for entry in range(pool.starts[column], pool.starts[column + 1]):
        search.sums[pool.rows[entry]] += amount


@helper
def _violation(aim: Aim, row: int, total: int) -> float:
    return max(aim.row_lower[row] - total, 0.0) + max(total - aim.row_upper[row], 0.0)


@helper
def _adjust_penalties(aim: Aim, search: Search) -> bool:
    """Returns whether all rows hold."""
    holds = True
    for row in range(len(search.sums)):
        if _violation(aim, row, search.sums[row]) > 0:
            search.penalties[row] = min(search.penalties[row] * _RISE, 1e6)
            holds = False
    if holds:
        for row in range(len(search.sums)):
            search.penalties[row] *= _FALL
    return holds


@helper
def _keep_if_best(aim: Aim, search: Search, highest: float) -> float:
    total = 0.0
    for column in range(len(search.counts)):
        total += aim.gains[column] * search.counts[column]
    if total > highest:
        for column in range(len(search.counts)):
            search.best[column] = search.counts[column]
    return max(total, highest)
