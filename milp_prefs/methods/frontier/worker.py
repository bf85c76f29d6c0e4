"""What runs on a worker of a pool. It sets a job up once, and then solves one box after another."""

import pickle
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.runtime.deadline import Deadline, Tally
from milp_prefs.solvers.knapsack import KnapsackSolver
from milp_prefs.status import Status, Stop


class Job(NamedTuple):
    milp: Milp
    order: Order
    stages: Sequence[LinearStage]
    settings: Settings
    search: dict[str, Any] | None
    """The arguments of the knapsack solver, or None if it is not used."""

    def workspace(self) -> Workspace:
        work = Workspace(Worker(self.settings, Deadline()), self.milp)
        work.solver.tune_for_easy_solves()
        return work if self.search is None else work.using(KnapsackSolver(work.solver, **self.search))


class Reply(NamedTuple):
    values: Floats | None
    """The best solution in the box, or None if it has none."""
    tally: Tally
    doubt: str | None
    """That of the worker's `Evidence`."""


_last_jobs: dict[int, tuple[str, Job, Workspace]] = {}
"""For each thread of this process: the name of its last job, that job, and its workspace."""
_cancelled: set[str] = set()


def solve_box(name: str, pickled: bytes, floor: Vector, start: Floats | None, seconds: float) -> Reply | None:
    """The best of the solutions that reach `floor`, or None if there is no proof."""
    last = _last_jobs.get(threading.get_ident())
    if last is None or last[0] != name:
        job = pickle.loads(pickled)
        last = _last_jobs[threading.get_ident()] = name, job, job.workspace()
    _, job, work = last
    if name in _cancelled:
        cancel(name)
    work.deadline.tally = Tally()
    with suppress(Stop), work.deadline.at_most(seconds):
        values = best_under(job.stages, job.milp.given(AtOrAbove(job.order, floor)), work, start)
        return Reply(values, work.deadline.tally, work.evidence.doubt)
    return None


def cancel(name: str) -> None:
    """Stop all work on a job in this process."""
    _cancelled.add(name)
    for thread, (last_name, _, work) in list(_last_jobs.items()):
        if last_name == name:
            work.deadline.stop(Status.INTERRUPTED)
            _last_jobs.pop(thread, None)
