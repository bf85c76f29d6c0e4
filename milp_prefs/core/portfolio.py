"""Runs the methods of a plan: side by side, in turns, or step by step. The first proof ends them all.

It joins every thread that it starts. A method whose kernel is not compiled yet makes way for the others, while the
compiler works in a process of its own.
"""

import math
import queue
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from contextvars import copy_context
from dataclasses import replace
from functools import partial
from typing import Any

from milp_prefs.core.board import Board
from milp_prefs.core.method import Method, Unsupported
from milp_prefs.core.plan import Entry, Plan, Restart, Schedule
from milp_prefs.core.workspace import Worker
from milp_prefs.kernels import gate
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.runtime.threads import POLL_SECONDS, start_thread
from milp_prefs.status import Status, Stop

FIRST_TURN, _TURN_GROWTH = 2.0, 4
"""The seconds that a method with the share 1 gets at first, and the factor by which turns grow in each round."""
_SECONDS_TO_CATCH_UP = 0.25
"""A method that has not taken over a better solution within this time is started again."""


def supervised(supervisor: Supervisor, deadline: Deadline, work: Callable[[], None]) -> Stop | None:
    """Do all the work of a call. Returns what has stopped it, if anything has."""

    def with_compiler() -> None:
        with gate.compiling(deadline, may_refuse=False):
            work()

    return supervisor.run(with_compiler)


def run(plan: Plan, question: Any, board: Any, work: Worker) -> Method:
    """Returns the method that has answered the question. Raises what ended the winner, or the last to give up."""
    if plan.schedule is Schedule.RACE and len(plan.entries) > 1:
        return _race(plan.entries, question, board, work)
    for method in steps(plan, question, board, work):  # noqa: B007 (only the last one counts)
        pass
    return method


def steps(plan: Plan, question: Any, board: Any, work: Worker) -> Generator[Method, None, None]:
    """The same on this thread, with a pause after each step or turn. It yields the method that has taken that."""
    if len(plan.entries) > 1:
        yield from _take_turns(plan, question, board, work)
        return
    method = plan.entries[0].method
    with closing(_steps_of(method, question, board, work)) as pauses:
        yield from (method for _ in pauses)
    yield method


def _steps_of(method: Method, question: Any, board: Any, work: Worker) -> Generator[None, None, None]:
    method.check_needs(question)
    board.start(f"{method.name} on cpsat" if work.settings.solver == "cpsat" else method.name)
    if isinstance(board, Board) and board.done:
        return
    with work.scope():
        pauses = method.function(question, board, work)
    yield from pauses or ()


def _is_finished(pauses: Iterator[None]) -> bool:
    """Take one step. Some needs are slow to test, so a plan may have a method that does not fit. That just fails."""
    try:
        return next(pauses, True) is True
    except Unsupported as refusal:
        raise Stop(Status.SOLVER_ERROR, str(refusal)) from None


class _Lane:
    """An entry that takes turns or steps."""

    def __init__(self, entry: Entry, used: float) -> None:
        self.entry = entry
        self.used = used
        """How many turns it has had, or how much time for each unit of its share. The least goes next."""
        self.pauses: Generator[None, None, None] | None = None
        self.is_compiled: Callable[[], bool] | None = None
        """It is set while the method waits for the compiler."""


def _take_turns(plan: Plan, question: Any, board: Any, work: Worker) -> Iterator[Method]:
    """Each turn goes on from what the board knows. A method that fails drops out, and the last one has no limit."""
    deadline = work.deadline
    by_steps = plan.schedule is Schedule.STEPS
    lanes = [_Lane(entry, entry.delay if by_steps else 0) for entry in plan.entries]
    first_turn = FIRST_TURN if deadline.counts_work else min(FIRST_TURN, deadline.remaining / 4)
    with ExitStack() as started:
        while True:
            if not (ready := [lane for lane in lanes if lane.is_compiled is None or lane.is_compiled()]):
                deadline.sleep_until(deadline.elapsed + POLL_SECONDS)
                continue
            lane = min(ready, key=lambda lane: lane.used)
            method = lane.entry.method
            share = lane.entry.share
            before = deadline.spent
            pauses = lane.pauses or started.enter_context(closing(_steps_of(method, question, board, work)))
            lane.pauses = None
            lane.is_compiled = None
            is_finished = False
            turn = math.inf if by_steps or len(lanes) == 1 else first_turn * share * _TURN_GROWTH**lane.used
            try:
                # Where work is counted, the cache must not decide which method runs.
                may_refuse = len(lanes) > 1 and not deadline.counts_work
                with gate.compiling(deadline, may_refuse=may_refuse), deadline.at_most(turn):
                    is_finished = _is_finished(pauses)
                    lane.pauses = pauses
                lane.used += (deadline.spent - before) / share if by_steps else 1
            except gate.NotCompiled as miss:
                lane.is_compiled = miss.is_ready
            except Stop as stop:
                lanes.remove(lane)
                if stop.status is not Status.SOLVER_ERROR or all(other.entry.method.is_heuristic for other in lanes):
                    raise
            yield method
            if is_finished:
                return


