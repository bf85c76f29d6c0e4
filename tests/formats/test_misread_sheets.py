"""Ordinary sheets that are easily misread. Each must give the right result, or a question."""

import json
import random

import pytest
from conftest import ROOT
from sheets import reader_in, told, wishes

import milp_prefs as mp

SHEETS = ROOT / "tests" / "stored" / "sheets"
ROSTER = "roster_choices.csv --items roster_items.csv --fixed roster_fixed.csv --agents roster.csv"


@pytest.fixture
def solve(cli, monkeypatch):
    monkeypatch.chdir(SHEETS / "misread")
    return lambda arguments, *more: cli("solve", *arguments.split(), *more)


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "profile"),
    [
        ("twins.csv --copies 2", [2, 1, 1, 1]),
        ("namesakes.csv", [3, 4, 5]),
        ("same_title.csv --max-items 1 --assign-all", [4, 5, 6]),
        ("surname.csv", [6000, 6000, 8000]),
        ("subtotals.csv", [10_000, 10_000]),
        ("dots.csv", [1750, 2000, 9000]),
        ("tied_ranks.csv --ranks", [4, 2, 1, 1]),
        ("travel.csv --chores", [6, 5, 4]),
        ("rooms_down.csv --transpose", [350, 500, 800]),
        ("loads.csv --items loads_items.csv --treat B=load", [2, 2, 3]),
        ("companions.csv --copies 2 --max-items 1", [0, 5, 5, 5]),
        ("ticks.csv", [0, 1, 1, 2]),
        ("poll.csv --scores yes=2,ifneedbe=1,no=conflict", [1, 1, 2, 2]),
        ("two_headers.csv --ranks", [2, 1, 1]),
        ("clash_wishes.csv --max-items 2 --conflicts clash_grid.csv", [10]),
    ],
)
def test_the_right_result(solve, arguments, profile):
    code, out, _ = solve(arguments, "--json")
    assert (code, json.loads(out)["profile"]) == (0, profile)


@pytest.mark.parametrize(
    ("arguments", "cells", "option"),
    [
        ("tied_ranks.csv", "B2:E5", "--ranks"),
        ("travel.csv", "B2:D4", "--chores"),
        ("loads.csv --items loads_items.csv", "column B", "--treat B=load"),
        ("poll.csv", "cell C5", "--scores yes=2,ifneedbe=1,no=conflict"),
    ],
)
def test_a_question_names_the_cells_and_the_option(solve, arguments, cells, option):
    code, out, err = solve(arguments)
    assert (code, out, cells in err, option in err) == (2, "", True, True)


@pytest.mark.parametrize("scores", [[], ["--scores", "yes=1"], ["--scores", "2,1,0"]])
def test_nobody_gets_a_shift_that_they_refused(solve, scores):
    code, out, _ = solve("available.csv --items shifts.csv", *scores)
    assert (code, "Sun PM" in out.partition("This cannot hold")[2]) == (3, True)


def test_everybody_gets_one_activity_in_each_period(solve):
    for items in json.loads(solve("periods.csv --copies 3", "--json")[1])["assignment"].values():
        assert sorted(item.partition(" ")[2] for item in items) == ["(Evening)", "(Morning)", "(Noon)"]


def test_a_roster_adds_those_who_did_not_answer(solve):
    result = json.loads(solve(ROSTER, "--json")[1])
    assert result["assignment"]["Di Dale"] == ["Kites"]
    assert sorted(rank for name, rank in result["outcomes"].items() if name != "Di Dale") == [1, 1, 2]


def test_a_round_of_choices_and_several_pieces(read):
    form = "Name,Session 1 choice 1,Session 1 choice 2,Session 2 choice 1\nAnn,Clay,Kites,Chess\nBo,Clay,Kites,Drums\n"
    assert mp.solve(read(form)).profile == [3, 2]
    chairs = read("Asset,Quantity,Ann,Bo\nChair,3,10,10\nDesk,1,20,5\n", treat={"B": "pieces"})
    assert mp.solve(chairs).profile == [20, 30]
    items = "Workshop,Slot,Places\nClay,Mon,1\nClay,Tue,1\n"
    assert mp.solve(read("Name,Choice 1\nAnn,Clay\nBo,Clay\n", items=items, treat={"items:B": "sitting"})).profile == [
        1,
        1,
    ]


def test_without_a_header_the_summary_says_who_the_agents_are():
    assert "The first column is taken for the agents" in told(mp.read(SHEETS / "scores_no_header.csv"))


def test_an_identifier_beats_a_name_in_side_tables(read):
    papers = (SHEETS / "misread" / "same_title.csv").read_text()
    for conflicts in ("email,paper\nann@example.org,3\n", "name,paper,title\nAnn Ash,3,Fast Heaps\n"):
        assert read(papers, conflicts=conflicts).conflicts == [("ann@example.org", "Fast Heaps (3)")]
    assert read(papers, items="Paper,Title,Max\n1,Fast Heaps,1\n2,Slow Trees,2\n3,Fast Heaps,3\n").copies == [1, 2, 3]
    members = (SHEETS / "misread" / "namesakes.csv").read_text()
    loads = "member name,member #,Load\nAnn Ash,2,1\nAnn Ash,1,2\nAnn Ash,9,3\n"
    assert read(members, agents=loads).max_items == [2, 1, None, 3]
    with pytest.raises(mp.InputError, match="'Ann Ash' may stand for any of"):
        read(members, agents="Name,Load\nAnn Ash,1\n")


