"""`milp-prefs elicit`."""

import sys
from argparse import Namespace
from pathlib import Path

from milp_prefs.cli import PROVEN
from milp_prefs.cli.common import exit_code
from milp_prefs.elicitation.elicitation import elicit
from milp_prefs.elicitation.simulated import SimulatedUser
from milp_prefs.elicitation.terminal import TerminalUser
from milp_prefs.errors import InputError
from milp_prefs.formats.files import read
from milp_prefs.problems.soft_csp import SoftCSP
from milp_prefs.report.of_incomplete import elicited_json, elicited_lines
from milp_prefs.report.terminal import show_lines


def run(arguments: Namespace) -> int:
    csp = _soft_csp(arguments.file)
    user = SimulatedUser(_soft_csp(arguments.simulate)) if arguments.simulate else TerminalUser(csp)
    save = arguments.answers or (None if arguments.simulate else Path(arguments.file).with_suffix(".answers.jsonl"))
    if save:
        print(f"Answers are kept in {save}. Type quit to stop; the same command goes on from there.", file=sys.stderr)
    options = {name: getattr(arguments, name) for name in ("strategy", "method", "max_questions", "max_regret")}
    done = elicit(csp, user, save=save, **options)
    if arguments.json:
        print(elicited_json(done))
    else:
        show_lines(elicited_lines(done))
    is_good_enough = None not in (done.regret, arguments.max_regret) and done.regret <= arguments.max_regret
    return PROVEN if is_good_enough else exit_code(done.status)


def _soft_csp(path: str) -> SoftCSP:
    if not isinstance(problem := read(path), SoftCSP):
        raise InputError(f"{path}: is not a soft CSP, so it has no unknown entries to ask about")
    return problem
