"""A file that is written gives the same optimum when it is read back, or else it is not written."""

import json

import other_solvers as others
import pytest
from small_problems import small

import milp_prefs as mp
from milp_prefs import generators

LINEAR = [".mop", ".lp", ".mps"]
VALUES = {"Ann Lée": [9, 8, 7.5], "bo" * 300: [2, 1, 1]}
PANEL = ({name: {"age": age} for name, age in zip("abcd", "yyoo", strict=True)}, {"age": {"y": (1, 1), "o": (1, 1)}}, 2)


def read_back(problem, path):
    mp.write(problem, path)
    return mp.read(path)


def plan(*attributes):
    problem = mp.MatrixProblem("max")
    for name, given in zip("xy", attributes, strict=True):
        problem.add_variable(name, 0, 8, integer=True)
        problem.add_outcome(f"of {name}", {name: 0.1}, 2, **given)
    problem.add_constraint({"x": 1, "y": 2}, upper=10)
    return problem


@pytest.mark.parametrize("suffix", LINEAR)
@pytest.mark.parametrize(
    "problem",
    [
        mp.Allocation(VALUES),
        mp.Allocation(VALUES, chores=True),
        mp.Allocation(VALUES, entitlements=[2, 2]),
        mp.Allocation({"ann": ["a", "b"], "bo": ["a"], "cy": ["a", "c"]}, ranks=True),
        mp.Panel(*PANEL),
        *map(small, ("satellites", "auction", "logical", "matrix")),
    ],
    ids=repr,
)
def test_leximin_is_still_the_default(problem, suffix, tmp_path):
    assert mp.solve(read_back(problem, tmp_path / f"copy{suffix}")).profile == mp.solve(problem).profile


@pytest.mark.parametrize("suffix", [*LINEAR, ".json"])
@pytest.mark.parametrize(
    ("attributes", "best"),
    [
        (({"priority": 1}, {"priority": 2}), {"x": 0, "y": 5}),
        (({"priority": 1}, {"priority": 2, "abs_tol": 0.2}), {"x": 4, "y": 3}),
        (({"weight": 1}, {"weight": 3}), {"x": 0, "y": 5}),
        (({"priority": 0}, {"priority": 0, "weight": -1}), {"x": 8, "y": 0}),
    ],
)
def test_priorities_weights_and_tolerances_are_kept(attributes, best, suffix, tmp_path):
    problem = plan(*attributes)
    assert mp.solve(problem).assignment == mp.solve(read_back(problem, tmp_path / f"copy{suffix}")).assignment == best


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("solve", [others.solve_with_highs, others.solve_with_glpk, others.solve_with_cbc])
def test_other_solvers_get_the_weighted_total(solve, suffix, tmp_path):
    for problem, total in ((mp.Allocation(VALUES), 24.5), (plan({}, {"weight": 3}), 9.5)):
        mp.write(problem, path := tmp_path / f"model{suffix}")
        assert abs(solve(path)) == pytest.approx(total)


def test_a_soft_csp_keeps_its_semiring_in_mop_or_is_refused(tmp_path):
    path = tmp_path / "copy.mop"
    for seed in range(4):
        weighted = generators.soft_csp(5, 3, semiring="weighted", seed=seed)
        assert mp.solve(read_back(weighted, path)).total == mp.solve(weighted).total
    product = generators.soft_csp(4, 3, semiring="probabilistic")
    with pytest.raises(mp.InputError, match="outcomes are multiplied"):
        mp.write(product, path)
    logarithm = mp.solve(product).details["logarithm"]
    assert mp.solve(read_back(product, tmp_path / "copy.lp")).total == pytest.approx(logarithm)


@pytest.mark.parametrize(
    ("problem", "lost"),
    [
        (mp.Allocation(VALUES, entitlements=[1, 9]), "the entitlements"),
        (mp.Allocation({"ann": ["a", "b"], "bo": ["b"]}, ranks=True, max_items=2), "as many places"),
    ],
)
def test_what_a_linear_model_cannot_hold_is_refused(problem, lost, tmp_path):
    for suffix in LINEAR:
        with pytest.raises(mp.InputError, match=f"{suffix} cannot hold .*{lost}"):
            mp.write(problem, tmp_path / f"copy{suffix}")
    assert not list(tmp_path.iterdir())
    assert mp.solve(read_back(problem, tmp_path / "copy.json")).outcomes == mp.solve(problem).outcomes
    with pytest.raises(mp.InputError, match=f"{lost}.*bare=True"):
        problem.to_pulp()


def test_the_advice_on_pulp_models_works():
    problem = mp.Allocation([[1] * 8] * 2, entitlements=[1, 3])
    model, outcomes, _ = problem.to_pulp(bare=True)
    assert mp.solve(model, mp.Leximin(outcomes, entitlements=problem.entitlements)).profile == [2, 6]
    with pytest.raises(mp.InputError, match="several priorities"):
        plan({"priority": 1}, {}).to_pulp()
    assert mp.solve(plan({}, {"weight": 3}).to_pulp().model).total == pytest.approx(9.5)


def test_an_edited_objective_is_not_overruled_by_the_comments(tmp_path):
    mp.write(mp.Allocation(VALUES), path := tmp_path / "goods.lp")
    path.write_text(path.read_text().replace("+9 ", "+19 "))
    with pytest.raises(mp.InputError, match="delete the comments that start with milp-prefs-2"):
        mp.read(path)
    path.write_text("\n".join(line for line in path.read_text().splitlines() if "milp-prefs-2" not in line))
    assert mp.solve(mp.read(path)).outcomes == {"objective": 34.5}


def test_json_keeps_the_names_by_which_people_are_shown(tmp_path):
    problem = mp.Allocation({"a@example.org": [1], 7: [2]})
    problem.display_names = {"a@example.org": "Ann", 7: "Bo"}
    assert read_back(problem, tmp_path / "copy.json").display_names == problem.display_names


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda saved: saved["probabilities"].__setitem__(0, 0.9), "the probabilities add up to"),
        (lambda saved: saved["probabilities"].__setitem__(0, -0.1), "a probability is negative"),
        (lambda saved: saved["solutions"][0]["outcomes"].update(a=5), "stated for a"),
        (lambda saved: saved.update(solutions=[], probabilities=[]), "has no solutions"),
        (lambda saved: saved["solutions"][1].update(assignment={}), "solution 2 does not have the same names"),
        (lambda saved: saved["solutions"][0]["details"].update(panel=["a", "b"]), "does not agree with the assignment"),
        (lambda saved: saved.update(seed=1, draw={}), "not the draw that is stated"),
    ],
)
def test_an_unsound_lottery_is_refused(change, fault, tmp_path):
    lottery = mp.lottery(mp.Panel(*PANEL))
    path = tmp_path / "lottery.json"
    assert read_back(lottery, path).outcomes == lottery.outcomes
    change(saved := json.loads(path.read_text()))
    path.write_text(json.dumps(saved))
    with pytest.raises(mp.InputError, match=f"not sound: .*{fault}"):
        mp.read(path)
