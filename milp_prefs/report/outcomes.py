"""What a report needs to know about outcomes: from which problem they come, whose they are, and how they compare."""

import math
from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.api.frontier_result import Frontier, has_aggregates
from milp_prefs.api.lottery_result import Lottery, lottery_origin
from milp_prefs.api.result import Result, Solution, origin_of
from milp_prefs.display import holds_address, is_symbol
from milp_prefs.exact import Number, plain, rational
from milp_prefs.explanations.rules import Sharing
from milp_prefs.preferences import Objective, Pareto
from milp_prefs.preferences.base import entries_of
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.base import unit_of
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.panel import BasePanel
from milp_prefs.report.documents import Quantity, Table

_MOST_DIGITS = 7
_CENT = 0.01


def problem_behind(thing: object) -> Any:
    """The problem of a solution, a frontier or a lottery, unless that is a PuLP model."""
    if isinstance(thing, Lottery):
        return lottery_origin(thing).problem
    first = next(iter([*thing[:1], *thing.unproven]), thing) if isinstance(thing, Frontier) else thing
    return origin_of(first).problem if isinstance(first, Solution) else None


def display_names_of(thing: object) -> Mapping[Any, str]:
    """A lottery that was read from a file has no problem behind it, and so keeps the names itself."""
    return getattr(problem_behind(thing) or thing, "display_names", {})


def is_by_agent(solution: Solution) -> bool:
    if isinstance(problem_behind(solution), Allocation):
        return solution.has_solution
    return bool(solution.outcomes) and all(isinstance(solution.assignment.get(n), list) for n in solution.outcomes)


def are_goals(solution: Solution) -> bool:
    """Whether the outcomes are nobody's, like a model's cost. Those that a rule of fairness compares are people's."""
    origin = origin_of(solution)
    if isinstance(origin.problem, Sharing | Budget | BasePanel) or is_by_agent(solution) or not origin.preferences:
        return False
    if origin.problem is not None and has_aggregates(solution):
        return False
    people = display_names_of(solution)
    if any(name in people or holds_address(name) for name in solution.outcomes):
        return False
    compared = [rule for rule in origin.preferences if not isinstance(rule, Objective | Pareto)]
    return not compared or (len(solution.outcomes) == 1 and all(len(entries_of(rule)) <= 1 for rule in compared))


def rounded(solution: Solution, value: Any, *, is_outcome: bool = True) -> Any:
    """The value without the digits that a result's tolerance makes meaningless. Whole units always stay.

    The tolerance is in the outcomes' units, so a variable only loses what follows its first few digits.
    """
    stages = solution.stages if isinstance(solution, Result) else ()
    errors = [error for stage in stages if not stage.is_rounded for error in stage.tolerances if error]
    if not errors:
        return value
    if is_outcome and isinstance(value, float) and is_symbol(unit_of(problem_behind(solution))):
        errors = [max(min(errors), _CENT)]
    return significant(value, -math.ceil(math.log10(min(errors))) if is_outcome else math.inf)


def significant(value: Any, most_decimals: float = math.inf) -> Any:
    """A float with no more digits than a solver gets right."""
    if not (isinstance(value, float) and value and math.isfinite(value)):
        return value
    decimals = min(most_decimals, _MOST_DIGITS - math.ceil(math.log10(abs(value))))
    return plain(round(value, max(0, int(decimals))) + 0.0)


def rounded_values(solution: Solution, values: Mapping[Any, Any]) -> dict[Any, Any]:
    return {name: rounded(solution, value) for name, value in values.items()}


class Entitlements(NamedTuple):
    """Each agent's entitlement. It is empty if there are none, or if all are the same."""

    stated: Mapping[Hashable, Fraction]
    are_for_ranks: bool = False
    """A greater entitlement is due a lower rank, so ranks are multiplied by it where other outcomes are divided."""

    @staticmethod
    def of_divisors(divisors: Mapping[Hashable, Fraction], are_for_ranks: bool) -> "Entitlements":
        """`divisors` are what a preference divides the outcomes by."""
        stated = {name: 1 / divisor if are_for_ranks else divisor for name, divisor in divisors.items()}
        return Entitlements(stated, are_for_ranks)

    def __bool__(self) -> bool:
        return bool(self.stated)

    @property
    def suffix(self) -> str:
        """The words that follow "outcome" in a heading or on an axis."""
        if not self:
            return ""
        return " times entitlement" if self.are_for_ranks else " per entitlement"

    def of(self, name: Hashable) -> Number | None:
        return plain(self.stated[name]) if name in self.stated else None

    def compared(self, name: Hashable, outcome: Any) -> Any:
        """The outcome in the form in which it is compared with the others."""
        if name not in self.stated or outcome is None:
            return outcome
        return plain(rational(outcome) * self.stated[name] ** (1 if self.are_for_ranks else -1))

    def table(self) -> Table:
        return Table("Entitlements", ["Name", "Entitlement"], [[name, self.of(name)] for name in self.stated])

    def added_to(self, table: Table, outcomes: Mapping[Any, Any], unit: str = "") -> Table:
        """The table, whose rows start with an agent, with columns for the entitlement and the compared outcome."""
        if not self:
            return table
        header = [*table.header, "Entitlement", f"Outcome{self.suffix}"]
        rows = [
            [*row, self.of(row[0]), Quantity(self.compared(row[0], outcomes.get(row[0])), unit)] for row in table.rows
        ]
        return Table(table.title, header, rows)


def entitlements_of(solution: Solution) -> Entitlements:
    """Those under which the solution was found, or else those of the problem."""
    origin = origin_of(solution)
    problem = origin.problem
    has_ranks = origin.has_ranks
    stated = Entitlements.of_divisors(origin.entitlements, has_ranks).stated
    if not stated and isinstance(problem, Allocation) and problem.entitlements:
        stated = dict(zip(problem.agents, map(rational, problem.entitlements), strict=True))
    are_unequal = len(set(stated.values())) > 1
    return Entitlements(stated if are_unequal and solution.total is not None else {}, has_ranks)
