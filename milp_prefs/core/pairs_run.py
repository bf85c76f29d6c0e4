"""The run on an allocation that has too many pairs of an agent and an item to give each a variable."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.run import Run, Settings
from milp_prefs.core.stage import StageReport
from milp_prefs.core.structure import AverageBound
from milp_prefs.exact import LARGEST_WHOLE, plain
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Leximin, Preference, Sense, WorstCase
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.encoding import encode_pairs
from milp_prefs.problems.allocation.pricing import PairTable

_ROUNDING = 1e-12
"""Sums of values that are not whole may be off by this share."""


class PairsRun(Run):
    """A method solves models with some of the pairs. What it proves there holds only if it sets `is_complete`."""

    commands = ("solve",)

    def __init__(self, problem: Allocation, preferences: Sequence[Preference], settings: Settings) -> None:
        super().__init__(settings)
        self.problem, self.preferences = problem, preferences
        self.part: ProblemRun | None = None
        """The run on the latest model. It has the best solution."""
        self.is_complete = False
        """Whether the pairs that `part` leaves out are known to be of no use."""
        self.ceilings: Floats | None = None
        """The sorted utilities that the agents could reach if each were alone."""
        self.averages: list[AverageBound] = []
        """Bounds on the utilities that hold with all pairs."""
        self.best_prices: tuple[Floats, Floats] | None = None
        """The agents' weights and the items' prices from the LP that has given the best of them. No weight is 0."""
        self._steps_per_unit: int | None = None
        """A power of ten that makes every utility whole, if there is one."""
        self._priced: AverageBound | None = None
        self._pairs: Ints = np.zeros(0, np.int64)

    @cached_property
    def table(self) -> PairTable:
        """It is built on first use, since a small allocation is solved as one model and does without."""
        return PairTable(self.problem)

    @cached_property
    def factors(self) -> Floats | None:
        """What turns each agent's outcome into a utility, if the first preference ranks these outcomes worst first."""
        first, sense = self.preferences[0], Sense.MIN if self.problem.chores else Sense.MAX
        if not isinstance(first, Leximin | WorstCase) or first.outcomes is not None:
            return None
        return np.array(first.factors(list(self.problem.agents), first.sense or sense), dtype=np.float64)

    def find_ceilings(self) -> None:
        if self.ceilings is None and self.factors is not None:
            self._steps_per_unit = self.table.denominator if (np.abs(self.factors) == 1).all() else None
            self.ceilings = np.sort(self.table.best_bundles(self.factors, np.zeros(len(self.problem.items))))

    def restrict_to(self, pairs: Ints) -> ProblemRun:
        """Go on with a model that has these pairs, which include the earlier ones. The best solution carries over."""
        pairs = np.setdiff1d(pairs, self.table.conflicts, assume_unique=True)
        part = ProblemRun(
            encode_pairs(self.problem, pairs), self.preferences, replace(self.settings, notify=self._take_prices)
        )
        if self.part and (values := self.part.incumbent.values) is not None:
            part.offer(np.isin(pairs, self._pairs[values > 0.5]).astype(np.float64))
        self.solves += self.children.pop().effort()[0] if self.children else 0
        self.children.append(part)
        self.part, self._pairs = part, pairs
        return part

    def _take_prices(self) -> None:
        """At each advance of the part, turn its best LP bound into one for all pairs, if that is new."""
        self.notify()
        if self.part is None or self.factors is None or self.ceilings is None or self.is_complete:
            return
        utilities = self.part.stages[0].utilities
        averages = list(self.part.structure_of(utilities, are_tables=False).averages)
        if averages and (average := min(averages, key=lambda own: own.bound)) is not self._priced:
            unit, self._priced = float(unrounded(utilities).unit * unrounded(utilities).scale), average
            prices = average.weights * self.factors, unit * average.multipliers[: len(self.problem.items)]
            self.averages.append(average._replace(bound=self.table.bound(*prices)))
            self.best_prices = prices[0] + self.factors / len(self.factors) / 10, prices[1]

    @property
    def linear(self) -> ProblemRun | None:
        return self.part

    def best(self) -> DecodedSolution | None:
        return self.part.best() if self.part else None

    def reports(self) -> list[StageReport]:
        """Until the pairs are complete, only levels that meet a bound for all pairs count as proven."""
        if self.part is None:
            return [StageReport(preference.name, "", False, [], 1, None, None, 0.0) for preference in self.preferences]
        reports, values = self.part.reports(), self.part.incumbent.values
        if self.is_complete:
            return reports
        first, *later = (replace(own, method="", proven=False, levels=[], value=None, bound=None) for own in reports)
        first = replace(first, method=self.method)
        return [self._with_bounds(first, self.part, values), *later]

    def _with_bounds(self, report: StageReport, part: ProblemRun, values: Floats | None) -> StageReport:
        stage, ceilings = part.stages[0], self.ceilings
        if values is None or ceilings is None:
            return report
        score, sign = stage.score(values), stage.sense.sign
        utilities = np.array(score, dtype=np.float64) * float(stage.utilities.unit)
        room = _ROUNDING * np.abs(ceilings) * ((ceilings % 1 != 0) | (np.abs(ceilings) >= LARGEST_WHOLE))
        count = int(np.append(utilities < (ceilings - room)[: len(score)], True).argmax())
        tolerance = max(report.tolerance, float(room[:count].max(initial=0)))
        report = replace(report, levels=[stage.figure(*own) for own in enumerate(score[:count])], tolerance=tolerance)
        if count == len(score):
            return replace(report, proven=True)
        known = utilities[:count] - report.is_rounded * report.tolerance / 2
        bound = min([ceilings[count], *(own.on_next_level(known) for own in list(self.averages))])
        if bound < math.inf and self._steps_per_unit:
            bound = math.floor(bound * self._steps_per_unit + 1e-6) / self._steps_per_unit
        bound = max(bound + report.tolerance, utilities[count])
        figure = sign * plain(float(f"{bound:.12g}")) if bound < math.inf else None
        return replace(report, value=stage.figure(count, score[count]), bound=figure)
