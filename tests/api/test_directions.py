"""Where directions come from, and preferences that users derive from ours."""

import json

import pulp
import pytest
from models import one_of

import milp_prefs as mp
from milp_prefs.preferences import Preference

VECTORS = [(6, 7), (0, 12), (0, 1)]


def without_objective():
    model, gains = one_of(VECTORS)
    model.sense = 1  # PuLP's default
    return model, gains


def with_objective(sense):
    model, gains = one_of(VECTORS)
    model.sense = sense
    model += gains[0] + 2 * gains[1]
    return model, gains


OPEN = [mp.Sum, mp.WorstCase, mp.Lorenz, mp.SortedPareto, mp.Pareto, lambda gains: mp.OWA([2, 1], gains)]
CALLS = [
    mp.solve,
    mp.frontier,
    lambda model, preference: mp.compare([model], preference),
    lambda model, preference: mp.price_of_fairness(model, outcomes=preference),
]


@pytest.mark.parametrize("kind", OPEN)
@pytest.mark.parametrize("call", CALLS)
def test_with_no_evidence_the_direction_is_asked_for(kind, call):
    model, gains = without_objective()
    with pytest.raises(mp.InputError, match=r"needs a direction.*sense='max'"):
        call(model, kind(gains))


@pytest.mark.parametrize(
    ("kind", "sense", "direction"),
    [
        (mp.Sum, pulp.LpMaximize, "max"),
        (mp.Sum, pulp.LpMinimize, None),
        (mp.SortedPareto, pulp.LpMinimize, "min"),
        (mp.SortedPareto, pulp.LpMaximize, None),
        (mp.Pareto, pulp.LpMinimize, "min"),
        (mp.Pareto, pulp.LpMaximize, "max"),
    ],
)
def test_an_objective_is_evidence_only_for_the_usual_direction(kind, sense, direction):
    model, gains = with_objective(sense)
    if direction:
        assert mp.solve(model, kind(gains)).directions == [direction]
    else:
        with pytest.raises(mp.InputError, match="sense="):
            mp.solve(model, kind(gains))


@pytest.mark.parametrize("kind", OPEN)
@pytest.mark.parametrize(("fair", "direction"), [(mp.Leximin, "max"), (mp.Leximax, "min")])
def test_the_same_outcomes_in_another_preference_are_evidence(kind, fair, direction):
    model, gains = without_objective()
    written_again = [1 * gain for gain in reversed(gains)]
    assert mp.solve(model, fair(gains), kind(written_again)).directions == [direction] * 2
    assert mp.solve(model, kind(written_again), fair(gains)).directions == [direction] * 2


def test_other_outcomes_are_no_evidence():
    model, gains = without_objective()
    with pytest.raises(mp.InputError, match="nothing says"):
        mp.solve(model, mp.Maximize(gains[0]), mp.Sum(gains))


def test_an_objective_that_is_no_evidence_does_not_contradict():
    model, gains = with_objective(pulp.LpMinimize)
    assert mp.solve(model, mp.Leximin(gains), mp.Sum(gains)).directions == ["max", "max"]


def test_evidence_both_ways_is_refused():
    model, gains = with_objective(pulp.LpMaximize)
    for others in ([mp.Leximax(gains)], [mp.Leximin(gains), mp.Minimize(gains[1])]):
        with pytest.raises(mp.InputError, match="both ways"):
            mp.solve(model, *others, mp.Sum(gains))


def test_a_table_needs_a_direction_too():
    for chain in ([], [mp.Pareto()], [mp.Sum()], [mp.Minimize(0), mp.SortedPareto()]):
        with pytest.raises(mp.InputError, match="needs a direction"):
            mp.best_of(VECTORS, *chain)
    assert mp.best_of([(4, 1), (4, 2), (5, 0)], mp.Leximax(levels=1), mp.Sum()) == [(4, 1)]


@pytest.mark.parametrize("sense", [pulp.LpMinimize, pulp.LpMaximize])
def test_an_objective_that_is_a_constant_keeps_its_value(sense):
    model, gains = one_of(VECTORS)
    model.sense = sense
    model += 5
    assert mp.solve(model).total == mp.solve(model, mp.Sum()).total == 5
    assert mp.solve(model, mp.Sum(gains, sense="max"), mp.Leximin()).stages[1].levels == [6, 7]


