"""The local search alone: its solutions, its bounds, and the levels that these prove."""

import itertools
import random

import pulp
import pytest
from brute_force import best
from examples import assume, for_all
from linear_methods import PREFERENCES, check
from models import Small, any_model, binaries, integer_model, new_model
from structured_models import near_network
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.core.plan import Entry, Plan
from milp_prefs.methods.aggregates import log_cuts
from milp_prefs.methods.heuristics import local_search, neighbourhoods, relaxations, worst_level
from milp_prefs.selection import choice
from milp_prefs.status import Stop


def alone(patch):
    """No method proves what the search leaves open."""
    patch.setattr(choice, "for_stage", lambda question, named: Plan([Entry(named)], "alone"))


def search(problem, preference, **patches):
    with pytest.MonkeyPatch.context() as patch:
        alone(patch)
        for name, value in patches.items():
            patch.setattr(local_search, name, value)
        return mp.solve(problem, preference, method="local-search")


@for_all()
def test_its_levels_and_its_bound_are_true(draw):
    small = draw.choice([any_model, any_model, near_network])(draw)
    kind, arguments = PREFERENCES[draw.choice(["leximin", "leximax", "entitled"])]
    model, outcomes, _ = small.to_pulp()
    preference = kind(outcomes, **arguments(draw, len(outcomes)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worst_level, "MOST_AGENTS_IN_LP", draw.randint(1, 4))
        patch.setattr(relaxations, "_SMALL_LP", draw.choice([1, 100]))
        result = search(model, preference, _PATIENCE_PER_VARIABLE=0.003)
    if not (vectors := small.vectors()):
        assert result.status == "infeasible"
        return
    sign = preference.natural_sense.sign
    (stage,) = result.stages
    optimum = [float(level) for level in preference.key(best(vectors, preference)[0])]
    assert [sign * level for level in stage.levels] == optimum[: len(stage.levels)]
    assert stage.proven or sign * stage.bound >= optimum[len(stage.levels)]


@for_all(10)
def test_the_bound_from_a_few_agents_and_their_competitors_is_true(draw):
    values = [[draw.randint(1, 30) * (draw.random() < 0.4) for _ in range(18)] for _ in range(12)]
    optimum = mp.solve(problem := mp.Allocation(values), mp.WorstCase(), solver=pulp.HiGHS(msg=False)).profile[0]
    bounds, solve_milp = [], worst_level.WorstLevelBounds._solve_milp
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worst_level, "_FIRST_AGENTS_IN_MILP", 3)
        patch.setattr(worst_level, "_NEAR_CEILING", 1000)
        patch.setattr(
            worst_level.WorstLevelBounds,
            "_solve_milp",
            lambda self, *given: (solve_milp(self, *given), bounds.append(self._board.bound)),
        )
        search(problem, mp.Leximin(), _PATIENCE_PER_VARIABLE=0.003)
    assume(bounds)
    assert min(bounds) >= optimum


def planted_chores(seed, people=12, each=4):
    """Everyone finds everything equally hard, and the tasks can be split so that each person has exactly 200."""
    draw = random.Random(seed)
    sizes = []
    for _ in range(people):
        chores = [draw.randint(30, 60) for _ in range(each - 1)]
        sizes += [*chores, 200 - sum(chores)]
    draw.shuffle(sizes)
    return mp.Allocation([sizes] * people, chores=True)


def without_annealing(monkeypatch):
    monkeypatch.setattr(local_search._Search, "_take", lambda search, steps: None)


def without_neighbourhoods(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "improve", lambda *arguments: True)


def without(monkeypatch, *steps):
    for step in steps:
        monkeypatch.setattr(local_search._Search, step, lambda *arguments: None)


def test_annealing_finds_a_planted_optimum_and_the_lp_proves_it(monkeypatch):
    without_neighbourhoods(monkeypatch)
    without(monkeypatch, "_break_out")
    result = search(planted_chores(1), mp.Leximin())
    assert (result.status, result.profile) == ("optimal", [200] * 12)


def test_the_tabu_search_finds_a_planted_colouring(monkeypatch):
    """Three colours suffice, and a fourth costs 1."""
    draw = random.Random(1)
    model = new_model()
    colours = [binaries(model, 4, f"node{node}_") for node in range(45)]
    for node in colours:
        model += sum(node) == 1
    pairs = [pair for pair in itertools.combinations(range(45), 2) if (pair[0] - pair[1]) % 3]
    for first, second in draw.sample(pairs, 110):
        for one, other in zip(colours[first], colours[second], strict=True):
            model += one + other <= 1
    monkeypatch.setattr(local_search._Search, "_start", lambda search: search._work.prover.solution())
    without(monkeypatch, "_anneal", "_augment", "_solve_neighbourhood", "_bound")
    assert search(model, mp.Leximax([1 * node[3] for node in colours])).profile == [0] * 45


