"""The epsilon-constraint method of Tamby and Vanderpooten, "Enumeration of the nondominated set of multiobjective
discrete optimization problems".

The search region is a union of boxes. A solve maximises one coordinate, among the solutions that reach a box's lower
corner in all others. It finds a point, or shows that this box is empty, and often other boxes too.
"""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing

from milp_prefs.arrays import Floats
from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.search_region import SearchRegion
from milp_prefs.methods.frontier.worker_pool import WorkerPool
from milp_prefs.preferences import Partial
from milp_prefs.solvers.knapsack import MOST_COLUMNS, MOST_ROWS, MOST_VALUES, why_unsupported

Images = Callable[[Vector], Iterable[Vector]]

_LEAST_GAP = 4
"""A smaller gap between two points is not worth cutting in two for a second worker."""
_TIMED_SOLVES, _WORTH_A_THREAD = 5, 0.005
"""Threads start once most of so many boxes take that many seconds. Quicker ones spend their time in Python."""
_FEWEST_COLUMNS_FOR_THREADS = 25
"""In a smaller model, only the first solves are slow, while numba is being loaded."""

AS_PARETO = Need(
    "the preference Pareto, or else outcomes that are the tables of a soft CSP",
    lambda question: isinstance(question.order, ParetoOrder),
)


def _suits_knapsack_solver(question: FrontierQuestion) -> bool | str:
    if question.settings.solver is not None:
        return "it is a solver of its own; leave out solver="
    return why_unsupported(question.program, len(question.order.scales)) or True


SMALL_INTEGER_MODEL = Need(
    f"up to {MOST_COLUMNS} integer variables with up to {MOST_VALUES} values each, "
    f"and up to {MOST_ROWS} constraints and objectives together",
    _suits_knapsack_solver,
)


@method("knapsack", FrontierQuestion, serves=[Partial], needs=[AS_PARETO, SMALL_INTEGER_MODEL])
def knapsack(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Like `epsilon`, but with a built-in branch and bound for small integer models. Hard subproblems go to HiGHS."""
    try:
        yield from epsilon.function(question, board, work) or ()  # The plan has given the workspace that solver.
    finally:
        if not work.deadline.tally.has_searched:
            question.options.collector.methods.pop(knapsack.name, None)
            board.start(epsilon.name)


@method("epsilon", FrontierQuestion, serves=[Partial], needs=[AS_PARETO])
def epsilon(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """The epsilon-constraint method: optimise one objective with limits on the others, once for each region that may
    still hold a point of the frontier.
    """
    boxes = _Boxes(board, work, _itself)
    executor = question.options.executor
    settings = question.settings
    # Boxes are solved in parallel only if the points depend neither on their order nor on an earlier preference.
    may_share = not (question.milp.conditions or question.order.is_thinned or question.options.collector.most)
    has_threads = (
        settings.threads > 1 and settings.solver is None and question.milp.model.width >= _FEWEST_COLUMNS_FOR_THREADS
    )
    seconds = deque([0.0] * _TIMED_SOLVES, _TIMED_SOLVES)
    while boxes.is_open():
        if may_share and (executor or (has_threads and sorted(seconds)[_TIMED_SOLVES // 2] >= _WORTH_A_THREAD)):
            with closing(WorkerPool(executor, board, work, boxes.stages)) as pool:
                yield from _explore_in_parallel(board, work, boxes, pool)
            return
        started = work.deadline.elapsed
        boxes.solve_one()
        seconds.append(work.deadline.elapsed - started)
        yield


def _itself(vector: Vector) -> list[Vector]:
    return [vector]


def explore(board: FrontierBoard, work: Workspace, images: Images = _itself) -> Iterator[None]:
    """List all points on this thread. The `images` of a point are vectors below which nothing is looked for either."""
    boxes = _Boxes(board, work, images)
    while boxes.is_open():
        boxes.solve_one()
        yield


def _explore_in_parallel(board: FrontierBoard, work: Workspace, boxes: "_Boxes", pool: WorkerPool) -> Iterator[None]:
    if len(board.order.scales) == 2:  # so that there is a gap to cut
        board.add(board.best(work, board.order.ends()[1 - boxes.lead]))
    while boxes.is_open():
        floors = itertools.chain(boxes.floors(), boxes.cuts())
        while len(pool.pending) < work.settings.threads and (floor := next(floors, None)):
            if floor not in pool.pending.values():
                pool.ask(floor)
        boxes.record(*pool.next_answer())
        yield


class _Boxes:
    """The solves that are still to do. Each has a floor, which is a box's corner without its `lead` coordinate."""

    def __init__(self, board: FrontierBoard, work: Workspace, images: Images) -> None:
        order = board.order
        assert isinstance(order, ParetoOrder)
        self.lead = (order.stepless or order.continuous or [0])[0]
        self.stages = order.led_by(work.milp, self.lead)
        self._board, self._work, self._images = board, work, images
        self._region = SearchRegion(len(order.scales))
        self._seen = 0
        self._cut: set[Vector] = set()
        self.is_open()
        for corner in board.empty_regions:
            self._region.close(corner)

    def is_open(self) -> bool:
        for vector in self._board.vectors[self._seen :]:
            for image in self._images(self._board.order.above(vector)):
                self._region.split(image)
        self._seen = len(self._board.vectors)
        return bool(self._region)

    def solve_one(self) -> None:
        floor = next(self.floors())
        self.record(floor, self._board.best(self._work, self.stages, AtOrAbove(self._board.order, floor)))

    def floors(self) -> Iterator[Vector]:
        return (_with(corner, self.lead, -math.inf) for corner in self._region.highest_first(self.lead))

    def cuts(self) -> Iterator[Vector]:
        """Two objectives leave one box at a time. A floor half-way to the next known point may make two of it."""
        other = 1 - self.lead
        if len(self._board.order.scales) == 2:
            floors = (floor for floor in self.floors() if floor[other] > -math.inf)
            gaps = [(self._board.next_level(other, floor[other]) - floor[other], floor) for floor in floors]
            for gap, floor in sorted(gaps, reverse=True):
                if (
                    _LEAST_GAP <= gap < math.inf
                    and (cut := _with(floor, other, floor[other] + gap // 2)) not in self._cut
                ):
                    self._cut.add(cut)
                    yield cut

    def record(self, floor: Vector, best: Floats | None) -> None:
        board, lead = self._board, self.lead
        if best is not None:
            board.add(best, vector := board.order.vector(best))
            floor = _with(floor, lead, board.order.scales[lead].above(vector[lead]))
        self._region.close(floor)
        board.empty_regions.append(floor)


def _with(vector: Vector, coordinate: int, level: float) -> Vector:
    return (*vector[:coordinate], level, *vector[coordinate + 1 :])
