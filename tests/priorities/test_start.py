"""A run never ends below a feasible start, repairs another, and can start from a saved result."""

import itertools
import json

import pytest
from conftest import ROOT
from examples import assume, for_all
from models import integer_model, new_model
from small_problems import small

import milp_prefs as mp
from milp_prefs.methods.registry import methods_of

KINDS = ["goods", "auction", "satellites", "logical", "soft_csp"]


@for_all(seed=[None, 3])
def test_with_no_time_the_answer_is_no_worse_than_the_start(draw, seed):
    case = integer_model(draw)
    assume(points := list(case.points()))
    model, outcomes, xs = case.to_pulp()
    point = draw.choice(points)
    start = {f"x{place}": value for place, value in enumerate(point) if value or draw.random() < 0.5}
    assert mp.solve(model, mp.Leximin(outcomes), start=start, time_limit=0, seed=seed).has_solution
    assert sorted(case.vector([round(x.varValue) for x in xs])) >= sorted(case.vector(point))


@for_all(first=[mp.WorstCase, mp.Sum], later=[mp.Leximin, mp.Pareto], nth=[1, 2, 3, 99])
def test_wherever_a_chain_is_stopped_its_start_is_no_better(draw, first, later, nth):
    case = integer_model(draw, ["few"])
    assume(points := list(case.points()))
    model, outcomes, xs = case.to_pulp()
    point = draw.choice(points)
    chain = [first(outcomes[:2], sense="max"), later(outcomes, sense="max")]
    calls = itertools.count(1)

    def interrupt(progress):
        if next(calls) == nth:
            raise KeyboardInterrupt

    mp.solve(model, *chain, start={f"x{place}": value for place, value in enumerate(point)}, progress=interrupt)
    start, found = case.vector(point), case.vector([round(x.varValue) for x in xs])
    assert (first(sense="max").compare(start[:2], found[:2]) or later(sense="max").compare(start, found)) != 1


@for_all()
def test_any_start_leaves_the_optimum_as_it_is(draw):
    case = integer_model(draw)
    model, outcomes, xs = case.to_pulp()
    result = mp.solve(model, mp.Leximin(outcomes), start={x.name: draw.randint(-2, 3) for x in xs[::2] + xs[:2]})
    assert result.status == ("optimal" if case.vectors() else "infeasible")
    if case.vectors():
        assert sorted(case.vector([round(x.varValue) for x in xs])) == max(map(sorted, case.vectors()))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", [None, 1])
def test_every_kind_of_problem_starts_from_its_saved_result(kind, seed, tmp_path):
    problem = small(kind)
    result = mp.solve(problem)
    mp.write(result, tmp_path / "result.json")
    saved = mp.read(tmp_path / "result.json")
    assert (saved.status, saved.profile, saved.total, saved.stages[0].levels) == (
        result.status,
        result.profile,
        result.total,
        result.stages[0].levels,
    )
    assert str(saved).startswith("Status: optimal")
    assert mp.solve(problem, start=saved, time_limit=0, seed=seed).profile == result.profile


@pytest.mark.parametrize("kind", ["goods", "soft_csp"])
def test_every_method_finds_the_optimum_from_a_poor_start_and_from_the_best(kind):
    problem = small(kind)
    optimum = mp.solve(problem)
    poor = mp.solve(problem, mp.Sum(sense="max" if kind == "soft_csp" else "min"))
    tried = 0
    for name in methods_of("solve"):
        for start in (poor, optimum):
            try:
                result = mp.solve(problem, start=start, method=name)
            except mp.InputError:
                continue
            tried += 1
            assert result.status != "optimal" or result.stages[0].levels == optimum.stages[0].levels, name
    assert tried > 10


def test_a_start_that_breaks_a_constraint_is_changed_as_little_as_possible():
    model = new_model()
    x, y = (model.add_variable(name, 0, 100, "Integer") for name in "xy")
    model += x + 5 * y <= 100
    result = mp.solve(model, mp.Maximize(0), start={x: 60, y: 10})
    assert (result.value(x), result.value(y)) == (60, 8)
    assert "The start breaks a constraint" in result.reason


def test_a_tie_on_the_first_preference_does_not_cost_the_start_its_second():
    model = new_model()
    x, y = (model.add_variable(name, 0, 1) for name in "xy")
    model += x + y <= 2

    def interrupt(progress):
        if progress.stages_proven:
            raise KeyboardInterrupt

    result = mp.solve(model, mp.Maximize(x), mp.Maximize(y), start={x: 1, y: 0.5}, progress=interrupt)
    assert result.value(x) == 1
    assert result.value(y) >= 0.5


def test_the_result_of_a_problem_that_has_changed_is_a_start_but_a_slip_in_a_dict_is_an_error():
    earlier = mp.solve(mp.Allocation({"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}))
    problem = mp.Allocation({"ann": {"car": 6, "hat": 2}, "cy": {"car": 5, "hat": 3}})
    assert mp.solve(problem, start=earlier, time_limit=0).assignment == {"ann": ["car"], "cy": []}
    for start, words in [({"Ann": []}, "there is 'ann'"), ({"ann": ["cat"]}, "no item"), ("a.json", r"read\(path\)")]:
        with pytest.raises(mp.InputError, match=words):
            mp.solve(problem, start=start)
    with pytest.raises(mp.InputError, match="no agent of this problem"):
        mp.solve(mp.Allocation([[1]]), start=earlier)


def test_the_results_of_every_release_open():
    files = {path: path.read_text("utf-8") for path in (ROOT / "tests" / "stored").rglob("*.json")}
    results = {path: json.loads(text) for path, text in files.items() if '"milp-prefs-result"' in text[:60]}
    assert results
    for path, fields in results.items():
        result = mp.read(path)
        assert (result.status, result.outcomes, result.profile) == tuple(
            map(fields.get, ("status", "outcomes", "profile"))
        )
        assert str(result).startswith(f"Status: {result.status}")


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"stages": []}, {"stages": [{}]}, {"outcomes": 1}, {"status": "good"}]
)
def test_a_damaged_result_is_refused(change, tmp_path):
    mp.write(mp.solve(small("goods")), path := tmp_path / "result.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(mp.InputError, match=r"result\.json"):
        mp.read(path)


def test_the_command_starts_from_a_sheet_and_does_not_take_a_result_for_a_problem(cli, tmp_path):
    problem, sheet, saved = (str(tmp_path / name) for name in ("problem.json", "result.csv", "result.json"))
    mp.write(small("goods"), problem)
    cli("solve", problem, "-o", sheet, "-o", saved)
    output = cli("solve", problem, "--start", sheet, "--time-limit", "0", "--json")[1]
    assert json.loads(output)["profile"] == mp.read(saved).profile
    assert "is a saved result, not a problem" in cli("solve", saved)[2]


@pytest.mark.parametrize("order", [mp.Pareto, mp.Lorenz])
def test_a_partial_order_that_is_cut_short_keeps_the_start(order):
    model = new_model()
    x, y, z = (model.add_variable(name, 0, 5) for name in "xyz")
    model += y + z <= 9
    result = mp.solve(model, mp.Maximize(x), order([y, z], sense="max", time_limit=0), start={x: 5, y: 4, z: 4})
    assert min(result.value(y), result.value(z)) >= 4
