"""Nothing may be claimed from the rows of a CP-SAT model that does not hold under its other constraints too."""

import itertools
import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import pulp
import pytest
from conftest import FUZZ
from libraries import dot, library

import milp_prefs as mp
from milp_prefs.methods.registry import methods_of


@pytest.fixture
def cp():
    return library("cpsat")


def random_case(cp, seed, size=9, has_losses=True):
    """The model, its variables and outcomes, and the vector of each solution. The last variable only names a sum."""
    draw = random.Random(seed)
    model = cp.CpModel()
    x = [model.new_int_var_from_domain(cp.Domain.from_values([0, 1, 3, 4]), "") for _ in range(3)]
    flag = model.new_bool_var("flag")
    total = model.new_int_var(0, 20, "total")
    limit = draw.randint(5, 9)
    model.add(total == x[0] + 2 * x[1])
    model.add(sum(x) <= limit)
    model.add(x[0] >= 3).only_enforce_if(~flag)
    model.add_modulo_equality(flag, total, 2)
    model.add_no_overlap([model.new_fixed_size_interval_var(start, 1, "") for start in x])
    points = [
        (a, b, c, a % 2, a + 2 * b)
        for a, b, c in itertools.permutations([0, 1, 3, 4], 3)
        if a + b + c <= limit and (a % 2 or a >= 3)
    ]
    gains = [[draw.randint(-size // 3 if has_losses else 0, size) for _ in range(5)] for _ in range(3)]
    variables = [*x, flag, total]
    vectors = {point: [dot(row, point) for row in gains] for point in points}
    return model, variables, [dot(row, variables) for row in gains], vectors


def in_pulp(vectors):
    """A model that picks one of the vectors."""
    model = pulp.LpProblem("listed")
    picks = [model.add_variable(f"pick{place}", 0, 1, "Integer") for place in range(len(vectors))]
    model += pulp.lpSum(picks) == 1
    return model, [dot(column, picks) for column in zip(*vectors.values(), strict=True)]


@pytest.mark.parametrize("size", [1, 9, 10**5])
@pytest.mark.parametrize("seed", range(FUZZ or 3))
def test_optima_and_frontiers_are_those_of_brute_force(cp, seed, size):
    model, variables, outcomes, vectors = random_case(cp, seed, size)
    before = str(model.proto)
    for kind, options in [(mp.Leximin, {}), (mp.Sum, {}), (mp.WorstCase, {}), (mp.OWA, {"weights": [3, 1, 1]})]:
        for sense in ("max", "min"):
            preference = kind(outcomes=outcomes, sense=sense, **options)
            result = mp.solve(model, preference, seed=seed if seed % 3 == 1 else None)
            vector = vectors[tuple(map(result.value, variables))]
            assert (result.status, result.proof) == ("optimal", "full")
            assert preference.key(vector) == max(map(preference.key, vectors.values()))
    for kind in (mp.Pareto, mp.SortedPareto, mp.Lorenz):
        best = mp.best_of(list(vectors.values()), kind(sense="max"))
        points = mp.frontier(model, kind(outcomes, sense="max"), ties=True)
        assert points.complete
        assert sorted(points.to_array().tolist()) == sorted(best)
    assert str(model.proto) == before


@pytest.mark.parametrize("command", ["solve", "frontier"])
def test_each_method_is_right_or_is_refused_by_name(cp, command):
    model = cp.CpModel()
    gets = [[model.new_bool_var("") for _ in range(3)] for _ in range(3)]
    for line in (*gets, *zip(*gets, strict=True)):
        model.add_at_most_one(line)
    model.add_bool_xor([gets[0][0], gets[1][1], gets[2][2], model.new_constant(1)])
    outcomes = [dot(worth, row) for worth, row in zip([[9, 2, 1], [3, 8, 1], [1, 4, 7]], gets, strict=True)]
    answers = {}
    for name in methods_of(command):
        try:
            if command == "solve":
                answers[name] = mp.solve(model, mp.Leximin(outcomes), method=name).profile
            else:
                points = mp.frontier(model, mp.SortedPareto(outcomes, sense="max"), method=name)
                answers[name] = sorted(point.profile for point in points)
        except mp.InputError as error:
            answers[name] = "refused" if repr(name) in str(error) else error
    expected = [1, 3, 4] if command == "solve" else [[0, 8, 9], [1, 3, 4]]
    assert {name: answer for name, answer in answers.items() if answer not in ("refused", expected)} == {}
    assert list(answers.values()).count(expected) >= 3


@pytest.mark.parametrize("seed", range(FUZZ or 3))
def test_lotteries_and_explanations_are_those_of_the_listed_solutions(cp, seed):
    model, variables, outcomes, vectors = random_case(cp, seed, has_losses=False)
    listed, listed_outcomes = in_pulp(vectors)
    for kind in (mp.Leximin, mp.Nash):
        chances = mp.lottery(model, kind(outcomes))
        expected = mp.lottery(listed, kind(listed_outcomes))
        assert (chances.status, chances.profile) == ("optimal", pytest.approx(expected.profile, abs=1e-2))
        assert all(tuple(map(draw.value, variables)) in vectors for draw in chances.solutions)
    prices = mp.price_of_fairness(model, outcomes=outcomes)
    assert prices.price == mp.price_of_fairness(listed, outcomes=listed_outcomes).price
    best = mp.best_of(list(vectors.values()), mp.Pareto(sense="max"))
    for point, vector in list(vectors.items())[:4]:
        solution = dict(zip(variables, point, strict=True))
        assert mp.check(model, solution, outcomes=outcomes).pareto_optimal is (vector in best)
        better = [other for other in vectors.values() if other[0] > vector[0]]
        losses = [sum(max(old - new, 0) for old, new in zip(vector, other, strict=True)) for other in better]
        more = mp.why_not_more(model, solution, "outcome_1", outcomes=outcomes)
        assert (sum(more.losses.values()) if more.after else None) == min(losses, default=None)


@pytest.fixture
def machine(cp):
    model = cp.CpModel()
    starts = [model.new_int_var(0, 9, name) for name in ("cut", "drill", "paint")]
    jobs = [model.new_fixed_size_interval_var(start, 3, f"{start.name} job") for start in starts]
    model.add_no_overlap(jobs).with_name("machine")
    return model, starts


def test_conflicts_and_violations_name_global_constraints(machine):
    model, starts = machine
    audit = mp.check(model, {"drill": 2, "paint": 6}, outcomes=starts)
    assert audit.violations == ["machine: CP-SAT's no_overlap constraint does not hold"]
    model.add(starts[0] + starts[1] <= 2).with_name("early")
    conflict = mp.why_infeasible(model)
    assert (conflict.constraints, conflict.minimal) == (("early", "cut job", "drill job", "machine"), True)


def test_what_cannot_work_is_refused_by_name(machine):
    model, starts = machine
    with pytest.raises(mp.InputError, match=r"other than CP-SAT cannot take .*cut job"):
        mp.solve(model, mp.Leximax(starts), solver=pulp.HiGHS(msg=False))
    with pytest.raises(mp.InputError, match="linearize cannot take"):
        list(mp.linearize(model, mp.Leximax(starts)))
    with pytest.raises(mp.InputError, match="'cpsat' cannot solve"):
        mp.solve(model, mp.Nash(starts))
    model.add_element(starts[0], [starts[1]], starts[2]).proto.element.linear_index.vars.append(99)
    with pytest.raises(mp.InputError, match="invalid"):
        mp.solve(model)


def test_global_constraints_reach_other_workers_and_checkpoints(machine, tmp_path):
    model, starts = machine
    order = mp.Pareto(starts, sense="min")
    with ThreadPoolExecutor(2) as executor:
        points = mp.frontier(model, order, executor=executor, workers=2, checkpoint=tmp_path / "points.jsonl")
    assert sorted(map(tuple, pickle.loads(pickle.dumps(points)).to_array().tolist())) == sorted(
        itertools.permutations([0, 3, 6])
    )
    model.add(starts[0] != 0)
    with pytest.raises(mp.InputError, match=r"points\.jsonl"):
        mp.frontier(model, order, checkpoint=tmp_path / "points.jsonl")
    trials = mp.compare(model, mp.Leximax(starts), methods=["auto", "cp-leximin"])
    assert [trial.status for trial in trials] == ["optimal", "unsupported"]


@pytest.mark.parametrize("weight", [2, 2.5])
def test_objectives_negations_and_assumptions(cp, weight):
    model = cp.CpModel()
    first, second, third = (model.new_bool_var("twin") for _ in range(3))
    model.add_exactly_one([~first, second, third])
    model.add_assumption(~third)
    model.maximize(weight * ~first + second + 7 * third + 4)
    result = mp.solve(model)
    assert (result.total, result.value(~first), result.method) == (weight + 4, 1, "cpsat")


@pytest.mark.parametrize("seed", range(FUZZ or 3))
def test_the_shortest_circuit_with_distances_that_are_roots(cp, seed):
    draw = random.Random(seed)
    towns = [(draw.random(), draw.random()) for _ in range(6)]
    model = cp.CpModel()
    arcs = [(start, end, model.new_bool_var("")) for start, end in itertools.permutations(range(6), 2)]
    model.add_circuit(arcs)
    model.minimize(sum(math.dist(towns[start], towns[end]) * arc for start, end, arc in arcs))
    shortest = min(sum(map(math.dist, tour, tour[1:] + tour[:1])) for tour in itertools.permutations(towns))
    result = mp.solve(model)
    assert (result.status, result.total) == ("optimal", pytest.approx(shortest, abs=1e-9))
