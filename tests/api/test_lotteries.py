"""Lotteries as users meet them: drawing, rounding, stopping early, saving and auditing."""

import hashlib
import json
import math
from collections import Counter
from pathlib import Path

import numpy as np
import pulp
import pytest
from models import binaries, new_model, one_of
from small_problems import small

import milp_prefs as mp
from milp_prefs.report import of_lotteries

STORED = Path(__file__).parents[1] / "stored" / "lottery.json"
ESTATE = {"ann": {"car": 6, "cat": 1}, "bo": {"car": 3, "cat": 2}, "cy": {"car": 4, "cat": 4}}


@pytest.fixture(scope="module")
def chances():
    return mp.lottery(mp.Allocation(ESTATE))


@pytest.fixture
def saved(chances, tmp_path):
    """The estate's file, and a function that saves its lottery after a change to the JSON."""
    mp.write(mp.Allocation(ESTATE), problem := tmp_path / "estate.json")

    def save(change=lambda fields: None):
        mp.write(chances, path := tmp_path / "lottery.json")
        change(fields := json.loads(path.read_text()))
        path.write_text(json.dumps(fields))
        return path

    return problem, save


def test_a_stored_lottery_draws_what_the_manual_says_it_does():
    stored = mp.read(STORED)
    assert (stored.status, stored.probabilities, stored.seed) == ("optimal", [0.4, 0.4, 0.2], 2027)
    for seed in (*range(30), "the closing price on 1 March"):
        point = int(hashlib.sha256(str(seed).encode()).hexdigest(), 16) / 2**256
        assert stored.draw(seed).details["number"] == 1 + (point >= 0.4) + (point >= 0.8)
    assert stored.draw(2027).assignment == {"ann": ["attic"], "bo": ["den"], "cy": ["hall"], "di": []}


def test_draws_follow_the_probabilities(chances):
    counts = Counter(chances.draw(seed).details["number"] for seed in range(3000))
    assert [counts[k + 1] / 3000 for k in range(len(counts))] == pytest.approx(chances.probabilities, abs=0.03)


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_a_numbered_list_says_how_far_it_moved_any_outcome(chances, size):
    listed = chances.rounded(size)
    means = {name: np.mean([own.outcomes[name] for own in listed.solutions]) for name in ESTATE}
    assert (listed.probabilities, listed.outcomes) == ([1 / size] * size, pytest.approx(means))
    assert listed.largest_change == pytest.approx(max(abs(means[n] - chances.outcomes[n]) for n in ESTATE))
    assert listed.largest_change <= 12 / size
    assert [own.details["number"] for own in listed.solutions] == list(range(1, size + 1))


def test_a_pulp_model_keeps_its_values_and_each_solution_has_its_own():
    model = new_model()
    pairs = dict(zip(("ab", "bc", "cd", "de"), binaries(model, 4), strict=True))
    is_matched = {who: pulp.lpSum(x for pair, x in pairs.items() if who in pair) for who in "abcde"}
    for own in is_matched.values():
        model += own <= 1
    found = mp.lottery(model, mp.Maximize(total := pulp.lpSum(pairs.values())), mp.Leximin(is_matched))
    assert found.outcomes == pytest.approx({"a": 2 / 3, "b": 1, "c": 2 / 3, "d": 1, "e": 2 / 3})
    assert [own.value(total) for own in found.solutions] == [2, 2, 2]
    assert [x.varValue for x in pairs.values()] == [None] * 4
    assert mp.check(model, found).feasible


@pytest.mark.parametrize("kind", ["goods", "chores", "reviewers", "satellites", "auction", "logical", "soft_csp"])
@pytest.mark.usefixtures("brief_draws")
def test_every_kind_of_problem_has_a_lottery_that_survives_a_file(kind, tmp_path):
    found, fixed = mp.lottery(problem := small(kind)), mp.solve(problem, mp.Leximin())
    sign = 1 if fixed.directions == ["max"] else -1
    assert found.status == "optimal"
    assert sign * found.profile[0] >= sign * fixed.profile[0] - found.tolerance
    for suffix in ("csv", "xlsx", "json"):
        mp.write(found, path := tmp_path / f"lottery.{suffix}")
    audit = mp.check(problem, again := mp.read(path))
    assert (audit.violations, audit.leximin_optimal) == ([], True)
    assert (again.profile, again.draw(1).details["number"]) == (found.profile, found.draw(1).details["number"])
    assert "Status: optimal" in str(again)


def test_entitlements_weigh_the_expected_outcomes():
    car = mp.Allocation({"ann": [1], "bo": [1]})
    assert mp.lottery(car, mp.Leximin(entitlements=[3, 1])).outcomes == pytest.approx({"ann": 0.75, "bo": 0.25})


def test_another_solver_can_search_for_the_solutions(second_solver, chances):
    assert mp.lottery(mp.Allocation(ESTATE), solver=second_solver).outcomes == pytest.approx(chances.outcomes)


