"""Files in and out."""

import contextlib
import gzip
import json
import math
import re

import highspy
import pytest
from examples import for_all
from small_problems import small

import milp_prefs as mp
from milp_prefs import generators
from milp_prefs.formats.json_file import dump

SAMPLES = {
    "goods.csv": "agent,car,Café\nann,5,1.5\nbo,,3\n",
    "bids.csv": "reviewer;paper;bid;max\nann;p1;2;1\nann;p2;conflict;\nbo;p1;1,5;2\n",
    "bids.txt": "% a comment\ngoods 3\nbids 4\ndummy 2\n\n0\t4.5\t0\t3\t#\n1 2 1 3 4 #\n2 3 2 4 #\n3 1.25 0 #\n",
    "papers.cat": (
        "# NUMBER ALTERNATIVES: 4\n# NUMBER VOTERS: 3\n# NUMBER CATEGORIES: 4\n# CATEGORY NAME 4: Conflict\n"
        "# ALTERNATIVE NAME 1: First: a paper\n2: {1,2},3,{},4\n1: 4,{},{2, 3},{}\n"
    ),
    "ranks.toc": "# NUMBER ALTERNATIVES: 3\n1: 2,{1,3}\n1: 3,1,2\n",
    "costs.wcsp": (
        "demo 3 3 5 10\n2 3 3\n0 2 0\n-2 1 2 1 2\n0 1 0\n2 2 10\n2 2 1 0 -1\n1 0 4 1\n1 0\n2 0 1 0 1\n1 0 99\n"
    ),
    "clauses.wcnf": "c a comment\np wcnf 3 5 9\n9 1 2 0\n9 -1 -2 0\n3 1 3 -3 0\n4 -1 0\n2 -2 -2 0\n",
    "network.cfn": (
        "# a comment\n{problem {name demo mustbe >-9.5}\n variables {size [small big] 2}\n functions {\n"
        ' {scope [size] costs "fit"}\n "fit": {"scope": [1], "costs": ["-0.5", 1.5]}\n'
        " pair {scope [size x1] defaultcost 0 costs [big 1 -inf 0 1 0.25]}}}\n"
    ),
    "rain.uai": "BAYES\n2\n2 2\n2\n1 0\n2 0 1\n2\n0.6 0.4\n4\n0.5 0.5\n0.0 1.0\n",
    "plan.lp": """\\ a comment
Maximize multi-objectives
  gain: Priority=2 Weight=1 AbsTol=1 RelTol=0
   2x[0,a] + y
  loss: Priority=1 Weight=-2
   y - 0.5
  bonus: Priority=1 Weight=1
   z
Subject To
 room: x[0,a] + y
   <= 5
 -2 <= z - y <= 1
 y + y + 1 >= 2
Bounds
 -inf <= z <= 1e30
 3 >= x[0,a]
Generals
 x[0,a] y
End
""",
    "model.mop": """* every kind of row and bound
NAME demo
OBJSENSE
  MAX
ROWS
 N first#1
 L low
 N second@2
 G high
 E up
 E down
COLUMNS
 M 'MARKER' 'INTORG'
 whole first#1 1 low 1
 plain first#1 2
 M 'MARKER' 'INTEND'
 free second@2 -1.5 high 1
 minus up 1 down 1
 fixed low 0
 bit second@2 1
RHS
 RHS low 4 high 1
 up 2 down 2
 RHS first#1 -10
RANGES
 R low 3 high -0.1
 R up 5 down -5
BOUNDS
 PL B whole
 FR B free
 UP B minus -1
 FX fixed 2
 BV B bit
ENDATA
""",
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def read(name, content=None, **options):
        content = SAMPLES[name] if content is None else content
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return mp.read(folder / name, **options)

    return read


def test_cats_dummies_link_bids_into_bidders(read):
    auction = read("bids.txt")
    assert [bid.bidder for bid in auction.bids] == ["bidder1"] * 3 + ["bidder2"]
    assert mp.solve(auction).outcomes == {"bidder1": 3, "bidder2": 1.25}
    assert mp.solve(auction, mp.Sum()).details == {"winning_bids": [0, 2]}


def test_preflib_categories(read):
    problem = read("papers.cat")
    assert problem.values.tolist() == [[2, 2, 1, 0], [2, 2, 1, 0], [0, 0, 0, 2]]
    assert problem.conflicts == [("agent1", "item4"), ("agent2", "item4"), ("agent3", "First: a paper")]
    assert read("papers.cat", scores=[7]).values[0].tolist() == [7, 7, 0, 0]


def test_preflib_scores_by_label(read):
    text = SAMPLES["papers.cat"].replace("# CATEGORY NAME 4", "# CATEGORY NAME 2: Maybe\n# CATEGORY NAME 4")
    assert read("papers.cat", text, scores={"maybe": 3}).values[0].tolist() == [0, 0, 3, 0]
    with pytest.raises(mp.InputError, match="score for 'yes'"):
        read("papers.cat", text, scores={"yes": 3})


def categories(*labels):
    """Two voters put an alternative of their own into each category, and leave out the last alternative."""
    names = "".join(f"# CATEGORY NAME {number}: {label}\n" for number, label in enumerate(labels, 1))
    groups = ",".join(str(number) for number in range(1, len(labels) + 1))
    return f"# NUMBER ALTERNATIVES: {len(labels) + 1}\n{names}2: {groups}\n"


@pytest.mark.parametrize(
    ("labels", "values", "barred"),
    [
        (["Approved"], [1, 0], []),
        (["Zustimmung"], [1, 0], []),
        (["Yes", "Maybe"], [2, 1, 0], []),
        (["Approved", "Conflict of interest"], [1, 0, 0], ["item2"]),
        (["Approved", "Not approved"], [1, 0, 0], ["item3"]),
        (["Yes", "No conflict", "No"], [2, 1, 0, 0], ["item4"]),
        (["2 stars", "1 star"], [2, 1, 0], []),
    ],
)
def test_preflib_gives_value_to_whatever_a_voter_wants(read, labels, values, barred):
    problem = read("papers.cat", categories(*labels))
    assert problem.values[0].tolist() == values
    assert [item for agent, item in problem.conflicts if agent == "agent1"] == barred


@pytest.mark.parametrize(
    "labels", [["Disapproved"], ["No", "Maybe", "Yes"], ["Yes", "No", "No answer"], ["Score -1", "Score 0", "Score 1"]]
)
def test_preflib_asks_for_scores_if_the_categories_are_not_best_first(read, cli, tmp_path, labels):
    (path := tmp_path / "bids.cat").write_text(categories(*labels))
    code, _, error = cli("solve", path)
    assert code == 2
    advised = re.search(r'--scores "(.*?)"', error)[1].replace("NUMBER", "4")
    code, output, _ = cli("solve", path, "--scores", advised, "--json")
    assert (code, json.loads(output)["total"]) == (0, 4 * len(labels))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_takes_any_encoding_and_line_end(read, name, encoding):
    expected = dump(read(name))
    for end in ("\r\n", "\r"):
        assert dump(read(name, SAMPLES[name].replace("\n", end).encode(encoding))) == expected


def test_preflib_rankings(read):
    assert read("ranks.toc").values.tolist() == [[2, 3, 2], [2, 1, 3]]
    partial = read("ranks.soi", "# NUMBER ALTERNATIVES: 3\n1: 3,1\n", scores=[5, 1, 1])
    assert (partial.values.tolist(), partial.conflicts) == ([[1, 0, 5]], [])


def test_mop(read):
    problem = read("model.mop")
    assert {name: (v.lower, v.upper, v.integer) for name, v in problem.variables.items()} == {
        "whole": (0, math.inf, True),
        "plain": (0, 1, True),
        "free": (-math.inf, math.inf, False),
        "minus": (-math.inf, -1, False),
        "fixed": (2, 2, False),
        "bit": (0, 1, True),
    }
    assert [(row.lower, row.upper) for row in problem.constraints] == [(1, 4), (1, 1.1), (2, 7), (-3, 2)]
    assert (problem.sense, list(problem.outcomes)) == ("max", ["first#1", "second@2"])
    assert problem.outcomes["first#1"].constant == 10


def test_wcsp(read):
    csp = read("costs.wcsp")
    assert csp.evaluate({"x0": 1, "x1": 1, "x2": 0}) == {"c0": 2, "c1": 1, "c2": 0, "c3": 0}
    assert csp.evaluate({"x0": 1, "x1": 0, "x2": 1}) is csp.evaluate({"x0": 0, "x1": 2, "x2": 2}) is None
    assert mp.solve(csp).total == 3


@pytest.mark.parametrize("text", [SAMPLES["clauses.wcnf"], "h 1 2 0\nh -1 -2 0\n3 1 3 -3 0\n4 -1 0\n2 -2 -2 0\n"])
def test_wcnf(read, text):
    result = mp.solve(read("clauses.wcnf", text))
    assert (result.outcomes, result.assignment["x2"]) == ({"c3": 0, "c4": 0, "c5": 2}, 1)


def test_cfn(read):
    result = mp.solve(read("network.cfn"))
    assert (result.assignment, result.outcomes) == ({"size": "small", "x1": 1}, {"c0": -0.5, "fit": 1.5, "pair": 0.25})


def test_cfn_with_numbers_as_names_and_a_huge_cost_that_forbids(read):
    text = '{problem {mustbe >0} "variables": {"1": 3, "2": 1} functions {f {scope ["1"] costs [1 5 -1e30]}}}'
    assert mp.solve(read("network.cfn", text)).assignment == {"1": 1, "2": 0}


def test_uai(read):
    result = mp.solve(read("rain.uai"))
    assert (result.assignment, result.details["value"], result.stages[0].levels) == ({"x0": 1, "x1": 1}, 0.4, [0.4])


@pytest.mark.parametrize("suffix", [".lp", ".json"])
def test_lp_priorities_weights_and_tolerances(read, suffix, tmp_path):
    mp.write(read("plan.lp"), tmp_path / f"copy{suffix}")
    for problem in (read("plan.lp"), mp.read(tmp_path / f"copy{suffix}")):
        result = mp.solve(problem)
        assert (result.assignment, result.outcomes) == (
            {"x[0,a]": 3, "y": 1, "z": 2},
            {"gain": 7, "loss": 0.5, "bonus": 2},
        )


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
@pytest.mark.parametrize("semiring", ["weighted", "fuzzy"])
def test_highs_reads_what_we_write(suffix, semiring, tmp_path):
    csp, highs = generators.soft_csp(5, 3, semiring=semiring), highspy.Highs()
    mp.write(csp, path := tmp_path / f"model{suffix}")
    highs.silent()
    highs.readModel(str(path))
    highs.run()
    sign = -1 if (suffix, semiring) == (".mps", "fuzzy") else 1  # in MPS, a maximum is the minimum of its negative
    assert sign * highs.getObjectiveValue() == pytest.approx(mp.solve(csp).details["value"])
    assert mp.solve(mp.read(path)).total == pytest.approx(mp.solve(csp).details["value"])


def test_an_enormous_table_stays_sparse(read):
    scope, ones = " ".join(map(str, range(60))), "1 " * 60
    csp = read("wide.wcsp", f"wide 60 3 1 9\n{'3 ' * 60}\n60 {scope} 5 1\n{ones} 2\n")
    for method in ("auto", "tuple", "search"):
        assert mp.solve(csp, method=method).total == 2


@pytest.mark.parametrize("name", SAMPLES)
def test_compressed_and_found_by_content(read, name, tmp_path):
    by_suffix = read(name.replace(".mop", ".mps"), SAMPLES[name])  # Only its suffix tells MOP from MPS.
    for path, problem in (("a.json", by_suffix), ("b.json", read("data.gz", gzip.compress(SAMPLES[name].encode())))):
        mp.write(problem, tmp_path / path)
    assert (tmp_path / "a.json").read_text("utf-8") == (tmp_path / "b.json").read_text("utf-8")


@pytest.mark.parametrize("suffix", [".json.xz", ".mop"])
@pytest.mark.parametrize("kind", generators.__all__)
def test_round_trip(kind, suffix, tmp_path):
    path, again = tmp_path / f"one{suffix}", tmp_path / f"two{suffix}"
    problem = small(kind).completion("best") if isinstance(small(kind), mp.SoftCSP) else small(kind)
    mp.write(problem, path)
    mp.write(mp.read(path), again)
    assert path.read_bytes() == again.read_bytes()
    assert (mp.solve(mp.read(path), mp.Leximin()).profile or [0]) == (mp.solve(problem, mp.Leximin()).profile or [0])


@pytest.mark.parametrize("suffix", [".json", ".mop"])
def test_every_bound_survives_a_round_trip(read, suffix, tmp_path):
    problem = read("model.mop")
    mp.write(problem, tmp_path / f"copy{suffix}")
    copy = mp.read(tmp_path / f"copy{suffix}")
    assert (copy.variables, copy.outcomes) == (problem.variables, problem.outcomes)
    assert [(row.lower, row.upper) for row in copy.constraints] == [
        (row.lower, row.upper) for row in problem.constraints
    ]


@pytest.mark.parametrize("kind", generators.__all__)
def test_generators_follow_their_seed(kind, tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        mp.write(small(kind, seed), tmp_path / f"{name}.json")
    a, b, c = ((tmp_path / f"{name}.json").read_text() for name in "abc")
    assert a == b != c


HEAD = '{"format": "milp-prefs", "version": 1, "kind": '


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "goods 2\nbids 1\n0 5 7 #\n", "line 3: there is no good 7"),
        ("a.txt", "goods 2\nbids 1\n0 5 1\n", "line 3: .*ends with '#'"),
        ("a.txt", "goods 2\nbids 2\n0 5 1 #\n", "declares 2 bids but has 1"),
        ("a.txt", "hello\n", "is in no known format"),
        ("a.cat", "# NUMBER ALTERNATIVES: 2\n1: {1,3}\n", "line 2: there is no alternative 3"),
        ("a.cat", "# NUMBER ALTERNATIVES: 2\n1: {1,2\n", "line 2: expected an alternative"),
        ("a.soi", "# NUMBER ALTERNATIVES: 2\n99999999999: 1\n", "line 2: .*limit"),
        ("a.mop", "ROWS\n N u\nCOLUMNS\n x v 1\nENDATA\n", "line 4: there is no row called 'v'"),
        ("a.mop", "ROWS\n N u\nQUADOBJ\n", "line 3: the section QUADOBJ"),
        ("a.mop", "ROWS\n N u\n", "does not end with ENDATA"),
        ("a.json", '{\n"a": }', "line 2: is not valid JSON"),
        ("a.json", "[" * 100_000, "is nested too deeply"),
        ("a.json", "[" * 21 + "]" * 21, "is nested too deeply"),
        ("a.json", '{"format": "milp-prefs", "version": 99}', "has format version 99"),
        ("a.json", HEAD + '"allocation", "values": [[1]], "copy": 2}', "has the unknown field 'copy'"),
        ("a.json", HEAD + '"auction", "bids": [{"bidder": 1, "goods": []}]}', 'entry 1 of "bids": "price" is missing'),
        ("a.wcsp", "a 2 2 1 9\n2 2\n2 0 1 -1 wcsp 0 9 0 0\n", "line 3: the global function 'wcsp'"),
        ("a.wcsp", "a 2 2 1 9\n2 2\n2 0 0 -1 salldiff var 1\n", "line 3: a variable may occur only once"),
        ("a.wcsp", "a 1 2 1 9\n2\n1 0 0 2\n0 1\n2 1\n", "line 5: a value is 2"),
        ("a.wcsp", "a 1 2 1 9\n2\n1 0 0 99999999999999\n", "line 3: the file ends"),
        ("a.wcsp", "a 1 2 0 9\n99999999999999\n", "line 2: .*more than 5,000,000 values"),
        ("a.wcnf", "p wcnf 2 1 9\n1 3 0\n", "line 2: there is no variable 3"),
        ("a.wcnf", "h 99999999999 0\n", "line 1: .*too many"),
        ("a.uai", "MARKOV 2 99999 99999 1 2 0 1\n9999800001 1\n", "line 2: the file ends"),
        ("a.cfn", "{problem {mustbe <9} variables [2] functions [{scope [0] type stretch}]}", "line 1: .*'stretch'"),
        ("a.lp", "Minimize\n x\nGeneral Constraints\n x = MAX ( y )\nEnd\n", "line 3: .*'General Constraints'"),
        ("a.lp", "Minimize\n x + [ x ^ 2 ]\nEnd\n", "line 2: quadratic"),
        ("a.json", HEAD + '"soft-csp"}', '"semiring" is missing'),
        ("a.json.gz", b"not gzip", "cannot be read"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files_name_the_file_the_line_and_the_cause(read, name, content, message):
    with pytest.raises(mp.InputError, match=f"{name}: {message}"):
        read(name, content)


@for_all(name=SAMPLES)
def test_long_runs_of_one_character_do_not_hang(read, name, draw):
    place, run = draw.randrange(len(SAMPLES[name])), draw.choice('9 \n.,;:("[{-+e\t') * 100_000
    with contextlib.suppress(mp.InputError):
        assert read(draw.choice([name, "unknown"]), SAMPLES[name][:place] + run + "x" + SAMPLES[name][place:])


DAMAGE = '0 1 -1 99 1e999 nan , ; " { } [ ] : # null true "x" [] {} ROWS N'
PIECES = [*DAMAGE.split(), "\n", " ", ""]


@pytest.mark.parametrize("name", [*SAMPLES, *generators.__all__])
@for_all(30)
def test_damaged_files_give_a_problem_or_an_input_error(read, name, draw):
    if name not in SAMPLES:
        name, text = "damaged.json", dump(small(name))
    else:
        text = SAMPLES[name]
    tokens = re.findall(draw.choice([r'"[^"\n]*"|[\w.]+|\W', r'"[^"\n]*"|\[[^\[\]]*\]|[\w.]+|\W']), text)
    for _ in range(draw.randint(1, 2)):
        position = draw.choice([k for k, token in enumerate(tokens) if token.strip(" ")])
        tokens[position] = draw.choice([*PIECES, *draw.sample(tokens, 10)])
    with contextlib.suppress(mp.InputError):
        assert read(name, "".join(tokens)).to_pulp().model is not None


@pytest.mark.parametrize(
    "problem",
    [
        mp.Budget({1: 5}, {"ann": [1]}, 5),
        mp.Allocation({"ann": {"car": 1}}, groups={7: ["car"]}, group_capacities={7: 1}),
        mp.Panel({"ann": {"age": 30}}, {"age": {30: (1, 1)}}, 1),
    ],
)
def test_a_number_that_json_would_turn_into_text_is_refused(problem, tmp_path):
    with pytest.raises(mp.InputError, match="must be strings"):
        mp.write(problem, tmp_path / "a.json")
