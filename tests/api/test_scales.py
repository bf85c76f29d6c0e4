"""Continuous amounts of any size, beside binaries that switch them off."""

import math

import pulp
import pytest
from examples import for_all
from models import binaries, new_model

import milp_prefs as mp

BUDGETS = [1e-5, 1, 1e3, 1e5, 1e6, 1e7, 1e9, 5e9, 1e12]


def random_rates(draw):
    return [draw.randint(20, 300) / 100 for _ in range(draw.randint(2, 5))]


def funding(rates, budget, most):
    """Share a budget among at most `most` projects, whose utility is their amount times their rate."""
    model = new_model()
    amounts = [model.add_variable(f"amount{i}", 0) for i in range(len(rates))]
    model += pulp.lpSum(amounts) <= budget
    if most < len(rates):
        funded = binaries(model, len(rates))
        model += pulp.lpSum(funded) <= most
        for amount, switch in zip(amounts, funded, strict=True):
            model += amount <= budget * switch
    return model, [rate * amount for rate, amount in zip(rates, amounts, strict=True)]


@for_all(27, method=["auto", "at-least", "level-counts"], budget=BUDGETS)
def test_leximin_funds_the_best_projects_equally(draw, method, budget):
    rates = random_rates(draw)
    most = draw.randint(1, 5)
    model, utilities = funding(rates, budget, most)
    result = mp.solve(model, mp.Leximin(utilities), method=method)
    chosen = sorted(rates)[-most:]
    level = budget / sum(1 / rate for rate in chosen)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx([0] * (len(rates) - len(chosen)) + [level] * len(chosen), abs=1e-5 * budget)


@for_all(9, budget=BUDGETS)
def test_nash_splits_the_budget_equally(draw, budget):
    rates = random_rates(draw)
    most = draw.randint(1, 5)
    model, utilities = funding(rates, budget, most)
    result = mp.solve(model, mp.Nash(utilities))
    chosen = sorted(rates)[-most:]
    assert result.status == "optimal", result.message
    assert result.stages[0].levels == pytest.approx([len(chosen), math.prod(r * budget / len(chosen) for r in chosen)])


def test_a_generous_bound_does_not_cost_precision():
    model = new_model()
    opened = binaries(model, 2)
    hours = [model.add_variable(f"hours{i}", 0, 1e9) for i in range(2)]
    model += pulp.lpSum(hours) >= 0.75
    for amount, switch in zip(hours, opened, strict=True):
        model += amount <= 1e9 * switch
    result = mp.solve(
        model, mp.Leximax([amount + 0.125 * switch for amount, switch in zip(hours, opened, strict=True)])
    )
    assert (result.status, result.profile) == ("optimal", pytest.approx([0.5, 0.5], abs=1e-7))


def test_a_tolerance_beyond_all_values():
    model = new_model()
    x, y = binaries(model, 2)
    model += x + y <= 1
    assert mp.solve(model, mp.Maximize(x, abs_tol=1e308, rel_tol=1e308), mp.Maximize(y)).outcomes == {"x0": 0, "x1": 1}


def test_several_threads_beside_the_lps_that_find_the_scale():
    model, utilities = funding([1, 2, 3], 1e9, 2)
    assert mp.solve(model, mp.Leximin(utilities), workers=2).profile == pytest.approx([0, 1.2e9, 1.2e9])


def test_unbounded_through_pulps_own_highs():
    model = new_model()
    endless = model.add_variable("endless", 0, None, "Integer")
    assert mp.solve(model, mp.Maximize(endless), solver=pulp.HiGHS(msg=False)).status == "unbounded"
