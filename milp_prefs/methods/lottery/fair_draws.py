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
from milp_prefs.core.lottery.board import PRECISION, LotteryBoard, LotteryQuestion
from milp_prefs.core.workspace import Workspace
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


def make_draws_fair(board: LotteryBoard, work: Workspace) -> None:
    """`board.best` is replaced only by lotteries that have the same expected outcomes."""
    question = board.question
    if len(board.best.solutions) == 1 or not len(agents := _graded(question)):
        return
    pool = _Pool(board, work, agents)
    seconds = max(_LEAST_SECONDS, work.deadline.spent)
    if not pool.step:
        return
    with suppress(Stop), work.deadline.at_most(seconds):
        with work.deadline.at_most(seconds / 2):
            pool.round_counts()
        if question.milp.model.width > _MOST_VARIABLES:
            return
        with work.deadline.at_most(work.deadline.work_left / 2):
            pool.even_out()
        pool.raise_levels()


def _graded(question: LotteryQuestion) -> Ints:
    """The agents that can have more than two outcomes. With two, the expected outcome fixes the chance of each."""
    lower, upper = question.milp.bounds
    is_binary = question.milp.model.integer & (upper - lower <= 1)
    has_one_binary = (np.diff(question.matrix.indptr) <= 1) & (abs(question.matrix) @ ~is_binary == 0)
    return np.flatnonzero(~has_one_binary)


def _best_things(utility: Linear, among: Bools) -> Iterator[Ints]:
    """Of these variables, the ones that are worth at least some amount, for each amount. Burdens are counted apart."""
    columns, worth = utility.columns[among[utility.columns]], utility.coefficients[among[utility.columns]]
    for least in np.unique(worth).tolist():
        yield columns[worth / least >= 1]


