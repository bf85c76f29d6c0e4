"""Utilities in the user's own units, so that the formulations write rows that the user can read."""

import math
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction

from milp_prefs.arrays import Bools, Floats
from milp_prefs.formulations.utilities import ContinuousUtilities, Level, as_utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.preferences import Sense

_LEAST_VISIBLE_STEP = 5e-5


class UnscaledUtilities(ContinuousUtilities):
    """A level is the outcome itself, divided by any entitlement, and negated if it is a cost."""

    unit = Fraction(1)
    shift = 0

    def __init__(self, outcomes: Mapping[Hashable, Linear], factors: Sequence[Fraction], integer: Bools) -> None:
        self._names = list(outcomes)
        self._outcomes = [Linear.exact_total([outcome]) for outcome in outcomes.values()]
        self._factors = factors
        self._integer = integer
        self._scaled = as_utilities(self._outcomes, factors, integer)
        self.expressions = [outcome * float(factor) for outcome, factor in zip(self._outcomes, factors, strict=True)]
        self.sense = Sense.MIN if max(factors) < 0 else Sense.MAX
        self.step = self._scaled.unit if self._scaled.is_discrete else Fraction(0)
        """Every level is a multiple of this. It is 0 for continuous outcomes."""
        self.has_visible_steps = self._scaled.has_visible_steps and self.step.denominator == 1

    @property
    def is_too_fine(self) -> bool:
        """Whether the outcomes have a step that a solver's tolerance can hide."""
        return bool(self.step) and (self.step < _LEAST_VISIBLE_STEP or not self._scaled.has_visible_steps)

    def label(self, outcome: int) -> str:
        return str(self._names[outcome])

    def levels(self, values: Floats) -> list[Level]:
        if self.step:
            return [float(level * self.step) for level in self._scaled.levels(values)]
        return [expression.at(values) for expression in self.expressions]

    def each(self) -> list["UnscaledUtilities"]:
        """The utilities one by one, each with its own step and direction."""
        entries = zip(self._names, self._outcomes, self._factors, strict=True)
        return [UnscaledUtilities({name: outcome}, [factor], self._integer) for name, outcome, factor in entries]

    def total(self, start: int = 0) -> "UnscaledUtilities":
        """The sum of the utilities from position `start` on. It is a cost if they all are."""
        sign = -1 if max(self._factors[start:]) < 0 else 1
        total = Linear.exact_total(self.expressions[start:]) * sign
        return UnscaledUtilities({"total": total}, [Fraction(sign)], self._integer)

    def lowered(self, level: Level, allowance: Fraction) -> Level:
        """The lowest level that is no more than `allowance` below `level`."""
        if not self.step:
            return level - float(allowance)
        return float((round(Fraction(level) / self.step) - allowance // self.step) * self.step)

    def nearest(self, bound: float) -> Level:
        """A bound on a level, without the noise of floats if levels have steps."""
        return self.lowered(bound, Fraction(0)) if math.isfinite(bound) else bound

    def keep_at_least(self, program: Program, name: str, expression: Linear, value: float) -> None:
        keep(program, name, expression, value, self.step)


def keep(program: Program, name: str, expression: Linear, value: float, step: Fraction) -> None:
    """Keep `expression` at `value`, with half a `step` of room. With no step, the row gets a tolerance in each MILP."""
    program.add_row(name, expression, lower=value - float(step / 2)).elastic = not step
