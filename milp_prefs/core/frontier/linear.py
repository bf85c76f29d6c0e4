"""The frontier of any problem under any chain of preferences, through the problem's linear model."""

import copy
import itertools
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack, closing
from typing import Any, Protocol

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core import portfolio
from milp_prefs.core.chain import Chain
from milp_prefs.core.frontier import spread, ties
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion, SparseSolution
from milp_prefs.core.frontier.collector import FrontierOptions
from milp_prefs.core.frontier.curve import Curve, SegmentEnd
from milp_prefs.core.frontier.outlook import Candidate
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import prove_in_turn
from milp_prefs.core.stages.linear import LinearBoard, LinearStage, Optimum
from milp_prefs.core.stages.orders import Order, Vector
from milp_prefs.core.stages.partial import AtOrAbove, PartialStage
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.preferences import Preference
from milp_prefs.solvers.search import SearchSolver
from milp_prefs.status import Status, Stop


class Tables(Protocol):
    def add(self, point: list[int]) -> None: ...

    def candidates(self, points: Iterable[list[int]]) -> Iterator[Candidate]: ...


class LinearFrontier:
    """Each class of equally good points is imposed in turn, for the later preferences and at last for its ties.

    If a search on the tables of a soft CSP shares the collector, all points go through `tables`.
    """

    def __init__(
        self,
        encoding: Encoding,
        preferences: Sequence[Preference],
        options: FrontierOptions,
        on_change: Callable[[], None],
        tables: Tables | None = None,
    ) -> None:
        self._encoding = encoding
        self._preferences = preferences
        self._options = options
        self._collector = options.collector
        self._checkpoint = options.checkpoint
        self._on_change = on_change
        self._tables = tables
        self._classes: list[tuple[Milp, Vector, SparseSolution]] = []
        self._listed: set[Hashable] = set()
        if options.ties and not encoding.model.integer.all():
            if not encoding.model.integer.any():
                raise InputError(
                    "ties=True lists assignments of integer variables, and this model has none; leave it out"
                )
            options.collector.remark = "ties differ in the integer variables"

    def solve(self, worker: Worker) -> None:
        work = self._prepare(worker, self._options.step)
        step = self._options.step
        if step is None and (step := spread.step_for(self._chain.stages, work, self._collector.most)):
            self._collector.own_step = step
            work = self._prepare(worker, step)
        self._solver = work.solver
        self._orders = [stage.order for stage in self._chain.stages if isinstance(stage, PartialStage)]
        self._saved = self._checkpoint.solutions(work.milp.presolved) if self._checkpoint else []
        for values in self._saved:
            self._hand_over(tuple(level for order in self._orders for level in order.vector(values)), values)
        self._descend(work, work.milp, None, self._chain.stages, ())
        if not self._listed:
            raise Stop(Status.INFEASIBLE)
        self._solver.tune_for_easy_solves()
        for milp, key, solution in self._classes:
            with work.using(self._solver).on(milp, start=solution.unpacked()) as within:
                for values in ties.others(within, solution.unpacked(), self._integer_variables()):
                    self._emit(key, values)

    def _prepare(self, worker: Worker, step: Any) -> Workspace:
        self._chain = Chain(self._encoding, self._preferences, worker.settings, for_frontier=True, step=step)
        return self._chain.workspace(worker)

    def _descend(self, work: Workspace, milp: Milp, best: Any, stages: Sequence[LinearStage], key: Vector) -> None:
        """List what is best under `stages` among the solutions of `milp`, of which `best` is one or None."""
        collector = self._collector
        later = stages[1:]
        if not stages:
            self._emit(key, best)
            if self._options.ties:
                self._classes.append((milp, key, SparseSolution(best)))
            return
        with work.using(self._solver).on(milp, start=best) as work:
            if isinstance(first := stages[0], PartialStage):
                has_more = self._options.ties or any(isinstance(stage, PartialStage) for stage in later)
                with closing(self._points(work, first.order, key)) as points:
                    for vector, values, is_saved in points:
                        collector.tolerance = max(collector.tolerance, first.order.accuracy(vector))
                        if has_more or not is_saved:
                            self._descend(work, milp.given(AtOrAbove(first.order, vector)), values, later, key + vector)
            else:
                boards: list[LinearBoard] = []
                values = prove_in_turn([first], milp, work, boards, best, keeps_last=True)
                collector.methods[boards[0].method] = None
                collector.tolerance = max(collector.tolerance, boards[0].report().tolerance)
                self._descend(work, milp.given(Optimum.on(boards[0])), values, later, key)

    def _points(self, work: Workspace, order: Order, key: Vector) -> Any:
        """Yield each undominated point, its solution, and whether it comes from the checkpoint."""
        board = FrontierBoard(order, work, self._collector.methods)
        checkpoint = self._checkpoint
        for values in filter(work.milp.meets_conditions, self._saved):
            board.add(values)
        if checkpoint and not work.milp.doubt:  # The file does not say how an empty region was proven.
            board.empty_regions = checkpoint.empty_regions(key, order)
            board.bounds = checkpoint.bounds(key, order)
        saved = len(board.vectors)
        empty_regions = len(board.empty_regions)
        bounds = len(board.bounds)
        seen = 0
        with ExitStack() as started:
            for _ in itertools.chain([None], self._steps(board, work, started), [None]):
                for place in range(seen, seen := len(board.vectors)):
                    yield board.vectors[place], board.solutions[place].unpacked(), place < saved
                for place in range(empty_regions, empty_regions := len(board.empty_regions)):
                    if checkpoint:
                        checkpoint.add_empty(key, order, board.empty_regions[place])
                for place in range(bounds, bounds := len(board.bounds)):
                    if checkpoint:
                        checkpoint.add_bound(key, order, board.bounds[place])

    def _steps(self, board: FrontierBoard, work: Workspace, started: ExitStack) -> Iterator[Any]:
        """With several continuous outcomes, the only points are the corners, which cannot be probed for."""

        def new_steps() -> Iterator[Any]:
            steps = started.enter_context(closing(portfolio.steps(plan, question, board, work)))
            return spread.interleaved(steps, plan, self._collector.most or 0, board, work) if can_probe else steps

        def name_the_method() -> None:
            """The probes may find all points that are wanted before it has started."""
            if not self._collector.methods:
                board.start(plan.entries[-1].method.name)

        program = copy.copy(work.program)
        program.columns, program.rows = list(program.columns), list(program.rows)
        question = FrontierQuestion(work.milp, board.order, self._options, work.settings, program)
        plan = work.settings.select(question)
        work.explain(plan.reason)
        started.callback(name_the_method)
        work.solver.tune_for_easy_solves()
        if plan.search_after is not None and not isinstance(work.solver, SearchSolver):
            self._solver = SearchSolver(work.solver, plan.search_after, may_refuse=not work.settings.named)
            work = work.using(self._solver)
        can_probe = self._options.spread and len(board.order.stepless) < 2
        if len(self._orders) > 1:
            return new_steps()
        self._add_outlook(board)
        return spread.in_time(new_steps, board, work) if can_probe and work.deadline.has_limit else new_steps()

    def _add_outlook(self, board: FrontierBoard) -> None:
        """The keys of the collector must be this board's vectors, unless they come from the tables."""

        def candidates() -> Iterator[Candidate]:
            found = itertools.chain(board.unfinished, *(source() for source in board.unproven))
            solutions = filter(chain.milp.presolved.accepts, found)
            if self._tables:
                return self._tables.candidates(map(chain.encoding.point, solutions))
            return (Candidate(board.order.vector(values), chain.decoder.deferred(values)) for values in solutions)

        def decodable(end: SegmentEnd[Floats]) -> SegmentEnd[Any]:
            solution = None if end.solution is None else chain.decoder.deferred(end.solution)
            return SegmentEnd(end.vector, end.is_included, solution)

        def curve() -> Curve[Any]:
            segments, gap = board.curve()
            return Curve([(decodable(start), decodable(end)) for start, end in segments], gap)

        chain = self._chain
        outlook = self._collector.outlook
        outlook.sources.append(candidates)
        if not self._tables:
            outlook.curve = curve
            outlook.ceiling = board.ceiling
            outlook.empty_regions = board.empty_regions
            outlook.cell = [int(scale.is_discrete) for scale in board.order.scales]

    def _emit(self, key: Vector, values: Floats) -> None:
        if self._checkpoint and self._identity(key, values) not in self._listed:
            self._checkpoint.add_solution(self._chain.milp.presolved, values)
        self._hand_over(key, values)

    def _hand_over(self, key: Vector, values: Floats) -> None:
        identity = self._identity(key, values) if self._checkpoint else None
        self._listed.add(identity)
        if self._tables:
            self._tables.add(self._chain.encoding.point(values))
        else:
            self._collector.add(key, self._chain.decoder.deferred(values), identity)
        self._on_change()

    def _identity(self, key: Vector, values: Floats) -> Hashable:
        return values[self._integer_variables()].tobytes() if self._options.ties else key

    def _integer_variables(self) -> Ints:
        """Those of the problem itself, without the columns that were added for its objectives."""
        return np.flatnonzero(self._chain.milp.model.integer[: self._encoding.model.width])
