"""The dual simplex method with long steps, as in Koberstein, "The dual simplex method".

It only supplies prices. Every bound is computed anew from those and from the model's own numbers, as in Neumaier and
Shcherbina, "Safe bounds in linear and mixed-integer linear programming", so an inexact LP cannot change an answer.
Every variable has two bounds, so any basis is dual feasible once the others are at the bounds that they favour.
"""

import numpy as np

from milp_prefs.arrays import Floats, Ints
from milp_prefs.kernels.compiler import helper
from milp_prefs.kernels.integer.basis import (
    FREE,
    SIZE,
    WORK,
    WORK_LEFT,
    ZERO,
    Lp,
    add_column,
    add_multiple,
    add_rates,
    column_times,
    find_rates,
    is_out_of_work,
    make_loose,
    make_tight,
    move,
    pivot,
)

_MOST_EXCESS = 1e-7
_TIE = 1e-9
"""It is added to each reduced cost, so that the largest slope wins among equally cheap candidates."""
_LEAST_SLOPE = 1e-8
_ROUNDING = 2.0**-52


@helper
def reprice(lp: Lp) -> float:
    """Start from the basis under new costs and bounds. Returns how far the inverse is off."""
    size = lp.counts[SIZE]
    for place in range(size):
        lp.rates[place] = 0
    for place in range(size):
        add_multiple(lp.inverse[place], lp.costs[lp.basic[place]], lp.rates, size)
    for place in range(size):
        lp.reduced[lp.tight[place]] = lp.rates[place]
    bound_at(lp, lp.reduced)
    error = 0.0
    for place in range(size):
        error = max(error, abs(lp.reduced[lp.basic[place]]))
    return error


@helper
def go_to_bounds(lp: Lp) -> float:
    """Put each variable that is not basic at the bound that it favours. Returns the objective's value there."""
    width = len(lp.costs)
    for row in range(width, len(lp.values)):
        lp.row_rates[row] = -lp.values[row]
    for column in range(width):
        if lp.values[column]:
            add_column(lp.matrix, column, lp.values[column], lp.row_rates)
    for variable in range(len(lp.values)):
        if (lp.places[variable] < 0) == (variable < width):
            is_nearer_upper = 2 * lp.values[variable] > lp.lower[variable] + lp.upper[variable]
            is_up = lp.reduced[variable] > 0 if abs(lp.reduced[variable]) > ZERO else is_nearer_upper
            value = lp.upper[variable] if is_up else lp.lower[variable]
            if value != lp.values[variable]:
                move(lp, variable, value)
    _settle(lp)
    total = 0.0
    for column in range(width):
        total += lp.costs[column] * lp.values[column]
    lp.counts[WORK] += 5 * len(lp.values)
    return total


@helper
def _settle(lp: Lp) -> None:
    """Move the basic variables so that they make up for the changes of the rows' sums, which are in `row_rates`."""
    for place in range(lp.counts[SIZE]):
        lp.rates[place] = 0
    for place in range(lp.counts[SIZE]):
        if abs(lp.row_rates[lp.tight[place]]) > ZERO:
            add_rates(lp, lp.tight[place], -lp.row_rates[lp.tight[place]])
            lp.counts[WORK] += lp.counts[SIZE]
    _advance(lp, 1.0, 0.0)


@helper
def _advance(lp: Lp, step: float, weight: float) -> None:
    """Move the basic variables by `step` times their rates. `weight` is that of the entering variable, if any."""
    width = len(lp.costs)
    for place in range(lp.counts[SIZE]):
        rate = lp.rates[place]
        column = lp.basic[place]
        if abs(rate) > ZERO and column < width:
            lp.values[column] += step * rate
            lp.weights[column] = max(lp.weights[column], weight * rate * rate)
            add_column(lp.matrix, column, rate, lp.row_rates)
    for place in range(lp.counts[SIZE]):
        lp.row_rates[lp.tight[place]] = 0
    rates, values, weights = lp.row_rates[width:], lp.values[width:], lp.weights[width:]
    for row in range(len(rates)):
        values[row] += step * rates[row]
        weights[row] = max(weights[row], weight * rates[row] * rates[row])
        rates[row] = 0


