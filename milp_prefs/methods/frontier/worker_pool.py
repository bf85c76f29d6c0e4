"""Solves several boxes at once, on threads or on the user's executor. If a worker fails, the caller steps in."""

import logging
import pickle
import uuid
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.run import FrontierRun
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.errors import InputError
from milp_prefs.methods.frontier import worker
from milp_prefs.solvers.knapsack import KnapsackSolver

_POLL = 0.05
_WORTH_A_THREAD = 0.005
"""Seconds for a box. Quicker ones spend their time in Python, where threads only get in each other's way."""


class WorkerPool:
    """Without an `executor` it starts threads, once boxes have proven slow enough. It serves one run."""

    def __init__(self, executor: Any, size: int) -> None:
        self.size = size
        self._executor, self._threads = executor, list[ThreadPoolExecutor]()
        self._name, self._pickled = uuid.uuid4().hex, b""
        self._pending: dict[Future[Any], Vector] = {}
        self._has_warned = False

    @property
    def pending(self) -> list[Vector]:
        return list(self._pending.values())

    def is_wanted(self, seconds: float) -> bool:
        """Whether to share the boxes out, if of late they have usually taken that long."""
        return self._executor is not None or (self.size > 1 and seconds >= _WORTH_A_THREAD)

    def begin(self, frontier: FrontierRun, stages: Sequence[LinearStage]) -> None:
        self._frontier, self._stages, run = frontier, stages, frontier.linear
        waits = run.solver.waits if isinstance(run.solver, KnapsackSolver) else None
        presolved = run.presolved.without_confirmation()
        job = worker.Job(
            presolved, frontier.order, stages, run.doubt, run.settings.selector, run.settings.solver, waits
        )
        try:
            self._pickled = pickle.dumps(job)
        except (pickle.PicklingError, TypeError, AttributeError) as error:
            raise InputError(f"the solver cannot be sent to the executor's workers: {error}") from None
        if self._executor is None:
            self._threads.append(ThreadPoolExecutor(self.size, "milp_prefs"))
            self._executor = self._threads[0]

    def ask(self, floor: Vector) -> None:
        arguments = (
            self._name,
            self._pickled,
            floor,
            self._frontier.known_solution(floor),
            self._frontier.deadline.remaining,
        )
        try:
            future = self._executor.submit(worker.solve_box, *arguments)
        except Exception as error:  # each kind of executor has its own
            (future := Future[Any]()).set_exception(error)
        self._pending[future] = floor

    def next_answer(self) -> tuple[Vector, Floats | None]:
        """A floor that was asked about, and the best solution that reaches it."""
        frontier, run = self._frontier, self._frontier.linear
        while not (done := [future for future in self._pending if future.done()]):
            run.deadline.check()
            wait(self._pending, _POLL, FIRST_COMPLETED)
        floor = self._pending.pop(done[0])
        reaching = AtOrAbove(frontier.order, floor)
        if (reply := self._result(done[0])) is not None:
            values = reply.values
            run.solver.solves += reply.solves
            if reply.doubt:
                run.settings.evidence.note_confirmed(reply.doubt)
            if reply.has_searched and isinstance(run.solver, KnapsackSolver):
                run.solver.has_searched = True
            if values is None or (run.presolved.accepts(values) and reaching.is_met_by(values)):
                return floor, values
        return floor, frontier.best(self._stages, reaching)

    def close(self) -> None:
        for future in self._pending:
            future.cancel()
        if self._pickled:
            worker.cancel(self._name)
        for threads in self._threads:
            threads.shutdown(wait=False, cancel_futures=True)

    def _result(self, future: Future[Any]) -> Any:
        if (error := "it was cancelled" if future.cancelled() else future.exception()) is None:
            return future.result()
        if not self._has_warned:
            self._has_warned = True
            logging.getLogger("milp_prefs").warning("A worker failed (%r); such boxes are solved here.", error)
        return None
