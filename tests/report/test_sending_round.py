"""What the people concerned get to see of an allocation or a budget, and that `check` reads all of it back."""

import json
import re
import shutil

import openpyxl
import pytest
from conftest import ROOT, skip_unless_required

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.report import terminal

SHEETS = ROOT / "tests" / "stored" / "sheets"
ODD = [
    "two\nlines",
    "two\r\nmore",
    "a; b, c",
    " padded ",
    "=1+1",
    "'quoted",
    "tab\there",
    "007",
    "Total",
    '"<&>"',
    "lone\rreturn",
]


@pytest.fixture(scope="module")
def form():
    return mp.solve(mp.read(SHEETS / "form.csv"))


def test_everything_starts_with_who_gets_what(form, tmp_path):
    order = ["Who gets what", "By item", "Choices received", "Left out", "over-subscribed", "Envy: 2 agents"]
    mp.write(form, page := tmp_path / "a.html", details=True)
    for text in (str(form), page.read_text("utf-8").partition("<h1>")[2]):
        assert sorted(order, key=text.index) == order
    mp.write(form, tmp_path / "a.xlsx", details=True)
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == ["Allocation", "Agents", *order[1:4], "Summary"]


def test_a_dataframe_has_a_row_for_those_who_get_nothing(form):
    frame = form.to_dataframe().set_index("agent")
    assert frame["outcome"].dropna().to_dict() == form.outcomes
    assert list(frame.index[frame["item"].isna()]) == list(form.details["unplaced"])


def test_numbers_have_separators_and_the_currency(tmp_path):
    result = mp.solve(estate := mp.read(SHEETS / "estate.csv"))
    assert "£110,500; £150,000; £330,000" in str(result)
    assert "£180,166.67" in str(mp.check(estate, result))
    mp.write(result, tmp_path / "a.xlsx", details=True)
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx")["Agents"]["B2"]
    assert (cell.value, cell.number_format) == (110_500, '"£"#,##0')


def test_a_long_table_has_the_same_words_as_a_short_one(form, monkeypatch):
    def words():
        return re.findall(r"\w+", str(form))

    wrapped = words()
    monkeypatch.setattr(terminal, "_MOST_ROWS_TO_WRAP", 0)
    assert words() == wrapped


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "html"])
@pytest.mark.parametrize(
    "problem",
    [
        mp.Allocation([[1 + (a == i) for i in range(len(ODD))] for a in range(len(ODD))], agents=ODD, items=ODD),
        mp.Allocation(dict.fromkeys(ODD[:3], ODD[:2]), ranks=True),
        mp.Budget(dict.fromkeys(ODD, 2), {name: [name] for name in ODD[:4]}, 6),
    ],
    ids=["goods", "choices", "budget"],
)
def test_check_reads_back_whatever_is_written(cli, tmp_path, problem, suffix):
    mp.write(problem, source := tmp_path / "problem.json")
    result = json.loads(cli("solve", source, "--json", "-o", saved := tmp_path / f"result.{suffix}")[1])
    code, out, _ = cli("check", source, saved, "--json")
    assert (code, json.loads(out)["outcomes"], json.loads(out)["pareto_optimal"]) == (0, result["outcomes"], True)


@pytest.mark.parametrize("problem", [generators.goods(2, 3), generators.matrix(2, 5)], ids=["goods", "matrix"])
def test_check_reads_back_a_point_of_a_frontier(cli, tmp_path, problem):
    mp.write(problem, source := tmp_path / "problem.json")
    front = mp.frontier(problem)
    for suffix in ("csv", "xlsx", "json", "html"):
        mp.write(front, saved := tmp_path / f"front.{suffix}")
        assert json.loads(cli("check", source, saved, "--point", 2, "--json")[1])["outcomes"] == front[1].outcomes
        assert "--point" in cli("check", source, saved)[2]


def test_the_page_of_a_frontier_says_what_each_point_consists_of(tmp_path):
    front = mp.frontier(mp.Allocation({"ann": {"car": 6, "cat": 2}, "bo": {"car": 5, "cat": 3}}))
    mp.write(front, page := tmp_path / "front.html")
    assert ">ann: car; bo: cat<" in page.read_text().partition("A solution for each point")[2]


@pytest.mark.parametrize("details", [False, True])
def test_the_page_in_a_browser_on_a_phone_and_in_print(tmp_path, details):
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        skip_unless_required("the extra `browser` is not installed")
    if not (chromium := shutil.which("chromium")):
        skip_unless_required("Chromium is not installed")
    titles = [f"A study of the migration of birds across the North Sea, part {number}" for number in range(12)]
    choices = {f"a.student.with.a.long.address.{n}@students.example.org": titles[n % 5 : n % 5 + 3] for n in range(70)}
    result = mp.solve(mp.Allocation(choices, items=titles, ranks=True, copies=9))
    mp.write(result, path := tmp_path / "page.html", details=details)
    boxes = "[document.documentElement, ...document.querySelectorAll('.table')]"
    overflow = f"Math.max(...{boxes}.map(box => box.scrollWidth - box.clientWidth))"
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 360, "height": 640})
        page.goto(path.as_uri())
        assert page.locator("tbody tr").first.bounding_box()["y"] < 250
        assert page.evaluate(overflow) == 0
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True]
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 700, "height": 1000})
        assert page.evaluate(overflow) == 0
        assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 12
        browser.close()
