"""Every preference gets its turn, and the stages say what is proven and what is merely reached."""

import itertools
import random
from unittest.mock import patch

import pulp
import pytest
from brute_force import best
from examples import assume, for_all
from models import SMALL_STEPS, binaries, dot, integer_model, new_model, one_of

import milp_prefs as mp
from milp_prefs.core.priorities import rounds

KINDS = [mp.Leximin, mp.Sum, mp.WorstCase]


def parts_of(draw, case, count):
    """For each preference, its kind and the positions of its outcomes."""
    places = range(len(case.outcomes))
    return [(draw.choice(KINDS), draw.sample(places, draw.randint(1, len(places)))) for _ in range(count)]


def keys(parts, vector):
    return [kind(sense="max").key([vector[place] for place in places]) for kind, places in parts]


def chain(parts, outcomes, **of_the_first):
    options = [of_the_first] + [{}] * len(parts)
    pairs = zip(parts, options, strict=False)
    return [kind([outcomes[place] for place in places], sense="max", **more) for (kind, places), more in pairs]


@for_all()
def test_stages_that_are_cut_at_once_are_proven_in_the_second_round(draw):
    case = integer_model(draw, SMALL_STEPS)
    model, outcomes, xs = case.to_pulp()
    parts = parts_of(draw, case, 3)
    with patch.object(rounds, "_SHARE", 0), patch.object(rounds, "_LEAST_RESERVE", 100):
        result = mp.solve(model, *chain(parts, outcomes), time_limit=1000)
    assert result.status == ("optimal" if case.vectors() else "infeasible")
    if case.vectors():
        found = case.vector([round(x.varValue) for x in xs])
        assert keys(parts, found) == max(keys(parts, vector) for vector in case.vectors())


@for_all()
def test_a_later_preference_is_optimised_for_what_an_unproven_one_has_reached(draw):
    case = integer_model(draw, SMALL_STEPS)
    assume(points := list(case.points()))
    model, outcomes, xs = case.to_pulp()
    parts = parts_of(draw, case, 2)
    start = draw.choice(points)
    result = mp.solve(
        model, *chain(parts, outcomes, time_limit=0), start={f"x{place}": x for place, x in enumerate(start)}
    )
    first, second = keys(parts, case.vector([round(x.varValue) for x in xs]))
    before = keys(parts, case.vector(start))[0]
    assert result.status == "time_limit"
    assert first >= before
    assert second >= max(
        key for earlier, key in (keys(parts, vector) for vector in case.vectors()) if earlier == before
    )
    assert [(stage.proven, stage.levels) for stage in result.stages] == [(False, [])] * 2
    assert result.stages[1].proven_given_earlier
    assert [stage.reached for stage in result.stages] == [
        pytest.approx(list(map(float, key))) for key in (first, second)
    ]
    assert result.pareto_optimal is None


def knapsack(seed):
    draw, model = random.Random(seed), new_model()
    xs = binaries(model, 40)
    for _ in range(3):
        model += dot([draw.randint(100, 999) for _ in xs], xs) <= 9000
    return model, dot([draw.randint(100, 999) for _ in xs], xs), xs


@pytest.mark.parametrize("seed", range(3))
def test_a_gap_ends_a_stage_within_that_gap_and_claims_no_proof(seed):
    model, profit, xs = knapsack(seed)
    optimum = mp.solve(model, mp.Maximize(profit)).value(profit)
    result = mp.solve(model, mp.Maximize(profit, gap=0.05), mp.Minimize(pulp.lpSum(xs[:5])), workers=1)
    first = result.stages[0]
    assert (result.status, result.proof, first.proven) == ("within_gap", None, False)
    assert result.value(profit) == first.value <= optimum <= first.bound <= 1.05 * first.value
    assert result.stages[1].proven_given_earlier


def test_a_search_on_tables_keeps_the_time_limit_of_its_preference():
    csp = mp.SoftCSP()
    csp.add_variable("x", [0, 1, 2])
    csp.add_soft(["x"], {(0,): 5, (1,): 1, (2,): 3})
    result = mp.solve(csp, mp.Sum(time_limit=0), start={"x": 2})
    assert (result.status, result.assignment, result.stages[0].reached) == ("time_limit", {"x": 2}, [3])


def test_with_no_solution_by_its_own_time_limit_the_run_ends():
    model, outcomes = one_of([[1, 2], [2, 2]])
    result = mp.solve(model, mp.Leximin(outcomes, time_limit=0), mp.Maximize(outcomes[0]))
    assert (result.status, result.has_solution) == ("time_limit", False)


def test_generous_limits_change_nothing():
    vectors = [[1, 9], [3, 4], [4, 3]]
    model, outcomes = one_of(vectors)
    result = mp.solve(model, mp.Leximin(outcomes, time_limit=1000), mp.Maximize(outcomes[0], time_limit=1000))
    assert result.status == "optimal"
    assert list(result.outcomes.values()) == max(best(vectors, mp.Leximin()))
    assert list(result.stages[1].outcomes.values()) == [4]


@pytest.mark.parametrize(
    "call",
    [
        lambda: mp.Sum(gap=-1),
        lambda: mp.Sum(gap=5),
        lambda: mp.Leximin(time_limit="soon"),
        lambda: mp.Pareto(gap=0.1),
        lambda: mp.Pareto([mp.Minimize("a", gap=0.1), "b"]),
        lambda: mp.frontier(mp.Allocation([[1]]), mp.Pareto(time_limit=1)),
        lambda: mp.lottery(mp.Allocation([[1]]), mp.Leximin(gap=0.1)),
        lambda: mp.alternatives(mp.Allocation([[1]]), mp.Sum(gap=0.1)),
    ],
)
def test_limits_that_cannot_apply_are_refused(call):
    with pytest.raises(mp.InputError, match=r"gap|time_limit"):
        call()


@for_all(later=[mp.Sum, mp.Leximin, mp.Nash])
def test_the_rows_that_keep_an_unproven_leximin_agree_with_the_check(draw, later):
    size = draw.randint(3, 4)
    model = new_model()
    gets = [binaries(model, size, f"gets{agent}_") for agent in range(size)]
    for line in (*gets, *zip(*gets, strict=True)):
        model += pulp.lpSum(line) == 1
    fair, other = ([[draw.randint(1, 5) for _ in gets] for _ in gets] for _ in range(2))
    start = draw.sample(range(size), size)
    result = mp.solve(
        model,
        mp.Leximin(list(map(dot, fair, gets)), time_limit=0),
        later(list(map(dot, other, gets)), sense="max"),
        start={f"gets{agent}_{item}": 1 for agent, item in enumerate(start)},
    )

    def outcomes(table, order):
        return [row[item] for row, item in zip(table, order, strict=True)]

    assert (result.status, result.stages[1].proven_given_earlier) == ("time_limit", True)
    assert result.profile >= sorted(outcomes(fair, start))
    ties = [order for order in itertools.permutations(range(size)) if sorted(outcomes(fair, order)) == result.profile]
    key = later(sense="max").key
    assert key(result.stages[1].outcomes) == max(key(outcomes(other, order)) for order in ties)


def test_on_an_lp_the_agents_of_an_unproven_leximin_may_change_places():
    model = new_model()
    x, y = (model.add_variable(name, 0, 10) for name in "xy")
    model += x + y <= 10
    result = mp.solve(model, mp.Leximin([x, y], time_limit=0), mp.Maximize(y), start={x: 8, y: 2})
    assert (result.value(y), result.prices) == (pytest.approx(8), {})
