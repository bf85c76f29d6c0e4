"""A linear program in exact fractions, by the simplex method for variables with bounds.

The search for a feasible point is that of Dutertre and de Moura, "A fast linear-arithmetic solver for DPLL(T)".
"""

import math
from collections.abc import Mapping
from fractions import Fraction

from milp_prefs.runtime.deadline import Deadline

Bound = Fraction | float
"""A float stands only for an infinite one."""
Terms = dict[int, Fraction]
_SECONDS_A_TERM = 4e-6


class Unbounded(Exception):
    """The objective can rise without end."""


class RationalLp:
    """Each basic variable is a sum of the others, and those always lie within their bounds."""

    def __init__(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.lower: list[Bound] = []
        self.upper: list[Bound] = []
        self.values: list[Fraction] = []
        self._basic: dict[int, Terms] = {}

    def add_variable(self, lower: Bound = -math.inf, upper: Bound = math.inf) -> int:
        self.lower.append(lower)
        self.upper.append(upper)
        self.values.append(Fraction(min(max(Fraction(0), lower), upper)))
        return len(self.values) - 1

    def add_sum(self, terms: Mapping[int, Fraction], lower: Bound = -math.inf, upper: Bound = math.inf) -> int:
        """A variable that equals this sum of earlier ones."""
        variable = self.add_variable(lower, upper)
        row = Terms()
        for other, coefficient in terms.items():
            _add_multiple(row, self._basic.get(other, {other: Fraction(1)}), coefficient)
        self._basic[variable] = row
        self.values[variable] = sum((self.values[other] * factor for other, factor in row.items()), Fraction(0))
        return variable

    def find_point(self) -> bool:
        """Bring all variables within their bounds, or return False if that is impossible."""
        while outside := [variable for variable in self._basic if not self._is_within_bounds(variable)]:
            leaving = min(outside)
            limit = min(max(self.values[leaving], self.lower[leaving]), self.upper[leaving])
            gap = Fraction(limit) - self.values[leaving]
            if not (helpful := self._helpful(leaving, gap)):
                return False
            entering = min(helpful)
            self._move(entering, gap / self._basic[leaving][entering])
            self._pivot(leaving, entering)
        return True

    def maximise(self, objective: int) -> Terms:
        """From a feasible point, raise a sum that has no bounds. Returns the variables that hold it, with their prices.

        After a step of no length, Bland's rule chooses the next one, so that the method cannot cycle.
        """
        is_stalling = False
        while helpful := self._helpful(objective, Fraction(1)):
            prices = self._basic[objective]
            entering = min(helpful) if is_stalling else max(helpful, key=lambda variable: abs(prices[variable]))
            direction = 1 if prices[entering] > 0 else -1
            rates = {basic: row[entering] for basic, row in self._basic.items() if entering in row}
            rates[entering] = Fraction(1)
            length, leaving = min((self._room(other, direction * rate), other) for other, rate in rates.items())
            if length == math.inf:
                raise Unbounded
            self._move(entering, direction * Fraction(length))
            if leaving != entering:
                self._pivot(leaving, entering)
            is_stalling = length == 0
        return self._basic[objective]

    def _is_within_bounds(self, variable: int) -> bool:
        return self.lower[variable] <= self.values[variable] <= self.upper[variable]

    def _room(self, variable: int, rate: Fraction) -> Bound:
        """For how long the variable can change at this rate before it meets a bound."""
        limit = self.upper[variable] if rate > 0 else self.lower[variable]
        return math.inf if isinstance(limit, float) else (limit - self.values[variable]) / rate

    def _helpful(self, basic: int, change: Fraction) -> list[int]:
        """The variables that are free to move a basic one in the direction of `change`."""
        self._deadline.check()
        self._deadline.charge(_SECONDS_A_TERM * (len(self._basic[basic]) + len(self._basic)))
        return [
            other
            for other, factor in self._basic[basic].items()
            if self.values[other] != (self.upper[other] if (factor > 0) == (change > 0) else self.lower[other])
        ]

    def _move(self, variable: int, change: Fraction) -> None:
        self.values[variable] += change
        for basic, row in self._basic.items():
            if variable in row:
                self.values[basic] += row[variable] * change

    def _pivot(self, leaving: int, entering: int) -> None:
        row = self._basic.pop(leaving)
        factor = row.pop(entering)
        solved = {other: -coefficient / factor for other, coefficient in row.items()} | {leaving: 1 / factor}
        for other_row in self._basic.values():
            if entering in other_row:
                self._deadline.check()
                self._deadline.charge(_SECONDS_A_TERM * len(solved))
                _add_multiple(other_row, solved, other_row.pop(entering))
        self._basic[entering] = solved


def _add_multiple(row: Terms, terms: Mapping[int, Fraction], factor: Fraction) -> None:
    for variable, coefficient in terms.items():
        if total := row.get(variable, 0) + factor * coefficient:
            row[variable] = total
        else:
            row.pop(variable, None)