@helper
def bound_at(lp: Lp, reduced: Floats) -> tuple[float, float]:
    """The Lagrangian bound at the prices in `reduced`, and a limit on its rounding error. It fills in the columns."""
    bound = lp.dropped[-1]
    size = lp.sizes[-1]
    for place in range(lp.counts[SIZE]):
        row = lp.tight[place]
        price = reduced[row]
        bound += price * ((lp.upper[row] if price > 0 else lp.lower[row]) - lp.dropped[row])
        size += abs(price) * lp.sizes[row]
    for place in range(lp.counts[FREE]):
        column = lp.free[place]
        gain = lp.costs[column] - column_times(lp.matrix, column, reduced)
        reduced[column] = gain
        bound += max(gain * lp.lower[column], gain * lp.upper[column])
    lp.counts[WORK] += 5 * lp.counts[FREE]
    return bound, 4 * (len(lp.values) + 2) * _ROUNDING * size


@helper
def solve(lp: Lp, guess: float, needed: float, flag: Ints) -> tuple[float, bool]:
    """A true upper bound, and whether the values are optimal. It ends early if the bound falls below `needed`.

    `guess` is the bound at the present prices, and follows them.
    """
    is_solved = False
    for _ in range(100 + 20 * len(lp.basic)):
        leaving, excess = _most_violated(lp)
        is_solved = leaving < 0
        is_row = leaving >= len(lp.costs)
        if is_row and lp.counts[SIZE] == len(lp.basic):
            lp.counts[WORK_LEFT] = 0
        if is_solved or is_out_of_work(lp, flag):
            break
        lp.counts[WORK] += 80 + 8 * lp.counts[FREE] + 12 * lp.counts[SIZE] + 2 * (len(lp.values) - len(lp.costs))
        if is_row:
            make_tight(lp, leaving)
        place = lp.places[leaving]
        count = _find_candidates(lp, place, excess)
        chosen, step, guess = _long_step(lp, count, abs(excess), guess, needed)
        if chosen >= 0:
            _exchange(lp, place, excess, chosen, count)
            continue
        bound = _bound_after(lp, step if excess > 0 else -step)
        if is_row:
            make_loose(lp, place)
        if bound < needed:
            return bound, False
        break
    bound, error = bound_at(lp, lp.reduced)
    return bound + error, is_solved


@helper
def _most_violated(lp: Lp) -> tuple[int, float]:
    """The basic variable that is furthest out of bounds for its weight, or -1, and its excess with a sign."""
    worst = -1
    worst_score = 0.0
    width = len(lp.costs)
    for index in range(-lp.counts[SIZE], len(lp.values) - width):
        variable = np.uint32(lp.basic[-1 - index] if index < 0 else width + index)
        excess = max(lp.values[variable] - lp.upper[variable], lp.lower[variable] - lp.values[variable])
        if excess > _MOST_EXCESS and excess * excess > worst_score * lp.weights[variable]:
            worst = int(variable)
            worst_score = excess * excess / lp.weights[variable]
    if worst < 0:
        return worst, 0.0
    return worst, lp.values[worst] - min(max(lp.values[worst], lp.lower[worst]), lp.upper[worst])


@helper
def _find_candidates(lp: Lp, place: int, excess: float) -> int:
    """Compute the slopes, and list the variables that would lessen the excess by leaving their bounds."""
    count = 0
    leaving = lp.basic[place]
    for position in range(lp.counts[SIZE]):
        row = lp.tight[position]
        lp.slopes[row] = lp.inverse[place, position]
        count += _consider(lp, row, excess, count) & (row != leaving)
    for position in range(lp.counts[FREE]):
        column = lp.free[position]
        lp.slopes[column] = -column_times(lp.matrix, column, lp.slopes)
        count += _consider(lp, column, excess, count) & (lp.places[column] < 0)
    return count


