"""Time limits that nest."""

import itertools
import math
import threading

import numpy as np
import pytest

from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop


def spin(deadline):
    """As a kernel does: it looks only at the flag."""
    while not deadline.flag[0]:
        pass
    deadline.check()
    pytest.fail("the flag was raised, but the work was not told to stop")


def test_an_inner_block_ends_alone():
    deadline = Deadline()
    reached = []
    with deadline.at_most(60):
        with deadline.at_most(0.01):
            spin(deadline)
        reached.append((deadline.flag[0], 1 < deadline.remaining <= 60))
    assert (reached, deadline.remaining) == ([(0, True)], math.inf)


def test_an_outer_block_ends_the_inner_one_too():
    deadline = Deadline()
    with deadline.at_most(0.01):
        with deadline.at_most(60):
            spin(deadline)
        pytest.fail("the outer block went on")
    deadline.check()


def test_no_block_hides_the_time_limit():
    with pytest.raises(Stop) as stop, (deadline := Deadline(0.01)).at_most(60):
        deadline.sleep_until(math.inf)
    assert stop.value.status is Status.TIME_LIMIT


def test_another_thread_can_end_all_blocks_or_the_whole_run():
    deadline = Deadline()
    with deadline.at_most(math.inf):
        with deadline.at_most(60):
            threading.Thread(target=deadline.leave_blocks).start()
            spin(deadline)
        pytest.fail("the outer block went on")
    threading.Thread(target=deadline.stop, args=[Status.INTERRUPTED]).start()
    with pytest.raises(Stop) as stop, deadline.at_most(60):
        spin(deadline)
    assert (stop.value.status, deadline.flag[0]) == (Status.INTERRUPTED, 1)


def checks_until_the_end(deadline):
    for count in itertools.count():
        try:
            deadline.check()
        except Stop:
            return count
    return None


def test_counted_blocks_go_by_work_alone_and_start_no_thread():
    deadline = Deadline(60, counts_work=True)
    threads = set(threading.enumerate())
    with deadline.at_most(1):
        with deadline.at_most(0.25):
            assert set(threading.enumerate()) <= threads
            assert deadline.remaining > 1
            deadline.charge(0.24)
            assert not deadline.flag[0]
            assert checks_until_the_end(deadline) == 499
            spin(deadline)
        assert (deadline.flag[0], deadline.work_left) == (0, pytest.approx(0.75, abs=1e-3))
        with deadline.at_most(5):
            deadline.charge(2)
            spin(deadline)
        pytest.fail("the outer block went on")
    deadline.check()


def test_no_counted_block_hides_a_solver_that_stops_just_before_the_time_limit():
    with pytest.raises(Stop), Deadline(60, counts_work=True).at_most(1):
        raise Stop(Status.TIME_LIMIT)


@pytest.mark.parametrize("counts_work", [False, True])
def test_a_reserve_is_kept_in_real_time_and_ends_children_too(counts_work):
    deadline = Deadline(1000, counts_work=counts_work)
    threads = set(threading.enumerate())
    with deadline.keeping(999.99):
        with (child := deadline.child()).at_most(60):
            assert child.remaining < 1
            spin(child)
        pytest.fail("the child's block hid the end of its parent's")
    assert deadline.remaining > 900
    assert set(threading.enumerate()) <= threads


def test_a_child_shares_the_tally_and_the_parents_stop_but_not_its_own():
    parent = Deadline()
    first = parent.child()
    second = parent.child()
    first.tally.solves += 1
    first.tally.node_counters.append(np.array([0, 7]))
    first.stop(Status.INTERRUPTED)
    assert (parent.tally.solves, parent.tally.nodes, parent.flag[0], second.flag[0]) == (1, 7, 0, 0)
    parent.stop(Status.TIME_LIMIT)
    assert [child.reason for child in (first, second, parent.child())] == ["interrupted", "time_limit", "time_limit"]
    assert second.flag[0]
