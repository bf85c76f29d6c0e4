"""Weights, default scores and further limits in Pabulib files, and in `Budget`."""

import itertools
import json
import random

import pytest

import milp_prefs as mp

PROJECTS = """project_id;cost;category;neighborhood
park;40;Green;North
trees;30;green;South
pool;50;Sport;North
track;20;Sport,Green;South
"""
VOTES = "voter_id;vote\nann;park,trees\nbo;park,trees,track\ncy;pool,park\n"
BY_CATEGORY = "categories;Green,Sport\nbudget_per_category;60,40\n"
BY_NEIGHBOURHOOD = "neighborhoods;North,South\nbudget_per_neighbourhood;50,20\n"


@pytest.fixture
def read(tmp_path):
    def read(meta="", votes=VOTES, projects=PROJECTS, **options):
        (path := tmp_path / "town.pb").write_text(
            f"META\nkey;value\nbudget;140\n{meta}PROJECTS\n{projects}VOTES\n{votes}"
        )
        return mp.read(path, **options)

    return read


def funded(problem, *preferences):
    return mp.solve(problem, *preferences).details["funded"]


@pytest.mark.parametrize(
    ("meta", "expected", "version"),
    [
        ("", ["park", "trees", "pool", "track"], 2),
        (BY_CATEGORY, ["park", "track"], 3),
        (BY_NEIGHBOURHOOD, ["park", "track"], 3),
        (BY_CATEGORY.replace("60,40", "40,50") + BY_NEIGHBOURHOOD, ["park"], 3),
        ("min_project_score_threshold;2\n", ["park", "trees"], 3),
    ],
)
def test_limits_are_applied_and_survive_in_files(read, tmp_path, meta, expected, version):
    problem = read(meta)
    assert funded(problem) == expected
    for suffix in (".json", ".mop", ".lp"):
        mp.write(problem, path := tmp_path / f"town{suffix}")
        assert mp.solve(mp.read(path)).outcomes == mp.solve(problem).outcomes
    assert json.loads((tmp_path / "town.json").read_text())["version"] == version


@pytest.mark.parametrize("weights", [("3", "1", "1"), ("1,5", "0.5", "0.5"), ("1", "0", "0")])
@pytest.mark.parametrize("preference", [mp.Leximin(), mp.Sum(), mp.Nash()])
def test_a_heavy_voter_outweighs_two_others(read, weights, preference):
    votes = "voter_id;vote;weight\nann;pool;{}\nbo;park;{}\ncy;park;{}\n"
    assert funded(read(votes=votes.format(1, 1, 1), budget=50), preference) == ["park"]
    assert funded(read(votes=votes.format(*weights), budget=50), preference) == ["pool"]


def test_an_audit_knows_the_limits(read):
    problem = read(BY_CATEGORY + "min_project_score_threshold;2\n")
    assert mp.check(problem, {"park": 1, "trees": 1}).violations == [
        "the budget of Green is 60, but the projects cost 70"
    ]
    assert mp.check(problem, {"track": 1}).violations == ["track is excluded, but it is funded"]
    assert mp.check(problem, {"park": 1}).pareto_optimal
    assert not mp.why_infeasible(problem)


def test_the_copies_of_a_voter_take_nobody_elses_name():
    problem = mp.Budget({"p": 1, "q": 1}, {"a": ["p"], "a#2": ["q"]}, 1, weights={"a": 3})
    assert mp.solve(problem).outcomes == {"a": 1, "a#3": 1, "a#4": 1, "a#2": 0}


def test_unlisted_projects_get_the_default_score(read):
    votes = "voter_id;vote;points\nann;park,trees;0,1\n"
    problem = read("vote_type;scoring\ndefault_score;2\n", votes, budget=70)
    assert problem.votes == {"ann": {"trees": 1, "pool": 2, "track": 2}}
    assert funded(problem) == ["pool", "track"]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"meta": "budget_per_category;60,40\n"}, "needs a line categories"),
        ({"meta": BY_CATEGORY, "projects": "project_id;cost\npark;1\n"}, "needs a column 'category'"),
        ({"meta": BY_CATEGORY.replace("Sport", "Sports")}, "no project has the category 'Sports'"),
        ({"meta": "num_votes;4\n"}, "is it cut short"),
        ({"meta": "num_projects;5\n"}, "correct num_projects"),
        ({"meta": "vote_type;ordinal\nscoring_fn;harmonic\n"}, "--utility projects"),
        ({"votes": "voter_id;vote;weight\nann;park;2\nbo;park;\n"}, "line 13: the voter's weight"),
        ({"votes": "voter_id;vote;weight\nann;park;-1\n"}, "the weight of 'ann'"),
        ({"votes": "voter_id;vote;weight\nann;park;1.23456789\n"}, "round them"),
    ],
)
def test_what_cannot_be_applied_is_refused(read, given, message):
    with pytest.raises(mp.InputError, match=message):
        read(**given)


@pytest.mark.parametrize("seed", range(15))
def test_limits_and_weights_against_enumeration(seed):
    draw = random.Random(seed)
    costs = {name: draw.randint(0, 9) for name in "abcdefg"}
    ballots = [draw.sample(list(costs), 3) for _ in range(5)]
    weights = [draw.randint(1, 3) for _ in ballots]
    groups = {name: draw.sample(list(costs), 3) for name in ("north", "green")}
    problem = mp.Budget(costs, ballots, 18, weights=weights, groups=groups, group_budgets=8, excluded=["a"])
    profiles = [
        sorted(len(chosen.intersection(ballot)) for ballot, n in zip(ballots, weights, strict=True) for _ in range(n))
        for size in range(7)
        for chosen in map(set, itertools.combinations("bcdefg", size))
        if sum(map(costs.get, chosen)) <= 18
        and all(sum(map(costs.get, chosen.intersection(group))) <= 8 for group in groups.values())
    ]
    assert mp.solve(problem).profile == max(profiles)
    assert mp.solve(problem, mp.Sum()).total == max(map(sum, profiles))
