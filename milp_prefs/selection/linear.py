"""The choice of methods for one stage of a linear model."""

import math
from dataclasses import replace

from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan, Restart, Schedule
from milp_prefs.core.question import Question
from milp_prefs.core.stages.linear import NobodyWorse, Optimum
from milp_prefs.errors import InputError
from milp_prefs.formulations.utilities import DiscreteUtilities
from milp_prefs.methods.leximin.bundles import bundle_structure
from milp_prefs.methods.leximin.decisions.algorithms import count_points
from milp_prefs.methods.leximin.quota_relaxation import quota_variables
from milp_prefs.methods.registry import methods_of
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.preferences import Leximin, Objective, Sum, ValueOrder, WorstCase
from milp_prefs.selection.plans import ASKED_FOR, alone, race_if_possible, together
from milp_prefs.selection.thresholds import THRESHOLDS

_METHODS = methods_of("solve")


def for_stage(question: Question, named: Method | None) -> Plan:
    preference = question.stage.preference
    is_leximin = isinstance(preference, Leximin | WorstCase)
    if named and isinstance(preference, named.serves) and not named.why_unsupported(question):
        if not named.is_heuristic:
            return alone(named, ASKED_FOR)
        proving = _leximin_milp(question)[0] if is_leximin else _only_method(question)
        reason = f"{named.name!r} runs because {ASKED_FOR}, and {proving.name!r} completes the proof."
        return Plan([Entry(named, share=math.inf), Entry(proving)], reason)
    if isinstance(preference, Sum | Objective):
        return alone(_METHODS["single-solve"], "there is one linear objective")
    if is_leximin:
        return _for_leximin(question)
    if isinstance(preference, ValueOrder):
        if refusal := _METHODS["weighted"].why_unsupported(question):
            return alone(_METHODS["staged-milp"], f"'weighted' cannot be used: {refusal}")
        return alone(_METHODS["weighted"], "the whole order of values can be written as one weighted objective")
    return _with_local_search(question, alone(_only_method(question), f"it is the method for {preference.name}"))


def _fits(name: str, question: Question) -> bool:
    return not _METHODS[name].why_unsupported(question)


def _only_method(question: Question) -> Method:
    for method in _METHODS.values():
        serves = method.works_on is Question and isinstance(question.stage.preference, method.serves)
        if serves and not method.is_heuristic and _fits(method.name, question):
            return method
    raise InputError(f"no method can solve this problem under {question.stage.name}")


def _deserves_several(question: Question) -> bool:
    """Whether more than one method is worth setting up. It is not for each point of a frontier."""
    stage = question.stage
    milp = question.milp
    is_plain = len(stage.utilities) == 1 or stage.on_tables or milp.model.width <= THRESHOLDS.tiny_linear_model
    is_point = not all(isinstance(kept, Optimum | NobodyWorse) for kept in milp.conditions)
    is_one_of_many = question.is_subproblem or is_point
    return not (is_plain or is_one_of_many) and question.settings.solver is None


def _for_leximin(question: Question) -> Plan:
    """A MILP method always runs. Where a search may be faster, it runs too."""
    stage = question.stage
    width = question.milp.model.width
    if _has_few_decisions(question):
        return _with_decisions(question)
    milp, because = _leximin_milp(question)
    if not _deserves_several(question):
        return alone(milp, because)
    if width > THRESHOLDS.small_network and _fits("flow", question):
        reason = "'flow' runs because the constraints form a network, so leximin can be solved by minimum-cost flows."
        return Plan(_search_first(question, Entry(_METHODS["flow"], share=math.inf), Entry(milp)), reason)
    plan = alone(milp, because)
    has_few_steps = stage.utilities.has_few_steps
    if milp.name == "shortfalls:relaxed":
        return plan
    largest = THRESHOLDS.large_linear_model if has_few_steps else THRESHOLDS.largest_search
    if width < largest and milp.name != "option-counts":
        if _fits("bundles", question):
            plan = plan if has_few_steps and bundle_structure(question).is_pure else _with_bundles(question, milp)
        elif not has_few_steps and stage.depth > 1 and _fits("cp-leximin", question):
            plan = _with_plain_search(question, milp)
    return _with_local_search(question, plan)


