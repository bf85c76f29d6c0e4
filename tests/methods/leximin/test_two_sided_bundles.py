"""The bundle search on costs, lower limits and private rows of any sign."""

import itertools
import random

import numpy as np
import pulp
import pytest
from brute_force import best
from examples import FUZZ
from models import binaries, dot, new_model, two_sided_model

import milp_prefs as mp
from milp_prefs.core.method import Unsupported
from milp_prefs.kernels.bundles import diagrams, paths
from milp_prefs.methods.leximin.branch_and_price import feasibility, pricing, relaxation
from milp_prefs.methods.leximin.branch_and_price.feasibility import NoSolution

CASES = FUZZ or 40


def as_it_is(patch):
    pass


def with_coarse_bounds(patch):
    patch.setattr(diagrams, "_MAX_STATES", 2)
    patch.setattr(paths, "_MAX_CELLS", 6)
    patch.setattr(paths, "_MIN_CELLS", 6)
    patch.setattr(pricing, "PATIENCE", 4)


def with_few_columns(patch):
    patch.setattr(feasibility.BranchAndPrice, "probe", lambda *_, **__: NoSolution.UNKNOWN)
    patch.setattr(feasibility, "_PROBE_COLUMNS", 1)
    patch.setattr(feasibility, "_PROBE_EFFORT", 5)
    patch.setattr(relaxation, "_MANY_ITEMS", 0)


def by_branching(patch):
    with_few_columns(patch)
    patch.setattr(feasibility, "_EFFORT_BEFORE_BRANCHING", 0)
    patch.setattr(feasibility, "_DIVE_TRIES", 0)


def by_diving(patch):
    with_few_columns(patch)
    patch.setattr(feasibility, "_EFFORT_BEFORE_BRANCHING", 0)


def by_packing(patch):
    patch.setattr(feasibility.BranchAndPrice, "_generate_columns", lambda *_: (1.0, None))
    patch.setattr(feasibility.BranchAndPrice, "refute", lambda *_: NoSolution.UNKNOWN)


SETTINGS = [as_it_is, with_coarse_bounds, with_few_columns, by_branching, by_diving, by_packing]


def feasible_vectors(small):
    """The outcomes at every feasible point. Twenty times a row has whole numbers only."""
    points = np.array(list(itertools.product(*(range(low, high + 1) for low, high in small.domains))))
    for coefficients, sign, limit in (row for row in small.rows if any(row[0])):
        excess = points @ [int(20 * a) for a in coefficients] - int(20 * limit)
        points = points[{"<=": excess <= 0, ">=": excess >= 0, "==": excess == 0}[sign]]
    return [list(vector) for vector in {tuple(small.vector(point)) for point in points.tolist()}]


def check(small, draw):
    """Returns False if the model is refused."""
    model, outcomes, variables = small.to_pulp()
    kind = draw.choice([mp.Leximin, mp.Leximin, mp.Leximin, mp.Leximax, mp.WorstCase])
    is_entitled = kind is not mp.WorstCase and draw.random() < 0.2
    options = {"entitlements": [draw.choice([1, 2, 3]) for _ in outcomes]} if is_entitled else {}
    preference = kind(outcomes=outcomes, **options)
    try:
        result = mp.solve(model, preference, method="bundles")
    except Unsupported:
        return False
    vectors = feasible_vectors(small)
    assert result.status == ("optimal" if vectors else "infeasible"), result.message
    if vectors:
        point = [round(variable.varValue) for variable in variables]
        assert small.allows(point)
        assert small.vector(point) in best(vectors, preference)
    return True


@pytest.mark.parametrize("setting", SETTINGS)
def test_against_enumeration(setting, monkeypatch):
    setting(monkeypatch)
    draws = [random.Random(f"{setting.__name__} {case}") for case in range(CASES)]
    assert sum(check(two_sided_model(draw), draw) for draw in draws) >= 0.9 * CASES


def test_models_that_nearly_have_the_structure_are_solved_or_refused():
    accepted = 0
    for draw in map(random.Random, range(CASES)):
        small = two_sided_model(draw)
        coefficients = draw.choice([*small.rows, *small.outcomes])[0]
        coefficients[draw.randrange(len(coefficients))] = draw.choice([-1, 0, 1, 2])
        accepted += check(small, draw)
    assert 0 < accepted < CASES


