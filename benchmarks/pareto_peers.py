"""Pareto frontiers of integer models, given as plain PuLP models, beside an epsilon-constraint loop and pyaugmecon.

    python benchmarks/pareto_peers.py FILE.mop... [--factor 12] [--pyaugmecon] [--tune-once]
    python benchmarks/pareto_peers.py --families [PATTERN] [--factor 25] [--seeds 3]
    python benchmarks/pareto_peers.py --large

Each run has a process of its own. Building the model and importing the solver are not timed. Loading numba and the
cached kernel is timed for files, and not for families. Both peers run on HiGHS, at each of their settings, and the
fastest that gives all points counts. pyaugmecon takes only knapsacks, and needs Python 3.12.
"""

import argparse
import re
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pulp
from integer_families import CASES, depots, paths, transport
from leximin_peers import QUICK_HIGHS, cell, clocked, fastest, matrices, only
from processes import isolated

import milp_prefs as mp

LARGEST_VALUE = 30
"""No variable of the families needs to be larger."""


def ours(problem):
    """Like each peer, it sets the model up and returns the work that is timed."""

    def work():
        front = mp.frontier(form.model, mp.Pareto(form.outcomes, sense=problem.sense.value))
        assert front.complete
        return front

    form = problem.to_pulp()
    return work


def plain_loop(problem, **options):
    """Two objectives, at a gap of 0: the best in the first, then one step better in the second, and again."""
    import highspy

    def total(terms):
        return highs.qsum(sign * a * xs[name] for name, a in terms.items())

    def work():
        points = []
        while highs.run() and highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            points.append((values @ np.rint(highs.getSolution().col_value)).astype(int).tolist())
            highs.changeRowBounds(floor.index, sign * points[-1][1] + 1, highspy.kHighsInf)
        return sorted(points)

    highs = highspy.Highs()
    highs.silent()
    for name, value in (options | {"mip_rel_gap": 0.0}).items():
        assert highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
    xs = {name: highs.addIntegral(column.lower, column.upper) for name, column in problem.variables.items()}
    sign = 1 if problem.sense.value == "max" else -1
    for row in problem.constraints:
        highs.addRow(
            row.lower, row.upper, len(row.terms), [xs[name].index for name in row.terms], list(row.terms.values())
        )
    first, second = (outcome.terms for outcome in problem.outcomes.values())
    values = np.array([[terms.get(name, 0) for name in xs] for terms in (first, second)], float)
    floor = highs.addConstr(total(second) >= -highspy.kHighsInf)
    weight = 1 + np.abs(values[1]) @ [min(column.upper, LARGEST_VALUE) for column in problem.variables.values()]
    highs.setObjective(weight * total(first) + total(second), highspy.ObjSense.kMaximize)
    return work


def pyaugmecon(problem, **config):
    import pyomo.environ as pyomo
    from pyaugmecon import PyAugmecon

    def work():
        with tempfile.TemporaryDirectory() as folder:
            quiet = {"artifact_folder": folder, "write_csv": False, "progress_bar": False, "log_to_console": False}
            return sorted(np.rint(PyAugmecon(model, quiet | config).solve().points).astype(int).tolist())

    rows, limits, values = matrices(problem.to_pulp())
    model = pyomo.ConcreteModel()
    model.x = pyomo.Var(range(values.shape[1]), within=pyomo.Binary)
    model.rows, model.obj_list = pyomo.ConstraintList(), pyomo.ObjectiveList()
    for row, limit in zip(rows.tolist(), limits.tolist(), strict=True):
        model.rows.add(pyomo.sum_product(row, model.x) <= limit)
    for row in values.tolist():
        model.obj_list.add(expr=pyomo.sum_product(row, model.x), sense=pyomo.maximize)
    return work


# pyaugmecon's manual advises one thread for each worker, and one worker for small problems.
ONE_THREAD = {"mip_rel_gap": 0.0, "threads": 1}
SETTINGS = {
    plain_loop: {"quick HiGHS": QUICK_HIGHS, "default HiGHS": {}},
    pyaugmecon: {
        "one worker, quick HiGHS": {"workers": 1, "solver_options": ONE_THREAD | QUICK_HIGHS},
        "a worker a core, quick HiGHS": {"solver_options": ONE_THREAD | QUICK_HIGHS},
        "a worker a core, default HiGHS": {"solver_options": ONE_THREAD},
    },
}


def load_kernels():
    for problem in (transport(0, 2, 2, 3), depots(0, 2, 3, 2)):
        mp.frontier(problem, method="knapsack")
    mp.frontier(paths(0, 2, 3))


