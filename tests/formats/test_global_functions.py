"""Global cost functions: their definitions, their linear models, and their files."""

import functools
import itertools
import json
import math
import random
import re

import pytest
from examples import for_all
from global_functions import CASES, random_wcsp
from soft_csps import written_csp

import milp_prefs as mp
from milp_prefs.problems.soft_csp import tables_of


def costs_of(csp):
    """The total of each solution."""
    points = (dict(zip(csp.domains, case, strict=True)) for case in itertools.product(*csp.domains.values()))
    return {
        tuple(point.values()): sum(found.values()) for point in points if (found := csp.evaluate(point)) is not None
    }


def assert_model_is_exact(csp, draw):
    """With random costs beside it, both the least and the greatest total are those of enumeration."""
    for name, domain in csp.domains.items():
        csp.add_soft([name], {value: draw.randint(0, 6) for value in domain})
    totals = costs_of(csp).values()
    for sense, best in (("min", min), ("max", max)):
        result = mp.solve(csp, mp.Sum(sense=sense))
        assert (result.status, result.total) == (
            "optimal" if totals else "infeasible",
            pytest.approx(best(totals, default=None)),
        )


@for_all(case=CASES)
def test_each_function_survives_files_and_has_an_exact_model(draw, case, tmp_path):
    kind, metric = case
    (path := tmp_path / "given.wcsp").write_text(random_wcsp(kind, metric, draw)[0])
    csp = mp.read(path)
    for name in ("copy.wcsp", "copy.cfn", "copy.json"):
        mp.write(csp, tmp_path / name)
        assert costs_of(mp.read(tmp_path / name)) == costs_of(csp)
    assert_model_is_exact(csp, draw)


@pytest.mark.usefixtures("optional_solvers")
@for_all()
def test_toulbar2_takes_the_functions_that_count(tmp_path, draw):
    kind, metric = draw.choice([case for case in CASES if not re.search("regular|grammar|mst", case[0], re.IGNORECASE)])
    (path := tmp_path / "given.wcsp").write_text(random_wcsp(kind, metric, draw)[0])
    csp = mp.read(path)
    csp.add_variable("fixed", [1])
    csp.add_all_different(["x1", "fixed", "x0"], cost=draw.choice([0.5, 2]), measure="pairs")
    for pair in itertools.pairwise(csp.domains):
        csp.add_soft(pair, lambda *_: draw.randint(0, 4))
    assert mp.solve(csp, method="toulbar2").total == min(costs_of(csp).values(), default=None)


@pytest.mark.parametrize("kind", ["sdisj 4 3 9 7 5 2", "disj 2 5 4", "= -2 3", "> 1 0"])
def test_variables_with_many_values_are_integers_in_arithmetic_functions(tmp_path, kind):
    (path := tmp_path / "tasks.wcsp").write_text(f"t 3 11 2 99\n-10 -11 3\n2 0 1 -1 {kind}\n2 2 0 -1 = -4 9\n")
    csp = mp.read(path)
    assert len(csp.to_pulp()[0].variables()) < sum(map(len, csp.domains.values()))
    totals = sorted(costs_of(csp).values())
    assert mp.solve(csp, mp.Sum(sense="max")).total == totals[-1]
    assert [best.total for best in mp.frontier(csp, mp.Sum(), ties=True)] == [totals[0]] * totals.count(totals[0])


@for_all()
def test_disjunctions_follow_their_definition(tmp_path, draw):
    sizes, (x_takes, y_takes) = [draw.choice([2, 4, 9, 12]) for _ in "xy"], (draw.randint(-2, 7) for _ in "xy")
    x_last, y_last = (size - draw.choice([0, 1, 1, 1, 3]) for size in sizes)
    is_optional, cost = draw.random() < 0.6, draw.choice([3, 99])
    function = f"sdisj {x_takes} {y_takes} {x_last} {y_last} 2" if is_optional else f"disj {x_takes} {y_takes}"
    (path := tmp_path / "two.wcsp").write_text(f"t 2 12 1 99\n{sizes[0]} {sizes[1]}\n2 0 1 -1 {function} {cost}\n")

    def defined(x, y):
        is_apart = x >= y + y_takes or y >= x + x_takes
        if not is_optional:
            return 0 if is_apart else cost
        is_allowed = x <= x_last and y <= y_last and (is_apart or x == x_last or y == y_last)
        return 2 * (x == x_last) + cost * (y == y_last) if is_allowed else 99

    expected = {case: defined(*case) for case in itertools.product(*map(range, sizes)) if defined(*case) < 99}
    csp = mp.read(path)
    assert costs_of(csp) == expected
    best = mp.frontier(csp, mp.Sum(), ties=True, method="mixed")
    least = min(expected.values(), default=None)
    assert sorted(tuple(each.assignment.values()) for each in best) == [
        case for case in expected if expected[case] == least
    ]


