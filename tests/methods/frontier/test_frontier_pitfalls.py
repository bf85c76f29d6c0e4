"""Faults that users of other frontier tools report, early stops, and what a frontier offers."""

import itertools
import threading
from dataclasses import replace

import numpy as np
import pulp
import pytest
from brute_force import classes
from examples import for_all
from faulty_solver import FailsFrom
from models import binaries, dot, new_model, one_of

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.solvers.base import Answer, Verdict
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.solvers.search import SearchSolver

METHODS = ["auto", "epsilon", "no-good", "knapsack"]


def least(model, outcomes, **options):
    front = mp.frontier(model, mp.Pareto([mp.Minimize(outcome) for outcome in outcomes]), **options)
    assert (front.status, front.complete) == ("optimal", True), front.message
    return rows(front)


def rows(front):
    return [tuple(point.outcomes.values()) for point in front]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("vectors", "dominated"),
    [
        ([(0, 4), (3, 3), (4, 0)], []),
        ([(0, 0.3), (0.1, 0.2), (0.3, 0)], []),
        ([(1, 2), (2, 1)], [(1, 3)]),
        ([(100, 4), (103, 3), (104, 0)], []),
        ([(0, 7, 4), (3, 7, 3), (4, 7, 0)], [(4, 7, 4)]),
        ([(0, 0)], [(1, 0)]),
        ([(5,)], [(6,)]),
        ([(0, 10**12 + 1), (1, 10**12), (10**12, 0)], [(2, 10**12)]),
    ],
)
def test_listed_vectors(method, vectors, dominated):
    assert least(*one_of(dominated + vectors), method=method) == vectors


@pytest.mark.parametrize("method", ["epsilon", "no-good"])
def test_a_solvers_noise_makes_no_second_point(method, monkeypatch):
    solve, noise = HighsSolver._solve, itertools.cycle([1e-13, -2e-9, 3e-8])

    def noisy(*arguments):
        answer = solve(*arguments)
        return answer if answer.values is None else replace(answer, values=answer.values + next(noise))

    monkeypatch.setattr(HighsSolver, "_solve", noisy)
    assert least(*one_of([(991, 5), (991, 5), (990, 9)]), method=method) == [(990, 9), (991, 5)]


def naturals():
    model = new_model()
    amounts = [model.add_variable(name, 0, cat="Integer") for name in "xy"]
    model += pulp.lpSum(amounts) >= 2
    return model, amounts


@pytest.mark.parametrize("method", ["auto", "epsilon", "no-good"])
def test_no_upper_bounds(method):
    assert least(*naturals(), method=method, ties=True) == [(0, 2), (1, 1), (2, 0)]


def test_no_upper_bounds_under_the_other_orders():
    model, amounts = naturals()
    assert sorted(rows(mp.frontier(model, mp.SortedPareto(amounts, sense="min"), ties=True))) == [
        (0, 2),
        (1, 1),
        (2, 0),
    ]
    assert rows(mp.frontier(model, mp.Lorenz(amounts, sense="min"))) == [(1, 1)]


def test_no_end():
    model, (x, y) = naturals()
    front = mp.frontier(model, mp.Pareto([mp.Minimize(x), mp.Maximize(y)]))
    assert (front.status, front.complete) == ("unbounded", False)
    with pytest.raises(mp.InputError, match=r"infinitely many ties.*'y'"):
        mp.frontier(model, mp.Minimize(x), ties=True)


@pytest.mark.parametrize("verdict", [Verdict.FAILED, Verdict.TIME_LIMIT])
@pytest.mark.parametrize(
    ("method", "kind"),
    [("epsilon", mp.Pareto), ("no-good", mp.Pareto), ("no-good", mp.SortedPareto), ("no-good", mp.Lorenz)],
)
def test_after_a_failed_solve_each_point_is_undominated(method, kind, verdict, monkeypatch):
    problem, solve = generators.goods(2, 5, seed=3), HighsSolver._solve
    whole = mp.frontier(problem, kind(), method=method)
    for good_calls in range(whole.solves):
        calls = itertools.count(1)

        def failing(solver, *arguments, good_calls=good_calls, calls=calls):
            fails = next(calls) > good_calls
            return Answer(verdict, np.zeros(solver.program.width)) if fails else solve(solver, *arguments)

        monkeypatch.setattr(HighsSolver, "_solve", failing)
        front = mp.frontier(problem, kind(), method=method)
        assert (front.status, front.complete) == ("solver_error" if verdict is Verdict.FAILED else "time_limit", False)
        assert set(rows(front)) <= set(rows(whole))
    assert len(front) >= len(whole) - 1


def test_a_pulp_solver_that_fails():
    front = mp.frontier(generators.matrix(2, 15), solver=FailsFrom(7))
    assert (front.status, front.complete, len(front)) == ("solver_error", False, 3)