def _race(entries: Sequence[Entry], question: Any, board: Any, work: Worker) -> Method:
    deadline = work.deadline
    started = work.deadline.elapsed
    waiting = sorted(entries, key=lambda entry: entry.delay)
    running: list[_Racer] = []
    finished = queue.SimpleQueue[_Racer]()
    last: _Racer | None = None
    try:
        while not all(entry.method.is_heuristic for entry in (*waiting, *(racer.entry for racer in running))):
            deadline.check()
            has_room = sum(not racer.awaits_compiler for racer in running) < (work.settings.threads if last else 1)
            if waiting and (has_room or deadline.elapsed - started >= waiting[0].delay):
                running.append(_Racer(waiting.pop(0), question, board, work, finished))
                continue
            try:
                last = finished.get(timeout=POLL_SECONDS)
            except queue.Empty:
                for racer in running:
                    racer.restart_if_behind()
                continue
            running.remove(last)
            last.thread.join()
            if not isinstance(last.ending, Stop) or last.ending.status.is_claim:
                break
    finally:
        for racer in running:
            racer.deadline.stop(Status.INTERRUPTED)
        for racer in running:
            racer.thread.join()
        while not finished.empty():  # Each refers to the queue, so only a garbage collection would free them.
            finished.get()
    assert last
    if isinstance(last.ending, Stop):
        raise Stop(last.ending.status, last.ending.message)
    if last.ending:
        raise last.ending
    return last.entry.method


class _Racer:
    def __init__(self, entry: Entry, question: Any, board: Any, work: Worker, finished: Any) -> None:
        self.entry = entry
        self._question = question
        self._work = work
        self._finished = finished
        self._board = board.branch() if isinstance(board, Board) else board
        self.deadline = work.deadline.child()
        self.ending: BaseException | None = None
        self.awaits_compiler = False
        self._started_at = self._restarted_at = self.deadline.elapsed
        self._restart_at = math.inf
        self.thread = start_thread(partial(copy_context().run, self._run))

    def _run(self) -> None:
        given = self._work.settings
        workers = given.workers and given.workers // 2
        settings = replace(given, solver=self.entry.solver or given.solver, workers=workers, trial=self.entry.trial)
        try:
            with (
                self._work.fork(settings, self.deadline, self._board) as work,
                gate.compiling(self.deadline, may_refuse=True),
            ):
                while not self._try(work):
                    pass
        except Stop as stop:
            self.ending = Stop(stop.status, stop.message)  # Its traceback would keep the whole workspace in memory.
        except BaseException as ending:  # It is raised on the thread that holds the race.
            self.ending = ending
        self._finished.put(self)

    def _try(self, work: Worker) -> bool:
        """Returns False if the method has to start again."""
        deadline = self.deadline
        if (seconds := self._started_at + self.entry.seconds - deadline.elapsed) <= 0:
            raise Stop(Status.TIME_LIMIT)
        if isinstance(self._board, Board):
            self._board.catch_up(with_proofs=True)
        try:
            with deadline.at_most(seconds):
                return _is_finished(_steps_of(self.entry.method, self._question, self._board, work))
        except gate.NotCompiled as miss:
            self.awaits_compiler = True
            while not miss.is_ready():
                deadline.sleep_until(deadline.elapsed + POLL_SECONDS)
            self.awaits_compiler = False
        return False

    def restart_if_behind(self) -> None:
        """A solver cannot take a solution in mid-solve. Restarts for one get ever rarer, and so cost half at most."""
        entry = self.entry
        board = self._board
        now = self.deadline.elapsed
        if entry.restart is Restart.NEVER or entry.method.is_heuristic or not isinstance(board, Board):
            return
        of_a_level = entry.restart is Restart.FOR_A_LEVEL
        if entry.starts_from_bound or not board.lacks_solution(of_a_level=of_a_level):
            self._restart_at = math.inf
        elif self._restart_at == math.inf:
            self._restart_at = max(now + _SECONDS_TO_CATCH_UP, 2 * self._restarted_at - self._started_at)
        if now >= self._restart_at:
            self._restarted_at = now
            self._restart_at = math.inf
            self.deadline.leave_blocks()
        elif board.lacks_proofs(of_a_level=of_a_level):
            self.deadline.leave_blocks()
