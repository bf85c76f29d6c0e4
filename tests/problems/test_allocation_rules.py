"""The further rules of an allocation, alone and combined, against their definitions."""

import itertools
import json
import pickle

import pytest
from allocation_rules import RULES, Definition, best_with_money, random_arguments, some_rules
from examples import assume, coin, for_all
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs.problems.allocation import encoding, placement
from milp_prefs.problems.allocation.rules import envy
from milp_prefs.runtime.deadline import Deadline

KINDS = ["ranks", "goods", "chores", "mixed"]
CHOICES = {"ann": ["clay", "kites"], "bo": ["clay", "kites"], "cy": ["clay", "kites"], "di": ["clay", "kites"]}


def bundles_of(solution):
    return tuple(map(set, solution.assignment.values()))


@for_all(66, rule=RULES, kind=KINDS)
def test_the_optimum_and_the_audit_agree_with_the_definitions(draw, rule, kind, tmp_path):
    arguments = random_arguments(draw, some_rules(draw, rule), kind)
    definition = Definition(arguments)
    candidates = list(definition.allocations())
    feasible = list(filter(definition.is_feasible, candidates))
    assume(feasible or draw.random() < 0.2)
    mp.write(mp.Allocation(**arguments), tmp_path / "problem.json")
    problem = mp.read(tmp_path / "problem.json")
    result = mp.solve(problem, workers=1, seed=draw.choice([None, 1]), method=draw.choice(["auto", "level-counts"]))
    assert result.status == ("optimal" if feasible else "infeasible")
    if feasible:
        best = max((definition.score(bundles), definition.wishes_met(bundles)) for bundles in feasible)
        assert definition.is_feasible(found := bundles_of(result))
        assert definition.score(found) == best[0]
        assert definition.wishes_met(found) == best[1] or kind != "ranks"
        assert any(found[one] & found[other] for one, other in definition.wishes) or not best[1]
        assert "Who gets what" in str(pickle.loads(pickle.dumps(result)))
    else:
        conflict = mp.why_infeasible(problem)
        assert (bool(conflict.descriptions), conflict.minimal) == (True, True)
        assert not any("gets(" in text or "<=" in text for text in conflict.descriptions)
    anything = tuple({item for item in definition.items if coin(draw)} for _ in definition.agents)
    for bundles in [anything, *draw.sample(candidates, min(3, len(candidates)))]:
        audit = mp.check(problem, dict(enumerate(bundles)), time_limit=0)
        assert audit.feasible == definition.is_feasible(bundles), (bundles, audit.violations)


@for_all(66, rule=RULES, kind=KINDS)
def test_a_run_whose_time_ends_before_the_rules_are_written_is_truthful(draw, rule, kind, monkeypatch):
    monkeypatch.setattr(encoding, "_GRACE", -1)
    definition = Definition(arguments := random_arguments(draw, some_rules(draw, rule), kind))
    feasible = list(filter(definition.is_feasible, definition.allocations()))
    assume(feasible)
    problem = mp.Allocation(**arguments)
    assert "copies(0)" not in encoding.encode_allocation(problem, lean=True, deadline=Deadline(0)).model.row_names
    start = draw.choice(feasible)
    started = mp.solve(problem, time_limit=0, start=dict(enumerate(map(list, start))))
    assert definition.score(bundles_of(started)) >= definition.score(start)
    wrong = {agent: list(definition.items) for agent in definition.agents}
    results = [started, mp.solve(problem, time_limit=0), mp.solve(problem, time_limit=0, start=wrong)]
    for result in results:
        assert result.status == "time_limit" or definition.score(bundles_of(result)) == max(
            map(definition.score, feasible)
        )
    others = [call(problem, time_limit=0) for call in (mp.lottery, mp.frontier, mp.alternatives)]
    assert {other.status for other in others} == {"time_limit"}
    solutions = [*results, *others[0].solutions, *others[1], *others[2]]
    assert all(definition.is_feasible(bundles_of(found)) for found in solutions if found.has_solution)


def test_a_rule_against_envy_that_is_too_large_to_state_is_refused_only_if_it_is_needed(monkeypatch):
    monkeypatch.setattr(envy, "_MOST_BYTES", 0)
    assert mp.solve(mp.Allocation([[2, 1], [1, 2]], envy_free=True)).status == "optimal"
    with pytest.raises(mp.InputError, match="GB to state for 2 agents; solve without it"):
        mp.solve(mp.Allocation([[2, 1], [2, 1]], envy_free=True))


