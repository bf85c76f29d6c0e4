"""A run is stopped at its n-th notification, and all that it has said until then is checked against brute force.

`FUZZ=500 pytest tests/api/test_claims.py` makes more than 4,000 such runs.
"""

import itertools
import math
import operator
from fractions import Fraction

import linear_frontiers
import moocore
import numpy as np
import pytest
from brute_force import classes, leximin_mixture
from examples import UnsuitableError, assume, for_all
from linear_methods import (
    METHODS,
    model_for,
    preferences_for,
    without,
)
from models import (
    SMALL_STEPS,
    any_model,
    binaries,
    new_model,
    packing_model,
)
from soft_csps import COSTS, PRODUCTS, SUMS, written_csp
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.core.frontier.board import FrontierQuestion
from milp_prefs.core.method import SOFT_CSP, Unsupported
from milp_prefs.core.tables import TableQuestion
from milp_prefs.methods.leximin.saturation import NO_INTEGERS
from milp_prefs.methods.registry import methods_of
from milp_prefs.preferences import Partial

FAIR = (mp.Leximin, mp.WorstCase, mp.Nash, mp.OWA)
SOLVE, FRONTIER = methods_of("solve"), methods_of("frontier")
NTH = [1, 1, 2, 2, 3, 4, 5, 6, 8, 12]


class Stopper:
    """A progress function that keeps what it is told, and interrupts the run at its n-th call."""

    def __init__(self, nth):
        self.nth, self.seen = nth, []

    def __call__(self, progress):
        self.seen.append(progress)
        if len(self.seen) == self.nth:
            raise KeyboardInterrupt


def stopped(function, problem, chain, nth, **options):
    stopper = Stopper(nth)
    try:
        result = function(problem, *chain, progress=stopper, **options)
    except Unsupported as refusal:
        raise UnsuitableError(refusal) from None
    assert result.status in ("optimal", "infeasible", "interrupted"), result.message
    assert result.status != "interrupted" or result.proof != "full"
    return result, stopper.seen


def close(figure, exact, tolerance=0):
    return math.isclose(figure, exact, rel_tol=1e-12, abs_tol=tolerance)


def assert_stages_hold(stages, chain, senses, solutions, key, found=None):
    """`key(preference, solution)` is a solution's score, whose entries are the figures with their signs turned up."""
    for stage, preference, sense in zip(stages, chain, senses, strict=True):
        if not solutions or isinstance(preference, Partial):
            assert not stage.levels
            return
        sign = 1 if sense == "max" else -1
        optimum = max(key(preference, solution) for solution in solutions)
        room = 0 if stage.is_rounded else stage.tolerance
        count = len(stage.levels)
        assert stage.proven == (count == len(optimum))
        assert all(close(sign * level, exact, room) for level, exact in zip(stage.levels, optimum, strict=False))
        if stage.bound is not None:
            assert sign * stage.bound >= optimum[count] or close(sign * stage.bound, optimum[count], room)
        if found is not None:
            figures = [*stage.levels, *([] if stage.value is None else [stage.value])]
            reached = key(preference, found)
            assert all(close(sign * figure, exact, room) for figure, exact in zip(figures, reached, strict=False))
        if not stage.proven:
            assert not any(later.levels or later.proven for later in stages[stages.index(stage) + 1 :])
            return
        solutions = [solution for solution in solutions if key(preference, solution) == optimum]


def assert_result_holds(result, seen, chain, solutions, key, found, vector):
    """`vector(solution)` gives the outcomes, which all preferences of the chain share."""
    assert result.status != "infeasible" or not solutions
    assert found is None or found in solutions
    if result.status == "optimal":
        assert any(found in group for group in classes(solutions, chain, key))
    assert_stages_hold(result.stages, chain, result.directions, solutions, key, found)
    for progress in seen:
        assert_stages_hold(progress.stages, chain, result.directions, solutions, key)
    if result.pareto_optimal:
        first = next(place for place, preference in enumerate(chain) if isinstance(preference, FAIR))
        (rivals,) = classes(solutions, chain[:first], key)
        dominance = mp.Pareto(sense=result.directions[first])
        assert all(dominance.compare(vector(rival), vector(found)) != 1 for rival in rivals)


