"""How a command ends when it runs out of memory, or when its output has nowhere to go."""

import errno
import inspect
import io
import os
import signal
import subprocess
import sys

import psutil
import pytest
from conftest import ROOT

import milp_prefs as mp
from milp_prefs.cli import memory
from milp_prefs.cli.main import main

GOODS = str(ROOT / "instances" / "goods.json")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces limits on memory")


class Failing(io.StringIO):
    def __init__(self, number):
        super().__init__()
        self.number = number

    def write(self, text):
        raise OSError(self.number, os.strerror(self.number))


def command_that_does(work, megabytes=None):
    """A process in which the command `methods` has been replaced by this line of code."""
    code = f"""
import os, sys, threading, time, types
if {megabytes}:
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_AS, ({megabytes} * 10**6,) * 2)
def run(arguments):
    {work}
sys.modules["milp_prefs.cli.commands.methods"] = types.SimpleNamespace(run=run)
from milp_prefs.cli.main import run_and_exit
run_and_exit()
"""
    return subprocess.Popen(
        [sys.executable, "-c", code, "methods"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=(lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) if megabytes else None,
    )


def ending_of(process):
    out, err = process.communicate()
    return process.returncode, out, err


@pytest.fixture
def commands(tmp_path):
    unsure, full, solution = (str(tmp_path / name) for name in ("unsure.json", "full.json", "solution.json"))
    mp.write(mp.generators.incomplete_csp(2, 2), unsure)
    mp.write(mp.generators.incomplete_csp(2, 2, incompleteness=0), full)
    mp.write(mp.Allocation([[5, 1], [4, 3]]), small := str(tmp_path / "small.json"))
    mp.write(mp.solve(mp.read(small)), solution)
    printing = [[name, small] for name in ("solve", "frontier", "lottery", "explain")]
    printing += [["check", small, solution], ["check", unsure], ["elicit", unsure, "--simulate", full], ["methods"]]
    return [*printing, *([*words, "--json"] for words in printing), ["generate", "goods"], ["--help"]]


@pytest.mark.parametrize(
    ("stream", "code", "message"),
    [
        (Failing(errno.ENOSPC), 2, f"milp-prefs: standard output cannot be written: {os.strerror(errno.ENOSPC)}\n"),
        (None, 2, f"milp-prefs: standard output cannot be written: {os.strerror(errno.EBADF)}\n"),
        (Failing(errno.EPIPE), 4, ""),
    ],
    ids=["full", "closed", "closed pipe"],
)
def test_output_that_cannot_be_written(commands, capsys, monkeypatch, stream, code, message):
    monkeypatch.setattr(sys, "stdout", stream)
    for words in commands:
        assert (words, main(words), capsys.readouterr().err) == (words, code, message)


def test_a_closed_pipe_on_windows(capsys, monkeypatch):
    assert main(["methods"]) == 0
    monkeypatch.setattr(sys, "stdout", Failing(errno.EINVAL))
    monkeypatch.setattr(sys, "platform", "win32")
    assert (main(["methods"]), capsys.readouterr().err) == (4, "")


@pytest.mark.parametrize("stream", [Failing(errno.ENOSPC), None])
def test_the_answer_is_given_although_messages_cannot_be_written(cli, monkeypatch, stream):
    monkeypatch.setattr(sys, "stderr", stream)
    code, out, _ = cli("solve", GOODS, "--json", "--verbose")
    assert (code, out[0]) == (0, "{")
    assert cli("solve", "missing.json")[:2] == (2, "")


@on_linux
def test_a_full_device_that_fails_only_when_the_output_is_flushed():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "milp_prefs", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr.count(b"\n"), b"cannot be written" in done.stderr) == (2, 1, True)


def test_a_program_that_runs_the_module_outlives_it():
    code = "import runpy\ntry: runpy.run_module('milp_prefs', run_name='__main__')\nfinally: print('still here')"
    assert subprocess.check_output([sys.executable, "-c", code, "--version"], text=True).endswith("still here\n")


def test_the_command_waits_for_no_thread_once_its_answer_is_written():
    work = "threading.Thread(target=threading.Event().wait).start(); print('answer'); return 3"
    assert ending_of(command_that_does(work)) == (3, "answer\n", "")


@pytest.mark.thorough
@on_linux
@pytest.mark.parametrize(
    "work",
    [
        "bytearray(10**9)",
        "threading.stack_size(10**9); threading.Thread().start()",
        "raise ImportError('advice') from OSError('libx.so: failed to map segment from shared object')",
        "os.kill(os.getpid(), 11)",
        "os.abort()",
        "os._exit(1)",  # as OpenBLAS does
    ],
)
def test_running_out_of_memory(work):
    code, _, err = ending_of(command_that_does(work, megabytes=500))
    assert (code, err.count("\n")) == (4, 1)
    assert "memory under the limit of 500 MB" in err


@on_linux
def test_a_limit_on_memory_hides_neither_answers_nor_other_errors():
    assert ending_of(command_that_does("print('answer'); return 1", megabytes=500)) == (1, "answer\n", "")
    code, _, err = ending_of(command_that_does("1 / 0", megabytes=500))
    assert (code, "ZeroDivisionError" in err, "memory under" in err) == (1, True, False)


@on_linux
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_signals_reach_a_run_under_a_limit_on_memory(name):
    process = command_that_does("print(os.getpid(), flush=True); time.sleep(1000)", megabytes=500)
    assert psutil.Process(int(process.stdout.readline())).ppid() == process.pid
    process.send_signal(getattr(signal, name))
    assert ending_of(process) == ((4, "", "milp-prefs: interrupted\n") if name == "SIGINT" else (-9, "", ""))


def test_only_plain_signs_count_without_a_limit(monkeypatch):
    monkeypatch.setattr(memory, "limit_in_bytes", lambda: None)
    errors = [MemoryError(), OSError(errno.ENOMEM, "no"), SystemError(), ValueError()]
    assert list(map(memory.is_exhausted, errors)) == [True, True, False, False]


@pytest.mark.parametrize("kind", mp.generators.__all__)
def test_generators_refuse_what_cannot_fit(cli, kind):
    parameters = inspect.signature(getattr(mp.generators, kind)).parameters
    first, second = list(parameters)[:2]
    sizes = [{name: 10**12} for name in parameters if name in (first, second, "bids", "goals")]
    if kind not in ("auction", "logical"):  # These two have no table with a cell for each pair.
        sizes.append({first: 100_000, second: 100_000})
    for size in sizes:
        code, _, err = cli("generate", kind, *(f"--{name}={count}" for name, count in size.items()))
        assert (code, "GB of memory" in err) == (2, True)
