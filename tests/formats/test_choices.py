"""Ranked choices as forms and people save them."""

import json

import pandas as pd
import pytest
from conftest import ROOT
from sheets import reader_in, wishes, workbook

import milp_prefs as mp

SHEETS = ROOT / "tests" / "stored" / "sheets"
RANKS = {"Ann": {"Maps": 1, "Birds": 2}, "Bo": {"Birds": 1, "Tides": 2, "Maps": 3}, "Cy": {"Maps": 1, "Tides": 2}}
ROWS = "Ann,Maps,Birds,\nBo,Birds,Tides,Maps\nCy,Maps,Tides,\n"
LONG = "Ann,Maps,1\nAnn,Birds,2\nBo,Maps,3\nBo,Birds,1\nBo,Tides,2\nCy,Maps,1\nCy,Tides,2\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


def each_row(template):
    return "".join(template.format(*line.split(","), n=n) + "\n" for n, line in enumerate(ROWS.splitlines(), 1))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("form.csv --items form_projects.csv", [2, 1, 1, 1, 1]),
        ("form.csv --items form_projects.csv --groups form_supervisors.csv", [3, 1, 1, 1, 1]),
        ("form.csv --items form_teams.csv", [2, 2, 1, 1, 1]),
        ("form.csv", [2, 1, 1, 1]),
        ("rank_grid.csv --ranks", [2, 1, 1, 1]),
        ("rank_list.csv", [2, 1, 1, 1]),
        ("bids.csv --assign-all", [0.4, 0.7]),
        ("scores_no_header.csv --agent-column 2", [0.9, 1]),
        ("estate.csv", [110_500, 150_000, 330_000]),
    ],
)
def test_the_sample_sheets(cli, monkeypatch, arguments, expected):
    monkeypatch.chdir(SHEETS)
    code, out, _ = cli("solve", *arguments.split(), "--json")
    assert (code, json.loads(out)["profile"]) == (0, expected)
    assert (
        json.loads(cli("solve", *arguments.split(), "--json", "--dry-run")[1])["read_as"] == json.loads(out)["read_as"]
    )


def test_every_run_starts_with_how_the_file_was_read(cli, monkeypatch):
    monkeypatch.chdir(SHEETS)
    code, reading, _ = cli("solve", "form.csv", "--dry-run")
    assert (code, "Who gets what" in reading) == (0, False)
    for text in (
        "S1, S2, S3",
        "Robots, Maps",
        "1 is best",
        "one agent at most",
        "replaces an earlier one for S3",
        "'Timestamp'",
    ):
        assert text in reading
    for command in ("solve", "explain"):
        assert cli(command, "form.csv")[1].startswith(reading)


