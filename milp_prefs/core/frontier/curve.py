"""What is known of a continuous frontier besides its listed points. More is better in each coordinate."""

from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from milp_prefs.core.stages.orders import Vector

_Solution = TypeVar("_Solution")


class WeightedBound(NamedTuple):
    """No solution that reaches `floor` has a weighted sum above `most`, which is minus infinity if none reaches it."""

    floor: Vector
    weights: tuple[float, ...]
    most: float


class SegmentEnd(NamedTuple, Generic[_Solution]):
    vector: Vector
    is_included: bool
    """Whether it is proven undominated."""
    solution: _Solution | None = None
    """It is None if the listed point with this vector will do."""


class Curve(NamedTuple, Generic[_Solution]):
    segments: Sequence[tuple[SegmentEnd[_Solution], SegmentEnd[_Solution]]] = ()
    """Straight lines whose inner points are proven undominated, by falling first coordinate."""
    gap: float | None = None
    """No solution beats all mixtures of the listed points by more than this share of each coordinate's range."""
