"""LP, MPS and cfn files as other programs write them, and ours as other programs read them."""

import itertools
import json
import math
import random

import other_solvers as others
import pytest
from conftest import ROOT

import milp_prefs as mp

INF = math.inf
SUFFIXES = [".lp", ".mps"]


@pytest.fixture
def read(tmp_path):
    def read(suffix, text, **options):
        (path := tmp_path / f"model{suffix}").write_text(text, "utf-8")
        return mp.read(path, **options)

    return read


def domains(problem):
    return {name: (column.lower, column.upper, column.integer) for name, column in problem.variables.items()}


def rows(problem):
    return [(row.terms, row.lower, row.upper) for row in problem.constraints]


def mps(head="", more_rows="", columns="", rhs="", tail="BOUNDS\n UP B x 5\n"):
    """The objective is x, and x is at most 8."""
    body = f"ROWS\n N gain\n L room\n{more_rows}COLUMNS\n x gain 1 room 1\n{columns}RHS\n R room 8\n{rhs}"
    return f"{head}{body}{tail}ENDATA\n"


# Random models


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_we_read_what_highs_writes(suffix, tmp_path, caplog):
    for seed in range(40):
        model = others.random_model(seed, others.PLAIN + others.KEYWORDS * (seed % 2))
        others.write_with_highs(model, path := tmp_path / f"model{suffix}")
        assert others.optimum(mp.read(path)) == pytest.approx(others.optimum(model)), seed
    assert not caplog.text


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_we_read_what_pulp_writes(suffix, tmp_path, caplog):
    for seed in range(40):
        model = others.random_model(seed, others.PLAIN + others.KEYWORDS * (seed % 2), constant=False)
        others.write_with_pulp(model, path := tmp_path / f"model{suffix}")
        assert others.optimum(mp.read(path)) == pytest.approx(others.optimum(model)), seed
    assert not caplog.text


@pytest.mark.parametrize(("suffix", "option"), [(".lp", "--wlp"), (".mps", "--wmps"), (".mps", "--wfreemps")])
def test_we_read_what_glpk_writes(suffix, option, tmp_path):
    models = (others.random_model(seed, constant=False) for seed in itertools.count())
    for model in itertools.islice((model for model in models if model.constraints), 25):
        others.write_with_glpk(model, path := tmp_path / f"model{suffix}", option)
        problem = mp.read(path, sense=model.sense if suffix == ".mps" else None)
        assert others.optimum(problem) == pytest.approx(others.optimum(model)), path.read_text()


def awkward_model(seed):
    return others.random_model(seed, others.PLAIN + others.KEYWORDS + others.AWKWARD, free_rows=True)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("solve", [others.solve_with_highs, others.solve_with_glpk, others.solve_with_cbc])
def test_others_read_what_we_write(solve, suffix, tmp_path):
    for seed in range(40):
        mp.write(model := awkward_model(seed), path := tmp_path / f"model{suffix}")
        sign, expected = -1 if (suffix, model.sense) == (".mps", "max") else 1, others.optimum(model)
        assert solve(path) == pytest.approx(expected and sign * expected), seed


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("solve", [others.solve_with_highs, others.solve_with_glpk, others.solve_with_cbc])
def test_others_read_a_bare_model_and_limits_that_cross(solve, suffix, tmp_path):
    for bounds, limits, expected in [((0.5, 3), None, 1), ((0, -1), None, None), ((0, 9), (3, 2), None)]:
        model = mp.MatrixProblem("min")
        model.add_variable("x[1]", *bounds, integer=True)
        model.add_outcome("cost", {"x[1]": 1})
        if limits:
            model.add_constraint({"x[1]": 1}, *limits)
        mp.write(model, path := tmp_path / f"model{suffix}")
        assert solve(path) == expected


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_our_files_read_back_with_their_direction_names_and_constant(suffix, tmp_path, caplog):
    for seed in range(40):
        mp.write(model := awkward_model(seed), path := tmp_path / f"model{suffix}")
        copy = mp.read(path)
        assert (copy.sense, copy.outcomes, set(copy.variables)) == (model.sense, model.outcomes, set(model.variables))
        assert others.optimum(copy) == pytest.approx(others.optimum(model)), seed
    assert not caplog.text


