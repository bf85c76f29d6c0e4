"""`solve`: from a problem and preferences to a result."""

import os
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from milp_prefs.api.afterwards.pareto_finish import Findings, ParetoFinish, is_full_leximin_optimum, weighs_all
from milp_prefs.api.afterwards.prices import shadow_prices
from milp_prefs.api.afterwards.tie_breaks import with_tie_breakers
from milp_prefs.api.arguments import checked_options, checked_preferences, encoded, settings_for
from milp_prefs.api.directions import directions
from milp_prefs.api.result import Origin, Progress, Result, Solution, current, origin_of
from milp_prefs.checks import whole
from milp_prefs.core.chain import Chain
from milp_prefs.core.pairs import PairsBoard, PairsQuestion
from milp_prefs.core.plan import Settings
from milp_prefs.core.portfolio import supervised
from milp_prefs.core.stage import StageReport
from milp_prefs.core.tables import TableQuestion, TableSolve
from milp_prefs.core.workspace import Worker
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.models.shuffling import shuffle
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Preference
from milp_prefs.preferences.base import checked_chain
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.fields import has_money
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.all_rules import violations
from milp_prefs.problems.allocation.rules.envy import NoEnvy
from milp_prefs.problems.base import Problem
from milp_prefs.problems.matrix import MatrixProblem
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.problems.starts import Start, start_for
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.selection.choice import wants_pairs
from milp_prefs.status import Status, Stop


def solve(
    problem: Any,
    *preferences: Preference,
    method: str = "auto",
    solver: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    seed: int | None = None,
    start: Solution | Mapping[Any, Any] | None = None,
) -> Result:
    """Find one best solution, and prove that no solution is better.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems. A model's variables get
            the solution.
        *preferences: What "best" means. Each later preference only breaks the ties that the earlier ones leave.
            With none, the problem's default preference applies, which for a PuLP model is its objective.
        method: The algorithm, which never changes the outcomes. It is used for each preference that it can handle.
            The command `milp-prefs methods` lists them all.
        solver: Any PuLP solver, or "cpsat", in place of the built-in HiGHS.
        time_limit: Seconds for the whole run, set-up included. After that, the best solution so far is returned.
            A preference that has others after it leaves them a third of the time, once it has a solution.
        workers: How many threads the run may use. With 1, only one method runs at a time.
        progress: A function that gets a `Progress` after each improvement and twice a second, on the caller's thread.
        seed: A whole number. With it, the agents and variables are shuffled first, so that a tie does not always go
            the same way. Every finished run with that seed gives the same solution, whatever `workers` is and however
            busy the machine is. The result records the `seed` and the `shuffle`.
        start: An earlier result, or a dict like its `assignment`, whose keys may also be a model's variables. The
            answer is never worse than a feasible start. Variables that it leaves out are filled in, and if it breaks
            a constraint, the run begins from the nearest solution that is found.

    Example:
        >>> values = {"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}
        >>> result = mp.solve(mp.Allocation(values), mp.Leximin())
        >>> print(result.status, result.assignment)
        optimal {'ann': ['car'], 'bo': ['cat']}
    """
    is_repeatable = seed is not None
    deadline, workers = checked_options(
        problem, solver, time_limit, workers, counts_work=is_repeatable, progress=progress
    )
    chain = with_tie_breakers(problem, checked_preferences(problem, checked_chain(preferences)))
    if seed is not None:
        seed = seed if type(seed) is int and seed >= 0 else whole(seed, "seed")
    if method == "auto" and (looser := _without_envy_rules(problem, chain)):
        is_only_way = NoEnvy(problem).why_too_large() is not None
        seconds = deadline.remaining if is_repeatable or is_only_way else deadline.remaining / 2
        first = solve(
            looser,
            *preferences,
            solver=solver,
            time_limit=seconds,
            workers=workers,
            progress=progress,
            seed=seed,
            start=start,
        )
        if first.has_solution and not any(violations(problem, Bundles(first.assignment))):
            if first.status is Status.OPTIMAL or is_only_way:
                return replace(first, _origin=replace(origin_of(first), problem=problem, encoding=None))
            start = first
        if first.status is Status.INTERRUPTED:
            deadline.stop(Status.INTERRUPTED)
    options = {"solver": solver, "workers": workers, "seed": seed, "is_repeatable": is_repeatable}
    settings = settings_for("solve", problem, chain, method, start=_start_for(problem, start), **options)
    findings, model = _findings_for(problem, chain, settings, deadline)
    senses = directions(chain, model)
    worker = Worker(settings, deadline)
    finish = ParetoFinish(findings)
    supervisor = Supervisor(deadline, progress and (lambda: progress(progress_of(findings.reports(), deadline))))
    prices: dict[str, float] = {}

    def work() -> None:
        try:
            finish.solve(worker, supervisor.notify)
        finally:
            if isinstance(findings, Chain) and (isinstance(problem, MatrixProblem) or not isinstance(problem, Problem)):
                prices.update(shadow_prices(findings, deadline))

    stop = supervised(supervisor, deadline, work) or Stop(Status.OPTIMAL)

    best = None if stop.status in (Status.INFEASIBLE, Status.UNBOUNDED) else findings.best()
    linear = findings if isinstance(findings, Chain) else findings.chain
    outcomes = linear.given_outcomes(best) if best and linear and not best.scale else [{} for _ in chain]
    reports = list(map(_completed, findings.reports(), chain, outcomes))
    is_undominated = is_full_leximin_optimum(chain, reports) or finish.has_succeeded
    if isinstance(findings, Chain):
        findings.encoding.publish(best.columns if best else None)
    if best and prices and pulp_adapter.is_problem(problem):
        pulp_adapter.set_prices(problem, list(prices.values()))
    message = worker.evidence.qualified(stop.status, stop.message)
    if isinstance(findings, TableSolve) and findings.advice and stop.status is Status.TIME_LIMIT:
        message += f". {findings.advice}"
    names = list(best.outcomes if best else ())
    is_about_all = best and (not isinstance(problem, Problem) or weighs_all(chain, best.outcomes))
    return Result(
        best and _without_unplaced(problem, best),
        Origin.of(problem, chain, model),
        status=stop.status,
        proof=worker.evidence.proof(stop.status),
        message=message,
        pareto_optimal=True if is_about_all and is_undominated and not worker.evidence.doubt else None,
        reason=" ".join(worker.reasons),
        stages=reports,
        directions=senses,
        seconds=deadline.elapsed,
        solves=deadline.tally.solves,
        nodes=deadline.tally.nodes,
        seed=seed,
        shuffle=None if seed is None else [names[place] for place in shuffle(len(names), seed).tolist()],
        prices=prices if best else {},
    )


