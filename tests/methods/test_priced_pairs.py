"""Allocations that are solved on a part of their pairs."""

import itertools
import random

import numpy as np
import pytest
from brute_force import best
from examples import coin, for_all
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.methods import priced_pairs
from milp_prefs.problems.allocation.pricing import PairTable


def allocation(draw, agents, items):
    density, low = draw.choice([0.15, 1]), draw.choice([0, 0, -5])
    values = [[draw.randint(low, 9) * (draw.random() < density) for _ in range(items)] for _ in range(agents)]
    limits = {"copies": draw.randint(1, 2), "min_items": draw.randint(0, 1), "max_items": draw.choice([1, 2, 3, None])}
    conflicts = [(draw.randrange(agents), draw.randrange(items)) for _ in range(draw.randint(0, 2))]
    options = {"assign_all": draw.random() < 0.4, "chores": draw.random() < 0.3, "conflicts": conflicts}
    return mp.Allocation(values, agents=range(agents), items=range(items), **limits, **options)


def vectors(problem):
    agents = range(len(problem.agents))
    holders = [
        [
            own
            for size in range(copies + 1)
            for own in itertools.combinations(agents, size)
            if size == copies or item not in problem.assign_all
        ]
        for item, copies in enumerate(problem.copies)
    ]
    for choice in itertools.product(*holders):
        bundles = [[item for item, own in enumerate(choice) if agent in own] for agent in agents]
        limits = zip(bundles, problem.min_items, problem.max_items, strict=True)
        fits = all(least <= len(own) <= (most or len(own)) for own, least, most in limits)
        if fits and not any(item in bundles[agent] for agent, item in problem.conflicts):
            yield [problem.values[agent, own].sum() for agent, own in enumerate(bundles)]


def preferences(draw, problem):
    sense, weights = "min" if problem.chores else "max", [draw.randint(1, 3) for _ in problem.agents]
    first = [mp.Leximin(sense=sense), mp.Leximin(entitlements=weights, sense=sense), mp.WorstCase(sense=sense)]
    return [draw.choice([*first, mp.Leximin(levels=2, sense=sense)]), *[mp.Sum(sense=sense)] * draw.randint(0, 1)]


@for_all()
def test_against_enumeration(draw):
    problem = allocation(draw, 3, 4)
    chain, found = preferences(draw, problem), list(vectors(problem))
    result = mp.solve(problem, *chain, method="priced-pairs")
    assert result.status == ("optimal" if found else "infeasible")
    assert not found or list(result.outcomes.values()) in best(found, *chain)


@for_all()
def test_the_lagrangian_bound_holds_at_any_prices(draw):
    problem = allocation(draw, 3, 3)
    weights, prices = (np.array([draw.uniform(-3, 3) for _ in range(3)]) for _ in range(2))
    assert all(weights @ vector <= PairTable(problem).bound(weights, prices) for vector in vectors(problem))


@for_all(10)
def test_on_a_few_pairs_it_agrees_with_the_whole_model(draw):
    problem = allocation(draw, 12, 12).replace(max_items=1, copies=1)
    chain, seen = preferences(draw, problem), []
    whole = mp.solve(problem, *chain)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(priced_pairs, "_PAIRS_PER_ITEM_RECEIVED", 1)
        set_thresholds(patch, many_pairs=0)
        result = mp.solve(problem, *chain, progress=seen.append)
    assert "'priced-pairs' runs" in result.reason or not problem.values.any()
    assert result.status == whole.status
    if whole.has_solution:
        levels = whole.stages[0].levels
        assert [stage.levels for stage in result.stages] == [stage.levels for stage in whole.stages]
        for stage in (progress.stages[0] for progress in seen):
            assert stage.levels == levels[: len(stage.levels)]
            assert stage.bound is None or (stage.bound - levels[len(stage.levels)]) * (-1) ** problem.chores > -1e-9


@for_all(20)
def test_few_valued_pairs_under_lower_limits_agree_with_the_whole_model(draw):
    values = [[draw.randint(-3, 9) * (draw.random() < 0.1) for _ in range(16)] for _ in range(16)]
    limits = {"min_items": draw.randint(0, 1), "assign_all": coin(draw), "chores": draw.random() < 0.3}
    problem = mp.Allocation(values, max_items=1, **limits)
    chain = preferences(draw, problem)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(priced_pairs, "_PAIRS_PER_ITEM_RECEIVED", 1)
        result = mp.solve(problem, *chain, method="priced-pairs")
    assert result.status == "optimal"
    assert [stage.levels for stage in result.stages] == [stage.levels for stage in mp.solve(problem, *chain).stages]


def test_pairs_without_value_are_left_out_although_all_papers_need_reviewers(monkeypatch):
    draw, widths, encode = random.Random(0), [], priced_pairs.encode_pairs
    bids = {reviewer: dict.fromkeys(draw.sample(range(100), 4), 1) for reviewer in range(150)}
    problem = mp.Allocation(bids, items=range(200), copies=3, assign_all=True, max_items=5)
    whole = mp.solve(problem)
    monkeypatch.setattr(
        priced_pairs, "encode_pairs", lambda problem, pairs: widths.append(len(pairs)) or encode(problem, pairs)
    )
    set_thresholds(monkeypatch, many_pairs=10_000)
    result = mp.solve(problem)
    assert (result.status, result.profile) == ("optimal", whole.profile)
    assert max(widths) < problem.values.size / 4


def test_other_problems_are_refused():
    with pytest.raises(mp.InputError, match="only an Allocation"):
        mp.solve(mp.generators.auction(3, 5), method="priced-pairs")


def test_too_few_reviewers_are_noticed_before_any_model_is_built(monkeypatch):
    set_thresholds(monkeypatch, many_pairs=0)
    result = mp.solve(mp.Allocation(np.ones((30, 40)), copies=3, assign_all=True, max_items=3))
    assert (result.status, result.solves) == ("infeasible", 0)
