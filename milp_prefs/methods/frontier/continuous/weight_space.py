"""The weights of the objectives, split into a cell for each known point, in which that point is the best one.

The pairs of weights `w >= 0` and a height `z` with `z >= w @ point` for all points form a cone. Its extreme rays are
the vertices of the cells. They are kept up to date as in Fukuda and Prodon, "Double description method revisited", in
whole numbers, so that no rounding error can put a ray on the wrong side of a point.
"""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from milp_prefs.arrays import Floats

_WHOLE = 2**50
"""Levels are multiplied by this and rounded, which loses far less than a solver's tolerance."""


@dataclass(eq=False)
class Ray:
    coordinates: tuple[int, ...]
    """The weights, and then the height."""
    faces: set[int]
    """The positions of the points that reach the height, and `~k` for each weight k that is 0."""
    ceiling: float = math.inf
    """No solution has a greater sum under `weights`."""

    @cached_property
    def total(self) -> int:
        return sum(self.coordinates[:-1])

    @cached_property
    def weights(self) -> Floats:
        """They add up to 1."""
        return np.array([weight / self.total for weight in self.coordinates[:-1]])

    @cached_property
    def height(self) -> float:
        """The best sum of a known point under `weights`."""
        return self.coordinates[-1] / (self.total * _WHOLE)

    @property
    def points(self) -> list[int]:
        return sorted(face for face in self.faces if face >= 0)


class WeightSpace:
    def __init__(self, first: Sequence[float]) -> None:
        self.points = [first]
        self._size = size = len(first)
        self._rays: dict[Ray, None] = {}
        self._on_face: dict[int, dict[Ray, None]] = {}
        borders = {~place for place in range(size)}
        self._keep(Ray((*[0] * size, 1), borders))
        for place, level in enumerate(first):
            unit = [int(other == place) for other in range(size)]
            self._keep(Ray((*unit, round(level * _WHOLE)), borders - {~place} | {0}))

    def __iter__(self) -> Iterator[Ray]:
        """All rays but the one that has no weights."""
        return (ray for ray in self._rays if ray.total)

    def __contains__(self, ray: Ray) -> bool:
        return ray in self._rays

    def add(self, point: Sequence[float], near: Ray | None = None) -> list[Ray]:
        """Give the point its cell, and return the new rays. It saves a search if the point is above the ray `near`."""

        def room(ray: Ray) -> int:
            return sum(map(operator.mul, ray.coordinates, row))

        row = [*(-round(level * _WHOLE) for level in point), 1]
        face = len(self.points)
        self.points.append(point)
        candidates = [near] if near and near in self and room(near) < 0 else self
        beaten = dict.fromkeys(ray for ray in candidates if room(ray) < 0)
        waiting = list(beaten)
        touched = []
        new = []
        for ray in waiting:  # The rays below the point are connected by edges.
            for neighbour in self._neighbours(ray):
                if (above := room(neighbour)) > 0:
                    new.append(_between(ray, above, neighbour, -room(ray), face))
                elif above == 0:
                    touched.append(neighbour)
                elif neighbour not in beaten:
                    beaten[neighbour] = None
                    waiting.append(neighbour)
        for ray in beaten:
            self._drop(ray)
        for ray in touched:
            ray.faces.add(face)
        for ray in (*touched, *new):
            self._keep(ray)
        return new

    def _neighbours(self, ray: Ray) -> Iterator[Ray]:
        """Two rays share an edge if no third one lies on all the faces that they have in common."""
        shared = Counter(other for face in ray.faces for other in self._on_face[face] if other is not ray)
        common = {other: ray.faces & other.faces for other, count in shared.items() if count >= self._size - 1}
        for other, faces in common.items():
            if sum(faces <= others for others in common.values()) == 1:
                yield other

    def _keep(self, ray: Ray) -> None:
        self._rays[ray] = None
        for face in ray.faces:
            self._on_face.setdefault(face, {})[ray] = None

    def _drop(self, ray: Ray) -> None:
        del self._rays[ray]
        for face in ray.faces:
            del self._on_face[face][ray]


def _between(one: Ray, times_one: int, other: Ray, times_other: int, face: int) -> Ray:
    """The best sum is convex in the weights, so the same mixture of the two ceilings is a ceiling."""
    sums = [times_one * a + times_other * b for a, b in zip(one.coordinates, other.coordinates, strict=True)]
    total = sum(sums[:-1])
    parts = ((one, times_one), (other, times_other))
    ceiling = sum(ray.ceiling * (times * ray.total / total) for ray, times in parts if ray.total)
    divisor = math.gcd(*sums)
    return Ray(tuple(entry // divisor for entry in sums), one.faces & other.faces | {face}, ceiling)
