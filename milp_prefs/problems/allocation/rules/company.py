"""The rules on who shares an item with whom."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools
from milp_prefs.display import in_brief
from milp_prefs.models.linear.model import Linear
from milp_prefs.problems.allocation.fields import AllocationFields, companies
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.agents import OnlyListed
from milp_prefs.problems.allocation.rules.rule import Row, Rule

Group = tuple[int, ...]


class _OnGroups(Rule):
    """The subject is a group of agents. Divisible items play no part."""

    label = ""
    groups: list[list[Any]]

    def subjects(self) -> Iterable[Group]:
        return dict.fromkeys(tuple(sorted(self.agents.positions(group))) for group in self.groups if group[1:])

    def name(self, group: Group) -> str:
        return f"{self.label}({','.join(str(self.agents[agent]) for agent in group)})"

    def concerning(self, agent: int, item: int) -> Iterable[Group]:
        return self._groups_of[agent]

    def summary(self) -> str:
        return f"{self.label.capitalize()}: {in_brief([f'({self.names(group)})' for group in self.subjects()])}."

    def names(self, group: Group) -> str:
        *others, last = (str(self.agents[agent]) for agent in group)
        return f"{', '.join(others)} and {last}"

    def items_of(self, group: Group, holdings: Holdings) -> Counter[int]:
        """How many of the group can get each item."""
        return Counter(item for agent in group for item in holdings.items_of(agent))

    @cached_property
    def _groups_of(self) -> dict[int, list[Group]]:
        groups = defaultdict(list)
        for group in self.subjects():
            for agent in group:
                groups[agent].append(group)
        return groups


class Together(_OnGroups):
    label = "together"

    def __init__(self, problem: AllocationFields) -> None:
        super().__init__(problem)
        self.groups = companies(problem)

    def rows(self, group: Group, holdings: Holdings) -> Iterator[Row]:
        for item in self.items_of(group, holdings):
            first = holdings.pair(group[0], item)
            differences = (first - holdings.pair(agent, item) for agent in group[1:])
            yield from (Row(difference, 0, 0) for difference in differences if len(difference.columns))

    def sentence(self, group: Group) -> str:
        if not self.problem.ranks:
            return f"{self.names(group)} stay together"
        common = [self.items[item] for item in np.flatnonzero(self._is_allowed[list(group)].all(axis=0)).tolist()]
        return f"{self.names(group)} stay together (common choices: {in_brief(common) or 'none'})"

    def fault(self, group: Group, bundles: Bundles) -> str:
        held = {self.agents[agent]: sorted(map(str, bundles.items[self.agents[agent]])) for agent in group}
        return "; ".join(f"{agent} has {in_brief(items) or 'nothing'}" for agent, items in held.items())

    def add_useful_pairs(self, is_useful: Bools) -> None:
        """What one of a group may get, all may, and that passes on through agents who are in several groups."""
        waiting = list(self.subjects())
        while waiting:
            group = waiting.pop()
            union = is_useful[list(group)].any(axis=0)
            for agent in (agent for agent in group if (is_useful[agent] != union).any()):
                is_useful[agent] = union
                waiting += self._groups_of[agent]

    @cached_property
    def _is_allowed(self) -> Bools:
        return OnlyListed(self.problem).is_allowed


class Apart(_OnGroups):
    label = "apart"

    def __init__(self, problem: AllocationFields) -> None:
        super().__init__(problem)
        self.groups = problem.apart

    def rows(self, group: Group, holdings: Holdings) -> Iterator[Row]:
        for item, rivals in self.items_of(group, holdings).items():
            if rivals > 1:
                yield Row(Linear.total(holdings.pair(agent, item) for agent in group), upper=1)

    def sentence(self, group: Group) -> str:
        return f"{self.names(group)} are kept apart"

    def fault(self, group: Group, bundles: Bundles) -> str:
        counts = Counter(item for agent in group for item in bundles.items[self.agents[agent]])
        shared = [str(item) for item, count in counts.items() if count > 1 and item not in self.problem.divisible]
        return f"they meet in {in_brief(sorted(shared))}"
