"""The needs that several methods have in common."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from milp_prefs.core.method import Need
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import Optimum
from milp_prefs.core.tables import TableQuestion
from milp_prefs.formulations.rounded import RoundedUtilities
from milp_prefs.kernels.tables.network import too_large

_Finding = TypeVar("_Finding")


def analysis_with_conditions(question: Question, analyse: Callable[[Question], _Finding]) -> _Finding:
    """As `question.analysis`, for a function that also reads the conditions of earlier preferences."""
    milp = question.milp
    if not all(isinstance(condition, Optimum) for condition in milp.conditions):
        return analyse(question)  # A frontier has too many regions to remember them.
    return milp.once((analyse, question.stage, milp.conditions), lambda: analyse(question))


def _tables_fit_in_memory(question: TableQuestion) -> bool:
    csp = question.csp
    arity = max((len(table.scope) for table in (*csp.hard, *csp.soft.values())), default=0)
    return not too_large(csp.sizes, arity, len(csp.soft))


FIRST_PREFERENCE = Need(
    "its preference to be the first one given",
    lambda question: not (question.is_subproblem or question.milp.conditions),
)
ONLY_ROWS = Need("linear constraints only", lambda question: not question.milp.model.global_constraints)
BOUNDED_INTEGERS = Need(
    "integer variables with bounds",
    lambda question: bool(question.milp.model.integer.all() and np.isfinite(question.milp.bounds).all()),
)
VISIBLE_STEPS = Need(
    "discrete outcomes whose coefficients are at most a million times their common divisor, and no abs_tol",
    lambda question: question.stage.utilities.has_visible_steps,
)
NOT_ROUNDED = Need("no abs_tol", lambda question: not isinstance(question.stage.utilities, RoundedUtilities))
ONE_PREFERENCE = Need(
    "a single preference, on the problem's own outcomes",
    lambda question: question.stage if isinstance(question.stage, str) else True,
)
NO_FUNCTIONS = Need("tables only, and no global functions", lambda question: not question.csp.has_functions())
TABLES_IN_MEMORY = Need("tables that fit in memory", _tables_fit_in_memory)