def test_a_frontier_names_the_knapsack_search_only_if_that_ran(monkeypatch):
    problem = generators.matrix(2, 15)
    assert mp.frontier(problem, method="knapsack").method == "knapsack"
    monkeypatch.setattr(SearchSolver, "search", lambda *_: None)
    assert mp.frontier(problem).method == "epsilon"


def test_ctrl_c_during_the_set_up(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("milp_prefs.core.milp.implied_bounds", interrupt)
    for problem in (generators.goods(2, 4), generators.soft_csp(3, 2)):
        front = mp.frontier(problem, method="no-good")
        assert (front.status, front.method, len(front)) == ("interrupted", "", 0)


def line(length):
    model = new_model()
    amounts = [model.add_variable(name, 0, length, cat="Integer") for name in "xy"]
    model += pulp.lpSum(amounts) <= length
    return model, amounts


@pytest.mark.parametrize("method", ["epsilon", "no-good"])
def test_max_points_are_spread(method):
    model, amounts = line(1000)
    front = mp.frontier(model, mp.Pareto(amounts), max_points=9, method=method)
    xs = sorted(front.to_array()[:, 0])
    assert (front.status, front.complete, len(front), xs[0], xs[-1]) == ("optimal", False, 9, 0, 1000)
    assert max(np.diff(xs)) <= 260


def test_max_points_of_sorted_outcomes_are_spread():
    model, amounts = line(1000)
    front = mp.frontier(model, mp.SortedPareto(amounts, sense="max"), max_points=5)
    assert [point.profile[0] for point in front] == [500, 375, 250, 125, 0]


def test_max_points_of_a_search_are_spread():
    csp = mp.SoftCSP()
    csp.add_variable("x", range(101))
    csp.add_soft(["x"], lambda x: x)
    csp.add_soft(["x"], lambda x: 100 - x)
    assert [x for x, _ in rows(mp.frontier(csp, max_points=5, method="pand"))] == [0, 25, 50, 75, 100]


def test_a_time_limit_gives_spread_points_as_they_are_found():
    (model, amounts), seen = line(10**6), []

    def note(point):
        assert threading.current_thread() is threading.main_thread()
        seen.append(point)
        if len(seen) == 20:
            raise KeyboardInterrupt

    front = mp.frontier(model, mp.Pareto(amounts), time_limit=100, on_point=note)
    assert (front.status, front.complete) == ("interrupted", False)
    assert sorted(map(id, seen)) == sorted(map(id, front))
    assert 20 <= len(front) <= 21
    assert max(np.diff(sorted([0, *front.to_array()[:, 0], 10**6]))) < 10**6 / 7


@pytest.mark.parametrize("method", ["auto", "branch-and-bound"])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_search_that_is_stopped_claims_nothing(method, workers):
    reports = []
    csp = generators.soft_csp(40, 4)
    front = mp.frontier(csp, mp.SortedPareto(), method=method, time_limit=0.4, workers=workers, progress=reports.append)
    assert (front.status, front.complete, len(front)) == ("time_limit", False, 0)
    assert not any(report.points for report in reports)


def water():
    model = new_model()
    x, y = (model.add_variable(name, 0, 1) for name in "xy")
    model += 3 * x + y <= 3
    model += x + 3 * y <= 3
    return model, x, y


def test_corners():
    model, x, y = water()
    front = mp.frontier(model, mp.Pareto([x, y]), method="corners")
    assert (rows(front), front.complete) == ([(1, 0), (0.75, 0.75), (0, 1)], True)
    assert "corners" in front.message
    assert rows(mp.frontier(model, mp.Pareto([mp.Maximize(x), mp.Minimize(3 * x)]))) == [(1, 3), (0, 0)]


def test_continuous_outcomes_say_what_to_pass():
    model, x, y = water()
    for preference in (mp.Lorenz([x, y]), mp.SortedPareto([x, y], sense="min")):
        with pytest.raises(mp.InputError, match="pass step="):
            mp.frontier(model, preference)
        assert mp.solve(model, preference).status == "optimal"
    opened = model.add_variable("open", 0, 1, "Integer")
    model += x <= opened
    with pytest.raises(mp.InputError, match="pass step="):
        mp.frontier(model, mp.Pareto([x, y, x - y]))
    assert len(mp.frontier(model, mp.Pareto({"x": x, "y": y}), step={"y": 0.25, "x": 0.01})) == 5


@pytest.mark.parametrize("method", ["auto", "no-good"])
def test_one_continuous_objective_has_a_finite_frontier(method):
    model, x, y = water()
    pumps = model.add_variable("pumps", 0, 5, "Integer")
    model += x + y <= 0.6 * pumps
    front = mp.frontier(model, mp.Pareto([mp.Minimize(pumps), mp.Maximize(x + y)]), method=method)
    assert front.complete
    assert front.to_array() == pytest.approx(np.array([(0, 0), (1, 0.6), (2, 1.2), (3, 1.5)]))


def test_a_tolerance_widens_the_frontier_but_not_the_ties():
    model, (cost, a, b) = one_of([(100, 1, 1), (101, 2, 0), (102, 0, 2), (103, 5, 5)])
    front = mp.frontier(model, mp.Minimize(cost, rel_tol=0.02), mp.Pareto([a, b]))
    assert rows(front) == [(2, 0), (1, 1), (0, 2)]
    assert rows(mp.frontier(model, mp.Minimize(cost, rel_tol=0.02), ties=True)) == [(100,)]


def test_ties_include_what_is_worth_nothing():
    front = mp.frontier(mp.Allocation({"ann": {"car": 1, "junk": 0}, "bo": {"car": 1}}), mp.Leximin(), ties=True)
    assert len({repr(point.assignment) for point in front}) == len(front) == 6


def test_a_negative_weight_turns_an_objective_round():
    problem = mp.MatrixProblem("max")
    problem.add_variable("x", 0, 2, integer=True)
    problem.add_outcome("gain", {"x": 1}, priority=1)
    problem.add_outcome("waste", {"x": 3}, weight=-1)
    assert rows(mp.frontier(problem)) == [(2, 6), (1, 3), (0, 0)]


def test_the_model_is_left_alone_and_points_outlive_changes():
    model, amounts = line(2)
    before, front = str(model), mp.frontier(model, mp.Pareto(amounts))
    assert (str(model), amounts[0].varValue) == (before, None)
    assert [point.value(amounts[0] - amounts[1]) for point in front] == [2, 0, -2]
    csp = generators.sorted_pareto_csp(4)
    front = mp.frontier(csp)
    csp.add_variable("late", [0])
    assert list(front[0].assignment) == ["x1", "x2", "x3", "x4"]


def test_arrays_and_dataframes():
    model, (x, y) = line(1)
    front = mp.frontier(model, mp.Pareto({"a": mp.Maximize(x), "b": mp.Minimize(-y)}))
    assert np.array(front).tolist() == [[1, 0], [0, -1]]
    assert front.to_dataframe().to_dict("list") == {"a": [1, 0], "b": [0, -1]}
    assert list(front.to_dataframe(assignments=True)["assignment", "y"]) == [0, 1]
    model += x + y >= 5
    front = mp.frontier(model, mp.Pareto([x, y]))
    assert (front.status, front.complete, front.to_array().shape) == ("infeasible", True, (0, 0))


@pytest.mark.parametrize(
    ("preference", "options", "message"),
    [
        (mp.Pareto(), {"step": 0}, "above 0"),
        (mp.Pareto(), {"step": [1, 2, 3]}, "3 entries for 2"),
        (mp.Lorenz(), {"step": [1, 2]}, "one number"),
        (mp.Sum(), {"step": 1}, "only to Pareto"),
        (mp.Pareto(), {"max_points": 0}, "at least 1"),
        (mp.Pareto(), {"ties": "yes"}, "true or false"),
        (mp.Pareto(), {"on_point": 3}, "on_point"),
        (mp.Pareto(), {"method": "toulbar2"}, "no method 'toulbar2' for frontiers"),
        (mp.Pareto(), {"method": "pand"}, "only soft CSPs"),
        (mp.Pareto(), {"method": "corners"}, "it needs an LP"),
        (mp.Lorenz(), {"method": "epsilon"}, "it needs the preference Pareto"),
        (mp.Pareto(["nobody"]), {}, "no outcome 'nobody'"),
    ],
)
def test_bad_arguments(preference, options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.frontier(generators.goods(2, 3), preference, **options)


def test_bad_preferences():
    with pytest.raises(mp.InputError, match="no tolerance"):
        mp.Pareto([mp.Minimize("a", abs_tol=1)])
    with pytest.raises(mp.InputError, match="Pareto takes Minimize"):
        mp.Pareto([mp.Leximin()])
    with pytest.raises(mp.InputError, match="an order but no size"):
        mp.frontier(generators.soft_csp(3, semiring="ordinal"), mp.Lorenz())


@for_all(20, kind=[mp.Lorenz, mp.SortedPareto])
def test_sorted_outcomes_that_have_no_lower_bound(draw, kind):
    picks = binaries(model := new_model(), 5)
    model += pulp.lpSum(picks) <= 2
    gains = np.array([[draw.randint(-5, 9) for _ in picks] for _ in range(3)])
    outcomes = [model.add_variable(f"y{place}", None, None, "Integer") for place in range(3)]
    for outcome, row in zip(outcomes, gains, strict=True):
        model += outcome <= dot(row, picks)
    choices = (choice for choice in itertools.product((0, 1), repeat=5) if sum(choice) <= 2)
    profiles = {tuple(sorted((gains @ choice).tolist())) for choice in choices}
    expected = classes(profiles, [preference := kind(outcomes, sense="max")], lambda one, profile: one.key(profile))
    found = mp.frontier(model, preference, method="no-good")
    assert found.complete
    assert sorted([tuple(point.profile)] for point in found) == sorted(expected)
