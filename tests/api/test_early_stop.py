"""A run that stops early, or ignores some levels, makes its solution Pareto optimal and says if that is proven."""

import json

import numpy as np
import pytest
from examples import for_all
from models import new_model

import milp_prefs as mp
from milp_prefs.api.afterwards import pareto_finish
from milp_prefs.core.method import Method
from milp_prefs.core.plan import Entry, Plan
from milp_prefs.core.question import Question
from milp_prefs.report.as_json import as_json
from milp_prefs.selection import choice

VALUES = [[5, 1, 2, 0], [4, 3, 1, 1], [2, 2, 2, 2]]


@pytest.fixture
def stuck(monkeypatch):
    """The only method gives the first agent its first item, and then gets no further."""

    def wait(question, board, work):
        board.offer(np.eye(question.milp.model.width)[0])
        work.deadline.sleep_until(60)

    method = Method("stuck", "", wait, Question, (mp.Leximin, mp.Nash, mp.WorstCase))
    chosen = choice.for_stage
    monkeypatch.setattr(
        choice,
        "for_stage",
        lambda question, named: (
            Plan([Entry(method)], "") if len(question.stage.utilities) > 1 else chosen(question, named)
        ),
    )
    monkeypatch.setattr(pareto_finish, "_SHARE_OF_THE_TIME", 0.9)


def interrupt(progress):
    if progress.value is not None and progress.method:
        raise KeyboardInterrupt


@pytest.mark.usefixtures("stuck")
@pytest.mark.parametrize("preference", [mp.Leximin(), mp.WorstCase(), mp.Nash(), mp.Leximin(abs_tol=2)])
@pytest.mark.parametrize(
    ("options", "status"), [({"time_limit": 2}, "time_limit"), ({"progress": interrupt}, "interrupted")]
)
def test_nothing_is_left_that_would_help_someone(preference, options, status):
    problem = mp.Allocation(VALUES)
    result = mp.solve(problem, preference, **options)
    assert (result.status, result.proof, result.pareto_optimal) == (status, None, True)
    assert result.total == 12
    assert "The solution is Pareto optimal" in str(result)
    assert json.loads(as_json(result))["pareto_optimal"] is True


@pytest.mark.usefixtures("stuck")
def test_without_time_for_it_nothing_is_claimed(monkeypatch):
    monkeypatch.setattr(pareto_finish, "_SECONDS_AFTER_INTERRUPT", 0)
    result = mp.solve(mp.Allocation(VALUES), progress=interrupt)
    assert (result.has_solution, result.pareto_optimal) == (True, None)
    assert "not proven that the solution is Pareto optimal" in str(result)


def test_the_worst_case_alone_is_not_known_to_be_pareto_optimal():
    verdicts = [mp.solve(mp.Allocation(VALUES), own).pareto_optimal for own in (mp.Leximin(), mp.WorstCase())]
    assert verdicts == [True, None]


@for_all(
    options=[{"levels": 1}, {"levels": 2}, {"abs_tol": 10}, {"abs_tol": 50, "levels": 1}],
    later=[[], [mp.Maximize("agent1", abs_tol=3), mp.WorstCase()]],
    count=8,
)
def test_what_leximin_ignores_is_not_wasted(draw, options, later):
    values = [[draw.choice([0, 1, 2, 9]) for _ in range(7)] for _ in range(3)]
    problem = mp.Allocation(values)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pareto_finish, "_LEAST_SECONDS", 100)
        result = mp.solve(problem, mp.Leximin(**options), *later)
    given_out = {item for items in result.assignment.values() for item in items}
    assert result.status == "optimal"
    assert given_out >= {item for item, column in zip(problem.items, problem.values.T, strict=True) if column.any()}
    if not later:
        assert result.pareto_optimal is mp.check(problem, result).pareto_optimal is True


@pytest.mark.parametrize("options", [{"levels": 1}, {"abs_tol": 3}])
def test_no_water_is_wasted(options):
    model = new_model()
    farms = [model.add_variable(f"farm{k}", 0, most) for k, most in enumerate([1, 10, 10])]
    model += sum(farms) <= 11
    assert mp.solve(model, mp.Leximin(farms, **options)).total == pytest.approx(11)


def test_a_soft_csp_wastes_nothing():
    csp = mp.SoftCSP()
    csp.add_soft([], {(): 9})
    for name in "abcd":
        csp.add_variable(name, range(3))
        csp.add_soft([name], {(0,): 3, (1,): 0, (2,): 5})
    assert mp.solve(csp, mp.Leximin(levels=1)).profile == [9, 0, 0, 0, 0]


def test_an_outcome_without_end_does_not_spoil_the_worst_level():
    model = new_model()
    capped, endless = model.add_variable("capped", 0, 2), model.add_variable("endless", 0)
    result = mp.solve(model, mp.Leximin([capped, endless], levels=1))
    assert (result.status, result.profile[0], result.pareto_optimal) == ("optimal", 2, None)


@pytest.mark.parametrize("preference", [mp.WorstCase(), mp.OWA([1, 0, 0])])
def test_the_worst_case_leaves_nothing_idle(preference):
    result = mp.solve(mp.Allocation([[1, 0, 0, 0, 0], [0, 2, 3, 0, 0], [0, 0, 0, 4, 5]]), preference)
    assert result.profile == [1, 5, 9]
