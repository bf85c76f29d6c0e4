"""`Chain`: a user's problem as a linear model with a stage for each preference, and the boards of those stages."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.board import Board, do_nothing
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.core.priorities.limits import Limits
from milp_prefs.core.priorities.rounds import Rounds
from milp_prefs.core.priorities.start import solution_from
from milp_prefs.core.question import Question
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearBoard, LinearOutcomes, LinearStage
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.stages.support import support_for
from milp_prefs.core.workspace import Worker, Workspace, settings_on
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.formulations.owa import add_ranked_sums
from milp_prefs.formulations.utilities import solver_tolerance
from milp_prefs.models.decoder import Decoder
from milp_prefs.models.encoding import DecodedSolution, Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.outcomes import Outcomes, resolve, steps_for
from milp_prefs.models.shuffling import column_order, shuffle, shuffled
from milp_prefs.preferences import Leximin, Objective, Pareto, Partial, Preference, Sum, ValueOrder
from milp_prefs.runtime.extras import why_missing
from milp_prefs.solvers import cpsat
from milp_prefs.status import Status, Stop
from milp_prefs.verify import uneven
from milp_prefs.verify.magnitudes import large_sizes
from milp_prefs.verify.rational_lp import Unbounded
from milp_prefs.verify.rational_search import exact_optimum


class Chain:
    """For a frontier, `step` is the resolution of partial orders, and no outcome over integers has a tolerance."""

    def __init__(
        self,
        encoding: Encoding,
        preferences: Sequence[Preference],
        settings: Settings,
        *,
        for_frontier: bool = False,
        step: Any = None,
        start: Floats | None = None,
    ) -> None:
        self.encoding = encoding if settings.seed is None else shuffled(encoding, settings.seed)
        self.row_names = encoding.model.row_names
        """In the user's order."""
        settings = settings_on(encoding.model, settings)
        self._settings = settings
        self._for_frontier = for_frontier
        self._step = step
        self._model, resolved = add_ranked_sums(
            self.encoding.model, resolve(preferences, self.encoding), only_integers=settings.solver == "cpsat"
        )
        self.resolved = list(zip(preferences, resolved, strict=True))
        self._exact_errors: list[list[float]] = []
        """If the stages were proven in fractions: how far off the figure of each level may be for being a float."""
        self.boards: list[LinearBoard] = []
        """Those of the stages that have been started."""
        self.first_basis: object = None
        """The solver's basis after the first stage, from which the LP for the shadow prices takes no time."""
        self._build(None)
        self._check_settings()
        self._start = None if start is None else self.milp.check(np.pad(start, (0, self._model.width - len(start))))
        self._given = settings.start.columns(encoding) if settings.start and self._start is None else None
        """The user's start, over the columns of the encoding before any shuffle."""

    @property
    def values(self) -> Floats | None:
        """The best solution so far."""
        return self.boards[-1].best if self.boards else self._start

    @property
    def is_uneven(self) -> bool:
        return uneven.is_uneven(self.milp.presolved, self.resolved)

    @property
    def is_in_fractions(self) -> bool:
        return bool(self._exact_errors)

    @cached_property
    def decoder(self) -> Decoder:
        """It is made when there is a solution, and so after any change of units."""
        preferences, resolved = zip(*self.resolved, strict=True)
        return Decoder.of(self.encoding, preferences, resolved).after(self.milp.presolved)

    def workspace(self, worker: Worker) -> Workspace:
        """It starts again in other units if an LP shows that some continuous variables are large."""
        outcomes = self.stages[0].utilities.expressions if self.stages else [Linear()]
        if (sizes := large_sizes(self.milp.model, outcomes, worker.deadline)) is not None:
            restored = None if self._start is None else self.milp.presolved.restore(self._start)
            self._build(sizes)
            self._start = None if restored is None else self.milp.check(self.milp.presolved.columns_for(restored))
        worker.evidence.remark = self.milp.presolved.remark or worker.evidence.remark
        return Workspace(worker, self.milp)

    def solve(
        self, worker: Worker, on_change: Callable[[], None] = do_nothing, limits: Sequence[Limits] | None = None
    ) -> None:
        """Prove all stages, or raise `Stop`. On an uneven model, exact fractions may come before floats or after.

        The `limits` of the stages are by default those of their preferences.
        """

        def in_fractions(seconds: float) -> bool:
            return self._prove_in_fractions(worker, min(seconds, most_seconds), on_change)

        limits = limits or [Limits.of(stage.preference) for stage in self.stages]
        most_seconds = min(limit.seconds for limit in limits)
        if self._given is not None:
            self._start = solution_from(self._presolved_start(self._given), self.stages, self.milp, worker)
        work = self.workspace(worker)
        milp = self.milp
        needs_fractions = any(stage.why_unprovable for stage in self.stages)
        if needs_fractions:
            half = np.inf if worker.deadline.counts_work else worker.deadline.remaining / 2
            if in_fractions(min(uneven.LAST_RESORT_SECONDS, half)):
                return
        elif milp.model.width <= uneven.SMALL_WIDTH and self.is_uneven and in_fractions(uneven.BRIEF_SECONDS):
            return
        start = milp.check(np.zeros(milp.model.width)) if self._start is None else self._start
        rounds = Rounds(self.stages, limits, self.boards, start, on_change)
        try:
            rounds.solve(milp, work)
            self.first_basis = rounds.first_basis
        except Stop as stop:
            may_help = stop.status is Status.SOLVER_ERROR and not needs_fractions and self.is_uneven
            if not (may_help and in_fractions(uneven.LAST_RESORT_SECONDS)):
                raise

    def reports(self) -> list[StageReport]:
        boards = list(self.boards)
        values = boards[-1].best if boards else None
        reports: list[StageReport] = []
        for place, stage in enumerate(self.stages):
            board = boards[place] if place < len(boards) else Board(stage, self.milp.check)
            report = self._with_errors(board, place)
            if values is not None and report.size and board.best is not values:
                report = _reaching(report, stage.figures(stage.score(values)))
            if not all(earlier.proven for earlier in reports):
                report = _reaching(replace(report, proven=False, levels=[], bound=None, tolerances=[]), report.reached)
            reports.append(report)
        return reports

    def given_outcomes(self, best: DecodedSolution) -> list[dict[Hashable, Number]]:
        """For each preference, the outcomes that it was given, in the best solution. Those it shows are known."""

        def values_of(outcomes: Outcomes) -> dict[Hashable, Number]:
            if self.values is None:
                return {}
            is_shown = outcomes is self.decoder.shown and best.columns is not None
            exact = best.outcomes if is_shown else outcomes.values_at(self.restored(self.values))
            return {name: plain(value) for name, value in exact.items()}

        return [{} if preference.outcomes is None else values_of(outcomes) for preference, outcomes in self.resolved]

    def restored(self, values: Floats) -> Floats:
        """A solution over the encoding's own columns, without those that were added for its objectives."""
        return self.milp.presolved.restore(values)[: self.encoding.model.width]

    def best(self) -> DecodedSolution | None:
        return None if (values := self.values) is None else self.decoder.decode(values)

    def _presolved_start(self, given: Floats) -> Floats:
        seed = self._settings.seed
        values = np.full(self._model.width, np.nan)
        values[: len(given)] = given if seed is None else given[column_order(len(given), seed)]
        return self.milp.presolved.columns_for(values)

    def _build(self, sizes: Floats | None) -> None:
        groups = [outcomes for _, outcomes in self.resolved]
        groups += [ranked.parts for outcomes in groups for ranked in outcomes.ranked_sums.values()]
        expressions = [expression for outcomes in groups for expression in outcomes.expressions.values()]
        confirms = partial(_on_first_columns, self.encoding.confirms, self.encoding.model.width)
        presolved = Presolved(self._model, expressions, sizes, confirms)
        self.stages = [self._new_stage(presolved, *pair) for pair in self.resolved]
        parts = [utilities for stage in self.stages for utilities in stage.solver_utilities()]
        is_one_objective = parts and len(parts[-1]) == 1 and parts[-1] is self.stages[-1].utilities
        stays_objective = is_one_objective and self._settings.solver in (None, "cpsat") and not self._for_frontier
        self.milp = Milp.of(presolved, parts[:-1], parts[-1:]) if stays_objective else Milp.of(presolved, parts)

    def _new_stage(self, presolved: Presolved, preference: Preference, outcomes: Outcomes) -> LinearStage:
        expressions = list(outcomes.expressions.values())
        order = list(range(len(expressions)))
        if self._settings.seed is not None and not isinstance(preference, Pareto | ValueOrder):
            order = shuffle(len(order), self._settings.seed).tolist()
        linear = LinearOutcomes(
            preference,
            outcomes.sense,
            [presolved.convert(expressions[place]) for place in order],
            [outcomes.factors[place] for place in order],
            presolved.model.integer,
            steps_for(preference, outcomes, self._step) if isinstance(preference, Partial) else None,
            self._for_frontier,
            outcomes.are_tables,
            outcomes.are_logarithms,
        )
        stage = support_for(preference).linear_stage(linear)
        has_later_levels = isinstance(preference, Leximin) and stage.depth > 1
        if has_later_levels and not (stage.is_exact or presolved.model.integer.all()):
            stage.why_unprovable = uneven.why_unprovable(outcomes)
        return stage

    def _check_settings(self) -> None:
        """Refuse a solver that cannot take the model, and a method that can take none of the stages that it serves."""
        settings = self._settings
        model = self.milp.model
        named = self._settings.named
        if settings.solver == "cpsat":
            # The solver rounds an objective finely enough, as long as its optimum never becomes a row.
            is_only_maximised = self.stages and isinstance(self.stages[-1].preference, Objective | Sum)
            may_round = is_only_maximised and model.integer.all() and not self._for_frontier
            reasons = filter(None, (stage.why_not_in_integers() for stage in self.stages[: -1 if may_round else None]))
            if reason := next(reasons, None) or why_missing("cpsat") or cpsat.why_unsupported(model):
                raise InputError(f"'cpsat' cannot solve this problem: {reason}")
        if named and named.works_on is Question:
            refusals = [
                named.why_unsupported(Question(self.milp, stage, settings, bool(model.integer.any()), place > 0)) or ""
                for place, stage in enumerate(self.stages)
                if isinstance(stage.preference, named.serves)
            ]
            if refusals and all(refusals):
                raise named.refusal(refusals[0])

    def _prove_in_fractions(self, worker: Worker, seconds: float, on_change: Callable[[], None]) -> bool:
        """Whether all stages are proven in exact arithmetic within that time."""
        presolved = self.milp.presolved
        optimum = None
        if presolved.model.global_constraints:
            return False
        if presolved.as_meant.matrix.nnz > uneven.MOST_NONZEROS or not (goals := uneven.exact_goals(self.resolved)):
            return False
        with suppress(Unbounded), worker.deadline.at_most(seconds):
            optimum = exact_optimum(presolved.as_meant, goals, worker.deadline)
        if optimum is None:
            return False
        restored = np.array(optimum.values, dtype=np.float64)
        if not presolved.accepts(values := presolved.columns_for(restored)):
            return False
        boards = [Board(stage, self.milp.check, values) for stage in self.stages]
        for board, levels in zip(boards, optimum.levels, strict=True):
            in_units = (level / board.stage.unit for level in levels[: board.stage.depth])
            board.proven = list(map(int if board.stage.is_exact else float, in_units))
            board.start("fractions")
        self._exact_errors = [uneven.rounding_errors(goal, restored) for goal in goals]
        self.boards = boards
        worker.evidence.doubt = None
        worker.explain("The model was solved in exact fractions, because its numbers differ widely.")
        on_change()
        return True

    def _with_errors(self, board: LinearBoard, place: int) -> StageReport:
        """Each continuous level but the very first may also be off by what it can gain from the errors before it."""
        report = board.report()
        stage = board.stage
        values = self.values
        if stage.is_exact or not isinstance(stage, RankedStage) or not report.levels or values is None:
            return report
        if self._exact_errors:
            errors = self._exact_errors[place][: len(report.levels)]
        elif stage.why_unprovable:  # The outcome that has the largest unit may be the worst one.
            largest = np.abs(Linear.total(stage.utilities.expressions).coefficients).max()
            errors = [max(report.tolerances[0], float(stage.unit * largest * solver_tolerance(0)))]
            report = replace(
                report, proven=False, proven_given_earlier=False, levels=report.levels[:1], value=None, bound=None
            )
        else:
            inherited = uneven.inherited_errors(self.milp.model, stage.utilities, values)
            errors = list(map(max, report.tolerances, inherited if place else [0.0, *inherited[1:]]))
        return replace(report, tolerance=max(errors), tolerances=errors)


def _on_first_columns(confirms: Callable[[Floats], bool], width: int, values: Floats) -> bool:
    return confirms(values[:width])


def _reaching(report: StageReport, reached: list[Number]) -> StageReport:
    """The report for a solution with these figures, which later stages may have changed."""
    upcoming = reached[len(report.levels) :] if report.method else []
    return replace(report, reached=reached, value=upcoming[0] if upcoming else report.value)
