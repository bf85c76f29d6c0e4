"""The semirings of soft CSPs, which say what the values of soft constraints mean and how they combine."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from milp_prefs.preferences import Nash, Preference, Sense, Sum, WorstCase


@dataclass(frozen=True)
class Semiring:
    sense: Sense
    lowest: float
    highest: float
    neutral: float
    """The value of a tuple that fully satisfies its constraint."""
    forbidden: float | None
    """The value that rules a tuple out, if there is one."""
    combine: Callable[[Iterable[Any]], Any]
    preference: Callable[[], Preference]


def _least(values: Iterable[Any]) -> Any:
    return min(values, default=1)


def _greatest(values: Iterable[Any]) -> Any:
    return max(values, default=0)


SEMIRINGS = {
    "weighted": Semiring(Sense.MIN, 0, math.inf, 0, math.inf, sum, Sum),
    "fuzzy": Semiring(Sense.MAX, 0, 1, 1, None, _least, WorstCase),
    "probabilistic": Semiring(Sense.MAX, 0, 1, 1, None, math.prod, Nash),
    "classical": Semiring(Sense.MAX, 0, 1, 1, 0, _least, WorstCase),
    "ordinal": Semiring(Sense.MIN, 0, math.inf, 0, None, _greatest, WorstCase),
    "costs": Semiring(Sense.MIN, -math.inf, math.inf, 0, math.inf, sum, Sum),
    "rewards": Semiring(Sense.MAX, -math.inf, math.inf, 0, -math.inf, sum, Sum),
    "factors": Semiring(Sense.MAX, 0, math.inf, 1, None, math.prod, Nash),
}


def logarithms(values: Iterable[Iterable[float]]) -> Callable[[float], float]:
    """A map from the `values` of tables to terms whose sum orders solutions as `Nash` does.

    It is the logarithm, and for 0 a penalty that outweighs all else.
    """
    logs = [[math.log(value) for value in table if 0 < value < math.inf] for table in values]
    penalty = 1 + sum(max([0, *table]) - min([0, *table]) for table in logs)
    return lambda value: math.log(value) if value > 0 else -penalty
