"""The undominated parts of a growing set of straight pieces in the plane. More is better in both coordinates."""

import bisect
from collections.abc import Callable, Sequence
from typing import NamedTuple

from milp_prefs.arrays import Floats

Tolerances = Callable[[tuple[float, float]], Sequence[float]]


class Point(NamedTuple):
    x: float
    y: float
    values: Floats
    """A solution that has these coordinates."""

    @property
    def vector(self) -> tuple[float, float]:
        return self.x, self.y


class Piece(NamedTuple):
    """It falls from `left` to `right`, or is a single point. Each mixture of its two solutions is a solution."""

    left: Point
    right: Point

    @property
    def normal(self) -> tuple[float, float]:
        return self.left.y - self.right.y, self.right.x - self.left.x

    def height_of(self, x: float, y: float) -> float:
        """How far a point is above the piece's line, in multiples of the normal."""
        across, up = self.normal
        return across * (x - self.left.x) + up * (y - self.left.y)

    def at(self, share: float) -> Point:
        left, right = self
        values = left.values + share * (right.values - left.values)
        return Point(left.x + share * (right.x - left.x), left.y + share * (right.y - left.y), values)


class Envelope:
    """Tolerances decide whether a part is worth keeping, but pieces are cut exactly where they cross."""

    def __init__(self, tolerances: Tolerances) -> None:
        self.pieces: list[Piece] = []
        """From left to right."""
        self._tolerances = tolerances

    def add(self, piece: Piece) -> None:
        pieces = self.pieces
        for part in self.new_parts(piece):
            first = bisect.bisect_left(pieces, -part.left.y, key=lambda old: -old.right.y)
            last = bisect.bisect_right(pieces, part.right.x, key=lambda old: old.left.x)
            nearby = slice(max(0, min(first, last) - 1), max(first, last) + 1)
            kept = [rest for old in pieces[nearby] for rest in self._without(old, part)]
            pieces[nearby] = sorted([*kept, part], key=lambda piece: sum(end.x - end.y for end in piece))

    def new_parts(self, piece: Piece) -> list[Piece]:
        """Those that no known piece reaches."""
        first = bisect.bisect_left(self.pieces, piece.left.x, key=lambda old: old.right.x)
        last = bisect.bisect_right(self.pieces, -piece.right.y, key=lambda old: -old.left.y)
        rivals = self.pieces[max(0, min(first, last) - 1) : max(first, last) + 1]
        parts = [piece]
        for rival in rivals:
            parts = [rest for part in parts for rest in self._without(part, rival)]
        return [part for part in parts if not any(self._reaches_all(rival, part) for rival in rivals)]

    def _without(self, piece: Piece, rival: Piece) -> list[Piece]:
        """What is left of a piece outside the convex region that the rival dominates."""
        keeps_left, keeps_right = (not self._reaches(rival, end) for end in piece)
        if not (keeps_left or keeps_right):
            return []
        if self._reaches_all(piece, rival):
            return [piece]
        excesses = [[end.x - rival.right.x for end in piece], [end.y - rival.left.y for end in piece]]
        if not all(self._is_on_line(rival, end) for end in piece):
            excesses.append([rival.height_of(end.x, end.y) for end in piece])
        enters = 0.0
        leaves = 1.0
        for at_left, at_right in excesses:
            if at_left > 0 and at_right > 0:
                return [piece]
            if at_left > 0:
                enters = max(enters, at_left / (at_left - at_right))
            elif at_right > 0:
                leaves = min(leaves, at_left / (at_left - at_right))
        if enters >= leaves:
            return [piece]
        before = [Piece(piece.left, piece.at(enters))] if keeps_left else []
        after = [Piece(piece.at(leaves), piece.right)] if keeps_right else []
        return before + after

    def _reaches(self, piece: Piece, point: Point) -> bool:
        """Whether some point of the piece is as good, to within the tolerances."""
        x_tolerance, y_tolerance = self._tolerances(point.vector)
        x = point.x - x_tolerance
        y = point.y - y_tolerance
        return x <= piece.right.x and y <= piece.left.y and piece.height_of(x, y) <= 0

    def _reaches_all(self, piece: Piece, other: Piece) -> bool:
        return all(self._reaches(piece, end) for end in other)

    def _is_on_line(self, piece: Piece, point: Point) -> bool:
        x_tolerance, y_tolerance = self._tolerances(point.vector)
        across, up = piece.normal
        return abs(piece.height_of(point.x, point.y)) <= across * x_tolerance + up * y_tolerance
