import gc
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pulp
import pytest
from examples import FUZZ, THOROUGH
from filelock import FileLock
from hypothesis import HealthCheck, settings
from linear_methods import may_refuse

from milp_prefs.cli.main import main
from milp_prefs.core.method import Unsupported
from milp_prefs.kernels import gate
from milp_prefs.runtime import deadline, supervisor
from milp_prefs.runtime.extras import is_installed

settings.register_profile(
    "milp_prefs",
    max_examples=FUZZ or (100 if THOROUGH else 50),
    derandomize=not FUZZ,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("milp_prefs")

ROOT = Path(__file__).parents[1]

# Collecting the tests and compiling the kernels make millions of objects, which Python would keep looking through.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


def skip_unless_required(reason):
    if os.environ.get("REQUIRE_EVERYTHING"):
        pytest.fail(reason)
    pytest.skip(reason)


def pytest_runtest_setup(item):
    if item.get_closest_marker("thorough") and not THOROUGH:
        pytest.skip("it is slow, and runs with THOROUGH=1")


@pytest.hookimpl(wrapper=True)
def pytest_pyfunc_call(pyfuncitem):
    """A method with a need of its own gets all tests. Those on a model that it refuses are reported as skipped."""
    try:
        return (yield)
    except Unsupported as refusal:
        if may_refuse(pyfuncitem.funcargs.get("method")):
            pytest.skip(str(refusal))
        raise


@pytest.fixture(scope="session", autouse=True)
def kernels_are_waited_for(tmp_path_factory, worker_id):
    """No test depends on what the cache holds. One worker compiles a kernel, and the others then load it."""
    folder = tmp_path_factory.getbasetemp()
    shared = folder if worker_id == "master" else folder.parent

    def provide(kernel, in_child, here):
        module, function, _ = kernel
        # On the caller's own thread, the compiler would keep the caller's frames in memory.
        with FileLock(shared / f"{module}.{function}.lock"), ThreadPoolExecutor(1) as thread:
            thread.submit(here).result()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gate, "provide", provide)
        yield


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def time_limit_when(monkeypatch):
    """Gives the keywords for a call whose time limit is reached as soon as its progress meets a condition."""
    skipped = []
    clock = SimpleNamespace(monotonic=lambda: time.monotonic() + sum(skipped), sleep=time.sleep)
    monkeypatch.setattr(deadline, "time", clock)
    monkeypatch.setattr(supervisor, "_PROGRESS_EVERY", 0)

    def keywords(condition):
        return {"time_limit": 100, "progress": lambda progress: condition(progress) and skipped.append(100)}

    return keywords


@pytest.fixture
def brief_draws(monkeypatch):
    """A lottery spends little work on making its single draws fair."""
    monkeypatch.setattr("milp_prefs.methods.lottery.fair_draws._LEAST_SECONDS", 0.05)


@pytest.fixture
def data():
    """The folder of real files, which is not part of the repository."""
    folder = Path(os.environ.get("MILP_PREFS_DATA", ""))
    if not (folder / "answers.tsv").exists():
        skip_unless_required("MILP_PREFS_DATA does not name the folder of real files")
    return folder


@pytest.fixture(scope="session")
def second_solver():
    """A real solver other than HiGHS: PuLP 3 brings CBC, and for PuLP 4 there is the extra `scip`."""
    # The preprocessing of that CBC loses solutions, which we report as a solver error.
    for name, options in (("PULP_CBC_CMD", ["preprocess off"]), ("SCIP_PY", [])):
        if hasattr(pulp, name) and (solver := getattr(pulp, name)(msg=False, options=options)).available():
            return solver
    return skip_unless_required("no second solver is installed")


@pytest.fixture(scope="session")
def optional_solvers():
    if not (is_installed("cpsat") and is_installed("toulbar2")):
        skip_unless_required("the extra `solvers` is not installed")
