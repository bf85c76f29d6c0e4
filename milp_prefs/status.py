"""How a run ends."""

from enum import StrEnum


class Status(StrEnum):
    """How a run ended. Each member equals its name as a lower-case string.

    The first three are proven. After the others, a result holds the best solution that was found, if any.

    Attributes:
        OPTIMAL: No solution is better than the one returned.
        INFEASIBLE: No solution meets all constraints.
        UNBOUNDED: An outcome can be improved without end.
        TIME_LIMIT: The time ran out before a proof was complete.
        WITHIN_GAP: A preference came within its `gap` of a bound, and so was not taken further.
        INTERRUPTED: The run was stopped, for example by Ctrl-C.
        SOLVER_ERROR: A solver failed, or its answer could not be trusted.

    Example:
        >>> status = mp.solve(mp.Allocation([[5, 1], [4, 3]])).status
        >>> status is mp.Status.OPTIMAL, status == "optimal"
        (True, True)
    """

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    TIME_LIMIT = "time_limit"
    WITHIN_GAP = "within_gap"
    INTERRUPTED = "interrupted"
    SOLVER_ERROR = "solver_error"

    @property
    def is_claim(self) -> bool:
        """Whether this is optimal, infeasible or unbounded, the three statuses that need a proof."""
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


_MESSAGES = {
    Status.OPTIMAL: "proven optimal",
    Status.INFEASIBLE: "no solution meets all constraints",
    Status.UNBOUNDED: "an outcome can be improved without end",
    Status.TIME_LIMIT: "the time limit was reached",
    Status.WITHIN_GAP: "the solution is within the gap that was allowed",
    Status.INTERRUPTED: "the run was interrupted",
    Status.SOLVER_ERROR: "the solver failed",
}


class Stop(Exception):
    """Raised anywhere in a run to end it with a status other than optimal. `solve` turns it into a result."""

    def __init__(self, status: Status, message: str = "") -> None:
        super().__init__(message)
        self.status = status
        self.message = message or _MESSAGES[status]
