"""The best solution of a linear model so far. Every solution is checked before it can become the incumbent."""

from collections.abc import Callable, Sequence

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.stage import Stage
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.models.linear.presolve import Presolved


class Incumbent:
    """Solutions must meet the model's rows and `meets_conditions`, and are compared under `stage`."""

    def __init__(
        self,
        presolved: Presolved,
        stage: Stage,
        meets_conditions: Callable[[Floats], bool],
        on_change: Callable[[], None],
    ) -> None:
        self._presolved, self._meets_conditions, self._on_change = presolved, meets_conditions, on_change
        self.stage = stage
        self.values: Floats | None = None
        self.ranking: Callable[[Floats], Sequence[float]] | None = None
        """If this is set, solutions are compared by it. It must agree with the stage, but may have no tolerance."""

    def offer(self, values: Floats, *, final: bool = False) -> Floats | None:
        """Check a solution, and keep it if it is better. Returns it rounded, or None if it fails the check.

        With continuous outcomes, the `final` solution of a solve also replaces one that ties with it on the level in
        question, since the earlier one may owe its value to the solver's tolerance.
        """
        model = self._presolved.model
        candidate = self._presolved.rounded(values)
        representable = np.isfinite(candidate).all() and (np.abs(candidate[model.integer]) < LARGEST_WHOLE).all()
        if not (representable and (model.lower <= model.upper).all() and self._presolved.accepts(candidate)):
            return None
        if not self._meets_conditions(candidate):
            return None
        self.consider(candidate, final=final)
        return candidate

    def consider(self, candidate: Floats, *, final: bool = False) -> None:
        """Keep a solution that has been checked already, if it is better."""
        if self.values is not candidate and (self.values is None or self._is_better(candidate, self.values, final)):
            self.values = candidate
            self._on_change()

    def _is_better(self, candidate: Floats, best: Floats, final: bool) -> bool:
        stage = self.stage
        if self.ranking:
            return list(self.ranking(candidate)) > list(self.ranking(best))
        if final and not stage.is_exact:
            return stage.compare(stage.score(candidate)[: stage.rank], stage.score(best)) >= 0
        return stage.compare(stage.long_score(candidate), stage.long_score(best)) > 0
