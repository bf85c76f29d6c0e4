"""The problem classes, each against a direct enumeration in its own terms."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from examples import for_all
from small_problems import small

import milp_prefs as mp
from milp_prefs import generators


def handouts(agents, items):
    """Every way to give each item to one agent or to nobody."""
    for owners in itertools.product([None, *agents], repeat=len(items)):
        yield {agent: [item for item, owner in zip(items, owners, strict=True) if owner == agent] for agent in agents}


@pytest.mark.parametrize(
    "build",
    [
        lambda: mp.Allocation({"ann": {"car": 5, "cat": 1}, "bo": {"cat": 3}}),
        lambda: mp.Allocation({"ann": [5, 1], "bo": [0, 3]}, items=["car", "cat"]),
        lambda: mp.Allocation(np.array([[5, 1], [0, 3]]), agents=["ann", "bo"], items=["car", "cat"]),
        lambda: mp.Allocation(pd.DataFrame([[5, 1], [0, 3]], index=["ann", "bo"], columns=["car", "cat"])),
    ],
)
def test_values_in_any_form(build):
    result = mp.solve(build())
    assert (result.assignment, result.outcomes) == ({"ann": ["car"], "bo": ["cat"]}, {"ann": 5, "bo": 3})


def test_a_dataframe_is_matched_by_its_labels():
    frame = pd.DataFrame([[5, 1], [0, 3]], index=["ann", "bo"], columns=["car", "cat"])
    assert mp.Allocation(frame, agents=["bo", "ann"], items=["cat", "car"]).values.tolist() == [[3, 0], [1, 5]]


@pytest.mark.parametrize(
    "options",
    [
        {"copies": 2},
        {"copies": {"a": 2}},
        {"copies": 2, "max_items": 1},
        {"copies": 2, "max_items": {"ann": 1}},
        {"copies": 2, "exclusive": [["a", "b"]]},
        {"conflicts": [("ann", "a")]},
        {"copies": 2, "assign_all": ["d"]},
        {"min_items": {"bo": 4}},
        {"chores": True},
    ],
)
def test_allocation_rules(options):
    problem = mp.Allocation({"ann": [6, 4, 2, 0], "bo": [4, 3, 2, -1]}, items=["a", "b", "c", "d"], **options)
    vectors = []
    for mine, yours in itertools.product(itertools.product([0, 1], repeat=4), repeat=2):
        taken = np.array([mine, yours])
        counts, sizes = taken.sum(axis=0), taken.sum(axis=1)
        required = np.isin(problem.items, problem.assign_all)
        if (
            (counts <= problem.copies).all()
            and (counts == problem.copies)[required].all()
            and all(
                low <= n <= (high or 4)
                for low, n, high in zip(problem.min_items, sizes, problem.max_items, strict=True)
            )
            and not (problem.conflicts and mine[0])
            and not (problem.exclusive and taken[:, :2].sum(axis=1).max() > 1)
        ):
            vectors.append((taken * problem.values).sum(axis=1).tolist())
    expected = sorted(max(vectors, key=(mp.Leximax if problem.chores else mp.Leximin)().key), reverse=problem.chores)
    assert mp.solve(problem).profile == expected


def test_items_that_cannot_all_be_given():
    result = mp.solve(mp.Allocation([[1, 2, 3]], max_items=2, assign_all=True))
    assert (result.status, result.assignment, result.profile, result.total) == ("infeasible", {}, [], None)


def test_leximin_on_chores_protects_the_highest_cost():
    chores = mp.Allocation({"ann": [1, 1, 1], "bo": [2, 2, 2]}, chores=True)
    assert mp.solve(chores, mp.Leximin()).outcomes == {"ann": 2, "bo": 2}
    assert mp.solve(chores, mp.Sum()).profile == [3, 0]
    assert mp.solve(chores, mp.Maximize("bo")).outcomes == {"ann": 0, "bo": 6}
    with pytest.raises(mp.InputError, match="no meaning for costs"):
        mp.solve(chores, mp.Nash())


def test_each_object_has_as_many_requests_as_were_asked_for():
    assert (generators.satellites(6, 20, requests=2).weights > 0).sum(axis=0).tolist() == [2] * 20
    for requests, message in ((0, "requests must be"), (7, "only 6 agents")):
        with pytest.raises(mp.InputError, match=message):
            generators.satellites(6, 20, requests=requests)


@pytest.mark.parametrize("weights", ["uniform", "priority"])
def test_satellites(weights):
    problem = generators.satellites(2, 8, weights=weights, seed=4)

    def admissible(given):
        limits = (*problem.volume_limits, *problem.consumption_limits)
        used = [given[limit.agent] if limit.agent else itertools.chain(*given.values()) for limit in limits]
        return all(
            sum(limit.amounts.get(o, 0) for o in own) <= limit.limit for limit, own in zip(limits, used, strict=True)
        )

    def profile(given):
        return sorted(
            problem.weights[row, problem.objects.positions(own)].sum() for row, own in enumerate(given.values())
        )

    result = mp.solve(problem)
    assert admissible(result.assignment)
    assert result.profile == profile(result.assignment)
    assert result.profile == max(map(profile, filter(admissible, handouts(problem.agents, problem.objects))))


def test_auction():
    auction = mp.Auction(["idle"])
    auction.add_bid("ann", ["a", "b"], 10, name="both")
    auction.add_bid("ann", ["a"], 3, name="left")
    auction.add_bid("bo", ["b"], 4, exclusive=True, name="right")
    auction.add_bid("bo", ["c"], 2.5, exclusive=True, name="spare")
    fair, rich = mp.solve(auction), mp.solve(auction, mp.Sum())
    assert fair.assignment == {"idle": [], "ann": ["a"], "bo": ["b"]}
    assert (rich.total, rich.details) == (12.5, {"winning_bids": ["both", "spare"]})


@for_all()
def test_logical_preferences(draw):
    problem = generators.logical(2, draw.choice([3, 4, 4, 4, 6]), seed=draw.randrange(10**6))

    def true(formula, given, owner=None):
        python = formula.replace("!", "not ").replace("&", "and").replace("|", "or").replace("->", "<=")
        names = {name: name for name in (*problem.items, *problem.agents)}
        scope = {item: item in given[owner] for item in problem.items} if owner else names
        return eval(python, {"alloc": lambda item, agent: item in given[agent], **scope})

    def profile(given):
        return sorted(sum(g.weight for g in problem.goals if g.agent == a and true(g.formula, given, a)) for a in given)

    allowed = [given for given in handouts(problem.agents, problem.items) if all(true(r, given) for r in problem.rules)]
    result = mp.solve(problem)
    assert result.assignment in allowed
    assert result.profile == profile(result.assignment) == max(map(profile, allowed))


@pytest.mark.parametrize(
    ("formula", "meaning"),
    [
        ("a | b & !'c d'", lambda a, b, c: a or (b and not c)),
        ('not (a and b) or "c d"', lambda a, b, c: not (a and b) or c),
        ("a->b->'c d'", lambda a, b, c: not a or not b or c),
        ("a <-> ~b | 'c d'", lambda a, b, c: a == (not b or c)),
    ],
)
def test_connectives(formula, meaning):
    items = ["a", "b", "c d"]
    for case, weight in itertools.product(itertools.product([False, True], repeat=3), [1, -1]):
        problem = mp.LogicalAllocation(["ann"], items)
        problem.add_goal("ann", formula, weight)
        for item, given in zip(items, case, strict=True):
            problem.add_rule(f"{'' if given else '!'}alloc('{item}', ann)")
        result = mp.solve(problem)
        assert result.total == weight * meaning(*case)
        assert result.details["goals_met"] == {"ann": [formula] * meaning(*case)}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mp.Allocation({}), "at least one agent"),
        (lambda: mp.Allocation([[1, 2], [3]]), "row of 'agent2' has 1 entries for 2 items"),
        (lambda: mp.Allocation(pd.DataFrame({"car": [1, math.nan]}, index=["ann", "bo"])), "'car' to 'bo'.*nan"),
        (lambda: mp.Allocation({"ann": {"car": "much"}}), "'car' to 'ann' must be a number"),
        (lambda: mp.Allocation([[1], [2]], agents=["ann", "ann"]), "more than one agent called 'ann'"),
        (lambda: mp.Allocation([[1]], copies=1.5), "copies of 'item1' must be a whole number"),
        (lambda: mp.Allocation([[1]], conflicts=[("agent1", "car")]), "no item called 'car'"),
        (lambda: mp.Allocation([[10**17]]), r"2\^53"),
        (lambda: mp.Satellites([[1]]).add_volume_limit([-1], 3), "at least 0"),
        (lambda: mp.Auction().add_bid("ann", "car", 3), "goods must be a list"),
        (lambda: mp.solve(mp.Auction()), "no bidders"),
        (lambda: mp.LogicalAllocation(["ann"], ["a"]).add_goal("ann", "a &"), "the end where a name should be"),
        (lambda: mp.LogicalAllocation(["ann"], ["a"]).add_goal("ann", "(" * 5000), "nested"),
        (lambda: mp.LogicalAllocation(["ann"], ["a"]).add_rule("a"), r"alloc\(a, agent\)"),
        (lambda: mp.MatrixProblem().add_outcome("u", {"x": 1}), "'x', which is not a variable"),
        (lambda: mp.solve("bids.txt"), r"read\(path\)"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(mp.InputError, match=message):
        build()


@pytest.mark.parametrize("kind", [kind for kind in generators.__all__ if not kind.endswith("csp")])
def test_as_pulp_the_optimum_is_the_same(kind):
    problem = small(kind)
    form = problem.to_pulp()
    preference = mp.Leximax if kind == "chores" else mp.Leximin
    assert mp.solve(form.model, preference(form.outcomes)).profile == mp.solve(problem).profile
    assert mp.solve(form.model).total == mp.solve(problem, mp.Sum()).total
