"""Of the lotteries with the best expected outcomes, one whose single draws are as fair as they can be.

First the draws are brought close to the expected outcomes, by the rounding of Budish, Che, Kojima and Milgrom
("Designing random allocation mechanisms: theory and applications"). Then their outcomes are pooled, and the pool is
improved by leximin: the lowest outcome is made as unlikely as possible, then the next lowest, and so on. Each of these
steps minimises an expected shortfall by column generation. Nothing is claimed of the result, so the work may end at any
time.
"""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from operator import sub

import numpy as np

from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.core.lottery.run import PRECISION, LotteryRun, Mixture
from milp_prefs.formulations.ordered_outcomes import add_shortfall
from milp_prefs.formulations.utilities import as_utilities
from milp_prefs.methods.lottery.faces import walk_over_faces
from milp_prefs.methods.lottery.mixtures import with_small_support
from milp_prefs.models.linear.model import Linear
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.growing_lp import GrowingLp
from milp_prefs.status import Stop

_LEAST_SECONDS = 3.0
"""The work gets this long, or as long as the lottery itself has taken."""
_MOST_VARIABLES = 500
"""In a larger model, that time is too short for column generation to achieve anything."""
_LEAST_GAIN = 1e-6
_LEAST_PROBABILITY = 1e-7
_TIE_BREAK = 1e-4
"""Among equally good lotteries, the master LP leans to draws that are close to the expected outcomes."""
_MOST_DISCRETE_STEPS, _MOST_CONTINUOUS_STEPS = 1000, 16
"""Outcomes count as equal if they differ by less than the range of all outcomes, divided by one of these."""


def make_draws_fair(run: LotteryRun) -> None:
    """`run.best` is replaced only by lotteries that have the same expected outcomes."""
    assert run.best is not None
    if len(run.best.solutions) == 1 or not len(agents := _graded(run)):
        return
    pool, seconds = _Pool(run, run.best, agents), max(_LEAST_SECONDS, run.deadline.elapsed)
    if not pool.step:
        return
    with suppress(Stop), run.deadline.at_most(seconds):
        with run.deadline.at_most(seconds / 2):
            pool.round_counts()
        if run.linear.model.width > _MOST_VARIABLES:
            return
        with run.deadline.at_most(run.deadline.remaining / 2):
            pool.even_out()
        pool.raise_levels()


def _graded(run: LotteryRun) -> Ints:
    """The agents that can have more than two outcomes. With two, the expected outcome fixes the chance of each."""
    lower, upper = run.linear.bounds
    is_binary = run.linear.model.integer & (upper - lower <= 1)
    has_one_binary = (np.diff(run.matrix.indptr) <= 1) & (abs(run.matrix) @ ~is_binary == 0)
    return np.flatnonzero(~has_one_binary)


def _best_things(utility: Linear, among: Bools) -> Iterator[Ints]:
    """Of these variables, the ones that are worth at least some amount, for each amount. Burdens are counted apart."""
    columns, worth = utility.columns[among[utility.columns]], utility.coefficients[among[utility.columns]]
    for least in np.unique(worth).tolist():
        yield columns[worth / least >= 1]


