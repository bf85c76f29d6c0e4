"""Solutions that no known one dominates, and that wait until no open box can hold one that does."""

import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import SparseSolution
from milp_prefs.core.frontier.vectors import Vectors
from milp_prefs.core.stages.orders import Vector
from milp_prefs.methods.frontier.boxes.search_region import SearchRegion


class Candidates:
    """Each waits for one box that may hold a better solution, and is looked at again only when that box is gone."""

    def __init__(self, region: SearchRegion, size: int) -> None:
        self._region = region
        self._taken_out = Vectors(size)
        self._solutions: dict[Vector, SparseSolution] = {}
        self._waiting: dict[Vector, list[Vector]] = defaultdict(list)
        self._due: list[Vector] = []

    def add(self, vector: Vector, values: Floats) -> None:
        if vector not in self._solutions:
            self._solutions[vector] = SparseSolution(values)
            self._due.append(vector)

    def note_taken_out(self, vector: Vector) -> None:
        """The region no longer has what this vector dominates."""
        self._taken_out.append(vector)

    def note_gone(self, corners: Iterable[Vector]) -> None:
        for corner in corners:
            self._due += self._waiting.pop(corner, ())

    def proven(self) -> Iterator[tuple[Floats, Vector]]:
        """Those that are now known to be undominated. The ones that have been beaten are dropped."""
        while self._due:
            vector = self._due.pop()
            if (corner := self._region.box_just_above(vector)) is not None:
                self._waiting[corner].append(vector)
                continue
            solution = self._solutions.pop(vector)
            if all(self._taken_out[place] == vector for place in self._taken_out.where(operator.ge, vector)):
                yield solution.unpacked(), vector

    def unproven(self) -> Iterator[Floats]:
        return (solution.unpacked() for solution in self._solutions.values())
