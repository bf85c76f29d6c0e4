"""The schedules of the portfolio, on methods that do nothing but note when they run."""

import math
import threading

import pytest

from milp_prefs.core import portfolio
from milp_prefs.core.method import Method, Need, Unsupported
from milp_prefs.core.plan import Entry, Plan, Schedule, Settings
from milp_prefs.core.workspace import Worker
from milp_prefs.kernels.gate import NotCompiled
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

EITHER = [Schedule.TURNS, Schedule.RACE]


class NoBoard:
    def start(self, method):
        pass


def entry(function, needs=(), **timing):
    return Entry(Method(function.__name__, "", lambda *parts: function(parts[2].deadline), None, (), needs), **timing)


def winner(schedule, *entries, time_limit=30):
    worker = Worker(Settings(None, workers=2), Deadline(time_limit, counts_work=schedule is not Schedule.RACE))
    threads = threading.enumerate()
    try:
        return portfolio.run(Plan(entries, "", schedule), None, NoBoard(), worker).name
    finally:
        assert set(threading.enumerate()) <= set(threads)


def finishes(deadline):
    pass


def hangs(deadline):
    while True:
        deadline.charge(0.001)
        deadline.check()


def fails(deadline):
    raise Stop(Status.SOLVER_ERROR, "out of licences")


def refutes(deadline):
    raise Stop(Status.INFEASIBLE)


@pytest.mark.parametrize("schedule", EITHER)
def test_a_method_that_fails_or_does_not_fit_makes_way(schedule):
    unfit = entry(hangs, [Need("a miracle", lambda question: False)])
    assert winner(schedule, entry(fails), unfit, entry(finishes, delay=math.inf)) == "finishes"
    with pytest.raises(Stop, match="out of licences"):
        winner(schedule, unfit, entry(fails, delay=math.inf))
    with pytest.raises(Unsupported, match="'hangs' cannot solve this problem: it needs a miracle"):
        winner(schedule, unfit)


@pytest.mark.parametrize("schedule", EITHER)
def test_a_proof_of_infeasibility_ends_all_methods(schedule):
    with pytest.raises(Stop) as stop:
        winner(schedule, entry(hangs), entry(refutes))
    assert stop.value.status is Status.INFEASIBLE


@pytest.mark.parametrize("schedule", EITHER)
def test_the_time_limit_ends_all_methods(schedule):
    with pytest.raises(Stop) as stop:
        winner(schedule, entry(hangs, seconds=0.01), entry(hangs), time_limit=0.1)
    assert stop.value.status is Status.TIME_LIMIT


@pytest.mark.parametrize("schedule", list(Schedule))
def test_a_method_that_is_not_compiled_makes_way_until_it_is(schedule):
    is_compiled = threading.Event()

    def search(deadline):
        if not is_compiled.is_set():
            raise NotCompiled(is_compiled.is_set)

    def compiles(deadline):
        is_compiled.set()
        fails(deadline)

    assert winner(schedule, entry(search), entry(finishes, delay=math.inf)) == "finishes"
    assert winner(schedule, entry(search), entry(compiles, delay=math.inf)) == "search"


def test_turns_get_longer():
    def slow(deadline):
        deadline.charge(100)
        deadline.check()

    assert winner(Schedule.TURNS, entry(hangs, share=0.001), entry(slow)) == "slow"


def test_steps_go_to_the_method_that_has_had_less_time_and_the_loser_is_closed():
    taken = []

    def slow(deadline):
        try:
            while True:
                deadline.charge(1)
                yield taken.append("slow")
        finally:
            taken.append("closed")

    def quick(deadline):
        for _ in range(3):
            yield taken.append("quick")

    assert winner(Schedule.STEPS, entry(slow), entry(quick)) == "quick"
    assert taken == ["slow", "quick", "quick", "quick", "closed"]
