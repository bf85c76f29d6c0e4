"""`milp-prefs methods`."""

import json
import shutil
import textwrap
from argparse import Namespace
from collections.abc import Iterator

import milp_prefs
from milp_prefs.cli import PROVEN
from milp_prefs.core.method import Method
from milp_prefs.methods.registry import methods_of
from milp_prefs.preferences import Preference


def run(arguments: Namespace) -> int:
    listed = {
        command: _listed(command, arguments.all or arguments.json) for command in ("solve", "frontier", "lottery")
    }
    if arguments.json:
        methods = {command: list(map(_as_dict, entries)) for command, entries in listed.items()}
        print(json.dumps({"format": "milp-prefs-methods", "version": 1, **methods}, indent=2))
        return PROVEN
    for command, entries in listed.items():
        print(*(_as_markdown if arguments.markdown else _as_text)(command, entries), sep="\n")
    return PROVEN


def _listed(command: str, with_all: bool) -> list[Method]:
    """Most methods of `solve` can also serve a preference in the chain of a frontier. They are shown only once."""
    methods = methods_of(command).values()
    return [method for method in methods if with_all or (not method.is_variant and method.commands[0] == command)]


def _as_dict(method: Method) -> dict[str, object]:
    needs = [need.text for need in method.needs]
    return {"name": method.name, "serves": _served(method), "summary": method.summary, "needs": needs}


def _as_markdown(command: str, methods: list[Method]) -> Iterator[str]:
    yield f"### Methods of {command}\n\n| `method=` | Serves | Works by | Needs |\n|---|---|---|---|"
    for method in methods:
        yield f"| `{method.name}` | {', '.join(_served(method))} | {method.summary} | {_needs(method)} |"
    yield ""


def _as_text(command: str, methods: list[Method]) -> Iterator[str]:
    yield f"Methods of {command}:\n"
    for method in methods:
        yield f"{method.name} (for {', '.join(_served(method))})"
        text = f"{method.summary} It needs {_needs(method)}." if method.needs else method.summary
        yield textwrap.fill(
            text, min(shutil.get_terminal_size().columns, 100), initial_indent="    ", subsequent_indent="    "
        )
    yield ""


def _needs(method: Method) -> str:
    return "; ".join(need.text for need in method.needs)


def _served(method: Method) -> list[str]:
    """The names of the public preferences. `Leximax` goes with `Leximin`."""

    def names(kind: type[Preference]) -> list[str]:
        if kind.__name__ in dir(milp_prefs) and kind is not Preference:
            return [kind.__name__]
        return [name for subclass in kind.__subclasses__() for name in names(subclass)]

    return (
        ["any preference"] if Preference in method.serves else [name for kind in method.serves for name in names(kind)]
    )
