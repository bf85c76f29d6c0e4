"""Leximin's `levels` and `abs_tol`, wherever a preference can go. The methods get them in test_brute_force.py."""

import itertools
import json
import random
from fractions import Fraction

import pytest
from brute_force import assert_lists, best, classes
from conftest import ROOT
from examples import for_all
from linear_methods import CONTINUOUS_METHODS, unless_refused, without
from models import binaries, dot, integer_model, new_model, one_of

import milp_prefs as mp
from milp_prefs.formulations import rounded
from milp_prefs.methods.heuristics.local_search import SOME_INTEGERS
from milp_prefs.methods.needs import NOT_ROUNDED

LP_METHODS = without([SOME_INTEGERS], CONTINUOUS_METHODS)
GOODS = ROOT / "instances" / "goods.json"
OPTIONS = [{"levels": 1}, {"levels": 2}, {"abs_tol": 3}, {"abs_tol": 2, "levels": 2}, {"abs_tol": 20}]


@pytest.mark.parametrize(
    "options",
    [{"levels": own} for own in (0, -1, 1.5, "2", True, float("nan"))]
    + [{"abs_tol": own} for own in (-0.1, "0.1", True, float("inf"))],
)
def test_bad_values_are_refused_by_name(options):
    with pytest.raises(mp.InputError, match=next(iter(options))):
        mp.Leximax(**options)


def test_the_definitions():
    assert mp.Leximin(levels=2).key([5, 1, 3]) == (1, 3)
    assert mp.Leximin(levels=9).key([5, 1, 3]) == mp.Leximin(abs_tol=0).key([5, 1, 3]) == (1, 3, 5)
    assert mp.Leximin(abs_tol=0.1).key([0.25, 0.34999999]) == (Fraction(3, 10), Fraction(3, 10))
    assert mp.Leximax(abs_tol=0.1).key([0.25]) == (Fraction(-2, 10),)
    assert mp.Leximin(abs_tol=2, entitlements=[1, 10]).key([7, 49]) == (4, 8)


def test_plain_tables():
    rows = [[0.51, 0.6], [0.49, 0.9], [0.2, 5]]
    assert mp.best_of(rows, mp.Leximin(abs_tol=0.1)) == [rows[1]]
    assert mp.best_of(rows, mp.Leximin(abs_tol=0.1, levels=1)) == rows[:2]
    with pytest.raises(mp.InputError, match="no size"):
        mp.best_of([["low"]], mp.Leximin(abs_tol=1), scale=["low", "high"])


