"""Soft CSPs: every method in every semiring against enumeration, and the faults that users report."""

import itertools
import logging
import math

import pulp
import pytest
from examples import for_all
from linear_methods import families, unless_refused
from soft_csps import PRODUCTS, SCALE, VALUES, written_csp
from thresholds import set_thresholds

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.core.method import SOFT_CSP
from milp_prefs.core.tables import TableQuestion
from milp_prefs.methods.registry import methods_of
from milp_prefs.models.tables.cost_network import cost_network
from milp_prefs.problems.soft_csp import tables_of
from milp_prefs.runtime import extras
from milp_prefs.solvers import toulbar2
from milp_prefs.solvers.toulbar2_input import input_for

METHODS = {name: own for name, own in methods_of("solve").items() if name not in ("ascent", "priced-pairs")}
ON_TABLES = [name for name, own in METHODS.items() if own.works_on is TableQuestion and not own.settings]


def check(written, kinds, **options):
    preferences = [mp.ValueOrder(written.order) if kind is mp.ValueOrder else kind() for kind in kinds]
    result = mp.solve(written.build(), *preferences, **options)
    if not (solutions := written.solutions()):
        assert result.status == "infeasible", result.message
        return

    def keys(assignment):
        return [written.key(preference, assignment) for preference in preferences]

    assert result.status == "optimal", result.message
    assert result.assignment in solutions
    assert keys(result.assignment) == max(map(keys, solutions))
    assert list(result.outcomes.values()) == written.outcomes(result.assignment)


def applies(method, kind, semiring):
    if (semiring == "ordinal" and kind in (mp.Sum, mp.Nash)) or (kind is mp.Nash and semiring not in PRODUCTS):
        return False
    if method.startswith(
        ("bundles", "saturation", "log-cuts", "ranked-sums", "collective")
    ):  # these need what tables lack
        return False
    return method == "auto" or issubclass(kind, METHODS[method].serves)


KINDS = (mp.Sum, mp.WorstCase, mp.Nash, mp.Leximin, mp.ValueOrder)
FOR_TABLES = [name for name, method in METHODS.items() if SOFT_CSP in method.needs or method.works_on is TableQuestion]


def kinds_for(method, semiring):
    return [kind for kind in KINDS if applies(method, kind, semiring)]


def semirings_for(method):
    return [semiring for semiring in VALUES if kinds_for(method, semiring)]


def check_method(method, semiring, draw):
    kind = draw.choice(kinds_for(method, semiring))
    limits = kind is mp.Sum or method not in ON_TABLES
    check(written_csp(draw, semiring, limits), [kind], method=method)


@pytest.mark.parametrize("family", families(["auto", *FOR_TABLES]))
def test_against_enumeration(family, request, monkeypatch):
    if family[0].startswith(("cpsat", "toulbar2")):
        request.getfixturevalue("optional_solvers")
    set_thresholds(monkeypatch, tiny_soft_csp=0)  # so that auto races

    @for_all(semiring=semirings_for(family[0]), method=family)
    def agrees(draw, semiring, method):
        check_method(method, semiring, draw)

    agrees()


@for_all(150, method=[name for name in METHODS if name not in FOR_TABLES and semirings_for(name)])
def test_methods_for_linear_models_against_enumeration(draw, method):
    unless_refused(check_method)(method, semiring=draw.choice(semirings_for(method)), draw=draw)


@for_all(semiring=VALUES)
def test_chains(draw, semiring):
    check(written_csp(draw, semiring), draw.choices(kinds_for("auto", semiring), k=2))


@for_all(semiring=VALUES)
def test_files_keep_the_problem(draw, semiring, tmp_path_factory):
    written = written_csp(draw, semiring)
    folder = tmp_path_factory.mktemp("csp")
    for suffix in (".json", ".wcsp") if semiring == "weighted" else (".json",):
        mp.write(written.build(), folder / f"copy{suffix}")
        copy = mp.read(folder / f"copy{suffix}")
        for case in itertools.product(*written.domains.values()):
            outcomes = copy.evaluate(assignment := dict(zip(written.domains, case, strict=True)))
            assert (outcomes if outcomes is None else list(outcomes.values())) == written.outcomes(assignment)


