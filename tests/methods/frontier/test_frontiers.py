"""Every method for frontiers against enumeration, with and without ties."""

import itertools
import math

import numpy as np
import pulp
import pytest
from brute_force import assert_lists, classes
from examples import THOROUGH, assume, coin, for_all
from linear_frontiers import ORDERS, check, model_with_ties, preference
from linear_methods import PREFERENCES
from models import SMALL_STEPS, Small, integer_model, packing_model
from scipy.spatial import ConvexHull
from soft_csps import PRODUCTS, VALUES, written_csp
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.core.frontier.board import FrontierQuestion
from milp_prefs.exact import rational
from milp_prefs.methods.registry import methods_of
from milp_prefs.solvers import search

FRONTIER_METHODS = {name: own for name, own in methods_of("frontier").items() if own.commands == ("frontier",)}
LOOPS = [name for name, own in FRONTIER_METHODS.items() if own.works_on is FrontierQuestion]
LINEAR_CASES = [("epsilon", "pareto"), ("knapsack", "pareto"), *itertools.product(("auto", "no-good"), ORDERS)]
LINEAR_CASES += [("permutations", order) for order in ORDERS[1:]]


def test_every_method_has_a_case():
    tested_elsewhere = {"corners", "segments", "dynamic-program", "labels"}
    assert {method for method, _ in LINEAR_CASES} | tested_elsewhere == {"auto", *LOOPS}


@pytest.mark.parametrize("method", dict(LINEAR_CASES))
def test_integer_models(method):
    @for_all(order=[order for name, order in LINEAR_CASES if name == method])
    def agrees(draw, order):
        check(model_with_ties(draw), [order], draw, most=60 if method in ("epsilon", "knapsack") else 6, method=method)

    agrees()


@for_all(name=PREFERENCES)
def test_ties_of_total_orders(draw, name):
    check(model_with_ties(draw), [name], draw)


@for_all(order=ORDERS, other=[*PREFERENCES, *ORDERS])
def test_chains(draw, order, other):
    check(integer_model(draw, ("few", *SMALL_STEPS)), draw.sample([order, other], 2), draw, most=6)


@for_all(order=ORDERS)
def test_a_pulp_solver(draw, order):
    small = integer_model(draw, ("few", "whole"))
    assume(small.vectors() and len(small.outcomes) < 4)
    check(small, [order], draw, most=draw.randint(2, 4), solver=pulp.HiGHS(msg=False))


@pytest.mark.parametrize("kind", [mp.Pareto, mp.SortedPareto, mp.Lorenz])
def test_second_solver(second_solver, kind):
    own, other = (mp.frontier(generators.matrix(2, 12), kind(), solver=solver) for solver in (None, second_solver))
    assert other.complete
    assert [point.profile for point in other] == [point.profile for point in own]


@pytest.mark.usefixtures("optional_solvers")
@for_all(order=ORDERS)
def test_cpsat(draw, order):
    check(integer_model(draw, SMALL_STEPS), [order], draw, most=6, method="cpsat")


@for_all()
def test_values_that_share_no_step_are_still_exact(draw):
    small = packing_model(draw, ("whole",))
    assume(THOROUGH or len(small.domains) <= 6)
    outcomes = [([math.copysign(math.sqrt(abs(a)), a) for a in row], 0) for row, _ in small.outcomes]
    exact = [([rational(a) for a in row], 0) for row, _ in outcomes]
    model, expressions, variables = Small(small.domains, small.rows, outcomes).to_pulp()
    small = Small(small.domains, small.rows, exact)
    groups = classes(list(small.points()), [mp.Pareto()], lambda _, point: tuple(small.vector(point)))
    front = mp.frontier(model, mp.Pareto(expressions), max_points=8)
    found = [tuple(point.value(variable) for variable in variables) for point in front]
    assert (front.status, front.complete) == ("optimal", len(groups) <= 8), front.message
    assert sum(any(point in group for point in found) for group in groups) == len(found) == min(8, len(groups))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("work", [1e9, 1e4])
