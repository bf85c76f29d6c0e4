"""The optimum of a chain of leximin and linear goals in exact fractions, for models whose numbers defeat floats.

It is a branch and bound. The optimum of a node's LP under the whole chain is a bound, since scores are compared in
order, and it is found by progressive filling (Nace and Pióro, "Max-min fairness and its applications to routing").
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple

from milp_prefs.exact import rational
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.verify.rational_lp import Bound, RationalLp, Terms

_Box = list[tuple[Bound, Bound]]
_SECONDS_A_TERM = 1e-5


class Utility(NamedTuple):
    terms: Terms
    constant: Fraction

    @staticmethod
    def of(parts: Sequence[tuple[Linear, Fraction]]) -> "Utility":
        """The sum of these expressions, each times its factor."""
        terms = Terms()
        for expression, factor in parts:
            for column, coefficient in zip(expression.columns.tolist(), expression.coefficients.tolist(), strict=True):
                terms[column] = terms.get(column, 0) + rational(coefficient) * factor
        return Utility(terms, sum((rational(part.constant) * factor for part, factor in parts), Fraction(0)))


class Goal(NamedTuple):
    """Leximin on some utilities. With one utility, it is a plain objective."""

    utilities: Sequence[Utility]
    only_the_worst: bool = False
    allowance: Callable[[Fraction], Fraction] | None = None
    """For a goal with one level: how much of its optimum the later goals may take."""


class Optimum(NamedTuple):
    values: list[Fraction]
    levels: list[list[Fraction]]
    """Those of each goal, before any allowance was taken."""


def exact_optimum(model: LinearModel, goals: Sequence[Goal], deadline: Deadline) -> Optimum | None:
    """None if there is no solution. Raises `Unbounded` if an LP is so, and `Stop` at the deadline."""
    search = _Search(model, deadline)
    optima = dict[int, list[Fraction]]()
    for place, goal in enumerate(goals):
        if goal.allowance:
            if (best := search.best(goals[: place + 1])) is None:
                return None
            (level,) = optima[place] = best.levels[place]
            search.enough[place] = level - goal.allowance(level)
    if (best := search.best(goals)) is None:
        return None
    return best._replace(levels=[optima.get(place, levels) for place, levels in enumerate(best.levels)])


class _Search:
    def __init__(self, model: LinearModel, deadline: Deadline) -> None:
        self._deadline = deadline
        self._integer = model.integer.nonzero()[0].tolist()
        self._box = _exact_limits(model.lower.tolist(), model.upper.tolist())
        self._limits = _exact_limits(model.row_lower.tolist(), model.row_upper.tolist())
        self._rows = [Utility.of([(model.row(row), Fraction(1))]).terms for row in range(model.height)]
        self.enough: dict[int, Fraction] = {}
        """For a goal with an allowance, the level above which it gains nothing."""

    def best(self, goals: Sequence[Goal]) -> Optimum | None:
        best = None
        boxes = [self._box]
        while boxes:
            box = boxes.pop()
            relaxed = self._relaxed(box, goals)
            if relaxed is None or (best is not None and relaxed.levels <= best.levels):
                continue
            if not (fractional := [column for column in self._integer if relaxed.values[column] % 1]):
                best = relaxed
                continue
            column = fractional[0]
            (lower, upper) = box[column]
            whole = Fraction(math.floor(relaxed.values[column]))
            boxes += ([*box[:column], part, *box[column + 1 :]] for part in ((lower, whole), (whole + 1, upper)))
        return best

    def _relaxed(self, box: _Box, goals: Sequence[Goal]) -> Optimum | None:
        if any(lower > upper for lower, upper in (*box, *self._limits)):
            return None
        self._deadline.charge(_SECONDS_A_TERM * (len(box) + sum(map(len, self._rows))))
        lp = RationalLp(self._deadline)
        for bounds in box:
            lp.add_variable(*bounds)
        for terms, limits in zip(self._rows, self._limits, strict=True):
            lp.add_sum(terms, *limits)
        if not lp.find_point():
            return None
        levels = [_fill(lp, goal, self.enough.get(place, math.inf)) for place, goal in enumerate(goals)]
        return Optimum(lp.values[: len(box)], levels)


def _fill(lp: RationalLp, goal: Goal, enough: Bound) -> list[Fraction]:
    """Raise a floor under all utilities. Those that hold it down stay at that level, and the floor goes on rising."""
    floor = lp.add_variable(upper=enough)
    objective = lp.add_sum({floor: Fraction(1)})
    rising = {
        lp.add_sum(utility.terms | {floor: Fraction(-1)}, lower=-utility.constant): utility
        for utility in goal.utilities
    }
    lp.find_point()
    levels: list[Fraction] = []
    while rising:
        prices = lp.maximise(objective)
        level = lp.values[floor]
        is_last = goal.only_the_worst or goal.allowance is not None
        for margin in [margin for margin in rising if is_last or margin in prices]:
            utility = rising.pop(margin)
            lp.add_sum(utility.terms, lower=level - utility.constant)
            lp.lower[margin] = -math.inf
            levels.append(level)
    return levels[:1] if goal.only_the_worst else levels


def _exact_limits(lower: list[float], upper: list[float]) -> _Box:
    def exact(limit: float) -> Bound:
        return rational(limit) if abs(limit) < 1e20 else math.copysign(math.inf, limit)

    return list(zip(map(exact, lower), map(exact, upper), strict=True))
