"""What a partial solution leaves over is handed out."""

import random

import highspy
import pytest

import milp_prefs as mp


@pytest.mark.parametrize("seed", range(3))
def test_the_bundle_search_leaves_no_item_that_somebody_wants(seed):
    """The worst case is 1 at best, so nothing else asks for the other items to be given."""
    draw = random.Random(seed)
    values = [[1] + [0] * 11, *([draw.randint(20, 99) for _ in range(12)] for _ in range(3))]
    result = mp.solve(mp.Allocation(values), mp.WorstCase(), method="bundles")
    assert (result.status, result.profile[0]) == ("optimal", 1)
    assert sum(map(len, result.assignment.values())) == 12
    # The worst-off picks next, so two of the others are never further apart than one item.
    assert result.profile[-1] - result.profile[1] <= 99


def test_what_is_handed_out_keeps_within_the_limits():
    values = [[1] + [0] * 11, [0] + [50] * 11, [0] + [70] * 11]
    result = mp.solve(mp.Allocation(values, max_items=4), mp.WorstCase(), method="bundles")
    assert result.profile == [1, 200, 280]


def test_pairs_that_only_fill_quotas_are_left_out_of_the_proof(monkeypatch):
    draw = random.Random(0)
    sizes = []
    run = highspy.Highs.run
    bids = [[draw.choice([1, 2]) * (draw.random() < 0.04) for _ in range(70)] for _ in range(40)]
    problem = mp.Allocation(bids, copies=2, assign_all=True, max_items=4)
    expected = mp.solve(problem, method="shortfalls").profile
    monkeypatch.setattr(highspy.Highs, "run", lambda highs: sizes.append(highs.getNumNz()) or run(highs))
    result = mp.solve(problem)
    assert (result.status, result.profile) == ("optimal", expected)
    assert sum(map(len, result.assignment.values())) == 2 * 70
    # The whole model is solved only for a first solution and to fill the last one up.
    assert sum(size > 40 * 70 for size in sizes) <= 2 < len(sizes)
