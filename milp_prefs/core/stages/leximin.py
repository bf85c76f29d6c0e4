"""Leximin's stage, which has a level for each outcome that counts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.stage import StageReport
from milp_prefs.core.stages.linear import LinearOutcomes, Optimum
from milp_prefs.core.stages.ranked import RankedStage, fix_outcomes
from milp_prefs.core.workspace import Workspace
from milp_prefs.exact import rational
from milp_prefs.formulations.listed_points import require_one_of
from milp_prefs.formulations.rounded import rounded, unrounded
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.preferences import Leximin, Sense

MOST_LISTED_OPTIMA = 32
"""With more optima than this, it is not worth finding them all for the later preferences."""


class LeximinStage(RankedStage):
    preference: Leximin

    def __init__(self, preference: Leximin, sense: Sense, utilities: Utilities) -> None:
        compared = rounded(utilities, rational(preference.abs_tol)) if preference.abs_tol else utilities
        super().__init__(preference, sense, compared)
        self.depth = min(preference.levels or len(utilities), len(utilities))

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

    def keep(self, work: Workspace, optimum: Optimum) -> None:
        is_convex = not (work.program.integer.any() or self.utilities.is_discrete)
        if optimum.all_values:
            columns = self.utilities.columns
            require_one_of(work.program, "keep", columns, np.unique(np.array(optimum.all_values)[:, columns], axis=0))
        elif optimum.is_proven and is_convex and self.depth > 1 and not self.is_truncated:
            fix_outcomes(work, self.utilities, optimum.values)
        else:
            super().keep(work, replace(optimum, levels=self.utilities.flattened(optimum.levels)))

    def solver_utilities(self) -> Sequence[Utilities]:
        return [unrounded(self.utilities)]

    def report(self, *state: Any) -> StageReport:
        report = super().report(*state)
        rounding = float(self.preference.abs_tol or 0)
        return replace(
            report,
            tolerance=max(report.tolerance, rounding),
            tolerances=[max(error, rounding) for error in report.tolerances],
            is_truncated=self.is_truncated,
            is_rounded=bool(rounding) and self.utilities.is_discrete,
        )
