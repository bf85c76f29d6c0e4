"""How kernels are compiled, and what happens when that has not been done yet."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from threading import get_ident
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from milp_prefs.kernels.cache import KernelCache
from milp_prefs.kernels.sources import fingerprint

_Function = TypeVar("_Function", bound=Callable[..., Any])


# Kernels allocate nothing, so reference counting is off: it would cost more than the work of a small helper.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class NotCompiled(Exception):
    """A kernel is not in the cache."""


def kernel(function: _Function) -> _Function:
    """Compile on first use, and cache that. A kernel releases the GIL, so that the run can be told to stop."""
    compiled = numba.njit(function, nogil=True, **_OPTIONS)
    if sources := fingerprint(function.__module__):
        compiled._cache = KernelCache(function, sources)
    return cast(_Function, compiled)


def helper(function: _Function) -> _Function:
    """A function that only kernels call. It is cached as a part of them."""
    fingerprint(function.__module__)  # The source is read now, while it is still the one that Python has loaded.
    return cast(_Function, numba.njit(function, no_cpython_wrapper=True, forceinline=True, **_OPTIONS))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, action: Callable[[], None]) -> None:
        self._pending, self._thread = [action], get_ident()

    def on_start(self, _: object) -> None:
        if self._pending and get_ident() == self._thread:
            self._pending.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def on_compilation(action: Callable[[], None]) -> Iterator[None]:
    """Call `action` once, before this thread first compiles anything in the block."""
    with event.install_listener("numba:compile", _FirstCompilation(action)):
        yield


def compiling(before: Callable[[], None] | None = None) -> AbstractContextManager[None]:
    """If a kernel has to be compiled in this block, call `before`, which may wait or raise, and then tell the user."""

    def prepare() -> None:
        if before:
            before()
        _announce()

    return on_compilation(prepare)


@cache
def _announce() -> None:
    """Once in a process."""
    logging.getLogger("milp_prefs").warning("Compiling the search. This takes a few seconds, the first time only.")


def refuse() -> None:
    raise NotCompiled
