"""A large allocation, solved on a few of its pairs. Further pairs are priced in as they are needed.

This is the sifting of Bixby and others, "Very large-scale linear programming".

A solution on some pairs is one on all. It is proven optimal in one of three ways: it meets the bounds that hold for all
pairs, it is as good as the optimum without the lower limits, or the model has grown until it has all pairs.
"""

import copy
import math
from operator import attrgetter

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.chain import Chain
from milp_prefs.core.method import Need, method
from milp_prefs.core.pairs import PairsBoard, PairsQuestion
from milp_prefs.core.priorities.limits import Limits
from milp_prefs.core.workspace import Worker
from milp_prefs.formulations.rounded import unrounded
from milp_prefs.preferences import Preference
from milp_prefs.problems.allocation.encoding import encode_pairs
from milp_prefs.problems.allocation.pricing import can_be_priced
from milp_prefs.problems.allocation.rules.all_rules import useful_pairs
from milp_prefs.status import Status, Stop

_PAIRS_PER_ITEM_RECEIVED = 7
_FIRST_TURN, _TURN_GROWTH = 60.0, 3
"""After so many seconds on one model, its prices are used to look for further pairs."""
_MOST_VALUED_PAIRS = 1_000_000
"""If no more pairs than this have a value, they are all taken from the start."""

PLAIN_VALUES = Need(
    "an Allocation with no ranks, fixed pairs, min_copies or further rules",
    lambda question: can_be_priced(question.problem),
)


@method("priced-pairs", PairsQuestion, serves=[Preference], needs=[PLAIN_VALUES])
def priced_pairs(question: PairsQuestion, board: PairsBoard, worker: Worker) -> None:
    """Run `auto` on only the most promising pairs of an agent and an item, and add further pairs as needed."""
    table = question.table
    factors = question.factors
    agents, items = question.problem.values.shape
    if table.is_short_of_pairs():
        raise Stop(Status.INFEASIBLE)
    is_sparse = table.valued <= min(_MOST_VALUED_PAIRS, table.size / 4)
    weights = np.full(agents, -1.0 if question.problem.chores else 1.0) if factors is None else factors
    prices = np.zeros(items)
    per_agent = _PAIRS_PER_ITEM_RECEIVED * max(1, table.typical_bundle)
    has_time_limits = any(preference.time_limit is not None for preference in question.preferences)
    seconds = math.inf if has_time_limits else _FIRST_TURN
    models = _Models(question, board, worker)
    draw = np.random.default_rng(0)
    pairs = table.valued_pairs() if is_sparse else np.zeros(0, np.int64)
    if start := question.settings.start:
        pairs = np.union1d(pairs, start.pairs)
    while 2 * (len(pairs) + per_agent * agents) < table.size:
        pairs = np.union1d(pairs, table.random_pairs(per_agent * agents // (1 if is_sparse else 4), draw))
        if not is_sparse:
            pairs = np.union1d(pairs, table.best_pairs(weights, prices, per_agent))
        if not is_sparse and board.ceilings is None and factors is not None:
            board.ceilings = np.sort(table.best_bundles(factors, prices))
        try:
            status = models.solve_part(pairs, math.inf if is_sparse else seconds)
        finally:
            weights, prices = _take_prices(question, board) or (weights, prices)
        if status is Status.OPTIMAL and is_sparse and _is_as_good_as_relaxation(question, board, worker):
            board.is_complete = True
        if all(report.proven for report in board.reports()):
            return
        if status is Status.TIME_LIMIT:
            seconds *= _TURN_GROWTH
        else:
            per_agent *= 3
    models.solve(np.union1d(pairs, useful_pairs(question.problem)), is_complete=True)


class _Models:
    """Each model has the pairs of the one before it, and starts from the best solution of that."""

    def __init__(self, question: PairsQuestion, board: PairsBoard, worker: Worker) -> None:
        self._question = question
        self._board = board
        self._worker = worker
        self._pairs: Ints = np.zeros(0, np.int64)

    def solve(self, pairs: Ints, *, is_complete: bool) -> None:
        question = self._question
        board = self._board
        earlier = self._board.chain
        pairs = np.setdiff1d(pairs, question.table.conflicts, assume_unique=True)
        start = None
        if earlier and earlier.values is not None:
            start = np.isin(pairs, self._pairs[earlier.values[: len(self._pairs)] > 0.5]).astype(np.float64)
        chain = Chain(encode_pairs(question.problem, pairs), question.preferences, question.settings, start=start)
        board.chain = chain
        self._pairs = pairs
        board.is_complete = is_complete
        limits = list(map(Limits.of, question.preferences))
        # A bound on some of the pairs says nothing about the gap on all.
        chain.solve(
            self._worker, board.on_change, limits if is_complete else [Limits(limit.seconds) for limit in limits]
        )

    def solve_part(self, pairs: Ints, seconds: float) -> Status:
        try:
            with self._worker.deadline.at_most(seconds):
                self.solve(pairs, is_complete=False)
                return Status.OPTIMAL
        except Stop as stop:
            if stop.status is not Status.INFEASIBLE:
                raise
            return stop.status
        return Status.TIME_LIMIT


def _take_prices(question: PairsQuestion, board: PairsBoard) -> tuple[Floats, Floats] | None:
    """Turn the part's best LP bound into one for all pairs. Returns weights, none of them 0, and the items' prices."""
    chain = board.chain
    factors = question.factors
    if factors is None or board.ceilings is None or not (chain and chain.boards and chain.boards[0].averages):
        return None
    average = min(chain.boards[0].averages, key=attrgetter("bound"))
    utilities = unrounded(chain.stages[0].utilities)
    weights = average.weights * factors
    prices = float(utilities.unit * utilities.scale) * average.multipliers[: len(question.problem.items)]
    board.averages.append(average._replace(bound=question.table.bound(weights, prices)))
    return weights + factors / len(factors) / 10, prices


def _is_as_good_as_relaxation(question: PairsQuestion, board: PairsBoard, worker: Worker) -> bool:
    """Without lower limits, the pairs that have no value are of no use, so that model is small."""
    problem = copy.copy(question.problem)
    problem.assign_all = []
    problem.min_items = [0] * len(problem.agents)
    pairs = np.setdiff1d(question.table.valued_pairs(), question.table.conflicts, assume_unique=True)
    relaxed = Chain(encode_pairs(problem, pairs), question.preferences, question.settings)
    relaxed.solve(worker, limits=[Limits(Limits.of(preference).seconds) for preference in question.preferences])
    assert board.chain
    return all(stage.is_exact for stage in board.chain.stages) and _exact_levels(relaxed) == _exact_levels(board.chain)


def _exact_levels(chain: Chain) -> list[object]:
    return [(board.proven, board.stage.unit) for board in chain.boards]
