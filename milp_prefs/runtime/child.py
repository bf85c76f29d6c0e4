"""A Python process that calls functions for this one, so that work which heeds no stop can be killed.

It imports only what those functions need, and never the user's main module. Calls and replies are pickled, and go
through its standard input and output.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from milp_prefs.runtime.threads import POLL_SECONDS, start_thread

_NOTE, _RESULT, _ERROR = range(3)
"""The kinds of replies. A call has any number of notes, and then a result or an error."""
_BACKGROUND_NICENESS = 5
_Replies = queue.SimpleQueue[tuple[int, Any]]


class ChildFailed(Exception):
    """The process could not be started, or has died."""


class Child:
    """It takes one call at a time. It ends when it is closed or dropped, or when this process ends in any way."""

    def __init__(self, *, is_background: bool = False) -> None:
        self._process = _start_process(is_background)
        self._kill = weakref.finalize(self, _kill, self._process, os.getpid())
        self._courier: threading.Thread | None = None
        self._replies = _Replies()

    @property
    def is_busy(self) -> bool:
        return self._courier is not None and self._courier.is_alive()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def start(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Have it call `function(send, *arguments)`, where `send` passes a note back.

        This does not wait, and the arguments must not change until the call has ended.
        """
        process = self._process
        replies = self._replies = _Replies()
        self._courier = start_thread(lambda: _exchange(process, (function, arguments), replies))

    def result(self, check: Callable[[], object], on_note: Callable[[Any], object]) -> Any:
        """Wait for what the call returns or raises. `check` is called often, and may raise to end the wait."""
        while True:
            check()
            try:
                kind, content = self._replies.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            if kind == _RESULT:
                return content
            if kind == _ERROR:
                raise content
            on_note(content)

    def close(self) -> None:
        self._kill()
        if self._courier:
            self._courier.join()


def _start_process(is_background: bool) -> subprocess.Popen[bytes]:
    """It gets a process group of its own, so that the terminal's Ctrl-C reaches only this process."""
    if not sys.executable or getattr(sys, "frozen", False):
        raise ChildFailed("this program has no Python interpreter to start")
    if sys.platform == "win32":
        priority = subprocess.BELOW_NORMAL_PRIORITY_CLASS if is_background else 0
        options = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW | priority}
    else:
        options: dict[str, Any] = {"process_group": 0}
    code = f"from {__name__} import serve; serve({os.getpid()})"
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", code],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=environment,
            **options,
        )
    except OSError as error:
        raise ChildFailed(f"no process could be started: {error}") from None
    if is_background and sys.platform != "win32":
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _BACKGROUND_NICENESS)
    return process


def _kill(process: subprocess.Popen[bytes], parent: int) -> None:
    if os.getpid() == parent:  # A fork of the parent has a copy of the object, but does not own the process.
        with suppress(OSError), process:
            process.kill()
        process.wait()


def _exchange(process: subprocess.Popen[bytes], call: object, replies: _Replies) -> None:
    """Send one call, and pass on its replies."""
    assert process.stdin
    assert process.stdout
    try:
        pickle.dump(call, process.stdin, protocol=5)  # This protocol does not copy large arrays.
        process.stdin.flush()
        while (reply := pickle.load(process.stdout))[0] == _NOTE:
            replies.put(reply)
    except MemoryError as error:
        reply = (_ERROR, error)
    except Exception:  # A stream that is cut short makes pickle raise nearly anything.
        process.kill()
        reply = (_ERROR, ChildFailed(f"its process ended with exit code {process.wait()}, perhaps for lack of memory"))
    replies.put(reply)


def serve(parent: int) -> None:
    """The main function of the child."""

    def reply(kind: int, content: Any) -> None:
        output.write(pickle.dumps((kind, content)))
        output.flush()

    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not get among the replies.
    start_thread(lambda: end_with(parent))
    while True:
        function, arguments = pickle.load(sys.stdin.buffer)
        try:
            reply(_RESULT, function(lambda note: reply(_NOTE, note), *arguments))
        except Exception as error:
            reply(_ERROR, error)


def end_with(parent: int) -> None:
    """It does not wait for the end of its input, since on Windows a thread that does so can block imports."""
    time.sleep(0.5)  # The first call needs the processor more than this import does.
    import psutil

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    os._exit(1)
