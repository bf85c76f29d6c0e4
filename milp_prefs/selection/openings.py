"""A method that runs before the plan for a stage."""

import math
from dataclasses import replace

import numpy as np

from milp_prefs.core.plan import Entry, Plan
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import NobodyWorse, Optimum
from milp_prefs.methods.registry import methods_of
from milp_prefs.selection.thresholds import THRESHOLDS

_DIVING = methods_of("solve")["diving"]


def with_diving(question: Question, plan: Plan) -> Plan:
    """If a large model has many variables that are tied to each other, the other methods are slow to find solutions."""
    milp = question.milp
    settings = question.settings
    is_plain = not (settings.named or settings.solver or question.is_subproblem or milp.doubt)
    is_whole_stage = all(isinstance(kept, Optimum | NobodyWorse) for kept in milp.conditions)
    if not (is_plain and is_whole_stage and milp.model.width >= THRESHOLDS.large_linear_model):
        return plan
    if not isinstance(question.stage.preference, _DIVING.serves) or _count_ties(question) < THRESHOLDS.many_ties:
        return plan
    if _DIVING.why_unsupported(question) or not question.stage.utilities.has_few_steps:
        return plan
    later = [replace(entry, delay=entry.delay + THRESHOLDS.head_start_of_diving) for entry in plan.entries]
    reason = f"{plan.reason} First, {_DIVING.name!r} looks for a good solution, because many variables are tied."
    return replace(plan, entries=[Entry(_DIVING, share=math.inf), *later], reason=reason)


def _count_ties(question: Question) -> int:
    """The rows which say that two variables of the outcomes are equal."""
    model = question.milp.model
    is_short_equation = (np.diff(model.matrix.indptr) == 2) & (model.row_lower == 0) & (model.row_upper == 0)
    starts = model.matrix.indptr[:-1][is_short_equation]
    entries = np.stack([starts, starts + 1])
    are_counted = np.isin(model.matrix.indices[entries], question.stage.utilities.columns).all(axis=0)
    return int((are_counted & (model.matrix.data[entries].sum(axis=0) == 0)).sum())
