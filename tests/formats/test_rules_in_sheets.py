"""The further rules of an allocation, as sheets and options state them."""

import json
import shlex

import openpyxl
import pytest
from conftest import ROOT
from sheets import reader_in, told, workbook

import milp_prefs as mp

SHEETS = ROOT / "tests" / "stored" / "sheets" / "rules"
FORM = "Name,Choice 1,Choice 2\nAnn,Clay,Kites\nBo,Clay,Kites\nCy,Kites,Clay\n"
QUOTAS = {"age": {"old": (1, 2), "young": (1, 2)}}


@pytest.fixture
def solve(cli, monkeypatch):
    monkeypatch.chdir(SHEETS)

    def run(arguments):
        code, out, _ = cli("solve", *shlex.split(arguments), "--json")
        assert code == 0
        return json.loads(out)

    return run


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


def test_friends(solve):
    result = solve("friends.csv --copies 2")
    assert (result["profile"], result["assignment"]["Ann"]) == ([2, 2, 1, 1], result["assignment"]["Bo"])


def test_a_ranking_for_each_session(solve):
    assert sorted(solve("sessions.csv")["assignment"].values()) == [["Chess", "Kites"], ["Clay", "Drums"]]


def test_workshops_that_repeat(solve):
    result = solve("repeated.csv --items repeated_items.csv")
    assert (result["profile"], result["details"]["choices"]) == ([5, 3, 3], {"1": 2, "2": 3, "3": 1})
    for one, other in ([item.split(" (") for item in items] for items in result["assignment"].values()):
        assert (one[0] != other[0], one[1] != other[1]) == (True, True)


def test_cash(solve):
    assert solve('cash.csv --divisible "cash in bank"')["profile"] == pytest.approx([306_000] * 3)


def test_rent(solve):
    result = solve("rent.csv --rent £1,500")
    assert result["assignment"] == {"Ann": ["Middle room"], "Bo": ["Box room"], "Cy": ["Big room"]}
    assert result["details"]["payments"] == {"Ann": 450, "Bo": 300, "Cy": 750}


@pytest.mark.parametrize(("option", "spare"), [("--min-items 1", ["Kites"]), ("--fill", ["Kites"]), ("", [])])
def test_those_who_chose_nothing(solve, option, spare):
    result = solve(f"silent.csv --copies 2 {option}")
    assert result["assignment"] == {"Ann": ["Clay"], "Bo": ["Clay"], "Cy": spare, "Di": spare}
    assert result["outcomes"] == {"Ann": 1, "Bo": 1}


@pytest.mark.parametrize(
    ("heading", "rule"),
    [
        ("Friend", "friends"),
        ("Who would you like to be with? (not guaranteed)", "friends"),
        ("Is there anyone you would rather not be with?", "apart"),
        ("Keep apart from", "apart"),
    ],
)
def test_a_column_that_names_others(read, heading, rule):
    rows = "Ann Lee,Clay,bo li and Cy\nBo Li,Clay,No\nCy Wu,Clay,no\nDi Ng,Clay,No\nEd Fox,Clay,Zed\n"
    problem = read(f"Name,Choice 1,{heading}\n{rows}")
    stated = {"friends": problem.friends, "apart": problem.apart}
    assert stated == {"friends": [], "apart": [], rule: [["Ann Lee", "Bo Li"], ["Ann Lee", "Cy Wu"]]}
    assert "not among the agents: 'Zed' (line 6, cell C6)" in told(problem)


@pytest.mark.parametrize(
    ("table", "groups"),
    [
        ("Ann,Bo\n", [["Ann", "Bo"]]),
        ("Ann,Bo,Cy\nBo,Cy,\n", [["Ann", "Bo", "Cy"], ["Bo", "Cy"]]),
        ('Pupils,Reason\n"Ann, Bo",twins\n', [["Ann", "Bo"]]),
        ("Pupil,Family\nAnn,Lee\nBo,Li\nCy,Lee\n", [["Ann", "Cy"]]),
        ("Pupil,With\nAnn,Bo; Cy\n", [["Ann", "Bo"], ["Ann", "Cy"]]),
    ],
)
def test_a_table_of_those_who_are_kept_apart(read, table, groups):
    assert read(FORM, apart=table).apart == groups


