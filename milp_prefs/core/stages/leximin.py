"""Leximin's stage, which has a level for each outcome that counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.milp import Milp
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import NOT_IN_INTEGERS, LinearOutcomes
from milp_prefs.core.stages.ranked import RankedStage, fix_outcomes
from milp_prefs.exact import rational
from milp_prefs.formulations.listed_points import require_one_of
from milp_prefs.formulations.rounded import rounded, unrounded
from milp_prefs.formulations.utilities import Level, Utilities, solver_tolerance
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Leximin, Sense

MOST_LISTED_OPTIMA = 32
"""With more optima than this, it is not worth finding them all for the later preferences."""


class LeximinStage(RankedStage):
    preference: Leximin

    def __init__(self, preference: Leximin, sense: Sense, utilities: Utilities) -> None:
        compared = rounded(utilities, rational(preference.abs_tol)) if preference.abs_tol else utilities
        super().__init__(preference, sense, compared)
        self.depth = min(preference.levels or len(utilities), len(utilities))
        self._optima: dict[tuple[Level, ...], Floats] = {}
        """By score, what `note_optima` was told. The copies of this stage in a race share it."""

    @classmethod
    def of(cls, outcomes: LinearOutcomes) -> Any:
        """Outcomes that are to be rounded are read digit for digit, so that it is certain where each is rounded to."""
        assert isinstance(outcomes.preference, Leximin)
        return super().of(outcomes._replace(exact=outcomes.exact or bool(outcomes.preference.abs_tol)))

    @property
    def is_truncated(self) -> bool:
        return self.depth < len(self.utilities)

    def long_score(self, values: Floats) -> list[Level]:
        """Methods may count all the outcomes on a level, so the incumbent must follow them beyond the last rank."""
        return sorted(self.utilities.levels(values)) if self.is_truncated else self.score(values)

    def note_optima(self, solutions: Sequence[Floats]) -> None:
        """Record that every optimum agrees with one of these optima on the columns of the outcomes."""
        points = np.array(solutions)[:, self.utilities.columns]
        self._optima[tuple(self.score(solutions[0]))] = np.unique(points, axis=0)

    def fresh_copy(self) -> Self:
        stage = super().fresh_copy()
        stage._optima = {}
        return stage

    def add_rows(self, run: Milp) -> None:
        is_convex = not (run.program.integer.any() or self.utilities.is_discrete)
        if (optima := self._optima.get(tuple(self.proven))) is not None:
            require_one_of(run.program, "keep", self.utilities.columns, optima)
        elif is_convex and self.depth > 1 and not self.is_truncated:
            fix_outcomes(run, self.utilities)
        else:
            super().add_rows(run)

    def solver_utilities(self) -> Sequence[Utilities]:
        return [unrounded(self.utilities)]

    def why_not_in_integers(self) -> str | None:
        return None if unrounded(self.utilities).is_discrete else NOT_IN_INTEGERS

    def accuracy(self) -> float:
        return max(super().accuracy(), float(self.preference.abs_tol or 0))

    def accuracies(self, levels: Sequence[Level]) -> list[float]:
        return [max(error, float(self.preference.abs_tol or 0)) for error in super().accuracies(levels)]

    def report(self, solution: Any) -> StageReport:
        is_rounded = bool(self.preference.abs_tol) and self.utilities.is_discrete
        report = replace(super().report(solution), is_truncated=self.is_truncated, is_rounded=is_rounded)
        if not (self.why_unprovable and report.levels):
            return report
        # The outcome that has the largest unit may be the worst one, so its tolerance applies.
        largest = np.abs(Linear.total(self.utilities.expressions).coefficients).max()
        tolerance = max(report.tolerances[0], float(self.utilities.unit * largest * solver_tolerance(0)))
        report = replace(report, proven=False, levels=report.levels[:1], value=None, bound=None)
        return replace(report, tolerance=tolerance, tolerances=[tolerance])