def assert_frontier_holds(front, chain, solutions, key, solution_of):
    groups = classes(solutions, chain, key)
    found, unproven = [solution_of(point) for point in front], [solution_of(point) for point in front.unproven]
    assert front.status != "infeasible" or not solutions
    hits = [sum(solution in group for solution in found) for group in groups]
    assert sum(hits) == len(found)
    assert max(hits, default=0) <= 1
    assert not front.complete or all(hits)
    assert all(solution in solutions for solution in unproven)
    if unproven:
        kept = list(itertools.chain(*classes(found + unproven, chain, key)))
        assert all(solution in kept for solution in unproven)


def linear_preference(method, outcomes, draw):
    """One that the method serves."""
    return linear_frontiers.preference(draw.choice(preferences_for(method)), outcomes, draw)


def check_linear(small, chain_for, nth, **options):
    model, outcomes, variables = small.to_pulp()
    chain = chain_for(outcomes)
    result, seen = stopped(mp.solve, model, chain, nth, **options)
    found = tuple(map(result.value, variables)) if result.has_solution else None
    if found:
        assert list(result.outcomes.values()) == [float(value) for value in small.vector(found)]

    def key(preference, point):
        return preference.key(small.vector(point))

    assert_result_holds(result, seen, chain, list(small.points()), key, found, small.vector)


def test_the_bound_on_the_worst_outcome_does_not_bound_the_total():
    model = new_model()
    x, y = binaries(model, 2)
    model += x + y <= 1
    for nth in range(1, 6):
        result = mp.solve(model, mp.Leximin([5 + 3 * x, 5 * y]), progress=Stopper(nth))
        assert not result.pareto_optimal or result.profile in ([0, 8], [5, 5])


@for_all(150, method=without([NO_INTEGERS], METHODS))
def test_methods_on_linear_models(draw, method):
    small = model_for(method, draw)
    check_linear(small, lambda outcomes: [linear_preference(method, outcomes, draw)], draw.choice(NTH), method=method)


@for_all(workers=[1, 2], length=[1, 2], is_tiny=[False, True])
def test_chains_and_races(draw, workers, length, is_tiny):
    nth = draw.choice(NTH)

    def chain_for(outcomes):
        chain = [linear_preference("auto", outcomes, draw) for _ in range(length)]
        return [*chain, mp.Lorenz(outcomes, sense="max")] if nth % 4 == 0 else chain

    with pytest.MonkeyPatch.context() as patch:
        if not is_tiny:
            set_thresholds(patch, tiny_linear_model=0, head_start=0, first_turn=0.002)
        check_linear(any_model(draw), chain_for, nth * length, workers=workers)


@for_all(nth=NTH)
def test_saturation(draw, nth):
    small = packing_model(draw, SMALL_STEPS)
    model, outcomes, _ = small.to_pulp("Continuous")
    whole = mp.solve(model, mp.Leximin(outcomes), method="ordered-outcomes")
    result, _ = stopped(mp.solve, model, [mp.Leximin(outcomes)], nth, method="saturation")
    (stage,), room = result.stages, result.tolerance + whole.tolerance
    assert stage.levels == pytest.approx(whole.profile[: len(stage.levels)], abs=room)
    assert stage.bound is None or stage.bound >= whole.profile[len(stage.levels)] - room


@for_all(nth=NTH, preference=[mp.Leximin(), mp.Leximin(levels=1), mp.WorstCase()])
def test_priced_pairs(draw, nth, preference):
    values = [[draw.randint(0, 9) for _ in range(4)] for _ in range(3)]
    problem = mp.Allocation(values)
    result, seen = stopped(mp.solve, problem, [preference], nth, method="priced-pairs")
    owners = itertools.product(range(4), repeat=4)
    vectors = {tuple(sum(values[a][i] for i in range(4) if owner[i] == a) for a in range(3)) for owner in owners}
    found = tuple(result.outcomes.values()) or None
    assert_result_holds(result, seen, [preference], list(vectors), lambda p, vector: p.key(vector), found, list)


