"""`milp-prefs generate`."""

import inspect
from argparse import Namespace

from milp_prefs import generators
from milp_prefs.cli import PROVEN
from milp_prefs.errors import InputError
from milp_prefs.formats import json_file
from milp_prefs.formats.files import as_path, write_problem


def run(arguments: Namespace) -> int:
    kind = arguments.kind.replace("-", "_")
    if kind not in generators.__all__:
        known = ", ".join(generators.__all__).replace("_", "-")
        raise InputError(f"cannot generate {arguments.kind!r}; choose from {known}")
    generator = getattr(generators, kind)
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    options = {name: value for name, value in given.items() if name not in ("command", "kind", "output")}
    if strangers := options.keys() - inspect.signature(generator).parameters:
        raise InputError(f"--{strangers.pop().replace('_', '-')} does not apply to {arguments.kind}")
    problem = generator(**options)
    if arguments.output:
        write_problem(problem, as_path(arguments.output))
    else:
        print(json_file.dump(problem), end="")
    return PROVEN
