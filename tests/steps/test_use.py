"""Steps as users read, change and solve them, and what goes wrong."""

import json

import pulp
import pytest
from conftest import ROOT
from libraries import BUILDERS, Numbers, library

import milp_prefs as mp

HIGHS = pulp.HiGHS(msg=False, gapRel=0)
ESTATE = mp.Allocation({"ann": [6, 2, 1], "bo": [5, 3, 4], "cy": [4, 3, 0]})


def shifts(most=8, kind="Integer"):
    model = pulp.LpProblem("shifts")
    hours = {name: model.add_variable(f"hours.{name}", 0, most, kind) for name in ("ann", "bo", "cy")}
    model += pulp.lpSum(hours.values()) == 10, "cover.all"
    model += hours["ann"] <= 2
    return model, hours


def rows_of(step):
    return [" ".join(line.split()).replace(".0 ", " ").removesuffix(".0") for line in str(step).splitlines()]


def test_a_step_has_the_names_and_units_of_the_model():
    model, hours = shifts()
    before = str(model)
    steps = list(mp.linearize(model, mp.Leximax({name: 30 * each for name, each in hours.items()})))
    assert all(isinstance(step, pulp.LpProblem) for step in steps)
    assert [step.objective.value() for step in steps] == [120, 120, 60]
    assert set(rows_of(steps[1])) >= {
        "MINIMIZE",
        "cover.all: hours.ann + hours.bo + hours.cy = 10",
        "_C1: hours.ann <= 2",
        "keep1_bo: 30 hours.bo <= 135",
        "rank2_bo: 30 hours.bo - rank2 - 120 rank2_waive_bo <= 0",
    }
    assert str(model) == before
    assert [each.varValue for each in hours.values()] == [None] * 3


def test_a_continuous_level_is_kept_with_the_stated_tolerance():
    model, hours = shifts(kind="Continuous")
    _, second, _ = mp.linearize(model, mp.Leximin(hours))
    assert "keep1_bo: hours.bo >= 1.9999998" in rows_of(second)


def test_what_a_step_gains_from_the_tolerance_does_not_shut_out_the_optimum():
    model = pulp.LpProblem("lever")
    first, second = (model.add_variable(name, 0, 2) for name in ("first", "second"))
    lever = model.add_variable("lever", 0, 1, "Integer")
    model += first <= 1
    model += second <= 1 + 10_000 * (1 - first)
    model += second <= 1 + lever
    *_, last = mp.linearize(model, mp.Maximize(first), mp.Maximize(second), mp.Minimize(lever))
    assert last.objective.value() == 0


def test_a_step_is_solved_only_when_the_next_is_wanted():
    steps = mp.linearize(ESTATE)
    first = next(steps)
    assert first.objective.value() is None
    next(steps)
    assert first.objective.value() == 3


@pytest.mark.parametrize("is_solved", [True, False])
def test_the_next_step_builds_on_a_changed_one(is_solved):
    steps = mp.linearize(ESTATE)
    first = next(steps)
    first += first.outcomes["ann"] <= 3
    if is_solved:
        first.solve(HIGHS)
    second = next(steps)
    assert first.objective.value() == pytest.approx(2)
    assert [row[-6:] for row in rows_of(second) if row.startswith("keep1_")] == [">= 1.5"] * 3


def test_values_that_were_set_by_hand_count_as_a_solution():
    model, hours = shifts()
    steps = mp.linearize(model, mp.Maximize(hours["bo"]), mp.Maximize(hours["cy"]))
    next(steps).assignVarsVals({"hours.ann": 2, "hours.bo": 5, "hours.cy": 3})
    assert next(steps).solution().assignment == {"hours.ann": 0, "hours.bo": 5, "hours.cy": 5}


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (7, "constraint cover.all is missed by 1"),
        (9, "hours.bo cannot be 9"),
        (7.5, "cannot be 7.5"),
        (None, "no value"),
    ],
)
def test_values_that_break_the_model_are_refused(value, message):
    model, hours = shifts()
    steps = mp.linearize(model, mp.Maximize(hours["bo"]))
    step = next(steps)
    step.solve(HIGHS)
    step.variablesDict()["hours.bo"].varValue = value
    with pytest.raises(mp.InputError, match=f"step1_objective break the model: .*{message}"):
        next(steps)


def test_steps_that_are_too_fine_for_a_solver_get_a_warning_and_a_lost_level_is_noticed(caplog):
    model, hours = shifts()
    steps = mp.linearize(model, mp.Maximize(1e-7 * hours["bo"]), mp.Maximize(hours["cy"]))
    assert "as little as 1e-07" in caplog.text
    next(steps)
    next(steps).assignVarsVals({"hours.ann": 0, "hours.bo": 7, "hours.cy": 3})
    with pytest.raises(mp.InputError, match="priority1_keep_objective is missed"):
        next(steps)


class Crashing(pulp.HiGHS):
    def actualSolve(self, model, **options):
        raise pulp.PulpSolverError("no licence")


class Denying(pulp.HiGHS):
    def buildSolverModel(self, model):
        super().buildSolverModel(model)
        model.solverModel.addRow(1, 1, 0, [], [])


