"""`solve`: from a problem and preferences to a result."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from milp_prefs.api.arguments import checked_options, checked_preferences, encoded, settings_for
from milp_prefs.api.directions import directions
from milp_prefs.api.pareto_finish import ParetoFinish, is_full_leximin_optimum, weighs_all
from milp_prefs.api.result import Origin, Progress, Result, current
from milp_prefs.checks import whole
from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.pairs_run import PairsRun
from milp_prefs.core.run import Settings
from milp_prefs.core.stage import StageReport
from milp_prefs.core.table_run import TableRun
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.shuffling import shuffle
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Preference
from milp_prefs.preferences.base import checked_chain
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.base import Problem
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.selection.choice import Choice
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
) -> Result:
    """Find one best solution, and prove that no solution is better.

    Args:
        problem: A `pulp.LpProblem`, or one of this package's problems. A PuLP model's variables get the solution.
        *preferences: What "best" means. Each later preference only breaks the ties that the earlier ones leave.
            With none, the problem's default preference applies, which for a PuLP model is its objective.
        method: The algorithm, which never changes the outcomes. It is used for each preference that it can handle.
            The command `milp-prefs methods` lists them all.
        solver: Any PuLP solver, or "cpsat", in place of the built-in HiGHS.
        time_limit: Seconds for the whole run, set-up included. After that, the best solution so far is returned.
        workers: How many threads the run may use. With 1, only one method runs at a time.
        progress: A function that gets a `Progress` after each improvement and twice a second, on the caller's thread.
        seed: A whole number. With it, the agents and variables are shuffled first, so that a tie does not always go
            the same way. The result records the `seed` and the `shuffle`.

    Example:
        >>> values = {"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}
        >>> result = mp.solve(mp.Allocation(values), mp.Leximin())
        >>> print(result.status, result.assignment)
        optimal {'ann': ['car'], 'bo': ['cat']}
    """
    deadline, workers = checked_options(problem, solver, time_limit, workers, progress=progress)
    run: TableRun | PairsRun | ProblemRun
    supervisor = Supervisor(deadline, progress and (lambda: progress(_progress(run.reports(), deadline))))
    chain, choice = checked_preferences(problem, checked_chain(preferences)), Choice("solve", method)
    if seed is not None:
        seed = seed if type(seed) is int and seed >= 0 else whole(seed, "seed")
    base = Settings(deadline, choice, supervisor.notify, solver, workers, seed=seed)
    settings = settings_for(problem, chain, choice.named, base)
    run, model = _new_run(problem, chain, settings, choice)
    senses = directions(chain, model)
    finish = ParetoFinish(run)
    stop = supervisor.run(finish.solve) or Stop(Status.OPTIMAL)

    reports = [_with_options(*pair) for pair in zip(run.reports(), chain, strict=True)]
    has_no_solution = stop.status in (Status.INFEASIBLE, Status.UNBOUNDED)
    is_undominated = is_full_leximin_optimum(chain, reports) or finish.has_succeeded
    best = None if has_no_solution else run.best()
    if isinstance(run, ProblemRun):
        run.encoding.publish(best.columns if best else None)
    message = settings.evidence.qualified(stop.status, stop.message)
    if choice.advice and stop.status is Status.TIME_LIMIT:
        message += f". {choice.advice}"
    solves, nodes = run.effort()
    names = list(best.outcomes if best else ())
    is_about_all = best and (not isinstance(problem, Problem) or weighs_all(chain, best.outcomes))
    return Result(
        best and _without_unplaced(problem, best),
        Origin.of(problem, chain, model),
        status=stop.status,
        proof=settings.evidence.proof(stop.status),
        message=message,
        pareto_optimal=True if is_about_all and is_undominated and not settings.evidence.doubt else None,
        reason=choice.reason,
        stages=reports,
        directions=senses,
        seconds=deadline.elapsed,
        solves=solves,
        nodes=nodes,
        seed=seed,
        shuffle=None if seed is None else [names[place] for place in shuffle(len(names), seed).tolist()],
    )


def _new_run(
    problem: Any, chain: Sequence[Preference], settings: Settings, choice: Choice
) -> tuple[TableRun | PairsRun | ProblemRun, TableModel | Allocation | Encoding]:
    """The run, and the form of the problem on which it works."""
    if isinstance(problem, SoftCSP):
        return TableRun(tables := tables_of(problem), chain, settings), tables
    if isinstance(problem, Allocation) and choice.wants_pairs(run := PairsRun(problem, chain, settings)):
        return run, problem
    linear = ProblemRun(encoded(problem, chain, lean=True), chain, settings)
    return linear, linear.encoding


def _without_unplaced(problem: object, best: DecodedSolution) -> DecodedSolution:
    """An agent that gets none of its choices has no rank. In the model, it has one more than the worst."""
    if not (isinstance(problem, Allocation) and problem.ranks):
        return best
    return replace(best, outcomes={agent: rank for agent, rank in best.outcomes.items() if best.assignment[agent]})


def _with_options(report: StageReport, preference: Preference) -> StageReport:
    has_entitlements = preference.entitlements is not None
    return replace(report, has_entitlements=has_entitlements, is_relaxed=getattr(preference, "has_tolerance", False))


def _progress(reports: list[StageReport], deadline: Deadline) -> Progress:
    now, done = current(reports), sum(report.proven for report in reports)
    return Progress(deadline.elapsed, reports, done, now.method, len(now.levels), now.value, now.bound)