def test_the_size_of_an_arithmetic_function_does_not_grow_with_the_horizon(tmp_path):
    (path := tmp_path / "long.wcsp").write_text("t 2 50001 1 99\n-50001 -50001\n2 0 1 -1 sdisj 7 9 50000 50000 1 1\n")
    (function,) = tables_of(mp.read(path)).functions()
    rule = function.rule
    assert sum(len(term.coefficients) for term in (*rule.terms, *rule.limits, *rule.conditions)) < 20


def test_definitions_that_are_easily_stated(tmp_path):
    def costs(line, size=3):
        (path := tmp_path / "one.wcsp").write_text(f"t 4 {size} 1 99\n{f'{size} ' * 4}\n4 0 1 2 3 -1 {line}\n")
        return costs_of(mp.read(path))

    assert len(costs("MST", 4)) == 4**3  # Cayley's number of rooted trees
    brackets = costs("sgrammar var 2 4 2 0 6  1 0 0 0  1 0 1 2  1 0 1 3  1 2 0 3  0 1 0  0 3 1", 2)
    assert brackets == {word: 2 * changes(word, [(0, 0, 1, 1), (0, 1, 0, 1)]) for word in brackets}
    assert len(brackets) == 16
    assert set(costs("smaxdp 3 2 0 0 4 1 1 99").items()) == {
        (case, 3 + (case[0] == 0)) for case in itertools.product(range(3), repeat=4) if case[1] != 1
    }
    for (a, b, c, d), cost in costs("woverlap lin 5 == 0").items():
        assert cost == 5 * ((a == c != 0) + (b == d != 0))


def with_variables(domains):
    csp = mp.SoftCSP()
    for name, values in domains.items():
        csp.add_variable(name, values)
    return csp


def changes(word, accepted):
    return min((sum(a != b for a, b in zip(word, other, strict=True)) for other in accepted), default=math.inf)


@functools.cache
def edits(word, other):
    if not word or not other:
        return len(word) + len(other)
    return min(
        edits(word[1:], other) + 1, edits(word, other[1:]) + 1, edits(word[1:], other[1:]) + (word[0] != other[0])
    )


def test_all_different_compares_values_and_not_their_positions():
    domains = {"a": ["x", "y"], "b": ["y", "x", "z"], "c": ["y"], "d": ["z", "y"]}
    for measure, count in (
        ("variables", lambda case: len(case) - len(set(case))),
        ("pairs", lambda case: sum(a == b for a, b in itertools.combinations(case, 2))),
    ):
        (csp := with_variables(domains)).add_all_different(domains, cost=2, measure=measure)
        assert costs_of(csp) == {case: 2 * count(case) for case in itertools.product(*domains.values())}
        assert_model_is_exact(csp, random.Random(1))


@for_all(case=[("variables", 1.5), ("edits", 1.5), ("variables", None)])
def test_regular_counts_the_changes_or_the_edits_to_an_accepted_word(draw, case):
    moves = {(state, letter): draw.choice("pq") for state in "pq" for letter in "ab" if draw.random() < 0.8}
    moves["p", "a"] = "q"

    def is_accepted(word):
        return list(itertools.accumulate(word, lambda *step: moves.get(step), initial="p"))[-1] == "q"

    words = [word for size in range(7) for word in itertools.product("ab", repeat=size) if is_accepted(word)]
    measure, cost = case
    csp, same_length = with_variables(dict.fromkeys("xyz", ("a", "b"))), [word for word in words if len(word) == 3]
    csp.add_regular(
        ["x", "y", "z"], [(*step, to) for step, to in moves.items()], "p", ["q"], cost=cost, measure=measure
    )
    costs = costs_of(csp)
    for word in itertools.product("ab", repeat=3):
        distance = min(edits(word, other) for other in words) if measure == "edits" else changes(word, same_length)
        assert costs.get(word, math.inf) == (distance and distance * (cost or math.inf))
    assert_model_is_exact(csp, draw)


