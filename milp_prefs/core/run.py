"""`Run`, which is what a method works on, and the settings that all runs of one call share."""

import os
from collections.abc import Callable, Hashable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Any, ClassVar, Protocol, Self, TypeVar, cast

from milp_prefs.arrays import Ints
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.verify.evidence import Evidence

_MOST_THREADS = 4
"""No more threads are used unless the user asks for them."""

_Finding = TypeVar("_Finding")


def do_nothing() -> None:
    pass


class Selector(Protocol):
    """Chooses the methods for a run and starts them. It is implemented in the package `selection`."""

    def check(self, run: "Run") -> None:
        """Raise `InputError` if the user has named a method that can serve no preference of this run."""

    def explain(self, reason: str) -> None:
        """Add a sentence to those that tell the user how the problem was solved."""

    def steps(self, run: "Run") -> Iterator[None]:
        """Choose now. The methods do their work while the iterator is consumed."""

    def solve(self, run: "Run") -> None:
        """Choose, and run the methods to their end."""


@dataclass(frozen=True)
class Settings:
    deadline: Deadline
    selector: Selector
    notify: Callable[[], None] = do_nothing
    """Tells the caller that the solution or the proof has advanced."""
    solver: Any = None
    """None for HiGHS, "cpsat", or a PuLP solver."""
    workers: int | None = None
    encoding: str = ""
    """How a soft CSP becomes a linear model. It is empty for all other problems."""
    constrains_last_stage: bool = False
    """Whether even the last stage's optimum becomes a constraint, as it does for a frontier."""
    seed: int | None = None
    """If it is given, the model and its outcomes are shuffled first, so that no row always wins a tie."""
    evidence: Evidence = field(default_factory=Evidence)

    @property
    def threads(self) -> int:
        """How many methods or subproblems may be under way at once."""
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        return self.workers or min(cores, _MOST_THREADS)


class Run:
    """A model, a question about it, and what is known of the answer so far.

    A method gets a run, offers it solutions and records proofs in it. It returns when the question is answered, and
    otherwise raises `Stop`. One thread works on a run, while others may read what it has found.
    """

    commands: ClassVar[tuple[str, ...]] = ("solve", "frontier")
    """The public functions in which this kind of run occurs."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.deadline, self.notify = settings, settings.deadline, settings.notify
        self.method = ""
        """The name of the method that was started last."""
        self.before_compiling: Callable[[], None] = do_nothing
        """A method calls this before it compiles a kernel. The portfolio uses it to let other methods go first."""
        self.is_subproblem = False
        """Whether the question is one of many that a method asks, so that the choice for it is not worth reporting."""
        self.solves = 0
        self.node_counters: list[Ints] = []
        """An array for each compiled search, which counts its nodes in the last entry."""
        self.children: list[Run] = []
        """The runs that work for this one, such as those of a race."""
        self.winner: Self | None = None
        """The child that has won a race."""
        self._findings: dict[Hashable, Any] = {}

    def solve(self) -> None:
        """Answer the question, or raise `Stop`."""
        self.settings.selector.solve(self)

    def effort(self) -> tuple[int, int]:
        """The number of solver calls and the number of search nodes, with those of the children."""
        efforts = [child.effort() for child in list(self.children)]
        nodes = sum(int(counter[-1]) for counter in list(self.node_counters))
        return self.solves + sum(own for own, _ in efforts), nodes + sum(own for _, own in efforts)

    def analysis(self, analyse: Callable[[Self], _Finding]) -> _Finding:
        """What a function finds in this run's model and outcomes. It is called once, even in a race."""
        if (key := (analyse, self._subject)) not in self._findings:
            self._findings[key] = analyse(self)
        return cast(_Finding, self._findings[key])

    @property
    def _subject(self) -> Hashable:
        """What an analysis depends on, of all that can change during the run."""
        return None

    def start(self, method: str) -> None:
        """Note that a method is about to work on this run."""
        self.method = method

    def scope(self) -> AbstractContextManager[object]:
        """A block for one method, at whose end its changes to the model are undone."""
        return nullcontext()

    def fork(self, settings: Settings) -> Self:
        """A run with the same question, for a method that races others on a thread of its own."""
        raise NotImplementedError(f"methods cannot race on a {type(self).__name__}")

    def learn_from(self, other: Self) -> None:
        """Take over the solution, the bound and the proofs of a run in the same race, where they are better."""

    def is_behind(self, other: Self, *, by_a_level: bool = False) -> bool:
        """Whether `other` has proven what this run's method is still working on, so that it should start again."""
        return False

    def has_worse_solution(self, other: Self, *, by_a_level: bool = False) -> bool:
        """Whether the solution of `other` would be a clearly better start for what this run's method is working on."""
        return False

    @property
    def is_answered(self) -> bool:
        """Whether other methods have left nothing to do."""
        return False
