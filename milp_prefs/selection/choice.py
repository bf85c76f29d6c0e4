"""Which methods run on a model, on what schedule, and why. The rules for linear stages are in `linear`."""

import logging
import math
from collections.abc import Iterator
from dataclasses import replace

from milp_prefs.core import portfolio
from milp_prefs.core.frontier.run import FrontierRun
from milp_prefs.core.frontier.table_run import TableFrontierRun
from milp_prefs.core.linear_run import LinearRun
from milp_prefs.core.lottery.run import LotteryRun
from milp_prefs.core.method import Method
from milp_prefs.core.pairs_run import PairsRun
from milp_prefs.core.portfolio import Entry, Plan, Schedule
from milp_prefs.core.run import Run
from milp_prefs.core.stages.orders import ParetoOrder
from milp_prefs.core.table_run import CspRun, TableRun
from milp_prefs.errors import InputError
from milp_prefs.methods.aggregates.toulbar2 import COUNTING
from milp_prefs.methods.frontier.epsilon import SMALL_INTEGER_MODEL, use_knapsack_solver
from milp_prefs.methods.frontier.states.layers import layers_of
from milp_prefs.methods.registry import find_method, methods_of
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import Table
from milp_prefs.preferences import Nash, Sum, ValueOrder
from milp_prefs.problems.allocation.pricing import can_be_priced
from milp_prefs.runtime.extras import install_command, is_installed
from milp_prefs.selection.linear import for_named, for_stage
from milp_prefs.selection.plans import alone, together
from milp_prefs.selection.thresholds import THRESHOLDS
from milp_prefs.solvers.knapsack import is_plain_knapsack

_SOLVE, _FRONTIER = methods_of("solve"), methods_of("frontier")


class Choice:
    """The `Selector` of one call of `solve` or `frontier`. The `named` method, if any, serves all that it can."""

    def __init__(self, command: str, name: object) -> None:
        self._command, self.named = command, find_method(name, command)
        self._reasons: dict[str, None] = {}
        self.advice = ""
        """What the user could do if the run stops without a proof."""

    def __reduce__(self) -> tuple[type["Choice"], tuple[str, str]]:
        """A worker in another process finds the method by its name."""
        return Choice, (self._command, self.named.name if self.named else "auto")

    @property
    def reason(self) -> str:
        """A sentence for each choice that has been made."""
        return " ".join(list(self._reasons))

    def explain(self, reason: str) -> None:
        if reason not in self._reasons:
            self._reasons[reason] = None
            logging.getLogger("milp_prefs").info(reason)

    def check(self, run: Run) -> None:
        if not (self.named and isinstance(run, LinearRun) and isinstance(run, self.named.works_on)):
            return
        reasons = []
        for stage in (own for own in run.stages if isinstance(own.preference, self.named.serves)):
            run.stage = stage
            reasons.append(self.named.why_unsupported(run) or "")
        run.stage = run.stages[0]
        if reasons and all(reasons):
            raise self.named.refusal(reasons[0])

    def wants_pairs(self, run: PairsRun) -> bool:
        """Whether an allocation is solved on a part of its pairs, and not as one model."""
        if self.named or run.settings.solver is not None or run.settings.seed is not None:
            return self.named is _SOLVE["priced-pairs"]
        if not can_be_priced(run.problem):
            return False
        if run.problem.values.size <= THRESHOLDS.many_pairs or run.table.size <= THRESHOLDS.many_pairs:
            return False
        return run.factors is not None or run.table.valued <= THRESHOLDS.many_pairs

    def solve(self, run: Run) -> None:
        for _ in self.steps(run):
            pass

    def steps(self, run: Run) -> Iterator[None]:
        plan = _plan(run, self.named if self.named and isinstance(run, self.named.works_on) else None, self.named)
        self.advice = plan.advice or self.advice
        if not run.is_subproblem:
            self.explain(plan.reason)
        return portfolio.steps(plan, run)