@pytest.mark.parametrize(
    "stated",
    [
        lambda gains: mp.Pareto(gains, sense="max"),
        lambda gains: mp.Pareto([mp.Maximize(gain) for gain in gains]),
        lambda gains: mp.Sum(gains, sense="max"),
        lambda gains: mp.Maximize(gains[0]),
        mp.Leximin,
    ],
)
def test_a_stated_direction_needs_no_warning(stated, caplog):
    model, gains = without_objective()
    assert mp.solve(model, stated(gains)).directions == ["max"]
    assert not caplog.text


def test_a_problems_own_direction_is_no_guess(caplog):
    assert mp.solve(mp.generators.chores(2, 3), mp.Sum()).directions == ["min"]
    assert not caplog.text


def test_objectives_that_go_different_ways_are_shown_by_name(tmp_path):
    model, (cost, gain) = without_objective()
    points = mp.frontier(model, mp.Pareto({"cost": mp.Minimize(cost), "gain": mp.Maximize(gain)}))
    mp.write(points, tmp_path / "points.json")
    assert json.loads((tmp_path / "points.json").read_text())["directions"] == [{"cost": "min", "gain": "max"}]


class BestFirst(mp.Leximin):
    def score(self, utilities):
        return tuple(sorted(utilities, reverse=True))


class Spread(Preference):
    name = "spread"

    def score(self, utilities):
        return (max(utilities) - min(utilities),)


@pytest.mark.parametrize("kind", [BestFirst, Spread])
@pytest.mark.parametrize("call", [mp.solve, mp.frontier])
def test_a_definition_of_the_users_own_is_refused(kind, call):
    model, gains = one_of(VECTORS)
    with pytest.raises(mp.InputError, match=f"{kind.__name__} has a `score` of its own"):
        call(model, kind(gains))
    with pytest.raises(mp.InputError, match="of its own"):
        call(mp.generators.goods(2, 3), mp.Sum(), kind())


@pytest.mark.parametrize("kind", [BestFirst, Spread])
def test_best_of_goes_by_the_users_definition(kind):
    assert mp.best_of(VECTORS, kind(sense="max")) == [(0, 12)]


def test_a_subclass_that_keeps_the_definition_is_solved():
    class Fair(mp.Leximin):
        pass

    model, gains = one_of(VECTORS)
    assert mp.solve(model, Fair(gains)).profile == [6, 7]


@pytest.fixture
def cost_file(tmp_path):
    """A file that minimises a cost, to which two utilities have been added."""
    (tmp_path / "plan.lp").write_text("Minimize\n cost: 9 a + 9 b\nSubject To\n c: a + 2 b <= 5\nGeneral\n a b\nEnd\n")
    problem = mp.read(tmp_path / "plan.lp")
    for name in "ab":
        problem.add_outcome(f"{name} gets", {name: 1})
    return problem


@pytest.mark.parametrize("preference", [mp.Leximin(["a gets", "b gets"]), mp.Sum(["a gets", "b gets"]), mp.Leximin()])
def test_a_files_direction_is_not_forced_on_outcomes_that_were_added(cost_file, preference):
    with pytest.raises(mp.InputError, match="sense="):
        mp.solve(cost_file, preference)


@pytest.mark.parametrize("suffix", [".json", ".lp", ".mps", ".mop"])
def test_saving_gives_added_outcomes_no_direction(cost_file, suffix, tmp_path):
    mp.write(cost_file, path := tmp_path / f"saved{suffix}")
    saved = mp.read(path)
    with pytest.raises(mp.InputError, match="sense="):
        mp.solve(saved, mp.Leximin(list(saved.outcomes)[1:]))


def test_a_total_goes_the_way_of_its_parts():
    model = pulp.LpProblem("split")
    x, y, z = (model.add_variable(name, 0, 5, "Integer") for name in "xyz")
    model += x + y >= 3
    assert mp.solve(model, mp.WorstCase([x, y], sense="min"), mp.Sum([x + y])).total == 3
    model.sense = pulp.LpMaximize
    model += z
    for chain in [mp.Leximax([x, y]), mp.Sum([x + y])], [mp.Minimize(x + y, abs_tol=3), mp.WorstCase([x, y])]:
        with pytest.raises(mp.InputError, match="both ways"):
            mp.solve(model, *chain)


def test_the_profile_has_the_outcomes_that_were_compared(cost_file):
    result = mp.solve(cost_file, mp.Leximin(["a gets", "b gets"], sense="max"))
    assert (result.profile, result.total, result.outcomes["cost"]) == ([1, 3], 4, 36)