@pytest.mark.parametrize(
    "content",
    [
        "Student,First choice,Second choice,Third choice\n" + ROWS,
        "name,pref1,pref2,pref3\n" + ROWS,
        "Name,Project 1,Project 2,Project 3\n" + ROWS,
        "Name,Choices,,\n" + ROWS,
        "Name,Choices\nAnn,Maps,Birds\nBo,Birds,Tides,Maps\nCy,Maps,Tides\n",
        "Schüler;Erstwunsch;Zweitwunsch;Drittwunsch\n" + ROWS.replace(",", ";"),
        "Alumno,Uno,Dos,Tres\n" + ROWS,
        ROWS,
        "Electives 2026\n\nPupil,Choice #1,Choice #2,Reserve\n" + ROWS,
        "Name,Option 1,Option 2,Reserve 1\n" + ROWS,
        "3rd choice,Name,1st choice,2nd choice\n" + each_row("{3},{0},{1},{2}"),
        "name,rank,0,1,2\n" + each_row("{0},{n}7,{1},{2},{3}"),
        "Name,Class,Year,A,B,C\n" + each_row("{0},7b,{n},{1},{2},{3}"),
        "Name,Which project is your first choice?,Why is it your first choice?,Second choice,Third choice\n"
        + each_row("{0},{1},I like it {n},{2},{3}"),
        "ID,Start time,Completion time,Email,Name,What is your name?,Choice 1,Choice 2,Choice 3\n"
        + each_row("{n},9/1/26 9:0{n}:00,9/1/26 9:1{n}:00,anonymous,,{0},{1},{2},{3}"),
        "Marca temporal,Nombre,Primera opción,Segunda opción,Tercera opción\n"
        + each_row("1/9/2026 9:0{n}:00,{0},{1},{2},{3}"),
        "Name,First choice,Second choice,Third choice\n"
        + ROWS.replace(",\n", ",N/A\n")
        + "Name,First choice,Second choice,Third choice\n",
        "Name,First choice,Second choice,Third choice\nAnn,Maps,Birds,Maps\nBo, birds ,Tides,Maps\nCy,MAPS,Tides,\n",
        "Name,Rank the projects\nAnn,Maps;Birds;\nBo,Birds;Tides;Maps;\nCy,Maps;Tides;\n",
        'Name,Choices\nAnn,"Maps, Birds"\nBo,"Birds, Tides, Maps"\nCy,"Maps, Tides"\n',
        "Timestamp,Name,Rank them [Maps],Rank them [Birds],Rank them [Tides],Age\n"
        "1/9/26 9:00,Ann,1st,2nd,,17\n1/9/26 9:01,Bo,3rd,First choice,2nd,16\n1/9/26 9:02,Cy,1st,,2nd,17\n",
        "Q1,Q2,Q3,Q4\nYour name,First choice,Second choice,Third choice\n" + '"{""ImportId"":""a""}",b,c,d\n' + ROWS,
        "Name,Rank these (1 = best) [Maps],Rank these (1 = best) [Birds],Rank these (1 = best) [Tides]\n"
        "Ann,1,2,\nBo,3,1,2\nCy,1,,2\n",
        ",Ann,Bo,Cy\nFirst choice,Maps,Birds,Maps.\nSecond choice,Birds,Tides,Tides\nThird choice,,Maps,\n",
        "student,project,rank\n" + LONG,
        "Pupil,Workshop,Choice\n" + LONG.replace("Cy,Maps", "cy ,maps").replace("Cy,Tides", "Cy,Tides") + "Cy,Birds,\n",
        "Student name,Topic,Priority (1 = best)\n" + LONG,
        workbook("Student,First choice,Second choice,Third choice\n" + ROWS),
    ],
    ids=range(28),
)
def test_the_same_choices_however_they_are_saved(read, content):
    problem = read(content)
    assert (problem.ranks, {agent.title(): ranks for agent, ranks in wishes(problem).items()}) == (True, RANKS)


@pytest.mark.parametrize(
    "content",
    [
        "Student,Maps,Birds,Tides\nAnn,1,2,\nBo,3,1,2\nCy,1,0,2\n",
        "Project,Ann,Bo,Cy\nMaps,1,3,1\nBirds,2,1,-\nTides,,2,2\n",
        "student,project,preference\n" + LONG,
    ],
)
def test_numbers_that_only_look_like_ranks_are_asked_about(read, content):
    with pytest.raises(mp.Doubt, match="--ranks"):
        read(content)
    for ranks in (False, True):
        assert (wishes(problem := read(content, ranks=ranks)), problem.ranks) == (RANKS, ranks)


def test_ranks_can_be_given_scores_or_be_read_as_values(read):
    for content in ("student,project,rank\n" + LONG, "Student,First choice,Second choice,Third choice\n" + ROWS):
        problem = read(content, scores=[9, 4])
        assert (problem.ranks, wishes(problem)["Bo"]) == (False, {"Birds": 9, "Tides": 4})
    assert not read("student,project,rank\n" + LONG, ranks=False).ranks
    assert read("student,project,rank\n" + LONG).replace(chores=True).chores


def test_items_that_are_numbered(read):
    expected = {"Ann": {"12": 1, "7": 2}, "Bo": {"7": 1}}
    assert wishes(read("Name,1st choice,2nd choice\nAnn,12,7.0\nBo,7,\n", items="No,Places\n7,1\n12,1\n")) == expected
    assert wishes(read("Name,A,B\nAnn,12,7\nBo,7,\n", items="Project ID,Places\n7,1\n12,1\n")) == expected
    assert wishes(read("student,project,rank\nAnn,12,1\nAnn,7,2\nBo,7,1\n")) == expected


