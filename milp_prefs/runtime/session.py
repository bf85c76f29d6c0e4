"""What one call of the package has started beside its work, such as child processes, and must end before it returns."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar


class _Closable(Protocol):
    def close(self) -> None: ...


_Part = TypeVar("_Part", bound=_Closable)
_open_session = ContextVar["Session | None"]("session", default=None)


class Session:
    """Each deadline has one, which its children share. It can be used again after it has been closed."""

    def __init__(self) -> None:
        self._parts: dict[type, Any] = {}
        self._lock = threading.Lock()

    def part(self, kind: type[_Part]) -> _Part:
        """The one object of this kind, which is made on first use. Inside an open session, it belongs to that one."""
        session = _open_session.get() or self
        with session._lock:
            if kind not in session._parts:
                session._parts[kind] = kind()
            return session._parts[kind]

    @contextmanager
    def opened(self) -> Iterator[None]:
        """Close all parts at the end of the block. If such blocks nest, the outermost one holds the parts."""
        token = _open_session.set(_open_session.get() or self)
        try:
            yield
        finally:
            _open_session.reset(token)
            with ExitStack() as closing, self._lock:
                while self._parts:
                    closing.callback(self._parts.popitem()[1].close)
