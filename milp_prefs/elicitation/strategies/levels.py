"""The order of the variables, which all of the paper's strategies share. The paper leaves it open."""

from collections import Counter
from typing import NamedTuple

from milp_prefs.elicitation.knowledge import Knowledge
from milp_prefs.models.tables.table import FORBIDDEN, Table


class Level(NamedTuple):
    """A variable, with the tables of which it is the last to get a value."""

    variable: int
    values: list[int]
    """Those that the hard tables on this variable alone allow."""
    soft: list[Table]
    hard: list[Table]


def levels_of(knowledge: Knowledge) -> list[Level]:
    order = _variable_order(knowledge)
    depths = {variable: depth for depth, variable in enumerate(order)}
    levels = [Level(variable, list(range(knowledge.sizes[variable])), [], []) for variable in order]
    for table in knowledge.tables:
        if table.scope:
            levels[max(depths[variable] for variable in table.scope)].soft.append(table)
    for table in knowledge.hard:
        if len(table.scope) > 1:
            levels[max(depths[variable] for variable in table.scope)].hard.append(table)
        elif table.scope:
            values = levels[depths[table.scope[0]]].values
            values[:] = [value for value in values if table.entries.get((value,), table.default) != FORBIDDEN]
    return levels


def _variable_order(knowledge: Knowledge) -> list[int]:
    """Next comes the variable that completes the most tables, and then the one in the most, so dead ends show early."""
    scopes = [set(table.scope) for table in (*knowledge.tables, *knowledge.hard)]
    left: dict[int, list[set[int]]] = {variable: [] for variable in range(len(knowledge.sizes))}
    for scope in scopes:
        for variable in scope:
            left[variable].append(scope)
    completed = Counter(min(scope) for scope in scopes if len(scope) == 1)
    order = []
    while left:
        order.append(max(left, key=lambda variable: (completed[variable], len(left[variable]))))
        for scope in left.pop(order[-1]):
            scope.remove(order[-1])
            if len(scope) == 1:
                completed.update(scope)
    return order
