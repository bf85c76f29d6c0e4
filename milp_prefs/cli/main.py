"""Runs a command, and turns every way in which it can end into an exit code and at most one message."""

import gc
import logging
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from milp_prefs.cli import BAD_INPUT, PROVEN, STOPPED_EARLY, DryRunEnded, memory
from milp_prefs.cli.arguments import build_parser
from milp_prefs.cli.streams import OutputFailed, guarded_messages, guarded_output
from milp_prefs.errors import InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command within a program that goes on afterwards."""
    with guarded_messages():
        return _run(argv, is_whole_process=False)


def run_and_exit() -> NoReturn:
    """Run the command that is the whole process.

    It skips the interpreter's shutdown, which would take objects apart one by one and wait for any solver that has
    ignored a stop. Everything has been written and flushed by that time.
    """
    with memory.watched_for_crashes(), guarded_messages():
        try:
            code = _run(None, is_whole_process=True)
        except SystemExit as request:  # from argparse, after --help or a mistake in the arguments
            code = int(request.code or 0)
    os._exit(code)


def _run(argv: Sequence[str] | None, *, is_whole_process: bool) -> int:
    try:
        with guarded_output():
            arguments = build_parser().parse_args(argv)
            with _logging_choices(getattr(arguments, "verbose", False)):
                return _load(arguments.command, is_whole_process).run(arguments)
    except DryRunEnded:
        return PROVEN
    except InputError as error:
        return _fail(str(error), BAD_INPUT)
    except KeyboardInterrupt:
        return _fail("interrupted", STOPPED_EARLY)
    except OutputFailed as error:
        return STOPPED_EARLY if error.is_reader_gone else _fail(str(error), BAD_INPUT)
    except Exception as error:
        if not memory.is_exhausted(error):
            raise
    return _fail(memory.complaint(), STOPPED_EARLY)  # By now the error has let go of the memory that it held.


def _fail(message: str, code: int) -> int:
    print(f"milp-prefs: {message}", file=sys.stderr)
    return code


def _load(command: str, is_whole_process: bool) -> Any:
    """The garbage collector would spend a fifth of a short run on modules, which stay until the process ends anyway."""
    if not is_whole_process:
        return import_module(f"milp_prefs.cli.commands.{command}")
    gc.disable()
    try:
        return import_module(f"milp_prefs.cli.commands.{command}")
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def _logging_choices(is_wanted: bool) -> Iterator[None]:
    """Show on standard error which methods are chosen, and why."""
    logger = logging.getLogger("milp_prefs")
    handler = logging.StreamHandler()
    level = logger.level
    if is_wanted:
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
