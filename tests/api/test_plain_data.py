"""Problems and results can be pickled and copied, and a result keeps nothing of the search alive."""

import copy
import gc
import inspect
import multiprocessing
import pickle
import random
from concurrent.futures import ProcessPoolExecutor

import pulp
import pytest
import released
from global_functions import CASES, random_wcsp

import milp_prefs as mp

SEARCH = ("milp_prefs.core", "milp_prefs.methods", "milp_prefs.selection", "milp_prefs.solvers", "highspy")


def pickled(thing):
    return pickle.loads(pickle.dumps(thing))


def shifts():
    """The last variable only names a sum, so it is presolved away."""
    model = pulp.LpProblem("shifts")
    ann, bo, total = (model.add_variable(name, 0, 9, "Integer") for name in ("ann", "bo", "total"))
    model += 2 * ann + 3 * bo <= 12
    model += total == ann + bo
    return model, {"ann": ann, "bo": 2 * bo + 1, "total": total}


def on_shifts(function, preference, **options):
    model, outcomes = shifts()
    return function(model, preference(outcomes, sense="max"), **options)


PROBLEMS = {
    "goods": released.goods,
    "entitlements": lambda: released.goods(entitlements={"ann": 3}),
    "ranks": lambda: mp.Allocation({"ann": ["den", "attic"], "bo": ["den"], "cy": ["den"]}, ranks=True),
    "satellites": released.satellites,
    "auction": released.auction,
    "logical": released.logical,
    "matrix": released.matrix,
    "continuous": lambda: released.matrix(integer=False),
    "budget": lambda: mp.Budget({"park": 60, "pool": 70, "path": 40}, [["park", "pool"], ["pool"], ["path"]], 110),
    "panel": lambda: mp.Panel({name: {"age": name[0]} for name in ("o1", "y1", "y2")}, {"age": {"o": 1, "y": 1}}, 2),
    "soft": lambda: released.soft(limit=5),
}
each_problem = pytest.mark.parametrize("name", PROBLEMS)


def parts_of(thing):
    """All that it refers to, without what belongs to modules and classes."""
    found = {id(thing): thing}
    waiting = [thing]
    while waiting:
        for part in gc.get_referents(waiting.pop()):
            if id(part) not in found:
                found[id(part)] = part
                if not (inspect.isclass(part) or inspect.ismodule(part) or inspect.isroutine(part)) or inspect.ismethod(
                    part
                ):
                    waiting.append(part)
    return list(found.values())


def is_of_the_search(thing):
    return str(type(thing).__module__).startswith(SEARCH) and not isinstance(thing, mp.StageReport)


def written(thing, path):
    mp.write(thing, path)
    return path.read_text(encoding="utf-8")


def shown(thing, folder):
    return str(thing), thing._repr_html_(), written(thing, folder / "shown.json")


def assert_is_plain(thing, folder):
    """It is copied before anything is looked at, so that solutions are decoded from the copies."""
    copies = [pickled(thing), copy.deepcopy(thing)]
    assert not any(map(is_of_the_search, parts_of(thing)))
    expected = shown(thing, folder)
    for other in copies:
        assert shown(other, folder) == expected


@each_problem
@pytest.mark.usefixtures("brief_draws")
def test_results_frontiers_and_lotteries(name, tmp_path):
    problem = pickled(PROBLEMS[name]())
    for thing in (mp.solve(problem), mp.solve(problem, seed=3), mp.frontier(problem, max_points=3)):
        assert_is_plain(thing, tmp_path)
    lottery = mp.lottery(problem)
    assert_is_plain(lottery, tmp_path)
    assert_is_plain(lottery.rounded(7), tmp_path)
    assert pickled(lottery).rounded(7).draw(5).assignment == lottery.rounded(7).draw(5).assignment
    assert mp.check(problem, pickled(lottery)) == mp.check(problem, lottery)
    mp.write(lottery, tmp_path / "lottery.json")
    assert_is_plain(mp.read(tmp_path / "lottery.json"), tmp_path)


def test_results_of_pulp_models(tmp_path):
    assert_is_plain(on_shifts(mp.solve, mp.Leximin), tmp_path)
    assert_is_plain(on_shifts(mp.solve, mp.Leximin, seed=3), tmp_path)
    assert_is_plain(on_shifts(mp.frontier, mp.Pareto), tmp_path)
    assert_is_plain(on_shifts(mp.lottery, mp.Leximin), tmp_path)
    assert_is_plain(mp.frontier(*released.fleet(), ties=True), tmp_path)