def test_a_solver_that_fails_or_stops_early_is_an_error_until_the_step_is_solved_again():
    step = next(mp.linearize(mp.generators.goods(agents=4, items=12, seed=1)))
    with pytest.raises(pulp.PulpSolverError):
        step.solve(Crashing(msg=False))
    with pytest.raises(mp.InputError, match="step1_rank1 failed, or stopped"):
        step.solution()
    step.solve(pulp.HiGHS(msg=False, timeLimit=0))
    with pytest.raises(mp.InputError, match="step1_rank1 failed, or stopped"):
        step.solution()
    step.solve(HIGHS)
    assert step.solution().profile[0] == pytest.approx(step.objective.value())


def test_a_false_infeasible_does_not_end_a_loop():
    steps = mp.linearize(ESTATE, mp.Pareto())
    next(steps).solve(Denying(msg=False))
    with pytest.raises(mp.InputError, match="says that it has no solution, but it has one"):
        next(steps)


def test_an_infeasible_problem_has_one_step_and_a_later_infeasible_step_is_an_error():
    model, hours = shifts(most=3)
    assert [step.solution() for step in mp.linearize(model, mp.Leximin(hours))] == [None]
    steps = mp.linearize(ESTATE)
    next(steps)
    second = next(steps)
    second += second.outcomes["ann"] <= 2
    with pytest.raises(mp.InputError, match="step2_rank2 has no solution"):
        next(steps)


def test_a_big_m_comes_from_the_lp_where_no_bound_is_declared():
    model = pulp.LpProblem("free")
    x, y, z = (model.add_variable(name, cat="Integer") for name in "xyz")
    model += x + y + z <= 10
    model += x - y <= -3
    assert [step.objective.value() for step in list(mp.linearize(model, mp.Leximin([x, y, z])))] == [2, 3, 5]
    with pytest.raises(mp.InputError, match="step1_objective is unbounded"):
        list(mp.linearize(model, mp.Minimize(x)))
    with pytest.raises(mp.InputError, match="rank 2 from the worst can be improved without end"):
        list(mp.linearize(model, mp.Leximin([0 * x + 1, z])))
    with pytest.raises(mp.InputError, match="how bad the outcome 'x' can be"):
        list(mp.linearize(model, mp.Pareto([x, y], sense="max"), method="no-good"))
    model += y <= 5
    model += z >= 5
    steps = list(mp.linearize(model, mp.Pareto([x, y], sense="max")))
    assert [step.solution().value(y) for step in steps if step.is_point] == [4, 5]


@pytest.mark.parametrize(
    ("preferences", "options", "message"),
    [
        ([mp.Nash()], {}, "Nash cannot be linearised"),
        ([mp.Pareto(), mp.Sum()], {}, "after Pareto"),
        ([], {"method": "bundles"}, "'bundles'; choose from auto, at-least, ordered-outcomes"),
        ([mp.Lorenz()], {"method": "epsilon"}, "no steps for Lorenz; choose from auto, no-good"),
        ([], {"method": "tuple"}, "only soft CSPs"),
        ([], {"step": 2}, "step applies only"),
        ([mp.Leximin(abs_tol=2)], {"method": "ordered-outcomes"}, "cannot round"),
    ],
)
def test_what_has_no_steps_is_refused_at_once(preferences, options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.linearize(ESTATE, *preferences, **options)


@pytest.mark.parametrize("name", BUILDERS)
def test_the_models_of_other_libraries_have_steps(name):
    model, _, outcomes = BUILDERS[name](Numbers.random(1))
    steps = list(mp.linearize(model, mp.Leximin(outcomes)))
    assert [step.objective.value() for step in steps] == mp.solve(model, mp.Leximin(outcomes)).profile


def test_a_global_constraint_is_refused_and_not_dropped():
    model = library("cpsat").CpModel()
    variables = [model.new_int_var(0, 3, name) for name in "xy"]
    model.add_all_different(variables)
    with pytest.raises(mp.InputError, match=r"linearize cannot take .*all_diff"):
        mp.linearize(model, mp.Leximin(variables))


def test_export_keeps_the_files_of_an_earlier_run(cli, tmp_path):
    arguments = ["export", ROOT / "instances" / "estate.csv", "-o", tmp_path]
    code, printed, _ = cli(*arguments, "--json")
    profile = mp.solve(mp.read(arguments[1])).profile
    assert (code, [step["optimum"] for step in json.loads(printed)["steps"]]) == (0, profile)
    code, _, message = cli(*arguments, "--prefer", "sum")
    assert code == 2
    assert "has steps already" in message
    assert len(list(tmp_path.iterdir())) == len(profile)


def test_export_ends_with_the_codes_of_the_other_commands(cli, tmp_path):
    goods = ROOT / "instances" / "goods.json"
    assert cli("export", goods, "-o", tmp_path / "late", "--time-limit", 0)[0] == 4
    assert [file.name for file in (tmp_path / "late").iterdir()] == ["step001_rank1.lp"]
    assert cli("export", goods, "-o", tmp_path / "none", "--min-items", 50)[0] == 3
    assert cli("export", goods, "-o", goods)[0] == 2
    assert cli("export", goods, "-o", tmp_path / "nash", "--prefer", "nash")[0] == 2
    assert not (tmp_path / "nash").exists()
