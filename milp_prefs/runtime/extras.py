"""What is not installed by default, and how to get it."""

import re
import shlex
import shutil
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from milp_prefs.errors import InputError

_PACKAGES = {"cpsat": "ortools", "toulbar2": "pytoulbar2"}


def is_installed(name: str) -> bool:
    return find_spec(_PACKAGES.get(name, name)) is not None


def install_command(name: str) -> str | None:
    """A command that installs it for the running Python, or None where it has no build.

    It names the dependency and not our extra, since pip cannot find this package on PyPI.
    """
    if (requirement := _requirement(_PACKAGES.get(name, name))) is None:
        return None
    python = shlex.quote(sys.executable or "python")
    note = ""
    if sys.platform == "win32":
        python = sys.executable or "python"
        if re.search(r"[^\w:\\/.~-]", python):
            python = f'"{python}"'
            note = " (in PowerShell, put & before a quoted path that starts a command)"
    # Double quotes are the only ones that every shell knows.
    if find_spec("pip"):
        return f'{python} -m pip install "{requirement}"{note}'
    if shutil.which("uv"):
        return f'uv pip install --python {python} "{requirement}"'
    return f'{python} -m ensurepip && {python} -m pip install "{requirement}"{note}'


def why_missing(name: str) -> str | None:
    if is_installed(name):
        return None
    package = _PACKAGES.get(name, name)
    if command := install_command(name):
        return f"{package} is not installed. To install it, run: {command}"
    return f"{package} is not installed, and it has no build for this platform and version of Python"


def needed(module: str) -> Any:
    if reason := why_missing(module.partition(".")[0]):
        raise InputError(reason)
    return import_module(module)


def _requirement(package: str) -> str | None:
    """The package with the versions that our metadata asks for. None if its markers leave out this platform."""
    from importlib import metadata

    from packaging.requirements import Requirement

    try:
        ours = metadata.metadata("milp-prefs")
    except metadata.PackageNotFoundError:  # The source is being run without having been installed.
        return package
    declared = [each for each in map(Requirement, ours.get_all("Requires-Dist", [])) if each.name == package]
    extras = ours.get_all("Provides-Extra", [])
    for each in declared:
        if each.marker is None or any(each.marker.evaluate({"extra": extra}) for extra in extras):
            return f"{package}{each.specifier}"
    return None if declared else package
