"""The undominated rows of a matrix."""

import numpy as np

from milp_prefs.arrays import Bools, Ints

_BLOCK = 256


def undominated(scores: Ints) -> list[Ints]:
    """The positions of the rows that no other row dominates, in a group for each distinct row. More is better."""
    order = np.lexsort(-scores.T[::-1])
    ordered = scores[order]
    starts = np.flatnonzero(np.append(True, (ordered[1:] != ordered[:-1]).any(axis=1)))
    ends = np.append(starts[1:], len(order))
    return [order[starts[row] : ends[row]] for row in _maxima(ordered[starts])]


def _maxima(rows: Ints) -> list[int]:
    """The positions of the undominated rows. The rows must be distinct, and in decreasing lexicographic order."""
    if rows.shape[1] == 2:
        return np.flatnonzero(np.append(True, rows[1:, 1] > np.maximum.accumulate(rows[:-1, 1]))).tolist()
    # Only a row with a greater sum can dominate another, and the first few usually remove most.
    waiting = np.argsort(-rows.sum(axis=1), kind="stable")
    kept = []
    size = 1
    while len(waiting):
        block = waiting[:size]
        waiting = waiting[size:]
        block = block[_covers(rows[block], rows[block]).sum(axis=0) == 1]
        waiting = waiting[~_covers(rows[block], rows[waiting]).any(axis=0)]
        kept += block.tolist()
        size = min(2 * size, _BLOCK)
    return kept


def _covers(upper: Ints, lower: Ints) -> Bools:
    """For each pair of a row of `upper` and one of `lower`, whether the first is nowhere less."""
    covers = np.ones((len(upper), len(lower)), dtype=bool)
    for one, other in zip(upper.T, lower.T.copy(), strict=True):
        covers &= one[:, np.newaxis] >= other
    return covers
