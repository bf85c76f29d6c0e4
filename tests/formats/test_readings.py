"""A reading can be saved, edited and applied."""

import json

import pytest
from conftest import ROOT
from sheets import reader_in, wishes, workbook

import milp_prefs as mp

SHEETS = ROOT / "tests" / "stored" / "sheets"
FORM = "Name,Choice 1,Choice 2\nAnn,Maps,Birds\nBo,Birds,Maps\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


@pytest.mark.parametrize(
    ("reading_options", "arguments"),
    [
        ("", "form.csv --items form_projects.csv --groups form_supervisors.csv"),
        ("--ranks", "rank_grid.csv"),
        ("--agent-column 2", "scores_no_header.csv"),
        ("", "estate.xlsx"),
        ("", "misread/dots.csv"),
        ("--chores", "misread/travel.csv"),
        ("--scores yes=2,ifneedbe=1", "misread/poll.csv"),
        ("--scores 9,4", "misread/periods.csv --copies 3"),
        ("", "misread/clash_wishes.csv --conflicts misread/clash_grid.csv"),
        ("--treat B=load", "misread/loads.csv --items misread/loads_items.csv"),
    ],
)
def test_a_saved_reading_gives_the_same_problem(cli, monkeypatch, tmp_path, reading_options, arguments):
    monkeypatch.chdir(SHEETS)
    path = tmp_path / "reading.json"
    code, out, _ = cli("solve", *arguments.split(), *reading_options.split(), "--dry-run", "--json", "-o", path)
    assert (code, json.loads(out)["version"], json.loads(out)) == (0, 2, json.loads(path.read_text("utf-8")))
    assert cli("solve", *arguments.split(), "--reading", path, "--dry-run", "--json")[1] == out


def test_a_layout_that_is_not_recognised_can_be_stated(cli, tmp_path):
    (sheet := tmp_path / "odd.csv").write_text("7,Maps,Ann,Birds\n8,Tides,Bo,Clay\n9,x,y,z\n")
    columns = {"A": "unused", "B": "choice 2", "C": "agent name", "D": "choice 1"}
    reading = {
        "format": "milp-prefs-reading",
        "version": 2,
        "numbers": "ranks",
        "tables": {"main": {"columns": columns, "rows": {"1-2": "data", "3": "unused"}, "cells": {"D2": "Maps"}}},
    }
    assert wishes(mp.read(sheet, reading=reading)) == {"Ann": {"Birds": 1, "Maps": 2}, "Bo": {"Maps": 1, "Tides": 2}}
    assert cli("solve", sheet, "--dry-run", "-o", draft := tmp_path / "draft.json")[0] == 2
    assert len(json.loads(draft.read_text())["tables"]["main"]["columns"]) == 4


def test_an_edit_changes_the_problem(read):
    reading = read(FORM).reading
    reading["tables"]["main"]["rows"]["3: Bo"] = "unused"
    reading["tables"]["main"]["columns"] |= {"B: Choice 1": "choice 2", "C: Choice 2": "choice 1"}
    assert wishes(read(FORM, reading=reading)) == {"Ann": {"Birds": 1, "Maps": 2}}


def test_a_long_workbook_with_further_sheets(read):
    form = "Name,Choice 1\n" + "".join(f"P{number},Maps\n" for number in range(30))
    content = workbook(Old="Name,Choice 2\nAnn,Maps", Form=form, Projects="Project,Places\nMaps,7", Notes="Hello")
    reading = read(content, sheet="Form").reading
    assert reading["tables"]["main"]["rows"] == {"1: Name": "header", "2-31": "data"}
    assert read(content, reading=reading).copies == [7]
    assert read(content, sheet="Form", treat={"Projects:": "unused"}).copies == [1]


@pytest.mark.parametrize(
    ("content", "change", "message"),
    [
        (FORM + "Cy,Maps,\n", {}, "row 4 has no role in the reading"),
        (FORM.replace("Choice 1,Choice 2", "Choice 2,Choice 1"), {}, "expects 'Choice 1' in column B"),
        (FORM, {"version": 1}, "version 1, which has only sentences.*--dry-run -o"),
        (FORM, {"version": 3}, "version 3"),
        (FORM, {"format": "milp-prefs-result"}, "is not a reading"),
        (FORM, {"number": "ranks"}, "unknown field 'number'"),
        (FORM, {"numbers": "grades"}, "'numbers' must be one of"),
        (FORM, {"tables": {"main": {"rows": {"1-3": "people"}}}}, "row 1 has the role 'people'"),
        (FORM, {"tables": {"main": {"rows": {"first": "data"}}}}, "is no address"),
        (FORM, {"tables": {"items": {}}}, "pass its file with --items"),
    ],
)
def test_a_reading_that_does_not_fit_is_refused(read, content, change, message):
    with pytest.raises(mp.InputError, match=message):
        read(content, reading=read(FORM).reading | change)


def test_a_statement_that_does_not_fit_is_refused(read):
    for treat, message in (({"Z": "unused"}, "nothing in column Z"), ({"Z9": "x"}, "outside"), ({"B": "x"}, "role")):
        with pytest.raises(mp.InputError, match=message):
            read(FORM, treat=treat)


def test_neither_a_result_nor_a_reading_is_overwritten(cli, tmp_path):
    (sheet := tmp_path / "form.csv").write_text(FORM)
    assert cli("solve", sheet, "-o", result := tmp_path / "result.json")[0] == 0
    assert cli("solve", sheet, "-o", result, "--dry-run")[0] == 2
    assert cli("solve", sheet, "-o", reading := tmp_path / "reading.json", "--dry-run")[0] == 0
    assert cli("solve", sheet, "-o", reading, "--reading", reading)[0] == 2
    assert [json.loads(path.read_text())["version"] for path in (result, reading)] == [1, 2]
