"""`Sum`, `WorstCase` and `OWA` as objectives of `Pareto`."""

import itertools
import operator
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pulp
import pytest
from continuous_frontiers import Mixed, exact_corners, random_model
from examples import assume, coin, for_all
from libraries import Numbers, in_cpsat, in_linopy, in_pulp, in_pyomo
from models import binaries, dot, integer_model, new_model, packing_model

import milp_prefs as mp
from milp_prefs import generators

ESTATE = {"ann": [9, 7, 6], "bo": [2, 3, 4], "cy": [1, 1, 2]}


def undominated(vectors):
    distinct = set(vectors)
    return sorted(one for one in distinct if not any(one != it and all(map(operator.ge, it, one)) for it in distinct))


def random_goal(draw, outcomes):
    """An objective, its sign, and a function that gives its utility from the values of all outcomes."""
    sign = draw.choice([1, -1])
    sense = "max" if sign > 0 else "min"
    places = draw.sample(range(len(outcomes)), draw.randint(1, len(outcomes)))
    parts = [outcomes[place] for place in places]
    kind = draw.choice(["sum", "worst", "worst", "falling", "any"])
    weights = [Fraction(draw.choice([0, 1, 2, 3, 5]), 2) for _ in places]
    weights = {
        "sum": [1] * len(places),
        "worst": [1] + [0] * (len(places) - 1),
        "falling": sorted(weights, reverse=True),
        "any": weights,
    }[kind]
    if kind in ("sum", "worst"):
        goal = (mp.Sum if kind == "sum" else mp.WorstCase)(parts, sense=sense)
    else:
        goal = mp.OWA(list(map(float, weights)), parts, sense=sense)
    return goal, sign, lambda values: sum(map(operator.mul, weights, sorted(sign * values[k] for k in places)))


@for_all(30, method=["auto", "auto", "epsilon", "no-good"])
def test_integer_models(draw, method):
    small = integer_model(draw, ("few", "whole", "decimal")) if coin(draw) else packing_model(draw)
    model, outcomes, variables = small.to_pulp()
    goals, signs, utilities = zip(*(random_goal(draw, outcomes) for _ in range(draw.choice([2, 2, 3]))), strict=True)
    scores = {point: tuple(utility(small.vector(point)) for utility in utilities) for point in small.points()}
    best = undominated(scores.values())
    optimal = sorted(point for point, score in scores.items() if score in best)
    assume(len(best) < 12)
    ties = coin(draw) and len(optimal) < 15
    front = mp.frontier(model, mp.Pareto(goals), method=method, ties=ties)
    found = [tuple(map(point.value, variables)) for point in front]
    assert (front.complete, front.tolerance) == (True, 0)
    assert (sorted(found) == optimal) if ties else (sorted(map(scores.get, found)) == best)
    for point, solution in zip(found, front, strict=True):
        assert np.multiply(list(solution.goals.values()), signs) == pytest.approx(scores[point])
    if best:
        result = mp.solve(model, mp.Pareto(goals), seed=draw.choice([None, 1]))
        assert scores[tuple(map(result.value, variables))] in best


@for_all(10, integers=[0, 2])
def test_continuous_models_agree_with_a_variable_for_the_worst_case(draw, integers):
    small = random_model(draw, 3, integers)
    model, (gain, *shares) = small.to_pulp()
    front = mp.frontier(model, mp.Pareto([gain, mp.WorstCase(shares)], sense="max"))
    worst = model.add_variable("worst")
    for share in shares:
        model += worst <= share
    expected = mp.frontier(model, mp.Pareto([gain, worst], sense="max"))
    assert front.complete
    assert front.to_array() == pytest.approx(expected.to_array(), abs=1e-4)
    assert len(front.segments) == len(expected.segments)


