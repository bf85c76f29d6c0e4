"""The run that finds one best solution of a soft CSP, by search on its tables or through its linear model."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Self

from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.run import Run, Settings
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.tables import TableStage
from milp_prefs.core.support import support_for
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.tables.encoder import TableEncoder
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import Point
from milp_prefs.preferences import Nash, Preference, Sum, ValueOrder
from milp_prefs.status import Status, Stop


class CspRun(Run):
    """Any run on a soft CSP."""

    def __init__(self, csp: TableModel, preferences: Sequence[Preference], settings: Settings) -> None:
        super().__init__(settings)
        self.csp, self.preferences = csp, preferences

    def solve_linear(self) -> None:
        """Answer the question on the CSP's linear model."""
        raise NotImplementedError

    def encode(self) -> Encoding:
        return TableEncoder(self.csp, self.settings.encoding, self.preferences, self.deadline.check).encoding()

    def check_point(self, point: Point) -> None:
        """Nothing that a search gives is taken on trust."""
        is_in_domains = all(0 <= value < size for value, size in zip(point, self.csp.sizes, strict=True))
        if not (is_in_domains and self.csp.allows(point)):
            raise Stop(Status.SOLVER_ERROR, f"{self.method or 'a search'} gave a solution that breaks a constraint")


class TableRun(CspRun):
    """A search proves `run.stage`, which stands for the only preference. It works in costs, of which less is better."""

    commands = ("solve",)

    def __init__(self, csp: TableModel, preferences: Sequence[Preference], settings: Settings) -> None:
        super().__init__(csp, preferences, settings)
        self._stage: TableStage | None = None
        self._point: Point | None = None
        self._parent: TableRun | None = None
        self.linear: ProblemRun | None = None
        """The run on the CSP's linear model, if this run has turned to that."""
        self.costs: list[int] | None = None
        """Those of the best solution so far."""

    def why_no_stage(self) -> str | None:
        """Why the preferences cannot be stated as costs on the tables, or None if they can."""
        csp, preference = self.csp, self.preferences[0]
        if len(self.preferences) > 1 or not support_for(preference).table_stage:
            return "it serves a single preference only"
        has_own_outcomes = not preference.outcomes and preference.sense in (None, csp.rules.sense)
        if not (has_own_outcomes or isinstance(preference, ValueOrder)):
            return "it serves only the problem's own outcomes, with no change of sense (min or max)"
        if isinstance(preference, Nash) and csp.rules.combine is not math.prod:
            return "it serves Nash only for probabilities"
        if not isinstance(preference, Sum) and csp.limit_binds():
            return "it can enforce the problem's limit on the total only if the preference is Sum"
        return None if csp.domains else "there are no variables"

    @property
    def stage(self) -> TableStage:
        """It is built on first use, since the linear model does without."""
        if self._stage is None:
            build = support_for(self.preferences[0]).table_stage
            assert build
            stage = build(self.csp, self.preferences[0])
            stage.method, self._stage = self.method, stage
        return self._stage

    def start(self, method: str) -> None:
        super().start(method)
        if self._stage:
            self._stage.method = method

    def offer(self, point: Point) -> None:
        """Check a solution, and keep it if it is the best so far. Values of added variables at its end are dropped."""
        self.check_point(point := point[: len(self.csp.domains)])
        costs = self.stage.costs(point)
        if self.costs is None or costs < self.costs:
            self._point, self.costs = point, costs
            self.notify()

    def prove(self, count: int | None = None) -> None:
        """Record that the best solution's first `count` costs are optimal, by default all. With none, none exists."""
        if self.costs is None:
            raise Stop(Status.INFEASIBLE)
        self.stage.prove([-cost for cost in self.costs[len(self.stage.proven) : count]])
        self.notify()

    def catch_up(self) -> None:
        """In a race, take over the best solution of the other methods. Searches call it before they set a cutoff."""
        leader = self._parent and self._parent._leader()
        if leader and leader is not self and (point := _point_of(leader)) is not None:
            self.offer(point)

    def has_worse_solution(self, other: Self, *, by_a_level: bool = False) -> bool:
        """Only the searches are compared. The linear model cannot start from a solution that one of them has found."""
        if self.linear or not self._stage:
            return False
        found = [own.costs for own in list(other.children) if isinstance(own, TableRun) and own.costs is not None]
        return bool(found) and (self.costs is None or min(found) < self.costs)

    def solve_linear(self) -> None:
        self.linear = ProblemRun(self.encode(), self.preferences, self.settings)
        self.children.append(self.linear)
        self.linear.solve()

    def fork(self, settings: Settings) -> Self:
        child = type(self)(self.csp, self.preferences, settings)
        child._parent = self
        return child

    def reports(self) -> list[StageReport]:
        """Those of the method that has got furthest, with the best bound of any."""
        if (leader := self._leader()) is None:
            return [StageReport(preference.name, "", False, [], 1, None, None, 0.0) for preference in self.preferences]
        reports, firsts = _reports_of(leader), [_reports_of(run)[0] for run in self._contenders()]
        if bounds := [own.bound for own in firsts if own.bound is not None and own.levels == reports[0].levels]:
            reports[0] = replace(reports[0], bound=min(bounds, key=lambda bound: self._sign * bound))
        return [self._in_own_terms(*pair) for pair in zip(reports, self.preferences, strict=True)]

    def best(self) -> DecodedSolution | None:
        point = _point_of(leader) if (leader := self._leader()) else None
        return None if point is None else self.csp.decode(point)

    @property
    def _sign(self) -> int:
        """That of the first preference, which is the only one if several methods run."""
        return (self.preferences[0].sense or self.csp.rules.sense).sign

    def _contenders(self) -> list["TableRun | ProblemRun"]:
        """The runs on which a method has started, or that of the winner."""
        if self.winner:
            return self.winner._contenders()
        forks = [run for child in list(self.children) if isinstance(child, TableRun) for run in child._contenders()]
        return [*([self.linear] if self.linear else []), *([self] if self._stage else []), *forks]

    def _leader(self) -> "TableRun | ProblemRun | None":
        """The run that has proven most, and among those the one with the best next figure."""

        def standing(run: TableRun | ProblemRun) -> tuple[int, float]:
            report = _reports_of(run)[0]
            return len(report.levels), -math.inf if report.value is None else self._sign * report.value

        runs = self._contenders()
        return runs[0] if len(runs) == 1 else max(runs, key=standing, default=None)

    def _in_own_terms(self, report: StageReport, preference: Preference) -> StageReport:
        """Ordinal figures become labels, and logarithms become products."""
        csp = self.csp
        if csp.scale and not isinstance(preference, ValueOrder):
            return _converted(report, lambda figure: csp.label(min(max(figure, 0), len(csp.scale or ()) - 1)))
        if isinstance(preference, Nash) and preference.outcomes is None and csp.rules.combine is math.prod and csp.soft:
            product = best.details["value"] if (best := self.best()) else 0
            bound = None if report.bound is None else max(product, math.exp(min(report.bound, 700)))
            tolerance = report.tolerance and report.tolerance * product
            report = _converted(report, lambda _: product)
            return replace(report, preference=preference.name, bound=bound, tolerance=tolerance)
        return report


def _reports_of(run: TableRun | ProblemRun) -> list[StageReport]:
    return run.reports() if isinstance(run, ProblemRun) else [run.stage.report(run._point)]


def _point_of(run: TableRun | ProblemRun) -> Point | None:
    if isinstance(run, TableRun):
        return run._point
    return None if (values := run.incumbent.values) is None else run.encoding.point(run.presolved.restore(values))


def _converted(report: StageReport, convert: Callable[[Any], Any]) -> StageReport:
    value, bound = (None if figure is None else convert(figure) for figure in (report.value, report.bound))
    return replace(report, levels=list(map(convert, report.levels)), value=value, bound=bound)
