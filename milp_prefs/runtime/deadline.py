"""The time limit and the stop signal of a run, and the clock by which its work is scheduled."""

import math
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.runtime.session import Session
from milp_prefs.status import Status, Stop

STOP, WORK, WORK_LIMIT = range(3)
"""Indices into `Deadline.flag`. Work is counted in whole units, which take about a nanosecond each."""
_UNITS_A_SECOND = 1e9
_ENDLESS_WORK = 2**62
_SECONDS_A_CHECK = 2e-5


@dataclass
class Tally:
    """What a run has done, on all of its threads."""

    solves: int = 0
    node_counters: list[Ints] = field(default_factory=list)
    """The last entry of each counts the nodes of a search."""
    has_searched: bool = False
    """Whether the built-in branch and bound has given an answer."""

    @property
    def nodes(self) -> int:
        return sum(int(counter[-1]) for counter in self.node_counters)


@dataclass(eq=False)
class _Block:
    end: float
    """In units of work if it is counted, and else in seconds since the start."""
    is_counted: bool
    is_reserve: bool = False


class Deadline:
    """Tells solvers and searches when to stop. Python code calls `check`, and compiled code is given `flag`.

    A part of the work gets a shorter limit in an `at_most` block, and such blocks nest. Only the thread that does the
    work enters them, while any thread may call `stop` and `leave_blocks`.

    With `counts_work`, those blocks go by the work that has been charged and not by the time. They then end at the same
    point of the computation in every run. The time limit is always in real seconds.
    """

    def __init__(self, time_limit: float | None = None, *, counts_work: bool = False) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.counts_work = counts_work
        self.reason: Status | None = None
        """Why the whole run was stopped, if it was."""
        self.flag = np.array([0, 0, _ENDLESS_WORK], dtype=np.int64)
        self.tally = Tally()
        self.session = Session()
        self._started = time.monotonic()
        self._blocks: tuple[_Block, ...] = ()
        self._lock = threading.RLock()
        self._parent: Deadline | None = None
        self._children = weakref.WeakSet[Deadline]()

    def child(self) -> "Deadline":
        """A deadline for another thread, which ends when this one is stopped or out of real time.

        Its count of work starts where this one's stands, and is not passed back.
        """
        child = Deadline(self.time_limit, counts_work=self.counts_work)
        child.tally = self.tally
        child.session = self.session
        child.flag[WORK] = self.flag[WORK]
        child._started = self._started
        child._lock = self._lock
        child._parent = self
        with self._lock:
            self._children.add(child)
            child.reason = self.reason
            child._update_flags()
        return child

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def spent(self) -> float:
        """The clock for all scheduling: the seconds that have passed, or with `counts_work` those that were charged."""
        return int(self.flag[WORK]) / _UNITS_A_SECOND if self.counts_work else self.elapsed

    @property
    def has_parent(self) -> bool:
        return self._parent is not None

    @property
    def has_limit(self) -> bool:
        return self.time_limit < math.inf

    @property
    def remaining(self) -> float:
        """The real seconds until the time limit, or until the end of a block in real time if that comes first."""
        return max(0.0, self._real_end() - self.elapsed)

    @property
    def work_left(self) -> float:
        """The seconds that can be charged before a counted block ends."""
        return max(0.0, self._counted_end() - int(self.flag[WORK])) / _UNITS_A_SECOND

    def charge(self, seconds: float) -> None:
        """Count work that usually takes about this long. The figure must not come from a clock."""
        if self.counts_work:
            units = round(seconds * _UNITS_A_SECOND)
            self.flag[WORK] += units
            if self.flag[WORK] >= self.flag[WORK_LIMIT]:
                self.flag[STOP] = 1

    def check(self) -> None:
        """Raise `Stop` if the work should end. It charges a little, so that every loop that checks makes progress."""
        self.check_time()
        if self.counts_work:
            self.charge(_SECONDS_A_CHECK)
            if self.flag[WORK] >= self.flag[WORK_LIMIT]:
                raise Stop(Status.TIME_LIMIT)

    def check_time(self) -> None:
        """The check for a loop that only waits. It charges nothing, and takes no notice of counted blocks."""
        if self.reason is not None:
            raise Stop(self.reason)
        if self._real_end() <= self.elapsed:
            raise Stop(Status.TIME_LIMIT)

    def stop(self, reason: Status) -> None:
        """End the whole run, and those of all children."""
        with self._lock:
            self.reason = self.reason or reason
            self.flag[STOP] = 1
            for child in self._children:
                child.stop(reason)

    def leave_blocks(self) -> None:
        """End all `at_most` blocks that the work is in. It goes on after the outermost one."""
        with self._lock:
            if blocks := [block for block in self._blocks if not block.is_reserve]:
                self._expire(blocks[0], -1)

    def sleep_until(self, elapsed: float) -> None:
        """Wait until the run is that many seconds old. Raises `Stop` if the work should end before that."""
        while self.elapsed < elapsed:
            self.check_time()
            if not self.work_left:
                raise Stop(Status.TIME_LIMIT)
            time.sleep(0.01)

    def at_most(self, seconds: float) -> AbstractContextManager[None]:
        """Leave the block quietly once it has spent `seconds`. If an outer limit is reached first, `Stop` goes on."""
        if not self.counts_work:
            return self._within(_Block(self.elapsed + seconds, is_counted=False))
        units = round(seconds * _UNITS_A_SECOND) if math.isfinite(seconds) else seconds
        return self._within(_Block(int(self.flag[WORK]) + units, is_counted=True))

    def keeping(self, seconds: float) -> AbstractContextManager[None]:
        """Leave the block quietly when only `seconds` are left of `remaining`. It always goes by real time."""
        end = self._real_end()
        return self._within(_Block(end - seconds if end < math.inf else end, is_counted=False, is_reserve=True))

    @contextmanager
    def open_ended(self) -> Iterator[Callable[[float], None]]:
        """A block in real time. With the function that it yields, any thread can say at what age of the run it ends."""

        def end_at(elapsed: float) -> None:
            with self._lock:
                if elapsed < block.end and block in self._blocks:
                    self._expire(block, elapsed)
                    alarms.append(self._alarm_for(block))

        block = _Block(math.inf, is_counted=False, is_reserve=True)
        alarms: list[threading.Timer] = []
        try:
            with self._within(block):
                yield end_at
        finally:
            for alarm in alarms:
                alarm.cancel()
                alarm.join()

    @contextmanager
    def _within(self, block: _Block) -> Iterator[None]:
        alarm = None
        try:
            with self._lock:
                self._blocks += (block,)
                self._update_flags()
            if not block.is_counted and block.end < math.inf:
                alarm = self._alarm_for(block)
            yield
        except Stop as stop:
            if stop.status is not Status.TIME_LIMIT or self.reason or not self._ends_first(block):
                raise
        finally:
            if alarm:
                alarm.cancel()
                alarm.join()
            with self._lock:
                self._blocks = tuple(other for other in self._blocks if other is not block)
                self._update_flags()

    def _alarm_for(self, block: _Block) -> threading.Timer:
        seconds = min(max(0.0, block.end - self.elapsed) + 0.001, threading.TIMEOUT_MAX)
        alarm = threading.Timer(seconds, lambda: self._expire(block, self.elapsed))
        alarm.daemon = True
        alarm.start()
        return alarm

    def _expire(self, block: _Block, end: float) -> None:
        with self._lock:
            block.end = min(block.end, end)
            self._update_flags()

    def _ends_first(self, block: _Block) -> bool:
        """Whether a stop is due to this block. One in real time need not be over, since solvers stop a little early."""
        if block.is_counted:
            return self.remaining > 0 and block.end <= self.flag[WORK] and block.end < self._counted_end(block)
        return block.end < self._real_end(block) and (self.work_left > 0 or block.end <= self.elapsed)

    def _real_end(self, without: _Block | None = None) -> float:
        end = self._parent._real_end() if self._parent else self.time_limit
        for block in self._blocks:
            if block.end < end and not block.is_counted and block is not without:
                end = block.end
        return end

    def _counted_end(self, without: _Block | None = None) -> float:
        ends = (block.end for block in self._blocks if block.is_counted and block is not without)
        return min(ends, default=math.inf)

    def _update_flags(self) -> None:
        """The caller holds the lock."""
        self.flag[WORK_LIMIT] = max(0, min(self._counted_end(), _ENDLESS_WORK))
        self.flag[STOP] = self.reason is not None or self.remaining <= 0 or self.work_left <= 0
        for child in self._children:
            child._update_flags()
