"""`milp-prefs compare`."""

import sys
import warnings
from argparse import Namespace

from milp_prefs.cli import DISAGREEMENT, PROVEN, STOPPED_EARLY
from milp_prefs.cli.common import checked_outputs, deliver, preferences_of
from milp_prefs.cli.reading import problem_of, tell_reading
from milp_prefs.comparison.compare import compare
from milp_prefs.comparison.trial import Trial
from milp_prefs.report.terminal import plain_text


def run(arguments: Namespace) -> int:
    def tell(trial: Trial) -> None:
        print(plain_text(f"{trial.problem}  {trial.method}: {trial.status}, {trial.seconds:.2f} s"), file=sys.stderr)

    outputs = checked_outputs(arguments, *arguments.files, arguments.checkpoint)
    preferences = preferences_of(arguments)
    problems = {file: problem_of(arguments, file) for file in arguments.files}
    tell_reading(arguments)
    methods = arguments.method and [name.strip() for names in arguments.method for name in names.split(",")]
    options = {name: getattr(arguments, name) for name in ("time_limit", "memory_limit", "workers", "checkpoint")}
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # the table says it
        trials = compare(
            problems, *preferences, methods=methods, on_trial=tell if sys.stderr.isatty() else None, **options
        )
    deliver(trials, outputs, arguments)
    if trials.disagreements:
        print("milp-prefs: THE METHODS DISAGREE", file=sys.stderr)
    return DISAGREEMENT if trials.disagreements else PROVEN if trials.complete else STOPPED_EARLY
