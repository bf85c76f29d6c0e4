"""Runs a trial in a process of its own, and keeps that within its time and memory."""

import json
import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from milp_prefs.comparison import child
from milp_prefs.comparison.trial import Task, Trial

_POLL = 0.05
_GRACE = 5.0
"""Seconds past the limit after which a run that has not stopped by itself is killed."""
_TO_COMPILE = 90.0
_MOST_REPEATS = 3


def measure(task: Task) -> Trial:
    """A run that had to compile a search is repeated, so that the figures are those of every later run."""
    for _ in range(_MOST_REPEATS):
        with tempfile.TemporaryDirectory(prefix="milp_prefs", ignore_cleanup_errors=True) as name:
            trial = _run(task, folder := Path(name))
            if not (folder / child.COMPILING).exists():
                break
    return trial


def _run(task: Task, folder: Path) -> Trial:
    (folder / child.TASK).write_bytes(pickle.dumps(task))
    paths = [*filter(None, [os.environ.get("PYTHONPATH")]), str(Path(__file__).parents[2])]
    with (folder / "log").open("wb") as log:
        process = psutil.Popen(
            [sys.executable, "-P", "-m", child.__name__, str(folder), str(os.getpid())],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,  # so that Ctrl-C reaches only the parent
        )
    with process:
        try:
            status, seconds, megabytes = _oversee(process, folder, task)
        finally:
            for member in _family(process):
                with suppress(psutil.Error):
                    member.kill()
    if status != "memory_limit" and (folder / child.REPLY).exists():
        return Trial(task.name, task.method, megabytes=megabytes, **json.loads((folder / child.REPLY).read_text()))
    last_line = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2][:300]
    message = f"exit code {process.returncode}. {last_line}".strip() if status == "crashed" else "it was killed"
    return Trial(task.name, task.method, status, seconds, megabytes=megabytes, message=message)


def _oversee(process: psutil.Popen, folder: Path, task: Task) -> tuple[str, float, float]:
    """The status in case there is no reply, the time, and the peak memory."""
    started = time.monotonic()
    peak = 0.0
    while True:
        started = started if (folder / child.STARTED).exists() else time.monotonic()
        seconds = time.monotonic() - started
        peak = max(peak, _megabytes(process))
        is_compiling = (folder / child.COMPILING).exists()
        if peak > task.limits.megabytes:
            return "memory_limit", seconds, peak
        if process.poll() is not None or ((folder / child.REPLY).exists() and not is_compiling):
            return "crashed", seconds, peak
        if seconds > task.limits.seconds + (_TO_COMPILE if is_compiling else _GRACE):
            return "time_limit", seconds, peak
        time.sleep(_POLL)


def _family(process: psutil.Process) -> list[psutil.Process]:
    try:
        return [*process.children(recursive=True), process]
    except psutil.Error:
        return []


def _megabytes(process: psutil.Process) -> float:
    total = 0
    for member in _family(process):
        with suppress(psutil.Error):
            total += member.memory_info().rss
    return total / 1e6