@for_all(12, money=["cash", "rent", "both"])
def test_shares_and_payments_agree_with_linear_programs(draw, money):
    arguments = random_arguments(draw, draw.sample(["together", "apart", "mix", "even"], draw.randint(0, 1)), "goods")
    arguments |= {"max_items": 1, "min_items": int(money != "cash")}
    arguments.pop("entitlements", None)
    if "mix" in arguments:
        arguments["mix"] = {"year": {"a": (1, None)}}
    definition = Definition(arguments)
    feasible = list(filter(definition.is_feasible, definition.allocations()))
    assume(0 < len(feasible) < 12)
    cash = [0 if money == "rent" else draw.choice([2, 6]) for _ in definition.agents]
    rent = None if money == "cash" else draw.choice([0, 7.5])
    is_envy_free = coin(draw)
    problem = mp.Allocation(
        **arguments
        | {name: [*arguments[name], extra] for name, extra in (("items", "cash"), ("copies", 1), ("min_copies", 0))}
        | {"values": [[*row, value] for row, value in zip(arguments["values"], cash, strict=True)]},
        divisible=["cash"],
        rent=rent,
        envy_free=is_envy_free,
    )
    profiles = list(filter(None, (best_with_money(definition, one, cash, rent, is_envy_free) for one in feasible)))
    result = mp.solve(problem, workers=1)
    assert result.status == ("optimal" if profiles else "infeasible")
    if profiles:
        assert result.profile == pytest.approx(max(profiles), abs=1e-3)
        audit = mp.check(problem, result)
        assert (audit.violations, audit.pareto_optimal) == ([], True)
        assert audit.outcomes == pytest.approx(result.outcomes, abs=1e-6)
        assert audit.envy_free or (rent is None and not is_envy_free)


@for_all(11, rule=RULES)
def test_lotteries_frontiers_and_starts_obey_the_rules(draw, rule):
    arguments = random_arguments(draw, some_rules(draw, rule), draw.choice(["ranks", "goods"]))
    definition = Definition(arguments)
    feasible = list(filter(definition.is_feasible, definition.allocations()))
    assume(1 < len(feasible) < 30)
    problem = mp.Allocation(**arguments)
    chances = mp.lottery(problem, workers=1)
    assert chances.status == "optimal"
    for found in map(bundles_of, chances.solutions):
        utilities = list(map(definition.utility, definition.agents, found))
        alike = [one for one in feasible if list(map(definition.utility, definition.agents, one)) == utilities]
        assert found in alike
        assert definition.score(found) == max(map(definition.score, alike))
    ties = list(map(bundles_of, mp.frontier(problem, mp.Leximin(), ties=True, workers=1)))
    assert [found for found in ties if found not in feasible or ties.count(found) > 1] == []
    start = draw.choice(feasible)
    stopped = mp.solve(problem, start=dict(enumerate(start)), time_limit=0)
    assert definition.score(bundles_of(stopped))[:2] >= definition.score(start)[:2]


