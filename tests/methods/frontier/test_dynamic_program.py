"""The dynamic program against enumeration, also with so few states in a layer that its bounds and splitting matter."""

import itertools
import random

import numpy as np
import pytest
from examples import UnsuitableError, for_all
from linear_frontiers import ORDERS, check
from models import SMALL_STEPS, Small, integer_model, packing_model, two_sided_model

import milp_prefs as mp
from milp_prefs.core.method import Unsupported
from milp_prefs.kernels.dominance import list_corners
from milp_prefs.methods.frontier.states import archives, search
from milp_prefs.runtime.deadline import Deadline

KINDS = {"pareto": mp.Pareto, "sorted-pareto": mp.SortedPareto, "lorenz": mp.Lorenz}


def knapsack(draw):
    size, top = draw.randint(6, 10), draw.choice([3, 40])
    rows = [[draw.randint(0, 9) for _ in range(size)] for _ in range(draw.randint(1, 2))]
    rows = [(own, draw.choice(["<=", "<=", ">=", "=="]), sum(own[::2])) for own in rows]
    outcomes = [([draw.randint(-1, top) for _ in range(size)], 0) for _ in range(draw.randint(2, 6))]
    return Small([(0, 1)] * size, rows, outcomes)


def model_with_small_steps(draw):
    make = draw.choice([integer_model, packing_model, two_sided_model, knapsack])
    return knapsack(draw) if make is knapsack else make(draw, SMALL_STEPS)


@for_all(
    order=ORDERS, limits=[{}, {"_WIDTHS": (1, 3), "_BOUNDS_AT_A_TIME": 1}, {"_WIDTHS": (), "_MOST_IN_A_LAYER": 60}]
)
def test_integer_models(draw, order, limits):
    with pytest.MonkeyPatch.context() as patch:
        for name, value in limits.items():
            patch.setattr(search, name, value)
        try:
            check(model_with_small_steps(draw), [order], draw, most=10_000, method="dynamic-program")
        except Unsupported as refusal:  # Presolve may leave no variable, or find the model infeasible.
            if "needs from 1 to" in str(refusal) or "contradict" in str(refusal):
                raise UnsuitableError(refusal) from None
            raise


@for_all()
def test_the_filter_keeps_one_of_each_undominated_point(draw):
    size, top = draw.randint(1, 5), draw.choice([2, 30])
    points = np.array([[draw.randint(0, top) for _ in range(size)] for _ in range(draw.randint(1, 300))], float)
    expected = {tuple(own) for own in points if not ((points >= own).all(1) & (points > own).any(1)).any()}
    assert sorted(map(tuple, points[archives.undominated(points, Deadline(60))])) == sorted(expected)


@for_all()
def test_the_corners_cover_exactly_what_no_point_reaches(draw):
    grid = np.array(list(itertools.product(range(6), repeat=draw.randint(1, 4))), float)
    points = np.array(sorted(draw.choices(grid.tolist(), k=draw.randint(1, 12)), reverse=True))
    corners, active, covered = np.zeros((3, 2000, grid.shape[1]))
    corners = corners[: list_corners(points, corners, active, covered)]
    assert all((corners <= own).all(1).any() != (points >= own).all(1).any() for own in grid)


@pytest.mark.parametrize("order", ORDERS)
def test_auto_takes_it_for_many_outcomes_and_lists_the_same_points(order):
    problem = mp.generators.goods(5, 5, seed=3)
    points, alone = (mp.frontier(problem, KINDS[order](), method=own) for own in ("auto", "dynamic-program"))
    assert (points.complete, points.method.startswith("dynamic-program")) == (True, True)
    assert sorted(own.profile for own in points) == sorted(own.profile for own in alone)


def test_a_run_that_stops_early_still_has_proven_points():
    draw = random.Random(1)
    rows = [[draw.randint(1, 300) for _ in range(150)] for _ in range(6)]
    model, outcomes, _ = Small([(0, 1)] * 150, [(rows[0], "<=", 11_000)], [(own, 0) for own in rows[1:]]).to_pulp()

    def stop(progress):
        if progress.points >= 3:
            raise KeyboardInterrupt

    points = mp.frontier(model, mp.Pareto(outcomes), progress=stop, time_limit=600)
    assert (points.status, points.complete, len(points) >= 3) == ("interrupted", False, True)
    assert len(mp.best_of(points.to_array(), mp.Pareto(sense="max"))) == len(points)


def test_continuous_variables_are_refused():
    model, outcomes, _ = Small([(0, 1)] * 2, [([1, 2], "<=", 2)], [([1, 0], 0), ([0, 1], 0)]).to_pulp("Continuous")
    with pytest.raises(mp.InputError, match="discrete outcomes"):
        mp.frontier(model, mp.Pareto(outcomes), method="dynamic-program")
