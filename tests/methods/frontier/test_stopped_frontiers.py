"""Frontiers that stop early: the unproven solutions, and the bound on the hypervolume that is missing."""

import itertools
import json
import operator

import numpy as np
import pytest
from examples import for_all

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.core import question
from milp_prefs.core.frontier.outlook import Candidate, Outlook
from milp_prefs.methods.frontier import table_searches
from milp_prefs.methods.frontier.states import search
from milp_prefs.status import Stop


def cells_under(points, origin):
    """The whole vectors above `origin` that some point reaches."""
    return {cell for own in points for cell in itertools.product(*map(range, np.add(origin, 1), np.add(own, 1)))}


@for_all()
def test_the_gap_is_never_less_than_the_share_that_is_missing(draw):
    size = draw.randint(1, 4)
    solutions = [tuple(draw.randint(0, 6) for _ in range(size)) for _ in range(25)]
    front = [tuple(own) for own in mp.best_of(solutions, mp.Pareto(sense="max"), ties=False)]
    proven, others = draw.sample(front, draw.randint(1, len(front))), draw.sample(solutions, 2)
    floors = (tuple(draw.randint(0, 7) for _ in range(size)) for _ in range(40))
    empty = [own for own in floors if not any(all(map(operator.ge, point, own)) for point in front)]
    gap = Outlook(ceiling=[7] * size, cell=[1] * size, empty_regions=empty).hypervolume_gap(proven, others)
    origin = np.min([*proven, *others], axis=0) - 1
    assert 1 - len(cells_under([*proven, *others], origin)) / len(cells_under(front, origin)) - 1e-9 <= gap < 1


def test_the_gap_closes_when_nothing_else_is_possible():
    outlook = Outlook(ceiling=[2, 2], cell=[1, 1], empty_regions=[(1, 1)])
    assert outlook.hypervolume_gap([(2, 0), (0, 2)], []) == pytest.approx(0)
    assert Outlook(ceiling=[2, 2], cell=[1, 1]).hypervolume_gap([(2, 0)], []) is None
    assert Outlook(ceiling=[2, 2], cell=[1, 1]).hypervolume_gap([(2, 0), (0, 2)], []) == pytest.approx(1 / 6)


def test_unproven_points_are_compared_group_by_group():
    found = [Candidate(key, None) for key in [(1, 5, 9), (1, 6, 0), (2, 3, 1), (2, 3, 2), (4, 1, 1)]]
    assert [own.key for own in Outlook([lambda: found], [2]).unproven([(4, 1, 1)])] == [(2, 3, 2), (1, 6, 0)]


def test_more_points_leave_a_smaller_gap():
    problem = generators.matrix(2, 30)
    few, many, whole = (mp.frontier(problem, max_points=own) for own in (3, 8, None))
    assert few.hypervolume_gap > many.hypervolume_gap > whole.hypervolume_gap == 0
    assert few.unproven == whole.unproven == []


def assert_are_undominated(solutions, preference):
    rows = [list(own.outcomes.values()) for own in solutions]
    assert len(mp.best_of(rows, preference, ties=False)) == len(rows)


@pytest.mark.parametrize("method", ["brute-force", "branch-and-bound", "pand"])
def test_a_stopped_table_search_has_solutions_from_both_ends(method, monkeypatch, tmp_path):
    monkeypatch.setattr(table_searches, "_PROBE_AFTER", 0)
    probe = table_searches._probe

    def probe_and_stop(*arguments):
        probe(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(table_searches, "_probe", probe_and_stop)
    csp = mp.SoftCSP()
    for k in range(4):
        csp.add_variable(k, range(5))
    for side in (0, 1):
        csp.add_soft(range(4), lambda *values, side=side: sum(4 - own if side else own for own in values))
    points = mp.frontier(csp, mp.Pareto(), method=method, time_limit=600)
    assert (points.status, len(points)) == ("interrupted", 0)
    assert {(0, 16), (16, 0)} <= {tuple(own.outcomes.values()) for own in points.unproven}
    assert all(csp.evaluate(own.assignment) == own.outcomes for own in points.unproven)
    assert "not proven to be on the frontier" in str(points)
    for name in ("points.json", "points.csv"):
        mp.write(points, tmp_path / name)
    assert len(json.loads((tmp_path / "points.json").read_text())["unproven"]) == len(points.unproven)
    assert (tmp_path / "points.csv").read_text().count(",no") == len(points.unproven)


def test_a_table_search_goes_on_after_its_probes(monkeypatch):
    csp = generators.soft_csp(7, 3)
    expected = [own.profile for own in mp.frontier(csp, mp.SortedPareto(), method="brute-force")]
    monkeypatch.setattr(table_searches, "_PROBE_AFTER", 0)
    assert [own.profile for own in mp.frontier(csp, mp.SortedPareto(), method="pand", time_limit=600)] == expected


def test_a_stopped_dynamic_program_has_the_points_of_its_early_passes(monkeypatch):
    def one_pass(self):
        yield from self._pass(20, must_finish=False)
        raise KeyboardInterrupt

    monkeypatch.setattr(search.Search, "passes", one_pass)
    points = mp.frontier(generators.goods(4, 8), mp.Pareto(), method="dynamic-program")
    assert (points.status, len(points)) == ("interrupted", 0)
    assert len(points.unproven) > 10
    assert 0 < points.hypervolume_gap < 1
    assert_are_undominated(points.unproven, mp.Pareto(sense="max"))


def test_solves_that_never_finish_still_give_spread_solutions(monkeypatch):
    def without_proof(stages, milp, work, *arguments, **options):
        prove(stages, milp, work, *arguments, **options)
        work.deadline.leave_blocks()
        work.deadline.check()
        raise Stop(mp.Status.TIME_LIMIT)

    problem, prove = generators.matrix(2, 30), question.prove_in_turn
    whole = [own.outcomes for own in mp.frontier(problem)]
    monkeypatch.setattr(question, "prove_in_turn", without_proof)
    points = mp.frontier(problem, time_limit=600)
    found = [own.outcomes for own in points.unproven]
    assert (points.status, len(points), found[0], found[-1]) == ("time_limit", 0, whole[0], whole[-1])
    assert len(found) > 4
