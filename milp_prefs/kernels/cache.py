"""A disk cache of compiled kernels. It replaces numba's own, which notices changes only in a kernel's own file.

Each file's name is a hash of all that its code depends on, so installs that share the folder need no index or lock.
"""

import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from platformdirs import user_cache_path

MAX_FILES = 200
"""Enough for the kernels of more than ten installs. Beyond it, the least recently used files are removed."""
_SUFFIX = ".nbc"
_CHECKSUM_SIZE = hashlib.sha256().digest_size


class KernelCache(NullCache):  # type: ignore[misc]
    """The cache that numba consults for `function`. `sources` is the fingerprint of its source code.

    Without one, nothing is cached.
    """

    def __init__(self, function: Callable[..., Any], sources: str | None) -> None:
        self._function = function
        self._sources = sources

    def has(self, signature: Any, context: Any) -> bool:
        return self._payload(signature, context) is not None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's own cache, this does not first set up the compiler, which takes longer than most searches."""
        payload = self._payload(signature, context)
        return None if payload is None else CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # Code with dynamic globals contains addresses that are valid only in this process.
        if self._sources is None or compiled.library.has_dynamic_globals:
            return
        for folder in _folders():
            with suppress(OSError):
                _write(folder / self._file_name(signature, compiled.codegen), dumps(compiled._reduce()))
                _prune(folder)
                return

    def _payload(self, signature: Any, context: Any) -> bytes | None:
        name = self._file_name(signature, context.codegen())
        return next(filter(None, (_read(folder / name) for folder in _folders())), None)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        function = self._function
        kernel = (function.__module__, function.__qualname__, self._sources, str(signature))
        versions = (sys.version, numba.__version__, np.__version__)
        target = (codegen.magic_tuple(), numba.config.OPT, numba.config.BOUNDSCHECK)
        key = hashlib.sha256(repr((kernel, versions, target)).encode()).hexdigest()[:32]
        return f"{function.__name__.strip('_')}-{key}{_SUFFIX}"


def writable_folder() -> Path:
    """The folder to which kernels are saved. Raises `OSError` if there is none."""
    failure = OSError("this user has no folder for caches")
    for folder in _folders():
        try:
            _write(probe := folder / f"probe-{uuid.uuid4().hex}{_SUFFIX}", b"")
            probe.unlink()
        except OSError as error:
            failure = OSError(f"{folder}: {error.strerror}")
        else:
            return folder
    raise failure


def _folders() -> Iterator[Path]:
    """The folders to try, in order. The user's cache folder is not used if NUMBA_CACHE_DIR is writable."""
    if numba.config.CACHE_DIR:
        chosen = Path(numba.config.CACHE_DIR, "milp_prefs")
        yield chosen
        with suppress(OSError):
            chosen.mkdir(parents=True, exist_ok=True)
            if os.access(chosen, os.W_OK):
                return
    with suppress(OSError, RuntimeError):
        if (default := user_cache_path("milp_prefs", appauthor=False)).is_absolute():  # A user may have no home.
            yield default


def _read(path: Path) -> bytes | None:
    """Returns None if the file is missing or damaged, since damaged machine code could crash or give a wrong answer."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    checksum = data[:_CHECKSUM_SIZE]
    payload = data[_CHECKSUM_SIZE:]
    if checksum != _checksum(path, payload):
        return None
    with suppress(OSError):
        os.utime(path)  # Pruning goes by this time.
    return payload


def _write(path: Path, payload: bytes) -> None:
    """Write atomically, so that other processes see the whole file or none of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f"draft-{uuid.uuid4().hex}{_SUFFIX}")
    try:
        temporary.write_bytes(_checksum(path, payload) + payload)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()


def _prune(folder: Path) -> None:
    """Remove the oldest files, including temporary ones of killed processes. Another process may be pruning too."""
    last_used = {}
    for path in folder.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            last_used[path] = path.stat().st_mtime
    for path in sorted(last_used, key=last_used.__getitem__)[:-MAX_FILES]:
        with suppress(OSError):
            path.unlink()
