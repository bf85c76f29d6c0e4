"""Standard output and standard error, either of which may be full or closed."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any


class OutputFailed(Exception):
    """It is no `OSError`, so that neither argparse nor rich deals with it in a way of its own."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(f"standard output cannot be written: {cause.strerror}")
        self.is_reader_gone = cause.errno == errno.EPIPE or (sys.platform == "win32" and cause.errno == errno.EINVAL)
        """Whether a pipe was closed at its other end, as by `head`, which calls for no message."""


@contextmanager
def guarded_output() -> Iterator[None]:
    """In this block and at its end, a failure to write to standard output raises `OutputFailed`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with redirect_stdout(_Guard(sys.stdout, is_essential=True)) as output:
        try:
            yield
        finally:
            output.flush()


@contextmanager
def guarded_messages() -> Iterator[None]:
    """In this block, what cannot be written to standard error is dropped, so that the answer is still given."""
    with redirect_stderr(_Guard(sys.stderr, is_essential=False)) as messages:
        try:
            yield
        finally:
            messages.flush()


class _Closed(io.TextIOBase):
    """Stands for a stream that was closed before the start, for which Python has None."""

    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, os.strerror(errno.EBADF))


class _Guard:
    def __init__(self, stream: Any, *, is_essential: bool) -> None:
        self._stream = stream or _Closed()
        self._is_essential = is_essential

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            if self._is_essential:
                raise OutputFailed(error) from None
