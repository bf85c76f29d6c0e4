"""The steps, solved by other solvers, give the optimum that the package gives."""

import itertools
import math
import random
import shutil

import pulp
import pytest
from conftest import FUZZ, THOROUGH, skip_unless_required
from other_solvers import solve_with_cbc, solve_with_glpk, solve_with_highs

import milp_prefs as mp

SEEDS = range(FUZZ or (8 if THOROUGH else 2))
each_seed = pytest.mark.parametrize("seed", SEEDS)


class Cbc(pulp.COIN_CMD):
    """Its preprocessing loses solutions. Without that, it can crash on a model that is plainly infeasible."""

    def actualSolve(self, model, **options):
        try:
            return super().actualSolve(model, **options)
        except pulp.PulpSolverError:
            return pulp.COIN_CMD(msg=False).actualSolve(model, **options)


@pytest.fixture
def cbc():
    if not shutil.which("cbc"):
        skip_unless_required("cbc is not installed")
    return Cbc(msg=False, options=["preprocess off"])


def random_model(seed, size=3, *, continuous=0):
    """A model that has a solution, with outcomes that have constants, both signs and steps other than 1."""
    draw = random.Random(seed)
    model = pulp.LpProblem("random")
    kinds = ["Continuous"] * continuous + ["Integer"] * (5 - continuous)
    variables = [
        model.add_variable(f"x.{i}", draw.choice([0, 0, -1]), draw.randint(1, 3), k) for i, k in enumerate(kinds)
    ]
    for number in range(2):
        model += pulp.lpSum(draw.randint(-1, 5) * x for x in variables) <= draw.randint(3, 12), f"limit{number}"
    model += pulp.lpSum(variables) >= 0
    unit = draw.choice([1, 1, 0.25, 0.01, 30])
    outcomes = {
        name: pulp.lpSum(unit * draw.randint(-3, 6) * x for x in variables) + unit * draw.choice([0, 0, 7, -2.5])
        for name in ["ann", "bo b", "cy", "di"][:size]
    }
    return model, outcomes


def optima(steps, solver):
    values = []
    for step in steps:
        step.solve(solver)
        values.append(step.objective.value())
    return values, step.solution()


def close(numbers):
    return pytest.approx(numbers, rel=1e-4, abs=1e-4)


def levels_of(result):
    return [level for stage in result.stages for level in stage.levels]


CHAINS = {
    "leximin": lambda outcomes: [mp.Leximin(outcomes)],
    "leximax": lambda outcomes: [mp.Leximax(outcomes)],
    "entitlements": lambda outcomes: [mp.Leximin(outcomes, entitlements=[1, 3, 0.5, 2])],
    "levels": lambda outcomes: [mp.Leximax(outcomes, levels=2), mp.Maximize(outcomes["cy"])],
    "worst-case": lambda outcomes: [mp.WorstCase(outcomes, sense="max", abs_tol=1.3), mp.Sum(outcomes, sense="min")],
    "priorities": lambda outcomes: [
        mp.Minimize(outcomes["ann"], rel_tol=0.3),
        mp.Maximize(outcomes["bo b"], abs_tol=2),
        mp.Leximin(outcomes),
    ],
    "falling owa": lambda outcomes: [mp.OWA([4, 2, 2, 0.5], outcomes, sense="min"), mp.Maximize(outcomes["di"])],
    "rising owa": lambda outcomes: [mp.OWA([1, 3, 0, 2], outcomes, sense="max"), mp.Minimize(outcomes["di"])],
}


@pytest.mark.parametrize("seed", SEEDS[::2])
@pytest.mark.parametrize("continuous", [0, 2, 5])
@pytest.mark.parametrize("chain", CHAINS)
def test_each_objective_is_a_level_of_the_optimum(chain, continuous, seed, cbc):
    model, outcomes = random_model(f"{chain}{seed}", 4, continuous=continuous)
    preferences = CHAINS[chain](outcomes)
    values, _ = optima(mp.linearize(model, *preferences), cbc)
    expected = levels_of(mp.solve(model, *preferences))
    assert values == (pytest.approx(expected, rel=1e-3, abs=1e-3) if continuous else pytest.approx(expected))


@each_seed
@pytest.mark.parametrize("continuous", [0, 2])
@pytest.mark.parametrize("kind", [mp.Leximin, mp.Leximax])
def test_ordered_outcomes_give_the_running_totals(kind, continuous, seed, cbc):
    model, outcomes = random_model(seed, 4, continuous=continuous)
    values, solution = optima(mp.linearize(model, kind(outcomes), method="ordered-outcomes"), cbc)
    profile = mp.solve(model, kind(outcomes)).profile
    assert values == pytest.approx(list(itertools.accumulate(profile)), rel=1e-3, abs=1e-3)
    assert solution.profile == pytest.approx(profile, rel=1e-3, abs=1e-3)


@each_seed
@pytest.mark.parametrize("kind", [mp.Leximin, mp.Leximax])
def test_rounded_leximin_leaves_the_same_room_for_a_later_preference(kind, seed, cbc):
    model, outcomes = random_model(seed)
    fair, last = kind(outcomes, abs_tol=4), mp.Maximize(outcomes["ann"] - outcomes["cy"])
    values, solution = optima(mp.linearize(model, fair, last), cbc)
    result = mp.solve(model, fair, last)
    assert fair.key(solution.outcomes) == fair.key(result.outcomes)
    assert values[-1] == close(result.stages[-1].levels[0])


