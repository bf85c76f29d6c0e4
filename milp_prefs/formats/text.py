"""Reads and writes the bytes of files, and has the helpers that all parsers share."""

import bz2
import gzip
import itertools
import lzma
import math
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from milp_prefs.errors import InputError, placed
from milp_prefs.exact import Number
from milp_prefs.formats.notes import note

COMPRESSIONS: dict[str, Any] = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
LARGEST_FILE = 256 << 20
"""The most bytes that a file may have after decompression."""
DEEPEST = 20
"""How deeply brackets may be nested."""

_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *(f"cp{page}" for page in (*range(1250, 1258), 932, 949)),
    *("gb18030", "big5", "mac_roman", "cp850"),
)
"""Unicode and the code pages in which Excel saves CSV. With rarer ones too, chardet misreads more of these."""
_WEIGHTS: dict[str | None, int] = {"Windows-1252": 3}
"""It is by far the commonest of them. Without a weight, one in six short lists of Western names is misread."""
_ACCENT_IN_A_WORD = re.compile(rb"[A-Za-z\x80-\xff][\x80-\xff]|[\x80-\xff][A-Za-z]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def too_large() -> InputError:
    return InputError(f"holds more than {LARGEST_FILE >> 20} MB, which is the limit for a file")


def read_bytes(path: Path) -> bytes:
    """The file's content, decompressed."""
    opener: Callable[..., Any] = COMPRESSIONS[path.suffix.lower()].open if path.suffix.lower() in COMPRESSIONS else open
    try:
        with opener(path, "rb") as file:
            chunks = list(itertools.islice(iter(lambda: file.read(1 << 20), b""), (LARGEST_FILE >> 20) + 1))
    except (OSError, EOFError, lzma.LZMAError, zlib.error, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(chunks) > LARGEST_FILE >> 20:
        raise too_large()
    return b"".join(chunks)


def as_text(data: bytes, name: str, encoding: str | None) -> str:
    """Decode a file, and make `\\n` its line end. `name` is used in the note on a legacy code page."""
    chosen = encoding or _detected_encoding(data)
    try:
        text = data.decode(chosen)
    except (LookupError, TypeError):
        raise InputError(f"there is no encoding {encoding!r}; try one such as utf-8, cp1252 or cp1251") from None
    except UnicodeError:
        raise InputError(f"is not a text file in {chosen}, or is damaged; --encoding names another encoding") from None
    if not (encoding or text.isascii() or chosen.lower().startswith("utf")):
        note(f"{name} is read as {chosen}. If names look wrong, pass --encoding (encoding=).")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("is not a text file")
    if not text.strip():
        raise InputError("is empty")
    return text


def _detected_encoding(data: bytes) -> str:
    """Plain cells drown out a few accents, and a lone sign such as £ is a letter in other code pages.

    So chardet sees only the cells that have an accent inside a word. UTF-16 cannot be cut up like that.
    """
    import chardet

    if not (data.isascii() or 0 in data):
        data = b" ".join(filter(_ACCENT_IN_A_WORD.search, re.split(rb"[\r\n\t,;]+", data)))
    guesses = chardet.detect_all(
        data,
        ignore_threshold=True,
        max_bytes=len(data) + 1,
        include_encodings=_ENCODINGS,
        empty_input_encoding="cp1252",
    )
    return (
        max(guesses, key=lambda guess: guess["confidence"] * _WEIGHTS.get(guess["encoding"], 1))["encoding"] or "utf-8"
    )


def write_bytes(path: Path, data: bytes) -> None:
    """Write the whole file or none of it. One that is replaced keeps its permissions."""
    if path.suffix.lower() in COMPRESSIONS:
        data = COMPRESSIONS[path.suffix.lower()].compress(data)
    target = path.resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        try:
            with temporary.open("wb") as file:
                if target.exists():
                    shutil.copymode(target, temporary)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            os.replace(temporary, target)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError` from this block."""
    try:
        yield
    except InputError as error:
        raise placed(error, place) from None


@contextmanager
def lines_of(text: str) -> Iterator[Iterator[str]]:
    """The lines that are not blank. An `InputError` from this block gets the number of the last one that was taken."""
    position = 0

    def lines() -> Iterator[str]:
        nonlocal position
        for position, line in enumerate(text.split("\n"), 1):  # noqa: B007 (the handler uses it)
            if line.strip():
                yield line

    try:
        yield lines()
    except InputError as error:
        raise placed(error, f"line {position}") from None


def number(token: str, what: str) -> Number:
    """Read a finite decimal number, keeping all digits of a whole one. `what` names it in errors."""
    if token.isdigit() and token.isascii() and len(token) < 300:  # by far the commonest case
        return int(token)
    if not _NUMBER.fullmatch(token) or not math.isfinite(value := float(token)):
        raise InputError(f"{what} must be a number, not {token[:40]!r}")
    return int(token) if len(token) < 400 and token.lstrip("+-").isdigit() else value


def count(token: str, what: str) -> int:
    if not (token.isascii() and token.isdigit() and len(token) < 40):
        raise InputError(f"{what} must be a whole number, 0 or more, not {token[:40]!r}")
    return int(token)