@pytest.mark.parametrize(("suffix", "kept"), [(".lp", ["x(1)#2", "x(1)", "Cafe"]), (".mps", ["x[1]", "x(1)", "Café"])])
def test_other_solvers_see_as_much_of_the_names_as_they_can(suffix, kept, tmp_path):
    model = mp.MatrixProblem("max")
    for name in ("x[1]", "x(1)", "Café"):
        model.add_variable(name, 0, 1)
    model.add_outcome("gain", dict.fromkeys(model.variables, 1))
    mp.write(model, path := tmp_path / f"model{suffix}")
    (highs := others.highspy.Highs()).silent()
    highs.readModel(str(path))
    assert highs.getLp().col_names_ == kept


@pytest.mark.parametrize(
    ("name", "outcomes"),
    [
        ("plan.mop", {"ann": 10, "bo": 4.5}),
        ("plan.mps", {"objective": 15.5}),
        ("plan.lp", {"objective": 15.5}),
        ("ranked.lp", {"ann": 10, "bo": 4.5}),
    ],
)
def test_files_of_the_first_release_keep_their_meaning(name, outcomes, caplog):
    problem = mp.read(ROOT / "tests" / "stored" / name)
    assert not caplog.text
    assert (problem.sense, problem.variables["x[1]"].upper) == ("max", INF)
    assert mp.solve(problem).outcomes == outcomes


# LP


@pytest.mark.parametrize(
    "lists",
    [
        "Binaries\n x\nGenerals y\nEnd",
        "Binaries\n x\n Generals y\n End",
        "Binaries x\nGenerals y End",
        "Generals y Binaries x\nEnd",
        "bin\n x\ngen\n y\nsemi\nend",
        "BINARY\nx\nINT\ny\nSemi-Continuous\nSOS\nEND",
        "Binaries:\n x\nGenerals:\n y\nEnd",
        "Bounds y <= 9\nBinaries x\nGenerals y\nBounds -1 <= x <= 1\nEnd",
    ],
)
def test_lp_headings_with_names_on_their_line_and_empty_sections(read, lists, caplog):
    problem = read(".lp", f"Maximize\n x + y\nSubject To\n x + y <= 8\n{lists}\n")
    assert (domains(problem)["x"], problem.variables["y"].integer, caplog.text) == ((0, 1, True), True, "")
    assert mp.solve(problem).total == 8


@pytest.mark.parametrize("name", [*others.KEYWORDS, "inf", "End", "integer"])
@pytest.mark.parametrize("indent", ["", " "])
def test_lp_variables_named_like_keywords(read, name, indent, caplog):
    lines = [f"obj: {name} + y", "Subject To", f"{name} + y <= 8", f"{name}: y <= 2", "Bounds", f"{name} <= 5"]
    lines += ["Generals", name, "y"]
    text = "".join(f"{indent * (line not in ('Subject To', 'Bounds', 'Generals'))}{line}\n" for line in lines)
    problem = read(".lp", f"Maximize\n{text}End\n")
    assert domains(problem) == {name: (0, 5, True), "y": (0, INF, True)}
    assert (rows(problem), caplog.text) == ([({name: 1, "y": 1}, -INF, 8), ({"y": 1}, -INF, 2)], "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("\\**** first\n x <= 1\n\\**** second\n y <= 2", [({"x": 1}, -INF, 1), ({"y": 1}, -INF, 2)]),
        ("\\* open\n x <= 1\n\\* closed *\\", [({"x": 1}, -INF, 1)]),
        ("\\*******\\\n x <= 1 \\* why *\\\n\\*******\\", [({"x": 1}, -INF, 1)]),
        (" x =< 1\n x => -1\n 2 * x < 3", [({"x": 1}, -INF, 1), ({"x": 1}, -1, INF), ({"x": 2}, -INF, 3)]),
        (" max_load: a;b <= 1", [({"a;b": 1}, -INF, 1)]),
        (" r: 5 >= x + 1 >= -5", [({"x": 1}, -6, 4)]),
        (" r: <= 3\n s: 0 >= -1\n x <= 2", [({}, -INF, 3), ({}, -INF, 1), ({"x": 1}, -INF, 2)]),
        (" 1st-row: x <= 9223372036854775807", [({"x": 1}, -INF, INF)]),
        ("Lazy Constraints\n x <= 1\nUser Cuts\n x <= 2", [({"x": 1}, -INF, 1)]),
        ("c_u_r_:\n+1 x\n-2 y\n<= 5\n", [({"x": 1, "y": -2}, -INF, 5)]),
    ],
)
def test_lp_constraints_and_comments(read, text, expected, caplog):
    assert (rows(read(".lp", f"Minimize\n x + y\nSubject To\n{text}\nEnd\n")), caplog.text) == (expected, "")


