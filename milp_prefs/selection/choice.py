"""The function from a question to its plan. It reads only the question, and changes nothing."""

import math

from milp_prefs.core.frontier.board import FrontierQuestion
from milp_prefs.core.lottery.board import LotteryQuestion
from milp_prefs.core.pairs import PairsQuestion
from milp_prefs.core.plan import Entry, Plan
from milp_prefs.core.question import Question
from milp_prefs.core.tables import TableQuestion
from milp_prefs.methods.registry import methods_of
from milp_prefs.problems.allocation.pricing import can_be_priced
from milp_prefs.selection.frontiers import for_partial_order
from milp_prefs.selection.linear import for_stage
from milp_prefs.selection.openings import with_diving
from milp_prefs.selection.plans import ASKED_FOR, alone
from milp_prefs.selection.tables import for_soft_csp
from milp_prefs.selection.thresholds import THRESHOLDS

_PRICED_PAIRS = methods_of("solve")["priced-pairs"]


def plan_for(question: Question | FrontierQuestion | TableQuestion | LotteryQuestion | PairsQuestion) -> Plan:
    named = question.settings.named
    if named and not isinstance(question, named.works_on):
        named = None
    match question:
        case Question():
            return with_diving(question, for_stage(question, named))
        case FrontierQuestion():
            return for_partial_order(question, named)
        case TableQuestion():
            return for_soft_csp(question, named)
        case LotteryQuestion():
            return _for_lottery(question)
    return alone(
        _PRICED_PAIRS, ASKED_FOR if named else "there are too many pairs of an agent and an item for one model"
    )


def wants_pairs(question: PairsQuestion) -> bool:
    """Whether an allocation is solved on a part of its pairs, and not as one model."""
    settings = question.settings
    most = THRESHOLDS.many_pairs
    if settings.named or settings.solver is not None or settings.seed is not None:
        return settings.named is _PRICED_PAIRS
    if any(later.time_limit is not None for later in question.preferences[1:]):
        return False  # That limit would end the run before the first preference has seen further pairs.
    if not can_be_priced(question.problem) or question.problem.values.size <= most or question.table.size <= most:
        return False
    return question.factors is not None or question.table.valued <= most


def _for_lottery(question: LotteryQuestion) -> Plan:
    first, second = (methods_of("lottery")[name] for name in ("decomposition", "column-generation"))
    named = question.settings.named
    preference = question.preference
    if named is second or not isinstance(preference, first.serves):
        return alone(second, ASKED_FOR if named else f"it is the method for {preference.name}")
    reason = (
        f"{first.name!r} runs because the LP relaxation (the model with fractions allowed) is often exact, "
        f"and {second.name!r} completes the proof if it is not."
    )
    return Plan([Entry(first, share=math.inf), Entry(second)], reason)
