"""Panels: the organisers' two files, households, and quotas that cannot be met."""

import itertools
import json
from collections import Counter
from fractions import Fraction

import pandas as pd
import pytest
from examples import for_all

import milp_prefs as mp

PEOPLE = """ID,Gender,Age,Address,Postcode
a1,Female,young,1 Mill Lane,AB1
a2,male,old,1 mill lane,AB1
a3,Female,old,1 Mill Lane,CD2
a4,Male,young,,
a5,Male,old,,
a6,Other,old,7 Quay,AB1
"""
QUOTAS = "category,feature,min,max\ngender,Female,1,2\n,Male,1,2\ngender,Other,0,0\nage,young,1,1\nage,old,1,2\n"


@pytest.fixture
def files(tmp_path):
    def write(people=PEOPLE, quotas=QUOTAS):
        (tmp_path / "people.csv").write_text(people)
        (tmp_path / "quotas.csv").write_text(quotas)
        return tmp_path / "people.csv", tmp_path / "quotas.csv"

    return write


def test_files_dataframes_a_workbook_and_json_give_one_panel(files, tmp_path):
    frames = [pd.read_csv(path) for path in files()]
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        frames[1].to_excel(book, sheet_name="Targets", index=False)
        frames[0].to_excel(book, sheet_name="Replies", index=False)
    first = mp.Panel(*files(), 3, households=["address", "postcode"])
    mp.write(first, tmp_path / "panel.json")
    assert (first.households, first.people["a2"]) == ([["a1", "a2"]], {"gender": "Male", "age": "old"})
    for other in (
        mp.Panel(*frames, 3, households=["address", "postcode"]),
        mp.read(tmp_path / "both.xlsx", size=3, households=["address", "postcode"]),
        mp.read(tmp_path / "panel.json"),
    ):
        assert (other.people, other.quotas, other.households) == (first.people, first.quotas, first.households)


def test_the_command_keeps_households_apart_and_names_who_is_never_drawn(cli, files, tmp_path):
    people, quotas = files()
    options = ("--quotas", quotas, "--size", 3, "--household", "Address", "--household", "Postcode")
    code, out, _ = cli("lottery", people, *options, "--seed", 1, "-o", saved := tmp_path / "lottery.json")
    assert (code, "These can never be drawn: a6." in out) == (0, True)
    panels = [set(own["details"]["panel"]) for own in json.loads(saved.read_text())["solutions"]]
    assert not any(own >= {"a1", "a2"} for own in panels)
    assert cli("check", people, saved, *options)[0] == 0
    assert "--household 'Address'" in cli("lottery", people, *options[:4], "--dry-run")[1]


def test_the_audit_of_one_panel_names_each_broken_rule(files):
    audit = mp.check(mp.Panel(*files(), 2, households="Postcode"), {"a1": 1, "a4": 1, "a6": 1})
    assert audit.violations == [
        "the panel has 2 seats, but 3 are chosen",
        "gender: Other has exactly 0 members, but it has 1",
        "age: young has exactly 1 member, but it has 2",
        "the household of a1, a2, a6 has at most one member on the panel, but it has 2",
    ]


@pytest.mark.parametrize(
    ("people", "quotas", "message"),
    [
        (PEOPLE.replace("a3,Female", "a3,Femal"), QUOTAS, "did you mean 'Female'"),
        (PEOPLE.replace("a3,Female", "a3,Non-binary"), QUOTAS, "cell B4: there is no quota for 'Non-binary'"),
        (PEOPLE, "category,feature,min,max\nage,elderly,0,1\n", "there is no quota for 'young'"),
        (PEOPLE.replace("a3,Female", "a3,"), QUOTAS, "the gender of a3 is missing"),
        (PEOPLE.replace("Gender", "Gendre"), QUOTAS, "no column 'gender'"),
        (PEOPLE, QUOTAS.replace("young,1,1", "young,2,1"), "above its maximum"),
        (PEOPLE, QUOTAS + "age,Old,0,1\n", "more than one quota"),
        (PEOPLE, QUOTAS.replace("1,2", "1.5,2"), "a quota"),
        (PEOPLE, "category,feature\nage,old\n", "need the columns"),
    ],
)
def test_mistakes_in_the_files_are_named(files, people, quotas, message):
    with pytest.raises(mp.InputError, match=message):
        mp.Panel(*files(people, quotas), 3)


def test_somebody_who_answered_twice_is_one_volunteer_and_namesakes_are_two(files):
    rows = ["1,9:00,Al Wu,a@x,Male,old", "2,9:10,Al Wu,b@x,Male,old", "3,9:20,Al Wu,a@x,Male,young"]
    people = "No,Timestamp,Name,Email,Gender,Age\n" + "\n".join(row.replace("9:", "2027-01-20 9:") for row in rows)
    panel = mp.Panel(*files(people), 2)
    assert {name: person["age"] for name, person in panel.people.items()} == {"a@x": "young", "b@x": "old"}
    assert panel.display_names == {"a@x": "Al Wu", "b@x": "Al Wu"}
    assert mp.Panel(*files(people), 2, reading=panel.reading).people == panel.people
    with pytest.raises(mp.Doubt, match="one person or two"):
        mp.Panel(*files("ID,Name,Email,Gender,Age\n1,Al,a@x,Male,old\n2,Al,a@x,Male,old\n"), 1)


