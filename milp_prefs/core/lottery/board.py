"""The question for the best lottery over the solutions of a linear model, and the board of what is known of it.

Agents with the same utility are merged, so "agent" here means one of each kind. Utilities are divided by a `scale`.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.milp import Milp
from milp_prefs.core.plan import Settings
from milp_prefs.errors import InputError
from milp_prefs.models.linear.cardinality import cardinalities
from milp_prefs.models.linear.model import Linear, stack
from milp_prefs.preferences import Nash, Preference

PRECISION = 1e-9
"""Scaled utilities that are closer than this count as equal."""
TOLERANCE = 1e-6
"""What is promised of them. It leaves room for the solvers' errors."""
_SAME_LEVEL = 5e-8
_SCALED_SPAN = 100
_WIDEST_SPAN = 1e8


class Mixture(NamedTuple):
    """A lottery over some of the solutions that have been found."""

    solutions: Ints
    probabilities: Floats
    utilities: Floats
    """The expected ones."""


class LotteryQuestion:
    """It never changes. The lottery is over the solutions of `milp`, and `utilities` are over the user's variables."""

    commands = ("lottery",)

    def __init__(self, milp: Milp, preference: Preference, utilities: Sequence[Linear], settings: Settings) -> None:
        self.milp = milp
        self.preference = preference
        self.settings = settings
        kinds: dict[tuple[bytes, bytes, float], list[Linear]] = {}
        for utility in (milp.presolved.convert(given).as_floats() for given in utilities):
            kind = utility.columns.tobytes(), utility.coefficients.tobytes(), utility.constant
            kinds.setdefault(kind, []).append(utility)
        self.multiplicities = np.array(list(map(len, kinds.values())))
        self.given = [members[0] for members in kinds.values()]
        """The utility of each agent, before it is scaled."""
        matrix = stack(self.given, milp.model.width)
        constants = np.array([constant for _, _, constant in kinds])
        reach = np.maximum(*np.abs(milp.bounds))
        sizes = np.abs(matrix.data) * np.where(np.isfinite(reach), reach, 1)[matrix.indices]
        largest = np.zeros(len(constants))
        np.maximum.at(largest, np.repeat(np.arange(len(constants)), np.diff(matrix.indptr)), sizes)
        self._choose_scale(largest[largest > 0], float(np.abs(constants).max(initial=0)))
        self.matrix = matrix / self.scale
        self.constants = constants / self.scale
        self.ceilings = self._ceilings()

    def _choose_scale(self, largest_terms: Floats, largest_constant: float) -> None:
        """The scale keeps the agent with the smallest terms visible. The tolerance is that of the largest number."""
        largest = float(largest_terms.max(initial=largest_constant)) or 1.0
        smallest = float(largest_terms.min(initial=largest))
        if largest > _WIDEST_SPAN * smallest:
            raise InputError(
                f"the outcomes differ in size by a factor of {largest / smallest:.0e}, which is more than a lottery's "
                "probabilities can resolve; count all outcomes in comparable units"
            )
        self.scale = min(largest, _SCALED_SPAN * smallest)
        self.tolerance = TOLERANCE * largest / self.scale

    def _ceilings(self) -> Floats:
        """A bound on each utility: from the variables' bounds, and from how many of its variables can be used."""
        matrix = self.matrix
        lower, upper = self.milp.bounds
        corners = np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        ceilings = np.bincount(rows, matrix.data * corners, matrix.shape[0]).astype(np.float64)
        largest = np.full(matrix.shape[0], -np.inf)
        np.maximum.at(largest, rows, matrix.data)
        least, most = cardinalities(self.milp.model, self.milp.bounds, matrix)
        is_counted = (abs(matrix) @ (lower < 0) == 0) & np.isfinite(largest)
        by_count = largest[is_counted] * np.where(largest > 0, most, least)[is_counted]
        ceilings[is_counted] = np.minimum(ceilings[is_counted], by_count)
        return np.asarray(ceilings + self.constants)

    def utilities_at(self, values: Floats) -> Floats:
        return np.asarray(self.matrix @ values[: self.matrix.shape[1]] + self.constants)

    def utility(self, agent: int) -> Linear:
        row = self.matrix[[agent]]
        return Linear(row.indices.astype(np.int64), row.data, float(self.constants[agent]))

    def profile(self, utilities: Floats) -> Floats:
        """The utilities of all agents, with those that were merged, in order."""
        return np.sort(np.repeat(utilities, self.multiplicities))

    def is_worse(self, first: Floats, second: Floats) -> bool:
        if isinstance(self.preference, Nash):
            return bool(self.multiplicities @ np.log(np.maximum(first, 1e-150) / np.maximum(second, 1e-150)) < 0)
        gaps = self.profile(first) - self.profile(second)
        return bool(gaps[(np.abs(gaps) > _SAME_LEVEL).argmax()] < -_SAME_LEVEL)