@pytest.mark.parametrize("seed", range(3))
def test_searches_agree_with_the_milp_beyond_enumeration(seed):
    wide = generators.random_csp(6, 70, tightness=0.9, seed=seed)
    for csp in (
        generators.random_csp(12, 5, tightness=0.25, seed=seed),
        generators.composed_csp(10, 5, seed=seed),
        wide,
    ):
        methods = ("lexical", "branch-and-bound", "staged", "staged-milp")[: 3 if csp is wide else 4]
        first, *others = (mp.solve(csp, mp.ValueOrder(), method=method) for method in methods)
        assert [(other.status, other.assignment) for other in others] == [(first.status, first.assignment)] * len(
            others
        )
    for semiring in ("weighted", "fuzzy", "probabilistic"):
        csp = generators.soft_csp(9, 3, semiring=semiring, seed=seed)
        assert mp.solve(csp, method="search").details == mp.solve(csp, method="mixed").details


@pytest.mark.parametrize("semiring", ["weighted", "fuzzy", "probabilistic"])
def test_as_pulp_the_objective_is_the_semirings(semiring):
    csp = generators.soft_csp(5, 3, semiring=semiring)
    model = csp.to_pulp().model
    model.solve(pulp.HiGHS(msg=False))
    value = pulp.value(model.objective)
    assert (math.exp(value) if semiring == "probabilistic" else value) == pytest.approx(mp.solve(csp).details["value"])


@pytest.fixture(params=["auto", "direct", "tuple", "mixed", "search", "cpsat", "toulbar2"])
def min_sum(request):
    if request.param in ("cpsat", "toulbar2"):
        request.getfixturevalue("optional_solvers")
    return lambda csp: mp.solve(csp, method=request.param)


def pair(values=(0, 1), **options):
    csp = mp.SoftCSP(**options)
    csp.add_variable("x", values)
    csp.add_variable("y", values)
    return csp


@pytest.mark.parametrize(("top", "status"), [(5, "infeasible"), (6, "optimal"), (10**20, "optimal")])
def test_a_total_must_be_below_the_upper_bound(min_sum, tmp_path, top, status):
    (tmp_path / "tight.wcsp").write_text(f"tight 2 2 2 {top}\n2 2\n1 0 2 0\n2 0 1 3 1\n1 1 4\n")
    assert min_sum(mp.read(tmp_path / "tight.wcsp")).status == status


def test_hard_constraints_only(min_sum):
    csp = pair()
    csp.add_hard(["x", "y"], allowed=lambda x, y: x > y)
    result = min_sum(csp)
    assert (result.status, result.assignment, result.total) == ("optimal", {"x": 1, "y": 0}, 0)


def test_tables_on_one_scope_count_each_in_its_own_order(min_sum):
    csp = pair()
    csp.add_soft(["x", "y"], {(0, 1): 0, (1, 0): 2}, default=9, name="f")
    csp.add_soft(["y", "x"], {(0, 1): 1, (1, 0): 5}, default=9, name="g")
    assert min_sum(csp).outcomes == {"f": 2, "g": 1}


@pytest.mark.parametrize("suffix", [".wcsp", ".json"])
def test_labels_survive_a_file(min_sum, tmp_path, suffix):
    csp = pair(range(1, 10))
    csp.add_soft(["x", "y"], lambda x, y: abs(x - 9) + abs(y - 1) + 0.5, name="the distance")
    mp.write(csp, tmp_path / f"digits{suffix}")
    result = min_sum(mp.read(tmp_path / f"digits{suffix}"))
    assert (result.assignment, result.outcomes) == ({"x": 9, "y": 1}, {"the distance": 0.5})


