"""Where each agent takes at most one option, the number of agents on a level is a sum of the model's own binaries."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.formulations.utilities import Level, Utilities
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program

_FLOAT_NOISE = 1e-13
"""Continuous levels that are closer than this share of the largest one count as the same."""


def distinct_levels(levels: np.ndarray) -> tuple[list[Level], Ints]:
    """The distinct ones of `levels` in order, and the position of each level among them."""
    distinct, positions = np.unique(levels, return_inverse=True)
    if distinct.dtype != np.float64:
        return distinct.tolist(), positions
    is_new = np.append(True, np.diff(distinct) > _FLOAT_NOISE * np.abs(distinct).max())
    return distinct[is_new].tolist(), (np.cumsum(is_new) - 1)[positions]


class Options:
    """Outcomes over binaries of which at most one is 1. A *grade* is the position of a level in `levels`."""

    def __init__(self, utilities: Utilities) -> None:
        gains = [utilities.gains(agent) for agent in range(len(utilities))]
        sizes = np.array([len(columns) for columns, _ in gains])
        by_agent = [utilities.option_levels(agent) for agent in range(len(utilities))]
        self.levels, grades = distinct_levels(np.concatenate(by_agent))
        firsts = np.cumsum(sizes + 1) - sizes - 1
        self._agents = np.repeat(np.arange(len(sizes)), sizes)
        self._columns = np.concatenate([columns for columns, _ in gains])
        self._grades = np.delete(grades, firsts)
        self._grades_without = grades[firsts]

    def grades(self, values: Floats) -> Ints:
        """The grade of each agent in a solution."""
        grades = self._grades_without.copy()
        is_taken = values[self._columns] > 0.5
        grades[self._agents[is_taken]] = self._grades[is_taken]
        return grades

    def count(self, first: int, end: int) -> Linear:
        """The number of agents whose grade is at least `first` and below `end`."""
        counts_with, counts_without = (
            (first <= grades) & (grades < end) for grades in (self._grades, self._grades_without)
        )
        changes = counts_with.astype(np.float64) - counts_without[self._agents]
        return Linear(self._columns[changes != 0], changes[changes != 0], float(counts_without.sum()))

    def keep(self, program: Program, grades: Sequence[int], first: int = 0) -> None:
        """Cap each grade at its count in these sorted `grades`, from `first` to below the last of them."""
        for grade, count in Counter(grade for grade in grades if grade >= first).items():
            if first < grade:
                program.add_row(f"below_level{grade}", self.count(first, grade), upper=0)
            if grade < grades[-1]:
                program.add_row(f"on_level{grade}", self.count(grade, grade + 1), upper=count)
            first = grade + 1
