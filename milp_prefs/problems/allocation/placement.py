"""What a solution of an allocation means for the items, and for those who go without."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from milp_prefs.display import in_brief
from milp_prefs.problems.allocation.fields import AllocationFields, loads


class Placement:
    """`assignment` has each agent's list of items."""

    def __init__(self, problem: AllocationFields, assignment: Mapping[Any, list[Any]]) -> None:
        self._problem = problem
        self._assignment = assignment
        self.takers: dict[Any, list[Any]] = {item: [] for item in problem.items}
        for agent, bundle in assignment.items():
            for item in bundle:
                self.takers[item].append(agent)
        self.group_sizes = {name: sum(len(self.takers[i]) for i in members) for name, members in problem.groups.items()}

    def details(self) -> dict[str, Any]:
        """The `details` of a solution."""
        found: dict[str, Any] = {"not_running": self.not_running} if any(self._problem.min_copies) else {}
        if self._problem.ranks:
            found |= {"unplaced": self.left_out, "oversubscribed": self.oversubscribed, "choices": self.rank_counts}
        return found

    def value(self, agent: Any, item: Any) -> float:
        problem = self._problem
        return float(problem.values[problem.agents.position(agent), problem.items.position(item)])

    @cached_property
    def rank_counts(self) -> dict[int, int]:
        """How many items were given as a first choice, as a second one, and so on."""
        counts = Counter(int(self.value(agent, item)) for agent, bundle in self._assignment.items() for item in bundle)
        return {rank: counts[rank] for rank in sorted(counts) if rank}

    @cached_property
    def not_running(self) -> list[Any]:
        problem = self._problem
        return [
            item
            for item, least in zip(problem.items, problem.min_copies, strict=True)
            if least and not self.takers[item]
        ]

    @cached_property
    def left_out(self) -> dict[Any, str]:
        """The agents that get nothing or, with ranks, fewer items than their load. Each has the reason in words."""
        problem = self._problem
        reasons = {}
        for agent, load in zip(problem.agents, loads(problem), strict=True):
            count = len(self._assignment[agent])
            wanted = load if problem.ranks and load is not None else 1
            if count < wanted and load != 0 and not problem.chores:
                reason = self._why_no_more(agent)
                reasons[agent] = f"gets {count} of {wanted}; {reason}" if count else reason
        return reasons

    @cached_property
    def oversubscribed(self) -> list[Any]:
        """The full items that those who are left out have asked for, or that would let others make room for them."""
        waiting = [item for agent in self.left_out for item in self._open_wishes(agent)]
        seen = set[Any]()
        movers = set(self.left_out)
        while waiting:
            if (item := waiting.pop()) not in seen:
                seen.add(item)
                others = [agent for agent in self.takers[item] if agent not in movers]
                movers.update(others)
                waiting += [wish for agent in others for wish in self._open_wishes(agent)]
        return [item for item in self._problem.items if item in seen and self._is_full(item)]

    def _open_wishes(self, agent: Any) -> list[Any]:
        return [item for item in self._wishes(agent) if (agent, item) not in self._conflicts]

    def _wishes(self, agent: Any) -> list[Any]:
        """The items that the agent would like and does not have, best first."""
        problem = self._problem
        row = problem.values[problem.agents.position(agent)]
        liked = np.flatnonzero(row > 0)
        ordered = liked[np.argsort(row[liked] if problem.ranks else -row[liked], kind="stable")]
        return [
            item for item in map(problem.items.__getitem__, ordered.tolist()) if item not in self._assignment[agent]
        ]

    def _why_no_more(self, agent: Any) -> str:
        obstacles = defaultdict(list)
        for item in self._wishes(agent):
            obstacles[self._obstacle(agent, item)].append(item)
        nothing = "listed nothing" if self._problem.ranks else "values nothing"
        if self._assignment[agent]:
            nothing += " else"
        return "; ".join(f"{words} {in_brief(items)}" for words, items in obstacles.items()) or nothing

    def _obstacle(self, agent: Any, item: Any) -> str:
        problem = self._problem
        bundle = set(self._assignment[agent])
        if (agent, item) in self._conflicts:
            return "has a conflict with"
        if self._is_full(item):
            return "no place is left in" if problem.ranks else "others get"
        for name, capacity in problem.group_capacities.items():
            if self.group_sizes[name] >= capacity and item in problem.groups[name]:
                return f"the limit of {name} is reached, which closes"
        if any(item in group and not bundle.isdisjoint(group) for group in problem.exclusive):
            return "has something that clashes with"
        if not self.takers[item] and problem.min_copies[problem.items.position(item)] > 1:
            return "too few are left to run"
        return "there is still room in"

    def _is_full(self, item: Any) -> bool:
        return len(self.takers[item]) >= self._problem.copies[self._problem.items.position(item)]

    @cached_property
    def _conflicts(self) -> set[tuple[Any, Any]]:
        return set(self._problem.conflicts)
