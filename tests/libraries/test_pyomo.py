import pickle

import pytest
from libraries import Numbers, in_pyomo, library

import milp_prefs as mp


@pytest.fixture
def pyo():
    return library("pyomo")


@pytest.fixture
def model(pyo):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(["a", "b"], domain=pyo.NonNegativeIntegers)
    model.stock = pyo.Param(initialize=7, mutable=True)
    model.supply = pyo.Constraint(expr=(2, model.x["a"] + model.x["b"] + 1, model.stock))
    return model


def test_parameters_and_active_parts_count_as_they_are_at_the_call(pyo, model):
    model.extra = pyo.Block()
    model.extra.cap = pyo.Constraint(expr=model.x["a"] <= 1)
    assert mp.solve(model, mp.Leximin(model.x)).outcomes == {"a": 1, "b": 5}
    model.stock = 9
    model.extra.deactivate()
    assert mp.solve(model, mp.Leximin(model.x)).outcomes == {"a": 4, "b": 4}
    model.extra.activate()
    model.extra.cap.deactivate()
    assert mp.solve(model, mp.Leximax(model.x[:])).profile == [1, 0]


def test_values_go_back_and_unused_variables_are_left_alone(pyo, model):
    model.unused = pyo.Var(initialize=2.5)
    model.bonus = pyo.Var(bounds=(0, 1.5))
    result = mp.solve(model, mp.Maximize(model.x["a"] + model.bonus))
    assert (model.x["a"].value, model.bonus.value, model.unused.value) == (6, 1.5, 2.5)
    assert result.value(model.x) == {"a": 6, "b": 0}
    assert list(result.outcomes) == ["objective"]
    with pytest.raises(mp.InputError, match="'unused', which no constraint or outcome had used"):
        result.value(model.unused)
    model.stock = 0
    model.supply.set_value(model.x["a"] <= -1)
    assert mp.solve(model).status == "infeasible"
    assert model.x["a"].value is None


def test_fixed_variables_are_constants_and_later_fixing_changes_no_result(pyo, model):
    model.rate = pyo.Var()
    model.rate.fix(2)
    weighted = model.rate * model.x["a"]
    first = mp.solve(model, mp.Leximin([weighted, model.x["b"]]))
    assert (first.assignment, first.tolerance) == ({"x[a]": 2, "x[b]": 4, "rate": 2}, 0)
    assert pickle.loads(pickle.dumps(first)).value(weighted) == 4
    model.x["a"].fix(5)
    model.rate.fix(3)
    assert mp.solve(model, mp.Leximin(model.x)).outcomes == {"a": 5, "b": 1}
    assert (first.value(weighted), first.value(model.x["a"]), model.x["a"].fixed) == (4, 2, True)
    assert not mp.check(model, first, outcomes=model.x).feasible


def test_objectives_as_outcomes_keep_their_directions(pyo, model):
    model.cost = pyo.Objective(expr=model.x["a"] + model.x["b"])
    model.profit = pyo.Objective(expr=2 * model.x["a"], sense=pyo.maximize)
    with pytest.raises(mp.InputError, match="several active objectives, such as 'cost' and 'profit'"):
        mp.solve(model)
    model.profit.deactivate()
    points = mp.frontier(model, mp.Pareto([model.cost, model.profit]))
    assert sorted(points.to_array().tolist()) == [[count, 2 * count] for count in range(1, 7)]
    assert mp.solve(model, mp.Sum([model.profit])).outcomes == {"profit": 12}


def test_what_is_not_linear_is_refused_by_name(pyo, model):
    from pyomo.gdp import Disjunction

    x = model.x
    model.flag = pyo.BooleanVar()
    for part, words in [
        (pyo.Constraint(expr=x["a"] * x["b"] <= 3), "constraint 'part' is not linear"),
        (pyo.Objective(expr=pyo.sqrt(x["a"])), "objective 'part' is not linear"),
        (pyo.SOSConstraint(var=x, sos=1), "SOSConstraint 'part'"),
        (pyo.LogicalConstraint(expr=~model.flag), "LogicalConstraint 'part'"),
        (Disjunction(expr=[[x["a"] <= 1], [x["b"] <= 1]]), "Disjunct.* 'part"),
    ]:
        model.part = part
        with pytest.raises(mp.InputError, match=words):
            mp.solve(model)
        if part.ctype is not Disjunction:
            model.del_component(part)
    x.setub(9)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert mp.solve(model, mp.Leximin(x)).profile == [1, 5]


def test_other_mistakes_are_named(pyo, model):
    with pytest.raises(mp.InputError, match="abstract"):
        mp.solve(pyo.AbstractModel())
    with pytest.raises(mp.InputError, match="'x' is indexed"):
        mp.solve(model, mp.Minimize(model.x))
    with pytest.raises(mp.InputError, match="not a InequalityExpression"):
        mp.solve(model, mp.Minimize(model.x["a"] <= 1))
    model.x["a"].domain = pyo.Set(initialize=[1, 3, 7])
    model.x["a"].domain.construct()
    with pytest.raises(mp.InputError, match=r"'x\[a\]' has a domain with gaps"):
        mp.solve(model)


def test_an_indexed_variable_is_a_key_of_a_start():
    numbers = Numbers.random(0)
    model, x, outcomes = in_pyomo(numbers)
    point = numbers.solutions()[0]
    result = mp.solve(model, mp.Leximin(outcomes), start={model.x: dict(enumerate(point))}, time_limit=0)
    assert tuple(map(result.value, x)) == point
