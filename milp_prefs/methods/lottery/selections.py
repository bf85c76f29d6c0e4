"""Quick solutions of a model that selects a fixed number of things under limits on how many come from each set."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.board import PRECISION
from milp_prefs.core.milp import Milp
from milp_prefs.runtime.deadline import Deadline

_FEW_VARIABLES = 40
"""With fewer, a solver is done before numba has been imported."""
_MOST_VARIABLES_TO_SAMPLE = 6000
"""The weights of a sample are fitted with a dense square matrix of this size."""
_SWAPS_PER_SEAT = 10
_LEAST_SWAPS = 300
_TRIES_AT_PRICING = 4
_DRIFT = 1.5
"""How far the running total of a row may stray from its target while samples are drawn."""
_MOST_FAILURES = 20


class Selections:
    def __init__(self, milp: Milp, size: int, deadline: Deadline) -> None:
        from milp_prefs.kernels.selections import Pool

        self._model = milp.model
        self._deadline = deadline
        self._draw = np.random.default_rng(0)
        matrix = milp.model.matrix.tocsc()
        lower, upper = (bounds.astype(np.int64) for bounds in milp.bounds)
        self._pool = Pool(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), lower, upper, size)
        self._swaps = max(_LEAST_SWAPS, _SWAPS_PER_SEAT * size)
        self.can_sample = milp.model.width <= _MOST_VARIABLES_TO_SAMPLE

    @staticmethod
    def if_worthwhile(milp: Milp, deadline: Deadline) -> "Selections | None":
        """None if the model is small, or lacks the structure."""
        model = milp.model
        is_plain = model.integer.all() and (model.matrix.data == 1).all() and np.isfinite(milp.bounds).all()
        if not is_plain or milp.conditions or model.width < _FEW_VARIABLES:
            return None
        sizes = model.row_upper[(np.diff(model.matrix.indptr) == model.width) & (model.row_lower == model.row_upper)]
        is_small = len(sizes) and sizes[0] - milp.bounds[0].sum() <= 10 * model.width
        return Selections(milp, int(sizes[0]), deadline) if is_small else None

    def good_for(self, gains: Floats) -> Iterator[Floats]:
        """A few solutions with a high total of these gains."""
        model = self._model
        scaled = gains / (np.abs(gains).mean() or 1.0)
        for _ in range(_TRIES_AT_PRICING):
            if (found := self._search(self._pool, scaled, model.row_lower, model.row_upper, 0)) is not None:
                yield found

    def samples_around(self, target: Floats) -> Iterator[Floats]:
        """Solutions on the smallest face that holds `target`. Each makes up for what those before it have missed.

        This is known as herding. The mean of n samples is off by about 1/n, and not by its square root.
        """
        model = self._model
        pool = self._pool
        room = 100 * PRECISION
        pool = pool._replace(
            lower=np.where(target >= pool.upper - room, pool.upper, pool.lower),
            upper=np.where(target <= pool.lower + room, pool.lower, pool.upper),
        )
        sums = model.matrix @ target
        lower = np.where(sums >= model.row_upper - room, model.row_upper, model.row_lower)
        upper = np.where(sums <= model.row_lower + room, model.row_lower, model.row_upper)
        owed = target + self._draw.random(len(target)) - 0.5
        failures = 0.0
        owed_to_rows = sums.copy()
        while failures < _MOST_FAILURES:
            least = np.clip(np.ceil(owed_to_rows - _DRIFT), lower, upper)
            most = np.clip(np.floor(owed_to_rows + _DRIFT), lower, upper)
            near = self._search(pool, owed, least, most, 1)
            if (found := self._search(pool, owed, lower, upper, 1) if near is None else near) is None:
                failures += 1
                continue
            owed = owed + target - found
            owed_to_rows = owed_to_rows + sums - model.matrix @ found
            failures *= 0.9
            yield found

    def _search(self, pool: Any, gains: Floats, lower: Floats, upper: Floats, curvature: float) -> Floats | None:
        """With `curvature`, the first solution is taken, and without it the best one within the limit on swaps."""
        from milp_prefs.kernels.selections import Aim, new_search, select

        self._deadline.check()
        search = new_search(self._model.width, self._model.height, int(self._draw.integers(2**62)))
        swaps = self._swaps if curvature else self._swaps // 2
        is_found = select(pool, Aim(gains, float(curvature), lower, upper), search, swaps)
        return search.best.astype(np.float64) if is_found else None