@pytest.mark.parametrize("weights", [[3, 1], [1, 3]])
def test_an_owa_of_continuous_outcomes(weights):
    """Where it is known which outcome is the worse one, the OWA is linear."""
    small = Mixed([4, 6], 0, [([2, 1], 10)], [[-3, -2], [1, 0], [0, 1]])
    model, (saving, *shares) = small.to_pulp()
    front = mp.frontier(model, mp.Pareto([saving, mp.OWA(weights, shares)], sense="max"))
    halves = [
        Mixed([4, 6], 0, [*small.rows, (order, 0)], [[-3, -2], ranked])
        for order, ranked in (([1, -1], weights), ([-1, 1], weights[::-1]))
    ]
    corners = exact_corners({vector for half in halves for vector in half.slices()[0]})
    assert front.complete
    assert front.to_array() == pytest.approx(np.array(sorted(corners, reverse=True), dtype=float), abs=1e-5)


def divisions():
    for owners in itertools.product(ESTATE, repeat=3):
        yield [
            sum(value for value, owner in zip(ESTATE[name], owners, strict=True) if owner == name) for name in ESTATE
        ]


@pytest.mark.parametrize("entitlements", [None, [3, 1, 1]])
def test_an_allocation_needs_no_arguments(entitlements, tmp_path):
    problem = mp.Allocation(ESTATE, entitlements=entitlements)
    goals = mp.Pareto([mp.Sum(), mp.WorstCase()])
    shares = entitlements or [1] * 3
    expected = undominated((sum(row), min(map(Fraction, row, shares))) for row in divisions())
    with ThreadPoolExecutor(2) as executor:
        front = mp.frontier(problem, goals, checkpoint=tmp_path / "run", executor=executor, workers=2)
    again = pickle.loads(pickle.dumps(mp.frontier(problem, goals, checkpoint=tmp_path / "run")))
    for points in (front, again):
        assert points.to_array()[::-1] == pytest.approx(np.array(expected, dtype=float))
    assert again.solves == 0
    assert front[0].outcomes == {"ann": 22, "bo": 0, "cy": 0}
    assert str(front).split()[:7] == ["Point", "sum", "worst-case", "ann", "bo", "cy", "Rate"]
    with pytest.raises(mp.InputError):
        mp.frontier(problem, mp.Pareto([mp.Sum(), mp.WorstCase(["ann", "bo"])]), checkpoint=tmp_path / "run")


def test_the_steps_of_linearize():
    goals = mp.Pareto([mp.Sum(), mp.OWA([3, 2, 0])])
    solutions = [step.solution() for step in mp.linearize(mp.Allocation(ESTATE), goals) if step.is_point]
    found = [goals.key(solution.outcomes) for solution in solutions if solution]
    assert sorted(found) == undominated(map(goals.key, divisions()))


@pytest.mark.parametrize("build", [in_pulp, in_pyomo, in_linopy, in_cpsat])
def test_models_of_each_library(build):
    numbers = Numbers.random(1)
    model, _, outcomes = build(numbers)
    front = mp.frontier(model, mp.Pareto([mp.Sum(outcomes), mp.WorstCase(outcomes)], sense="max"))
    rows = list(map(numbers.outcomes, numbers.solutions()))
    expected = undominated((sum(row.values()), min(row.values())) for row in rows)
    assert sorted(map(tuple, pickle.loads(pickle.dumps(front)).to_array().tolist())) == expected


def test_tables_and_vectors():
    rows = list(divisions())
    goals = mp.Pareto([mp.Sum(), mp.WorstCase()], sense="max")
    best = mp.best_of(rows, goals, ties=False)
    assert sorted((sum(row), min(row)) for row in best) == undominated((sum(row), min(row)) for row in rows)
    assert [goals.compare([4, 4], other) for other in ([2, 6], [1, 9], [5, 5])] == [1, None, -1]
    plans = [{"cost": 1, "a": 0, "b": 9}, {"cost": 2, "a": 3, "b": 3}, {"cost": 2, "a": 2, "b": 9}]
    assert mp.best_of(plans, mp.Pareto([mp.Minimize("cost"), mp.WorstCase(["a", "b"], sense="max")])) == plans[:2]


