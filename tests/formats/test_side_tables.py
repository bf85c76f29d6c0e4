"""The tables of items, agents, groups and pairs beside the main one, and the limits within it."""

import pytest
from sheets import reader_in, told, wishes, workbook

import milp_prefs as mp
from milp_prefs.formats.sheets.timetable import clashes

FORM = "Student,First choice,Second choice\nAnn,Maps,Birds\nBo,Birds,Tides\nCy,Maps,Tides\n"
SCORES = "Reviewer,P1,P2,P3\nAnn,5,1,0\nBo,2,4,3\nCy,1,0,6\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


@pytest.mark.parametrize(
    "heading",
    [
        "Capacity",
        "Seats",
        "Places",
        "Max",
        "Max students",
        "Maximum number of students",
        "No. of places",
        "Places available",
        "Project capacity",
        "Team size",
        "Max. group size",
        "Student limit",
        "Quota",
        "Spaces",
        "max_size",
        "Plätze",
        "Number of students",
        "Capacity (students)",
    ],
)
def test_the_words_for_a_capacity(read, heading):
    assert read(FORM, items=f"Project,{heading}\nMaps,2\nBirds,3\nTides,0\n").copies == [2, 3, 0]


@pytest.mark.parametrize(
    "items",
    [
        "Project,Min,Max\nMaps,2,3\nBirds,,1\nTides,2,4\n",
        "Max students;Title;Minimum to run;Room\n3;maps;2;A\n1;BIRDS;0;B\n4;Tides;2;C\n8;Total;;\n",
        "Code,Title,Team size\nP1,Maps,2-3\nP2,Birds,1\nP3,Tides,2 to 4\n",
        "Our projects\n\nName,Lower,Upper\nMaps,2,3\nBirds,0,1\nTides,2.0,4.0\n",
        workbook(Notes="Read me", Projects="Project,Min size,Max size\nMaps,2,3\nBirds,,1\nTides,2,4"),
    ],
    ids=range(5),
)
def test_least_and_greatest_numbers(read, items):
    problem = read(FORM, items=items)
    assert (problem.min_copies, problem.copies, problem.assign_all) == ([2, 0, 2], [3, 1, 4], [])


def test_tables_of_items_with_little_in_them(read):
    assert read(FORM, items="Project,Maps,Birds,Tides\nCapacity,2,3,1\n").copies == [2, 3, 1]
    assert read(FORM, items="Maps,2\nBirds,3\nTides,1\n").copies == [2, 3, 1]
    assert read(FORM, items="Project\nMaps\nBirds\nTides\nStars\n").items == ["Maps", "Birds", "Tides", "Stars"]
    assert read(FORM, items="Project,Max\nMaps,unlimited\nBirds,\nTides,2\n").copies == [3, 1, 2]
    assert read(FORM, items="Project,Min\nMaps,2\nBirds,2\nTides,2\n").copies == [3, 3, 3]
    assert read(FORM, items="Project,Max\nMaps,1\nBirds,1\nTides,2\n", copies=5).copies == [5, 5, 5]


@pytest.mark.parametrize(
    "sides",
    [
        {
            "items": "Project,Supervisor\nMaps,Dr X\nBirds,dr x\nTides,Dr Y\n",
            "groups": "Name,Max students\nDr X,1\nDr Y,2\n",
        },
        {"items": "Project,Tutor,Tutor capacity\nMaps,Dr X,1\nBirds,Dr X,1\nTides,Dr Y,2\n"},
        {"groups": 'Supervisor,Load,Projects\nDr X,1,"Maps, Birds"\nDr Y,2,Tides\n'},
        {"groups": "Group,Project,Capacity\nDr X,Maps,1\nDr X,Birds,1\nDr Y,Tides,2\n"},
    ],
)
def test_groups(read, sides):
    problem = read(FORM, **sides)
    assert (problem.groups, problem.group_capacities) == (
        {"Dr X": ["Maps", "Birds"], "Dr Y": ["Tides"]},
        {"Dr X": 1, "Dr Y": 2},
    )


def test_an_item_with_several_teams(read):
    for items in (
        "Project,Teams,Max\nMaps,2,1\nBirds,1,1\nTides,1,1\n",
        "Project,Team,Max\nMaps,1,1\nMaps,2,1\nBirds,,1\nTides,,1\n",
    ):
        assert mp.solve(read(FORM, items=items)).profile == [1, 1, 1]


