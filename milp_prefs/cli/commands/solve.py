"""`milp-prefs solve`."""

from argparse import Namespace

from milp_prefs.api.solve import solve
from milp_prefs.cli.common import call, checked_outputs, deliver, exit_code
from milp_prefs.explanations.conflict import why_infeasible
from milp_prefs.report.terminal import show
from milp_prefs.status import Status

_TO_EXPLAIN = 3.0


def run(arguments: Namespace) -> int:
    outputs = checked_outputs(arguments, arguments.file)
    problem, result = call(solve, arguments, seed=arguments.seed)
    deliver(result, outputs, arguments)
    if result.status is Status.INFEASIBLE and not arguments.json:
        left = _TO_EXPLAIN if arguments.time_limit is None else max(0, arguments.time_limit - result.seconds)
        if conflict := why_infeasible(problem, time_limit=min(_TO_EXPLAIN, left)):
            show(conflict)
    return exit_code(result.status)
