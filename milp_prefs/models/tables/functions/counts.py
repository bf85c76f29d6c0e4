"""Global functions that count values or add them up. Each takes the parameters of its signature in `definitions`."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, rational
from milp_prefs.models.tables.functions.counting import Counting, Literal, Term, condition
from milp_prefs.models.tables.functions.scope import Scope, Sum
from milp_prefs.models.tables.table import FORBIDDEN

_SHAPES = {"hard": "once", "lin": "linear", "quad": "squared"}


def _above(total: Sum, limit: int, shape: str = "linear", weight: Any = 1) -> Term:
    return Term(total, -limit, shape, weight)


def _below(total: Sum, limit: int, shape: str = "linear", weight: Any = 1) -> Term:
    return Term({literal: -a for literal, a in total.items()}, limit, shape, weight)


def _difference(first: Sum, second: Sum) -> Sum:
    return {literal: first.get(literal, 0) - second.get(literal, 0) for literal in first | second}


def _weighted(terms: list[Term], limits: list[Term]) -> Counting:
    """Each term's weight is its cost, which may forbid it to have a gap."""
    soft, hard = ([term for term in terms if (term.weight == FORBIDDEN) == kind] for kind in (False, True))
    limits = [term for term in (*limits, *hard) if term.extremes()[1] > 0]
    return Counting(1 if soft else FORBIDDEN, soft, limits=limits)


def _refuse_moved_costs(deltacosts: list[Any]) -> None:
    if deltacosts:
        raise InputError("deltacosts, which toulbar2 writes once it has propagated costs, are not supported")


def all_different_except(scope: Scope, exceptedvalues: list[int], deltacosts: list[Any]) -> Counting:
    _refuse_moved_costs(deltacosts)
    counts = (count for symbol, count in scope.counts().items() if symbol not in exceptedvalues)
    return Counting(FORBIDDEN, [_above(count, 1) for count in counts])


def all_different(scope: Scope, metric: str, cost: Any) -> Counting:
    """Under "var", the variables that must change count, and under "dec" the pairs that are equal."""
    shape = (_SHAPES | {"var": "linear", "dec": "pairs", "decbi": "pairs"})[metric]
    return Counting(cost, [_above(count, 1, shape) for count in scope.counts().values()])


def cardinality(scope: Scope, metric: str, cost: Any, bounds: list[list[Any]]) -> Counting:
    """Under "var", the greater of the total shortage and the total excess counts. Otherwise they are added."""
    counts = scope.counts()
    shape = _SHAPES.get(metric, "linear")
    short = [_below(counts.get(bound[0], {}), bound[1], shape, *bound[3:4]) for bound in bounds]
    excess = [_above(counts.get(bound[0], {}), bound[2], shape, *bound[4:5]) for bound in bounds]
    if metric == "var":
        return Counting(cost, short, excess)
    return _weighted(short + excess, []) if metric == "wdec" else Counting(cost, short + excess)


def cardinality_by_value(scope: Scope, metric: str, cost: Any, bounds: list[list[Any]]) -> Counting:
    """toulbar2 splits this one into a function for each value, so even under "var" shortage and excess are added."""
    return cardinality(scope, "dec", cost if metric == "var" else FORBIDDEN, bounds)


def hard_cardinality(scope: Scope, bounds: list[list[Any]], deltacosts: list[Any]) -> Counting:
    _refuse_moved_costs(deltacosts)
    return cardinality(scope, "dec", FORBIDDEN, bounds)


def among(scope: Scope, metric: str, cost: Any, values: list[int], min: int, max: int) -> Counting:
    count = scope.sum(lambda _, symbol: symbol in values)
    shape = _SHAPES.get(metric, "linear")
    return Counting(cost, [_below(count, min, shape), _above(count, max, shape)])


def _compared(total: Sum, metric: str, cost: Any, comparator: str, to: int) -> Counting:
    shape = _SHAPES[metric]
    if comparator == "!=":
        return Counting(cost, [_above(total, to - 1, "once")], [_below(total, to + 1, "once")], min)
    sides = {"==": (to, to), "<=": (None, to), "<": (None, to - 1), ">=": (to, None), ">": (to + 1, None)}
    if comparator not in sides:
        raise InputError(f"there is no comparator {comparator!r}")
    limits = zip((_below, _above), sides[comparator], strict=True)
    return Counting(cost, [side(total, limit, shape) for side, limit in limits if limit is not None])


