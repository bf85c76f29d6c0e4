"""The search region: the part of the outcome space that may still hold undominated points.

It is a union of boxes, each of which is everything from its lower corner upwards. The corners are the local bounds of
Klamroth, Lacour and Vanderpooten, "On the representation of the search region in multi-objective optimization", turned
to suit maximisation.
"""

import math
import operator
from collections.abc import Iterator

import numpy as np

from milp_prefs.core.frontier.vectors import Vectors
from milp_prefs.core.stages.orders import Vector


class SearchRegion:
    """No box lies inside another, or inside one that is known to be empty."""

    def __init__(self, size: int) -> None:
        self._open, self._empty = Vectors(size), Vectors(size)
        self._open.append((-math.inf,) * size)

    def __bool__(self) -> bool:
        return len(self._open) > 0

    def highest_first(self, coordinate: int) -> Iterator[Vector]:
        """The corners, by falling `coordinate`. Often only the first is wanted."""
        levels = self._open.columns[coordinate]
        yield self._open[int(levels.argmax())]
        yield from map(self._open.__getitem__, np.argsort(-levels, kind="stable")[1:].tolist())

    def box_just_above(self, vector: Vector) -> Vector | None:
        """The corner of a box that holds this whole vector once it is 1 higher in some coordinate."""
        for position in self._open.where(operator.le, tuple(level + 1 for level in vector)):
            if sum(map(operator.gt, self._open[position], vector)) <= 1:
                return self._open[position]
        return None

    def close(self, corner: Vector) -> list[Vector]:
        """No solution reaches `corner`. Returns the corners of the boxes that are gone."""
        positions = self._open.where(operator.ge, corner)
        gone = list(map(self._open.__getitem__, positions))
        self._open.remove(positions)
        self._empty.append(corner)
        return gone

    def split(self, above: Vector) -> list[Vector]:
        """Take out all that is below `above` in each coordinate. Returns the corners of the boxes that are gone."""
        gone = []
        parents = []
        neighbours = []
        for position in self._open.where(operator.le, above):
            if all(map(operator.lt, corner := self._open[position], above)):
                gone.append(position)
                parents.append(corner)
            else:
                neighbours.append(corner)
        if not parents:
            return parents
        self._open.remove(gone)
        neighbours += map(self._empty.__getitem__, self._empty.where(operator.le, above))
        for coordinate, level in enumerate(above):
            wider = list(neighbours)
            for child in sorted([(*p[:coordinate], level, *p[coordinate + 1 :]) for p in parents]):
                if not _lies_inside(child, wider):
                    wider.append(child)
                    self._open.append(child)
        return parents


def _lies_inside(box: Vector, others: list[Vector]) -> bool:
    for other in others:  # noqa: SIM110 (a generator costs more than the few comparisons)
        if all(map(operator.le, other, box)):
            return True
    return False