@pytest.mark.parametrize(
    ("head", "terms", "constant"),
    [
        ("min\n obj:\nst", {}, 0),
        ("Minimize\nSubject To", {}, 0),
        ("min\n obj: +7\nst", {}, 7),
        ("Minimize obj: 2 x - 7 Subject To", {"x": 2}, -7),
        ("  Minimize x\n  such that", {"x": 1}, 0),
        ("MINIMIZE\n gen\nS.T.", {"gen": 1}, 0),
    ],
)
def test_lp_objectives(read, head, terms, constant):
    problem = read(".lp", f"{head}\n c: x >= 1\nend\n")
    assert [(outcome.terms, outcome.constant) for outcome in problem.outcomes.values()] == [(terms, constant)]
    assert rows(problem) == [({"x": 1}, 1, INF)]


@pytest.mark.parametrize(
    ("head", "bounds", "expected", "warning"),
    [
        ("", "-9223372036854775808 <= x <= 9223372036854775807", (-INF, INF), ""),
        ("", "-1e30 <= x <= +Infinity", (-INF, INF), ""),
        ("", "x <= 4611686018427387903", (0, 2.0**62), "rounded"),
        ("", "x <= -4", (0, -4), "no solution"),
        ("\\Problem name: by CBC\n", "x <= 4\n x Free", (-INF, 4), ""),
        ("\\ Generated by MPModelProtoExporter\n", "x <= 4", (-INF, 4), ""),
        ("\\* a comment\n of two lines *\\\n", "x <= 4", (0, 4), ""),
        ("", "Binaries\n binary1\n x", (0, 1), ""),
        ("", "End\n Written in May", (0, INF), ""),
    ],
)
def test_lp_bounds_and_doubts(read, head, bounds, expected, warning, caplog):
    assert (
        domains(read(".lp", f"{head}Maximize\n x\nSubject To\n x <= 8\nBounds\n {bounds}\nEnd\n"))["x"][:2] == expected
    )
    assert warning in caplog.text if warning else not caplog.text


@pytest.mark.parametrize(
    ("body", "message", "old", "new", "best"),
    [
        ("Bounds\nx <= 4\nx free", "solvers differ on which counts", "x <= 4\nx free", "-inf <= x <= 4", 4),
        ("\\* why *\\ x <= 4", "these lines: 5", "\\ x", "\\\nx", 4),
        ("Binaries\ny\nGenerls\nx", "looks like the heading Generals", "Generls", "Generals", 8),
        ("Binaries\ngenera\nx", r"add \+ 0 genera to", "obj: x", "obj: x + 0 genera", 1),
        ("End\nx <= 4", "goes on after End", "End\nx", "x", 4),
        ("End\nBinaries\nx", "goes on after End", "End\nB", "B", 1),
        ("x <= 6 - y >= -1", "these lines: 5", "x <= 6 - y", "x + y <= 6\n- y", 6),
        ("x + Bin <= 5\nGen\nx\nBin", "'Bin' could be a heading", "Bin", "box", 5),
    ],
)
def test_an_lp_file_with_two_meanings_is_refused_and_the_advice_works(read, body, message, old, new, best):
    text = f"Maximize\nobj: x\nSubject To\nx <= 8\n{body}\nEnd\n"
    with pytest.raises(mp.InputError, match=message):
        read(".lp", text)
    assert mp.solve(read(".lp", text.replace(old, new))).total == best


def test_the_constant_of_a_file_from_glpk_is_as_glpk_means_it(read):
    lp = read(".lp", "Maximize\n gain: + 2 x\n\\* constant term = -7.5 *\\\n\nSubject To\n x <= 8\nEnd\n")
    assert mp.solve(lp).total == 8.5
    for head, constant in (("* Format:     Free MPS\n", 7), ("", -7)):
        assert mp.solve(read(".mps", mps(head, rhs=" R gain 7\n"))).total == constant


# MPS


