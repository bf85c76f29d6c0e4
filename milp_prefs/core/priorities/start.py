"""From the values that a user has given to a solution: they are completed, and repaired if they break a constraint."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.core.milp import Milp
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.models.linear.model import Linear
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request
from milp_prefs.status import Stop

_LEAST_SECONDS, _MOST_SECONDS, _SHARE = 1.0, 10.0, 0.25
"""Completion and repair each get this share of the time that is left, within these limits."""


def solution_from(given: Floats, stages: Sequence[LinearStage], milp: Milp, worker: Worker) -> Floats | None:
    """`given` has NaN for the columns that are open. Returns None if no solution was found in a short time."""
    model = milp.model
    is_given = ~np.isnan(given)
    values = milp.presolved.rounded(np.nan_to_num(given))
    found = milp.check(values)
    if is_partial := not (is_given | (model.lower == model.upper)).all():
        found = _completed(stages, milp.fixing(is_given, values), worker, found)
    if found is not None:
        if not np.allclose(values[is_given], given[is_given], rtol=1e-6, atol=1e-6):
            worker.explain("Some values of the start were rounded, or moved within their bounds.")
        return found
    found = _nearest(milp, worker, values, np.flatnonzero(is_given))
    ending = "A short search found no solution near it." if found is None else "The run began from a solution near it."
    worker.explain(f"The start {'could not be completed' if is_partial else 'breaks a constraint'}. {ending}")
    return found


def _completed(stages: Sequence[LinearStage], milp: Milp, worker: Worker, found: Floats | None) -> Floats | None:
    """The open columns get their best values, since outcomes may depend on them. It runs even if time is up."""
    deadline = worker.deadline
    if deadline.remaining < _LEAST_SECONDS:
        deadline = Deadline(_LEAST_SECONDS, counts_work=deadline.counts_work)
    solutions = [found]
    work = Workspace(replace(worker, deadline=deadline).aside(named=None), milp)
    with suppress(Stop), deadline.at_most(_seconds(deadline)):
        solutions.append(best_under(stages, milp, work, found, solutions.append))
    return solutions[-1]


def _nearest(milp: Milp, worker: Worker, values: Floats, columns: Ints) -> Floats | None:
    """The solution with the least total change in these columns, or one that comes close."""
    model = milp.model
    if milp.doubt and not milp.doubt.can_confirm:  # A solver may crash on such numbers.
        return None
    work = Workspace(worker, milp)
    changes = []
    for column in columns:
        difference = Linear.of({column: 1}, -values[column])
        if values[column] in (model.lower[column], model.upper[column]):
            changes.append(difference if values[column] == model.lower[column] else -difference)
            continue
        most = model.upper[column] - model.lower[column]
        changes.append(work.program.add_variable(f"change{column}", 0, most, integer=bool(model.integer[column])))
        work.program.add_row(f"rise{column}", changes[-1] - difference, lower=0)
        work.program.add_row(f"fall{column}", changes[-1] + difference, lower=0)
    solutions: list[Floats | None] = []
    with suppress(Stop), worker.deadline.at_most(_seconds(worker.deadline)):
        solutions.append(work.solver.solve(Request(-Linear.total(changes), on_solution=solutions.append)).values)
    checked = (milp.check(solution) for solution in reversed(solutions) if solution is not None)
    return next((solution for solution in checked if solution is not None), None)


def _seconds(deadline: Deadline) -> float:
    """Where work is counted, the time limit must not decide how far a step gets."""
    remaining = math.inf if deadline.counts_work else deadline.remaining
    return min(max(_SHARE * remaining, _LEAST_SECONDS), _MOST_SECONDS)