@for_all()
def test_the_least_change_of_quotas_is_that_of_enumeration(draw):
    people = [{c: draw.choice("xy") for c in "abc"} for _ in range(7)]
    quotas = {c: {"x": (least := draw.randint(0, 4), least), "y": (4 - least, 4 - least)} for c in "abc"}

    def change(members):
        return sum(abs(sum(p[c] == f for p in members) - own[0]) for c in quotas for f, own in quotas[c].items())

    least, conflict = (
        min(map(change, itertools.combinations(people, 4))),
        mp.why_infeasible(mp.Panel(people, quotas, 4)),
    )
    assert bool(conflict) == (least > 0)
    assert sum(high - low for _, _, low, high in conflict.relaxed_quotas) == least
    for category, feature, *limits in conflict.relaxed_quotas:
        quotas[category][feature] = limits
    relaxed = mp.Panel(people, quotas, 4)
    assert (mp.lottery(relaxed) if draw.random() < 0.2 else mp.solve(relaxed, mp.Sum())).status == "optimal"


@for_all(15)
def test_fixed_members_leave_the_chances_of_a_lottery_over_all_panels_with_them(draw):
    people = {name: {"age": draw.choice("xy")} for name in "abcdef"}
    fixed = draw.sample(list(people), 2)
    most = draw.randint(1, 2)
    panels = [
        members
        for members in itertools.combinations(people, 3)
        if set(fixed) <= set(members) and sum(people[name]["age"] == "x" for name in members) <= most
    ]
    chances = mp.lottery(mp.Panel(people, {"age": {"x": (0, most), "y": (0, 3)}}, 3, fixed=fixed))
    assert chances.status == ("optimal" if panels else "infeasible")
    if panels:  # One seat is left, so the fairest lottery draws each of the panels equally often.
        expected = {name: sum(name in members for members in panels) / len(panels) for name in people}
        assert chances.outcomes == pytest.approx(expected, abs=1e-6)


def test_quotas_that_clash_are_named_with_a_change_within_their_flexibility(cli, files):
    people, quotas = files(quotas="category,name,min,max,min_flex,max_flex\ngender,Female,2,2,2,2\nage,old,0,0,0,3\n")
    code, out, _ = cli("lottery", people, "--quotas", quotas, "--size", 2)
    assert code == 3
    assert "gender: Female has exactly 2 members, from 2 volunteers" in out
    assert "The least change that would do is to raise the maximum of age: old from 0 to 1." in out
    as_json = json.loads(cli("lottery", people, "--quotas", quotas, "--size", 2, "--json")[1])
    assert (as_json["status"], as_json["conflict"]["relaxed_quotas"]) == ("infeasible", [["age", "old", 0, 1]])
    assert "too few volunteers" in cli("lottery", people, "--quotas", quotas, "--size", 9)[1]


def runs(chances):
    return list(Counter(Fraction(own).limit_denominator(1000) for own in chances.profile).items())


@pytest.mark.parametrize(
    ("name", "size", "start"),
    [
        ("example_small_20", 20, [("1/10", 200)]),
        ("example_large_200", 200, [("1/10", 2000)]),
        ("sf_22", 22, [("1/11", 22), ("3/26", 26), ("1/8", 16), ("3/19", 19), ("1/6", 18)]),
    ],
)
def test_real_panels(data, name, size, start):
    panel = mp.Panel(*(data / "panels" / f"{name}_{part}.csv" for part in ("respondents", "categories")), size)
    assert (chances := mp.lottery(panel)).status == "optimal"
    assert runs(chances)[: len(start)] == [(Fraction(chance), count) for chance, count in start]
    assert name != "sf_22" or chances.profile[101:141] == pytest.approx([0.16861] * 40, abs=1e-5)


def test_the_real_kidney_pool(data):
    lines = (data / "kidney" / "00036-00000111.wmd").read_text().splitlines()
    arcs = {tuple(map(int, line.split(",")[:2])) for line in lines if not line.startswith("#")}
    swaps, model = sorted((a, b) for a, b in arcs if a < b and (b, a) in arcs), mp.MatrixProblem("max")
    for swap in swaps:
        model.add_variable(str(swap), 0, 1, integer=True)
    for patient in range(1, 129):
        model.add_constraint(own := {str(swap): 1 for swap in swaps if patient in swap}, upper=1)
        model.add_outcome(str(patient), own)
    chances = [Fraction(own) for own in ("0", "7/34", "2/9", "1/4", "1/3", "1/2", "15/16", "1")]
    assert runs(mp.lottery(model)) == list(zip(chances, [13, 34, 9, 4, 3, 2, 16, 47], strict=True))
