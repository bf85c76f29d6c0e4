"""Continuous outcomes in very different units, and coefficients that a solver cannot see."""

import math

import pulp
import pytest
from examples import for_all
from mixed_units import leximin, mixed_model
from models import new_model, one_of

import milp_prefs as mp
from milp_prefs.verify import uneven


def sharing_one():
    model = new_model()
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += x + y <= 1
    return model, x, y


@pytest.mark.parametrize("factor", [1e4, 1e9, 1e15])
@pytest.mark.parametrize(
    "chain",
    [
        lambda gains: [mp.Leximin(gains)],
        lambda gains: [mp.Leximin(gains), mp.Sum(gains)],
        lambda gains: [mp.Leximin(gains, levels=1)],
        lambda gains: [mp.WorstCase(gains), mp.Sum(gains)],
    ],
)
def test_a_billionth_of_one_outcome_does_not_buy_the_other(chain, factor):
    model, x, y = sharing_one()
    result = mp.solve(model, *chain([x, factor * y]))
    assert (result.status, result.proof) == ("optimal", "full")
    assert result.profile == pytest.approx([factor / (factor + 1)] * 2, rel=1e-12)
    assert 0 < result.tolerance < 1e-9


def test_an_allowance_is_taken_in_fractions_too():
    model, x, y = sharing_one()
    result = mp.solve(model, mp.Maximize(x, abs_tol=2e-9), mp.Maximize(1e9 * y))
    assert result.stages[0].levels == [1]
    assert result.value(1e9 * y) == pytest.approx(2)


def assert_levels_are_within_their_tolerances(mixed, is_leximin):
    model, outcomes = mixed.to_pulp()
    result = mp.solve(model, *([mp.Leximin(outcomes)] if is_leximin else map(mp.Maximize, outcomes)))
    claims = [pair for stage in result.stages for pair in zip(stage.levels, stage.tolerances, strict=True)]
    for (level, tolerance), exact in zip(claims, mixed.optimum(is_leximin), strict=False):
        assert level == pytest.approx(float(exact), abs=tolerance, rel=1e-12)
    assert (result.status == "optimal") == (len(claims) == len(outcomes))
    return result


@for_all(switches=[0, 2], is_leximin=[False, True])
def test_small_models_are_proven(draw, switches, is_leximin):
    result = assert_levels_are_within_their_tolerances(mixed_model(draw, switches=switches), is_leximin)
    assert result.status == "optimal"


@for_all(switches=[0, 2], is_leximin=[False, True, True])
def test_without_fractions_only_what_is_right_is_claimed(draw, switches, is_leximin, monkeypatch):
    monkeypatch.setattr(uneven, "MOST_NONZEROS", 0)
    mixed = mixed_model(draw, (0, 2, 4, 9), switches=switches)
    assert_levels_are_within_their_tolerances(mixed, is_leximin)


def test_a_model_that_is_too_large_for_fractions_says_so(monkeypatch):
    monkeypatch.setattr(uneven, "MOST_NONZEROS", 0)
    model, x, y = sharing_one()
    result = mp.solve(model, mp.Leximin([x, 1e9 * y]))
    assert (result.status, result.levels_proven, result.pareto_optimal) == ("solver_error", 1, None)
    assert "comparable units" in result.message


@pytest.mark.parametrize("factor", [1e-9, 1e6, 1e12])
def test_the_nash_optimum_does_not_depend_on_units(factor):
    model, x, y = sharing_one()
    result = mp.solve(model, mp.Nash([x, factor * y]))
    assert result.value(x) == pytest.approx(0.5, abs=1e-3)
    assert result.stages[0].levels == pytest.approx([2, factor / 4], rel=1e-5)


def test_nash_knows_the_units_when_only_one_can_gain():
    model, x, y = sharing_one()
    switch = model.add_variable("switch", 0, 1, "Integer")
    model += x <= switch
    model += y <= (1 - switch) / 2
    assert mp.solve(model, mp.Nash([x, 1e6 * y])).profile == pytest.approx([0, 5e5])


@for_all()
def test_lotteries_are_within_their_tolerance(draw):
    units = [10 ** draw.randint(0, 6) for _ in range(draw.randint(2, 4))]
    vectors = [[draw.choice([0, 0, 1, 2, 7]) * unit for unit in units] for _ in range(draw.randint(2, 6))]
    model, outcomes = one_of(vectors)
    chances = mp.lottery(model, mp.Leximin(outcomes))
    exact = leximin(list(zip(*vectors, strict=True)), [([1] * len(vectors), 1)])
    assert list(chances.outcomes.values()) == pytest.approx(list(map(float, exact)), abs=chances.tolerance)


def test_a_lottery_refuses_units_that_it_cannot_resolve():
    model, x, y = sharing_one()
    with pytest.raises(mp.InputError, match="comparable units"):
        mp.lottery(model, mp.Leximin([x, 1e12 * y]))


@pytest.mark.parametrize("coefficient", [1e-12, 1e-15, math.sin(math.pi)])
@pytest.mark.parametrize("others", [0, 60])
def test_a_tiny_coefficient_of_a_variable_that_can_be_huge_counts(coefficient, others):
    model = new_model()
    x, y = model.add_variable("x", 0), model.add_variable("y", 0, 100)
    model += y <= coefficient * x
    model += pulp.lpSum(model.add_variable(f"other{k}", 0, 1) for k in range(others)) + y <= 200
    result = mp.solve(model, mp.Maximize(y))
    assert (result.status, result.proof, result.total) == ("optimal", "full", 100)
    assert mp.frontier(model, mp.Pareto([mp.Maximize(y), mp.Minimize(x)])).status == "solver_error"


@pytest.mark.parametrize(("most", "category"), [(None, "Continuous"), (50, "Continuous"), (50, "Integer")])
def test_a_rounding_residue_is_as_good_as_zero(most, category):
    def solved(at_dusk):
        model = new_model(pulp.LpMinimize)
        panels, *burnt = (model.add_variable(f"amount{k}", 0, most, category) for k in range(46))
        for hour, fuel in enumerate(burnt):
            model += [0.5, 1, at_dusk][hour % 3] * panels + fuel >= 3 + hour % 4
        model += 9 * panels + pulp.lpSum(burnt)
        return mp.solve(model)

    clean, result = solved(0), solved(math.sin(math.pi))
    assert (result.status, result.proof, result.total, result.solves) == ("optimal", "full", clean.total, clean.solves)
    assert "'amount0'" in result.message
    assert "rounding" not in clean.message


def test_a_lottery_on_an_lp_does_not_buy_a_later_level_with_the_error_of_an_earlier_one():
    model = pulp.LpProblem("split")
    x, y = model.add_variable("x", 0, 5000), model.add_variable("y", 0, 5000)
    model += 4000 * x + 0.002 * y <= 10
    chances = mp.lottery(model, mp.Leximin([400 * x + 1000, 5000 * y]))
    assert chances.profile == pytest.approx([1000.99996, 1000.99996], abs=1e-6)
