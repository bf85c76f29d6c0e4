"""Where methods race, one that is stuck does not hold up the answer.

In each test, one side cannot finish at all, so the time limit only ends a test that fails.
"""

import itertools
import math
import random
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.methods.leximin.branch_and_price.level_search import LevelSearch
from milp_prefs.methods.leximin.level_counts import level_counts
from milp_prefs.runtime import deadline
from milp_prefs.selection import linear, tables
from milp_prefs.solvers.highs import HighsSolver

LIMIT = 50
SEARCHES = ("search", "toulbar2")


@pytest.fixture
def stall_highs(monkeypatch):
    """After a call, the first thread that gives HiGHS a MILP gets no answer to any, and waits until it is stopped.

    Until then the clock stands still, so that the MILP's head start cannot run out.
    """
    stalled, solve = [], HighsSolver.solve

    def hang(solver, request):
        if solver.program.integer.any() and not request.relax:
            stalled.append(threading.current_thread())
            if stalled[0] is stalled[-1]:
                solver.deadline.sleep_until(math.inf)
        return solve(solver, request)

    def stall():
        now = time.monotonic()
        clock = SimpleNamespace(monotonic=lambda: time.monotonic() if stalled else now, sleep=time.sleep)
        monkeypatch.setattr(deadline, "time", clock)
        monkeypatch.setattr(HighsSolver, "solve", hang)
        monkeypatch.setattr("milp_prefs.solvers.search.MOST_NONZEROS", 0)  # That search would stand in for HiGHS.

    yield stall
    assert stalled, "the MILP never had its turn"
    assert not stalled[0].is_alive()


def colouring():
    """Costs on single variables under hard constraints, on which the MILP starts first."""
    csp, draw = mp.SoftCSP("weighted"), random.Random(0)
    for node in range(10):
        csp.add_variable(node, range(4))
        csp.add_soft([node], {colour: draw.randrange(3) for colour in range(4)})
    for edge in draw.sample(list(itertools.combinations(range(10), 2)), 20):
        csp.add_hard(edge, forbidden=[(colour, colour) for colour in range(4)])
    return csp


def pigeons(count=20):
    """One hole too few. A search starts first and would need years, while the LP is infeasible at once."""
    csp, holes = mp.SoftCSP("weighted"), range(count - 1)
    for pigeon in range(count):
        csp.add_variable(pigeon, holes)
    for hole in holes:
        csp.add_variable(f"owner{hole}", range(count))
    for pigeon, hole in itertools.product(range(count), holes):
        csp.add_hard([pigeon, f"owner{hole}"], forbidden=[(hole, other) for other in range(count) if other != pigeon])
    csp.add_soft([0, 1], {(0, 1): 1}, default=0)
    return csp


@pytest.mark.parametrize(
    ("problem", "winner"),
    [(generators.goods(2, 34), "bundles"), (generators.logical(3, 10), "cp-leximin")],
    ids=["goods", "logical"],
)
def test_leximin_is_proven_by_a_search_while_the_milp_hangs(stall_highs, problem, winner):
    expected = mp.solve(problem, method="level-counts").profile
    stall_highs()
    result = mp.solve(problem, workers=2, time_limit=LIMIT)
    assert (result.status, result.profile) == ("optimal", expected)
    assert result.method in (winner, "local-search")  # That one can be first to reach the search's bound.


def test_leximin_is_proven_by_two_methods_of_which_neither_could_do_it_alone(monkeypatch):
    problem, prove = generators.goods(4, 11), LevelSearch.prove
    is_waiting = threading.Event()

    def only_the_first_level(search):
        if search._board.proven:
            search._goal._work.deadline.sleep_until(math.inf)
        is_waiting.wait(LIMIT)  # The other method must then be told to start again.
        prove(search)

    def only_the_later_levels(question, board, work):
        if not board.proven:
            is_waiting.set()
            work.deadline.sleep_until(math.inf)
        level_counts.function(question, board, work)

    expected = mp.solve(problem, method="bundles").profile
    monkeypatch.setattr(LevelSearch, "prove", only_the_first_level)
    monkeypatch.setitem(linear._METHODS, "saturation:integer", replace(level_counts, function=only_the_later_levels))
    result = mp.solve(problem, workers=2, time_limit=LIMIT)
    assert (result.status, result.method, result.profile) == ("optimal", "level-counts", expected)


def test_a_soft_csp_is_solved_by_a_search_while_the_milp_hangs(stall_highs):
    alone = mp.solve(colouring(), workers=1)
    stall_highs()
    result = mp.solve(colouring(), workers=2, time_limit=LIMIT)
    assert (alone.method, result.status, result.total) == ("mixed", "optimal", alone.total)
    assert result.method in SEARCHES


def test_with_one_worker_dense_tables_go_to_a_search():
    assert mp.solve(generators.soft_csp(8, 4), workers=1).method in SEARCHES


def test_a_frontier_is_listed_by_the_search_while_the_milp_hangs(stall_highs):
    expected = mp.frontier(colouring(), mp.SortedPareto(), method="brute-force")
    stall_highs()
    front = mp.frontier(colouring(), mp.SortedPareto(), workers=2, time_limit=LIMIT)
    assert (front.complete, front.method) == (True, "branch-and-bound")
    assert sorted(point.profile for point in front) == sorted(point.profile for point in expected)


@pytest.mark.parametrize(("function", "workers"), [(mp.solve, 2), (mp.frontier, 2), (mp.frontier, 1)])
def test_the_milp_overtakes_a_hopeless_search_which_then_stops(function, workers):
    before = set(threading.enumerate())
    assert function(pigeons(), workers=workers, time_limit=LIMIT).status == "infeasible"
    assert set(threading.enumerate()) <= before


def test_a_search_on_tables_starts_from_the_solution_of_the_milp(monkeypatch):
    """Here the MILP finds the optimum and then hangs, and the search waits for that."""
    is_found, search = threading.Event(), tables._METHODS["search"]

    def find_and_hang(question, board, worker):
        board.offer(question.csp.point(alone.assignment))
        is_found.set()
        worker.deadline.sleep_until(math.inf)

    def wait_and_search(*parts):
        is_found.wait(LIMIT)
        search.function(*parts)

    alone = mp.solve(colouring(), method="search")
    monkeypatch.setattr(tables, "_MILP", replace(tables._MILP, function=find_and_hang))
    monkeypatch.setattr("milp_prefs.api.arguments.is_installed", lambda name: False)
    monkeypatch.setitem(tables._METHODS, "search", replace(search, function=wait_and_search))
    result = mp.solve(colouring(), workers=2, time_limit=LIMIT)
    assert (result.status, result.method, result.total) == ("optimal", "search", alone.total)
    assert result.nodes < alone.nodes
