"""Preferences that combine the outcomes into one number."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import rational
from milp_prefs.preferences.base import Outcomes, Preference, Score, Sense, Tolerant


class Sum(Tolerant):
    """Prefer the best total of the outcomes.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless another
            preference of the call states their direction or the model maximises its objective.
        abs_tol: How much of this preference's optimum may be given up to do better under the preferences that follow.
        rel_tol: The same allowance, as a fraction of the optimum. The larger of the two amounts applies.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.solve(estate, mp.Sum()).outcomes
        {'ann': 9, 'bo': 0}
        >>> mp.solve(estate, mp.Sum(abs_tol=1), mp.Leximin()).outcomes
        {'ann': 5, 'bo': 3}
    """

    name = "sum"
    adds_outcomes = True

    def score(self, utilities: Sequence[Any]) -> Score:
        return (sum(utilities),)


class WorstCase(Tolerant):
    """Prefer the solution whose worst outcome is best (max-min, or min-max for costs). The others do not count.

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless another
            preference of the call states their direction or the model maximises its objective.
        abs_tol: How much of this preference's optimum may be given up to do better under the preferences that follow.
        rel_tol: The same allowance, as a fraction of the optimum. The larger of the two amounts applies.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.solve(estate, mp.WorstCase()).profile[0]
        3
    """

    name = "worst-case"

    def score(self, utilities: Sequence[Any]) -> Score:
        return (min(utilities),)


class OWA(Preference):
    """Prefer the best ordered weighted average: the outcomes are sorted from worst to best, weighted and added up.

    Args:
        weights: A number of at least 0 for each outcome. The first applies to the worst outcome, the second to the
            next, and so on. Decreasing weights favour the worse-off.
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max" if higher outcomes are better, or "min" if lower ones are. By default, the problem's own outcomes
            are maximised if they are utilities and minimised if they are costs. Expressions need it, unless another
            preference of the call states their direction or the model maximises its objective.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.solve(estate, mp.OWA([2, 1])).outcomes
        {'ann': 5, 'bo': 3}
    """

    name = "owa"
    adds_outcomes = True

    def __init__(
        self,
        weights: Iterable[float],
        outcomes: Outcomes | None = None,
        *,
        sense: str | None = None,
        time_limit: float | None = None,
        gap: float = 0,
    ) -> None:
        super().__init__(outcomes, sense=sense, time_limit=time_limit, gap=gap)
        if not isinstance(weights, Iterable) or isinstance(weights, Mapping | set):
            raise InputError("OWA takes a list of weights, one for each outcome, worst first")
        self.weights = [rational(finite(w, f"OWA weight {rank}", at_least=0)) for rank, w in enumerate(weights, 1)]

    def score(self, utilities: Sequence[Any]) -> Score:
        return (sum(weight * utility for weight, utility in zip(self.weights, sorted(utilities), strict=True)),)

    def check(self, size: int, sense: Sense) -> None:
        if len(self.weights) != size:
            raise InputError(f"OWA has {len(self.weights)} weights for {size} outcomes")


class Nash(Preference):
    """Prefer as many outcomes above zero as possible, and then the greatest product of those (Nash welfare).

    Args:
        outcomes: The outcomes to judge: expressions or names of the problem's outcomes, in a list or in a dict
            that labels them. By default they are the problem's own.
        sense: "max", or None. The product has no meaning for costs, so outcomes that are minimised are refused.
        time_limit: The most seconds that `solve` spends on this preference. Later ones keep what it has reached.
        gap: `solve` goes on to the next preference once the bound is within this fraction of the value reached.

    Example:
        >>> estate = mp.Allocation({"ann": [5, 4], "bo": [2, 3]})
        >>> mp.solve(estate, mp.Nash()).outcomes
        {'ann': 5, 'bo': 3}
    """

    name = "nash"
    name_states_sense = True
    adds_outcomes = True

    def score(self, utilities: Sequence[Any]) -> Score:
        positive = [utility for utility in utilities if utility > 0]
        return (len(positive), math.prod(positive))

    def check(self, size: int, sense: Sense) -> None:
        if sense is Sense.MIN:
            raise InputError("Nash multiplies utilities and has no meaning for costs; use leximin or OWA")