def test_people_who_are_known_by_an_identifier_have_display_names(read):
    assert mp.read(SHEETS / "misread" / "namesakes.csv").display_names == {
        "Ann Ash (1)": "Ann Ash",
        "Ann Ash (2)": "Ann Ash",
    }
    assert mp.read(SHEETS / "misread" / "same_title.csv", max_items=1).display_names["bo@example.org"] == "Bo Birch"
    form = "Student ID,Name,Email,Choice 1\ns1,Ann,a@x,Maps\ns2,Bo,b@x,Maps\n"
    assert read(form).display_names == {"s1": "Ann", "s2": "Bo"}
    assert read(form, agent_column="Email").display_names == {"a@x": "Ann", "b@x": "Bo"}
    assert read("Email,Choice 1\na@x,Maps\n", agents="Name,Email\nAnn,a@x\n").display_names == {"a@x": "Ann"}


def test_a_row_of_units_and_a_label_that_fixes_a_pair(read, cli, tmp_path):
    problem = read("Asset,Ann,Bo\n,EUR,EUR\nCar,9000,7000\nBoat,400,800\n")
    assert (problem.items, problem.unit) == (["Car", "Boat"], "EUR")
    assert read("Name,Car,Boat\n(unit),£,£\nAnn,9000,400\nBo,7000,800\n").agents == ["Ann", "Bo"]
    (tmp_path / "bids.csv").write_text("Name,A,B\nAnn,must,5\nBo,9,1\n")
    assert "Fixed pairs: Ann with A." in cli("solve", tmp_path / "bids.csv", "--scores", "must=fixed")[1]


AWKWARD = ["Price", "Max", "Min", "Sum", "Total", "Cy Price", "Max Sum", "Grant", "Mean", "Daniel Ash", "Danielle Ash"]
PLAIN = ["Ann", "Bo", "Ngozi", "Tariq"]
ITEMS = ["Quilt", "Kayak", "Easel", "Drum"]
HARMLESS = {
    "people": {
        "Comments": ["", "thanks", "see my note"],
        "Age": [15, 16, 17],
        "Class": ["5A", "5B"],
        "Paid?": ["yes", "no"],
    },
    "items": {"Notes": ["", "worn", "in the loft"], "Estimated value": [40, 250, 900], "Location": ["Loft", "Shed"]},
}


def made_up_sheet(draw, names, layout):
    """The rows of a sheet, and the wishes in it."""
    if layout == "choices":
        lists = {name: draw.sample(ITEMS, 2) for name in names}
        rows = [[f"2027-01-20 09:0{k}", "home@example.org", name, *lists[name]] for k, name in enumerate(names)]
        ranks = {name: {item: rank for rank, item in enumerate(lists[name], 1)} for name in names}
        return [["Timestamp", "Email", "Name", "First choice", "Second choice"], *rows], ranks
    largest = draw.choice([5, 20, 900])
    values = {name: {item: draw.randint(1, largest) for item in ITEMS} for name in names}
    if layout == "pairs":
        return [["Name", "Item", "Score"], *([name, *pair] for name in names for pair in values[name].items())], values
    return [["Name", *ITEMS], *([name, *values[name].values()] for name in names)], values


def with_harmless_columns(draw, rows, about):
    for heading, cells in draw.sample(sorted(HARMLESS[about].items()), draw.randint(0, 2)):
        place = draw.randint(1, len(rows[0]))
        by_name = {row[0]: draw.choice(cells) for row in rows}
        rows = [[*row[:place], by_name[row[0]] if number else heading, *row[place:]] for number, row in enumerate(rows)]
    return rows


@pytest.mark.parametrize("layout", ["grid", "choices", "pairs"])
def test_awkward_names_harmless_columns_and_transposing_change_nothing(read, layout):
    answered = 0
    for seed in range(150):
        draw = random.Random(seed)
        names = draw.sample(draw.sample(AWKWARD, draw.randint(0, 3)) + PLAIN[: draw.randint(3, 4)], 3)
        rows, expected = made_up_sheet(draw, names, layout)
        is_transposed = draw.random() < 0.5
        if is_transposed and layout == "grid":
            rows = [list(row) for row in zip(*rows, strict=True)]
            rows[0][0] = draw.choice(["Item", "Asset", ""])
        rows = with_harmless_columns(draw, rows, "items" if is_transposed and layout == "grid" else "people")
        if is_transposed and layout != "grid":
            rows = list(zip(*rows, strict=True))
        content = "\n".join(",".join(map(str, row)) for row in rows)
        try:
            problem = read(content)
        except mp.Doubt:
            continue
        answered += 1
        assert (wishes(problem), problem.ranks) == (expected, layout == "choices"), content
    assert answered > 75


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_each_sample_reads_the_same_when_windows_has_saved_it(read, encoding):
    def outcome(content):
        try:
            return read(content).reading, vars(read(content)).get("agents")
        except mp.InputError as error:
            return str(error)

    texts = [path.read_text("utf-8-sig", "replace") for path in sorted(SHEETS.rglob("*.csv"))]
    special = [
        text for text in texts if not text.isascii() and text.encode(encoding, "replace").decode(encoding) == text
    ]
    assert any("£" in text for text in special)
    for text in special:
        assert outcome(text.replace("\n", "\r\n").encode(encoding)) == outcome(text.encode())
