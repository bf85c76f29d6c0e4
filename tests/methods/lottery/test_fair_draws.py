"""Among the fairest lotteries, the one that is returned has the fairest single draws."""

import itertools

import numpy as np
import pulp
import pytest
from examples import for_all
from models import new_model
from scipy.optimize import linprog

import milp_prefs as mp
from milp_prefs.methods.lottery import fair_draws


@pytest.fixture(autouse=True, scope="module")
def no_hurry():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fair_draws, "_LEAST_SECONDS", 100)
        yield


@pytest.mark.parametrize("preference", [mp.Leximin(), mp.Nash()])
@pytest.mark.parametrize("heirs", [3, 4])
def test_identical_heirs_take_turns(preference, heirs):
    chances = mp.lottery(mp.Allocation([[5, 4, 3]] * heirs), preference)
    assert chances.profile == pytest.approx([12 / heirs] * heirs)
    assert all(draw.profile == [0, 3, 4, 5][-heirs:] for draw in chances.solutions)


def test_a_fair_draw_never_costs_expected_value():
    chances = mp.lottery(mp.Allocation([[10, 1], [10, 1]]), mp.Leximin(entitlements=[1, 10]))
    assert chances.profile == pytest.approx([1, 10])


def test_what_can_be_split_is_not_drawn():
    model = new_model()
    shares = [model.add_variable(f"share{k}", 0) for k in range(3)]
    model += pulp.lpSum(shares) <= 6
    chances = mp.lottery(model, mp.Leximin(shares), method="column-generation")
    assert all(draw.profile == pytest.approx([2, 2, 2]) for draw in chances.solutions)


def highest_floor(vectors, expected):
    """The best worst outcome that all draws of a lottery with these expected outcomes can have."""

    def is_possible(floor):
        allowed = np.array([vector for vector in vectors if min(vector) >= floor]).T
        size = allowed.shape[1]
        return linprog(np.zeros(size), -allowed, 1e-7 - np.array(expected), [np.ones(size)], [1]).success

    return max(filter(is_possible, {min(vector) for vector in vectors}))


@for_all()
def test_the_worst_draw_is_as_good_as_it_can_be(draw):
    agents, items = draw.randint(2, 3), draw.randint(3, 5)
    rows = [[draw.randint(1, 9) for _ in range(items)] for _ in range(2)]
    values = [draw.choice(rows) for _ in range(agents)]
    vectors = [
        [
            sum(value for value, owner in zip(row, owners, strict=True) if owner == agent)
            for agent, row in enumerate(values)
        ]
        for owners in itertools.product(range(agents), repeat=items)
    ]
    problem = mp.Allocation(values)
    chances, among_fairest = mp.lottery(problem), mp.lottery(problem, mp.Leximin(), mp.Leximin())
    worst = min(solution.profile[0] for solution in chances.solutions)
    assert worst == highest_floor(vectors, list(chances.outcomes.values()))
    if among_fairest.profile == pytest.approx(chances.profile):
        assert all(solution.profile == among_fairest.solutions[0].profile for solution in chances.solutions)


@pytest.mark.parametrize(("people", "tickets"), [(30, 29), (60, 50)])
def test_nobody_draws_two_of_too_few_tickets(people, tickets):
    chances = mp.lottery(mp.Allocation([[1] * tickets] * people))
    assert {max(draw.profile) for draw in chances.solutions} == {1}
