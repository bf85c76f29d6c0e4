"""The necessarily and the possibly optimal solutions, with no enumeration of completions.

It follows the theorems of Gelain, Pini, Rossi, Venable and Walsh, "Elicitation strategies for soft constraint problems
with missing preferences: properties, algorithms and experimental studies".
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.elicitation.optimiser import Optimiser
from milp_prefs.elicitation.questions import TableEntry
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.exact import rational
from milp_prefs.models.tables.table import Point
from milp_prefs.problems.soft_csp import SoftCSP


@dataclass(frozen=True)
class OptimalityVerdict:
    """Whether an assignment is necessarily, or possibly, optimal. It is true or false, and carries the evidence.

    Args:
        holds: The answer, which is also the verdict's truth value.
        reason: The reason, in words. If the assignment breaks a hard constraint, there is no further evidence.
        completion: A completion in which `rival` beats the assignment. For an assignment that is possibly optimal, it
            is a completion in which that is optimal.
        rival: A better assignment in that completion, if there is one.
        entries: The values in that completion of the unknown entries that the assignment and its rival use.

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> verdict = mp.is_necessarily_optimal(csp, {"by": "plane"})
        >>> verdict.reason
        "in one completion, its value is 0.6 and a rival's is 1"
    """

    holds: bool
    reason: str
    completion: SoftCSP | None = None
    rival: dict[Any, Any] | None = None
    entries: dict[TableEntry, Any] = field(default_factory=dict, repr=False)

    def __bool__(self) -> bool:
        return self.holds


_INFEASIBLE = OptimalityVerdict(False, "it breaks a hard constraint")


def optimum_range(csp: SoftCSP, *, method: str = "auto") -> tuple[Any, Any] | None:
    """Return the optimum with all unknown entries at their worst, and at their best, or None without a solution.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> mp.optimum_range(csp)
        (0.6, 1)
    """
    return Optima(csp, method).range()


def necessarily_optimal(csp: SoftCSP, *, method: str = "auto") -> Iterator[dict[Any, Any]]:
    """Iterate lazily over the assignments that are optimal whatever the unknown entries are.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> list(mp.necessarily_optimal(csp))
        []
        >>> list(mp.necessarily_optimal(csp.completion("worst")))
        [{'by': 'plane'}]
    """
    optima = Optima(csp, method)
    return map(optima.knowledge.assignment, optima.necessary())


def possibly_optimal(csp: SoftCSP, *, method: str = "auto") -> Iterator[dict[Any, Any]]:
    """Iterate lazily over the assignments that are optimal for some values of the unknown entries.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> list(mp.possibly_optimal(csp))
        [{'by': 'ship'}, {'by': 'plane'}]
    """
    optima = Optima(csp, method)
    return map(optima.knowledge.assignment, optima.possible())


def is_necessarily_optimal(csp: SoftCSP, assignment: Mapping[Any, Any], *, method: str = "auto") -> OptimalityVerdict:
    """Decide whether an assignment is optimal whatever the unknown entries are.

    If it is not, the verdict has a completion and a rival that beats it there.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        assignment: A value for each variable.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> verdict = mp.is_necessarily_optimal(csp, {"by": "plane"})
        >>> bool(verdict), verdict.rival
        (False, {'by': 'ship'})
    """
    return Optima(csp, method).judge_necessary(assignment)


def is_possibly_optimal(csp: SoftCSP, assignment: Mapping[Any, Any], *, method: str = "auto") -> OptimalityVerdict:
    """Decide whether an assignment is optimal for some values of the unknown entries.

    The verdict has the completion that favours it most, and any rival that beats it even there.

    Args:
        csp: A soft CSP in which some entries are `UNKNOWN`, or are ranges given by `Between`.
        assignment: A value for each variable.
        method: How completions are solved: "auto", or a method of `solve` for sums, such as "search" or "mixed".

    Example:
        >>> csp = mp.SoftCSP("fuzzy")
        >>> csp.add_variable("by", ["plane", "ship"])
        >>> csp.add_soft(["by"], {"plane": 0.6, "ship": mp.UNKNOWN}, name="comfort")
        >>> bool(mp.is_possibly_optimal(csp, {"by": "plane"}))
        True
    """
    return Optima(csp, method).judge_possible(assignment)


def critical_completions(knowledge: Knowledge, point: Point) -> Iterator[Floats]:
    """Yield a few completions such that a `point` that is optimal in these is optimal in all.

    An entry that it shares with a rival can hide their difference, by being the worst of both or by making both
    worthless. So each such entry gets a completion in which it alone is at its worst.
    """
    low = knowledge.low
    high = knowledge.high
    valuation = knowledge.valuation
    slots = sorted(knowledge.open(knowledge.slots(point)), key=lambda slot: -high[slot])
    finite = [slot for slot in slots if valuation.adds and high[slot] < valuation.worst]
    for raised in (finite, *([slot] for slot in slots if slot not in finite)):
        completion = low.copy()
        completion[raised] = high[raised]
        yield completion


def against(knowledge: Knowledge, point: Point, rival: Point) -> Floats:
    """Return the completion in which the entries of `point` alone are at their worst, and all others at their best."""
    completion = knowledge.low.copy()
    unshared = list(set(knowledge.slots(point)) - set(knowledge.slots(rival)))
    completion[unshared] = knowledge.high[unshared]
    return completion


def midpoints(low: Floats, high: Floats) -> Floats:
    """They are exact decimals if the ends are, and infinite if the upper end is."""
    middle = high.copy()
    is_open = (low < high) & (high < math.inf)
    pairs = zip(low[is_open].tolist(), high[is_open].tolist(), strict=True)
    middle[is_open] = [float((rational(one) + rational(other)) / 2) for one, other in pairs]
    return middle


class Optima:
    """The necessarily and the possibly optimal solutions of one problem. Its queries share their searches."""

    def __init__(self, csp: SoftCSP, method: str) -> None:
        self.knowledge = Knowledge(csp)
        self._optimiser = Optimiser(self.knowledge, method)
        self._valuation = self.knowledge.valuation

    def range(self) -> tuple[Any, Any] | None:
        if self._best_case_optimum is None and self._optimiser.any() is None:
            return None
        return self._valuation.value(self._worst_case), self._valuation.value(self._best_case)

    def necessary(self) -> Iterator[Point]:
        knowledge = self.knowledge
        if not (self._valuation.adds and knowledge.has_finite_ranges):
            yield from self._optimiser.each(self._with_only(self._harmless()), self._best_case)
        elif knowledge.csp.limit is not None:
            yield from (
                point for point in self._optimiser.each(knowledge.low, self._best_case) if not self._refuted(point)
            )
        else:
            # Two solutions that tie inside all ranges, and of which one is never worse, tie in every completion.
            inside = self._inside()
            if (point := self._optimiser.best(inside)) is None or not self._refuted(point):
                yield from self._optimiser.each(inside, self._penalty(inside, point))

    def possible(self) -> Iterator[Point]:
        if self._best_case_optimum is not None:
            yield self._best_case_optimum
        needs_test = self._valuation.adds and self._worst_case < self._valuation.worst
        for point in self._optimiser.each(self.knowledge.low, self._worst_case):
            if point != self._best_case_optimum and not (needs_test and self._rival(self._favouring(point), point)):
                yield point

    def judge_necessary(self, assignment: Mapping[Any, Any]) -> OptimalityVerdict:
        if not self.knowledge.allows(point := self.knowledge.point(assignment)):
            return _INFEASIBLE
        if refuted := self._refuted(point):
            return self._beaten(refuted[0], point, refuted[1], "in one completion")
        return OptimalityVerdict(True, "no completion has a better solution")

    def judge_possible(self, assignment: Mapping[Any, Any]) -> OptimalityVerdict:
        if not self.knowledge.allows(point := self.knowledge.point(assignment)):
            return _INFEASIBLE
        completion = self.knowledge.high if self._worst_case == self._valuation.worst else self._favouring(point)
        if (rival := self._rival(completion, point)) is not None:
            return self._beaten(completion, point, rival, "even in the completion that favours it most")
        return OptimalityVerdict(
            True, "it is optimal in the completion that favours it most", self.knowledge.problem(completion)
        )

    @cached_property
    def _best_case_optimum(self) -> Point | None:
        """An optimum with all unknown entries at their best, or None if all solutions are worthless even then."""
        return self._optimiser.best(self.knowledge.low)

    @cached_property
    def _best_case(self) -> Penalty:
        return self._penalty(self.knowledge.low, self._best_case_optimum)

    @cached_property
    def _worst_case(self) -> Penalty:
        return self._penalty(self.knowledge.high, self._optimiser.best(self.knowledge.high))

    def _penalty(self, completion: Floats, point: Point | None) -> Penalty:
        return self._valuation.worst if point is None else self.knowledge.penalty(completion, point)

    def _refuted(self, point: Point) -> tuple[Floats, Point] | None:
        """Return a completion in which `point` is not optimal, and a rival that beats it there."""
        knowledge = self.knowledge
        for completion in critical_completions(knowledge, point):
            if (rival := self._rival(completion, point)) is not None:
                return completion, rival
        if knowledge.csp.limit is None or not knowledge.has_finite_ranges:
            return None
        # Those completions raise shared entries too, which can put both solutions over the limit.
        for rival in self._optimiser.each_under(knowledge.low, knowledge.penalty(knowledge.high, point)):
            completion = against(knowledge, point, rival)
            if knowledge.penalty(completion, rival) < knowledge.penalty(completion, point):
                return completion, rival
        return None

    def _harmless(self) -> list[int]:
        """Return the open entries that, even at their worst, let no solution without them get ahead.

        It must hold that only the worst entry counts, or that each open entry can make a solution worthless.
        """
        knowledge = self.knowledge
        harmless = list[int]()
        uncertain = [] if self._best_case_optimum is None else knowledge.open(knowledge.slots(self._best_case_optimum))
        while uncertain:
            completion = knowledge.low.copy()
            worst = float(knowledge.high[slot := uncertain.pop()])
            completion[slot] = worst
            if (point := self._optimiser.acceptable(completion, worst)) is None:
                harmless.append(slot)
            else:
                best_case = knowledge.penalty(knowledge.low, point)
                shared = set(knowledge.slots(point))
                uncertain = [slot for slot in uncertain if slot in shared or knowledge.high[slot] <= best_case]
        return harmless

    def _inside(self) -> Floats:
        """Return a completion with each open entry strictly inside its range."""
        low, high = self.knowledge.low, self.knowledge.high
        return np.where(high < math.inf, midpoints(low, high), low + 1)

    def _with_only(self, slots: list[int], penalty: float = -math.inf) -> Floats:
        """Return the completion with these slots as near to `penalty` as can be, and other unknowns at their worst."""
        completion = self.knowledge.high.copy()
        completion[slots] = np.clip(penalty, self.knowledge.low[slots], completion[slots])
        return completion

    def _favouring(self, point: Point) -> Floats:
        """Return the completion that favours `point` most.

        Where only the worst entry counts, its unknown entries are no better than it needs, so that no rival gains.
        """
        knowledge = self.knowledge
        penalty = -math.inf if self._valuation.adds else float(knowledge.penalty(knowledge.low, point))
        return self._with_only(knowledge.open(knowledge.slots(point)), penalty)

    def _rival(self, completion: Floats, point: Point) -> Point | None:
        return self._optimiser.best(completion, self.knowledge.penalty(completion, point))

    def _beaten(self, completion: Floats, point: Point, rival: Point, where: str) -> OptimalityVerdict:
        knowledge = self.knowledge
        value = self._valuation.value(knowledge.penalty(completion, point))
        rival_value = self._valuation.value(knowledge.penalty(completion, rival))
        reason = f"{where}, its value is {value} and a rival's is {rival_value}"
        slots = knowledge.open([*knowledge.slots(point), *knowledge.slots(rival)])
        entries = {knowledge.entry(slot): self._valuation.value(float(completion[slot])) for slot in slots}
        return OptimalityVerdict(False, reason, knowledge.problem(completion), knowledge.assignment(rival), entries)
