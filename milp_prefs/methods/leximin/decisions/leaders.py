"""The best solutions that a search over the decisions has met."""

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.question import Question
from milp_prefs.core.stages.leximin import MOST_LISTED_OPTIMA
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.methods.leximin.decisions.model import DecisionModel, Histogram
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_SEARCH_PER_OFFER = 5
"""The board scores all agents for each solution that it is offered, so the search goes on this many times as long."""


class Leaders:
    """While the best solutions are few, they are all kept, since a later preference then only has to pick one."""

    def __init__(self, question: Question, board: LinearBoard, model: DecisionModel, deadline: Deadline) -> None:
        self._milp = question.milp
        self._board = board
        self._deadline = deadline
        self._model = model
        self._columns = board.stage.utilities.columns
        self._lists_optima = question.is_kept
        self.histogram: Histogram = []
        self._solutions: dict[bytes, Floats] = {}
        """By their values in the columns of the outcomes."""
        self._offered: Histogram = []
        self._seen: Floats | None = None
        self._next_offer = 0.0

    @property
    def wants_ties(self) -> bool:
        return self._lists_optima and len(self._solutions) <= MOST_LISTED_OPTIMA

    @property
    def best(self) -> Ints | None:
        return next((values.astype(np.int64) for values in self._solutions.values()), None)

    def add(self, point: Ints) -> bool:
        """Check a point, and keep it unless it is worse than the best. Returns whether it passed the check."""
        values = point.astype(np.float64)
        if self._milp.check(values) is None:
            return False
        histogram = self._model.histogram(point, self._board.stage.depth)
        if histogram > self.histogram:
            self.histogram = histogram
            self._solutions = {}
        if histogram == self.histogram:
            self._solutions.setdefault(point[self._columns].tobytes(), values)
        return True

    def exchange(self) -> None:
        """Take over the board's best solution, and now and then offer it ours."""
        self._board.catch_up()
        if (values := self._board.best) is not None and values is not self._seen:
            self._seen = values
            self.add(values.astype(np.int64))
        if (started := self._deadline.spent) >= self._next_offer:
            self.offer()
            self._next_offer = started + (1 + _SEARCH_PER_OFFER) * (self._deadline.spent - started)

    def offer(self) -> None:
        if self.histogram > self._offered:
            self._offered = self.histogram
            if self._board.offer(next(iter(self._solutions.values()))) is None:
                raise Stop(Status.SOLVER_ERROR, "the search over the decisions gave a solution that fails its check")

    def prove(self) -> None:
        """Record that the search is complete: nothing is better, and it has met the ties while they were wanted."""
        self.offer()
        self._board.prove(optima=list(self._solutions.values()) if self.wants_ties else ())
