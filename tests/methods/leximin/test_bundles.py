"""The bundle search beyond what enumeration can check, and the automatic choice."""

import math
import os
import subprocess
import sys

import pytest
from examples import for_all
from linear_methods import check
from models import one_of, packing_model
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.methods.leximin.branch_and_price import column_pool, feasibility
from milp_prefs.methods.leximin.branch_and_price.level_search import LevelSearch


@for_all()
def test_prices_and_widening_against_enumeration(draw):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(feasibility.BranchAndPrice, "probe", lambda *_, **__: feasibility.NoSolution.UNKNOWN)
        patch.setattr(feasibility, "_PROBE_COLUMNS", 1)
        patch.setattr(feasibility, "_PROBE_EFFORT", 5)
        check(packing_model(draw), ["leximin"], draw, method="bundles")


@pytest.mark.parametrize("seed", range(8))
def test_branching_alone_against_a_plain_search(seed, monkeypatch):
    """With no effort for packing columns, every answer comes from the master LP and from branching."""
    alike = mp.Allocation([[3, 4, 5, 7, 8, 8, 11, seed]] * 3)
    problems = [generators.satellites(3, 12, seed=seed), generators.auction(6, 30, bids=3, seed=seed), alike]
    original = feasibility.BranchAndPrice._enumerate_and_pack
    monkeypatch.setattr(feasibility, "_EFFORT_BEFORE_BRANCHING", 0)
    monkeypatch.setattr(feasibility, "_PROBE_EFFORT", 1)
    monkeypatch.setattr(feasibility.BranchAndPrice, "probe", lambda *_, **__: feasibility.NoSolution.UNKNOWN)
    monkeypatch.setattr(
        feasibility.BranchAndPrice,
        "_enumerate_and_pack",
        lambda self, targets, per_agent, effort: original(self, targets, 1 + effort, effort),
    )
    for problem in problems:
        assert mp.solve(problem, method="bundles").profile == mp.solve(problem, method="cp-leximin").profile


@pytest.mark.parametrize("seed", range(4))
def test_concurrent_methods_hand_each_other_levels_and_agree_with_one_worker(seed, monkeypatch):
    problem = generators.goods(5, 11, seed=seed)
    prove = LevelSearch.prove

    def dawdle_at_every_other_level(search):
        if len(search._board.proven) % 2:
            search._goal.deadline.sleep_until(math.inf)
        prove(search)

    expected = mp.solve(problem, workers=1).profile
    set_thresholds(monkeypatch, head_start=0)
    monkeypatch.setattr(LevelSearch, "prove", dawdle_at_every_other_level)
    result = mp.solve(problem, workers=2)
    assert (result.status, result.profile, result.stages[0].levels) == ("optimal", expected, expected)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "make",
    [
        lambda seed: generators.goods(4, 11, seed=seed),
        lambda seed: generators.auction(6, 130, bids=5, seed=seed),
        lambda seed: generators.satellites(3, 14, seed=seed),
        lambda seed: generators.goods(2, 70, seed=seed).replace(max_items=3),
    ],
    ids=["goods", "auction", "satellites", "many items"],
)
def test_agrees_with_a_milp(make, seed):
    problem = make(seed)
    assert mp.solve(problem, method="bundles").profile == mp.solve(problem, method="level-counts").profile


def test_the_structure_is_found_in_a_plain_pulp_model():
    problem = generators.auction(12)
    form = problem.to_pulp()
    result = mp.solve(form.model, mp.Leximin(form.outcomes))
    assert (result.method, result.profile) == ("bundles", mp.solve(problem).profile)


def test_a_model_without_the_structure_is_refused_with_the_reason():
    model, outcomes = one_of([(3, 1), (1, 5)])
    with pytest.raises(mp.InputError, match="'x0' counts in more than one outcome"):
        mp.solve(model, mp.Leximin(outcomes), method="bundles")


@pytest.mark.parametrize("workers", [1, 2])
def test_too_many_bundles_hand_over_to_a_milp(workers, monkeypatch):
    problem = generators.goods(4, 12, seed=1)
    expected = mp.solve(problem).profile
    monkeypatch.setattr(column_pool, "MAX_BYTES", 1000)
    monkeypatch.setattr(feasibility, "_PROBE_COLUMNS", 1)
    monkeypatch.setattr(feasibility.BranchAndPrice, "_generate_columns", lambda *_: (1.0, None))
    result = mp.solve(problem, workers=workers)
    assert (result.status, result.method, result.profile) == ("optimal", "saturation:integer", expected)
    assert mp.solve(problem, method="bundles").status == "solver_error"


def test_auto_takes_shortfalls_for_few_levels():
    assert mp.solve(generators.reviewers(12, 15), seed=0).method == "shortfalls"


def run_python(code, **environment):
    command = [sys.executable, "-c", f"import sys, milp_prefs as mp\n{code}"]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=os.environ | environment)


def test_tiny_problems_do_not_load_the_compiler():
    assert run_python("mp.solve(mp.generators.goods(3, 8)); print('numba' in sys.modules)").stdout == "False\n"


@pytest.mark.thorough
def test_the_first_compilation_is_announced_and_cached(tmp_path):
    small = run_python("print(mp.solve(mp.generators.goods(2, 21)).status)", NUMBA_CACHE_DIR=str(tmp_path))
    assert (small.stdout, small.stderr) == ("optimal\n", "")
    code = "print(mp.solve(mp.generators.auction(), method='bundles').method)"
    runs = [run_python(code, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert [run.stdout for run in runs] == ["bundles\n"] * 2
    assert [run.stderr.count("Compiling") for run in runs] == [1, 0]
