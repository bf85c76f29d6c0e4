"""The compiled branch and bound for small integer programs, beside enumeration."""

import itertools
import math

import numpy as np
import pulp
import pytest
from examples import for_all

import milp_prefs as mp
from milp_prefs.kernels.knapsack.branching import Knapsack, OutOfWork
from milp_prefs.runtime.deadline import Deadline

NOT_STOPPED = Deadline().flag


def random_program(seed):
    """Rows with one limit, two or an equation, near a random point. Variables may be negative or fixed."""
    draw = np.random.default_rng(seed)
    count, rows, size = draw.integers(1, 7), draw.choice([0, 1, 2, 4, 20]), draw.choice([1, 9, 10**9])
    lower = draw.integers(-3, 2, count)
    upper = lower + draw.choice([0, 1, 1, 3, 6], count)
    matrix = draw.integers(-size, size + 1, (rows + 1, count)) * (draw.random((rows + 1, count)) < 0.8)
    sums = matrix[:-1] @ draw.integers(lower, upper + 1) + (draw.random(rows) < 0.03)
    below, above = draw.choice([0, size, 3 * size, math.inf, math.inf], (2, rows))
    return matrix.astype(float), np.append(lower, sums - below), np.append(upper, sums + above)


def values_of_all_solutions(matrix, lower, upper):
    count = matrix.shape[1]
    points = itertools.product(*(range(int(a), int(b) + 1) for a, b in zip(lower[:count], upper, strict=False)))
    sums = np.array(list(points)) @ matrix.T
    return sums[((lower[count:] <= sums[:, :-1]) & (sums[:, :-1] <= upper[count:])).all(axis=1), -1]


@for_all()
def test_a_series_of_programs_gets_the_optima_of_enumeration(draw):
    seed = draw.getrandbits(32)
    search = Knapsack(NOT_STOPPED)
    for matrix, lower, upper in map(random_program, range(seed, seed + 20)):
        best = values_of_all_solutions(matrix, lower, upper).max(initial=-math.inf)
        assert search.maximise(matrix, lower, upper, best, math.inf) is None
        for known in (-math.inf, best - 1) if best > -math.inf else ():
            found = search.maximise(matrix, lower, upper, known, math.inf)
            *sums, value = np.append(found, matrix @ found)
            assert value == best
            assert ((lower <= sums) & (sums <= upper)).all()
            assert not (found % 1).any()


def test_the_search_gives_up_when_its_work_is_spent():
    """No sum of even numbers is odd, which branching takes very long to find out."""
    matrix, lower, upper = np.full((2, 40), 2.0), np.append(np.zeros(40), 41), np.append(np.full(40, 900), 41)
    with pytest.raises(OutOfWork):
        Knapsack(NOT_STOPPED).maximise(matrix, lower, upper, -math.inf, 1e6)


def test_integers_that_only_a_row_bounds_are_searched():
    model = pulp.LpProblem("loads")
    crates = [model.add_variable(f"crates{kind}", 0, None, "Integer") for kind in range(3)]
    weights, goals = (3, 5, 7), ((4, 6, 1), (1, 3, 9))
    model += pulp.lpDot(weights, crates) <= 40
    found = mp.frontier(model, mp.Pareto([pulp.lpDot(goal, crates) for goal in goals], sense="max"), method="knapsack")
    loads = [load for load in itertools.product(range(14), repeat=3) if np.dot(weights, load) <= 40]
    reached = {tuple(np.dot(goals, load).tolist()) for load in loads}
    best = [a for a in reached if not any(b != a and b[0] >= a[0] and b[1] >= a[1] for b in reached)]
    assert (found.method, sorted(map(tuple, found.to_array().tolist()))) == ("knapsack", sorted(best))
