"""Entitlements count in every preference that weighs agents against each other, and in every explanation."""

import math
from fractions import Fraction

import pytest
from examples import for_all
from models import new_model

import milp_prefs as mp
from milp_prefs.explanations.envy import envy_by_definition
from milp_prefs.explanations.valuations import valuation_of
from milp_prefs.problems.allocation.pairs import Bundles

SWEETS = mp.Allocation({"ann": [1] * 8, "bo": [1] * 8}, entitlements=[1, 3])


def water():
    model = new_model()
    shares = {name: model.add_variable(name, 0) for name in "xy"}
    model += shares["x"] + shares["y"] <= 100
    return model, shares


def test_the_price_of_fairness():
    model, shares = water()
    results = mp.price_of_fairness(model, outcomes=mp.Leximin(shares, entitlements=[1, 9]))
    assert results["leximin"].outcomes == pytest.approx({"x": 10, "y": 90})
    assert results["nash"].outcomes == pytest.approx({"x": 10, "y": 90}, abs=0.1)


def test_nash_is_left_out_or_refused_if_the_ratio_is_not_simple():
    problem = SWEETS.replace(entitlements=[1, math.pi])
    assert list(mp.price_of_fairness(problem)) == ["leximin", "sum"]
    with pytest.raises(mp.InputError, match="small whole numbers"):
        mp.solve(problem, mp.Nash())


@pytest.mark.parametrize("is_stated_again", [False, True])
def test_why_not_more_compares_per_entitlement(is_stated_again):
    model, shares = water()
    fair = mp.Leximin(shares, entitlements=[1, 9])
    found = mp.why_not_more(model, mp.solve(model, fair), "x", by=9, outcomes=fair if is_stated_again else shares)
    assert (found.entitlements, found.losses) == ({"x": 1, "y": 9}, pytest.approx({"y": 9}))
    assert "worse off" in str(found)


@pytest.mark.parametrize(
    "preference",
    [mp.Leximin(["bo", "ann"]), mp.Leximin({"a": "ann", "b": "bo"}), mp.WorstCase(), mp.OWA([9, 1]), mp.Nash()],
)
def test_every_fair_preference_takes_the_problems_entitlements(preference):
    assert mp.solve(SWEETS, preference).outcomes == {"ann": 2, "bo": 6}


def test_frontiers_and_lotteries_take_them_too():
    assert {"ann": 2, "bo": 6} in [point.outcomes for point in mp.frontier(SWEETS, mp.Lorenz())]
    assert mp.lottery(SWEETS, mp.Nash()).outcomes == pytest.approx({"ann": 2, "bo": 6}, abs=1e-3)


def test_an_audit_goes_by_entitlements():
    fair, equal = mp.check(SWEETS, mp.solve(SWEETS)), mp.check(SWEETS, mp.solve(SWEETS.replace(entitlements=None)))
    assert (fair.shares, fair.envy_free, fair.proportional) == ({"ann": 2, "bo": 6}, True, True)
    assert (equal.below_share, equal.envy) == (["bo"], [("bo", "ann", 8, False)])


def test_a_saved_lottery_is_audited_with_its_entitlements(tmp_path):
    problem = SWEETS.replace(entitlements=None)
    mp.write(mp.lottery(problem, mp.Leximin(entitlements=[1, 2])), tmp_path / "lottery.json")
    assert mp.check(problem, mp.read(tmp_path / "lottery.json")).leximin_optimal is True


@for_all(chores=[False, True])
def test_weighted_envy_follows_its_definition(draw, chores):
    agents = ["ann", "bo", "cy"]
    weights = [draw.choice([1, 2, 3]) for _ in agents]
    values = {agent: [draw.randint(0, 5) for _ in range(5)] for agent in agents}
    problem = mp.Allocation(values, entitlements=weights, chores=chores)
    owners = {item: draw.choice(agents) for item in problem.items}
    assignment = {agent: [item for item, owner in owners.items() if owner == agent] for agent in agents}
    bundles, sign = Bundles(assignment), -1 if chores else 1
    worth = valuation_of(problem, bundles)
    by_agent = {agent: Fraction(w) for agent, w in zip(agents, weights, strict=True)}
    expected = envy_by_definition(lambda agent, items: sign * worth(agent, items), bundles, agents, by_agent)
    assert mp.check(problem, assignment).envy == list(expected)
