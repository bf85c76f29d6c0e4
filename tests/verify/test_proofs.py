"""Claims about models whose numbers are too large or too uneven to take a floating-point solver's word."""

import itertools
import logging
import math
import random
from fractions import Fraction

import hard_numbers
import numpy as np
import pulp
import pytest
from brute_force import classes
from examples import for_all
from models import Small, binaries, dot, new_model

import milp_prefs as mp
from milp_prefs.core.proofs import exact_prover
from milp_prefs.formulations.small_coefficients import with_small_coefficients
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers.base import Answer, Verdict
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.verify.search import ExactSearch

T = 10**12


def knapsack(upper, rows, gains):
    """Its second outcome is a constant far above the first, so leximin has the same optimum as `Maximize`."""
    return Small([(0, own) for own in upper], rows, [(gains, 0), ([0] * len(upper), 10**6)])


SIX_DIGITS = knapsack(
    [1] * 8,
    [
        ([918892, 702881, 223995, 203342, 955573, 146431, 178433, 738668], "==", 3329547),
        ([591659, 425085, 459390, 578143, 210869, 153336, 708428, 594046], "==", 3126910),
    ],
    [0, 0, 6, 8, 8, 5, 17, 13],
)
NEARLY_EQUAL = knapsack([1, 1, 6, 2, 3], [([T, T + 5, T + 1, T + 2, T + 7], "==", 11 * T + 29)], [8, -4, -5, 7, 13])
TWELVE_DIGITS = knapsack(
    [1, 6, 1, 6], [([50926853304, 751395322040, 736114259351, 250823391810], "==", 2041158071705)], [5, 15, -5, 0]
)
SUBSET = [2998, 2999, 2999, 2991, 2991, 2995, 2995, 2995, 2997]
MISSED_BY_ONE = knapsack([1] * 9, [(SUBSET, "<=", 11983)], SUBSET)
ONE_DIGIT = knapsack([1] * 8, [([7, 9, 7, 8, 9, 1, 4, 2], "==", 34), ([7, 3, 8, 7, 9, 8, 8, 10], "==", 43)], [1] * 8)


@pytest.mark.parametrize("question", ["maximize", "leximin", "pareto"])
@pytest.mark.parametrize(
    ("small", "optimum"),
    [(SIX_DIGITS, 44), (NEARLY_EQUAL, 24), (TWELVE_DIGITS, 0), (MISSED_BY_ONE, 11983), (ONE_DIGIT, 6)],
)
def test_models_about_which_highs_makes_false_claims(small, optimum, question):
    result, keys = hard_numbers.answer(small, question)
    assert (result.status, result.proof) == ("optimal", "full")
    assert [key[0] for key in keys] == [optimum] == [max(small.vectors())[0]]


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_small_hard_models_against_enumeration(first):
    assert {seed: own for seed in range(first, first + 50) if (own := hard_numbers.verdict(seed)) != "full"} == {}


@pytest.mark.parametrize("seed", range(4))
def test_mid_size_hard_models_when_shuffled_and_rescaled(seed):
    assert "FALSE" not in hard_numbers.mid_size_verdicts(seed, time_limit=2)


@pytest.mark.thorough
def test_the_check_of_hard_models_notices_a_solver_that_is_believed(monkeypatch):
    monkeypatch.setattr("milp_prefs.core.milp.find_doubt", lambda *_: None)
    assert any(hard_numbers.verdict(seed, time_limit=0.3) == "FALSE" for seed in range(1000))


@pytest.mark.parametrize("claim", [Verdict.INFEASIBLE, Verdict.FAILED])
def test_the_exact_search_needs_no_help_from_a_solver(claim, monkeypatch):
    monkeypatch.setattr(HighsSolver, "_solve", lambda *_: Answer(claim))
    result, keys = hard_numbers.answer(SIX_DIGITS, "maximize")
    assert (result.status, result.proof, keys) == ("optimal", "full", [(44,)])


