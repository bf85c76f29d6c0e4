"""The arrays of the search for one model, which stay warm while its objective and its limits change."""

import math
from collections.abc import Mapping

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.integer.basis import WORK_LEFT, Lp, Sparse
from milp_prefs.kernels.integer.branching import (
    BEST_VALUE,
    DRIFT,
    NEEDED,
    ROOT_VALUE,
    Tree,
    search,
)
from milp_prefs.models.linear.model import LinearModel, Terms, stack

MOST_TIGHT_ROWS = 1200
_STACK = 20_000_000
"""Numbers of 8 bytes. Memory is used only as far as the search goes deep."""
LARGEST_SUM = 2.0**45
_GUIDE = 0.01
"""The weight of the rows with floors in the LP's objective, which would otherwise not care how well they are met."""
_NOISE = 0.05
"""Random costs, which add up to this at most, keep the LP's prices from tying."""
_MOST_DRIFT = 1e-7
_WIDENING = 1.3
_RECENT, _FORGOTTEN = 6, 200
"""A new matrix keeps the rows of so many of the last programs. One is made when a row has been idle for so many."""

Limits = Mapping[Terms, tuple[float, float]]


class GaveUp(Exception):
    """The program does not suit the search, or that reached its limit on work or memory, or was told to stop."""


class Series:
    """Maximises one row after another over a model with whole coefficients, under further rows that come and go."""

    def __init__(self, model: LinearModel, flag: Ints) -> None:
        self._model = model
        self._flag = flag
        self._count = 0
        self._last_uses: dict[Terms, int] = {}
        self._usual_gaps: dict[Terms, float] = {}
        """For each objective, by how much its optimum has lately been below its LP bound."""
        self._relaxation: _Relaxation | None = None
        width = model.width
        self._tree = Tree(
            np.zeros(8), np.zeros(width), np.zeros(5), np.empty(_STACK), np.ones((width, 2)), _priorities(model)
        )

    def maximise(self, objective: Terms, limits: Limits, bounds: tuple[Floats, Floats], work: float) -> Floats | None:
        """The optimal solution, or None if there is none. `limits` must have an entry for the objective.

        At first only solutions close to the LP bound are looked for, which lets reduced costs fix most variables. That
        gap is widened until a solution is found. Raises `GaveUp`, at the latest after `work` nanoseconds.
        """
        relaxation = self._relaxation_for(limits, bounds)
        if not relaxation.impose(limits):
            return None
        lp = relaxation.lp
        figures = self._tree.figures
        lp.counts[WORK_LEFT] = work
        lead, unit, surplus = relaxation.aim_at(objective, limits)
        least = lp.lower[lead] / unit
        usual_gap = self._usual_gaps.get(objective, 0.0)
        gap = max(1.0, _WIDENING * usual_gap)
        growth = _WIDENING
        while True:
            figures[:] = lead, unit, surplus, least, gap, 0, -math.inf, 0
            is_complete = search(lp, self._tree, self._flag)
            if not figures[DRIFT] <= _MOST_DRIFT * relaxation.largest_cost:
                self._relaxation = None
            if not is_complete:
                raise GaveUp
            if figures[BEST_VALUE] > -math.inf:
                reached = min(figures[ROOT_VALUE] - figures[BEST_VALUE], gap)
                self._usual_gaps[objective] = usual_gap + (reached - usual_gap) * (0.3 if usual_gap else 1)
                return self._tree.best.copy()
            if figures[NEEDED] == least:
                return None
            gap = max(gap * growth, figures[ROOT_VALUE] - figures[NEEDED] + 1.001)
            growth **= 1.2

    def _relaxation_for(self, limits: Limits, bounds: tuple[Floats, Floats]) -> "_Relaxation":
        self._count += 1
        uses = self._last_uses
        is_stale = not limits.keys() <= uses.keys() or min(uses.values()) < self._count - _FORGOTTEN
        uses.update(dict.fromkeys(limits, self._count))
        if is_stale or not self._relaxation:
            self._relaxation = None
            self._last_uses = {terms: last for terms, last in uses.items() if last > self._count - _RECENT}
            self._usual_gaps = {terms: gap for terms, gap in self._usual_gaps.items() if terms in self._last_uses}
            self._relaxation = _Relaxation(self._model, list(self._last_uses))
        self._relaxation.set_bounds(*bounds)
        return self._relaxation


