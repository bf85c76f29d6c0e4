"""The solution of least worst-case regret.

For sums it uses constraint generation: a MILP finds the solution of least regret against the rivals so far, and a
search finds the rival that this solution regrets most.
"""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pulp

from milp_prefs.api.solve import solve
from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.optima import against, critical_completions, midpoints
from milp_prefs.elicitation.optimiser import Optimiser, has_optimum
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.models.tables.table import Point
from milp_prefs.preferences import WorstCase
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.status import Status, Stop


@dataclass(frozen=True)
class RegretResult:
    """The solution whose worst-case regret is least, with the case in which it is regretted most.

    Args:
        status: `optimal` if it is proven that no solution has less regret. Otherwise it is `infeasible`, `time_limit`
            or `interrupted`.
        assignment: The solution. It is empty if none was found.
        regret: The most by which another solution can turn out better, or None without a solution. On a scale of labels
            it is a number of steps along the scale.
        bound: No solution has less regret than this.
        rival: A solution that can be better by that much, or None if the regret is 0.
        completion: Values for the unknown entries under which it is.

    Example:
        >>> trip = mp.SoftCSP()
        >>> trip.add_variable("by", ["plane", "ship"])
        >>> trip.add_soft(["by"], {"plane": 9, "ship": mp.Between(4, 12)}, name="price")
        >>> safest = mp.minimax_regret(trip)
        >>> safest.rival, safest.completion.evaluate(safest.assignment)
        ({'by': 'plane'}, {'price': 12})
    """

    status: Status
    assignment: dict[Any, Any]
    regret: Any
    bound: Any
    rival: dict[Any, Any] | None = None
    completion: SoftCSP | None = field(default=None, repr=False)


def minimax_regret(csp: SoftCSP, *, method: str = "auto", time_limit: float | None = None) -> RegretResult:
    """Find the solution that, however the unknown entries turn out, falls least short of the best one.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".
        time_limit: Seconds after which the best solution so far is returned, with its true regret and a bound.

    Example:
        >>> trip = mp.SoftCSP()
        >>> trip.add_variable("by", ["plane", "ship"])
        >>> trip.add_soft(["by"], {"plane": 9, "ship": mp.Between(4, 12)}, name="price")
        >>> safest = mp.minimax_regret(trip)
        >>> safest.assignment, safest.regret
        ({'by': 'ship'}, 3)
    """
    seconds = math.inf if time_limit is None else finite(time_limit, "time_limit", at_least=0)
    knowledge = Knowledge(csp)
    search = RegretSearch(knowledge, optimiser := Optimiser(knowledge, method))
    status = Status.OPTIMAL
    try:
        with optimiser.at_most(seconds):
            search.run()
    except (Stop, KeyboardInterrupt) as stop:
        status = stop.status if isinstance(stop, Stop) else Status.INTERRUPTED
    if (best := search.best) is None:
        return RegretResult(Status.INFEASIBLE if status is Status.OPTIMAL else status, {}, None, None)
    figures = status, knowledge.assignment(best.point), plain(best.amount), plain(min(search.bound, best.amount))
    if not best.amount:
        return RegretResult(*figures)
    return RegretResult(*figures, knowledge.assignment(best.rival), knowledge.problem(best.completion))


class Regret(NamedTuple):
    """In the `completion`, the `rival` is better than the `point` by the `amount`."""

    amount: Penalty
    point: Point
    rival: Point
    completion: Floats


def check_has_regret(knowledge: Knowledge) -> None:
    if (limit := knowledge.csp.limit) is not None and (knowledge.low < knowledge.high).any():
        raise InputError(
            f"regret has no size where a total may miss the limit of {limit} and so be worthless; leave out the limit"
        )


