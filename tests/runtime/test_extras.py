"""The extras resolve on every platform, and the message about a missing one gives a command that works."""

import logging
import shlex
import subprocess
import sys
import tomllib
from email.message import Message
from importlib import metadata

import pytest
from conftest import ROOT
from packaging import markers
from packaging.requirements import Requirement

import milp_prefs as mp
from milp_prefs.runtime import extras

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def platform(system, machine, version="", python="3.13"):
    return {"sys_platform": system, "platform_machine": machine, "platform_version": version, "python_version": python}


def mac(machine, darwin):
    return platform("darwin", machine, f"Darwin Kernel Version {darwin}.6.0: Mon Jul 29 21:14:30 PDT 2024")


LINUX, WINDOWS = platform("linux", "x86_64", "#1 SMP"), platform("win32", "AMD64", "10.0.26100")
BOTH = {"ortools", "pytoulbar2"}


def required(extra, environment):
    names = set()
    for each in map(Requirement, PROJECT["optional-dependencies"][extra]):
        if each.name == PROJECT["name"]:
            names = names.union(*(required(included, environment) for included in each.extras))
        elif each.marker is None or each.marker.evaluate(environment):
            names.add(each.name)
    return names


@pytest.mark.parametrize(
    ("environment", "with_wheels"),
    [
        (LINUX, BOTH),
        (platform("linux", "aarch64", python="3.11"), BOTH),
        (platform("linux", "ppc64le"), set()),
        (platform("linux", "x86_64", python="3.15"), set()),
        (WINDOWS, {"ortools"}),
        (platform("win32", "ARM64"), set()),
        (mac("arm64", 22), {"ortools"}),
        (mac("arm64", 23), BOTH),
        (mac("x86_64", 23), {"ortools"}),
        (mac("x86_64", 24), BOTH),
    ],
)
def test_a_solver_is_required_just_where_it_has_a_wheel(environment, with_wheels):
    assert required("solvers", environment) == with_wheels
    assert required("benchmark", environment) & BOTH == with_wheels


def test_the_highspy_that_prints_into_json_is_ruled_out():
    (highspy,) = (each for each in map(Requirement, PROJECT["dependencies"]) if each.name == "highspy")
    assert list(highspy.specifier.filter(["1.16.0", "1.16.1"])) == ["1.16.1"]


@pytest.fixture
def bare(monkeypatch):
    """An install of this checkout with pip and no extra. The function that it gives chooses the platform."""
    declared, real = Message(), markers.default_environment()
    for extra, lines in PROJECT["optional-dependencies"].items():
        declared["Provides-Extra"] = extra
        for requirement, _, marker in (line.partition(";") for line in lines):
            declared["Requires-Dist"] = f"{requirement}; {f'({marker}) and ' if marker else ''}extra == '{extra}'"
    monkeypatch.setattr(metadata, "metadata", lambda name: declared)
    monkeypatch.setattr(extras, "find_spec", {"pip": True}.get)

    def choose(environment):
        monkeypatch.setattr(markers, "default_environment", lambda: real | environment)

    choose(LINUX)
    return choose


def refusal(method):
    with pytest.raises(mp.InputError) as caught:
        mp.solve(mp.generators.soft_csp(4), method=method)
    return str(caught.value)


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a POSIX shell")
@pytest.mark.parametrize(("method", "requirement"), [("cpsat", "ortools>=9.15"), ("toulbar2", "pytoulbar2>=1.4")])
def test_a_shell_hands_the_real_dependency_to_the_running_python(bare, monkeypatch, tmp_path, method, requirement):
    python = tmp_path / "ann's $python 3"
    python.write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    python.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(python))
    command = refusal(method).partition("run: ")[2]
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.splitlines() == ["-m", "pip", "install", requirement]


@pytest.mark.parametrize(
    ("python", "start", "has_note"),
    [
        (r"C:\env\Scripts\python.exe", r"C:\env\Scripts\python.exe", False),
        (r"C:\Program Files\python.exe", r'"C:\Program Files\python.exe"', True),
    ],
)
def test_windows_gets_double_quotes(bare, monkeypatch, python, start, has_note):
    bare(WINDOWS)
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(sys, "executable", python)
        command = extras.install_command("matplotlib")
    assert command.startswith(f'{start} -m pip install "matplotlib>=3.8"')
    assert ("PowerShell" in command) == has_note


@pytest.mark.parametrize(("uv", "word"), [("/bin/uv", "uv"), (None, "ensurepip")])
def test_an_environment_without_pip_gets_another_command(bare, monkeypatch, uv, word):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    monkeypatch.setattr(extras.shutil, "which", lambda name: uv)
    assert {word, "pandas>=2"} <= set(shlex.split(extras.install_command("pandas")))


def test_source_that_was_never_installed_names_the_bare_package(bare, monkeypatch):
    monkeypatch.setattr(metadata, "metadata", lambda name: metadata.distribution("no-such-distribution"))
    assert refusal("cpsat").endswith(' -m pip install "ortools"')


def test_where_there_is_no_build_no_command_is_given(bare):
    bare(WINDOWS)
    assert "no build for this platform" in refusal("toulbar2")
    assert "pip" not in refusal("toulbar2")


@pytest.mark.parametrize(("environment", "hints"), [(LINUX, 1), (WINDOWS, 0)])
def test_a_slow_run_recommends_toulbar2_only_where_it_can_be_had(
    bare, monkeypatch, caplog, environment, hints, time_limit_when
):
    bare(environment)
    monkeypatch.setattr("milp_prefs.core.tables._ADVICE_AFTER", 0)
    with caplog.at_level(logging.WARNING, "milp_prefs"):
        limit = time_limit_when(lambda progress: progress.value is not None)
        assert mp.solve(mp.generators.soft_csp(40, 5), **limit).status == "time_limit"
    assert caplog.text.count("much faster") == caplog.text.count('"pytoulbar2>=1.4"') == hints
