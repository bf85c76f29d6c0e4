"""Ordered weighted averages, for any non-negative weights."""

import itertools
from collections.abc import Sequence

from milp_prefs.formulations.at_least import add_ranked_value
from milp_prefs.formulations.ordered_outcomes import add_sum_of_worst
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program

_MOST_COPIED_TERMS = 500_000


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
