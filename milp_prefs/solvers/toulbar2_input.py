"""What toulbar2 is given: a cost function network as wcsp text, and the options that suit its graph."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.models.tables.cost_network import CostNetwork, table_lines, wcsp_of
from milp_prefs.models.tables.functions.counting import Counting, Literal, by_single_values
from milp_prefs.models.tables.table import Table, compact

_NARROW = 25
"""Up to this width, and up to half of the variables, search along a tree decomposition is the faster one."""
_LARGEST_SCOPE = 3
TREE_DECOMPOSITION = {"btdMode": 1, "elimDegree": -1, "DEE": 0}
"""toulbar2 1.4 now and then misses the optimum if it eliminates variables or values during this search, or has larger
tables. benchmarks/toulbar2_check.py looks for such cases."""
ELIMINATION = {"elimDegree_preprocessing": 3}
_FEW_VALUES = 10
"""With domains up to this size, the variables that have at most three neighbours are eliminated first."""
Weights = dict[int, list[int]]
"""For some variables, a number for each of their values."""


class Input(NamedTuple):
    text: str
    width: int
    """The number of variables, with those that stand for the violations of global functions."""
    shift: int
    """By how much toulbar2's totals exceed those of the network."""
    options: dict[str, Any]


def input_for(network: CostNetwork, limit: int) -> Input:
    """Solutions must cost less than `limit`."""
    sizes, costs, knapsacks = _linearised(network)
    unary = [
        Table((variable,), {(k,): a - min(part) for k, a in enumerate(part)}, 0)
        for variable, part in costs.parts.items()
    ]
    shift = -costs.constant - sum(map(min, costs.parts.values()))
    tables = [*network.soft, *network.hard, *unary]
    if shift < 0:
        tables.append(Table((), {}, -shift))
    tables = [_without_fixed_variables(table, sizes) for table in tables]
    top = limit + max(shift, 0)
    lines = [*(table_lines(table, top) for table in tables), *(_knapsack_line(knapsack, top) for knapsack in knapsacks)]
    options: dict[str, Any] = {}
    scopes = [table.scope for table in tables]
    is_simple = not network.functions and all(len(scope) <= _LARGEST_SCOPE for scope in scopes)
    if is_simple and _has_width(len(sizes), scopes, min(_NARROW, len(sizes) // 2)):
        options = TREE_DECOMPOSITION | (ELIMINATION if max(sizes) <= _FEW_VALUES else {})
    return Input(wcsp_of("milp_prefs", sizes, lines, top), len(sizes), max(shift, 0), options)


def _without_fixed_variables(table: Table, sizes: list[int]) -> Table:
    """toulbar2 can crash on a table that has a variable with one value."""
    kept = [place for place, variable in enumerate(table.scope) if sizes[variable] > 1]
    if len(kept) == len(table.scope):
        return table
    entries = {tuple(case[place] for place in kept): cost for case, cost in table.entries.items()}
    return compact([table.scope[place] for place in kept], entries, table.default, sizes)


class _Sum(NamedTuple):
    parts: Weights
    constant: int


def _linearised(network: CostNetwork) -> tuple[list[int], _Sum, list[_Sum]]:
    """The global functions by their linear model: the sizes of all variables, the cost, and sums that must be >= 0."""

    def express(weights: Mapping[Literal, int]) -> Linear:
        """A literal's column is negative, so that it cannot be taken for one that the program adds."""
        terms = by_single_values(weights).items()
        return Linear.of({~numbers.setdefault(literal, len(numbers)): weight for literal, weight in terms})

    def by_variable(expression: Linear) -> _Sum:
        parts: Weights = {}
        for column, weight in zip(expression.columns.tolist(), map(int, expression.coefficients.tolist()), strict=True):
            if column >= 0:
                variable = len(network.sizes) + column
                parts[variable] = [weight * value for value in range(sizes[variable])]
            else:
                variable, value = literals[~column]
                parts.setdefault(variable, [0] * sizes[variable])[value] = weight
        fixed = sum(part[0] for part in parts.values() if len(set(part)) == 1)
        varying = {variable: part for variable, part in parts.items() if len(set(part)) > 1}
        return _Sum(varying, int(expression.constant) + fixed)

    def sides() -> Iterator[Linear]:
        for row in program.rows:
            if row.lower > -math.inf:
                yield row.terms - row.lower
            if row.upper < math.inf:
                yield -row.terms + row.upper

    program = Program()
    numbers = dict[Literal, int]()
    rules = [
        function.rule.in_units_of(network.unit) for function in network.functions if isinstance(function.rule, Counting)
    ]
    cost = Linear.total(rule.add_to(program, express) for rule in rules).merged()
    sizes = [*network.sizes, *(int(column.upper) + 1 for column in program.columns)]
    literals = list(numbers)
    knapsacks = (side for side in map(by_variable, sides()) if side.constant + sum(map(min, side.parts.values())) < 0)
    return sizes, by_variable(cost), list(knapsacks)


def _knapsack_line(knapsack: _Sum, top: int) -> str:
    """The weights are raised so that each variable's least is 0, which leaves out most values."""
    floors = {variable: min(weights) for variable, weights in knapsack.parts.items()}
    capacity = -knapsack.constant - sum(floors.values())
    if sum(map(max, knapsack.parts.values())) + knapsack.constant < 0:
        return table_lines(Table((), {}, top), top)
    items = [
        f"{variable} {value} {weight - floors[variable]}"
        for variable, weights in knapsack.parts.items()
        for value, weight in enumerate(weights)
        if weight > floors[variable]
    ]
    return " ".join(map(str, [len(floors), *floors, -1, "knapsackv", capacity, len(items), *items]))


def _has_width(count: int, scopes: Sequence[Sequence[int]], most: int) -> bool:
    """Whether all variables can be eliminated, least degree first, without one having more than `most` neighbours."""
    neighbours = defaultdict[int, set[int]](set)
    for scope in set(scopes):
        for variable in scope:
            neighbours[variable].update(other for other in scope if other != variable)
    queue = sorted((len(neighbours[variable]), variable) for variable in range(count))
    while queue:
        degree, variable = heapq.heappop(queue)
        if variable not in neighbours or degree != len(neighbours[variable]):
            continue
        if degree > most:
            return False
        for other in (joined := neighbours.pop(variable)):
            neighbours[other] = (neighbours[other] | joined) - {other, variable}
            heapq.heappush(queue, (len(neighbours[other]), other))
    return True