@pytest.mark.parametrize(
    ("head", "one", "sense", "factor"),
    [
        ("*SENSE:Maximize\n", "1.000000000000e+00", "max", 1),
        ("*SENSE:Maximize\n", "1.000000000000e0", "max", -1),
        ("*SENSE:Minimize\n* We maximise what is saved.\n", "1.000000000000e0", "min", 1),
        ("NAME\n* Max problem is converted into Min one\n", "1", "max", -1),
        ("* milp-prefs-1: negated\n", "1", "max", -1),
        ('* milp-prefs-1: row room "maximise this"\n', "1", "min", 1),
        ("* At most 5, the maximum load\n* max 5 lorries\n", "1", "min", 1),
        ("NAME a b\nOBJSENSE MAX\n", "1", "max", 1),
        ("OBJSENSE\n    MAXIMIZE\nNAME\n", "1", "max", 1),
        ("*SENSE:Maximize\nOBJSENSE\nMIN\n", "1", "min", 1),
    ],
)
def test_mps_direction(read, head, one, sense, factor, caplog):
    text = mps(head, tail=f"BOUNDS\n UP B x {one}\n")
    problem = read(".mps", text)
    assert (problem.sense, problem.outcomes["gain"].terms["x"], caplog.text) == (sense, factor, "")
    problem = read(".mps", text, sense="min")
    assert (problem.sense, problem.outcomes["gain"].terms["x"]) == ("min", 1)
    if factor < 0:
        with pytest.raises(mp.InputError, match="would find the model's minimum"):
            read(".mps", text, sense="max")
        text = text.replace("ROWS", "OBJSENSE MAX\nROWS")
    assert mp.solve(read(".mps", text, sense="max")).total == 1


@pytest.mark.parametrize("suffix", [".mps", ".mop"])
@pytest.mark.parametrize(
    "head",
    [
        "*SENSE:Maximize",
        "* MAXIMIZE",
        "* A maximisation problem",
        "* Objective: the max profit",
        "* max profit",
        "*<meta origsense='MAX'>",
        "* Problem:    maximize_profit\n* Format:     Free MPS",
    ],
)
def test_a_comment_that_does_not_settle_the_direction_is_an_error(read, suffix, head):
    with pytest.raises(mp.InputError, match="--sense max"):
        read(suffix, mps(f"{head}\n"))
    assert [mp.solve(read(suffix, mps(f"{head}\n"), sense=sense)).total for sense in ("min", "max")] == [0, 5]


def test_mps_from_glpk_is_minimised_as_by_glpk(read, caplog):
    assert read(".mps", mps("* Format:     Free MPS\n")).sense == "min"
    assert "--sense max" in caplog.text


def test_sense_overrides_the_file(read):
    assert read(".lp", "Maximize\n x\nEnd\n", sense="min").sense == "min"
    with pytest.raises(mp.InputError, match="sense must be"):
        read(".mps", mps(), sense="up")


def test_sense_on_the_command_line(cli, tmp_path):
    (path := tmp_path / "model.mps").write_text(mps(tail="BOUNDS\n UI B x 5\n"))
    (solution := tmp_path / "solution.json").write_text('{"x": 5}')
    for sense, best in (("min", 0), ("max", 5)):
        options = ("--sense", sense, "--json")
        assert json.loads(cli("solve", path, *options)[1])["total"] == best
        assert json.loads(cli("frontier", path, *options)[1])["points"][0]["total"] == best
        assert json.loads(cli("check", path, solution, *options)[1])["pareto_optimal"] == (sense == "max")
    for command in ("solve", "explain", "compare"):
        code, _, error = cli(command, ROOT / "instances" / "estate.csv", "--sense", "min")
        assert (code, "applies only to LP, MPS and MOP" in error, "--chores" in error) == (2, True, True)


def test_mps_optimises_its_first_n_row_and_mop_all_of_them(read, cli, tmp_path, caplog):
    text = mps("OBJSENSE MAX\n", " N other\n", " x other -1\n", " R other -4\n")
    assert (mp.solve(read(".mop", text)).outcomes, caplog.text) == ({"gain": 2, "other": 2}, "")
    assert mp.solve(read(".mps", text)).outcomes["gain"] == 5
    assert "--prefer leximin" in caplog.text
    code, output, _ = cli("solve", tmp_path / "model.mps", "--prefer", "leximin", "--json")
    assert (code, json.loads(output)["assignment"]["x"]) == (0, pytest.approx(2))


@pytest.mark.parametrize("head", ["OBJNAME other\n", "NAME\nOBJSENSE\n MIN\nOBJNAME\n other\n"])
def test_mps_objname_picks_the_objective(read, head, caplog):
    assert mp.solve(read(".mps", mps(head, " N other\n", " x other -1\n"))).outcomes == {"other": -5}
    assert not caplog.text


