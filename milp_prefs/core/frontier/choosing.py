"""The choice of one solution from a frontier. More is better in each coordinate, and each counts in its own range."""

import numpy as np

from milp_prefs.arrays import Bools, Floats

_DIGITS = 9
"""Shares of a range that agree in so many decimals tie, so that rounding errors decide nothing."""
_END_OF_A_SEGMENT = 1e-6
_BESIDE_AN_OPEN_END = 1e-4
"""Both are shares of a segment."""


def choose(points: Floats, starts: Floats, ends: Floats, are_open: Bools, targets: Floats) -> tuple[int, float | None]:
    """The position of a point and None, or the position of a segment and a share of the way along it.

    It is the nearest to those `targets` that are not NaN. Ties go to a point that is not the worst in any coordinate,
    then to the greatest sum, and then to the most even one. So with no targets, it is the knee. `are_open` has a row
    for each segment, which says whether its start and its end are no part of the frontier.
    """
    corners = np.vstack([points, starts, ends])
    worst = corners.min(axis=0)
    spans = np.ptp(corners, axis=0)
    varies = spans > 1e-12 * np.abs(corners).max(axis=0)
    points, starts, ends, targets = (
        (vectors - worst)[..., varies] / spans[varies] for vectors in (points, starts, ends, targets)
    )
    margins = _BESIDE_AN_OPEN_END * (are_open & ~np.isnan(targets).all())
    shares = np.clip(_nearest_shares(starts, ends, targets), margins[:, 0], 1 - margins[:, 1])
    inside = np.flatnonzero(np.minimum(shares, 1 - shares) > _END_OF_A_SEGMENT)
    candidates = np.vstack([points, (starts + shares[:, None] * (ends - starts))[inside]])
    distances = np.sqrt(np.nansum((candidates - targets) ** 2, axis=1))
    least = candidates.min(axis=1, initial=1).round(_DIGITS)
    sums = candidates.sum(axis=1).round(_DIGITS)
    best = int(np.lexsort([-least, -sums, least == 0, distances.round(_DIGITS)])[0])
    if best < len(points):
        return best, None
    segment = int(inside[best - len(points)])
    return segment, float(shares[segment])


def _nearest_shares(starts: Floats, ends: Floats, targets: Floats) -> Floats:
    """For each line, how far from its start it comes nearest to the targets. With no targets, that is 0."""
    directions = (ends - starts) * ~np.isnan(targets)
    squares = (directions**2).sum(axis=1)
    return np.nansum((targets - starts) * directions, axis=1) / np.where(squares > 0, squares, 1)