def _leximin_milp(question: Question) -> tuple[Method, str]:
    stage = question.stage
    utilities = question.stage.utilities
    model = question.milp.model
    most_levels = THRESHOLDS.levels_per_table * len(utilities)
    if stage.on_tables and isinstance(utilities, DiscreteUtilities) and len(utilities.single_levels()) <= most_levels:
        return _METHODS["table-counts"], "the outcomes are tables with few distinct values"
    if not stage.on_tables and len(utilities) > 1 and model.integer.any() and question.structure.options:
        return _METHODS["option-counts"], "each agent takes one option, so the agents with each outcome can be counted"
    if question.milp.doubt and _fits("level-counts:coarse", question):
        return _METHODS["level-counts:coarse"], "the outcomes are rounded, so their last digits seldom matter"
    if stage.depth == 1:
        name = "single-solve" if isinstance(stage.preference, WorstCase) else "ordered-outcomes"
        return _METHODS[name], "only the worst outcome has to be optimised"
    if _fits("saturation", question):
        return _METHODS["saturation"], "the model is an LP"
    if utilities.has_few_steps:
        may_relax = not stage.on_tables and _fits("shortfalls:relaxed", question)
        if may_relax and quota_variables(question).sum() >= max(THRESHOLDS.many_quota_variables, model.width / 2):
            because = "the outcomes have few possible values, and most variables only serve to meet quotas"
            return _METHODS["shortfalls:relaxed"], because
        return _METHODS["shortfalls"], "the coefficients of the outcomes are small, so there are few levels"
    is_worth_more_solves = model.width > THRESHOLDS.tiny_linear_model and not (stage.on_tables or question.milp.doubt)
    if is_worth_more_solves and _fits("saturation:integer", question):
        return _METHODS["saturation:integer"], "the outcomes have many possible values, so optima seldom tie"
    if utilities.is_discrete:
        return _METHODS["level-counts"], "the outcomes are discrete, with many possible values"
    return _METHODS["ordered-outcomes"], "the outcomes are continuous, and some variables are integer"


def _search_first(question: Question, search: Entry, milp: Entry) -> list[Entry]:
    """A repeatable run cannot skip a search that is slow to load. So on a small model, the MILP opens."""
    if question.settings.is_repeatable and question.milp.model.width < THRESHOLDS.large_linear_model:
        return [replace(milp, share=THRESHOLDS.opening_share), search]
    return [search, milp]


def _has_few_decisions(question: Question) -> bool:
    stage = question.stage
    width = question.milp.model.width
    has_many_agents = len(stage.utilities) >= max(THRESHOLDS.many_agents, THRESHOLDS.agents_per_decision * width)
    is_plain = isinstance(stage.preference, Leximin) and not stage.on_tables and question.settings.solver is None
    return is_plain and has_many_agents and width <= THRESHOLDS.few_decisions and _fits("decisions", question)


def _with_decisions(question: Question) -> Plan:
    """A MILP needs rows for each agent and level, while a search over a few variables only counts the agents."""
    because = "many agents depend on few variables"
    utilities = question.stage.utilities
    is_short = count_points(question) * len(utilities.multiplicities) <= THRESHOLDS.short_enumeration
    if is_short and _fits("decisions:all", question):
        return alone(_METHODS["decisions:all"], because)
    milp = Entry(_leximin_milp(question)[0], delay=THRESHOLDS.head_start_per_agent * len(utilities))
    schedule = Schedule.TURNS if question.milp.conditions else race_if_possible(question.settings)
    return together(_search_first(question, Entry(_METHODS["decisions"], share=4), milp), schedule, because)


def _with_bundles(question: Question, milp: Method) -> Plan:
    """Neither always wins, so the likely winner starts first in a race, and gets the longer turns otherwise."""
    structure = bundle_structure(question)
    large_bundle = THRESHOLDS.large_bundle if structure.is_pure else THRESHOLDS.large_two_sided_bundle
    is_small = structure.typical_size < large_bundle
    is_worth_pricing = structure.is_pure or question.milp.model.width > 2 * THRESHOLDS.tiny_linear_model
    pricing = Entry(_METHODS["bundles"], restart=Restart.FOR_A_LEVEL, starts_from_bound=not structure.is_pure)
    if is_small and is_worth_pricing and not question.stage.utilities.has_few_steps:
        first, second = _search_first(question, pricing, Entry(milp, share=1 / 2))
    else:
        first = Entry(milp)
        second = replace(pricing, share=1 / 8)
    because = f"each agent picks {'a few' if is_small else 'many'} items of its own under shared limits"
    return together([first, *_runner_up(question, second, second)], race_if_possible(question.settings), because)