def test_a_table_of_those_who_stay_together(read):
    assert read(FORM, together="Pupil,With\nAnn,Bo; Cy\n").together == [["Ann", "Bo", "Cy"]]
    assert read(workbook(FORM, Together="Ann,Bo")).together == [["Ann", "Bo"]]
    with pytest.raises(mp.InputError, match=r"cell B1: there is no agent called 'Zed'"):
        read(FORM, together="Ann,Zed\n")


@pytest.mark.parametrize(
    "items",
    [
        "Workshop,Period,Places\nClay,1,2\nClay,2,2\nKites,1,3\n",
        "Workshop,Period 1,Period 2\nClay,2,2\nKites,3,0\n",
        "Workshop,Period 1,Period 2,Max\nClay,x,x,2\nKites,x,,3\n",
    ],
)
def test_rounds_in_the_table_of_items(read, items):
    problem = read(FORM, items=items)
    assert problem.rounds == {"Period 1": ["Clay (Period 1)", "Kites"], "Period 2": ["Clay (Period 2)"]}
    assert (problem.copies, problem.exclusive) == ([2, 2, 3], [["Clay (Period 1)", "Clay (Period 2)"]])
    assert read(FORM, items=items, reading=problem.reading).rounds == problem.rounds


def test_choices_for_each_round(read):
    form = "Name,Monday 1st choice,Tuesday 1st choice,Tuesday 2nd choice\nAnn,Clay,Clay,Kites\n"
    items = "Activity,Day,Max\nClay,Mon,1\nClay,Tue,2\nKites,Tue,3\n"
    assert (read(form, items=items).copies, mp.solve(read(form, items=items)).profile) == ([1, 2, 3], [2])
    assert mp.solve(read(form, items=items, once=True)).profile == [3]
    rows = "Pupil,Period,Activity,Rank\nAnn,1,Clay,1\nAnn,2,Clay,1\nAnn,2,Kites,2\n"
    assert (mp.solve(read(rows)).profile, mp.solve(read(rows, once=True)).profile) == ([2], [3])


def test_a_mix_by_a_column(read, cli, tmp_path):
    bids = "Reviewer,Level,Year,P1,P2\nAnn,Senior,7,9,1\nBo,senior,7,8,1\nCy,junior,8,1,9\nDi,junior,8,1,8\n"
    for mix in ("Level=SENIOR:1+", "year:0-1"):
        (tmp_path / "bids.csv").write_text(bids)
        out = cli("solve", tmp_path / "bids.csv", *f"--copies 2 --max-items 1 --assign-all --json --mix {mix}".split())
        assert json.loads(out[1])["profile"] == [1, 1, 9, 9]
    problem = read(FORM, agents="Name,Level\nAnn,senior\nBo,\n", mix={"Level": {"senior": 1}})
    assert problem.features == {"Level": ["senior", None, None]}
    with pytest.raises(mp.InputError, match="no column about the agents is headed so"):
        read(FORM, mix={"Level": 1})


def test_sizes_and_credits(read):
    form = "Family,Number of people,Max hours,Choice 1\nLee,3,2 h,Clay\nLi,,90 min,Kites\n"
    problem = read(form, items="Activity,Places,Hours\nClay,unlimited,1.5 h\nKites,4,2 h\n")
    assert (problem.sizes, problem.copies) == ([3, 1], [4, 4])
    assert mp.solve(problem).assignment == {"Lee": ["Clay"], "Li": []}
    assert read(FORM, items="Course,Places,ECTS\nClay,1,5\nKites,1,tbc\n").credits is None


