"""`help()` explains every public callable, its example runs, and every type that users are handed has a public name."""

import ast
import collections.abc
import doctest
import enum
import inspect
import re
import subprocess
import sys
import textwrap
import typing
from functools import cached_property

import pulp
import pytest
from examples import THOROUGH

import milp_prefs as mp

# Users never construct these, so their docstrings describe the attributes and not the constructor.
RESULT_TYPES = {
    *(mp.Result, mp.Solution, mp.Frontier, mp.Progress, mp.StageReport, mp.Status, mp.Sense, mp.PulpFormulation),
    *(mp.Step, mp.Audit, mp.Envy, mp.Conflict, mp.Alternative, mp.PriceOfFairness, mp.Comparison, mp.Trial),
    *(mp.ElicitationResult, mp.OptimalityVerdict, mp.Question, mp.TableEntry, mp.Lottery, mp.RegretResult),
    *(mp.DiverseSolutions, mp.Segment),
}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("milp_prefs.")


def our_classes(kind):
    return [base for base in kind.__mro__ if is_ours(base)]


def members(kind):
    """The public members that `kind` defines, or inherits from this package."""
    names = dict.fromkeys(name for base in our_classes(kind) for name in vars(base) if not name.startswith("_"))
    return {name: inspect.getattr_static(kind, name) for name in names}


def methods(kind):
    functions = (getattr(member, "__func__", member) for member in members(kind).values())
    return [function for function in functions if inspect.isfunction(function)]


def getters(kind):
    """The function behind each property."""
    properties = {name: own for name, own in members(kind).items() if isinstance(own, property | cached_property)}
    return {name: own.fget if isinstance(own, property) else own.func for name, own in properties.items()}


def public_callables():
    exported = [getattr(module, name) for module in (mp, mp.generators) for name in module.__all__]
    found = [thing for thing in exported if callable(thing)]
    return list(dict.fromkeys([*found, *(own for kind in filter(inspect.isclass, found) for own in methods(kind))]))


each_callable = pytest.mark.parametrize("thing", public_callables(), ids=lambda thing: thing.__qualname__)


def docstring(thing):
    """A method may inherit its docstring, as in `help()`. A class needs its own."""
    return inspect.cleandoc(thing.__doc__ or "") if inspect.isclass(thing) else inspect.getdoc(thing) or ""


def section(thing, title):
    found = re.search(rf"^{title}:\n((?:(?: +.*)?\n)*)", docstring(thing) + "\n", re.MULTILINE)
    return textwrap.dedent(found[1]) if found else ""


def described(thing, title):
    """The names in a section's entries, which look like `name: text`, `*name: text` or `name, other: text`."""
    heads = re.findall(r"^([*\w]+(?:, [*\w]+)*):\s+\S", section(thing, title), re.MULTILINE)
    return {name.lstrip("*") for head in heads for name in head.split(", ")}


def parameters(thing):
    function = thing.__init__ if inspect.isclass(thing) else thing
    return set(inspect.signature(function).parameters) - {"self", "cls"} if inspect.isfunction(function) else set()


def attributes(kind):
    """The public attributes that are annotated in the class, assigned by its constructor, or members of an enum."""
    if issubclass(kind, enum.Enum):
        return set(kind.__members__)
    names = set()
    for base in our_classes(kind):
        nodes = ast.walk(ast.parse(inspect.getsource(base)))
        stored = (node for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store))
        names |= {*inspect.get_annotations(base), *(own.attr for own in stored if ast.unparse(own.value) == "self")}
    return {name for name in names if not name.startswith("_")}


def types_in(annotation):
    """The classes of this package that an annotation mentions, at any depth."""
    parts = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    outer = typing.get_origin(annotation) or annotation
    return {own for part in parts for own in types_in(part)} | (
        {outer} if inspect.isclass(outer) and is_ours(outer) else set()
    )


def callback_types(annotation):
    """The classes of this package that a callback, or an object that follows a protocol, is called with."""
    if typing.get_origin(annotation) is collections.abc.Callable:
        return types_in(typing.get_args(annotation)[0])
    if inspect.isclass(annotation) and typing.Protocol in annotation.__bases__:
        hints = (pair for method in methods(annotation) for pair in typing.get_type_hints(method).items())
        return types_in([hint for name, hint in hints if name != "return"])
    return {own for part in typing.get_args(annotation) for own in callback_types(part)}


def types_handed_out(thing):
    if thing in RESULT_TYPES:
        fields = [hint for name, hint in typing.get_type_hints(thing).items() if not name.startswith("_")]
        properties = [typing.get_type_hints(getter).get("return") for getter in getters(thing).values()]
        entries = [entry for base in getattr(thing, "__orig_bases__", ()) for entry in typing.get_args(base)]
        return types_in([*fields, *properties, *entries])
    hints = typing.get_type_hints(thing.__init__ if inspect.isclass(thing) else thing)
    return types_in(hints.pop("return", None)).union(*map(callback_types, hints.values()))


@each_callable
def test_parameters_are_documented(thing):
    assert docstring(thing)
    if thing in RESULT_TYPES:
        titles = ("Attributes", "Args")  # the fields of a dataclass are both
        listed = {name for base in our_classes(thing) for title in titles for name in described(base, title)}
        assert attributes(thing) - listed == set()
    else:
        listed = set()
        assert described(thing, "Args") == parameters(thing)
    if inspect.isclass(thing):
        assert {name for name in getters(thing) if not inspect.getdoc(members(thing)[name])} - listed == set()


@each_callable
def test_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scope = {"mp": mp, "pulp": pulp, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(section(thing, "Example"), scope, thing.__qualname__, None, 0)
    is_plain_method = "." in thing.__qualname__ and not parameters(thing)
    assert example.examples or is_plain_method, "there is no example under `Example:`"
    if not THOROUGH and any("mp.compare(" in line.source for line in example.examples):
        pytest.skip("it starts processes, and runs with THOROUGH=1")
    runner, report = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS), []
    assert not runner.run(example, out=report.append).failed, "".join(report)


@each_callable
def test_types_that_users_receive_are_exported(thing):
    assert {kind for kind in types_handed_out(thing) if getattr(mp, kind.__name__, None) is not kind} == set()


@pytest.mark.parametrize(
    ("thing", "expected"),
    [
        (mp.frontier, {mp.Frontier, mp.Progress, mp.Solution}),
        (mp.elicit, {mp.ElicitationResult, mp.Question}),
        (mp.Result, {mp.Status, mp.StageReport}),
        (mp.Comparison, {mp.Trial}),
    ],
)
def test_types_are_found_in_returns_callbacks_attributes_and_entries(thing, expected):
    assert types_handed_out(thing) >= expected


def test_type_checkers_see_the_same_names():
    (block,) = (node for node in ast.parse(inspect.getsource(mp)).body if isinstance(node, ast.If))
    scope = {}
    exec(ast.unparse(block.body), scope)
    assert sorted(alias.asname for statement in block.body for alias in statement.names) == mp.__all__
    assert [name for name in mp.__all__ if scope[name] is not getattr(mp, name)] == []


def test_importing_the_package_loads_next_to_nothing():
    code = "import sys, milp_prefs; print([name for name in sys.modules if name.startswith(('milp_prefs.', 'numpy'))])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "['milp_prefs.presentation']"
