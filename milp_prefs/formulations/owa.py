"""Ordered weighted averages, for any non-negative weights."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step
from milp_prefs.formulations.at_least import add_ranked_value
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import DiscreteUtilities, Level, Utilities, as_utilities
from milp_prefs.models.linear.model import Linear, LinearModel, distinct_names
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.linear.program import Column, Program
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.models.outcomes import Outcomes, RankedSum

_MOST_COPIED_TERMS = 500_000
_LARGEST_WHOLE_SUM = 10**12
"""A ranked sum whose coefficients have more steps than this is taken to be continuous."""
_LARGEST_SUM_OF_FLOATS = 10**6
"""Up to this many steps, shortfalls are continuous. That is far faster, and their tolerance cannot hide a step."""
NEEDS_BOUNDS = "with these weights, OWA needs outcomes that are bounded; give the variables bounds"


def rises(weights: Sequence[float]) -> list[float]:
    """By how much each weight exceeds the least weight up to it. All are 0 if the weights never increase."""
    return [weight - least for weight, least in zip(weights, itertools.accumulate(weights, min), strict=True)]


def add_owa(
    program: Program, utilities: Utilities, weights: Sequence[float], floors: Sequence[Level], ceilings: Sequence[Level]
) -> Linear:
    """An expression that is at most the OWA, and equals it when maximised.

    The running minimum of the weights never increases, so its OWA is a non-negative combination of sums of the k worst.
    Only the `rises` above it need binaries, and with them finite `floors` and `ceilings` of the outcomes.
    """
    falling = [*itertools.accumulate(weights, min), 0.0]
    expressions = _shortened(program, utilities.expressions, copies=len(set(falling)) - 1)
    labels = list(map(utilities.label, range(len(utilities))))
    parts = [
        add_sum_of_worst(program, expressions, count, labels=labels) * (weight - following)
        for count, (weight, following) in enumerate(itertools.pairwise(falling), 1)
        if weight > following
    ]
    ranges = zip(rises(weights), sorted(floors), sorted(ceilings), strict=True)
    parts += [
        add_ranked_value(program, utilities, rank, floors, lowest, highest) * rise
        for rank, (rise, lowest, highest) in enumerate(ranges, 1)
        if rise > 0
    ]
    return Linear.total(parts)


def _shortened(program: Program, expressions: Sequence[Linear], copies: int) -> Sequence[Linear]:
    """The expressions or, if so many copies of them would make a huge model, a variable that equals each."""
    if copies < 2 or copies * sum(len(expression.columns) for expression in expressions) <= _MOST_COPIED_TERMS:
        return expressions
    variables = [program.add_variable(f"outcome{place}") for place in range(len(expressions))]
    for place, (variable, expression) in enumerate(zip(variables, expressions, strict=True)):
        program.add_row(f"outcome{place}", expression - variable, lower=0, upper=0)
    return variables


def add_owa_in_order(program: Program, expressions: Sequence[Linear], weights: Sequence[float]) -> Linear:
    """Require `expressions` to be in non-decreasing order, and return their OWA. This needs no bounds."""
    for rank, (worse, better) in enumerate(itertools.pairwise(expressions), 1):
        program.add_row(f"order{rank}", better - worse, lower=0)
    return Linear.total(expression * weight for expression, weight in zip(expressions, weights, strict=True))


def add_ranked_sums(
    model: LinearModel, resolved: Sequence[Outcomes], *, only_integers: bool = False
) -> tuple[LinearModel, list[Outcomes]]:
    """The model with a further column for each ranked sum, and the outcomes in which that column stands for it.

    The column can be worse than the sum but never better, so the two are equal in each undominated solution.
    """
    if not any(outcomes.ranked_sums for outcomes in resolved):
        return model, list(resolved)
    program = Program(model)
    linear = []
    for outcomes in resolved:
        columns = {
            name: _add_ranked_sum(program, ranked, only_integers) for name, ranked in outcomes.ranked_sums.items()
        }
        linear.append(replace(outcomes, expressions=outcomes.expressions | columns))
    larger = program.to_model()
    return replace(larger, names=distinct_names(larger.names), row_names=distinct_names(larger.row_names)), linear


def _add_ranked_sum(program: Program, ranked: RankedSum, only_integers: bool) -> Linear:
    """On discrete outcomes, the column is an integer with bounds, so that the sum stays discrete."""
    utilities = _utilities_of(ranked.parts, program.base)
    weight_unit = common_step(ranked.weights) or Fraction(1)
    is_whole = False
    if isinstance(utilities, DiscreteUtilities):
        is_whole = sum(ranked.weights) / weight_unit * utilities.largest <= _LARGEST_WHOLE_SUM
        utilities = utilities.unscaled() if is_whole else utilities
    if not is_whole:
        weight_unit = sum(ranked.weights, Fraction(0)) or Fraction(1)
    weights = [float(weight / weight_unit) for weight in ranked.weights]

    bounds = implied_bounds(program.base)
    least = [expression.least(*bounds) for expression in utilities.expressions]
    most = [-(-expression).least(*bounds) for expression in utilities.expressions]
    if any(rises(weights)) and not all(map(math.isfinite, [*least, *most])):
        raise InputError(NEEDS_BOUNDS)

    first = len(program.columns)
    total = add_owa(program, utilities, weights, [*map(utilities.at_least, least)], [*map(utilities.at_most, most)])
    helpers = program.columns[first:]
    is_small = sum(weights) * max(map(abs, [*least, *most])) <= _LARGEST_SUM_OF_FLOATS
    if is_whole and (only_integers or len(helpers) == 1 or not is_small):
        _make_integer(helpers, min(least), max(most))
    offset = sum(weights) * utilities.shift / utilities.scale
    limits = [_weighted(weights, levels) + offset for levels in (least, most)] if is_whole else []
    value = program.add_variable("ranked_sum", *limits, integer=is_whole)
    program.add_row("ranked_sum", total + offset - value, lower=0)
    return value * float(ranked.parts.sense.sign * utilities.unit * utilities.scale * weight_unit)


def _make_integer(helpers: Sequence[Column], lowest: float, highest: float) -> None:
    """A column with no upper bound is a shortfall if it is at least 0, and otherwise a level."""
    for column in helpers:
        column.integer = True
        if column.upper == math.inf:
            column.lower, column.upper = (0, highest - lowest) if column.lower == 0 else (lowest, highest)


def _weighted(weights: Sequence[float], levels: Sequence[Level]) -> float:
    return sum(weight * level for weight, level in zip(weights, sorted(levels), strict=True) if weight)


def _utilities_of(parts: Outcomes, model: LinearModel) -> Utilities:
    """A continuous variable that only names a sum of integer ones is replaced by that sum."""
    expressions = [expression.merged() for expression in parts.expressions.values()]
    if model.integer.any() and not model.integer[Linear.total(expressions).columns].all():
        sums = list(map(Presolved(model, expressions).convert, expressions))
        expressions = sums if model.integer[Linear.total(sums).columns].all() else expressions
    return as_utilities(expressions, parts.factors, model.integer)
