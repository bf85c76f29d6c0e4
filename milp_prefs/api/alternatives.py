"""`alternatives`: solutions that are all good enough, and as different as possible."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from milp_prefs.api.afterwards.pareto_finish import ParetoFinish
from milp_prefs.api.afterwards.tie_breaks import with_tie_breakers
from milp_prefs.api.arguments import checked_options, checked_preferences, encoded, settings_for
from milp_prefs.api.result import Origin, Solution
from milp_prefs.arrays import Floats, indexed_entries
from milp_prefs.checks import whole
from milp_prefs.core.board import Board, do_nothing
from milp_prefs.core.chain import Chain
from milp_prefs.core.portfolio import supervised
from milp_prefs.core.priorities.diversity import Distance, move_away, ranges_of
from milp_prefs.core.stages.linear import Optimum
from milp_prefs.core.tables import TableQuestion
from milp_prefs.core.workspace import Worker, Workspace
from milp_prefs.errors import InputError
from milp_prefs.exact import Number, plain
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.outcomes import as_linear, is_own_name
from milp_prefs.preferences import Maximize, Partial, Preference
from milp_prefs.preferences.base import checked_chain, refuse_limits
from milp_prefs.presentation import Displayed
from milp_prefs.problems.base import Problem
from milp_prefs.problems.libraries.registry import reader_for
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.runtime.supervisor import Supervisor
from milp_prefs.status import Status, Stop


@dataclass(frozen=True, eq=False, repr=False)
class DiverseSolutions(Displayed, Sequence[Solution]):
    """The solutions that `alternatives` has found, as a sequence. The first is an optimum.

    Attributes:
        status: It is `optimal` if the first solution is proven best, and each later one is proven to be as far from
            those before it as the preferences allow. After a stop, the last solution may lack its proof.
        message: The status in words.
        distances: For each solution after the first, its distance from the nearest one before it.

    Example:
        >>> found = mp.alternatives(mp.Allocation([[1, 1], [1, 1]]), mp.Leximin(), count=5)
        >>> len(found), found.distances
        (2, [4])
    """

    _solutions: list[Solution]
    status: Status
    message: str
    distances: list[Number]

    @overload
    def __getitem__(self, place: int) -> Solution: ...
    @overload
    def __getitem__(self, place: slice) -> list[Solution]: ...
    def __getitem__(self, place: int | slice) -> Solution | list[Solution]:
        return self._solutions[place]

    def __len__(self) -> int:
        return len(self._solutions)

    def __repr__(self) -> str:
        return f"DiverseSolutions(status='{self.status}', solutions={len(self)}, distances={self.distances})"


def alternatives(
    problem: Any,
    *preferences: Preference,
    count: int = 3,
    differ: Any = None,
    solver: Any = None,
    time_limit: float | None = None,
    workers: int | None = None,
) -> DiverseSolutions:
    """Find solutions that are within the tolerances of all preferences, and that differ as much as possible.

    The first is an optimum. Each further one is as far as it can be from the nearest of those before it. The distance
    is the sum of the absolute differences in `differ`, so for binary variables it counts those that change.

    Args:
        problem: A model of your own, or one of this package's problems. A model's variables get the first solution.
        *preferences: As for `solve`. Here the `abs_tol` and `rel_tol` of the last one count too. Without any
            tolerance, the solutions are all optimal.
        count: How many solutions to find. There are fewer if no other one differs in `differ`.
        differ: The variables, expressions, or names of variables or outcomes in which the solutions should differ, in a
            list or a dict. By default they are the integer variables, or all variables if none is integer.
        solver: Any PuLP solver, or "cpsat", in place of the built-in HiGHS.
        time_limit: Seconds for the whole run. After that, the solutions that have been found are returned.
        workers: How many threads the run may use.

    Example:
        >>> model = pulp.LpProblem("supply")
        >>> wind, sun = (model.add_variable(name, 0, 10, "Integer") for name in ("wind", "sun"))
        >>> model += wind + sun >= 10
        >>> found = mp.alternatives(model, mp.Minimize(10 * wind + 11 * sun, rel_tol=0.06), differ=[wind, sun])
        >>> [(plan.value(wind), plan.value(sun)) for plan in found]
        [(10, 0), (4, 6), (7, 3)]
    """
    deadline, workers = checked_options(problem, solver, time_limit, workers)
    count = whole(count, "count", at_least=1)
    checked_chain(preferences)
    refuse_limits(preferences, "alternatives")
    chain = with_tie_breakers(problem, checked_preferences(problem, preferences))
    if partial := next((preference for preference in chain if isinstance(preference, Partial)), None):
        raise InputError(f"{partial.name} has many best solutions that are not equally good; list them with frontier")
    worker = Worker(settings_for("solve", problem, chain, "auto", solver=solver, workers=workers), deadline)
    entries = None if differ is None else list(_flattened(problem, differ))
    if isinstance(problem, SoftCSP):
        encoding = TableQuestion(tables_of(problem), chain, worker.settings).encode(Worker(worker.settings, Deadline()))
    else:  # A variable that only `differ` mentions belongs to the model too.
        encoding = encoded(problem, [*chain, *map(Maximize, entries or ())], lean=True, deadline=deadline)
    search = _Search(Chain(encoding, chain, worker.settings, for_frontier=True), _expressions(encoding, entries))
    stop = supervised(Supervisor(deadline, None), deadline, lambda: search.run(worker, count)) or Stop(Status.OPTIMAL)
    found = [] if stop.status in (Status.INFEASIBLE, Status.UNBOUNDED) else search.solutions
    decoded = [search.chain.decoder.decode(values) for values in found]
    encoding.publish(decoded[0].columns if decoded else None)
    origin = Origin.of(problem, chain, encoding)
    message = worker.evidence.qualified(stop.status, stop.message)
    return DiverseSolutions([Solution(one, origin) for one in decoded], stop.status, message, search.distances)


class _Search:
    def __init__(self, chain: Chain, expressions: list[Linear]) -> None:
        self.chain = chain
        self._expressions = expressions
        self.solutions: list[Floats] = []
        self.distances: list[Number] = []

    def run(self, worker: Worker, count: int) -> None:
        chain = self.chain
        try:
            ParetoFinish(chain).solve(worker, do_nothing)
        finally:
            self.solutions += [] if chain.values is None else [chain.values]
        expressions = [chain.milp.presolved.convert(expression).as_floats() for expression in self._expressions]
        milp = chain.milp.given(*map(Optimum.on, chain.boards))
        with Workspace(worker, milp).on(milp, start=chain.values) as work:
            ranges = ranges_of(expressions, work) if count > 1 else []
            while len(self.solutions) < count:
                board = Board(Distance(expressions, milp, list(self.solutions)), milp.check, chain.values)
                try:
                    with work.on(milp, board) as view:
                        move_away(board, ranges, view)
                finally:
                    is_new = self._take(board)
                if not is_new:
                    return

    def _take(self, board: Board[Distance, Floats]) -> bool:
        (distance,) = board.score
        if board.best is None or distance <= 10 * board.stage.tolerance(0):
            return False
        self.solutions.append(board.best)
        self.distances.append(plain(distance))
        return True


def _flattened(problem: object, differ: Any) -> Iterator[Any]:
    """The single entries in lists, dicts and indexed components, however they are nested."""
    if (indexed := indexed_entries(differ)) is not None:
        differ = indexed
    is_expression = not isinstance(problem, Problem) and reader_for(problem).is_expression(differ)
    if is_expression or isinstance(differ, str) or not isinstance(differ, Iterable):
        yield differ
        return
    for entry in differ.values() if hasattr(differ, "values") and callable(differ.values) else differ:
        yield from _flattened(problem, entry)


def _expressions(encoding: Encoding, entries: list[Any] | None) -> list[Linear]:
    model = encoding.model
    if entries is None:
        is_chosen = model.integer if model.integer.any() else ~model.integer
        return [Linear.of({column: 1}) for column in np.flatnonzero(is_chosen).tolist()]
    if not entries:
        raise InputError("differ is empty; leave it out to use the problem's own variables")
    columns = {name: column for column, name in enumerate(model.names)}
    return [
        Linear.of({columns[entry]: 1})
        if isinstance(entry, str) and entry in columns and not is_own_name(entry, encoding)
        else as_linear(entry, encoding, "an entry of differ")
        for entry in entries
    ]
