"""Running out of memory, above all under a limit such as `ulimit -v`. Only Linux enforces those limits."""

import errno
import os
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from milp_prefs.cli import STOPPED_EARLY

_SYMPTOMS = re.compile(
    "can't start new thread|failed to map segment|cannot map zero-fill pages|cannot allocate memory|bad_alloc"
    "|resource temporarily unavailable",
    re.IGNORECASE,
)
"""How Python, the loader of libraries and C++ say that they got no memory."""
_PR_SET_PDEATHSIG = 1
_M_ARENA_MAX = -8


def limit_in_bytes() -> int | None:
    if sys.platform != "linux":
        return None
    import resource

    limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min((limit for limit in limits if limit != resource.RLIM_INFINITY), default=None)


def is_exhausted(error: BaseException | None) -> bool:
    """Whether the error, or one that led to it, comes from a lack of memory."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        # Compiled code that gets no memory often fails without saying why, which Python reports as a SystemError.
        if limit_in_bytes() and (isinstance(error, SystemError) or _SYMPTOMS.search(str(error))):
            return True
        error = error.__cause__ or error.__context__
    return False


def complaint(event: str = "there is not enough memory") -> str:
    if (limit := limit_in_bytes()) is None:
        return f"{event}; try a smaller problem, or --workers 1"
    return f"{event} under the limit of {limit / 1e6:,.0f} MB; raise the limit (see ulimit), or try --workers 1"


@contextmanager
def watched_for_crashes() -> Iterator[None]:
    """Under a memory limit, the block runs in a forked process, and this one reports if that dies in it.

    Compiled libraries that get no memory may abort or crash, and then no Python code runs that could say why.
    """
    if sys.platform != "linux" or limit_in_bytes() is None:
        yield
        return
    import mmap

    has_ended = mmap.mmap(-1, 1)
    awaited = {signal.SIGCHLD, signal.SIGINT}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # If it were ignored, there would be no exit code to wait for.
    blocked = signal.pthread_sigmask(signal.SIG_BLOCK, awaited)
    if worker := os.fork():
        code = _exit_code(worker, awaited)
        if not has_ended[0]:
            with suppress(OSError):
                os.write(2, f"milp-prefs: {complaint('the run crashed, probably for lack of memory')}\n".encode())
        os._exit(code if has_ended[0] else STOPPED_EARLY)
    signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
    _prepare_worker()
    try:
        yield
    finally:
        has_ended[0] = 1


def _exit_code(worker: int, awaited: set[signal.Signals]) -> int:
    """The terminal sends Ctrl-C to both processes. An interrupt that another process sends must be passed on."""
    assert sys.platform == "linux"
    while True:
        received = signal.sigwaitinfo(awaited)
        if received.si_signo == signal.SIGINT and received.si_pid:
            os.kill(worker, signal.SIGINT)
        ended, status = os.waitpid(worker, os.WNOHANG)
        if ended:
            return os.waitstatus_to_exitcode(status)


def _prepare_worker() -> None:
    """It ends with its parent. It also reserves no addresses for each thread, since those count towards the limit."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    with suppress(ImportError, AttributeError):  # Not every C library has mallopt.
        import ctypes

        library = ctypes.CDLL(None)
        library.prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        library.mallopt(_M_ARENA_MAX, 1)
