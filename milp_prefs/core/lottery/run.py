"""The run that finds the best lottery over the solutions of a linear model.

Agents with the same utility are merged, so "agent" here means one of each kind. Utilities are divided by a `scale`.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.linear_run import ProblemRun
from milp_prefs.core.proofs.prover import Goal
from milp_prefs.core.run import Run, Settings
from milp_prefs.errors import InputError
from milp_prefs.models.linear.cardinality import cardinalities
from milp_prefs.models.linear.model import Linear, stack
from milp_prefs.preferences import Leximin, Nash, Preference
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.status import Status, Stop

PRECISION = 1e-9
"""Scaled utilities that are closer than this count as equal."""
TOLERANCE = 1e-6
"""What is promised of them. It leaves room for the solvers' errors."""
_SAME_LEVEL = 5e-8
_SCALED_SPAN, _WIDEST_SPAN = 100, 1e8
_OBJECTIVE_SIZE = 1e4
"""A solver's tolerances are absolute, so a weighted sum is scaled up to about this size."""


class Mixture(NamedTuple):
    """A lottery over some of the solutions that the run has found."""

    solutions: Ints
    probabilities: Floats
    utilities: Floats
    """The expected ones."""


class LotteryRun(Run):
    """A method adds solutions, offers lotteries over them, and records what it has proven."""

    commands = ("lottery",)

    def __init__(
        self, linear: ProblemRun, preference: Preference, utilities: Sequence[Linear], settings: Settings
    ) -> None:
        """The lottery is over the solutions that are best under all stages of `linear` but its last."""
        super().__init__(settings)
        self.linear, self.preference, self._given = linear, preference, utilities
        self.children.append(linear)
        self.solutions: list[Floats] = []
        self.vectors: list[Floats] = []
        """The utilities of each solution."""
        self.best: Mixture | None = None
        self.proven, self.bound, self.tolerance = 0, math.inf, TOLERANCE
        """How many of the worst expected utilities are proven, and a bound on the next, or on Nash's mean logarithm."""
        self.ideal: Floats | None = None
        """The sorted expected utilities of the LP relaxation's optimum, which no lottery beats under leximin."""
        self.scale, self._places = 1.0, dict[bytes, int]()

    def solve(self) -> None:
        linear = self.linear
        if isinstance(self.preference, Leximin) and not linear.encoding.model.integer.any() and linear.is_uneven:
            self._solve_without_chance()
            return
        linear.rescale()
        if earlier := linear.stages[:-1]:
            linear.prove_stages(earlier)
            linear.impose(earlier[-1])
            linear.stage = linear.stages[-1]
        self._load_utilities()
        linear.incumbent.ranking = lambda values: []
        linear.solver.tune_for_easy_solves()
        self.offer(np.array([self.add(linear.prover.solution())]), np.ones(1))
        super().solve()

    def _solve_without_chance(self) -> None:
        """A mixture of an LP's solutions is itself a solution, so the best one can be found exactly."""
        self.linear.solve()
        self._load_utilities()
        self.offer(np.array([self.add(self.linear.prover.solution())]), np.ones(1))
        self.method = self.linear.stage.method
        self.prove(len(self._given))

    def _load_utilities(self) -> None:
        linear = self.linear
        converted = [linear.presolved.convert(own).as_floats() for own in self._given]
        kinds: dict[tuple[bytes, bytes, float], list[Linear]] = {}
        for own in converted:
            kinds.setdefault((own.columns.tobytes(), own.coefficients.tobytes(), own.constant), []).append(own)
        self.multiplicities = np.array([len(own) for own in kinds.values()])
        matrix = stack([own[0] for own in kinds.values()], linear.model.width)
        constants = np.array([constant for _, _, constant in kinds])
        reach = np.maximum(*np.abs(linear.bounds))
        sizes = np.abs(matrix.data) * np.where(np.isfinite(reach), reach, 1)[matrix.indices]
        largest = np.zeros(len(constants))
        np.maximum.at(largest, np.repeat(np.arange(len(constants)), np.diff(matrix.indptr)), sizes)
        self._choose_scale(largest[largest > 0], float(np.abs(constants).max(initial=0)))
        self.given = [members[0] for members in kinds.values()]
        """The utility of each agent, before it is scaled."""
        self.matrix, self.constants = matrix / self.scale, constants / self.scale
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
        matrix, (lower, upper) = self.matrix, self.linear.bounds
        corners = np.where(matrix.data > 0, upper[matrix.indices], lower[matrix.indices])
        rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
        ceilings, largest = np.bincount(rows, matrix.data * corners, matrix.shape[0]), np.full(matrix.shape[0], -np.inf)
        np.maximum.at(largest, rows, matrix.data)
        least, most = cardinalities(self.linear.model, self.linear.bounds, matrix)
        is_counted = (abs(matrix) @ (lower < 0) == 0) & np.isfinite(largest)
        by_count = largest[is_counted] * np.where(largest > 0, most, least)[is_counted]
        ceilings = ceilings.astype(np.float64)
        ceilings[is_counted] = np.minimum(ceilings[is_counted], by_count)
        return np.asarray(ceilings + self.constants)

    def utilities_at(self, values: Floats) -> Floats:
        return np.asarray(self.matrix @ values[: self.matrix.shape[1]] + self.constants)

    def add(self, values: Floats) -> int | None:
        """Check a solution, and return its place among the known ones. It is None if the check fails."""
        if (solution := self.linear.offer(values)) is None:
            return None
        vector = self.utilities_at(solution)
        if (place := self._places.setdefault(vector.tobytes(), len(self.solutions))) == len(self.solutions):
            self.solutions.append(solution)
            self.vectors.append(vector)
        return place

    def columns(self, solutions: Sequence[int] | Ints) -> Any:
        """A sparse matrix with the utilities of each of these solutions as a column."""
        return sparse.csc_array(np.array([self.vectors[place] for place in solutions]).T)

    def offer(self, solutions: Ints, probabilities: Floats, *, final: bool = False) -> None:
        """Keep this lottery unless the best one so far is better. A `final` one is kept in any case."""
        mixture = self._mixture(solutions, probabilities)
        if final or self.best is None or not self._is_worse(mixture.utilities, self.best.utilities):
            self.best = mixture
            self.compare_with_ideal()

    def keep(self, solutions: Ints, probabilities: Floats) -> None:
        """Replace the best lottery by one with the same expected utilities, for which all proofs still hold."""
        self.best = self._mixture(solutions, probabilities)

    def _mixture(self, solutions: Ints, probabilities: Floats) -> Mixture:
        kept = probabilities > PRECISION / 1000
        solutions, probabilities = solutions[kept], probabilities[kept] / probabilities[kept].sum()
        utilities = np.zeros(len(self.constants))
        for place, probability in zip(solutions.tolist(), probabilities.tolist(), strict=True):
            utilities += probability * self.vectors[place]
        return Mixture(solutions, probabilities, utilities)

    def compare_with_ideal(self) -> None:
        """The levels on which the best lottery meets the LP relaxation are proven."""
        if self.ideal is None or self.best is None:
            return
        gaps = np.abs(self.ideal - self.profile(self.best.utilities))
        if (count := int(np.append(gaps > _SAME_LEVEL, True).argmax())) >= self.proven:
            bound = float(self.ideal[count]) if count < len(gaps) else math.inf
            self.prove(count, min(bound, self.bound) if count == self.proven else bound)

    def prove(self, count: int, bound: float = math.inf) -> None:
        has_advanced, self.proven, self.bound = count > self.proven, count, bound
        if has_advanced:
            self.notify()

    def profile(self, utilities: Floats) -> Floats:
        """The utilities of all agents, with those that were merged, in order."""
        return np.sort(np.repeat(utilities, self.multiplicities))

    def _is_worse(self, first: Floats, second: Floats) -> bool:
        if isinstance(self.preference, Nash):
            return bool(self.multiplicities @ np.log(np.maximum(first, 1e-150) / np.maximum(second, 1e-150)) < 0)
        gaps = self.profile(first) - self.profile(second)
        return bool(gaps[(np.abs(gaps) > _SAME_LEVEL).argmax()] < -_SAME_LEVEL)

    @property
    def is_answered(self) -> bool:
        return self.proven == len(self._given)

    def price(self, weights: Floats, threshold: float) -> float:
        """Add a solution whose weighted sum of utilities is above `threshold`, or prove that there is none.

        Returns a bound on that sum. The LP is tried first, then a MILP that may stop early, and last an exact one.
        """
        linear, known, unit = self.linear, len(self.solutions), _OBJECTIVE_SIZE / np.abs(weights).sum()
        costs = weights @ self.matrix * unit
        objective = Linear(np.flatnonzero(costs), costs[costs != 0], float(weights @ self.constants * unit))

        def is_found() -> bool:
            return any(weights @ vector > threshold for vector in self.vectors[known:])

        bound = math.inf
        if self.settings.solver is None:
            answer = linear.solver.solve(Request(objective, relax=True))
            if answer.verdict is Verdict.OPTIMAL and answer.values is not None:
                bound = math.inf if linear.doubt else answer.bound / unit
                self.add(answer.values)
                if is_found() or bound <= threshold:
                    return bound
                gap = max(answer.bound - threshold * unit, 0) / 2
                self._add_any(linear.solver.solve(Request(objective, gap, on_solution=self.add)).values)
        return bound if is_found() else self._maximum(objective) / unit

    def _add_any(self, values: Floats | None) -> None:
        if values is not None:
            self.add(values)

    def _maximum(self, objective: Linear) -> float:
        incumbent, rank_nothing = self.linear.incumbent, self.linear.incumbent.ranking
        incumbent.values = max(self.solutions, key=objective.at)
        incumbent.ranking = lambda values: [objective.at(values)]
        try:
            self.linear.prover.maximise(Goal(objective, objective.at, has_visible_steps=False))
        except Stop as stop:
            if stop.status is not Status.UNBOUNDED:
                raise
            raise Stop(Status.SOLVER_ERROR, "some outcomes can grow without end; give their variables bounds") from None
        finally:
            incumbent.ranking = rank_nothing
        self.add(best := self.linear.prover.solution())
        return objective.at(best)
