"""Choosing from a frontier, and how rates, segments and unproven points are shown."""

import json
from dataclasses import replace

import pulp
import pytest
from continuous_frontiers import boilers
from models import one_of

import milp_prefs as mp
from milp_prefs.cli.main import main

PLANS = [(130, 285), (150, 250), (180, 120), (215, 95), (240, 70)]


def plans(vectors=PLANS, unit=1):
    model, (cost, tonnes) = one_of(vectors)
    return mp.frontier(model, mp.Pareto({"cost": mp.Minimize(cost), "saved": mp.Maximize(-unit * tonnes)}))


def test_rates_are_the_cost_of_each_unit_gained():
    assert plans().rates == pytest.approx([20 / 35, 30 / 130, 35 / 25, 1])
    assert str(plans()).splitlines()[3].split() == ["2", "150", "-250", "0.5714"]
    assert mp.frontier(mp.Allocation([[1], [1], [1]])).rates == []
    assert None in mp.frontier(mp.Allocation([[1, 1], [1, 1]]), ties=True).rates


@pytest.mark.parametrize("unit", [1, 1000, 0.001])
def test_the_pick_does_not_depend_on_units(unit):
    points = plans(unit=unit)
    assert points.pick() is points[2]
    assert points.pick(cost=155) is points.pick({"cost": 155}) is points.pick([155, None]) is points[1]
    assert points.pick([150, -100 * unit]) is points[2]
    assert points.pick(saved=0) is points[4]


def test_the_knee_is_no_end_even_if_the_frontier_bends_inwards():
    assert plans([(0, 10), (6, 9), (7, 6), (10, 0)]).pick().goals == {"cost": 7, "saved": -6}
    assert plans([(3, 3)]).pick().goals == {"cost": 3, "saved": -3}


def test_goals_may_be_only_some_of_the_outcomes():
    points = mp.frontier(mp.Allocation({"ann": [5, 4], "bo": [2, 3], "cy": [1, 1]}), mp.Pareto(["bo", "ann"]))
    assert (points.pick().goals, points.rates) == ({"bo": 3, "ann": 5}, [0.4, 0.75])


def test_a_target_can_lie_inside_a_segment_but_not_at_an_open_end():
    points = mp.frontier(*boilers())
    inside = points.pick(tonnes=4)
    assert inside.assignment == {"has_pump": 1, "insulation": 0, "pump": 3}
    assert points.pick(cost=6) is points[1]


@pytest.mark.parametrize(
    ("targets", "message"),
    [({"price": 1}, "no objective called"), ([1], "1 entries for 2"), (5, "dict"), ({"cost": "low"}, "a target")],
)
def test_bad_targets(targets, message):
    with pytest.raises(mp.InputError, match=message):
        plans().pick(targets)


def test_frontiers_that_have_nothing_to_pick():
    with pytest.raises(mp.InputError, match="only a frontier under Pareto"):
        mp.frontier(mp.Allocation([[1], [1]]), mp.Lorenz()).pick()
    with pytest.raises(mp.InputError, match="no proven point"):
        mp.frontier(mp.Allocation([[1], [1]]), time_limit=0).pick()


def test_segments_are_printed_and_saved(tmp_path):
    points = mp.frontier(*boilers())
    assert ["0", "10", "6", "8", "3", "the", "first"] in map(str.split, str(points).splitlines())
    for name in ("points.json", "points.html", "points.xlsx"):
        mp.write(points, tmp_path / name)
    saved = json.loads((tmp_path / "points.json").read_text())
    assert [(segment["includes_end"], segment["rate"]) for segment in saved["segments"]] == [(False, 3), (True, 0.5)]
    assert saved["segments"][0]["end"]["assignment"]["insulation"] == 2
    page = (tmp_path / "points.html").read_text("utf-8")
    assert "Ends included" in page
    assert "Rate" in page


def drawn(points, kind=None):
    pytest.importorskip("matplotlib")
    axes = pytest.importorskip("matplotlib.figure").Figure().add_subplot()
    mp.plot(points, kind, ax=axes)
    return axes


def test_segments_and_open_ends_are_drawn():
    axes = drawn(mp.frontier(*boilers()))
    assert [line.get_xydata().round(6).tolist() for line in axes.lines] == [[[0, 10], [6, 8]], [[6, 6], [8, 2]]]
    assert axes.collections[-1].get_offsets().round(6).tolist() == [[6, 8]]


def test_the_lines_of_a_stopped_lp_are_dashed():
    model = pulp.LpProblem("lp")
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += 4 * x + y >= 10
    model += x + 4 * y >= 10
    (line,) = drawn(mp.frontier(model, mp.Pareto([x, y], sense="min"), max_points=2)).lines
    assert line.get_linestyle() == "--"


@pytest.mark.parametrize("proven", [0, 2])
def test_unproven_points_are_drawn(proven):
    points = plans()
    stopped = replace(points, _solutions=points[:proven], unproven=points[proven:], complete=False)
    assert [len(dots.get_offsets()) for dots in drawn(stopped).collections] == [proven, 5 - proven]
    assert len(drawn(stopped, "parallel").lines) == 5


def test_the_command_line_picks(tmp_path, capsys):
    path = str(tmp_path / "estate.json")
    mp.write(mp.Allocation({"ann": [9, 7, 6], "bo": [2, 3, 4]}), path)
    assert main(["frontier", path, "--pick", "knee"]) == 0
    assert "The knee is point 3:" in capsys.readouterr().out
    assert main(["frontier", path, "--prefer", "pareto:sum,worst-case:ann+bo", "--pick", "worst-case=4", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["outcomes"] == {"ann": 16, "bo": 4}
    for targets, has_run in (("cost=3", True), ("middle", False), ("ann=1,2", False)):
        assert main(["frontier", path, "--pick", targets]) != 0
        assert ("points, complete" in capsys.readouterr().out) == has_run
