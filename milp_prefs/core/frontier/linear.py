"""The frontier of any problem under any chain of preferences, through the problem's linear model."""

import itertools
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Protocol

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier import spread, ties
from milp_prefs.core.frontier.collector import FrontierOptions
from milp_prefs.core.frontier.outlook import Candidate
from milp_prefs.core.frontier.run import FrontierRun, SparseSolution
from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.milp import Condition
from milp_prefs.core.run import Run, Settings, do_nothing
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Vector
from milp_prefs.core.stages.partial import AtOrAbove, PartialStage
from milp_prefs.errors import InputError
from milp_prefs.models.encoding import Encoding
from milp_prefs.preferences import Preference
from milp_prefs.status import Status, Stop


class Tables(Protocol):
    def collect(self, point: list[int]) -> None: ...

    def candidates(self, points: Iterable[list[int]]) -> Iterator[Candidate]: ...


class LinearFrontier(Run):
    """Each class of equally good points is imposed in turn, for the later preferences and at last for its ties.

    If a search on the tables of a soft CSP shares the collector, all points go through `tables`.
    """

    def __init__(
        self,
        encoding: Encoding,
        preferences: Sequence[Preference],
        options: FrontierOptions,
        settings: Settings,
        tables: Tables | None = None,
    ) -> None:
        super().__init__(settings)
        self._encoding, self._preferences = encoding, preferences
        self._options, self._tables, self._resources = options, tables, ExitStack()
        self._used: dict[str, None] = {}
        self._classes: list[tuple[list[Condition], Vector, SparseSolution]] = []
        self._is_empty, self._saved, self._listed = True, list[Floats](), set[Hashable]()
        if options.ties and not encoding.model.integer.all():
            if not encoding.model.integer.any():
                raise InputError(
                    "ties=True lists assignments of integer variables, and this model has none; leave it out"
                )
            options.collector.remark = "ties differ in the integer variables"

    def methods_used(self) -> str:
        """The method "knapsack" is the same as "epsilon" until its compiled search has run."""
        if not self._used:
            return ""
        has_searched = getattr(self._linear.solver, "has_searched", False)
        names = dict.fromkeys("epsilon" if own == "knapsack" and not has_searched else own for own in list(self._used))
        return ", ".join(names) + " on cpsat" * (self.settings.solver == "cpsat")

    def solve(self) -> None:
        run, checkpoint = self._new_run(self._options.step), self._options.checkpoint
        if self._options.step is None and (step := spread.step_for(run, self._options.collector.most)):
            run, self._options.collector.own_step = self._new_run(step), step
        self._saved = checkpoint.solutions(run.presolved) if checkpoint else []
        orders = [stage.order for stage in run.stages if isinstance(stage, PartialStage)]
        for values in self._saved:
            self._hand_over(tuple(level for order in orders for level in order.vector(values)), SparseSolution(values))
        with self._resources:
            self._descend(run.stages, ())
        if self._is_empty:
            raise Stop(Status.INFEASIBLE)
        run.solver.tune_for_easy_solves()
        for conditions, key, solution in self._classes:
            with run.within(conditions, solution.unpacked()):
                for values in ties.others(run, solution.unpacked()):
                    self._emit(key, SparseSolution(values))

    def _new_run(self, step: Any) -> ProblemRun:
        quiet = replace(self.settings, notify=do_nothing)
        self._linear = ProblemRun(self._encoding, self._preferences, quiet, step=step, exact=True)
        self.children.append(self._linear)
        self._linear.rescale()
        return self._linear

    def _descend(self, stages: Sequence[LinearStage], key: Vector) -> None:
        """List what is best under `stages`, among the solutions that meet the conditions in force."""
        run, collector = self._linear, self._options.collector
        if not stages:
            self._emit(key, solution := SparseSolution(run.prover.solution()))
            if self._options.ties:
                self._classes.append((list(run.conditions), key, solution))
        elif isinstance(first := stages[0], PartialStage):
            has_more = self._options.ties or any(isinstance(stage, PartialStage) for stage in stages[1:])
            for vector, solution, is_saved in self._points(first, key):
                collector.tolerance = max(collector.tolerance, first.order.accuracy(vector))
                if has_more or not is_saved:
                    self._descend_within(
                        AtOrAbove(first.order, vector), solution.unpacked(), stages[1:], (*key, *vector)
                    )
        else:
            values = run.prove_stages([stage := first.fresh_copy()])
            self._used[stage.method], collector.tolerance = None, max(collector.tolerance, stage.accuracy())
            self._descend_within(stage, values, stages[1:], key)

    def _descend_within(self, condition: Condition, values: Floats, later: Sequence[LinearStage], key: Vector) -> None:
        with self._linear.within([condition] if later or self._options.ties else [], values):
            self._descend(later, key)

    def _points(self, stage: PartialStage, key: Vector) -> Iterator[tuple[Vector, SparseSolution, bool]]:
        """Each undominated point, and whether it comes from the checkpoint."""
        run, checkpoint = (
            FrontierRun(self._linear, stage.order, self._options, self._resources),
            self._options.checkpoint,
        )
        for values in self._saved:
            if self._linear.meets_conditions(values):
                run.add(values)
        if checkpoint and not run.linear.doubt:  # the file does not say how an empty region was proven
            run.empty_regions = checkpoint.empty_regions(key, stage.order)
        saved, seen, empty_regions = len(run.vectors), 0, len(run.empty_regions)
        for _ in itertools.chain([None], self._steps(run), [None]):
            for place in range(seen, seen := len(run.vectors)):
                yield run.vectors[place], run.solutions[place], place < saved
            for place in range(empty_regions, empty_regions := len(run.empty_regions)):
                if checkpoint:
                    checkpoint.add_empty(key, stage.order, run.empty_regions[place])

    def _steps(self, run: FrontierRun) -> Iterator[None]:
        """With several continuous outcomes, the only points are the corners, which cannot be probed for."""

        def new_steps() -> Iterator[None]:
            steps = self.settings.selector.steps(run)
            self._used[run.method] = None
            return spread.interleaved(steps, run) if can_probe else steps

        self._linear.solver.tune_for_easy_solves()
        can_probe = self._options.spread and len(run.order.stepless) < 2
        if sum(isinstance(stage, PartialStage) for stage in self._linear.stages) > 1:
            return new_steps()
        self._add_outlook(run)
        return spread.in_time(new_steps, run) if can_probe and self.deadline.has_limit else new_steps()

    def _add_outlook(self, run: FrontierRun) -> None:
        """The keys of the collector must be this run's vectors, unless they come from the tables."""

        def candidates() -> Iterator[Candidate]:
            found = itertools.chain(list(linear.unfinished), *(source() for source in list(run.unproven)))
            solutions = filter(linear.presolved.accepts, found)
            if self._tables:
                return self._tables.candidates(map(linear.encoding.point, solutions))
            return (Candidate(run.order.vector(own), linear.decoder.deferred(own)) for own in solutions)

        linear, outlook = self._linear, self._options.collector.outlook
        outlook.sources.append(candidates)
        if not self._tables:
            outlook.ceiling, outlook.empty_regions = run.ceiling, run.empty_regions
            outlook.cell = [int(scale.is_discrete) for scale in run.order.scales]

    def _emit(self, key: Vector, solution: SparseSolution) -> None:
        if self._options.checkpoint and self._identity(key, solution) not in self._listed:
            self._options.checkpoint.add_solution(self._linear.presolved, solution.unpacked())
        self._hand_over(key, solution)

    def _hand_over(self, key: Vector, solution: SparseSolution) -> None:
        self._is_empty = False
        identity = self._identity(key, solution) if self._options.checkpoint else None
        self._listed.add(identity)
        if self._tables:
            self._tables.collect(self._linear.encoding.point(solution.unpacked()))
        else:
            self._options.collector.add(key, self._linear.decoder.deferred(solution.unpacked()), identity)
        self.notify()

    def _identity(self, key: Vector, solution: SparseSolution) -> Hashable:
        return solution.unpacked()[self._linear.model.integer].tobytes() if self._options.ties else key
