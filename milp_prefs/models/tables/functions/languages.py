"""Global functions that read their variables as a word: automata and grammars."""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import Any

from milp_prefs.exact import rational
from milp_prefs.models.tables.functions.paths import SINK, SOURCE, Arc, ShortestPath
from milp_prefs.models.tables.functions.scope import Scope
from milp_prefs.models.tables.table import FORBIDDEN


def _layered(
    scope: Scope, starts: list[list[Any]], ends: list[list[Any]], transitions: list[list[Any]]
) -> Iterator[Arc]:
    """A node is a number of variables read and a state. Each row ends with its cost."""
    yield from (Arc(SOURCE, (0, state), rational(cost)) for state, cost in starts if cost != FORBIDDEN)
    for place, (variable, symbols) in enumerate(zip(*scope, strict=True)):
        values = {symbol: value for value, symbol in enumerate(symbols)}
        for state, symbol, following, cost in transitions:
            if symbol in values and cost != FORBIDDEN:
                yield Arc((place, state), (place + 1, following), rational(cost), (variable, values[symbol]))
    last = len(scope.variables)
    yield from (Arc((last, state), SINK, rational(cost)) for state, cost in ends if cost != FORBIDDEN)


def weighted_regular(scope: Scope, nb_states: int, **automaton: Any) -> ShortestPath:
    return ShortestPath(list(_layered(scope, **automaton)), len(scope.variables) + 2)


def regular(
    scope: Scope,
    metric: str,
    cost: Any,
    nb_states: int,
    starts: list[int],
    ends: list[int],
    transitions: list[list[int]],
) -> ShortestPath:
    """Under "var" a value can be replaced at the cost, and under "edit" one can also be left out or put in."""
    free = (
        [[state, 0] for state in starts],
        [[state, 0] for state in ends],
        [[*transition, 0] for transition in transitions],
    )
    arcs = list(_layered(scope, *free))
    size = len(scope.variables)
    moves = dict.fromkeys((state, following) for state, _, following in transitions)
    states = dict.fromkeys([*starts, *(state for move in moves for state in move)])
    for place in range(size + 1) if cost != FORBIDDEN else ():
        jumps = [(*move, 1) for move in moves] if place < size else []
        if metric == "edit":
            jumps += [(*move, 0) for move in moves]
            if place < size:
                jumps += [(state, state, 1) for state in states]
        arcs += [Arc((place, state), (place + read, following), rational(cost)) for state, following, read in jumps]
    arcs.sort(key=lambda arc: arc.tail[0] if isinstance(arc.tail, tuple) else -math.inf)
    return ShortestPath(arcs, size + len(states) if metric == "edit" else size)


def grammar(
    scope: Scope,
    metric: str,
    cost: Any,
    nb_symbols: int,
    nb_values: int,
    start: int,
    terminals: list[list[Any]],
    non_terminals: list[list[Any]],
) -> ShortestPath:
    """Under "var" a value can be replaced at the cost. Under "weight" the cheapest derivation counts.

    As in the algorithm of Cocke, Younger and Kasami, a node is a symbol and the part of the word that it derives.
    """
    size = len(scope.variables)
    arcs = list[Arc]()
    for place, (variable, symbols) in enumerate(zip(*scope, strict=True)):
        for symbol, letter, weight in _with_weights(terminals, 2):
            node = (symbol, place, place + 1)
            if letter in symbols:
                arcs.append(Arc(SOURCE, node, weight, (variable, symbols.index(letter))))
            if metric == "var" and cost != FORBIDDEN:
                arcs.append(Arc(SOURCE, node, rational(cost)))
    reached: set[Hashable] = {arc.head for arc in arcs}
    rules = _with_weights(non_terminals, 3)
    for first, last in ((first, first + length) for length in range(2, size + 1) for first in range(size - length + 1)):
        joins = [
            Arc((left, first, middle), (symbol, first, last), weight, None, (right, middle, last))
            for symbol, left, right, weight in rules
            for middle in range(first + 1, last)
            if (left, first, middle) in reached and (right, middle, last) in reached
        ]
        reached.update(arc.head for arc in joins)
        arcs += joins
    return ShortestPath(_leading_to_sink([*arcs, Arc((start, 0, size), SINK, Fraction(0))]), 2 * size)


def _with_weights(rules: list[list[Any]], length: int) -> list[list[Any]]:
    return [[*rule[:length], rational(sum(rule[length:]))] for rule in rules if FORBIDDEN not in rule]


def _leading_to_sink(arcs: list[Arc]) -> list[Arc]:
    """Each arc must come after those that lead to its tails."""
    wanted: set[Hashable] = {SINK}
    kept = []
    for arc in reversed(arcs):
        if arc.head in wanted:
            wanted.update((arc.tail, arc.second_tail))
            kept.append(arc)
    return kept[::-1]