@pytest.mark.parametrize("remove", [without_annealing, without_neighbourhoods])
def test_general_integers(remove, monkeypatch):
    remove(monkeypatch)
    weights = [3, 5, 7, 11, 13, 17]
    outcomes = [([worth * (column == agent) for column in range(6)], 0) for agent, worth in enumerate(weights)]
    model, outcomes, _ = Small([(0, 50)] * 6, [([1] * 6, "<=", 60)], outcomes).to_pulp()
    exact = mp.solve(model, mp.Leximin(outcomes), method="level-counts")
    assert search(model, mp.Leximin(outcomes), _PATIENCE_PER_VARIABLE=0.1).profile[0] == exact.profile[0]


@pytest.mark.parametrize("remove", [without_annealing, without_neighbourhoods])
@pytest.mark.parametrize("preference", [mp.Nash(), mp.OWA([100, 20, 4, 1])], ids=["Nash", "OWA"])
def test_nash_and_owa_come_close_to_their_optima(preference, remove, monkeypatch):
    values = [
        [scale * value for value in row]
        for scale, row in zip((1, 2, 5, 9), mp.generators.goods(4, 12).values, strict=True)
    ]
    problem = mp.Allocation(values)
    optimum = preference.key(mp.solve(problem, preference, workers=1).outcomes)[-1]
    assert preference.key(mp.solve(problem, mp.Sum()).outcomes)[-1] < 0.9 * optimum
    remove(monkeypatch)
    assert preference.key(search(problem, preference).outcomes)[-1] >= 0.95 * optimum


def test_the_bound_on_a_later_level_counts_all_agents():
    """The LP bounds the mean cost by 10. With the worst at 12, the other three cannot all be below 28 / 3."""
    model, costs, _ = Small(
        [(0, 20)] * 4,
        [([1] * 4, ">=", 40), ([1, 0, 0, 0], ">=", 12)],
        [([int(a == b) for a in range(4)], 0) for b in range(4)],
    ).to_pulp()
    assert search(model, mp.Leximax(costs), _PATIENCE_PER_VARIABLE=0.2).stages[0].levels == [12, 10, 9, 9]


@for_all(workers=[1, 2], chain=[["sum", "leximin"], ["leximin", "owa"], ["worst-case", "nash"], ["nash", "levels"]])
def test_beside_the_proof_in_chains(draw, workers, chain):
    small = any_model(draw)
    with pytest.MonkeyPatch.context() as patch:
        set_thresholds(patch, tiny_linear_model=0, large_linear_model=0, first_turn=0.004)
        check(small, chain, draw, workers=workers)


@pytest.mark.parametrize("workers", [1, 2])
def test_it_does_not_outlive_the_method_that_proves(workers, monkeypatch):
    def fail(*arguments):
        raise Stop(mp.Status.SOLVER_ERROR, "no proof")

    monkeypatch.setattr(log_cuts, "_prove_count", fail)
    monkeypatch.setattr(local_search, "_PATIENCE_PER_VARIABLE", 1000)
    result = mp.solve(mp.generators.goods(5, 20), mp.Nash(), workers=workers, time_limit=15)
    assert (result.status, result.message) == ("solver_error", "no proof")


def test_an_augmenting_path_goes_round_a_long_cycle(monkeypatch):
    """The best sum leaves the first agent with 1. To raise it, all sixty must pass their rooms on."""
    values = [[0] * 60 for _ in range(60)]
    for agent, row in enumerate(values):
        row[agent], row[(agent + 1) % 60] = 50 if agent else 1, 40
    without_neighbourhoods(monkeypatch)
    without(monkeypatch, "_anneal", "_break_out")
    result = search(mp.Allocation(values, max_items=1), mp.Leximin(), MOST_AGENTS_IN_LP=0, _PATIENCE_PER_VARIABLE=0.002)
    assert result.profile == [40] * 60


@for_all(10, preference=[mp.Leximin, mp.Nash])
def test_continuous_and_unbounded_variables(draw, preference):
    small = integer_model(draw, ("few", "whole"))
    model, outcomes, variables = small.to_pulp("Continuous")
    model += variables[0] - model.add_variable("whole", cat="Integer") == 0
    model += model.add_variable("free") >= draw.choice(variables)
    exact, found = (mp.solve(model, preference(outcomes), method=name) for name in ("auto", "local-search"))
    assert found.status == exact.status
    assert found.stages[0].levels == pytest.approx(exact.stages[0].levels, rel=1e-3, abs=1e-3)
