"""`milp-prefs compile`."""

import os
import re
import sys
from argparse import Namespace

import pytest
from conftest import ROOT

from milp_prefs.cli.commands import compile as command
from milp_prefs.errors import InputError
from milp_prefs.kernels import cache


@pytest.mark.thorough
@pytest.mark.timeout(600)
def test_it_covers_every_kernel():
    kernels = [
        ".".join([*path.relative_to(ROOT).with_suffix("").parts, name])
        for path in (ROOT / "milp_prefs").rglob("*.py")
        for name in re.findall(r"^@kernel\ndef (\w+)", path.read_text("utf-8"), re.MULTILINE)
    ]
    # One kernel has two signatures, with and without a tally.
    assert command.compile_all() == sorted([*kernels, "milp_prefs.kernels.bundles.packing.pack"])


@pytest.mark.skipif(sys.platform == "win32", reason="the cache folder does not follow HOME there")
def test_it_says_so_if_the_cache_cannot_be_written(monkeypatch):
    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("HOME", os.devnull)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    with pytest.raises(InputError, match=r"cache cannot be written .*null.*NUMBA_CACHE_DIR"):
        command.run(Namespace())
