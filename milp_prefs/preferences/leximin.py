"""Best for the worst-off, then for the second worst, and so on."""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from milp_prefs.checks import finite, whole
from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.preferences.base import Outcomes, Preference, Score, Sense

Entitlements = Mapping[Any, float] | Iterable[float]


class Leximin(Preference):
    """Make the worst outcome as good as possible, then the second worst, and so on.

    An outcome is a number by which solutions are judged, such as the total value that one person receives. Leximin is
    fair in that it never lets a gain for the better-off make up for a loss to someone who is worse off.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        entitlements: A positive weight for each outcome, by which it is divided before outcomes are compared: a list
            in the outcomes' order, or a dict by their names.
        levels: How many of the worst outcomes count. Solutions that agree on those are equally good, and a later
            preference decides among them. By default, and if there are no more outcomes than that, all count.
        abs_tol: If above 0, each outcome is rounded to the nearest multiple of this, after any entitlements, before
            outcomes are compared. One that lies halfway goes to the better side. Results show the true outcomes.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs, and expressions are maximised.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound on the first level that is not proven is within this
            fraction of the value reached.

    Example:
        >>> sweets = mp.Allocation({"ann": [1] * 6, "bo": [1] * 6})
        >>> mp.solve(sweets, mp.Leximin()).outcomes
        {'ann': 3, 'bo': 3}
        >>> mp.solve(sweets, mp.Leximin(entitlements={"ann": 2, "bo": 1})).outcomes
        {'ann': 4, 'bo': 2}
        >>> mp.Leximin(levels=2).compare([1, 2, 3], [1, 2, 9])
        0
        >>> mp.Leximin(abs_tol=0.1).compare([0.51, 0.6], [0.49, 0.9])
        -1
    """

    name = "leximin"
    name_states_sense = True
    _takes_any_factors = True

    def __init__(
        self,
        outcomes: Outcomes | None = None,
        *,
        entitlements: Entitlements | None = None,
        sense: str | None = None,
        levels: int | None = None,
        abs_tol: float | None = None,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(outcomes, sense=sense, time_limit=time_limit, gap=gap)
        self.entitlements = None if entitlements is None else _positive_weights(entitlements)
        for name, value in (("levels", levels), ("abs_tol", abs_tol)):
            if isinstance(value, bool):
                raise InputError(f"{name} must be a number, not {value}")
        self.levels = None if levels is None else whole(levels, "levels", at_least=1)
        self.abs_tol = None if abs_tol is None else finite(abs_tol, "abs_tol", at_least=0) or None

    def score(self, utilities: Sequence[Any]) -> Score:
        worst = sorted(utilities)[: self.levels]
        if self.abs_tol is None:
            return tuple(worst)
        unit = rational(self.abs_tol)
        return tuple(unit * math.floor(rational(utility) / unit + Fraction(1, 2)) for utility in worst)

    @property
    def needs_sizes(self) -> bool:
        return self.abs_tol is not None or super().needs_sizes


class Leximax(Leximin):
    """Make the highest cost as low as possible, then the second highest, and so on. This is `Leximin` for costs.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        entitlements: A positive weight for each outcome, by which it is divided before outcomes are compared: a list
            in the outcomes' order, or a dict by their names.
        levels: How many of the worst outcomes count. Solutions that agree on those are equally good, and a later
            preference decides among them. By default, and if there are no more outcomes than that, all count.
        abs_tol: If above 0, each outcome is rounded to the nearest multiple of this, after any entitlements, before
            outcomes are compared. One that lies halfway goes to the better side. Results show the true outcomes.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs, and expressions are minimised.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound on the first level that is not proven is within this
            fraction of the value reached.

    Example:
        >>> model = pulp.LpProblem("shifts")
        >>> hours = [model.add_variable(name, 0, 8, "Integer") for name in ("ann", "bo", "cy")]
        >>> model += pulp.lpSum(hours) == 10
        >>> mp.solve(model, mp.Leximax(hours)).profile
        [4, 3, 3]
    """

    name = "leximax"
    natural_sense = Sense.MIN


def _positive_weights(entitlements: Any) -> dict[Any, Fraction] | list[Fraction]:
    def positive(weight: object, owner: object) -> Fraction:
        number = finite(weight, f"the entitlement of {owner!r}")
        if number <= 0:
            raise InputError(f"the entitlement of {owner!r} must be above 0, not {number}")
        return rational(number)

    if hasattr(entitlements, "items"):
        return {name: positive(weight, name) for name, weight in entitlements.items()}
    if not isinstance(entitlements, Iterable):
        raise InputError("entitlements must be a list or a dict of weights")
    return [positive(weight, f"outcome {position}") for position, weight in enumerate(entitlements, 1)]
