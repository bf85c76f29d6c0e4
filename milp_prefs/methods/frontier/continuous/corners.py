"""The corners of the frontier of an LP, by Ehrgott, Löhne and Shao, "A dual variant of Benson's outer approximation
algorithm for multiple objective linear programming".

Wherever the cells of known points meet in the space of weights, one LP either finds a better corner or proves that
there is none. With two objectives, that is the method of Aneja and Nair, "Bicriteria transportation problem". Only the
objective changes from one LP to the next, so each starts from the basis of a corner nearby.
"""

import heapq
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.frontier.curve import Curve, SegmentEnd
from milp_prefs.core.frontier.spread import CONTINUOUS_OBJECTIVES
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import Vector
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.continuous.lanes import lanes_for
from milp_prefs.methods.frontier.continuous.precision import widest_gap
from milp_prefs.methods.frontier.continuous.weight_space import Ray, WeightSpace
from milp_prefs.methods.frontier.continuous.weighted_sums import (
    WeightedSums,
    are_level,
    bound_everywhere,
    find_ends,
    tie_breaking_weights,
)
from milp_prefs.preferences import Pareto
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.status import Status, Stop

_NUDGE = 1e-5
"""The share by which weights are moved, to see whether their optimum is a corner or the middle of an edge."""
_LEAST_SHARE = 1e-4
"""With a smaller share of the weights, an objective is left to a second stage, since a solver might overlook it."""
_FINEST_CORNER = 0.01
"""In tolerances. The vertices that HiGHS finds in a well-scaled LP are far more exact than is promised."""


_LP = Need("an LP", lambda question: not question.program.integer.any())


