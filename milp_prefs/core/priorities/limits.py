"""When the work on one preference ends without a proof: at its `time_limit`, within its `gap`, or after its share."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from milp_prefs.core.board import Board, do_nothing
from milp_prefs.core.stage import StageReport
from milp_prefs.preferences import Preference
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status


class Limits(NamedTuple):
    seconds: float = math.inf
    gap: float = 0

    @staticmethod
    def of(preference: Preference) -> "Limits":
        return Limits(math.inf if preference.time_limit is None else preference.time_limit, preference.gap)


def within(
    limits: Limits,
    deadline: Deadline,
    board: Board[Any, Any],
    report: Callable[[], StageReport],
    work: Callable[[], object],
    share: float = math.inf,
) -> Status:
    """Do the work on a board, and return what has ended it. A `share` of seconds ends it only once it has a solution.

    Whatever ends the whole run is raised as usual.
    """

    def look() -> None:
        if board.best is not None:
            end_at(started + share)
        if limits.gap and _is_within(limits.gap, report()):
            end_at(deadline.elapsed)

    started = deadline.elapsed
    with deadline.open_ended() as end_at:
        board.watcher = look
        try:
            end_at(started + limits.seconds)
            look()
            if board.best is not None:
                deadline.check_time()
            work()
            return Status.OPTIMAL
        finally:
            board.watcher = do_nothing
    # Where work is counted, even a cut after the proof may change which solution is returned.
    if (final := report()).proven and not deadline.counts_work:
        return Status.OPTIMAL
    return Status.WITHIN_GAP if limits.gap and _is_within(limits.gap, final) else Status.TIME_LIMIT


def _is_within(gap: float, report: StageReport) -> bool:
    """A value that meets its bound does not count, since it is about to be proven and the next one may be far off."""
    value, bound = report.value, report.bound
    if not (isinstance(value, int | float) and isinstance(bound, int | float)):
        return False
    return report.tolerance * (not report.is_rounded) < abs(bound - value) <= gap * abs(value)
