"""Runs the methods of a plan on one run: side by side, in turns, or step by step. The first proof ends them all."""

import logging
import math
import queue
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from typing import Any

from milp_prefs.core.method import Method, Unsupported
from milp_prefs.core.run import Run, do_nothing
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import abandon
from milp_prefs.status import Status, Stop

_POLL_SECONDS = 0.02
_TURN_GROWTH = 4
_SECONDS_TO_CATCH_UP = 0.25
"""A method that has not taken over a better solution within this time is started again."""


class Schedule(Enum):
    TURNS = auto()
    """On one thread and one run, in turns that get ever longer. With endless turns, each method is a fallback."""
    RACE = auto()
    """Each method has a thread and a run of its own, and the runs learn from each other."""
    STEPS = auto()
    """For methods that pause: whichever has had less time takes the next step."""


@dataclass(frozen=True)
class Entry:
    """A method's place in a plan. All times are in seconds."""

    method: Method
    delay: float = 0.0
    """How long the others race without it, unless one gives up and leaves a thread free, or has to be compiled."""
    seconds: float = math.inf
    """How long it stays in a race, or how long its first turn is."""
    compile_after: float = 0.0
    """How long the others get to finish before it may compile a kernel, which takes far longer."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """Changes to the settings of its own run in a race."""
    is_patient: bool = False
    """Whether a restart costs it so much that it is worth it only when the others are a whole level ahead."""
    share: float = 1.0
    """Step by step, it gets this many times as much time as a method with the share 1."""
    starts_from_bound: bool = False
    """Whether it works from the bound downwards, so that a better solution is no reason to start it again."""


@dataclass(frozen=True)
class Plan:
    entries: Sequence[Entry]
    reason: str
    """A sentence that tells the user what was chosen, and why."""
    schedule: Schedule = Schedule.TURNS
    advice: str = ""
    """A warning for the user, which is given if the work takes longer than `advice_after` seconds."""
    advice_after: float = 0.0


def steps(plan: Plan, run: Run) -> Iterator[None]:
    """The work is done while this is consumed. It raises what ended the winner, or else the last method to give up."""
    if len(plan.entries) == 1:
        run.start(plan.entries[0].method.name)
        work = _steps_of(plan.entries[0].method, run)
    elif plan.schedule is Schedule.STEPS:
        run.start(" and ".join(entry.method.name for entry in plan.entries))
        work = _step_by_step(plan.entries, run)
    else:
        work = _in_one_step(partial(_race if plan.schedule is Schedule.RACE else _take_turns, plan.entries, run))
    return _with_advice(plan, work) if plan.advice else work


def _steps_of(method: Method, run: Run) -> Iterator[None]:
    method.check_needs(run)
    with run.scope():
        yield from method.function(run) or ()


def _run_as_one_of_several(method: Method, run: Run) -> None:
    """Some needs take long to test, so a plan may include a method that turns out not to fit. It then just fails."""
    try:
        for _ in _steps_of(method, run):
            pass
    except Unsupported as error:
        raise Stop(Status.SOLVER_ERROR, str(error)) from None


def _in_one_step(work: Callable[[], None]) -> Iterator[None]:
    work()
    yield


def _with_advice(plan: Plan, work: Iterator[None]) -> Iterator[None]:
    alarm = threading.Timer(plan.advice_after, logging.getLogger("milp_prefs").warning, [plan.advice])
    alarm.daemon = True
    alarm.start()
    try:
        yield from work
    finally:
        alarm.cancel()


def _step_by_step(entries: Sequence[Entry], run: Run) -> Iterator[None]:
    """A method that has to compile a kernel starts again once the others have had their time."""

    def pass_until() -> None:
        if spent[place] < entries[place].compile_after:
            raise _TurnPassed

    works, spent = [_steps_of(entry.method, run) for entry in entries], [entry.delay for entry in entries]
    run.before_compiling = pass_until
    while True:
        place, started = spent.index(min(spent)), run.deadline.elapsed
        try:
            if next(works[place], True):
                return
        except _TurnPassed:
            works[place], spent[place] = _steps_of(entries[place].method, run), entries[place].compile_after
        spent[place] += (run.deadline.elapsed - started) / entries[place].share
        yield


class _TurnPassed(Exception):
    """A method gives up its turn, because it would have to compile a kernel."""


def _take_turns(entries: Sequence[Entry], run: Run) -> None:
    """Each turn goes on from what the run knows. A method that fails drops out, and the last one has no limit."""

    def pass_until(seconds: float) -> None:
        if len(left) > 1 and run.deadline.elapsed < seconds:
            raise _TurnPassed

    left, growth = list(entries), 1
    try:
        while True:
            for entry in list(left):
                if run.is_answered:
                    return
                run.start(entry.method.name)
                run.before_compiling = partial(pass_until, entry.compile_after)
                try:
                    with run.deadline.at_most(entry.seconds * growth if len(left) > 1 else math.inf):
                        _run_as_one_of_several(entry.method, run)
                        return
                except _TurnPassed:
                    pass
                except Stop as stop:
                    if stop.status is not Status.SOLVER_ERROR or all(
                        own is entry or own.method.is_heuristic for own in left
                    ):
                        raise
                    left.remove(entry)
            growth *= _TURN_GROWTH
    finally:
        run.before_compiling = do_nothing


def _race(entries: Sequence[Entry], run: Run) -> None:
    race = _Race(run)
    try:
        ending = race.await_winner(sorted(entries, key=lambda entry: entry.delay))
    finally:
        race.end()
    if ending:
        raise ending


class _Race:
    """Only the thread that makes the race writes to `run`. Each method writes to a child of it."""

    def __init__(self, run: Run) -> None:
        self._run, self._children = run, list[tuple[Run, Entry]]()
        self._running: dict[threading.Thread, tuple[Deadline, Entry]] = {}
        self._restart_at: dict[Run, float] = {}
        """When each child that has a worse solution than the others will be started again."""
        self._restarted: dict[Run, float] = {}
        self._awaits_compiler = False
        self._endings = queue.SimpleQueue[tuple[threading.Thread, Run | None, BaseException | None]]()

    def await_winner(self, waiting: list[Entry]) -> BaseException | None:
        """The exception that ended the race, or None if a method has returned."""
        deadline, started, ending = self._run.deadline, self._run.deadline.elapsed, None
        while not all(entry.method.is_heuristic for entry in (*waiting, *(own for _, own in self._running.values()))):
            deadline.check()
            has_room = len(self._running) < (self._run.settings.threads if ending else 1)
            if waiting and (has_room or self._awaits_compiler or deadline.elapsed - started >= waiting[0].delay):
                self._start(waiting.pop(0))
                continue
            try:
                thread, child, ending = self._endings.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                self._share()
                continue
            del self._running[thread]
            if not isinstance(ending, Stop) or ending.status.is_claim:
                self._run.winner = child
                break
        return ending

    def end(self) -> None:
        for thread, (deadline, _) in self._running.items():
            deadline.stop(Status.INTERRUPTED)
            abandon(thread)
        self._share()

    def _share(self) -> None:
        for child, _ in (children := list(self._children)):
            self._run.learn_from(child)
        for child, entry in children:
            if entry.method.is_heuristic:
                continue
            if child.is_behind(self._run, by_a_level=entry.is_patient) or self._needs_better_start(child, entry):
                child.deadline.leave_blocks()

    def _needs_better_start(self, child: Run, entry: Entry) -> bool:
        """A solver cannot take a solution in mid-solve. Restarts get ever rarer, so they cost at most half the time."""
        if entry.starts_from_bound or not child.has_worse_solution(self._run, by_a_level=entry.is_patient):
            self._restart_at.pop(child, None)
            return False
        now = child.deadline.elapsed
        earliest = max(now + _SECONDS_TO_CATCH_UP, 2 * self._restarted.get(child, 0))
        if is_due := now >= self._restart_at.setdefault(child, earliest):
            self._restarted[child] = now
            del self._restart_at[child]
        return is_due

    def _start(self, entry: Entry) -> None:
        deadline = Deadline(self._run.deadline.remaining)

        def work() -> None:
            child, ending = None, None
            try:
                child = self._run.fork(replace(self._run.settings, deadline=deadline, **entry.settings))
                self._children.append((child, entry))
                self._run.children.append(child)
                self._work(entry, child)
            except BaseException as error:  # handed to the thread that makes the race
                ending = error
            self._endings.put((threading.current_thread(), child, ending))

        thread = threading.Thread(target=work, name="milp_prefs", daemon=True)
        self._running[thread] = deadline, entry
        thread.start()

    def _work(self, entry: Entry, child: Run) -> None:
        """The method starts again each time that the child has fallen behind."""

        def before_compiling() -> None:
            self._awaits_compiler = True
            deadline.sleep_until(entry.compile_after)

        deadline, child.before_compiling = child.deadline, before_compiling
        while deadline.elapsed < entry.seconds:
            with deadline.at_most(entry.seconds - deadline.elapsed):
                child.start(entry.method.name)
                child.learn_from(self._run)
                if not child.is_answered:
                    _run_as_one_of_several(entry.method, child)
                return
        raise Stop(Status.TIME_LIMIT)
