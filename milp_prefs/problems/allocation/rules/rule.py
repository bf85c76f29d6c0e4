"""What a rule of an allocation consists of."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, NamedTuple

from milp_prefs.arrays import Bools
from milp_prefs.display import plural
from milp_prefs.models.linear.model import Linear
from milp_prefs.problems.allocation.fields import AllocationFields
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles


class Row(NamedTuple):
    terms: Linear
    lower: float = -math.inf
    upper: float = math.inf


class Rule(ABC):
    """One kind of constraint. It has a constraint for each *subject*, such as an item, with rows and a sentence.

    Agents and items are known by their positions.
    """

    is_basic: ClassVar = False
    """Whether `Placement` has its own words for what this rule prevents."""
    removes_pairs: ClassVar = False
    """Whether the model has no variable for the pairs that it forbids, and so needs none of its rows."""

    def __init__(self, problem: AllocationFields) -> None:
        self.problem = problem
        self.agents = problem.agents
        self.items = problem.items

    @abstractmethod
    def subjects(self) -> Iterable[Any]:
        """There are none if the problem does not use the rule."""

    @abstractmethod
    def name(self, subject: Any) -> str:
        """That of the constraint's rows. It ends in a bracket."""

    @abstractmethod
    def rows(self, subject: Any, holdings: Holdings) -> Iterator[Row]: ...

    @abstractmethod
    def sentence(self, subject: Any) -> str: ...

    @abstractmethod
    def fault(self, subject: Any, bundles: Bundles) -> str:
        """What a solution that breaks the constraint has instead. It follows the sentence and "but"."""

    def summary(self) -> str:
        """A line that says how the problem was understood. It is asked for only if there are subjects."""
        return ""

    def suspects(self, bundles: Bundles) -> Iterable[Any]:
        """The subjects whose constraints the solution might break."""
        return self.subjects()

    def concerning(self, agent: int, item: int) -> Iterable[Any]:
        """The subjects whose constraints might keep the agent from getting the item."""
        return self.subjects()

    def add_useful_pairs(self, is_useful: Bools) -> None:  # noqa: B027 (an upper limit needs none)
        """Mark the pairs that may be needed to meet the rule, though they have no value."""

    def is_broken(self, subject: Any, holdings: Holdings) -> bool:
        return not all(_holds(row, holdings) for row in self.rows(subject, holdings))


def _holds(row: Row, holdings: Holdings) -> bool:
    room = holdings.error_in(row.terms)
    return row.lower - room <= holdings.level(row.terms) <= row.upper + room


def count_text(least: float, most: float | None, noun: str) -> str:
    if most is not None and least > most:
        return f"{count_text(least, None, noun)}, and at most {most}"
    if most is None:
        count = f"at least {least}"
    elif least == most:
        count = f"exactly {most}"
    else:
        count = f"{least} to {most}" if least else f"at most {most}"
    last = least if most is None else most
    return f"{count} {noun if last == 1 else plural(noun)}"
