"""Points from all over the frontier, for a run that may not get to its end."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.frontier.vectors import normalised
from milp_prefs.core.method import Need
from milp_prefs.core.plan import Plan
from milp_prefs.core.question import best_under
from milp_prefs.core.stages.linear import LinearStage
from milp_prefs.core.stages.orders import Order, ParetoOrder, Vector
from milp_prefs.core.stages.partial import AtOrAbove, PartialStage
from milp_prefs.core.workspace import Workspace
from milp_prefs.status import Status, Stop

_MOST_NEIGHBOURS = 6
_NEAREST_TRY = 0.1
_OUTLINE, _OUTLINE_SECONDS = 9, 0.2
"""So many probes come before the method starts, if they are that quick."""
_FIRST_PROBES, _FIRST_PROBES_UNTIL = 32, 0.25
"""So many probes follow each other without a pause, up to that share of a time limit."""
_STEPS_A_PROBE = 8
_STEPS_A_POINT = 20
_TIME_A_PROBE = 3
"""Under a time limit, a method with short steps gets at least this many times as long as the probes."""
_UNDISTURBED = 0.1
"""The share of a time limit that goes to the method alone. If the list gets complete, each probe is wasted."""
_UNDISTURBED_PASS = 0.5
"""The same for a method that proves all its points at the end, and has well spread unproven ones until then."""
_FEW_POINTS, _HURRY_AFTER = 3, 0.75
"""With fewer points than this after that share of a time limit, the solves are cut short and give unproven ones."""
_Probe = tuple[list[LinearStage], AtOrAbove | None]


def _has_continuous_objectives(question: FrontierQuestion) -> bool:
    order = question.order
    return isinstance(order, ParetoOrder) and len(order.continuous) == len(order.stepless) > 1


CONTINUOUS_OBJECTIVES = Need("several continuous objectives, with no step", _has_continuous_objectives)
"""A method with this need spreads its points by itself."""


def in_time(new_steps: Callable[[], Iterator[Any]], board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """The steps of a method. If single solves take most of the time limit, the rest goes to hurried probes."""
    deadline = work.deadline
    steps = new_steps()
    while len(board.vectors) < _FEW_POINTS and deadline.elapsed < _HURRY_AFTER * deadline.time_limit:
        is_done = None
        with deadline.at_most(_HURRY_AFTER * deadline.time_limit - deadline.elapsed):
            is_done = next(steps, True) is True
        if is_done:
            return
        if is_done is None:
            yield from _hurried_probes(board, work)
            steps = new_steps()
            break
        yield
    yield from steps


def _hurried_probes(board: FrontierBoard, work: Workspace) -> Iterator[None]:
    def between() -> Iterator[_Probe]:
        while gap := gaps.widest():
            yield _probe_between(board.order, [vectors[point] for point in gap[1]], gap[2])

    board.ceiling[:] = map(min, board.ceiling, board.order.ceiling(work, by_lp=True))
    seconds = work.deadline.remaining / _OUTLINE
    vectors = list(board.vectors)
    unfinished = board.unfinished
    gaps = _Gaps(vectors, len(board.order.scales))
    for probe in itertools.islice(itertools.chain(((end, None) for end in board.order.ends()), between()), _OUTLINE):
        before = len(unfinished)
        found = None
        with work.deadline.at_most(seconds):
            board.add(found := board.best(work, *probe))
        vectors += [board.order.vector(values) for values in (found, *unfinished[before:]) if values is not None]
        yield


def interleaved(steps: Iterator[Any], plan: Plan, wanted: int, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """The `steps` of a method, mixed with probes, which look for a point in the widest gap between the known ones.

    A few probes come first, unless the plan opens with a method that is so much faster than solves that it runs alone.
    If a number of points is `wanted`, only probes run until there are that many.
    """
    deadline = work.deadline
    first = max(0, _FIRST_PROBES - len(board.vectors))
    probes = _probes(board, work)
    started = deadline.elapsed
    count = 0
    seconds = _OUTLINE_SECONDS if plan.entries[0].share < math.inf else 0
    while count < min(first, _OUTLINE) and (wanted or deadline.elapsed < started + seconds):
        count += 1
        next(probes, None)
        yield
    while (
        not wanted and deadline.elapsed < (_UNDISTURBED_PASS if board.unproven else _UNDISTURBED) * deadline.time_limit
    ):
        if next(steps, True) is True:
            return
        yield
    started = deadline.elapsed
    for _ in probes:
        yield
        count += 1
        until = 0 if wanted else deadline.elapsed + _TIME_A_PROBE * (deadline.elapsed - started)
        taken = 0
        is_due = count >= first or (not wanted and deadline.elapsed > _FIRST_PROBES_UNTIL * deadline.time_limit)
        while is_due and len(board.vectors) >= wanted and (taken < _STEPS_A_PROBE or deadline.elapsed < until):
            if next(steps, True) is True:
                return
            taken += 1
            yield
        started = deadline.elapsed
    yield from steps


def step_for(
    all_stages: Sequence[LinearStage], work: Workspace, wanted: int | None
) -> float | list[float | None] | None:
    """With several continuous outcomes, a step at which the frontier has far more points than are `wanted`.

    It is None where no step is needed, as on an LP, whose corners are listed.
    """
    stages = [stage for stage in all_stages if isinstance(stage, PartialStage)]
    if not wanted or len(stages) != 1 or len((order := stages[0].order).stepless) < 2:
        return None
    if named := work.settings.named:
        if CONTINUOUS_OBJECTIVES in named.needs:
            return None
    elif isinstance(order, ParetoOrder) and not work.milp.model.integer.any():
        return None
    earlier = all_stages[: all_stages.index(stages[0])]
    ends = [found for end in order.ends() if (found := best_under([*earlier, *end], work.milp, work, None)) is not None]
    if not ends:
        raise Stop(Status.INFEASIBLE)
    vectors = np.array([order.vector(values) for values in ends], dtype=np.float64)
    spans = np.maximum(np.ptp(vectors, axis=0) / (_STEPS_A_POINT * wanted), 1e-6 * (1 + np.abs(vectors).max(axis=0)))
    steps = {place: float(f"{spans[place] * order.scales[place].unit:.1g}") for place in order.stepless}
    return list(map(steps.get, range(len(order.scales)))) if isinstance(order, ParetoOrder) else max(steps.values())


def _probes(board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """The ends first. Then, in the widest gap between neighbours, the first point from half-way across on."""
    order = board.order
    for stages, lead in zip(order.ends(), order.leads(), strict=True):
        if (values := board.best(work, stages)) is None:
            return
        board.add(values)
        if lead is not None:
            board.ceiling[lead] = order.vector(values)[lead]
        yield
    gaps = _Gaps(board.vectors, len(order.scales))
    while gap := gaps.widest():
        width, pair, share = gap
        found = board.best(work, *_probe_between(board.order, [board.vectors[point] for point in pair], share))
        if not board.add(found) and share > _NEAREST_TRY:
            gaps.push(width / 2, pair, share / 4)
        yield


def _probe_between(order: Order, pair: list[Vector], share: float) -> _Probe:
    far, near = sorted(pair, key=lambda vector: (vector[0], vector[-1]))
    return order.towards(near, far), AtOrAbove(order, _floor(order, near, far, share))


def _floor(order: Order, near: Vector, far: Vector, share: float) -> Vector:
    """A lower bound that cuts off `near` and keeps `far`. It lies that `share` of the way from one to the other."""
    parts = round(1 / share)
    return tuple(
        min(end, start - (start - end) // parts if scale.is_discrete else start + (end - start) * share)
        for start, end, scale in zip(near, far, order.scales, strict=True)
    )


class _Gaps:
    """Pairs of neighbouring points, by how far their middle is from every known point."""

    def __init__(self, vectors: list[Vector], size: int) -> None:
        """The list of `vectors` may grow."""
        self._vectors = vectors
        self._seen = 0
        self._points = np.zeros((0, size))
        self._heap: list[tuple[float, tuple[int, int], float]] = []

    def push(self, width: float, pair: tuple[int, int], share: float) -> None:
        heapq.heappush(self._heap, (-width, pair, share))

    def widest(self) -> tuple[float, tuple[int, int], float] | None:
        if new := self._vectors[len(self._points) :]:
            self._points = np.vstack([self._points, np.array(new, dtype=np.float64)])
        points = normalised(self._points) if self._vectors else self._points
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
