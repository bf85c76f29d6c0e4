"""The lottery with the greatest product of expected utilities.

The master problem is solved by Newton's method. Each step is a least-squares problem with weights that are not
negative, as in Wang, "On fast computation of the non-parametric maximum likelihood estimate of a mixing distribution".
"""

import math
from collections.abc import Callable

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.lottery.run import PRECISION, TOLERANCE, LotteryRun
from milp_prefs.errors import InputError
from milp_prefs.models.linear.model import Linear
from milp_prefs.status import Status, Stop

_GAP = 1e-11
"""The mean logarithm is right to this much."""
_MOST_STEPS, _MOST_HALVINGS = 200, 40

Improve = Callable[[Floats, float], float | None]


def maximise_product(run: LotteryRun, improve: Improve) -> None:
    """Everybody who can gain in some solution gains in expectation. Those who cannot have no part in the product."""
    _check_signs(run)
    while not (can_gain := np.max(run.vectors, axis=0) > PRECISION).all():
        if improve(1.0 * ~can_gain, PRECISION) is None:
            break
    probabilities = np.full(len(run.solutions), 1 / len(run.solutions))
    while can_gain.any():
        probabilities = _best_mixture(
            run, can_gain, np.append(probabilities, [0] * (len(run.solutions) - len(probabilities)))
        )
        run.offer(np.arange(len(probabilities)), probabilities, final=True)
        utilities, shares = np.array(run.vectors).T @ probabilities, _shares(run, can_gain)
        weights = np.divide(shares, utilities, out=np.zeros(len(shares)), where=can_gain)
        reached = float((np.array(run.vectors) @ weights).max())
        if (bound := improve(weights, reached + _GAP)) is None:
            run.tolerance = max(
                run.tolerance,
                float(utilities.max() * math.sqrt(2 * (abs(reached - 1) + _GAP) / shares[can_gain].min())),
            )
            break
        run.bound = min(run.bound, shares[can_gain] @ np.log(utilities[can_gain]) + math.log(bound))
        run.notify()
    run.prove(int(run.multiplicities.sum()))


def _check_signs(run: LotteryRun) -> None:
    for row, constant in zip((run.matrix[[agent]] for agent in range(len(run.constants))), run.constants, strict=True):
        loss = -Linear(row.indices.astype(np.int64), row.data, constant)
        if (-loss).least(*run.linear.bounds) < 0 and run.linear.prover.relaxed_maximum(loss) > TOLERANCE:
            raise InputError("a lottery under Nash needs outcomes that are never below 0; use Leximin, or add limits")


def _shares(run: LotteryRun, can_gain: Bools) -> Floats:
    return np.asarray(run.multiplicities * can_gain / (run.multiplicities @ can_gain))


def _best_mixture(run: LotteryRun, can_gain: Bools, probabilities: Floats) -> Floats:
    from scipy.optimize import nnls

    table, shares = np.maximum(np.array(run.vectors).T[can_gain], 0), _shares(run, can_gain)[can_gain]
    for _ in range(_MOST_STEPS):
        run.deadline.check()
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
    lengths = (0.5**halvings for halvings in range(_MOST_HALVINGS))
    return next(
        (own for own in lengths if own * changes.min() > -0.99 and shares @ np.log1p(own * changes) >= -1e-16), 0.0
    )
