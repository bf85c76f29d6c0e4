"""Each library's model gives what the same model gives in PuLP, and what brute force gives."""

import pickle
import subprocess
import sys
import types

import pytest
from libraries import AGENTS, BUILDERS, Numbers, dot, in_pulp

import milp_prefs as mp


@pytest.fixture(params=BUILDERS)
def build(request):
    return BUILDERS[request.param]


@pytest.mark.parametrize("seed", range(6))
def test_optima_and_frontiers_are_those_of_pulp_and_of_brute_force(build, seed):
    numbers = Numbers.random(seed)
    costs = [dot(numbers.costs, point) for point in numbers.solutions()]
    vectors = [list(numbers.outcomes(point).values()) for point in numbers.solutions()]
    best = mp.best_of(vectors, mp.Pareto(sense="max"))
    for model, x, outcomes in (build(numbers), in_pulp(numbers)):
        assert mp.solve(model).outcomes == {"objective": max(costs) if numbers.sense == "max" else min(costs)}
        result = mp.solve(model, mp.Leximin(outcomes), seed=seed if seed % 2 else None)
        point = tuple(map(result.value, x))
        assert (result.status, result.profile) == ("optimal", max(map(sorted, vectors)))
        assert point in numbers.solutions()
        assert result.outcomes == numbers.outcomes(point)
        points = mp.frontier(model, mp.Pareto(outcomes, sense="max"))
        assert points.complete
        assert set(map(tuple, points.to_array().tolist())) == set(map(tuple, best))


@pytest.mark.parametrize("seed", range(2))
def test_lotteries_and_explanations_are_those_of_pulp(build, seed):
    def answers(model, x, outcomes):
        fair = mp.Leximin(outcomes)
        result = mp.solve(model, fair)
        chances = mp.lottery(model, fair)
        audit = mp.check(model, result, outcomes=fair)
        prices = mp.price_of_fairness(model, outcomes=fair)
        more = mp.why_not_more(model, result, min(AGENTS, key=result.outcomes.get), outcomes=fair)
        assert mp.check(model, chances).leximin_optimal
        assert tuple(map(prices["sum"].value, x)) in numbers.solutions()
        expected = [round(mean, 5) for mean in chances.profile]
        totals = {name: each.total for name, each in prices.items()}
        return expected, audit.feasible, audit.pareto_optimal, totals, more.status, sum(more.losses.values())

    numbers = Numbers.random(seed)
    assert answers(*build(numbers)) == answers(*in_pulp(numbers))


def test_conflicts_and_violations_have_the_users_names(build):
    numbers = Numbers.random(0)._replace(matrix=[[1, 0, 0, 0], [1, 1, 1, 1]], limits=[2, 0], total=1)
    model, _, outcomes = build(numbers)
    assert mp.solve(model).status == "infeasible"
    assert mp.why_infeasible(model).constraints == ("room[1]", "total")
    assert mp.check(model, {"x[2]": 1}, outcomes=outcomes).violations[0].startswith("room[1]: x[0] + x[1]")


def test_results_are_pickled_and_written(build, tmp_path):
    model, x, outcomes = build(Numbers.random(1))
    fair = mp.Leximin(outcomes)
    result = mp.solve(model, fair, mp.Minimize(x[0]))
    for found in (result, mp.frontier(model, mp.Pareto(outcomes))[0], mp.lottery(model, fair).draw(1)):
        copy = pickle.loads(pickle.dumps(found))
        assert (copy.outcomes, copy.assignment) == (found.outcomes, found.assignment)
        assert copy.value(2 * x[1] + x[2]) == 2 * found.assignment["x[1]"] + found.assignment["x[2]"]
    for suffix in ("csv", "html", "json"):
        mp.write(pickle.loads(pickle.dumps(result)), tmp_path / f"result.{suffix}", details=True)
        assert "x[" in (tmp_path / f"result.{suffix}").read_text()


def test_the_steps_reach_the_same_optimum(build):
    model, _, outcomes = build(Numbers.random(1))
    steps = mp.linearize(model, mp.Leximin(outcomes), method="at-least")
    assert [mp.solve(step).total for step in steps] == mp.solve(model, mp.Leximin(outcomes)).profile


def test_methods_are_compared(build):
    model, _, outcomes = build(Numbers.random(1))
    assert [trial.status for trial in mp.compare(model, mp.Leximin(outcomes), methods=["at-least"])] == ["optimal"]


def test_variables_of_other_models_are_refused(build):
    numbers = Numbers.random(0)
    model = build(numbers)[0]
    other = build(numbers)
    with pytest.raises(mp.InputError, match=r"'x\[1\]', which is not part of this model"):
        mp.solve(model, mp.Minimize(other[1][1]))
    with pytest.raises(mp.InputError, match=r"must be a linear .* expression"):
        mp.solve(model, mp.Leximin(in_pulp(numbers)[2]))


@pytest.mark.parametrize(("name", "kind"), [("cvxpy", "Problem"), ("gurobipy", "Model")])
def test_other_libraries_are_pointed_to_a_file(name, kind, monkeypatch):
    monkeypatch.setitem(sys.modules, name, types.SimpleNamespace(**{kind: (model := type(kind, (), {}))}))
    with pytest.raises(mp.InputError, match=rf"a {name} model .* LP file .* read\('model.lp'\)"):
        mp.solve(model())


def test_no_library_is_imported_for_a_pulp_model():
    script = """
import pickle, sys, pulp
before = set(sys.modules)
import milp_prefs as mp
model = pulp.LpProblem("one")
pickle.dumps(mp.solve(model, mp.Maximize(model.add_variable("x", 0, 1))))
print([name for name in set(sys.modules) - before if name.startswith(("pyomo", "linopy", "ortools", "xarray"))])
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"


def test_starts_limits_prices_and_alternatives_are_those_of_pulp(build):
    def answers(model, x, outcomes):
        fair = mp.Leximin(outcomes)
        result = mp.solve(model, fair)
        by_names = dict(zip(result.assignment, numbers.solutions()[0], strict=True))
        kept = mp.solve(model, mp.Leximin(outcomes, time_limit=0), mp.Maximize(x[0]), start=by_names)
        others = mp.alternatives(model, mp.Sum(outcomes, sense="max", abs_tol=1000), count=2, differ=x)
        assert mp.solve(model, fair, start=result, time_limit=0).profile == result.profile
        assert kept.profile >= sorted(numbers.outcomes(numbers.solutions()[0]).values())
        assert kept.stages[1].proven_given_earlier
        return len(result.prices), others.status, others.distances

    numbers = Numbers.random(1)
    assert answers(*build(numbers)) == answers(*in_pulp(numbers))