class LotteryBoard:
    """A method adds solutions, offers lotteries over them, and records what it has proven."""

    def __init__(self, question: LotteryQuestion, first: Floats, on_change: Callable[[], None]) -> None:
        self.question = question
        self.on_change = on_change
        self.method = ""
        self.solutions = [first]
        self.vectors = [question.utilities_at(first)]
        """The utilities of each solution."""
        self.best = self._mixture(np.zeros(1, np.int64), np.ones(1))
        self.proven = 0
        """How many of the worst expected utilities are proven."""
        self.bound = math.inf
        """A bound on the next one, or on Nash's mean logarithm."""
        self.tolerance = question.tolerance
        self.ideal: Floats | None = None
        """The sorted expected utilities of the LP relaxation's optimum, which no lottery beats under leximin."""
        self._places = {self.vectors[0].tobytes(): 0}

    @property
    def done(self) -> bool:
        return self.proven == int(self.question.multiplicities.sum())

    def start(self, method: str) -> None:
        self.method = method

    def add(self, values: Floats) -> int | None:
        """Check a solution, and return its place among the known ones. It is None if the check fails."""
        if (solution := self.question.milp.check(values)) is None:
            return None
        vector = self.question.utilities_at(solution)
        if (place := self._places.setdefault(vector.tobytes(), len(self.solutions))) == len(self.solutions):
            self.solutions.append(solution)
            self.vectors.append(vector)
        return place

    def add_all(self, parts: Iterable[tuple[Floats, float]]) -> Floats:
        """Add solutions that have weights. Returns the total weight of each known solution."""
        placed = [(place, weight) for values, weight in parts if (place := self.add(values)) is not None]
        places, weights = np.array(placed).reshape(-1, 2).T
        return np.bincount(places.astype(np.int64), weights, len(self.solutions)).astype(np.float64)

    def columns(self, solutions: Sequence[int] | Ints) -> Any:
        """A sparse matrix with the utilities of each of these solutions as a column."""
        return sparse.csc_array(np.array([self.vectors[place] for place in solutions]).T)

    def offer(self, solutions: Ints, probabilities: Floats, *, final: bool = False) -> None:
        """Keep this lottery unless the best one so far is better. A `final` one is kept in any case."""
        mixture = self._mixture(solutions, probabilities)
        if final or not self.question.is_worse(mixture.utilities, self.best.utilities):
            self.best = mixture
            self.compare_with_ideal()

    def _mixture(self, solutions: Ints, probabilities: Floats) -> Mixture:
        kept = probabilities > PRECISION / 1000
        solutions = solutions[kept]
        probabilities = probabilities[kept] / probabilities[kept].sum()
        utilities = np.zeros(len(self.vectors[0]))
        for place, probability in zip(solutions.tolist(), probabilities.tolist(), strict=True):
            utilities += probability * self.vectors[place]
        return Mixture(solutions, probabilities, utilities)

    def compare_with_ideal(self) -> None:
        """The levels on which the best lottery meets the LP relaxation are proven."""
        if self.ideal is None:
            return
        gaps = np.abs(self.ideal - self.question.profile(self.best.utilities))
        if (count := int(np.append(gaps > _SAME_LEVEL, True).argmax())) >= self.proven:
            bound = float(self.ideal[count]) if count < len(gaps) else math.inf
            self.prove(count, min(bound, self.bound) if count == self.proven else bound)

    def prove(self, count: int, bound: float = math.inf) -> None:
        has_advanced = count > self.proven
        self.proven = count
        self.bound = bound
        if has_advanced:
            self.on_change()
