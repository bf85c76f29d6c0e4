"""Workbooks as different programs write them."""

import io
import zipfile

import pytest
from conftest import ROOT
from sheets import reader_in, wishes, workbook

import milp_prefs as mp

BOOKS = ROOT / "tests" / "stored" / "sheets" / "workbooks"
SCORES = "Reviewer,P1,P2,P3\nAnn,5,1,0\nBo,2,4,3\n"


@pytest.fixture
def read(tmp_path):
    return reader_in(tmp_path)


def rewritten(content, *replacements):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before, after in replacements:
                text = text.replace(before, after)
            new.writestr(name, text)
    return file.getvalue()


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_a_formula_that_was_never_calculated_is_refused(suffix):
    """The files were written by XlsxWriter, xlwt and odfpy."""
    with pytest.raises(mp.InputError, match="cell C3: has a formula that was never calculated"):
        mp.read(BOOKS / f"uncalculated.{suffix}")


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_an_error_among_the_values_is_refused(suffix):
    with pytest.raises(mp.InputError, match="cell C3: has the error"):
        mp.read(BOOKS / f"error.{suffix}")


@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
@pytest.mark.parametrize("saved", [str, workbook])
def test_an_error_is_no_item_and_no_name(read, error, saved):
    for content, cell in (
        ("Name,Choice 1,Choice 2\nAnn,Maps,{}\nBo,Birds,Maps", "C2"),
        ("Name,{},Boat\nAnn,5,3\nBo,4,7", "B1"),
        ("Asset,Ann,Bo\nCar,5,3\n{},4,7", "A3"),
    ):
        with pytest.raises(mp.InputError, match=f"cell {cell}: has the error {error}"):
            read(saved(content.format(error)))


def test_an_error_in_a_remark_does_no_harm(read):
    assert read(workbook("Name,Choice 1,Comments\nAnn,Maps,#NAME?\nBo,Birds,none")).items == ["Maps", "Birds"]


def test_times_of_day_and_merged_cells(read):
    assert read(SCORES, items=(BOOKS / "times.xls").read_bytes()).exclusive == [["P1", "P2"]]
    assert read(SCORES, items=(BOOKS / "merged.ods").read_bytes()).groups == {"X": ["P1", "P2"], "Y": ["P3"]}


def test_an_escaped_line_end_makes_no_second_item(read):
    content = workbook("Name,Choice 1\nAnn,Maps\nBo,Maps!")
    assert read(rewritten(content, ("Maps!", "Maps_x000D_"))).items == ["Maps"]


@pytest.mark.parametrize(("number_format", "unit"), [('0"%"', ""), ("0%", "%"), ("[$€-407]#,##0", "€")])
def test_only_a_real_percent_sign_is_a_unit(read, number_format, unit):
    def change(book):
        book["Sheet 1"]["B2"].number_format = number_format

    problem = read(workbook("Name,Car\nAnn,60", change=change))
    assert (wishes(problem), problem.unit) == ({"Ann": {"Car": 60}}, unit)


def test_strict_open_xml(read):
    usual = "http://schemas.openxmlformats.org"
    strict = "http://purl.oclc.org/ooxml"
    replacements = [
        (f"{usual}/spreadsheetml/2006/main", f"{strict}/spreadsheetml/main"),
        (f"{usual}/officeDocument/2006/relationships", f"{strict}/officeDocument/relationships"),
    ]
    assert wishes(read(rewritten(workbook(SCORES), *replacements))) == wishes(read(SCORES))
    with pytest.raises(mp.InputError, match="cell B2: has a formula"):
        read(rewritten(workbook("Name,Car\nAnn,=1+1"), *replacements))