@for_all(3, workers=[1, 2])
def test_diving_opens_where_friends_are_many_and_changes_no_optimum(draw, workers, monkeypatch):
    set_thresholds(monkeypatch, large_linear_model=50, many_ties=10, tiny_linear_model=10_000)
    lists = [draw.sample("abcde", 4) for _ in range(6)]
    choices = [draw.sample(lists[pupil // 2], 4) for pupil in range(12)]
    rules = {"rounds": {"am": list("abcde"), "pm": list("abcde")}, "together": [[0, 1], [2, 3], [4, 5]]}
    problem = mp.Allocation(choices, agents=range(12), items=list("abcde"), ranks=True, copies=3, **rules)
    result = mp.solve(problem, workers=workers)
    assert "First, 'diving'" in result.reason
    assert (result.status, result.profile) == ("optimal", mp.solve(problem, method="shortfalls").profile)


@pytest.mark.parametrize("rule", [{"apart": [["agent1", "agent2"]]}, {"sizes": [2, 1]}, {"envy_free": True}])
def test_priced_pairs_stands_aside(rule):
    with pytest.raises(mp.InputError, match="further rules"):
        mp.solve(mp.Allocation([[5, 1], [4, 3]], copies=2, **rule), method="priced-pairs")


@pytest.mark.parametrize("preference", [mp.Leximin(), mp.WorstCase(), mp.Sum()])
def test_a_one_sided_wish_is_met_only_at_no_cost(preference):
    for friend in ("bo", "cy", "di"):
        problem = mp.Allocation(CHOICES, ranks=True, copies=2, friends={"ann": friend})
        result = mp.solve(problem, preference)
        assert (result.assignment["ann"], result.details["unmet_wishes"]) == (result.assignment[friend], [])
    choices = CHOICES | {"bo": ["kites", "clay"], "cy": ["clay", "kites"], "di": ["kites", "clay"], "ed": ["x", "y"]}
    choices["flo"] = ["x", "y"]
    copies = {"clay": 2, "kites": 2}
    result = mp.solve(mp.Allocation(choices, ranks=True, copies=copies, friends={"ann": "bo"}), preference)
    assert (result.outcomes["ann"], result.outcomes["bo"], result.details["unmet_wishes"]) == (1, 1, [["ann", "bo"]])


def test_a_tie_is_not_claimed_where_a_rule_forbids_the_exchange():
    rules = {"features": {"level": {"ann": "senior"}}, "mix": {"level": {"senior": ({"clay": 1}, None)}}}
    choices = {"ann": ["clay", "kites"], "bo": ["clay", "kites"]}
    assert "A tie" in str(mp.solve(mp.Allocation(choices, ranks=True)))
    assert "A tie" not in str(mp.solve(mp.Allocation(choices, ranks=True, **rules)))


def test_items_that_repeat_in_rounds():
    rounds = {"am": ["clay", "kites"], "pm": ["clay", "kites"]}
    problem = mp.Allocation({"ann": ["clay", "kites"]}, ranks=True, rounds=rounds, copies={"clay": 2})
    assert (problem.items, problem.copies) == (["clay (am)", "clay (pm)", "kites (am)", "kites (pm)"], [2, 2, 1, 1])
    assert mp.solve(problem).outcomes == mp.solve(problem.replace(copies=3)).outcomes == {"ann": 3}
    separate = {"ann": {"am": ["clay", "kites"], "pm": ["clay", "chess", "kites"]}}
    assert mp.solve(mp.Allocation(separate, ranks=True)).assignment == {"ann": ["clay (am)", "clay (pm)"]}
    assert mp.solve(mp.Allocation(separate, ranks=True, once=True)).outcomes == {"ann": 3}


def test_a_first_choice_with_many_credits_beats_two_later_ones():
    credits = {"thesis": 10, "law": 5, "art": 5}
    result = mp.solve(mp.Allocation({"ann": list(credits)}, ranks=True, credits=credits, max_credits=10))
    assert (result.assignment, result.details["unplaced"]) == ({"ann": ["thesis"]}, {})


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"together": [["ann", "bo", "cy"]]}, "ann, bo and cy stay together"),
        ({"apart": [["ann", "bo", "cy"]]}, "ann, bo and cy are kept apart"),
        ({"features": {"year": [7, 7, 7, 8]}, "mix": {"year": 1}}, "1 agent whose year is 7 (ann, bo, cy)"),
        ({"sizes": {"ann": 3}, "copies": {"clay": 2, "kites": 2, "x": 5}}, "(of which ann takes 3)"),
        ({"credits": 5, "max_credits": 4}, "gets at most 4 credits"),
        ({"even": True, "copies": 9}, "the sizes of the items differ by one at most"),
        ({"envy_free": True}, "does not envy"),
    ],
)
def test_a_rule_that_cannot_be_met_is_explained(rules, words):
    arguments = {"ranks": True, "items": ["clay", "kites", "x"], "copies": 2} | rules
    assert words in "\n".join(mp.why_infeasible(mp.Allocation(CHOICES, min_items=1, **arguments)).descriptions)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"together": [["ann", "ed"]]}, "stays together with ed; ed does not list clay, kites"),
        ({"together": [["ann", "bo"], ["bo", "cy"]]}, "stays together with bo, cy; too few places are left in clay"),
        ({"together": [["ann", "bo"]], "apart": [["ann", "bo"]]}, "ann and bo are kept apart, which rules out kites"),
        ({"even": True, "copies": 9, "conflicts": [("ann", "clay")], "sizes": {"ann": 5}}, "(y is a choice of nobody)"),
    ],
)
def test_those_who_are_left_out_are_told_the_rule(rules, reason):
    arguments = {"ranks": True, "items": ["clay", "kites", "x", "y"], "copies": 2} | rules
    assert reason in mp.solve(mp.Allocation(CHOICES | {"ed": ["x"]}, **arguments)).details["unplaced"]["ann"]


def test_only_so_many_wishes_are_tried_against_the_rules(monkeypatch):
    monkeypatch.setattr(placement, "_MOST_TRIALS", 1)
    problem = mp.Allocation(dict.fromkeys("abc", ("clay",)), ranks=True, copies=3, apart=[["a", "b", "c"]])
    assert sorted(mp.solve(problem).details["unplaced"].values()) == [
        "a, b and c are kept apart, which rules out clay",
        "unless a rule forbids it, there is still room in clay",
    ]


def test_a_round_does_not_stay_empty_for_want_of_a_score():
    scores = {"ann": {"clay": 5, "chess": 3}, "bo": {"clay": 5, "chess": 3}}
    rounds = {"am": ["clay", "kites"], "pm": ["chess", "drums"]}
    result = mp.solve(mp.Allocation(scores, items=["clay", "kites", "chess", "drums"], rounds=rounds))
    assert sorted(result.assignment.values()) == [["clay", "drums"], ["kites", "chess"]]


