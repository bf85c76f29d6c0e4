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
from milp_prefs.core.frontier.run import FrontierRun
from milp_prefs.core.method import Need, method
from milp_prefs.core.stages.orders import ParetoOrder, Vector
from milp_prefs.core.stages.partial import AtOrAbove
from milp_prefs.methods.frontier.search_region import SearchRegion
from milp_prefs.methods.frontier.worker_pool import WorkerPool
from milp_prefs.preferences import Partial
from milp_prefs.solvers.knapsack import MOST_COLUMNS, MOST_ROWS, MOST_VALUES, KnapsackSolver, why_unsupported

Images = Callable[[Vector], Iterable[Vector]]

_LEAST_GAP = 4
"""A smaller gap between two points is not worth cutting in two for a second worker."""
_TIMED_SOLVES = 5
_FEWEST_COLUMNS_FOR_THREADS = 25
"""In a smaller model, only the first solves are slow, while numba is being loaded."""

AS_PARETO = Need(
    "the preference Pareto, or else outcomes that are the tables of a soft CSP",
    lambda run: isinstance(run.order, ParetoOrder),
)


def _suits_knapsack_solver(run: FrontierRun) -> bool | str:
    if run.settings.solver is not None:
        return "it is a solver of its own; leave out solver="
    return why_unsupported(run.linear.program, len(run.order.scales)) or True


SMALL_INTEGER_MODEL = Need(
    f"up to {MOST_COLUMNS} integer variables with up to {MOST_VALUES} values each, "
    f"and up to {MOST_ROWS} constraints and objectives together",
    _suits_knapsack_solver,
)


@method("knapsack", FrontierRun, serves=[Partial], needs=[AS_PARETO, SMALL_INTEGER_MODEL])
def knapsack(run: FrontierRun) -> Iterator[None]:
    """Like `epsilon`, but with a built-in branch and bound for small integer models. Hard subproblems go to HiGHS."""
    use_knapsack_solver(run)
    return explore(run, pool=_pool_for(run))


@method("epsilon", FrontierRun, serves=[Partial], needs=[AS_PARETO])
def epsilon(run: FrontierRun) -> Iterator[None]:
    """The epsilon-constraint method: optimise one objective with limits on the others, once for each region that may
    still hold a point of the frontier.
    """
    return explore(run, pool=_pool_for(run))


def use_knapsack_solver(run: FrontierRun, compile_after: float = 0, import_after: float = 0) -> None:
    if not isinstance(solver := run.linear.solver, KnapsackSolver):
        run.linear.use(KnapsackSolver(solver, compile_after=compile_after, import_after=import_after))


def _pool_for(run: FrontierRun) -> WorkerPool | None:
    """Boxes are solved in parallel only if the points depend neither on their order nor on an earlier preference."""
    executor, settings = run.options.executor, run.settings
    if run.linear.conditions or run.order.is_thinned or run.options.collector.most:
        return None
    suits_threads = settings.solver is None and run.linear.model.width >= _FEWEST_COLUMNS_FOR_THREADS
    pool = WorkerPool(executor, settings.threads if executor or suits_threads else 1)
    return run.resources.enter_context(closing(pool))


def explore(run: FrontierRun, images: Images = lambda own: [own], pool: WorkerPool | None = None) -> Iterator[None]:
    """List all points. The `images` of a point are vectors below which nothing is looked for either."""
    region, deadline = _Subproblems(run, images), run.deadline
    times = deque([0.0] * _TIMED_SOLVES, _TIMED_SOLVES)
    while True:
        if not region.is_open():
            return
        if pool and pool.is_wanted(sorted(times)[_TIMED_SOLVES // 2]):
            yield from _explore_in_parallel(run, region, pool)
            return
        floor, started = next(region.floors()), deadline.elapsed
        region.record(floor, run.best(region.stages, AtOrAbove(run.order, floor)))
        times.append(deadline.elapsed - started)
        yield


def _explore_in_parallel(run: FrontierRun, region: "_Subproblems", pool: WorkerPool) -> Iterator[None]:
    pool.begin(run, region.stages)
    if len(run.order.scales) == 2:  # so that there is a gap to cut
        run.add(run.best(run.order.ends()[1 - region.lead]))
    while region.is_open():
        floors = itertools.chain(region.floors(), region.cuts())
        while len(pool.pending) < pool.size and (floor := next(floors, None)):
            if floor not in pool.pending:
                pool.ask(floor)
        region.record(*pool.next_answer())
        yield


class _Subproblems:
    """The solves that are still to do. Each has a floor, which is a box's corner without its `lead` coordinate."""

    def __init__(self, run: FrontierRun, images: Images) -> None:
        order = run.order
        assert isinstance(order, ParetoOrder)
        self.lead = (order.stepless or order.continuous or [0])[0]
        self.stages = order.led_by(run.linear, self.lead)
        self._run, self._images = run, images
        self._boxes, self._seen, self._cut = SearchRegion(len(order.scales)), 0, set[Vector]()
        self.is_open()
        for corner in run.empty_regions:
            self._boxes.close(corner)

    def is_open(self) -> bool:
        run = self._run
        for vector in run.vectors[self._seen :]:
            for image in self._images(run.order.above(vector)):
                self._boxes.split(image)
        self._seen = len(run.vectors)
        return bool(self._boxes)

    def floors(self) -> Iterator[Vector]:
        return (self._with(corner, self.lead, -math.inf) for corner in self._boxes.highest_first(self.lead))

    def cuts(self) -> Iterator[Vector]:
        """Two objectives leave one box at a time. A floor half-way to the next known point may make two of it."""
        other = 1 - self.lead
        if len(self._run.order.scales) == 2:
            floors = (floor for floor in self.floors() if floor[other] > -math.inf)
            gaps = [(self._run.next_level(other, floor[other]) - floor[other], floor) for floor in floors]
            for gap, floor in sorted((own for own in gaps if _LEAST_GAP <= own[0] < math.inf), reverse=True):
                if (cut := self._with(floor, other, floor[other] + gap // 2)) not in self._cut:
                    self._cut.add(cut)
                    yield cut

    def record(self, floor: Vector, best: Floats | None) -> None:
        run, lead = self._run, self.lead
        if best is not None:
            run.add(best, vector := run.order.vector(best))
            floor = self._with(floor, lead, run.order.scales[lead].above(vector[lead]))
        self._boxes.close(floor)
        run.empty_regions.append(floor)

    @staticmethod
    def _with(vector: Vector, coordinate: int, level: float) -> Vector:
        return (*vector[:coordinate], level, *vector[coordinate + 1 :])