def test_a_rota_by_leximin_with_each_soft_function_as_an_outcome(tmp_path):
    shifts = {f"{nurse}{day}": ["day", "night", "off"] for nurse in "ab" for day in (1, 2, 3)}
    csp = with_variables(shifts)
    for day in (1, 2, 3):
        csp.add_cardinality([f"a{day}", f"b{day}"], {"night": 1, "day": (1, None)}, cost=2, name=f"cover{day}")
    for nurse in "ab":
        hours = {f"{nurse}{day}": {"day": 7.5, "night": 10} for day in (1, 2, 3)}
        csp.add_linear(hours, upper=20, cost=0.5, name=f"overtime of {nurse}")
        csp.add_linear(hours, 17.5, 27.5)
    points = (dict(zip(shifts, case, strict=True)) for case in itertools.product(*shifts.values()))
    profiles = [sorted(found.values(), reverse=True) for point in points if (found := csp.evaluate(point)) is not None]
    assert csp.evaluate(dict.fromkeys(shifts, "day"))["overtime of a"] == 1.25
    assert mp.solve(csp, mp.Leximin()).profile == min(profiles)
    front = sorted(result.profile for result in mp.frontier(csp, mp.SortedPareto()))
    assert front == sorted(mp.best_of(profiles, mp.SortedPareto(sense="min"), ties=False))
    assert len(mp.frontier(csp, mp.Leximin(), ties=True)) == profiles.count(min(profiles))
    mp.write(csp, tmp_path / "rota.json")
    assert costs_of(mp.read(tmp_path / "rota.json")) == costs_of(csp)
    with pytest.raises(mp.InputError, match="has no form for the function 'linear' with these costs"):
        mp.write(csp, tmp_path / "rota.wcsp")


def test_hard_functions_are_explained_and_audited_and_go_to_wcsp(tmp_path):
    csp = with_variables(dict.fromkeys("abc", (1, 2, 3)))
    csp.add_all_different(["a", "b", "c"])
    csp.add_linear({"a": 0.5, "b": 1}, 2, 2.5)
    mp.write(csp, tmp_path / "hard.wcsp")
    assert costs_of(mp.read(tmp_path / "hard.wcsp")).keys() == costs_of(csp).keys() == {(2, 1, 3), (3, 1, 2), (1, 2, 3)}
    assert mp.check(csp, {"a": 2, "b": 1, "c": 1}).violations == [
        "hard constraint 1 (salldiff) on a, b, c rules it out"
    ]
    csp.add_cardinality(["a", "b", "c"], {1: 2})
    assert mp.why_infeasible(csp).constraints == ("hard constraint 1", "hard constraint 3")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda csp: csp.add_all_different(["a", "z"]), "no variable called 'z'"),
        (lambda csp: csp.add_all_different(["a"], cost=-1), "cost"),
        (lambda csp: csp.add_all_different(["a"], name="n"), "with a cost"),
        (lambda csp: csp.add_cardinality(["a"], {"q": 1}), "has the value 'q'"),
        (lambda csp: csp.add_linear({"a": 1}, 0), "each value of 'a'"),
        (lambda csp: csp.add_linear({"a": {"x": 1}}), "needs a lower or an upper"),
        (lambda csp: csp.add_regular(["a"], [(0, "x", 1)], 0, [2]), "has the state 2"),
        (lambda csp: csp.add_regular(["a"], [(0, "x", 1)], 2, [1]), "leaves the first state, 2"),
        (lambda csp: csp.add_regular(["a"], [(0, "z", 1)], 0, [1]), "has the value 'z'"),
        (lambda csp: (csp.add_all_different(["a"]), mp.solve(csp, method="search")), "no global functions"),
        (lambda csp: (csp.add_all_different(["a"]), mp.optimum_range(csp)), "global functions"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(mp.InputError, match=message):
        call(with_variables({"a": ["x", "y"]}))


def test_the_ends_of_an_automaton_may_be_any_iterable():
    csp = with_variables({"a": ["x", "y"]})
    csp.add_regular(["a"], [(0, "y", 1)], 0, iter([1]))
    assert mp.solve(csp).assignment == {"a": "y"}


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("wregular 2 1 0 0 1 1 0 2 0 0 @ 0 1 1 1 0", "the state @, but nb_states is 2"),
        ("wregular 2 1 @ 0 1 1 0 1 1 1 1 0", "'starts' of wregular names the state @"),
        ("wregular 2 1 1 0 1 @ 0 1 1 1 1 0", "'ends' of wregular names the state @"),
        ("sregular var 1 2 1 0 1 0 1 0 @ 0", "the value @, which no variable"),
        ("sgrammar var 1 2 2 @ 1 0 0 0", "the symbol @, but nb_symbols is 2"),
        ("sgrammar var 1 2 2 0 2 0 0 @ 1 0 0 0", "the terminal @, but nb_values is 2"),
        ("sgrammar weight 1 2 2 0 2 2 0 0 1 3 0 0 @ 1", "the symbol @"),
        ("sgcc var 1 1 @ 1 1", "the value @"),
        ("samong var 1 1 1 1 @", "the value @"),
        ("alldiff 1 @ 0", "the value @"),
        ("knapsackv 1 1 0 @ 1", "the value @, which the variable number 0 lacks"),
        ("knapsackp 1 1 0 1 1 @ 1", "the value @, which the variable number 1 lacks"),
        ("knapsackc 1 1 1 1 2 0 0 1 @", "the value @"),
        ("smaxdp 0 1 1 @ 4", "the value @"),
        ("clique 1 1 0 1 @", "the value @"),
        ("wdiverse 1 0 @", "the value @"),
        ("ssame 1 1 1 0 @", "the variable number @ is not in its scope"),
    ],
)
def test_an_index_out_of_range_is_refused(tmp_path, function, message):
    path = tmp_path / "one.wcsp"
    path.write_text(f"t 2 2 1 99\n2 2\n2 0 1 -1 {function.replace('@', '1')}\n")
    mp.read(path)
    for index in ("2", "-1"):
        path.write_text(f"t 2 2 1 99\n2 2\n2 0 1 -1 {function.replace('@', index)}\n")
        with pytest.raises(mp.InputError, match=message.replace("@", index)):
            mp.read(path)


