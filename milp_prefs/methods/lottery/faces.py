"""A point of a model's LP relaxation, written as a mixture of the model's solutions."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from milp_prefs.arrays import Bools, Floats
from milp_prefs.core.lottery.board import PRECISION
from milp_prefs.models.linear.model import Linear, LinearModel
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.highs import HighsSolver

_SECONDS_PER_FACE = 2.0


def walk_over_faces(model: LinearModel, point: Floats, deadline: Deadline) -> Iterator[tuple[Floats, float]]:
    """Solutions and their weights, as in the proof of Caratheodory's theorem.

    Each solution lies on the smallest face that holds the point. Taking as much of it as possible out of the point
    leaves one on a smaller face. The walk ends early at a face that has no integer point.
    """
    mass = 1.0
    while mass > PRECISION:
        room = max(PRECISION / mass / 10, 10 * PRECISION)
        sums = model.matrix @ point
        lower = np.where(
            model.integer, np.floor(point + room), np.where(point >= model.upper - room, model.upper, model.lower)
        )
        upper = np.where(
            model.integer, np.ceil(point - room), np.where(point <= model.lower + room, model.lower, model.upper)
        )
        if not (model.integer & (lower < upper)).any():
            yield point, mass
            return
        row_lower = np.where(sums >= model.row_upper - room, model.row_upper, model.row_lower)
        row_upper = np.where(sums <= model.row_lower + room, model.row_lower, model.row_upper)
        face = replace(model, lower=lower, upper=upper, row_lower=row_lower, row_upper=row_upper)
        if (vertex := _nearest_solution(face, point, deadline)) is None:
            return
        share = min(
            _largest_share(point, vertex, lower, upper),
            _largest_share(sums, model.matrix @ vertex, row_lower, row_upper),
        )
        if share <= 0:
            return
        yield vertex, mass * share
        point = (point - share * vertex) / max(1 - share, PRECISION)
        mass = mass * (1 - share)


def _largest_share(point: Floats, vertex: Floats, lower: Floats, upper: Floats) -> float:
    """How much of the `vertex` can be taken out of the `point` before the rest leaves these bounds."""
    shares = [1.0]
    for sign, limits in ((1, lower), (-1, upper)):
        binds: Bools = np.isfinite(limits) & (lower < upper) & (sign * (vertex - limits) > PRECISION)
        shares.append(((point - limits)[binds] / (vertex - limits)[binds]).min(initial=1))
    return float(min(shares))


def _nearest_solution(face: LinearModel, point: Floats, deadline: Deadline) -> Floats | None:
    free = np.flatnonzero(face.lower < face.upper)
    values = np.where(face.lower < face.upper, 0, face.lower)
    matrix = face.matrix[:, free]
    rows = np.flatnonzero(np.diff(matrix.indptr))
    spent = face.matrix @ values
    columns, limits = (
        (face.lower[free], face.upper[free], face.integer[free]),
        (face.row_lower - spent, face.row_upper - spent),
    )
    part = LinearModel(*columns, matrix[rows], limits[0][rows], limits[1][rows], [""] * len(free), [""] * len(rows))
    solver = HighsSolver(Program(part), deadline)
    closeness = np.where(part.integer, point[free] % 1 - 0.5, 0)
    solver.tune_for_easy_solves()
    with deadline.at_most(_SECONDS_PER_FACE):
        for relax in (True, False):
            answer = solver.solve(Request(Linear(np.arange(len(free)), closeness), 0.5, relax=relax))
            if answer.verdict is not Verdict.OPTIMAL or answer.values is None:
                break
            values[free] = np.where(part.integer, np.rint(answer.values), answer.values)
            if np.abs(values[free] - answer.values).max() < 1e-6:
                return values
    return None
