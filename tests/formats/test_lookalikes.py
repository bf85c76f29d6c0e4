"""Rows, columns and cells that look like people or items and are none, and people who look like something else."""

import pytest
from sheets import answered, reader_in, wishes

import milp_prefs as mp

ESTATE = [["Car", 900, 700], ["Boat", 40, 50], ["Vase", 130, 70]]
FORM = "Name,Choice 1,Choice 2\nAnn,Maps,Birds\nBo,Birds,Maps\nCy,Maps,Birds\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


def estate(header, cells):
    return "\n".join([header, *(",".join(map(str, [*row, cell])) for row, cell in zip(ESTATE, cells, strict=True))])


@pytest.mark.parametrize(
    ("question", "content"),
    [
        ("the mean", estate("Item,Ann,Bo,Snitt", [800, 45, 100])),
        ("the highest", estate("Item,Ann,Bo,Hoogste", [900, 50, 130])),
        ("another size", estate("Item,Ann,Bo,Kelley", [8000, 450, 900])),
        ("another size", estate("Item,Ann,Bo,Crate", [3, 1, 2])),
        ("like years", estate("Item,Ann,Bo,Rok", [1998, 1920, 1965])),
        ("stands apart", estate("Item,Ann,Bo,,Bonhams", [",820", ",41", ",90"])),
        ("stands apart", estate("Item,Ann,Bo,Total,Bonhams", ["1600,820", "90,41", "200,90"])),
        ("without a unit", "Item,Shelf,Ann,Bo\nCar,3,£900,£700\nBoat,1,£40,£50\n"),
    ],
)
def test_numbers_under_an_unknown_heading_are_no_person_if_they_stand_out(read, question, content):
    assert answered(read, content, question, "left out").agents == ["Ann", "Bo"]
    assert len(answered(read, content, question, "a person").agents) == 3


def test_an_unknown_name_alone_raises_no_question(read):
    assert read(estate("Item,Ann,Bo,Ngozi", [820, 41, 90])).agents == ["Ann", "Bo", "Ngozi"]
    assert read(estate("Gegenstand,Uwe,Heike,Kaufpreis", [820, 41, 90])).agents == ["Uwe", "Heike"]


@pytest.mark.parametrize(
    ("question", "content"),
    [
        ("like a measure", "Name,Years in club,Judo,Art,Film\nAnn,12,8,5,3\nBo,3,6,9,2\n"),
        ("not numbered", "Name,Staż,Plot A,Plot B,Plot C\nAnn,2,8,5,3\nBo,3,6,9,2\n"),
        ("no part of the points", "Name,Dorm,Judo,Art,Film\nAnn,12,50,30,20\nBo,14,10,60,30\nCy,12,20,20,60\n"),
        ("the mean", "Name,Judo,Art,Film,Snitt\nAnn,5,3,2,3.3\nBo,1,6,4,3.7\nCy,2,2,4,2.7\n"),
    ],
)
def test_a_fact_about_each_person_is_no_item(read, question, content):
    assert len(answered(read, content, question, "left out").items) == 3


def test_a_remark_below_a_gap_is_no_item(read):
    content = "Item,Ann,Bo\nCar,900,700\nBoat,40,50\nOld sofa,,\n,,\nPrepared by J. Smith,,\n"
    assert read(content.replace("Old sofa,,\n", "")).items == ["Car", "Boat"]
    assert read(content).items == ["Car", "Boat", "Old sofa"]
    assert read(content.replace("Prepared by J. Smith", "Bike")).items[-1] == "Bike"
    with pytest.raises(mp.Doubt, match="has no values"):
        read(content.replace("Old sofa,,\n", ""), assign_all=True)


@pytest.mark.parametrize(
    "content",
    [
        FORM + "Di,(absent),\n",
        FORM + "Di,krank,\n",
        FORM + "Ed,Maps,Birds\nFay,Birds,Maps\nDi,Maps,as above\n",
    ],
)
def test_a_remark_among_the_choices_is_no_item(read, content):
    problem = answered(read, content, "unlike the other answers", "remark")
    assert (problem.items, problem.agents[-1]) == (["Maps", "Birds"], "Di")
    assert len(answered(read, content, "unlike the other answers", "another item").items) == 3


def test_indifference_and_two_choices_in_one_cell_are_no_items(read):
    assert read(FORM + "Di,Maps,Don't mind.\nEd,Birds,?\n").items == ["Maps", "Birds"]
    assert wishes(answered(read, FORM + "Di,Maps or Birds,\n", "names several", "Birds"))["Di"] == {"Birds": 1}
    assert read(FORM + "Di,Maps,Tides\n").items == ["Maps", "Birds", "Tides"]


@pytest.mark.parametrize("name", ["Example", "e.g. John Smith", "test"])
def test_an_example_is_no_person(read, name):
    assert answered(read, f"{FORM}{name},Maps,Birds\n", "an example", "left out").agents == ["Ann", "Bo", "Cy"]