def test_the_unproven_points_of_a_stopped_frontier(tmp_path):
    def stop(point):
        raise KeyboardInterrupt

    points = mp.frontier(mp.generators.goods(3, 12), on_point=stop, workers=1)
    assert [point.outcomes for point in pickled(points).unproven] == [point.outcomes for point in points.unproven]
    assert_is_plain(points, tmp_path)


@pytest.mark.parametrize("seed", [None, 4])
def test_expressions_keep_their_values(seed):
    model, outcomes = shifts()
    result = mp.solve(
        model, mp.Maximize({outcomes["ann"]: 1, outcomes["total"]: 2}), mp.Sum(outcomes, sense="max"), seed=seed
    )
    stranger = pulp.LpProblem("other")
    for other in (pickled(result), pickled(pickled(result)), copy.deepcopy(result)):
        assert [other.value(outcome) for outcome in outcomes.values()] == [6, 1, 6]
        assert other.value("bo") == 1
        assert other.to_dataframe().equals(result.to_dataframe())
        with pytest.raises(mp.InputError, match="'cy', which is not part of this model"):
            other.value(stranger.add_variable("cy"))


def test_namesakes_are_never_mistaken_for_each_other():
    model = pulp.LpProblem("namesakes")
    first, second = (model.add_variable("x", 0, most) for most in (1, 2))
    result = mp.solve(model, mp.Maximize(first + second))
    assert [result.value(first), copy.deepcopy(result).value(second)] == [1, 2]
    with pytest.raises(mp.InputError, match="several of that name"):
        pickled(result).value(second)


def test_a_copied_lottery_is_audited_under_its_own_preference():
    model, outcomes = shifts()
    for problem, judged in ((model, outcomes), (released.goods(), ["ann", "bo", "cy"])):
        lottery = mp.lottery(problem, mp.Leximin(judged, entitlements=[1, 2, 5]))
        assert mp.check(problem, pickled(lottery)).leximin_optimal


def test_explanations_and_the_results_of_elicitation(tmp_path):
    model, outcomes = shifts()
    result = pickled(mp.solve(model, mp.Leximin(outcomes)))
    for thing in (
        mp.check(model, result, outcomes=outcomes),
        mp.check(released.goods(), {"ann": ["car", "cat", "sofa"]}),
        mp.why_not_more(model, result, "ann", outcomes=outcomes),
        mp.price_of_fairness(model, outcomes=outcomes),
        mp.price_of_fairness(released.soft(limit=5), outcomes=mp.Leximax(["route", "comfort"])),
        mp.why_infeasible(released.goods(min_items=2)),
    ):
        assert_is_plain(thing, tmp_path)
    unsure = pickled(released.soft("fuzzy", a=mp.UNKNOWN))
    elicited = mp.elicit(unsure, mp.SimulatedUser(unsure.completion("best")))
    assert pickled(elicited) == elicited
    for thing in (mp.minimax_regret(unsure), mp.is_necessarily_optimal(unsure, {"by": "ship", "to the": "crete"})):
        assert pickled(thing).completion.evaluate(thing.rival) == thing.completion.evaluate(thing.rival)


def test_every_global_function_can_be_pickled(tmp_path):
    for kind, metric in CASES:
        text, sizes = random_wcsp(kind, metric, random.Random(0))
        (tmp_path / "one.wcsp").write_text(text)
        csp = mp.read(tmp_path / "one.wcsp")
        assignment = {name: domain[len(sizes) % 2] for name, domain in csp.domains.items()}
        assert pickled(csp).evaluate(assignment) == csp.evaluate(assignment)


@pytest.mark.thorough
def test_a_process_pool():
    model, outcomes = shifts()
    result = mp.solve(model, mp.Leximin(outcomes))
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert pool.submit(str, result).result() == str(result)
        assert pool.submit(on_shifts, mp.solve, mp.Leximin).result().value(outcomes["bo"]) == result.outcomes["bo"]
        assert pool.submit(mp.lottery, released.auction()).result().outcomes == mp.lottery(released.auction()).outcomes
        with pytest.raises(mp.InputError, match="no outcome 'dee'"):
            pool.submit(mp.solve, released.goods(), mp.Maximize("dee")).result()


@pytest.mark.parametrize("function", [mp.solve, mp.frontier, mp.lottery])
def test_nothing_of_the_search_outlives_the_call(function):
    def searching():
        gc.collect()
        return [thing for thing in gc.get_objects() if is_of_the_search(thing)]

    function(released.goods())  # Modules make their constants when they are first used.
    gc.freeze()  # Only newer objects are then listed.
    result = function(released.goods(max_items=2))
    assert searching() == []
    assert result.status == "optimal"
