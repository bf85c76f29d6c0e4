"""Solves that are stopped by counted work, and those in a child process."""

import numpy as np
import psutil
import pytest

import milp_prefs as mp
from milp_prefs.models.linear.model import Linear
from milp_prefs.models.linear.program import Program
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.solvers import highs
from milp_prefs.solvers.base import Request, Verdict
from milp_prefs.solvers.cpsat import CpSatSolver
from milp_prefs.solvers.highs import HighsSolver
from milp_prefs.solvers.search import SearchSolver
from milp_prefs.status import Status


def knapsacks(rows, count):
    """A program, and its objective. With several rows, the gains follow the weights closely enough to make it hard."""
    weights = np.random.default_rng(0).integers(100, 1000, (rows, count)).astype(float)
    program = Program()
    for column in range(count):
        program.add_binary(f"x{column}")
    for row in weights:
        program.add_row("weight", Linear(np.arange(count), row), upper=row.sum() // 2)
    return Program(program.to_model()), Linear(np.arange(count), weights.sum(axis=0) + np.arange(count) % 7)


def use_only_children(monkeypatch):
    monkeypatch.setattr(highs, "_LARGE_MIP", 1)
    monkeypatch.setattr(highs, "_HUGE_MIP", 1)


def stopped_after(seconds, new_solver, time_limit=None):
    """All that can be seen of a hard solve in a counted block."""
    program, objective = knapsacks(8, 60)
    deadline = Deadline(time_limit, counts_work=True)
    seen = []
    with deadline.session.opened(), deadline.at_most(seconds):
        request = Request(objective, 0.5, on_solution=lambda values: seen.append(values.tolist()), on_bound=seen.append)
        answer = new_solver(program, deadline).solve(request)
        assert (answer.verdict, deadline.flag[0]) == (Verdict.TIME_LIMIT, 1)
    return answer.values.tolist(), answer.bound, seen, deadline.spent


def test_highs_stops_at_the_same_place_whatever_the_threads_the_time_limit_and_the_process(monkeypatch):
    here = stopped_after(0.05, HighsSolver)
    assert stopped_after(0.05, lambda *arguments: HighsSolver(*arguments, threads=2), 100) == here
    use_only_children(monkeypatch)
    assert stopped_after(0.05, HighsSolver, 100) == here
    assert 0.05 <= here[-1] < 0.06


def test_cpsat_stops_at_the_same_place_whatever_the_workers(optional_solvers):
    first, second = (stopped_after(0.05, lambda *given, n=count: CpSatSolver(*given, n)) for count in (1, 4))
    assert first == second


def test_a_solve_that_is_passed_on_counts_once():
    program, objective = knapsacks(1, 5)
    deadline = Deadline(counts_work=True)
    solver = SearchSolver(HighsSolver(program, deadline), search_after=0.001)
    passed_on = solver.solve(Request(objective, 0.5))
    assert (deadline.tally.solves, deadline.tally.has_searched) == (1, False)
    assert solver.solve(Request(objective, 0.5)).bound == pytest.approx(passed_on.bound, abs=0.5)
    assert (deadline.tally.solves, deadline.tally.has_searched) == (2, True)


@pytest.mark.parametrize("ending", ["stop", "death"])
def test_a_solve_in_a_child_ends_with_a_stop_or_with_the_child(monkeypatch, ending):
    def end(_):
        if ending == "stop":
            deadline.stop(Status.INTERRUPTED)
        for process in set(psutil.Process().children()) - others if ending == "death" else ():
            process.kill()

    use_only_children(monkeypatch)
    others = set(psutil.Process().children())
    program, objective = knapsacks(8, 60)
    deadline = Deadline()
    answer = HighsSolver(program, deadline).solve(Request(objective, 0.5, on_solution=end))
    assert set(psutil.Process().children()) <= others
    if ending == "stop":
        assert (answer.verdict, len(answer.values)) == (Verdict.TIME_LIMIT, 60)
    else:
        assert (answer.verdict, "lack of memory" in answer.message) == (Verdict.FAILED, True)


def test_a_racing_solve_that_outlasts_its_trial_is_finished_in_a_child(monkeypatch):
    monkeypatch.setattr(highs, "_SMALL_MIP", 0)
    monkeypatch.setattr(highs, "_TRIAL_SECONDS", 1e-9)
    program, objective = knapsacks(2, 12)
    expected = HighsSolver(program, Deadline()).solve(Request(objective, 0.5))
    deadline = Deadline().child()
    with deadline.session.opened():
        answer = HighsSolver(program, deadline).solve(Request(objective, 0.5))
        assert len(deadline.session.part(highs.IdleChildren)) == 1
    assert (answer.verdict, answer.bound) == (Verdict.OPTIMAL, expected.bound)


@pytest.mark.parametrize("has_python", [True, False])
def test_large_mips_give_the_same_answer_with_or_without_a_child(monkeypatch, has_python):
    problem = mp.generators.goods(3, 7)
    expected = mp.solve(problem, method="at-least").profile
    others = set(psutil.Process().children())
    use_only_children(monkeypatch)
    if not has_python:
        monkeypatch.setattr("sys.executable", "")
    result = mp.solve(problem, method="at-least")
    assert (result.status, result.profile) == ("optimal", expected)
    assert set(psutil.Process().children()) <= others
