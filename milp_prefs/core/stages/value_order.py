"""The stage of a value order on a linear model."""

from milp_prefs.arrays import Floats
from milp_prefs.core.stages.linear import LinearStage, Optimum
from milp_prefs.core.stages.ranked import fix_outcomes
from milp_prefs.core.workspace import Workspace
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.preferences import Preference, Sense


class ValueOrderStage(LinearStage):
    """The score is the utilities in their own order. They are the negated ranks of the variables' values."""

    def __init__(self, preference: Preference, sense: Sense, utilities: Utilities) -> None:
        super().__init__(preference, sense, utilities)
        self.depth = len(utilities)

    def score(self, values: Floats) -> list[Level]:
        return self.utilities.levels(values)

    def keep(self, work: Workspace, optimum: Optimum) -> None:
        fix_outcomes(work, self.utilities, optimum.values)
