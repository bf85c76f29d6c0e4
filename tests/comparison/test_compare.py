"""Methods side by side."""

import csv
import json
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest
from conftest import ROOT

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.comparison import child, compare, parent
from milp_prefs.comparison.agreement import disagreements
from milp_prefs.comparison.trial import Limits, Task, Trial

HARD = generators.satellites(20, 120)


@pytest.mark.thorough
def test_the_command_reports_saves_and_resumes(cli, tmp_path, monkeypatch):
    files, outputs = [ROOT / "instances" / "goods.json"], [tmp_path / "a.csv", tmp_path / "a.png"]
    options = ["--methods", "auto,saturation", "--checkpoint", tmp_path / "kept", "-o", outputs[0], "-o", outputs[1]]
    code, out, _ = cli("compare", *files, *options)
    rows = list(csv.DictReader(outputs[0].read_text().splitlines()))
    assert (code, [row["status"] for row in rows]) == (0, ["optimal", "unsupported"])
    assert (float(rows[0]["megabytes"]) > 10, int(rows[0]["solves"]) > 0, "No two answers" in out) == (True,) * 3
    assert outputs[1].read_bytes().startswith(b"\x89PNG")

    def lie(task):
        return Trial(
            task.name, task.method, "optimal", 1, answer={"levels": [1], "value": None, "bound": None, "tolerance": 0}
        )

    monkeypatch.setattr(compare, "measure", lie)
    code, out, err = cli("compare", *files, *options, "--time-limit", 99, "--json")
    assert json.loads(out)["trials"][0]["seconds"] == float(rows[0]["seconds"])
    assert (code, "DISAGREE" in err, "level 1 is 431" in out) == (1, True, True)
    with pytest.warns(RuntimeWarning, match="DISAGREE"):
        mp.compare(files, methods=["auto", "saturation"], checkpoint=tmp_path / "kept")


@pytest.mark.thorough
def test_pulp_models_and_frontiers():
    form = generators.matrix(2, 8).to_pulp()
    first, second = form.outcomes.values()
    goals = mp.Pareto([mp.Maximize(first), mp.Minimize(second)])
    trials = mp.compare({"own": form.model}, goals, methods=["epsilon", "no-good"])
    assert [trial.answer["points"] for trial in trials] == [mp.frontier(form.model, goals).to_array().tolist()] * 2
    chain = mp.Leximin(form.outcomes, entitlements=dict(zip(form.outcomes, (1, 2), strict=True))), mp.Minimize(first)
    expected = [level for stage in mp.solve(form.model, *chain).stages for level in stage.levels]
    assert mp.compare(form.model, *chain, methods=["auto"])[0].answer["levels"] == expected


@pytest.mark.usefixtures("optional_solvers")
def test_other_solvers():
    trials = mp.compare(ROOT / "instances" / "costs.wcsp", methods=["cpsat", "toulbar2"])
    assert [trial.answer["levels"] for trial in trials] == [[25]] * 2


@pytest.mark.thorough
def test_limits_on_time_and_memory(monkeypatch):
    assert mp.compare(HARD, methods=["at-least"], memory_limit=20)[0].status == "memory_limit"
    assert mp.compare(HARD, methods=["at-least"], time_limit=0.2)[0].status == "time_limit"
    monkeypatch.setattr(parent, "_GRACE", -59.8)
    assert mp.compare(HARD, methods=["at-least"])[0].message == "it was killed"


@pytest.mark.parametrize(
    ("status", "change", "agrees"),
    [
        ("optimal", {"levels": [3, 5.0]}, True),
        ("optimal", {"levels": [3, 6]}, False),
        ("optimal", {"levels": [3, 5.01], "tolerance": 0.1}, True),
        ("infeasible", {"levels": []}, False),
        ("time_limit", {"levels": [3], "value": 4, "bound": 5}, True),
        ("time_limit", {"levels": [3], "value": 6, "bound": 9}, False),
        ("time_limit", {"levels": [], "value": 1, "bound": 2}, False),
    ],
)
def test_stopped_runs_are_checked_too(status, change, agrees):
    one = Trial("p", "a", "optimal", 1, answer={"levels": [3, 5], "value": None, "bound": None, "tolerance": 0})
    other = replace(one, method="b", status=status, answer=one.answer | change)
    assert (not list(disagreements([one, other]))) == agrees


def test_a_partial_frontier_must_lie_within_a_complete_one():
    whole = Trial("p", "a", "optimal", 1, answer={"points": [[1, 2], [2, 1]], "tolerance": 0})
    for status, points, count in (("time_limit", [[1, 2]], 0), ("optimal", [[1, 2]], 1), ("time_limit", [[1, 1]], 1)):
        other = Trial("p", "b", status, 1, answer={"points": points, "tolerance": 0})
        assert len(list(disagreements([whole, other]))) == count


def test_bad_arguments_are_refused_before_any_trial():
    for problems, options in (([], {}), (HARD, {"methods": ["fast"]}), ([HARD, 7], {}), (HARD, {"executor": 2})):
        with pytest.raises(mp.InputError):
            mp.compare(problems, on_trial=pytest.fail, **options)


@pytest.mark.thorough
def test_a_trial_ends_with_its_parent_and_not_with_its_input(tmp_path):
    """On Windows, a thread that waits for piped input can block the import of SciPy."""

    def trial(problem, parent_id):
        task = Task("one", problem, [mp.Leximin()], "at-least", Limits(100, 4000, 1))
        (tmp_path / child.TASK).write_bytes(pickle.dumps(task))
        return subprocess.run([sys.executable, "-m", child.__name__, tmp_path, str(parent_id)], input=b"").returncode

    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as stand_in:
        assert trial(generators.goods(2, 3), stand_in.pid) == 0
        stand_in.communicate(b"\n")
    (tmp_path / child.REPLY).unlink()
    assert trial(HARD, stand_in.pid) == 1
    assert not (tmp_path / child.REPLY).exists()


def test_a_comparison_can_be_pickled():
    trials = mp.Comparison([Trial("one", "auto", "optimal", 0.5)], 60, True)
    assert str(pickle.loads(pickle.dumps(trials))) == str(trials)
