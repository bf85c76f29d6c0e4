"""Cost functions that count: each term says by how much a weighted sum of literals is above 0."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, rational
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.table import FORBIDDEN, Point

Literal = tuple[int, Any]
"""A variable and a value. It counts as 1 if the variable has that value.

With the `range` of all its values in place of one, it counts as the variable's value. So a function that compares
variables as numbers has a size that does not grow with their domains.
"""
Express = Callable[[Mapping[Literal, int]], Linear]
"""It takes a weight for each of some literals, and gives their weighted sum in the columns of a linear model."""
SHAPES: dict[str, Callable[[int], int]] = {
    "linear": lambda gap: gap,
    "squared": lambda gap: gap * gap,
    "pairs": lambda gap: gap * (gap + 1) // 2,
    "once": lambda gap: min(gap, 1),
}
_MOST_STEPS = 10_000


class Term(NamedTuple):
    coefficients: Mapping[Literal, int]
    constant: int
    shape: str = "linear"
    weight: Any = 1

    def gap(self, point: Point) -> int:
        total = self.constant
        for (variable, value), weight in self.coefficients.items():
            if isinstance(value, range):
                total += weight * int(point[variable])
            elif point[variable] == value:
                total += weight
        return max(0, total)

    def extremes(self) -> tuple[int, int]:
        """Bounds on the sum, given that a variable has only one value."""
        weights = defaultdict[tuple[int, bool], list[int]](lambda: [0])
        for (variable, value), weight in self.coefficients.items():
            is_number = isinstance(value, range)
            weights[variable, is_number].append(weight * value[-1] if is_number else weight)
        return self.constant + sum(map(min, weights.values())), self.constant + sum(map(max, weights.values()))

    def largest(self) -> Fraction:
        return rational(self.weight) * SHAPES[self.shape](max(0, self.extremes()[1]))

    def expression(self, express: Express) -> Linear:
        return express(self.coefficients) + self.constant


class Counting(NamedTuple):
    """The cost is `unit` times the total of the terms, or the `max` or `min` of that and the total of the `others`."""

    unit: Any
    terms: Sequence[Term]
    others: Sequence[Term] = ()
    combine: Any = max
    limits: Sequence[Term] = ()
    """Terms that must have no gap."""
    conditions: Sequence[Term] = ()
    """The other terms can count whether one of these has a gap, by the literal that `condition` gives for its place."""

    def at(self, point: Point) -> Any:
        if self.conditions:
            point = [*point, *(int(term.gap(point) > 0) for term in reversed(self.conditions))]
        totals = [
            sum(rational(term.weight) * SHAPES[term.shape](gap) for term in side if (gap := term.gap(point)))
            for side in (self.terms, self.others)
        ]
        amount = self.combine(totals)
        if any(limit.gap(point) for limit in self.limits) or (amount and self.unit == FORBIDDEN):
            return FORBIDDEN
        return amount and amount * rational(self.unit)

    def values(self) -> set[Any]:
        """Bounds on its costs, and `FORBIDDEN` if it may rule something out."""
        if self.unit == FORBIDDEN:
            return {0, FORBIDDEN}
        largest = self.combine(sum(term.largest() for term in side) for side in (self.terms, self.others))
        costs = {0, largest * rational(self.unit)}
        return costs | {FORBIDDEN} if self.limits else costs

    def step(self) -> Fraction:
        """Each of its costs is a whole multiple of this."""
        terms = () if self.unit == FORBIDDEN else (*self.terms, *self.others)
        return common_step(rational(term.weight) * rational(self.unit) for term in terms)

    def in_units_of(self, unit: Fraction) -> "Counting":
        return self if self.unit == FORBIDDEN else self._replace(unit=rational(self.unit) / unit)

    def as_limits(self) -> list[Term] | None:
        """Terms that have no gap exactly if this function allows a solution, or None if it cannot be said so simply."""
        if self.unit != FORBIDDEN or self.combine is not max or self.conditions:
            return None
        return [*self.limits, *self.terms, *self.others]

    def add_to(self, program: Program, express_values: Express) -> Linear:
        """The cost as an expression. The added variables are whole, and are functions of the CSP's own."""

        def express(weights: Mapping[Literal, int]) -> Linear:
            remaining = dict(weights)
            parts = []
            for place, flag in enumerate(flags):
                if weight := remaining.pop(condition(place), 0):
                    parts.append(flag * weight)
            return Linear.total([express_values(remaining), *parts]) if parts else express_values(remaining)

        flags = [_shaped_gap(program, term._replace(shape="once"), express_values) for term in self.conditions]
        is_hard = self.unit == FORBIDDEN
        are_limits = is_hard and self.combine is max
        for term in (*self.limits, *((*self.terms, *self.others) if are_limits else ())):
            program.add_row("limit", term.expression(express), upper=0)
        if are_limits:
            return Linear()
        sides = [[(term, _shaped_gap(program, term, express)) for term in side] for side in (self.terms, self.others)]
        if not self.others:
            return Linear.exact_total(
                scaled(gap, rational(term.weight) * rational(self.unit)) for term, gap in sides[0]
            )
        first, second = (Linear.total(gap for _, gap in side) for side in sides)
        tops = [int(sum(term.largest() for term, _ in side)) for side in sides]
        ahead = _positive_part(program, first - second, -tops[1], tops[0])
        amount = second + ahead if self.combine is max else first - ahead
        if is_hard:
            program.add_row("limit", amount, upper=0)
        return Linear() if is_hard else scaled(amount, rational(self.unit))


