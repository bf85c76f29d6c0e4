"""Under which names the public copy shows people, and when a total is safe to show."""

from collections.abc import Iterable, Mapping
from typing import Any

from milp_prefs.api.frontier_result import Frontier
from milp_prefs.api.lottery_result import Lottery, entries_of
from milp_prefs.api.result import Solution
from milp_prefs.display import alphabetical, holds_address, public_names
from milp_prefs.explanations.rules import Sharing
from milp_prefs.problems.base import agents_and_items
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.report.outcomes import display_names_of, problem_behind

CROWD = 3
"""A total must be over this many people. Of two, each could work out the other's part from their own."""


def hides_its_parts(solution: Solution) -> bool:
    """Whether enough outcomes go into the solution's total."""
    return solution.total is not None and sum(map(bool, solution.profile)) >= CROWD


class Roster:
    """The names under which the people and things of a solution, a frontier or a lottery are shown."""

    def __init__(self, thing: Solution | Frontier | Lottery) -> None:
        self.renamed = public_names(_names_in(thing), display_names_of(thing))

    def person(self, key: Any) -> Any:
        return self.renamed.get(str(key), key)

    def people(self, keys: Iterable[Any]) -> list[Any]:
        return alphabetical(map(self.person, keys))

    def thing(self, name: Any) -> Any:
        """An item may have the same number as a person, whose name it must not get."""
        return self.person(name) if holds_address(name) else name

    def things(self, names: Iterable[Any]) -> list[Any]:
        """They are sorted, since a problem lists its items as it met them, which is in somebody's order of choice."""
        return alphabetical(map(self.thing, names))

    def assignment(self, assignment: Mapping[Any, Any], details: Mapping[str, Any]) -> dict[Any, Any]:
        """Who gets what. Of a panel's volunteers, it has only the members."""
        if isinstance(members := details.get("panel"), list):
            return dict.fromkeys(self.people(members), 1)
        return dict(self._entry(name, value) for name, value in assignment.items())

    def money(self, details: Mapping[str, Any]) -> dict[str, Any]:
        """The shares and the payments, if there are any, as the entry "details" of a saved solution."""
        shares = details.get("shares", {})
        money = {
            "shares": {self.thing(item): self._by_person(shares[item]) for item in shares},
            "payments": self._by_person(details.get("payments", {})),
        }
        return {"details": money} if any(money.values()) else {}

    def _by_person(self, amounts: Mapping[Any, Any]) -> dict[Any, Any]:
        return {self.person(agent): amount for agent, amount in amounts.items()}

    def _entry(self, name: Any, value: Any) -> tuple[Any, Any]:
        if isinstance(value, list):
            return self.person(name), self.things(value)
        return self.thing(name), self.thing(value)


def _names_in(thing: Solution | Frontier | Lottery) -> list[Any]:
    """The names among which `check` looks up what it reads, so that namesakes have the same numbers there."""
    if isinstance(thing, Lottery):  # A saved one has no problem, and must come to the same names without it.
        spell = entries_of(thing).spell
        return _names_of_assignments(spell(row).assignment for row in range(len(thing.probabilities)))
    problem = problem_behind(thing)
    if isinstance(problem, Sharing):
        agents, items = agents_and_items(problem)
        return [*agents, *items]
    if isinstance(problem, SoftCSP):
        return [name for variable, values in problem.domains.items() for name in (variable, *values)]
    solutions = [thing] if isinstance(thing, Solution) else [*thing, *thing.unproven]
    return _names_of_assignments(solution.assignment for solution in solutions)


def _names_of_assignments(assignments: Iterable[Mapping[Any, Any]]) -> list[Any]:
    names = set[Any]()
    for assignment in assignments:
        names.update(assignment)
        names.update(item for value in assignment.values() if isinstance(value, list) for item in value)
    return list(names)
