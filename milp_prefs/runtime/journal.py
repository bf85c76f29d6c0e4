"""A file that only grows, so that work can resume after a kill: a header, and then a line of JSON for each record."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from milp_prefs.errors import InputError


class Journal:
    """`subject` says what the records are about. A file about anything else is refused and left alone."""

    def __init__(self, path: object, format: str, version: int, subject: Any = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"expected the path of a file, not a {type(path).__name__}")
        self.path = Path(path)
        self._header = {"format": format, "version": version, "subject": subject}
        self.records: list[Any] = []
        """Those that the file had when it was opened."""
        try:
            self._open()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be used: {error.strerror}") from None

    def append(self, record: Any, *, sync: bool = True) -> None:
        """It survives a kill once this returns, and with `sync` a power cut."""
        try:
            with self.path.open("ab") as file:
                file.write(_line(record))
                file.flush()
                if sync:
                    os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    def _open(self) -> None:
        data = self.path.read_bytes() if self.path.exists() else b""
        if _line(self._header).startswith(data):
            self.path.write_bytes(_line(self._header))
            return
        header, *lines = data.split(b"\n")
        self._check(_parsed(header))
        for number, line in enumerate(lines, 2):
            if (record := _parsed(line)) is not None:
                self.records.append(record)
            elif number == len(lines) + 1:  # the last one, which a kill may have cut short
                os.truncate(self.path, len(data) - len(line))
                return
            elif line.strip():
                raise InputError(f"{self.path}: line {number} is damaged; mend it or delete it")
        with self.path.open("ab") as file:
            file.write(b"\n")

    def _check(self, header: Any) -> None:
        expected = self._header
        if not isinstance(header, dict) or header.get("format") != expected["format"]:
            raise InputError(f"{self.path}: is not a {expected['format']} file; choose another name")
        if header.get("version") != expected["version"]:
            version = header.get("version")
            raise InputError(f"{self.path}: has version {version!r}; this release reads {expected['version']}")
        if header.get("subject") != expected["subject"]:
            raise InputError(f"{self.path}: belongs to another problem; choose another name, or delete it")


def fingerprint(parts: Iterable[object]) -> str:
    """A short subject that stands for these parts, by their text."""
    return hashlib.sha256("\n".join(map(str, parts)).encode(errors="replace")).hexdigest()[:16]


def _line(record: Any) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None
