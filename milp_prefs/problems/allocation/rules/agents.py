"""The rules on what one agent gets."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from milp_prefs.arrays import Bools, Ints
from milp_prefs.display import in_brief, plural
from milp_prefs.exact import Number, common_step, plain, rational
from milp_prefs.models.linear.model import Linear
from milp_prefs.problems.allocation.fields import least_loads, loads, rank_weights, spare_pairs, valued_or_fixed
from milp_prefs.problems.allocation.holdings import Holdings
from milp_prefs.problems.allocation.pairs import Bundles
from milp_prefs.problems.allocation.rules.rule import Row, Rule, count_text


class _OnAgents(Rule):
    @cached_property
    def loads(self) -> list[int | None]:
        return loads(self.problem)

    @cached_property
    def fillers(self) -> set[int]:
        """Those who may take spare places."""
        return set((spare_pairs(self.problem) // max(1, len(self.items))).tolist())

    def among_choices(self, agent: int) -> str:
        if not self.problem.ranks or agent in self.fillers:
            return ""
        listed = [self.items[item] for item in self.problem.values[agent].nonzero()[0].tolist()]
        return f" of their choices ({in_brief(listed) or 'none'})"


class Load(_OnAgents):
    is_basic = True

    def subjects(self) -> Iterable[int]:
        return (agent for agent, most in enumerate(self.loads) if most is not None or self._least[agent])

    def name(self, agent: int) -> str:
        return f"items({self.agents[agent]})"

    def rows(self, agent: int, holdings: Holdings) -> Iterator[Row]:
        most = self.loads[agent]
        yield Row(holdings.count(agent), self._least[agent] or -math.inf, math.inf if most is None else most)

    def sentence(self, agent: int) -> str:
        among = self.among_choices(agent) if self._least[agent] else ""
        return f"{self.agents[agent]} gets {count_text(self._least[agent], self.loads[agent], 'item')}{among}"

    def fault(self, agent: int, bundles: Bundles) -> str:
        return f"{self.agents[agent]} has {len(bundles.items[self.agents[agent]].difference(self.problem.divisible))}"

    def add_useful_pairs(self, is_useful: Bools) -> None:
        is_useful[np.array(self._least) > 0] = True

    @cached_property
    def _least(self) -> list[int]:
        return least_loads(self.problem)


class Exclusive(_OnAgents):
    """The subject is an agent and the number of a group of items."""

    is_basic = True
    label = "exclusive"

    @cached_property
    def groups(self) -> list[list[Any]]:
        return self.problem.exclusive

    def subjects(self) -> Iterable[tuple[int, int]]:
        agents = [agent for agent, most in enumerate(self.loads if self.groups else ()) if self._may_have_two(most)]
        return ((agent, group) for agent in agents for group in range(len(self.groups)))

    def name(self, subject: tuple[int, int]) -> str:
        return f"{self.label}{subject[1] + 1}({self.agents[subject[0]]})"

    def rows(self, subject: tuple[int, int], holdings: Holdings) -> Iterator[Row]:
        held = holdings.among(subject[0], self._positions[subject[1]])
        # Rounds make many rows that cannot bind. Other problems keep theirs, since fingerprints count them.
        if len(held.columns) > 1 or not self.problem.rounds:
            yield Row(held, upper=1)

    def sentence(self, subject: tuple[int, int]) -> str:
        return f"{self.agents[subject[0]]} gets at most one of {in_brief(self.groups[subject[1]])}"

    def fault(self, subject: tuple[int, int], bundles: Bundles) -> str:
        agent = self.agents[subject[0]]
        return f"{agent} has {len(bundles.items[agent].intersection(self.groups[subject[1]]))}"

    def summary(self) -> str:
        return f"Nobody gets two of: {in_brief([f'({in_brief(group)})' for group in self.groups])}."

    def _may_have_two(self, load: int | None) -> bool:
        return load != 1 or not self.problem.ranks

    @cached_property
    def _positions(self) -> list[Ints]:
        return [np.array(self.items.positions(group), np.int64) for group in self.groups]


class Rounds(Exclusive):
    label = "round"

    @cached_property
    def groups(self) -> list[list[Any]]:
        return list(self.problem.rounds.values())

    def sentence(self, subject: tuple[int, int]) -> str:
        agent, number = subject
        return f"{self.agents[agent]} gets at most one {self.problem.nouns[1]} in {list(self.problem.rounds)[number]}"

    def summary(self) -> str:
        inside = set().union(*self.groups)
        outside = [item for item in self.items if item not in inside]
        others = f" These are in no round, and come on top: {in_brief(outside)}." if outside else ""
        return f"Rounds, with one {self.problem.nouns[1]} in each: {in_brief(list(self.problem.rounds))}.{others}"

    def add_useful_pairs(self, is_useful: Bools) -> None:
        is_useful.flat[spare_pairs(self.problem)] = True


class Credits(_OnAgents):
    def subjects(self) -> Iterable[int]:
        return (agent for agent, (least, most) in enumerate(self._limits) if least or most is not None)

    def name(self, agent: int) -> str:
        return f"credits({self.agents[agent]})"

    def rows(self, agent: int, holdings: Holdings) -> Iterator[Row]:
        least, most = self._limits[agent]
        used = holdings.total(agent, range(len(self.items)), self.problem.credits)
        yield Row(used, least or -math.inf, math.inf if most is None else most)

    def sentence(self, agent: int) -> str:
        least, most = self._limits[agent]
        among = self.among_choices(agent) if least else ""
        return f"{self.agents[agent]} gets {count_text(least, most, 'credit')}{among}"

    def fault(self, agent: int, bundles: Bundles) -> str:
        name = self.agents[agent]
        credits = dict(zip(self.items, self.problem.credits or (), strict=True))
        used = sum(rational(credits[item]) * bundles.shares.get((name, item), 1) for item in bundles.items[name])
        return f"{name} has {plain(used)}"

    def summary(self) -> str:
        credits = zip(self.items, self.problem.credits or (), strict=True)
        limits = dict.fromkeys(count_text(*self._limits[agent], "credit") for agent in self.subjects())
        listing = in_brief([f"{item} has {credit}" for item, credit in credits])
        summary = f"Credits: {listing}. The limits of the {plural(self.problem.nouns[0])} are {in_brief(list(limits))}."
        if not (self.problem.ranks and rank_weights(self.problem).max() > 1):
            return summary
        step = plain(common_step(map(rational, self.problem.credits or ())))
        return f"{summary} A rank counts once for each step of {step} in credits."

    def concerning(self, agent: int, item: int) -> Iterable[int]:
        return [agent] if self._limits and self._limits[agent][1] is not None else []

    def add_useful_pairs(self, is_useful: Bools) -> None:
        is_useful[[agent for agent, (least, _) in enumerate(self._limits) if least]] = True

    @cached_property
    def _limits(self) -> list[tuple[Number, Number | None]]:
        problem = self.problem
        nothing = [None] * len(self.agents) if problem.credits else []
        limits = zip(problem.min_credits or nothing, problem.max_credits or nothing, strict=True)
        return [(least or 0, most) for least, most in limits]


class Fixed(Rule):
    is_basic = True

    def subjects(self) -> Iterable[tuple[Any, Any]]:
        return dict.fromkeys(self.problem.fixed)

    def name(self, pair: tuple[Any, Any]) -> str:
        return f"fixed({pair[0]},{pair[1]})"

    def rows(self, pair: tuple[Any, Any], holdings: Holdings) -> Iterator[Row]:
        yield Row(holdings.pair(self.agents.position(pair[0]), self.items.position(pair[1])), lower=1)

    def sentence(self, pair: tuple[Any, Any]) -> str:
        return f"{pair[1]} is fixed for {pair[0]}"

    def fault(self, pair: tuple[Any, Any], bundles: Bundles) -> str:
        return f"{pair[0]} does not have {'all of it' if pair in bundles.shares else 'it'}"

    def summary(self) -> str:
        return f"Fixed pairs: {in_brief([f'{agent} with {item}' for agent, item in self.problem.fixed])}."


class Conflicts(Rule):
    """The subject is an item, with the agents who must not get it."""

    is_basic = removes_pairs = True

    def subjects(self) -> Iterable[tuple[Any, list[Any]]]:
        barred: dict[Any, list[Any]] = {}
        for agent, item in dict.fromkeys(self.problem.conflicts):
            barred.setdefault(item, []).append(agent)
        return barred.items()

    def name(self, subject: tuple[Any, list[Any]]) -> str:
        return f"conflicts({subject[0]})"

    def rows(self, subject: tuple[Any, list[Any]], holdings: Holdings) -> Iterator[Row]:
        item = self.items.position(subject[0])
        yield Row(Linear.total(holdings.pair(agent, item) for agent in self.agents.positions(subject[1])), upper=0)

    def sentence(self, subject: tuple[Any, list[Any]]) -> str:
        return f"{subject[0]} does not go to {in_brief(subject[1])}"

    def fault(self, subject: tuple[Any, list[Any]], bundles: Bundles) -> str:
        return f"it goes to {in_brief([agent for agent in subject[1] if subject[0] in bundles.items[agent]])}"

    def summary(self) -> str:
        return f"Forbidden pairs: {in_brief([f'{agent} with {item}' for agent, item in self.problem.conflicts])}."


class OnlyListed(Rule):
    is_basic = removes_pairs = True

    def subjects(self) -> Iterable[int]:
        return range(len(self.agents) if self.problem.ranks else 0)

    def name(self, agent: int) -> str:
        return f"listed({self.agents[agent]})"

    def rows(self, agent: int, holdings: Holdings) -> Iterator[Row]:
        unlisted = [item for item in holdings.items_of(agent) if not self.is_allowed[agent, item]]
        yield from (Row(holdings.pair(agent, item), upper=0) for item in unlisted)

    def sentence(self, agent: int) -> str:
        return f"{self.agents[agent]} gets only what they list"

    def fault(self, agent: int, bundles: Bundles) -> str:
        items = bundles.items[self.agents[agent]]
        others = sorted(str(item) for item in items if not self.is_allowed[agent, self.items.position(item)])
        return f"{self.agents[agent]} has {in_brief(others)}"

    @cached_property
    def is_allowed(self) -> Bools:
        is_allowed = valued_or_fixed(self.problem)
        is_allowed.flat[spare_pairs(self.problem)] = True
        return is_allowed