def test_results_show_true_outcomes_and_rounded_levels(tmp_path):
    model, outcomes = one_of([[0.51000001, 0.6, 2], [0.49000001, 0.9, 1]])
    result = mp.solve(model, mp.Leximin(outcomes, abs_tol=0.1, levels=2))
    assert (result.profile, result.tolerance) == ([0.49000001, 0.9, 1], 0.1)
    (stage,) = result.stages
    assert (stage.levels, stage.size, stage.tolerance, stage.is_rounded, stage.is_truncated) == (
        [0.5, 0.9],
        2,
        0.1,
        1,
        1,
    )
    mp.write(result, tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["stages"][0]["is_rounded"]


def test_floats_with_no_step_are_rounded_exactly():
    model, outcomes = one_of([[2**0.5, 3**0.5], [1.36, 7**0.5], [1.349999999, 9]])
    assert mp.solve(model, mp.Leximin(outcomes, abs_tol=0.1)).profile == [1.36, 7**0.5]


def water():
    model = new_model()
    amounts = [model.add_variable(name, 0, most) for name, most in zip("xyz", (1, 10, 10), strict=True)]
    model += sum(amounts) <= 11
    return model, amounts


@pytest.mark.parametrize("method", LP_METHODS)
def test_an_lp_leaves_the_later_ranks_to_the_next_preference(method):
    model, amounts = water()
    result = mp.solve(model, mp.Leximin(amounts, levels=1), mp.Maximize(amounts[2]), method=method)
    assert result.profile == pytest.approx([1, 1, 9])
    model += amounts[1] <= 2
    result = mp.solve(model, mp.Leximin(amounts, levels=2), mp.Minimize(amounts[2]), method=method)
    assert result.profile == pytest.approx([1, 2, 2])


@for_all(method=without([NOT_ROUNDED], LP_METHODS))
@unless_refused
def test_continuous_outcomes_are_rounded(draw, method):
    agents = [(draw.randint(1, 4), draw.randint(1, 9)) for _ in range(draw.randint(1, 3))]
    budget = draw.randint(0, 40)
    model = new_model()
    amounts = [model.add_variable(f"x{i}", 0, most) for i, (_, most) in enumerate(agents)]
    model += dot([price for price, _ in agents], amounts) <= budget
    leximin = mp.Leximin(amounts, abs_tol=2)
    result = mp.solve(model, leximin, mp.Minimize(sum(amounts)), method=method)
    grid = itertools.product(*(range(most + 1) for _, most in agents))  # Each level starts at a whole number.
    points = [own for own in grid if sum(x * price for x, (price, _) in zip(own, agents, strict=True)) <= budget]
    top = max(map(leximin.key, points))
    assert (result.status, tuple(result.stages[0].levels)) == ("optimal", top)
    assert result.total == pytest.approx(min(sum(own) for own in points if leximin.key(own) == top), abs=1e-6)


def test_a_tolerance_below_the_solvers_own_rounds_nothing():
    model, amounts = water()
    result = mp.solve(model, mp.Leximin(amounts, abs_tol=1e-9))
    assert (result.profile, result.stages[0].is_rounded) == ([1, 5, 5], False)
    assert result.tolerance > 1e-9


@pytest.mark.parametrize("category", ["Integer", "Continuous"])
def test_rounded_outcomes_can_be_unbounded(category):
    model = new_model()
    x, y = model.add_variable("x", 0, 5, category), model.add_variable("y", 0, None, category)
    model += x <= y
    assert mp.solve(model, mp.Leximin([x, y], abs_tol=3)).status == "unbounded"
    assert mp.solve(model, mp.Leximin([x, y], abs_tol=3, levels=1)).stages[0].levels == [6]


@pytest.mark.parametrize("method", ["shortfalls", "cp-leximin"])
def test_a_method_that_cannot_round_refuses(method):
    with pytest.raises(mp.InputError, match="abs_tol"):
        mp.solve(mp.read(GOODS), mp.Leximin(abs_tol=7), method=method)


@for_all(options=OPTIONS, is_first=[False, True], method=["auto", "decisions"])
def test_frontiers(draw, options, is_first, method):
    small = integer_model(draw, ("few", "whole"))
    model, outcomes, variables = small.to_pulp()
    chain = [mp.Leximin(outcomes, **options), mp.Pareto(outcomes, sense="max")][:: 1 if is_first else -1]
    groups = classes(list(small.points()), chain, lambda preference, point: preference.key(small.vector(point)))
    points = mp.frontier(model, *chain, ties=True, method=method)
    assert_lists([tuple(point.value(x) for x in variables) for point in points], groups, ties=True)


@for_all(10, options=OPTIONS, method=["auto", "direct"])
def test_soft_csps(draw, options, method):
    csp = mp.generators.soft_csp(5, 3, seed=draw.randrange(1000))
    leximin = mp.Leximin(sense="min", **options)
    everything = mp.frontier(csp, mp.Pareto(), ties=False)
    result, points = mp.solve(csp, leximin, method=method), mp.frontier(csp, leximin, mp.Pareto())
    top = max((leximin.key(point.outcomes) for point in everything), default=None)
    assert (leximin.key(result.outcomes) if result.has_solution else None) == top
    expected = [point.outcomes for point in everything if leximin.key(point.outcomes) == top]
    assert sorted(list(point.outcomes.values()) for point in points) == sorted(list(own.values()) for own in expected)


@pytest.mark.parametrize("options", [{"levels": 2}, {"abs_tol": 3}])
def test_the_searches_on_tables_refuse(options):
    with pytest.raises(mp.InputError, match="abs_tol and levels"):
        mp.frontier(mp.generators.soft_csp(5, 3), mp.Leximin(**options), method="branch-and-bound")


@pytest.mark.parametrize("problem", [mp.Allocation([[6, 2], [5, 3]]), mp.generators.soft_csp(3, 2)])
@pytest.mark.parametrize("options", [{"levels": 1}, {"abs_tol": 3}])
def test_a_checkpoint_belongs_to_its_options(problem, options, tmp_path):
    mp.frontier(problem, mp.Leximin(), checkpoint=tmp_path / "points")
    mp.frontier(problem, mp.Leximin(abs_tol=0), checkpoint=tmp_path / "points")
    with pytest.raises(mp.InputError, match="another problem"):
        mp.frontier(problem, mp.Leximin(**options), checkpoint=tmp_path / "points")


def test_trials_must_agree_on_the_rounded_levels():
    model = new_model()
    x, y = binaries(model, 2)
    model += x + y <= 1
    (trial,) = mp.compare(model, mp.Leximin([7 * x + 1, 4 * y + 1], abs_tol=3), methods=["level-counts"])
    assert (trial.answer["levels"], trial.answer["tolerance"]) == ([0, 9], 0)


def test_the_command_line(cli, tmp_path):
    expected = mp.solve(mp.read(GOODS), mp.Leximin(levels=2, abs_tol=7), mp.Sum())
    options = ("--levels", 2, "--abs-tol", 7)
    answer = json.loads(cli("solve", GOODS, *options, "--prefer", "leximin", "--prefer", "sum", "--json")[1])
    assert [stage["levels"] for stage in answer["stages"]] == [stage.levels for stage in expected.stages]
    _, output, _ = cli("solve", GOODS, *options, "-o", tmp_path / "page.html")
    for text in (output, (tmp_path / "page.html").read_text("utf-8")):
        assert "Only the 2 worst outcomes count" in text
        assert "rounded to multiples of 7" in text
    assert cli("explain", GOODS, "--agent", "agent1", *options)[0] == 0
    for wrong in (("solve", "--levels", 0), ("solve", "--abs-tol", 1, "--prefer", "sum"), ("explain", "--levels", 1)):
        assert cli(wrong[0], GOODS, *wrong[1:])[0] == 2


@for_all(method=["level-counts:coarse", "option-counts", "flow", "auto"])
def test_scores_with_eight_decimals(draw, method):
    """Coarse coefficients of one digit overrate most bundles, so the cuts have to put that right."""
    each = 2 if method in ("level-counts:coarse", "auto") else 1
    scores = [[round(draw.uniform(-0.2, 1), 8) for _ in range(3 * each)] for _ in range(3)]
    problem = mp.Allocation(scores, max_items=each, min_items=each)
    leximin = mp.Leximin(abs_tol=draw.choice([0.01, 0.1, 0.25]), levels=draw.randint(1, 4))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rounded, "_LARGEST_COARSE_GAIN", draw.choice([3, 9000]))
        result = mp.solve(problem, leximin, mp.Sum(), method=method)
    vectors = [
        [round(sum(own[item] for item in order[agent::3]), 8) for agent, own in enumerate(scores)]
        for order in itertools.permutations(range(3 * each))
    ]
    assert result.status == "optimal"
    assert list(result.outcomes.values()) in best(list(map(list, set(map(tuple, vectors)))), leximin, mp.Sum())


def test_rounding_gives_a_full_proof_where_the_digits_are_too_many_for_a_solver():
    draw = random.Random(0)
    scores = [[round(draw.random(), 8) for _ in range(12)] for _ in range(6)]
    result = mp.solve(mp.Allocation(scores, min_items=2, max_items=2), mp.Leximin(abs_tol=0.05), workers=1)
    assert (result.status, result.proof) == ("optimal", "full")
    assert "level-counts:coarse" in result.reason
