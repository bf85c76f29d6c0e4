"""The choice between a search on the tables of a soft CSP and its linear model, for an optimum or for a frontier."""

import math
from dataclasses import replace

from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan, Restart, Schedule
from milp_prefs.core.tables import TableQuestion
from milp_prefs.methods.aggregates.toulbar2 import COUNTING
from milp_prefs.methods.registry import methods_of
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import Table
from milp_prefs.preferences import Nash, Sum, ValueOrder
from milp_prefs.selection.plans import ASKED_FOR, alone, race_if_possible, together
from milp_prefs.selection.thresholds import THRESHOLDS

_METHODS = methods_of("solve")
_MILP = _METHODS["mixed"]


def for_soft_csp(question: TableQuestion, named: Method | None) -> Plan:
    settings = question.settings
    if named:
        named.check_needs(question)
        if not named.is_heuristic:
            return alone(named, ASKED_FOR)
        entries = [Entry(named, share=math.inf), Entry(_METHODS["toulbar2"])]
        because = "the first was asked for, but cannot prove a solution optimal"
        return together(entries, race_if_possible(settings), because)
    if settings.seed is not None:
        return alone(_MILP, "a seed was given, and only a linear model can be shuffled")
    if settings.named or settings.solver:
        return alone(_MILP, "the method or solver that was asked for needs a linear model")
    return _for_frontier(question) if question.options else _for_optimum(question)


def _for_optimum(question: TableQuestion) -> Plan:
    csp = question.csp
    preference = question.preferences[0]
    if _is_tiny(csp):
        return alone(_MILP, "the soft CSP is tiny")
    is_total = len(question.preferences) == 1 and isinstance(preference, Sum | Nash)
    # toulbar2's search on interval variables can miss the optimum, and with each value on its own it is slow.
    suits_toulbar2 = is_total and not (csp.used_as_numbers() or COUNTING.why_unmet(question))
    has_toulbar2 = suits_toulbar2 and "toulbar2" in question.settings.installed
    if csp.has_functions() and not has_toulbar2:
        plan = alone(_MILP, "the soft CSP has global functions")
    elif isinstance(question.stage, str):
        return alone(_MILP, f"a direct search of the soft CSP cannot be used: {question.stage}")
    elif has_toulbar2:
        return _toulbar2_beside_milp(question)
    elif isinstance(preference, ValueOrder):
        plan = _beside_milp(question, Entry(_METHODS["staged"], restart=Restart.NEVER), milp_first=False)
    else:
        plan = _beside_milp(question, Entry(_METHODS["search"]), milp_first=is_total and _has_tight_lp(csp))
    return replace(plan, lacks="toulbar2") if suits_toulbar2 else plan


def _toulbar2_beside_milp(question: TableQuestion) -> Plan:
    """Where the LP is weak, the MILP soon leaves its thread to the neighbourhood search, until that gives up."""
    is_tight = _has_tight_lp(question.csp)
    plan = _beside_milp(question, Entry(_METHODS["toulbar2"]), milp_first=is_tight)
    if plan.schedule is not Schedule.RACE:
        return plan
    first, second = plan.entries
    if is_tight:  # toulbar2 has a process of its own, so it hardly holds up the MILP.
        return replace(plan, entries=[first, replace(second, delay=THRESHOLDS.head_start_on_toulbar2)])
    heuristic = Entry(_METHODS["toulbar2-neighbourhoods"], delay=THRESHOLDS.neighbourhoods_after)
    if question.settings.threads > 2:
        return replace(plan, entries=[first, second, heuristic])
    short_try = replace(second, seconds=heuristic.delay - second.delay)
    return replace(plan, entries=[first, short_try, heuristic, replace(second, delay=math.inf)])


def _for_frontier(question: TableQuestion) -> Plan:
    csp = question.csp
    search = methods_of("frontier")["branch-and-bound"]
    if reason := search.why_unsupported(question):
        return alone(_MILP, f"a direct search of the soft CSP cannot be used: {reason}")
    is_large = len(csp.hard) + len(csp.soft) >= THRESHOLDS.many_tables
    return _beside_milp(question, Entry(search), milp_first=not is_large and (_is_tiny(csp) or _has_tight_lp(csp)))


def _beside_milp(question: TableQuestion, search: Entry, *, milp_first: bool) -> Plan:
    """Search wins on dense soft tables and MILP on structured problems, by a thousandfold, so both get a chance.

    The MILP cannot go on from where it was. So with one thread, an optimum is left to the likelier method.
    """
    share = 0.25 if question.options else math.inf
    milp = Entry(_MILP, share, restart=Restart.NEVER, trial=THRESHOLDS.trial_of_the_favourite if milp_first else 0)
    entries = [milp, replace(search, share=share)]
    first, second = entries if milp_first else reversed(entries)
    because = (
        "either can be far faster on a soft CSP, and on this one "
        f"{'the MILP' if milp_first else 'the search'} is likely to be the faster"
    )
    return together([first, replace(second, delay=THRESHOLDS.head_start)], race_if_possible(question.settings), because)


def _is_tiny(csp: TableModel) -> bool:
    if len(constraints := (*csp.hard, *csp.soft.values())) > THRESHOLDS.tiny_soft_csp:
        return False
    listed = (
        len(table.entries) if isinstance(table, Table) else sum(csp.sizes[variable] for variable in table.scope)
        for table in constraints
    )
    return sum(csp.sizes) + len(constraints) + sum(listed) <= THRESHOLDS.tiny_soft_csp


def _has_tight_lp(csp: TableModel) -> bool:
    """Costs on single variables and counts have tight LPs. Soft tables on several variables have weak ones."""
    return bool(csp.soft) and all(len(table.scope) <= 1 for table in csp.soft.values() if isinstance(table, Table))
