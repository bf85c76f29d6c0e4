"""Unknown entries: both sets against brute force over completions, and the witnesses."""

import itertools
import json
import math

import pytest
from examples import for_all
from incomplete import ALL_SCALES, SIGNED, drawn, honeymoon, value_of

import milp_prefs as mp
from milp_prefs.cli.main import main


def as_set(assignments):
    listed = [tuple(assignment.values()) for assignment in assignments]
    assert len(listed) == len(set(listed))
    return set(listed)


def test_the_honeymoon():
    csp = honeymoon()
    assert mp.optimum_range(csp) == (0.2, 0.7)
    assert [mp.solve(csp.completion(fill)).details["value"] for fill in ("worst", "best")] == [0.2, 0.7]
    assert list(mp.necessarily_optimal(csp)) == []
    everything = set(itertools.product(*csp.domains.values()))
    assert as_set(mp.possibly_optimal(csp)) == {case for case in everything if case[:2] != ("ship", "maldives")}


@for_all(method=["auto", "search", "mixed"], semiring=ALL_SCALES)
def test_both_sets_and_their_witnesses_agree_with_brute_force(draw, method, semiring):
    case = drawn(semiring, draw, most_unknown=3, ranges=semiring in SIGNED or draw.random() < 0.6)
    csp, optima = case.incomplete(), [case.optima(tables) for tables in case.completions()]
    necessary, possible = set.intersection(*optima), set.union(*optima)
    assert as_set(mp.necessarily_optimal(csp, method=method)) == necessary
    assert as_set(mp.possibly_optimal(csp, method=method)) == possible
    ends = [case.optimum(case.filled([own[end] for own in case.possible_values()])) for end in (-1, 0)]
    found = mp.optimum_range(csp, method=method)
    assert found is None if not possible else [case.rank(value) for value in found] == pytest.approx(ends)
    for point in draw.sample(case.points(), min(3, len(case.points()))):
        assignment = dict(zip(csp.domains, point, strict=True))
        for judge, members in ((mp.is_necessarily_optimal, necessary), (mp.is_possibly_optimal, possible)):
            verdict = judge(csp, assignment, method=method)
            assert bool(verdict) == (point in members)
            if not verdict and case.allows(point):
                assert case.is_completed_by(verdict.completion)
                assert case.allows(tuple(verdict.rival.values()))
                rival, own = (value_of(case, verdict.completion, each) for each in (verdict.rival, assignment))
                assert rival < own
            elif verdict.completion:
                assert point in case.optima(case.tables_of(verdict.completion))


def test_an_entry_that_all_worthwhile_solutions_share_need_not_be_known():
    csp = mp.SoftCSP("weighted")
    csp.add_variable("x", ["a", "b"])
    csp.add_variable("y", [1, 2])
    csp.add_soft(["x"], {"a": mp.UNKNOWN, "b": math.inf})
    csp.add_soft(["y"], {1: 5, 2: 3})
    assert mp.optimum_range(csp) == (math.inf, 3)
    assert list(mp.necessarily_optimal(csp)) == [{"x": "a", "y": 2}]
    done = mp.Elicitation(csp)
    assert done.next_question() is None
    assert (done.result().assignment, done.result().best_possible) == ({"x": "a", "y": 2}, 3)


@pytest.mark.parametrize("semiring", ["fuzzy", "weighted", "probabilistic"])
def test_the_sets_are_lazy(semiring):
    csp = mp.generators.incomplete_csp(60, 4, density=0.02, tightness=0, incompleteness=1, semiring=semiring)
    assert len(as_set(itertools.islice(mp.possibly_optimal(csp), 500))) == 500
    assert next(mp.necessarily_optimal(csp), None) is None


def test_equal_products_and_sums_of_decimals_tie():
    for semiring, rows in (("probabilistic", [(0.2, 0.3), (0.1, 0.6)]), ("weighted", [(0.1, 0.2), (0.3, 0)])):
        csp = mp.SoftCSP(semiring)
        csp.add_variable("x", [0, 1])
        for column in zip(*rows, strict=True):
            csp.add_soft(["x"], dict(enumerate(column)))
        for method in ("auto", "search"):
            assert as_set(mp.necessarily_optimal(csp, method=method)) == {(0,), (1,)}


def test_a_small_cost_counts_beside_a_huge_one():
    csp = mp.SoftCSP("weighted")
    csp.add_variable("x", [0, 1, 2])
    csp.add_soft(["x"], {0: 0.002, 1: 0.001, 2: 9e15})
    assert mp.optimum_range(csp) == (0.001, 0.001)
    assert list(mp.possibly_optimal(csp)) == [{"x": 1}]


@pytest.mark.parametrize("use", [mp.solve, mp.frontier, mp.SoftCSP.to_pulp])
def test_solving_in_the_ordinary_way_is_refused(use):
    with pytest.raises(mp.InputError, match=r"unknown entries.*necessarily_optimal.*elicit"):
        use(honeymoon())


def test_a_semiring_with_no_best_value_takes_no_unknown():
    csp = mp.SoftCSP("rewards")
    csp.add_variable("x", [0, 1])
    with pytest.raises(mp.InputError, match="no best value"):
        csp.add_soft(["x"], {0: mp.UNKNOWN, 1: 2})


def test_files_keep_unknown_entries(tmp_path):
    mp.write(honeymoon(), path := tmp_path / "trip.json")
    assert '"?"' in path.read_text()
    assert as_set(mp.possibly_optimal(mp.read(path))) == as_set(mp.possibly_optimal(honeymoon()))
    for suffix in (".lp", ".wcsp"):
        with pytest.raises(mp.InputError, match="unknown entries"):
            mp.write(mp.generators.incomplete_csp(semiring="weighted"), tmp_path / f"lost{suffix}")


def test_the_generator_has_the_papers_counts():
    part, full = (mp.generators.incomplete_csp(incompleteness=share, seed=3) for share in (0.3, 0))
    sizes = part._tables.sizes
    for name, table in part._tables.soft.items():
        own, truth = (dict(t.spelled_out(sizes)) for t in (table, full._tables.soft[name]))
        assert (list(own.values()).count(mp.UNKNOWN), list(truth.values()).count(0)) == {5: (1, 0), 25: (7, 2)}[
            len(own)
        ]
        assert all(value in (mp.UNKNOWN, truth[case]) for case, value in own.items())
    assert len(part._tables.soft) == 32


def test_check_reports_sets_and_witnesses(tmp_path, capsys):
    mp.write(honeymoon(), path := tmp_path / "trip.json")
    (given := tmp_path / "given.json").write_text('{"T": "ship", "D": "maldives", "A": "room"}')
    assert main(["check", str(path), str(given), "--list", "3"]) == 0
    text = capsys.readouterr().out
    assert all(part in text for part in ("0.2 if", "0.7 if", "optimal: none", "more than 3", "not possibly", "Rival"))
    assert main(["check", str(path), "--json"]) == 0
    output = json.loads(capsys.readouterr().out)
    assert (len(output["possibly_optimal"]["assignments"]), output["possibly_optimal"]["complete"]) == (9, True)
    assert main(["solve", str(path)]) == 2
    given.write_text('{"T": "train"}')
    assert main(["check", str(path), str(given)]) == 2
    assert "given.json: there is no value of 'T' called 'train'" in capsys.readouterr().err
