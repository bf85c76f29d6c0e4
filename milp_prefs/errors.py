"""The exceptions that reach users."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

Answer = tuple[str, dict[str, Any]]
"""One way to read what is in doubt: its meaning in words, and the keywords of `read` that select it."""


class MilpPrefsError(Exception):
    """The base class of every error that this package raises on purpose.

    Example:
        >>> try:
        ...     mp.Allocation({})
        ... except mp.MilpPrefsError as error:
        ...     print(error)
        there must be at least one agent
    """


class InputError(MilpPrefsError, ValueError):
    """Raised for a problem, preference, file or option that cannot be used. It is also a `ValueError`.

    Args:
        message: What is wrong, and with which input. Above 1,000 characters its middle is left out, since it may
            quote a damaged file.

    Example:
        >>> try:
        ...     mp.Sum(sense="up")
        ... except mp.InputError as error:
        ...     print(error)
        sense must be 'max' (utilities) or 'min' (costs), not 'up'
    """

    draft: dict[str, Any] | None = None
    """If a sheet was being read, its reading so far, which can be completed and passed to `read`."""

    def __init__(self, message: str) -> None:
        super().__init__(message if len(message) <= 1000 else f"{message[:600]} ... {message[-300:]}")


class Doubt(InputError):
    r"""Raised when a file can be read in several ways that give different results. It is a kind of `InputError`.

    Its message lists the answers, each with the options that select it.

    Args:
        question: Which cells are in doubt, and why. It is also an attribute.
        answers: A pair for each way to read them: what it means, and a dict with the keywords of `read` that select
            it. It is also an attribute.

    Example:
        >>> with open("grid.csv", "w") as file:
        ...     print("Name,Maps,Birds\nann,1,2\nbo,2,1", file=file)
        >>> try:
        ...     mp.read("grid.csv")
        ... except mp.Doubt as doubt:
        ...     print(doubt.answers[0])
        ('They are ranks, and 1 is best', {'ranks': True})
    """

    def __init__(self, question: str, answers: Sequence[Answer] = ()) -> None:
        super().__init__(question)
        self.question = str(self)
        self.answers = list(answers)
        lines = [
            f"  {number}. {meaning}: {as_arguments(options)} (in Python, {_as_keywords(options)})"
            for number, (meaning, options) in enumerate(answers, 1)
        ]
        self.args = ("\n".join([self.question, *lines]),)


def placed(error: InputError, place: str) -> InputError:
    """The same error, with the name of a file or a cell before its message."""
    found = (
        Doubt(f"{place}: {error.question}", error.answers)
        if isinstance(error, Doubt)
        else InputError(f"{place}: {error}")
    )
    found.draft = error.draft
    return found


def as_arguments(options: Mapping[str, Any]) -> str:
    """Keywords of `read`, as they are typed on the command line."""
    arguments = []
    for keyword, value in options.items():
        name = keyword.replace("_", "-")
        if isinstance(value, bool):
            arguments.append(f"--{name}" if value else f"--no-{name}")
            continue
        texts = [f"{key}={entry}" for key, entry in value.items()] if isinstance(value, Mapping) else [str(value)]
        for text in [",".join(texts)] if keyword == "scores" else texts:
            arguments.append(f"--{name}={_quoted(text)}" if text.startswith("-") else f"--{name} {_quoted(text)}")
    return " ".join(arguments)


def _quoted(text: str) -> str:
    """Double quotation marks work on Windows too, but other shells expand some signs within them."""
    if shlex.quote(text) == text or set(text) & set('"$`!\\'):
        return shlex.quote(text)
    return f'"{text}"'


def _as_keywords(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{keyword}={value!r}" for keyword, value in options.items())
