"""What a frontier that is not complete knows beyond its proven points: other good solutions, and what may be missing.

A point is given by its *key*, in whose coordinates more is better.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.curve import Curve
from milp_prefs.core.frontier.vectors import far_apart
from milp_prefs.models.encoding import DecodedSolution

MOST_UNPROVEN = 100
_POINTS_BY_DIMENSION = {4: 5000, 5: 1000, 6: 200, 8: 50, 10: 25, 30: 12}
"""Up to each dimension, the hypervolume of this many points takes a moment. Leaving points out only widens the gap."""
Key = Sequence[Any]


class Candidate(NamedTuple):
    """A solution that has been checked, but is not proven undominated."""

    key: Key
    decode: Callable[[], DecodedSolution]


@dataclass
class Outlook:
    sources: list[Callable[[], Iterable[Candidate]]] = field(default_factory=list)
    """They are called after the run has stopped, on the caller's thread."""
    group_ends: Sequence[int] = ()
    """If keys are compared group by group, where each group but the last ends."""
    ceiling: Key = ()
    """No key has more in any coordinate. It is empty if the order is not just Pareto dominance on the keys."""
    cell: Key = ()
    """For each coordinate, 1 if it is whole and 0 if it is continuous."""
    empty_regions: Sequence[Key] = ()
    """Vectors that no key reaches in all coordinates."""
    curve: Callable[[], Curve[Callable[[], DecodedSolution]]] = Curve
    """What lies between the points of a continuous frontier."""

    def release(self) -> None:
        """The functions refer to the run, so only a garbage collection would free it."""
        self.sources.clear()
        self.curve = Curve

    def unproven(self, proven: list[Key]) -> list[Candidate]:
        """The best solutions that were found and that no proven point stands for, best first."""
        by_key = {tuple(found.key): found for source in self.sources for found in source()}
        keys = np.array([*proven, *by_key])
        rivals = (np.delete(keys, place, axis=0) for place in range(len(proven), len(keys)))
        best = [
            found for found, others in zip(by_key.values(), rivals, strict=True) if not self._reach(others, found.key)
        ]
        chosen = far_apart(np.array([found.key for found in best], np.float64), MOST_UNPROVEN) if best else []
        return sorted((best[place] for place in chosen), key=lambda found: tuple(found.key), reverse=True)

    def _reach(self, rows: np.ndarray, key: Key) -> bool:
        """Whether some row is at least as good as the key."""
        for start, end in pairwise([0, *self.group_ends, len(key)]):
            rows = rows[(rows[:, start:end] >= key[start:end]).all(axis=1)]
            if (rows[:, start:end] != key[start:end]).any():
                return True
        return bool(len(rows))

    def hypervolume_gap(self, proven: list[Key], unproven: list[Key]) -> float | None:
        """An upper bound on the share of the whole frontier's hypervolume that these points lack.

        Volumes are measured from just below the worst of the points. The whole frontier can dominate no more than the
        box under the ceiling, less the empty regions and less all that would dominate a proven point. Measured
        from a single proven point, no other point of the frontier would have any volume, so that gives no bound.
        """
        size = len(self.ceiling)
        if (len(proven) < 2 and not unproven) or not 0 < size <= max(_POINTS_BY_DIMENSION) or math.inf in self.ceiling:
            return None
        points = np.array([*proven, *unproven], np.float64)
        cell = np.array(self.cell, np.float64)
        ceiling = np.maximum(np.array(self.ceiling, np.float64), points.max(axis=0))
        origin = points.min(axis=0) - np.maximum(cell, 0.01 * (ceiling - points.min(axis=0)))
        origin = np.where(origin < ceiling, origin, ceiling - np.maximum(1, np.abs(ceiling)))
        floors = np.array([*proven, *self.empty_regions], np.float64).reshape(-1, size)
        spans = ceiling - origin
        known, _ = _hypervolume((points - origin) / spans)
        excluded, count = _hypervolume((ceiling - np.maximum(floors - cell, origin)) / spans)
        most = 1 - excluded + min(count, len(proven)) * np.prod(cell / spans)
        return float(max(0, 1 - known / max(most, known)))


def _hypervolume(corners: Floats) -> tuple[float, int]:
    """The volume of the boxes from 0 to some of these corners, and the number of those."""
    import moocore

    corners = corners[(corners > 0).all(axis=1)]
    most = next(count for size, count in _POINTS_BY_DIMENSION.items() if corners.shape[1] <= size)
    if len(corners) > most:
        corners = corners[np.random.default_rng(0).choice(len(corners), most, replace=False)]
    if corners.shape[1] == 1 or not len(corners):
        return float(corners.max(initial=0)), len(corners)
    return float(moocore.hypervolume(-corners, ref=np.zeros(corners.shape[1]))), len(corners)
