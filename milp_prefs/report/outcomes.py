"""What a report needs to know about outcomes: from which problem they come, whose they are, and how they compare."""

from collections.abc import Hashable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery, lottery_origin
from milp_prefs.api.result import Solution, origin_of
from milp_prefs.display import holds_address
from milp_prefs.exact import plain, rational
from milp_prefs.explanations.rules import Sharing
from milp_prefs.preferences import Leximin, Objective, Pareto
from milp_prefs.problems.allocation import Allocation
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.panel import BasePanel
from milp_prefs.report.documents import Quantity, Table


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
    people = display_names_of(solution)
    if any(name in people or holds_address(name) for name in solution.outcomes):
        return False
    return len(solution.outcomes) == 1 or all(isinstance(rule, Objective | Pareto) for rule in origin.preferences)


class Entitlements(NamedTuple):
    """Each agent's entitlement. It is empty if there are none, or if all are the same."""

    stated: Mapping[Hashable, Fraction]
    are_for_ranks: bool = False
    """A greater entitlement is due a lower rank, so ranks are multiplied by it where other outcomes are divided."""

    def __bool__(self) -> bool:
        return bool(self.stated)

    @property
    def suffix(self) -> str:
        """The words that follow "outcome" in a heading or on an axis."""
        if not self:
            return ""
        return " times entitlement" if self.are_for_ranks else " per entitlement"

    def compared(self, name: Hashable, outcome: Any) -> Any:
        """The outcome in the form in which it is compared with the others."""
        if name not in self.stated or outcome is None:
            return outcome
        return plain(rational(outcome) * self.stated[name] ** (1 if self.are_for_ranks else -1))

    def added_to(self, table: Table, outcomes: Mapping[Any, Any], unit: str = "") -> Table:
        """The table, whose rows start with an agent, with columns for the entitlement and the compared outcome."""
        if not self:
            return table
        header = [*table.header, "Entitlement", f"Outcome{self.suffix}"]
        rows = [
            [*row, plain(self.stated[row[0]]), Quantity(self.compared(row[0], outcomes.get(row[0])), unit)]
            for row in table.rows
        ]
        return Table(table.title, header, rows)


def entitlements_of(solution: Solution) -> Entitlements:
    """Those of the first preference that has any for all the outcomes, or else those of the problem."""
    origin = origin_of(solution)
    problem = origin.problem
    names = list(problem.agents if isinstance(problem, Allocation) else solution.outcomes)
    has_ranks = isinstance(problem, Allocation) and problem.ranks
    candidates = [_divisors(rule, names) for rule in origin.preferences if isinstance(rule, Leximin)]
    stated = next((divisors for divisors in candidates if divisors.keys() >= set(names)), {})
    if has_ranks:
        stated = {name: 1 / divisor for name, divisor in stated.items()}
    if not stated and isinstance(problem, Allocation) and problem.entitlements:
        stated = dict(zip(names, map(rational, problem.entitlements), strict=True))
    are_numbers = solution.total is not None
    return Entitlements(stated if are_numbers and len(set(stated.values())) > 1 else {}, has_ranks)


def _divisors(rule: Leximin, names: list[Hashable]) -> dict[Hashable, Fraction]:
    """By what the preference divides each outcome. `names` are those of the outcomes that the solution shows."""
    if not isinstance(rule.entitlements, list):
        return rule.entitlements or {}
    listed = list(rule.outcomes or ())
    are_names = bool(listed) and all(isinstance(entry, str | int | tuple) for entry in listed)
    judged = listed if are_names else names
    return dict(zip(judged, rule.entitlements, strict=True)) if len(judged) == len(rule.entitlements) else {}
