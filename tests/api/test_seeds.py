"""Ties between agents: a seed breaks them by a shuffle, and a report without one says that there was a tie."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from models import SMALL_STEPS, integer_models, one_of
from small_problems import small

import milp_prefs as mp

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


@given(integer_models(SMALL_STEPS), st.integers(0, 2**70))
def test_a_seed_changes_no_optimum_and_its_solution_is_the_models_own(case, seed):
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
