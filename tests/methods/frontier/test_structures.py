"""Paths, switches and unbounded integers against enumeration, also where a model only almost has the structure."""

import itertools

import numpy as np
import pulp
import pytest
from examples import UnsuitableError, coin, for_all
from models import binaries, dot, new_model

import milp_prefs as mp
from milp_prefs.core.method import Unsupported
from milp_prefs.kernels.switches.series import SwitchSeries
from milp_prefs.methods.frontier import labels
from milp_prefs.methods.frontier.boxes import epsilon
from milp_prefs.solvers import search


def undominated(costs):
    return (
        sorted(mp.best_of(np.unique(costs, axis=0), mp.Pareto(sense="min"), ties=False).tolist()) if len(costs) else []
    )


def frontier_of(model, goals, **options):
    return mp.frontier(model, mp.Pareto([mp.Minimize(goal) for goal in goals]), **options)


def assert_lists(model, goals, costs, **options):
    """`costs` has those of all solutions."""
    front = frontier_of(model, goals, **options)
    assert (front.status, front.complete) == ("optimal" if len(costs) else "infeasible", True), front.message
    assert sorted(front.to_array().tolist()) == undominated(costs)
    return front


def as_model(rows, lower, upper, costs, most=1):
    """The model, its goals, and the costs of all solutions in which no variable is above `most`."""
    model = new_model()
    variables = [model.add_variable(f"x{k}", 0, 1 if most == 1 else None, "Integer") for k in range(costs.shape[1])]
    model += pulp.lpSum(variables)
    for row, least, limit in zip(rows, lower, upper, strict=True):
        if least == limit:
            model += dot(row, variables) == float(least)
            continue
        if least > -np.inf:
            model += dot(row, variables) >= float(least)
        if limit < np.inf:
            model += dot(row, variables) <= float(limit)
    points = np.indices([most + 1] * len(variables)).reshape(len(variables), -1).T
    sums = points @ rows.T
    solutions = points[((lower <= sums) & (sums <= upper)).all(axis=1)]
    return model, [dot(row, variables) for row in costs], solutions @ costs.T


def streets(draw, flaw=None):
    """A way from the first place to the last. Arcs may be parallel or free, and lead nowhere."""
    numbers = np.random.default_rng(draw.getrandbits(32))
    places, count = draw.randint(3, 6), draw.randint(7, 12)
    rows = np.zeros((places, count))
    for arc in range(count):
        ends = draw.sample(range(places), 2)
        rows[sorted(ends) if draw.random() < 0.8 else ends, arc] = 1, -1
    lower = np.eye(places)[0] - np.eye(places)[-1]
    upper = lower.copy()
    costs = numbers.integers(0, draw.choice([3, 30, 10**9]), (draw.randint(2, 4), count))
    if flaw == "two travellers":
        lower = upper = 2 * lower
    elif flaw == "a gain":
        costs[0, :3] = -20
    elif flaw == "a budget":
        rows, lower, upper = np.vstack([rows, numbers.integers(0, 3, count)]), np.append(lower, 0), np.append(upper, 2)
    elif flaw == "a detour":
        rows, lower, upper = np.vstack([rows, np.eye(count)[0]]), np.append(lower, 1), np.append(upper, 1)
    elif flaw == "loose rows":
        lower[draw.randrange(places)] = -np.inf
        upper[draw.randrange(places)] = np.inf
    signs = numbers.choice([1, -1], len(rows))
    kept = rows.any(axis=1) & (np.arange(len(rows)) != draw.randrange(2 * places))
    lower, upper = np.sort([signs * lower, signs * upper], axis=0)
    return as_model((signs[:, None] * rows)[kept], lower[kept], upper[kept], costs)


@for_all()
def test_paths(draw):
    try:
        assert_lists(*streets(draw), method="labels")
    except Unsupported as refusal:  # The network may have fallen apart.
        raise UnsuitableError(refusal) from None


@for_all(flaw=["two travellers", "a gain", "a budget", "a detour", "loose rows"])
def test_models_that_are_almost_paths(draw, flaw):
    assert_lists(*streets(draw, flaw))


def ladder():
    model = new_model()
    steps = [binaries(model, 2, f"step{k}_") for k in range(6)]
    model += pulp.lpSum(steps[0]) == 1
    for before, after in itertools.pairwise(steps):
        model += pulp.lpSum(before) == pulp.lpSum(after)
    return model, [pulp.lpSum(2**k * step[side] for k, step in enumerate(steps)) for side in (0, 1)]


def test_paths_go_to_the_labels_and_from_there_to_the_boxes_if_memory_runs_out(monkeypatch):
    costs = [[k, 63 - k] for k in range(64)]
    assert assert_lists(*ladder(), costs).method == "labels"
    monkeypatch.setattr(labels, "_LABELS_A_STEP", 1)
    monkeypatch.setattr(labels, "_MOST_LABELS", 40)
    assert assert_lists(*ladder(), costs).method.startswith("labels, ")