@pytest.mark.parametrize("goals", [[mp.Sum(), mp.WorstCase()], [mp.Sum(), mp.Sum(sense="max")]])
def test_a_soft_csp(goals):
    csp = generators.sorted_pareto_csp(5, seed=2)
    assignments = (dict(zip(csp.domains, case, strict=True)) for case in itertools.product(*csp.domains.values()))
    rows = [outcomes for assignment in assignments if (outcomes := csp.evaluate(assignment))]
    second = max if isinstance(goals[1], mp.WorstCase) else sum
    costs = mp.best_of(rows, mp.Pareto(goals, sense="min"), ties=False)
    expected = sorted([sum(row.values()), second(row.values())] for row in costs)
    assert mp.frontier(csp, mp.Pareto(goals)).to_array().tolist() == expected


def test_amounts_in_cents_and_named_sums_stay_exact():
    model = new_model(pulp.LpMinimize)
    takes = binaries(model, 4)
    values = [[12345.67, 12345.68, 0.01, 20000], [12345.68, 12345.67, 0.02, 20000]]
    shares = [model.add_variable(name) for name in "ab"]
    model += shares[0] == dot(values[0], takes)
    model += shares[1] == dot(values[1], [1 - taken for taken in takes])
    goals = mp.Pareto({"taken": mp.Minimize(pulp.lpSum(takes)), "worst": mp.WorstCase(shares, sense="max")})
    front = pickle.loads(pickle.dumps(mp.frontier(model, goals)))
    assert (front.to_array().tolist(), front.tolerance) == ([[0, 0], [1, 20000], [2, 20000.02]], 0)


def test_a_start_and_a_later_preference():
    problem = mp.Allocation(ESTATE)
    goals = mp.Pareto([mp.WorstCase(["bo", "cy"]), mp.Maximize("bo")])
    assert mp.solve(problem, goals, start=mp.solve(problem, mp.Sum())).status == "optimal"
    rows = [dict(zip(ESTATE, row, strict=True)) for row in divisions()]
    goals = mp.Pareto([mp.WorstCase(["bo", "cy"]), mp.Maximize("ann")], sense="max")
    best = mp.best_of(rows, goals, mp.Maximize("bo"), mp.Maximize("cy"), ties=False)
    front = mp.frontier(problem, goals, mp.Maximize("bo"), mp.Maximize("cy"))
    assert [point.outcomes for point in front] == sorted(best, key=lambda row: row["ann"])


def test_prices_leave_out_the_added_columns():
    model = new_model()
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += x + y <= 4, "room"
    result = mp.solve(model, mp.Maximize(x + y), mp.Pareto([mp.WorstCase([x, y])]))
    assert (result.assignment, result.prices) == ({"x": 2, "y": 2}, {"room": 1})


@pytest.mark.thorough
def test_methods_can_be_compared():
    model, (gain, *shares) = Mixed([4, 6], 0, [([2, 1], 10)], [[-3, -2], [1, 0], [0, 1]]).to_pulp()
    trials = mp.compare(model, mp.Pareto([gain, mp.WorstCase(shares)], sense="max"), methods=["corners", "segments"])
    assert ([trial.status for trial in trials], trials.disagreements) == (["optimal"] * 2, [])


def test_bad_goals():
    model = new_model(pulp.LpMinimize)
    x, y = (model.add_variable(name, 0) for name in "xy")
    with pytest.raises(mp.InputError, match="WorstCase needs a direction"):
        mp.frontier(model, mp.Pareto([mp.Minimize(x + 2 * y), mp.WorstCase([x, y])]))
    with pytest.raises(mp.InputError, match="OWA needs outcomes that are bounded"):
        mp.frontier(model, mp.Pareto([x, mp.OWA([1, 2], [x, y])], sense="min"))
    with pytest.raises(mp.InputError, match="3 weights for 2"):
        mp.frontier(model, mp.Pareto([x, mp.OWA([3, 2, 1], [x, y])], sense="min"))
    for goal, message in (
        (mp.Sum(abs_tol=1), "no tolerance"),
        (mp.Sum(gap=0.1), "no time_limit"),
        (mp.Sum, "brackets"),
    ):
        with pytest.raises(mp.InputError, match=message):
            mp.Pareto([goal])
    with pytest.raises(mp.InputError, match="cannot be preferences"):
        mp.WorstCase([mp.Sum()])
