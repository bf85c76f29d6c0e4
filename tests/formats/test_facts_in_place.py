"""Limits, costs and shares that people write into the main sheet, for want of another place."""

import pytest

import milp_prefs as mp

FORM = ["Name,Choice 1,Choice 2", "Ann,Maps,Birds", "Bo,Birds,Maps", "Cy,Maps,Birds"]
PLACES = ["Club,Places", "Maps,2", "Birds,3", ","]


@pytest.fixture
def read(tmp_path):
    def of(lines, **options):
        (path := tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return mp.read(path, **options)

    return of


@pytest.mark.parametrize(
    "lines",
    [[*FORM, "", *PLACES], [*PLACES, *FORM], [f"{left},,{right}" for left, right in zip(FORM, PLACES, strict=True)]],
    ids=["below", "above", "beside"],
)
def test_a_table_of_items_in_the_main_sheet(read, lines):
    problem = read(lines)
    for found in (problem, read(lines, reading=problem.reading)):
        assert (list(found.agents), list(found.items), found.copies) == (["Ann", "Bo", "Cy"], ["Maps", "Birds"], [2, 3])


def test_an_empty_row_among_the_answers_starts_no_table(read):
    assert list(read([*FORM[:2], "", *FORM[2:]]).agents) == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize(
    ("text", "least", "most"),
    [
        ("max 3", 0, 3),
        ("3 places", 0, 3),
        ("2-3 pupils", 2, 3),
        ("min 2; max 3", 2, 3),
        ("Room 3", 0, 1),
        ("Year 7", 0, 1),
        ("max 30 minutes", 0, 1),
        ("45 min", 0, 1),
        ("students 2027", 0, 1),
        ("3", 0, 1),
    ],
)
def test_a_limit_in_a_name(read, text, least, most):
    problem = read([line.replace("Maps", f"Maps ({text})") for line in FORM])
    assert (problem.min_copies[0], problem.copies[0]) == (least, most)


@pytest.mark.parametrize(
    ("header", "row", "copies"),
    [
        ("Name,Car (5 seats),Piano", "Ann,7,4", [1, 1]),
        ("Name,Boat (max 4 people),Piano", "Ann,£700,£400", [1, 1]),
        ("Name,Art (5 seats),Judo (2 seats)", "Ann,7,4", [5, 2]),
    ],
)
def test_the_size_of_a_thing_is_no_limit(read, header, row, copies):
    assert read([header, row]).copies == copies


def test_an_option_overrides_a_limit_in_a_name(read):
    assert read([line.replace("Maps", "Maps (max 3)") for line in FORM], copies=2).copies == [2, 2]


def test_costs_in_names(read):
    problem = read(['Voter,"Park (£30,000)","Pool (£45,000)"', "Ann,x,", "Bo,x,x"], budget=50000)
    assert mp.solve(problem).details["funded"] == ["Park (£30,000)"]


@pytest.mark.parametrize(("second", "entitlements"), [("25%", [0.75, 0.25]), ("1/4", [0.75, 0.25]), ("80%", None)])
def test_shares_in_names_count_if_they_make_a_whole(read, second, entitlements):
    problem = read([f"Asset,Ann (75%),Bo ({second})", "Car,900,700", "Boat,40,50"])
    assert (problem.entitlements or None) == entitlements


def test_max_who_ranks_like_the_others_is_a_person_and_the_rent_is_not(read):
    rows = [",Attic,Den,Box", "Jo,1,2,3", "Kit,2,1,3", "Zoe,2,3,1", "Max,1,3,2", "Rent pcm,650,700,450"]
    assert list(read(rows, ranks=True).agents) == ["Jo", "Kit", "Zoe", "Max"]


@pytest.mark.parametrize("transpose", [None, True])
def test_a_sign_up_sheet(read, transpose):
    problem = read(["Shift,Needed,Who can do it", 'Bar,2,"Ann, Bo"', 'Gate,1,"ann, Cy"'], transpose=transpose)
    assert (problem.agents, problem.items, problem.copies) == (["Ann", "Bo", "Cy"], ["Bar", "Gate"], [2, 1])
    assert mp.solve(problem).assignment == {"Ann": ["Bar"], "Bo": ["Bar"], "Cy": ["Gate"]}


def test_a_comma_in_a_name_with_a_cost(read):
    rows = ["Name,Which projects?", 'Ann,"Park (£100), Paths, lights and signs (£250)"', "Bo,Park (£100)"]
    assert list(read(rows, budget=300).projects) == ["Park (£100)", "Paths, lights and signs (£250)"]


@pytest.mark.parametrize(
    ("lines", "agents"),
    [
        (["Student,Project", '"Lee, Ann",Maps', '"Lee, Bo",Birds'], ["Lee, Ann", "Lee, Bo"]),
        (["Project,Student", 'Maps,"Lee, Ann"', 'Birds,"Lee, Bo"'], ["Lee, Ann", "Lee, Bo"]),
        (["Name,Room,Who visits you?", 'Ann,Attic,"Di, Ed"', 'Bo,Den,"Ed, Flo"'], ["Ann", "Bo"]),
    ],
)
def test_names_with_commas_make_no_sign_up_sheet(read, lines, agents):
    assert read(lines).agents == agents
