"""The propagators behind the cp- methods, each against its definition."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from linear_methods import SEARCHES
from models import one_of
from scipy import sparse

import milp_prefs as mp
from milp_prefs.kernels.linear.depth_first import Choices, Tree, solutions
from milp_prefs.kernels.linear.rankings import Rankings
from milp_prefs.kernels.linear.store import new_store
from milp_prefs.runtime.deadline import Deadline

RANGES = st.tuples(st.integers(0, 4), st.integers(0, 3)).map(lambda pair: (pair[0], sum(pair)))


def narrowed(ranges, size, at_least=(), comparators=(), in_order=(), to_beat=()):
    """The ranges after propagation alone, or None. The first `size` variables are the utilities."""
    none = np.zeros(0, np.int64)
    store = new_store(sparse.csr_array((0, len(ranges)), dtype=np.int64), none, (np.array(ranges) * [1, -1]).ravel(), 1)
    parts = [np.array(part, np.int64) for part in (at_least, comparators, in_order, to_beat)]
    rankings = Rankings(
        2 * np.arange(size),
        parts[0].reshape(-1, 2),
        *(2 * parts[1].reshape(-1, 4), 2 * parts[2], parts[3]),
        np.zeros((5, size), np.int64),
    )
    tree = Tree(np.zeros((1, 3), np.int64), np.array([0, 0, 0, -9]), False)
    found = next(solutions(store, rankings, Choices(none, none, none, none, np.zeros(0)), tree, Deadline()), None)
    return None if found is None else [tuple(bounds) for bounds in store.low.reshape(-1, 2) * [1, -1]]


def hull(ranges, size, extend):
    """The same by enumeration. `extend` gives the ways to complete the utilities' values."""
    utilities = itertools.product(*(range(low, high + 1) for low, high in ranges[:size]))
    points = [(*vector, *rest) for vector in utilities for rest in extend(vector)]
    points = [p for p in points if all(low <= x <= high for x, (low, high) in zip(p, ranges, strict=True))]
    return [(min(column), max(column)) for column in zip(*points, strict=True)] or None


@given(st.lists(st.tuples(RANGES, RANGES), min_size=1, max_size=4))
def test_sort_is_bound_consistent(pairs):
    ranges = [bounds for bounds, _ in pairs] + sorted(rank for _, rank in pairs)
    size = len(pairs)
    assert narrowed(ranges, size, in_order=range(size, 2 * size)) == hull(ranges, size, lambda vector: [sorted(vector)])


@given(st.lists(st.tuples(RANGES, st.integers(0, 6)), min_size=1, max_size=4))
def test_leximin_is_bound_consistent(pairs):
    ranges = [bounds for bounds, _ in pairs]
    to_beat = sorted(level for _, level in pairs)
    size = len(pairs)
    assert narrowed(ranges, size, to_beat=to_beat) == hull(
        ranges, size, lambda vector: [()] * (sorted(vector) > to_beat)
    )


@given(st.lists(RANGES, min_size=2, max_size=5), st.integers(0, 9))
def test_at_least_is_bound_consistent(ranges, count):
    size = len(ranges) - 1
    count = count % (len(ranges) - 1) + 1
    expected = hull(ranges, size, lambda vector: [[level] for level in range(sorted(vector)[-count] + 1)])
    assert narrowed(ranges, size, at_least=[(2 * size, count)]) == expected


@given(st.lists(RANGES, min_size=4, max_size=4))
def test_a_comparator_loses_no_solution(ranges):
    found = narrowed(ranges, 2, comparators=[range(4)])
    expected = hull(ranges, 2, lambda vector: [sorted(vector)])
    assert expected is None or all(a <= c and d <= b for (a, b), (c, d) in zip(found, expected, strict=True))


@pytest.mark.parametrize("method", SEARCHES)
def test_the_papers_example_and_a_real_search(method):
    vectors = [(1, 1, 0), (5, 5, 3), (7, 3, 5), (1, 2, 1), (9, 5, 2), (3, 4, 3), (5, 3, 6), (10, 3, 4)]
    model, outcomes = one_of(vectors)
    assert list(mp.solve(model, mp.Leximin(outcomes), method=method).outcomes.values()) == [7, 3, 5]
    problem = mp.generators.reviewers(5, 4, seed=1).replace(copies=2)
    result = mp.solve(problem, method=method)
    assert (result.profile, result.solves, result.nodes > 0) == (mp.solve(problem).profile, 0, True)


def test_a_model_with_continuous_variables_is_refused():
    problem = mp.MatrixProblem()
    problem.add_variable("x", 0, 1)
    problem.add_outcome("u", {"x": 1})
    with pytest.raises(mp.InputError, match="needs integer variables"):
        mp.solve(problem, method="cp-sort")