def test_grades_in_columns_are_not_taken_for_choices(read):
    content = "Name,Mon,Tue,Wed\nAnn,super,meh,super\nBo,meh,meh,super\nCy,meh,meh,meh\n"
    with pytest.raises(mp.InputError, match="--scores"):
        read(content)
    assert wishes(read(content, scores={"super": 2, "meh": 0}))["Bo"] == {"Wed": 2}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("14/9/26 9:00,a@x,Ann,Tides\n2/9/26 9:00,a@x,Ann,Maps\n", {"Ann": "Tides"}),
        ("1/10/26 9:00,a@x,Ann,Tides\n30/9/26 9:00,a@x,ann,Maps\n", {"Ann": "Tides"}),
        ("2026/09/14 1:00:00 PM GMT+1,a@x,Ann,Tides\n2026/09/14 11:00:00 AM GMT+1,a@x,Ann,Maps\n", {"Ann": "Tides"}),
        ('1/9/26 9:00,r@x,"Lee, Robert",Maps\n1/9/26 9:30,R@x,Robert Lee,Tides\n', {"Robert Lee": "Tides"}),
        ("2026-09-01T10:00+02:00,a@x,Ann,Maps\n2026-09-01T09:00+00:00,a@x,Ann,Tides\n", {"Ann": "Tides"}),
        ("2026/09/14 9:00:00 AM GMT-4,a@x,Ann,Tides\n2026/09/14 11:00:00 AM GMT+1,a@x,Ann,Maps\n", {"Ann": "Tides"}),
        ("1/9/26 9:00,home@x,Ann Lee,Maps\n1/9/26 9:30,home@x,Bo Lee,Tides\n", {"Ann Lee": "Maps", "Bo Lee": "Tides"}),
        ("1/9/26 9:00,a@x,Ann,Maps\n1/9/26 9:30,b@x,Ann,Tides\n", {"Ann (a@x)": "Maps", "Ann (b@x)": "Tides"}),
        (
            "1/9/26 9:00,a@x,Ann,Maps\n1/9/26 9:30,b@x,,Tides\n1/9/26 9:40,c@x,Cy,Maps\n",
            {"Ann": "Maps", "b@x": "Tides", "Cy": "Maps"},
        ),
    ],
)
def test_which_submission_counts(read, rows, expected):
    problem = read("Timestamp,Email,Name,First choice\n" + rows)
    assert {agent: next(iter(ranks)) for agent, ranks in wishes(problem).items()} == expected


@pytest.mark.parametrize(
    ("later", "expected"),
    [
        ("2027-01-21 9:00,Ann,Maps,4\n", {"Maps": 4, "Birds": 7}),
        ("2027-01-21 9:00,Ann,Maps,4\n2027-01-21 9:00,Ann,Tides,6\n", {"Maps": 4, "Tides": 6}),
    ],
)
def test_a_later_pair_replaces_one_pair_and_a_later_list_replaces_all(read, later, expected):
    earlier = "2027-01-20 9:00,Ann,Maps,9\n2027-01-20 9:00,Ann,Birds,7\n"
    assert wishes(read("Timestamp,Name,Project,Score\n" + later + earlier)) == {"Ann": expected}


@pytest.mark.parametrize("saved", [str, workbook])
def test_a_no_break_space_in_a_name_is_a_space(read, saved):
    assert wishes(read(saved("Name,Choice 1\nAnn\xa0Lee,Old\u202fMaps"))) == {"Ann Lee": {"Old Maps": 1}}


def test_a_timestamp_is_never_a_name(read):
    stamps = "1/9/26 9:00,{}Maps,Birds\n1/9/26 9:30,{}Birds,Maps\n"
    assert read("Timestamp,First choice,Second choice\n" + stamps.format("", "")).agents == ["row 2", "row 3"]
    assert read("When,Username,First choice,Second choice\n" + stamps.format("a@x,", "b@x,")).agents == ["a@x", "b@x"]
    assert read("Timestamp,Email,Maps,Birds\n1/9/26 9:00,a@x,5,3\n1/9/26 9:30,a@x,4,1\n").values.tolist() == [[4, 1]]
    both = "Timestamp,First name,Last name,First choice,Second choice\n" + stamps.format("Al,Ng,", "Al,Wu,")
    assert (read(both).agents, read(both, agent_column="last name").agents) == (["Al Ng", "Al Wu"], ["Ng", "Wu"])


@pytest.mark.parametrize(
    ("heading", "people"),
    [
        ("Ward", ["North", "North", "South"]),
        ("Parent name,Child name", ["Jo,Sam", "Jo,Kim", "Al,Pat"]),
        ("Nombre,Apellidos", ["Ana,Ruiz", "Ana,Gil", "Luis,Paz"]),
        ("Name,Class", ["Sam,9A", "Sam,9B", "Pat,9A"]),
    ],
)
def test_different_people_are_not_merged(read, heading, people):
    rows = "".join(f"1/9/26 9:0{minute},{person},Maps\n" for minute, person in enumerate(people))
    assert len(read(f"Timestamp,{heading},First choice\n{rows}").agents) == 3