class _Relaxation:
    """The LP of a model with some added rows. Each row is scaled by a power of two, its unit, which loses no digits."""

    def __init__(self, model: LinearModel, added: list[Terms]) -> None:
        self._model = model
        self._rows = {terms: row for row, terms in enumerate(added, model.height)}
        matrix = sparse.vstack([model.matrix, stack([terms.linear() for terms in added], model.width)], format="csr")
        self._is_whole = abs(matrix - matrix.rint()).sum(axis=1) == 0
        self._units = 2.0 ** (1 - np.frexp(abs(matrix).max(axis=1).toarray().ravel())[1])
        matrix.data *= np.repeat(self._units, np.diff(matrix.indptr))
        self._matrix = matrix
        self.lp = _new_lp(matrix)
        self.largest_cost = 1.0
        self._bounds = self._noise = self._lower = self._upper = np.zeros(0)
        self._aim: tuple[object, ...] = ()
        self._is_exact = np.zeros(0, dtype=bool)
        self._least_noise = self._guide_weight = 0.0

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Those of the columns, from which follow the finite bounds of the rows."""
        if np.array_equal(bounds := np.concatenate([lower, upper]), self._bounds):
            return
        model = self._model
        lp = self.lp
        units = self._units
        sizes = abs(self._matrix) @ np.maximum(-lower, upper)
        middles, radii = self._matrix @ (lower + upper) / 2, abs(self._matrix) @ (upper - lower) / 2
        self._is_exact = self._is_whole & (sizes < LARGEST_SUM * units)
        if not self._is_exact[: model.height].all():
            raise GaveUp
        self._bounds = bounds
        self._aim = ()
        self._lower, self._upper = np.append(lower, middles - radii), np.append(upper, middles + radii)
        rows = slice(model.width, model.width + model.height)
        self._lower[rows] = np.maximum(self._lower[rows], np.ceil(model.row_lower - 1e-9) * units[: model.height])
        self._upper[rows] = np.minimum(self._upper[rows], np.floor(model.row_upper + 1e-9) * units[: model.height])
        lp.sizes[model.width : -1] = 2 * sizes
        self._noise = np.random.default_rng(0).uniform(0.5, 1, model.width) * _NOISE / (1 + (upper - lower).sum())
        self._least_noise = float((self._noise * lower).sum())

    def impose(self, limits: Limits) -> bool:
        """Returns False if the bounds alone rule out all solutions."""
        lp = self.lp
        lp.lower[:], lp.upper[:] = self._lower, self._upper
        lp.weights[:] = 1
        for terms, (least, most) in limits.items():
            if not self._is_exact[row := self._rows[terms]]:
                raise GaveUp
            variable, unit = self._model.width + row, self._units[row]
            lp.lower[variable] = max(lp.lower[variable], np.ceil(least - 1e-9) * unit)
            lp.upper[variable] = min(lp.upper[variable], np.floor(most + 1e-9) * unit)
        return bool((lp.lower <= lp.upper).all())

    def aim_at(self, objective: Terms, limits: Limits) -> tuple[int, float, float]:
        """Set the costs. Returns the objective's variable, its unit, and the least by which the costs exceed it."""
        lp = self.lp
        width = self._model.width
        lead = self._rows[objective]
        guides = [self._rows[terms] for terms, (_, most) in limits.items() if most == math.inf and terms != objective]
        if self._aim != (lead, guides):
            self._aim = lead, guides
            weights = np.zeros(len(self._units))
            weights[guides] = _GUIDE / max(1, len(guides)) / self._units[lead]
            self._guide_weight = weights.max()
            weights[lead] = 1 / self._units[lead]
            lp.costs[:] = weights @ self._matrix + self._noise
            lp.sizes[-1] = (weights * lp.sizes[width:-1]).sum() + 2 * (
                self._noise * np.maximum(-lp.lower, lp.upper)[:width]
            ).sum()
            self.largest_cost = 1 + np.abs(lp.costs).max()
        surplus = self._least_noise + self._guide_weight * sum(lp.lower[width + row] for row in guides)
        return width + lead, self._units[lead], surplus


def _new_lp(matrix: sparse.csr_array) -> Lp:
    """No row is tight yet."""
    height, width = matrix.shape
    count = width + height
    places = min(height, width + 1, MOST_TIGHT_ROWS)
    columns = matrix.tocsc()
    starts = np.append(columns.indptr, matrix.nnz + matrix.indptr[1:]).astype(np.uint32)
    others = np.append(columns.indices + width, matrix.indices).astype(np.uint32)
    return Lp(
        matrix=Sparse(starts, others, np.append(columns.data, matrix.data)),
        costs=np.zeros(width),
        sizes=np.zeros(count + 1),
        lower=np.zeros(count),
        upper=np.zeros(count),
        values=np.zeros(count),
        reduced=np.zeros(count),
        free=np.arange(width, dtype=np.uint32),
        dropped=np.zeros(count + 1),
        basic=np.zeros(places, np.uint32),
        tight=np.zeros(places, np.uint32),
        places=np.full(count, -1),
        inverse=np.zeros((places, places | 1)),  # With an odd length, its rows do not compete for the same cache lines.
        weights=np.ones(count),
        slopes=np.zeros(count),
        rates=np.zeros(places),
        row_rates=np.zeros(count),
        candidates=np.zeros(count + 1, np.uint32),
        ratios=np.zeros(count + 1),
        counts=np.array([0, width, 0, 0]),
    )


def _priorities(model: LinearModel) -> Floats:
    """A column matters by its rows, and by the columns that it switches, as a depot does the deliveries from it.

    It switches the others in a row if its coefficient is the only one of its sign.
    """
    is_positive = model.matrix.data > 0
    positives, negatives = (model.row_sums(signs)[model.entry_rows] for signs in (is_positive, ~is_positive))
    alike, opposite = np.where(is_positive, positives, negatives), np.where(is_positive, negatives, positives)
    return np.maximum(1.0, np.bincount(model.matrix.indices, 1 + (alike == 1) * opposite, model.width)) ** 2
