"""Points from all over the frontier, for a run that may not get to its end."""

import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.run import FrontierRun
from milp_prefs.core.linear_run import LinearRun
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.stages.partial import AtOrAbove, PartialStage
from milp_prefs.status import Status, Stop

_MOST_NEIGHBOURS = 6
_NEAREST_TRY = 0.1
_OUTLINE, _FIRST_PROBES = 9, 32
_STEPS_A_PROBE, _STEPS_A_POINT = 8, 20
_TIME_A_PROBE = 3
"""Under a time limit, a method with short steps gets at least this many times as long as the probes."""
_UNDISTURBED = 0.1
"""The share of a time limit that goes to the method alone. If the list gets complete, each probe is wasted."""


def interleaved(steps: Iterator[None], run: FrontierRun) -> Iterator[None]:
    """The `steps` of a method, mixed with probes, which look for a point in the widest gap between the known ones.

    A few probes come first. If the user has asked for a number of points, only probes run until there are that many.
    """
    wanted = run.options.collector.most or 0
    deadline, first = run.deadline, max(0, _FIRST_PROBES - len(run.vectors))
    probes = _probes(run)
    yield from itertools.islice(probes, min(first, _OUTLINE))
    while not wanted and deadline.elapsed < _UNDISTURBED * deadline.time_limit:
        if next(steps, True):
            return
        yield
    started = deadline.elapsed
    for count, _ in enumerate(probes, _OUTLINE + 1):
        yield
        until, taken = deadline.elapsed + _TIME_A_PROBE * (deadline.elapsed - started) * (not wanted), 0
        while count >= first and len(run.vectors) >= wanted and (taken < _STEPS_A_PROBE or deadline.elapsed < until):
            if next(steps, True):
                return
            taken += 1
            yield
        started = deadline.elapsed
    yield from steps


def step_for(run: LinearRun, wanted: int | None) -> float | list[float | None] | None:
    """With several continuous outcomes, a step at which the frontier has far more points than are `wanted`.

    It is None where no step is needed, as on an LP with two objectives, whose corners are listed.
    """
    stages = [stage for stage in run.stages if isinstance(stage, PartialStage)]
    if not wanted or len(stages) != 1 or len((order := stages[0].order).stepless) < 2:
        return None
    if isinstance(order, ParetoOrder) and len(order.scales) == 2 and not run.model.integer.any():
        return None
    earlier = run.stages[: run.stages.index(stages[0])]
    ends = [values for own in order.ends() if (values := run.best_within([], [*earlier, *own], None)) is not None]
    if not ends:
        raise Stop(Status.INFEASIBLE)
    vectors = np.array([order.vector(values) for values in ends], dtype=np.float64)
    spans = np.maximum(np.ptp(vectors, axis=0) / (_STEPS_A_POINT * wanted), 1e-6 * (1 + np.abs(vectors).max(axis=0)))
    steps = {place: float(f"{spans[place] * order.scales[place].unit:.1g}") for place in order.stepless}
    return list(map(steps.get, range(len(order.scales)))) if isinstance(order, ParetoOrder) else max(steps.values())


def _probes(run: FrontierRun) -> Iterator[None]:
    """The ends first. Then, in the widest gap between neighbours, the first point from half-way across on."""
    order = run.order
    for stages in order.ends():
        if (values := run.best(stages)) is None:
            return
        run.add(values)
        yield
    gaps = _Gaps(run)
    while gap := gaps.widest():
        width, pair, share = gap
        far, near = sorted((run.vectors[point] for point in pair), key=lambda vector: (vector[0], vector[-1]))
        found = run.best(order.towards(near, far), AtOrAbove(order, _floor(run, near, far, share)))
        if not run.add(found) and share > _NEAREST_TRY:
            gaps.push(width / 2, pair, share / 4)
        yield


def _floor(run: FrontierRun, near: Vector, far: Vector, share: float) -> Vector:
    """A lower bound that cuts off `near` and keeps `far`. It lies that `share` of the way from one to the other."""
    parts = round(1 / share)
    return tuple(
        min(end, start - (start - end) // parts if scale.is_discrete else start + (end - start) * share)
        for start, end, scale in zip(near, far, run.order.scales, strict=True)
    )


def normalised(points: Floats) -> Floats:
    """Each column from 0 to 1."""
    spans = np.ptp(points, axis=0)
    return (points - points.min(axis=0)) / np.where(spans > 0, spans, 1)


def far_apart(points: Floats, count: int) -> list[int]:
    """Up to `count` rows, each as far as can be from the ones before it."""
    points = normalised(points)
    distances, chosen = np.abs(points - points.mean(axis=0)).sum(axis=1), list[int]()
    while len(chosen) < min(count, len(points)):
        chosen.append(int(distances.argmax()))
        to_last = np.abs(points - points[chosen[-1]]).sum(axis=1)
        distances = np.minimum(distances, to_last) if len(chosen) > 1 else to_last
        distances[chosen[-1]] = -1
    return chosen


class _Gaps:
    """Pairs of neighbouring points, by how far their middle is from every known point."""

    def __init__(self, run: FrontierRun) -> None:
        self._vectors, self._seen = run.vectors, 0
        self._points = np.zeros((0, len(run.order.scales)))
        self._heap: list[tuple[float, tuple[int, int], float]] = []

    def push(self, width: float, pair: tuple[int, int], share: float) -> None:
        heapq.heappush(self._heap, (-width, pair, share))

    def widest(self) -> tuple[float, tuple[int, int], float] | None:
        if new := self._vectors[len(self._points) :]:
            self._points = np.vstack([self._points, np.array(new, dtype=np.float64)])
        points = normalised(self._points)
        for point in range(self._seen, len(points)):
            for neighbour in _neighbours(points[:point], points[point]):
                self.push(np.abs(points[point] - points[neighbour]).sum() / 2, (point, neighbour), 0.5)
        self._seen = len(points)
        while self._heap:
            negated, pair, share = heapq.heappop(self._heap)
            width = float(np.abs(points - points[list(pair)].mean(axis=0)).sum(axis=1).min())
            if width > -0.8 * negated:
                return -negated, pair, share
            if width > 0:  # later points have narrowed it
                self.push(width, pair, share)
        return None


def _neighbours(others: Floats, point: Floats) -> Iterator[int]:
    """The nearest, then the nearest of those that do not lie behind it, and so on."""
    distances = np.abs(others - point).sum(axis=1)
    for _ in range(_MOST_NEIGHBOURS):
        if not np.isfinite(distances).any():
            return
        yield (nearest := int(distances.argmin()))
        distances[np.abs(others - others[nearest]).sum(axis=1) <= distances] = np.inf
