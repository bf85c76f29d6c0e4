"""What a reader has to say about a file. `read` collects it, so that nothing is guessed or left out in silence."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_NOTES: ContextVar[list[str] | None] = ContextVar("notes", default=None)


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    notes: list[str] = []
    token = _NOTES.set(notes)
    try:
        yield notes
    finally:
        _NOTES.reset(token)


def note(sentence: str) -> None:
    if (notes := _NOTES.get()) is not None:
        notes.append(sentence)


def warn(sentence: str) -> None:
    """A note on something that may well be a mistake. It is logged too."""
    note(f"Warning: {sentence}")
    logging.getLogger("milp_prefs").warning("%s", sentence)
