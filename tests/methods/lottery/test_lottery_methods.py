"""Each method for lotteries, against an LP over all solutions."""

import itertools
import random

import numpy as np
import pytest
from brute_force import best, leximin_mixture
from examples import for_all
from models import SMALL_STEPS, any_model, packing_model

import milp_prefs as mp
from milp_prefs.methods.registry import methods_of

NAMES = ["auto", *methods_of("lottery")]
KINDS = (*SMALL_STEPS, "prices")


def assert_is_lottery(chances, vectors):
    """Its solutions are among the vectors, they are few, and its figures follow from them."""
    drawn, known = np.array([list(own.outcomes.values()) for own in chances.solutions]), np.array(vectors, dtype=float)
    assert all(np.isclose(known, own, rtol=1e-9, atol=1e-12).all(axis=1).any() for own in drawn)
    assert min(chances.probabilities) > 0
    assert sum(chances.probabilities) == pytest.approx(1, abs=1e-12)
    assert len(drawn) <= len(chances.outcomes) + 1
    expected = chances.probabilities @ drawn
    assert list(chances.outcomes.values()) == pytest.approx(expected, abs=1e-9 * np.abs(known).max())


def assert_is_leximin(chances, vectors, sign=1):
    if not vectors:
        assert (chances.status, chances.solutions, chances.outcomes) == ("infeasible", [], {})
        return
    assert chances.status == "optimal"
    assert_is_lottery(chances, vectors)
    expected = sign * leximin_mixture(sign * np.array(vectors, dtype=float))
    room = min(chances.tolerance, 1e-6 * max(1, np.abs(expected).max()))
    assert list(chances.outcomes.values()) == pytest.approx(expected, abs=room, rel=0)


@pytest.mark.parametrize("method", NAMES)
@for_all(kind=[mp.Leximin, mp.Leximax])
def test_expected_outcomes_are_those_of_an_lp_over_all_solutions(draw, kind, method):
    small = any_model(draw, KINDS)
    model, outcomes, _ = small.to_pulp()
    chances = mp.lottery(model, kind(outcomes), method=method)
    assert_is_leximin(chances, small.vectors(), 1 if kind is mp.Leximin else -1)


@for_all(method=NAMES, kind=[mp.Sum, mp.Leximin, mp.WorstCase])
def test_earlier_preferences_hold_in_every_solution(draw, method, kind):
    small = any_model(draw, KINDS)
    model, outcomes, _ = small.to_pulp()
    chances = mp.lottery(model, kind(outcomes, sense="max"), mp.Leximin(outcomes), method=method)
    vectors = small.vectors()
    assert_is_leximin(chances, vectors and best(vectors, kind(sense="max")))


@for_all()
def test_no_solution_improves_on_the_nash_lottery(draw):
    """The logarithm is concave, so the optimum is where its gradient favours no solution."""
    small = packing_model(draw, SMALL_STEPS)
    small.outcomes = [([abs(a) for a in row], abs(constant)) for row, constant in small.outcomes]
    model, outcomes, _ = small.to_pulp()
    chances, vectors = mp.lottery(model, mp.Nash(outcomes)), np.array(small.vectors(), dtype=float)
    assert chances.status == ("optimal" if len(vectors) else "infeasible")
    if len(vectors):
        assert_is_lottery(chances, vectors)
        expected, can_gain = np.array(list(chances.outcomes.values())), vectors.max(axis=0) > 0
        assert (expected[can_gain] > 0).all()
        assert (vectors[:, can_gain] / expected[can_gain]).sum(axis=1).max() <= can_gain.sum() + 1e-6


def random_panel(draw):
    categories, size = range(draw.randint(1, 3)), draw.randint(1, 4)
    people = {f"p{k}": {c: draw.randrange(2 + c % 2) for c in categories} for k in range(draw.randint(size, 10))}
    hidden = draw.sample(list(people), size)
    quotas = {c: {} for c in categories}
    for category, feature in itertools.product(categories, range(3)):
        count = sum(people[name][category] == feature for name in hidden) + (draw.random() < 0.03)
        quotas[category][feature] = (max(0, count - (draw.random() < 0.3)), count + (draw.random() < 0.3))
    households = [draw.sample(list(people), 2) for _ in range(draw.choice([0, 0, 1, 2]) * (len(people) > 1))]

    def is_allowed(members):
        counts = ((sum(people[n][c] == f for n in members), *own) for c in quotas for f, own in quotas[c].items())
        return all(low <= count <= high for count, low, high in counts) and not any(
            set(own) <= set(members) for own in households
        )

    panels = filter(is_allowed, itertools.combinations(people, size))
    return mp.Panel(people, quotas, size, households=households), [[n in own for n in people] for own in panels]


@for_all(method=NAMES)
def test_chances_on_a_panel_are_those_of_an_lp_over_all_panels(draw, method):
    panel, vectors = random_panel(draw)
    chances = mp.lottery(panel, method=method)
    assert_is_leximin(chances, vectors)
    if vectors:
        assert chances.never_drawn == [
            n for n, is_ever in zip(panel.people, np.any(vectors, 0), strict=True) if not is_ever
        ]


def test_a_pool_whose_lp_relaxation_promises_too_much():
    """In the LP everyone on a triangle is matched, but a matching leaves one of them out."""
    model = mp.MatrixProblem("max")
    for pair in ("ab", "bc", "ac"):
        model.add_variable(pair, 0, 1, integer=True)
    for person in "abc":
        model.add_constraint(own := {pair: 1 for pair in ("ab", "bc", "ac") if person in pair}, upper=1)
        model.add_outcome(person, own)
    assert mp.lottery(model).profile == pytest.approx([2 / 3] * 3)


def test_identical_volunteers_get_equal_chances_from_few_panels():
    draw = random.Random(1)
    people = [{"age": draw.choice("aab"), "town": draw.choice("xxxyz")} for _ in range(120)]
    quotas = {"age": {"a": (5, 6), "b": (6, 7)}, "town": dict.fromkeys("xyz", (3, 5))}
    chances = mp.lottery(panel := mp.Panel(people, quotas, 12))
    by_features = {}
    for name, chance in chances.outcomes.items():
        assert by_features.setdefault(tuple(panel.people[name].values()), chance) == pytest.approx(chance, abs=1e-9)
    assert len(chances.solutions) <= 121
    assert mp.check(panel, chances).feasible
