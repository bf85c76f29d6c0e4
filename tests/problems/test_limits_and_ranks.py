"""Allocations with ranks, least numbers, groups, fixed pairs and entitlements, and budgets, against enumeration."""

import itertools
import random
from collections import Counter
from fractions import Fraction

import pytest
from examples import FUZZ

import milp_prefs as mp
from milp_prefs.core.method import Unsupported
from milp_prefs.explanations.envy import envy_by_definition, envy_by_sums
from milp_prefs.explanations.valuations import valuation_of
from milp_prefs.methods.registry import methods_of
from milp_prefs.problems.allocation.pairs import Bundles

CASES = FUZZ or 50
AGENTS, ITEMS = ["ann", "bo", "cy"], ["a", "b", "c"]
PAIRS = list(itertools.product(AGENTS, ITEMS))


def drawn(draw):
    """The arguments of an allocation."""
    ranks, copies = draw.random() < 0.6, [draw.randint(0, 3) for _ in ITEMS]
    forbidden, *pairs = draw.sample(PAIRS, 2)
    options = {
        "min_copies": [draw.randint(0, most) for most in copies],
        "max_items": [draw.choice([None, 0, 1, 2]) for _ in AGENTS],
        "min_items": [draw.choice([0, 0, 1]) for _ in AGENTS],
        "assign_all": [draw.choice(ITEMS)],
        "conflicts": [forbidden],
        "fixed": pairs,
        "exclusive": [draw.sample(ITEMS, 2)],
        "group_capacities": {"g": draw.randint(0, 2)},
        "entitlements": [draw.randint(1, 3) for _ in AGENTS],
    }
    values = [[draw.randint(0 if ranks else -1, 4) for _ in ITEMS] for _ in AGENTS]
    chosen = {name: value for name, value in options.items() if draw.random() < 0.35}
    return {
        "values": values,
        "agents": AGENTS,
        "items": ITEMS,
        "ranks": ranks,
        "copies": copies,
        "groups": {"g": ITEMS[:2]},
    } | chosen


def loads(given):
    fixed, least = Counter(agent for agent, _ in given.get("fixed", ())), given.get("min_items", [0] * 3)
    usual = [max(1, own, fixed[agent]) if given["ranks"] else 3 for agent, own in zip(AGENTS, least, strict=True)]
    return [own if most is None else most for own, most in zip(usual, given.get("max_items", [None] * 3), strict=True)]


def allowed_pairs(given):
    values = dict(zip(PAIRS, itertools.chain(*given["values"]), strict=True))
    return [pair for pair in PAIRS if values[pair] or not given["ranks"] or pair in given.get("fixed", ())]


def is_feasible(given, pairs):
    takers, held = Counter(item for _, item in pairs), Counter(agent for agent, _ in pairs)
    for item, least, most in zip(ITEMS, given.get("min_copies", [0] * 3), given["copies"], strict=True):
        may_be_empty = item not in given.get("assign_all", ())
        if not ((least or most * (not may_be_empty)) <= takers[item] <= most or (may_be_empty and not takers[item])):
            return False
    return (
        all(
            least <= held[agent] <= most
            for agent, least, most in zip(AGENTS, given.get("min_items", [0] * 3), loads(given), strict=True)
        )
        and set(given.get("fixed", ())) <= pairs <= set(allowed_pairs(given)) - set(given.get("conflicts", ()))
        and not any(
            {(agent, one), (agent, other)} <= pairs for agent in AGENTS for one, other in given.get("exclusive", ())
        )
        and takers["a"] + takers["b"] <= given.get("group_capacities", {"g": 9})["g"]
    )


def score(given, pairs, preference):
    """With ranks, the number of places filled comes first, and going without is one worse than the worst rank."""
    nothing, utilities = max(map(max, given["values"])) + 1, []
    for agent, row, load, weight in zip(
        AGENTS, given["values"], loads(given), given.get("entitlements", [1] * 3), strict=True
    ):
        own = [value for item, value in zip(ITEMS, row, strict=True) if (agent, item) in pairs]
        weight = weight if preference is mp.Leximin else 1
        if given["ranks"]:
            wanted = min(load, sum(pair[0] == agent for pair in allowed_pairs(given)))
            utilities.append(-weight * (sum(rank or nothing for rank in own) + nothing * (wanted - len(own))))
        else:
            utilities.append(Fraction(sum(own), weight))
    return len(pairs) * given["ranks"], preference().score(utilities)


ALL_SOLUTIONS = [set(own) for size in range(10) for own in itertools.combinations(PAIRS, size)]


def feasible_solutions(given):
    allowed = set(allowed_pairs(given)) - set(given.get("conflicts", ()))
    most = sum(given["copies"])
    return [pairs for pairs in ALL_SOLUTIONS if len(pairs) <= most and pairs <= allowed and is_feasible(given, pairs)]


def as_pairs(assignment):
    return {(agent, item) for agent, own in assignment.items() for item in own}


def is_solved_rightly(given, preference, method):
    """Returns False if the method refuses."""
    try:
        result = mp.solve(mp.Allocation(**given), preference(), method=method)
    except Unsupported:
        return False
    feasible = feasible_solutions(given)
    assert result.status == ("optimal" if feasible else "infeasible"), given
    if feasible:
        assert is_feasible(given, pairs := as_pairs(result.assignment)), given
        assert score(given, pairs, preference) == max(score(given, own, preference) for own in feasible), given
    return True


