"""What runs on a worker of a pool. It sets a job up once, and then solves one box after another."""

import pickle
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from milp_prefs.arrays import Floats
from milp_prefs.core.linear_run import LinearRun
from milp_prefs.core.run import Selector, Settings
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.knapsack import KnapsackSolver
from milp_prefs.status import Status, Stop
from milp_prefs.verify.trust import Doubt


class Job(NamedTuple):
    """All that a worker needs to build a run of its own."""

    presolved: Presolved
    order: Order
    stages: Sequence[LinearStage]
    doubt: Doubt | None
    selector: Selector
    solver: Any
    waits: dict[str, Any] | None
    """Those of the knapsack solver, or None if it is not used."""


class Reply(NamedTuple):
    values: Floats | None
    """The best solution in the box, or None if it has none."""
    solves: int
    has_searched: bool
    doubt: str | None
    """That of the worker's `Evidence`."""


_last_jobs: dict[int, tuple[str, Job, LinearRun]] = {}
"""For each thread of this process: the name of its last job, that job, and its run."""
_cancelled: set[str] = set()


def solve_box(name: str, pickled: bytes, floor: Vector, start: Floats | None, seconds: float) -> Reply | None:
    """The best of the solutions that reach `floor`, or None if there is no proof."""
    last = _last_jobs.get(threading.get_ident())
    if last is None or last[0] != name:
        last = _last_jobs[threading.get_ident()] = name, (job := pickle.loads(pickled)), _new_run(job)
    (_, job, run), solves = last, last[2].solver.solves
    if name not in _cancelled:
        with suppress(Stop), run.deadline.at_most(seconds):
            values = run.best_within([AtOrAbove(job.order, floor)], job.stages, start)
            has_searched = getattr(run.solver, "has_searched", False)
            return Reply(values, run.solver.solves - solves, has_searched, run.settings.evidence.doubt)
    return None


def cancel(name: str) -> None:
    """Stop all work on a job in this process."""
    _cancelled.add(name)
    for thread, (own, _, run) in list(_last_jobs.items()):
        if own == name:
            run.deadline.stop(Status.INTERRUPTED)
            _last_jobs.pop(thread, None)


def _new_run(job: Job) -> LinearRun:
    run = LinearRun(job.presolved, job.stages, Settings(Deadline(), job.selector, solver=job.solver))
    run.doubt = job.doubt
    run.solver.tune_for_easy_solves()
    run.use(run.solver if job.waits is None else KnapsackSolver(run.solver, **job.waits))
    return run
