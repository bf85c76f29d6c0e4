"""What the commands that take a problem file share."""

import sys
import time
from argparse import ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.live import Live

from milp_prefs.api.arguments import encoded
from milp_prefs.api.result import Progress
from milp_prefs.checks import finite
from milp_prefs.cli import NO_OPTIMUM, PROVEN, STOPPED_EARLY
from milp_prefs.cli.arguments import numbers
from milp_prefs.cli.reading import problem_of
from milp_prefs.errors import InputError
from milp_prefs.explanations.rules import Sharing
from milp_prefs.formats.sheets.reading import SIDE_KINDS
from milp_prefs.formats.solutions import Kind, SavedSolution, read_solution
from milp_prefs.preferences import (
    OWA,
    Leximax,
    Leximin,
    Lorenz,
    Maximize,
    Minimize,
    Nash,
    Pareto,
    Preference,
    SortedPareto,
    Sum,
    ValueOrder,
    WorstCase,
)
from milp_prefs.problems.base import agents_and_items
from milp_prefs.problems.budget import Budget
from milp_prefs.problems.panel import BasePanel
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.report.as_json import as_json
from milp_prefs.report.of_results import progress_line
from milp_prefs.report.saving import check_format, why_empty, write
from milp_prefs.report.terminal import plain_text, show
from milp_prefs.status import Status

_EXIT_CODES = {Status.OPTIMAL: PROVEN, Status.INFEASIBLE: NO_OPTIMUM, Status.UNBOUNDED: NO_OPTIMUM}
_LEXIMIN_OPTIONS = ("entitlements", "levels", "abs_tol")
_KINDS: dict[str, Any] = {
    kind.name: kind for kind in (Leximin, Leximax, Sum, Nash, WorstCase, ValueOrder, Pareto, SortedPareto, Lorenz)
}


def exit_code(status: Status) -> int:
    return _EXIT_CODES.get(status, STOPPED_EARLY)


def call(function: Callable[..., Any], arguments: Namespace, **options: Any) -> tuple[Any, Any]:
    """The problem in the file, and what `function` makes of it. Reading it counts towards the time limit."""
    started = time.monotonic()
    preferences = preferences_of(arguments)
    problem = problem_of(arguments)
    if path := getattr(arguments, "start", None):
        options["start"] = _solution_in(path, problem).assignment
    time_limit = arguments.time_limit
    if time_limit not in (None, float("inf")):
        time_limit = max(0, finite(time_limit, "--time-limit", at_least=0) - (time.monotonic() - started))
    with _live_progress() as progress:
        options |= {"method": arguments.method, "time_limit": time_limit, "workers": arguments.workers}
        return problem, function(problem, *preferences, progress=progress, **options)


def checked_outputs(arguments: Namespace, *inputs: str | None) -> list[Path]:
    """Checked before the work starts, so that none is lost."""
    outputs = [Path(name) for name in arguments.output]
    inputs += tuple(getattr(arguments, kind) for kind in (*SIDE_KINDS, "quotas"))
    inputs += (None if arguments.dry_run else arguments.reading,)
    for output in outputs:
        check_format(output)
        if not output.parent.is_dir() or output.is_dir():
            raise InputError(f"{output}: {'is a folder' if output.is_dir() else f'there is no folder {output.parent}'}")
        if any(output.resolve() == Path(name).resolve() for name in inputs if name):
            raise InputError(f"{output}: the result would overwrite an input; choose another name")
    return outputs


def deliver(thing: object, outputs: list[Path], arguments: Namespace) -> None:
    """A result that cannot be saved is still shown."""
    try:
        for output in outputs:
            if reason := why_empty(thing, output):
                print(f"milp-prefs: {output} is not written: {reason}", file=sys.stderr)
            else:
                write(thing, output, details=arguments.details)
    finally:
        if arguments.json:
            print(as_json(thing, arguments.read_as))
        else:
            show(thing)


def solution_of(arguments: Namespace, problem: Any) -> SavedSolution:
    return _solution_in(arguments.solution, problem, arguments.point)


def _solution_in(path: str, problem: Any, point: int | None = None) -> SavedSolution:
    names: Iterable[Any]
    kind: Kind = "numbers"
    if isinstance(problem, Sharing):
        names = (name for group in agents_and_items(problem) for name in group)
        kind = "items"
    elif isinstance(problem, SoftCSP):
        names = (name for variable, domain in problem.domains.items() for name in (variable, *domain))
        kind = "labels"
    elif isinstance(problem, BasePanel):
        names = problem.names
    else:
        names = problem.projects if isinstance(problem, Budget) else problem.variables
    return read_solution(path, set(map(str, names)), kind, point, problem.display_names)


def solution_and_standard(arguments: Namespace, problem: Any) -> tuple[Any, Preference | None]:
    """The standard is leximin with the entitlements of the option or else of the solution's file, if there are any."""
    saved = solution_of(arguments, problem)
    if arguments.entitlements is not None:
        return saved.assignment, Leximin(entitlements=arguments.entitlements)
    if not saved.entitlements:
        return saved.assignment, None
    names = {str(name): name for name in encoded(problem, [], lean=True).outcomes}
    entitlements = {names.get(name, name): weight for name, weight in saved.entitlements.items()}
    return saved.assignment, Leximin(entitlements=entitlements)


def preferences_of(arguments: Namespace) -> list[Preference]:
    options = {name: value for name in _LEXIMIN_OPTIONS if (value := getattr(arguments, name)) is not None}
    implied = ["leximin"] if options else []
    preferences = [_preference(name, options) for name in arguments.prefer or implied]
    if options and not any(isinstance(preference, Leximin) for preference in preferences):
        raise InputError(f"--{next(iter(options)).replace('_', '-')} applies only to leximin and leximax")
    return preferences


def _preference(text: str, leximin_options: dict[str, Any]) -> Preference:
    name, _, detail = text.partition(":")
    if name in _KINDS and not (detail and name == "value-order"):
        entries: list[Any] = [entry.strip() for entry in detail.split(",")]
        if name == "pareto":
            entries = list(map(_objective, entries))
        options = leximin_options if issubclass(_KINDS[name], Leximin) else {}
        return _KINDS[name](entries if detail else None, **options)
    if name in ("max", "min") and detail:
        return Maximize(detail) if name == "max" else Minimize(detail)
    if name == "owa" and detail:
        try:
            return OWA(numbers(detail))
        except ArgumentTypeError as error:
            raise InputError(f"--prefer owa: {error}") from None
    raise InputError(f"cannot prefer {text!r}; choose from {', '.join(_KINDS)}, owa:WEIGHTS, max:OUTCOME, min:OUTCOME")


def _objective(text: str) -> Preference | str:
    """An objective of `pareto`. Commas separate those, so a list within one is joined by plus signs."""
    if text.startswith(("max:", "min:")):
        return _preference(text, {})
    is_aggregate = text.partition(":")[0] in (Sum.name, WorstCase.name, OWA.name)
    return _preference(text.replace("+", ","), {}) if is_aggregate else text


@contextmanager
def _live_progress() -> Iterator[Callable[[Progress], None] | None]:
    """On a terminal, one line on standard error that is rewritten and then removed."""
    if not sys.stderr.isatty():
        yield None
        return
    with Live(console=Console(stderr=True), transient=True, redirect_stdout=False) as live:
        yield lambda progress: live.update(plain_text(progress_line(progress)))
