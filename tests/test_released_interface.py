"""All that version 0.1.0 offered still works. The changelog has the upgrade step for each exception."""

import inspect
import json
import shutil

import pytest
import released
from released import STORED

import milp_prefs as mp

RELEASE = json.loads((STORED / "interface.json").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy of the stored files, as the working directory."""
    monkeypatch.chdir(copy := shutil.copytree(STORED, tmp_path / "released"))
    return copy


def is_untouched(path):
    return path.read_bytes() == (STORED / path.name).read_bytes()


def breaks(old, new):
    """The released parameters that a call can no longer give as it did, and the new ones that it would have to give."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if "POSITIONAL" in kind]

    now = {name: (kind, default) for name, kind, default in new}
    broken = [name for place, name in enumerate(positional(old)) if positional(new)[place : place + 1] != [name]]
    for name, kind, default in old:
        own_kind, own_default = now.pop(name, (None, None))
        is_same_kind = own_kind == kind or (kind.endswith("ONLY") and own_kind == "POSITIONAL_OR_KEYWORD")
        if not is_same_kind or default not in (None, own_default):
            broken.append(name)
    return broken + [name for name, (kind, default) in now.items() if default is None and "VAR" not in kind]


@pytest.mark.parametrize(
    ("later", "is_compatible"),
    [
        (lambda a, b=1, new=0, *, c=2, other=0: None, True),
        (lambda a=0, b=1, c=2, **more: None, True),
        (lambda a, *, c=2: None, False),
        (lambda x, b=1, *, c=2: None, False),
        (lambda a, new=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=3: None, False),
        (lambda a, b=1, *, c=2, new: None, False),
    ],
)
def test_what_counts_as_a_compatible_signature(later, is_compatible):
    first = released.parameters(lambda a, b=1, *, c=2: None)
    assert (not breaks(first, released.parameters(later))) == is_compatible


MOVED = {
    "milp_prefs.formulations.level_counts.add_seats": "milp_prefs.formulations.level_counts.add_level_indicators",
    "milp_prefs.problems.linear.Linear": "milp_prefs.models.linear.model.Linear",
    "milp_prefs.problems.program.Program": "milp_prefs.models.linear.program.Program",
}
"""The changelog tells users of these, and of `add_worst_unseated`, which also has a parameter of another name."""


def test_names_and_signatures():
    for path, old in RELEASE["signatures"].items():
        if path.endswith("add_worst_unseated"):
            continue
        path = MOVED.get(path, path)
        thing, (module, _, name) = released.resolved(path), path.rpartition(".")
        assert name in {"milp_prefs": mp.__all__, "milp_prefs.generators": mp.generators.__all__}.get(module, [name])
        assert old is None or not breaks(old, released.parameters(thing)), path


def test_attributes_and_methods(folder):
    things = released.objects(folder)
    for kind, members in RELEASE["members"].items():
        assert not kind.isidentifier() or isinstance(things[kind], getattr(mp, kind))
        for name, old in members.items():
            member = getattr(things[kind], name)
            assert old is None or not breaks(old, released.parameters(member)), (kind, name)
            assert old is not None or name[0] == "_" or not inspect.ismethod(member), (kind, name)


def test_statuses_and_errors():
    assert {name: mp.Status[name] for name in RELEASE["statuses"]} == RELEASE["statuses"]
    assert issubclass(mp.InputError, ValueError)
    assert issubclass(mp.InputError, mp.MilpPrefsError)


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    assert RELEASE["flags"][command].items() <= released.flags(*command.split()).items()


@pytest.mark.parametrize("function", RELEASE["methods"])
def test_method_names(function):
    cases = released.method_cases()

    def refusal(method, case):
        try:
            getattr(mp, function)(*cases[case], method=method, time_limit=0)
        except mp.InputError as error:
            return None if "is not installed" in str(error) else error
        return None

    assert refusal("missing", RELEASE["methods"][function]["auto"])
    assert [error for pair in RELEASE["methods"][function].items() if (error := refusal(*pair))] == []


def test_exit_codes_and_json_fields(folder):
    for line, old in RELEASE["commands"].items():
        new = released.outcome_of(line)
        assert (line, new["code"], new["head"]) == (line, old["code"], old["head"])
        assert set(old["fields"]) <= set(new["fields"]), line


@pytest.mark.parametrize(("name", "written"), [("solution.json", 0), ("frontier.json", None)])
def test_written_json_keeps_its_fields(name, written, tmp_path):
    front = mp.frontier(released.matrix())
    mp.write(front if written is None else front[written], tmp_path / name)
    old, new = (json.loads((place / name).read_text("utf-8")) for place in (STORED, tmp_path))
    assert old["format"] == new["format"]
    assert released.fields(old) <= released.fields(new)


@pytest.mark.parametrize("name", RELEASE["answers"])
def test_a_problem_opens_whole(name, tmp_path):
    def as_written(problem):
        mp.write(problem, tmp_path / name)
        return (tmp_path / name).read_text("utf-8")

    problem = mp.read(STORED / name)
    assert as_written(problem) == as_written(released.problems()[name])
    assert released.answer(problem) == RELEASE["answers"][name]


@pytest.mark.parametrize(
    ("problem", "solution", "source"),
    [
        *(("goods.json", f"result.{suffix}", "result.json") for suffix in ("json", "csv", "xlsx")),
        ("matrix.json", "solution.json", "solution.json"),
    ],
)
def test_a_solution_is_read_back(problem, solution, source):
    code, output = released.command("check", STORED / problem, STORED / solution, "--json")
    assert (code, json.loads(output)["outcomes"]) == (0, json.loads((STORED / source).read_text("utf-8"))["outcomes"])


def test_each_point_of_a_saved_frontier_is_read_back(folder):
    for point in json.loads((folder / "frontier.json").read_text("utf-8"))["points"]:
        (folder / "point.json").write_text(json.dumps(point))
        audit = json.loads(released.command("check", "matrix.json", "point.json", "--json")[1])
        assert (audit["outcomes"], audit["pareto_optimal"]) == (point["outcomes"], True)


@pytest.mark.parametrize("name", RELEASE["points"])
def test_a_checkpoint_opens_whole(name, folder):
    arguments, options = released.checkpoints()[name]
    front = mp.frontier(*arguments, checkpoint=name, workers=1, **options)
    assert (front.complete, released.points(front)) == (True, RELEASE["points"][name])
    # Ties are found again, and Lorenz saves its points but not the regions that are empty.
    assert front.solves == 0 or front.ties or front.preferences == ["lorenz"]
    assert is_untouched(folder / name)


@pytest.mark.parametrize("name", RELEASE["elicited"])
def test_saved_answers_leave_no_question(name, folder):
    csp, _, strategy = released.journals()[name]
    steps = mp.Elicitation(csp, strategy=strategy, save=name)
    assert steps.next_question() is None
    done, answers = steps.result(), (folder / name).read_text("utf-8").splitlines()[1:]
    assert (done.status, done.guaranteed, done.questions) == ("optimal", RELEASE["elicited"][name], len(answers))


def test_saved_trials_are_not_run_again(folder):
    comparisons = released.trials(folder / "trials.jsonl", on_trial=lambda trial: pytest.fail(f"{trial} was run"))
    saved = [json.loads(line)["trial"] for line in (folder / "trials.jsonl").read_text("utf-8").splitlines()[1:]]
    found = [(trial.method, trial.status, trial.seconds) for comparison in comparisons for trial in comparison]
    assert found == [(trial["method"], "optimal", trial["seconds"]) for trial in saved]
