"""A tabu search for a solution that meets all rows, in which a row that stays violated gets ever more weight.

The weights are those of Morris, "The breakout method for escaping from local minima". A move is one flip, or two if the
second repairs a row that the first has broken. The lower limits of the agents' rows are called floors. Two agents may
also exchange their floors, since leximin does not care who has which.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.local_search.chains import Matrix, State, end_chain, flip
from milp_prefs.kernels.random_numbers import uniform

_FIRST_FLIPS, _SECOND_FLIPS, _EXCHANGES = 32, 16, 32
"""At most so many of each are compared for one move."""
_LONGEST_TENURE = 3
"""What a move has changed stays as it is for up to this many further moves."""
VIOLATED, _MOVES = range(2)
"""Indices into `Memory.counts`."""


class Memory(NamedTuple):
    weights: Floats
    """What each row costs for each unit by which it is violated."""
    increments: Floats
    violated: Ints
    """It starts with the violated rows, in any order."""
    places: Ints
    """Where each row is in `violated`, or -1."""
    tabu: Ints
    """For each variable, and then for each agent's floor, the last move in which it may not change."""
    counts: Ints


class Floors(NamedTuple):
    top: float
    """The floor of most agents."""
    exempt: Ints
    """The agents whose floors are lower."""


def new_memory(matrix: Matrix) -> Memory:
    """At first, a violation by a row's mean coefficient costs the same in all rows."""
    height = len(matrix.lower)
    sizes = np.bincount(matrix.rows, np.abs(matrix.coefficients), height)
    increments = np.maximum(np.bincount(matrix.rows, minlength=height), 1) / np.where(sizes > 0, sizes, 1)
    violated, places = np.zeros((2, height), np.int64)
    tabu = np.zeros(len(matrix.starts) - 1 + matrix.agents, np.int64)
    return Memory(increments.copy(), increments, violated, places, tabu, np.zeros(2, np.int64))


@kernel
def repair(matrix: Matrix, state: State, memory: Memory, floors: Floors, boldness: float, effort: int) -> int:
    """Make moves until no row is violated, or `effort` candidates have been looked at. Returns the effort that is left.

    If the best move for a row gains nothing, it is made with the probability `boldness`.
    """
    memory.counts[VIOLATED] = 0
    for row in range(len(matrix.lower)):
        memory.places[row] = -1
        _update_violated(matrix, state, memory, row)
    while memory.counts[VIOLATED] > 0 and effort > 0:
        memory.counts[_MOVES] += 1
        row = memory.violated[int(uniform(state.random) * memory.counts[VIOLATED])]
        first, second, change, spent = _best_flips(matrix, state, memory, row)
        place, change_by_exchange = _best_exchange(matrix, state, memory, row, floors.exempt)
        effort -= spent + 4
        if min(change, change_by_exchange) >= 0:
            memory.weights[row] += memory.increments[row]
            if uniform(state.random) >= boldness:
                continue
        until = memory.counts[_MOVES] + int(uniform(state.random) * _LONGEST_TENURE) + 1
        if change_by_exchange < change:
            other = floors.exempt[place]
            if matrix.lower[row] == floors.top:
                floors.exempt[place] = row
            matrix.lower[row], matrix.lower[other] = matrix.lower[other], matrix.lower[row]
            memory.tabu[len(state.signs) + row] = until
            for agent in (row, other):
                _update_violated(matrix, state, memory, agent)
        elif first >= 0:
            _make_flips(matrix, state, memory, (first, second), until)
    return effort


@helper
def _make_flips(matrix: Matrix, state: State, memory: Memory, columns: tuple[int, int], until: int) -> None:
    length = until * 0
    for column in columns:
        if column >= 0:
            flip(matrix, state, length, column)
            memory.tabu[column] = until
            length += 1
    end_chain(matrix, state, length, length > 0)
    for column in state.chain[:length]:
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            _update_violated(matrix, state, memory, matrix.rows[entry])


