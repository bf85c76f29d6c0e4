"""The command line."""

import gzip
import itertools
import json
import os
import signal
import subprocess
import sys

import pytest
from conftest import ROOT

import milp_prefs as mp

sys.path.append(str(ROOT / "benchmarks"))
import known_answers


@pytest.fixture
def goods(tmp_path):
    (tmp_path / "goods.csv").write_text("agent,[red]car,cat,sofa\nzoe,5,1,2\nann,4,3,1\n")
    return tmp_path / "goods.csv"


def test_the_table_says_who_gets_what(cli, goods):
    code, out, err = cli("solve", goods)
    assert (code, err) == (0, "")
    assert ["zoe", "[red]car", "5"] in [line.split() for line in out.splitlines()]
    assert "Status: optimal" in out


def test_json_is_one_object_in_the_files_order(cli, goods, tmp_path):
    code, out, _ = cli("solve", goods, "--json", "-o", tmp_path / "out.json")
    output = json.loads(out)
    assert (code, output["status"], output["profile"], output["total"]) == (0, "optimal", [4, 5], 9)
    assert list(output["outcomes"].items()) == [("zoe", 5), ("ann", 4)]
    assert output["assignment"] == {"zoe": ["[red]car"], "ann": ["cat", "sofa"]}
    assert json.loads((tmp_path / "out.json").read_text()) == output


@pytest.mark.parametrize(
    ("options", "profile"),
    [
        ("--prefer sum", [3, 7]),
        ("--prefer nash", [3, 7]),
        ("--prefer owa:0,1", [0, 8]),
        ("--prefer max:ann --prefer leximin", [0, 8]),
        ("--entitlements 3,1", [3, 7]),
        ("--copies 2 --max-items 2", [7, 7]),
        ("--chores", [4, 3]),
    ],
)
def test_options(cli, goods, options, profile):
    assert json.loads(cli("solve", goods, "--json", *options.split())[1])["profile"] == profile


def test_exit_codes(cli, goods):
    code, out, _ = cli("solve", goods, "--assign-all", "--max-items", 1, "--json")
    assert (code, json.loads(out)["status"]) == (3, "infeasible")
    code, out, _ = cli("solve", goods, "--time-limit", 0)
    assert code == 4
    assert "time_limit" in out


@pytest.mark.parametrize(
    "options",
    ["--prefer best", "--prefer owa:x", "--method fast", "--scores 2,1", "--copies -1", "--time-limit -1", "-o a.doc"],
)
def test_bad_options_get_one_line(cli, goods, options):
    code, out, err = cli("solve", goods, "--json", *options.split())
    assert (code, out, err.count("\n")) == (2, "", 1)


def test_generate_then_solve(cli, tmp_path):
    path = tmp_path / "auction.json"
    assert cli("generate", "auction", "--agents", 3, "--bids", 2, "--seed", 4, "-o", path)[0] == 0
    assert cli("generate", "auction", "--agents", 3, "--bids", 2, "--seed", 4)[1] == path.read_text()
    assert len(json.loads(cli("solve", path, "--json")[1])["profile"]) == 3
    assert cli("generate", "goods", "--bids", 2)[::2] == (2, "milp-prefs: --bids does not apply to goods\n")
    assert cli("solve", path, "-o", path)[0] == cli("solve", path, "--copies", 2)[0] == 2


def test_help_loads_no_solver():
    code = "import sys, milp_prefs.cli.main as cli; cli.build_parser().format_help(); print('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "False\n"


@pytest.mark.thorough
@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_live_progress_and_ctrl_c_on_a_terminal(cli, tmp_path):
    cli("generate", "satellites", "--agents", 20, "--items", 60, "-o", tmp_path / "hard.json")
    screen, terminal = os.openpty()
    options = ["--json", "--method", "at-least", "--time-limit", "100"]
    command = [sys.executable, "-m", "milp_prefs", "solve", tmp_path / "hard.json", *options]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"0 of 20 levels proven, next at" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        output = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, output["status"], len(output["profile"])) == (4, "interrupted", 20)


def assert_known(cli, folder, row):
    code, out, _ = cli(*known_answers.arguments(folder, row))
    assert known_answers.agrees(folder, row, json.loads(out)), row
    assert code == (3 if row["expected"] == "infeasible" else 0)


@pytest.mark.parametrize("row", known_answers.rows(ROOT / "instances"), ids=lambda row: row["file"])
def test_our_own_instances(cli, row):
    assert_known(cli, ROOT / "instances", row)


