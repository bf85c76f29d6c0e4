"""The least total of soft CSP files: `auto` beside toulbar2 at its best setting, CP-SAT and HiGHS.

    python benchmarks/min_sum_peers.py FOLDER [PATTERN...] [--time-limit S] [--toulbar2 PROGRAM]

The patterns select among the files in FOLDER. Reading the files and importing the solvers are not timed. toulbar2
reads each file itself, and runs at the settings that the quick start of its manual shows for such problems; the fastest
counts. CP-SAT and HiGHS run through `method=`.

pytoulbar2 cannot set -k=1, without which Russian doll search is far slower. That setting needs the toulbar2 program.
"""

import argparse
import math
import os
import re
import shutil
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import known_answers
from leximin_peers import cell, clocked, fastest

import milp_prefs as mp

PEERS = ("cpsat", "mixed")
PURE_DOLLS = "-B=3 -j=1 -svo -k=1"
MIN_FILL = {"setVarOrder": "-3"}
# By its options on the command line: the files that a setting is for, and the same options in pytoulbar2. With dead end
# elimination left on, the Russian dolls of pytoulbar2 give a wrong optimum for SPOT5 404. toulbar2 refuses a tree
# decomposition for most global functions.
SETTINGS = {
    PURE_DOLLS: ("^spot5/", None),
    "-B=1 -O=-3": ("^(?!globals/|.*salldiff)", {"btdMode": 1, **MIN_FILL}),
    "defaults": ("", {}),
    "-A -V -vacint": ("", {"vac": 1, "vacValueHeuristic": 1, "FullEAC": True}),
    "-B=2 -O=-3 -dee:": ("^spot5/", {"btdMode": 2, "DEE": 0, **MIN_FILL}),
    "-B=3 -j=1 -svo -dee:": (
        "^spot5/",
        {"btdMode": 3, "splitClusterMaxSize": 1, "Static_variable_ordering": True, "DEE": 0},
    ),
    "-B=1 -O=-3 -p=-8 -r=4": (
        "pedigree|bayes|alarm",
        {"btdMode": 1, "elimDegree_preprocessing": -8, "maxSeparatorSize": 4, **MIN_FILL},
    ),
    "-m=1": ("wcnf", {"weightedTightness": 1}),
}


def by_pytoulbar2(path, options, limit):
    """The position of each variable's value in an optimum, and the seconds."""
    import pytoulbar2

    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Its warnings would break up the table.
    network = pytoulbar2.CFN(vac=options.get("vac", 0))
    for name, value in options.items():
        if name == "setVarOrder":
            network.Option.setVarOrder(value)
        else:
            setattr(network.Option, name, value)
    network.Read(str(path))
    found, seconds = clocked(network.Solve, limit)
    return found[0], seconds


def by_program(program, path, limit):
    """The same for pure Russian doll search. The seconds are those that the program reports."""
    command = [program, path, *PURE_DOLLS.split(), "-s"]
    output, _ = clocked(partial(subprocess.check_output, command, text=True), limit)
    solution = re.findall(r"^ ?(\d+(?: \d+)*)$", output, re.MULTILINE)[-1]
    return list(map(int, solution.split())), float(re.search(r"^Optimum: .* ([\d.]+) seconds", output, re.MULTILINE)[1])


def toulbar2(program, path, options, limit):
    return by_program(program, path, limit) if options is None else by_pytoulbar2(path, options, limit)


def reaches(problem, ours, positions):
    """The solution is valued here, since toulbar2's reader of cfn files counts some costs twice."""
    assignment = {name: domain[k] for (name, domain), k in zip(problem.domains.items(), positions, strict=False)}
    costs = problem.evaluate(assignment)
    combine = math.prod if problem.semiring in ("probabilistic", "factors") else math.fsum
    return costs is not None and math.isclose(combine(costs.values()), combine(ours.outcomes.values()), rel_tol=1e-9)


def positions_of(problem, result):
    return [list(domain).index(result.assignment[name]) for name, domain in problem.domains.items()]


def solved(problem, method, limit):
    result = mp.solve(problem, method=method, time_limit=limit)
    for thread in threading.enumerate():  # the loser of a race must not slow the next run
        if thread.name == "milp_prefs":
            thread.join()
    return result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("patterns", nargs="*", default=["^wcsp/", "^spot5/", "^other-csp/", "^globals/"])
    parser.add_argument("--time-limit", type=float, default=12)
    parser.add_argument("--toulbar2", default=shutil.which("toulbar2"), metavar="PROGRAM", help=f"for {PURE_DOLLS}")
    parser.add_argument("--alone", action="store_true", help="leave out CP-SAT and HiGHS")
    options = parser.parse_args()
    methods = ("auto",) if options.alone else ("auto", *PEERS)
    usable = {name: pair for name, pair in SETTINGS.items() if options.toulbar2 or name != PURE_DOLLS}
    if not options.toulbar2:
        print(f"No toulbar2 program was found, so its best setting for SPOT5 505 is left out: {PURE_DOLLS}\n")
    mp.solve(mp.generators.soft_csp(4), method="cpsat")
    print("| File | `auto` | Won by | toulbar2 | CP-SAT | HiGHS |\n|---|---|---|---|---|---|")
    failures = 0
    files = [{"file": path.relative_to(options.folder).as_posix()} for path in sorted(options.folder.glob("*/*"))]
    for row in known_answers.selected(files, options.patterns):
        problem, disagreements = mp.read(path := options.folder / row["file"]), []
        auto, *peers = results = [solved(problem, method, options.time_limit) for method in methods]
        settings = {name: setting for name, (files, setting) in usable.items() if re.search(files, row["file"])}
        run, is_right = partial(toulbar2, options.toulbar2, path), partial(reaches, problem, auto)
        seconds, setting = fastest(run, settings, is_right, options.time_limit, disagreements)
        ours, *others = [f"{r.seconds:.3f}" if r.status == "optimal" else f">{r.seconds:.1f}" for r in results]
        differs = bool(disagreements) or not all(
            is_right(positions_of(problem, r)) for r in peers if r.status == "optimal"
        )
        failures += differs
        name = f"{path.name} DISAGREES" if differs else path.name
        cells = [name, ours, auto.method, cell(seconds, setting, 3), *(others or ["", ""])]
        print(f"| {' | '.join(cells)} |", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
