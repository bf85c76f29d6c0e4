"""The frontier of a soft CSP, by search on its tables or through its linear model."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial

from milp_prefs.core import portfolio
from milp_prefs.core.frontier.collector import FrontierOptions, TooManyPoints
from milp_prefs.core.frontier.linear import LinearFrontier
from milp_prefs.core.frontier.outlook import Candidate
from milp_prefs.core.stages.table_sums import TableSums
from milp_prefs.core.tables import TableQuestion
from milp_prefs.core.workspace import Worker


class PointsBoard:
    """All methods list their points under the same keys, which come from the `sums`."""

    def __init__(self, question: TableQuestion, sums: TableSums, on_change: Callable[[], None]) -> None:
        self._question = question
        self._csp = question.csp
        self.sums = sums
        self.on_change = on_change
        self._options: FrontierOptions = question.options
        outlook = self._options.collector.outlook
        outlook.group_ends = sums.group_ends[:-1]
        if not (outlook.group_ends or sums.flags):
            outlook.ceiling = (-sums.base[:-1]).tolist()
            outlook.cell = [1] * len(outlook.ceiling)
        with suppress(TooManyPoints):  # The methods will find that out again.
            for point in self._options.checkpoint.points(self._csp) if self._options.checkpoint else ():
                self.add(point)

    def start(self, method: str) -> None:
        self._options.collector.methods[method] = None

    def add(self, point: list[int]) -> None:
        """Check and list a solution that is proven undominated."""
        self._question.check(point)
        if self._options.checkpoint:
            self._options.checkpoint.add_point(point)
        key, decode = self._candidate(point)
        self._options.collector.add(key, decode, tuple(point if self._options.ties else key))

    def candidates(self, points: Iterable[list[int]]) -> Iterator[Candidate]:
        """Those of the points that are solutions."""
        return map(self._candidate, filter(self._csp.allows, points))

    def _candidate(self, point: list[int]) -> Candidate:
        return Candidate((-self.sums.vector(point)).tolist(), partial(self._csp.decode, point))


def list_as_milp(question: TableQuestion, board: PointsBoard, worker: Worker) -> None:
    question.options.collector.methods.pop(question.settings.encoding, None)
    LinearFrontier(question.encode(worker), question.preferences, question.options, board.on_change, board).solve(
        worker
    )


def list_points(question: TableQuestion, on_change: Callable[[], None], worker: Worker) -> None:
    plan = question.settings.select(question)
    worker.explain(plan.reason)
    if all(entry.method.settings for entry in plan.entries):
        LinearFrontier(question.encode(worker), question.preferences, question.options, on_change).solve(worker)
        return
    assert not isinstance(question.sums, str)
    winner = portfolio.run(plan, question, PointsBoard(question, question.sums, on_change), worker)
    if not winner.settings:
        question.options.collector.methods = {winner.name: None}
