"""`solver=` with real solvers, whose gaps and limits must never pass for a proof."""

import copy
import random
import subprocess
import sys

import hard_numbers
import pulp
import pytest
from brute_force import best
from conftest import skip_unless_required
from models import Small, binaries, dot, new_model

import milp_prefs as mp

IS_PULP_3 = pulp.__version__.startswith("3")


def solver(name, **options):
    """CBC and GLPK are the programs on the path."""
    if IS_PULP_3 and name in ("CPSAT", "GLOP"):
        pytest.skip(f"PuLP 3 has no {name}")
    chosen = getattr(pulp, name)(msg=False, **options)
    return chosen if chosen.available() else skip_unless_required(f"{name} is not installed")


def hard_knapsack(count, seed=1):
    """Gains lie close to weights, so many solutions are nearly optimal. The optimum comes from a dynamic program."""
    draw, model = random.Random(seed), new_model()
    weights = [draw.randint(300, 900) for _ in range(count)]
    gains, picks, room = (
        [weight + draw.randint(90, 110) for weight in weights],
        binaries(model, count),
        sum(weights) // 2,
    )
    model += dot(weights, picks) <= room
    model += dot(gains, picks)
    table = [0] * (room + 1)
    for weight, gain in zip(weights, gains, strict=True):
        table[weight:] = [max(left, taken + gain) for left, taken in zip(table[weight:], table, strict=False)]
    return model, table[-1]


GAPS = [
    ("HiGHS", {"mip_rel_gap": 0.5}),
    ("HiGHS", {"mip_abs_gap": 5000.0}),
    ("HiGHS", {"gapRel": 0.5}),
    ("GLPK_CMD", {"options": ["--mipgap", "0.5"]}),
    ("COIN_CMD", {"options": ["allow 5000"]}),
    ("COIN_CMD", {"options": ["ratio 0.5"]}),
    ("COIN_CMD", {"gapAbs": 5000}),
]
LIMITS = [
    ("HiGHS", {"mip_max_nodes": 1}),
    ("HiGHS", {"mip_max_improving_sols": 1}),
    ("HiGHS", {"timeLimit": 0.001}),
    ("GLPK_CMD", {"timeLimit": 1}),
    ("GLPK_CMD", {"options": ["--tmlim", "0"]}),
    ("COIN_CMD", {"maxNodes": 1}),
    ("COIN_CMD", {"options": ["maxSolutions 1"]}),
]


@pytest.mark.parametrize(("name", "options"), GAPS, ids=str)
def test_a_gap_does_not_change_the_optimum(name, options):
    model, optimum = hard_knapsack(24)
    given = solver(name, **options)
    before = copy.deepcopy(vars(given))
    result = mp.solve(model, solver=given)
    assert (result.status, result.total) == ("optimal", optimum)
    assert vars(given) == before


@pytest.mark.parametrize(("name", "options"), LIMITS, ids=str)
def test_a_limit_gives_the_optimum_or_no_claim(name, options):
    model, optimum = hard_knapsack(60)
    result = mp.solve(model, solver=solver(name, **options), time_limit=3)
    assert result.total == optimum if result.status == "optimal" else result.status in ("time_limit", "solver_error")
    assert result.bound is None or result.bound >= optimum


@pytest.mark.parametrize("name", ["COIN_CMD", "GLPK_CMD", "HiGHS", "CPSAT"])
def test_digits_that_a_solver_does_not_print(name):
    model = new_model()
    amount = model.add_variable("x", 0, None, "Integer")
    model += amount <= 123456781
    result = mp.solve(model, mp.Maximize(amount), solver=solver(name))
    assert (result.status, result.total) == ("optimal", 123456781)


def test_glpk_with_a_time_limit_that_is_not_whole():
    result = mp.solve(hard_knapsack(24)[0], solver=solver("GLPK_CMD"), time_limit=2.2)
    assert result.total > 0


@pytest.mark.parametrize("name", ["COIN_CMD", "GLPK_CMD", "HiGHS", "CPSAT"])
@pytest.mark.parametrize("question", ["priorities", "leximin", "pareto"])
def test_against_enumeration(name, question):
    for seed in range(3):
        draw = random.Random(seed)
        rows = [([draw.randint(-3, 9) for _ in range(4)], sign, draw.randint(4, 14)) for sign in ("<=", "==")[:seed]]
        small = Small([(0, 2)] * 4, rows, [([draw.randint(-9, 9) for _ in range(4)], 0) for _ in range(2)])
        result, keys = hard_numbers.answer(small, question, solver=solver(name))
        assert (result.proof, keys) == ("full", hard_numbers.right_answer(small, question))


@pytest.mark.parametrize("name", ["COIN_CMD", "GLPK_CMD", "GLOP"])
def test_leximin_on_an_lp(name):
    model = new_model()
    amounts = [model.add_variable(f"u{place}", 0, cap) for place, cap in enumerate((1, 10, 10, 10))]
    model += pulp.lpSum(amounts) <= 11
    result = mp.solve(model, mp.Leximin(amounts), solver=solver(name))
    assert (result.status, result.profile) == ("optimal", pytest.approx([1, 10 / 3, 10 / 3, 10 / 3], abs=1e-4))


def test_an_lp_solver_on_integer_variables_makes_no_false_claim():
    small = Small([(0, 3)] * 3, [([4, 6, 9], "<=", 20)], [([5, 0, 3], 0), ([0, 7, 4], 0)])
    model, outcomes, _ = small.to_pulp()
    result = mp.solve(model, mp.Leximin(outcomes), solver=solver("GLOP"))
    assert result.status == "solver_error" or result.profile == sorted(best(small.vectors(), mp.Leximin())[0])


@pytest.mark.skipif(not IS_PULP_3, reason="PuLP 4 has no models by columns")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_model_that_is_built_by_columns():
    model, gain = new_model(), pulp.LpConstraintVar("gain")
    model.setObjective(gain)
    model += (room := pulp.LpConstraintVar("room", pulp.LpConstraintLE, 7))
    for name, value, size in (("x", 5, 3), ("y", 3, 2)):
        pulp.LpVariable(name, 0, None, "Integer", value * gain + size * room)
    result = mp.solve(model)
    assert (result.status, result.total, result.assignment) == ("optimal", 11, {"x": 1, "y": 2})


_OWN_THREADS = """
import concurrent.futures, highspy, pulp, milp_prefs as mp

def own_solve(threads=2):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", threads)
    highs.maximize(highs.addIntegral(0, 3))
    assert highs.getObjectiveValue() == 3, highs.getModelStatus()

model = pulp.LpProblem("test")
x, y = (model.add_variable(name, None, None, "Integer") for name in "xy")
for row in (x + y <= 4, x - y <= 2, y - x <= 2, x + y >= 0):
    model += row
mp.add_at_least(model, [x >= 2, y >= 2], 1)
own_solve()
with concurrent.futures.ThreadPoolExecutor(1) as executor:
    executor.submit(own_solve, 3).result()
    assert len(mp.frontier(model, mp.Pareto([x, y], sense="max"), executor=executor, method="epsilon")) == 3
    executor.submit(own_solve).result()
"""


def test_the_users_own_highs_can_choose_its_threads_afterwards():
    subprocess.run([sys.executable, "-c", _OWN_THREADS], check=True)
