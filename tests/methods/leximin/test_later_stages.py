"""The flow and the bundle search, for a leximin that follows another preference."""

from brute_force import best
from examples import assume, for_all
from models import SMALL_STEPS, Small, packing_model, two_sided_model
from structured_models import assignment

import milp_prefs as mp
from milp_prefs.core.method import Unsupported


def check(small, earlier, first, method, draw, **options):
    """`first` makes a preference from the `earlier` outcomes. The method must then solve the leximin stage."""
    both = Small(small.domains, small.rows, earlier + small.outcomes)
    model, outcomes, variables = both.to_pulp()
    count = len(earlier)
    preferences = first(outcomes[:count]), draw.choice([mp.Leximin, mp.Leximax])(outcomes[count:])
    try:
        result = mp.solve(model, *preferences, method=method, **options)
    except Unsupported:
        assume(False)
    assume(result.stages[1].method == method)
    vectors = both.vectors()
    if allowance := getattr(preferences[0], "has_tolerance", False) and preferences[0].abs_tol:
        kept = [vector for vector in vectors if vector[0] >= max(vectors)[0] - allowance]
    else:
        heads = best([vector[:count] for vector in vectors], preferences[0])
        kept = [vector for vector in vectors if vector[:count] in heads]
    found = both.vector([round(variable.varValue) for variable in variables])
    assert result.status == "optimal", result.message
    assert found in kept
    assert found[count:] in best([vector[count:] for vector in kept], preferences[1])


def objective(draw, small):
    return [([draw.choice([0, 1, 1, 3]) for _ in small.domains], 0)]


OBJECTIVES = [lambda outcomes: mp.Maximize(outcomes[0]), lambda outcomes: mp.Minimize(outcomes[0])]


@for_all(20, first=OBJECTIVES, seed=[None, 1])
def test_flow_after_an_objective(draw, first, seed):
    small = assignment(draw, SMALL_STEPS)
    check(small, objective(draw, small), first, "flow", draw, seed=seed)


@for_all(30, first=[mp.Leximin, mp.Leximax, lambda loads: mp.Leximin(loads, levels=2), mp.WorstCase])
def test_flow_after_fair_loads_of_the_items(draw, first):
    small = assignment(draw, SMALL_STEPS)
    items = len(small.domains) // len(small.outcomes)
    loads = [([int(column % items == item) for column in range(len(small.domains))], 0) for item in range(items)]
    check(small, loads, (lambda loads: first(loads, sense="max")) if first is mp.WorstCase else first, "flow", draw)


@for_all(30, first=[*OBJECTIVES, lambda outcomes: mp.Maximize(outcomes[0], abs_tol=1)], seed=[None, 1])
def test_bundles_after_an_objective(draw, first, seed):
    small = draw.choice([packing_model, two_sided_model])(draw)
    check(small, objective(draw, small), first, "bundles", draw, seed=seed)


@for_all(10)
def test_bundles_after_a_worst_case(draw):
    small = packing_model(draw, SMALL_STEPS)
    earlier = objective(draw, small) + objective(draw, small)
    check(small, earlier, lambda outcomes: mp.WorstCase(outcomes, sense="min"), "bundles", draw)
