"""`milp-prefs frontier`."""

from argparse import Namespace

from milp_prefs.api.frontier import frontier
from milp_prefs.cli.common import call, checked_outputs, deliver, exit_code
from milp_prefs.report.terminal import show_lines


def run(arguments: Namespace) -> int:
    outputs = checked_outputs(arguments, arguments.file, arguments.checkpoint)
    steps = arguments.step
    options = {name: getattr(arguments, name) for name in ("ties", "max_points", "checkpoint")}
    _, points = call(frontier, arguments, step=steps[0] if steps and len(steps) == 1 else steps, **options)
    deliver(points, outputs, arguments)
    if points and not (outputs or arguments.json):
        show_lines(["For each point's full solution, add --json or -o FILE.csv."])
    return exit_code(points.status)
