"""Questions about a soft CSP, which are answered by a search on its tables or through its linear model."""

import logging
import math
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar

from milp_prefs.arrays import Floats
from milp_prefs.core import portfolio
from milp_prefs.core.board import Board
from milp_prefs.core.chain import Chain
from milp_prefs.core.plan import Settings
from milp_prefs.core.priorities.limits import Limits, within
from milp_prefs.core.stage import StageReport, unstarted
from milp_prefs.core.stages.support import support_for
from milp_prefs.core.stages.table_sums import NoTableSums, TableSums
from milp_prefs.core.stages.tables import TableStage
from milp_prefs.core.workspace import Worker
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.tables.cost_network import TooManyDigits
from milp_prefs.models.tables.encoder import TableEncoder
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import Point
from milp_prefs.preferences import Nash, Preference, Sum, ValueOrder
from milp_prefs.runtime.extras import install_command
from milp_prefs.status import Status, Stop

_ADVICE_AFTER = 5.0
"""After so many seconds, the user is told of a solver that might be faster."""

TableBoard = Board[TableStage, Point]


@dataclass(frozen=True, eq=False)
class TableQuestion:
    """It asks for one best solution or, with `options`, for the frontier."""

    commands: ClassVar = ("solve",)

    csp: TableModel
    preferences: Sequence[Preference]
    settings: Settings
    options: Any = None

    @cached_property
    def stage(self) -> TableStage | str:
        """The only preference as costs on the tables, or the reason why it cannot be stated so."""
        csp = self.csp
        preference = self.preferences[0]
        if len(self.preferences) > 1 or not (build := support_for(preference).table_stage):
            return "it serves a single preference only"
        has_own_outcomes = not preference.outcomes and preference.sense in (None, csp.rules.sense)
        if not (has_own_outcomes or isinstance(preference, ValueOrder)):
            return "it serves only the problem's own outcomes, with no change of sense (min or max)"
        if isinstance(preference, Nash) and csp.rules.combine is not math.prod:
            return "it serves Nash only for probabilities"
        if not isinstance(preference, Sum) and csp.limit_binds():
            return "it can enforce the problem's limit on the total only if the preference is Sum"
        try:
            return build(csp, preference) if csp.domains else "there are no variables"
        except TooManyDigits:
            return "the costs span too many digits; to forbid a tuple, give it an infinite cost"

    @cached_property
    def sums(self) -> TableSums | str:
        """All preferences as a vector of sums, for a frontier, or the reason why they cannot be stated so."""
        try:
            return TableSums(self.csp, self.preferences) if self.options.step is None else "it takes no step"
        except NoTableSums as reason:
            return str(reason)

    def encode(self, worker: Worker) -> Encoding:
        return TableEncoder(self.csp, self.preferences, self.settings.table_style, worker.deadline.check).encoding()

    def check(self, point: Point) -> Point:
        """Nothing that a search gives is taken on trust. Values of added variables at its end are dropped."""
        point = point[: len(self.csp.domains)]
        is_in_domains = all(0 <= value < size for value, size in zip(point, self.csp.sizes, strict=True))
        if not (is_in_domains and self.csp.allows(point)):
            raise Stop(Status.SOLVER_ERROR, "a search gave a solution that breaks a constraint")
        return point


def solve_as_milp(question: TableQuestion, board: TableBoard, worker: Worker) -> None:
    """The linear model has the same optimum in other units, so it passes on its bound and its proofs too."""
    offered: Floats | None = None

    def pass_on() -> None:
        nonlocal offered
        (report,) = chain.reports()
        board.start(report.method)
        if (values := chain.values) is not None:
            if values is not offered:  # The board checks it against every table.
                board.offer(chain.encoding.point(chain.milp.presolved.restore(values)))
            offered = values
            board.tolerance = report.tolerance
            board.prove(len(report.levels))
        if report.bound is not None and len(report.levels) == len(board.proven):
            room = chain.stages[0].sense.sign * chain.stages[0].errors([report.bound])[0]
            board.tighten_bound(board.stage.level_at_most(report.bound + room))

    chain = Chain(question.encode(worker), question.preferences, worker.settings)
    try:
        chain.solve(worker, pass_on, [Limits()])
    finally:
        pass_on()
        chain.boards.clear()  # They refer to `pass_on`, so only a garbage collection would free them.


class TableSolve:
    """The search for one best solution. If only the linear model is used, `chain` has all that is known."""

    def __init__(self, question: TableQuestion) -> None:
        self._question = question
        self._board: TableBoard | None = None
        self.chain: Chain | None = None
        point = question.settings.start and question.settings.start.point
        self._start = point if point and question.csp.allows(point) else None
        self.advice = ""
        """What the user could do if the run stops without a proof."""

    def solve(self, worker: Worker, on_change: Callable[[], None]) -> None:
        question = self._question
        plan = question.settings.select(question)
        worker.explain(plan.reason)
        if plan.lacks and (command := install_command(plan.lacks)):
            self.advice = f"{plan.lacks} is often much faster on such problems. To install it, run: {command}"
        with _warning_later(self.advice):
            if all(entry.method.settings for entry in plan.entries):
                self.chain = Chain(question.encode(worker), question.preferences, question.settings)
                self.chain.solve(worker, on_change)
            else:
                assert not isinstance(question.stage, str)
                board = self._board = Board(question.stage, question.check, self._start, on_change)
                search = partial(portfolio.run, plan, question, board, worker)
                limits = Limits.of(question.preferences[0])
                if (
                    status := within(limits, worker.deadline, board, lambda: self.reports()[0], search)
                ) is not Status.OPTIMAL:
                    raise Stop(status)

    def reports(self) -> list[StageReport]:
        preferences = self._question.preferences
        if not (self._board or self.chain):
            return list(map(unstarted, preferences))
        reports = self.chain.reports() if self.chain else [self._board.report()] if self._board else []
        return list(map(self._in_own_terms, reports, preferences))

    def best(self) -> DecodedSolution | None:
        if self.chain and (best := self.chain.best()):
            return best
        point = self._board.best if self._board else self._start
        return None if point is None else self._question.csp.decode(point)

    def _in_own_terms(self, report: StageReport, preference: Preference) -> StageReport:
        """Ordinal figures become labels, and logarithms become products."""
        csp = self._question.csp
        if csp.scale and not isinstance(preference, ValueOrder):
            return _converted(report, lambda figure: csp.label(min(max(figure, 0), len(csp.scale or ()) - 1)))
        if isinstance(preference, Nash) and preference.outcomes is None and csp.rules.combine is math.prod and csp.soft:
            product = best.details["value"] if (best := self.best()) else 0
            bound = None if report.bound is None else max(product, math.exp(min(report.bound, 700)))
            tolerance = report.tolerance and report.tolerance * product
            report = _converted(report, lambda _: product)
            return replace(report, preference=preference.name, bound=bound, tolerance=tolerance)
        return report


@contextmanager
def _warning_later(warning: str) -> Iterator[None]:
    alarm = threading.Timer(_ADVICE_AFTER, logging.getLogger("milp_prefs").warning, [warning])
    if warning:
        alarm.start()
    try:
        yield
    finally:
        alarm.cancel()
        if warning:
            alarm.join()


def _converted(report: StageReport, convert: Callable[[Any], Any]) -> StageReport:
    value, bound = (None if figure is None else convert(figure) for figure in (report.value, report.bound))
    levels, reached = (list(map(convert, figures)) for figures in (report.levels, report.reached))
    return replace(report, levels=levels, reached=reached, value=value, bound=bound)