def csp_case(method, kinds, draw):
    """A soft CSP with numbers for values, and a preference that the method serves."""
    kind = draw.choice([kind for kind in kinds if method is None or issubclass(kind, method.serves)])
    semirings = {mp.Nash: PRODUCTS, mp.Sum: SUMS}.get(kind, (*SUMS, "fuzzy"))
    written = written_csp(draw, draw.choice(semirings), limits=kind is mp.Sum)
    assume(written.soft)
    return written, kind(written.order) if kind is mp.ValueOrder else kind()


def check_soft_csp(method, draw):
    written, preference = csp_case(SOLVE.get(method), (mp.Sum, mp.WorstCase, mp.Leximin, mp.ValueOrder), draw)
    result, seen = stopped(mp.solve, written.build(), [preference], draw.choice(NTH), method=method)
    found = result.assignment if result.has_solution else None
    assert result.directions == ["min" if written.semiring in COSTS or isinstance(preference, mp.ValueOrder) else "max"]
    assert_result_holds(result, seen, [preference], written.solutions(), written.key, found, written.outcomes)


FOR_SOFT_CSPS = [name for name in SOLVE if SOFT_CSP in SOLVE[name].needs]
WITH_OPTIONAL_SOLVERS = [name for name in FOR_SOFT_CSPS if name.startswith(("toulbar2", "cpsat"))]


@for_all(100, method=["auto", *(name for name in FOR_SOFT_CSPS if name not in WITH_OPTIONAL_SOLVERS)])
def test_methods_on_soft_csps(draw, method):
    check_soft_csp(method, draw)


@pytest.mark.usefixtures("optional_solvers")
@for_all(method=WITH_OPTIONAL_SOLVERS)
def test_optional_solvers_on_soft_csps(draw, method):
    check_soft_csp(method, draw)


def missing_hypervolume(vectors, listed):
    """The share that `listed` lacks, measured from one step below their worst."""
    origin = np.min(listed, axis=0) - 1

    def volume(points):
        above = np.array([point for point in points if (point > origin).all()], dtype=float)
        return moocore.hypervolume(above, ref=origin, maximise=True)

    return 1 - volume(np.array(listed)) / volume(np.array(vectors))


NEED_A_STRUCTURE = ("corners", "segments", "labels")
FOR_INTEGERS = [n for n in FRONTIER if FRONTIER[n].works_on is FrontierQuestion and n not in NEED_A_STRUCTURE]


@for_all(method=["auto", *FOR_INTEGERS])
def test_frontiers_of_linear_models(draw, method):
    small = any_model(draw, ("few", *SMALL_STEPS))
    model, outcomes, variables = small.to_pulp()
    names = linear_frontiers.ORDERS[method == "permutations" :]
    chain = [linear_frontiers.preference(draw.choice(names), outcomes, draw)]
    front, _ = stopped(mp.frontier, model, chain, draw.choice(NTH), method=method, time_limit=draw.choice([None, 600]))

    def key(preference, point):
        return preference.key(small.vector(point))

    def point_of(solution):
        return tuple(map(solution.value, variables))

    points = list(small.points())
    assert_frontier_holds(front, chain, points, key, point_of)
    has_unit_steps = all({abs(a) for a in row} - {0} in ({1}, {1, 2}) for row, _ in small.outcomes)
    if isinstance(chain[0], mp.Pareto) and has_unit_steps and len(outcomes) > 1 and front.hypervolume_gap:
        listed = [key(chain[0], point_of(solution)) for solution in (*front, *front.unproven)]
        vectors = [key(chain[0], point) for point in points]
        assert missing_hypervolume(np.array(vectors, float), np.array(listed, float)) <= front.hypervolume_gap + 1e-9


