"""Large neighbourhood search: most variables keep their values, and a MILP finds the best values for the others."""

import math
from collections.abc import Callable

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.formulations.ordered_outcomes import add_shortfall, add_sum_of_worst
from milp_prefs.methods.heuristics.penalties import Penalty
from milp_prefs.methods.heuristics.submodel import Submodel
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Answer, Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

_BREAKPOINTS = np.array([-4, -2, -1, -0.3, 0, 0.3, 1, 2, 4])
"""Distances from an agent's outcome, in multiples of its mean coefficient."""


def closeness_to(whole: Submodel, values: Floats, agent: int) -> Floats:
    """For each agent a number from 0 to 1: how much it holds of what `agent` would like to have."""
    owners, rows = whole.patterns
    is_held = values > whole.model.lower
    gains = whole.outcomes[[agent]].toarray().ravel()
    wanted = np.flatnonzero(gains)
    excess = gains[wanted] - gains[wanted].min(initial=np.inf) + 1e-9
    appeal = np.zeros(len(gains))
    appeal[wanted] = (excess / excess.max(initial=0)) ** 8
    holders = owners @ (((rows @ appeal) / np.maximum(np.diff(rows.indptr), 1)) @ rows * is_held)
    holders[agent] = 0
    return holders / max(holders.max(), 1e-300)


def around_agent(
    whole: Submodel, values: Floats, core: Bools, agent: int, size: int, draw: np.random.Generator
) -> Bools:
    """About `size` variables of the `core`: those of `agent`, and of those who hold what it would like.

    The variables in their rows that count in no outcome are added.
    """
    owners, rows = whole.patterns
    closeness = (closeness_to(whole, values, agent) + 0.1) * draw.random(len(whole.constants))
    closeness[agent] = np.inf
    order = np.argsort(-closeness)
    chosen = order[: max(2, np.searchsorted(np.cumsum((owners @ core)[order]), size))]
    is_free = (owners[chosen].sum(axis=0) > 0) & core
    return is_free | ((whole.places_in_outcomes == np.inf) & ((rows @ is_free) @ rows > 0))


def near_relaxation(
    values: Floats, relaxed: Floats, reduced_costs: Floats, size: int, draw: np.random.Generator
) -> Bools:
    """`size` variables, mostly those that are cheap to move in the LP or in which the solution differs from it."""
    costs = (np.abs(reduced_costs) + 1e-12) * np.where(np.abs(values - relaxed) > 1e-6, 0.2, 1)
    is_free = np.zeros(len(values), dtype=bool)
    is_free[np.argsort(costs * draw.exponential(size=len(values)))[:size]] = True
    return is_free


def improve(
    part: Submodel,
    start: Floats,
    penalty: Penalty,
    step: float,
    deadline: Deadline,
    seconds: float,
    offer: Callable[[Floats], object],
) -> bool:
    """Offer better solutions in which only the variables of `part` differ from `start`.

    `step` is the least gain that is worth having. Returns whether the MILP was solved within `seconds`.
    """
    program = Program(part.model)
    if (objective := _add_objective(program, part, start, penalty, step)) is None:
        return True
    is_mixed = not part.model.integer.all()
    on_solution = None if is_mixed else lambda values: offer(part.extended(values))
    request = Request(objective, start=start[part.columns], on_solution=on_solution)
    answer = Answer(Verdict.TIME_LIMIT)
    with deadline.at_most(seconds):
        answer = HighsSolver(program, deadline).solve(request)
    is_solved = answer.verdict is not Verdict.TIME_LIMIT
    if is_mixed and answer.values is not None:  # The continuous values must suit the rounded integers.
        integer = np.flatnonzero(program.integer)
        with program.narrowed(integer, np.rint(answer.values[integer]), np.rint(answer.values[integer])):
            answer = HighsSolver(program, deadline).solve(Request(objective, relax=True))
    if answer.values is not None:
        offer(part.extended(answer.values))
    return is_solved


def _add_objective(program: Program, part: Submodel, start: Floats, penalty: Penalty, step: float) -> Linear | None:
    """What to maximise, or None if no outcome that matters can change."""
    current = part.outcomes_at(start)
    expressions = part.expressions()
    if not len(agents := np.flatnonzero(np.diff(part.outcomes.indptr))):
        return None
    if (level := penalty.level) == -math.inf:
        return -_add_secants(program, [expressions[agent] for agent in agents], current[agents], penalty)
    for agent in agents:
        program.add_row("floor", expressions[agent], lower=min(current[agent], level) - 1e-9)
    is_above = current >= level - 1e-9 * (1 + abs(level))
    if not (above := [expressions[agent] for agent in agents if is_above[agent]]):
        return None
    is_alone = (current[is_above] < level + 2 * step).sum() == 1
    return add_sum_of_worst(program, above, 1) if is_alone else -_add_shortfalls(program, above, level, step)


def _add_shortfalls(program: Program, outcomes: list[Linear], level: float, step: float) -> Linear:
    """A penalty that falls steeply for the first step above `level`, and less and less after that."""
    parts = [add_shortfall(program, "near", outcomes, level + step * 2**power) * 8.0**-power for power in range(3)]
    return Linear.total(parts) - Linear.total(outcomes) * (1e-3 / step)


def _add_secants(program: Program, outcomes: list[Linear], current: Floats, penalty: Penalty) -> Linear:
    """A convex, piecewise linear stand-in for the total penalty, with breakpoints around each current outcome."""
    spacings = np.array([np.abs(outcome.coefficients).mean() for outcome in outcomes])
    points = current[:, np.newaxis] + np.outer(spacings, _BREAKPOINTS)
    slopes = -np.diff(penalty.at(points)) / np.diff(points)
    slopes /= max(np.median(slopes), slopes.max() / 1e4, 1e-300)
    terms = [outcome * -slope for outcome, slope in zip(outcomes, slopes[:, -1].tolist(), strict=True)]
    for targets, kinks in zip(points.T[1:-1].tolist(), np.maximum(-np.diff(slopes), 0).T.tolist(), strict=True):
        margins = [outcome - target for outcome, target in zip(outcomes, targets, strict=True)]
        terms.append(add_shortfall(program, "near", margins, 0, weights=kinks))
    return Linear.total(terms)
