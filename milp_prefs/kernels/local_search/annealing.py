"""Simulated annealing on binary variables, with ejection chains as its moves.

A chain flips one variable, and then repairs each row that this violates by a further flip. In an assignment that gives
moves, swaps and longer cycles. If a feasible chain is not good enough, it goes on by compensating an agent that it has
changed. The energy is the sum of one convex penalty over the agents' outcomes.
"""

from typing import NamedTuple

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper, kernel
from milp_prefs.kernels.local_search.chains import Matrix, State, end_chain, flip, violated_row
from milp_prefs.kernels.random_numbers import uniform

_LONGEST_CHAIN = 16
_NOISE = 3.0
"""The random part of a candidate's cost is up to this many times the change that the chain's first flip has made."""
_MOST_CANDIDATES = 24
"""Of the flips that could repair a row, this many are compared."""


class Best(NamedTuple):
    """The best solution under leximin that has been seen."""

    signs: Floats
    outcomes: Floats
    deficit: Floats
    """One entry: the lowest level at which the current solution is known to be worse."""


class Schedule(NamedTuple):
    penalties: Floats
    """The penalty at `origin`, `origin + spacing` and so on. It is linear between and beyond these points."""
    origin: float
    spacing: float
    prices: Floats
    """What each variable adds to the energy for its use of the constraints."""
    needy: Ints
    """The agents that should gain, the worst-off first."""
    temperature: Floats
    """One entry, which is adjusted so that the share `acceptance` of the chains go uphill."""
    acceptance: float


@kernel
def anneal(matrix: Matrix, state: State, best: Best, schedule: Schedule, effort: int) -> bool:
    """Try chains until about `effort` candidates have been looked at. Returns whether `best` has changed."""
    has_improved = False
    while effort > 0:
        threshold = -schedule.temperature[0] * np.log(1 - uniform(state.random))
        length, change, spent = _build_chain(matrix, state, schedule, threshold)
        effort -= spent + 4
        is_accepted = change <= threshold
        verdict, lowest = _compare_chain(matrix, state, length) if is_accepted else (-1, 0.0)
        end_chain(matrix, state, length, is_accepted)
        if is_accepted and lowest <= best.deficit[0]:
            if verdict > 0:
                has_improved |= _update_best(matrix, state, best)
                effort -= matrix.agents // 8
            elif verdict < 0:
                best.deficit[0] = lowest
        schedule.temperature[0] *= 1 + 0.01 * (schedule.acceptance - (is_accepted and change > 0))
    return has_improved


@helper
def _penalty(schedule: Schedule, outcome: float) -> float:
    position = (outcome - schedule.origin) * (1 / schedule.spacing)
    point = int(min(max(position, 0.0), len(schedule.penalties) - 2.0))
    return schedule.penalties[point] + (position - point) * (schedule.penalties[point + 1] - schedule.penalties[point])


@helper
def _build_chain(matrix: Matrix, state: State, schedule: Schedule, threshold: float) -> tuple[int, float, int]:
    """Extend a chain until it is feasible and changes the energy by at most `threshold`, or has grown too long.

    Returns its length, its change of energy (infinite on failure), and the number of candidates that were looked at.
    """
    column = _first_flip(matrix, state, schedule)
    length = violations = spent = column * 0
    energy = scale = 0.0
    longest = 4 + int(uniform(state.random) ** 2 * (_LONGEST_CHAIN - 3))
    while column >= 0:
        change, more = _effect(matrix, state, schedule, column)
        flip(matrix, state, length, column)
        energy = energy + change
        violations = violations + more
        length = length + 1
        scale = abs(change) if scale == 0 else scale
        if violations == 0 and energy <= threshold:
            return length, energy, spent
        if length == longest:
            break
        if violations:
            row, must_rise = violated_row(matrix, state, length)
        else:
            row, must_rise = _agent_to_compensate(matrix, state, schedule, length)
        if row < 0:
            break
        column, count = _next_flip(matrix, state, schedule, row, must_rise, (threshold - energy, violations, scale))
        spent += count
    return length, np.inf, spent


@helper
def _first_flip(matrix: Matrix, state: State, schedule: Schedule) -> int:
    """Any variable, or one that helps a needy agent. The first in `needy` are drawn far more often than the last."""
    if uniform(state.random) < 0.6:
        agent = schedule.needy[int((len(schedule.needy) + 1.0) ** uniform(state.random)) - 1]
        for _ in range(int(uniform(state.random) ** 2 * 8)):
            other = int(uniform(state.random) * matrix.agents)
            if matrix.lower[other] == -np.inf and state.sums[other] < state.sums[agent]:
                agent = other
        size = state.row_starts[agent + 1] - state.splits[agent]
        if size > 0:
            return matrix.columns[state.slots[state.splits[agent] + int(uniform(state.random) * size)]]
    return int(uniform(state.random) * len(state.signs))


