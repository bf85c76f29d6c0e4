"""Pages, spreadsheets, pictures and notebooks."""

import csv
import itertools
import os
import re
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import pulp
import pytest

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.report import plots
from milp_prefs.runtime import extras

NAMES = ["=1+1", "<script>alert(1)</script>", "[bold]$\\x$", "007", "名前\x1b[2J"]
HOSTILE = mp.Allocation([[1 + (a == i) for i in range(5)] for a in range(5)], agents=NAMES, items=NAMES)


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.texts, self.sources = [], [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.texts.append(text)


def test_names_stay_text_everywhere(tmp_path):
    result = mp.solve(HOSTILE)
    for suffix in ("csv", "xlsx", "html"):
        mp.write(result, tmp_path / f"out.{suffix}")
    rows = list(csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [row[0] for row in rows] == ["agent", "'=1+1", *NAMES[1:]]
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["Allocation"].iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells[:4]] == [(name, "s") for name in NAMES[:4]]
    for page in (Page((tmp_path / "out.html").read_text("utf-8")), Page(result._repr_html_())):
        assert ("script" in page.tags, set(NAMES[:4]) <= set(page.texts)) == (False, True)
    assert all(name in str(result) for name in NAMES[:4])
    assert "\x1b" not in str(result)


def test_the_page_needs_nothing_else_and_claims_no_more_than_is_proven(tmp_path):
    mp.write(mp.solve(generators.goods(4, 8)), path := tmp_path / "page.html", details=True)
    page = Page(text := path.read_text("utf-8"))
    assert [source[:10] for source in page.sources] == ["data:image"] * 2
    assert "This is proven" in text

    def stop(progress):
        if progress.value is not None:
            raise KeyboardInterrupt

    mp.write(mp.solve(generators.goods(4, 8), progress=stop), path)
    assert "not proven" in path.read_text("utf-8")


def test_without_the_extra_the_command_to_install_it_is_given(cli, tmp_path, monkeypatch, caplog):
    monkeypatch.setitem(extras._PACKAGES, "matplotlib", "no_such_package")
    mp.write(generators.goods(2, 3), problem := tmp_path / "goods.json")
    code, _, err = cli("solve", problem, "-o", tmp_path / "a.png")
    assert (code, extras.install_command("matplotlib") in err) == (2, True)
    assert cli("solve", problem, "--details", "-o", tmp_path / "a.html")[0] == 0
    assert extras.install_command("matplotlib") in caplog.text


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def things():
    ordinal = generators.soft_csp(5, 3, semiring="ordinal")
    return {
        "result": mp.solve(generators.chores(3, 5)),
        "no solution": mp.solve(generators.goods(2, 2).replace(min_items=2)),
        "two objectives": mp.frontier(generators.matrix(2, 8)),
        "three objectives": mp.frontier(generators.matrix(3, 8)),
        "ordinal": mp.frontier(ordinal, mp.SortedPareto()),
        "choices": mp.solve(mp.Allocation({"ann": ["a", "b"], "bo": ["a"], "cy": ["a"]}, ranks=True)),
        "nobody placed": mp.solve(mp.Allocation({"ann": ["a"]}, ranks=True, copies=0)),
        "budget": mp.solve(mp.Budget({"a": 2, "b": 3}, [["a"], ["b"], []], 4)),
        "price": mp.price_of_fairness(HOSTILE),
        "audit": mp.check(HOSTILE, {"007": NAMES}),
        "alternative": mp.why_not_more(HOSTILE, mp.solve(HOSTILE), "007"),
        "conflict": mp.why_infeasible(HOSTILE.replace(min_items=2)),
    }


def test_every_kind_of_result_goes_to_every_format(tmp_path):
    for thing in things().values():
        for suffix in ("json", "csv", "xlsx", "html"):
            mp.write(thing, path := tmp_path / f"out.{suffix}", details=True)
            assert path.stat().st_size
        assert re.findall(r"\w+", str(thing))[-1] in thing._repr_html_()
        for kind in plots.kinds_for(thing):
            assert mp.plot(thing, kind).axes[0].has_data()
            plt.close()


def test_pictures_show_the_figures():
    result, front = mp.solve(generators.chores(3, 5)), mp.frontier(generators.matrix(2, 8))
    assert [bar.get_height() for bar in mp.plot(result).axes[0].patches] == result.profile
    assert mp.plot(result, "lorenz").axes[0].lines[0].get_ydata()[-1] == result.total
    assert mp.plot(front).axes[0].collections[0].get_offsets().tolist() == front.to_array().tolist()
    assert mp.plot(front)._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(mp.InputError, match="profile or lorenz"):
        mp.plot(result, "scatter")


def test_a_plot_is_one_that_pyplot_shows(tmp_path):
    mp.write(result := mp.solve(HOSTILE), tmp_path / "a.png")
    assert plt.get_fignums() == []
    assert mp.plot(result) is plt.gcf()


def test_long_labels_are_whole_and_within_the_picture():
    names = [f"The Honourable Society for the Study of Matter number {number}" for number in range(9)]
    figure = mp.plot(mp.solve(mp.Allocation(np.eye(9) * 250_000, agents=names, unit="£")))
    figure.canvas.draw()
    labels = figure.axes[0].get_yticklabels()
    assert [label.get_text().replace("\n", " ") for label in labels] == names
    boxes = [label.get_window_extent() for label in labels]
    assert min(box.x0 for box in boxes) >= 0
    assert not any(one.overlaps(other) for one, other in itertools.pairwise(boxes))
    assert "£100,000" in [label.get_text() for label in figure.axes[0].get_xticklabels()]


def cost_against_quality():
    model = pulp.LpProblem("plan")
    x = model.add_variable("x", 0, 3, "Integer")
    return model, 1000 * x, 2 * x + 1


def test_a_frontier_is_numbered_as_its_table_and_says_which_way_is_better():
    model, cost, quality = cost_against_quality()
    front = mp.frontier(model, mp.Pareto({"cost": mp.Minimize(cost), "quality": mp.Maximize(quality)}))
    ax = mp.plot(front).axes[0]
    assert [(text.get_text(), list(text.xy)) for text in ax.texts] == [
        (str(number), list(point.outcomes.values())) for number, point in enumerate(front, 1)
    ]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost (less is better)", "quality (more is better)")
    cheapest = min(range(4), key=lambda place: front[place].outcomes["cost"])
    assert mp.plot(front, "parallel").axes[0].lines[cheapest].get_ydata().tolist() == [1, 0]


def test_unlike_objectives_are_not_totalled():
    model, cost, quality = cost_against_quality()
    assert "Total" not in str(mp.solve(model, mp.Maximize(quality), mp.Minimize(cost)))
    assert "Total" not in str(mp.frontier(model, mp.Pareto([mp.Minimize(cost), mp.Maximize(quality)]))[0])
    assert "Total: 3,007" in str(mp.solve(model, mp.Leximin([cost, quality])))


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(descriptor):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(mp.InputError, match="No space left"):
        mp.write(mp.solve(HOSTILE), path)
    assert [own.read_text() for own in tmp_path.iterdir()] == ["old"]


def test_a_page_says_what_each_priority_proves_and_what_a_tolerance_gives_up(tmp_path):
    goods = mp.Allocation([[9, 8], [2, 1]])
    mp.write(mp.solve(goods, mp.Sum(rel_tol=0.5), mp.Leximin()), tmp_path / "page.html", details=True)
    text = (tmp_path / "page.html").read_text()
    assert "That optimum (17) may be missed" in text
    assert "Among the solutions within that tolerance, the worst-off does as well as possible" in text


def test_a_cell_that_is_too_long_for_a_workbook_says_that_it_is_cut(tmp_path):
    mp.write(mp.solve(mp.Allocation([[1]], items=["x" * 40_000])), tmp_path / "a.xlsx")
    text = openpyxl.load_workbook(tmp_path / "a.xlsx")["Allocation"]["B2"].value
    assert (len(text), "cut here" in text[-50:]) == (32_767, True)
