"""The wcsp format of weighted CSPs. It has no labels, so we encode ours in the problem's name."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from milp_prefs.checks import finite
from milp_prefs.errors import InputError
from milp_prefs.exact import plain, rational
from milp_prefs.formats.base import Source
from milp_prefs.formats.csp.functions import function_lines, parameter_costs, read_function, soft_and_hard
from milp_prefs.formats.csp.labels import Labels, labels_in
from milp_prefs.formats.csp.tokens import Tokens
from milp_prefs.models.tables.cost_network import table_lines, wcsp_of
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.table import FORBIDDEN, Table, is_soft
from milp_prefs.problems.base import Problem
from milp_prefs.problems.soft_csp import SoftCSP, tables_of


def parse(source: Source) -> SoftCSP:
    tokens = Tokens(source.text)
    with tokens.with_lines():
        title = tokens.word("the name")
        count = tokens.count("the number of variables")
        tokens.count("the largest domain size")
        functions = tokens.count("the number of functions")
        top = tokens.count("the upper bound")
        sizes = [_domain_size(tokens) for _ in range(count)]
        numbered = Labels([(f"x{variable}", range(size)) for variable, size in enumerate(sizes)])
        variables, soft_names, divisor = labels_in(title, sizes) or numbered
        csp = SoftCSP("weighted", limit=plain(Fraction(top, divisor)))
        for variable, values in variables:
            csp.add_variable(variable, values)
        shared: list[Table] = []

        def unscaled(cost: int) -> Any:
            return cost if cost == FORBIDDEN else plain(Fraction(cost, divisor))

        for number in range(functions):
            given = _function(tokens, sizes, top, shared, lambda cost: unscaled(_cost(cost, top)))
            has_costs = given.is_soft if isinstance(given, Function) else is_soft(given, sizes)
            name = soft_names[number] if number < len(soft_names) else f"c{number}" if has_costs else None
            label = None if name is None else tables_of(csp).new_name(name)
            if isinstance(given, Function):
                tables_of(csp).add_function(given, label)
            else:
                tables_of(csp).add(*(given if divisor == 1 else given.mapped(unscaled)), label)
    return csp


def _domain_size(tokens: Tokens) -> int:
    """A negative size marks a variable of which toulbar2 keeps only the bounds. Its values are the same."""
    return abs(tokens.signed("a domain size"))


def _function(
    tokens: Tokens, sizes: list[int], top: int, shared: list[Table], cost: Callable[[int], Any]
) -> Table | Function:
    arity = tokens.signed("the arity of a function")
    scope = tuple(tokens.index(len(sizes), "a variable") for _ in range(abs(arity)))
    if (default := tokens.signed("a default cost")) == -1:
        function = read_function(tokens, scope, sizes, cost)
        default = min(function.values())
        if default >= 0:
            return function
    if default < 0:
        raise InputError("a negative cost is not supported")
    scope_sizes = [sizes[variable] for variable in scope]
    if (listed := tokens.signed("the number of tuples")) >= 0:
        table = Table(scope, _entries(tokens, scope_sizes, listed, top), _cost(default, top))
    elif -listed <= len(shared) and [sizes[variable] for variable in shared[-listed - 1].scope] == scope_sizes:
        table = shared[-listed - 1]._replace(scope=scope)
    else:
        raise InputError(f"there is no shared table {-listed} for these domains")
    if arity < 0:
        shared.append(table)
    return table


def _entries(tokens: Tokens, sizes: list[int], listed: int, top: int) -> dict[tuple[int, ...], Any]:
    width = len(sizes) + 1
    numbers = tokens.counts(listed * width, "a value or a cost")
    *columns, costs = (numbers[place::width] for place in range(width))
    for place, (column, size) in enumerate(zip(columns, sizes, strict=True)):
        if max(column, default=0) >= size:
            tokens.back(len(numbers) - column.index(max(column)) * width - place)
            tokens.index(size, "a value")
    checked = {cost: _cost(cost, top) for cost in set(costs)}
    tuples = zip(*columns, strict=True) if columns else [()] * listed
    return dict(zip(tuples, map(checked.__getitem__, costs), strict=True))


def _cost(cost: int, top: int) -> Any:
    return FORBIDDEN if cost >= top else finite(cost, "a cost below the upper bound")


def dump(csp: Problem) -> str:
    if not isinstance(csp, SoftCSP) or csp.semiring not in ("weighted", "classical"):
        raise InputError("only a weighted or classical SoftCSP can be written as .wcsp; .json keeps any problem")
    soft, hard = soft_and_hard(csp)
    costs = [{rational(cost) for cost in table.values() - {FORBIDDEN}} for table in soft]
    given = parameter_costs([*soft, *hard])
    factor = math.lcm(*(cost.denominator for group in (*costs, given) for cost in group))
    largest = factor * sum(max(group, default=0) for group in costs)
    if largest > 2**53:
        raise InputError("the costs have too many digits for .wcsp, which takes whole numbers; round them")
    top = int(largest) + 1 if csp.limit is None else math.ceil(factor * rational(csp.limit))
    title = Labels(list(csp.domains.items()), list(tables_of(csp).soft)[: len(soft)], factor).as_title()

    def whole(cost: Any) -> int:
        return max(top, 0) if cost == FORBIDDEN else int(factor * rational(cost))

    functions = []
    for part in (*soft, *hard):
        functions += (
            function_lines(part, whole) if isinstance(part, Function) else [table_lines(part.mapped(whole), top)]
        )
    return wcsp_of(title, tables_of(csp).sizes, functions, top)
