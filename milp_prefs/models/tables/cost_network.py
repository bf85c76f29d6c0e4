"""A soft CSP as a cost function network: non-negative integer costs whose sum is to be minimised."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from milp_prefs.exact import LARGEST_WHOLE, common_step, rational, recognise
from milp_prefs.models.tables.functions.counting import Counting
from milp_prefs.models.tables.functions.function import Function
from milp_prefs.models.tables.model import TableModel
from milp_prefs.models.tables.table import FORBIDDEN, Point, Table

_MAX_TOTAL_COST = 2**57


@dataclass(frozen=True)
class CostNetwork:
    sizes: list[int]
    hard: list[Table]
    soft: list[Table]
    limit: int
    """Every solution must cost less than this."""
    unit: Fraction
    offset: Fraction
    """A total of c in the network is a cost of `offset + unit * c` in the problem."""
    tolerance: float
    """By how much that may be off, if costs had to be rounded."""
    functions: Sequence[Function] = ()
    """The global functions, hard and soft. Their costs are those of the problem, and are multiples of the unit."""

    def cost(self, point: Point) -> int:
        of_functions = sum(function.rule.at(point) for function in self.functions if function.is_soft)
        return sum(table.at(point) for table in self.soft) + int(of_functions / self.unit)


class TooManyDigits(Exception):
    """The costs do not fit the whole numbers of a search solver."""


def cost_network(csp: TableModel, logarithm: Callable[[Any], float] | None = None) -> CostNetwork:
    """The network whose total orders solutions as the sum of the outcomes does, or the sum of their `logarithm`.

    Costs are rounded only if they have no common step, and only if nine digits of each survive. Raises `TooManyDigits`.
    Any global functions must be such as count.
    """
    sign = -csp.rules.sense.sign
    tables = [table for table in csp.soft.values() if isinstance(table, Table)]
    functions = [function.rule for function in csp.functions() if isinstance(function.rule, Counting)]
    costs_by_table = [table.values() - {FORBIDDEN} for table in tables]
    exact = {
        value: Fraction(sign * logarithm(value)) if logarithm else sign * _exact(value)
        for value in set().union(*costs_by_table)
    }
    unit = common_step([*exact.values(), *(function.step() for function in functions)]) or Fraction(1)
    steps = _in_units(exact, unit)
    spread = sum(
        max(map(steps.__getitem__, costs)) - min(map(steps.__getitem__, costs)) for costs in costs_by_table if costs
    )
    spread += sum(int(max(function.values() - {FORBIDDEN}) / unit) for function in functions)
    if functions and spread > LARGEST_WHOLE:
        raise TooManyDigits
    if is_rounded := spread > _MAX_TOTAL_COST:
        unit *= -(-spread // _MAX_TOTAL_COST)
        if not logarithm and (csp.limit_binds() or not _may_be_rounded(exact, unit)):
            raise TooManyDigits
        steps = _in_units(exact, unit)
    floors = [min(map(steps.__getitem__, costs), default=0) for costs in costs_by_table]
    soft = [table.mapped(partial(_above, steps, floor)) for table, floor in zip(tables, floors, strict=True)]
    limit = min(spread, _MAX_TOTAL_COST) + len(tables) + 1
    offset = unit * sum(floors)
    if csp.limit is not None and not is_rounded:
        limit = min(limit, math.ceil((sign * rational(csp.limit) - offset) / unit))
    hard = [table for table in csp.hard if isinstance(table, Table)]
    tolerance = float(unit * len(tables)) if is_rounded else 0.0
    return CostNetwork(csp.sizes, hard, soft, limit, unit, offset, tolerance, csp.functions())


def _exact(cost: float) -> int | Fraction:
    """An int stays one, since that is many times faster than a fraction."""
    return cost if type(cost) is int else rational(cost)


def _in_units(costs: dict[Any, int | Fraction], unit: Fraction) -> dict[Any, int]:
    """The nearest whole numbers. Dividing the fractions themselves would take several times as long."""
    over, under = unit.as_integer_ratio()
    return {key: (2 * cost.numerator * under // (cost.denominator * over) + 1) // 2 for key, cost in costs.items()}


def _may_be_rounded(costs: dict[Any, int | Fraction], unit: Fraction) -> bool:
    keeps_digits = all(unit * 10**9 <= abs(Fraction(cost)) for cost in costs.values() if cost)
    return keeps_digits and not all(map(recognise, map(float, costs)))


def _above(steps: dict[Any, int], floor: int, value: Any) -> int:
    return steps[value] - floor


def wcsp_of(name: str, sizes: list[int], functions: list[str], top: int) -> str:
    head = f"{name} {len(sizes)} {max(sizes, default=0)} {len(functions)} {max(top, 0)}"
    return "\n".join([head, " ".join(map(str, sizes)), *functions]) + "\n"


def table_lines(table: Table, top: int) -> str:
    scope, entries, default = table
    top = max(top, 0)
    head = " ".join(map(str, (len(scope), *scope, min(default, top), len(entries))))
    texts = {cost: f"{min(cost, top)}" for cost in set(entries.values())}
    rows = map(tuple.__add__, entries, zip(map(texts.__getitem__, entries.values()), strict=True))
    return head + (("\n" + "%d " * len(scope) + "%s") * len(entries)) % tuple(itertools.chain.from_iterable(rows))
