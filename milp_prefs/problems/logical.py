"""Allocation with weighted propositional preferences and admissibility formulae."""

from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import Number
from milp_prefs.models.encoding import Encoding
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.names import Names
from milp_prefs.preferences import Sense
from milp_prefs.problems.allocation.pairs import Pairs
from milp_prefs.problems.base import Problem
from milp_prefs.problems.formula import Atom, atoms, is_true, parse, truth


@dataclass(frozen=True)
class Goal:
    agent: Any
    formula: str
    weight: Number


class LogicalAllocation(Problem):
    """Items to share among agents whose goals are logical formulae, such as "tent & stove".

    An agent's outcome is the total weight of its goals that hold, and the default preference is `Leximin()`. A solution
    lists those goals in `details["goals_met"]`.

    The connectives, tightest first, are `!` (or `not`, `~`), `&` (or `and`), `|` (or `or`), `->` and `<->`. Brackets
    group, and a name with spaces goes in quotes.

    Args:
        agents: The agents' names.
        items: The items' names.
        copies: To how many different agents an item can go: one number for all items, a list, or a dict by item.

    Example:
        >>> trip = mp.LogicalAllocation(["ann", "bo"], ["tent", "stove", "room"])
        >>> trip.add_goal("ann", "tent & stove", 5)
        >>> trip.add_goal("bo", "tent | room", 4)
        >>> mp.solve(trip).assignment
        {'ann': ['tent', 'stove'], 'bo': ['room']}
    """

    def __init__(self, agents: Iterable[Any], items: Iterable[Any], *, copies: Any = 1) -> None:
        self.agents = Names("agent", agents)
        self.items = Names("item", items)
        if not self.agents:
            raise InputError("there must be at least one agent")
        self._agent_words = Names("agent", map(str, self.agents))
        self._item_words = Names("item", map(str, self.items))
        self.copies: list[int] = self.items.counts(copies, "copies", 1)
        self.goals: list[Goal] = []
        self.rules: list[str] = []

    def add_goal(self, agent: Any, formula: str, weight: float = 1) -> None:
        """Add a goal, which counts towards an agent's outcome if it holds.

        Args:
            agent: The agent whose goal it is.
            formula: The goal. An item's name means that this agent gets the item, and `alloc(item, other)` means that
                the agent `other` does.
            weight: What the agent gains if the formula holds.

        Example:
            >>> trip = mp.LogicalAllocation(["ann"], ["tent", "stove"])
            >>> trip.add_goal("ann", "tent & !stove", 5)
            >>> mp.solve(trip).assignment
            {'ann': ['tent']}
        """
        position = self.agents.position(agent)
        for atom in atoms(parse(formula)):
            self._locate(atom, position)
        self.goals.append(Goal(self.agents[position], formula, finite(weight, f"the weight of goal {formula!r}")))

    def add_rule(self, formula: str) -> None:
        """Add a formula that must hold in every solution.

        Args:
            formula: The rule, in which `alloc(item, agent)` means that the agent gets the item.

        Example:
            >>> trip = mp.LogicalAllocation(["ann", "bo"], ["tent", "stove"])
            >>> trip.add_goal("ann", "tent")
            >>> trip.add_rule("alloc(tent, ann) -> alloc(stove, bo)")
            >>> mp.solve(trip).assignment
            {'ann': ['tent'], 'bo': ['stove']}
        """
        for atom in atoms(parse(formula)):
            self._locate(atom, None)
        self.rules.append(formula)

    def __repr__(self) -> str:
        return f"LogicalAllocation({len(self.agents)} agents, {len(self.items)} items, {len(self.goals)} goals)"

    def _locate(self, atom: Atom, owner: int | None) -> tuple[int, int]:
        agent = owner if atom.agent is None else self._agent_words.position(atom.agent)
        if agent is None:
            raise InputError(f"a rule must say who gets {atom.item!r}: write alloc({atom.item}, agent)")
        return agent, self._item_words.position(atom.item)

    def _encode(self, *, lean: bool) -> Encoding:
        pairs = Pairs(self.agents, self.items, np.arange(len(self.agents) * len(self.items)))
        pairs.limit_copies(self.copies)

        def meaning(owner: int | None, atom: Atom) -> Linear:
            return pairs.total(*self._locate(atom, owner))

        def holds(formula: str, owner: int | None) -> Linear:
            return truth(pairs.program, parse(formula), partial(meaning, owner))

        for number, rule in enumerate(self.rules, 1):
            pairs.program.add_row(f"rule{number}", holds(rule, None), lower=1)
        truths: dict[Hashable, list[tuple[Goal, Linear]]] = {agent: [] for agent in self.agents}
        for goal in self.goals:
            truths[goal.agent].append((goal, holds(goal.formula, self.agents.position(goal.agent))))
        outcomes = {
            agent: Linear.exact_total(met * goal.weight for goal, met in goals) for agent, goals in truths.items()
        }
        return replace(pairs.encoding(outcomes, Sense.MAX), details=partial(_details, truths))

    def _agents_and_items(self) -> tuple[list[Any], list[Any]]:
        return list(self.agents), list(self.items)


def _details(truths: dict[Hashable, list[tuple[Goal, Linear]]], values: Floats) -> dict[str, Any]:
    met_by = {agent: [goal.formula for goal, met in goals if met.at(values)] for agent, goals in truths.items()}
    return {"goals_met": met_by}


def formula_holds(problem: LogicalAllocation, formula: str, owner: Any, bundles: Mapping[Any, Collection[Any]]) -> bool:
    """Whether `formula` is true when the agents have `bundles`. `owner` is the agent of a goal, or None for a rule."""

    def meaning(atom: Atom) -> bool:
        agent, item = problem._locate(atom, None if owner is None else problem.agents.position(owner))
        return problem.items[item] in bundles[problem.agents[agent]]

    return is_true(parse(formula), meaning)
