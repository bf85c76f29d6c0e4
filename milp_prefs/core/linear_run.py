"""The run that finds one best solution of a linear model, by proving one stage after the other."""

import bisect
import copy
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Self, cast

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.magnitudes import large_sizes
from milp_prefs.core.milp import Condition, Milp
from milp_prefs.core.proofs import uneven
from milp_prefs.core.run import Settings, do_nothing
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearOutcomes, LinearStage
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.structure import OutcomeStructure
from milp_prefs.core.support import support_for
from milp_prefs.errors import InputError
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.outcomes import Outcomes, resolve, steps_for
from milp_prefs.models.shuffling import shuffle, shuffled
from milp_prefs.preferences import Leximin, Pareto, Partial, Preference, ValueOrder
from milp_prefs.runtime.extras import why_missing
from milp_prefs.solvers import cpsat
from milp_prefs.status import Status, Stop
from milp_prefs.verify.rational_lp import Unbounded
from milp_prefs.verify.rational_search import exact_optimum


class LinearRun(Milp):
    """A method for this run proves what is still open of `run.stage`, which may be partly proven already."""

    def __init__(self, presolved: Presolved, stages: Sequence[LinearStage], settings: Settings) -> None:
        super().__init__(settings)
        self._parent: LinearRun | None = None
        self._seen: dict[int, Floats] = {}
        """The last solution of each other run that has been compared with the incumbent."""
        self.unfinished: list[Floats] = []
        """The best solution of each call of `best_within` that was stopped."""
        self._load_stages(presolved, stages)

    @property
    def stage(self) -> LinearStage:
        """The stage that is being proven."""
        return cast(LinearStage, self.incumbent.stage)

    @stage.setter
    def stage(self, stage: LinearStage) -> None:
        self.incumbent.stage = stage

    @property
    def structure(self) -> OutcomeStructure:
        """What the rows say about each outcome of that stage."""
        return self.structure_of(self.stage.utilities, self.stage.on_tables)

    @property
    def stage_becomes_rows(self) -> bool:
        """Whether the optimum of that stage may have to be kept by rows, for a later preference or for a frontier."""
        if self._parent:
            return self._parent.stage_becomes_rows
        return self.settings.constrains_last_stage or self.stage is not self.stages[-1]

    def prove_stages(self, stages: Sequence[LinearStage]) -> Floats:
        """Return a solution that is best under each stage in turn. All but the last stay imposed as conditions."""
        for position, stage in enumerate(stages):
            if position:
                self.impose(stages[position - 1])
            self.stage = stage
            self.settings.selector.solve(self)
            self.notify()
            if stage.why_unprovable:
                raise Stop(Status.SOLVER_ERROR, stage.why_unprovable)
        return self.prover.solution()

    def best_within(
        self, conditions: Sequence[Condition], stages: Sequence[LinearStage], start: Floats | None
    ) -> Floats | None:
        """The best solution under `stages` that meets `conditions`, or None. If there is a `start`, it meets them."""
        before, self.is_subproblem = (self.stage, self.is_subproblem), True
        try:
            with self.within(conditions, start), self._keeping_unfinished():
                return self.prove_stages([stage.fresh_copy() for stage in stages])
        except Stop as stop:
            if stop.status is Status.INFEASIBLE:
                return None
            raise
        finally:
            self.stage, self.is_subproblem = before

    @contextmanager
    def _keeping_unfinished(self) -> Iterator[None]:
        try:
            yield
        except Stop:
            if self.incumbent.values is not None:
                self.unfinished.append(self.incumbent.values)
            raise

    @property
    def _subject(self) -> Hashable:
        return self.stage.utilities

    def start(self, method: str) -> None:
        self.method = self.stage.method = method

    def fork(self, settings: Settings) -> Self:
        assert not self.is_subproblem, "its conditions would not hold for long"
        earlier = [copy.copy(cast(LinearStage, own)) for own in self.conditions]
        child = LinearRun(self.presolved, [*earlier, copy.copy(self.stage)], replace(settings, notify=do_nothing))
        child._parent, child._findings, child.structures = self, self._findings, self.structures
        child.incumbent.values = self.incumbent.values
        for stage in earlier:
            child.stage = stage
            child.impose(stage)
        child.stage = child.stages[-1]
        return cast(Self, child)

    def learn_from(self, other: Self) -> None:
        """In the reports, the method that has proven the latest level gets the credit."""
        is_further = self._take_over(other, with_proofs=True)
        if self._parent is None and (is_further or not self.stage.method):
            self.stage.method = _with_solver(other.stage.method, other.settings)
            self.notify()

    def catch_up(self, *, with_proofs: bool = False) -> None:
        """In a race, take over the best solution and bound of the other methods. Methods call it between solves."""
        if self._parent and self._parent.stage.question is self.stage.question:
            self._take_over(self._parent, with_proofs=with_proofs)

    def is_behind(self, other: Self, *, by_a_level: bool = False) -> bool:
        """With `by_a_level`, it is not enough that `other` has proven some of the ranks that are on the same level."""
        own, theirs, values = len(self.stage.proven), other.stage.proven, other.incumbent.values
        if own >= len(theirs) or not by_a_level or values is None or other.stage.done:
            return own < len(theirs)
        return other.stage.score(values)[len(theirs)] > theirs[own]

    def has_worse_solution(self, other: Self, *, by_a_level: bool = False) -> bool:
        """Only the next level counts and, without `by_a_level`, how many outcomes are on it."""
        own, theirs, stage = self.incumbent.values, other.incumbent.values, self.stage
        rank = stage.rank  # It is read once, since this run's own thread may be proving levels meanwhile.
        if theirs is None or own is None or own is theirs or rank > stage.depth:
            return theirs is not None and own is None
        score = stage.score(own)
        end = rank if by_a_level else max(rank, bisect.bisect_right(score, score[rank - 1]))
        return stage.compare(stage.score(theirs)[:end], score) > 0

    @property
    def is_answered(self) -> bool:
        return self.stage.done

    def _load_stages(self, presolved: Presolved, stages: Sequence[LinearStage]) -> None:
        self.stages, parts = stages, [utilities for stage in stages for utilities in stage.solver_utilities()]
        is_one_objective = len(parts[-1]) == 1 and parts[-1] is stages[-1].utilities
        last = parts.pop() if is_one_objective else None
        self.load(presolved, stages[0], parts, last)

    def _take_over(self, other: "LinearRun", *, with_proofs: bool) -> bool:
        """Returns whether more levels are proven now. The other run's thread may go on meanwhile."""
        stage, proven, bound, values = self.stage, other.stage.proven, other.stage.bound, other.incumbent.values
        if is_further := with_proofs and len(proven) > len(stage.proven):
            own, self.incumbent.values = self.incumbent.values, values
            stage.prove(proven[len(stage.proven) :])
            if own is not None and stage.is_exact:
                self.incumbent.consider(own)
        elif values is not None and values is not self._seen.get(id(other)):
            self._seen[id(other)] = values
            self.incumbent.consider(values)
        if proven is other.stage.proven and len(proven) == len(stage.proven):
            stage.tighten_bound(bound)
        return is_further


