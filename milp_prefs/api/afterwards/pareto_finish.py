"""The last step of a run whose solution may waste something: it raises the total, and lets no agent lose.

That concerns a run that stops before its proof, and one whose preference ignores some outcomes or small differences.
A run that stops on a model with integer and continuous variables is also polished.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.chain import Chain
from milp_prefs.core.pairs import PairsBoard
from milp_prefs.core.question import best_under
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearStage, NobodyWorse, Optimum
from milp_prefs.core.stages.ranked import RankedStage
from milp_prefs.core.tables import TableSolve
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.formulations.utilities import Utilities
from milp_prefs.methods.polishing import can_polish, polished
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.outcomes import resolve
from milp_prefs.preferences import OWA, Leximin, Nash, Preference, Sum, WorstCase
from milp_prefs.preferences.base import entries_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop
from milp_prefs.verify.evidence import Evidence

Findings = Chain | TableSolve | PairsBoard
"""Each solves one form of a problem, and has its `reports` and its `best` solution at any time."""

_FAIR = (Leximin, WorstCase, Nash, OWA)
_SHARE_OF_THE_TIME = 0.08
_MOST_SECONDS = 3.0
_SECONDS_AFTER_INTERRUPT = 0.2
_SECONDS_TO_POLISH = 0.5
"""The LPs for the continuous variables get this long, even if that takes the run past its time limit."""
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
    return [*chain, Sum(last.outcomes, sense=resolve(chain, encoding)[-1].sense)] if allows_waste(last) else chain


def allows_waste(preference: Preference) -> bool:
    is_rough = isinstance(preference, Leximin) and bool(preference.levels or preference.abs_tol)
    return is_rough or _ignores_some(preference)


class ParetoFinish:
    """Solves a problem, and then takes that step."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings
        self.has_succeeded = False
        """Whether the best solution is proven Pareto optimal, among those that are best under earlier preferences."""

    def solve(self, worker: Worker, on_change: Callable[[], None]) -> None:
        findings = self._findings
        if isinstance(findings, Chain) and _fair_stages(findings):
            self._solve_with_time_in_reserve(findings, worker, on_change)
        else:
            findings.solve(worker, on_change)
        chain = findings if isinstance(findings, Chain) else findings.chain
        if chain is None or chain.is_in_fractions:
            return
        for stage in _fair_stages(chain):
            report = chain.boards[chain.stages.index(stage)].report()
            is_last = stage is chain.stages[-1]
            if report.is_truncated or report.is_rounded:
                seconds = _LEAST_SECONDS + _SHARE_OF_THE_TIME * worker.deadline.spent
                self._improve(chain, stage, worker, seconds if is_last else 0)
            elif is_last and _ignores_some(stage.preference) and not isinstance(findings, TableSolve):
                self._improve(chain, stage, worker, 0)
            else:
                continue
            if worker.settings.is_repeatable:  # If this step was cut short, another run may give another solution.
                worker.deadline.check()

    def _solve_with_time_in_reserve(self, chain: Chain, worker: Worker, on_change: Callable[[], None]) -> None:
        status = Status.TIME_LIMIT
        is_last = _fair_stages(chain)[0] is chain.stages[-1]  # Otherwise the later stages take up what is idle.
        reserve = min(_SHARE_OF_THE_TIME * worker.deadline.remaining, _MOST_SECONDS) if is_last else 0
        try:
            with worker.deadline.keeping(reserve):
                return chain.solve(worker, on_change)
        except Stop as stop:
            if stop.status.is_claim or stop.status is Status.SOLVER_ERROR:
                raise
            status = stop.status
        seconds = _LEAST_SECONDS + _SHARE_OF_THE_TIME * worker.deadline.spent
        if status is Status.INTERRUPTED:
            worker = replace(worker, deadline=Deadline(_SECONDS_AFTER_INTERRUPT))
        elif worker.deadline.remaining <= _MOST_SECONDS:
            seconds = worker.deadline.remaining
        _polish(chain, worker, seconds)
        board = chain.boards[-1] if chain.boards else None
        if board and board.best is not None and board.stage is _fair_stages(chain)[0]:
            before = board.best
            self._improve(chain, board.stage, worker, seconds)
            if (board.best != before)[chain.milp.model.integer].any() and _polish(chain, worker, seconds):
                self.has_succeeded = False
            self.has_succeeded &= all(earlier.done for earlier in chain.boards[:-1])
        raise Stop(status)

    def _improve(self, chain: Chain, stage: LinearStage, worker: Worker, seconds_to_exchange: float) -> None:
        """First hand out what is idle, which is easy. Only a solve that may also exchange things proves anything."""

        def take(found: Floats | None) -> None:
            # If a proven level had risen, that could only be owed to the solver's tolerance.
            if found is not None and board.stage.compare(board.stage.score(found), board.proven) == 0:
                board.adopt(found)

        def raise_total() -> Floats | None:
            assert board.best is not None
            take(found := best_under([total], milp.given(NobodyWorse(utilities, board.best)), work, board.best, take))
            return found

        board = chain.boards[-1]
        if not (deadline := worker.deadline).remaining:
            return
        utilities = unrounded(stage.utilities)
        milp = chain.milp.given(
            *(Optimum.on(kept) for kept in chain.boards if kept is not board or kept.stage is not stage)
        )
        work = Workspace(replace(worker, evidence=Evidence(is_quiet=True)), milp)
        total = RankedStage(Sum(), stage.sense, utilities.total())
        with (
            suppress(Stop),
            deadline.at_most(max(_MOST_SECONDS, deadline.spent)),
            work.program.narrowed(*_keeping_what_counts(chain, total.utilities)),
        ):
            raise_total()
        if seconds_to_exchange:
            with suppress(Stop), deadline.at_most(seconds_to_exchange):
                is_undominated = raise_total() is board.best and not work.evidence.doubt
                is_whole_problem = not isinstance(self._findings, PairsBoard)
                self.has_succeeded = is_undominated and is_whole_problem and stage is _fair_stages(chain)[0]


