"""The total shortfall from a level, and the sum of the k worst outcomes. Neither needs binaries or a big-M."""

import math
from collections.abc import Sequence
from operator import mul

import numpy as np

from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program


def add_shortfall(
    program: Program,
    name: str,
    expressions: Sequence[Linear],
    target: Linear | float,
    *,
    whole: bool = False,
    weights: Sequence[float] = (),
    labels: Sequence[str] = (),
) -> Linear:
    """An expression that is at least `sum(max(0, target - e))`, and equals it when minimised.

    With `whole`, the gaps are integer, so a solver can round the limits of rows that contain the shortfall. That pays
    when each coefficient is only a few steps. With `weights`, each expression counts that many times. The `labels`
    stand for the expressions in names.
    """
    program.check_time()
    endings = labels or range(len(expressions))
    gaps = [program.add_variable(f"{name}_gap_{ending}", lower=0, integer=whole) for ending in endings]
    for ending, expression, gap in zip(endings, expressions, gaps, strict=True):
        row = expression - target
        program.add_row(f"{name}_{ending}", row + gap, lower=0)
        if whole and (program.base.lower[row.columns] >= 0).all():
            _add_roundings(program, f"{name}_{ending}", row, gap)
    total = Linear.total(gaps)
    return Linear(total.columns, np.array(weights, np.float64)) if weights else total


def add_shortfall_from_level(program: Program, name: str, utilities: Utilities, level: Level) -> Linear:
    """The shortfall of all utilities from a level, with one gap for each set of identical ones."""
    expressions, weights = _merged(utilities)
    target = utilities.for_solver(level)
    return add_shortfall(program, name, expressions, target, whole=utilities.has_few_steps, weights=weights)


def _add_roundings(program: Program, name: str, row: Linear, gap: Linear) -> None:
    """Add the mixed-integer rounding cut of `row + gap >= 0` for each coefficient as divisor.

    For example, the LP can then no longer reach 5 with two and a half items that are worth 2.
    """
    need = -row.constant
    for size in np.unique(row.coefficients[row.coefficients > 1]).tolist():
        if need > 0 and (rest := need % size):
            wholes, parts = np.divmod(row.coefficients, size)
            rounded = Linear(row.columns, rest * wholes + np.minimum(rest, parts))
            program.add_row(f"{name}_by{size:g}", rounded + gap, lower=rest * math.ceil(need / size))


def add_sum_of_worst(
    program: Program, expressions: Sequence[Linear], count: int, weights: Sequence[int] = (), labels: Sequence[str] = ()
) -> Linear:
    """An expression that is at most the sum of the `count` least `expressions`, and equals it when maximised.

    With `weights`, each expression counts that many times. The `labels` stand for the expressions in names.
    """
    if count == (sum(weights) or len(expressions)):
        return Linear.total(map(mul, expressions, weights) if weights else expressions)
    name = f"worst{count}"
    pivot = program.add_variable(name)
    if count > 1:
        return pivot * count - add_shortfall(program, name, expressions, pivot, weights=weights, labels=labels)
    for ending, expression in zip(labels or range(len(expressions)), expressions, strict=True):
        program.add_row(f"{name}_{ending}", expression - pivot, lower=0)
    return pivot


def add_sum_of_worst_utilities(program: Program, utilities: Utilities, count: int) -> Linear:
    """The same for utilities, with one row for each set of identical ones."""
    expressions, weights = _merged(utilities)
    return add_sum_of_worst(program, expressions, count, weights, list(map(utilities.label, utilities.multiplicities)))


def _merged(utilities: Utilities) -> tuple[list[Linear], list[int]]:
    multiplicities = utilities.multiplicities
    return [utilities.expressions[outcome] for outcome in multiplicities], list(multiplicities.values())