class RegretSearch:
    """`best` is the solution of least regret so far, and none has less than `bound`, until the next answer."""

    def __init__(self, knowledge: Knowledge, optimiser: Optimiser) -> None:
        check_has_regret(knowledge)
        self._knowledge = knowledge
        self._valuation = knowledge.valuation
        self._optimiser = optimiser
        self._rivals: list[Point] = []
        self.best: Regret | None = None
        self.bound: Penalty = 0

    def run(self, enough: Penalty | None = None) -> None:
        """With `enough`, it stops once it is known whether some solution has at most that regret."""
        knowledge = self._knowledge
        optimiser = self._optimiser
        if (first := optimiser.best(knowledge.low)) is None:
            self.best = None if (any_one := optimiser.any()) is None else Regret(0, any_one, any_one, knowledge.low)
            return
        self.best = self.of(first)
        kind = (
            self._for_sums if self._valuation.sums else self._for_products if self._valuation.adds else self._for_worst
        )
        candidates = kind(first)
        while self.best.amount > (enough or self.bound) and (enough is None or self.bound <= enough):
            if (point := next(candidates, None)) is None:
                self.bound = self.best.amount
                return
            self.best = min(self.best, self.of(point), key=lambda regret: regret.amount)

    def of(self, point: Point) -> Regret:
        """The greatest regret of a solution."""
        knowledge = self._knowledge
        most = Regret(0, point, point, knowledge.low)
        for completion, rival in self._challenges(point):
            amount = self._amount(completion, point, rival)
            most = max(most, Regret(amount, point, rival, completion), key=lambda regret: regret.amount)
        self._rivals.append(most.rival)
        return most

    def _challenges(self, point: Point) -> Iterator[tuple[Floats, Point]]:
        knowledge = self._knowledge
        optimiser = self._optimiser
        if self._valuation.adds and not self._valuation.sums:  # A shared factor scales the difference of two products.
            for rival in optimiser.each_under(knowledge.low, knowledge.penalty(knowledge.high, point)):
                self._check_time()
                yield against(knowledge, point, rival), rival
            return
        for completion in critical_completions(knowledge, point):
            if (found := optimiser.best(completion, knowledge.penalty(completion, point))) is not None:
                yield completion, found

    def _for_worst(self, first: Point) -> Iterator[Point]:
        """A solution's regret is the greatest of the regrets that each of its entries can cause alone."""
        knowledge = self._knowledge
        optimum = self._knowledge.penalty(self._knowledge.low, first)
        regrets = [_difference(penalty, optimum) for penalty in knowledge.high.tolist()]
        for slot in knowledge.open(knowledge.slots(first)):
            (completion := knowledge.low.copy())[slot] = worst = float(knowledge.high[slot])
            rival = self._optimiser.best(completion, worst)
            regrets[slot] = 0 if rival is None else _difference(worst, knowledge.penalty(completion, rival))

        def within(level: Penalty) -> Point | None:
            return self._optimiser.any(np.array([regret > level for regret in regrets], dtype=bool))

        levels = sorted({0, *regrets})
        yield within(levels[bisect.bisect_left(levels, True, key=lambda level: within(level) is not None)]) or first

    def _for_products(self, first: Point) -> Iterator[Point]:
        """All solutions that do not have too much regret against a rival that is known."""
        knowledge = self._knowledge
        assert self.best
        hopeless = rational(knowledge.penalty(knowledge.low, first)) + self.best.amount
        for point in self._optimiser.each_under(knowledge.low, hopeless):
            self._check_time()
            if all(self._of_pair(point, rival) < self.best.amount for rival in self._rivals):
                yield point

    def _for_sums(self, first: Point) -> Iterator[Point]:
        """The optimum at the midpoints of the ranges is the first candidate. It has at most twice the least regret."""
        knowledge = self._knowledge
        high = self._knowledge.high.copy()
        for slot in knowledge.open(knowledge.slots(first)):
            if high[slot] < math.inf:
                continue
            is_forbidden = (knowledge.low == math.inf) | (np.arange(len(high)) == slot)
            if self._optimiser.any(is_forbidden) is None:  # Every solution has it, so it causes no regret.
                high[slot] = knowledge.low[slot]
        if (point := self._optimiser.best(midpoints(knowledge.low, high))) is None:
            return
        self.bound = rational(self.of(point).amount) / 2
        while True:
            yield point
            point = self._against_the_rivals(high)
            self.bound = max(self.bound, *(self._of_pair(point, rival) for rival in self._rivals))

    def _against_the_rivals(self, high: Floats) -> Point:
        """The solution whose greatest regret against the rivals so far is least.

        Against one, it is the solution's worst total, less the ranges of the shared entries and the rival's best total.
        """
        knowledge = self._knowledge
        low = self._knowledge.low
        master = SoftCSP("costs")
        rivals = [knowledge.slots(rival) for rival in self._rivals if knowledge.penalty(low, rival) < math.inf]
        widths = {
            slot: _difference(high[slot], low[slot]) for slots in rivals for slot in slots if high[slot] < math.inf
        }
        for variable, size in enumerate(knowledge.sizes):
            master.add_variable(variable, range(size))
            master.add_soft([variable], lambda value: value, name=f"value {variable}")
        for slot in filter(widths.get, widths):
            number, case = knowledge.places[slot]
            master.add_soft(
                knowledge.tables[number].scope, {case: plain(widths[slot])}, default=0, name=f"range {slot}"
            )
        tables_of(master).hard = knowledge.hard
        tables_of(master).soft |= enumerate(knowledge.filled(list(map(plain, high.tolist()))))
        model, outcomes, _ = master.to_pulp()
        total = pulp.lpSum(outcomes[number] for number in range(len(knowledge.tables)))
        shared = [pulp.lpSum(outcomes[f"range {slot}"] for slot in slots if widths.get(slot)) for slots in rivals]
        totals = [plain(self._valuation.combine(low[slots])) for slots in rivals]
        regrets = WorstCase(
            [total - ranges - theirs for ranges, theirs in zip(shared, totals, strict=True)], sense="min"
        )
        has_optimum(result := solve(model, regrets, time_limit=self._optimiser.seconds_left))
        return [round(result.value(outcomes[f"value {variable}"])) for variable in range(len(knowledge.sizes))]

    def _of_pair(self, point: Point, rival: Point) -> Penalty:
        return self._amount(against(self._knowledge, point, rival), point, rival)

    def _amount(self, completion: Floats, point: Point, rival: Point) -> Penalty:
        return _difference(self._knowledge.penalty(completion, point), self._knowledge.penalty(completion, rival))

    def _check_time(self) -> None:
        if self._optimiser.seconds_left <= 0:
            raise Stop(Status.TIME_LIMIT)


def _difference(worse: Penalty, better: Penalty) -> Penalty:
    """It is 0 if the first is not worse, as when both are infinite."""
    return 0 if worse <= better else math.inf if worse == math.inf else rational(worse) - rational(better)
