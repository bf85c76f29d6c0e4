"""`Board`: the best solution of one stage so far, and what is proven about its optimum."""

import bisect
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic, Self, TypeVar

from milp_prefs.core.stage import Stage, StageReport
from milp_prefs.core.structure import AverageBound
from milp_prefs.formulations.utilities import Level
from milp_prefs.status import Status, Stop

_Stage = TypeVar("_Stage", bound=Stage)
_Solution = TypeVar("_Solution")


def do_nothing() -> None:
    pass


class Board(Generic[_Stage, _Solution]):
    """A solution is checked before it is kept, and a level can be proven only if the best solution has it.

    One thread writes to a board. In a race, each method has a `branch`, which passes every gain on to the trunk at once
    but learns from the trunk only in `catch_up`. So nothing changes under a method while it builds a formulation.
    """

    def __init__(
        self,
        stage: _Stage,
        check: Callable[[_Solution], _Solution | None],
        start: _Solution | None = None,
        on_change: Callable[[], None] = do_nothing,
    ) -> None:
        """`check` returns a solution in its clean form, or None if it is none. `start` has passed it."""
        self.stage = stage
        self.best = start
        self.proven: list[Level] = []
        """The first levels of the optimum."""
        self.bound = stage.trivial_bound
        """No solution that has the proven levels beats this in the next one."""
        self.method = ""
        """The method that was started last or, in a race, that has proven the latest level."""
        self.optima: Sequence[_Solution] = ()
        """If there are any, every optimum agrees with one of these on the variables of the outcomes."""
        self.tolerance = 0.0
        """In the user's units, if a method's proof is less exact than the stage itself."""
        self.averages: list[AverageBound] = []
        """Bounds from LPs, which hold for all levels."""
        self.watcher: Callable[[], None] = do_nothing
        """It is called after every gain, even one of the bound alone, on the thread that has made it."""
        self._check = check
        self._on_change = on_change
        self._long_score = [] if start is None else stage.long_score(start)
        self._ranking: Callable[[_Solution], list[Any]] | None = None
        self._trunk: Self | None = None
        self._lock = threading.Lock()

    @property
    def score(self) -> list[Level]:
        """That of the best solution. It is empty if there is none."""
        return self._long_score[: self.stage.depth]

    @property
    def done(self) -> bool:
        return len(self.proven) == self.stage.depth

    @property
    def rank(self) -> int:
        """The position of the level to prove next, counted from 1."""
        return len(self.proven) + 1

    def start(self, method: str) -> None:
        self.method = method
        if self._trunk and not self._trunk.method:
            self._trunk.method = method

    def offer(self, solution: _Solution, *, final: bool = False) -> _Solution | None:
        """Check a solution, and keep it if it is better. Returns it in its clean form, or None if it fails the check.

        With continuous outcomes, the `final` solution of a solve also replaces one that ties with it on the level in
        question, since the earlier one may owe its value to the solver's tolerance.
        """
        if (checked := self._check(solution)) is not None:
            long_score = self.stage.long_score(checked)
            if self._is_better(checked, long_score, final):
                self.adopt(checked, long_score)
        return checked

    def adopt(self, checked: _Solution, long_score: list[Level] | None = None) -> None:
        """Make a solution that has passed the check the best one, even if it only ties with that."""
        long_score = long_score or self.stage.long_score(checked)
        with self._changing():
            self.best = checked
            self._long_score = long_score

    def prove(self, count: int | None = None, optima: Sequence[_Solution] = ()) -> None:
        """Record that the first `count` levels of the best solution, by default all, are those of the optimum.

        With no best solution, that means that there is no solution.
        """
        if self.best is None:
            raise Stop(Status.INFEASIBLE)
        if self.stage.is_exact and self.score[: len(self.proven)] != self.proven:
            self.proven = []
            raise Stop(Status.SOLVER_ERROR, "a solution was found that the solver had ruled out")
        if levels := self.score[len(self.proven) : count]:
            with self._changing():
                self.proven = self.proven + levels
                self.bound = self.stage.trivial_bound
                self.optima = optima

    def tighten_bound(self, bound: Level) -> None:
        if bound < self.bound:
            with self._lock:
                self.bound = bound
                if self._trunk:
                    self._trunk._take_over(self)
            (self._trunk or self).watcher()

    def prove_if_bound_is_met(self) -> bool:
        if self.best is None or (level := self._long_score[len(self.proven)]) < self.bound:
            return False
        if level > self.bound:  # The solver that gave it was wrong.
            self.bound = self.stage.trivial_bound
            return False
        self.prove(self.rank)
        return True

    @contextmanager
    def ranked_by(self, ranking: Callable[[_Solution], list[Any]]) -> Iterator[None]:
        """Within the block, offers are compared by `ranking`, which agrees with the stage but has no tolerance."""
        self._ranking = ranking
        try:
            yield
        finally:
            self._ranking = None

    def branch(self) -> Self:
        """A board for a method that races others."""
        branch = type(self)(self.stage, self._check, on_change=self._on_change)
        branch._trunk = self
        branch._lock = self._lock
        branch.averages = self.averages
        branch.catch_up(with_proofs=True)
        return branch

    def catch_up(self, *, with_proofs: bool = False) -> None:
        """In a race, take over the best solution and the bound of the other methods. Methods call it between solves."""
        if self._trunk:
            with self._lock:
                self._take_over(self._trunk, with_proofs=with_proofs)

    def lacks_proofs(self, *, of_a_level: bool) -> bool:
        """Whether the trunk has proven more. With `of_a_level`, more ranks on the same level are not enough."""
        with self._lock:
            trunk = self._trunk or self
            count = len(self.proven)
            if count >= len(trunk.proven):
                return False
            return not of_a_level or trunk.done or trunk._long_score[len(trunk.proven)] > trunk.proven[count]

    def lacks_solution(self, *, of_a_level: bool) -> bool:
        """Whether the trunk's is better on the next level or, without `of_a_level`, has fewer outcomes on that."""
        with self._lock:
            trunk = self._trunk or self
            score = self.score
            rank = self.rank
            if self.done or self.best is None:
                return self.best is None and trunk.best is not None
            end = rank if of_a_level else max(rank, bisect.bisect_right(score, score[rank - 1]))
            return self.stage.compare(trunk.score[:end], score) > 0

    def report(self) -> StageReport:
        """It may be called on any thread."""
        with self._lock:
            proven = self.proven
            score = self.score
            bound = self.bound
            best = self.best
        return self.stage.report(self.method, proven, score, bound, best, self.tolerance)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            yield
            is_news = self._trunk._take_over(self) if self._trunk else True
        if is_news:
            self._on_change()
            (self._trunk or self).watcher()

    def _take_over(self, other: "Board[_Stage, _Solution]", *, with_proofs: bool = True) -> bool:
        """Returns whether the solution or the proof has advanced. The lock is held."""
        is_further = with_proofs and len(other.proven) > len(self.proven)
        # With a tolerance, the proven levels are those of one particular solution.
        is_better = is_further and not self.stage.is_exact
        if other.best is not None and (is_better := is_better or self._is_better(other.best, other._long_score)):
            self.best = other.best
            self._long_score = other._long_score
        if is_further:
            self.proven = other.proven
            self.bound = other.bound
            self.optima = other.optima
            self.tolerance = other.tolerance
            self.method = self.method if self._trunk else other.method
        elif len(other.proven) == len(self.proven):
            self.bound = min(self.bound, other.bound)
        return is_further or is_better

    def _is_better(self, candidate: _Solution, long_score: list[Level], final: bool = False) -> bool:
        if self.best is None or candidate is self.best:
            return self.best is None
        if self._ranking:
            return self._ranking(candidate) > self._ranking(self.best)
        if final and not self.stage.is_exact:
            return self.stage.compare(long_score[: min(self.rank, self.stage.depth)], self._long_score) >= 0
        return self.stage.compare(long_score, self._long_score) > 0