def plain_sum(scope: Scope, **given: Any) -> Counting:
    return _compared(scope.sum(lambda _, symbol: symbol), **given)


def sum_to_last(scope: Scope, **given: Any) -> Counting:
    last = len(scope.variables) - 1
    return _compared(scope.sum(lambda place, symbol: -symbol if place == last else symbol), to=0, **given)


def among_to_last(scope: Scope, values: list[int], **given: Any) -> Counting:
    last = len(scope.variables) - 1
    total = scope.sum(lambda place, symbol: -symbol if place == last else symbol in values)
    return _compared(total, comparator="==", to=0, **given)


def same(scope: Scope, cost: Any, vars1: list[int], vars2: list[int]) -> Counting:
    """The variables of one list that must change for it to be a permutation of the other."""
    if len(vars1) != len(vars2):
        raise InputError("its two lists of variables must be equally long")
    first, second = (scope.part(map(scope.variables.index, variables)).counts() for variables in (vars1, vars2))
    return Counting(cost, [_above(_difference(count, second.get(symbol, {})), 0) for symbol, count in first.items()])


def same_counts(scope: Scope, metric: str, cost: Any, bounds: Sequence[list[Any]] = ()) -> Counting:
    """For each value, the difference between its counts in the two halves of the scope, and each half's `bounds`."""
    first, second = (half.counts() for half in scope.halves())
    leads = [_difference(first.get(symbol, {}), second.get(symbol, {})) for symbol in first | second]
    terms = [side(lead, 0, _SHAPES[metric]) for lead in leads for side in (_below, _above)]
    watched = [bound for bound in bounds if bound[0] in first | second]
    terms += [term for half in scope.halves() for term in cardinality(half, metric, cost, watched).terms]
    return Counting(cost, terms)


def _at_least(total: Sum, limit: int) -> Counting:
    return Counting(FORBIDDEN, [_below(total, limit)])


def knapsack(scope: Scope, capacity: int, weights: list[int]) -> Counting:
    if any(len(symbols) > 2 for symbols in scope.symbols):
        raise InputError("its variables must have two values; for more, use knapsackv")
    return _at_least(scope.sum(lambda place, symbol: weights[place] * symbol), capacity)


def knapsack_with_conflicts(scope: Scope, capacity: int, weights: list[int], conflicts: list[list[Any]]) -> Counting:
    """Each conflict is a list of variables with values, of which at most one may hold."""
    groups = [
        Counter((scope.variables.index(variable), value) for variable, value in conflict) for conflict in conflicts
    ]
    limits = [_above(scope.sum(partial(lambda listed, *literal: listed[literal], group)), 1) for group in groups]
    return knapsack(scope, capacity, weights)._replace(limits=limits)


def knapsack_by_variable(scope: Scope, capacity: int, weightedvalues: list[list[list[int]]]) -> Counting:
    return _at_least(
        scope.sum(
            lambda place, value: sum(a for weighted_value, a in weightedvalues[place] if weighted_value == value)
        ),
        capacity,
    )


def knapsack_by_value(scope: Scope, capacity: int, weightedvalues: list[list[int]]) -> Counting:
    return linear(scope, FORBIDDEN, [capacity], [], weightedvalues)


def linear(scope: Scope, cost: Any, min: list[Any], max: list[Any], weightedvalues: list[list[Any]]) -> Counting:
    """The cost is for each unit outside the limits. Each limit is a list that is empty if there is none."""
    step = common_step(map(rational, [*min, *max, *(entry[2] for entry in weightedvalues)])) or Fraction(1)
    weights = Counter[Literal]()
    for variable, value, weight in weightedvalues:
        weights[scope.variables.index(variable), value] += int(rational(weight) / step)
    total = scope.sum(lambda place, symbol: weights[place, symbol])
    terms = [
        side(total, int(rational(limit) / step)) for side, limits in ((_below, min), (_above, max)) for limit in limits
    ]
    return Counting(cost if cost == FORBIDDEN else rational(cost) * step, terms)


