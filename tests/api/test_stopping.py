"""Deadlines, Ctrl-C, progress and solvers that fail."""

import _thread
import itertools
import signal
import threading
from dataclasses import replace

import pulp
import pytest
from examples import THOROUGH
from faulty_solver import FailsFrom
from linear_methods import METHODS, SEARCHES
from models import new_model

import milp_prefs as mp
from milp_prefs.models.linear import pulp_adapter
from milp_prefs.solvers.base import Answer, Verdict
from milp_prefs.solvers.growing_lp import GrowingLp
from milp_prefs.solvers.highs import HighsSolver

ON_A_SOLVER = [name for name in METHODS if name not in SEARCHES and not name.startswith(("decisions", "cp-"))]
HARD = mp.generators.satellites(20, 120, seed=1)
"""Far beyond what any method proves in a test."""


def sample_for(method):
    """A problem and a preference that take `method` several solves."""
    if method == "saturation":
        model = new_model()
        amounts = [model.add_variable(f"u{cap}", 0, cap) for cap in (1, 2, 10, 10)]
        model += pulp.lpSum(amounts) <= 11
        return model, mp.Leximin(amounts)
    served = METHODS[method].serves[0]
    preference = mp.OWA([3, 1, 2]) if served is mp.OWA else mp.Sum() if mp.Sum in METHODS[method].serves else served()
    return mp.generators.goods(3, 6, seed=2), preference


def assert_truthful(result, optimum):
    """Whatever a stopped run says it has proven is so."""
    stage, full = result.stages[0], optimum.stages[0]
    assert stage.levels == pytest.approx(full.levels[: len(stage.levels)])
    if result.status == "optimal":
        assert stage.levels == pytest.approx(full.levels)
    elif stage.bound is not None:
        assert stage.bound >= full.levels[len(stage.levels)] - 1e-9


@pytest.mark.parametrize("method", ON_A_SOLVER)
@pytest.mark.thorough
def test_a_pulp_solver_that_fails_at_its_nth_call(method):
    problem, preference = sample_for(method)
    optimum = mp.solve(problem, preference, method=method, solver=FailsFrom(10**6))
    assert optimum.status == "optimal"
    statuses = []
    for call in range(1, optimum.solves + 1 if method != "bundles" else 1):
        result = mp.solve(problem, preference, method=method, solver=FailsFrom(call))
        assert result.has_solution
        assert result.status == "optimal" or "out of licences" in result.message
        assert_truthful(result, optimum)
        statuses.append(result.status)
    has_a_proof_of_its_own = method in ("bundles", "collective-utility", "diving")
    assert "solver_error" in statuses or has_a_proof_of_its_own