@each_seed
@pytest.mark.parametrize(
    ("method", "size", "order"),
    [
        ("epsilon", 2, mp.Pareto),
        ("epsilon", 3, mp.Pareto),
        ("no-good", 2, mp.Pareto),
        ("no-good", 3, mp.SortedPareto),
        ("no-good", 3, mp.Lorenz),
    ],
)
def test_a_loop_lists_the_frontier_and_ends_with_an_infeasible_step(method, size, order, seed, cbc):
    model, outcomes = random_model(seed, size)
    if order is mp.Pareto:
        kinds = random.Random(seed).choices([mp.Minimize, mp.Maximize], k=size)
        preference = order({name: kind(outcome) for kind, (name, outcome) in zip(kinds, outcomes.items(), strict=True)})
    else:
        preference = order(outcomes, sense=["min", "max"][seed % 2])
    points = []
    for step in mp.linearize(model, preference, method=method):
        step.solve(cbc)
        if (solution := step.solution()) and step.is_point:
            points.append(preference.key(solution.outcomes))
    assert solution is None
    assert sorted(points) == sorted(preference.key(point.outcomes) for point in mp.frontier(model, preference))


@pytest.mark.parametrize(("method", "step"), [("epsilon", {"y": 1.5}), ("no-good", 1.5)])
def test_continuous_objectives_need_a_step(method, step):
    model = pulp.LpProblem("line")
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += x + 2 * y <= 8
    both = mp.Pareto({"x": mp.Maximize(x), "y": mp.Maximize(y)})
    with pytest.raises(mp.InputError, match="pass step="):
        mp.linearize(model, both, method=method)
    *steps, last = mp.linearize(model, both, method=method, step=step)
    assert [each.solution().value(y) for each in steps if each.is_point] == close([0, 1.5, 3])
    assert last.solution() is None


@each_seed
@pytest.mark.parametrize("method", ["mixed", "direct", "tuple"])
def test_the_least_sum_of_a_soft_csp(method, seed, cbc):
    csp = mp.generators.soft_csp(variables=4, values=3, seed=seed)
    values, solution = optima(mp.linearize(csp, mp.Sum(), method=method), cbc)
    result = mp.solve(csp, mp.Sum())
    assert (solution and solution.total) == result.total
    assert result.total is None or values == close([result.total])


@each_seed
def test_a_value_order_has_a_step_for_each_variable(seed, cbc):
    csp = mp.generators.random_csp(variables=4, values=3, density=0.7, tightness=0.3, seed=seed)
    order = mp.ValueOrder({name: list(values)[::-1] for name, values in reversed(csp.domains.items())})
    values, solution = optima(mp.linearize(csp, order), cbc)
    assert solution.assignment == mp.solve(csp, order).assignment
    assert values == [-rank for rank in order.key(solution.assignment)]


@each_seed
@pytest.mark.parametrize("semiring", ["fuzzy", "weighted", "probabilistic"])
def test_an_incomplete_problem_gives_its_two_completions(semiring, seed, cbc):
    draw = random.Random(seed)
    csp = mp.SoftCSP(semiring)
    for name in "abc":
        csp.add_variable(name, range(3))
    for scope in ("ab", "bc"):
        csp.add_soft(list(scope), lambda one, other: mp.UNKNOWN if one < other else draw.randint(1, 9) / 10)
    values, _ = optima(mp.linearize(csp), cbc)
    assert (list(map(math.exp, values)) if semiring == "probabilistic" else values) == close(mp.optimum_range(csp))


@each_seed
@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("prefer", [["leximin"], ["min:ann", "max:cy", "leximin"]], ids=["leximin", "priorities"])
def test_exported_files_give_the_optimum_in_cbc(prefer, suffix, seed, cli, tmp_path):
    draw = random.Random(seed)
    problem = mp.MatrixProblem(["max", "min"][seed % 2])
    names = ["x[1]", "end", "a b", "Café", "rank2"]
    for name in names:
        problem.add_variable(name, 0, draw.randint(1, 3), integer=True)
    problem.add_constraint({name: draw.randint(1, 5) for name in names}, 5, 12, name="keep1_ann")
    for name in ("ann", "bo", "cy"):
        problem.add_outcome(name, {x: draw.randint(-2, 9) / 4 for x in names}, draw.choice([7, -2.5]))
    mp.write(problem, tmp_path / "problem.json")
    options = [f"--prefer={name}" for name in prefer]
    code, printed, _ = cli("export", tmp_path / "problem.json", "-o", tmp_path / "steps", "--format", suffix, *options)
    assert code == 0

    first = [mp.Minimize("ann"), mp.Maximize("cy")][: len(prefer) - 1]
    expected = levels_of(mp.solve(problem, *first, mp.Leximin()))
    files = sorted((tmp_path / "steps").iterdir())
    lines = " ".join(printed.split()).split(str(tmp_path / "steps"))[1:]
    for file, level, line in zip(files, expected, lines, strict=True):
        assert f"The optimum is {level}." in line
        sign = -1 if suffix == "mps" and "maximise" in line else 1
        for solve_with in (solve_with_cbc, solve_with_glpk, solve_with_highs):
            assert sign * solve_with(file) == close(level)


@pytest.mark.parametrize("kind", [mp.Maximize, mp.Minimize])
def test_the_direction_and_the_constant_survive_the_files_of_pulp(kind, tmp_path):
    model, outcomes = random_model(0)
    preference = kind(outcomes["ann"] + 100)
    (optimum,) = levels_of(mp.solve(model, preference))
    step = next(mp.linearize(model, preference))
    step.writeLP(str(tmp_path / "step.lp"))
    step.writeMPS(str(tmp_path / "step.mps"))
    for solve_with in (solve_with_cbc, solve_with_glpk, solve_with_highs):
        assert solve_with(tmp_path / "step.lp") == close(optimum)
        assert solve_with(tmp_path / "step.mps") == close(-optimum if kind is mp.Maximize else optimum)
    assert step.solution().value(outcomes["ann"] + 100) == optimum