def _with_plain_search(question: Question, milp: Method) -> Plan:
    """A short plain search settles many problems, and CP-SAT many that HiGHS finds hard."""
    settings = question.settings
    on_cpsat = Entry(milp, solver="cpsat")
    has_cpsat = settings.workers is None and "cpsat" in settings.installed
    if has_cpsat and settings.threads > 1 and _is_logical(question.milp.model):
        because = "all variables are bounded integers, and most constraints make one of them depend on others"
        # In one solve, what CP-SAT has learnt about the worst level also serves the others.
        has_few = 1 < question.stage.depth == len(question.stage.utilities) <= THRESHOLDS.outcomes_in_one_solve
        method = _METHODS["collective-utility"] if has_few and _fits("collective-utility", question) else milp
        early = Entry(method, solver="cpsat", delay=THRESHOLDS.head_start_on_cpsat, starts_from_bound=True)
        return together([Entry(milp), early], Schedule.RACE, because)
    search = Entry(_METHODS["cp-leximin"], share=1 / 8)
    because = "all variables are bounded integers, and the model does not split into a set of items for each agent"
    runner_up = _runner_up(question, search, on_cpsat if has_cpsat else search)
    return together([Entry(milp), *runner_up], race_if_possible(settings), because)


def _is_logical(model: LinearModel) -> bool:
    """Whether most rows have both signs, as implications and precedences do. Their LP relaxation is weak."""
    has_both_signs = (model.row_sums(model.matrix.data > 0) > 0) & (model.row_sums(model.matrix.data < 0) > 0)
    return 2 * int(has_both_signs.sum()) > model.height


def _runner_up(question: Question, first: Entry, later: Entry) -> list[Entry]:
    """With two threads, the less likely method has a short try, and then leaves its thread to the local search."""
    threads = question.settings.threads
    early = replace(first, delay=THRESHOLDS.head_start)
    if threads == 1 or (threads > 2 and first is later):
        return [early]
    later = replace(later, delay=THRESHOLDS.rejoin_after)
    is_large = question.milp.model.width >= THRESHOLDS.large_linear_model
    return [later] if is_large else [replace(early, seconds=THRESHOLDS.short_try), later]


def _with_local_search(question: Question, plan: Plan) -> Plan:
    """Where a proof takes more than a moment, a local search supplies good solutions meanwhile."""
    search = _METHODS["local-search"]
    doubt = question.milp.doubt
    if not (_deserves_several(question) and isinstance(question.stage.preference, search.serves)):
        return plan
    if not _fits(search.name, question) or (doubt and not doubt.can_confirm):  # HiGHS may crash on such numbers.
        return plan
    reason = f"{plan.reason} If that takes long, {search.name!r} looks for good solutions meanwhile."
    first, *others = plan.entries
    is_large = question.milp.model.width >= THRESHOLDS.large_linear_model
    if is_large and first.method.name == "shortfalls":
        # The search often settles the first levels by their ceilings, and a large MILP is slow to heed a restart.
        first = replace(first, delay=2 * THRESHOLDS.head_start, restart=Restart.FOR_A_LEVEL)
    if first.method.name == "option-counts" and (options := question.structure.options):
        # With many agents on each level, the search gains all the time, and a restart would throw long LPs away.
        is_crowded = len(question.stage.utilities) >= THRESHOLDS.crowded_level * len(options.levels)
        first = replace(first, trial=THRESHOLDS.trial_of_the_favourite, starts_from_bound=is_crowded)
    schedule = race_if_possible(question.settings)
    if is_large and schedule is Schedule.TURNS:
        return Plan([Entry(search), first, *others], reason)
    # Two methods that race from the start leave no thread free, and CP-SAT needs Python for each of its models.
    is_full = schedule is Schedule.RACE and any(entry.delay < THRESHOLDS.head_start for entry in others)
    delay = THRESHOLDS.search_beside_two if is_full else THRESHOLDS.head_start
    return Plan([first, *others, Entry(search, delay=0 if is_large else delay)], reason, schedule)
