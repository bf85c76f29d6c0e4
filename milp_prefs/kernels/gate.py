"""Decides what happens when a kernel is called that has not been compiled yet. It does not import numba."""

import logging
import sys
import threading
import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, NamedTuple

from milp_prefs.runtime.child import Child, ChildFailed
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.session import Session
from milp_prefs.runtime.threads import POLL_SECONDS, run_unstoppable

_SECONDS_WORTH_A_HINT = 2.0


class NotCompiled(Exception):
    """A kernel is not in the cache, and is being compiled in the background."""

    def __init__(self, is_ready: Callable[[], bool]) -> None:
        super().__init__("a search has not been compiled yet")
        self.is_ready = is_ready
        """Says whether it is worth trying again, and does not block."""


class _Policy(NamedTuple):
    deadline: Deadline
    may_refuse: bool


_policy = ContextVar[_Policy | None]("policy", default=None)
_is_at_once = threading.Event()


@contextmanager
def compiling(deadline: Deadline, may_refuse: bool = False) -> Iterator[None]:
    """In this block, a kernel that is not compiled raises `NotCompiled` if it may refuse, and is else waited for."""
    token = _policy.set(_Policy(deadline, may_refuse))
    try:
        yield
    finally:
        _policy.reset(token)


def session() -> AbstractContextManager[None]:
    """For a call that has no `Supervisor`: at the end of this block, what is still being compiled is given up."""
    return Session().opened()


def compile_at_once() -> None:
    """From now on, this process compiles each kernel when it is called, whatever `compiling` says."""
    _is_at_once.set()


def is_loaded() -> bool:
    """Whether numba has been imported, which takes longer than most small problems do."""
    return "numba" in sys.modules


def provide(kernel: Hashable, in_child: Callable[[Any, Any], object], here: Callable[[], object]) -> None:
    """Have a kernel that is not in the cache compiled. Afterwards it is loaded, or a child has tried to cache it.

    `in_child` is called in another process, with `kernel` as its second argument.
    """
    if (policy := _policy.get()) is None or _is_at_once.is_set():
        _announce()
        here()
        return
    deadline = policy.deadline
    background = deadline.session.part(_Background)
    if policy.may_refuse and not background.has_tried(kernel):
        background.start(kernel, in_child, is_awaited=False)
        raise NotCompiled(background.is_idle)
    _announce()
    if background.has_tried(kernel) or (background.is_idle() and not deadline.has_limit):
        run_unstoppable(here, deadline)
        return
    while not background.has_tried(kernel):
        deadline.check_time()
        background.start(kernel, in_child, is_awaited=True)
        time.sleep(POLL_SECONDS)


class _Background:
    """The process that compiles for one session. It takes one kernel at a time, and each kernel once."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._kernels: list[Hashable] = []
        self._hint_from = time.monotonic() + _SECONDS_WORTH_A_HINT
        self._lock = threading.RLock()

    def is_idle(self) -> bool:
        with self._lock:
            return self._child is None or not self._child.is_busy

    def has_tried(self, kernel: Hashable) -> bool:
        with self._lock:
            return kernel in (self._kernels if self.is_idle() else self._kernels[:-1])

    def start(self, kernel: Hashable, in_child: Callable[[Any, Any], object], is_awaited: bool) -> None:
        """It does nothing while the process is busy."""
        with self._lock:
            if is_awaited:
                self._hint_from = min(self._hint_from, time.monotonic())
            if not self.is_idle() or kernel in self._kernels:
                return
            self._kernels.append(kernel)
            try:
                self._child = self._child or Child(is_background=not is_awaited)
            except ChildFailed:
                return
            self._child.start(in_child, kernel)

    def close(self) -> None:
        with self._lock:
            if not self.is_idle() and time.monotonic() >= self._hint_from:
                _hint()
            if self._child:
                self._child.close()


@cache
def _announce() -> None:
    """Once in a process."""
    logging.getLogger("milp_prefs").warning("Compiling the search. This takes a few seconds, the first time only.")


@cache
def _hint() -> None:
    logging.getLogger("milp_prefs").warning(
        "The run ended before its search was compiled. The command `milp-prefs compile` prepares all searches once."
    )
