"""Reads the problem of a command: it asks what is in doubt, and shows or saves how the file was read."""

import json
import logging
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from milp_prefs.api.lottery_result import Lottery
from milp_prefs.api.result import Result
from milp_prefs.cli import DryRunEnded
from milp_prefs.display import printable
from milp_prefs.errors import Doubt, InputError, as_arguments
from milp_prefs.formats.files import KEYWORDS, read
from milp_prefs.formats.sheets.reading_file import FORMAT, stored
from milp_prefs.formats.text import read_bytes, write_bytes
from milp_prefs.report.terminal import show_lines


def problem_of(arguments: Namespace, file: str | None = None) -> Any:
    """Read the problem and say how. A dry run ends here, unless one `file` of several is meant."""
    is_told = not arguments.json and file is None
    try:
        with _without_warnings(is_told and sys.stdout.isatty() and sys.stderr.isatty()):
            problem = _read_and_ask(file or arguments.file, arguments)
    except InputError as error:
        for path in _saved(error.draft, arguments) if arguments.dry_run and error.draft else ():
            print(f"milp-prefs: {path} has the reading so far, to be completed for --reading", file=sys.stderr)
        raise
    if isinstance(problem, Result) or (isinstance(problem, Lottery) and arguments.command != "lottery"):
        kind = type(problem).__name__
        raise InputError(
            f"{file or arguments.file}: is a saved {kind.lower()}, not a problem; "
            f"to check it, run `milp-prefs check PROBLEM {kind.upper()}`"
        )
    arguments.read_as = [*getattr(arguments, "read_as", ()), *problem.read_as]
    if file is None:
        tell_reading(arguments, getattr(problem, "reading", None))
    return problem


def _read_and_ask(file: str, arguments: Namespace) -> Any:
    """At a terminal, each doubt is a question. The options that the answers stand for are shown for the next run."""
    options = {name: getattr(arguments, name) for name in KEYWORDS}
    answered: dict[str, Any] = {}
    while True:
        try:
            problem = read(file, **options | answered)
        except Doubt as doubt:
            if arguments.json or not (doubt.answers and sys.stdin.isatty() and sys.stderr.isatty()):
                raise
            answered |= _answer_to(doubt)
            continue
        if answered:
            print(f"To give the same answers next time, add: {as_arguments(answered)}", file=sys.stderr)
        return problem


def _answer_to(doubt: Doubt) -> dict[str, Any]:
    by_number = {str(number): answer for number, answer in enumerate(doubt.answers, 1)}
    print(printable(doubt.question), file=sys.stderr)
    for number, (meaning, _) in by_number.items():
        print(f"  {number}. {printable(meaning)}", file=sys.stderr)
    while True:
        print("Type a number, or just Enter to stop: ", end="", file=sys.stderr, flush=True)
        if not (typed := sys.stdin.readline().strip()):
            raise doubt
        if typed in by_number:
            return by_number[typed][1]


def tell_reading(arguments: Namespace, reading: dict[str, Any] | None = None) -> None:
    if not arguments.json:
        show_lines(arguments.read_as if arguments.dry_run else [*arguments.read_as, ""])
    if arguments.dry_run:
        content = (reading or stored(None)) | {"read_as": arguments.read_as}
        _saved(content, arguments)
        if arguments.json:
            print(json.dumps(content))
        raise DryRunEnded


def _saved(reading: dict[str, Any], arguments: Namespace) -> list[Path]:
    """A dry run writes only to the outputs that are JSON, and never over a result."""
    paths = [path for path in map(Path, arguments.output) if path.suffix.lower() == ".json"]
    for path in paths:
        if path.is_file() and path.stat().st_size and FORMAT.encode() not in read_bytes(path):
            raise InputError(f"{path}: is not a reading, so a dry run does not overwrite it; choose another name")
        write_bytes(path, (json.dumps(reading, indent=2, ensure_ascii=False) + "\n").encode(errors="replace"))
    return paths


@contextmanager
def _without_warnings(is_wanted: bool) -> Iterator[None]:
    """On a terminal, the reader's warnings would show twice."""
    logger = logging.getLogger("milp_prefs")
    before = logger.disabled
    logger.disabled = before or is_wanted
    try:
        yield
    finally:
        logger.disabled = before
