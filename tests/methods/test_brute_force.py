"""Every registered method, on every preference that it serves, against enumeration."""

import itertools
import math

import pytest
from brute_force import relaxed_leximin
from hypothesis import given, settings
from hypothesis import strategies as st
from linear_methods import (
    ANY_MODEL,
    CONTINUOUS_METHODS,
    LEXIMIN_METHODS,
    METHODS,
    NEEDS_WITHOUT_ROUNDING,
    PREFERENCES,
    check,
    models_for,
    needs_of,
    without,
)
from models import KINDS, SMALL_STEPS, Small, dot, integer_models, new_model, packing_models
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.methods.leximin.bundles import OWN_ITEMS
from milp_prefs.methods.leximin.level_counts import ROUNDED_BINARIES
from milp_prefs.methods.leximin.saturation import NO_INTEGERS
from milp_prefs.methods.needs import VISIBLE_STEPS

CASES = [
    (method, name)
    for method in ("auto", *METHODS)
    for name, (kind, _) in PREFERENCES.items()
    if method == "auto" or issubclass(kind, METHODS[method].serves)
    if NO_INTEGERS not in needs_of(method) and not ("leximax" in name and OWN_ITEMS in needs_of(method))
    if ("rounded" in name if ROUNDED_BINARIES in needs_of(method) else ":" not in method or name == "leximin")
    if "rounded" not in name or not NEEDS_WITHOUT_ROUNDING & set(needs_of(method))
]


def test_every_method_has_a_case():
    assert {method for method, _ in CASES} | set(CONTINUOUS_METHODS) == {"auto", *METHODS}


@pytest.mark.parametrize(("method", "preference"), CASES)
@given(data=st.data())
def test_integer_models(method, preference, data):
    check(data.draw(models_for(method)), [preference], data.draw, method=method)


@pytest.mark.parametrize("workers", [1, 2, None])
@given(data=st.data())
def test_methods_that_race_or_take_turns(workers, data):
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, tiny_linear_model=0, head_start=0, first_turn=0.002)
        set_thresholds(patch, **{"short_try": 0} if workers is None else {})
        names = data.draw(st.sampled_from([["leximin"], ["leximax", "sum"], ["worst-case", "leximin"]]))
        check(data.draw(ANY_MODEL), names, data.draw, workers=workers)


@settings(max_examples=3 * settings().max_examples)
@given(st.randoms(use_true_random=True))
def test_variables_that_only_fill_quotas(draw):
    values = [[draw.choice([0, 0, 0, 1, 2]) for _ in range(4)] for _ in range(4)]
    conflicts = [(f"agent{draw.randint(1, 4)}", f"item{draw.randint(1, 4)}") for _ in range(4)]
    problem = mp.Allocation(values, copies=2, assign_all=True, max_items=2, conflicts=conflicts)
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, many_quota_variables=0)
        result, expected = mp.solve(problem), mp.solve(problem, method="cp-exhaustive")
    assert (result.status, result.profile) == (expected.status, expected.profile)


@pytest.mark.parametrize("first", PREFERENCES)
@given(data=st.data())
def test_a_later_preference_only_breaks_ties(first, data):
    small = data.draw(integer_models(("few", *KINDS)) | packing_models())
    check(small, [first, data.draw(st.sampled_from(list(PREFERENCES)))], data.draw)


@pytest.mark.parametrize("preference", PREFERENCES)
@given(data=st.data())
def test_second_solver(second_solver, preference, data):
    check(data.draw(integer_models(SMALL_STEPS)), [preference], data.draw, solver=second_solver)


@pytest.mark.usefixtures("optional_solvers")
@pytest.mark.parametrize("method", without([OWN_ITEMS, NO_INTEGERS], LEXIMIN_METHODS))
@given(data=st.data())
def test_leximin_methods_on_cpsat(method, data):
    check(data.draw(models_for(method)), ["leximin", "sum"], data.draw, method=method, solver="cpsat")


@given(integer_models(), st.sampled_from([0, 1, 2.5]), st.sampled_from([0, 0.1, 0.5]), st.booleans())
def test_objectives_with_tolerances(small, abs_tol, rel_tol, minimise):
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


@pytest.mark.parametrize("method", CONTINUOUS_METHODS)
@given(small=integer_models(("few", "whole", "decimal")).filter(lambda small: small.vectors()))
def test_linear_programs(method, small):
    model, outcomes, _ = small.to_pulp("Continuous")
    result = mp.solve(model, mp.Leximin(outcomes), method=method)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(relaxed_leximin(small), abs=1e-3)


@pytest.mark.parametrize("method", without([NO_INTEGERS], CONTINUOUS_METHODS))
@given(small=integer_models(("whole", "decimal")).filter(lambda small: len(small.domains) > 2 and small.vectors()))
def test_mixed_programs(method, small):
    model, outcomes, variables = small.to_pulp("Continuous")
    for number, variable in enumerate(variables[:2]):
        model += variable - model.add_variable(f"whole{number}", cat="Integer") == 0
    choices = itertools.product(*(range(low, high + 1) for low, high in small.domains[:2]))
    profiles = [relaxed_leximin(small, [(a, a), (b, b), *small.domains[2:]]) for a, b in choices]
    expected = max(filter(None, profiles), key=lambda profile: [round(level, 5) for level in profile])
    result = mp.solve(model, mp.Leximin(outcomes), method=method)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("method", without([NO_INTEGERS, VISIBLE_STEPS], LEXIMIN_METHODS))
@given(small=packing_models(("whole",)))
def test_values_that_share_no_step(method, small):
    outcomes = [([math.copysign(math.sqrt(abs(a)), a) for a in row], constant) for row, constant in small.outcomes]
    small = Small(small.domains, small.rows, outcomes)
    model, expressions, _ = small.to_pulp()
    result = mp.solve(model, mp.Leximin(expressions), method=method)
    expected = max(sorted(round(value, 9) for value in vector) for vector in small.vectors())
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(expected, abs=1e-6)


@given(st.lists(st.integers(1, 50), min_size=2, max_size=5), st.sampled_from([1e-6, 1, 1e6]))
def test_continuous_nash_splits_a_budget_equally(prices, unit):
    model = new_model()
    amounts = [model.add_variable(f"x{i}", 0) for i in range(len(prices))]
    model += dot(prices, amounts) <= 100 * unit
    result = mp.solve(model, mp.Nash(amounts))
    assert result.status == "optimal", result.message
    assert list(result.outcomes.values()) == pytest.approx([100 * unit / len(prices) / p for p in prices], rel=1e-4)
