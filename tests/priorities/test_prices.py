"""Shadow prices against the change of the optimum itself, and the constraints that hold an agent down."""

import math
import random

import pulp
import pytest
from models import dot, new_model

import milp_prefs as mp
from milp_prefs.models.linear.pulp_adapter import named_constraints

PREFERENCES = {
    "maximum": lambda outcomes: [mp.Maximize(outcomes[0])],
    "minimum": lambda outcomes: [mp.Minimize(outcomes[0]), mp.Maximize(outcomes[1])],
    "sum": lambda outcomes: [mp.Sum(outcomes, sense="min")],
    "leximin": lambda outcomes: [mp.Leximin(outcomes, entitlements=[1, 2, 3])],
    "leximax": lambda outcomes: [mp.Leximax(outcomes)],
}


def random_lp(seed, raised=None):
    draw, model = random.Random(seed), new_model()
    xs = [model.add_variable(f"x{place}", 0, 10) for place in range(6)]
    for row in range(5):
        body = dot(coefficients := [draw.uniform(1, 9) for _ in xs], xs)
        limit = 3 * sum(coefficients) + 1e-3 * (row == raised)
        model += [body <= limit + 5, body >= limit - 5, body == limit][row % 3], f"row{row}"
    return model, [dot([draw.uniform(1, 9) for _ in xs], xs) for _ in range(3)]


@pytest.mark.parametrize("name", PREFERENCES)
@pytest.mark.parametrize("seed", range(4))
def test_a_price_is_the_change_of_the_first_value(name, seed):
    def solved(raised=None):
        model, outcomes = random_lp(seed, raised)
        return model, mp.solve(model, *PREFERENCES[name](outcomes), seed=seed or None)

    model, result = solved()
    changes = [1e3 * (solved(row)[1].stages[0].levels[0] - result.stages[0].levels[0]) for row in range(5)]
    assert list(result.prices) == [f"row{row}" for row in range(5)]
    assert list(result.prices.values()) == pytest.approx(changes, abs=1e-3)
    assert {name: constraint.pi for name, constraint in named_constraints(model)} == result.prices


def test_integers_are_fixed_and_old_prices_are_cleared():
    model = new_model(pulp.LpMinimize)
    is_open = model.add_variable("open", 0, 1, "Integer")
    made, bought = model.add_variable("made", 0), model.add_variable("bought", 0)
    model += 10 * is_open + 2 * made + 7 * bought
    model += made <= 8 * is_open, "capacity"
    model += made + bought >= 9, "demand"
    assert mp.solve(model).prices == {"capacity": -5, "demand": 7}
    model += made + bought <= 1, "impossible"
    assert mp.solve(model).prices == {}
    assert all(constraint.pi is None or math.isnan(constraint.pi) for _, constraint in named_constraints(model))


def drought():
    model = new_model()
    water = {
        name: model.add_variable(name, 0, most) for name, most in {"a": 9, "b": 9, "c": 30, "d": 30, "e": 1}.items()
    }
    model += pulp.lpSum(water.values()) <= 31, "river"
    model += water["a"] + water["b"] <= 6, "canal"
    model += water["c"] + water["d"] <= 50, "pump"
    return model, water


@pytest.mark.parametrize(("farm", "names"), [("a", ["canal"]), ("c", ["river"]), ("e", ["e <= 1"])])
def test_why_not_more_names_the_bottleneck(farm, names):
    model, water = drought()
    found = mp.why_not_more(model, mp.solve(model, mp.Leximin(water)), farm, outcomes=water)
    assert list(found.constraints) == names
    assert f"These constraints hold {farm} down:\n  {names[0]}" in str(found)


def test_nothing_holds_down_an_agent_whom_leximin_would_give_more():
    model, water = drought()
    assert mp.why_not_more(model, {"a": 1, "b": 5, "c": 12, "d": 12, "e": 1}, "a", outcomes=water).constraints == {}