class ProblemRun(LinearRun):
    """The run on a user's problem. It builds the stages, and translates solutions back to the problem's own terms.

    `step` is the resolution of partial orders. With `exact`, no outcome over integer variables has a tolerance.
    """

    def __init__(
        self,
        encoding: Encoding,
        preferences: Sequence[Preference],
        settings: Settings,
        *,
        step: Any = None,
        exact: bool = False,
    ) -> None:
        encoding = encoding if settings.seed is None else shuffled(encoding, settings.seed)
        resolved, self._seed = resolve(preferences, encoding), settings.seed
        self.encoding, self._step, self._exact = encoding, step, exact
        self._chain = list(zip(preferences, resolved, strict=True))
        self.decoder = Decoder.of(encoding, preferences, resolved)
        super().__init__(*self._presolve(None), settings)
        if self.solver.integer_only and (reason := self._why_not_in_integers()):
            raise InputError(f"'cpsat' cannot solve this problem: {reason}")
        settings.selector.check(self)
        settings.evidence.remark = self.presolved.remark or settings.evidence.remark

    def solve(self) -> None:
        self.rescale()
        self.offer(np.zeros(self.model.width))
        if any(stage.why_unprovable for stage in self.stages):
            if not self._prove_in_fractions(min(uneven.LAST_RESORT_SECONDS, self.deadline.remaining / 2)):
                self.prove_stages(self.stages)
        elif self.is_uneven:
            self._solve_uneven()
        else:
            self.prove_stages(self.stages)

    @property
    def is_uneven(self) -> bool:
        return uneven.is_uneven(self.presolved, self._chain)

    def _solve_uneven(self) -> None:
        """Floats will probably do. Fractions are tried before them on a small model, and after them if they fail."""
        if self.model.width <= uneven.SMALL_WIDTH and self._prove_in_fractions(uneven.BRIEF_SECONDS):
            return
        try:
            self.prove_stages(self.stages)
        except Stop as stop:
            if stop.status is not Status.SOLVER_ERROR or not self._prove_in_fractions(uneven.LAST_RESORT_SECONDS):
                raise

    @property
    def linear(self) -> Self:
        """The run on a linear model that has the best solution."""
        return self

    def rescale(self) -> None:
        """Start again in other units if an LP shows that some continuous variables are large."""
        if (sizes := large_sizes(self.model, self.stages[0].utilities, self.deadline)) is not None:
            self._load_stages(*self._presolve(sizes))

    def reports(self) -> list[StageReport]:
        reports = list(map(self._report_on, self.stages))
        return [replace(report, method=self._reported_name(report.method)) for report in reports]

    def best(self) -> DecodedSolution | None:
        return None if (values := self.incumbent.values) is None else self.decoder.decode(values)

    def _report_on(self, stage: LinearStage) -> StageReport:
        """Each continuous level but the very first may also be off by what it can gain from the errors before it."""
        report = stage.report(values := self.incumbent.values)
        is_approximate = isinstance(stage, RankedStage) and not stage.is_exact and stage.exact_errors is None
        if values is None or not (is_approximate and report.levels):
            return report
        inherited = uneven.inherited_errors(self.model, stage.utilities, values)
        if stage is self.stages[0]:
            inherited[0] = 0.0
        tolerances = list(map(max, report.tolerances, inherited))
        return replace(report, tolerance=max(tolerances), tolerances=tolerances)

    def _prove_in_fractions(self, seconds: float) -> bool:
        """Whether all stages are proven in exact arithmetic within that time."""
        model, optimum = self.presolved.as_meant, None
        if model.matrix.nnz > uneven.MOST_NONZEROS or (goals := uneven.exact_goals(self._chain)) is None:
            return False
        with suppress(Unbounded), self.deadline.at_most(seconds):
            optimum = exact_optimum(model, goals, self.deadline)
        if optimum is None:
            return False
        restored = np.array(optimum.values, dtype=np.float64)
        values = self.presolved.columns_for(restored)
        if not self.presolved.accepts(values):
            return False
        self.incumbent.values, self.settings.evidence.doubt = values, None
        for stage, goal, levels in zip(self.stages, goals, optimum.levels, strict=True):
            stage.method, stage.why_unprovable = "fractions", None
            stage.exact_errors = uneven.rounding_errors(goal, restored)
            in_units = (level / stage.utilities.unit for level in levels[: stage.depth])
            stage.proven = list(map(int if stage.is_exact else float, in_units))
        self.settings.selector.explain("The model was solved in exact fractions, because its numbers differ widely.")
        self.notify()
        return True

    def _presolve(self, sizes: Floats | None) -> tuple[Presolved, list[LinearStage]]:
        expressions = [expression for _, outcomes in self._chain for expression in outcomes.expressions.values()]
        presolved = Presolved(self.encoding.model, expressions, sizes, self.encoding.confirms)
        self.decoder = self.decoder.after(presolved)
        return presolved, [self._new_stage(presolved, *pair) for pair in self._chain]

    def _new_stage(self, presolved: Presolved, preference: Preference, outcomes: Outcomes) -> LinearStage:
        expressions, order = list(outcomes.expressions.values()), list(range(len(outcomes.factors)))
        if self._seed is not None and not isinstance(preference, Pareto | ValueOrder):
            order = shuffle(len(order), self._seed).tolist()
        linear = LinearOutcomes(
            preference,
            outcomes.sense,
            [presolved.convert(expressions[place]) for place in order],
            [outcomes.factors[place] for place in order],
            presolved.model.integer,
            steps_for(preference, outcomes, self._step) if isinstance(preference, Partial) else None,
            self._exact,
            outcomes.are_tables,
            outcomes.are_logarithms,
        )
        stage = support_for(preference).linear_stage(linear)
        has_later_levels = isinstance(preference, Leximin) and stage.depth > 1
        if has_later_levels and not (stage.is_exact or presolved.model.integer.all()):
            stage.why_unprovable = uneven.why_unprovable(outcomes)
        return stage

    def _why_not_in_integers(self) -> str | None:
        reasons = (stage.why_not_in_integers() for stage in self.stages)
        return next(filter(None, reasons), None) or why_missing("cpsat") or cpsat.why_unsupported(self.model)

    def _reported_name(self, method: str) -> str:
        """A single solve is named after its solver or its encoding, since these are all there is to choose."""
        variant = "cpsat" if self.settings.solver == "cpsat" else self.settings.encoding
        return variant if method == "single-solve" and variant else _with_solver(method, self.settings)


def _with_solver(method: str, settings: Settings) -> str:
    return f"{method} on cpsat" if method and settings.solver == "cpsat" else method