def test_the_knapsack_search_on_rows_of_any_sign(seed, work, monkeypatch):
    monkeypatch.setattr(search, "_WORK_A_SECOND", work)  # with little, it often hands over to HiGHS
    draw = np.random.default_rng(seed)
    rows, values = draw.integers(-4, 12, (3, 15)), draw.integers(-9, 30, (2 + seed % 2, 15))
    limits = rows @ draw.integers(0, 2, 15)
    signs = ["<=", ">=", "==" if seed > 3 else "<="]
    small = Small([(0, 1)] * 15, list(zip(rows, signs, limits, strict=True)), [(own, 0) for own in values])
    points = np.array(list(itertools.product((0, 1), repeat=15)))
    gaps = points @ rows.T - limits
    feasible = (gaps[:, 0] <= 0) & (gaps[:, 1] >= 0) & ((gaps[:, 2] == 0) if seed > 3 else (gaps[:, 2] <= 0))
    model, outcomes, _ = small.to_pulp()
    front = mp.frontier(model, mp.Pareto(outcomes), method="knapsack")
    assert front.complete
    expected = mp.best_of(points[feasible] @ values.T, mp.Pareto(sense="max"), ties=False)
    assert sorted(front.to_array().tolist()) == sorted(expected.tolist())


@for_all()
def test_corners_of_a_box(draw):
    small = integer_model(draw, ("few", "whole", "decimal"))
    assume(len(small.outcomes) > 1)
    small = Small(small.domains, [], small.outcomes[:2])
    model, outcomes, _ = small.to_pulp("Continuous")
    images = np.array([small.vector(point) for point in itertools.product(*small.domains)], dtype=float)
    low, high = images.min(axis=0) - 1, images.max(axis=0)
    padded = np.vstack([images, low, [low[0], high[1]], [high[0], low[1]]])
    expected = mp.best_of(padded[ConvexHull(padded).vertices].round(6), mp.Pareto(sense="max"), ties=False)
    front = mp.frontier(model, mp.Pareto(outcomes))
    assert front.complete
    assert front.to_array() == pytest.approx(np.array(sorted(expected.tolist(), reverse=True)), abs=1e-6)


@for_all(
    case=[case for case in LINEAR_CASES if case[0] not in ("knapsack", "permutations")],
    category=["Continuous", "Integer"],
)
def test_a_step_leaves_nothing_that_is_better_by_that_much(draw, case, category):
    method, order = case
    small = integer_model(draw, ("whole",))
    assume(small.vectors() and len(small.outcomes) < 4)
    model, outcomes, _ = small.to_pulp(category)
    chosen, vectors = preference(order, outcomes, draw), small.vectors()
    front = mp.frontier(model, chosen, step=70, method=method)
    assert front.complete, front.message
    found = np.array([chosen.key(list(point.outcomes.values())) for point in front], dtype=float)
    if category == "Continuous":  # what lies between solutions is one too
        vectors += [[(a + b) / 2 for a, b in zip(draw.choice(vectors), own, strict=True)] for own in vectors]
    for vector in np.array(list(map(chosen.key, vectors)), dtype=float):
        assert (vector < found + 70 + 1e-3).all(axis=1).any()
        assert not ((vector >= found).all(axis=1) & (vector > found + 0.05).any(axis=1)).any()


TABLE_KINDS = (mp.Pareto, mp.SortedPareto, mp.Lorenz, mp.Sum, mp.WorstCase, mp.Leximin, mp.ValueOrder, mp.Nash)


def check_soft_csp(method, semiring, draw):
    serves = FRONTIER_METHODS[method].serves if method != "auto" else object
    usable = [kind for kind in TABLE_KINDS if not (semiring == "ordinal" and kind.adds_outcomes)]
    usable = [kind for kind in usable if kind is not mp.Nash or (semiring in PRODUCTS and method == "auto")]
    kinds = [draw.choice([kind for kind in usable if issubclass(kind, serves)])]
    kinds += draw.sample(usable, draw.randint(0, 1))
    draw.shuffle(kinds)
    written = written_csp(draw, semiring)
    ties = coin(draw)
    chain = [mp.ValueOrder(written.order) if kind is mp.ValueOrder else kind() for kind in kinds]
    groups = classes(written.solutions(), chain, written.key)
    ties &= sum(map(len, groups)) < 40 or method not in LOOPS
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, head_start=0)  # so that both racers hand in points
        front = mp.frontier(written.build(), *chain, ties=ties, method=method, workers=draw.randint(1, 2))
    assert (front.status, front.complete) == ("optimal" if groups else "infeasible", True), front.message
    assert_lists([point.assignment for point in front], groups, ties)
    assert all(list(point.outcomes.values()) == written.outcomes(point.assignment) for point in front)


