"""Rounds a lottery to a list of equally likely solutions, so that the expected outcomes move little."""

from typing import Any

import numpy as np

from milp_prefs.arrays import Floats, Ints

_MOST_EXCHANGES = 4
"""For each solution that has been added."""


def rounded_counts(outcomes: Any, probabilities: Floats, size: int) -> Ints:
    """How often each solution stands in a list of `size`. `outcomes` is a sparse matrix with a row for each solution.

    Each count is first rounded down. Then solutions are added and exchanged to lower the sum of the squared errors.
    """
    counts = np.floor(probabilities * size + 1e-9).astype(np.int64)
    shortfall = (probabilities * size - counts) @ outcomes
    squares = (outcomes * outcomes).sum(axis=1)
    missing = size - int(counts.sum())

    def change(solution: int, step: int) -> None:
        entries = slice(*outcomes.indptr[solution : solution + 2])
        counts[solution] += step
        shortfall[outcomes.indices[entries]] -= step * outcomes.data[entries]

    mean = shortfall / max(missing, 1)
    for left in reversed(range(missing)):  # Each leaves a mean share of the shortfall to those after it.
        change(int((2 * (outcomes @ (shortfall - left * mean)) - squares).argmax()), 1)
    for removed in np.resize(np.flatnonzero(counts), _MOST_EXCHANGES * missing).tolist():
        if counts[removed]:
            change(removed, -1)
            change(int((2 * (outcomes @ shortfall) - squares).argmax()), 1)
    return counts