@pytest.mark.parametrize(
    "sides",
    [
        {"conflicts": "Reviewer,Paper\nAnn,P1\nBo,P2\nBo,P3\n"},
        {"conflicts": "Paper,Reviewer,Reason\np1,ann,author\nP2,Bo,friend\nP3,Bo,\n"},
        {"conflicts": "Ann,P1\nBo,P2\nBo,P3\n"},
        {"conflicts": "Ann,P1\nBo,P2,P3\n"},
        {"conflicts": 'Name,Conflicts\nAnn,P1\nBo,"P2, P3"\nCy,\n'},
        {"conflicts": "Reviewer,Paper,Conflict\nAnn,P1,1\nAnn,P2,0\nBo,P2,1\nBo,P3,1\n"},
        {"conflicts": ",P1,P2,P3\nAnn,x,,\nBo,,x,x\n"},
        {"conflicts": "Paper,Ann,Bo\nP1,yes,no\nP2,no,yes\nP3,no,yes\n"},
        {"agents": "Reviewer,Conflicts\nAnn,P1\nBo,P2; P3\nCy,none\n"},
        {"items": "Paper,Conflicts\nP1,Ann\nP2,Bo\nP3,Bo\n"},
    ],
)
def test_conflicts(read, sides):
    assert read(SCORES, **sides).conflicts == [("Ann", "P1"), ("Bo", "P2"), ("Bo", "P3")]


def test_conflicts_between_numbered_agents_and_items(read):
    scores = "reviewer,paper,score\n1,1,5\n1,2,3\n2,1,4\n2,2,1\n"
    assert read(scores, conflicts="paper,reviewer\n2,1\n").conflicts == [("1", "2")]
    assert read(scores, conflicts="reviewer,paper\n2,1\n").conflicts == [("2", "1")]


@pytest.mark.parametrize(
    "sides",
    [
        {"items": "Course,Time\nP1,Mon 9-11\nP2,Mon 10:00-12:00\nP3,Tue 9-11\n"},
        {"items": "Course,Day,Start,End\nP1,Monday,9:00,11:00\nP2,Monday,10:00,12:00\nP3,Monday,12:00,13:00\n"},
        {"items": "Course,Slot\nP1,1\nP2,1\nP3,2\n"},
        {"items": "Course,Clashes with\nP1,P2\nP2,P1\nP3,\n"},
        {"conflicts": "Course,Clashes with\nP1,P2\n"},
        {"conflicts": "P1,P2\n"},
    ],
)
def test_items_that_clash(read, sides):
    assert read(SCORES, **sides).exclusive == [["P1", "P2"]]


@pytest.mark.parametrize(
    ("one", "other", "do_clash"),
    [
        ("Mon/Wed 9-10", "Wednesday 9:30", True),
        ("Mon 9-10", "Mon 10-11", False),
        ("Mon 11-1pm", "Mon 12:30-14:00", True),
        ("Mon 2-4pm", "Mon 15:00", True),
        ("Mon 9-10; Thu 9-10", "Thu 9", True),
        ("Mon 9-10, Thu 9-10", "Thu 9", True),
        ("2026-10-01 9:00-11:00", "2026-10-02 9:00-11:00", False),
        ("Block A", "block a", True),
        ("Period 1", "Period 2", False),
    ],
)
def test_times_that_overlap(one, other, do_clash):
    assert clashes({"a": [one], "b": [other]}) == [["a", "b"]] * do_clash


def test_loads_entitlements_and_fixed_pairs(read):
    problem = read(
        SCORES,
        agents="Name,Email,Max reviews,Min reviews,Weight\nAnn,a@x,2,1,2\nBo,b@x,1,,1\nCy,c@x,,,1\nDi,d@x,1,,1\n",
        fixed="Cy,P2\n",
    )
    assert (problem.max_items, problem.min_items) == ([2, 1, None, 1], [1, 0, 0, 0])
    assert (problem.entitlements, problem.fixed, problem.agents[-1]) == ([2, 1, 1, 1], [("Cy", "P2")], "Di")
    assert read(SCORES, agents="Heir,Share\nAnn,50%\nBo,1/4\nCy,0.25\n").entitlements == [0.5, 0.25, 0.25]
    assert read("Heir,car,cat,Share\nAnn,5,1,75%\nBo,2,4,25%\n").entitlements == [0.75, 0.25]
    grid = read("Name,P1,P2,Load,Entitlement,Conflicts\nAnn,fixed,1,1,2,P2\nBo,2,COI,2,1,\n")
    assert (grid.items, grid.max_items, grid.entitlements) == (["P1", "P2"], [1, 2], [2, 1])
    assert (grid.fixed, set(grid.conflicts)) == ([("Ann", "P1")], {("Ann", "P2"), ("Bo", "P2")})
    assert read("Name,First choice,Second choice,Assigned\nAnn,Maps,Birds,Birds\nBo,Birds,Maps,\n").fixed == [
        ("Ann", "Birds")
    ]


