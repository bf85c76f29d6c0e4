"""The compiled branch and bound for integer programs, beside enumeration."""

import itertools
import math

import numpy as np
import pytest
from examples import for_all

from milp_prefs.kernels.integer import series
from milp_prefs.models.linear.model import Linear, Terms
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline

NO_LIMITS = (-math.inf, math.inf)


def as_linear(row):
    return Linear(np.arange(len(row)), np.asarray(row, float)).merged()


def series_for(rows, limits, lower, upper, deadline=None):
    program = Program()
    for least, most in zip(lower, upper, strict=True):
        program.add_variable("x", least, most, integer=True)
    for row, (least, most) in zip(rows, limits, strict=True):
        program.add_row("row", as_linear(row), least, most)
    return series.Series(program.to_model(), (deadline or Deadline()).flag)


@for_all(size=[1, 9, 10**9])
def test_a_series_of_programs_gets_the_optima_of_enumeration(draw, size):
    """Rows have one limit, two or an equation, near a random point. Variables may be negative or fixed."""

    def random_rows(count):
        return numbers.integers(-size, size + 1, (count, width)) * (numbers.random((count, width)) < 0.8)

    def limits_near(rows):
        sums = rows @ near + (numbers.random(len(rows)) < 0.03)
        below, above = numbers.choice([0, size, 3 * size, math.inf, math.inf], (2, len(rows)))
        return np.column_stack([sums - below, sums + above])

    numbers = np.random.default_rng(draw.getrandbits(32))
    width = draw.randint(1, 6)
    lower = numbers.integers(-3, 2, width).astype(float)
    upper = lower + numbers.choice([0, 1, 1, 3, 5], width)
    near = numbers.integers(lower, upper + 1)
    own_rows, others = random_rows(draw.choice([0, 1, 2, 4, 20])), np.unique(random_rows(9), axis=0)
    own_limits = limits_near(own_rows)
    search = series_for(own_rows, own_limits, lower, upper)
    everything = np.array(list(itertools.product(*map(np.arange, lower, upper + 1))))
    for _ in range(20):
        added = numbers.permutation(others)[: draw.randint(1, 3)]
        limits = limits_near(added)
        most = np.where(numbers.random(width) < 0.1, near, upper)
        sums = everything @ np.vstack([own_rows, added]).T
        least_sums, most_sums = np.vstack([own_limits, limits]).T
        solutions = everything[
            ((least_sums <= sums) & (sums <= most_sums)).all(axis=1) & (everything <= most).all(axis=1)
        ]
        terms = [Terms.of(as_linear(row)) for row in added]
        found = search.maximise(terms[0], dict(zip(terms, limits.tolist(), strict=True)), (lower, most), 10**9)
        if len(solutions):
            assert found.tolist() in solutions.tolist()
            assert found @ added[0] == (solutions @ added[0]).max()
        else:
            assert found is None


def search_for_an_odd_sum_of_even_numbers(work, deadline=None):
    """Branching takes very long to find out that there is none."""
    bounds = np.zeros(40), np.full(40, 900.0)
    objective = Terms.of(as_linear(np.ones(40)))
    series_for([np.full(40, 2)], [(41, 41)], *bounds, deadline).maximise(
        objective, {objective: NO_LIMITS}, bounds, work
    )


def test_the_search_gives_up_when_its_work_is_spent():
    with pytest.raises(series.GaveUp):
        search_for_an_odd_sum_of_even_numbers(10**6)


def test_the_search_stops_at_the_end_of_a_counted_block():
    deadline = Deadline(counts_work=True)
    with pytest.raises(series.GaveUp), deadline.at_most(0.001):
        search_for_an_odd_sum_of_even_numbers(10**12, deadline)
    assert 0.001 <= deadline.spent < 0.00101


@pytest.mark.parametrize(("name", "value"), [("_STACK", 500), ("MOST_TIGHT_ROWS", 1)])
def test_the_search_gives_up_when_its_memory_is_full(name, value, monkeypatch):
    monkeypatch.setattr(series, name, value)
    rows = np.random.default_rng(0).integers(100, 1000, (5, 30))
    bounds = np.zeros(30), np.ones(30)
    objective = Terms.of(as_linear(rows.sum(axis=0)))
    search = series_for(rows, [(0, 8000)] * 5, *bounds)
    with pytest.raises(series.GaveUp):
        search.maximise(objective, {objective: NO_LIMITS}, bounds, 10**12)
