"""The rules of the layout that import-linter does not check, and the manual's example of a new method."""

import ast
import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from conftest import ROOT

PATHS = list((ROOT / "milp_prefs").rglob("*.py"))


@pytest.fixture(scope="module")
def sources():
    return {path: ast.parse(path.read_text("utf-8")) for path in PATHS}


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def defined_in(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
            yield node.id if isinstance(node, ast.Name) else node.attr


def used_in(tree):
    """A subclass may use what its base class has for that purpose."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.Attribute) and is_private(node.attr):
            yield from [] if ast.unparse(node.value) in ("self", "super()") else [node.attr]


def test_no_private_name_is_used_outside_its_module(sources):
    defined = {path: set(filter(is_private, defined_in(tree))) for path, tree in sources.items()}
    ours = set().union(*defined.values()) - {
        "_constraints",
        "_model",
        "_variables",
        "_fields",
    }  # libraries have these too
    strays = {
        path.name: names for path, tree in sources.items() if (names := ours & set(used_in(tree)) - defined[path])
    }
    assert strays == {}


def test_no_folder_has_more_than_a_dozen_modules():
    sizes = Counter(path.parent for path in PATHS if not path.name.startswith("__"))
    assert {folder.name: size for folder, size in sizes.items() if size > 12} == {}


def is_text_or_list(node):
    is_literal_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_literal_text or isinstance(node, ast.JoinedStr | ast.List | ast.ListComp)


def is_condition(node):
    if isinstance(node, ast.Compare | ast.BoolOp) or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not)):
        return True
    name = ast.unparse(node.func if isinstance(node, ast.Call) else node).rpartition(".")[2]
    return name in ("bool", "any", "all", "isinstance") or name.startswith(("is_", "are_", "has_", "may_", "needs_"))


def bad_habits(tree):
    for node in ast.walk(tree):
        if "own" in (getattr(node, "id", None), getattr(node, "arg", None)):
            yield node.lineno, "name the variable for what it holds"
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            orders = ((node.left, node.right), (node.right, node.left))
            if any(is_text_or_list(one) and is_condition(other) for one, other in orders):
                yield node.lineno, "use a conditional expression"


def test_no_variable_is_called_own_and_no_text_is_multiplied_by_a_condition(sources):
    sample = "[own for own in x]\n'a' * (x > 1)\nbool(x) * f'{x}'\n[x] * y.is_set\n'-' * width\nx * (x > 1)"
    assert {line for line, _ in bad_habits(ast.parse(sample))} == {1, 2, 3, 4}
    trees = {path.relative_to(ROOT / "milp_prefs").as_posix(): tree for path, tree in sources.items()}
    assert [(name, *habit) for name in trees for habit in bad_habits(trees[name])] == []


def test_the_manual_has_the_tables_that_the_registry_gives(cli):
    assert cli("methods", "--markdown")[1] in (ROOT / "docs" / "methods.md").read_text("utf-8")


@pytest.mark.thorough
def test_a_new_method_is_one_file_and_one_line_and_is_then_tested(tmp_path):
    manual = (ROOT / "docs" / "development.md").read_text("utf-8")
    name, code = re.search(r"```python (milp_prefs/\S+)\n(.*?)```", manual, re.DOTALL).groups()
    for folder in ("milp_prefs", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("stored", "__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    registry, first = tmp_path / "milp_prefs" / "methods" / "registry.py", '    "leximin.at_least",\n'
    registry.write_text(registry.read_text().replace(first, first + '    "leximin.step_up",\n'))

    def tests_on(source, selection):
        (tmp_path / name).write_text(source)
        command = [sys.executable, "-m", "pytest", "-n0", "-k", selection]
        command.append("tests/methods/test_brute_force.py")
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=100
        ).stdout

    selection = "step-up and integer_models"
    assert re.search(r"^1 passed", tests_on(code, selection), re.MULTILINE)
    broken, changes = re.subn(r"while can_reach.*:", "while False:", code)
    assert changes == 1
    report = tests_on(broken, selection)
    assert "1 failed" in report
    assert "method = 'step-up'" in report
    assert "small = Small(domains=" in report