def rota(nurses, days, seed, *, alike=False):
    """Two nurses on each early shift and one on each late one, with rest rules and a least number of shifts."""
    draw = random.Random(seed)
    model = new_model()
    works = np.array(binaries(model, nurses * days * 2)).reshape(2, nurses, days)
    for (shift, need), day in itertools.product(enumerate([2, 1]), range(days)):
        model += pulp.lpSum(works[shift, :, day]) == need
    for early, late in zip(*works, strict=True):
        model += pulp.lpSum([*early, *late]) >= 3 * days // nurses - 1
        for day in range(days):
            model += early[day] + late[day] <= 1
        for day in range(days - 1):
            model += late[day] + early[day + 1] <= 1
        for day in range(days - 2):
            model += late[day + 1] <= late[day] + late[day + 2]
    dislikes = [[draw.randint(0, 9) for _ in range(2 * days)] for _ in range(nurses)]
    return model, mp.Leximax([dot(dislikes[0 if alike else n], works[:, n].ravel()) for n in range(nurses)])


def allocation(agents, items, seed, low=1, **options):
    draw = random.Random(seed)
    return (mp.Allocation([[draw.randint(low, 40) for _ in range(items)] for _ in range(agents)], **options),)


def irrational_chores(seed):
    draw = random.Random(seed)
    return (mp.Allocation([[draw.randint(2, 99) ** 0.5 for _ in range(8)] for _ in range(3)], chores=True),)


FAMILIES = {
    "rota": lambda seed: rota(5, 5, seed),
    "identical nurses": lambda seed: rota(5, 4, seed, alike=True),
    "even chores": lambda seed: allocation(4, 10, seed, chores=True, min_items=2, max_items=3),
    "goods and chores": lambda seed: allocation(4, 9, seed, low=-60, assign_all=True),
    "panels": lambda seed: allocation(5, 6, seed, copies=2, min_items=2, max_items=3, assign_all=True),
    "irrational": irrational_chores,
}


@pytest.mark.parametrize("seed", range(max(1, CASES // 40)))
@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_a_milp(family, seed):
    expected = mp.solve(*FAMILIES[family](seed), method="level-counts").profile
    for setting in SETTINGS:
        with pytest.MonkeyPatch.context() as patch:
            setting(patch)
            result = mp.solve(*FAMILIES[family](seed), method="bundles")
        assert (result.status, result.profile) == ("optimal", pytest.approx(expected))


def test_a_dive_that_fails_goes_on_towards_a_looser_target(monkeypatch):
    def first_step_only(pool, *others):
        return [] if pool.forced.any() else dives(pool, *others)

    def resumed_in_full(search, targets):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(feasibility, "dives", dives)
            results.append(resume_dive(search, targets))
        return results[-1]

    dives = feasibility.dives
    resume_dive = feasibility.BranchAndPrice.resume_dive
    results = []
    problem = allocation(8, 40, 2, low=30, chores=True)
    expected = mp.solve(*problem, method="bundles").profile
    with_few_columns(monkeypatch)
    monkeypatch.setattr(feasibility, "dives", first_step_only)
    monkeypatch.setattr(feasibility.BranchAndPrice, "resume_dive", resumed_in_full)
    assert mp.solve(*problem, method="bundles").profile == expected
    assert any(not isinstance(result, NoSolution) for result in results)


def test_a_shared_row_with_both_signs_is_refused():
    model = new_model()
    x = binaries(model, 4)
    model += x[0] + x[1] <= x[2] + x[3], "balance"
    with pytest.raises(mp.InputError, match="'balance' links several agents"):
        mp.solve(model, mp.Leximin([x[0] + 2 * x[1], 3 * x[2] - x[3]]), method="bundles")


def test_a_time_limit_leaves_a_solution_and_a_bound(time_limit_when):
    limit = time_limit_when(lambda progress: progress.value and progress.bound)
    result = mp.solve(*allocation(30, 200, 0, chores=True), method="bundles", **limit)
    assert result.status == "time_limit"
    assert result.stages[0].bound <= result.stages[0].value
