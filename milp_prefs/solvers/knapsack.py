"""Our own branch and bound for integer programs with a few rows. What it cannot finish goes to another solver."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.kernels import gate
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict

if TYPE_CHECKING:
    from milp_prefs.kernels.knapsack.branching import Knapsack

MOST_ROWS = 64
MOST_COLUMNS = 2000
MOST_VALUES = 1024
_FEW_ROWS = 14
_LARGEST_SUM = 2.0**45
_WORK_A_SECOND = 7e8
_SET_UP_SECONDS = 3e-4
_FIRST_TRY = 0.3
"""Seconds that the search gets for a solve, unless the other solver has needed more of late."""
_SHORT_FIRST_TRY = 0.02
"""The same with more than a few rows or with general integers, where the other solver is more often the faster."""


def why_unsupported(program: Program, more_rows: int = 0) -> str | None:
    if program.width > MOST_COLUMNS or program.base.height + len(program.rows) + more_rows > MOST_ROWS:
        return f"it takes up to {MOST_COLUMNS} variables, and {MOST_ROWS} constraints and objectives"
    lower, upper = implied_bounds(program.base)
    if not (program.integer.all() and (upper - lower < MOST_VALUES).all()):
        return f"it takes only integer variables with up to {MOST_VALUES} values"
    return None


def is_plain_knapsack(program: Program) -> bool:
    """Whether it has only binary variables and a few rows. The search is then nearly always far the faster."""
    base = program.base
    return base.height + len(program.rows) <= _FEW_ROWS and bool((base.upper - base.lower <= 1).all())


class KnapsackSolver(Solver):
    """It has no cuts, so some programs are far too hard for it. Each time that it gives up, `other` gets more turns.

    If numba has not been imported, `other` serves alone for `search_after` seconds, which may spare that wait. With
    `may_refuse` it also serves while the search is being compiled. Where work is counted, neither may depend on what
    is loaded, so the first always applies and the second never.
    """

    def __init__(self, other: Solver, search_after: float = 0.0, *, may_refuse: bool = True) -> None:
        super().__init__(other.program, other.deadline)
        counts_work = self.deadline.counts_work
        self._other = other
        self._base = other.program.base.matrix.toarray()
        self._implied = implied_bounds(other.program.base)
        self._search: Knapsack | None = None
        self._from = self.deadline.spent + (search_after if counts_work or not gate.is_loaded() else 0)
        self._may_refuse = may_refuse and not counts_work
        self._refusal: gate.NotCompiled | None = None
        self._seconds = self._least_seconds = _FIRST_TRY if is_plain_knapsack(self.program) else _SHORT_FIRST_TRY
        self._failures = 0
        self._pause = 0

    @property
    def is_exact(self) -> bool:
        is_ready = self._refusal is None or self._refusal.is_ready()
        return is_ready and self._pause <= 0 and self.deadline.spent >= self._from and not self.program.columns

    @property
    def waits(self) -> dict[str, Any]:
        """The arguments with which another solver of this kind starts to search no earlier than this one."""
        return {"search_after": max(0, self._from - self.deadline.spent), "may_refuse": self._may_refuse}

    def for_lps(self) -> Solver:
        return self._other.for_lps()

    def tune_for_easy_solves(self) -> None:
        self._other.tune_for_easy_solves()

    def tighten(self) -> bool:
        was_searching = self._from < math.inf
        self._from = math.inf
        return self._other.tighten() or was_searching

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        fits = self.is_exact and not request.relax and len(self._base) + len(self.program.rows) <= MOST_ROWS
        self._pause -= 1
        if fits and (answer := self._by_search(request, lower, upper)):
            self.deadline.tally.has_searched = True
            return replace(answer, exact=True)
        started = self.deadline.spent
        answer = self._other.answer(request)
        self._seconds = max(self._least_seconds, (self._seconds + self.deadline.spent - started) / 2)
        return answer

    def _by_search(self, request: Request, lower: Floats, upper: Floats) -> Answer | None:
        from milp_prefs.kernels.knapsack.branching import Knapsack, OutOfWork

        lower, upper = np.maximum(lower, self._implied[0]), np.minimum(upper, self._implied[1])
        matrix, least, most = self._dense(request)
        sizes = (np.abs(matrix) * np.maximum(-lower, upper)).sum(axis=1)
        if (np.rint(matrix) != matrix).any() or sizes.max() > _LARGEST_SUM:
            return None
        least, most = np.concatenate([lower, least]), np.concatenate([upper, most])
        start = request.start if request.start is not None and len(request.start) == len(lower) else None
        reached = None if start is None else np.concatenate([start, (matrix * start).sum(axis=1)])
        if reached is None or not ((least <= reached[:-1]) & (reached[:-1] <= most)).all():
            start = None
            reached = np.array([-math.inf])
        self.deadline.charge(_SET_UP_SECONDS)
        self._search = self._search or Knapsack(self.deadline.flag)
        try:
            with gate.compiling(self.deadline, may_refuse=self._may_refuse):
                better = self._search.maximise(matrix, least, most, reached[-1], _WORK_A_SECOND * self._seconds)
        except gate.NotCompiled as refusal:
            self._refusal = refusal.with_traceback(None)
            return None
        except OutOfWork:
            self._failures += 1
            self._pause = 2**self._failures // 4
            return None
        self._failures = max(0, self._failures - 1)
        if (values := start if better is None else better) is None:
            return Answer(Verdict.INFEASIBLE)
        return Answer(Verdict.OPTIMAL, values, request.objective.at(values))

    def _dense(self, request: Request) -> tuple[Floats, Floats, Floats]:
        """The program's rows followed by the objective, and the rows' limits rounded inwards."""
        base = self.program.base
        rows = self.program.rows
        matrix = np.zeros((base.height + len(rows) + 1, base.width))
        matrix[: base.height] = self._base
        for place, terms in enumerate([*(row.terms for row in rows), request.objective.merged()], base.height):
            matrix[place, terms.columns] = terms.coefficients
        least = np.concatenate([base.row_lower, [row.lower for row in rows]])
        most = np.concatenate([base.row_upper, [row.upper for row in rows]])
        return matrix, np.ceil(least - 1e-9), np.floor(most + 1e-9)