def depots(draw, flaw=None):
    """Towns are served from open depots. One goal is their travel, and the others count the depots."""
    numbers = np.random.default_rng(draw.getrandbits(32))
    towns, sites = draw.randint(2, 12), draw.randint(2, 8)
    size = draw.choice([4, 100, 10**7])
    model = new_model()
    is_open = binaries(model, sites, "open")
    serves = [binaries(model, sites, f"serves{town}_") for town in range(towns)]
    travel = numbers.integers(draw.choice([0, -size]), size, (towns, sites))
    is_optional = numbers.random(towns) < draw.choice([0, 0.3])
    may_take_more = travel.min() >= 0 and not is_optional.any() and coin(draw)
    for options, optional in zip(serves, is_optional, strict=True):
        taken = pulp.lpSum(options)
        model += taken <= 1 if optional else taken >= 1 if may_take_more else taken == 1
    for site, switch in enumerate(is_open):
        followers = [options[site] for options in serves]
        for group in [followers] if coin(draw) else [[follower] for follower in followers]:
            model += pulp.lpSum(group) <= len(group) * switch
    rule = numbers.integers(-1, 3, sites)
    model += dot(rule, is_open) + is_open[0] <= (most := draw.randint(1, sites))
    prices = numbers.integers(draw.choice([0, -size]), 3 * size, (draw.randint(2, 3), sites))
    prices[0] *= draw.choice([0, 1])
    shares = np.append(1, numbers.choice([0, 0, 2], len(prices) - 1))
    total = dot(travel.ravel(), itertools.chain(*serves))
    goals = [dot(row, is_open) + int(share) * total for row, share in zip(prices, shares, strict=True)]
    if flaw == "a capacity":
        model += pulp.lpSum(options[0] for options in serves) <= (towns - 1) * is_open[0]
    elif flaw == "two switches":
        model += serves[0][0] <= is_open[1]
    elif flaw == "a shared option":
        model += serves[0][0] + serves[1][0] <= 1
    elif flaw == "a fixed option":
        serves[0][0].lowBound = 1
    elif flaw == "two travel goals":
        goals[1] += dot(numbers.integers(0, 3, sites), serves[0])
    sets = np.array(list(itertools.product((0, 1), repeat=sites)))
    sets = sets[sets @ rule + sets[:, 0] <= most]
    best = np.where(sets[:, None] == 1, travel, np.inf).min(axis=2)
    totals = np.where(is_optional, np.minimum(best, 0), best).sum(axis=1)
    sets, totals = sets[np.isfinite(totals)], totals[np.isfinite(totals)]
    return model, goals, sets @ prices.T + np.outer(totals, shares)


@for_all(workers=[1, 1, 2])
def test_switches(draw, workers):
    calls = []
    maximise = SwitchSeries.maximise
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(SwitchSeries, "maximise", lambda *arguments: calls.append(1) or maximise(*arguments))
        patch.setattr(epsilon, "_WORTH_A_THREAD", 0)
        options = {"workers": workers, "max_points": draw.choice([None, None, 1000])}
        assert_lists(*depots(draw), method="knapsack", **options)
    assert calls


@for_all(flaw=["a capacity", "two switches", "a shared option", "a fixed option", "two travel goals"])
def test_models_that_almost_have_switches(draw, flaw):
    model, goals, _ = depots(draw, flaw)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "find_switches", lambda *_: None)
        expected = frontier_of(model, goals[:2], method="knapsack").to_array()
    assert_lists(model, goals[:2], expected, method="knapsack")


@for_all()
def test_integers_with_no_upper_bound(draw):
    """Shifts cover needs of up to 4, and a rule may limit some of them."""
    numbers = np.random.default_rng(draw.getrandbits(32))
    rows = np.maximum(numbers.integers(-1, 3, (4, 5)), np.eye(4, 5))
    lower, upper = numbers.integers(0, 5, 4).astype(float), np.where(numbers.random(4) < 0.2, 4, np.inf)
    model, goals, costs = as_model(rows, lower, upper, numbers.integers(0, 9, (draw.randint(2, 3), 5)), most=4)
    assert_lists(model, goals, costs, method="knapsack", max_points=draw.choice([None, 1000]))


def test_a_goal_that_gains_from_an_unbounded_integer_is_unbounded():
    model, goals, _ = as_model(np.ones((1, 2)), [1], [np.inf], np.array([[1, -1], [1, 0]]), most=2)
    assert frontier_of(model, goals, method="knapsack").status == "unbounded"


@for_all(goals=[2, 3])
def test_a_stopped_search_lists_only_undominated_points_and_resumes(draw, goals, tmp_path_factory):
    """Few values leave many solutions that are best in one goal and yet dominated."""

    def stop_at_some_time(*arguments):
        if draw.random() < 0.15:
            raise KeyboardInterrupt
        return by_search(*arguments)

    numbers = np.random.default_rng(draw.getrandbits(32))
    rows = numbers.integers(1, 4, (2, 11))
    model, outcomes, costs = as_model(rows, [9, 9], [np.inf] * 2, numbers.integers(0, 4, (goals, 11)))
    options = {"method": "knapsack", "checkpoint": tmp_path_factory.mktemp("saved") / "file"}
    by_search = search.SearchSolver.search
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search.SearchSolver, "search", stop_at_some_time)
        front = frontier_of(model, outcomes, **options)
    expected = undominated(costs)
    assert all(point in expected for point in front.to_array().tolist())
    assert front.complete == (front.status == "optimal")
    assert_lists(model, outcomes, costs, **options)
