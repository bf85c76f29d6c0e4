"""`Method`, the record of one algorithm: what it serves, what it needs, and the function that does the work."""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.preferences import Preference

Function = Callable[[Any, Any, Any], Iterator[None] | None]
"""It takes a question, its board and a workspace. It returns once the question is answered, or raises `Stop`.

A method for the frontier of a linear model is a generator that pauses after each solve, so that others can go between.
"""


class Unsupported(InputError):
    """A method was started on a problem that does not meet its needs."""


@dataclass(frozen=True)
class Need:
    """A condition on the model. Its `text` completes "it needs ..." in messages, and is shown in the manual."""

    text: str
    test: Callable[[Any], bool | str]
    """It takes a question, and returns whether the need is met. In place of False it may return a more exact reason."""

    def why_unmet(self, question: Any) -> str | None:
        verdict = self.test(question)
        return verdict if isinstance(verdict, str) else None if verdict else f"it needs {self.text}"


def analysis_need(text: str, analyse: Callable[[Any], object]) -> Need:
    """It is met unless the question's analysis gives a reason, as text, in place of a finding."""
    return Need(text, lambda question: found if isinstance(found := question.analysis(analyse), str) else True)


SOFT_CSP = Need("a soft CSP", lambda question: bool(question.settings.encoding))


@dataclass(frozen=True, eq=False)
class Method:
    name: str
    """Its name for `method=`. One with a colon is a variant of another method, and is left out of short lists."""
    summary: str
    function: Function
    works_on: Any
    """The class of the questions that it answers."""
    serves: tuple[type[Preference], ...]
    needs: Sequence[Need] = ()
    commands: tuple[str, ...] = ()
    """The functions that accept its name: "solve", "frontier" or "lottery"."""
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The settings that it stands for, if it is a solver or an encoding."""
    is_heuristic: bool = False
    """Such a method may give up before a proof. It follows the proofs of others by itself, and never runs alone."""

    @property
    def module(self) -> str:
        return (self.function.func if isinstance(self.function, partial) else self.function).__module__

    @property
    def is_variant(self) -> bool:
        return ":" in self.name

    def why_unsupported(self, question: Any) -> str | None:
        """The first need that the question does not meet, as a reason, or None if it meets them all."""
        return next((reason for need in self.needs if (reason := need.why_unmet(question))), None)

    def refusal(self, reason: str) -> Unsupported:
        return Unsupported(f"method {self.name!r} cannot solve this problem: {reason}")

    def check_needs(self, question: Any) -> None:
        if reason := self.why_unsupported(question):
            raise self.refusal(reason)

    def check_serves(self, preferences: Sequence[Preference]) -> None:
        if not any(isinstance(preference, self.serves) for preference in preferences):
            wanted = ", ".join(preference.name for preference in preferences)
            raise InputError(f"method {self.name!r} does not serve {wanted}; leave it out to have one chosen")


REGISTRY: list[Method] = []
"""All methods that have been declared. `milp_prefs.methods.registry` imports the modules that declare them."""


def method(
    name: str,
    works_on: Any,
    *,
    serves: Sequence[type[Preference]],
    needs: Sequence[Need] = (),
    summary: str = "",
    commands: tuple[str, ...] = (),
    settings: Mapping[str, Any] = {},
    is_heuristic: bool = False,
) -> Callable[[Function], Method]:
    """A decorator that registers a function as a method. The first paragraph of its docstring is the `summary`."""

    def register(function: Function) -> Method:
        text = summary or " ".join((inspect.getdoc(function) or "").partition("\n\n")[0].split())
        accepting = commands or works_on.commands
        declared = Method(name, text, function, works_on, tuple(serves), needs, accepting, settings, is_heuristic)
        if any(other.name == name and set(other.commands) & set(accepting) for other in REGISTRY):
            raise ValueError(f"there is already a method called {name!r}")
        REGISTRY.append(declared)
        return declared

    return register