@pytest.mark.parametrize("suffix", [".cfn", ".json"])
def test_a_state_out_of_range_is_refused_in_every_format(tmp_path, suffix):
    csp = with_variables({"a": ["x", "y"]})
    csp.add_regular(["a"], [(0, "y", 1)], 0, [1])
    mp.write(csp, path := tmp_path / f"word{suffix}")
    path.write_text(path.read_text().replace('"nb_states": 2', '"nb_states": 1'))
    with pytest.raises(mp.InputError, match="the state 1, but nb_states is 1"):
        mp.read(path)


def test_a_value_is_checked_against_its_own_variable(tmp_path):
    (path := tmp_path / "one.wcsp").write_text("t 2 3 1 99\n2 3\n2 1 0 -1 wdiverse 1 2 2\n")
    with pytest.raises(mp.InputError, match="the value 2, which the variable number 0 lacks"):
        mp.read(path)


@for_all(semiring=["weighted", "classical", "costs", "rewards"])
def test_cfn_keeps_names_outcomes_and_costs(draw, semiring, tmp_path):
    csp = written_csp(draw, semiring).build()
    mp.write(csp, path := tmp_path / "copy.cfn")
    json.loads(path.read_text())
    copy = mp.read(path)
    assert copy.domains == csp.domains
    for values in itertools.product(*csp.domains.values()):
        before, after = (problem.evaluate(dict(zip(csp.domains, values, strict=True))) for problem in (csp, copy))
        assert (before is None) == (after is None) if semiring == "classical" else before == after


def test_hard_functions_on_different_domains_are_written_as_knapsacks(tmp_path):
    csp = with_variables({"a": ["x", "y"], "b": ["y", "x", "z"], "c": ["z", "y"]})
    csp.add_all_different(["a", "b", "c"])
    for name in ("copy.cfn", "copy.wcsp"):
        mp.write(csp, tmp_path / name)
        assert costs_of(mp.read(tmp_path / name)) == costs_of(csp)


def test_cfn_takes_parameters_with_and_without_tags(tmp_path):
    (path := tmp_path / "a.cfn").write_text("""{problem {mustbe <9.0} variables {u 3 v 3} functions {
        lead {[u v] >= [1 1]}
        apart {scope: [u v] type: salldiff params: {cost: 0.5 metric: var}}
        big {scope [u v] type knapsackv params {capacity 1 weightedvalues [[u 2 1] [v 1 1]]}}}}""")
    assert costs_of(mp.read(path)) == {(1, 1): 1.5, (2, 0): 0, (2, 1): 0, (2, 2): 1.5}


OPTIMA = {"knapsack.wcsp": 7, "knapsackc.cfn": 7, "latin.wcsp": 48, "golomb4.wcsp": 6, "donald.wcsp": 0}
OPTIMA |= {"sudoku.wcsp": 0, "cat_paths_60_170_0005_clq.wcsp": 114493, "salldiff1.cfn": 0.7, "samong.cfn": 1.012}
OPTIMA |= {"sgcc1.cfn": 0.1, "sregular.cfn": 1, "ssame.cfn": 6.2}


@pytest.mark.parametrize("name", OPTIMA)
def test_published_optima(data, name):
    result = mp.solve(mp.read(data / "globals" / name))
    assert (result.status, result.total) == ("optimal", OPTIMA[name])
