"""Frontiers of continuous objectives, against enumeration in exact fractions."""

import itertools
import pickle

import numpy as np
import pulp
import pytest
from continuous_frontiers import best_beside, boilers, exact_corners, is_dominated, lead_over, pareto, random_model
from examples import assume, coin, for_all

import milp_prefs as mp
from milp_prefs.methods.frontier.continuous import lanes

UNITS = [1, 1, -1, 1e6, -1e-5, 0.37]


class Interrupter:
    def __init__(self, points):
        self.left = points

    def __call__(self, point):
        self.left -= 1
        if not self.left:
            raise KeyboardInterrupt


def vectors_of(solutions, units):
    return np.array([list(solution.outcomes.values()) for solution in solutions]).reshape(-1, len(units)) / units


def assert_same_rows(found, expected):
    assert len(found) == len(expected)
    for row in np.array(expected, dtype=float):
        assert np.abs(found - row).max(axis=1).min() < 1e-5


def solved(small, draw, **options):
    """The frontier in random units, and those units. Half of the runs use two solvers, as for a large model."""
    units = [draw.choice(UNITS) for _ in small.goals]
    model, goals = small.to_pulp(units, size=draw.choice([1, 1, 1, 2**20] if not small.integers else [1]))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(lanes, "_FEWEST_NONZEROS", draw.choice([0, 10_000]))
        return mp.frontier(model, pareto(goals, units), **options), units


@for_all(30, goals=[2, 3, 4], extra=[None, None, "copy", "constant", "opposite"])
def test_the_corners_of_an_lp(draw, goals, extra):
    small = random_model(draw, goals)
    if extra:
        factor = {"copy": 2, "constant": 0, "opposite": -1}[extra]
        small.goals.insert(draw.randint(0, goals), [factor * term for term in small.goals[0]])
    seen = []
    front, units = solved(small, draw, on_point=seen.append)
    slices = small.slices()
    assert (front.status, front.complete) == ("optimal" if slices else "infeasible", True)
    assert_same_rows(vectors_of(front, units), exact_corners(slices[0]) if slices else [])
    assert len(seen) == len(front)
    if front.method == "corners" and slices:
        assert front.curve_gap == 0
        lines = list(itertools.pairwise(front)) if sum(map(any, small.goals)) == 2 else []
        assert [(segment.start, segment.end) for segment in front.segments] == lines


@for_all(16, goals=[2, 3])
def test_a_stopped_lp_frontier_bounds_what_is_missing(draw, goals):
    small = random_model(draw, goals)
    corners = exact_corners(small.slices()[0]) if small.slices() else []
    assume(len(corners) > goals + 1)
    count = draw.randint(goals, len(corners) - 1)
    options = {"max_points": count} if coin(draw) else {"on_point": Interrupter(count + 1)}
    front, units = solved(small, draw, **options)
    listed = vectors_of(front, units)
    assert all(np.abs(np.array(corners, dtype=float) - row).max(axis=1).min() < 1e-5 for row in listed)
    spans = np.ptp(listed, axis=0)
    assume(not front.complete and spans.min() > 1e-5)
    assert max(lead_over(corner, listed, spans) for corner in corners) <= front.curve_gap + 1e-6
    assert "% of each objective's range" in front.message
    for segment in front.segments:
        assert not is_dominated(vectors_of([segment.start, segment.end], units).mean(axis=0), [corners])


def circle(count=60):
    model = pulp.LpProblem("circle")
    x, y = (model.add_variable(name, 0) for name in "xy")
    for angle in np.linspace(0.01, np.pi / 2 - 0.01, count):
        model += float(np.cos(angle)) * x + float(np.sin(angle)) * y <= 1
    return model, x, y


def test_few_points_are_spread_evenly_and_their_gap_is_tight():
    model, x, y = circle()
    front = mp.frontier(model, mp.Pareto([1000 * x, y], sense="max"), max_points=9)
    steps = np.linalg.norm(np.diff(front.to_array() / [1000, 1], axis=0), axis=1)
    assert steps.max() < 1.5 * steps.min()
    assert 0.003 < front.curve_gap < 0.012


def assert_claims_hold(front, units, chains):
    for vector in vectors_of(front, units):
        assert not is_dominated(vector, chains)
    for segment in front.segments:
        start, end = vectors_of([segment.start, segment.end], units)
        assert not any(is_dominated(start + share * (end - start), chains) for share in (0.01, 0.3, 0.7, 0.99))
        for vector, is_included in ((start, segment.includes_start), (end, segment.includes_end)):
            if is_included or front.complete:
                assert is_included != is_dominated(vector, chains)
            assert is_included == (np.abs(vectors_of(front, units) - vector).max(axis=1).min() < 1e-4)


def assert_nothing_is_missing(front, units, chains):
    listed = [[vector] for vector in vectors_of(front, units)]
    listed += [vectors_of([segment.start, segment.end], units) for segment in front.segments]
    for chain in chains:
        for start, end in itertools.pairwise(np.array([chain[0], *chain], dtype=float)):
            for vector in np.linspace(start, end, 7) - 1e-4:
                assert best_beside(vector, 0, listed) >= vector[0]


@for_all(30, integers=[1, 2, 3])
def test_the_points_and_segments_of_a_mixed_model(draw, integers):
    small = random_model(draw, 2, integers)
    chains = list(map(exact_corners, small.slices()))
    front, units = solved(small, draw)
    assert (front.status, front.complete) == ("optimal" if chains else "infeasible", True)
    assert_claims_hold(front, units, chains)
    assert_nothing_is_missing(front, units, chains)
    for segment in front.segments:
        assert all(
            segment.start.assignment.get(f"v{k}") == segment.end.assignment.get(f"v{k}") for k in range(integers)
        )


