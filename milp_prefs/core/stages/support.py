"""For each kind of preference, the forms in which methods can work on it. Each has a row in `SUPPORT`."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from milp_prefs.core.stages.leximin import LeximinStage
from milp_prefs.core.stages.linear import LinearOutcomes, LinearStage
from milp_prefs.core.stages.nash import NashStage
from milp_prefs.core.stages.owa import OwaStage
from milp_prefs.core.stages.partial import PartialStage
from milp_prefs.core.stages.ranked import RankedStage, total_stage
from milp_prefs.core.stages.tables import RanksStage, TableStage, TotalStage, WorstStage
from milp_prefs.core.stages.value_order import ValueOrderStage
from milp_prefs.models.tables.model import TableModel
from milp_prefs.preferences import (
    OWA,
    Leximin,
    Nash,
    Objective,
    Pareto,
    Preference,
    Sum,
    Symmetric,
    ValueOrder,
    WorstCase,
)


class Sums(Enum):
    """How a preference becomes a vector of sums over the tables of a soft CSP."""

    TOTAL = auto()
    """One sum of all outcomes."""
    EACH = auto()
    """A sum for each outcome."""
    THRESHOLDS = auto()
    """A sum for each value that an outcome can have, such as the number of outcomes below it."""
    ANY_BELOW = auto()
    """The same, but all that counts is whether any outcome is below the value."""


class Support(NamedTuple):
    linear_stage: Callable[[LinearOutcomes], LinearStage]
    """Its stage on a linear model."""
    table_stage: Callable[[TableModel, Preference], TableStage] | None = None
    """Its stage for the searches that find one optimum of a soft CSP."""
    sums: Sums | None = None
    """Its form for the searches that list the frontier of a soft CSP."""
    is_linear: bool = True
    """Whether it can be stated exactly in linear rows, as CP-SAT needs."""


SUPPORT: dict[type, Support] = {
    Leximin: Support(LeximinStage.of, sums=Sums.THRESHOLDS),
    WorstCase: Support(RankedStage.of, WorstStage, Sums.ANY_BELOW),
    Objective: Support(RankedStage.of, sums=Sums.TOTAL),
    Sum: Support(total_stage, TotalStage, Sums.TOTAL),
    OWA: Support(OwaStage.of),
    Nash: Support(NashStage.of, TotalStage, is_linear=False),
    ValueOrder: Support(ValueOrderStage.of, RanksStage, Sums.EACH),
    Pareto: Support(PartialStage.of, sums=Sums.EACH),
    Symmetric: Support(PartialStage.of, sums=Sums.THRESHOLDS),
}


def support_for(preference: Preference) -> Support:
    return next(support for kind, support in SUPPORT.items() if isinstance(preference, kind))


def preferences_with(has_form: Callable[[Support], object]) -> list[type[Preference]]:
    """The kinds of preference that have some form, for the `serves` of a method that takes all of them."""
    return [kind for kind, support in SUPPORT.items() if has_form(support)]