def _plan(run: Run, fitting: Method | None, named: Method | None) -> Plan:
    """`fitting` is the `named` method if that works on this kind of run."""
    if isinstance(run, FrontierRun):
        return _for_partial_order(run, fitting)
    if isinstance(run, LotteryRun):
        return _for_lottery(run, fitting)
    if isinstance(run, LinearRun):
        is_usable = fitting and isinstance(run.stage.preference, fitting.serves) and not fitting.why_unsupported(run)
        return for_named(run, fitting) if fitting and is_usable else for_stage(run)
    if fitting and fitting.is_heuristic:
        fitting.check_needs(run)
        schedule = Schedule.TURNS if run.settings.workers == 1 else Schedule.RACE
        return together(
            [Entry(fitting), Entry(_SOLVE["toulbar2"])],
            schedule,
            "the first was asked for, but cannot prove a solution optimal",
        )
    if fitting:
        return alone(fitting, "it was asked for")
    if isinstance(run, PairsRun):
        return alone(_SOLVE["priced-pairs"], "there are too many pairs of an agent and an item for one model")
    if run.settings.seed is not None:
        return alone(_SOLVE["mixed"], "a seed was given, and only a linear model can be shuffled")
    if named or run.settings.solver:
        return alone(_SOLVE["mixed"], "the method or solver that was asked for needs a linear model")
    if isinstance(run, TableFrontierRun):
        return _for_soft_csp_frontier(run)
    assert isinstance(run, TableRun)
    return _for_soft_csp(run)


def _for_lottery(run: LotteryRun, named: Method | None) -> Plan:
    first, second = (methods_of("lottery")[name] for name in ("decomposition", "column-generation"))
    if named is second or not isinstance(run.preference, first.serves):
        return alone(second, "it was asked for" if named else f"it is the method for {run.preference.name}")
    reason = (
        f"{first.name!r} runs because the LP relaxation (the model with fractions allowed) is often exact, "
        f"and {second.name!r} completes the proof if it is not."
    )
    return Plan([Entry(first), Entry(second)], reason)


def _for_partial_order(run: FrontierRun, named: Method | None) -> Plan:
    if named:
        named.check_needs(run)
    plan = alone(named, "it was asked for") if named else _with_dynamic_program(run, _for_linear_frontier(run))
    if len(run.order.stepless) > 1 and plan.entries[0].method is not _FRONTIER["corners"]:
        raise InputError(
            "with continuous outcomes the frontier has infinitely many points; pass step= (--step) to ignore gains "
            "below that size, as in step=0.5 or a list with one number for each objective, or pass max_points= "
            "(--max-points) to get that many points"
        )
    # The solver is changed now, because the probes that spread the points may come before the method's first step.
    if named is _FRONTIER["knapsack"]:
        use_knapsack_solver(run)
    elif not (named or SMALL_INTEGER_MODEL.why_unmet(run) or plan.entries[-1].method is _FRONTIER["no-good"]):
        use_knapsack_solver(run, THRESHOLDS.compile_after, _seconds_before_numba(run))
    return plan


def _seconds_before_numba(run: FrontierRun) -> float:
    """The less the compiled search is likely to gain, the longer HiGHS may try to finish without it."""
    if not is_plain_knapsack(program := run.linear.program):
        return THRESHOLDS.late_import_after
    most = THRESHOLDS.small_knapsack if len(run.order.scales) == 2 else THRESHOLDS.tiny_knapsack
    return THRESHOLDS.import_after if program.width <= most else 0


def _with_dynamic_program(run: FrontierRun, plan: Plan) -> Plan:
    """It is far faster where its states stay few, but it proves no point before its end, so the others go on too."""
    outcomes, is_pareto = len(run.order.scales), isinstance(run.order, ParetoOrder)
    is_tiny = run.linear.model.width <= THRESHOLDS.tiny_knapsack and outcomes <= THRESHOLDS.few_outcomes
    if outcomes < THRESHOLDS.least_outcomes_for_states or is_tiny:
        return plan
    if run.settings.solver is not None or run.options.executor or isinstance(model := run.analysis(layers_of), str):
        return plan
    if outcomes == THRESHOLDS.least_outcomes_for_states and model.rows > is_pareto:
        return plan
    share = THRESHOLDS.share_of_states if model.rows <= THRESHOLDS.few_rows_for_states else 1
    first = Entry(_FRONTIER["dynamic-program"], compile_after=THRESHOLDS.compile_states_after, share=share)
    others = (replace(own, delay=THRESHOLDS.head_start_of_states) for own in plan.entries)
    because = "the first is far faster with many outcomes, and the others supply proven points until it finishes"
    return together([first, *others], Schedule.STEPS, because)


def _for_linear_frontier(run: FrontierRun) -> Plan:
    if len(run.order.scales) > THRESHOLDS.most_objectives_for_boxes:
        return alone(_FRONTIER["no-good"], "there are too many outcomes for the epsilon-constraint method")
    for name, because in (
        ("corners", "the model is an LP with two objectives"),
        ("knapsack", "the model has only small integer variables and a few constraints"),
        ("epsilon", "there are few objectives, and each is linear"),
    ):
        if not _FRONTIER[name].why_unsupported(run):
            return alone(_FRONTIER[name], because)
    if reason := _FRONTIER["permutations"].why_unsupported(run):
        return alone(_FRONTIER["no-good"], f"'permutations' cannot be used: {reason}")
    entries = [Entry(_FRONTIER["no-good"]), Entry(_FRONTIER["permutations"])]
    return together(entries, Schedule.STEPS, "the first is faster with few points, and the second with many")