class _Pool:
    def __init__(self, run: LotteryRun, start: Mixture, agents: Ints) -> None:
        self._run, self._agents, self._expected = run, agents, start.utilities
        self._solutions, self._probabilities = start.solutions, start.probabilities
        self._floor = -np.inf
        """No draw may leave an agent below this."""
        self._kept: dict[float, float] = {}
        """Thresholds above the floor, each with the most that the expected shortfall from it may be."""
        rows = (run.matrix[[agent]] for agent in agents.tolist())
        self._utilities = [
            Linear(row.indices.astype(np.int64), row.data, constant)
            for row, constant in zip(rows, run.constants[agents].tolist(), strict=True)
        ]
        self.step = self._least_difference()

    def round_counts(self) -> None:
        """In each draw, give every agent as many of its k best things as it gets on average, rounded, for each k.

        In an assignment this is always possible, and then no draw is further from its mean than by one thing.
        """
        run, before = self._run, self._expected_shortfall(self._expected[self._agents])
        draws = np.array([run.solutions[place] for place in self._solutions.tolist()])
        mean, program = self._probabilities @ draws, run.linear.program
        varies, is_rounded = run.linear.model.integer & (np.ptp(draws, axis=0) > 0), True
        if program.width > len(mean):
            return
        with program.temporary():
            for columns in (best for utility in self._utilities for best in _best_things(utility, varies)):
                count, counts = mean[columns].sum(), draws[:, columns].sum(axis=1)
                lower, upper = np.floor(count + _LEAST_GAIN), np.ceil(count - _LEAST_GAIN)
                program.add_row("rounded", Linear(columns, np.ones(len(columns))), lower, upper)
                is_rounded &= lower <= counts.min() and counts.max() <= upper
            model = program.to_model()
        probabilities = np.zeros(len(run.solutions) + len(mean) + 1)
        for values, weight in () if is_rounded else walk_over_faces(run, model, mean):
            if (place := run.add(values)) is not None:
                probabilities[place] += weight
        used = np.flatnonzero(probabilities)
        if len(used) and probabilities[used] @ self._shortfalls(used, self._expected[self._agents]) < before:
            self._take(probabilities)

    def even_out(self) -> None:
        """Bring each draw as close as possible to the expected outcomes, which gives a good start."""
        self._minimise_shortfall(self._expected[self._agents])

    def raise_levels(self) -> None:
        threshold = -np.inf
        while len(levels := self._levels_from(threshold)) > 1:
            lowest, threshold = float(levels[0]), float(levels[0] + self.step)
            if self._kept:
                self._kept[lowest] = self._expected_shortfall(lowest)
            else:
                self._floor = lowest
            self._minimise_shortfall(threshold, above=lowest)
            if self._has_level_between(lowest, threshold):
                self._kept[threshold] = self._expected_shortfall(threshold)
            else:
                self._kept.pop(lowest, None)

    def _least_difference(self) -> float:
        run, spread = self._run, float(np.ptp(self._table(self._solutions)))
        unscaled = [run.given[agent] for agent in self._agents.tolist()]
        utilities = as_utilities(unscaled, [Fraction(1)] * len(unscaled), run.linear.model.integer)
        if utilities.is_discrete:
            return max(float(utilities.unit) / run.scale, spread / _MOST_DISCRETE_STEPS)
        return spread / _MOST_CONTINUOUS_STEPS

    def _levels_from(self, threshold: float) -> Floats:
        levels = np.unique(self._table(self._solutions))
        return np.asarray(levels[levels >= threshold - PRECISION])

    def _has_level_between(self, lowest: float, threshold: float) -> bool:
        return bool((self._levels_from(lowest) < threshold - PRECISION).any())

    def _table(self, solutions: Ints) -> Floats:
        return np.array([self._run.vectors[place][self._agents] for place in solutions.tolist()])

    def _shortfalls(self, solutions: Ints, threshold: float | Floats) -> Floats:
        """In steps, for each of these solutions."""
        gaps = threshold - self._table(solutions)
        return np.asarray(np.where(gaps > PRECISION, gaps, 0) / self.step @ self._run.multiplicities[self._agents])

    def _expected_shortfall(self, threshold: float | Floats) -> float:
        return float(self._probabilities @ self._shortfalls(self._solutions, threshold))

    def _minimise_shortfall(self, threshold: float | Floats, above: float | None = None) -> None:
        """The master LP has rows for the expected utilities, for the kept shortfalls, and for the sum.

        The work ends early once no outcome from `above` on is below the threshold.
        """
        run, size, count = self._run, len(self._expected), 0
        lower = np.concatenate([self._expected, -np.array(list(self._kept.values())), [1]])
        master = GrowingLp(lower, np.append(np.full(len(lower) - 1, np.inf), 1), run.deadline)
        while count < len(run.solutions):
            new, count = np.arange(count, len(run.solutions)), len(run.solutions)
            kept = (-self._shortfalls(new, kept_threshold) for kept_threshold in self._kept)
            rows = np.array([*run.columns(new).toarray(), *kept, np.ones(len(new))])
            deviations = self._shortfalls(new, self._expected[self._agents]) * self.step
            costs = self._shortfalls(new, threshold) + _TIE_BREAK * deviations
            master.add_columns(rows, 0, np.where(self._shortfalls(new, self._floor) > 0, 0, np.inf), -costs)
            verdict, probabilities, duals = master.solve()
            if verdict is not Verdict.OPTIMAL:
                return
            self._take(probabilities)
            if above is not None and not self._has_level_between(above, float(threshold)):
                return
            penalties = [*zip(self._kept, -duals[size:-1], strict=True), (threshold, 1.0)]
            self._price(-duals[:size], penalties, duals[-1])

    def _take(self, probabilities: Floats) -> None:
        """Go on with this lottery if, once it is rid of the LP's errors, it has the same expected outcomes."""
        run, solutions = self._run, np.flatnonzero(probabilities > _LEAST_PROBABILITY)
        probabilities, columns = probabilities[solutions], run.columns(solutions)
        system, wanted = np.vstack([columns.toarray(), np.ones(len(solutions))]), np.append(self._expected, 1)
        probabilities += np.linalg.lstsq(system, wanted - system @ probabilities, rcond=None)[0]
        if probabilities.min() > 0 and np.abs(system @ probabilities - wanted).max() < PRECISION:
            self._solutions, self._probabilities = solutions, probabilities
            run.keep(solutions, with_small_support(columns, probabilities, run.deadline))

    def _price(self, weights: Floats, penalties: list[tuple[float | Floats, float]], to_beat: float) -> None:
        """Look for a solution whose weighted utilities, less its weighted shortfalls, are above `to_beat`."""
        run, program = self._run, self._run.linear.program
        gains, counts = weights @ run.matrix, run.multiplicities[self._agents].tolist()
        objective = Linear(np.flatnonzero(gains), gains[gains != 0], float(weights @ run.constants))
        with program.temporary():
            for utility in self._utilities if self._floor > -np.inf else ():
                program.add_row("floor", utility, lower=self._floor)
            for threshold, penalty in (pair for pair in penalties if pair[1] > PRECISION):
                margins = list(map(sub, self._utilities, np.broadcast_to(threshold, len(counts)).tolist()))
                objective -= add_shortfall(program, "draw", margins, 0, weights=counts) * (penalty / self.step)
            room = run.linear.solver.solve(Request(objective, relax=True)).bound - to_beat
            for gap in (room / 2, 0.0) if _LEAST_GAIN < room < np.inf else ():  # A rough solve is usually enough.
                values = run.linear.solver.solve(Request(objective, gap)).values
                if values is not None and objective.at(values) > to_beat + _LEAST_GAIN:
                    run.add(values)
                    return
