"""Solves several boxes at once, on threads or on the user's executor. If a worker fails, the caller steps in."""

import logging
import pickle
import uuid
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import replace
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.methods.frontier.boxes import worker
from milp_prefs.methods.frontier.boxes.one_box import Finding
from milp_prefs.solvers.search import SearchSolver

_POLL = 0.05


class WorkerPool:
    """Without an `executor` it starts threads, and joins them in `close`."""

    def __init__(self, executor: Any, order: ParetoOrder, work: Workspace) -> None:
        self._work = work
        self._name = uuid.uuid4().hex
        self._has_warned = False
        self.pending: dict[Future[Any], Vector] = {}
        search = work.solver.waits if isinstance(work.solver, SearchSolver) else None
        settings = replace(work.settings, named=None, workers=1)
        try:
            self._job = pickle.dumps(worker.Job(work.milp.for_other_process(), order, settings, search))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(f"the solver cannot be sent to the executor's workers: {error}") from None
        count = work.settings.threads
        self._threads = [] if executor else [ThreadPoolExecutor(1, "milp_prefs") for _ in range(count)]
        self._idle: list[Any] = list(self._threads) or [executor] * count
        """The one that has answered last is asked next, because its solver is warm for the boxes next to that one."""
        self._busy: dict[Future[Any], Any] = {}

    def ask(self, corner: Vector, start: Floats | None) -> None:
        seconds = self._work.deadline.remaining
        call = (copy_context().run, worker.solve_box) if self._threads else (worker.solve_box,)
        executor = self._idle.pop()
        try:
            future = executor.submit(*call, self._name, self._job, corner, start, seconds)
        except Exception as error:  # Each kind of executor has its own.
            (future := Future[Any]()).set_exception(error)
        self.pending[future] = corner
        self._busy[future] = executor

    def next_answer(self) -> tuple[Vector, Finding | None]:
        """A corner that was asked about, and what was found there, or None if the caller has to step in."""
        work = self._work
        while not (done := [future for future in self.pending if future.done()]):
            work.deadline.check()
            wait(self.pending, _POLL, FIRST_COMPLETED)
        corner = self.pending.pop(done[0])
        self._idle.append(self._busy.pop(done[0]))
        if (reply := self._result(done[0])) is not None:
            work.deadline.tally.solves += reply.tally.solves
            work.deadline.tally.has_searched |= reply.tally.has_searched
            if reply.doubt:
                work.evidence.note_confirmed(reply.doubt)
            if reply.finding.values is None or work.milp.check(reply.finding.values) is not None:
                return corner, reply.finding
        return corner, None

    def close(self) -> None:
        for future in self.pending:
            future.cancel()
        worker.cancel(self._name)
        for thread in self._threads:
            thread.shutdown()

    def _result(self, future: Future[Any]) -> Any:
        if (error := "it was cancelled" if future.cancelled() else future.exception()) is None:
            return future.result()
        if not self._has_warned:
            self._has_warned = True
            logging.getLogger("milp_prefs").warning("A worker failed (%r); such boxes are solved here.", error)
        return None
