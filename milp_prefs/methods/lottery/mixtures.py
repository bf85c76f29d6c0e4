"""Weights under which the columns of a sparse matrix have a given mean."""

from typing import Any

import numpy as np
import scipy
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.board import PRECISION
from milp_prefs.runtime.deadline import Deadline

_MOST_STEPS = 15
_RIDGE = 1e-11
_BLOCK = 64
_LEAST_PIVOT = 1e-7


def fitted(columns: Any, target: Floats, deadline: Deadline) -> Floats | None:
    """The most even weights that add up to 1 and give the mean `target`, or None if none are found.

    They have the form `max(0, 1 + prices @ columns)`, and Newton's method finds the prices.
    """
    columns, count = _with_ones(columns), columns.shape[1]
    wanted = np.append(target, 1) * count
    prices = np.zeros(len(target) + 1)
    errors = [np.inf] * 3
    for _ in range(_MOST_STEPS):
        deadline.check()
        weights = np.maximum(1 + prices @ columns, 0)
        errors.append(np.abs(error := wanted - columns @ weights).max() / count)
        if errors[-1] < PRECISION / 10:
            return np.asarray(weights / count)
        if errors[-1] > errors[-4] or not weights.any():
            break
        used = columns[:, weights > 0]
        gram = (used @ used.T).toarray()
        gram[np.diag_indices_from(gram)] += _RIDGE * gram.max()  # The rows depend on each other.
        prices += scipy.linalg.cho_solve(scipy.linalg.cho_factor(gram, overwrite_a=True, check_finite=False), error)
    return None


def with_small_support(columns: Any, weights: Floats, deadline: Deadline) -> Floats:
    """Weights with the same sum and the same mean, of which at most one more than there are rows is above 0.

    As in the simplex method, each column in turn hands its weight to a basis, or enters it if a weight there runs out.
    The basis starts with unit columns that have no weight, and its inverse is updated once for each block of columns.
    """
    if len(weights) <= columns.shape[0] + 1:
        return weights
    columns = _with_ones(columns)
    basis = np.full(columns.shape[0], -1)
    held = np.zeros(columns.shape[0])
    inverse = np.eye(columns.shape[0])
    for first in range(0, len(weights), _BLOCK):
        deadline.check()
        block = np.ascontiguousarray(columns[:, first : first + _BLOCK].T @ inverse.T)
        pivots = []
        for place in range(len(block)):
            row, handed = _leaving_row(block[place], basis, held, weights[first + place])
            held += handed * block[place]
            if row >= 0:
                basis[row], held[row] = first + place, weights[first + place] - handed
                change = -block[place] / block[place, row]
                change[row] += 1 / block[place, row]
                block[place + 1 :] += np.outer(block[place + 1 :, row], change)
                pivots.append((row, change))
        _update(inverse, pivots)
    used = basis >= 0
    held += inverse @ (columns @ weights - columns[:, basis[used]] @ held[used])
    return np.bincount(basis[used], np.maximum(held[used], 0), len(weights)).astype(np.float64)


def _leaving_row(direction: Floats, basis: np.ndarray, held: Floats, weight: float) -> tuple[int, float]:
    """Where the column enters the basis, or -1, and how much of its weight it hands over first."""
    outside = np.abs(direction) * (basis < 0)
    if outside.max() > _LEAST_PIVOT:
        return int(outside.argmax()), 0.0
    rows = np.flatnonzero((direction < -_LEAST_PIVOT) & (basis >= 0))
    ratios = np.maximum(held[rows], 0) / -direction[rows]
    return (int(rows[ratios.argmin()]), float(ratios.min())) if ratios.min(initial=np.inf) < weight else (-1, weight)


def _update(inverse: Floats, pivots: list[tuple[int, Floats]]) -> None:
    """Each pivot adds its `change` times one row. That row is needed as the earlier pivots have left it."""
    if pivots:
        rows = [row for row, _ in pivots]
        changes = np.array([change for _, change in pivots]).T
        earlier = np.eye(len(rows)) - np.tril(changes[rows], -1)
        inverse += changes @ scipy.linalg.solve_triangular(earlier, inverse[rows], lower=True, check_finite=False)


def _with_ones(columns: Any) -> Any:
    return sparse.vstack([columns, np.ones((1, columns.shape[1]))], format="csc")
