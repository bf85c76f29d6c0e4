"""Quick solutions of a model that selects a fixed number of things under limits on how many come from each set."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.run import PRECISION, LotteryRun

_FEW_VARIABLES = 40
"""With fewer, a solver is done before numba has been imported."""
_MOST_VARIABLES_TO_SAMPLE = 6000
"""The weights of a sample are fitted with a dense square matrix of this size."""
_SWAPS_PER_SEAT, _LEAST_SWAPS = 10, 300
_TRIES_AT_PRICING = 4
_DRIFT = 1.5
"""How far the running total of a row may stray from its target while samples are drawn."""
_MOST_FAILURES = 20


class Selections:
    def __init__(self, run: LotteryRun, size: int) -> None:
        from milp_prefs.kernels.selections import Pool

        model, self._run = run.linear.model, run
        self._model, matrix, self._draw = model, model.matrix.tocsc(), np.random.default_rng(0)
        lower, upper = (own.astype(np.int64) for own in run.linear.bounds)
        self._pool = Pool(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), lower, upper, size)
        self._swaps = max(_LEAST_SWAPS, _SWAPS_PER_SEAT * size)
        self.can_sample = model.width <= _MOST_VARIABLES_TO_SAMPLE

    @staticmethod
    def if_worthwhile(run: LotteryRun) -> "Selections | None":
        """None if the model is small, or lacks the structure."""
        model = run.linear.model
        is_plain = model.integer.all() and (model.matrix.data == 1).all() and np.isfinite(run.linear.bounds).all()
        if not is_plain or run.linear.conditions or model.width < _FEW_VARIABLES:
            return None
        sizes = model.row_upper[(np.diff(model.matrix.indptr) == model.width) & (model.row_lower == model.row_upper)]
        return (
            Selections(run, int(sizes[0]))
            if len(sizes) and sizes[0] - run.linear.bounds[0].sum() <= 10 * model.width
            else None
        )

    def good_for(self, gains: Floats) -> Iterator[Floats]:
        """A few solutions with a high total of these gains."""
        spread = float(np.abs(gains).mean()) or 1.0
        for _ in range(_TRIES_AT_PRICING):
            if (
                found := self._search(self._pool, gains / spread, self._model.row_lower, self._model.row_upper, 0)
            ) is not None:
                yield found

    def samples_around(self, target: Floats) -> Iterator[Floats]:
        """Solutions on the smallest face that holds `target`. Each makes up for what those before it have missed.

        This is known as herding. The mean of n samples is off by about 1/n, and not by its square root.
        """
        model, pool, room = self._model, self._pool, 100 * PRECISION
        pool = pool._replace(
            lower=np.where(target >= pool.upper - room, pool.upper, pool.lower),
            upper=np.where(target <= pool.lower + room, pool.lower, pool.upper),
        )
        sums = model.matrix @ target
        lower = np.where(sums >= model.row_upper - room, model.row_upper, model.row_lower)
        upper = np.where(sums <= model.row_lower + room, model.row_lower, model.row_upper)
        owed, failures = target + self._draw.random(len(target)) - 0.5, 0.0
        owed_to_rows = sums.copy()
        while failures < _MOST_FAILURES:
            near = (
                np.clip(np.ceil(owed_to_rows - _DRIFT), lower, upper),
                np.clip(np.floor(owed_to_rows + _DRIFT), lower, upper),
            )
            if (found := self._search(pool, owed, *near, 1)) is None and (
                found := self._search(pool, owed, lower, upper, 1)
            ) is None:
                failures += 1
                continue
            owed, owed_to_rows, failures = (
                owed + target - found,
                owed_to_rows + sums - model.matrix @ found,
                failures * 0.9,
            )
            yield found

    def _search(self, pool: Any, gains: Floats, lower: Floats, upper: Floats, curvature: float) -> Floats | None:
        """With `curvature`, the first solution is taken, and without it the best one within the limit on swaps."""
        from milp_prefs.kernels.compiler import compiling
        from milp_prefs.kernels.selections import Aim, new_search, select

        self._run.deadline.check()
        search = new_search(self._model.width, self._model.height, int(self._draw.integers(2**62)))
        with compiling(self._run.before_compiling):
            is_found = select(
                pool, Aim(gains, float(curvature), lower, upper), search, self._swaps if curvature else self._swaps // 2
            )
        return search.best.astype(np.float64) if is_found else None
