"""No e-mail address goes round, namesakes get a number, and `check` finds everybody again."""

import json
import random

import pytest
from conftest import ROOT
from written import SUFFIXES, contents, written

import milp_prefs as mp
from milp_prefs.display import public_names
from milp_prefs.formats.solutions import read_solution

NAMES = {"lee2@example.org": "Ann Lee", "lee1@example.org": "Ann Lee", "bo@example.org": "Bo"}


def class_of(keys, display_names=None):
    values = {key: {f"P{n}": 1 + (n == place) for n in range(len(keys))} for place, key in enumerate(keys)}
    problem = mp.Allocation(values)
    problem.display_names = display_names or {}
    return problem


@pytest.mark.parametrize(
    ("key", "shown"),
    [
        ("ann.lee@example.org", "an***e"),
        ("s1234567@students.example.ac.uk", "s1***67"),
        ("o'neil+x@example.org", "o'***+x"),
        ("zoë@exämple.org", "z***"),
        ("Ann Lee <ann@example.org>", "Ann Lee"),
        ("Ann Lee (ann@example.org)", "Ann Lee"),
        ("Ann Lee, ann@example.org", "Ann Lee, a***"),
        ("ann@example,org", "a***"),
        ("ann @ example.org", "a***"),
    ],
)
def test_an_address_is_never_a_public_name(key, shown):
    assert public_names([key], {}) == {key: shown}
    assert public_names([7], {7: key}) == {"7": shown}


def test_namesakes_are_numbered_whatever_the_order_of_the_rows():
    expected = {"lee1@example.org": "Ann Lee (1)", "lee2@example.org": "Ann Lee (2)", "bo@example.org": "Bo"}
    assert public_names(NAMES, NAMES) == public_names(reversed(NAMES), NAMES) == expected


def test_public_names_are_distinct_and_none_is_somebody_elses_key():
    words = ["Ann", "ann", "Ann (1)", "Ann (2)", "a***", "a*** (1)", "ann@example.org", "abe@example.org", "1"]
    for seed in range(500):
        draw = random.Random(seed)
        keys = draw.sample(words, draw.randint(1, len(words)))
        renamed = public_names(keys, {key: draw.choice(words) for key in keys if draw.random() < 0.6})
        shown = [renamed.get(key, key) for key in keys]
        assert len(set(shown)) == len(keys)
        assert all("@" not in name and (name == key or name not in keys) for key, name in zip(keys, shown, strict=True))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("display_names", [NAMES, {}])
def test_no_report_has_an_address(tmp_path, suffix, display_names):
    problem = class_of(NAMES, display_names).replace(groups={"dr.no@example.org": ["P0"]}, group_capacities=1)
    result, chances = mp.solve(problem), mp.lottery(problem)
    chances.seed = 1
    panel = mp.Panel({key: {} for key in NAMES}, {}, 2)
    panel.display_names = display_names
    panels = mp.lottery(panel)
    panels.seed = 1
    things = [result, chances, panels, mp.solve(panel), mp.frontier(problem), mp.price_of_fairness(problem)]
    things += [mp.check(problem, result), mp.why_not_more(problem, result, "bo@example.org")]
    things += [
        mp.why_infeasible(problem.replace(min_items=2)),
        mp.solve(mp.Budget({"a": 1}, {key: ["a"] for key in NAMES}, 1)),
    ]
    for thing in things:
        text = written(thing, tmp_path, suffix)
        assert ("@" in text, "example" in text, "lee1" in text) == (False, False, False)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_the_full_copy_says_who_is_behind_each_name(tmp_path, suffix):
    result = mp.solve(class_of(NAMES, NAMES))
    assert "Ann Lee (2) | P0" in written(result, tmp_path, suffix)
    assert "lee2@example.org | Ann Lee (2)" in written(result, tmp_path, suffix, details=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_item_keeps_its_number_when_a_person_has_the_same(tmp_path, suffix):
    problem = mp.Allocation([[1, 2], [2, 1]], agents=[1, 2], items=[1, 2])
    problem.display_names = {1: "Ann", 2: "Bo"}
    assert "Ann | 2\nBo | 1\n" in written(mp.solve(problem), tmp_path, suffix)


@pytest.mark.parametrize("details", [False, True])
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_namesakes_are_read_back_by_their_keys(tmp_path, suffix, details):
    problem = class_of(NAMES, NAMES)
    names = {*problem.agents, *problem.items}
    mp.write(result := mp.solve(problem), path := tmp_path / f"out.{suffix}", details=details)
    assert read_solution(str(path), names, "items", None, NAMES).assignment == result.assignment
    mp.write(front := mp.frontier(problem), path, details=details)
    for number, point in enumerate(front, 1):
        assert read_solution(str(path), names, "items", number, NAMES).assignment == point.assignment


def rota():
    model = mp.MatrixProblem("max")
    for name in ("on(ann@example.org)", "on(ann@example.com)"):
        model.add_variable(name, 0, 1 + ("org" in name))
        model.add_outcome(name, {name: 1})
    return model


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    "problem",
    [
        class_of(["ann@example.org", "abe@example.org", "Cy <cy@example.org>"]),
        mp.Allocation({"ann@example.org": ["dr.no@example.org"], "bo": ["dr.oo@example.org"]}, ranks=True),
        mp.Budget({"ann@example.org": 1, "abe@example.org": 1}, [["abe@example.org"]], 1),
        rota(),
    ],
    ids=["people", "items", "projects", "variables"],
)
def test_check_reads_a_copy_in_which_addresses_are_masked(cli, tmp_path, problem, suffix):
    mp.write(problem, source := tmp_path / "problem.json")
    result = json.loads(cli("solve", source, "--json", "-o", saved := tmp_path / f"out.{suffix}")[1])
    assert "@" not in contents(saved)
    code, out, _ = cli("check", source, saved, "--json")
    assert (code, json.loads(out)["outcomes"]) == (0, result["outcomes"])


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_check_reads_the_members_of_a_panel(cli, tmp_path, suffix):
    (people := tmp_path / "people.csv").write_text(
        "Email,Age\nann@example.org,old\nabe@example.org,young\ncy@example.org,old\n"
    )
    (quotas := tmp_path / "quotas.csv").write_text("category,feature,min,max\nage,old,1,1\nage,young,1,1\n")
    options = ["--quotas", quotas, "--size", 2, "--json"]
    result = json.loads(cli("solve", people, *options, "-o", saved := tmp_path / f"out.{suffix}")[1])
    assert json.loads(cli("check", people, saved, *options)[1])["outcomes"] == result["outcomes"]


@pytest.mark.parametrize("name", ["addresses.html", "addresses.xlsx"])
def test_check_reads_what_the_first_release_wrote(cli, tmp_path, name):
    mp.write(class_of(NAMES), source := tmp_path / "problem.json")
    code, out, _ = cli("check", source, ROOT / "tests" / "stored" / "released" / name, "--json")
    assert (code, json.loads(out)["outcomes"]) == (0, dict.fromkeys(NAMES, 2))


def test_a_page_of_a_later_release_is_refused(cli, tmp_path):
    mp.write(problem := class_of(NAMES), source := tmp_path / "problem.json")
    mp.write(mp.solve(problem), page := tmp_path / "out.html")
    page.write_text(page.read_text().replace("solution-2", "solution-3"))
    assert "version 3" in cli("check", source, page)[2]


def test_a_changed_allocation_keeps_the_names():
    assert class_of(NAMES, NAMES).replace(copies=2).display_names == NAMES
