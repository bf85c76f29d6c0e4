"""Puts every semiring on one scale of penalties: less is better, and the worst makes a solution worthless."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.exact import LARGEST_WHOLE, Number, plain, rational
from milp_prefs.models.tables.table import FORBIDDEN
from milp_prefs.problems.soft_csp import SoftCSP, extreme_values, stored_number, tables_of

Penalty = Number | Fraction
"""A whole solution's penalty is exact, so it may be a fraction."""


class ValuationStructure:
    """Converts between the user's values, stored numbers and penalties, and combines penalties."""

    def __init__(self, csp: SoftCSP) -> None:
        self._csp = csp
        self._sign = -tables_of(csp).rules.sense.sign
        self._multiplies = tables_of(csp).rules.combine is math.prod
        self.adds = self._multiplies or tables_of(csp).rules.combine is sum
        """Whether every entry of a solution counts, or only its worst."""
        best, self._stored_worst = extreme_values(csp)
        self.best = float(self._sign * best)
        """For costs and rewards, which have either sign, this is minus infinity."""
        self.sums = self.adds and not self._multiplies
        self.neutral = 0.0 if self.sums else self.best
        self.worst = 0.0 if self._sign < 0 and not self.sums else float(self._stored_worst)
        self._limit = math.inf if csp.limit is None else self._sign * rational(csp.limit)

    def of_stored(self, stored: Number) -> float:
        return self.worst if stored == FORBIDDEN else self._sign * float(rational(stored))

    def stored(self, penalty: float) -> Number:
        return self._stored_worst if penalty == self.worst else plain(self._sign * penalty)

    def of_value(self, value: Any, what: str) -> float:
        return self.of_stored(stored_number(self._csp, value, what))

    def value(self, penalty: Penalty) -> Any:
        """Return a penalty in the user's terms: a number, a label, or true or false."""
        number = FORBIDDEN if penalty == math.inf else plain(self._sign * penalty)
        return bool(number) if self._csp.semiring == "classical" else tables_of(self._csp).label(number)

    def combine(self, parts: Floats) -> Penalty:
        listed = parts.tolist()
        worst = max(listed, default=self.neutral)
        if not self.adds or worst == self.worst:
            return worst
        if self._multiplies:
            return -math.prod(rational(-part) for part in listed if part != self.best)
        total = sum(listed)
        if sum(map(abs, listed)) >= LARGEST_WHOLE or not all(map(float.is_integer, listed)):
            total = sum(map(rational, listed))
        return total if total < self._limit else self.worst

    def missing(self, others: Floats, target: Penalty) -> Penalty:
        """Return the least penalty that one more entry needs for the `others` to reach `target`."""
        rest = self.combine(others)
        if not self.adds or (target == self.worst and self._limit == math.inf):
            return target
        return -rational(target) / rational(rest) if self._multiplies else rational(self.cost(target)) - rational(rest)

    def costs(self, parts: Floats) -> Floats:
        """Return costs whose sum orders solutions as their penalty does. This needs a structure that `adds`."""
        with np.errstate(divide="ignore"):
            return np.abs(np.log(-parts)) if self._multiplies else parts

    def cost(self, penalty: Penalty) -> Penalty:
        """Return the sum of `costs` that corresponds to a whole solution's penalty."""
        if not self._multiplies:
            return min(penalty, self._limit)
        product = Fraction(-penalty)  # which may be too small for a float
        return math.log(product.denominator) - math.log(product.numerator) if product else math.inf

    @property
    def has_exact_costs(self) -> bool:
        return not self._multiplies
