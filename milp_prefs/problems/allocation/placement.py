"""What a solution of an allocation means for the items, and for those who go without."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np

from milp_prefs.arrays import Ints
from milp_prefs.display import in_brief
from milp_prefs.problems.allocation.fields import (
    AllocationFields,
    companies,
    further_rules,
    loads,
    one_sided_wishes,
    sizes_of,
    spare_pairs,
)
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import places_in
from milp_prefs.problems.allocation.rules.all_rules import rules_of
from milp_prefs.problems.allocation.rules.rule import Rule

_MOST_TRIALS = 1000
"""So many wishes are tried against the further rules. A run that stops early can leave a hundred times more unmet."""


class Placement:
    """`assignment` has each agent's list of items."""

    def __init__(self, problem: AllocationFields, assignment: Mapping[Any, list[Any]]) -> None:
        self._problem = problem
        self._assignment = assignment
        self._known_wishes: dict[Any, dict[Any, None]] = {}
        self._trials = 0
        self.takers: dict[Any, list[Any]] = {item: [] for item in problem.items}
        for agent, bundle in assignment.items():
            for item in bundle:
                self.takers[item].append(agent)
        self._sizes = dict(zip(problem.agents, sizes_of(problem), strict=True))
        self.seats = {item: sum(map(self._sizes.__getitem__, agents)) for item, agents in self.takers.items()}
        """How many places of each item are taken. A divisible item counts as used up if anybody has a share."""
        self.seats |= {item: min(self.seats[item], self._capacity(item)) for item in problem.divisible}
        self._free = {item: max(0, self._capacity(item) - taken) for item, taken in self.seats.items()}
        self.group_sizes = {name: sum(self.seats[item] for item in members) for name, members in problem.groups.items()}

    def details(self) -> dict[str, Any]:
        """The `details` of a solution."""
        found: dict[str, Any] = {"not_running": self.not_running} if any(self._problem.min_copies) else {}
        if self._problem.ranks:
            found |= {"unplaced": self.left_out, "oversubscribed": self.oversubscribed, "choices": self.rank_counts}
        if self._problem.friends:
            found["unmet_wishes"] = self.unmet_wishes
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
    def unmet_wishes(self) -> list[list[Any]]:
        """The pairs of an agent and somebody whom it has named, and who has not named it, that share no item."""
        items = {agent: set(bundle).difference(self._problem.divisible) for agent, bundle in self._assignment.items()}
        return [
            [agent, friend] for agent, friend in one_sided_wishes(self._problem) if not items[agent] & items[friend]
        ]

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
            if count >= wanted or load == 0 or problem.chores or (count and self._has_no_credits_left(agent)):
                continue
            progress = (
                f"gets {count}" if wanted == len(problem.items) and problem.credits else f"gets {count} of {wanted}"
            )
            reason = self._why_no_more(agent)
            reasons[agent] = f"{progress}; {reason}" if count else reason
        return reasons

    def _has_no_credits_left(self, agent: Any) -> bool:
        """Whether none of the other items that it lists would fit within its limit."""
        problem = self._problem
        if not (problem.credits and problem.max_credits):
            return False
        if (limit := problem.max_credits[problem.agents.position(agent)]) is None:
            return False
        credits = dict(zip(problem.items, problem.credits, strict=True))
        left = limit - sum(credits[item] for item in self._assignment[agent])
        return not problem.rounds and all(credits[item] > left + 1e-9 for item in self._wishes(agent))

    @cached_property
    def oversubscribed(self) -> list[Any]:
        """The full items that those who are left out have asked for, or that would let others make room for them."""
        waiting = list({item for agent in self.left_out for item in self._open_wishes(agent)})
        seen = set[Any]()
        movers = set(self.left_out)
        while waiting:
            if (item := waiting.pop()) not in seen:
                seen.add(item)
                others = [agent for agent in self.takers[item] if agent not in movers]
                movers.update(others)
                waiting += [wish for agent in others for wish in self._open_wishes(agent)]
        return [item for item in self._problem.items if item in seen and not self._free[item]]

    def _open_wishes(self, agent: Any) -> set[Any]:
        return self._wishes(agent).keys() - self._conflicts[agent]

    def _wishes(self, agent: Any) -> dict[Any, None]:
        """The items that the agent would like and does not have, best first. Rounds that it has filled have none."""
        if agent in self._known_wishes:
            return self._known_wishes[agent]
        problem = self._problem
        row = problem.values[position := problem.agents.position(agent)]
        liked = np.flatnonzero(row > 0)
        ordered = liked[np.argsort(row[liked] if problem.ranks else -row[liked], kind="stable")].tolist()
        settled = set(bundle := self._assignment[agent])
        settled.update(*(items for items in problem.rounds.values() if not set(items).isdisjoint(bundle)))
        wishes = map(problem.items.__getitem__, [*ordered, *self._spare_items.get(position, ())])
        return self._known_wishes.setdefault(agent, {item: None for item in wishes if item not in settled})

    def _why_no_more(self, agent: Any) -> str:
        company = self._company_of(agent)
        obstacles = defaultdict(list)
        for item in self._wishes(agent):
            obstacles[self._obstacle(company, item)].append(item)
        nothing = "listed nothing" if self._problem.ranks else "values nothing"
        if self._assignment[agent]:
            nothing += " else"
        reason = "; ".join(f"{words} {in_brief(items)}" for words, items in obstacles.items())
        if reason and company[1:]:
            return f"stays together with {in_brief(company[1:])}; {reason}"
        return reason or nothing

    def _company_of(self, agent: Any) -> list[Any]:
        """The agent, and all who must get what it gets."""
        company = [agent]
        for member in company:
            company += [other for other in self._companions.get(member, ()) if other not in company]
        return company

    def _obstacle(self, company: list[Any], item: Any) -> str:
        problem = self._problem
        agent = company[0]
        size = sum(map(self._sizes.__getitem__, company))
        for member in company:
            if item in self._conflicts[member]:
                return "has a conflict with" if member == agent else f"{member} has a conflict with"
            if member != agent and problem.ranks and item not in self._wishes(member):
                return f"{member} does not list"
        if not self._free[item]:
            return "no place is left in" if problem.ranks else "others get"
        if self._free[item] < size:
            return "too few places are left in"
        for name, capacity in problem.group_capacities.items():
            if self.group_sizes[name] + size > capacity and item in problem.groups[name]:
                return f"the limit of {name} is reached, which closes"
        if any(item in group for held in self._assignment[agent] for group in self._clashes[held]):
            return "has something that clashes with"
        if not self.takers[item] and problem.min_copies[problem.items.position(item)] > size:
            return "too few are left to run"
        if self._trials == _MOST_TRIALS:
            return "unless a rule forbids it, there is still room in"
        self._trials += bool(self._further_rules)
        return self._rule_against(company, item) or "there is still room in"

    def _rule_against(self, company: list[Any], item: Any) -> str | None:
        """The first of the further rules that would be broken if these agents got the item too."""
        problem = self._problem
        pairs = [(problem.agents.position(agent), problem.items.position(item)) for agent in company]
        rules = self._further_rules
        suspects = ((rule, subject) for rule in rules for pair in pairs for subject in rule.concerning(*pair))
        added = [agent * len(problem.items) + item for agent, item in pairs]
        holdings = cache(lambda: Holdings.having(problem, np.union1d(self._places, added)))
        broken = (rule.sentence(subject) for rule, subject in suspects if rule.is_broken(subject, holdings()))
        return next((f"{sentence}, which rules out" for sentence in broken), None)

    def _capacity(self, item: Any) -> int:
        return self._problem.copies[self._problem.items.position(item)]

    @cached_property
    def _further_rules(self) -> list[Rule]:
        return [rule for rule in rules_of(self._problem) if not rule.is_basic] if further_rules(self._problem) else []

    @cached_property
    def _companions(self) -> dict[Any, dict[Any, None]]:
        companions: dict[Any, dict[Any, None]] = defaultdict(dict)
        for group in companies(self._problem):
            for agent in group:
                companions[agent] |= dict.fromkeys(group)
        return companions

    @cached_property
    def _spare_items(self) -> dict[int, list[int]]:
        items = defaultdict(list)
        for place in spare_pairs(self._problem).tolist():
            items[place // len(self._problem.items)].append(place % len(self._problem.items))
        return items

    @cached_property
    def _clashes(self) -> dict[Any, list[Any]]:
        """The exclusive sets that each item is in."""
        sets = defaultdict(list)
        for group in self._problem.exclusive:
            for item in group:
                sets[item].append(group)
        return sets

    @cached_property
    def _places(self) -> Ints:
        return places_in(self._problem.agents, self._problem.items, self._assignment)

    @cached_property
    def _conflicts(self) -> dict[Any, set[Any]]:
        items = defaultdict(set)
        for agent, item in self._problem.conflicts:
            items[agent].add(item)
        return items