def condition(place: int) -> Literal:
    """Conditions are numbered from the end of a point, so that they cannot be taken for variables."""
    return ~place, 1


def by_single_values(weights: Mapping[Literal, int]) -> dict[Literal, int]:
    """The same sum, without any literal that has a range."""
    total = defaultdict[Literal, int](int)
    for (variable, values), weight in weights.items():
        if isinstance(values, range):
            for value in values[1:]:
                total[variable, value] += weight * value
        else:
            total[variable, values] += weight
    return total


def scaled(expression: Linear, factor: Fraction) -> Linear:
    """A whole expression times a factor, with each coefficient rounded only once."""
    merged = expression.merged()
    pairs = zip(merged.columns.tolist(), merged.coefficients.tolist(), strict=True)
    return Linear.of({column: float(int(a) * factor) for column, a in pairs}, float(int(merged.constant) * factor))


def _shaped_gap(program: Program, term: Term, express: Express) -> Linear:
    low, high = term.extremes()
    total = term.expression(express)
    if high <= 0 or term.shape == "linear":
        return _positive_part(program, total, low, high)
    if term.shape == "once":
        return is_positive(program, total, low, high)
    if high > _MOST_STEPS:
        raise InputError(f"a squared violation may be at most {_MOST_STEPS:,}, and this one can be {high:,}")
    steps = [program.add_binary("step") for _ in range(high)]
    shape = SHAPES[term.shape]
    program.add_row("steps", Linear.total(steps) - _positive_part(program, total, low, high), 0, 0)
    for earlier, later in itertools.pairwise(steps):
        program.add_row("in_order", earlier - later, lower=0)
    return Linear.total(step * (shape(gap) - shape(gap - 1)) for gap, step in enumerate(steps, 1))


def is_positive(program: Program, total: Linear, low: int, high: int) -> Linear:
    flag = program.add_binary("is_violated")
    program.add_row("if_violated", total - flag * high, upper=0)
    program.add_row("only_if_violated", total - flag * (1 - low), lower=low)
    return flag


def _positive_part(program: Program, total: Linear, low: int, high: int) -> Linear:
    """Exactly max(0, total), for a whole `total` between `low` and `high`."""
    if high <= 0 or low >= 0:
        return Linear() if high <= 0 else total
    flag = is_positive(program, total, low, high)
    if high == 1:
        return flag
    gap = program.add_variable("violation", 0, high, integer=True)
    program.add_row("at_least_the_sum", gap - total, lower=0)
    program.add_row("at_most_the_sum", gap - total - flag * low, upper=-low)
    program.add_row("none_unless_violated", gap - flag * high, upper=0)
    return gap
