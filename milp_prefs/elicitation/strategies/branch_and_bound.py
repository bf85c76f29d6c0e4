"""Algorithm 2 of Gelain et al.: one search of the tree, which asks at each leaf or at each node."""

from collections.abc import Generator, Sequence
from typing import Any, NamedTuple

import numpy as np

from milp_prefs.arrays import Floats
from milp_prefs.elicitation.questions import Query
from milp_prefs.elicitation.strategies.levels import Level
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.what import What
from milp_prefs.elicitation.strategies.who import Who
from milp_prefs.models.tables.table import FORBIDDEN, Point

PATIENCE = 10_000
"""The paper's bound can leave exponentially many nodes between two questions. After this many, subtrees without a
better solution are skipped until an entry has been asked about."""


class _Node(NamedTuple):
    slots: list[int]
    """Those of the tables whose variables all have values."""
    left: dict[int, list[int]]
    """The values of the next variable that have not been tried, each with the slots that it would complete."""
    forbidden: set[int]
    """The values that a hard constraint rules out here."""


class BranchAndBound:
    """The bound of a node is the best case of the tables whose variables all have values."""

    def __init__(self, state: SearchState, who: Who, what: What, at_nodes: bool) -> None:
        self._state = state
        self._who = who
        self._what = what
        self._at_nodes = at_nodes
        self._levels = who.levels
        self._point = [0] * len(self._levels)
        """The values of the variables on the path. Those of the others mean nothing."""
        self._gains = _gains_below(state, self._levels)
        self._to_beat = state.guaranteed
        self._nodes_since_question = 0
        self._leaf: Point | None = None
        """The last better solution that a look ahead has found. It often still is one, which saves a search."""

    def queries(self) -> Queries:
        state = self._state
        constants = [table.at([]) for table in state.knowledge.tables if not table.scope]
        if not self._levels:
            yield from self._ask(constants)
            return
        path = [self._node(0, constants)]
        while path:
            depth = len(path) - 1
            node = path[-1]
            if (value := (yield from self._next_value(depth, node))) is None:
                path.pop()
                continue
            self._assign(depth, value)
            slots = node.slots + node.left.pop(value)
            if value in node.forbidden:
                continue
            if self._at_nodes:
                yield from self._ask(slots)
            if not self._is_promising(depth, slots):
                continue
            if depth + 1 < len(self._levels):
                path.append(self._node(depth + 1, slots))
            else:
                yield from self._ask(slots)
                state.offer(self._point)
                self._to_beat = state.guaranteed

    def _node(self, depth: int, slots: list[int]) -> _Node:
        level = self._levels[depth]
        point = self._point
        node = _Node(slots, {}, set())
        for value in level.values:
            point[level.variable] = value
            if any(table.at(point) == FORBIDDEN for table in level.hard):
                node.forbidden.add(value)
            if not (value in node.forbidden and self._who.sees_earlier_values):
                node.left[value] = [table.at(point) for table in level.soft]
        return node

    def _next_value(self, depth: int, node: _Node) -> Generator[Query, Any, int | None]:
        """Nobody is asked to choose among values that will all be pruned."""
        if not node.left or (self._nodes_since_question >= PATIENCE and not self._has_better_leaf(depth, node)):
            return None
        allowed = (slots for value, slots in node.left.items() if value not in node.forbidden)
        if any(self._is_promising(depth, node.slots + slots) for slots in allowed):
            return (yield from self._who.choose(self._levels[depth].variable, self._point, node.left))
        return next(iter(node.left)) if self._at_nodes else None

    def _assign(self, depth: int, value: int) -> None:
        variable = self._levels[depth].variable
        self._point[variable] = value
        self._state.tried.add((variable, value))
        self._nodes_since_question += 1

    def _ask(self, slots: list[int]) -> Queries:
        for query in self._what(self._state, slots):
            self._nodes_since_question = 0
            yield query

    def _is_promising(self, depth: int, slots: list[int]) -> bool:
        parts = self._state.knowledge.low[slots]
        if len(gains := self._gains[depth]):
            parts = np.append(parts, gains)
        return self._state.valuation.combine(parts) < self._to_beat

    def _has_better_leaf(self, depth: int, node: _Node) -> bool:
        knowledge = self._state.knowledge
        guaranteed = self._state.guaranteed
        domains = {level.variable: [self._point[level.variable]] for level in self._levels[:depth]}
        domains[self._levels[depth].variable] = list(node.left)
        leaf = self._leaf
        is_below = leaf is not None and all(leaf[variable] in values for variable, values in domains.items())
        if leaf is None or not is_below or knowledge.penalty(knowledge.low, leaf) >= guaranteed:
            self._leaf = next(self._state.optimiser.each_under(knowledge.low, guaranteed, domains=domains), None)
        return self._leaf is not None


def is_settled(state: SearchState) -> bool:
    """Whether the ranges and the choices so far prove that no solution beats the incumbent."""
    knowledge = state.knowledge
    if next(state.optimiser.each_under(knowledge.low, state.guaranteed), None) is None:
        return True
    if not knowledge.choices.winners or knowledge.csp.limit is not None:  # Beyond a limit, unequal values tie.
        return False
    return next(_BoundedByChoices(state, Who(state), _pause, at_nodes=False).queries(), None) is None


class _BoundedByChoices(BranchAndBound):
    """A value that the user has passed over is no better than the one that was picked, whose slots stand in for it."""

    def _node(self, depth: int, slots: list[int]) -> _Node:
        node = super()._node(depth, slots)
        winners = self._state.knowledge.choices.winners
        for value, group in node.left.items():
            node.left[value] = list(max([group, *winners.get(tuple(group), ())], key=self._state.lower_bound))
        return node


def _pause(state: SearchState, slots: Sequence[int]) -> Queries:
    """It shows that the search has reached a leaf. Nobody is asked."""
    yield Query("value", slots)


def _gains_below(state: SearchState, levels: list[Level]) -> list[Floats]:
    """For each depth, the least entries of the later tables that can improve a total, as negative costs do."""
    low = state.knowledge.low
    gains = [np.zeros(0)]
    for level in reversed(levels[1:]):
        least = np.array([low[list(table.values())].min() for table in level.soft])
        gains.append(np.append(gains[-1], least[least < state.valuation.neutral]))
    return gains[::-1]