@helper
def _update_violated(matrix: Matrix, state: State, memory: Memory, row: int) -> None:
    is_violated = not matrix.lower[row] <= state.sums[row] <= matrix.upper[row]
    if is_violated and memory.places[row] < 0:
        memory.places[row] = memory.counts[VIOLATED]
        memory.violated[memory.counts[VIOLATED]] = row
        memory.counts[VIOLATED] += 1
    elif not is_violated and memory.places[row] >= 0:
        memory.counts[VIOLATED] -= 1
        last = memory.violated[memory.counts[VIOLATED]]
        memory.violated[memory.places[row]] = last
        memory.places[last] = memory.places[row]
        memory.places[row] = -1


@helper
def _effect(matrix: Matrix, state: State, memory: Memory, column: int) -> tuple[float, int]:
    """What flipping `column` adds to the weighted violations, and the row that it harms most, or -1."""
    change = most = 0.0
    harmed = -1
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        row = matrix.rows[entry]
        before = state.trial[row]
        after = before + state.signs[column] * matrix.coefficients[entry]
        lower = matrix.lower[row]
        upper = matrix.upper[row]
        harm = memory.weights[row] * (max(lower - after, after - upper, 0.0) - max(lower - before, before - upper, 0.0))
        change += harm
        if harm > most:
            most = harm
            harmed = row
    return change, harmed


@helper
def _helpful_slots(matrix: Matrix, state: State, row: int) -> tuple[int, int, int]:
    """The first slot whose flip helps a violated row, the number of such slots, and a random place among them."""
    must_rise = state.trial[row] < matrix.lower[row]
    begin = state.splits[row] if must_rise else state.row_starts[row]
    size = (state.row_starts[row + 1] if must_rise else state.splits[row]) - begin
    return begin, size, int(uniform(state.random) * size)


@helper
def _best_flips(matrix: Matrix, state: State, memory: Memory, row: int) -> tuple[int, int, float, int]:
    """Up to two flips, with -1 for none, their change of the weighted violations, and the effort that was spent."""
    begin, size, place = _helpful_slots(matrix, state, row)
    first = second = -1
    least = np.inf
    spent = 0
    for _ in range(min(size, _FIRST_FLIPS)):
        place = 0 if place + 1 == size else place + 1
        column = matrix.columns[state.slots[begin + place]]
        if memory.tabu[column] >= memory.counts[_MOVES]:
            continue
        change, harmed = _effect(matrix, state, memory, column)
        partner = -1
        if harmed >= 0:
            flip(matrix, state, row * 0, column)
            partner, further_change, count = _best_partner(matrix, state, memory, harmed)
            end_chain(matrix, state, row * 0 + 1, row < 0)
            change += further_change
            spent += count
        spent += 3
        if change < least:
            least = change
            first = column
            second = partner
    return first, second, least, spent


@helper
def _best_partner(matrix: Matrix, state: State, memory: Memory, row: int) -> tuple[int, float, int]:
    """The best second flip for a row that the first has harmed, or -1; its change; and the number of candidates."""
    begin, size, place = _helpful_slots(matrix, state, row)
    partner = -1
    least = 0.0
    count = min(size, _SECOND_FLIPS)
    for _ in range(count):
        place = 0 if place + 1 == size else place + 1
        column = matrix.columns[state.slots[begin + place]]
        if not state.in_chain[column] and memory.tabu[column] < memory.counts[_MOVES]:
            change = _effect(matrix, state, memory, column)[0]
            if change < least:
                least = change
                partner = column
    return partner, least, count


@helper
def _best_exchange(matrix: Matrix, state: State, memory: Memory, row: int, exempt: Ints) -> tuple[int, float]:
    """If the row is an agent's, the place in `exempt` of the best agent to take a lower floor from, and the change."""
    chosen = -1
    least = np.inf
    floor = matrix.lower[row]
    place = int(uniform(state.random) * len(exempt))
    for _ in range(min(len(exempt), _EXCHANGES) if row < matrix.agents else 0):
        place = 0 if place + 1 == len(exempt) else place + 1
        other = exempt[place]
        lower = matrix.lower[other]
        if lower < floor and memory.tabu[len(state.signs) + other] < memory.counts[_MOVES]:
            relief = floor - max(lower, state.sums[row])
            burden = max(floor - max(lower, state.sums[other]), 0.0)
            change = memory.weights[other] * burden - memory.weights[row] * relief
            if change < least:
                least = change
                chosen = place
    return chosen, least
