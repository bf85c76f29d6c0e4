"""The meaning of each global function, under the name and with the parameters that toulbar2 gives it.

A signature lists the parameters in the order of a wcsp file. In it, `w` is a word, `i` a whole number, `c` a cost, `n`
any number and `v` a variable. Brackets make a list, whose entries are rows if there are several letters, and a star
means one for each variable of the scope.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from milp_prefs.errors import InputError
from milp_prefs.exact import common_step, rational
from milp_prefs.models.tables.functions.counting import Counting, Literal, Term
from milp_prefs.models.tables.functions.paths import SINK, SOURCE, Arc, ShortestPath
from milp_prefs.models.tables.table import FORBIDDEN

_SHAPES = {"hard": "once", "lin": "linear", "quad": "squared"}
Sum = dict[Literal, int]


class Scope(NamedTuple):
    """Values are compared and added by their `symbols`. In a file, those are their positions."""

    variables: Sequence[int]
    symbols: Sequence[Sequence[int]]

    def part(self, places: Iterable[int]) -> "Scope":
        chosen = list(places)
        return Scope([self.variables[k] for k in chosen], [self.symbols[k] for k in chosen])

    def sum(self, weight: Callable[[int, int], int]) -> Sum:
        """`weight` takes a place in the scope and a symbol."""
        total = Counter[Literal]()
        for place, (variable, own) in enumerate(zip(*self, strict=True)):
            total.update({(variable, value): a for value, symbol in enumerate(own) if (a := weight(place, symbol))})
        return dict(total)

    def counts(self) -> dict[int, Sum]:
        """For each symbol, how many variables take it."""
        counts: dict[int, Counter[Literal]] = {}
        for variable, own in zip(*self, strict=True):
            for value, symbol in enumerate(own):
                counts.setdefault(symbol, Counter())[variable, value] += 1
        return {symbol: dict(own) for symbol, own in counts.items()}


def _above(total: Sum, limit: int, shape: str = "linear", weight: Any = 1) -> Term:
    return Term(total, -limit, shape, weight)


def _below(total: Sum, limit: int, shape: str = "linear", weight: Any = 1) -> Term:
    return Term({literal: -a for literal, a in total.items()}, limit, shape, weight)


def _difference(first: Sum, second: Sum) -> Sum:
    return {literal: first.get(literal, 0) - second.get(literal, 0) for literal in first | second}


def _all_different(scope: Scope, metric: str, cost: Any) -> Counting:
    """Under "var", the variables that must change count, and under "dec" the pairs that are equal."""
    shape = (_SHAPES | {"var": "linear", "dec": "pairs", "decbi": "pairs"})[metric]
    return Counting(cost, [_above(count, 1, shape) for count in scope.counts().values()])


def _cardinality(scope: Scope, metric: str, cost: Any, bounds: list[list[Any]]) -> Counting:
    """Under "var", the greater of the total shortage and the total excess counts. Otherwise they are added."""
    counts, shape = scope.counts(), _SHAPES.get(metric, "linear")
    short = [_below(counts.get(own[0], {}), own[1], shape, *own[3:4]) for own in bounds]
    excess = [_above(counts.get(own[0], {}), own[2], shape, *own[4:5]) for own in bounds]
    if metric == "var":
        return Counting(cost, short, excess)
    soft, hard = ([own for own in short + excess if (own.weight == FORBIDDEN) == kind] for kind in (False, True))
    return Counting(1 if metric == "wdec" else cost, soft, limits=hard)


def _among(scope: Scope, metric: str, cost: Any, values: list[int], min: int, max: int) -> Counting:
    count, shape = scope.sum(lambda _, symbol: symbol in values), _SHAPES.get(metric, "linear")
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


def _sum(scope: Scope, **given: Any) -> Counting:
    return _compared(scope.sum(lambda _, symbol: symbol), **given)


def _sum_to_last(scope: Scope, **given: Any) -> Counting:
    last = len(scope.variables) - 1
    return _compared(scope.sum(lambda place, symbol: -symbol if place == last else symbol), to=0, **given)


def _among_to_last(scope: Scope, values: list[int], **given: Any) -> Counting:
    last = len(scope.variables) - 1
    total = scope.sum(lambda place, symbol: -symbol if place == last else symbol in values)
    return _compared(total, comparator="==", to=0, **given)


def _same(scope: Scope, cost: Any, vars1: list[int], vars2: list[int]) -> Counting:
    """The variables of one list that must change for it to be a permutation of the other."""
    if len(vars1) != len(vars2):
        raise InputError("its two lists of variables must be equally long")
    first, second = (scope.part(map(scope.variables.index, own)).counts() for own in (vars1, vars2))
    return Counting(cost, [_above(_difference(own, second.get(symbol, {})), 0) for symbol, own in first.items()])


def _at_least(total: Sum, limit: int) -> Counting:
    return Counting(FORBIDDEN, [_below(total, limit)])


def _knapsack(scope: Scope, capacity: int, weights: list[int]) -> Counting:
    if any(len(own) > 2 for own in scope.symbols):
        raise InputError("its variables must have two values; for more, use knapsackv")
    return _at_least(scope.sum(lambda place, symbol: weights[place] * symbol), capacity)


def _knapsack_by_variable(scope: Scope, capacity: int, weightedvalues: list[list[list[int]]]) -> Counting:
    return _at_least(
        scope.sum(lambda place, value: sum(a for own, a in weightedvalues[place] if own == value)), capacity
    )


def _knapsack_by_value(scope: Scope, capacity: int, weightedvalues: list[list[int]]) -> Counting:
    return _linear(scope, FORBIDDEN, [capacity], [], weightedvalues)


def _linear(scope: Scope, cost: Any, min: list[Any], max: list[Any], weightedvalues: list[list[Any]]) -> Counting:
    """The cost is for each unit outside the limits. Each limit is a list that is empty if there is none."""
    step = common_step(map(rational, [*min, *max, *(own[2] for own in weightedvalues)])) or Fraction(1)
    weights = Counter[Literal]()
    for variable, value, weight in weightedvalues:
        weights[scope.variables.index(variable), value] += int(rational(weight) / step)
    total = scope.sum(lambda place, symbol: weights[place, symbol])
    terms = [side(total, int(rational(limit) / step)) for side, own in ((_below, min), (_above, max)) for limit in own]
    return Counting(cost if cost == FORBIDDEN else rational(cost) * step, terms)


def _clique(scope: Scope, rhs: int, values: list[list[int]]) -> Counting:
    return Counting(FORBIDDEN, [_above(scope.sum(lambda place, symbol: symbol in values[place]), rhs)])


def _diverse(scope: Scope, distance: int, values: list[int]) -> Counting:
    return _at_least(scope.sum(lambda place, symbol: symbol != values[place]), distance)


def _lead(scope: Scope) -> Sum:
    """The first of two variables less the second."""
    if len(scope.variables) != 2:
        raise InputError("it needs two variables")
    return scope.sum(lambda place, symbol: -symbol if place else symbol)


def _arithmetic(least: int | None, most: int | None) -> Callable[..., Counting]:
    """x - y - cst should lie between these. Each unit outside costs 1, and more than `delta` are forbidden."""

    def define(scope: Scope, cst: int, delta: int) -> Counting:
        sides = ((_below, least), (_above, most))
        terms = [side(_lead(scope), cst + limit) for side, limit in sides if limit is not None]
        limits = [own._replace(constant=own.constant - delta) for own in terms]
        return Counting(1, terms, limits=limits) if delta else Counting(FORBIDDEN, terms)

    return define


def _disjunction(scope: Scope, cstx: int, csty: int, cost: Any) -> Counting:
    return Counting(cost, [_below(_lead(scope), csty, "once")], [_above(_lead(scope), -cstx, "once")], min)


def _layered(
    scope: Scope, starts: list[list[Any]], ends: list[list[Any]], transitions: list[list[Any]]
) -> Iterator[Arc]:
    """A node is a number of variables read and a state. Each row ends with its cost."""
    yield from (Arc(SOURCE, (0, state), rational(cost)) for state, cost in starts if cost != FORBIDDEN)
    for place, (variable, own) in enumerate(zip(*scope, strict=True)):
        values = {symbol: value for value, symbol in enumerate(own)}
        for state, symbol, following, cost in transitions:
            if symbol in values and cost != FORBIDDEN:
                yield Arc((place, state), (place + 1, following), rational(cost), (variable, values[symbol]))
    last = len(scope.variables)
    yield from (Arc((last, state), SINK, rational(cost)) for state, cost in ends if cost != FORBIDDEN)


def _weighted_regular(scope: Scope, nb_states: int, **automaton: Any) -> ShortestPath:
    return ShortestPath(list(_layered(scope, **automaton)), len(scope.variables) + 2)


def _regular(
    scope: Scope,
    metric: str,
    cost: Any,
    nb_states: int,
    starts: list[int],
    ends: list[int],
    transitions: list[list[int]],
) -> ShortestPath:
    """Under "var" a value can be replaced at the cost, and under "edit" one can also be left out or put in."""
    free = ([[own, 0] for own in starts], [[own, 0] for own in ends], [[*own, 0] for own in transitions])
    arcs, size = list(_layered(scope, *free)), len(scope.variables)
    moves = dict.fromkeys((state, following) for state, _, following in transitions)
    states = dict.fromkeys([*starts, *(state for move in moves for state in move)])
    for place in range(size + 1) if cost != FORBIDDEN else ():
        jumps = [(*move, 1) for move in moves] * (place < size)
        if metric == "edit":
            jumps += [(*move, 0) for move in moves] + [(state, state, 1) for state in states] * (place < size)
        arcs += [Arc((place, state), (place + read, following), rational(cost)) for state, following, read in jumps]
    arcs.sort(key=lambda arc: arc.tail[0] if isinstance(arc.tail, tuple) else -math.inf)
    return ShortestPath(arcs, size + len(states) * (metric == "edit"))


class Definition(NamedTuple):
    define: Callable[..., Counting | ShortestPath]
    signature: str
    metrics: str = ""


_AUTOMATON = "metric:w cost:c nb_states:i starts:[i] ends:[i] transitions:[iii]"
_BOUNDS, _BY_GAP = "metric:w cost:c bounds:[iii]", "hard lin quad"
_COMPARISONS = {">=": (0, None), ">": (1, None), "<=": (None, 0), "<": (None, -1), "=": (0, 0)}
DEFINITIONS = {
    "salldiff": Definition(_all_different, "metric:w cost:c", "var dec decbi"),
    "salldiffdp": Definition(_all_different, "metric:w cost:c", "var"),
    "salldiffkp": Definition(_all_different, "metric:w cost:c", "hard"),
    "walldiff": Definition(_all_different, "metric:w cost:c", _BY_GAP),
    "sgcc": Definition(_cardinality, _BOUNDS, "var dec wdec"),
    "wgcc": Definition(_cardinality, _BOUNDS, _BY_GAP),
    **dict.fromkeys(("samong", "samongdp"), Definition(_among, "metric:w cost:c min:i max:i values:[i]", "var")),
    "wamong": Definition(_among, "metric:w cost:c values:[i] min:i max:i", _BY_GAP),
    "wvaramong": Definition(_among_to_last, "metric:w cost:c values:[i]", "hard"),
    "wsum": Definition(_sum, "metric:w cost:c comparator:w to:i", _BY_GAP),
    "wvarsum": Definition(_sum_to_last, "metric:w cost:c comparator:w", "hard"),
    "knapsack": Definition(_knapsack, "capacity:i weights:i*"),
    "knapsackp": Definition(_knapsack_by_variable, "capacity:i weightedvalues:[ii]*"),
    "knapsackv": Definition(_knapsack_by_value, "capacity:i weightedvalues:[vii]"),
    "linear": Definition(_linear, "cost:c min:[n] max:[n] weightedvalues:[vin]"),
    "sregular": Definition(_regular, _AUTOMATON, "var edit"),
    "sregulardp": Definition(_regular, _AUTOMATON, "var"),
    "wregular": Definition(_weighted_regular, "nb_states:i starts:[ic] ends:[ic] transitions:[iiic]"),
    "ssame": Definition(_same, "cost:c vars1:[v] vars2:[v]"),
    "clique": Definition(_clique, "rhs:i values:[i]*"),
    **dict.fromkeys(("wdiverse", "whdiverse", "wtdiverse"), Definition(_diverse, "distance:i values:i*")),
    **{name: Definition(_arithmetic(*limits), "cst:i delta:i") for name, limits in _COMPARISONS.items()},
    "disj": Definition(_disjunction, "cstx:i csty:i cost:c"),
}
"""Only "linear" is this package's own."""