def test_a_column_of_refusals_is_no_choice(read):
    problem = read(
        "Name,A,B,Projects you cannot do\nAnn,Maps,Birds,Tides\nBo,Tides,Maps,Birds; Maps\nCy,Birds,Tides,\n"
    )
    assert (problem.values.max(), problem.conflicts) == (2, [("Ann", "Tides"), ("Bo", "Birds"), ("Bo", "Maps")])


def test_a_slip_in_a_name_gets_a_suggestion(read):
    content = "Name,First choice\nAnn,Robots\nBo,Robots\nCy,Robts\n"
    with pytest.raises(mp.Doubt, match="'Robts' is much like 'Robots'"):
        read(content)
    with pytest.raises(mp.InputError, match=r"line 4, cell B4: 'Robts' is not in .*did you mean 'Robots'"):
        read(content, items="Project,Places\nRobots,2\nMaps,1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("student,project,rank\nAnn,Maps,1\nAnn,Birds,2\nBo,Maps,1.5\n", "(?s)C2:C4 are headed as ranks.*--no-ranks"),
        ("student,project,rank\nAnn,Maps,0\nAnn,Birds,1\nAnn,Tides,2\n", "ranks start at 1"),
        ("student,project,rank\nAnn,Maps,1\nAnn,maps,2\n", "cell B3: 'Ann' has more than one row for 'Maps'"),
        ("Name,First choice,Second choice\nAnn,,\n", "nobody has listed any choice"),
        ("Name,First choice,Second choice\nAnn,Maps,\nBo,Maps,\n,Maps,Birds\n", "cell A4: the agent has no name"),
    ],
)
def test_what_is_wrong_with_choices_is_named(read, content, message):
    with pytest.raises(mp.InputError, match=message):
        read(content)


def test_dataframes():
    form, projects = (pd.read_csv(SHEETS / name) for name in ("form.csv", "form_projects.csv"))
    assert mp.solve(mp.read(form, items=projects)).profile == [2, 1, 1, 1, 1]
    assert mp.read(form, items=projects.set_index("Project")).copies == [2, 1, 2, 2]
    grid = pd.DataFrame(RANKS).T
    assert wishes(mp.read(grid, ranks=True)) == wishes(mp.Allocation(grid, ranks=True)) == RANKS
    assert wishes(mp.read(grid.T, ranks=True, transpose=True)) == RANKS


def test_real_projects(data):
    folder = data / "projects"
    sides = {"items": folder / "cardiff_projects.csv", "groups": folder / "cardiff_supervisors.csv"}
    result = mp.solve(mp.read(folder / "cardiff_students.csv", **sides))
    assert result.details["choices"] == {1: 47, 2: 33, 3: 14, 4: 3}
    assert list(result.details["unplaced"].values()) == ["listed nothing"] * 3
    ranks = folder / "sdu2016_ranks.csv"
    assert mp.solve(mp.read(ranks, copies=5)).details["choices"] == {1: 175, 2: 126, 3: 73, 4: 39, 5: 3}
    teams = pd.read_csv(folder / "sdu2016_teams.txt", sep=";", names=["project", "team", "min", "max", "kind"])
    teams["project"] = "P" + teams["project"].astype(str)
    assert mp.solve(mp.read(ranks, items=teams)).details["choices"] == {1: 264, 2: 122, 3: 30}


def test_real_courses(data):
    given = json.loads((data / "courses" / "ariel_5783.json").read_text("utf-8"))
    problem = mp.Allocation(
        given["valuations"],
        copies=given["item_capacities"],
        max_items=given["agent_capacities"],
        conflicts=[(student, course) for student, courses in given["agent_conflicts"].items() for course in courses],
        exclusive=[(course, other) for course, others in given["item_conflicts"].items() for other in others],
    )
    result = mp.solve(problem)
    assert (result.profile[:3], result.total) == ([418, 551, 639], 21942)


def test_a_person_is_not_dropped_for_an_unusual_name(tmp_path):
    (sheet := tmp_path / "a.csv").write_text('Shift,Who can do it\nBar,"Ann, Na"\nGate,Na\nTill,"Ann, Bo"\nDoor,n/a\n')
    assert mp.read(sheet).agents == ["Ann", "Na", "Bo"]
    name = "Maria del Carmen Luisa de Santos Fernandez Garcia"
    form = "Name,Choice 1\nAnn Lee,Maps\n{},\nBo Roy,Birds\n"
    sheet.write_text(form.format(name))
    assert mp.read(sheet).agents == ["Ann Lee", name, "Bo Roy"]
    sheet.write_text(form.format("Please Return This Sheet To The School Office"))
    with pytest.raises(mp.Doubt, match="has no answers"):
        mp.read(sheet)
