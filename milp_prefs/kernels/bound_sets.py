"""Upper bounds on what the states of a dynamic program can reach. Each kernel fills in a row for each state."""

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel


@kernel
def add_products(states: Floats, first: int, matrix: Floats, sums: Floats) -> None:
    """Add the product of the states' columns from `first` on with the matrix. BLAS would keep idle threads spinning."""
    for state in range(len(states)):
        total = sums[state]
        for place in range(len(matrix)):
            entry = states[state, first + place]
            row = matrix[place]
            for k in range(len(total)):
                total[k] += entry * row[k]


@kernel
def least_of_multiples(sums: Floats, worths: Floats, multiples: Floats, rests: Floats, bounds: Floats) -> None:
    """A state's bound for weight k is `sums[k]` plus the least `multiples[m] * worths[k] + rests[m, k]`."""
    for state in range(len(sums)):
        bound = bounds[state]
        worth = worths[state]
        total = sums[state]
        for k in range(len(bound)):
            bound[k] = np.inf
        for place in range(len(multiples)):
            multiple = multiples[place]
            rest = rests[place]
            for k in range(len(bound)):
                candidate = total[k] + multiple * worth[k] + rest[k]
                bound[k] = candidate if candidate < bound[k] else bound[k]


@kernel
def bound_sums_of_worst(bounds: Floats, sizes: Ints, singles: Floats, sums: Floats) -> None:
    """`bounds` are on the totals of subsets of the outcomes, which have these `sizes`. The single outcomes come first.

    `singles` gets their bounds in order. The sum of the k worst is at most that of any k, and k times the mean of
    any more.
    """
    count = sums.shape[1]
    for state in range(len(bounds)):
        _sort_into(bounds, singles, state)
        total = 0.0
        for k in range(count):
            singles[state, k] = np.floor(singles[state, k])
            total += singles[state, k]
            sums[state, k] = total
        for subset in range(count, len(sizes)):
            sums[state, sizes[subset] - 1] = min(sums[state, sizes[subset] - 1], np.floor(bounds[state, subset]))
        for size in range(count - 1, 0, -1):
            sums[state, size - 1] = min(sums[state, size - 1], np.floor(sums[state, size] * size / (size + 1)))


@kernel
def bound_ranks(floors: Floats, sums: Floats, ranks: Floats) -> None:
    """Lower the bounds in `ranks`: the k-th worst outcome is at most the mean of the k-th to the s-th worst.

    `floors` are lower bounds on the outcomes, and are sorted here. Invariant: the k worst have at least `below` in all.
    """
    for state in range(len(floors)):
        _sort_into(floors, floors, state)
        below = 0.0
        for k in range(ranks.shape[1]):
            for last in range(k, ranks.shape[1]):
                ranks[state, k] = min(ranks[state, k], (sums[state, last] - below) / (last - k + 1))
            below += floors[state, k]


@helper
def _sort_into(source: Floats, target: Floats, row: int) -> None:
    """Insertion sort. Invariant: the target starts with the first `count` entries of the source, in order."""
    for count in range(target.shape[1]):
        value = source[row, count]
        place = count
        while place and target[row, place - 1] > value:
            target[row, place] = target[row, place - 1]
            place -= 1
        target[row, place] = value
