"""Runs the work on a thread of its own, so that the caller's thread is free for the deadline, Ctrl-C and progress."""

import contextvars
import queue
import threading
from collections.abc import Callable

from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.threads import abandon, start_thread
from milp_prefs.status import Status, Stop

_TICK = 0.1
_PROGRESS_EVERY = 0.5


class Supervisor:
    def __init__(self, deadline: Deadline, on_progress: Callable[[], object] | None) -> None:
        self._deadline = deadline
        self._on_progress = on_progress
        self._waiting: queue.SimpleQueue[threading.Event | None] = queue.SimpleQueue()
        self._ending: BaseException | None = None
        self._finished = False

    def notify(self) -> None:
        """From the work: have the caller's thread report progress, and wait until it has."""
        if self._on_progress and not self._deadline.reason:
            reported = threading.Event()
            self._waiting.put(reported)
            while not (reported.wait(_TICK) or self._deadline.reason or self._finished):
                pass

    def run(self, work: Callable[[], None]) -> Stop | None:
        """None if the work was completed. Errors, of the work or of the progress callback, are raised here.

        When it returns, the work has ended, and so has all that it started in the deadline's session.
        """
        with self._deadline.session.opened():
            context = contextvars.copy_context()
            worker = start_thread(lambda: context.run(self._work, work))
            try:
                self._attend()
            except KeyboardInterrupt:
                self._deadline.stop(Status.INTERRUPTED)
            finally:
                self._await_end(worker)
        ending = self._ending
        self._ending = self._on_progress = None  # Each refers to the work, which refers to this object.
        if isinstance(ending, Stop):
            return Stop(ending.status, ending.message)  # The original's traceback holds all that the work has built.
        if isinstance(ending, KeyboardInterrupt):
            return Stop(Status.INTERRUPTED)
        if ending:
            raise ending
        return None

    def _work(self, work: Callable[[], None]) -> None:
        try:
            work()
        except BaseException as ending:  # handed to the caller's thread
            self._ending = ending
        self._finished = True
        self._waiting.put(None)

    def _attend(self) -> None:
        deadline = self._deadline
        last_report = 0.0
        while not self._finished:
            if (left := deadline.time_limit - deadline.elapsed) <= 0:
                deadline.stop(Status.TIME_LIMIT)
                return
            try:
                asked = self._waiting.get(timeout=min(_TICK, left))
            except queue.Empty:
                asked = None
            try:
                if self._on_progress and (asked or deadline.elapsed > last_report + _PROGRESS_EVERY):
                    last_report = deadline.elapsed
                    self._on_progress()
            except BaseException:
                deadline.stop(Status.INTERRUPTED)  # The work must know of it before it goes on.
                raise
            finally:
                if asked:
                    asked.set()

    def _await_end(self, worker: threading.Thread) -> None:
        """A further Ctrl-C during this wait is raised to the caller."""
        if not self._finished:
            self._deadline.stop(Status.INTERRUPTED)
        try:
            while worker.is_alive():
                worker.join(_TICK)
        except KeyboardInterrupt:
            abandon(worker)
            raise