@method("corners", FrontierQuestion, serves=[Pareto], needs=[_LP, CONTINUOUS_OBJECTIVES])
def corners(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Optimise weighted sums of the objectives, each to look for a corner of the frontier between known ones."""
    between = "lines between neighbours" if len(question.order.continuous) == 2 else "faces between them"
    question.options.collector.remark_if_complete = f"these are the corners; the {between} belong to the frontier too"
    sums = WeightedSums(board.order, question.milp.model)
    with lanes_for(work) as lanes:
        bases = yield from find_ends(board, sums, lanes)
        if not board.vectors:
            return
        search = _Search(board, sums, bases, _FINEST_CORNER if work.solver.gives_bounds and not work.milp.doubt else 1)
        board.curve = search.curve
        while tasks := search.next_tasks(len(lanes)):
            for task, finding in zip(tasks, lanes.map(search.solve, tasks), strict=True):
                yield from search.record(task.ray, finding)


class _Task(NamedTuple):
    ray: Ray
    enough: float
    """The weighted sum above which a solution is a new corner."""
    spans: Floats
    basis: object


class _Finding(NamedTuple):
    most: float
    """The greatest weighted sum."""
    corner: Floats | None = None
    basis: object = None


class _Search:
    """It takes the widest gap first, so that the points are spread evenly whenever it is stopped."""

    def __init__(self, board: FrontierBoard, sums: WeightedSums, bases: dict[Vector, object], finest: float) -> None:
        self._sums = sums
        self._board = board
        self._order = board.order
        self._finest = finest
        self._listed = list(board.vectors)
        self._space = WeightSpace(self._listed[0])
        self._lowest: Floats = np.min(self._listed, axis=0)
        self._highest: Floats = np.max(self._listed, axis=0)
        self._bounds = {_rounded(bound.weights): bound for bound in board.bounds}
        self._bases = bases
        self._waiting: list[tuple[float, int, Ray]] = []
        self._arrivals = itertools.count()
        for ray in self._space:
            self._recall_ceiling(ray)
        for vector in self._listed[1:]:
            self._space.add(vector)
        self._enqueue(list(self._space))

    def next_tasks(self, count: int) -> list[_Task]:
        tasks: list[_Task] = []
        while self._waiting and len(tasks) < count:
            ray = heapq.heappop(self._waiting)[-1]
            if ray in self._space and self._recall_ceiling(ray) > (enough := self._enough(ray)):
                bases = (self._bases.get(self._point(point)) for point in reversed(ray.points))
                tasks.append(_Task(ray, enough, self._spans(), next(filter(None, bases), None)))
        return tasks

    def solve(self, work: Workspace, task: _Task) -> _Finding:
        """It changes nothing, so it may run on any thread."""

        def best(*weightings: Floats) -> tuple[Floats, float]:
            values = self._board.best(work, list(map(self._sums.stage, weightings)))
            if values is None:
                raise Stop(Status.SOLVER_ERROR, "the solver has found no solution, although one is known")
            return values, float(weights @ self._order.vector(values))

        def stays_under(nudged: Floats) -> bool:
            """The solver's word will do, since the point is on the frontier even if it is no corner."""
            answer = work.solver.solve(Request(self._sums.expression(nudged)))
            if answer.verdict is not Verdict.OPTIMAL or answer.values is None:
                return False
            return are_level(self._order, self._order.vector(answer.values), self._order.vector(optimum))

        weights = task.ray.weights
        work.solver.start_from(task.basis)
        optimum, most = best(weights)
        if most <= task.enough:
            return _Finding(most)
        basis = work.solver.basis()
        shares = weights * task.spans / (weights @ task.spans)
        tie_breaker = tie_breaking_weights(len(weights)) / task.spans
        is_undominated = shares[self._order.continuous].min() >= _LEAST_SHARE
        if is_undominated and stays_under(shares / task.spans + _NUDGE * tie_breaker):
            return _Finding(most, optimum, basis)
        corner, reached = best(weights, tie_breaker)
        return _Finding(most, corner, basis) if reached > task.enough else _Finding(reached)

    def record(self, ray: Ray, finding: _Finding) -> Iterator[None]:
        """A corner counts as known only after the pause, since a run that has enough points ends there."""
        ray.ceiling = finding.most
        bound = bound_everywhere(ray.weights, finding.most)
        self._board.bounds.append(bound)
        self._bounds[_rounded(bound.weights)] = bound
        is_listed = self._board.add(finding.corner)
        yield
        if finding.corner is not None:
            vector = self._order.vector(finding.corner)
            if is_listed:
                self._listed.append(vector)
            self._lowest = np.minimum(self._lowest, vector)
            self._highest = np.maximum(self._highest, vector)
            self._bases[vector] = finding.basis
            self._enqueue(self._space.add(vector, ray))

    def curve(self) -> Curve[Floats]:
        open_rays = [ray for ray in self._space if self._recall_ceiling(ray) > self._enough(ray)]
        gap = widest_gap(open_rays, self._board.bounds, self._spans())
        if len(self._order.continuous) > 2:
            return Curve(gap=gap)
        lead = self._order.continuous[0]
        middles = [np.mean([self._space.points[point][lead] for point in ray.points]) for ray in open_rays]
        segments = [
            (SegmentEnd[Floats](start, True), SegmentEnd[Floats](end, True))
            for start, end in itertools.pairwise(sorted(self._listed, reverse=True))
            if not any(end[lead] <= middle <= start[lead] for middle in middles)
        ]
        return Curve(segments, gap)

    def _enqueue(self, rays: list[Ray]) -> None:
        spans = self._spans()
        for ray in rays:
            urgency = _size(np.array([self._space.points[point] for point in ray.points]) / spans)
            if urgency and len(self._order.continuous) > 2:  # A small face at the rim can hide much of the frontier.
                urgency *= (ray.ceiling - ray.height) / float(ray.weights @ spans)
            heapq.heappush(self._waiting, (-urgency, next(self._arrivals), ray))

    def _spans(self) -> Floats:
        """The range of each objective over the known points, or 1 if it has no range yet."""
        spans = self._highest - self._lowest
        return np.where(spans > self._order.tolerances(tuple(self._highest)), spans, 1)

    def _enough(self, ray: Ray) -> float:
        tolerances = np.max([self._order.tolerances(self._point(point)) for point in ray.points], axis=0)
        rounding = 1e-15 * ray.weights @ np.maximum(-self._lowest, self._highest)
        return ray.height + self._finest * float(ray.weights @ tolerances) + float(rounding)

    def _recall_ceiling(self, ray: Ray) -> float:
        """Use a solve whose weights differ from the ray's only by rounding, as in an earlier run or on a flat face."""
        if not ray.weights[self._order.continuous].any():
            ray.ceiling = ray.height
        elif bound := self._bounds.get(_rounded(ray.weights)):
            excess = bound.most - float(np.dot(bound.weights, self._point(ray.points[0])))
            ray.ceiling = min(ray.ceiling, ray.height + excess)
        return ray.ceiling

    def _point(self, position: int) -> Vector:
        return tuple(self._space.points[position])


def _size(face: Floats) -> float:
    """The geometric mean of its widths. A long and thin face is small, or its slivers would get all the solves."""
    widths = np.linalg.svd(face - face.mean(axis=0), compute_uv=False)
    widths = widths[widths > 1e-6 * widths[0]]
    return float(widths.prod() ** (1 / len(widths))) if len(widths) else 0.0


def _rounded(weights: Floats | tuple[float, ...]) -> str:
    return " ".join(f"{weight:.9e}" for weight in weights)
