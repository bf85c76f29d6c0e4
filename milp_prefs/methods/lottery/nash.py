"""The lottery with the greatest product of expected utilities.

The master problem is solved by Newton's method. Each step is a least-squares problem with weights that are not
negative, as in Wang, "On fast computation of the non-parametric maximum likelihood estimate of a mixing distribution".
"""

import math
from collections.abc import Callable

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.board import PRECISION, TOLERANCE, LotteryBoard, LotteryQuestion
from milp_prefs.core.workspace import Workspace
from milp_prefs.errors import InputError
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_GAP = 1e-11
"""The mean logarithm is right to this much."""
_MOST_STEPS = 200
_MOST_HALVINGS = 40

Improve = Callable[[Floats, float], float | None]


def maximise_product(question: LotteryQuestion, board: LotteryBoard, work: Workspace, improve: Improve) -> None:
    """Everybody who can gain in some solution gains in expectation. Those who cannot have no part in the product."""
    _check_signs(question, work)
    while not (can_gain := np.max(board.vectors, axis=0) > PRECISION).all():
        if improve(1.0 * ~can_gain, PRECISION) is None:
            break
    probabilities = np.full(len(board.solutions), 1 / len(board.solutions))
    shares = question.multiplicities * can_gain / max(1, question.multiplicities @ can_gain)
    while can_gain.any():
        table = np.array(board.vectors).T
        start = np.pad(probabilities, (0, len(board.solutions) - len(probabilities)))
        probabilities = _best_mixture(np.maximum(table[can_gain], 0), shares[can_gain], start, work.deadline)
        board.offer(np.arange(len(probabilities)), probabilities, final=True)
        utilities = table @ probabilities
        weights = np.divide(shares, utilities, out=np.zeros(len(shares)), where=can_gain)
        reached = float((weights @ table).max())
        if (bound := improve(weights, reached + _GAP)) is None:
            error = utilities.max() * math.sqrt(2 * (abs(reached - 1) + _GAP) / shares[can_gain].min())
            board.tolerance = max(board.tolerance, float(error))
            break
        board.bound = min(board.bound, shares[can_gain] @ np.log(utilities[can_gain]) + math.log(bound))
        board.on_change()
    board.prove(int(question.multiplicities.sum()))


def _check_signs(question: LotteryQuestion, work: Workspace) -> None:
    for utility in map(question.utility, range(len(question.constants))):
        if utility.least(*question.milp.bounds) < 0 and work.prover.relaxed_maximum(-utility) > TOLERANCE:
            raise InputError("a lottery under Nash needs outcomes that are never below 0; use Leximin, or add limits")


def _best_mixture(table: Floats, shares: Floats, probabilities: Floats, deadline: Deadline) -> Floats:
    from scipy.optimize import nnls

    for _ in range(_MOST_STEPS):
        deadline.check()
        ratios = table / (table @ probabilities)[:, np.newaxis]
        if (shares @ ratios).max() <= 1 + _GAP / 100 and np.count_nonzero(probabilities) <= len(shares) + 1:
            break
        try:
            system = np.vstack([np.sqrt(shares)[:, np.newaxis] * (ratios - 2), np.ones(len(probabilities))])
            aim = nnls(system, np.append(np.zeros(len(shares)), 1), maxiter=50 * len(probabilities))[0]
        except RuntimeError:
            raise Stop(
                Status.SOLVER_ERROR, "the search for the probabilities of the Nash lottery did not converge"
            ) from None
        step = aim / aim.sum() - probabilities
        probabilities = probabilities + _step_length(ratios @ step, shares) * step
        if np.abs(ratios @ step).max() < _GAP:
            break
    return np.maximum(probabilities, 0)


def _step_length(changes: Floats, shares: Floats) -> float:
    """The longest of 1, 1/2, ... that does not lower the product, if the utilities change by these fractions."""
    for length in 0.5 ** np.arange(_MOST_HALVINGS):
        if length * changes.min() > -0.99 and shares @ np.log1p(length * changes) >= -1e-16:
            return float(length)
    return 0.0
