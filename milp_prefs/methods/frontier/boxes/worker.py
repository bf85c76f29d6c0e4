"""What runs on a worker of a pool. It sets a job up once, and then solves one box after another."""

import pickle
import threading
from contextlib import suppress
from typing import Any, NamedTuple

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.methods.frontier.boxes.one_box import BoxSolver, Finding
from milp_prefs.runtime.deadline import Deadline, Tally
from milp_prefs.solvers.search import SearchSolver
from milp_prefs.status import Status, Stop


class Job(NamedTuple):
    milp: Milp
    order: ParetoOrder
    settings: Settings
    search: dict[str, Any] | None
    """The arguments of the `SearchSolver`, or None if it is not used."""

    def workspace(self) -> Workspace:
        work = Workspace(Worker(self.settings, Deadline()), self.milp)
        work.solver.tune_for_easy_solves()
        return work if self.search is None else work.using(SearchSolver(work.solver, **self.search))


class Reply(NamedTuple):
    finding: Finding
    tally: Tally
    doubt: str | None
    """That of the worker's `Evidence`."""


_last_jobs: dict[int, tuple[str, Workspace, BoxSolver]] = {}
"""For each thread of this process: the name of its last job, and what it has set up for that."""
_cancelled: set[str] = set()


def solve_box(name: str, pickled: bytes, corner: Vector, start: Floats | None, seconds: float) -> Reply | None:
    """None if there is no proof."""
    last = _last_jobs.get(threading.get_ident())
    if last is None or last[0] != name:
        job = pickle.loads(pickled)
        work = job.workspace()
        last = _last_jobs[threading.get_ident()] = name, work, BoxSolver(job.order, work)
    _, work, solver = last
    if name in _cancelled:
        cancel(name)
    work.deadline.tally = Tally()
    with suppress(Stop), work.deadline.at_most(seconds):
        finding = solver.by_search(corner) or solver.by_solver(corner, start, [])
        return Reply(finding, work.deadline.tally, work.evidence.doubt)
    return None


def cancel(name: str) -> None:
    """Stop all work on a job in this process."""
    _cancelled.add(name)
    for thread, (last_name, work, _) in list(_last_jobs.items()):
        if last_name == name:
            work.deadline.stop(Status.INTERRUPTED)
            _last_jobs.pop(thread, None)
