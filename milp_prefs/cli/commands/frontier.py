"""`milp-prefs frontier`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from milp_prefs.api.frontier import frontier
from milp_prefs.api.frontier_result import Frontier
from milp_prefs.cli.common import call, checked_outputs, deliver, exit_code
from milp_prefs.errors import InputError
from milp_prefs.report.terminal import show, show_lines

_Targets = dict[str, float] | list[float] | None


def run(arguments: Namespace) -> int:
    outputs = checked_outputs(arguments, arguments.file, arguments.checkpoint)
    targets = None if arguments.pick in (None, "knee") else _targets(arguments.pick)
    steps = arguments.step
    options = {name: getattr(arguments, name) for name in ("ties", "max_points", "checkpoint")}
    _, points = call(frontier, arguments, step=steps[0] if steps and len(steps) == 1 else steps, **options)
    if points and arguments.pick is not None:
        _deliver_pick(points, targets, outputs, arguments)
        return exit_code(points.status)
    deliver(points, outputs, arguments)
    if points and not (outputs or arguments.json):
        show_lines(["For each point's full solution, add --json or -o FILE.csv."])
    return exit_code(points.status)


def _targets(text: str) -> _Targets:
    entries = [entry.rpartition("=") for entry in text.split(",")]
    names = [name.strip() for name, _, _ in entries]
    advice = f"--pick takes knee, or targets as in cost=180,emissions=100 or 180,100, not {text!r}"
    if any(names) and not (all(names) and len(set(names)) == len(names)):
        raise InputError(advice)
    try:
        values = [float(value) for _, _, value in entries]
    except ValueError:
        raise InputError(advice) from None
    return dict(zip(names, values, strict=True)) if any(names) else values


def _deliver_pick(points: Frontier, targets: _Targets, outputs: list[Path], arguments: Namespace) -> None:
    """If the targets do not fit, the frontier is delivered instead, so that the work is not lost."""
    names: dict[str, Any] = {str(name): name for name in points[0].goals}
    try:
        chosen = points.pick(
            {names.get(name, name): value for name, value in targets.items()} if isinstance(targets, dict) else targets
        )
    except InputError:
        deliver(points, outputs, arguments)
        raise
    if not arguments.json:
        show(points)
        subject = "The knee" if targets is None else "The nearest to the targets"
        place = f"is point {points.index(chosen) + 1}" if chosen in points else "lies inside a segment"
        show_lines(["", f"{subject} {place}:"])
    deliver(chosen, outputs, arguments)
