"""The definitions, on plain vectors. The brute-force tests rest on these."""

from fractions import Fraction

import pytest

import milp_prefs as mp
from milp_prefs.exact import recognise


@pytest.mark.parametrize(
    ("preference", "better", "worse"),
    [
        (mp.Leximin(), (2, 2, 2), (1, 9, 9)),
        (mp.Leximin(), (9, 1, 3), (1, 2, 99)),
        (mp.Leximin(entitlements=[1, 3]), (1, 3), (2, 2)),
        (mp.Leximax(), (5, 5, 5), (6, 0, 0)),
        (mp.Leximax(), (5, 3, 3), (0, 4, 5)),
        (mp.Sum(), (0, 7), (3, 3)),
        (mp.Sum(sense="min"), (3, 3), (0, 7)),
        (mp.WorstCase(), (3, 3), (2, 9)),
        (mp.OWA([2, 1]), (3, 3), (6, 1)),
        (mp.OWA([2, 1], sense="min"), (3, 3), (0, 5)),
        (mp.Nash(), (1, 1), (0, 99)),
        (mp.Nash(), (-5, 3, 3), (0, 2, 4)),
        (mp.Minimize("cost"), (1,), (2,)),
        (mp.Maximize("gain"), (2,), (1,)),
    ],
)
def test_better_and_worse(preference, better, worse):
    assert (preference.compare(better, worse), preference.compare(worse, better)) == (1, -1)


def test_ties_are_exact():
    assert mp.Sum().compare((0.1, 0.2), (0.3, 0)) == mp.Leximin().compare((1, 2), (2, 1)) == 0


@pytest.mark.parametrize(
    ("value", "meaning"),
    [
        (0.1 + 0.2, Fraction(3, 10)),
        (100.1 - 100, Fraction(1, 10)),
        (1 / 3, Fraction(1, 3)),
        (1186.19, Fraction(118619, 100)),
        (7e-9, Fraction(7, 10**9)),
        (2**0.5, None),
        (1000000000.0001, Fraction(10**13 + 1, 10**4)),
        (1000000000.00001, None),
    ],
)
def test_floats_are_recognised(value, meaning):
    assert recognise(value) == meaning


@pytest.mark.parametrize(
    "build",
    [
        lambda: mp.OWA([1, -1]),
        lambda: mp.Leximin(entitlements=[1, 0]),
        lambda: mp.Leximin(entitlements=[1]).key([1, 2]),
        lambda: mp.Minimize("cost", rel_tol=-0.1),
        lambda: mp.Sum(sense="up"),
        lambda: mp.Leximin().compare([1], [1, 2]),
    ],
)
def test_bad_arguments(build):
    with pytest.raises(mp.InputError):
        build()


def two_variables():
    csp = mp.SoftCSP()
    csp.add_variable("x", [1, 2, 3])
    csp.add_variable("y", ["a", "b"])
    return csp


@pytest.mark.parametrize("method", ["auto", "lexical", "branch-and-bound", "staged", "weighted", "staged-milp"])
@pytest.mark.parametrize(
    ("order", "best"),
    [
        ({"x": {1: 9, 2: 0}, "y": None}, {"x": 2, "y": "a"}),
        ({"x": {1: 0.5, 3: 0.5, 2: 7}, "y": {"x": {1: ["a"], 2: ["a"], 3: {"b": -1}}}}, {"x": 3, "y": "b"}),
        ({"x": {"y": {"a": {1: 5, 2: 6}, "b": {1: 9, 2: 4}}}, "y": ["a", "b"]}, {"x": 2, "y": "b"}),
    ],
)
def test_numbers_in_a_value_order_are_a_q_function(order, best, method):
    assert mp.solve(two_variables(), mp.ValueOrder(order), method=method).assignment == best


@pytest.mark.parametrize("order", [{"x": {1, 2}}, {"x": {1: "low"}}, {"x": {4: 0}}, {"x": {1: float("nan")}}])
def test_a_value_order_that_states_no_order_is_refused(order):
    with pytest.raises(mp.InputError):
        mp.solve(two_variables(), mp.ValueOrder(order))
