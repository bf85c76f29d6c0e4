"""Many agents who depend on a few decisions, against enumeration."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest
from brute_force import best
from examples import for_all
from models import Small, binaries, dot, new_model
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.methods.leximin.decisions import tree


def ballots(draw, projects, voters, *, only_binaries=False):
    """A budget with ballots that repeat or are empty. Some projects have no votes, and some have several sizes."""
    domains = [
        (0, 1) if only_binaries or draw.random() < 0.8 else draw.choice([(0, 3), (-1, 1)]) for _ in range(projects)
    ]
    costs = [draw.randint(1, 30) for _ in domains]
    sign = draw.choice([1, 1, -1])
    rows = [(costs, "<=" if sign > 0 else ">=", sum(costs) * draw.randint(2, 7) // 10)]
    for _ in range(draw.choice([0, 0, 1, 2])):
        group = [draw.choice([0, 0, 1, 1, -1]) for _ in domains]
        rows.append((group, draw.choice(["<=", "<=", ">=", "=="]), draw.randint(0, 2)))
    worth = draw.choice([lambda p: 1, lambda p: costs[p], lambda p: draw.randint(1, 3), lambda p: draw.randint(-2, 4)])
    listed = draw.sample(range(projects), projects - draw.choice([0, 0, 1, 2]))
    outcomes = []
    for _ in range(voters):
        chosen = draw.sample(listed, min(len(listed), draw.choice([0, 1, 2, 2, 3, 3, 3, 4, 4, 5])))
        outcome = (
            [sign * worth(p) * (p in chosen) for p in range(projects)],
            draw.choice([0, 0, 0, 1, 2]) + 3 * (not chosen),
        )
        outcomes.append(draw.choice(outcomes) if outcomes and draw.random() < 0.3 else outcome)
    return Small(domains, rows, outcomes)


def some_leximin(draw, outcomes, *, may_round=True):
    options = {
        "levels": draw.randint(1, len(outcomes)),
        "entitlements": [draw.choice([1, 1, 2, 3]) for _ in outcomes],
        "abs_tol": draw.choice([0.4, 2, 3, 10]) * may_round,
    }
    return mp.Leximin(outcomes, **{name: value for name, value in options.items() if draw.random() < 0.3})


def check_chain(small, draw, *, may_round=True, **options):
    model, outcomes, variables = small.to_pulp()
    leximin, total = (
        some_leximin(draw, outcomes, may_round=may_round),
        mp.Sum(outcomes, sense=draw.choice(["max", "min"])),
    )
    other = some_leximin(draw, outcomes, may_round=may_round)
    chain = draw.choice([[leximin], [leximin], [leximin, total], [total, leximin], [leximin, other]])
    result = mp.solve(model, *chain, **options)
    if not (vectors := small.vectors()):
        assert result.status == "infeasible"
        return
    assert (result.status, result.proof) == ("optimal", "full"), result.message
    point = [round(variable.varValue) for variable in variables]
    assert small.allows(point)
    assert small.vector(point) in best(vectors, *chain)


@for_all(method=["decisions", "decisions:all"])
def test_searches(method, draw):
    check_chain(ballots(draw, draw.randint(3, 6), draw.randint(1, 30)), draw, method=method)


@for_all()
def test_a_search_that_pauses_at_every_node_and_looks_near_its_best_solution(draw):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tree, "_NODES_AT_A_TIME", 1)
        patch.setattr(tree, "_FIRST_NEIGHBOURHOOD", 2)
        check_chain(ballots(draw, 7, 20), draw, method="decisions")


@for_all(method=["shortfalls", "level-counts", "at-least", "ordered-outcomes"])
def test_milps_with_merged_agents(method, draw):
    small = ballots(draw, 5, draw.randint(10, 14), only_binaries=True)
    check_chain(small, draw, may_round=method != "shortfalls", method=method)


@for_all(workers=[1, 2])
def test_the_search_beside_a_milp(workers, draw):
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, short_enumeration=0, head_start_per_agent=0)
        check_chain(ballots(draw, 6, 20), draw, workers=workers)


def approval_budget(projects, voters, seed):
    draw = random.Random(seed)
    model = new_model()
    funded = binaries(model, projects)
    costs = [draw.randint(5, 100) for _ in range(projects)]
    model += dot(costs, funded) <= sum(costs) // 3
    popularity = [draw.lognormvariate(0, 0.8) for _ in costs]
    votes = [set(draw.choices(range(projects), popularity, k=draw.randint(1, 5))) for _ in range(voters)]
    return model, funded, costs, np.array([[p in ballot for p in range(projects)] for ballot in votes], np.int64)


@pytest.mark.parametrize("seed", range(4))
def test_prices_cut_off_no_optimum_of_a_larger_budget(seed):
    model, funded, costs, votes = approval_budget(14, 300, seed)
    gains = votes * (costs if seed % 2 else 1)
    points = np.array(list(itertools.product([0, 1], repeat=14)))
    profiles = np.sort(points[points @ costs <= sum(costs) // 3] @ gains.T)
    result = mp.solve(model, mp.Leximin([dot(row, funded) for row in gains]), method="decisions")
    assert result.profile == max(profiles.tolist())
    assert result.nodes < len(profiles) / 4


def test_auto_compares_all_points_of_a_tiny_budget_with_no_solver():
    model, funded, _, votes = approval_budget(8, 500, 0)
    result = mp.solve(model, mp.Leximin([dot(row, funded) for row in votes]))
    assert (result.status, result.method, result.solves) == ("optimal", "decisions:all", 0)


@pytest.mark.parametrize("method", ["decisions", "level-counts"])
def test_the_solves_do_not_grow_with_the_levels(method):
    model, funded, costs, votes = approval_budget(12, 300, 1)
    outcomes = [dot(row, funded) for row in votes * costs]
    result = mp.solve(model, mp.Leximin(outcomes), mp.Minimize(dot(costs, funded)), method=method)
    assert result.status == "optimal"
    assert result.solves < 15 < len(Counter(result.profile))


def test_a_search_that_is_stopped_keeps_its_best_solution_and_claims_nothing(time_limit_when):
    draw = random.Random(0)
    model = new_model()
    funded = binaries(model, 150)
    model += sum(funded) <= 25
    outcomes = [sum(draw.sample(funded, 4)) for _ in range(1000)]
    limit = time_limit_when(lambda progress: any(progress.stages[0].reached))
    result = mp.solve(model, mp.Leximin(outcomes), method="decisions", **limit)
    assert (result.status, result.levels_proven) == ("time_limit", 0)
    assert result.total > 0