def _without_envy_rules(problem: object, chain: Sequence[Preference]) -> Allocation | None:
    """Those rules make a model far harder, though the optimum without them often meets them anyway.

    A preference's own tolerance or limit would then apply to the wrong problem.
    """
    if not (isinstance(problem, Allocation) and (problem.envy_free or problem.ef1)) or has_money(problem):
        return None
    if any(getattr(one, "has_tolerance", False) or one.time_limit is not None or one.gap for one in chain):
        return None
    return problem.replace(envy_free=False, ef1=False)


def _start_for(problem: object, start: Any) -> Start | None:
    if start is None:
        return None
    if isinstance(start, Solution):
        return start_for(problem, start.assignment, is_from_result=True) if start.has_solution else None
    if not hasattr(start, "items"):
        hint = "; to start from a file, pass read(path)" if isinstance(start, str | os.PathLike) else ""
        raise InputError(f"start must be a result or a dict like its assignment, not a {type(start).__name__}{hint}")
    return start_for(problem, start, is_from_result=False) if len(start) else None


def _findings_for(
    problem: Any, chain: Sequence[Preference], settings: Settings, deadline: Deadline
) -> tuple[Findings, TableModel | Allocation | Encoding]:
    """What solves the problem and keeps the results, and the form of the problem on which it works."""
    if isinstance(problem, SoftCSP):
        return TableSolve(TableQuestion(tables := tables_of(problem), chain, settings)), tables
    if isinstance(problem, Allocation) and wants_pairs(question := PairsQuestion(problem, chain, settings)):
        return PairsBoard(question), problem
    # Only the whole model can fill in the shares and payments of a start.
    needs_all_rows = settings.start and isinstance(problem, Allocation) and has_money(problem)
    linear = Chain(encoded(problem, chain, lean=True, deadline=None if needs_all_rows else deadline), chain, settings)
    return linear, linear.encoding


def _without_unplaced(problem: object, best: DecodedSolution) -> DecodedSolution:
    """An agent that gets nothing, or that has chosen nothing, has no rank. The model gives it a number all the same."""
    if not (isinstance(problem, Allocation) and problem.ranks):
        return best
    return replace(
        best, outcomes={agent: rank for agent, rank in best.outcomes.items() if rank and best.assignment[agent]}
    )


def _completed(report: StageReport, preference: Preference, outcomes: dict[Hashable, Number]) -> StageReport:
    has_entitlements = preference.entitlements is not None
    is_relaxed = getattr(preference, "has_tolerance", False)
    return replace(report, has_entitlements=has_entitlements, is_relaxed=is_relaxed, outcomes=outcomes)


def progress_of(reports: list[StageReport], deadline: Deadline) -> Progress:
    now = current(reports)
    done = sum(report.proven for report in reports)
    return Progress(deadline.elapsed, reports, done, now.method, len(now.levels), now.value, now.bound)
