"""The stages of a run in their order, with time for each of them.

A stage that is not proven when its share of the time is over keeps what it has reached, and the next one starts. If the
later ones leave time, the first stage that was cut short goes on, and they follow it again if it has improved.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.portfolio import FIRST_TURN
from milp_prefs.core.priorities import narrowing
from milp_prefs.core.priorities.limits import Limits, within
from milp_prefs.core.question import ask, in_turn
from milp_prefs.core.stages.linear import LinearBoard, LinearStage, Optimum
from milp_prefs.core.stages.partial import PartialStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.status import Status, Stop

_SHARE = 2 / 3
"""A stage that has others after it may use this much of the time that is left."""
_SHARE_BEFORE_TIE_BREAKERS = 0.85
"""The same if they are only the problem's own ways to break ties."""
_FIRST_TRY, _NARROWING_AFTER_A_PROOF, _NARROWING_AFTER_A_CUT = 0.2, 0.5, 0.8
"""Shares of a stage's remaining time. If the earlier stages are proven, the whole model has a first try."""
_LEAST_RESERVE = 0.1
"""The seconds that later stages get in the second round, however quick they were in the first."""


@dataclass
class _Account:
    limits: Limits
    seconds: float = 0.0
    """How long the stage has been worked on."""
    ending: Status | None = None
    """Why the work on its present board has ended, or None if there is more to do."""
    kept: Floats | None = None
    """The solution whose levels the later stages keep."""


class Rounds:
    """It fills `boards`. The last of them always has the best solution, and each keeps what those before it have."""

    def __init__(
        self,
        stages: Sequence[LinearStage],
        limits: Sequence[Limits],
        boards: list[LinearBoard],
        start: Floats | None,
        on_change: Callable[[], None],
    ) -> None:
        self._stages = stages
        self._accounts = list(map(_Account, limits))
        self._boards = boards
        self._earlier = start
        """The start, and in the second round the result of the first. The outcome is never worse than this."""
        self._on_change = on_change
        self.first_basis: object = None

    def solve(self, milp: Milp, work: Workspace) -> None:
        """Prove all stages, or raise `Stop`."""
        try:
            self._round(milp, work)
            # Where a seed promises one solution, a run that went on from the point of a cut must not end with a proof.
            if not work.settings.is_repeatable and any(account.ending is None for account in self._accounts):
                self._earlier = self._boards[-1].best
                self._round(milp, work)
        except Stop:
            if self._boards:
                self._keep_the_earlier(self._boards[-1])
            raise
        finally:
            self._boards = []  # They refer to `_changed`, so only a garbage collection would free them.
        endings = {account.ending for account in self._accounts} - {Status.OPTIMAL}
        if endings:
            raise Stop(Status.WITHIN_GAP if endings == {Status.WITHIN_GAP} else Status.TIME_LIMIT)

    def _round(self, milp: Milp, work: Workspace) -> None:
        with closing(in_turn(self._stages, milp, work, self._boards, self._earlier, self._changed)) as views:
            for place, view in views:
                board = self._boards[place]
                account = self._accounts[place]
                if account.ending is None:
                    self._keep_the_earlier(board)
                    self._work_on(place, view)
                if board.best is None:
                    raise Stop(Status.TIME_LIMIT)
                if not place:
                    self.first_basis = view.solver.basis()
                account.kept = board.best
                if all(later.ending for later in self._accounts[place + 1 :]):
                    return

    def _keep_the_earlier(self, board: LinearBoard) -> None:
        """The earlier solution replaces one that is worse under the board's stage, or in a tie under those to come."""
        if self._earlier is None or self._earlier is board.best or (earlier := board.offer(self._earlier)) is None:
            return
        reached = Optimum.on(board)
        if board is not self._boards[-1] or (board.done and not reached.is_met_by(earlier)):
            return
        verdicts = (stage.compare_solutions(earlier, reached.values) for stage in self._stages[len(self._boards) - 1 :])
        if next(filter(None, verdicts), 0) > 0:
            board.adopt(earlier)

    def _work_on(self, place: int, work: Workspace) -> None:
        prove = partial(self._prove, place, work)
        deadline = work.deadline
        board = self._boards[place]
        account = self._accounts[place]
        limits = account.limits._replace(seconds=account.limits.seconds - account.seconds)
        has_share = deadline.has_limit and limits.seconds >= deadline.remaining and place + 1 < len(self._stages)
        share = deadline.remaining - self._reserve(place, deadline.remaining) if has_share else math.inf
        started = deadline.elapsed
        if has_share and board.best is None and work.settings.solver not in (None, "cpsat"):
            # A PuLP solver shows no solution before it ends, so it has to know its share from the start.
            within(limits._replace(seconds=share), deadline, board, board.report, prove)
            share = 0
        status = within(limits, deadline, board, board.report, prove, share)
        account.seconds += deadline.elapsed - started
        account.ending = None if has_share and status is Status.TIME_LIMIT else status

    def _prove(self, place: int, work: Workspace) -> None:
        """Where earlier stages are hard to keep and a proof may be out of reach, a narrower model comes first."""
        deadline = work.deadline
        board = self._boards[place]
        prove = partial(ask, board, work, is_kept=place + 1 < len(self._stages))
        profiles = [earlier for earlier in self._boards[:place] if len(earlier.stage.utilities) > 1]
        if not profiles or not work.milp.model.integer.any() or isinstance(board.stage, PartialStage):
            return prove()
        is_limited = deadline.remaining < math.inf
        if not all(earlier.done for earlier in profiles):
            seconds = _NARROWING_AFTER_A_CUT * deadline.remaining if is_limited else FIRST_TURN
        elif is_limited and not work.settings.is_repeatable:
            with deadline.at_most(_FIRST_TRY * deadline.remaining):
                return prove()
            seconds = _NARROWING_AFTER_A_PROOF * deadline.remaining
        else:
            return prove()
        narrowing.improve(board, self._stages[:place], work, seconds)
        return prove()

    def _reserve(self, place: int, remaining: float) -> float:
        """The seconds for the stages after this one. In the second round, it is known how many they need."""
        needed = 2 * sum(account.seconds for account in self._accounts[place + 1 :])
        only_break_ties = all(stage.preference.only_breaks_ties for stage in self._stages[place + 1 :])
        share = _SHARE_BEFORE_TIE_BREAKERS if only_break_ties else _SHARE
        return min((1 - share) * remaining, needed + _LEAST_RESERVE if needed else math.inf)

    def _changed(self, place: int) -> None:
        """What later stages have found no longer counts once an earlier one has another solution."""
        if self._boards[place + 1 :] and self._boards[place].best is not self._accounts[place].kept:
            del self._boards[place + 1 :]
            for account in self._accounts[place + 1 :]:
                account.ending = None
        self._on_change()
