import math

import pandas as pd
import pytest
from libraries import library

import milp_prefs as mp

pytestmark = pytest.mark.filterwarnings("ignore:.*[uU]nder (the )?(v1|legacy)", "ignore:.*\\n.*Resolve")
TOWNS = pd.Index(["north", "south", "west"], name="town")


@pytest.fixture
def model():
    model = library("linopy").Model()
    model.add_variables(0, 9, name="removed")
    water = model.add_variables(0, 9, coords=[TOWNS], name="water", mask=pd.Series([True, False, True], TOWNS))
    model.remove_variables("removed")
    model.add_constraints(water.sum() <= 10, name="river")
    return model


def test_masked_entries_are_neither_outcomes_nor_constraints(model):
    water = model.variables["water"]
    model.add_constraints(water >= 1, name="least")
    model.add_constraints(water <= 2, name="pipe", mask=pd.Series([True, True, False], TOWNS))
    result = mp.solve(model, mp.Leximin(water))
    assert result.outcomes == result.value(water) == pytest.approx({"north": 2, "west": 8})
    assert water.solution.values.tolist() == pytest.approx([2, math.nan, 8], nan_ok=True)


def test_scaling_and_fixing_and_the_objective(model):
    water = model.variables["water"]
    pump = model.add_variables(0, 50, name="pump", scaling=10)
    model.add_constraints(pump >= 3 * water.sum(), name="power", scaling=0.1)
    model.add_objective(water.sum(), sense="max")
    pump.fix(12)
    assert mp.solve(model).total == model.objective.value == pytest.approx(4)
    assert model.solution["pump"].item() == 12
    model.add_constraints(water.sum() >= 5, name="demand")
    assert mp.solve(model).status == "infeasible"
    assert model.status != "ok"


def test_several_dimensions_label_outcomes_with_tuples(model):
    days = pd.date_range("2030-01-01", periods=2, name="day")
    flow = model.add_variables(0, 3, coords=[TOWNS[:2].rename("place"), days], name="flow", integer=True)
    model.add_constraints(flow.sum("place") <= 4, name="daily")
    result = mp.solve(model, mp.Leximin(2 * flow + 1))
    assert result.outcomes == {(town, day): 5 for town in TOWNS[:2] for day in days}


@pytest.mark.parametrize(
    ("add", "words"),
    [
        (lambda model, water: model.add_objective((water * water).sum()), "objective is quadratic"),
        (lambda model, water: model.add_variables(1, 2, name="plant", semi_continuous=True), "continuous .* 'plant'"),
        (lambda model, water: model.add_sos_constraints(_numbered(model), 1, "step"), "SOS.* 'steps'"),
        (
            lambda model, water: model.add_indicator_constraints(
                model.add_variables(binary=True), 1, water.sum() <= 1, name="dry"
            ),
            "indicator constraint 'dry'",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(model, add, words):
    add(model, model.variables["water"])
    with pytest.raises(mp.InputError, match=words):
        mp.solve(model)


def _numbered(model):
    return model.add_variables(0, 1, coords=[pd.RangeIndex(3, name="step")], name="steps")


def test_an_array_is_no_single_objective(model):
    with pytest.raises(mp.InputError, match="has the dimension 'town'"):
        mp.solve(model, mp.Maximize(model.variables["water"]))
    with pytest.raises(mp.InputError, match="put a single one in a list"):
        mp.Leximin(model.variables["water"].sum())
