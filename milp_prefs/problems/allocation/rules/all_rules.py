"""What follows from all the rules together: the rows, their sentences, and the faults of a solution."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.problems.allocation.fields import AllocationFields, valued_or_fixed
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.agents import Conflicts, Credits, Exclusive, Fixed, Load, OnlyListed, Rounds
from milp_prefs.problems.allocation.rules.company import Apart, Together
from milp_prefs.problems.allocation.rules.envy import NoEnvy, Rent
from milp_prefs.problems.allocation.rules.items import Copies, Even, GroupCapacity, MinCopies, Mix
from milp_prefs.problems.allocation.rules.rule import Rule

_RULES: tuple[type[Rule], ...] = (
    *(Copies, MinCopies, Conflicts, GroupCapacity, Load, OnlyListed, Exclusive, Rounds, Fixed),
    *(Credits, Mix, Even, Rent, NoEnvy, Apart, Together),
)
"""`Together` is last, since it passes on the pairs that the others have found useful."""


def rules_of(problem: AllocationFields) -> list[Rule]:
    return [rule(problem) for rule in _RULES]


def useful_pairs(problem: AllocationFields) -> Ints:
    """The pairs that have a value or can help to meet a rule. With ranks, no other pair is allowed."""
    if problem.ranks:
        return np.flatnonzero(OnlyListed(problem).is_allowed)
    is_useful = valued_or_fixed(problem)
    for rule in rules_of(problem):
        rule.add_useful_pairs(is_useful)
    return np.flatnonzero(is_useful)


def add_rows(problem: AllocationFields, holdings: Holdings, is_late: Callable[[], bool]) -> bool:
    """Returns whether it has added all. Those of one constraint have its name, and from the second on a number too."""
    for rule, subject in _constraints_with_rows(problem):
        if is_late():
            return False
        name = rule.name(subject)
        for number, row in enumerate(rule.rows(subject, holdings), 1):
            holdings.program.add_row(name if number == 1 else f"{name}#{number}", *row)
    return True


def constraint_of(row_name: str) -> str:
    name, _, number = row_name.rpartition(")#")
    return f"{name})" if name and number.isdecimal() else row_name


def sentences(problem: AllocationFields) -> dict[str, str]:
    """What each constraint of the model says, by its name."""
    return {rule.name(subject): rule.sentence(subject) for rule, subject in _constraints_with_rows(problem)}


def violations(problem: AllocationFields, bundles: Bundles) -> Iterator[str]:
    holdings = Holdings.of(problem, bundles)
    for rule in rules_of(problem):
        for subject in rule.suspects(bundles):
            if rule.is_broken(subject, holdings):
                yield f"{rule.sentence(subject)}, but {rule.fault(subject, bundles)}"


def summaries(problem: AllocationFields) -> list[str]:
    used = (rule for rule in rules_of(problem) if any(True for _ in rule.subjects()))
    return list(filter(None, (rule.summary() for rule in used)))


def _constraints_with_rows(problem: AllocationFields) -> Iterator[tuple[Rule, Any]]:
    return ((rule, subject) for rule in rules_of(problem) if not rule.removes_pairs for subject in rule.subjects())
