"""Network flow and counting: what they recognise, and that they agree with each other where enumeration cannot go."""

import math
import random

import pulp
import pytest
from examples import for_all
from linear_methods import check
from models import binaries, dot, new_model
from structured_models import near_network, network, single_choices

import milp_prefs as mp
from milp_prefs.core.method import Unsupported


@for_all(method=["flow", "option-counts"], preference=["leximin", "leximax", "entitled"])
def test_a_model_that_nearly_has_the_structure_is_refused_or_solved_rightly(draw, method, preference):
    check(near_network(draw), [preference], draw, method=method)


@for_all(
    method=["flow", "option-counts"],
    chain=[["leximin", "sum"], ["levels", "sum"], ["leximax", "leximin"], ["entitled", "leximin"]],
)
def test_chains(draw, method, chain):
    check(network(draw) if method == "flow" else single_choices(draw), chain, draw, method=method)


def projects(seed, worth):
    """Thirty students who each list a few of twelve projects, which four supervisors run."""
    draw = random.Random(seed)
    model = new_model()
    lists = [draw.sample(range(12), draw.randint(3, 5)) for _ in range(29)] + [[0, 1, 2]]
    joins = [
        dict(zip(listed, binaries(model, len(listed), f"s{student}_"), strict=True))
        for student, listed in enumerate(lists)
    ]
    for options in joins:
        model += pulp.lpSum(options.values()) == 1
    sizes = [pulp.lpSum(options[project] for options in joins if project in options) for project in range(12)]
    for size in sizes:
        model += size <= 4
    for supervisor in range(4):
        model += pulp.lpSum(sizes[3 * supervisor : 3 * supervisor + 3]) <= 8
    return model, [dot([worth(draw) for _ in options], options.values()) for options in joins]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "worth",
    [lambda draw: draw.randint(1, 5), lambda draw: draw.randint(1, 10**9), lambda draw: math.sqrt(draw.randint(2, 40))],
    ids=["ranks", "large", "irrational"],
)
def test_nested_capacities_are_a_network_whatever_the_values(seed, worth):
    model, costs = projects(seed, worth)
    by_flow, by_counts = (mp.solve(model, mp.Leximax(costs), method=name) for name in ("flow", "option-counts"))
    assert (by_flow.proof, by_counts.proof, by_flow.solves) == ("full", "full", 0)
    assert by_flow.profile == pytest.approx(by_counts.profile, rel=1e-12)


@pytest.mark.parametrize("method", ["flow", "option-counts"])
def test_values_that_differ_only_by_rounding_error_tie(method):
    low, high = sorted([math.sqrt(18), 3 * math.sqrt(2)])
    assert low < high
    rooms = mp.Allocation([[low, 5], [high, 9 + math.pi]], min_items=1, max_items=1)
    assert mp.solve(rooms, method=method).profile == pytest.approx([low, 9 + math.pi])


def test_an_odd_cycle_is_no_network():
    model = new_model()
    a, b, c = binaries(model, 3)
    for pair in (a + b, b + c, a + c):
        model += pair <= 1
    with pytest.raises(Unsupported, match="network"):
        mp.solve(model, mp.Leximin([a, b, c]), method="flow")


@pytest.mark.parametrize("chores", [False, True])
def test_yes_or_no_bids_with_entitlements_agree_with_a_milp(chores):
    draw = random.Random(1)
    bids = [[int(draw.random() < (0.9 if chores else 0.2)) for _ in range(24)] for _ in range(15)]
    problem = mp.Allocation(bids, copies=2, assign_all=True, max_items=4, chores=chores)
    preference = mp.Leximin(entitlements=[1 + agent % 3 for agent in range(15)])
    by_flow, by_milp = mp.solve(problem, preference), mp.solve(problem, preference, method="shortfalls")
    assert "'flow' runs" in by_flow.reason
    assert by_flow.stages[0].levels == by_milp.stages[0].levels


def test_an_lp_fixes_many_outcomes_at_their_ceilings_in_one_solve():
    model = new_model()
    routes = [[model.add_variable(f"r{flow}_{way}", 0) for way in range(2)] for flow in range(100)]
    rates = list(map(pulp.lpSum, routes))
    for demand, rate in enumerate(rates, 1):
        model += rate <= demand
    model += pulp.lpSum(rates) <= sum(min(demand, 80.5) for demand in range(1, 101))
    result = mp.solve(model, mp.Leximin(rates))
    assert result.profile == pytest.approx([min(demand, 80.5) for demand in range(1, 101)])
    assert result.solves < 20


def test_a_ceiling_does_not_lose_a_step_to_the_rounding_of_a_continuous_row():
    model = new_model()
    items = binaries(model, 3)
    other = model.add_variable("other", 0, 50, "Integer")
    model += pulp.lpSum(items) + model.add_variable("overhead", 1.3, 2) <= 3.3
    model += other + 10 * items[0] <= 40
    assert 3.3 - 1.3 < 2
    result = mp.solve(model, mp.Leximin([dot([11, 10, 10], items), other]), method="level-counts")
    assert result.profile == [21, 30]


@for_all(24, levels=[None, 3], seed=[None, 1])
def test_teams_with_least_sizes(draw, levels, seed):
    choices = [draw.sample("abcde", 3) for _ in range(7)]
    problem = mp.Allocation(choices, ranks=True, copies=4, min_copies=draw.randint(2, 4))
    preference = mp.Leximin(levels=levels)
    by_counts = mp.solve(problem, preference, method="option-counts", seed=seed)
    by_search = mp.solve(problem, preference, method="shortfalls")
    assert (by_counts.status, by_counts.stages[-1].levels) == ("optimal", by_search.stages[-1].levels)