def test_the_size_of_a_room_is_no_capacity(read):
    assert read("Room,Size (m2),Ann,Bo\nAttic,12,£400,£450\nFront,18,£600,£550\n").copies == [1, 1]


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "html"])
@pytest.mark.parametrize("arguments", ["cash.csv --divisible Car --divisible House", "rent.csv --rent 1000"])
def test_shares_and_payments_are_read_back(solve, cli, tmp_path, monkeypatch, arguments, suffix):
    monkeypatch.setattr("milp_prefs.report.pages.writer._pictures", lambda copy: [])
    result = solve(f"{arguments} -o {shlex.quote(str(saved := tmp_path / f'result.{suffix}'))}")
    file, *options = arguments.split()
    code, out, _ = cli("check", file, saved, *options, "--json")
    assert (code, json.loads(out)["outcomes"]) == (0, pytest.approx(result["outcomes"]))
    if "--rent" in options:
        assert "but they add up to £1,000" in cli("check", file, saved, "--rent", 900)[1]


def test_a_public_copy_does_not_say_who_named_whom(read, tmp_path):
    def public_cells(friends):
        rows = (f"{name},{values},{friend}\n" for name, values, friend in zip(names, wishes, friends, strict=True))
        problem = read("Name,Clay,Kites,Friend\n" + "".join(rows), copies=2, max_items=1)
        mp.write(mp.solve(problem), path := tmp_path / "result.xlsx")
        assert "Seal" in str(document(mp.lottery(problem)))
        return [list(sheet.values) for sheet in openpyxl.load_workbook(path)]

    def document(lottery):
        mp.write(lottery, path := tmp_path / "lottery.xlsx")
        return [list(sheet.values) for sheet in openpyxl.load_workbook(path)]

    names = ["Ann", "Bo", "Cy", "Di"]
    wishes = ["9,1", "8,3", "1,7", "2,6"]
    assert public_cells(["Bo", "Ann", "", ""]) == public_cells(["Cy", "", "Di", "Bo"])


def test_replacements_on_a_panel(tmp_path):
    (people := tmp_path / "people.csv").write_text("ID,Name,Age\nv1,Ann,old\nv2,Bo,old\nv3,Cy,young\nv4,Di,young\n")
    (fixed := tmp_path / "fixed.csv").write_text("Member\nann\n")
    mp.write(mp.Panel(people, QUOTAS, 2, fixed=fixed), saved := tmp_path / "panel.json")
    panel = mp.read(saved)
    assert mp.lottery(panel).outcomes == {"v1": 1, "v2": 0, "v3": 0.5, "v4": 0.5}
    assert mp.check(panel, {"v2": 1, "v3": 1}).violations == ["v1 is already chosen, but is not on the panel"]
    conflict = mp.why_infeasible(mp.Panel(people, QUOTAS, 2, fixed=["v1", "v2"]))
    assert "v2 is already chosen" in conflict.descriptions
    assert conflict.relaxed_quotas == (("age", "young", 0, 2),)


@pytest.mark.parametrize(
    "sheet",
    [
        "Name,Rank them for session 1 [Clay],Rank them for session 1 [Kites],Rank them for session 2 [Clay],"
        "Rank them for session 2 [Chess]\nAnn,1,2,1,2\nBo,1,2,1,2\n",
        "Name,Monday [Clay],Monday [Kites],Tuesday [Clay],Tuesday [Chess]\nAnn,1st,2nd,1st,2nd\nBo,1st,2nd,1st,2nd\n",
        "Name,Morning workshop,Morning backup,Afternoon workshop,Afternoon backup\n"
        "Ann,Clay,Kites,Drums,Chess\nBo,Clay,Kites,Drums,Chess\n",
        "Name,Session,Choice 1,Choice 2\nAnn,1,Clay,Kites\nAnn,2,Clay,Chess\nBo,1,Clay,Kites\nBo,2,Clay,Chess\n",
    ],
)
def test_rounds_in_other_layouts(read, sheet):
    problem = read(sheet)
    assert (list(map(len, problem.rounds.values())), mp.solve(problem).profile) == ([2, 2], [3, 3])
    assert read(sheet, reading=problem.reading).rounds == problem.rounds


