"""`frontier`: from a problem and preferences to all of its best solutions."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from milp_prefs.api.afterwards.pareto_finish import without_waste
from milp_prefs.api.arguments import checked_executor, checked_options, checked_preferences, encoded, settings_for
from milp_prefs.api.directions import directions, goals_of
from milp_prefs.api.fingerprints import linear_fingerprint, table_fingerprint
from milp_prefs.api.frontier_result import Frontier, Segment
from milp_prefs.api.result import Origin, Progress, Solution
from milp_prefs.checks import flag, whole
from milp_prefs.core.frontier.checkpoint import Checkpoint
from milp_prefs.core.frontier.collector import Collector, FrontierOptions, TooManyPoints
from milp_prefs.core.frontier.curve import Curve, SegmentEnd
from milp_prefs.core.frontier.linear import LinearFrontier
from milp_prefs.core.frontier.tables import list_points
from milp_prefs.core.plan import Settings
from milp_prefs.core.portfolio import supervised
from milp_prefs.core.tables import TableQuestion
from milp_prefs.core.workspace import Worker
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import Pareto, Partial, Preference
from milp_prefs.preferences.base import checked_chain, refuse_limits
from milp_prefs.problems.base import Problem
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.journal import fingerprint
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.status import Status, Stop

_STOPPED = (Status.TIME_LIMIT, Status.INTERRUPTED, Status.SOLVER_ERROR)


def frontier(
    problem: Any,
    *preferences: Preference,
    ties: bool = False,
    method: str = "auto",
    solver: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
    progress: Callable[[Progress], object] | None = None,
    max_points: int | None = None,
    step: float | Sequence[float] | Mapping[Any, float] | None = None,
    on_point: Callable[[Solution], object] | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Frontier:
    """List every undominated trade-off, with one solution for each.

    A solution is undominated if no other beats it. Under `Pareto`, that means that none of its outcomes can be improved
    without making another worse. Each undominated combination of outcomes is called a point of the frontier.

    Args:
        problem: A PuLP, Pyomo, linopy or CP-SAT model, or one of this package's problems.
        *preferences: Usually one partial order, such as `Pareto`. A later preference only breaks the ties that the
            earlier ones leave. With none, `Pareto()` applies to the problem's own outcomes.
        ties: List all solutions that are equally good, not just one of them.
        method: The algorithm, which never changes the points. The command `milp-prefs methods` lists them all.
        solver: Any PuLP solver, or "cpsat", in place of the built-in HiGHS.
        time_limit: Seconds for the whole run. After that, the points that are proven so far are returned, and the
            best of the other solutions that were found are in `unproven`.
        workers: How many threads the run may use.
        progress: A function that gets a `Progress` after each point and twice a second, on the caller's thread.
        max_points: Stop at this many points, which are spread over the whole frontier. It needs no `step`.
        step: The resolution of a coarser frontier. Every solution that is left out has a listed point that is less than
            this much worse in each objective. It is one number, or one for each objective.
        on_point: A function that gets each `Solution` as soon as it is proven, on the caller's thread.
        executor: A `concurrent.futures` executor or a Dask client, on which `workers` solves run at a time.
        checkpoint: A file to which each point is added at once, and from which a later run resumes.

    Example:
        >>> values = {"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}
        >>> points = mp.frontier(mp.Allocation(values), mp.Pareto())
        >>> points.complete, points.to_array().tolist()
        (True, [[8, 0], [6, 3], [2, 5], [0, 8]])
    """
    deadline, workers = checked_options(problem, solver, time_limit, workers, progress=progress, on_point=on_point)
    collector = Collector(None if max_points is None else whole(max_points, "max_points", at_least=1))
    spread = bool(max_points) or deadline.has_limit
    executor = checked_executor(executor)
    options = FrontierOptions(collector, flag(ties, "ties"), step, spread, executor, None)
    chain = checked_preferences(
        problem, checked_chain(preferences) or ([Pareto()] if isinstance(problem, Problem) else [])
    )
    refuse_limits(chain, "a frontier")
    _check_step(problem, chain, step)
    solutions: list[Solution] = []

    def deliver() -> None:
        while len(solutions) < len(collector.points):
            solutions.append(Solution(collector.points[len(solutions)], origin))
            if on_point:
                on_point(solutions[-1])

    def report() -> None:
        deliver()
        if progress:
            progress(
                Progress(
                    deadline.elapsed, [], 0, ", ".join(list(collector.methods)), 0, None, None, len(collector.points)
                )
            )

    settings = settings_for("frontier", problem, chain, method, solver=solver, workers=workers)
    model: TableModel | Encoding
    if isinstance(problem, SoftCSP):
        model = tables_of(problem).snapshot()
    else:  # A checkpoint is known by the whole model.
        model = encoded(problem, chain, lean=not ties, deadline=deadline if checkpoint is None else None)
    senses = directions(chain, model)
    origin = replace(Origin.of(problem, chain, model), goals=goals_of(chain, model))
    worker = Worker(settings, deadline)
    supervisor = Supervisor(deadline, report if progress or on_point else None)
    if checkpoint is not None:
        options = replace(options, checkpoint=_checkpoint(checkpoint, model, chain, options, settings))
    if isinstance(model, TableModel):
        list_all = partial(list_points, TableQuestion(model, chain, settings, options), supervisor.notify)
    else:
        list_all = partial(
            LinearFrontier(model, chain if ties else without_waste(chain, model), options, supervisor.notify).solve
        )
    try:
        stop = supervised(supervisor, deadline, lambda: list_all(worker))
    except TooManyPoints:
        stop = Stop(Status.OPTIMAL, "each point is proven undominated, and there are more")
    finally:
        order = collector.close()
    with suppress(KeyboardInterrupt):  # the work is over anyway
        deliver()
    solutions += [Solution(point, origin) for point in collector.points[len(solutions) :]]

    status = stop.status if stop else Status.OPTIMAL
    is_complete = status is Status.INFEASIBLE if stop else collector.own_step is None
    others = collector.outlook.unproven(collector.keys) if status in _STOPPED else []
    curve = collector.outlook.curve() if status is not Status.UNBOUNDED else Curve()
    collector.outlook.release()
    gap = 0.0 if is_complete else collector.outlook.hypervolume_gap(collector.keys, [other.key for other in others])
    return Frontier(
        [solutions[place] for place in order],
        status=status,
        complete=is_complete,
        unproven=[Solution(other.decode, origin) for other in others],
        hypervolume_gap=gap,
        segments=_segments(curve, dict(zip(collector.keys, solutions, strict=True)) if curve.segments else {}, origin),
        curve_gap=curve.gap,
        proof=worker.evidence.proof(status),
        preferences=[preference.name for preference in chain],
        directions=senses,
        ties=options.ties,
        message=worker.evidence.qualified(status, _message(stop, options, curve.gap)),
        method=", ".join(list(collector.methods)),
        reason=" ".join(worker.reasons),
        seconds=deadline.elapsed,
        solves=deadline.tally.solves,
        nodes=deadline.tally.nodes,
        tolerance=collector.tolerance,
    )


def _check_step(problem: object, preferences: Sequence[Preference], step: object) -> None:
    if step is not None and not any(isinstance(preference, Partial) for preference in preferences):
        raise InputError("step applies only to Pareto, SortedPareto and Lorenz")
    if step is not None and isinstance(problem, SoftCSP) and problem.scale:
        raise InputError("ordinal costs are labels with no distances between them, so they take no step; leave it out")


def _checkpoint(
    path: object,
    model: Encoding | TableModel,
    chain: Sequence[Preference],
    options: FrontierOptions,
    settings: Settings,
) -> Checkpoint:
    if isinstance(model, TableModel):
        subject = [table_fingerprint(model, chain), settings.encoding]
    else:
        subject = [linear_fingerprint(model, chain)]
    return Checkpoint(path, fingerprint([*subject, options.ties, options.step]))


def _segments(curve: Curve[Any], listed: dict[Any, Solution], origin: Origin) -> list[Segment]:
    def solution_at(end: SegmentEnd[Any]) -> Solution:
        return listed[end.vector] if end.solution is None else Solution(end.solution, origin)

    return [
        Segment(solution_at(start), solution_at(end), start.is_included, end.is_included)
        for start, end in curve.segments
    ]


def _message(stop: Stop | None, options: FrontierOptions, curve_gap: float | None) -> str:
    collector = options.collector
    if stop:
        message = stop.message
    elif collector.own_step is not None:
        message = f"each point is proven undominated, and no other is better than all by the step {collector.own_step}"
    else:
        message = "proven complete" if options.step is None else "proven complete to the given step"
    remarks = [collector.remark, "" if stop else collector.remark_if_complete] if collector.points else []
    if stop and curve_gap is not None:
        remarks.append(
            f"the true frontier lies within {_rounded_up(100 * curve_gap):g}% of each objective's range "
            "from the straight lines between these points"
        )
    return "; ".join(filter(None, [message, *remarks]))


def _rounded_up(bound: float) -> float:
    """With two digits."""
    unit = 10.0 ** (math.floor(math.log10(bound)) - 1) if bound else 1
    return math.ceil(bound / unit) * unit
