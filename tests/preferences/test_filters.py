"""Preferences on plain tables of alternatives."""

import numpy as np
import pandas as pd
import pytest
from brute_force import assert_lists, classes
from examples import coin, for_all

import milp_prefs as mp

KINDS = [mp.Pareto, mp.SortedPareto, mp.Lorenz, mp.Sum, mp.WorstCase, mp.Leximin, mp.Leximax, mp.Nash, mp.ValueOrder]
CARS = pd.DataFrame({"price": [9, 12, 12, 20], "range": [200, 350, 300, 350], "seats": [2, 4, 5, 4]}, list("abcd"))


@for_all(first=KINDS)
def test_against_the_definitions(draw, first):
    kinds = [first, *draw.sample(KINDS, draw.randint(0, 1))]
    width = draw.randint(1, 5)
    height = draw.randint(0, draw.choice([3, 30, 100, 700]))
    vectors = [draw.choices([-1, 0, 0.1, 0.2, 0.1 + 0.2, 0.3, 1 / 3, 2, 5], k=width) for _ in range(height)]
    chain = [kind() if kind is mp.ValueOrder else kind(sense=kind.natural_sense) for kind in kinds]
    ties = coin(draw)
    groups = classes(list(range(height)), chain, lambda preference, row: preference.key(vectors[row]))
    assert_lists(list(mp.best_of(dict(enumerate(vectors)), *chain, ties=ties)), groups, ties)


def test_the_result_is_of_the_same_kind():
    trade_off = mp.Pareto([mp.Minimize("price"), mp.Maximize("range")])
    assert list(mp.best_of(CARS, trade_off).index) == ["a", "b"]
    assert mp.best_of(CARS.to_dict("records"), trade_off) == CARS.to_dict("records")[:2]
    assert mp.best_of(CARS.to_numpy(), mp.Pareto([mp.Minimize(0), mp.Maximize(2)])).tolist() == [
        [9, 200, 2],
        [12, 300, 5],
    ]
    assert list(mp.best_of(CARS, mp.Minimize("price", abs_tol=3), mp.Maximize({"range": 1, "seats": 60})).index) == [
        "c"
    ]
    assert list(mp.best_of(CARS, mp.ValueOrder({"seats": [4, 5], "price": None})).index) == ["b"]


def test_the_papers_first_example():
    votes = {"alpha": ["low", "high", "med"], "beta": ["low", "low", "high"]}
    assert list(mp.best_of(votes, mp.Pareto(), scale=["low", "med", "high"])) == ["alpha", "beta"]
    assert list(mp.best_of(votes, mp.SortedPareto(), scale=["low", "med", "high"])) == ["beta"]
    with pytest.raises(mp.InputError, match="an order but no size"):
        mp.best_of(votes, mp.Sum(), scale=["low", "med", "high"])


def test_comparisons():
    assert [mp.Pareto().compare(*pair) for pair in [((1, 2), (1, 1)), ((1, 2), (2, 1)), ((1, 1), (1, 1))]] == [
        1,
        None,
        0,
    ]
    assert [mp.SortedPareto().compare((1, 3), other) for other in [(3, 1), (3, 2), (2, 2)]] == [0, 1, None]
    assert [mp.Lorenz().compare((1, 3), other) for other in [(3, 1), (2, 2), (0, 9)]] == [0, -1, None]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[1, 2], [1]], "alternative 1 does not have the same"),
        (np.array([[1, 2], [np.nan, 0]]), "outcome 0 of alternative 1 must be a finite"),
        (CARS.assign(make="x"), "outcome 'make' of alternative 'a' must be a number"),
        ([1, 2], "alternative 0 must be a list"),
        ("abc", "must be a list"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(mp.InputError, match=message):
        mp.best_of(table, mp.Pareto(sense="max"))