def test_required_credits_are_a_least_number(read):
    problem = read("Name,Credits required,Choice 1,Choice 2\nAnn,10,Law,Art\n", items="Course,Credits\nLaw,6\nArt,6\n")
    assert mp.solve(problem).assignment == {"Ann": ["Law", "Art"]}


def test_friends_and_sizes_in_whole_sentences(read):
    heading = "Name,Choice 1,Who would you like to work with?,How many people are coming?"
    problem = read(f"{heading}\nAnn Lee,Clay,my friend Bo,2\nBo Roy,Clay,with Ann please,1\n", copies=3)
    assert (problem.friends, problem.sizes) == ([["Ann Lee", "Bo Roy"], ["Bo Roy", "Ann Lee"]], [2, 1])


def test_a_pair_is_fixed_in_the_round_that_the_table_names(read):
    form = "Name,Monday 1st choice,Tuesday 1st choice\nAnn,Clay,Clay\nBo,Clay,Clay\n"
    assert read(form, fixed="Name,Activity,Day\nBo,Clay,tuesday\n").fixed == [("Bo", "Clay (Tuesday)")]
    with pytest.raises(mp.InputError, match="say which in a column 'Round'"):
        read(form, fixed="Name,Activity\nBo,Clay\n")
    with pytest.raises(mp.InputError, match="not offered in Friday"):
        read(form, fixed="Name,Activity,Round\nBo,Clay,Friday\n")


def test_a_row_of_a_further_table_is_no_total_because_of_its_level(read):
    assert read(FORM, agents="Name,Level\nAnn,Good\nBo,Good\nCy,Good\nDi,Average\n").agents[-1] == "Di"


def test_a_further_table_is_not_dropped_for_a_second_one(cli):
    with pytest.raises(SystemExit):
        cli("solve", SHEETS / "friends.csv", "--apart", "one.csv", "--apart", "two.csv")


@pytest.mark.parametrize(("heading", "unit"), [("payment", ""), ("Pays", "£")])
def test_check_takes_the_payments_of_a_sheet(cli, tmp_path, heading, unit):
    (rooms := tmp_path / "rooms.csv").write_text("Name,Attic,Box\nAnn,700,300\nBo,600,400\n")
    (split := tmp_path / "split.csv").write_text(
        f"Name,Room,{heading}\nAnn,Attic,{unit}500\nBo,Box,{unit}500\n", "utf-8"
    )
    assert "Bo would not swap with Ann" in cli("check", rooms, split, "--rent", 1000)[1]


@pytest.mark.parametrize(
    ("members", "words"), [("Ann Le\nCy\n", "did you mean 'Ann Lee'"), ("Name,Status\nCy,dropped out\n", "row counts")]
)
def test_the_fixed_members_of_a_panel_are_not_guessed(tmp_path, members, words):
    (people := tmp_path / "people.csv").write_text("ID,Name,Age\n1,Ann Lee,old\n2,Bo,old\n3,Cy,young\n4,Di,young\n")
    (fixed := tmp_path / "fixed.csv").write_text(members)
    with pytest.raises(mp.InputError, match=words):
        mp.Panel(people, QUOTAS, 2, fixed=fixed)


def test_a_saved_reading_does_not_drop_the_mix(read):
    sheet = "Name,Level,Choice 1\nAnn,senior,Clay\nBo,junior,Clay\n"
    reading = read(sheet, mix={"Level": {"senior": (1, None)}}).reading
    with pytest.raises(mp.InputError, match="pass --mix"):
        read(sheet, reading=reading)
