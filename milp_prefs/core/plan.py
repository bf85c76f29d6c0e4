"""A `Plan` says which methods answer a question. The `Settings` are all that its choice may know of the call."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from milp_prefs.core.method import Method
from milp_prefs.models.tables.encoder import TableStyle
from milp_prefs.problems.starts import Start

_MOST_THREADS = 4
"""No more threads are used unless the user asks for them."""


class Schedule(Enum):
    TURNS = auto()
    """On one thread, in turns that get ever longer."""
    RACE = auto()
    """Each method has a thread, a workspace and a branch of the board."""
    STEPS = auto()
    """For methods that pause: whichever has had less time takes the next step."""


class Restart(Enum):
    """When a method in a race is started again because the others are ahead."""

    EAGERLY = auto()
    FOR_A_LEVEL = auto()
    """A restart costs it so much that the others must be a whole level ahead."""
    NEVER = auto()


@dataclass(frozen=True)
class Entry:
    """A method's place in a plan. All times are in seconds."""

    method: Method
    share: float = 1.0
    """How long its turns are, or how much time its steps get, compared with the others. It may be infinite."""
    delay: float = 0.0
    """How long the others race or step without it, unless one of them gives up or has to be compiled."""
    seconds: float = math.inf
    """How long it stays in a race."""
    restart: Restart = Restart.EAGERLY
    starts_from_bound: bool = False
    """Whether it works from the bound downwards, so that a better solution is no reason to start it again."""
    solver: str | None = None
    """That of its workspace in a race, if it is not the usual one."""
    trial: float | None = None
    """How long HiGHS may run in this process in a race, where it is slow to stop, if that is not the usual time."""


@dataclass(frozen=True)
class Plan:
    entries: Sequence[Entry]
    reason: str
    """A sentence that tells the user what was chosen, and why."""
    schedule: Schedule = Schedule.TURNS
    search_after: float | None = None
    """If it is set, the built-in branch and bound takes the solves of a frontier. See `SearchSolver`."""
    lacks: str = ""
    """An optional solver that would probably be faster."""


@dataclass(frozen=True)
class Settings:
    select: Callable[[Any], Plan]
    """The function from a question to its plan, which is in the package `selection`."""
    named: Method | None = None
    """The method that the user has asked for."""
    solver: Any = None
    """None for HiGHS, "cpsat", or a PuLP solver."""
    workers: int | None = None
    cores: int = 1
    installed: frozenset[str] = frozenset()
    """The optional solvers that are there."""
    encoding: str = ""
    """The name of the method by which a soft CSP becomes a linear model. It is empty for all other problems."""
    table_style: TableStyle = TableStyle.MIXED
    seed: int | None = None
    """If it is given, the model and its outcomes are shuffled first, so that no row always wins a tie."""
    trial: float | None = None
    """See `Entry`."""
    start: Start | None = None
    is_repeatable: bool = False
    """Whether every finished run must give the same solution. Then no methods race, and the deadline counts work."""

    @property
    def threads(self) -> int:
        """How many methods or subproblems may be under way at once."""
        return 1 if self.is_repeatable else self.workers or min(self.cores, _MOST_THREADS)