def test_least_cost_within_a_tolerance_and_then_leximin():
    csp = pair()
    csp.add_soft(["x"], {0: 9, 1: 5}, name="ann")
    csp.add_soft(["x"], {0: 0, 1: 5}, name="bo")
    assert mp.solve(csp, mp.Sum(), mp.Leximin()).profile == [9, 0]
    assert mp.solve(csp, mp.Sum(rel_tol=0.2), mp.Leximin()).profile == [5, 5]
    assert mp.solve(csp, mp.Minimize({"ann": 2, "bo": 1})).profile == [5, 5]


def test_ordinal_costs_are_labels_and_have_no_sum():
    csp = pair(scale=SCALE)
    csp.add_soft(["x"], {0: "high", 1: "medium"}, name="risk")
    csp.add_soft(["x"], {0: "low", 1: "medium"}, name="noise")
    result = mp.solve(csp, mp.Leximin())
    assert (result.profile, result.total, result.stages[0].levels) == (["medium"] * 2, None, ["medium"] * 2)
    with pytest.raises(mp.InputError, match="low < medium < high have an order but no size"):
        mp.solve(csp, mp.Sum())


ORDER_METHODS = ["auto", *(name for name, method in METHODS.items() if method.serves == (mp.ValueOrder,))]


def cameras():
    """After Freuder, Heffernan, Wallace and Wilson: more pixels weigh more, and the zoom is tied to both."""
    csp = mp.SoftCSP("classical")
    csp.add_variable("pixels", [1, 2, 3])
    csp.add_variable("zoom", ["optical", "digital"])
    csp.add_variable("weight", [0.3, 0.5, 0.7])
    csp.add_hard(["pixels", "weight"], allowed=[(1, 0.3), (2, 0.5), (3, 0.7)])
    return csp


@pytest.mark.parametrize("method", ORDER_METHODS)
def test_the_camera(method):
    csp, order = cameras(), mp.ValueOrder({"pixels": [3, 2, 1], "zoom": ["digital", "optical"], "weight": None})
    csp.add_hard(["zoom", "weight"], forbidden=[("digital", 0.7)])
    result = mp.solve(csp, order, method=method)
    assert (result.assignment, result.stages[0].levels) == ({"pixels": 3, "zoom": "optical", "weight": 0.7}, [0, 1, 2])
    assert (result.nodes > 0) == (method in ON_TABLES)


@pytest.mark.parametrize("method", ORDER_METHODS)
def test_the_conditional_camera(method):
    zoom = {"pixels": {3: ["digital", "optical"], 2: ["digital", "optical"], 1: ["optical", "digital"]}}
    csp = cameras()
    assert (
        mp.solve(csp, mp.ValueOrder({"pixels": [3, 2, 1], "zoom": zoom}), method=method).assignment["zoom"] == "digital"
    )
    assert mp.solve(csp, mp.ValueOrder({"weight": None, "zoom": zoom}), method=method).assignment["zoom"] == "optical"
    # With only optical zooms on sale, the more important child decides its parent.
    csp.add_hard(["zoom"], allowed=["optical"])
    assert mp.solve(csp, mp.ValueOrder({"zoom": zoom, "pixels": [3, 2, 1]}), method=method).assignment["pixels"] == 1