@pytest.mark.parametrize("method", ["auto", "column-generation"])
def test_ctrl_c_leaves_a_valid_lottery_with_its_proven_levels_and_a_bound(method):
    def interrupt(progress):
        if progress.levels_proven:
            raise KeyboardInterrupt

    problem = mp.generators.goods(25, 30, seed=1)
    problem = problem.replace(conflicts=[(problem.agents[0], item) for item in problem.items[1:]])
    found = mp.lottery(problem, method=method, progress=interrupt)
    full = mp.lottery(problem)
    assert found.status in ("interrupted", "optimal")
    assert found.levels_proven >= 1
    assert found.profile[: found.levels_proven] == pytest.approx(
        full.profile[: found.levels_proven], abs=full.tolerance
    )
    assert found.bound is None or found.bound >= full.profile[found.levels_proven] - full.tolerance
    assert math.fsum(found.probabilities) == pytest.approx(1)
    assert mp.check(problem, found, time_limit=0).feasible


def test_with_no_time_nothing_is_claimed():
    found = mp.lottery(small("goods"), time_limit=0)
    assert (found.status, found.proof, found.levels_proven) == ("time_limit", None, 0)
    assert "time_limit" in str(found)


@pytest.mark.parametrize(
    ("preferences", "message"),
    [
        ([mp.Sum()], "put Leximin"),
        ([mp.Pareto(), mp.Leximin()], "no partial order"),
        ([mp.Leximin(abs_tol=1)], "no abs_tol"),
    ],
)
def test_preferences_without_a_meaning_are_refused(preferences, message):
    with pytest.raises(mp.InputError, match=message):
        mp.lottery(mp.Allocation(ESTATE), *preferences)


def test_nash_refuses_outcomes_that_can_be_negative():
    model, outcomes = one_of([[1, -1], [0, 2]])
    with pytest.raises(mp.InputError):
        mp.lottery(model, mp.Nash(outcomes))


def test_the_command_saves_a_lottery_which_is_audited_and_drawn_from_later(cli, saved, tmp_path):
    problem, kept = saved[0], tmp_path / "kept.json"
    code, out, _ = cli("lottery", problem, "--json", "--seed", 5, "-o", kept, "-o", tmp_path / "page.html")
    first = json.loads(out)
    assert code == 0
    assert first.keys() >= {"status", "outcomes", "profile", "probabilities", "solutions", "draw"}
    assert first["draw"] in first["solutions"]
    assert json.loads(cli("lottery", kept, "--json", "--seed", 5)[1])["draw"] == first["draw"]
    code, out, _ = cli("check", problem, kept)
    assert (code, "Valid: yes" in out, "by leximin: yes" in out) == (0, True, True)
    assert cli("lottery", kept, "--round-to", 10, "-o", tmp_path / "list.csv")[0] == 0
    assert len((tmp_path / "list.csv").read_text().splitlines()) == 11
    assert "is a saved lottery" in cli("solve", kept)[2]


def test_a_large_lottery_leaves_out_zeros_and_is_read_back_whole(chances, saved, monkeypatch):
    monkeypatch.setattr(of_lotteries, "_MANY_ENTRIES", 0)
    again = mp.read(path := saved[1]())
    assert any(len(own["assignment"]) < 3 for own in json.loads(path.read_text())["solutions"])
    assert [(s.assignment, s.outcomes) for s in again.solutions] == [
        (s.assignment, s.outcomes) for s in chances.solutions
    ]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda own: own["probabilities"].__setitem__(0, 0.9), "the probabilities add up to"),
        (lambda own: own["outcomes"].update(ann=5), "stated for ann"),
        (lambda own: own["profile"].__setitem__(0, 9), "the profile"),
        (lambda own: own.update(seed=1, draw={}), "not the draw that is stated"),
        (lambda own: own["solutions"][0]["assignment"].update(ann=["car"], bo=["car"]), "solution 1: car goes to"),
        (lambda own: own["solutions"][0].update(assignment={}), "solution 1: its outcome is not as stated"),
    ],
)
def test_the_audit_finds_what_was_changed_in_a_saved_lottery(cli, saved, change, fault):
    code, out, _ = cli("check", saved[0], path := saved[1](change))
    assert (code, fault in out) == (3, True)
    if not fault.startswith("solution"):
        assert cli("lottery", path, "--seed", 1)[0] == 2


def test_the_audit_says_when_a_valid_lottery_is_not_the_fairest(chances):
    audit = mp.check(mp.Allocation(ESTATE), listed := chances.rounded(2))
    assert (audit.feasible, audit.leximin_optimal, audit.distance) == (
        True,
        False,
        pytest.approx(listed.largest_change),
    )


@pytest.mark.parametrize(
    "change",
    [
        lambda own: own.update(version=2),
        lambda own: own.pop("solutions"),
        lambda own: own["solutions"].pop(),
        lambda own: own["solutions"].__setitem__(0, 3),
        lambda own: own["probabilities"].__setitem__(0, "half"),
        lambda own: own.update(status="fine"),
        lambda own: own["solutions"][0]["outcomes"].update(di=1),
    ],
)
def test_a_broken_file_is_refused(saved, change):
    with pytest.raises(mp.InputError, match=r"lottery\.json"):
        mp.read(saved[1](change))


def test_the_plot_shows_each_chance():
    ax = mp.plot(mp.lottery(mp.Allocation({"ann": [1], "bo": [1], "cy": [0]}))).axes[0]
    assert ([bar.get_height() for bar in ax.patches], ax.get_ylabel()) == ([0, 0.5, 0.5], "Chance")