@pytest.mark.parametrize(
    "content",
    [
        "Stall,Volunteer 1,Volunteer 2\nBar,Ann,Bo\nGate,Cy,\nTill,Ann,Di\n",
        "Stand,Helfer 1,Helfer 2\nBar,Ann,Bo\nGate,Cy,-\nTill,Ann,Di\n",
        "Job,Volunteers,\nBar,Ann,Bo\nGate,Cy,\nTill,Ann,Di\n",
        "Job,Who wants it\nBar,Ann and Bo\nGate,Cy\nTill,Ann; Di\n",
    ],
)
def test_a_sign_up_sheet_keeps_everybody_apart(read, content):
    expected = {"Ann": {"Bar": 1, "Till": 1}, "Bo": {"Bar": 1}, "Cy": {"Gate": 1}, "Di": {"Till": 1}}
    assert wishes(read(content)) == expected


def test_numbered_columns_may_also_have_choices_or_grades(read):
    choices = "Student,Supervisor 1,Supervisor 2\nNgozi,Dr Hall,Dr Kim\nTariq,Dr Kim,Dr Ray\nXu,Dr Hall,Dr Ray\n"
    assert wishes(read(choices))["Xu"] == {"Dr Hall": 1, "Dr Ray": 2}
    teams = "Crew,Member 1,Member 2,Topic 1,Topic 2\nRed,Ann,Bo,Maps,Birds\nBlue,Cy,Dee,Birds,Tides\n"
    assert wishes(read(teams))["Red"] == {"Maps": 1, "Birds": 2}
    grades = "Paper,Reviewer 1,Reviewer 2\nP1,keen,meh\nP2,meh,meh\nP3,meh,keen\n"
    assert answered(read, grades, "need scores", "keen, meh").agents == ["Reviewer 1", "Reviewer 2"]


def test_a_name_that_looks_like_no_answer_or_like_two_is_asked_about(read):
    content = "Shift,Who can do it\nBar,Ann\nGate,{0}\nTill,{0}\nDoor,n/a\n"
    assert answered(read, content.format("Na"), "may be a name", "a person").agents == ["Ann", "Na"]
    assert answered(read, content.format("Na"), "may be a name", "nobody").agents == ["Ann"]
    assert answered(read, content.format("Bo & Cy"), "may be several", "Several").agents == ["Ann", "Bo", "Cy"]
    assert answered(read, content.format("Bo & Cy"), "may be several", "One party").agents == ["Ann", "Bo & Cy"]
    problem = read("Name,P1,P2\nNa,5,3\nBo,2,4\n", conflicts="Name,Paper\nNa,P1\nBo,P2\n")
    assert problem.conflicts == [("Na", "P1"), ("Bo", "P2")]


@pytest.mark.parametrize("days", ["za 9 jan;zo 10 jan", "Mo;Di", "9.1.;16.1.", "poniedziałek;wtorek"])
@pytest.mark.parametrize(("yes", "no"), [("ja", "nee"), ("tak", "nie")])
def test_no_means_never_in_a_poll_in_any_language(read, days, yes, no):
    problem = read(f"Name;{days}\nAnn;{yes};{no}\nBo;{yes};{yes}\n")
    assert problem.conflicts == [("Ann", days.split(";")[1])]


def test_unknown_words_for_the_number_1_may_reverse_what_is_better(read):
    content = "Name ({});Chor;Film;Zirkus\nUwe;1;4;2\nHeike;3;3;5\nLena;2;6;1\n"
    assert answered(read, content.format("1 = sehr gut"), "sehr gut", "1 is best").ranks
    for scale in ("1 = weak", "1 = meh, 6 = love it", "0 = nix, 1 = etwas"):
        assert not read(content.format(scale)).ranks


def test_a_second_list_is_wanted_less(read):
    content = 'Name,Want to review,Could review\nAnn,"1, 2",3\nBo,"2, 3",1\nCy,"1, 4","2, 3"\n'
    assert wishes(answered(read, content, "seems to name items", "less"))["Ann"] == {"1": 2, "2": 2, "3": 1}


def test_the_column_of_names_may_come_late(read):
    content = "StartDate,EndDate,Progress,Finished,Your name,Rank the placements - Heart,Rank the placements - Bones\n"
    content += (
        "2026-11-01 10:00,2026-11-01 10:02,100,True,Zara,1,2\n2026-11-01 11:00,2026-11-01 11:01,100,True,Xu,2,1\n"
    )
    assert wishes(read(content)) == {"Zara": {"Heart": 1, "Bones": 2}, "Xu": {"Heart": 2, "Bones": 1}}


def test_all_the_dates_of_a_rota_are_named_alike(read):
    content = "Date,Day,Al,Bo\n2027-02-06,Sat,Y,N\n2027-02-07,Sun,N,Y\n2027-02-13,Sat,Y,Y\n"
    assert read(content).items == ["2027-02-06 Sat", "2027-02-07 Sun", "2027-02-13 Sat"]


def test_a_first_pair_with_a_faulty_number_is_no_header(read):
    with pytest.raises(mp.Doubt, match="cell C1: must be a number"):
        read("P1,R1,about 0.9\nP1,R2,0.5\nP2,R1,0.4\nP2,R2,0.3\n")