def clique(scope: Scope, rhs: int, values: list[list[int]]) -> Counting:
    return Counting(FORBIDDEN, [_above(scope.sum(lambda place, symbol: symbol in values[place]), rhs)])


def diverse(scope: Scope, distance: int, values: list[int]) -> Counting:
    return _at_least(scope.sum(lambda place, symbol: symbol != values[place]), distance)


def _lead(scope: Scope) -> Sum:
    """The first of two variables less the second."""
    if len(scope.variables) != 2:
        raise InputError("it needs two variables")
    (x, y), (of_x, of_y) = scope
    if not (isinstance(of_x, range) and isinstance(of_y, range)):
        raise InputError("it compares the positions of values, so it takes no symbols")
    return {(x, of_x): 1, (y, of_y): -1}


def arithmetic(least: int | None, most: int | None) -> Callable[..., Counting]:
    """x - y - cst should lie between these. Each unit outside costs 1, and more than `delta` are forbidden."""

    def define(scope: Scope, cst: int, delta: int) -> Counting:
        sides = ((_below, least), (_above, most))
        terms = [side(_lead(scope), cst + limit) for side, limit in sides if limit is not None]
        limits = [term._replace(constant=term.constant - delta) for term in terms]
        return Counting(1, terms, limits=limits) if delta else Counting(FORBIDDEN, terms)

    return define


def _overlap_of_tasks(scope: Scope, cstx: int, csty: int, left_out_from: Sequence[int] = ()) -> tuple[Term, Term]:
    """A condition that holds unless x starts after y has ended, and a term with a gap if x then ends too late for y.

    The term has no gap if a task starts at or after its time in `left_out_from`.
    """
    lead = _lead(scope)
    most = max(0, len(scope.symbols[0]) - 1 + cstx)
    overlap = lead | {condition(0): most}
    for place, first in enumerate(left_out_from):
        overlap |= dict.fromkeys(scope.values_from(place, first), -max(0, most - first * place))
    return _below(lead, csty), _above(overlap, most - cstx, "once")


def disjunction(scope: Scope, cstx: int, csty: int, cost: Any) -> Counting:
    """Two tasks should not overlap. They start at x and y, and take `cstx` and `csty`."""
    order, overlap = _overlap_of_tasks(scope, cstx, csty)
    return Counting(cost, [overlap], conditions=[order])


def optional_disjunction(scope: Scope, cstx: int, csty: int, xmax: int, ymax: int, costx: Any, costy: Any) -> Counting:
    """Two tasks must not overlap. One that starts at its last time is left out instead, at a cost."""
    order, overlap = _overlap_of_tasks(scope, cstx, csty, (xmax, ymax))
    too_late = _above(dict.fromkeys([*scope.values_from(0, xmax + 1), *scope.values_from(1, ymax + 1)], 1), 0)
    left_out = [
        _above(dict.fromkeys(scope.values_from(place, last), 1), 0, weight=cost)
        for place, (last, cost) in enumerate([(xmax, costx), (ymax, costy)])
    ]
    return _weighted(left_out, [too_late, overlap])._replace(conditions=[order])


def maximum(scope: Scope, defaultcost: Any, tuples: list[list[Any]]) -> Counting:
    """The greatest cost of any variable's value. It is the sum of the rises to each cost that some value reaches."""
    listed = {(scope.variables.index(variable), value): cost for variable, value, cost in tuples}

    def reaching(level: Any) -> Sum:
        return scope.sum(lambda *literal: listed.get(literal, defaultcost) >= level)

    levels = sorted({0, defaultcost, *listed.values()} - {FORBIDDEN})
    rises = [
        _above(reaching(high), 0, "once", rational(high) - rational(low)) for low, high in itertools.pairwise(levels)
    ]
    return _weighted(rises, [_above(reaching(FORBIDDEN), 0)])


def overlap(scope: Scope, **given: Any) -> Counting:
    """Compares the number of places at which the two halves of the scope have the same value, other than 0."""
    half = len(scope.halves()[0].variables)
    pairs = (scope.part([place, place + half]).counts() for place in range(half))
    matches = [_above(count, 1) for counts in pairs for symbol, count in counts.items() if symbol and len(count) == 2]
    return _compared(dict.fromkeys(map(condition, range(len(matches))), 1), **given)._replace(conditions=matches)