def test_mps_priorities_as_gurobi_writes_them(read, caplog):
    text = mps("OBJSENSE MAX\n", " N other 2 1 1 0\n", " x other -1\n").replace("N gain", "N gain 1 1 0 0")
    assert (mp.solve(read(".mps", text)).assignment, caplog.text) == ({"x": 1}, "")


def test_mps_with_several_sets_is_refused(read):
    text = mps(tail="BOUNDS\n UP ONE x 5\n LO TWO x 1\n")
    with pytest.raises(mp.InputError, match="BOUNDS has several sets, 'ONE', 'TWO'"):
        read(".mps", text)
    assert domains(read(".mps", text.replace("TWO", "ONE"))) == {"x": (1, 5, False)}


@pytest.mark.parametrize(
    ("bounds", "expected", "warning"),
    [
        (" UP B n 9223372036854775807\n LO B n -9223372036854775808\n", (-INF, INF), ""),
        (" UI B n 9.22337e+18\n", (0, INF), ""),
        (" UP B n 1e400\n MI B n -1e+30\n", (-INF, INF), ""),
        (" UP B n 1.5D+01\n", (0, 15), ""),
        (" LO B n 2 $ a remark\n", (2, INF), ""),
        (" UP B n -1\n LO B n -3\n", (-3, -1), ""),
        (" UP B n -1\n", (-INF, -1), "Some solvers keep it at 0"),
        ("", (0, 1), "taken for binary: 'n'"),
        (" PL B n\nQUADOBJ\n", (0, INF), ""),
    ],
)
def test_mps_bounds(read, bounds, expected, warning, caplog):
    columns = " M 'MARKER' 'INTORG'\n n room 0 $ empty column\n M 'MARKER' 'INTEND'\n"
    assert domains(read(".mps", mps(columns=columns, tail=f"BOUNDS\n{bounds}")))["n"] == (*expected, True)
    assert warning in caplog.text if warning else not caplog.text


def test_mps_in_fixed_format_with_spaces_in_names(read):
    text = """NAME          A MODEL
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    X 1       THE COST           2.5   ROW 1                2
    MARK 2    'MARKER'                 'INTEND'
    X 2       THE COST             9
              ROW 1                1
RHS
              ROW 1                5
BOUNDS
 UP SET 1     X 1                  2
 FR           X 2
ENDATA
"""
    assert mp.solve(read(".mps", text)).assignment == {"X 1": 2, "X 2": 1}
    with pytest.raises(mp.InputError, match="line 12: there is no row called 'ROW 7'"):
        read(".mps", text.replace("ROW 1                5", "ROW 7                5"))


def test_mps_lazy_rows_count_and_cuts_do_not(read):
    text = mps(more_rows="LAZYCONS\n L lazy\nUSERCUTS\n L cut\n", columns=" x lazy 2 cut 3\n", rhs=" R lazy 6\n")
    assert rows(read(".mps", text)) == [({"x": 1}, -INF, 8), ({"x": 2}, -INF, 6)]


@pytest.mark.parametrize("head", ["* Generated by MPModelProtoExporter\n", "*<meta creator='lp_solve v5.5'>\n"])
def test_some_writers_of_mps_bound_variables_that_have_no_column(read, head):
    text = mps(head, tail="BOUNDS\n BV B idle\n")
    assert domains(read(".mps", text))["idle"] == (0, 1, True)


# cfn


def random_network(seed):
    """The same network with all its tags and with none, and its best total."""
    draw = random.Random(seed)
    sign, sizes = draw.choice([1, -1]), [draw.randint(2, 3) for _ in range(3)]
    tagged, bare, tables = {}, [], []
    for number in range(4):
        scope = draw.sample(range(3), draw.randint(number > 0, 2))
        cases = list(itertools.product(*(range(sizes[variable]) for variable in scope)))
        table = {case: draw.choice([-2.5, 0, 1, 3, 4.5, 7, *["inf"] * bool(scope)]) for case in cases}
        fields = {"scope": scope, "costs": list(table.values())}
        if scope and draw.random() < 0.5:
            default = draw.choice(list(table.values()))
            costs = [word for case, cost in table.items() if cost != default for word in (*case, cost)]
            fields = {"scope": scope, "defaultcost": default, "costs": costs}
        tagged[f"f{number}"] = fields
        bare.append(list(fields.values()))
        tables.append((scope, table))
    points = itertools.product(*map(range, sizes))
    listed = ([table[tuple(point[variable] for variable in scope)] for scope, table in tables] for point in points)
    totals = [sum(costs) for costs in listed if "inf" not in costs]
    bound = "<100.0" if sign > 0 else ">-100.0"
    full = {"problem": {"name": "net", "mustbe": bound}, "variables": sizes, "functions": tagged}
    short = json.dumps([["net", bound], sizes, bare]).replace('"', "").replace(",", "")
    return json.dumps(full), short, (min if sign > 0 else max)(totals, default=None)


