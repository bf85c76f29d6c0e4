"""The cache of compiled kernels, tried in real processes on a tiny package of kernels."""

import os
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from conftest import ROOT

from milp_prefs.kernels import cache, sources

# The kernel reaches the constant only through other modules, and each link is another form of import.
PACKAGE = {
    "__init__.py": "",
    "unrelated.py": "",
    "base.py": "BASE = 10\n",
    "constants.py": "import tiny.base\n\nFACTOR = 2 * tiny.base.BASE\n",
    "deep/__init__.py": "",
    "deep/helpers.py": """
from milp_prefs.kernels.compiler import helper
from .. import constants

@helper
def scaled(x):
    return constants.FACTOR * x
""",
    "deep/kernels.py": '''
"""A line of a docstring may look like an
import of something else.
"""
from milp_prefs.kernels.compiler import kernel
from tiny.deep.helpers import (
    scaled,
)

@kernel
def answer(x):
    return scaled(x) + 1
''',
}
CALL = """
import numba
before = dict(vars(numba.config))
import logging
logging.disable()
from tiny.deep.kernels import answer
print(answer(2), "compiled" if answer.stats.cache_misses else "loaded")
assert vars(numba.config) == before
"""


class Install:
    def __init__(self, folder):
        self.folder = folder
        self.cache = folder / "cache" / "milp_prefs"

    def start(self, code=CALL, **variables):
        defaults = {"NUMBA_CACHE_DIR": str(self.cache.parent), "PYTHONDONTWRITEBYTECODE": "1"}
        defaults |= {"HOME": str(self.folder / "home"), "XDG_CACHE_HOME": ""}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        return subprocess.Popen(
            [sys.executable, "-c", code], cwd=self.folder, env=os.environ | defaults | variables, **pipes
        )

    def run(self, code=CALL, **variables):
        return self.start(code, **variables).communicate()[0].strip()

    def edit(self, name, old, new):
        path = self.folder / "tiny" / name
        path.write_text(path.read_text().replace(old, new))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("original"))
    (install.folder / "tiny" / "deep").mkdir(parents=True)
    for name, text in PACKAGE.items():
        (install.folder / "tiny" / name).write_text(text)
    assert install.run() == "41 compiled"
    return install


@pytest.fixture
def install(original, tmp_path):
    """A copy in another place, with the kernel in its cache."""
    return Install(shutil.copytree(original.folder, tmp_path / "copy"))


@pytest.mark.thorough
def test_a_change_to_a_helper_or_a_constant_is_compiled_and_both_versions_stay(install):
    install.edit("deep/helpers.py", "* x", "* x * x")
    assert install.run() == "81 compiled"
    install.edit("deep/helpers.py", "* x * x", "* x")
    install.edit("base.py", "10", "11")
    assert install.run() == "45 compiled"
    install.edit("base.py", "11", "10")
    install.edit("unrelated.py", "", "OTHER = 1")
    assert install.run() == "41 loaded"
    assert not (install.folder / "home").exists()


@pytest.mark.thorough
def test_two_processes_mend_a_damaged_file_at_once(install):
    (path,) = install.cache.iterdir()
    path.write_bytes(path.read_bytes()[:1000])
    outputs = [process.communicate()[0].strip() for process in [install.start(), install.start()]]
    assert {"41 compiled"} <= set(outputs) <= {"41 compiled", "41 loaded"}
    assert install.run() == "41 loaded"
    assert list(install.cache.iterdir()) == [path]


def test_any_damage_is_noticed(install):
    """Each form of it meets a new kernel object, which has nothing in memory."""
    code = f"""
import pathlib, random
from milp_prefs.kernels import compiler, gate
from milp_prefs.runtime.deadline import Deadline
from tiny.deep.kernels import answer
(path,) = pathlib.Path({str(install.cache)!r}).iterdir()
good = path.read_bytes()
flipped = [good[:k] + bytes([good[k] ^ 1]) + good[k + 1 :] for k in range(0, len(good), 97)]
for data in [good, b"", good[:32], good[:-1], good + b"0", random.Random(0).randbytes(len(good)), *flipped]:
    path.write_bytes(data)
    try:
        with gate.session(), gate.compiling(Deadline(), may_refuse=True):
            print(compiler.kernel(answer.py_func)(2), data is good)
    except gate.NotCompiled:
        pass
"""
    assert install.run(code) == "41 True"


@pytest.mark.skipif(sys.platform == "win32", reason="the cache folder does not follow HOME there")
@pytest.mark.thorough
def test_the_users_folder_is_the_default_and_with_no_folder_each_process_compiles(install):
    assert install.run(NUMBA_CACHE_DIR="") == "41 compiled"
    (path,) = (install.folder / "home").rglob("*.nbc")
    assert path.parent.name == "milp_prefs"
    assert not list((install.folder / "tiny").rglob("*.nb?"))
    assert install.run(NUMBA_CACHE_DIR=os.devnull) == "41 loaded"
    assert install.run(NUMBA_CACHE_DIR=os.devnull, HOME=os.devnull) == "41 compiled"


def test_the_files_that_were_used_longest_ago_make_room(install):
    (in_use,) = install.cache.iterdir()
    others = [install.cache / f"other-{number}.nbc" for number in range(cache.MAX_FILES)]
    for age, path in enumerate([install.cache / "notes.txt", in_use, *others]):
        path.touch()
        os.utime(path, (1e9 + age, 1e9 + age))
    assert install.run(CALL + "print(answer(0.5))") == "41 loaded\n11.0"
    assert [path for path in [in_use, *others] if not path.exists()] == others[:2]
    assert (install.cache / "notes.txt").exists()


GATED = """
import logging, time, psutil
logging.disable()
from milp_prefs.kernels import gate
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Stop
from tiny.deep.kernels import answer

def retried(deadline, argument):
    for refusals in range(9):
        try:
            with gate.compiling(deadline, may_refuse=True):
                return answer(argument), refusals
        except gate.NotCompiled as refusal:
            while not refusal.is_ready():
                time.sleep(0.01)
"""


@pytest.mark.thorough
def test_a_child_compiles_a_kernel_that_is_refused_or_waited_for_and_ends_with_the_session(install):
    code = """
with gate.session():
    print(*retried(Deadline(), 0.5))
    counted = Deadline(100, counts_work=True)
    with counted.at_most(0), gate.compiling(counted, may_refuse=False):
        print(answer(True), counted.spent)
    try:
        with gate.compiling(Deadline(0), may_refuse=False):
            answer(1j)
    except Stop as stop:
        print(stop.status)
print(len(answer.stats.cache_misses), psutil.Process().children())
"""
    assert install.run(GATED + code).splitlines() == ["11.0 1", "21 0.0", "time_limit", "0 []"]


@pytest.mark.skipif(sys.platform == "win32", reason="the cache folder does not follow HOME there")
@pytest.mark.thorough
def test_with_no_folder_a_refused_kernel_is_compiled_here_at_the_next_try(install):
    code = GATED + "print(*retried(Deadline(), 2))"
    assert install.run(code, NUMBA_CACHE_DIR=os.devnull, HOME=os.devnull) == "41 1"


def test_each_real_kernel_is_keyed_on_the_modules_of_all_that_it_can_name():
    paths = [path for path in (ROOT / "milp_prefs").rglob("*.py") if "\n@kernel\n" in path.read_text("utf-8")]
    assert paths
    for path in paths:
        module = import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
        homes = {getattr(thing, "__module__", "") for thing in vars(module).values()}
        assert {home for home in homes if home.startswith("milp_prefs.")} <= sources.import_closure(module.__name__)
