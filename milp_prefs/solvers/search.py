"""Our own branch and bound for a series of similar integer programs. What it cannot finish goes to another solver."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.kernels import gate
from milp_prefs.models.linear.model import LinearModel, Terms
from milp_prefs.models.linear.program import Program
from milp_prefs.models.linear.propagation import enough, implied_bounds, tighten_bounds
from milp_prefs.models.linear.switches import find_switches
from milp_prefs.solvers.base import Answer, Request, Solver, Verdict

if TYPE_CHECKING:
    from milp_prefs.kernels.integer.series import Series
    from milp_prefs.kernels.switches.series import SwitchSeries

MOST_NONZEROS = 500_000
MOST_EQUATIONS = 1000
_MOST_ADDED_ROWS = 64
_MOST_LEADERS = 500
_MOST_ROUNDS = 200
_WORK_A_SECOND = 1e9
_SET_UP_SECONDS = 1e-4
_FIRST_GUESS, _GUESS_A_NONZERO = 0.02, 3e-6
"""The seconds that the other solver is taken to need for a solve, until it has been tried. It is a low guess, since
cuts make some models easy for it."""
_PATIENCE = 2
"""The search may take this many times as long as the other solver has lately needed."""
_LEAST_SECONDS = 0.02


def why_unsupported(program: Program) -> str | None:
    base = program.base
    if not 0 < base.width <= MOST_NONZEROS or base.matrix.nnz > MOST_NONZEROS:
        return f"it takes from 1 to {MOST_NONZEROS:,} variables, and as many terms in the constraints"
    if (base.row_lower == base.row_upper).sum() > MOST_EQUATIONS:
        return f"it takes up to {MOST_EQUATIONS:,} equations"
    if not program.integer.all() or base.global_constraints or not np.isfinite(_Bounds(base).most).all():
        return "it takes only linear constraints, on integer variables that they limit"
    return None


class _Bounds:
    """Those of the variables. One that is `open` has no upper bound, but the rows have no use for more than `most`."""

    def __init__(self, model: LinearModel) -> None:
        self.least, self.most = implied_bounds(model)
        for _ in range(_MOST_ROUNDS):  # A stock, for example, gets its bound from that of the period before.
            endless = np.isinf([self.least, self.most]).sum()
            if endless:
                tighten_bounds(model, self.least, self.most)
            if np.isinf([self.least, self.most]).sum() == endless:
                break
        self.open = np.isinf(self.most)
        if np.isinf(self.least).any():
            self.most[:] = math.inf
        elif self.open.any():
            self.most[self.open] = enough(model, self.least, self.most)[self.open]

    def within(self, lower: Floats, upper: Floats, limits: dict[Terms, tuple[float, float]]) -> Any:
        """Finite bounds that keep an optimum of a program with these, or None if its rows may have a use for more."""
        lower = np.maximum(lower, self.least)
        if not self.open.any():
            return lower, np.minimum(upper, self.most)
        is_endless = self.open & np.isinf(upper)
        for terms, (_, most) in limits.items():
            row = terms.linear()
            coefficients = row.coefficients[is_endless[row.columns]]
            if (coefficients > 0).any() or (most < math.inf and len(coefficients)):
                return None
        finite = np.where(self.open, upper, np.minimum(upper, self.most))
        return lower, np.where(is_endless, np.maximum(self.most, lower), finite)


class SearchSolver(Solver):
    """It has no cuts, so some programs are far too hard for it. Each time that it gives up, `other` gets more turns.

    If numba has not been imported, `other` serves alone for `search_after` seconds, which may spare that wait. With
    `may_refuse` it also serves while the search is being compiled. Where work is counted, neither may depend on what
    is loaded, so the first always applies and the second never.
    """

    def __init__(self, other: Solver, search_after: float = 0.0, *, may_refuse: bool = True) -> None:
        super().__init__(other.program, other.deadline)
        counts_work = self.deadline.counts_work
        self._other = other
        self._bounds = _Bounds(self.program.base)
        self._from = self.deadline.spent + (search_after if counts_work or not gate.is_loaded() else 0)
        self._may_refuse = may_refuse and not counts_work
        self._refusal: gate.NotCompiled | None = None
        self._seconds_of_other = _FIRST_GUESS + _GUESS_A_NONZERO * self.program.base.matrix.nnz
        self._has_tried_other = False
        self._failures = 0
        self._pause = 0
        """So many solves go to the other solver before the search is tried again."""

    @property
    def is_exact(self) -> bool:
        is_ready = self._refusal is None or self._refusal.is_ready()
        fits = not self.program.columns and len(self.program.rows) <= _MOST_ADDED_ROWS
        return is_ready and fits and self._pause <= 0 and self.deadline.spent >= self._from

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

    def search(self, objective: Terms, floors: dict[Terms, float]) -> Answer | None:
        """The optimum of the program with these rows added, or None if the other solver has to find it."""
        from milp_prefs.kernels.integer.series import GaveUp

        limits = {objective: (-math.inf, math.inf)} | {terms: (floor, math.inf) for terms, floor in floors.items()}
        for row in self.program.rows:
            least, most = limits.get(terms := Terms.of(row.terms), (-math.inf, math.inf))
            limits[terms] = max(least, row.lower), min(most, row.upper)
        if not (bounds := self._bounds.within(*self.program.bounds(), limits)):
            return None
        if (bounds[0] > bounds[1]).any():
            return Answer(Verdict.INFEASIBLE, exact=True)
        self.deadline.charge(_SET_UP_SECONDS)
        series = self._switches if self._switches and self._switches.takes(limits, bounds) else self._series
        seconds = max(_LEAST_SECONDS, _PATIENCE * self._seconds_of_other)
        try:
            with gate.compiling(self.deadline, may_refuse=self._may_refuse):
                values = series.maximise(objective, limits, bounds, _WORK_A_SECOND * seconds)
        except gate.NotCompiled as refusal:
            self._refusal = refusal.with_traceback(None)
            return None
        except GaveUp:
            self.deadline.check()
            self._failures += 1
            self._pause = 1 + 2**self._failures // 4
            return None
        self._failures = max(0, self._failures - 1)
        self.deadline.tally.has_searched = True
        return Answer(Verdict.INFEASIBLE if values is None else Verdict.OPTIMAL, values, exact=True)

    @cached_property
    def _series(self) -> "Series":
        from milp_prefs.kernels.integer.series import Series

        return Series(self.program.base, self.deadline.flag)

    @cached_property
    def _switches(self) -> "SwitchSeries | None":
        """The search on the leading decisions alone, if the model has such. Their LP is large and degenerate."""
        bounds = self._bounds.least, self._bounds.most
        model = None if self._bounds.open.any() else find_switches(self.program.base, *bounds)
        if not model or len(model.leaders) > _MOST_LEADERS or len(model.limits) > _MOST_ADDED_ROWS:
            return None
        from milp_prefs.kernels.switches.series import SwitchSeries

        return SwitchSeries(model, bounds, self.deadline.flag)

    def _solve(self, request: Request, lower: Floats, upper: Floats) -> Answer:
        if self.is_exact and not request.relax and (answer := self._beyond_start(request, lower, upper)):
            return answer
        self._pause -= 1
        started = self.deadline.spent
        answer = self._other.answer(request)
        if not request.relax:
            seconds = self.deadline.spent - started
            self._seconds_of_other = (self._seconds_of_other + seconds) / 2 if self._has_tried_other else seconds
            self._has_tried_other = True
        return answer

    def _beyond_start(self, request: Request, lower: Floats, upper: Floats) -> Answer | None:
        """If the request's start is a solution of the program, only better ones are looked for."""
        objective = request.objective.merged()
        start = request.start if self._allows(request.start, lower, upper) else None
        floor = -math.inf if start is None else objective.at(start) - objective.constant + 1
        if not (answer := self.search(Terms.of(objective), {Terms.of(objective): floor})):
            return None
        if (values := start if answer.values is None else answer.values) is None:
            return answer
        return Answer(Verdict.OPTIMAL, values, objective.at(values), exact=True)

    def _allows(self, values: Floats | None, lower: Floats, upper: Floats) -> bool:
        """The values meet the model's own rows."""
        if values is None or len(values) != len(lower) or not ((lower <= values) & (values <= upper)).all():
            return False
        return all(row.lower <= row.terms.at(values) <= row.upper for row in self.program.rows)