@helper
def _effect(matrix: Matrix, state: State, schedule: Schedule, column: int) -> tuple[float, int]:
    """What flipping `column` adds to the energy, and to the number of violated rows."""
    change = state.signs[column] * schedule.prices[column]
    more = 0
    for entry in range(matrix.starts[column], matrix.starts[column + 1]):
        row = matrix.rows[entry]
        before = state.trial[row]
        after = before + state.signs[column] * matrix.coefficients[entry]
        if row < matrix.agents:
            change += _penalty(schedule, after) - _penalty(schedule, before)
        lower, upper = matrix.lower[row], matrix.upper[row]
        more += int((after < lower) | (after > upper)) - int((before < lower) | (before > upper))
    return change, more


@helper
def _agent_to_compensate(matrix: Matrix, state: State, schedule: Schedule, length: int) -> tuple[int, bool]:
    """Either the agent that the chain has harmed most, which must gain, or the one that has most to spare."""
    must_rise = uniform(state.random) < 0.6
    agent = -1
    most = -np.inf
    for column in state.chain[:length]:
        for entry in range(matrix.starts[column], matrix.starts[column + 1]):
            row = matrix.rows[entry]
            if row < matrix.agents:
                harm = _penalty(schedule, state.trial[row]) - _penalty(schedule, state.sums[row])
                urgency = harm if must_rise else state.trial[row]
                if urgency > most:
                    agent = row
                    most = urgency
    return agent, must_rise


@helper
def _next_flip(
    matrix: Matrix, state: State, schedule: Schedule, row: int, must_rise: bool, chain: tuple[float, int, float]
) -> tuple[int, int]:
    """A flip that moves `row` in the right direction, or -1, and the number of candidates that were looked at.

    `chain` has the energy that the chain may still add, its number of violated rows, and a typical change of energy.
    A flip that completes the chain is taken at once. Otherwise the best one is taken, with some noise.
    """
    allowance, violations, scale = chain
    begin = state.splits[row] if must_rise else state.row_starts[row]
    size = (state.row_starts[row + 1] if must_rise else state.splits[row]) - begin
    place = int(uniform(state.random) * size)
    count = min(size, _MOST_CANDIDATES)
    chosen = -1
    least = np.inf
    repair_cost = uniform(state.random)
    for _ in range(count):
        place = 0 if place + 1 == size else place + 1
        column = matrix.columns[state.slots[begin + place]]
        if not state.in_chain[column]:
            change, more = _effect(matrix, state, schedule, column)
            if violations + more == 0 and change <= allowance:
                return column, count
            cost = change + scale * (repair_cost * more + _NOISE * uniform(state.random))
            if cost < least:
                chosen = column
                least = cost
    return chosen, count


@helper
def _compare_chain(matrix: Matrix, state: State, length: int) -> tuple[int, float]:
    """1 if the chain improves the outcomes under leximin, -1 if it worsens them, or 0; and the level that decides."""
    passed = -np.inf
    while True:
        lowest, surplus = np.inf, 0
        for column in state.chain[:length]:
            for entry in range(matrix.starts[column], matrix.starts[column + 1]):
                row = matrix.rows[entry]
                if row < matrix.agents and state.visits[row] != state.visits[-1]:
                    state.visits[row] = state.visits[-1]
                    lowest, surplus = _tally(state.trial[row], state.sums[row], passed, lowest, surplus)
        state.visits[-1] += 1
        if surplus != 0 or lowest == np.inf:
            return -np.sign(surplus), lowest
        passed = lowest


@helper
def _tally(new: float, old: float, passed: float, lowest: float, surplus: int) -> tuple[float, int]:
    """Update the lowest changed level above `passed`, and how many more agents are on it now than before."""
    if new != old:
        for level, sign in ((new, 1), (old, -1)):
            if passed < level <= lowest:
                lowest, surplus = level, sign + surplus * (level == lowest)
    return lowest, surplus


@helper
def _update_best(matrix: Matrix, state: State, best: Best) -> bool:
    """Compare the solution with the best one, and keep it if it is better."""
    passed = -np.inf
    while True:
        lowest, surplus = np.inf, 0
        for agent in range(matrix.agents):
            lowest, surplus = _tally(state.sums[agent], best.outcomes[agent], passed, lowest, surplus)
        if surplus != 0 or lowest == np.inf:
            break
        passed = lowest
    best.deficit[0] = lowest if surplus > 0 else np.inf
    if surplus < 0:
        for agent in range(matrix.agents):
            best.outcomes[agent] = state.sums[agent]
        for column in range(len(state.signs)):
            best.signs[column] = state.signs[column]
    return surplus < 0