def _for_soft_csp(run: TableRun) -> Plan:
    preference, mixed = run.preferences[0], _SOLVE["mixed"]
    is_total = len(run.preferences) == 1 and isinstance(preference, Sum | Nash)
    # toulbar2's search on interval variables can miss the optimum, and with each value on its own it is slow.
    suits_toulbar2 = is_total and not (run.csp.used_as_numbers() or COUNTING.why_unmet(run))
    if _is_tiny(run.csp):
        return alone(mixed, "the soft CSP is tiny")
    if reason := run.why_no_stage():
        return alone(mixed, f"a direct search of the soft CSP cannot be used: {reason}")
    if suits_toulbar2 and is_installed("toulbar2"):
        return _toulbar2_beside_milp(run)
    if run.csp.has_functions():
        plan = alone(mixed, "the soft CSP has global functions")
    else:
        search = _SOLVE["staged" if isinstance(preference, ValueOrder) else "search"]
        plan = _search_beside_milp(run, search, is_total and _has_tight_lp(run.csp), math.inf)
    if suits_toulbar2 and (command := install_command("toulbar2")):
        advice = f"toulbar2 is often much faster on such problems. To install it, run: {command}"
        return replace(plan, advice=advice, advice_after=THRESHOLDS.advice_after)
    return plan


def _toulbar2_beside_milp(run: TableRun) -> Plan:
    """Where the LP is weak, the MILP soon leaves its thread to the neighbourhood search, until that gives up."""
    is_tight = _has_tight_lp(run.csp)
    plan = _search_beside_milp(run, _SOLVE["toulbar2"], is_tight, math.inf)
    if plan.schedule is not Schedule.RACE:
        return plan
    first, second = plan.entries
    if is_tight:  # toulbar2 has a process of its own, so it hardly holds up the MILP.
        return replace(plan, entries=[first, replace(second, delay=THRESHOLDS.head_start_on_toulbar2)])
    heuristic = Entry(_SOLVE["toulbar2-neighbourhoods"], THRESHOLDS.neighbourhoods_after)
    if run.settings.threads > 2:
        return replace(plan, entries=[first, second, heuristic])
    short_try = replace(second, seconds=heuristic.delay - second.delay)
    return replace(plan, entries=[first, short_try, heuristic, replace(second, delay=math.inf)])


def _for_soft_csp_frontier(run: TableFrontierRun) -> Plan:
    if reason := (search := _FRONTIER["branch-and-bound"]).why_unsupported(run):
        return alone(_FRONTIER["mixed"], f"a direct search of the soft CSP cannot be used: {reason}")
    is_large = len(run.csp.hard) + len(run.csp.soft) >= THRESHOLDS.many_tables
    milp_first = not is_large and (_is_tiny(run.csp) or _has_tight_lp(run.csp))
    return _search_beside_milp(run, search, milp_first, THRESHOLDS.first_frontier_turn)


def _search_beside_milp(run: CspRun, search: Method, milp_first: bool, first_turn: float) -> Plan:
    """Search wins on dense soft tables and MILP on structured problems, by a thousandfold, so both get a chance."""
    order = (_SOLVE["mixed"], search) if milp_first else (search, _SOLVE["mixed"])
    because = (
        "either can be far faster on a soft CSP, and on this one "
        f"{'the MILP' if milp_first else 'the search'} is likely to be the faster"
    )
    if run.settings.workers == 1:
        return together([Entry(own, seconds=first_turn) for own in order], Schedule.TURNS, because)
    pairs = zip(order, (0, THRESHOLDS.head_start), strict=True)
    entries = [Entry(own, delay, compile_after=THRESHOLDS.compile_after) for own, delay in pairs]
    return together(entries, Schedule.RACE, because)


def _is_tiny(csp: TableModel) -> bool:
    if len(constraints := (*csp.hard, *csp.soft.values())) > THRESHOLDS.tiny_soft_csp:
        return False
    listed = (
        len(own.entries) if isinstance(own, Table) else sum(csp.sizes[k] for k in own.scope) for own in constraints
    )
    return sum(csp.sizes) + len(constraints) + sum(listed) <= THRESHOLDS.tiny_soft_csp


def _has_tight_lp(csp: TableModel) -> bool:
    """Costs on single variables and counts have tight LPs. Soft tables on several variables have weak ones."""
    return bool(csp.soft) and all(len(own.scope) <= 1 for own in csp.soft.values() if isinstance(own, Table))
