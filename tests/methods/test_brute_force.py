"""Every registered method, on every preference that it serves, against enumeration."""

import itertools
import math

import pytest
from brute_force import relaxed_leximin
from examples import THOROUGH, assume, for_all
from linear_methods import (
    CONTINUOUS_METHODS,
    LEXIMIN_METHODS,
    METHODS,
    PREFERENCES,
    check,
    families,
    model_for,
    preferences_for,
    unless_refused,
    without,
)
from models import (
    KINDS,
    SMALL_STEPS,
    Small,
    any_model,
    dot,
    integer_model,
    new_model,
    packing_model,
)
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.methods.leximin.bundles import OWN_ITEMS
from milp_prefs.methods.leximin.saturation import NO_INTEGERS
from milp_prefs.methods.needs import VISIBLE_STEPS

INTEGER_METHODS = without([NO_INTEGERS], METHODS)


def test_every_method_has_a_case():
    assert {*INTEGER_METHODS, *CONTINUOUS_METHODS} == {"auto", *METHODS}


@pytest.mark.parametrize("family", families(["auto", *INTEGER_METHODS]))
def test_integer_models(family):
    @for_all(100 if "auto" in family else 50, preference=preferences_for(family[0]), method=family)
    def agrees(draw, preference, method):
        check(model_for(method, draw), [preference], draw, method=method)

    agrees()


@for_all(workers=[1, 2, None], names=[["leximin"], ["leximax", "sum"], ["worst-case", "leximin"]])
def test_methods_that_race_or_take_turns(draw, workers, names):
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, tiny_linear_model=0, head_start=0, first_turn=0.002)
        set_thresholds(patch, **{"short_try": 0} if workers is None else {})
        check(any_model(draw), names, draw, workers=workers)


@for_all()
def test_variables_that_only_fill_quotas(draw):
    values = [[draw.choice([0, 0, 0, 1, 2]) for _ in range(4)] for _ in range(4)]
    conflicts = [(f"agent{draw.randint(1, 4)}", f"item{draw.randint(1, 4)}") for _ in range(4)]
    problem = mp.Allocation(values, copies=2, assign_all=True, max_items=2, conflicts=conflicts)
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, many_quota_variables=0)
        result, expected = mp.solve(problem), mp.solve(problem, method="cp-exhaustive")
    assert (result.status, result.profile) == (expected.status, expected.profile)


@for_all(first=PREFERENCES, second=PREFERENCES)
def test_a_later_preference_only_breaks_ties(draw, first, second):
    check(any_model(draw, ("few", *KINDS)), [first, second], draw)


@for_all(preference=PREFERENCES)
def test_second_solver(draw, preference, second_solver):
    check(integer_model(draw, SMALL_STEPS), [preference], draw, solver=second_solver)


@pytest.mark.usefixtures("optional_solvers")
@for_all(150, method=without([OWN_ITEMS, NO_INTEGERS], LEXIMIN_METHODS))
def test_leximin_methods_on_cpsat(draw, method):
    check(model_for(method, draw), ["leximin", "sum"], draw, method=method, solver="cpsat")


@for_all(abs_tol=[0, 1, 2.5], rel_tol=[0, 0.1, 0.5], minimise=[False, True])
def test_objectives_with_tolerances(draw, abs_tol, rel_tol, minimise):
    small = integer_model(draw)
    model, outcomes, variables = small.to_pulp()
    first = (mp.Minimize if minimise else mp.Maximize)(outcomes[0], abs_tol=abs_tol, rel_tol=rel_tol)
    result = mp.solve(model, first, mp.Maximize(outcomes[-1]))
    if not (vectors := small.vectors()):
        assert result.status == "infeasible"
        return
    optimum = (min if minimise else max)(vector[0] for vector in vectors)
    close = [vector for vector in vectors if abs(vector[0] - optimum) <= first.allowance(optimum)]
    found = small.vector([round(variable.varValue) for variable in variables])
    assert result.status == "optimal"
    assert found in close
    assert found[-1] == max(vector[-1] for vector in close)


def check_linear_program(method, draw):
    small = integer_model(draw, ("few", "whole", "decimal"))
    assume(small.vectors())
    model, outcomes, _ = small.to_pulp("Continuous")
    result = mp.solve(model, mp.Leximin(outcomes), method=method)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(relaxed_leximin(small), abs=1e-3)


@for_all(method=without([NO_INTEGERS], CONTINUOUS_METHODS))
@unless_refused
def test_linear_programs(draw, method):
    check_linear_program(method, draw)


@pytest.mark.parametrize("method", [name for name in METHODS if name not in INTEGER_METHODS])
@for_all()
def test_methods_that_are_only_for_linear_programs(draw, method):
    check_linear_program(method, draw)


@for_all(method=without([NO_INTEGERS], CONTINUOUS_METHODS))
@unless_refused
def test_mixed_programs(draw, method):
    small = integer_model(draw, ("whole", "decimal"))
    assume(len(small.domains) > 2 and small.vectors() and (THOROUGH or len(small.outcomes) < 4))
    model, outcomes, variables = small.to_pulp("Continuous")
    for number, variable in enumerate(variables[:2]):
        model += variable - model.add_variable(f"whole{number}", cat="Integer") == 0
    choices = itertools.product(*(range(low, high + 1) for low, high in small.domains[:2]))
    profiles = [relaxed_leximin(small, [(a, a), (b, b), *small.domains[2:]]) for a, b in choices]
    expected = max(filter(None, profiles), key=lambda profile: [round(level, 5) for level in profile])
    result = mp.solve(model, mp.Leximin(outcomes), method=method)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(expected, abs=1e-3)


@for_all(method=without([NO_INTEGERS, VISIBLE_STEPS], LEXIMIN_METHODS))
@unless_refused
def test_values_that_share_no_step(draw, method):
    small = packing_model(draw, ("whole",))
    outcomes = [([math.copysign(math.sqrt(abs(a)), a) for a in row], constant) for row, constant in small.outcomes]
    small = Small(small.domains, small.rows, outcomes)
    model, expressions, _ = small.to_pulp()
    result = mp.solve(model, mp.Leximin(expressions), method=method)
    expected = max(sorted(round(value, 9) for value in vector) for vector in small.vectors())
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(expected, abs=1e-6)


@for_all(12, unit=[1e-6, 1, 1e6])
def test_continuous_nash_splits_a_budget_equally(draw, unit):
    prices = [draw.randint(1, 50) for _ in range(draw.randint(2, 5))]
    model = new_model()
    amounts = [model.add_variable(f"x{i}", 0) for i in range(len(prices))]
    model += dot(prices, amounts) <= 100 * unit
    result = mp.solve(model, mp.Nash(amounts))
    assert result.status == "optimal", result.message
    assert list(result.outcomes.values()) == pytest.approx([100 * unit / len(prices) / p for p in prices], rel=1e-4)
