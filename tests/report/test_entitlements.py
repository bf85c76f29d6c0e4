"""Charts, pages and workbooks compare outcomes per entitlement, and say so."""

import json

import matplotlib.pyplot as plt
import pulp
import pytest
from written import SUFFIXES, written

import milp_prefs as mp
from milp_prefs.report.as_json import as_json


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


def split_of_a_hundred(run, entitlements):
    model = pulp.LpProblem("split")
    x, y = (model.add_variable(name, 0, 100, "Integer") for name in "xy")
    model += x + y <= 100
    return run(model, mp.Leximin([x, y], entitlements=entitlements))


def bars_of(thing):
    ax = mp.plot(thing).axes[0]
    return [bar.get_height() for bar in ax.patches], ax.get_ylabel()


@pytest.mark.parametrize("entitlements", [[1, 9], {"y": 9, "x": 1}])
@pytest.mark.parametrize("run", [mp.solve, mp.lottery])
def test_a_chart_compares_per_entitlement(run, entitlements):
    heights, label = bars_of(split_of_a_hundred(run, entitlements))
    assert heights == pytest.approx([10, 10])
    assert "per entitlement" in label


def test_equal_treatment_is_on_the_diagonal_of_the_lorenz_curve():
    ax = mp.plot(split_of_a_hundred(mp.solve, [1, 9]), "lorenz").axes[0]
    assert ax.lines[0].get_ydata().tolist() == [0, 10, 20]
    assert "per entitlement" in ax.get_ylabel()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("run", [mp.solve, mp.lottery])
def test_both_copies_have_the_entitlements(run, suffix, tmp_path):
    thing = split_of_a_hundred(run, [1, 9])
    public, full = (written(thing, tmp_path, suffix, details=details) for details in (False, True))
    assert "y | 9\n" in public
    assert "y | 90 | 9 | 10\n" in full
    assert all("counted against its entitlement" in text for text in (public, full))


def test_a_list_of_entitlements_follows_the_order_of_the_preference():
    goods = mp.Allocation({"ann": [1] * 6, "bo": [1] * 6})
    result = mp.solve(goods, mp.Leximin(["bo", "ann"], entitlements=[2, 1]))
    assert (result.outcomes, bars_of(result)[0]) == ({"ann": 2, "bo": 4}, [2, 2])


def test_those_of_an_allocation_are_in_its_text_and_its_rows():
    result = mp.solve(mp.Allocation([[6, 0], [0, 4]], entitlements=[2, 1]))
    assert "Worst first: 4, 6" in str(result)
    assert "entitlement (share), worst first: 3, 4" in str(result)
    assert json.loads(as_json(result))["entitlements"] == {"agent1": 2, "agent2": 1}
    assert result.to_dataframe().values[:, 2:].tolist() == [[6, 2, 3], [4, 1, 4]]


def test_ranks_are_multiplied_even_if_somebody_is_not_placed(tmp_path):
    choices = {"ann": [], "bo": ["a", "b"], "cy": ["a", "b"]}
    result = mp.solve(mp.Allocation(choices, ranks=True, entitlements=[1, 1, 3]))
    text = written(result, tmp_path, "html", details=True)
    assert "Outcome times entitlement" in text
    assert "cy | 3 | 3" in text


def test_the_price_of_fairness_compares_per_entitlement():
    results = mp.price_of_fairness(mp.Allocation({"ann": [1] * 10, "bo": [2] * 10}, entitlements=[1, 18]))
    assert "the worst-off is at 1 per entitlement, against 0" in str(results)
    lines = mp.plot(results).axes[0].lines
    assert lines[0].get_ydata().tolist() == [1, 1]


def test_an_alternative_compares_per_entitlement():
    sweets = mp.Allocation({"ann": [1] * 10, "bo": [1] * 10}, entitlements=[1, 9])
    text = str(mp.why_not_more(sweets, mp.solve(sweets), "ann", by=4))
    assert "bo would then be at 0.555555555556 per entitlement, worse off than ann is now" in text


def test_a_share_that_matches_the_entitlements_causes_no_envy():
    result = mp.solve(mp.Allocation({"ann": [1] * 10, "bo": [1] * 10}, entitlements=[1, 9]))
    assert "Envy: none" in str(result)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_frontier_has_them_too(tmp_path, suffix):
    front = mp.frontier(mp.Allocation({"ann": [1] * 3, "bo": [1] * 3}, entitlements=[1, 2]), mp.Lorenz())
    assert all("bo | 2\n" in written(front, tmp_path, suffix, details=details) for details in (False, True))
    assert "per entitlement" in mp.plot(front).axes[0].get_ylabel()
