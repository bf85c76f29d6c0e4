"""Fingerprints a kernel's source code: its own module, and all that this imports from the same package."""

import ast
import hashlib
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

# Parsing only these statements, and not whole files, keeps a process's first call quick.
_IMPORT = re.compile(rb"^[ \t]*((?:from +[\w.]+ +)?import +(?:\([^)]*\)|(?:\\\r?\n|[^\r\n])*))", re.MULTILINE)
_GATE = "milp_prefs.kernels.gate"
"""It decides only when kernels are compiled, so neither it nor what it imports has a part in their code."""


@cache
def fingerprint(module: str) -> str | None:
    """A hash that depends on the source of the `import_closure`, but not on its location. None without source."""
    try:
        digests = sorted((name, _read(name)[0]) for name in import_closure(module))
    except OSError:
        return None
    return hashlib.sha256(repr(digests).encode()).hexdigest()


def import_closure(module: str) -> set[str]:
    """The module itself, and the modules of its package that it imports directly or indirectly."""
    found = {module}
    waiting = [module]
    while waiting:
        new = _read(waiting.pop())[1] - found - {_GATE}
        found |= new
        waiting += new
    return found


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """A digest of the module's source, and the modules of its package that it imports.

    Each file is read once, so that after an upgrade a running process does not cache its old code under the new hash.
    """
    if (path := _path(module)) is None:
        raise FileNotFoundError(module)
    source = path.read_bytes()
    top = module.partition(".")[0]
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    names = (name for statement in _IMPORT.findall(source) for name in _imported(statement, package))
    imported = frozenset(name for name in names if name.partition(".")[0] == top and _path(name))
    return hashlib.sha256(source).hexdigest(), imported


def _imported(statement: bytes, package: str) -> Iterator[str]:
    try:
        node = ast.parse(statement).body[0]
    except SyntaxError:  # The pattern matched a line of a docstring.
        return
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = resolve_name("." * node.level + (node.module or ""), package)
        if base.partition(".")[0] == package.partition(".")[0]:
            yield from (f"{base}.{alias.name}" if _path(f"{base}.{alias.name}") else base for alias in node.names)


@cache
def _path(module: str) -> Path | None:
    top, *rest = module.split(".")
    for root in getattr(sys.modules.get(top), "__path__", ()):
        place = Path(root, *rest)
        for path in (place / "__init__.py", place.with_name(f"{place.name}.py")):
            # On macOS and Windows, the class `Items` would otherwise be taken for the module `items`.
            if path.is_file() and place.name in _names_in(place.parent):
                return path
    return None


@cache
def _names_in(folder: Path) -> frozenset[str]:
    return frozenset(path.name.removesuffix(".py") for path in folder.iterdir())
