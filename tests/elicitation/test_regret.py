"""Entries that are known only as ranges, the solution of least regret, and elicitation that stops at a regret."""

import json
import math

import pytest
from examples import for_all
from incomplete import ALL_SCALES, drawn, value_of

import milp_prefs as mp
from milp_prefs.cli.main import main

WITH_REGRET = [own for own in ALL_SCALES if own != "limited"]


def routes():
    csp = mp.SoftCSP()
    csp.add_variable("by", ["plane", "ship", "train"])
    csp.add_soft(["by"], {"plane": 9, "ship": mp.Between(4, 12), "train": mp.Between(8, math.inf)}, name="price")
    return csp


@for_all(semiring=WITH_REGRET)
def test_the_least_regret_agrees_with_brute_force(semiring, draw):
    case = drawn(semiring, draw, most_unknown=4, ranges=True)
    regrets, found = case.regrets(), mp.minimax_regret(case.incomplete(), method=draw.choice(["auto", "search"]))
    if not regrets:
        assert (found.status, found.assignment, found.regret) == ("infeasible", {}, None)
        return
    assert found.status == "optimal"
    assert regrets[tuple(found.assignment.values())] == min(regrets.values())
    assert found.regret == found.bound == pytest.approx(min(regrets.values()))
    if found.regret:
        own, rival = (value_of(case, found.completion, each) for each in (found.assignment, found.rival))
        assert case.is_completed_by(found.completion)
        assert own - rival == pytest.approx(found.regret)


@for_all(semiring=WITH_REGRET)
def test_elicitation_stops_at_the_regret_that_is_allowed(semiring, draw):
    case, allowed = drawn(semiring, draw, most_unknown=4, ranges=True), draw.choice([0, 0.2, 1, 3])
    csp, full = case.incomplete(), case.problem(case.truth)
    done = mp.elicit(csp, mp.SimulatedUser(full), max_regret=allowed)
    if not (regrets := case.regrets()):
        assert done.status == "infeasible"
        return
    own, optimum = case.badness(case.truth, tuple(done.assignment.values())), case.optimum(case.truth)
    assert own == optimum or own - optimum <= done.regret + 1e-12
    assert done.regret <= allowed
    assert (done.status == "optimal") == (done.regret == 0)
    assert (done.questions == 0) == (min(regrets.values()) <= allowed + 1e-12)


def test_a_stopped_search_claims_no_more_than_it_knows():
    csp = mp.generators.incomplete_csp(6, 3, semiring="weighted", tightness=0, incompleteness=1, spread=3)
    best, hurried = mp.minimax_regret(csp), mp.minimax_regret(csp, time_limit=0)
    assert hurried.status == "time_limit"
    assert hurried.bound <= best.regret <= hurried.regret


def test_ranges_survive_a_file_and_the_command_line(tmp_path, capsys):
    mp.write(routes(), path := tmp_path / "routes.json")
    assert json.loads(path.read_text())["version"] == 2
    assert mp.read(path).evaluate({"by": "train"}) == {"price": mp.Between(8, math.inf)}
    assert main(["check", str(path), "--regret", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)["least_regret"]
    assert (found["assignment"], found["regret"]) == ({"by": "ship"}, 4)
    assert main(["elicit", str(path), "--max-regret", "4"]) == 0
    assert "better by at most 4" in capsys.readouterr().out


def test_an_answer_outside_its_range_is_refused():
    steps = mp.Elicitation(routes(), strategy="dp.all.tree")
    steps.next_question()
    assert "between 4 and 12" in steps.objection(13)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mp.Between(5, 3), "lower end first"),
        (lambda: routes().add_soft(["by"], {}, default=mp.Between(-1, 3)), "each end of .* between 0"),
        (lambda: routes().add_soft(["by"], {}, default=mp.Between("a", 3)), "each end of"),
        (lambda: mp.solve(routes()), "minimax_regret"),
        (lambda: mp.Elicitation(routes(), max_regret=-1), "max_regret"),
        (lambda: mp.Elicitation(routes(), question_costs={"prize": 2}), "'prize', which is neither"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(mp.InputError, match=message):
        call()


def test_regret_is_refused_under_a_limit():
    csp = mp.SoftCSP(limit=5)
    csp.add_soft([], {(): mp.Between(1, 9)})
    with pytest.raises(mp.InputError, match="leave out the limit"):
        mp.minimax_regret(csp)