def _polish(chain: Chain, worker: Worker, seconds: float) -> bool:
    """Give the continuous variables their best values, from the first unproven stage on. Returns whether that gains."""
    place = next((place for place, board in enumerate(chain.boards) if not board.done), None)
    if place is None or (values := chain.values) is None or not can_polish(chain.milp, chain.stages[place]):
        return False
    board = chain.boards[place]
    milp = chain.milp.given(*map(Optimum.on, chain.boards[:place]))
    if worker.deadline.remaining < _SECONDS_TO_POLISH:
        worker = replace(worker, deadline=Deadline(_SECONDS_TO_POLISH))
    found = values
    with suppress(Stop), worker.deadline.at_most(max(seconds, _SECONDS_TO_POLISH)):
        found = polished(values, chain.stages[place:], milp, worker)
    score = board.stage.score(found)
    if board.stage.compare(score, board.stage.score(values)) <= 0 or board.stage.compare(score, board.proven):
        return False
    del chain.boards[place + 1 :]
    board.adopt(found)
    return True


def _fair_stages(chain: Chain) -> list[LinearStage]:
    """The stages that weigh agents against each other."""
    return [stage for stage in chain.stages if isinstance(stage.preference, _FAIR) and len(stage.utilities) > 1]


def _ignores_some(preference: Preference) -> bool:
    return isinstance(preference, WorstCase) or (isinstance(preference, OWA) and not all(preference.weights))


def _keeping_what_counts(chain: Chain, total: Utilities) -> tuple[np.ndarray, Floats, Floats]:
    """Columns and bounds by which each integer variable of `total` can move only the way that raises it."""
    columns, gains = total.gains(0)
    is_integer = chain.milp.model.integer[columns]
    columns, gains = columns[is_integer], gains[is_integer]
    assert chain.values is not None
    values = chain.values[columns]
    return columns, np.where(gains > 0, values, -np.inf), np.where(gains < 0, values, np.inf)
