"""The frontier of two objectives over integer and continuous variables, which consists of points and segments.

LPs trace the frontier of each known choice of the integer variables, and the best parts of those form an envelope. One
MILP for each of its segments, and one for each gap between them, either finds a better choice or proves that there is
none. That is the inner loop of Perini, Boland, Pecin and Savelsbergh, "A criterion space method for biobjective mixed
integer programming: the boxed line method", except that nothing that an LP has found is forgotten.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.frontier.curve import Curve, SegmentEnd, WeightedBound
from milp_prefs.core.frontier.spread import CONTINUOUS_OBJECTIVES
from milp_prefs.core.method import Need, method
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import Optimum
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.continuous.envelope import Envelope, Piece, Point
from milp_prefs.methods.frontier.continuous.lanes import Lanes, lanes_for
from milp_prefs.methods.frontier.continuous.slices import point_of, trace_slice
from milp_prefs.methods.frontier.continuous.weighted_sums import WeightedSums, find_ends
from milp_prefs.preferences import Pareto
from milp_prefs.status import Status, Stop

_WIDENING = 16
_MOST_WIDENING = _WIDENING**8


def _has_convex_slices(question: FrontierQuestion) -> bool:
    """A condition on discrete outcomes holds for a whole slice, whatever integer variables it adds."""
    adds_integers = question.program.integer[question.milp.model.width :].any()
    conditions = question.milp.conditions
    return not adds_integers or all(isinstance(kept, Optimum) and kept.stage.is_exact for kept in conditions)


_TWO_OBJECTIVES = Need("only two objectives", lambda question: len(question.order.scales) == 2)
_CONVEX_SLICES = Need("no earlier preference that ranks continuous outcomes by binaries", _has_convex_slices)


@method("segments", FrontierQuestion, serves=[Pareto], needs=[CONTINUOUS_OBJECTIVES, _TWO_OBJECTIVES, _CONVEX_SLICES])
def segments(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Trace the frontier of each good choice of the integer variables by LPs, and prove by MILPs that no other choice
    is better.
    """
    sums = WeightedSums(board.order, question.milp.model)
    search = _Search(board, sums)
    with lanes_for(work) as lanes:
        yield from find_ends(board, sums, lanes)
        board.curve = search.curve
        board.unproven.append(search.corners)
        search.add_slices(lanes, [solution.unpacked() for solution in board.solutions])
        while True:
            outline = _Outline(board.order, search.envelope)
            yield from search.list_proven_points(outline)
            if not (stretches := search.most_urgent(outline)[: len(lanes)]):
                break
            search.widen_if_creeping(stretches)
            found = map(search.record, stretches, lanes.map(search.solve, stretches))
            search.add_slices(lanes, [values for values in found if values is not None])
    if search.curve().segments:
        question.options.collector.remark_if_complete = "the segments belong to the frontier too"


@dataclass(frozen=True)
class _Stretch:
    """A segment of the envelope, or the gap between two of its pieces."""

    left: Vector
    right: Vector
    is_gap: bool
    piece: Piece | None = field(default=None, compare=False)


class _Corner(NamedTuple):
    point: Point
    position: int
    """The number of stretches to its left."""


class _Outline:
    """The stretches of an envelope from left to right, and those ends of its pieces that no other piece dominates."""

    def __init__(self, order: Order, envelope: Envelope) -> None:
        self.stretches: list[_Stretch] = []
        self.corners: list[_Corner] = []
        self._order = order
        for piece in envelope.pieces:
            self._join(piece.left)
            if not self._coincide(*piece):
                self.stretches.append(_Stretch(piece.left.vector, piece.right.vector, is_gap=False, piece=piece))
                self.corners.append(_Corner(piece.right, len(self.stretches)))

    def beside(self, corner: _Corner) -> list[_Stretch]:
        """If no solution lies beyond these, the corner is undominated."""
        return self.stretches[max(0, corner.position - 1) : corner.position + 1]

    def _join(self, start: Point) -> None:
        """Go from the last corner to the start of the next piece. Of two ends that are level, the worse one is open."""
        if self.corners:
            end = self.corners[-1].point
            x_tolerance, y_tolerance = self._order.tolerances(end.vector)
            if self._coincide(end, start) or start.x <= end.x + x_tolerance:
                return
            if end.y <= start.y + y_tolerance:
                self.corners.pop()
            else:
                self.stretches.append(_Stretch(end.vector, start.vector, is_gap=True))
        self.corners.append(_Corner(start, len(self.stretches)))

    def _coincide(self, left: Point, right: Point) -> bool:
        x_stride, y_stride = self._order.strides(left.vector)
        return right.x - left.x <= x_stride and left.y - right.y <= y_stride