FAULTS = {
    "fails": lambda answer: Answer(Verdict.FAILED),
    "times out": lambda answer: replace(answer, verdict=Verdict.TIME_LIMIT),
    "gives no values": lambda answer: replace(answer, values=None),
    "gives wrong values": lambda answer: answer if answer.values is None else replace(answer, values=answer.values + 7),
    "claims unbounded": lambda answer: Answer(Verdict.NO_OPTIMUM) if answer.bound else answer,
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("method", [name for name in ON_A_SOLVER if name != "bundles"])
def test_highs_goes_wrong_at_its_nth_call(method, fault, monkeypatch):
    problem, preference = sample_for(method)
    honest, calls = HighsSolver._solve, itertools.count(1)
    monkeypatch.setattr(HighsSolver, "_solve", lambda *arguments: next(calls) and honest(*arguments))
    optimum = mp.solve(problem, preference, method=method)
    total = next(calls) - 1
    assert total > 0
    for broken in range(1, min(total, 6 if THOROUGH else 3) + 1):

        def solve(*arguments, broken=broken, calls=itertools.count(1)):  # noqa: B008
            return FAULTS[fault](honest(*arguments)) if next(calls) == broken else honest(*arguments)

        monkeypatch.setattr(HighsSolver, "_solve", solve)
        result = mp.solve(problem, preference, method=method)
        assert result.status in ("optimal", "solver_error", "time_limit")
        assert_truthful(result, optimum)


@pytest.mark.parametrize(
    "fault",
    [
        lambda answer: answer._replace(verdict=Verdict.FAILED),
        lambda answer: answer._replace(verdict=Verdict.INFEASIBLE),
        lambda answer: answer._replace(values=answer.values + 7),
        lambda answer: answer._replace(duals=answer.duals[::-1]),
    ],
)
def test_a_wrong_answer_of_the_master_lp_misleads_no_bundle_search(fault, monkeypatch):
    problem = mp.generators.goods(8, 24, seed=3)  # large enough to need prices
    optimum = mp.solve(problem, method="bundles")
    honest = GrowingLp.solve
    for broken in (1, 2, 3):

        def solve(lp, broken=broken, calls=itertools.count(1)):  # noqa: B008
            return fault(honest(lp)) if next(calls) == broken else honest(lp)

        monkeypatch.setattr(GrowingLp, "solve", solve)
        result = mp.solve(problem, method="bundles")
        assert result.solves >= broken
        assert (result.status, result.profile) == ("optimal", optimum.profile)


@pytest.mark.parametrize("method", ["at-least", "ordered-outcomes", "level-counts", "shortfalls"])
def test_a_solver_that_denies_a_known_solution_proves_nothing(method, monkeypatch):
    monkeypatch.setattr(HighsSolver, "_solve", lambda *_: Answer(Verdict.INFEASIBLE))
    assert mp.solve(mp.generators.goods(3, 6), method=method).status == "solver_error"


def test_infeasible_from_another_solver_is_not_taken_on_trust(monkeypatch):
    monkeypatch.setattr(pulp_adapter, "run", lambda *_: "no optimum")
    result = mp.solve(mp.generators.chores(2, 4), solver=pulp.HiGHS(msg=False))
    assert (result.status, result.profile) == ("optimal", mp.solve(mp.generators.chores(2, 4)).profile)


@pytest.mark.parametrize("method", ["auto", "bundles", "at-least", "level-counts", "cp-sort", "cp-leximin"])
def test_the_deadline_stops_the_work_and_keeps_a_solution_and_a_bound(method, time_limit_when):
    result = mp.solve(HARD, method=method, **time_limit_when(lambda progress: progress.value and progress.bound))
    assert result.status == "time_limit"
    assert 0 < result.profile[result.levels_proven] <= result.bound
    for worker in (thread for thread in threading.enumerate() if thread.name == "milp_prefs"):
        worker.join(20)
        assert not worker.is_alive()


@pytest.mark.parametrize("method", ["bundles", "at-least"])
def test_ctrl_c(method, request):
    def press_soon(progress):
        if progress.value and timer.ident is None:
            timer.start()

    timer = threading.Timer(0.1, _thread.interrupt_main)
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach only the main thread")
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the signal
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    result = mp.solve(HARD, method=method, time_limit=100, progress=press_soon)
    assert (result.status, result.has_solution) == ("interrupted", True)


@pytest.mark.parametrize("method", ["bundles", "level-counts", "cp-at-least"])
def test_a_stop_at_each_level_is_truthful(method):
    problem = mp.generators.goods(4, 9, seed=5)
    optimum = mp.solve(problem, method=method)
    for levels in range(4):

        def stop(progress, levels=levels):
            if progress.levels_proven >= levels:
                raise KeyboardInterrupt

        result = mp.solve(problem, method=method, progress=stop)
        assert (result.status, result.levels_proven) == ("interrupted", levels)
        assert_truthful(result, optimum)


def test_a_second_stage_that_runs_out_of_time_keeps_the_first(time_limit_when):
    form = HARD.to_pulp()
    wanted = form.outcomes["agent1"]
    limit = time_limit_when(lambda progress: progress.stages[1].method)
    result = mp.solve(form.model, mp.Maximize(wanted), mp.Leximin(form.outcomes), **limit)
    assert (result.status, result.stages_proven) == ("time_limit", 1)
    assert result.value(wanted) == result.stages[0].levels[0]


def test_no_time_at_all():
    assert mp.solve(HARD, time_limit=0).status == "time_limit"


def test_progress_comes_on_the_callers_thread_and_its_errors_come_back():
    seen = []
    mp.solve(mp.generators.goods(3, 6), progress=lambda report: seen.append((threading.get_ident(), report)))
    assert {thread for thread, _ in seen} == {threading.get_ident()}
    proven = [report.levels_proven for _, report in seen]
    assert proven == sorted(proven)
    assert set(proven) == {0, 1, 2, 3}
    with pytest.raises(ZeroDivisionError):
        mp.solve(HARD, progress=lambda report: 1 / 0)


def test_the_users_solver_keeps_its_settings():
    solver = pulp.HiGHS(msg=False, gapRel=0.9, timeLimit=500)
    before = dict(vars(solver))
    problem = mp.generators.goods(3, 9)
    assert mp.solve(problem, solver=solver, time_limit=100).profile == mp.solve(problem).profile
    assert vars(solver) == before
