"""What the rows of a model say about each outcome by itself: how high it can get, and whether it is a single choice."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.exact import LARGEST_WHOLE
from milp_prefs.formulations.option_counts import Options
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.cardinality import cardinalities
from milp_prefs.models.linear.model import LinearModel


class AverageBound(NamedTuple):
    """In no solution is the average of the outcomes with these `weights` above `bound`, on the solver's scale."""

    weights: Floats
    bound: float
    multipliers: Floats
    """Those of the rows, from which the bound follows."""

    def on_next_level(self, known: Floats) -> float:
        """A bound on the outcome after the `known` worst ones. At worst, those have the most weight."""
        weights = np.sort(self.weights)[::-1]
        terms = weights[: len(known)] * known
        rest = weights[len(known) :].sum()
        if rest < 1e-6 or not math.isfinite(self.bound):
            return math.inf
        return float((self.bound - terms.sum() + 1e-9 * (np.abs(terms).sum() + abs(self.bound))) / rest)


class OutcomeStructure:
    """Each finding is worked out when it is first asked for."""

    def __init__(
        self, model: LinearModel, bounds: tuple[Floats, Floats], utilities: Utilities, are_tables: bool
    ) -> None:
        self._model = model
        self._bounds = bounds
        self._utilities = utilities
        self._are_tables = are_tables

    @cached_property
    def cardinalities(self) -> tuple[Floats, Floats]:
        """The least and the greatest sum of each outcome's variables."""
        return cardinalities(self._model, self._bounds, self._utilities.matrix(self._model.width))

    @cached_property
    def is_single_choice(self) -> Bools:
        """Which outcomes have only binaries, of which at most one is 1."""
        model = self._model
        lower, upper = self._bounds
        magnitudes = abs(self._utilities.matrix(model.width))
        has_only_binaries = magnitudes @ (~model.integer | (lower < 0) | (upper > 1)) == 0
        return (has_only_binaries & (self.cardinalities[1] <= 1)) | self._are_tables

    @cached_property
    def options(self) -> Options | None:
        """The agents' options, if each takes at most one."""
        return Options(self._utilities) if self.is_single_choice.all() else None

    @cached_property
    def ceilings(self) -> list[Level]:
        """For each outcome, the level of the best bundle that its agent could have if it were alone."""
        return [self._extreme(agent, 1) for agent in range(len(self._utilities))]

    @cached_property
    def floors(self) -> list[Level]:
        """For each outcome, the level of the worst such bundle."""
        return [self._extreme(agent, -1) for agent in range(len(self._utilities))]

    @cached_property
    def sorted_ceilings(self) -> list[Level]:
        """An upper bound on the level at each rank."""
        return sorted(self.ceilings)

    def _extreme(self, agent: int, sign: int) -> Level:
        """Raise the most valuable variables first, as far as the agent gains by it or its cardinality demands.

        With a `sign` of -1, a loss counts as a gain.
        """
        utilities = self._utilities
        columns, gains = self._utilities.gains(agent)
        order = np.argsort(-sign * gains)
        gains = gains[order]
        lower = self._bounds[0][columns[order]]
        upper = self._bounds[1][columns[order]]
        if not np.abs(gains) @ np.maximum(np.abs(lower), np.abs(upper)) < LARGEST_WHOLE:
            rounded = utilities.at_most if sign > 0 else utilities.at_least
            return rounded(-sign * (utilities.expressions[agent] * -sign).least(*self._bounds))
        least, most = (limits[agent] - lower.sum() for limits in self.cardinalities)
        room = upper - lower
        total = min(max(room[sign * gains > 0].sum(), least), most)
        best = lower + np.clip(total - (np.cumsum(room) - room), 0, room)
        return utilities.levels_for(agent, np.array([gains @ best])).tolist()[0]
