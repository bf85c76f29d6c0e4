"""The best solutions of a completion, in any semiring."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from milp_prefs.api.result import Result
from milp_prefs.api.solve import solve
from milp_prefs.arrays import Bools, Floats, Ints
from milp_prefs.core import portfolio
from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan, Settings
from milp_prefs.core.workspace import Worker
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.searches import UNRESTRICTED, CompiledSearch, Domains, ExhaustiveSearch, Order
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.errors import InputError, MilpPrefsError
from milp_prefs.exact import common_step, plain, rational
from milp_prefs.kernels.tables.network import TOP, too_large
from milp_prefs.methods.aggregates.table_search import search
from milp_prefs.methods.registry import find_method
from milp_prefs.models.tables.table import Point
from milp_prefs.preferences import Sum
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status, Stop

_LARGEST_TOTAL = 2**57
_LOG_ERROR = 1e-13
_MOST_SKIPS = 64


class _Cheapest(NamedTuple):
    """The question for the cheapest solution, as the two ways to answer it."""

    by_search: Callable[[], Point | None]
    by_solve: Callable[[], Point | None]


class _Found:
    point: Point | None = None

    def start(self, method: str) -> None:
        pass


def _by_search(question: _Cheapest, found: _Found, worker: Worker) -> None:
    found.point = question.by_search()


def _by_solve(question: _Cheapest, found: _Found, worker: Worker) -> None:
    found.point = question.by_solve()


_BY_SEARCH, _BY_SOLVE = (
    Method(function.__name__, "", function, _Cheapest, (Sum,)) for function in (_by_search, _by_solve)
)
_SEARCH_FIRST = Plan([Entry(_BY_SEARCH, share=0.15), Entry(_BY_SOLVE, share=math.inf)], "")
_SETTINGS = Settings(lambda question: _SEARCH_FIRST)


class Optimiser:
    """Solves completions with `method`, which is one that `solve` has for sums.

    With "auto", the search gets a short try before `solve`. After each failure it is skipped for more calls.
    Its turns count work and not time, so that the same answers always lead to the same questions.
    """

    def __init__(self, knowledge: Knowledge, method: str = "auto") -> None:
        if named := find_method(method):
            named.check_serves([Sum()])
        self._knowledge = knowledge
        self._valuation = knowledge.valuation
        self._method = method
        self._skips_left = 0
        self._next_skips = 1
        self._deadline = Deadline(counts_work=True)
        arity = max((len(table.scope) for table in (*knowledge.hard, *knowledge.tables)), default=1)
        self._fits = not too_large(knowledge.sizes, arity, len(knowledge.tables))

    @property
    def seconds_left(self) -> float:
        return self._deadline.remaining

    @contextmanager
    def at_most(self, seconds: float) -> Iterator[None]:
        """In this block, `Stop` is raised once that time is up."""
        self._deadline = Deadline(seconds, counts_work=True)
        try:
            yield
        finally:
            self._deadline = Deadline(counts_work=True)

    def any(self, forbidden: Bools | None = None, order: Order | None = None) -> Point | None:
        """Return any solution, however bad, that uses no `forbidden` slot."""
        costs = np.zeros(len(self._knowledge.low)) if forbidden is None else np.where(forbidden, math.inf, 0.0)
        return self.cheapest(costs, order=order)

    def best(self, completion: Floats, below: Penalty | None = None, order: Order | None = None) -> Point | None:
        """Return the best solution if its penalty is under `below`, which by default is the worst penalty."""
        valuation = self._valuation
        below = valuation.worst if below is None else below
        if below <= valuation.best:
            return None
        if not valuation.adds:
            return self._min_max(completion, below, order)
        point = self.cheapest(valuation.costs(completion), valuation.cost(below), order, valuation.has_exact_costs)
        return point if point is not None and self._knowledge.penalty(completion, point) < below else None

    def each_under(
        self, completion: Floats, below: Penalty, order: Order | None = None, domains: Domains = UNRESTRICTED
    ) -> Iterator[Point]:
        """Every solution under `below`. They come in `order`, if that is given."""
        points = self._up_to(completion, below, order, strictly=True, domains=domains)
        return (point for point in points if self._knowledge.penalty(completion, point) < below)

    def acceptable(self, completion: Floats, below: float) -> Point | None:
        """Any solution under `below`. Where entries add up, that must be the worst penalty."""
        point = self.any(completion >= below)
        is_over_the_limit = point is not None and self._knowledge.penalty(completion, point) == self._valuation.worst
        return self.best(completion) if is_over_the_limit else point

    def each(self, completion: Floats, at_most: Penalty) -> Iterator[Point]:
        """Every solution that is no worse than `at_most`, one by one."""
        points = self._up_to(completion, at_most, None, strictly=False)
        return (point for point in points if self._knowledge.penalty(completion, point) <= at_most)

    def cheapest(
        self, costs: Floats, below: Penalty = math.inf, order: Order | None = None, exact: bool = True
    ) -> Point | None:
        """Return the solution with the least sum of `costs`, or None if that sum is not under `below`.

        A solution that just misses the limit may be returned too, so the caller has to check it.
        """
        whole, limit, keeps_digits = self._integer_costs(costs, below, exact)
        self._skips_left -= 1
        may_search = self._method == "auto" and self._fits and keeps_digits and self._skips_left < 0
        if not (may_search or self._method == search.name):
            return self._cheapest_by_solve(costs)
        by_search = partial(self._search.cheapest, whole, limit, order, self._deadline)
        found = _Found()
        question = _Cheapest(by_search, partial(self._cheapest_by_solve, costs))
        plan = _SEARCH_FIRST if may_search else Plan([Entry(_BY_SEARCH)], "")
        if portfolio.run(plan, question, found, Worker(_SETTINGS, self._deadline)) is _BY_SOLVE:
            self._skips_left = self._next_skips
            self._next_skips = min(4 * self._next_skips, _MOST_SKIPS)
        return found.point

    @cached_property
    def _search(self) -> ExhaustiveSearch | CompiledSearch:
        knowledge = self._knowledge
        cells = math.prod(knowledge.sizes) * (1 + len(knowledge.tables) + len(knowledge.hard))
        is_tiny = cells <= ExhaustiveSearch.MOST_CELLS and self._method != search.name
        return ExhaustiveSearch(knowledge) if is_tiny or not knowledge.sizes else CompiledSearch(knowledge)

    def _up_to(
        self,
        completion: Floats,
        limit: Penalty,
        order: Order | None,
        *,
        strictly: bool,
        domains: Domains = UNRESTRICTED,
    ) -> Iterator[Point]:
        """Iterate over the solutions within `limit`. If costs are rounded, some just beyond it may come too."""
        valuation = self._valuation
        if not self._fits:
            raise InputError("the problem is too large for a search")
        if strictly and limit <= valuation.best:
            return iter(())
        if not valuation.adds or (limit == valuation.worst and not strictly):
            is_forbidden = completion >= float(limit) if strictly else completion > float(limit)
            return self._search.each(np.where(is_forbidden, TOP, 0), 1, order, domains)
        costs, most, _ = self._integer_costs(
            valuation.costs(completion), valuation.cost(limit), valuation.has_exact_costs
        )
        return self._search.each(costs, most + (not strictly), order, domains)

    def _min_max(self, completion: Floats, below: Penalty, order: Order | None) -> Point | None:
        """Minimise the worst entry by bisection. No solution stays within the levels before `lowest`."""
        levels = np.union1d(completion, [self._valuation.best])
        best = None
        lowest = 0
        end = int(np.searchsorted(levels, float(below)))
        tried = end - 1
        while lowest < end:
            if (point := self.any(completion > levels[tried], order)) is None:
                lowest = tried + 1
            else:
                best = point
                end = int(np.searchsorted(levels, float(self._knowledge.penalty(completion, point))))
            tried = lowest if tried == end and not lowest else (lowest + end - 1) // 2
        return best

    def _integer_costs(self, costs: Floats, limit: Penalty, exact: bool) -> tuple[Ints, int, bool]:
        """Scale the costs to integers.

        Also return a limit that no total under `limit` reaches, and whether each cost kept nine digits.
        """
        costs, limit = self._without_gains(costs, limit)
        is_finite = np.isfinite(costs)
        count = len(self._knowledge.tables)
        finite = np.where(is_finite, costs, 0)
        largest = float(finite.max(initial=0)) * count
        unit = Fraction(1)
        if exact and (finite % 1).any():
            unit = common_step(map(rational, np.unique(finite).tolist()))
        if exact and largest <= unit * (1 if unit == 1 else Fraction(1, 128)) * _LARGEST_TOTAL:
            slack = 0
            keeps_digits = True
        else:
            unit = Fraction(largest or 1) / _LARGEST_TOTAL
            slack = 2**12 + count + (0 if exact else math.ceil(_LOG_ERROR * count / unit))
            keeps_digits = not exact or finite[finite > 0].min() >= 1e9 * unit
        whole = np.where(is_finite, np.rint(finite / float(unit)).astype(np.int64), TOP)
        return (
            whole,
            TOP - 1 if limit == math.inf else min(math.ceil(rational(limit) / unit) + slack, TOP - 1),
            keeps_digits,
        )

    def _without_gains(self, costs: Floats, limit: Penalty) -> tuple[Floats, Penalty]:
        """The searches take no negative costs, so a table that has some is raised by a whole number."""
        if not (costs < 0).any():
            return costs, limit
        starts = [table.default for table in self._knowledge.tables]
        raises = -np.floor(np.minimum(0, np.minimum.reduceat(costs, starts))).astype(np.int64)
        pairs = zip(costs.tolist(), np.repeat(raises, np.diff([*starts, len(costs)])).tolist(), strict=True)
        raised = np.array([float(rational(cost) + by) if cost < math.inf else cost for cost, by in pairs])
        return raised, limit if limit == math.inf else max(Fraction(0), rational(limit) + int(raises.sum()))

    def _cheapest_by_solve(self, costs: Floats) -> Point | None:
        knowledge = self._knowledge
        weighted = SoftCSP("costs")
        for variable, size in enumerate(knowledge.sizes):
            weighted.add_variable(variable, range(size))
        tables_of(weighted).hard = knowledge.hard
        tables_of(weighted).soft = dict(enumerate(knowledge.filled(list(map(plain, costs.tolist())))))
        result = solve(weighted, method=self._method, time_limit=self._deadline.remaining)
        return list(result.assignment.values()) if has_optimum(result) else None


def has_optimum(result: Result) -> bool:
    """False if there is no solution. A result without a proof raises the exception that stands for its status."""
    if result.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if result.status is Status.TIME_LIMIT:
        raise Stop(result.status)
    if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
        raise MilpPrefsError(result.message)
    return result.has_solution