@pytest.mark.parametrize("preference", [mp.Leximin, mp.Sum, mp.WorstCase])
def test_against_enumeration(preference):
    assert all(is_solved_rightly(drawn(random.Random(seed)), preference, "auto") for seed in range(CASES))


@pytest.mark.parametrize("method", ["flow", "option-counts", "bundles", "priced-pairs", "local-search"])
def test_the_methods_that_look_for_structure(method):
    assert method in methods_of("solve")
    assert (
        sum(is_solved_rightly(drawn(random.Random(f"{method}{seed}")), mp.Leximin, method) for seed in range(CASES)) > 2
    )


def test_the_audit_the_conflicts_and_the_file_agree_with_the_definition(tmp_path):
    for draw in map(random.Random, range(CASES)):
        mp.write(mp.Allocation(**(given := drawn(draw))), tmp_path / "a.json")
        problem, feasible = mp.read(tmp_path / "a.json"), feasible_solutions(given)
        for pairs in (*draw.sample(ALL_SOLUTIONS[:130], 4), *feasible[-1:]):
            assignment = {agent: [item for item in ITEMS if (agent, item) in pairs] for agent in AGENTS}
            assert mp.check(problem, assignment).feasible == (pairs in feasible), (given, pairs)
        conflict = mp.why_infeasible(problem)
        assert bool(conflict) == bool(conflict.descriptions) == (not feasible)


def test_envy_in_one_pass_is_envy_by_its_definition():
    for draw in map(random.Random, range(5 * CASES)):
        given = drawn(draw)
        problem = mp.Allocation(**given | {"chores": not given["ranks"] and draw.random() < 0.3})
        bundles = Bundles({agent: draw.sample(ITEMS, draw.randint(0, 3)) for agent in AGENTS})
        worth, sign = valuation_of(problem, bundles), -1 if problem.ranks or problem.chores else 1

        def utility(agent, own, worth=worth, sign=sign):
            return sign * worth(agent, own)

        expected = list(envy_by_definition(utility, bundles, AGENTS))
        assert list(envy_by_sums(problem, utility, bundles, AGENTS)) == expected


def test_those_who_are_left_out_are_named_with_the_reason():
    choices = {
        "ann": ["a"],
        "bo": ["a", "b"],
        "cy": ["b"],
        "di": ["c"],
        "ed": ["d"],
        "flo": ["e"],
        "gil": [],
        "hal": ["f"],
    }
    limits = {"copies": {"c": 3}, "min_copies": {"c": 2}, "groups": {"T": ["d"]}, "group_capacities": 0}
    result = mp.solve(mp.Allocation(choices, ranks=True, conflicts=[("flo", "e")], **limits))
    reasons = result.details["unplaced"]
    assert reasons.keys() == choices.keys() - result.outcomes.keys()
    assert (result.profile, result.details["oversubscribed"]) == ([1, 1, 1], ["a", "b"])
    assert [reasons[name] for name in ("di", "ed", "flo", "gil")] == [
        "too few are left to run c",
        "the limit of T is reached, which closes d",
        "has a conflict with e",
        "listed nothing",
    ]


def test_only_a_problem_that_needs_it_is_written_in_the_newer_version(tmp_path):
    for options, version in (({}, 1), ({"ranks": True}, 2), ({"unit": "£"}, 2)):
        mp.write(mp.Allocation([[1]], **options), tmp_path / "a.json")
        assert f'"version": {version}' in (tmp_path / "a.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranks": True, "values": [[1.5]]}, "ranks are 1, 2"),
        ({"ranks": True, "chores": True}, "ranks are not costs"),
        ({"ranks": True, "values": {"ann": [["a", "b"]]}}, "for ties"),
        ({"groups": {"g": ["item2"]}}, "there is 'item1'"),
        ({"group_capacities": {"g": 1}}, "no group called 'g'"),
        ({"entitlements": [0]}, "above 0"),
        ({"fixed": ["item1"]}, "a pair"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.Allocation(**{"values": [[1]]} | options)


@pytest.mark.parametrize("utility", ["projects", "money", "points"])
def test_budgets_against_enumeration(utility, tmp_path):
    for draw in map(random.Random, range(CASES // 3 + 1)):
        costs = {name: draw.randint(0, 900) / 100 for name in "abcde"}
        votes = [{name: draw.randint(1, 3) for name in draw.sample(list(costs), draw.randint(0, 3))} for _ in range(6)]

        def profile(funded, costs=costs, votes=votes):
            def worth(project, points):
                return {"projects": 1, "money": costs[project], "points": points}[utility] * (project in funded)

            return sorted(round(sum(itertools.starmap(worth, ballot.items())), 2) for ballot in votes)

        subsets = [own for size in range(6) for own in itertools.combinations(costs, size)]
        mp.write(mp.Budget(costs, votes, 12, utility=utility), tmp_path / "a.json")
        result = mp.solve(problem := mp.read(tmp_path / "a.json"))
        assert result.profile == profile(result.details["funded"])
        assert result.profile == max(profile(own) for own in subsets if round(sum(map(costs.get, own)), 2) <= 12)
        assert mp.check(problem, dict.fromkeys(costs, 1)).feasible == (sum(costs.values()) <= 12)