def test_stages_whose_bound_is_met_are_skipped():
    assert mp.solve(pair(), mp.ValueOrder(), mp.Sum(), method="staged-milp").solves == 0


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: mp.SoftCSP("crisp"), "no semiring 'crisp'"),
        (lambda: pair().add_variable("x", [1]), "more than one variable"),
        (lambda: pair().add_variable("z", []), "no values"),
        (lambda: pair().add_soft(["z"], {}), "no variable called 'z'"),
        (lambda: pair().add_soft(["x", "x"], {}), "more than one variable called 'x'"),
        (lambda: pair().add_soft(["x"], {2: 1}), "no value of 'x' called 2"),
        (lambda: pair().add_soft(["x"], {0: 1}), "default="),
        (lambda: pair().add_soft(["x"], {0: -1, 1: 0}), "between 0 and inf"),
        (lambda: pair().add_soft(["x"], {0: math.nan, 1: 0}), "nan"),
        (lambda: pair(semiring="fuzzy").add_soft(["x"], lambda x: 2), "between 0 and 1"),
        (lambda: pair(range(9999)).add_soft(["x", "y"], max), "must be given sparse"),
        (lambda: pair().add_hard(["x"]), "either allowed= or forbidden="),
        (lambda: mp.solve(pair(), mp.ValueOrder({"x": [5]})), "no value of 'x' called 5"),
        (lambda: mp.solve(pair(), mp.ValueOrder({"x": {"y": {0: [1, 0]}}})), "no order for 'x' when {'y': 1}"),
        (lambda: mp.solve(generators.random_csp(), mp.ValueOrder(), method="weighted"), "weights of at most"),
        (lambda: mp.solve(pair(), mp.Sum(), mp.Leximin(), method="search"), "single preference"),
        (lambda: mp.solve(generators.goods(), mp.ValueOrder()), "values of a SoftCSP"),
        (lambda: mp.solve(generators.goods(), mp.Sum(), method="toulbar2"), "only soft CSPs"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(mp.InputError, match=message):
        build()


HARD = generators.soft_csp(60, 8, seed=1)


@pytest.mark.parametrize("method", ["auto", "search", "toulbar2"])
def test_a_stopped_run_keeps_a_solution_and_a_bound(method, request):
    if method == "toulbar2":
        request.getfixturevalue("optional_solvers")

    def stop(progress):
        if progress.value is not None:
            raise KeyboardInterrupt

    result = mp.solve(HARD, method=method, progress=stop, time_limit=60)
    assert result.status == "interrupted"
    assert result.bound < result.total == sum(HARD.evaluate(result.assignment).values())
    assert mp.solve(HARD, method=method, time_limit=0.2).status == "time_limit"


@pytest.mark.usefixtures("optional_solvers")
def test_cpsat_stops_on_time():
    assert mp.solve(generators.satellites(20, 60), method="cpsat", time_limit=1).status == "time_limit"


@pytest.mark.parametrize(
    "output", ["", "proven optimum 0", "9 9 9 9 9 9 9 9 9", "0 0 0 0 0 0 0 0 0\nproven infeasible"]
)
def test_a_toulbar2_that_goes_wrong_proves_nothing_and_auto_goes_on(output, monkeypatch, tmp_path):
    (tmp_path / "fake.py").write_text(f"print({output!r})")
    monkeypatch.setattr(toulbar2, "_SCRIPT", tmp_path / "fake.py")
    monkeypatch.setitem(extras._PACKAGES, "toulbar2", "json")
    csp = generators.soft_csp(9, 4)
    assert mp.solve(csp, method="toulbar2").status == "solver_error"
    result = mp.solve(csp)
    assert (result.status, result.method, result.total) == ("optimal", "mixed", mp.solve(csp, method="tuple").total)


def test_without_the_extra_it_is_named(monkeypatch, caplog, time_limit_when):
    limit = time_limit_when(lambda progress: progress.value is not None)
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    monkeypatch.setattr("milp_prefs.core.tables._ADVICE_AFTER", 0)
    for method in ("cpsat", "toulbar2"):
        with pytest.raises(mp.InputError, match=r'pip install .*"(ortools|pytoulbar2)|has no build'):
            mp.solve(pair(), method=method)
    with caplog.at_level(logging.WARNING, "milp_prefs"):
        mp.solve(HARD, **limit)
    assert caplog.text.count("much faster") == bool(extras.install_command("toulbar2"))
    monkeypatch.setattr("milp_prefs.core.tables._ADVICE_AFTER", 60)
    assert ("pip install" in mp.solve(HARD, **limit).message) == bool(extras.install_command("toulbar2"))


def chain_of_clusters(draw):
    """Its graph is narrow, so toulbar2 searches along a tree decomposition."""
    csp, count, size = mp.SoftCSP(), draw.randint(8, 16), draw.choice([2, 3, 6])
    for variable in range(count):
        csp.add_variable(variable, range(size))
    for _ in range(2 * count):
        first = draw.randrange(count - 3)
        scope = draw.sample(range(first, first + 4), draw.choice([1, 2, 2, 2, 3] if size < 6 else [1, 2]))
        cases = itertools.product(range(size), repeat=len(scope))
        csp.add_soft(scope, {case: draw.choice([0, 0, 0, 1, 2, 3, 5, 8] * 2 + [math.inf]) for case in cases})
    return csp


@pytest.mark.usefixtures("optional_solvers")
@for_all(5)
def test_toulbar2_on_narrow_graphs(draw):
    csp, bounds = chain_of_clusters(draw), []
    assert "btdMode" in input_for(cost_network(tables_of(csp)), 10**6).options
    expected = mp.solve(csp, method="search").total
    assert mp.solve(csp, method="toulbar2", progress=lambda own: bounds.append(own.bound)).total == expected
    assert all(own is None or expected is None or own <= expected for own in bounds)


@pytest.mark.usefixtures("optional_solvers")
def test_the_neighbourhood_search_gives_toulbar2_its_start():
    csp = generators.soft_csp(12, 4, seed=2)
    result = mp.solve(csp, method="toulbar2-neighbourhoods", workers=1)
    assert (result.status, result.method, result.total) == ("optimal", "toulbar2", mp.solve(csp, method="search").total)


@pytest.mark.parametrize(("factor", "value"), [(1e-200, 0), (1e15, math.inf)])
def test_a_product_beyond_the_range_of_floats(factor, value):
    csp = pair(semiring="factors")
    for _ in range(30):
        csp.add_soft(["x"], {0: factor / 2, 1: factor})
    result = mp.solve(csp)
    assert (result.status, result.assignment["x"]) == ("optimal", 1)
    assert result.details == {"value": value, "logarithm": pytest.approx(30 * math.log(factor))}


@pytest.mark.parametrize("small", [(5, 1), (5.1, 1.25), (5.1, math.pi)])
@pytest.mark.parametrize("method", ["auto", "direct", "search"])
def test_a_huge_cost_does_not_blur_the_small_ones(method, small, monkeypatch):
    set_thresholds(monkeypatch, tiny_soft_csp=0)
    csp = pair()
    csp.add_variable("z", range(3))
    csp.add_soft(["z", "x"], {(0, 1): small[0], (1, 1): small[1]}, default=2**53)
    csp.add_soft(["y"], {0: 2**53, 1: small[1]})
    if method == "search" and small[0] % 1:
        with pytest.raises(mp.InputError, match="too many digits"):
            mp.solve(csp, method=method)
    else:
        result = mp.solve(csp, method=method)
        assert (result.status, result.total, result.tolerance) == ("optimal", 2 * small[1], 0)


def test_the_limit_is_strict_for_any_floats():
    csp = pair(range(3), limit=1 / 3)
    csp.add_soft(["x"], {0: 1 / 3, 1: math.pi, 2: math.e})
    assert mp.solve(csp).status == "infeasible"


def test_variables_with_one_value_in_a_wide_table(min_sum, tmp_path):
    text = (
        "p 5 3 3 10000011 3 2 1 1 2 4 4 0 1 2 10000002 1 0 0 1 0 2 2 0 2 2 2 1 0 1000003 2 0 1000001 2 1 4 10000003 0"
    )
    (tmp_path / "fixed.wcsp").write_text(text)
    assert min_sum(mp.read(tmp_path / "fixed.wcsp")).total == 10000007
