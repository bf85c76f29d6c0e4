"""Lists the integer points of a small box that satisfy some rows, by Horowitz and Sahni's meet-in-the-middle method."""

import math

import numpy as np

from milp_prefs.arrays import Floats, Ints

MAX_POINTS = 2.0**38
"""The largest box to enumerate. Each half of the variables then has about half a million assignments."""
_MAX_ASSIGNMENTS_PER_HALF = 2**21
_MAX_EXPECTED_PAIRS = 2**13
_MAX_PAIRS = 2**17
"""Enumeration is not begun if it expects more pairs than the first, and gives up if it finds more than the second."""
_ROWS_PER_BATCH = 16


def points_within(rows: Floats, least: Floats, most: Floats, counts: Ints) -> Floats | None:
    """Each x with `0 <= x < counts` and `least <= rows @ x <= most`, or None if listing them would take too long.

    The assignments of each half of the variables are sorted by their sum in the tightest row. Only pairs whose sums
    fit that row together are built, and they are then tested against the other rows.
    """
    lowest, highest = rows.clip(max=0) @ (counts - 1), rows.clip(min=0) @ (counts - 1)
    step = np.where((rows % 1).any(axis=1), 1e-300, 1)
    shares = (np.minimum(most, highest) - np.maximum(least, lowest) + step) / (highest - lowest + step)
    order = np.argsort(shares, kind="stable")
    halves = _halves(counts)
    key = order[0]
    sizes = [math.prod(counts[half].tolist()) for half in halves]
    if max(sizes) > _MAX_ASSIGNMENTS_PER_HALF or math.prod(sizes) * shares[key] > _MAX_EXPECTED_PAIRS:
        return None
    left, right = (_all_sums(rows[key, half], counts[half]) for half in halves)
    pairs = _fitting_pairs(left, right, least[key], most[key])
    if pairs is None:
        return None
    points = np.zeros((len(pairs[0]), len(counts)))
    for half, numbers in zip(halves, pairs, strict=True):
        for variable in half[::-1]:
            numbers, points[:, variable] = np.divmod(numbers, counts[variable])
    binding = order[((least > lowest) | (most < highest))[order]]
    for start in range(0, len(binding), _ROWS_PER_BATCH):
        block = binding[start : start + _ROWS_PER_BATCH]
        sums = points @ rows[block].T
        points = points[((least[block] <= sums) & (sums <= most[block])).all(axis=1)]
    return points


def _halves(counts: Ints) -> list[list[int]]:
    """Two groups of variables that have about as many assignments as each other."""
    halves = [list[int](), list[int]()]
    sizes = [1, 1]
    for variable in np.argsort(-counts, kind="stable").tolist():
        smaller = sizes[1] < sizes[0]
        halves[smaller].append(variable)
        sizes[smaller] *= int(counts[variable])
    return halves


def _all_sums(coefficients: Floats, counts: Ints) -> Floats:
    """The sum for each assignment. The last variable changes fastest."""
    sums = np.zeros(1)
    for coefficient, count in zip(coefficients, counts, strict=True):
        sums = np.add.outer(sums, coefficient * np.arange(count)).ravel()
    return sums


def _fitting_pairs(left: Floats, right: Floats, least: float, most: float) -> tuple[Ints, Ints] | None:
    """The positions of all pairs whose total is within the limits, or None if they are too many."""
    left_order, right_order = np.argsort(-left), np.argsort(right)
    left, right = left[left_order], right[right_order]
    starts = np.searchsorted(right, least - left, "left")
    lengths = np.maximum(np.searchsorted(right, most - left, "right") - starts, 0)
    if (total := lengths.sum()) > _MAX_PAIRS:
        return None
    places = np.arange(total) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
    return np.repeat(left_order, lengths), right_order[places]