def timed_once(build, is_loaded):
    if is_loaded:
        load_kernels()
    front, seconds = clocked(ours(build()), 3600)
    return sorted(front.to_array().tolist()), seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


def timed(peer, build, setting, limit):
    return clocked(peer(build(), **setting), limit)


def beside(peer, build, points, our_seconds, options, settings, disagreements):
    limit = options.factor * our_seconds
    seconds, best = fastest(partial(timed, peer, build), settings[peer], points.__eq__, limit, disagreements)
    if options.tune_once:
        settings[peer] = only(settings[peer], best)
    return f"{cell(seconds, best)}, {'' if best else '>'}{seconds / our_seconds:.1f}x"


def compare_on_file(path, options, *state):
    build = partial(mp.read, path)
    points, seconds, _ = isolated(timed_once, build, False, limit=3600)
    runs = {plain_loop: len(points[0]) == 2, pyaugmecon: options.pyaugmecon or len(points[0]) > 2}
    cells = [beside(peer, build, points, seconds, options, *state) if does else "" for peer, does in runs.items()]
    print(f"| {path.stem} | {len(points)} | {seconds:.2f} | {' | '.join(cells)} |", flush=True)


def compare_on_family(name, family, sizes, options, *state):
    """The plain loop gets the first seed."""
    builds = [partial(family, seed, *sizes) for seed in range(1, options.seeds + 1)]
    points, seconds, megabytes = zip(*(isolated(timed_once, build, True, limit=3600) for build in builds), strict=True)
    peer = beside(plain_loop, builds[0], points[0], seconds[0], options, *state) if sizes[0] == 2 else ""
    counts, times = ", ".join(str(len(front)) for front in points), ", ".join(f"{time:.2f}" for time in seconds)
    print(f"| {name} | {counts} | {times} | {max(megabytes)} | {peer} |", flush=True)


def large(objectives, total):
    """All ways to split `total`, whose solves are so easy that the bookkeeping shows most."""
    from milp_prefs.core.frontier.board import FrontierBoard
    from milp_prefs.core.frontier.collector import Collector
    from milp_prefs.methods.frontier.boxes.search_region import SearchRegion

    spent = [0.0]

    def counted(function):
        def run(*arguments):
            started, result = time.perf_counter(), function(*arguments)
            spent[0] += time.perf_counter() - started
            return result

        return run

    for owner, names in (
        (SearchRegion, ("close", "split")),
        (FrontierBoard, ("add", "known_solution")),
        (Collector, ("add",)),
    ):
        for name in names:
            setattr(owner, name, counted(getattr(owner, name)))
    first = SearchRegion.highest_first
    SearchRegion.highest_first = counted(lambda *arguments: iter([next(first(*arguments))]))
    model = pulp.LpProblem("split")
    shares = [model.add_variable(f"x{k}", 0, total, "Integer") for k in range(objectives)]
    model += pulp.lpSum(shares) <= total
    front = mp.frontier(model, mp.Pareto([mp.Maximize(share) for share in shares]), workers=1)
    assert front.complete
    count, megabytes = len(front.to_array()), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    share = spent[0] / front.seconds
    return f"| {objectives} | {count} | {front.solves} | {front.seconds:.1f} | {share:.1%} | {megabytes} |"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--families", nargs="?", const=".", metavar="PATTERN", help="generated models, by name")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--factor", type=float, default=12, help="of our time, at which a peer is stopped")
    parser.add_argument("--pyaugmecon", action="store_true", help="also with two objectives")
    parser.add_argument("--tune-once", action="store_true", help="keep the settings that are best on the first file")
    parser.add_argument("--large", action="store_true", help="time and memory for 10,000 points")
    options = parser.parse_args()
    load_kernels()  # fills the compiler's cache
    if options.files:
        print("| File | Points | `auto` | Plain loop | pyaugmecon |\n|---|---|---|---|---|")
    settings, disagreements = dict(SETTINGS), []
    for path in options.files:
        compare_on_file(path, options, settings, disagreements)
    if options.families:
        print("| Model | Points | `auto` | Peak MB | Plain loop |\n|---|---|---|---|---|")
        for family, *sizes in CASES:
            if re.search(options.families, name := f"{family.__name__} {' x '.join(map(str, sizes))}"):
                compare_on_family(name, family, sizes, options, settings, disagreements)
    if options.large:
        print("| Objectives | Points | Solves | Seconds | Bookkeeping | Peak MB |\n|---|---|---|---|---|---|")
        for size in ((2, 9999), (3, 140)):
            print(isolated(large, *size, limit=600), flush=True)
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())