class _Search:
    def __init__(self, board: FrontierBoard, sums: WeightedSums) -> None:
        self._sums = sums
        self._board = board
        self._order = board.order
        self.envelope = Envelope(board.order.tolerances)
        self._is_proven: dict[_Stretch, bool] = {}
        self._solved: set[_Stretch] = set()
        self._listed: set[Vector] = set()
        self._widening = 1
        """How many strides a solution must reach into a gap."""

    def add_slices(self, lanes: Lanes, solutions: list[Floats]) -> None:
        def trace(work: Workspace, values: Floats) -> list[Piece]:
            return trace_slice(self._order, self._sums, work, values, self.envelope)

        integer = lanes.workspaces[0].milp.model.integer
        distinct = list({values[integer].tobytes(): values for values in solutions}.values())
        for pieces in list(lanes.map(trace, distinct)):  # The envelope must not change while a lane reads it.
            for piece in pieces:
                self.envelope.add(piece)
        for values in solutions:
            self.envelope.add(Piece(point := point_of(self._order, values), point))

    def list_proven_points(self, outline: _Outline) -> Iterator[None]:
        for corner in outline.corners:
            if corner.point.vector not in self._listed and all(map(self._proves, outline.beside(corner))):
                self._board.add(corner.point.values)
                yield
                self._listed.add(corner.point.vector)
        yield

    def most_urgent(self, outline: _Outline) -> list[_Stretch]:
        """The stretches that are not proven, starting beside the corner that is farthest from all proven points."""
        urgency = {stretch: 0.0 for stretch in outline.stretches if not self._proves(stretch)}
        if urgency:
            proven = np.array(self._board.vectors)
            direction = np.array([1, -1]) / np.maximum(np.ptp(proven, axis=0), 1e-9)
            places = np.array([corner.point.vector for corner in outline.corners]) @ direction
            distances = np.abs(places[:, None] - proven @ direction).min(axis=1)
            for corner, distance in zip(outline.corners, distances.tolist(), strict=True):
                for stretch in filter(urgency.__contains__, outline.beside(corner)):
                    urgency[stretch] = max(urgency[stretch], distance)
        return sorted(urgency, key=urgency.__getitem__, reverse=True)

    def widen_if_creeping(self, stretches: list[_Stretch]) -> None:
        """A solution that leans on the solver's tolerance narrows a gap by only a stride, and so will the next one."""
        solved = np.array([(gap.left, gap.right) for gap in self._solved if gap.is_gap]).reshape(-1, 2, 2)
        for gap in filter(lambda stretch: stretch.is_gap, stretches):
            margins = np.array([self._margins(gap.left), self._margins(gap.right)])
            if (np.abs(solved - (gap.left, gap.right)) <= 2 * margins).all(axis=(1, 2)).any():
                self._widening *= _WIDENING

    def solve(self, work: Workspace, stretch: _Stretch) -> Floats | None:
        """The solution that lies farthest beyond the stretch. It changes nothing, so it may run on any thread."""
        milp = work.milp.given(AtOrAbove(self._order, self._floor(stretch)))
        start = milp.check(stretch.piece.at(0.5).values) if stretch.piece else None
        return best_under([self._sums.stage(_normal(stretch))], milp, work, start)

    def record(self, stretch: _Stretch, best: Floats | None) -> Floats | None:
        """Returns the solution if it is better than the envelope."""
        if stretch in self._solved or self._widening > _MOST_WIDENING:
            raise Stop(Status.SOLVER_ERROR, "the solver's answers contradict each other; pass step= (--step)")
        self._solved.add(stretch)
        weights = _normal(stretch)
        most = -math.inf if best is None else float(np.dot(weights, self._order.vector(best)))
        self._board.bounds.append(bound := WeightedBound(self._floor(stretch), weights, most))
        self._is_proven[stretch] = self._follows(stretch, [bound])
        return None if self._is_proven[stretch] else best

    def corners(self) -> list[Floats]:
        corners = _Outline(self._order, self.envelope).corners
        return [corner.point.values for corner in corners if not self._board.reaches(corner.point.vector)]

    def curve(self) -> Curve[Floats]:
        def end(point: Point) -> SegmentEnd[Floats]:
            is_near = (np.abs(listed - point.vector) <= self._order.strides(point.vector)).all(axis=1)
            return SegmentEnd(point.vector, bool(is_near.any()), point.values)

        listed = np.array([*self._listed, *self._board.vectors]).reshape(-1, 2)
        proven = filter(self._proves, reversed(_Outline(self._order, self.envelope).stretches))
        return Curve([(end(stretch.piece.right), end(stretch.piece.left)) for stretch in proven if stretch.piece])

    def _floor(self, stretch: _Stretch) -> Vector:
        """It is just high enough to leave out the pieces on either side."""
        corner = (stretch.left[0], stretch.right[1])
        return tuple((corner + self._margins(corner)).tolist()) if stretch.is_gap else self._order.above(corner)

    def _margins(self, vector: Vector) -> Floats:
        """They stay within the strides at the frontier's ends, which are its stated precision."""
        strides = np.array(self._order.strides(vector))
        if self._widening == 1:
            return strides
        widest = np.max([self._order.strides(point) for point in (vector, *self._board.vectors)], axis=0)
        return np.minimum(self._widening * strides, widest)

    def _proves(self, stretch: _Stretch) -> bool:
        if stretch not in self._is_proven:
            self._is_proven[stretch] = self._follows(stretch, self._board.bounds)
        return self._is_proven[stretch]

    def _follows(self, stretch: _Stretch, bounds: list[WeightedBound]) -> bool:
        """Whether one of the bounds leaves no room for a solution beyond the stretch."""
        floor = self._floor(stretch)
        x_floor, y_floor = self._order.plus_tolerance(floor)
        ends = np.array([stretch.left, stretch.right])
        strides = np.maximum(self._order.strides(stretch.left), self._order.strides(stretch.right))
        limits = np.array([floor]) if stretch.is_gap else ends + strides
        covering = (bound for bound in bounds if bound.floor[0] <= x_floor and bound.floor[1] <= y_floor)
        return any((limits @ bound.weights).min() >= bound.most for bound in covering)


def _normal(stretch: _Stretch) -> tuple[float, float]:
    across = stretch.left[1] - stretch.right[1]
    up = stretch.right[0] - stretch.left[0]
    return across / (across + up), up / (across + up)
