"""The last step of a run whose solution may waste something: it raises the total, and lets no agent lose.

That concerns a run that stops before its proof, and one whose preference ignores some outcomes or small differences.
"""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.linear_run import LinearRun, ProblemRun
from milp_prefs.core.milp import Condition, Milp
from milp_prefs.core.pairs_run import PairsRun
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.table_run import TableRun
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.outcomes import resolve
from milp_prefs.preferences import OWA, Leximin, Nash, Preference, Sum, WorstCase
from milp_prefs.preferences.base import entries_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop
from milp_prefs.verify.evidence import Evidence

_FAIR = (Leximin, WorstCase, Nash, OWA)
_SHARE_OF_THE_TIME, _MOST_SECONDS = 0.08, 3.0
_SECONDS_AFTER_INTERRUPT = 0.2
_LEAST_SECONDS = 1.0
"""For exchanges after a finished run. Proving that none helps can be as hard as the whole of leximin."""


def is_full_leximin_optimum(chain: Sequence[Preference], reports: Sequence[StageReport]) -> bool:
    """Whether the first preference that weighs agents against each other is leximin, with all its levels proven."""
    for preference, report in zip(chain, reports, strict=True):
        if isinstance(preference, _FAIR):
            return isinstance(preference, Leximin) and report.proven and not (report.is_truncated or report.is_rounded)
    return False


def weighs_all(chain: Sequence[Preference], agents: Iterable[Hashable]) -> bool:
    """Whether the first preference that weighs agents against each other leaves out none of a problem's own."""
    first = next((preference for preference in chain if isinstance(preference, _FAIR)), None)
    if first is None or first.outcomes is None:
        return True
    return {entry for entry in entries_of(first) if isinstance(entry, Hashable)}.issuperset(agents)


def without_waste(chain: Sequence[Preference], encoding: Encoding) -> Sequence[Preference]:
    """For a frontier, which takes no such step: the chain, with a total after a last preference that allows waste."""
    last = chain[-1]
    is_lax = _ignores_some(last) or (isinstance(last, Leximin) and bool(last.levels or last.abs_tol))
    return [*chain, Sum(last.outcomes, sense=resolve(chain, encoding)[-1].sense)] if is_lax else chain


class ParetoFinish:
    """Solves a run, and then takes that step."""

    def __init__(self, run: TableRun | PairsRun | ProblemRun) -> None:
        self._run = run
        self._undominated: Floats | None = None

    def solve(self) -> None:
        run, deadline = self._run, self._run.deadline
        if isinstance(run, ProblemRun) and _fair_stages(run):
            self._solve_with_time_in_reserve(run)
        else:
            run.solve()
        if (linear := run.linear) is None or not (fair := _fair_stages(linear)):
            return
        for stage, report in zip(linear.stages, linear.reports(), strict=True):
            if stage not in fair or stage.exact_errors is not None:
                continue
            is_last = stage is linear.stage
            if report.is_truncated or report.is_rounded:
                seconds = _LEAST_SECONDS + _SHARE_OF_THE_TIME * deadline.elapsed
                self._improve(linear, stage, deadline, seconds if is_last else 0)
            elif is_last and _ignores_some(stage.preference) and not isinstance(run, TableRun):
                self._improve(linear, stage, deadline, 0)

    @property
    def has_succeeded(self) -> bool:
        """Whether the best solution is proven Pareto optimal, among those that are best under earlier preferences."""
        linear = self._run.linear
        return linear is not None and self._undominated is not None and self._undominated is linear.incumbent.values

    def _solve_with_time_in_reserve(self, run: ProblemRun) -> None:
        deadline, status = run.deadline, Status.TIME_LIMIT
        try:
            with deadline.at_most(deadline.remaining - min(_SHARE_OF_THE_TIME * deadline.remaining, _MOST_SECONDS)):
                return run.solve()
        except Stop as stop:
            if stop.status is not Status.INTERRUPTED:
                raise
            status, deadline = Status.INTERRUPTED, Deadline(_SECONDS_AFTER_INTERRUPT)
        if run.stage is _fair_stages(run)[0] and run.incumbent.values is not None:
            self._improve(run, run.stage, deadline, deadline.remaining)
        raise Stop(status)

    def _improve(self, run: ProblemRun, stage: LinearStage, deadline: Deadline, seconds_to_exchange: float) -> None:
        """First hand out what is idle, which is easy. Only a solve that may also exchange things proves anything."""
        evidence = Evidence(is_quiet=True)
        child = run.fork(replace(run.settings, deadline=deadline, evidence=evidence))
        run.children.append(child)
        utilities = unrounded(stage.utilities)
        total = RankedStage(Sum(), stage.sense, utilities.total())
        kept = [] if stage is run.stage else [child.stage]
        with (
            suppress(Stop),
            deadline.at_most(max(_MOST_SECONDS, deadline.elapsed)),
            child.program.narrowed(*_keeping_what_counts(run, total.utilities)),
        ):
            _raise_total(run, child, utilities, total, kept)
        if not seconds_to_exchange:
            return
        with suppress(Stop), deadline.at_most(seconds_to_exchange):
            best = _raise_total(run, child, utilities, total, kept)
            is_whole_problem = not isinstance(self._run, PairsRun)
            if is_whole_problem and stage is _fair_stages(run)[0] and not evidence.doubt:
                self._undominated = best


def _fair_stages(run: LinearRun) -> list[LinearStage]:
    """The stages that weigh agents against each other."""
    return [stage for stage in run.stages if isinstance(stage.preference, _FAIR) and len(stage.utilities) > 1]


def _ignores_some(preference: Preference) -> bool:
    return isinstance(preference, WorstCase) or (isinstance(preference, OWA) and not all(preference.weights))


def _keeping_what_counts(run: LinearRun, total: Utilities) -> tuple[np.ndarray, Floats, Floats]:
    """Columns and bounds by which each integer variable of `total` can move only the way that raises it."""
    columns, gains = total.gains(0)
    is_integer = run.model.integer[columns]
    columns, gains = columns[is_integer], gains[is_integer]
    values = run.prover.solution()[columns]
    return columns, np.where(gains > 0, values, -np.inf), np.where(gains < 0, values, np.inf)


def _raise_total(
    run: LinearRun, child: LinearRun, utilities: Utilities, total: RankedStage, kept: Sequence[Condition]
) -> Floats | None:
    """The best solution in which nobody is worse off. `run` gets the best one that is found, however this ends."""
    start = run.prover.solution()
    try:
        return child.best_within([*kept, _NobodyWorse(utilities, start)], [total], start)
    finally:
        stage, found = run.stage, child.incumbent.values
        # If a proven level had risen, that could only be owed to the solver's tolerance.
        if found is not None and stage.compare(stage.score(found), stage.proven) == 0:
            run.incumbent.values = found


class _NobodyWorse(Condition):
    def __init__(self, utilities: Utilities, values: Floats) -> None:
        self._utilities, self._floors = utilities, utilities.levels(values)

    def add_rows(self, run: Milp) -> None:
        for outcome, floor in enumerate(self._floors):
            self._utilities.require(run.program, f"no_worse{outcome}", outcome, floor)

    def is_met_by(self, values: Floats) -> bool:
        pairs = zip(self._utilities.levels(values), self._floors, strict=True)
        return all(level >= floor - self._utilities.tolerance(floor) for level, floor in pairs)
