"""Branch and bound in which the user picks each value. The values that are left at a node are then no better."""

from typing import NamedTuple

from milp_prefs.elicitation.answers.choices import shortfall
from milp_prefs.elicitation.knowledge import Group, Knowledge
from milp_prefs.elicitation.optimiser import Optimiser
from milp_prefs.elicitation.strategies.state import Queries, SearchState
from milp_prefs.elicitation.strategies.what import What, ask_about
from milp_prefs.elicitation.strategies.who import SmartUser
from milp_prefs.elicitation.valuation import Penalty
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table
from milp_prefs.problems.soft_csp import tables_of

_PATIENCE = 40
"""After this many picks without a new value, the shortfalls are set aside until there is one. A choice rules out only
one combination of all earlier values, so a dead end could be met thousands of times, while a value shows its cause."""


class UserLedSearch:
    """A value that was passed over has some entry that makes it no better, but it is not known which.

    So the search is pruned by a copy of the best case with one more table for each variable. That table has each such
    value's *shortfall*, which is what it must cost beyond the best case of its entries.
    """

    def __init__(self, state: SearchState, who: SmartUser) -> None:
        self._state = state
        self._who = who
        knowledge = state.knowledge
        self._levels = _levels(knowledge)
        self._point = [0] * len(self._levels)
        """The values of the variables on the path. Those of the others mean nothing."""
        self._left: list[dict[int, list[int]]] = []
        """For each node on the path: its values that are not finished with, each with the slots that it completes."""
        self._best_case = knowledge
        self._optimiser = state.optimiser
        self._last_low = knowledge.low.copy()
        self._picks = 0
        """How many values have been picked since a range last changed."""
        self._leaf: Point | None = None
        """The last leaf that was found to be promising. It often still is, which saves a search."""

    def queries(self, at_nodes: bool, what: What) -> Queries:
        point = self._point
        left = self._left
        levels = self._levels
        is_new = True
        while is_new or left:
            depth = len(left) - (not is_new)
            is_leaf = depth == len(levels)
            if is_new:
                left.append({} if is_leaf else self._options(levels[depth]))
                if (at_nodes or is_leaf) and self._may_improve():
                    yield from ask_about(self._state, what, point, {level.variable for level in levels[:depth]})
            if is_new := not is_leaf and self._may_improve():
                variable = levels[depth].variable
                point[variable] = yield from self._who.choose(variable, list(point), dict(left[-1]))
                self._picks += 1
                continue
            left.pop()
            if left:
                del left[-1][point[levels[depth - 1].variable]]

    def _options(self, level: "_Level") -> dict[int, list[int]]:
        """The values that the level's variable may take, each with the slots that it would complete."""
        options = {}
        for value in range(self._state.knowledge.sizes[level.variable]):
            self._point[level.variable] = value
            if all(table.at(self._point) != FORBIDDEN for table in level.hard):
                options[value] = [table.at(self._point) for table in level.soft]
        for value, slots in self._who.considered(level.variable, options).items():
            level.groups[level.case(self._point, value)] = tuple(slots)
        return options

    def _may_improve(self) -> bool:
        """Whether a leaf below the node, through one of the values that are left there, may beat the incumbent."""
        if self._update_shortfalls() or self._picks == _PATIENCE:
            self._build()
        depth = len(self._left) - 1
        leaf = self._leaf
        best_case = self._best_case
        guaranteed = self._state.guaranteed
        domains = {level.variable: [self._point[level.variable]] for level in self._levels[:depth]}
        domains |= {level.variable: list(self._left[-1]) for level in self._levels[depth : depth + 1]}
        is_below = leaf is not None and all(leaf[variable] in values for variable, values in domains.items())
        if not (leaf is not None and is_below and best_case.penalty(best_case.low, leaf) < guaranteed):
            self._leaf = next(self._optimiser.each_under(best_case.low, guaranteed, domains=domains), None)
        return self._leaf is not None

    def _update_shortfalls(self) -> bool:
        """Return whether the best case has changed. Unless a range has, only this node's values can be affected."""
        knowledge = self._state.knowledge
        depth = len(self._left) - 1
        cases = [(self._levels[depth], self._levels[depth].case(self._point, value)) for value in self._left[-1]]
        if has_changed := bool((self._last_low != knowledge.low).any()):
            self._last_low = knowledge.low.copy()
            self._picks = 0
            cases = [(level, case) for level in self._levels for case in level.groups]
        for level, case in cases:
            before = level.shortfalls.pop(case, None)
            now = shortfall(knowledge, level.groups[case])
            has_changed |= before != now
            if now is not None:
                level.shortfalls[case] = now
        return has_changed

    def _build(self) -> None:
        knowledge = self._state.knowledge
        valuation = self._state.valuation
        self._best_case = knowledge
        self._optimiser = self._state.optimiser
        if self._picks < _PATIENCE and (levels := [level for level in self._levels if level.shortfalls]):
            problem = knowledge.problem(knowledge.low)
            neutral = valuation.stored(valuation.neutral)
            for level in levels:
                entries = {case: valuation.stored(float(amount)) for case, amount in level.shortfalls.items()}
                tables_of(problem).add(level.scope, entries, neutral, (UserLedSearch, level.variable))
            self._best_case = Knowledge(problem)
            self._optimiser = Optimiser(self._best_case)


class _Level(NamedTuple):
    """A variable, with the tables of which it is the last to get a value."""

    variable: int
    soft: list[Table]
    hard: list[Table]
    scope: list[int]
    """The variables of those soft tables."""
    groups: dict[tuple[int, ...], Group]
    """For each tuple of the scope that has been met, the slots that the user judges it by."""
    shortfalls: dict[tuple[int, ...], Penalty]

    def case(self, point: Point, value: int) -> tuple[int, ...]:
        return tuple(value if variable == self.variable else point[variable] for variable in self.scope)


def _levels(knowledge: Knowledge) -> list[_Level]:
    """Next comes the variable that completes the most tables, and then the one in the most, so dead ends show early."""
    left = {variable: list[tuple[Table, bool]]() for variable in range(len(knowledge.sizes))}
    for is_soft, tables in ((True, knowledge.tables), (False, knowledge.hard)):
        for table in tables:
            for variable in table.scope:
                left[variable].append((table, is_soft))

    def completed(variable: int) -> list[tuple[Table, bool]]:
        return [
            entry for entry in left[variable] if all(other == variable or other not in left for other in entry[0].scope)
        ]

    levels = []
    while left:
        variable = max(left, key=lambda variable: (len(completed(variable)), len(left[variable])))
        soft, hard = ([table for table, is_soft in completed(variable) if is_soft == kind] for kind in (True, False))
        levels.append(_Level(variable, soft, hard, sorted({variable}.union(*(table.scope for table in soft))), {}, {}))
        del left[variable]
    return levels
