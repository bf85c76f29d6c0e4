"""`milp-prefs export`."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from milp_prefs.api.arguments import new_deadline
from milp_prefs.cli import NO_OPTIMUM, PROVEN
from milp_prefs.cli.common import exit_code, preferences_of
from milp_prefs.cli.reading import problem_of
from milp_prefs.errors import InputError
from milp_prefs.exact import plain
from milp_prefs.report.terminal import show_lines
from milp_prefs.steps.linearize import linearize
from milp_prefs.steps.step import Step, StepError

_NEGATED = "In MPS, a maximum is written as the minimum of the negated objective, so other solvers report it negated."


def run(arguments: Namespace) -> int:
    """Each step is written before it is solved, so a run that is stopped leaves the step that it was working on."""
    deadline = new_deadline(arguments.time_limit)
    folder = Path(arguments.folder)
    preferences = preferences_of(arguments)
    problem = problem_of(arguments)
    step = arguments.step[0] if arguments.step and len(arguments.step) == 1 else arguments.step
    steps = linearize(problem, *preferences, method=arguments.method, step=step)
    _prepare(folder)
    written: list[dict[str, Any]] = []
    try:
        for number, milp in enumerate(steps, 1):
            subject = milp.name.partition("_")[2]
            path = folder / f"step{number:03}_{subject}.{arguments.format}"
            milp.write(path)
            written.append({"file": str(path), "goal": milp.goal, "status": "unsolved", "optimum": None})
            written[-1] |= _solved(milp, max(0, deadline.remaining))
            if not arguments.json:
                show_lines([_line(written[-1])])
        code = PROVEN if any(entry["status"] == "optimal" for entry in written) else NO_OPTIMUM
    except StepError as error:
        print(f"milp-prefs: {error}", file=sys.stderr)
        code = exit_code(error.status)
    if arguments.json:
        print(json.dumps({"version": 1, "steps": written, "read_as": arguments.read_as}))
    elif arguments.format == "mps" and any(entry["goal"].startswith("maximise") for entry in written):
        show_lines([_NEGATED])
    return code


def _prepare(folder: Path) -> None:
    """Steps of an earlier export are neither overwritten nor left among the new ones."""
    if earlier := [*folder.glob("step[0-9]*_*.lp"), *folder.glob("step[0-9]*_*.mps")]:
        raise InputError(
            f"{folder}: has steps already, such as {min(earlier).name}; remove them or name another folder"
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as a folder: {error.strerror}") from None


def _solved(milp: Step, time_limit: float) -> dict[str, Any]:
    if milp.solution(time_limit=time_limit) is None:
        return {"status": "infeasible"}
    return {"status": "optimal", "optimum": plain(float(f"{milp.objective.value():.12g}"))}


def _line(entry: dict[str, Any]) -> str:
    answer = "It is infeasible." if entry["optimum"] is None else f"The optimum is {entry['optimum']}."
    return f"{entry['file']}: {entry['goal']}. {answer}"
