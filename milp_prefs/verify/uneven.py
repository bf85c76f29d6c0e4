"""Continuous models whose numbers differ so much in size that a solver's tolerance can decide the answer.

If one outcome is counted in units a billion times those of another, then a billionth of the one buys a whole unit of
the other. An error that is harmless on one level is thus multiplied on the next. Such models are solved in fractions.
"""

from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.outcomes import Outcomes
from milp_prefs.preferences import Leximin, Objective, Preference, Sum, WorstCase
from milp_prefs.verify.rational_search import Goal, Utility

Chain = Sequence[tuple[Preference, Outcomes]]

_UNEVEN = 1e3
"""From this span on, fractions are tried first if the model is small."""
_TOO_UNEVEN = 1e5
"""Beyond this span between its outcomes, floats prove no level of leximin after the first."""
SMALL_WIDTH = 40
BRIEF_SECONDS = 0.5
LAST_RESORT_SECONDS = 20.0
MOST_NONZEROS = 50_000
_ROOM, _RELATIVE_ROOM = 1e-7, 1e-8
"""By how much a solver's optimum may fail to use up a row: at any size, and for each unit of its largest term."""
_RELATIVE_ERROR = 1e-11
"""It covers the rounding of a solution to floats, and their reading as short decimals."""


def why_unprovable(outcomes: Outcomes) -> str | None:
    """Why floats cannot prove the later levels of leximin on these continuous outcomes, or None if they can."""
    if (span := _span_between(outcomes)) <= _TOO_UNEVEN:
        return None
    return (
        f"only the worst outcome is proven: the coefficients of the outcomes differ by a factor of {span:.0e}, which "
        "multiplies a solver's errors, and exact arithmetic could not settle the rest; "
        "count all outcomes in comparable units"
    )


def _span_between(outcomes: Outcomes) -> float:
    """By what factor the largest coefficient of one utility can exceed that of another."""
    pairs = zip(outcomes.expressions.values(), outcomes.factors, strict=True)
    return _span(np.array([float(np.abs(outcome.coefficients).max(initial=0) * abs(f)) for outcome, f in pairs]))


def is_uneven(presolved: Presolved, chain: Chain) -> bool:
    """Whether the model has continuous variables, and coefficients that differ widely in an outcome or a row."""
    if presolved.model.integer.all():
        return False
    in_rows = max(map(_widest_row, (presolved.as_meant, presolved.model)))
    in_outcomes = [_span(np.abs(Linear.total(listed.expressions.values()).coefficients)) for _, listed in chain]
    between = [_span_between(listed) for _, listed in chain]
    return in_rows * max(in_outcomes + between) >= _UNEVEN


def _widest_row(model: LinearModel) -> float:
    sizes = np.abs(model.matrix.data)
    return float((model.row_maxima(sizes, 1) / -model.row_maxima(-sizes, -1)).max(initial=1))


def exact_goals(chain: Chain) -> list[Goal] | None:
    """The chain as goals for the search in fractions, or None if that cannot take it.

    A last leximin that counts only some levels is solved whole, which also leaves nothing to waste.
    """
    goals = []
    for place, (preference, outcomes) in enumerate(chain, 1):
        parts = list(zip(outcomes.expressions.values(), outcomes.factors, strict=True))
        groups = [parts] if isinstance(preference, Sum) else [[part] for part in parts]
        utilities = list(map(Utility.of, groups))
        if isinstance(preference, Sum | Objective | WorstCase):
            goals.append(Goal(utilities, True, preference.allowance if preference.has_tolerance else None))
        elif not isinstance(preference, Leximin) or preference.abs_tol:
            return None
        elif place == len(chain) or (preference.levels or len(parts)) >= len(parts):
            goals.append(Goal(utilities))
        elif preference.levels == 1:
            goals.append(Goal(utilities, only_the_worst=True))
        else:
            return None
    return goals


def rounding_errors(goal: Goal, values: Floats) -> list[float]:
    """By how much each of the goal's utilities may be off when it is computed from floats, the worst utility first."""
    found = []
    for utility in goal.utilities:
        terms = [float(utility.constant), *(float(factor) * values[column] for column, factor in utility.terms.items())]
        found.append((sum(terms), _RELATIVE_ERROR * float(sum(map(abs, terms)))))
    return [error for _, error in sorted(found)]


def inherited_errors(model: LinearModel, utilities: Utilities, values: Floats) -> list[float]:
    """How much each utility could gain from the errors of earlier levels, the worst utility first.

    Those errors leave a little room in the rows that are tight, which any variable in such a row may take.
    """
    sizes = np.abs(model.matrix.data)
    rows = model.entry_rows
    columns = model.matrix.indices
    is_continuous = ~model.integer[columns]
    room = _ROOM + _RELATIVE_ROOM * model.row_maxima(sizes * np.abs(values[columns]) * is_continuous, 0)
    activity = model.matrix @ values
    is_tight = np.minimum(activity - model.row_lower, model.row_upper - activity) <= room
    shifts = np.zeros(model.width)
    np.maximum.at(shifts, columns, (room * is_tight)[rows] / sizes * is_continuous)
    gains = [
        (np.abs(utility.coefficients) * shifts[utility.columns]).max(initial=0) for utility in utilities.expressions
    ]
    return [float(utilities.unit * gains[outcome]) for outcome in np.argsort(utilities.levels(values), kind="stable")]


def _span(sizes: Floats) -> float:
    used = sizes[sizes != 0]
    return float(used.max() / used.min()) if len(used) else 1.0
