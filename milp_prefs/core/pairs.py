"""An allocation that has too many pairs of an agent and an item to give each a variable."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.board import do_nothing
from milp_prefs.core.chain import Chain
from milp_prefs.core.plan import Settings
from milp_prefs.core.question import answer
from milp_prefs.core.stage import StageReport, unstarted
from milp_prefs.core.stages.linear import LinearBoard
from milp_prefs.core.structure import AverageBound
from milp_prefs.core.workspace import Worker
from milp_prefs.exact import LARGEST_WHOLE, plain
from milp_prefs.models.encoding import DecodedSolution
from milp_prefs.preferences import Leximin, Preference, Sense, WorstCase
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.allocation.pricing import PairTable

_ROUNDING = 1e-12
"""Sums of values that are not whole may be off by this share."""


@dataclass(frozen=True, eq=False)
class PairsQuestion:
    commands: ClassVar = ("solve",)

    problem: Allocation
    preferences: Sequence[Preference]
    settings: Settings

    @cached_property
    def table(self) -> PairTable:
        """It is built on first use, since a small allocation is solved as one model and does without."""
        return PairTable(self.problem)

    @cached_property
    def factors(self) -> Floats | None:
        """What turns each agent's outcome into a utility, if the first preference ranks these outcomes worst first."""
        first = self.preferences[0]
        if not isinstance(first, Leximin | WorstCase) or first.outcomes is not None:
            return None
        sense = first.sense or (Sense.MIN if self.problem.chores else Sense.MAX)
        return np.array(first.factors(list(self.problem.agents), sense), dtype=np.float64)


class PairsBoard:
    """A method solves models with some of the pairs. What it proves there holds only if it sets `is_complete`."""

    def __init__(self, question: PairsQuestion) -> None:
        self._question = question
        self._method = ""
        self.on_change: Callable[[], None] = do_nothing
        self.chain: Chain | None = None
        """The latest model. It has the best solution."""
        self.is_complete = False
        """Whether the pairs that `chain` leaves out are known to be of no use."""
        self.ceilings: Floats | None = None
        """The sorted utilities that the agents could reach if each were alone."""
        self.averages: list[AverageBound] = []
        """Bounds on the utilities that hold with all pairs."""

    def solve(self, worker: Worker, on_change: Callable[[], None]) -> None:
        self.on_change = on_change
        answer(self._question, self, worker)

    def start(self, method: str) -> None:
        self._method = method

    def best(self) -> DecodedSolution | None:
        return self.chain.best() if self.chain else None

    def reports(self) -> list[StageReport]:
        """Until the pairs are complete, only levels that meet a bound for all pairs count as proven."""
        if (chain := self.chain) is None:
            return list(map(unstarted, self._question.preferences))
        if self.is_complete:
            return chain.reports()
        nothing = {
            "method": "",
            "proven": False,
            "proven_given_earlier": False,
            "levels": [],
            "value": None,
            "bound": None,
        }
        first, *later = (replace(report, **nothing) for report in chain.reports())  # type: ignore[arg-type]
        first = replace(first, method=self._method)
        return [self._with_bounds(first, chain.boards[0]) if chain.boards else first, *later]

    def _with_bounds(self, report: StageReport, board: LinearBoard) -> StageReport:
        stage = board.stage
        score = board.score
        ceilings = self.ceilings
        factors = self._question.factors
        if not score or ceilings is None or factors is None:
            return report
        utilities = np.array(score, dtype=np.float64) * float(stage.unit)
        room = _ROUNDING * np.abs(ceilings) * ((ceilings % 1 != 0) | (np.abs(ceilings) >= LARGEST_WHOLE))
        count = int(np.append(utilities < (ceilings - room)[: len(score)], True).argmax())
        tolerance = max(report.tolerance, float(room[:count].max(initial=0)))
        report = replace(report, levels=stage.figures(score[:count]), tolerance=tolerance)
        if count == len(score):
            return replace(report, proven=True, proven_given_earlier=True)
        known = utilities[:count] - (tolerance / 2 if report.is_rounded else 0)
        bound = min([ceilings[count], *(average.on_next_level(known) for average in list(self.averages))])
        if bound < math.inf and (np.abs(factors) == 1).all() and (steps := self._question.table.denominator):
            bound = math.floor(bound * steps + 1e-6) / steps
        bound = max(bound + tolerance, utilities[count])
        figure = stage.sense.sign * plain(float(f"{bound:.12g}")) if bound < math.inf else None
        return replace(report, value=stage.figures([score[count]])[0], bound=figure)
