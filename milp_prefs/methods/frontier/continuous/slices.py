"""A slice of a mixed model is the LP that is left when its integer variables are fixed. This traces its frontier.

Each solution is checked, but no LP is proven optimal. A corner that is missed here is found later, by a MILP.
"""

import itertools
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.orders import Order
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.continuous.envelope import Envelope, Piece, Point
from milp_prefs.methods.frontier.continuous.weighted_sums import WeightedSums
from milp_prefs.solvers.base import Request, Verdict

_FINEST_CORNER = 0.1
"""In tolerances."""


class _Optimum(NamedTuple):
    point: Point
    weights: tuple[float, float]


def point_of(order: Order, values: Floats) -> Point:
    x, y = order.vector(values)
    return Point(x, y, values)


def trace_slice(order: Order, sums: WeightedSums, work: Workspace, known: Floats, envelope: Envelope) -> list[Piece]:
    """The frontier of the slice of a `known` solution. It is only rough where the envelope is better anyway."""

    def optimum(weights: tuple[float, float]) -> _Optimum | None:
        answer = work.solver.solve(Request(sums.expression(weights), relax=True))
        if answer.verdict is not Verdict.OPTIMAL or answer.values is None:
            return None
        if (values := work.milp.check(answer.values)) is None:
            return None
        points.append(point_of(order, values))
        return _Optimum(points[-1], weights)

    points: list[Point] = []
    integer = np.flatnonzero(work.milp.model.integer)
    with work.program.narrowed(integer, known[integer], known[integer]):
        top = optimum((0, 1))
        bottom = optimum((1, 0))
        gaps = [(top, bottom)] if top and bottom else []
        while gaps:
            left, right = gaps.pop()
            chord = Piece(left.point, right.point)
            if min(chord.normal) > 0 and _may_matter(left, right, envelope):
                middle = optimum(chord.normal)
                if middle and _is_above(order, middle.point, chord):
                    gaps += [(left, middle), (middle, right)]
    traced = Envelope(order.tolerances)
    traced.pieces = _convex_frontier(order, points)
    given = point_of(
        order, known
    )  # It may lean on a MILP's tolerance, so it is a corner only if the LPs have missed it.
    return _convex_frontier(order, [*points, given]) if traced.new_parts(Piece(given, given)) else traced.pieces


def _may_matter(left: _Optimum, right: _Optimum, envelope: Envelope) -> bool:
    """Between two optima, the slice lies below the two lines on which they were found."""
    along = np.array([left.weights[1], -left.weights[0]])
    if (closing := along @ right.weights) <= 0:
        return False
    length = np.subtract(right.point.vector, left.point.vector) @ right.weights / closing
    x, y = np.clip(left.point.vector + length * along, (left.point.x, right.point.y), (right.point.x, left.point.y))
    apex = Point(x, y, left.point.values)
    return any(map(envelope.new_parts, (Piece(left.point, apex), Piece(apex, right.point))))


def _is_above(order: Order, point: Point, chord: Piece) -> bool:
    x_tolerance, y_tolerance = order.tolerances(point.vector)
    return chord.height_of(point.x - _FINEST_CORNER * x_tolerance, point.y - _FINEST_CORNER * y_tolerance) > 0


def _convex_frontier(order: Order, points: list[Point]) -> list[Piece]:
    """The undominated edges of the points' convex hull, from left to right."""
    corners: list[Point] = []
    for point in sorted(points, key=lambda point: point.vector):
        x_tolerance, y_tolerance = order.tolerances(point.vector)
        while corners and corners[-1].y <= point.y + _FINEST_CORNER * y_tolerance:
            corners.pop()
        if corners and point.x <= corners[-1].x + _FINEST_CORNER * x_tolerance:
            continue
        while len(corners) > 1 and not _is_above(order, corners[-1], Piece(corners[-2], point)):
            corners.pop()
        corners.append(point)
    return [Piece(*pair) for pair in itertools.pairwise(corners)] or [Piece(corner, corner) for corner in corners]
