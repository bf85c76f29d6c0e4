"""A growing set of vectors that is quick to compare with another one, and the choice of vectors that lie far apart."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.orders import Vector
from milp_prefs.exact import LARGEST_WHOLE

_FEW = 12


class Vectors:
    """Beside the vectors themselves is a copy to search in: floats, until a whole number is too long for them."""

    def __init__(self, size: int) -> None:
        self._vectors: list[Vector] = []
        self._store: np.ndarray = np.zeros((size, 16))

    def __len__(self) -> int:
        return len(self._vectors)

    def __getitem__(self, position: int) -> Vector:
        return self._vectors[position]

    @property
    def columns(self) -> np.ndarray:
        """A row for each coordinate, and a column for each vector."""
        return self._store[:, : len(self._vectors)]

    def append(self, vector: Vector) -> None:
        self._admit(vector)
        if len(self._vectors) == self._store.shape[1]:
            self._store = np.hstack([self._store, self._store])
        self._store[:, len(self._vectors)] = vector
        self._vectors.append(vector)

    def remove(self, positions: Sequence[int]) -> None:
        """The positions rise. The last vectors take the places of those that go."""
        for position in reversed(positions):
            last = self._vectors.pop()
            if position < len(self._vectors):
                self._vectors[position] = self._store[:, position] = last

    def where(self, relation: Callable[[Any, Any], Any], vector: Vector) -> list[int]:
        """The positions of the vectors that stand in `relation` to `vector` in every coordinate."""
        self._admit(vector)
        if len(self._vectors) <= _FEW:
            return [position for position, held in enumerate(self._vectors) if all(map(relation, held, vector))]
        fits, *others = map(relation, self.columns, vector)
        for other in others:
            fits &= other
        return fits.nonzero()[0].tolist()

    def _admit(self, vector: Vector) -> None:
        for level in vector:
            if type(level) is int and abs(level) >= LARGEST_WHOLE:
                self._store = self._store.astype(object, copy=False)


def normalised(points: Floats) -> Floats:
    """Each column from 0 to 1."""
    spans = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)


def far_apart(points: Floats, count: int) -> list[int]:
    """Up to `count` rows, each as far as can be from the ones before it."""
    points = normalised(points)
    distances = np.abs(points - points.mean(axis=0)).sum(axis=1)
    chosen = list[int]()
    while len(chosen) < min(count, len(points)):
        chosen.append(int(distances.argmax()))
        to_last = np.abs(points - points[chosen[-1]]).sum(axis=1)
        distances = np.minimum(distances, to_last) if len(chosen) > 1 else to_last
        distances[chosen[-1]] = -1
    return chosen


def spread_first(points: Floats, count: int | None) -> list[int]:
    """All rows, starting with `count` that lie far apart."""
    return list(dict.fromkeys([*(far_apart(points, count) if count and len(points) else ()), *range(len(points))]))
