"""Questions and answers, both as the user sees them and as the strategies do."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from milp_prefs.models.tables.table import Point

Kind = Literal["value", "worst", "best", "choice"]
DECLINED = object()
"""An answer that is among the options of no choice. None would not do, since it can be a variable's value."""


class TableEntry(NamedTuple):
    """One tuple of one soft constraint.

    Attributes:
        constraint: The constraint's name.
        variables: The variables in its scope.
        values: The tuple's value for each of those variables.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
        >>> entry = steps.next_question().entries[0]
        >>> entry.constraint, entry.variables, entry.values
        ('comfort', ('by',), ('ship',))
    """

    constraint: Hashable
    variables: tuple[Hashable, ...]
    values: tuple[Any, ...]

    def __str__(self) -> str:
        case = ", ".join(f"{variable} = {value}" for variable, value in zip(self.variables, self.values, strict=True))
        return f"{case} ({self.constraint})" if case else str(self.constraint)


@dataclass(frozen=True)
class Question:
    """A question about unknown entries. It prints as a sentence, and its `kind` says what the answer is.

    - "value": the value of the one entry.
    - "worst", "best": a pair of the worst, or best, of the `entries` and its value. None says that no entry is strictly
      worse, or better, than the `threshold`. In place of one entry there may be a list of up to `count` worst ones; the
      value is then that of the last, which is the least bad of them.
    - "choice": the key of `options` whose entries are best together. If it `is_optional`, any other answer
      declines, and no more choices are asked for.

    Args:
        kind: "value", "worst", "best" or "choice".
        entries: The unknown entries that the user has to think about.
        threshold: If it is not None, only entries that are strictly worse, or better, than this value count.
        count: How many entries the answer may name.
        variable: For a choice, the variable that gets a value.
        options: For a choice, each value of that variable with the entries that depend on it.
        is_optional: For a choice, whether it may be declined. Only the strategy "auto" can do without one.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> steps = mp.Elicitation(csp, strategy="dp.all.tree")
        >>> question = steps.next_question()
        >>> question.kind, str(question)
        ('value', 'What is the value of by = ship (comfort)?')
    """

    kind: Kind
    entries: tuple[TableEntry, ...]
    threshold: Any = None
    count: int = 1
    variable: Hashable = None
    options: dict[Any, tuple[TableEntry, ...]] = field(default_factory=dict)
    is_optional: bool = False

    def __str__(self) -> str:
        if self.kind == "value":
            return f"What is the value of {self.entries[0]}?"
        if self.kind == "choice":
            return f"Which do you prefer for {self.variable}?"
        which = f"is the {self.kind}, and what is its value?"
        if self.count > 1:
            which = f"are the worst (name up to {self.count}), and what is the value of the least bad of those?"
        if self.threshold is None:
            return f"Which of these {which}"
        if self.threshold is True:
            return "Is any of these unacceptable? If so, which?"
        comparison = f"{'worse' if self.kind == 'worst' else 'better'} than {self.threshold}"
        if len(self.entries) == 1:
            return f"Is this {comparison}? If so, what is its value?"
        return f"Is any of these {comparison}? If so, which {which}"


class Query(NamedTuple):
    """A `Question` in terms of slots and penalties, as a strategy yields it.

    When the strategy resumes, the answer is already in the `Knowledge`. The answer to a choice is sent to it.
    """

    kind: Kind
    slots: Sequence[int]
    threshold: float | None = None
    variable: int = -1
    options: Mapping[int, Sequence[int]] = {}
    point: Point = ()
    """For a choice, the values of the other variables that its entries have."""
    max_named: int = 1
    """How many entries the answer may name."""
    is_optional: bool = False
    """For a choice, whether the strategy can do without an answer. It is then sent None."""


class Reply(NamedTuple):
    """A checked answer to a `Query`."""

    picks: Sequence[int]
    """The slots that were named, or the option that was chosen."""
    penalty: float | None
    """The penalty of the last slot that was named."""


class User(Protocol):
    """Whatever answers questions. If it also has a method `refused(reason)`, it may correct a refused answer."""

    def answer(self, question: Question) -> Any:
        """Answer a question, or raise `KeyboardInterrupt` to stop the elicitation."""


class QuestionTally:
    """Counts the questions, the entries whose values were given, and the entries that the user had to consider.

    Args:
        worst: The worst value of the semiring.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> user = mp.SimulatedUser(csp.completion("best"))
        >>> result = mp.elicit(csp, user, strategy="dp.all.tree")
        >>> user.tally.questions, len(user.tally.considered)
        (1, 1)
    """

    def __init__(self, worst: Any) -> None:
        self._worst = worst
        self.questions = 0
        self.elicited: set[TableEntry] = set()
        """The entries whose values were given. An entry that is no better than one of the `worst` value counts too."""
        self.considered: set[TableEntry] = set()

    def count(self, question: Question, answer: Any) -> None:
        """Count one question and its answer.

        Args:
            question: The question that was asked.
            answer: The answer that was given.

        Example:
            >>> csp = mp.SoftCSP("fuzzy")
            >>> csp.add_variable("by", ["plane", "ship"])
            >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
            >>> tally = mp.SimulatedUser(csp.completion("best")).tally
            >>> tally.count(mp.Elicitation(csp, strategy="dp.all.tree").next_question(), 0.9)
            >>> tally.questions, len(tally.elicited)
            (1, 1)
        """
        self.questions += 1
        self.considered.update(question.entries)
        if question.kind == "value":
            self.elicited.update(question.entries)
        elif question.kind != "choice" and answer is not None:
            named = named_in(answer)
            self.elicited.update(named if answer[1] == self._worst else named[-1:])


def named_in(answer: Any) -> list[Any]:
    """Return the entries that an answer to "worst" or "best" names."""
    return (
        [answer[0]] if isinstance(answer[0], TableEntry) or not isinstance(answer[0], list | tuple) else list(answer[0])
    )
