"""Solves several boxes at once, on threads or on the user's executor. If a worker fails, the caller steps in."""

import logging
import pickle
import uuid
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from dataclasses import replace
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.methods.frontier import worker
from milp_prefs.solvers.knapsack import KnapsackSolver

_POLL = 0.05


class WorkerPool:
    """Without an `executor` it starts threads, and joins them in `close`."""

    def __init__(self, executor: Any, board: FrontierBoard, work: Workspace, stages: Sequence[LinearStage]) -> None:
        self._board, self._work, self._stages = board, work, stages
        self._name = uuid.uuid4().hex
        self._has_warned = False
        self.pending: dict[Future[Any], Vector] = {}
        search = work.solver.waits if isinstance(work.solver, KnapsackSolver) else None
        settings = replace(work.settings, named=None, workers=1)
        try:
            self._job = pickle.dumps(worker.Job(work.milp.for_other_process(), board.order, stages, settings, search))
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(f"the solver cannot be sent to the executor's workers: {error}") from None
        self._threads = None if executor else ThreadPoolExecutor(work.settings.threads, "milp_prefs")
        self._executor: Any = executor or self._threads

    def ask(self, floor: Vector) -> None:
        start = self._board.known_solution(floor)
        seconds = self._work.deadline.remaining
        call = (copy_context().run, worker.solve_box) if self._threads else (worker.solve_box,)
        try:
            future = self._executor.submit(*call, self._name, self._job, floor, start, seconds)
        except Exception as error:  # Each kind of executor has its own.
            (future := Future[Any]()).set_exception(error)
        self.pending[future] = floor

    def next_answer(self) -> tuple[Vector, Floats | None]:
        """A floor that was asked about, and the best solution that reaches it."""
        work = self._work
        while not (done := [future for future in self.pending if future.done()]):
            work.deadline.check()
            wait(self.pending, _POLL, FIRST_COMPLETED)
        floor = self.pending.pop(done[0])
        box = AtOrAbove(self._board.order, floor)
        if (reply := self._result(done[0])) is not None:
            work.deadline.tally.solves += reply.tally.solves
            work.deadline.tally.has_searched |= reply.tally.has_searched
            if reply.doubt:
                work.evidence.note_confirmed(reply.doubt)
            if reply.values is None or work.milp.given(box).check(reply.values) is not None:
                return floor, reply.values
        return floor, self._board.best(work, self._stages, box)

    def close(self) -> None:
        for future in self.pending:
            future.cancel()
        worker.cancel(self._name)
        if self._threads:
            self._threads.shutdown()

    def _result(self, future: Future[Any]) -> Any:
        if (error := "it was cancelled" if future.cancelled() else future.exception()) is None:
            return future.result()
        if not self._has_warned:
            self._has_warned = True
            logging.getLogger("milp_prefs").warning("A worker failed (%r); such boxes are solved here.", error)
        return None