class _Pool:
    def __init__(self, board: LotteryBoard, work: Workspace, agents: Ints) -> None:
        self._question = board.question
        self._board = board
        self._work = work
        self._agents = agents
        self._solutions, self._probabilities, self._expected = board.best
        self._floor = -np.inf
        """No draw may leave an agent below this."""
        self._kept: dict[float, float] = {}
        """Thresholds above the floor, each with the most that the expected shortfall from it may be."""
        self._utilities = list(map(board.question.utility, agents.tolist()))
        self.step = self._least_difference()

    def round_counts(self) -> None:
        """In each draw, give every agent as many of its k best things as it gets on average, rounded, for each k.

        In an assignment this is always possible, and then no draw is further from its mean than by one thing.
        """
        board = self._board
        before = self._expected_shortfall(self._expected[self._agents])
        draws = np.array([board.solutions[place] for place in self._solutions.tolist()])
        mean = self._probabilities @ draws
        program = self._work.program
        varies = self._question.milp.model.integer & (np.ptp(draws, axis=0) > 0)
        is_rounded = True
        if program.width > len(mean):
            return
        with program.temporary():
            for columns in (best for utility in self._utilities for best in _best_things(utility, varies)):
                count = mean[columns].sum()
                counts = draws[:, columns].sum(axis=1)
                lower, upper = np.floor(count + _LEAST_GAIN), np.ceil(count - _LEAST_GAIN)
                program.add_row("rounded", Linear(columns, np.ones(len(columns))), lower, upper)
                is_rounded &= lower <= counts.min() and counts.max() <= upper
            model = program.to_model()
        probabilities = board.add_all(() if is_rounded else walk_over_faces(model, mean, self._work.deadline))
        used = np.flatnonzero(probabilities)
        if len(used) and probabilities[used] @ self._shortfalls(used, self._expected[self._agents]) < before:
            self._take(probabilities)

    def even_out(self) -> None:
        """Bring each draw as close as possible to the expected outcomes, which gives a good start."""
        self._minimise_shortfall(self._expected[self._agents])

    def raise_levels(self) -> None:
        threshold = -np.inf
        while len(levels := self._levels_from(threshold)) > 1:
            lowest = float(levels[0])
            threshold = float(levels[0] + self.step)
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
        spread = float(np.ptp(self._table(self._solutions)))
        unscaled = [self._question.given[agent] for agent in self._agents.tolist()]
        utilities = as_utilities(unscaled, [Fraction(1)] * len(unscaled), self._question.milp.model.integer)
        if utilities.is_discrete:
            return max(float(utilities.unit) / self._question.scale, spread / _MOST_DISCRETE_STEPS)
        return spread / _MOST_CONTINUOUS_STEPS

    def _levels_from(self, threshold: float) -> Floats:
        levels = np.unique(self._table(self._solutions))
        return np.asarray(levels[levels >= threshold - PRECISION])

    def _has_level_between(self, lowest: float, threshold: float) -> bool:
        return bool((self._levels_from(lowest) < threshold - PRECISION).any())

    def _table(self, solutions: Ints) -> Floats:
        return np.array([self._board.vectors[place][self._agents] for place in solutions.tolist()])

    def _shortfalls(self, solutions: Ints, threshold: float | Floats) -> Floats:
        """In steps, for each of these solutions."""
        gaps = threshold - self._table(solutions)
        return np.asarray(np.where(gaps > PRECISION, gaps, 0) / self.step @ self._question.multiplicities[self._agents])

    def _expected_shortfall(self, threshold: float | Floats) -> float:
        return float(self._probabilities @ self._shortfalls(self._solutions, threshold))

    def _minimise_shortfall(self, threshold: float | Floats, above: float | None = None) -> None:
        """The master LP has rows for the expected utilities, for the kept shortfalls, and for the sum.

        The work ends early once no outcome from `above` on is below the threshold.
        """
        board = self._board
        size = len(self._expected)
        count = 0
        lower = np.concatenate([self._expected, -np.array(list(self._kept.values())), [1]])
        master = GrowingLp(lower, np.append(np.full(len(lower) - 1, np.inf), 1), self._work.deadline)
        while count < len(board.solutions):
            new = np.arange(count, len(board.solutions))
            count = len(board.solutions)
            kept = (-self._shortfalls(new, kept_threshold) for kept_threshold in self._kept)
            rows = np.array([*board.columns(new).toarray(), *kept, np.ones(len(new))])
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
        board = self._board
        solutions = np.flatnonzero(probabilities > _LEAST_PROBABILITY)
        probabilities = probabilities[solutions]
        columns = board.columns(solutions)
        system = np.vstack([columns.toarray(), np.ones(len(solutions))])
        wanted = np.append(self._expected, 1)
        probabilities += np.linalg.lstsq(system, wanted - system @ probabilities, rcond=None)[0]
        if probabilities.min() > 0 and np.abs(system @ probabilities - wanted).max() < PRECISION:
            self._solutions, self._probabilities = solutions, probabilities
            board.offer(solutions, with_small_support(columns, probabilities, self._work.deadline), final=True)

    def _price(self, weights: Floats, penalties: list[tuple[float | Floats, float]], to_beat: float) -> None:
        """Look for a solution whose weighted utilities, less its weighted shortfalls, are above `to_beat`."""
        board = self._board
        program = self._work.program
        gains = weights @ self._question.matrix
        counts = self._question.multiplicities[self._agents].tolist()
        objective = Linear(np.flatnonzero(gains), gains[gains != 0], float(weights @ self._question.constants))
        with program.temporary():
            for utility in self._utilities if self._floor > -np.inf else ():
                program.add_row("floor", utility, lower=self._floor)
            for threshold, penalty in (pair for pair in penalties if pair[1] > PRECISION):
                margins = list(map(sub, self._utilities, np.broadcast_to(threshold, len(counts)).tolist()))
                objective -= add_shortfall(program, "draw", margins, 0, weights=counts) * (penalty / self.step)
            room = self._work.solver.solve(Request(objective, relax=True)).bound - to_beat
            for gap in (room / 2, 0.0) if _LEAST_GAIN < room < np.inf else ():  # A rough solve is usually enough.
                values = self._work.solver.solve(Request(objective, gap)).values
                if values is not None and objective.at(values) > to_beat + _LEAST_GAIN:
                    board.add(values)
                    return