@pytest.mark.parametrize(
    "pattern",
    [
        "^goods/",
        "^auctions/",
        "^bids/00039",
        "^leximin/",
        "^spot5/",
        "^wcsp/",
        "^other-csp/[^a]",
        "^pareto/(?!2kp250|3kp50|partition_sppnw08)",
    ],
)
def test_real_files(cli, data, pattern, request, monkeypatch):
    if pattern == "^wcsp/":
        request.getfixturevalue("optional_solvers")
    if pattern == "^spot5/":
        monkeypatch.setattr("milp_prefs.api.arguments.is_installed", lambda solver: False)
    rows = known_answers.rows(data, [pattern])
    assert rows
    for row in rows:
        assert_known(cli, data, row)


def test_the_total_of_a_real_cfn_file_is_the_sum_of_its_tables(cli, data):
    """The published 3.157695 is toulbar2's, whose cfn reader counts the least cost of a large table twice."""
    path = data / "other-csp" / "alarm.cfn.gz"
    network, output = json.loads(gzip.decompress(path.read_bytes())), json.loads(cli("solve", path, "--json")[1])
    total = 0
    for function in network["functions"].values():
        tuples = list(itertools.product(*(network["variables"][name] for name in function["scope"])))
        total += float(function["costs"][tuples.index(tuple(output["assignment"][name] for name in function["scope"]))])
    assert output["total"] == pytest.approx(total) == 3.086727


def test_soft_csps_with_labels(cli, tmp_path):
    cli("generate", "soft-csp", "--semiring", "ordinal", "--variables", 4, "-o", tmp_path / "risks.json")
    assert "Value: low" in cli("solve", tmp_path / "risks.json", "--prefer", "leximin", "--prefer", "value-order")[1]
    code, _, err = cli("solve", tmp_path / "risks.json", "--prefer", "sum")
    assert (code, "cannot be added" in err) == (2, True)


def test_a_frontier_as_a_table_csv_and_json(cli, tmp_path):
    (tmp_path / "goods.csv").write_text("agent,=car,[red]cat\nzoe,5,1\nann,4,3\n")
    code, out, _ = cli("frontier", tmp_path / "goods.csv", "--ties", "-o", tmp_path / "front.csv")
    assert ["2", "5", "3", "zoe:", "=car;", "ann:", "[red]cat"] in [line.split()[:7] for line in out.splitlines()]
    assert (code, "4 points, complete" in out) == (0, True)
    assert (tmp_path / "front.csv").read_text().splitlines()[:3:2] == [
        "zoe,ann,zoe (assignment),ann (assignment)",
        "5,3,'=car,[red]cat",
    ]
    arguments = ("--prefer", "pareto:max:zoe,min:ann", "--json", "-o", tmp_path / "front.json")
    output = json.loads(cli("frontier", tmp_path / "goods.csv", *arguments)[1])
    assert output == json.loads((tmp_path / "front.json").read_text())
    assert (output["complete"], [point["outcomes"] for point in output["points"]]) == (True, [{"zoe": 6, "ann": 0}])


def test_a_frontier_that_is_cut_short_says_so(cli):
    code, out, _ = cli("frontier", ROOT / "instances" / "projects.mop", "--max-points", 3)
    assert (code, "3 points, not complete" in out) == (0, True)
    code, out, _ = cli("frontier", ROOT / "instances" / "projects.mop", "--time-limit", 0, "--json")
    assert (code, json.loads(out)["complete"]) == (4, False)


def test_a_saved_result_is_checked_and_explained_with_its_entitlements(cli, tmp_path):
    mp.write(mp.Allocation({"a": [1] * 10, "b": [1] * 10}), problem := tmp_path / "shares.json")
    cli("solve", problem, "--entitlements", "1,9", "-o", saved := tmp_path / "result.json")
    assert "Envy-free: yes" in cli("check", problem, saved)[1]
    assert "Envy-free: no" in cli("check", problem, saved, "--entitlements", "1,1")[1]
    assert "per entitlement" in cli("explain", problem, saved, "--agent", "a")[1]


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no paths here")
def test_a_solution_can_come_through_a_pipe(cli, tmp_path):
    mp.write(mp.Allocation({"a": {"car": 2}, "b": {"car": 1}}), problem := tmp_path / "car.json")
    reading_end, writing_end = os.pipe()
    os.write(writing_end, b'{"a": ["car"]}')
    os.close(writing_end)
    output = cli("check", problem, f"/dev/fd/{reading_end}")[1]
    os.close(reading_end)
    assert "Feasible: yes" in output
