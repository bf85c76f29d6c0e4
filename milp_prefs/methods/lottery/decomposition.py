"""The leximin optimum of the LP relaxation is at least as good as any lottery. Often it is a mixture of solutions.

If such a mixture is found, it is thereby proven optimal. If not, its solutions are a good start for column generation.
"""

import numpy as np
from scipy import sparse

from milp_prefs.arrays import Floats
from milp_prefs.core.lottery.run import LotteryRun
from milp_prefs.core.method import method
from milp_prefs.methods.lottery.faces import walk_over_faces
from milp_prefs.methods.lottery.levels import LevelLp
from milp_prefs.methods.lottery.mixtures import fitted, with_small_support
from milp_prefs.methods.lottery.selections import Selections
from milp_prefs.models.linear.model import LinearModel
from milp_prefs.preferences import Leximin
from milp_prefs.status import Status, Stop

_SAMPLES_PER_VARIABLE = (0.1, 0.9, 2, 3, 5, 8)
"""After each of these, the sample is weighted to fit."""


@method("decomposition", LotteryRun, serves=[Leximin], is_heuristic=True)
def decomposition(run: LotteryRun) -> None:
    """Solve leximin with fractions allowed (the LP relaxation), then write that optimum as a lottery over solutions."""
    model = run.linear.program.to_model()
    if run.linear.doubt or run.settings.solver is not None:
        raise Stop(Status.SOLVER_ERROR, "the LP relaxation is not trusted")
    target = _relaxed_optimum(run, model)
    if (selections := Selections.if_worthwhile(run)) and selections.can_sample:
        _mix_samples(run, selections, target)
    else:
        _offer(run, list(walk_over_faces(run, model, target)))
    if not run.is_answered:
        raise Stop(Status.SOLVER_ERROR, "the optimum of the LP relaxation was not reached")


def _relaxed_optimum(run: LotteryRun, model: LinearModel) -> Floats:
    lp, added = LevelLp(run, run.constants, model.row_lower, model.row_upper), model.width - run.matrix.shape[1]
    lp.add_columns(
        sparse.hstack([run.matrix, sparse.csr_array((len(run.constants), added))]),
        model.matrix,
        model.lower,
        model.upper,
    )
    while lp.is_free.any():
        level = lp.solve()
        run.bound = min(run.bound, level.height)
        lp.fix(lp.blocked(level), level)
    run.ideal = run.profile(lp.levels)
    run.compare_with_ideal()
    return level.values


def _offer(run: LotteryRun, parts: list[tuple[Floats, float]]) -> None:
    places = [(place, weight) for values, weight in parts if (place := run.add(values)) is not None]
    if places:
        weights = np.bincount([place for place, _ in places], [weight for _, weight in places]).astype(np.float64)
        solutions = np.flatnonzero(weights)
        run.offer(
            solutions, with_small_support(run.columns(solutions), weights[solutions] / weights.sum(), run.deadline)
        )


def _mix_samples(run: LotteryRun, selections: Selections, target: Floats) -> None:
    """The mean of the samples comes close to the target, so that a small change of their weights meets it exactly."""
    samples, source = list[Floats](), selections.samples_around(target)
    for share in _SAMPLES_PER_VARIABLE:
        wanted = int(share * len(target)) + 10 * int(share)
        samples += [values for _, values in zip(range(len(samples), wanted), source, strict=False)]
        if len(samples) < wanted or not samples:
            break
        if share < 1:
            _offer(run, [(values, 1.0) for values in samples])
        elif (weights := fitted(sparse.csc_array(np.array(samples).T), target, run.deadline)) is not None:
            _offer(run, [own for own in zip(samples, weights.tolist(), strict=True) if own[1]])
            return
    for values in samples[: 2 * len(target)]:
        run.add(values)
