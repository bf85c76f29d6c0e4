"""Threads beside the work: to watch for a stop, and to run code that cannot be stopped."""

import atexit
import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

POLL_SECONDS = 0.02
_GRACE = 0.3

_Result = TypeVar("_Result")
_abandoned: list[threading.Thread] = []


def start_thread(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, name="milp_prefs", daemon=True)
    try:
        thread.start()
    except RuntimeError as error:
        raise MemoryError("there is no room for another thread") from error
    return thread


@contextmanager
def watching(should_stop: Callable[[], object], stop: Callable[[], object]) -> Iterator[None]:
    """During the block, another thread calls `stop` again and again while `should_stop` says so."""

    def watch() -> None:
        pause = POLL_SECONDS / 10  # A short run would notice a long pause, since it waits for all that it has started.
        while not ended.wait(pause):
            pause = min(POLL_SECONDS, 1.1 * pause)
            if should_stop():
                stop()

    ended = threading.Event()
    watcher = start_thread(watch)
    try:
        yield
    finally:
        ended.set()
        watcher.join()


def run_unstoppable(work: Callable[[], _Result], deadline: Deadline) -> _Result:
    """Run code that heeds no stop. If the whole run ends meanwhile, it is left to end by itself after a short grace."""

    def run() -> None:
        try:
            results.append(work())
        except BaseException as error:  # handed to the thread that waits
            errors.append(error)

    results: list[_Result] = []
    errors: list[BaseException] = []
    thread = start_thread(run)
    try:
        while thread.is_alive() and not deadline.reason and deadline.elapsed < deadline.time_limit:
            thread.join(POLL_SECONDS)
        thread.join(_GRACE)
    finally:
        if thread.is_alive():
            abandon(thread)
    if errors:
        raise errors.pop()
    if not results:
        raise Stop(deadline.reason or Status.TIME_LIMIT)
    return results[0]


def abandon(worker: threading.Thread) -> None:
    """Leave a thread that has been told to stop to end by itself."""
    _abandoned[:] = [*(thread for thread in _abandoned if thread.is_alive()), worker]


@atexit.register
def _await_abandoned() -> None:
    """An interpreter that shuts down under running solver code can crash."""
    for thread in _abandoned:
        thread.join(1)
        if thread.is_alive():
            logging.getLogger("milp_prefs").warning("Waiting up to ten seconds for the compiler or a solver to finish.")
            thread.join(10)
