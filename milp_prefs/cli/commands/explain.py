"""`milp-prefs explain`."""

from argparse import Namespace
from typing import Any

from milp_prefs.api.arguments import new_deadline
from milp_prefs.api.solve import solve
from milp_prefs.cli import PROVEN
from milp_prefs.cli.common import checked_outputs, deliver, exit_code, preferences_of, solution_and_standard
from milp_prefs.cli.reading import problem_of
from milp_prefs.errors import InputError
from milp_prefs.explanations.conflict import why_infeasible
from milp_prefs.explanations.more import why_not_more
from milp_prefs.explanations.price import price_of_fairness
from milp_prefs.runtime.deadline import Deadline
from milp_prefs.status import Status


def run(arguments: Namespace) -> int:
    deadline = new_deadline(arguments.time_limit)
    outputs = checked_outputs(arguments, arguments.file, arguments.solution)
    if arguments.agent is None and (arguments.solution or arguments.by or preferences_of(arguments)):
        raise InputError("a solution, --by, --prefer and leximin's options apply only with --agent NAME")
    problem = problem_of(arguments)
    found: Any = why_infeasible(problem, time_limit=deadline.remaining)
    if found.status is Status.OPTIMAL:
        is_about_all = arguments.agent is None
        found = (
            price_of_fairness(problem, time_limit=deadline.remaining)
            if is_about_all
            else _for_one(problem, arguments, deadline)
        )
        deliver(found, outputs, arguments)
        return PROVEN if found.status is Status.INFEASIBLE else exit_code(found.status)
    deliver(found, outputs, arguments)
    return exit_code(found.status)


def _for_one(problem: Any, arguments: Namespace, deadline: Deadline) -> Any:
    if arguments.solution:
        solution, standard = solution_and_standard(arguments, problem)
    else:
        solution = solve(problem, *preferences_of(arguments), time_limit=deadline.remaining)
        standard = None
        if solution.status is not Status.OPTIMAL:
            return solution
    return why_not_more(
        problem, solution, arguments.agent, by=arguments.by, outcomes=standard, time_limit=deadline.remaining
    )
