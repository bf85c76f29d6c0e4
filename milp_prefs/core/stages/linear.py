"""What all stages on a linear model share."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.milp import Condition
from milp_prefs.core.stage import Stage
from milp_prefs.exact import Number, plain
from milp_prefs.formulations.utilities import Level, Utilities, as_utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.preferences import Preference, Sense

NOT_IN_INTEGERS = "CP-SAT takes only discrete outcomes, and no products"


class LinearOutcomes(NamedTuple):
    """What a stage is built from: a preference, and its outcomes over the columns of the presolved model."""

    preference: Preference
    sense: Sense
    expressions: Sequence[Linear]
    factors: Sequence[Fraction]
    """What turns each expression into a utility."""
    integer: Bools
    steps: Sequence[Fraction] | None
    """The resolution that the user wants of a partial order."""
    exact: bool
    """Whether outcomes over integer variables must be compared without a tolerance, whatever their coefficients."""
    are_tables: bool
    are_logarithms: bool

    def utilities(self) -> Utilities:
        options = {"approximate": self.are_logarithms, "exact": self.exact}
        return as_utilities(self.expressions, self.factors, self.integer, **options)


class LinearStage(Stage, Condition):
    """Once it is done, it is also the condition that keeps later stages among its optima."""

    on_tables = False
    """Whether each outcome is a table of a soft CSP, so that at most one of its binaries is 1."""
    why_unprovable: str | None = None
    """Why a solver's word does not count for the levels after the first, if it does not."""
    exact_errors: list[float] | None = None
    """If the levels were proven in fractions: how far off the figure of each may be for being a float."""

    def __init__(self, preference: Preference, sense: Sense, utilities: Utilities) -> None:
        super().__init__(preference)
        self.sense, self.utilities, self.is_exact = sense, utilities, utilities.is_discrete

    @classmethod
    def of(cls, outcomes: LinearOutcomes) -> "LinearStage":
        stage = cls(outcomes.preference, outcomes.sense, outcomes.utilities())
        stage.on_tables = outcomes.are_tables
        return stage

    def solver_utilities(self) -> Sequence[Utilities]:
        """The utilities whose coefficients a solver gets to see."""
        return [self.utilities]

    def why_not_in_integers(self) -> str | None:
        """Why a solver that has only integer variables cannot take this stage, or None if it can."""
        return None if self.utilities.is_discrete else NOT_IN_INTEGERS

    def tolerance(self, level: Level) -> Level:
        return self.utilities.tolerance(level)

    def is_met_by(self, values: Floats) -> bool:
        return self.compare(self.score(values), self.proven) >= 0

    def figure(self, entry: int, level: Level) -> Number:
        return plain(self.sense.sign * self.utilities.unit * level)

    def accuracy(self) -> float:
        return float(2 * self.utilities.unit * max((self.tolerance(level) for level in self.proven), default=0))