@pytest.mark.parametrize("method", ["auto", *(name for name in FRONTIER_METHODS if name not in LOOPS)])
@for_all(semiring=VALUES)
def test_soft_csps(draw, semiring, method):
    check_soft_csp(method, semiring, draw)


@for_all(
    method=[name for name in LOOPS if name in ("epsilon", "no-good")],
    semiring=VALUES,
)
def test_methods_for_linear_models_on_soft_csps(draw, method, semiring):
    check_soft_csp(method, semiring, draw)


@pytest.mark.parametrize("seed", range(3))
def test_large_archives_and_chains_over_parts_of_the_outcomes(seed):
    csp = generators.sorted_pareto_csp(11, soft_density=0.4, seed=seed)
    assignments = [dict(zip(csp.domains, case, strict=True)) for case in itertools.product(*csp.domains.values())]
    table = {tuple(own.values()): outcomes for own in assignments if (outcomes := csp.evaluate(own))}
    names = list(next(iter(table.values())))
    for chain in (
        [mp.Pareto(sense="min")],
        [mp.Lorenz(sense="min")],
        [mp.SortedPareto(names[:4], sense="min"), mp.SortedPareto(names[4:], sense="min")],
        [mp.WorstCase(sense="min"), mp.SortedPareto()],
        [mp.Pareto([mp.Minimize(dict.fromkeys(names[:9], 1)), mp.Maximize({names[0]: 0.5, names[-1]: -2})])],
    ):
        expected = list(mp.best_of(table, *chain))
        for method in ("brute-force", "branch-and-bound", "pand", "branch-and-bound:stored-ties", "pand:stored-ties"):
            front = mp.frontier(csp, *chain, method=method, ties=True)
            assert front.complete, method
            assert sorted(tuple(point.assignment.values()) for point in front) == expected, method


@pytest.mark.parametrize("seed", range(5))
def test_min_sum_optima_are_sorted_pareto_optimal_and_those_are_pareto_optimal(seed):
    csp = generators.sorted_pareto_csp(12, soft_tightness=0.5, seed=seed)
    min_sum, lorenz, in_order, pareto = (
        {tuple(point.assignment.values()) for point in mp.frontier(csp, kind(), ties=True, method="pand")}
        for kind in (mp.Sum, mp.Lorenz, mp.SortedPareto, mp.Pareto)
    )
    assert set() < min_sum <= in_order < pareto
    assert min_sum & lorenz
    assert lorenz <= in_order


@pytest.mark.parametrize("order", [mp.Pareto, mp.SortedPareto, mp.Lorenz])
def test_max_points_needs_no_step(order):
    model = pulp.LpProblem("mix")
    shares = [model.add_variable(name, 0) for name in "xyz"]
    model += shares[0] + 2 * shares[1] + 4 * shares[2] <= 100 * model.add_variable("batches", 0, 4, "Integer")
    front = mp.frontier(model, order(shares, sense="max"), max_points=6)
    assert (front.status, len(front), front.complete) == ("optimal", 6, False)
    assert front.to_array() @ [1, 2, 4] == pytest.approx([400] * 6)
    assert np.ptp(front.to_array()[:, 0]) > 70


def test_a_step_that_was_not_asked_for_makes_no_frontier_complete():
    model = pulp.LpProblem("box")
    goals = [model.add_variable(name, 0, 1) for name in "xyz"]
    model += pulp.lpSum(goals) <= 2 * model.add_variable("batches", 0, 2, "Integer")
    front = mp.frontier(model, mp.Pareto(goals, sense="max"), max_points=6)
    assert (front.status, len(front), front.complete, "step" in front.message) == ("optimal", 1, False, True)
