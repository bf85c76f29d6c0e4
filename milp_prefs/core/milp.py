"""`Milp`: a presolved linear model under some conditions, and what is known of its structure. It never changes."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.structure import OutcomeStructure
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.formulations.small_coefficients import with_small_coefficients
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.models.linear.presolve import Presolved
from milp_prefs.models.linear.propagation import implied_bounds
from milp_prefs.verify.trust import Doubt, find_doubt

_Finding = TypeVar("_Finding")
Cutter = Callable[[Floats], bool]
"""It adds rows that cut off a solution, and returns False if it has no way to."""


class Condition(ABC):
    """Something that solutions must meet. It is both a set of rows for the solver and a check of its answers."""

    @abstractmethod
    def add_rows(self, work: Any) -> Cutter | None:
        """Add them to a workspace. If they may let solutions through that fail the check, return a cutter for those."""

    @abstractmethod
    def is_met_by(self, values: Floats) -> bool: ...


@dataclass(frozen=True, eq=False)
class Milp:
    presolved: Presolved
    model: LinearModel
    bounds: tuple[Floats, Floats]
    """Those that the rows imply for the variables."""
    reduced: tuple[LinearModel, Bools]
    """The model with coefficients as small as they can be, and which of its rows are whole."""
    doubt: Doubt | None
    """Why a solver's word is no proof, if it is none."""
    conditions: tuple[Condition, ...] = ()
    _findings: dict[Hashable, Any] = field(default_factory=dict)

    @staticmethod
    def of(presolved: Presolved, in_rows: Sequence[Utilities] = (), only_maximised: Sequence[Utilities] = ()) -> "Milp":
        """The outcomes count in the decision whether to trust a solver. Those `in_rows` will become constraints."""
        bounds = implied_bounds(presolved.model)
        reduced = with_small_coefficients(presolved.model, presolved.whole_rows, bounds)
        doubt = find_doubt(reduced[0], bounds, in_rows, only_maximised)
        return Milp(presolved, presolved.model, bounds, reduced, doubt)

    def given(self, *conditions: Condition) -> "Milp":
        return replace(self, conditions=self.conditions + conditions)

    def fixing(self, is_fixed: Bools, values: Floats) -> "Milp":
        """The model in which some variables can have only these values."""

        def narrowed(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
            return np.where(is_fixed, values, lower), np.where(is_fixed, values, upper)

        def with_bounds(model: LinearModel) -> LinearModel:
            lower, upper = narrowed(model.lower, model.upper)
            return replace(model, lower=lower, upper=upper)

        presolved = copy.copy(self.presolved)
        presolved.model = with_bounds(self.model)
        reduced = with_bounds(self.reduced[0]), self.reduced[1]
        return Milp(presolved, presolved.model, narrowed(*self.bounds), reduced, self.doubt, self.conditions)

    def without_outcomes_in_rows(self) -> "Milp":
        """For solves that never see the outcomes' coefficients, so that these raise no doubt."""
        if not self.doubt or self.conditions:
            return self
        return replace(self, doubt=self.once("doubt", lambda: find_doubt(self.reduced[0], self.bounds, [], [])))

    def for_other_process(self) -> "Milp":
        return replace(self, presolved=self.presolved.without_confirmation(), _findings={})

    def check(self, values: Floats) -> Floats | None:
        """A solver's values, rounded, if they meet all rows and conditions."""
        model = self.model
        candidate = self.presolved.rounded(values)
        is_representable = np.isfinite(candidate).all() and (np.abs(candidate[model.integer]) < LARGEST_WHOLE).all()
        is_feasible = is_representable and (model.lower <= model.upper).all() and self.presolved.accepts(candidate)
        return candidate if is_feasible and self.meets_conditions(candidate) else None

    def meets_conditions(self, values: Floats) -> bool:
        return all(condition.is_met_by(values) for condition in self.conditions)

    def upper_bounds(self, utilities: Utilities) -> list[Level]:
        """An upper bound on each outcome, from the variables' bounds."""
        return [utilities.at_most(-(-expression).least(*self.bounds)) for expression in utilities.expressions]

    def lower_bounds(self, utilities: Utilities) -> list[Level]:
        return [utilities.at_least(expression.least(*self.bounds)) for expression in utilities.expressions]

    def structure_of(self, utilities: Utilities, are_tables: bool = False) -> OutcomeStructure:
        key = utilities, are_tables
        return self.once(key, lambda: OutcomeStructure(self.model, self.bounds, *key))

    def once(self, key: Hashable, analyse: Callable[[], _Finding]) -> _Finding:
        """What `analyse` finds, which must not depend on the conditions. It is called once for each `key`."""
        if key not in self._findings:
            self._findings[key] = analyse()
        return cast(_Finding, self._findings[key])