def test_cfn_with_and_without_tags_and_with_inf_in_both_directions(read):
    for seed in range(20):
        *texts, best = random_network(seed)
        for text, suffix in zip(texts, (".cfn", ".txt"), strict=True):
            result = mp.solve(read(suffix, text))
            assert (result.total if result.status == "optimal" else None) == best, text


@pytest.mark.parametrize(
    ("text", "total"),
    [
        ("{{name >-9} {a [u v w]} {f {[a] [1 inf -inf]}}}", 1),
        ("{problem {<inf} variables [2] {{scope [0] [4 3]} {[0] defaultcost 1 [1 inf]}}}", 5),
        ("{{p <9} {a [u v] b [v u]} {f {[a] g} g {[b] 3 [u 0]} {[a] [0 1]}}}", 1),
        ("{{p <9} [2] {f {[0] [1 2]} f {[0] [3 4]}}}", 4),
    ],
)
def test_cfn_with_some_tags_shared_tables_and_repeated_names(read, text, total):
    assert mp.solve(read(".cfn", text)).total == total


def test_cfn_says_that_toulbar2_would_round(read, caplog):
    assert mp.solve(read(".cfn", "{{p <9.0} [2] {{[0] [1.25 2]}}}")).total == 1.25
    assert "toulbar2 would round" in caplog.text


@pytest.mark.parametrize(
    ("suffix", "text", "message"),
    [
        (".lp", "max\n x\nst\n x <= 1\nsemi\n x\nend\n", "line 5: the section 'semi'"),
        (".lp", "max\n x\nst\n x <= 1\ngen\n x\nSemi-Continuous x\nend\n", "line 7: the section 'Semi-Continuous'"),
        (".lp", "max\n x\nst\n x <= 1\nSOS\n s1: S1:: x:1\nend\n", "line 5: the section 'SOS'"),
        (".lp", "max\n x\nst\n b = 1 -> x <= 1\nend\n", "line 4: indicator"),
        (".lp", "max\n x\nst\n x <= y\nend\n", "line 4: a limit must be a number"),
        (".lp", "max\n x\nst\n x <= 1\ngen\n x\n", "does not end with End"),
        (".lp", "/* a model */\nmax: 3x;\nx <= 4;\n", "LP format of lp_solve"),
        (".lp", "max\n x end + y\nst\n x <= 1\nend\n", "line 2: expected 'Subject To', not 'end'"),
        (".mps", mps("NAME model\n MAX\n"), "line 2: expected a section"),
        (".mps", mps("OBJNAME room\n"), "no such N row"),
        (".mps", mps(tail="BOUNDS\n UP B y 1\n"), "line 9: there is no variable called 'y'"),
        (".mps", mps(tail="BOUNDS\n SC B x 1\n"), "semi-continuous"),
        (".mps", mps(columns=" S1 set 'MARKER' 'SOSORG'\n"), "special ordered sets"),
        (".mps", mps() + "NAME\nQMATRIX\n x x 1\nENDATA\n", "the section QMATRIX"),
        (".mps", mps() + "BOUNDS\n UP B x 1\n", "the section BOUNDS follows ENDATA"),
        (".mps", mps("* milp-prefs-3: negated\n"), "version 3, which only a later"),
        (".mps", mps("* milp-prefs-2: terms 1 x\n"), "is damaged"),
        (".mps", mps('* milp-prefs-2: priority 1,1,0,0 "loss"\n'), "'loss', which is no objective"),
        (".mps", mps("* milp-prefs-1: variable x 1\n"), "is damaged"),
        (".cfn", "{{p <9} [2] {{[0] [1 -inf]}}}", "-inf has no meaning in a minimum"),
        (".cfn", "{{p <9} [2 2] {{[0 1] cfnconstraint []}}}", "the global function 'cfnconstraint'"),
        (".cfn", "{{p <9} [2]}", "has no 'functions'"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals_name_the_cause(read, suffix, text, message):
    with pytest.raises(mp.InputError, match=message):
        read(suffix, text)