@pytest.fixture
def no_exact_proofs(monkeypatch):
    """As on a model that is too large for the exact search and for CP-SAT."""
    monkeypatch.setattr(exact_prover, "_MOST_NONZEROS", -1)
    monkeypatch.setattr(exact_prover, "is_installed", lambda name: False)


@pytest.mark.parametrize(("question", "method"), [("maximize", "auto"), ("pareto", "epsilon")])
def test_a_claim_that_rests_on_two_solves_says_so(question, method, no_exact_proofs, caplog):
    with caplog.at_level(logging.WARNING, "milp_prefs"):
        result, keys = hard_numbers.answer(SIX_DIGITS, question, method=method)
    assert (result.status, result.proof, keys[0][0]) == ("optimal", "confirmed", 44)
    assert "no proof" in result.message
    assert "proven" not in result.message
    assert "no proof" in caplog.text


def test_nothing_is_claimed_where_nothing_can_decide(no_exact_proofs):
    draw = random.Random(0)
    weights = [draw.randint(T // 10, T) for _ in range(12)]
    result, _ = hard_numbers.answer(knapsack([1] * 12, [(weights, "==", sum(weights[::2]))], [1] * 12), "maximize")
    assert (result.status, result.proof) == ("solver_error", None)
    assert "nothing is proven" in result.message


def test_a_well_scaled_model_gets_no_second_proof(monkeypatch):
    monkeypatch.setattr(exact_prover, "ExactSearch", None)
    result = mp.solve(mp.generators.goods(3, 6), mp.Sum())
    assert (result.status, result.proof, result.solves) == ("optimal", "full", 1)


def test_a_checkpoint_does_not_vouch_for_empty_regions_of_a_hard_model(tmp_path):
    path = tmp_path / "run.jsonl"
    hard_numbers.answer(SIX_DIGITS, "pareto", checkpoint=path)
    path.write_text(path.read_text().splitlines()[0] + '\n{"empty": [[], [null, null]]}\n')
    result, keys = hard_numbers.answer(SIX_DIGITS, "pareto", checkpoint=path)
    assert (result.status, keys[0][0]) == ("optimal", 44)


def test_substituting_a_variable_costs_an_outcome_no_digit():
    assert hard_numbers.verdict(74584) == "full"
    for seed in range(50):
        draw = random.Random(seed)
        size = 10 ** draw.randint(9, 14)
        row = [draw.choice([1, -1, 2]), *(size * draw.randint(1, 3) + draw.randint(0, 2) for _ in range(4))]
        gains = [[draw.choice([2502, -5001, Fraction(1237, 100)]) + draw.randint(0, 9) for _ in row] for _ in range(2)]
        small = Small([(-9, 9), *[(0, 2)] * 4], [(row, "==", sum(row[1:]))], [(own, 0) for own in gains])
        result, keys = hard_numbers.answer(small, "maximize")
        assert (result.proof, keys) == ("full", [(max(small.vectors())[0],)]), seed


def test_weighted_averages_of_large_amounts_stay_discrete():
    model = new_model()
    picks, averages = binaries(model, 2), [model.add_variable(name) for name in "uv"]
    model += pulp.lpSum(picks) <= 1
    for average, amounts in zip(averages, ([220927.82, 862690.36], [809851.02, 504541.96]), strict=True):
        model += 3 * average == dot(amounts, picks)
    points = mp.frontier(model, mp.Pareto([0.35 * own for own in averages], sense="max"))
    assert (points.complete, points.tolerance, [point.value(picks[0]) for point in points]) == (True, 0, [0, 1])


def test_a_sum_of_outcomes_keeps_the_digits_that_a_float_would_lose():
    large = 3 * 2**51
    for gains in ([large, large + 1], [large + 1, large]):
        problem = mp.MatrixProblem("max")
        for name in "xy":
            problem.add_variable(name, 0, 1, integer=True)
        problem.add_constraint({"x": 1, "y": 1}, upper=1)
        problem.add_outcome("a", dict(zip("xy", gains, strict=True)))
        problem.add_outcome("b", {"x": large, "y": large})
        result = mp.solve(problem, mp.Sum())
        assert (result.status, result.total, result.stages[0].levels) == ("optimal", 2 * large + 1, [2 * large + 1])
        with pytest.raises(mp.InputError, match="more digits than a float can hold"):
            mp.solve(problem, mp.Maximize({"a": 3, "b": 1}))


def test_a_cent_counts_in_a_very_large_budget():
    model = new_model()
    picks = binaries(model, 3)
    model += dot([123456789012.34, 123456789012.35, 0.01], picks) <= 246913578024.69
    assert mp.solve(model, mp.Maximize(dot([5, 5, 1], picks))).total == 10


def test_an_audit_sees_a_huge_row_missed_by_one():
    model = new_model()
    picks = binaries(model, 2)
    model += dot([10**14, 10**14 + 1], picks) <= 2 * 10**14
    model += pulp.lpSum(picks)
    assert not mp.check(model, {"x0": 1, "x1": 1}).feasible
    assert mp.check(model, {"x0": 0, "x1": 1}).feasible


def as_program(small):
    """The rows in whole numbers."""
    program = Program()
    for low, high in small.domains:
        program.add_variable("x", low, high, integer=True)
    for row, sign, limit in (own for own in small.rows if any(own[0])):
        cents = 100 if isinstance(limit, Fraction) else 1
        terms, limit = Linear.of({k: float(cents * a) for k, a in enumerate(row) if a}), float(cents * limit)
        program.add_row("row", terms, -math.inf if sign == "<=" else limit, math.inf if sign == ">=" else limit)
    return Program(program.to_model())


def test_the_exact_search_misses_no_solution():
    for seed in range(50):
        small = hard_numbers.small_model(random.Random(seed))
        search = ExactSearch(as_program(small), Linear(), lambda: -math.inf)
        found = {tuple(map(round, values[: len(small.domains)])) for values in search.candidates(Deadline())}
        assert search.is_finished
        assert set(small.points()) <= found, seed


def test_smaller_coefficients_keep_exactly_the_same_solutions():
    rewritten = 0
    for seed in range(60):
        small = hard_numbers.small_model(random.Random(seed))
        model = as_program(small).base
        smaller, _ = with_small_coefficients(model, np.ones(model.height, bool), (model.lower, model.upper))
        if smaller is model:
            continue
        rewritten += 1
        points = np.array(list(itertools.product(*(range(low, high + 1) for low, high in small.domains))))
        sums = points @ smaller.matrix.toarray().astype(np.int64).T
        lower, upper = (np.clip(own, -(2**62), 2**62).astype(int) for own in (smaller.row_lower, smaller.row_upper))
        assert list(map(tuple, points[((lower <= sums) & (sums <= upper)).all(axis=1)])) == list(small.points()), seed
    assert rewritten > 10


@for_all(27, preference=[mp.Nash(), mp.Lorenz(), mp.OWA([3, 2, 1])], size=[10**5, 10**7, 10**9])
def test_large_values_that_differ_in_the_last_digit(draw, preference, size):
    values = [[size * draw.randint(1, 2) + draw.randint(0, 3) for _ in range(4)] for _ in range(3)]
    vectors = {
        tuple(sum(itertools.compress(row, (owner == agent for owner in owners))) for agent, row in enumerate(values))
        for owners in itertools.product(range(4), repeat=4)
    }
    groups = classes(vectors, [preference], lambda one, vector: one.key(vector))
    found = mp.frontier(mp.Allocation(values, agents=range(3)), preference, mp.Maximize(0))
    assert found.complete
    assert sorted(point.outcomes[0] for point in found) == sorted(max(group)[0] for group in groups)
    assert all(any(tuple(point.outcomes.values()) in group for point in found) for group in groups)
