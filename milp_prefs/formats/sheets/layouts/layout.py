"""The forms that the main table can have."""

import re
from dataclasses import dataclass, field
from enum import Enum, auto


class Form(Enum):
    GRID = auto()
    """A row for each agent and a column for each item."""
    LONG = auto()
    """A row for each pair of an agent and an item."""
    CHOICES = auto()
    """A row for each agent, and a column for each rank that holds the name of an item."""
    LISTS = auto()
    """A row for each agent, with one cell that lists its items."""


@dataclass
class Layout:
    form: Form
    names: list[int]
    """The columns that together name the agent. With none, it is named after its row."""
    entries: dict[int, int] = field(default_factory=dict)
    """The columns of a grid's items, of the lists, or of the choices. The last have their ranks."""
    roles: dict[str, int] = field(default_factory=dict)
    """The other columns that are read, such as "item", "value" or "max_items"."""
    has_header: bool = True

    @property
    def used(self) -> set[int]:
        return {*self.names, *self.entries, *self.roles.values()}


def question_of(heading: str) -> str | None:
    """A form heads each column of a grid with its question, and then the item in square brackets."""
    found = re.fullmatch(r"(.*)\[.+\]", heading, re.DOTALL) if heading.endswith("]") else None
    return found[1] if found else None


def is_a_count(names: list[str]) -> bool:
    """Whether they are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(names) > 2 and any(names == [str(k) for k in range(first, first + len(names))] for first in (0, 1))
