"""The choice of methods for the frontier of one partial order on a linear model."""

import math
from dataclasses import replace

from milp_prefs.core.frontier.board import FrontierQuestion
from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan, Schedule
from milp_prefs.core.stages.orders import ParetoOrder
from milp_prefs.errors import InputError
from milp_prefs.methods.frontier.boxes.epsilon import INTEGER_MODEL
from milp_prefs.methods.frontier.states.layers import layers_of
from milp_prefs.methods.registry import methods_of
from milp_prefs.selection.plans import ASKED_FOR, alone, together
from milp_prefs.selection.thresholds import THRESHOLDS

_METHODS = methods_of("frontier")
_CONTINUOUS = {"corners": "the model is an LP", "segments": "there are two continuous objectives and integer variables"}


def for_partial_order(question: FrontierQuestion, named: Method | None) -> Plan:
    if named:
        named.check_needs(question)
    plan = alone(named, ASKED_FOR) if named else _with_one_pass(question, _by_solves(question))
    last = plan.entries[-1].method.name
    if len(question.order.stepless) > 1 and last not in _CONTINUOUS:
        raise InputError(
            "with continuous outcomes the frontier has infinitely many points; pass step= (--step) to ignore gains "
            "below that size, as in step=0.5 or a list with one number for each objective, or pass max_points= "
            "(--max-points) to get that many points"
        )
    if named:
        return replace(plan, search_after=0 if last == "knapsack" else None)
    has_search = last != "no-good" and _suits_search(question)
    return replace(plan, search_after=_seconds_before_search(question)) if has_search else plan


def _by_solves(question: FrontierQuestion) -> Plan:
    for name, because in _CONTINUOUS.items():
        if not _METHODS[name].why_unsupported(question):
            return alone(_METHODS[name], because)
    if len(question.order.scales) > THRESHOLDS.most_objectives_for_boxes:
        return alone(_METHODS["no-good"], "there are too many outcomes for the epsilon-constraint method")
    if _suits_search(question) and not _METHODS["knapsack"].why_unsupported(question):
        return alone(_METHODS["knapsack"], "the model has only integer variables")
    if not _METHODS["epsilon"].why_unsupported(question):
        return alone(_METHODS["epsilon"], "there are few objectives, and each is linear")
    if reason := _METHODS["permutations"].why_unsupported(question):
        return alone(_METHODS["no-good"], f"'permutations' cannot be used: {reason}")
    entries = [Entry(_METHODS["no-good"]), Entry(_METHODS["permutations"])]
    return together(entries, Schedule.STEPS, "the first is faster with few points, and the second with many")


def _suits_search(question: FrontierQuestion) -> bool:
    """The linear model of a large soft CSP needs a solver's cuts, and its tables have a search of their own."""
    is_large_csp = question.settings.encoding and question.milp.model.height > THRESHOLDS.tiny_soft_csp
    return not (is_large_csp or INTEGER_MODEL.why_unmet(question))


def _with_one_pass(question: FrontierQuestion, plan: Plan) -> Plan:
    """A method that lists the frontier without solves, if one suits the model and the user wants no other solver."""
    if question.settings.solver is not None or question.options.executor:
        return plan
    if _METHODS["labels"].why_unsupported(question):
        return _with_dynamic_program(question, plan)
    entries = [Entry(_METHODS["labels"], math.inf), *(replace(entry, delay=math.inf) for entry in plan.entries)]
    return together(entries, Schedule.STEPS, "the model is a path, and the others go on only if memory runs out")


def _with_dynamic_program(question: FrontierQuestion, plan: Plan) -> Plan:
    """It is far faster where its states stay few, but it proves no point before its end, so the others go on too."""
    outcomes = len(question.order.scales)
    is_tiny = question.milp.model.width <= THRESHOLDS.tiny_knapsack and outcomes <= THRESHOLDS.few_outcomes
    if outcomes < 3 or is_tiny:
        return plan
    if isinstance(layers := question.analysis(layers_of), str):
        return plan
    if outcomes == 3 and layers.rows > (1 if isinstance(question.order, ParetoOrder) else 0):
        return plan
    share = THRESHOLDS.share_of_states if layers.rows <= THRESHOLDS.few_rows_for_states else 1
    others = (replace(entry, delay=THRESHOLDS.head_start_of_states) for entry in plan.entries)
    because = "the first is far faster with many outcomes, and the others supply proven points until it finishes"
    return together([Entry(_METHODS["dynamic-program"], share), *others], Schedule.STEPS, because)


def _seconds_before_search(question: FrontierQuestion) -> float:
    """HiGHS may finish a small frontier before numba has been imported. Knapsacks have many points for their size."""
    most = THRESHOLDS.small_knapsack if len(question.order.scales) == 2 else THRESHOLDS.tiny_knapsack
    if question.milp.model.height > THRESHOLDS.rows_of_a_knapsack:
        most = THRESHOLDS.small_network
    return THRESHOLDS.search_after if question.program.width <= most else 0
