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

from milp_prefs.core.frontier.board import FrontierBoard, FrontierQuestion
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.workspace import Workspace
from milp_prefs.methods.frontier.boxes.candidates import Candidates
from milp_prefs.methods.frontier.boxes.one_box import BoxSolver, Finding, with_level
from milp_prefs.methods.frontier.boxes.search_region import SearchRegion
from milp_prefs.methods.frontier.boxes.worker_pool import WorkerPool
from milp_prefs.preferences import Partial
from milp_prefs.solvers.search import MOST_EQUATIONS, MOST_NONZEROS, why_unsupported

Images = Callable[[Vector], Iterable[Vector]]

_LEAST_GAP = 4
"""A smaller gap between two points is not worth cutting in two for a second worker."""
_TIMED_SOLVES, _WORTH_A_THREAD = 5, 0.002
"""Threads start once most of so many boxes take that many seconds. Quicker ones spend their time in Python."""
_FEWEST_COLUMNS_FOR_THREADS = 25
"""In a smaller model, only the first solves are slow, while numba is being loaded."""

AS_PARETO = Need(
    "the preference Pareto, or else outcomes that are the tables of a soft CSP",
    lambda question: isinstance(question.order, ParetoOrder),
)


def _suits_the_search(question: FrontierQuestion) -> bool | str:
    if question.settings.solver is not None:
        return "it is a solver of its own; leave out solver="
    return why_unsupported(question.program) or True


INTEGER_MODEL = Need(
    f"integer variables that the constraints limit, up to {MOST_EQUATIONS:,} equations, "
    f"and up to {MOST_NONZEROS:,} terms in all constraints",
    _suits_the_search,
)


@method("knapsack", FrontierQuestion, serves=[Partial], needs=[AS_PARETO, INTEGER_MODEL])
def knapsack(question: FrontierQuestion, board: FrontierBoard, work: Workspace) -> Iterator[None]:
    """Like `epsilon`, but with a built-in branch and bound that stays warm from one region to the next. Hard regions go
    to HiGHS.
    """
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
    executor = question.options.executor
    settings = question.settings
    # Boxes are solved in parallel only if the points depend neither on their order nor on an earlier preference.
    may_share = not (question.milp.conditions or question.order.is_thinned or question.options.collector.most)
    has_threads = (
        settings.threads > 1 and settings.solver is None and question.milp.model.width >= _FEWEST_COLUMNS_FOR_THREADS
    )
    seconds = deque([0.0] * _TIMED_SOLVES, _TIMED_SOLVES)
    with closing(_Boxes(board, work, _itself)) as boxes:
        while boxes.is_open():
            if may_share and (executor or (has_threads and sorted(seconds)[_TIMED_SOLVES // 2] >= _WORTH_A_THREAD)):
                with closing(WorkerPool(executor, boxes.solver.order, work)) as pool:
                    yield from _explore_in_parallel(board, work, boxes, pool)
                return
            started = work.deadline.elapsed
            boxes.solve(next(boxes.corners()))
            seconds.append(work.deadline.elapsed - started)
            yield


def _itself(vector: Vector) -> list[Vector]:
    return [vector]


def explore(board: FrontierBoard, work: Workspace, images: Images = _itself) -> Iterator[None]:
    """List all points on this thread. The `images` of a point are vectors below which nothing is looked for either."""
    with closing(_Boxes(board, work, images)) as boxes:
        while boxes.is_open():
            boxes.solve(next(boxes.corners()))
            yield


def _explore_in_parallel(board: FrontierBoard, work: Workspace, boxes: "_Boxes", pool: WorkerPool) -> Iterator[None]:
    solver = boxes.solver
    if len(board.order.scales) == 2:  # so that there is a gap to cut
        board.add(board.best(work, board.order.ends()[1 - solver.lead]))
    while boxes.is_open():
        corners = itertools.chain(boxes.corners(), boxes.cuts())
        while len(pool.pending) < work.settings.threads and (corner := next(corners, None)):
            if solver.floor(corner) not in map(solver.floor, pool.pending.values()):
                pool.ask(corner, board.known_solution(solver.floor(corner)))
        corner, finding = pool.next_answer()
        if finding:
            boxes.record(finding)
        else:
            boxes.solve(corner)
        yield


class _Boxes:
    """The solves that are still to do. It follows the points on the board, to which others may add."""

    def __init__(self, board: FrontierBoard, work: Workspace, images: Images) -> None:
        order = board.order
        assert isinstance(order, ParetoOrder)
        self.solver = BoxSolver(order, work)
        self._board = board
        self._images = images
        self._region = SearchRegion(len(order.scales))
        self._candidates = Candidates(self._region, len(order.scales))
        self._taken_out: set[Vector] = set()
        self._seen = 0
        self._cut: set[Vector] = set()
        self.is_open()
        for corner in board.empty_regions:
            self._region.close(corner)

    def close(self) -> None:
        self._board.unfinished += self._candidates.unproven()

    def is_open(self) -> bool:
        """It first puts the candidates that have been proven on the board."""
        board = self._board
        for vector in board.vectors[self._seen :]:
            self._take_out(vector)
        for values, vector in self._candidates.proven():
            board.add(values, vector)
        self._seen = len(board.vectors)
        return bool(self._region)

    def corners(self) -> Iterator[Vector]:
        return self._region.highest_first(self.solver.lead)

    def cuts(self) -> Iterator[Vector]:
        """Two objectives leave one box at a time. A corner half-way to the next known point may make two of it."""
        other = 1 - self.solver.lead
        if len(self._board.order.scales) == 2:
            corners = (corner for corner in self.corners() if corner[other] > -math.inf)
            gaps = [(self._board.next_level(other, corner[other]) - corner[other], corner) for corner in corners]
            for gap, corner in sorted(gaps, reverse=True):
                if (
                    _LEAST_GAP <= gap < math.inf
                    and (cut := with_level(corner, other, corner[other] + gap // 2)) not in self._cut
                ):
                    self._cut.add(cut)
                    yield cut

    def solve(self, corner: Vector) -> None:
        board = self._board
        solver = self.solver
        finding = solver.by_search(corner)
        self.record(finding or solver.by_solver(corner, board.known_solution(solver.floor(corner)), board.unfinished))

    def record(self, finding: Finding) -> None:
        self._candidates.note_gone(self._region.close(finding.empty))
        self._board.empty_regions.append(finding.empty)
        if finding.is_undominated:
            self._board.add(finding.values, finding.vector)
        elif finding.values is not None:
            self._candidates.add(finding.vector, finding.values)
            self._take_out(finding.vector)

    def _take_out(self, vector: Vector) -> None:
        for image in set(self._images(vector)) - self._taken_out:
            self._taken_out.add(image)
            self._candidates.note_taken_out(image)
            self._candidates.note_gone(self._region.split(self._board.order.above(image)))