@pytest.mark.parametrize("heading", ["Reviews needed", "Reviewers", "Reviewers per paper", "Min reviews", "Required"])
def test_reviews_that_are_needed_must_be_given(read, heading):
    problem = read(SCORES, items=f"Paper,{heading}\nP1,2\nP2,3\nP3,1\nP4,1\n")
    given = [item for items in mp.solve(problem).assignment.values() for item in items]
    assert sorted(given) == ["P1", "P1", "P2", "P2", "P2", "P3", "P4"]


def test_limits_in_a_long_table(read):
    rows = "Ann,P1,5,{},1\nAnn,P2,3,no,2\nBo,P1,4,,1\nBo,P2,1,,2\n"
    problem = read("reviewer,paper,score,conflict,capacity\n" + rows.format("same lab"))
    assert (problem.copies, problem.conflicts) == ([1, 2], [("Ann", "P1")])
    papers = read("reviewer,paper,score,load\nAnn,P1,5,2\nAnn,P2,3,2\nBo,P1,4,1\n", agent_column="paper")
    assert (papers.agents, papers.copies) == (["P1", "P2"], [2, 1])


def test_the_sheets_of_one_workbook(read):
    tabs = {
        "Read me": "Fill in the other sheets",
        "Sheet3": "Supervisor,Capacity\nX,1\nY,2",
        "Projects": "Project,Supervisor,Places\nMaps,X,2\nBirds,X,1\nTides,Y,2",
        "Responses": FORM,
        "Students": "Student,Load\nAnn,1\nBo,2\nCy,1",
        "Conflicts": "Student,Project\nCy,Maps",
        "Last year": "Student,First choice\nDi,Maps",
    }
    problem = read(workbook(**tabs))
    assert (problem.copies, problem.group_capacities, problem.max_items) == ([2, 1, 2], {"X": 1, "Y": 2}, [1, 2, 1])
    assert problem.conflicts == [("Cy", "Maps")]
    assert ("'Last year'" in told(problem), "'Read me'" in told(problem)) == (True, True)


def test_a_cell_that_is_merged_down_counts_in_all_its_rows(read):
    items = workbook(
        "Project,Supervisor\nMaps,X\nBirds,\nTides,Y", change=lambda book: book["Sheet 1"].merge_cells("B2:B3")
    )
    assert read(FORM, items=items).groups == {"X": ["Maps", "Birds"], "Y": ["Tides"]}


@pytest.mark.parametrize(
    ("main", "sides", "message"),
    [
        (
            FORM,
            {"items": "Project,Wiek\nMaps,2\nBirds,3\nTides,1\n"},
            "(?s)items.csv: column B .*items:B=capacity",
        ),
        (FORM, {"items": "Maps,1,2\nBirds,1,3\nTides,1,1\n"}, "needs a row of headings"),
        (FORM, {"items": "Project,Max\nMaps,two\nBirds,3\nTides,1\n"}, "items.csv: line 2, cell B2: .*whole number"),
        (FORM, {"items": "Project,Max\nMaps,2\nMaps,3\nBirds,3\nTides,1\n"}, "cell B3: .* is 3 here, but 2"),
        (FORM, {"items": "Project,Min,Max\nMaps,3,2\nBirds,1,3\nTides,1,1\n"}, "at least 3 agents to run"),
        (FORM, {"items": "Name,Max\nAnn,2\nBo,3\n"}, "has none of the items"),
        (FORM, {"groups": "Supervisor,Max\nX,2\n"}, "nothing says which items belong"),
        (FORM, {"agents": "Student,Load\nAnne,2\nBo,1\n"}, "cell A2: .*'Anne'; did you mean 'Ann'"),
        (FORM, {"conflicts": "Student,Project\nAnn,Mapps\n"}, "conflicts.csv: line 2, cell B2: .*did you mean 'Maps'"),
        (FORM, {"conflicts": "Student,Project\nZed,Maps\n"}, "no student called 'Zed'"),
        (FORM, {"conflicts": "Ann,Maps\n", "fixed": "Ann,Maps\n"}, "also has a conflict"),
        (FORM, {"agent_column": "Studnet"}, "did you mean 'Student'"),
        (SCORES.replace("P1", "Robots"), {"items": "Paper,Max\nRobts,2\nP2,1\n"}, "did you mean 'Robots'"),
    ],
    ids=range(13),
)
def test_what_is_wrong_with_a_side_table_is_named(read, main, sides, message):
    with pytest.raises(mp.InputError, match=message):
        read(main, **sides)


def test_an_output_may_not_replace_a_side_table(cli, tmp_path):
    (form := tmp_path / "form.csv").write_text(FORM)
    (items := tmp_path / "items.csv").write_text("Project\nMaps\nBirds\nTides\n")
    assert cli("solve", form, "--items", items, "-o", items)[0] == 2
    assert wishes(mp.read(form, items=items))["Ann"] == {"Maps": 1, "Birds": 2}
