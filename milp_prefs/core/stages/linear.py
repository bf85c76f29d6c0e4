"""What all stages on a linear model share, and the condition that keeps the optimum of one."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.board import Board
from milp_prefs.core.milp import Condition, Cutter
from milp_prefs.core.stage import Stage
from milp_prefs.core.workspace import Workspace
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


class LinearStage(Stage):
    on_tables = False
    """Whether each outcome is a table of a soft CSP, so that at most one of its binaries is 1."""
    why_unprovable: str | None = None
    """Why a solver's word does not count for the levels after the first, if it does not."""

    def __init__(self, preference: Preference, sense: Sense, utilities: Utilities) -> None:
        self.preference = preference
        self.name = preference.name
        self.sense = sense
        self.utilities = utilities
        self.is_exact = utilities.is_discrete

    @classmethod
    def of(cls, outcomes: LinearOutcomes) -> "LinearStage":
        stage = cls(outcomes.preference, outcomes.sense, outcomes.utilities())
        stage.on_tables = outcomes.are_tables
        return stage

    @abstractmethod
    def keep(self, work: Workspace, optimum: "Optimum") -> Cutter | None:
        """Add the rows that keep later stages among the optima of this one. See `Condition.add_rows`."""

    def is_kept(self, optimum: "Optimum", values: Floats) -> bool:
        return self.compare(self.score(values), optimum.levels) >= 0

    def compare_solutions(self, first: Floats, second: Floats) -> int:
        """Like `compare`. Of two solutions that a partial order cannot compare, the first counts as better."""
        if verdict := self.compare(score := self.score(first), self.score(second)):
            return verdict
        if not self.is_kept(Optimum(self, score, first), second):
            return 1
        return 0 if self.is_kept(Optimum(self, score, second), first) else -1

    def solver_utilities(self) -> Sequence[Utilities]:
        """The utilities whose coefficients a solver gets to see."""
        return [self.utilities]

    def why_not_in_integers(self) -> str | None:
        """Why a solver that has only integer variables cannot take this stage, or None if it can."""
        return None if self.solver_utilities()[0].is_discrete else NOT_IN_INTEGERS

    def tolerance(self, level: Level) -> Level:
        return self.utilities.tolerance(level)

    @property
    def unit(self) -> Fraction:
        """What one level is worth to the user."""
        return self.utilities.unit

    def figures(self, levels: Sequence[Level]) -> list[Number]:
        signed_unit = self.sense.sign * self.unit
        return [plain(signed_unit * level) for level in levels]

    def errors(self, levels: Sequence[Level]) -> list[float]:
        return [2 * float(self.unit) * self.tolerance(level) for level in levels]


LinearBoard = Board[LinearStage, Floats]


@dataclass(frozen=True, eq=False)
class Optimum(Condition):
    """What has been proven of a stage, or else what has been reached, as a condition for the later ones."""

    stage: LinearStage
    levels: list[Level]
    values: Floats
    """A solution that has these levels."""
    all_values: Sequence[Floats] = ()
    """See `Board.optima`."""
    is_proven: bool = True
    """If not, better solutions may exist, and the rows that keep the levels may cut some of those off."""

    @staticmethod
    def on(board: LinearBoard) -> "Optimum":
        assert board.best is not None
        return Optimum(board.stage, board.proven if board.done else board.score, board.best, board.optima, board.done)

    def add_rows(self, work: Workspace) -> Cutter | None:
        return self.stage.keep(work, self)

    def is_met_by(self, values: Floats) -> bool:
        return self.stage.is_kept(self, values)


class NobodyWorse(Condition):
    """Each outcome is at least as good as in one solution."""

    def __init__(self, utilities: Utilities, values: Floats) -> None:
        self._utilities = utilities
        self._floors = utilities.levels(values)

    def add_rows(self, work: Workspace) -> None:
        for outcome, floor in enumerate(self._floors):
            work.deadline.check_time()
            self._utilities.require(work.program, f"no_worse{outcome}", outcome, floor)

    def is_met_by(self, values: Floats) -> bool:
        pairs = zip(self._utilities.levels(values), self._floors, strict=True)
        return all(level >= floor - self._utilities.tolerance(floor) for level, floor in pairs)
