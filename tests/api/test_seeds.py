"""Ties between agents: a seed breaks them by a shuffle, and a report without one says that there was a tie."""

import json
import os
import random
import subprocess
import sys
import time
from collections import Counter
from types import SimpleNamespace

import pytest
from examples import for_all
from models import SMALL_STEPS, integer_model, one_of
from small_problems import small
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.runtime import deadline

CAR = {"ann": [1], "bo": [1], "cy": [1]}


def winners(solve):
    return Counter(max((own := solve(seed).outcomes), key=own.get) for seed in range(45))


@pytest.mark.parametrize("preference", [mp.Leximin, mp.Sum, mp.Nash])
def test_over_many_seeds_each_tied_agent_wins(preference):
    counts = winners(lambda seed: mp.solve(mp.Allocation(CAR), preference(), seed=seed, workers=1))
    assert min(counts[agent] for agent in CAR) >= 7


def test_so_does_each_in_a_pulp_model():
    model, outcomes = one_of([[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    counts = winners(lambda seed: mp.solve(model, mp.Leximin(outcomes), seed=seed, workers=1))
    assert min(counts[agent] for agent in ("outcome_1", "outcome_2", "outcome_3")) >= 7


@for_all()
def test_a_seed_changes_no_optimum_and_its_solution_is_the_models_own(draw):
    case = integer_model(draw, SMALL_STEPS)
    seed = draw.getrandbits(draw.randint(1, 70))
    model, outcomes, xs = case.to_pulp()
    result, vectors = mp.solve(model, mp.Leximin(outcomes), seed=seed), case.vectors()
    assert result.status == ("optimal" if vectors else "infeasible")
    if vectors:
        assert case.allows(point := [round(x.varValue) for x in xs])
        assert sorted(case.vector(point)) == max(map(sorted, vectors))
        assert list(result.outcomes.values()) == pytest.approx(list(map(float, case.vector(point))))


@pytest.mark.parametrize("kind", ["goods", "reviewers", "satellites", "auction", "logical", "soft_csp"])
def test_the_same_seed_gives_the_same_solution_on_every_kind_of_problem(kind):
    first, second = (mp.solve(problem := small(kind), mp.Leximin(), seed=4, workers=1) for _ in range(2))
    assert first.assignment == second.assignment
    assert first.profile == mp.solve(problem, mp.Leximin()).profile
    assert mp.check(problem, first).outcomes == first.outcomes


def with_many_ties(seed, agents=5, items=12):
    draw = random.Random(seed)
    return mp.Allocation([[draw.choice([0, 0, 1, 2, 20]) for _ in range(items)] for _ in range(agents)])


def students(count=120, projects=20):
    draw = random.Random(0)
    return mp.Allocation({f"s{k}": draw.sample(range(projects), 4) for k in range(count)}, ranks=True, copies=7)


@pytest.mark.parametrize("first_turn", [2, 0.002])
@pytest.mark.parametrize(
    ("problem", "preference"),
    [(students(), mp.Leximin()), (with_many_ties(1), mp.Leximin()), (with_many_ties(2), mp.Leximin(levels=2))],
    ids=["students", "goods", "two levels"],
)
def test_neither_workers_nor_the_speed_of_the_machine_changes_the_solution(
    problem, preference, first_turn, monkeypatch
):
    """With short turns, several methods hand each other solutions, so any use of the clock would show."""
    set_thresholds(monkeypatch, first_turn=first_turn)
    expected = mp.solve(problem, preference, seed=5, workers=1)
    clock = time.monotonic
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: 1000 * clock(), sleep=time.sleep))
    for options in ({"workers": 4}, {"time_limit": 1e6}):
        result = mp.solve(problem, preference, seed=5, **options)
        assert (result.status, result.assignment, result.solves) == ("optimal", expected.assignment, expected.solves)


def test_a_lottery_is_the_same_in_every_run(monkeypatch):
    expected = mp.lottery(problem := with_many_ties(3, 3, 6), workers=1)
    clock = time.monotonic
    monkeypatch.setattr(deadline, "time", SimpleNamespace(monotonic=lambda: 1e5 * clock(), sleep=time.sleep))
    chances = mp.lottery(problem, workers=4)
    assert chances.probabilities == expected.probabilities
    assert [draw.assignment for draw in chances.solutions] == [draw.assignment for draw in expected.solutions]


@pytest.mark.thorough
def test_the_winners_are_the_same_with_and_without_compiled_kernels(tmp_path):
    mp.write(students(600, 100), path := tmp_path / "students.json")
    command = [sys.executable, "-m", "milp_prefs", "solve", path, "--seed", "5", "--json"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    cold, warm = (subprocess.run(command, env=environment, capture_output=True, text=True) for _ in range(2))
    assert ("Compiling" in cold.stderr, "Compiling" in warm.stderr) == (True, False)
    assert json.loads(cold.stdout)["assignment"] == json.loads(warm.stdout)["assignment"]


def test_the_result_records_the_shuffle(cli, tmp_path):
    mp.write(mp.Allocation(CAR), path := tmp_path / "car.json")
    result = json.loads(cli("solve", path, "--seed", 7, "--json")[1])
    assert (result["seed"], sorted(result["shuffle"])) == (7, list(CAR))
    assert "shuffle with the seed 7" in cli("solve", path, "--seed", 7)[1]


def test_a_report_says_when_a_tie_between_agents_was_broken():
    model, outcomes = one_of([[1, 2, 5], [2, 1, 5], [0, 0, 9]])
    assert "A tie between ann, bo, cy was broken" in str(mp.solve(mp.Allocation(CAR)))
    assert "A tie between outcome_1, outcome_2 was broken" in str(mp.solve(model, mp.Leximin(outcomes)))
    assert "tie" not in str(mp.solve(mp.Allocation({"ann": [2, 1], "bo": [1, 2]})))
