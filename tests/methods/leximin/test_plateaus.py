"""Many ranks on one level, and models with integer and continuous variables."""

import itertools
import random

import pytest
from brute_force import relaxed_leximin
from examples import for_all
from models import Small

import milp_prefs as mp
from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan
from milp_prefs.core.question import Question
from milp_prefs.selection import choice

MILP_METHODS = ["at-least", "ordered-outcomes", "level-counts", "saturation:integer"]
WELLS = 3


def rationing(draw, districts=4):
    """The first columns say which two wells are dug. Each district draws on two wells, and many supplies are alike."""
    pipes = [(district, well) for district in range(districts) for well in draw.sample(range(WELLS), 2)]
    rows = [([1] * WELLS + [0] * len(pipes), "<=", 2)]
    for well in range(WELLS):
        supplies = [-draw.choice([4, 4, 7]) * (other == well) for other in range(WELLS)]
        rows.append((supplies + [int(source == well) for _, source in pipes], "<=", draw.randint(0, 1)))
    outcomes = []
    for district in range(districts):
        weight = draw.choice([1, 1, 2])
        outcomes.append(([0] * WELLS + [weight * (owner == district) for owner, _ in pipes], 0))
    return Small([(0, 1)] * WELLS + [(0, draw.choice([1, 9])) for _ in pipes], rows, outcomes)


def as_mixed_model(small):
    model, outcomes, variables = small.to_pulp("Continuous")
    for well, is_dug in enumerate(variables[:WELLS]):
        model += is_dug - model.add_variable(f"dug{well}", 0, 1, "Integer") == 0
    return model, outcomes, variables[:WELLS]


def best_with(small, wells):
    return relaxed_leximin(small, [*zip(wells, wells, strict=True), *small.domains[WELLS:]])


@for_all(16, method=MILP_METHODS, seed=[None, 1])
def test_fixed_charges_against_enumeration(draw, method, seed):
    small = rationing(draw)
    model, outcomes, _ = as_mixed_model(small)
    profiles = [best_with(small, wells) for wells in set(itertools.permutations([0, 1, 1]))]
    result = mp.solve(model, mp.Leximin(outcomes), method=method, seed=seed)
    assert result.status == "optimal", result.message
    assert result.profile == pytest.approx(max(profiles, key=lambda levels: [round(x, 5) for x in levels]), abs=1e-4)


@pytest.mark.parametrize("method", MILP_METHODS)
def test_a_plateau_takes_a_few_solves_however_long_it_is(method):
    goods = mp.solve(mp.Allocation([[3, 5]] * 15 + [[4, 6]] * 15), method=method)
    assert (goods.profile, goods.status) == ([0] * 28 + [4, 6], "optimal")
    model, outcomes, _ = as_mixed_model(rationing(random.Random(1), districts=40))
    water = mp.solve(model, mp.Leximin(outcomes), method=method)
    assert water.status == "optimal"
    assert max(goods.solves, water.solves) < 30


@for_all(6, later=[[], [mp.Sum]])
def test_a_stopped_run_is_the_optimum_for_its_integer_values(draw, later):
    def give_up(question, board, work):
        work.prover.solution()
        work.deadline.stop(mp.Status.INTERRUPTED)
        work.deadline.check()

    def for_stage(question, named):
        stuck = Method("stuck", "", give_up, Question, (mp.Leximin,))
        return chosen(question, named) if question.is_subproblem else Plan([Entry(stuck)], "")

    chosen = choice.for_stage
    small = rationing(draw)
    model, outcomes, wells = as_mixed_model(small)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choice, "for_stage", for_stage)
        patch.setattr("milp_prefs.api.afterwards.pareto_finish._SECONDS_TO_POLISH", 60)
        result = mp.solve(model, mp.Leximin(outcomes), *(kind(outcomes, sense="max") for kind in later))
    assert result.status == "interrupted"
    expected = best_with(small, [round(well.varValue) for well in wells])
    assert result.stages[0].reached == pytest.approx(expected, abs=1e-4)
