"""All figures by name, and the one function that a worker calls."""

import sys

import elicitation
import lexicographic
import leximin
import sorted_pareto

from milp_prefs.kernels.gate import compile_at_once
from milp_prefs.runtime.journal import fingerprint

PAPERS = (leximin, lexicographic, sorted_pareto, elicitation)
FIGURES = {figure.name: figure for paper in PAPERS for figure in paper.FIGURES}


def measure(name, setting, seed, method, time_limit):
    """One run, with a hash in place of its answer. It is repeated if it had to load code, which distorts its time."""
    compile_at_once()
    while True:
        loaded = len(sys.modules)
        run = FIGURES[name].run(setting, seed, method, time_limit)
        if len(sys.modules) == loaded:
            break
    measures = {quantity: float(value) for quantity, value in run.measures.items()}
    answer = None if run.answer is None else fingerprint([repr(run.answer)])
    return run._replace(measures=measures, answer=answer, stopped=bool(run.stopped))