def test_a_lottery_gives_those_who_chose_nothing_equal_chances_of_what_is_left():
    choices = {"ann": ["clay", "kites"], "bo": ["clay", "kites"], "cy": [], "di": [], "ed": []}
    chances = mp.lottery(mp.Allocation(choices, ranks=True, copies={"clay": 1, "kites": 3}, fill=True))
    draws = list(zip(chances.solutions, chances.probabilities, strict=True))
    placed = [sum(chance for solution, chance in draws if solution.assignment[agent]) for agent in choices]
    assert placed == pytest.approx([1, 1, 2 / 3, 2 / 3, 2 / 3])
    assert (chances.status, chances.outcomes["ann"], chances.levels_proven) == ("optimal", pytest.approx(1.5), 5)


@for_all(8, once=[True, False])
def test_separate_rankings_of_items_that_repeat_agree_with_enumeration(draw, once):
    choices = {agent: {part: draw.sample("abc", 2) for part in ("am", "pm")} for agent in range(3)}
    copies = draw.randint(1, 2)
    programmes = [itertools.product(*([*listed, None] for listed in lists.values())) for lists in choices.values()]

    def is_allowed(day):
        is_full = any(part.count(item) > copies for part in zip(*day, strict=True) for item in "abc")
        return day[0] == day[1] and not is_full and not (once and any(am and am == pm for am, pm in day))

    def ranks(agent, programme):
        return [
            [*listed, None].index(item) + 1 for listed, item in zip(choices[agent].values(), programme, strict=True)
        ]

    def score(day):
        return sum(programme.count(None) for programme in day), sorted(map(sum, map(ranks, choices, day)), reverse=True)

    best = min(map(score, filter(is_allowed, itertools.product(*programmes))))
    result = mp.solve(mp.Allocation(choices, ranks=True, copies=copies, once=once, together=[[0, 1]]))
    totals = sorted((result.outcomes.get(agent, 6) for agent in choices), reverse=True)
    assert (6 - sum(map(len, result.assignment.values())), totals) == best


def test_check_takes_shares_and_finds_payments():
    estate = mp.Allocation({"ann": [6, 10], "bo": [2, 10]}, items=["car", "cash"], divisible=["cash"])
    assert mp.check(estate, {"ann": {"car": 1, "cash": 0.2}, "bo": ["cash"]}).outcomes == {"ann": 8, "bo": 8}
    (fault,) = mp.check(estate, {"ann": {"cash": 0.7}, "bo": {"cash": 0.7}}).violations
    assert fault == "the shares of cash add up to at most 100%, but they add up to 140%"
    flat = mp.Allocation({"ann": [700, 300], "bo": [600, 400]}, items=["big", "box"], rent=1000)
    assert mp.check(flat, {"ann": ["big"], "bo": ["box"]}).outcomes == pytest.approx({"ann": 50, "bo": 50})
    assert "would not swap with" in mp.check(flat, {"ann": ["box"], "bo": ["big"]}).violations[0]


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"together": ["ann", "bo"]}, "each entry of together must be a list"),
        ({"apart": [["ann", "Bo"]]}, "no agent called 'Bo'; there is 'bo'"),
        ({"friends": [("ann",)]}, "is a pair"),
        ({"mix": {"year": 1}}, "features does not say"),
        ({"features": {"year": [7, 8]}, "mix": {"year": {9: 1}}}, "no year called '9'"),
        ({"features": {"year": [7, 8]}, "mix": {"year": (2, 1)}}, "above its maximum"),
        ({"sizes": [0, 1]}, "at least 1"),
        ({"max_credits": 5}, "the items have none"),
        ({"credits": {"car": 5}}, "no credits are given for 'cat'"),
        ({"fill": True}, "only ranked choices"),
        ({"rent": 5, "ranks": True}, "allow no rent"),
        ({"rent": 5, "entitlements": [1, 2]}, "no entitlements"),
        ({"divisible": ["car"], "exclusive": [["car", "cat"]]}, "'car' is divisible"),
        ({"rounds": {"am": ["car"], "pm": ["car"]}, "fixed": [("ann", "car")]}, "fix one of these"),
    ],
)
def test_bad_arguments(rules, message):
    with pytest.raises(mp.InputError, match=message):
        mp.Allocation({"ann": [1, 2], "bo": [2, 1]}, items=["car", "cat"], **rules)


@pytest.mark.parametrize(("rules", "version"), [({}, 1), ({"sizes": 1, "even": False}, 1), ({"rent": 0}, 3)])
def test_only_a_file_with_a_further_rule_has_the_later_version(rules, version, tmp_path):
    mp.write(mp.Allocation([[1, 2], [2, 1]], **rules), path := tmp_path / "problem.json")
    assert (json.loads(path.read_text())["version"], mp.read(path).rent) == (version, rules.get("rent"))