@helper
def _consider(lp: Lp, variable: int, excess: float, count: int) -> bool:
    """It writes the variable into the list in any case, since a branch here would often be mispredicted."""
    slope = lp.slopes[variable]
    room = lp.lower[variable] + lp.upper[variable] - 2 * lp.values[variable]
    lp.candidates[count] = variable
    lp.ratios[count] = (abs(lp.reduced[variable]) + _TIE) / abs(slope)
    return (slope * room * excess < 0) & (abs(slope) > _LEAST_SLOPE)


@helper
def _long_step(lp: Lp, count: int, excess: float, guess: float, needed: float) -> tuple[int, float, float]:
    """Pass the candidates, cheapest first, until one can take up the rest of the excess.

    Returns the index of that one, the step of the prices, and the bound there. The index is -1 if the bound has fallen
    below `needed`. Invariant: the candidates that were passed are at the end of the list, and the bound is `guess` at
    `step`, from where it falls at the rate `excess`.
    """
    step = 0.0
    target = needed - 1e-6 - 1e-9 * abs(needed)
    for left in range(count - 1, -1, -1):
        best = _index_of_least(lp.ratios, left + 1)
        variable = lp.candidates[best]
        ratio = lp.ratios[best]
        lp.candidates[best], lp.ratios[best] = lp.candidates[left], lp.ratios[left]
        lp.candidates[left] = variable
        lp.counts[WORK] += left
        guess -= excess * (ratio - step)
        step = ratio
        if guess < target:
            return -1, step, guess
        excess -= abs(lp.slopes[variable]) * (lp.upper[variable] - lp.lower[variable])
        if excess <= _MOST_EXCESS / 10:
            return left, step, guess
    return -1, step + 2 * (abs(guess - target) + 1) / excess, guess


@helper
def _index_of_least(ratios: Floats, count: int) -> int:
    best = 0
    least = np.inf
    for index in range(count):
        best = index if ratios[index] < least else best
        least = min(least, ratios[index])
    return best


@helper
def _bound_after(lp: Lp, step: float) -> float:
    """The true bound after such a step of the prices, which is not taken."""
    for place in range(lp.counts[SIZE]):
        row = lp.tight[place]
        lp.slopes[row] = lp.reduced[row] - step * lp.slopes[row]
    bound, error = bound_at(lp, lp.slopes)
    return bound + error


@helper
def _exchange(lp: Lp, place: int, excess: float, chosen: int, count: int) -> None:
    """The candidates after the chosen one go to their other bounds, and it takes the place of the leaving variable."""
    leaving = lp.basic[place]
    entering = lp.candidates[chosen]
    bound = lp.upper[leaving] if excess > 0 else lp.lower[leaving]
    for index in range(chosen + 1, count):
        variable = lp.candidates[index]
        other_bound = lp.lower[variable] + lp.upper[variable] - lp.values[variable]
        excess += lp.slopes[variable] * (other_bound - lp.values[variable])
        move(lp, variable, other_bound)
    if chosen + 1 < count:
        _settle(lp)
    slope = lp.slopes[entering]
    _change_prices(lp, lp.reduced[entering] / slope)
    find_rates(lp, entering)
    if entering < len(lp.costs):
        add_column(lp.matrix, entering, 1.0, lp.row_rates)
    weight = min(lp.weights[leaving] / (slope * slope), 1e8)
    _advance(lp, -excess / slope, weight)
    lp.values[entering] -= excess / slope
    lp.values[leaving] = bound
    lp.weights[entering] = max(weight, 1.0)
    pivot(lp, place, entering)


@helper
def _change_prices(lp: Lp, step: float) -> None:
    for place in range(lp.counts[SIZE]):
        lp.reduced[lp.tight[place]] -= step * lp.slopes[lp.tight[place]]
    for place in range(lp.counts[FREE]):
        lp.reduced[lp.free[place]] -= step * lp.slopes[lp.free[place]]