@for_all(10, integers=[0, 2, 3])
def test_a_stopped_run_claims_only_what_holds_and_goes_on_from_its_checkpoint(draw, integers, tmp_path):
    small = random_model(draw, 2, integers)
    chains = list(map(exact_corners, small.slices()))
    model, goals = small.to_pulp()
    preference = mp.Pareto(goals, sense="max")
    whole = mp.frontier(model, preference)
    assume(len(whole) > 3)
    path = tmp_path / f"{draw.random()}.jsonl"
    front = mp.frontier(model, preference, on_point=Interrupter(draw.randint(1, 3)), checkpoint=path)
    assert (front.status, front.complete) == ("interrupted", False)
    assert_claims_hold(front, [1, 1], chains)
    for _ in range(2):
        front = mp.frontier(model, preference, checkpoint=path)
        assert front.complete
        assert_claims_hold(front, [1, 1], chains)
        assert_nothing_is_missing(front, [1, 1], chains)
    if not integers:
        assert_same_rows(front.to_array(), whole.to_array())
        assert front.solves == 0


def test_a_gap_can_turn_out_to_be_a_segment_between_the_same_ends():
    model = pulp.LpProblem("bridge")
    x, y = (model.add_variable(name, 0, 1) for name in "xy")
    left, right, bridge = (model.add_variable(name, 0, 1, "Integer") for name in ("left", "right", "bridge"))
    model += left + right + bridge == 1
    model += x <= right + bridge
    model += y <= left + bridge
    model += x + y <= 1
    for favoured in (bridge, -bridge):
        front = mp.frontier(model, mp.Pareto([x + 1e-9 * favoured, y + 1e-9 * favoured], sense="max"))
        assert (front.complete, len(front), len(front.segments)) == (True, 2, 1)


def test_the_nearest_solution_may_lie_just_before_an_open_end():
    front = mp.frontier(*boilers())
    (segment,) = (part for part in front.segments if not part.includes_end)
    first, second = segment.end.outcomes.values()
    assert list(front.pick([first, second + 0.01]).outcomes.values()) == pytest.approx([first, second], abs=0.01)
    assert list(front.pick([None, second - 0.01]).outcomes.values())[1] == pytest.approx(second, abs=0.01)


def test_an_open_end_is_no_point_of_the_frontier():
    front = pickle.loads(pickle.dumps(mp.frontier(*boilers())))
    assert front.to_array().tolist() == [[0, 10], [6, 6], [8, 2]]
    cheap, clean = front.segments
    assert (cheap.end.outcomes, cheap.includes_end) == (pytest.approx({"cost": 6, "tonnes": 8}), False)
    assert (cheap.includes_start, clean.includes_start, clean.includes_end) == (True, True, True)


@pytest.mark.parametrize("category", ["Continuous", "Integer"])
def test_earlier_and_later_preferences(category):
    model = pulp.LpProblem("chain")
    x, y, spare = (model.add_variable(name, 0, 4) for name in ("x", "y", "spare"))
    first = model.add_variable("first", 0, 1, category)
    model += x + y + 2 * first <= 7
    model += spare <= x
    front = mp.frontier(model, mp.Maximize(first), mp.Pareto([x, y], sense="max"), mp.Maximize(spare))
    found = [[point.value(variable) for variable in (first, x, y, spare)] for point in front]
    assert np.allclose(found, [[1, 4, 1, 4], [1, 1, 4, 1]])
    assert (front.complete, len(front.segments)) == (True, 1)


@pytest.mark.parametrize("category", ["Continuous", "Integer"])
def test_an_objective_may_be_unbounded_only_in_its_bad_direction(category):
    model = pulp.LpProblem("open")
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += x + y >= 3 + model.add_variable("more", 0, None, category)
    assert mp.frontier(model, mp.Pareto([x, y], sense="min")).to_array().tolist() == [[0, 3], [3, 0]]
    front = mp.frontier(model, mp.Pareto([mp.Minimize(x), mp.Maximize(y)]))
    assert (front.status, front.complete, front.segments, front.curve_gap) == ("unbounded", False, [], None)


@pytest.mark.parametrize("category", ["Continuous", "Integer"])
def test_a_badly_scaled_model_goes_to_the_exact_prover(category):
    model = pulp.LpProblem("uneven")
    x, y = (model.add_variable(name, 0, 1) for name in "xy")
    tiny = model.add_variable("tiny", 0, 1e7)
    model += 2 * x + y + 1e-7 * tiny <= 2 + model.add_variable("more", 0, 0.5, category)
    model += tiny >= 1e7 * y
    front = mp.frontier(model, mp.Pareto([x, y], sense="max"))
    expected = [[1, 0], [0, 1]] if category == "Integer" else [[1, 0.25], [0.25, 1]]
    assert front.complete
    assert np.allclose(front.to_array(), expected, atol=1e-4)


def test_the_number_of_threads_does_not_change_the_points(monkeypatch):
    monkeypatch.setattr(lanes, "_FEWEST_NONZEROS", 0)
    model, x, y = circle()
    one, two = (mp.frontier(model, mp.Pareto([x, y], sense="max"), max_points=6, workers=n) for n in (1, 2))
    assert one.to_array().tolist() == two.to_array().tolist()