SEARCHES_FOR_FRONTIERS = [n for n in FRONTIER if FRONTIER[n].works_on is TableQuestion and not FRONTIER[n].settings]


@for_all(method=["auto", "mixed", *SEARCHES_FOR_FRONTIERS], nth=NTH)
def test_frontiers_of_soft_csps(draw, method, nth):
    written, preference = csp_case(None, (mp.Pareto, mp.SortedPareto, mp.Lorenz), draw)
    front, _ = stopped(mp.frontier, written.build(), [preference], nth, method=method)
    assert_frontier_holds(front, [preference], written.solutions(), written.key, operator.attrgetter("assignment"))


@pytest.mark.parametrize("options", [{"max_points": 2}, {"progress": Stopper(2)}, {}])
def test_lines_are_claimed_only_between_corners_that_are_neighbours(options):
    model = new_model()
    x, y = (model.add_variable(name, 0) for name in "xy")
    model += 4 * x + y >= 10
    model += x + 4 * y >= 10
    front = mp.frontier(model, mp.Pareto([x, y], sense="min"), **options)
    assert len(front) == (2 if options else 3)
    assert ("lines between neighbours" in front.message) == front.complete == (not options)


@pytest.mark.usefixtures("brief_draws")
@for_all(method=["auto", *methods_of("lottery")], kind=[mp.Leximin, mp.Leximax])
def test_lotteries(draw, method, kind):
    small = any_model(draw, SMALL_STEPS)
    model, outcomes, variables = small.to_pulp()
    chances, _ = stopped(mp.lottery, model, [kind(outcomes)], draw.choice(NTH), method=method)
    vectors, sign = small.vectors(), kind.natural_sense.sign
    assert chances.status != "infeasible" or not vectors
    if not chances.solutions:
        return
    points = [tuple(map(solution.value, variables)) for solution in chances.solutions]
    assert all(map(small.allows, points))
    assert sum(map(Fraction, chances.probabilities)) == pytest.approx(1)
    expected = np.array(chances.probabilities) @ np.array([small.vector(point) for point in points], dtype=float)
    room = max(chances.tolerance, 1e-9)
    assert list(chances.outcomes.values()) == pytest.approx(expected, abs=room)
    optimum, count = sign * np.sort(leximin_mixture(sign * np.array(vectors, dtype=float))), chances.levels_proven
    assert chances.status != "optimal" or count == len(outcomes)
    assert chances.profile[:count] == pytest.approx(optimum[:count], abs=room)
    assert chances.bound is None or sign * chances.bound >= sign * optimum[count] - room


_ONE_WISH_EACH = {"a": [1, 0, 0], "b": [0, 5, 0], "c": [0, 0, 4]}


@pytest.mark.parametrize("preference", [mp.Leximin(["a", "b"]), mp.Leximin(["a"], levels=1)])
def test_leximin_on_some_agents_claims_nothing_about_the_others(preference):
    assert mp.solve(mp.Allocation(_ONE_WISH_EACH), preference).pareto_optimal is None


@pytest.mark.parametrize("preference", [mp.Leximin(abs_tol=10), mp.Leximin(levels=1), mp.WorstCase()])
def test_a_frontier_wastes_nothing_either(preference):
    (point,) = mp.frontier(mp.Allocation(_ONE_WISH_EACH), preference)
    assert point.profile == [1, 4, 5]


def test_the_bound_on_completing_a_start_is_not_taken_for_the_true_one():
    model = new_model()
    x, y = (model.add_variable(name, -1, 1, "Integer") for name in "xy")
    outcomes = [52 * x + 49 * y, 54 * x + 10 * y, 57 * x + 52 * y, 58 * x - 8 * y]
    rising = mp.OWA([0.123456789, 0.123456789, 1 / 3, 1 / 3], outcomes, sense="max")
    seen = []
    (optimum,) = mp.solve(model, rising, workers=1, progress=seen.append).stages[0].levels
    assert optimum == pytest.approx(84.074073946)
    assert all(progress.bound is None or progress.bound >= optimum for progress in seen)
