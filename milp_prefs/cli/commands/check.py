"""`milp-prefs check`."""

from argparse import Namespace

from milp_prefs.checks import whole
from milp_prefs.cli import NO_OPTIMUM, PROVEN, STOPPED_EARLY
from milp_prefs.cli.common import checked_outputs, deliver, exit_code, solution_and_standard, solution_of
from milp_prefs.cli.reading import problem_of
from milp_prefs.elicitation.optima import Optima
from milp_prefs.elicitation.regret import minimax_regret
from milp_prefs.errors import InputError
from milp_prefs.explanations.assignments import spelled_assignment
from milp_prefs.explanations.audit import check
from milp_prefs.formats.text import located
from milp_prefs.problems.soft_csp import SoftCSP, tables_of
from milp_prefs.report.of_incomplete import certainties, certainties_json, certainties_lines
from milp_prefs.report.terminal import show_lines


def run(arguments: Namespace) -> int:
    outputs = checked_outputs(arguments, arguments.file, arguments.solution)
    problem = problem_of(arguments)
    if isinstance(problem, SoftCSP) and not (arguments.solution and tables_of(problem).is_known()):
        if outputs:
            raise InputError("what is certain about a soft CSP is only printed; for a file, redirect --json")
        return _report_certainties(problem, arguments)
    if not arguments.solution:
        raise InputError(f"give the solution to check too: milp-prefs check {arguments.file} SOLUTION")
    solution, standard = solution_and_standard(arguments, problem)
    with located(arguments.solution):
        audit = check(problem, solution, outcomes=standard, time_limit=arguments.time_limit)
    deliver(audit, outputs, arguments)
    if not (audit.feasible or arguments.json):
        show_lines(["The limits are those of this command. If the solution was made with further options, add them."])
    is_undecided = audit.pareto_optimal is None and audit.solutions is None
    return NO_OPTIMUM if not audit.feasible else STOPPED_EARLY if is_undecided else PROVEN


def _report_certainties(csp: SoftCSP, arguments: Namespace) -> int:
    with located(arguments.file):
        optima = Optima(csp, arguments.method)
    assignment = solution_of(arguments, csp).assignment if arguments.solution else None
    with located(arguments.solution or arguments.file):
        assignment = None if assignment is None else spelled_assignment(csp, assignment)
        found = certainties(optima, whole(arguments.list, "--list"), assignment)
    if arguments.regret:
        with located(arguments.file):
            found = found._replace(safest=minimax_regret(csp, method=arguments.method, time_limit=arguments.time_limit))
    if arguments.json:
        print(certainties_json(found, arguments.read_as))
    else:
        show_lines(certainties_lines(found))
    return exit_code(found.safest.status) if found.safest else NO_OPTIMUM if found.range is None else PROVEN
