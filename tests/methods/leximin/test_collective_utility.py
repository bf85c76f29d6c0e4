"""The collective utilities, on problems that need coefficients too large for a solver."""

import pytest
from conftest import skip_unless_required
from examples import for_all
from models import one_of

import milp_prefs as mp
from milp_prefs.runtime.extras import is_installed

METHODS = ["collective-utility", "collective-utility:exponential", "collective-utility:power"]
EXAMPLE_1 = [(1, 1, 0), (5, 5, 3), (7, 3, 5), (1, 2, 1), (9, 5, 2), (3, 4, 3), (5, 3, 6), (10, 3, 4)]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("sign", "sense"), [(1, "max"), (-1, "min")])
def test_example_1_of_bouveret_and_lemaitre(method, sign, sense):
    model, outcomes = one_of([[sign * utility for utility in vector] for vector in EXAMPLE_1])
    result = mp.solve(model, mp.Leximin(outcomes, sense=sense), method=method)
    assert (result.status, [sign * outcome for outcome in result.outcomes.values()]) == ("optimal", [7, 3, 5])


@for_all(15, method=METHODS)
def test_the_smallest_difference_counts(draw, method):
    """All vectors share their worst outcome, which has the largest coefficient, and differ on the highest levels."""
    count, highest = (9, 9) if method == "collective-utility" else (3, 11)
    vectors = [[0, *(draw.randint(highest - 2, highest) for _ in range(count - 1))] for _ in range(6)]
    vectors = [draw.sample(vector, count) for vector in vectors]
    model, outcomes = one_of(vectors)
    result = mp.solve(model, mp.Leximin(outcomes, sense="max"), method=method)
    assert (result.status, result.profile) == ("optimal", max(map(sorted, vectors)))


@for_all(10)
def test_cpsat_sees_the_smallest_difference_by_itself(draw):
    if not is_installed("cpsat"):
        skip_unless_required("CP-SAT is not installed")
    vectors = [[0, *(draw.randint(898, 900) for _ in range(3))] for _ in range(6)]
    model, outcomes = one_of([draw.sample(vector, 4) for vector in vectors])
    result = mp.solve(model, mp.Leximin(outcomes, sense="max"), method="collective-utility", solver="cpsat")
    assert (result.status, result.proof, result.profile) == ("optimal", "full", max(map(sorted, vectors)))


@pytest.mark.parametrize("method", METHODS)
def test_coefficients_beyond_the_exact_search_are_refused(method):
    with pytest.raises(mp.InputError, match="no coefficient exceeds"):
        mp.solve(mp.generators.goods(8, 12), method=method)
