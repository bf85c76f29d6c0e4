"""What a call starts ends with it: its thread, and its child processes."""

import contextlib
import os
import subprocess
import sys
import threading
import time

import child_work
import psutil
import pytest
from conftest import ROOT

from milp_prefs.runtime.child import Child, ChildFailed
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.runtime.threads import run_unstoppable
from milp_prefs.status import Status, Stop


def test_work_that_is_slow_to_stop_is_joined_and_its_session_is_closed():
    class Part:
        def close(self):
            events.append("closed")

    def work():
        Deadline().session.part(Part)
        time.sleep(0.4)
        events.append("ended")
        deadline.check()

    events = []
    deadline = Deadline(0)
    assert Supervisor(deadline, None).run(work).status is Status.TIME_LIMIT
    assert events == ["ended", "closed"]


def test_a_lack_of_memory_reaches_the_caller():
    with pytest.raises(MemoryError):
        Supervisor(Deadline(), None).run(lambda: bytearray(2**60))


def test_only_code_that_cannot_be_stopped_is_left_behind():
    release = threading.Event()
    deadline = Deadline(0)
    stop = Supervisor(deadline, None).run(lambda: run_unstoppable(release.wait, deadline))
    release.set()
    assert stop.status is Status.TIME_LIMIT
    assert run_unstoppable(lambda: 7, Deadline()) == 7


def test_a_child_passes_back_notes_results_and_errors_and_says_when_it_dies():
    def result_of(function, *arguments):
        child.start(function, *arguments)
        return child.result(lambda: None, notes.append)

    child = Child()
    notes = []
    assert (result_of(child_work.count, 3), notes) == ("done", [0, 1, 2])
    with pytest.raises(TypeError):
        result_of(child_work.count, "three")
    with pytest.raises(ChildFailed, match="exit code 9"):
        result_of(child_work.die, 9)
    child.close()


def test_a_child_that_heeds_nothing_can_be_closed():
    child = Child()
    child.start(child_work.sleep)
    with pytest.raises(Stop):
        child.result(Deadline(0).check, print)
    child.close()
    assert (child.is_alive, child.is_busy) == (False, False)


def test_a_child_ends_with_a_parent_that_is_killed():
    code = """
import child_work
from milp_prefs.runtime.child import Child
child = Child()
child.start(child_work.sleep)
child.result(lambda: None, lambda pid: print(pid, flush=True))
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "tests" / "runtime")])}
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, env=environment) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    with contextlib.suppress(psutil.NoSuchProcess):
        while child.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.02)
    assert not child.is_running() or child.status() == psutil.STATUS_ZOMBIE
