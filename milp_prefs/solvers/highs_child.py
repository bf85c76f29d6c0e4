"""Solves a MIP with HiGHS in a child process, which can be killed.

HiGHS heeds no stop in its presolve, its root LP and the MIPs of its heuristics, and on large models it overshoots its
time limit by seconds. The child imports this module, which therefore does not import SciPy.
"""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import highspy

from milp_prefs.arrays import Floats
from milp_prefs.runtime.child import Child, ChildFailed
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.highs_work import REFUSED, Ending, Listener, run_mip

_GRACE = 0.1
"""Seconds in which a child may end by its own time limit, which spares starting another."""


class Mip(NamedTuple):
    model: tuple[Any, ...]
    """The arguments of `Highs.passModel`."""
    options: dict[str, Any]
    start: Floats | None
    are_bounds_valid: bool


class IdleChildren(list[Child]):
    """Those that wait for the next solve of their session."""

    def take(self) -> Child:
        with suppress(IndexError):
            return self.pop()
        return Child()

    def close(self) -> None:
        while self:
            self.pop().close()


def solve_in_child(mip: Mip, deadline: Deadline, listener: Listener) -> Ending | None:
    """None if no child can be started here."""
    progress = _Progress(deadline, listener)
    idle = deadline.session.part(IdleChildren)
    try:
        with ExitStack() as unless_finished:
            child = idle.take()
            unless_finished.callback(child.close)
            child.start(_solve, mip, time.time() + deadline.remaining, deadline.counts_work, deadline.work_left)
            ending, work = child.result(progress.check, progress.note)
            unless_finished.pop_all()
    except _TooLate:
        return Ending(highspy.HighsModelStatus.kInterrupt.value, "HiGHS was stopped", progress.values, progress.bound)
    except ChildFailed as failure:
        status = highspy.HighsModelStatus.kSolveError.value
        return Ending(status, f"HiGHS failed: {failure}", None, math.inf) if progress.has_started else None
    idle.append(child)
    deadline.charge(work)
    return ending


class _TooLate(Exception):
    """The deadline came before the child's answer."""


class _Progress:
    """What a child has reported so far."""

    def __init__(self, deadline: Deadline, listener: Listener) -> None:
        self._deadline = deadline
        self._listener = listener
        self._last_in_time = deadline.elapsed
        self.has_started = False
        self.values: Floats | None = None
        self.bound = math.inf

    def check(self) -> None:
        """The child itself sees to the end of a counted block."""
        if self._deadline.remaining:
            self._last_in_time = self._deadline.elapsed
        if self._deadline.reason or self._deadline.elapsed > self._last_in_time + _GRACE:
            raise _TooLate

    def note(self, note: Floats | float | None) -> None:
        if note is None:
            self.has_started = True
        elif isinstance(note, float):
            self.bound = note
            if self._listener.on_bound:
                self._listener.on_bound(note)
        else:
            self.values = note
            if self._listener.on_solution:
                self._listener.on_solution(note.copy())


def _solve(send: Callable[[Any], None], mip: Mip, end: float, counts_work: bool, work: float) -> tuple[Ending, float]:
    """In the child. It sends None to say that it runs, and then solutions and bounds. Returns its work too."""
    send(None)
    highs = highspy.Highs()
    for name, value in mip.options.items():
        highs.setOptionValue(name, value)
    if highs.passModel(*mip.model) == highspy.HighsStatus.kError:
        return REFUSED, 0.0
    highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    highs.setOptionValue("time_limit", max(0.0, end - time.time()))
    highspy.Highs.resetGlobalScheduler(True)
    deadline = Deadline(counts_work=counts_work)
    with deadline.at_most(work):
        ending = run_mip(highs, deadline, mip.start, Listener(send, send if mip.are_bounds_valid else None))
    return ending, deadline.spent
